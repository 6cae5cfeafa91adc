"""Plans that another program has made: which instance each file is for, and what it costs."""

import hashlib
import json
import logging
import math
import re
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import NamedTuple

from lcirp.benchmarks.own.outcome import Failure, broken_rule, failed, on_one_line
from lcirp.instances.files import read_text
from lcirp.instances.plans import read_plan
from lcirp.instances.tables.files.opening import TABLE_SUFFIXES, split_sheet
from lcirp.model.errors import InputError
from lcirp.model.instance import Instance
from lcirp.model.plan import Plan
from lcirp.support.result import Result
from lcirp.support.search import Options, Search

logger = logging.getLogger("lcirp")

SUFFIXES = (".json", ".sol", *TABLE_SUFFIXES)
_MOST_SECONDS = 1e12  # a file that states more is not believed


@dataclass(frozen=True)
class GivenPlan:
    """One file, as read for one instance. It stands for one run."""

    name: str  # of the method, in tables
    file: str
    plan: Plan | None = None
    seconds: float = math.nan  # by the file's own word
    error: str = ""  # why there is no plan

    @property
    def digest(self) -> str:
        """A campaign's stored runs are keyed on it, so this class's name and fields must not change."""
        return hashlib.sha256(repr(self).encode()).hexdigest()


class _Header(NamedTuple):
    """What a JSON file says of itself. It may say anything."""

    instance: object = None
    seconds: object = None


class _Claim(NamedTuple):
    """How well a plan file fits an instance. The greater claim wins, field by field."""

    name_letters: int  # of the instance's name or its file's, whichever fits more
    file_name_letters: int  # of its file's name alone
    is_declared: bool  # by the plan file's key "instance"


def price(given: GivenPlan, instance: Instance, options: Options) -> Result:
    """The file as a run, with the seconds that it states. `failure_of` the result says if it is of no use."""
    search = Search(instance, options, given.name)
    search.statistics["file"] = given.file
    failure = None
    if given.plan is None:
        failure = Failure("error", given.error)
    else:
        evaluation = search.offer(given.plan)
        if not evaluation.feasible:
            kind, cause = broken_rule(evaluation)
            failure = Failure(kind, f"{given.file}: {cause}")

    result = search.result()
    history = []
    if not math.isnan(given.seconds):
        history = [point._replace(seconds=given.seconds) for point in result.history]
    result = replace(
        result, seconds=given.seconds, history=tuple(history), notes=(f"Read from {given.file}.",)
    )
    return result if failure is None else failed(result, failure)


def given_plans(name: str, path: Path, instances: Sequence[Instance]) -> list[list[GivenPlan]]:
    """The plans in a file or folder, for each instance. One without a file gets an entry that says so."""
    if not split_sheet(path)[0].exists():
        raise InputError(f"--plans {name}: {path}: no such file or folder")
    is_folder = path.is_dir()
    root = path if is_folder else path.parent
    files = _files_in(path) if is_folder else [path]
    if not files:
        raise InputError(
            f"--plans {name}: {path}: expected plan files, such as .json or .csv, and found none"
        )

    headers = {file: _header(file) for file in files}
    owners = {file: _owner(file.relative_to(root), headers[file].instance, instances) for file in files}
    if len(instances) == 1 and not any(owners.values()):
        # The files need not name the only instance. But one in a folder that names another is not for it.
        for file in files:
            if not is_folder or headers[file].instance is None:
                owners[file] = instances[0]
    strays = [file for file in files if owners[file] is None]
    if strays:
        more = f" and {len(strays) - 1} more" if len(strays) > 1 else ""
        logger.warning("--plans %s: passed over %s%s, named for no instance here.", name, strays[0], more)

    plans_by_instance = []
    for instance in instances:
        plans = [
            _read(name, root, file, headers[file], instance) for file in files if owners[file] is instance
        ]
        if not plans:
            plans = [GivenPlan(name, path.name, error=f"{path} has no plan file for {instance.name}")]
        plans_by_instance.append(plans)
    return plans_by_instance


def _files_in(folder: Path) -> list[Path]:
    files = [
        file
        for file in folder.rglob("*")
        if file.suffix.lower() in SUFFIXES and file.is_file() and not _is_hidden(file.relative_to(folder))
    ]
    return sorted(files, key=_natural_order)


def _is_hidden(file: Path) -> bool:
    """Excel keeps a file that starts with ~$ beside one that is open."""
    return any(part.startswith((".", "~$")) for part in file.parts)


def _natural_order(file: Path) -> tuple[str, Path]:
    """So that seed 10 follows seed 9."""
    with_padded_numbers = re.sub(r"\d+", lambda number: number[0].zfill(20), str(file))
    return with_padded_numbers, file


def _header(file: Path) -> _Header:
    if file.suffix.lower() == ".json":
        with suppress(ValueError, RecursionError):  # reading the plan will say what is wrong
            document = json.loads(read_text(file))
            if isinstance(document, dict):
                return _Header(document.get("instance"), document.get("seconds"))
    return _Header()


def _owner(file: Path, declared: object, instances: Sequence[Instance]) -> Instance | None:
    """The instance whose file or name the plan's own name or folder starts with, or else that it declares."""
    claims = [_claim(file, declared, instance) for instance in instances]
    best = max(claims)
    if not any(best):
        return None
    if claims.count(best) > 1:
        raise InputError(f"--plans: {file} fits several instances; name it after one instance's file")
    return instances[claims.index(best)]


def _claim(file: Path, declared: object, instance: Instance) -> _Claim:
    file_name = Path(str(instance.origin.get("source", ""))).stem
    file_name_letters = _fitting_letters(file, file_name)
    return _Claim(
        name_letters=max(file_name_letters, _fitting_letters(file, instance.name)),
        file_name_letters=file_name_letters,
        is_declared=declared in (instance.name, file_name),
    )


def _fitting_letters(file: Path, name: str) -> int:
    """The name's length if a part of the path is NAME, NAME.any or NAME-seed-any, and else 0."""
    pattern = re.escape(name) + r"($|\.|[-_]seed)"
    return len(name) if any(re.match(pattern, part) for part in file.parts) else 0


def _read(name: str, root: Path, file: Path, header: _Header, instance: Instance) -> GivenPlan:
    given = GivenPlan(name, file.relative_to(root).as_posix(), seconds=_stated_seconds(header))
    try:
        return replace(given, plan=read_plan(file, instance))
    except InputError as error:
        return replace(given, error=on_one_line(error))


def _stated_seconds(header: _Header) -> float:
    """NaN unless the file states a time that can be true."""
    seconds = header.seconds
    if isinstance(seconds, bool) or not isinstance(seconds, int | float):
        return math.nan
    if not 0 <= seconds < _MOST_SECONDS:
        return math.nan
    return abs(float(seconds))  # never -0.0
