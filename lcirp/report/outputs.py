"""Writing a result, in the form that the file's suffix names."""

import os
from collections.abc import Iterable
from os import PathLike
from pathlib import Path

from lcirp.instances.files import check_writable, to_json, write_text
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.report import sheets
from lcirp.support.result import Result

SUFFIXES = (".json", ".csv", ".txt", ".xlsx", ".html")  # the quickest to write first


def check_output(path: Path, instance: Instance, inputs: Iterable[Path] = ()) -> None:
    """Fail before a long run, not after it."""
    suffix = path.suffix.lower()
    is_dimacs = instance.origin.get("source_format") == "dimacs"
    if suffix not in SUFFIXES or (suffix == ".txt" and not is_dimacs):
        raise InputError(
            f"{path}: expected a name that ends in .json, .csv, .xlsx or .html (or .txt, for DIMACS)"
        )
    check_writable(path)
    check_not_input(path, instance, inputs)
    if suffix == ".txt":
        from lcirp.instances.formats.dimacs_solution import check_dimacs

        check_dimacs(instance)


def check_not_input(path: Path, instance: Instance, inputs: Iterable[Path] = ()) -> None:
    """Refuse to write over one of the instance's files, or of the further `inputs`."""
    for source in (*instance.reading.paths, *inputs):
        if os.path.exists(path) and os.path.exists(source) and path.samefile(source):
            raise InputError(
                f"{path}: this file is part of the input, and would be lost; choose another name"
            )


def needs_plan(path: Path) -> bool:
    """Whether the form has no way to say that there is no plan."""
    return path.suffix.lower() not in (".json", ".html")


def write_result(result: Result, file: str | PathLike[str]) -> None:
    """Write a result in the form that the file's suffix names, whole or not at all.

    Args:
        result: What `lcirp.solve` returned.
        file: The path. It ends in .json (the plan file), .csv (a row for each stop), .xlsx (a workbook),
            .html (a page with maps and plots) or, for a DIMACS instance, .txt (the challenge's solution
            format). An existing file is replaced, and missing folders are made.

    Raises:
        InputError: The suffix is unknown; the file cannot be written, or is one of the instance's own;
            there is no plan, which only .json and .html can say; or the DIMACS format cannot state the plan.
    """
    path = Path(file)
    check_output(path, result.instance)
    suffix = path.suffix.lower()
    if suffix == ".json":
        write_text(path, to_json(result.to_dict()))
    elif suffix == ".html":
        from lcirp.report.pages.rendering import result_page

        write_text(path, result_page(result))
    elif result.plan is None or result.evaluation is None:
        raise InputError(f"{path}: not written, since there is no plan")
    elif suffix == ".csv":
        sheets.write_csv(path, result.evaluation)
    elif suffix == ".xlsx":
        sheets.write_workbook(path, result, result.evaluation)
    else:
        from lcirp.instances.formats.dimacs_solution import write_dimacs_solution

        write_dimacs_solution(path, result.instance, result.plan, result.seconds)
