"""The errors that lcirp raises on purpose."""


class InputError(ValueError):
    """A file, setting or option is wrong. The message names the place and the cause."""


class TooLargeError(InputError):
    """The instance is past a method's size limit. The message names the method to use."""


class SolverError(RuntimeError):
    """A solver failed or contradicted the evaluator, so its claims cannot be reported."""
