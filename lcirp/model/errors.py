"""The errors that lcirp raises on purpose."""


class InputError(ValueError):
    """A file, setting or option is wrong, or a method cannot take the instance.

    It is a `ValueError`. The message is fit to show to a user: it names the place and the cause, and for a
    method that refuses, another that would do. The command prints it and exits with 2.
    """


class UnsupportedRuleError(InputError):
    """The instance uses a rule that the method lacks. The message names the rule."""


class TooLargeError(InputError):
    """The instance is past a method's size limit. The message names the method to use."""


class SolverError(RuntimeError):
    """A solver failed or contradicted the evaluator, so its claims cannot be reported."""
