"""How `solve` and `evaluate` hand over a result."""

import logging
from collections.abc import Sequence
from pathlib import Path

from lcirp.cli.console import print_json
from lcirp.model.errors import InputError
from lcirp.report.outputs import SUFFIXES, needs_plan, write_result
from lcirp.report.terminal.result import print_result
from lcirp.runtime.signals import ctrl_c_put_off
from lcirp.support.result import Result

logger = logging.getLogger("lcirp")


def hand_over(result: Result, paths: Sequence[Path], as_json: bool) -> bool:
    """Write the files and print the result. Returns False if a file failed, which does not stop the others.

    Ctrl-C waits for the files that hold the plan. It does not wait for a page, which is slow to draw.
    """
    quickest_first = sorted(paths, key=lambda path: SUFFIXES.index(path.suffix.lower()))
    pages = [path for path in quickest_first if path.suffix.lower() == ".html"]
    plan_files = [path for path in quickest_first if path not in pages]
    try:
        with ctrl_c_put_off():
            written = [_write(result, path) for path in plan_files]
        written += [_write(result, path) for path in pages]
    finally:
        if as_json:
            print_json(result.to_dict())
        else:
            print_result(result)
    return all(written)


def _write(result: Result, path: Path) -> bool:
    """Returns False if the file could not be written. Having no plan to write is no failure."""
    if result.plan is None and needs_plan(path):
        logger.warning(f"{path} is not written, since there is no plan.")
        return True
    try:
        write_result(result, path)
    except InputError as error:
        logger.error(f"error: {error}")
        return False
    logger.info(f"Wrote {path}")
    return True
