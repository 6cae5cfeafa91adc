"""xlsx, xls and ods. A child process unpacks them, since a small file can ask for any amount of memory."""

import io
import json
import os
import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

from lcirp.instances.limits import MAX_FILE_BYTES, MAX_WORKBOOK_CELLS, MAX_WORKBOOK_ROWS
from lcirp.instances.tables.sheet import SPACES, Cell, Row, Sheet
from lcirp.model.errors import InputError
from lcirp.runtime.children import Child, ChildEndedError

_CHILD_MODULE = "lcirp.instances.tables.files.workbook_process"
_ZIP_SIGNATURE = b"PK\x03\x04"  # xlsx, xlsb and ods
_OLE_SIGNATURE = b"\xd0\xcf\x11\xe0"  # xls
_BASE_MEMORY = 200_000_000
_MEMORY_PER_UNPACKED_BYTE = 10
_MOST_SECONDS = 60
# Measuring the child takes milliseconds. On Linux it limits its own memory, so fewer checks will do.
_CHECKS_PER_SECOND = 4 if sys.platform == "linux" else 20
_TOO_LARGE = (
    f"the workbook unpacks past the limit of {MAX_FILE_BYTES // 1_000_000} MB, {MAX_WORKBOOK_ROWS:,} rows or "
    f"{MAX_WORKBOOK_CELLS:,} cells, gaps included; save the table alone, or as CSV"
)


def is_workbook(content: bytes) -> bool:
    return content.startswith((_ZIP_SIGNATURE, _OLE_SIGNATURE))


def read_workbook(content: bytes, path: Path, wanted: str | None) -> list[Sheet]:
    """The sheet that is `wanted`, or else all that are visible and not empty."""
    answer = _unpack(content, path, wanted)
    if "error" in answer:
        if "limit" in answer["error"]:  # Calamine has one of its own
            raise InputError(f"{path}: {_TOO_LARGE}")
        raise InputError(f"{path}: expected a workbook, whole and with no password: {answer['error']}")
    all_titles = answer["names"]
    if wanted is not None and not answer["sheets"]:
        raise InputError(f"{path}: expected one of the sheets {', '.join(all_titles)}, got {wanted!r}")

    sheets = []
    for title, numbered_rows in answer["sheets"].items():
        rows = _filled_rows(numbered_rows)
        if rows:
            name = title if len(all_titles) > 1 else ""
            hidden = frozenset(answer["hidden"].get(title, ()))
            sheets.append(Sheet(path, rows.__iter__, "workbook", name, title=title, hidden_rows=hidden))
    if not sheets:
        what = f"sheet {wanted}" if wanted else "workbook"
        raise InputError(f"{path}: the {what} is empty")
    return sheets


def _filled_rows(numbered_rows: list[tuple[int, list[Cell]]]) -> list[Row]:
    rows = []
    for number, cells in numbered_rows:
        trimmed = [cell.strip(SPACES) if isinstance(cell, str) else float(cell) for cell in cells]
        if any(cell != "" for cell in trimmed):
            rows.append(Row(number, trimmed))
    return rows


def _unpack(content: bytes, path: Path, wanted: str | None) -> Any:
    """The child's answer, as `workbook_process.serve` describes it."""
    size = _unpacked_size(content, path)
    if size > MAX_FILE_BYTES:
        raise InputError(f"{path}: {_TOO_LARGE}")
    memory = _BASE_MEMORY + _MEMORY_PER_UNPACKED_BYTE * size

    # What the child prints tells why it failed. A pipe takes it, so that reading needs no writable folder.
    read_end, write_end = os.pipe()
    with (
        open(read_end, "rb") as printed,
        ThreadPoolExecutor(1) as listener,
        open(write_end, "wb") as output,
        Child(_CHILD_MODULE, output=output) as child,
    ):
        output.close()  # the child has its own copy, so the pipe ends when the child does
        all_printed = listener.submit(printed.read)
        child.send({"content": content, "sheet": wanted, "memory": memory})
        try:
            answer = _answer_within_limits(child, memory)
        except ChildEndedError:
            raise InputError(f"{path}: {_cause_of_end(all_printed.result())}") from None
    if answer is None:
        raise InputError(f"{path}: {_TOO_LARGE}")
    return json.loads(answer)


def _unpacked_size(content: bytes, path: Path) -> int:
    """The size that the archive declares. `zipfile` reads no further, so a false one shows as damage."""
    if not content.startswith(_ZIP_SIGNATURE):
        return len(content)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            return sum(member.file_size for member in archive.infolist())
    except (zipfile.BadZipFile, NotImplementedError, ValueError) as error:
        raise InputError(f"{path}: expected a workbook, but the file is damaged: {error}") from None


def _answer_within_limits(child: Child, memory: int) -> bytes | None:
    """None if the child is too slow or grows too large."""
    for _ in range(_MOST_SECONDS * _CHECKS_PER_SECOND):
        answer = child.receive_bytes(1 / _CHECKS_PER_SECOND)
        if answer is not None:
            return answer
        if child.memory_bytes() > memory:
            break
    return None


def _cause_of_end(printed: bytes) -> str:
    """A child that the system kills prints nothing. Python and Rust both say so when memory runs out."""
    text = printed.decode(errors="replace").strip()
    if not text or "MemoryError" in text or "memory allocation" in text:
        return _TOO_LARGE
    return f"the process that reads workbooks failed: {text.splitlines()[-1][:200]}"
