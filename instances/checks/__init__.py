"""What is wrong with an instance, or doubtful, in the user's terms."""
