"""`lcirp front`: the trade-off between cost and emissions."""
