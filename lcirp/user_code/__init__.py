"""A user's Python function, as a method or an extension of the model: packed here, and called in a child."""
