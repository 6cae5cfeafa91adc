"""Routes and their costs, apart from any duals, and the labelling that lists all those worth driving."""
