"""The paper's two-stage genetic algorithm."""
