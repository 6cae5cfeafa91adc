"""A campaign's folder. The plan files are the truth, and everything else is made from them."""

import json
import logging
import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout
from pydantic import ValidationError

from lcirp.benchmarks.campaign.runs import CAMPAIGN_FORMAT, Outcome, Record, Run
from lcirp.benchmarks.own.choosing import slug
from lcirp.instances.files import check_writable, read_text, to_json, write_text
from lcirp.model.errors import InputError
from lcirp.runtime.machine import describe_machine
from lcirp.support.result import versions

logger = logging.getLogger("lcirp")


@contextmanager
def open_folder(folder: Path, kind: str, description: Mapping[str, object]) -> Iterator[None]:
    """Hold the folder and record what is being run, unless that would overwrite something else."""
    path = folder / "campaign.json"
    check_writable(path)
    if path.exists():
        _check_same_kind(path, kind)
    else:
        for name in ("runs.csv", "README.md", "tables", "figures"):
            if (folder / name).exists():
                raise InputError(f"{folder}: has a {name} that is no campaign's; choose another --out")
    about = {"format": CAMPAIGN_FORMAT, "kind": kind, **description}
    with _locked(folder):
        write_text(path, to_json(about | {"versions": versions(), "machine": describe_machine()}))
        yield


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    """The system frees the lock when its process ends, however that happens."""
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise InputError(
            f"{folder}: another campaign is running in this folder; wait for it, or choose another --out"
        ) from None
    except (NotImplementedError, OSError):  # some network disks have no locks
        logger.warning("%s cannot be locked, so start no other campaign there.", folder)
    try:
        yield
    finally:
        lock.release()


def clear_summaries(folder: Path, names: Iterable[str]) -> None:
    """Delete the tables and figures, so that no old one lies beside a new runs.csv. Other files stay."""
    files = ["README.md"]
    for name in names:
        files += [f"tables/{name}.{suffix}" for suffix in ("md", "csv", "tex")]
        files += [f"figures/{name}.{suffix}" for suffix in ("png", "pdf")]
    for file in files:
        with suppress(OSError):
            (folder / file).unlink()


def save(folder: Path, run: Run, plan_file: str) -> Record:
    write_text(folder / _file_name(run), plan_file)
    return Record(run, Outcome.model_validate_json(plan_file), _file_name(run))


def find(folder: Path, run: Run) -> Record | None:
    """The run's record, if it has finished. One that failed gets another try."""
    path = folder / _file_name(run)
    try:
        outcome = Outcome.model_validate_json(path.read_bytes())
    except FileNotFoundError:
        return None
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValidationError:
        logger.warning("%s is damaged, so its run is done again.", path)
        return None
    if outcome.status == "error" or outcome.run.key != run.key:
        return None
    return Record(run, outcome, _file_name(run))


def _check_same_kind(path: Path, kind: str) -> None:
    try:
        about = json.loads(read_text(path))
        version = about["format"]
        found = about["kind"]
    except (json.JSONDecodeError, KeyError, TypeError):
        raise InputError(f"{path}: expected a campaign's description; choose another --out") from None
    if version != CAMPAIGN_FORMAT:
        raise InputError(
            f"{path}: format: expected {CAMPAIGN_FORMAT}, got {version!r}; a later one needs a newer lcirp"
        )
    if found != kind:
        raise InputError(f"{path.parent}: holds the results of `lcirp {found}`; choose another --out")


def _file_name(run: Run) -> str:
    """The key tells runs apart. The rest is for people, in letters that every file system takes."""
    name = re.sub(r"[^A-Za-z0-9_]+", "-", run.instance.name)[:60].strip("-") or "instance"
    return f"plans/{name}.{slug(run.method)}.{run.options.seed}.{run.key}.json"
