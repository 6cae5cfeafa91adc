"""What `calling.py` and the child process that runs a user's function say to each other.

The parent sends a `Request`, and the child answers "ready". From then on the two take turns, so that pricing
a plan takes no second core: the parent sends `GO_ON`, and the child runs the function to its next `Answer`.
"""

from typing import Any, Literal, NamedTuple

from lcirp.model.instance import Instance
from lcirp.user_code.function import OwnFunction

GO_ON = "go on"

# The key "days" of a plan file. A plan travels as plain data, so the parent needs none of the user's classes.
Days = list[dict[str, Any]]


class Request(NamedTuple):
    function: OwnFunction
    instance: Instance | None  # None to see only whether the function loads
    seed: int
    time_limit: float


class Answer(NamedTuple):
    """The function is loaded, has yielded, has returned, or has failed."""

    kind: Literal["ready", "yielded", "returned", "error"]
    days: Days | None = None  # the plan that it has yielded or returned, if any
    cause: str = ""  # of an error
