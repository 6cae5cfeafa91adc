"""The route model, solved by branch-and-price."""
