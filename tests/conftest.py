import signal

import pytest

from lcirp.run.first_run import marks
from lcirp.runtime.signals import handling


@pytest.fixture(autouse=True, scope="session")
def as_if_in_the_foreground():
    """A shell starts a background job with Ctrl-C ignored, and the processes that tests start would inherit
    that. With Python's usual handler here, they too get the usual one.
    """
    with handling(signal.SIGINT, signal.default_int_handler):
        yield


@pytest.fixture(autouse=True, scope="session")
def as_if_compiled():
    """So that no test takes another path when the cache is empty. `test_first_run.py` tests that path."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(marks, "is_compiled", lambda method: True)
        yield


def pytest_collection_modifyitems(items):
    # This one compiles every kernel anew. Started first, it does not leave the other core idle at the end.
    items.sort(key=lambda item: item.path.name != "test_repeatability.py")
