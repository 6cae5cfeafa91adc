"""Running the `lcirp` command in this process."""

import io
import json
import logging
import sys
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple
from unittest import mock

from lcirp.cli.app import main


class Outcome(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def json(self):
        return json.loads(self.out)

    @property
    def words(self):
        """Standard output, with its wrapping and padding undone."""
        return " ".join(self.out.split())


def run(*arguments):
    out = io.StringIO()
    err = io.StringIO()
    logger = logging.getLogger("lcirp")
    handlers = logger.handlers
    propagate = logger.propagate
    level = logger.level
    try:
        with (
            mock.patch.object(sys, "argv", ["lcirp", *map(str, arguments)]),
            redirect_stdout(out),
            redirect_stderr(err),
        ):
            main()
    except SystemExit as stop:
        return Outcome(stop.code, out.getvalue(), err.getvalue())
    finally:
        logger.handlers = handlers
        logger.propagate = propagate
        logger.setLevel(level)
