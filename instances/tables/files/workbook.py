"""xlsx, xls and ods. A process of its own unpacks them, since a small file can ask for any memory."""

import io
import json
import subprocess
import sys
import zipfile
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any

import psutil

from lcirp.instances.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_ROWS
from lcirp.instances.tables.files.sheet import SPACES, Row, Sheet
from lcirp.model.errors import InputError
from lcirp.runtime.children import child_environment

_ZIP = b"PK\x03\x04"
_OLE = b"\xd0\xcf\x11\xe0"
_BASE_MEMORY = 200_000_000
_MEMORY_PER_BYTE = 10
_MOST_SECONDS = 60
_TOO_LARGE = (
    f"the workbook unpacks past the limit of {MAX_FILE_BYTES // 1_000_000} MB, {MAX_WORKBOOK_ROWS:,} rows or "
    f"{MAX_WORKBOOK_CELLS:,} cells, gaps included; save the table alone, or as CSV"
)
_LIMITS = {"rows": MAX_WORKBOOK_ROWS, "cells": MAX_WORKBOOK_CELLS, "text": MAX_FILE_BYTES}


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP, _OLE))


def read_workbook(content: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    answer = _unpack(content, path, wanted)
    if "limit" in answer.get("error", ""):  # Calamine has one of its own
        raise InputError(f"{path}: {_TOO_LARGE}")
    if "error" in answer:
        raise InputError(f"{path}: expected a workbook, whole and with no password: {answer['error']}")
    names = answer["names"]
    if wanted is not None and not answer["sheets"]:
        raise InputError(f"{path}: expected one of the sheets {', '.join(names)}, got {wanted!r}")
    sheets = []
    for name, cells in answer["sheets"].items():
        rows = [
            Row(n, [c.strip(SPACES) if isinstance(c, str) else float(c) for c in row]) for n, row in cells
        ]
        rows = [row for row in rows if any(cell != "" for cell in row.cells)]
        if rows:
            sheets.append(
                Sheet(path, partial(rows.__iter__), "workbook", name if len(names) > 1 else "", title=name)
            )
    if not sheets:
        raise InputError(f"{path}: the {'sheet ' + wanted if wanted else 'workbook'} is empty")
    return sheets


def _unpacked_size(content: bytes, path: Path) -> int:
    """The size that the archive declares. `zipfile` reads no further, so a false one shows as damage."""
    if not content.startswith(_ZIP):
        return len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path}: expected a workbook, but the file is damaged: {error}") from None


def _unpack(content: bytes, path: Path, wanted: str | None) -> Any:
    size = _unpacked_size(content, path)
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: {_TOO_LARGE}")
    memory = _BASE_MEMORY + _MEMORY_PER_BYTE * size
    request = json.dumps({"sheet": wanted, "memory": memory, **_LIMITS})
    command = [sys.executable, "-P", str(Path(__file__).with_name("workbook_process.py")), request]
    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=child_environment()) as process:
        try:
            output, errors = _watch(process, content, memory)
        finally:
            process.kill()
    if process.returncode == 0 and output:
        return json.loads(output)
    said = errors.decode(errors="replace").strip()
    # It says nothing if it is killed. Python and Rust both name the memory that they did not get.
    if not said or "MemoryError" in said or "memory allocation" in said:
        raise InputError(f"{path}: {_TOO_LARGE}")
    raise InputError(f"{path}: the process that reads workbooks failed: {said.splitlines()[-1][:200]}")


def _watch(process: "subprocess.Popen[bytes]", content: bytes, memory: int) -> tuple[bytes, bytes]:
    """Its two outputs, or none if the process is too slow or too large. Only Linux limits memory itself."""
    assert process.stdin is not None
    with suppress(OSError):  # it ended early, and its exit code tells
        process.stdin.write(content)
        process.stdin.close()
    process.stdin = None
    for _ in range(_MOST_SECONDS * 20):
        with suppress(subprocess.TimeoutExpired):
            return process.communicate(timeout=0.05)
        with suppress(psutil.Error):
            if psutil.Process(process.pid).memory_info().rss > memory:
                break
    return b"", b""
