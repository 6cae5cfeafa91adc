"""One run of one method, from the options to the result."""
