"""How a run ends from deep inside a solve. The plan and the bound that it has reported stay valid."""


class StoppedError(Exception):
    """The time is up, the gap is closed, or the user has interrupted."""
