"""Messages through a pipe: each is its length, and then its bytes."""

from typing import IO

_LENGTH_BYTES = 8


def write_message(pipe: IO[bytes], content: bytes) -> None:
    pipe.write(len(content).to_bytes(_LENGTH_BYTES, "little"))
    pipe.write(content)
    pipe.flush()


def read_message(pipe: IO[bytes]) -> bytes | None:
    """Wait for a whole message. None if the pipe closes first."""
    header = pipe.read(_LENGTH_BYTES)
    if len(header) < _LENGTH_BYTES:
        return None
    length = int.from_bytes(header, "little")
    content = pipe.read(length)
    return content if len(content) == length else None
