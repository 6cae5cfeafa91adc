"""What the solvers share: the problem as arrays, the steps of a route and of a stock, and a run's state."""
