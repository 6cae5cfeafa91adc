"""The problem: instances, plans, cost rates and the evaluator."""
