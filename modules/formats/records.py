"""The container of run and model files: eight bytes of magic, then checksummed records.

    sync (4 bytes) | length (uint32) | CRC-32 of the payload | CRC-32 of these 12 bytes | payload

No record depends on another and there is no footer, so a reader loses only what is damaged.
"""

import struct
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

from bciloop.modules import limits

MAGIC_BYTES = 8
SYNC = b"\xb7\xc1\x10\x0f"

_FRAME = struct.Struct("<4sIII")
_SEARCH_BYTES = 65536


@dataclass(frozen=True)
class Damage:
    """A stretch of a file that holds no sound record."""

    offset: int
    length: int
    at_end: bool

    def __str__(self) -> str:
        if self.at_end:
            return f"the last {self.length} bytes are no whole record"
        return f"{self.length} damaged bytes at offset {self.offset} were skipped"


def frame(payload: bytes) -> bytes:
    """The 16 bytes that go before a payload."""
    start = struct.pack("<4sII", SYNC, len(payload), zlib.crc32(payload))
    return start + struct.pack("<I", zlib.crc32(start))


def read_records(path: Path) -> Iterator[bytes | Damage]:
    """Each sound payload in turn, and the damage between them."""
    with path.open("rb") as file:
        size = file.seek(0, 2)
        offset = sound_until = file.seek(MAGIC_BYTES)
        while offset + _FRAME.size <= size:
            head = file.read(_FRAME.size)
            sync, length, checksum, own = _FRAME.unpack(head)
            if sync != SYNC or own != zlib.crc32(head[:12]) or length > limits.RECORD_BYTES:
                offset = file.seek(_next_sync(file, offset + 1, size))
                continue
            end = offset + _FRAME.size + length
            if end > size:
                break
            payload = file.read(length)
            if zlib.crc32(payload) == checksum:
                if offset > sound_until:
                    yield Damage(sound_until, offset - sound_until, at_end=False)
                yield payload
                sound_until = end
            offset = end
        if size > sound_until:
            yield Damage(sound_until, size - sound_until, at_end=True)


def _next_sync(file: BinaryIO, offset: int, size: int) -> int:
    while offset < size:
        file.seek(offset)
        found = file.read(_SEARCH_BYTES + len(SYNC) - 1).find(SYNC)
        if found >= 0:
            return offset + found
        offset += _SEARCH_BYTES
    return size
