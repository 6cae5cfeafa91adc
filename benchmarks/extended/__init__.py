"""`compare` and `bench` under a user's extension of the Pyomo model."""
