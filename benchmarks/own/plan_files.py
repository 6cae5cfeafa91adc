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
from typing import Any

from lcirp.benchmarks.own.outcome import Failure, broken_rule, failed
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
        return hashlib.sha256(repr(self).encode()).hexdigest()


def price(given: GivenPlan, instance: Instance, options: Options) -> Result:
    search = Search(instance, options, given.name)
    search.statistics["file"] = given.file
    failure: Failure | None = Failure("error", given.error)
    if given.plan is not None:
        evaluation = search.offer(given.plan)
        failure = None if evaluation.feasible else broken_rule(evaluation)
        failure = failure and failure._replace(cause=f"{given.file}: {failure.cause}")
    result = search.result()
    history = (
        () if math.isnan(given.seconds) else tuple(p._replace(seconds=given.seconds) for p in result.history)
    )
    result = replace(result, seconds=given.seconds, history=history, notes=(f"Read from {given.file}.",))
    return failed(result, failure) if failure else result


def given_plans(name: str, path: Path, instances: Sequence[Instance]) -> list[list[GivenPlan]]:
    """The plans for each instance. One without a file gets an entry that says so."""
    root, files = (path, _files_in(path)) if path.is_dir() else (path.parent, [path])
    if not split_sheet(path)[0].exists():
        raise InputError(f"--plans {name}: {path}: no such file or folder")
    if not files:
        raise InputError(
            f"--plans {name}: {path}: expected plan files, such as .json or .csv, and found none"
        )
    headers = {file: _header(file) for file in files}
    owners = {
        file: _owner(file.relative_to(root), headers[file].get("instance"), instances) for file in files
    }
    if len(instances) == 1 and not any(owners.values()):
        owners = {f: instances[0] for f in files if files == [path] or "instance" not in headers[f]}
    if strays := [file for file in files if owners.get(file) is None]:
        more = f" and {len(strays) - 1} more" if strays[1:] else ""
        logger.warning("--plans %s: passed over %s%s, named for no instance here.", name, strays[0], more)
    return [
        [_read(name, root, f, headers[f], instance) for f in files if owners.get(f) is instance]
        or [GivenPlan(name, path.name, error=f"{path} has no plan file for {instance.name}")]
        for instance in instances
    ]


def _files_in(folder: Path) -> list[Path]:
    """In natural order, so that seed 10 follows seed 9."""
    files = [
        file
        for file in folder.rglob("*")
        if file.suffix.lower() in SUFFIXES
        and file.is_file()
        and not any(part.startswith((".", "~$")) for part in file.relative_to(folder).parts)
    ]
    return sorted(files, key=lambda file: (re.sub(r"\d+", lambda n: n[0].zfill(20), str(file)), file))


def _header(file: Path) -> dict[str, Any]:
    if file.suffix.lower() == ".json":
        with suppress(ValueError, RecursionError):  # reading the plan will say what is wrong
            if isinstance(document := json.loads(read_text(file)), dict):
                return {
                    key: document[key] for key in ("instance", "seconds") if document.get(key) is not None
                }
    return {}


def _owner(file: Path, declared: object, instances: Sequence[Instance]) -> Instance | None:
    """The instance whose file or name the plan's own name or folder starts with, or else that it declares."""

    def fit(name: str) -> int:
        pattern = re.escape(name) + r"($|\.|[-_]seed)"
        return len(name) if name and any(re.match(pattern, part) for part in file.parts) else 0

    def claim(instance: Instance) -> tuple[int, int, bool]:
        stem = Path(str(instance.origin.get("source", ""))).stem
        return max(fit(stem), fit(instance.name)), fit(stem), declared in (instance.name, stem)

    claims = [claim(instance) for instance in instances]
    best = max(claims)
    if any(best) and claims.count(best) > 1:
        raise InputError(f"--plans: {file} fits several instances; name it after one instance's file")
    return instances[claims.index(best)] if any(best) else None


def _read(name: str, root: Path, file: Path, header: dict[str, Any], instance: Instance) -> GivenPlan:
    seconds = header.get("seconds")
    timed = isinstance(seconds, int | float) and not isinstance(seconds, bool) and 0 <= seconds < 1e12
    given = GivenPlan(
        name, file.relative_to(root).as_posix(), seconds=float(seconds or 0) if timed else math.nan
    )
    try:
        return replace(given, plan=read_plan(file, instance))
    except InputError as error:
        return replace(given, error=" ".join(str(error).split()))
