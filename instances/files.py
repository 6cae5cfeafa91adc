"""Reading and writing files: within the size limit, and whole or not at all."""

import json
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from lcirp.instances.decoding import encoding_of
from lcirp.instances.limits import MAX_FILE_BYTES
from lcirp.model.errors import InputError
from lcirp.model.reading import Reading


def beside(path: Path, name: str) -> Path:
    """A file that the one at `path` names."""
    return path.parent / name.replace("\\", "/")


def read_bytes(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from None
    except ValueError:
        raise InputError(f"{path}: expected the name of a file") from None
    if len(content) > MAX_FILE_BYTES:
        raise InputError(f"{path}: the file is past the limit of {MAX_FILE_BYTES // 1_000_000} MB")
    return content


def read_text(path: Path, reading: Reading | None = None) -> str:
    """The file's text, in whatever encoding, with each line ended by a newline alone."""
    content = read_bytes(path)
    encoding = encoding_of(content, path, reading or Reading())
    text = content.decode(encoding).lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def check_writable(path: Path) -> None:
    """Fail before a long run, not after it. Missing folders are made when the file is written."""
    try:
        target = _target_of(path)
        if target.is_dir():
            raise InputError(f"{path}: expected a file to write, but this is a folder")
        if os.path.lexists(target) and not target.is_file():
            raise InputError(
                f"{path}: expected a file to write, but this is a device, a pipe or a loop of links"
            )
        if target.exists() and _is_read_only(target):
            raise InputError(f"{path}: cannot be written: the file is read-only")
        folder = next(parent for parent in target.parents if parent.exists())
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None
    if not folder.is_dir() or not os.access(folder, os.W_OK):
        raise InputError(f"{path}: cannot be written: {folder} is not a folder that you may write to")


def _is_read_only(path: Path) -> bool:
    """The mode counts too, since root passes `os.access` and could replace any file."""
    anyone_may_write = path.stat().st_mode & 0o222
    return not anyone_may_write or not os.access(path, os.W_OK)


def _target_of(path: Path) -> Path:
    """A symbolic link stays, and the file that it names is written."""
    return Path(os.path.realpath(path))


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a scratch path with the same suffix, which takes the file's place once it is complete."""
    check_writable(path)
    target = _target_of(path)
    scratch = target.with_name(f".partial-{secrets.token_hex(4)}{path.suffix}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            with scratch.open("rb+") as file:
                os.fsync(file.fileno())
            with suppress(OSError):  # a new file, or a disk without permissions
                shutil.copymode(target, scratch)
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}") from None


def write_text(path: Path, text: str) -> None:
    with replacing(path) as scratch:
        scratch.write_bytes(text.encode(errors="backslashreplace"))


def to_json(document: object) -> str:
    return json.dumps(document, indent=1, allow_nan=False) + "\n"
