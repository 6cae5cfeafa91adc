"""Solvers other than HiGHS, through Pyomo. docs/solvers.md says what each is trusted with."""
