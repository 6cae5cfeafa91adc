"""`lcirp compare`: each method beside the optimum or a bound."""
