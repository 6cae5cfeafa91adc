"""`lcirp simulate`: plans tried on demand that they have not seen."""
