"""Large blocks between processes on one host: the bytes lie in shared memory, and ZeroMQ carries
only where. Whenever no slot is free, a block goes by ZeroMQ as usual, so nothing waits on this."""

import mmap
import os
import struct
import weakref
from pathlib import Path

import numpy as np

from bciloop.modules.transport.sockets import OPERATOR, ROLES
from bciloop.modules.transport.wire import Bytes

SHARED = ord("S")

_REFERENCE = struct.Struct("<BBQQ")
_SLOTS = 12
_MOST_BYTES = 256 * 2**20
_FLAGS = 64  # bytes before each payload: one for each reader, set while it may still look

# In the order of the ring. A reader sets the next one's flag before its own is cleared, so a writer
# that looks in this order cannot find both clear in between.
_READERS = (*ROLES, OPERATOR)


class SharedSlots:
    """One process's view of the shared memory: a file in the private folder for each writer.

    A reference is the byte SHARED, then the writer, the slot's offset and the payload's length.
    """

    def __init__(self, folder: Path, role: str) -> None:
        self._folder, self._role = folder, role
        self._flag = _READERS.index(role)
        self._maps: dict[int, mmap.mmap] = {}
        self._slot_bytes: int | None = None

    def put(self, parts: list[Bytes], readers: list[str]) -> bytes | None:
        """The reference to send to the readers, or None if the payload finds no room."""
        length = sum(map(len, parts))
        if self._slot_bytes is None:
            self._slot_bytes = self._create(length)
        if _FLAGS + length > self._slot_bytes:
            return None
        memory = self._maps[self._flag]
        for offset in range(0, len(memory), self._slot_bytes):
            if not any(memory[offset + flag] for flag in range(len(_READERS))):
                memory.seek(offset + _FLAGS)
                for part in parts:
                    memory.write(part)
                for reader in readers:
                    memory[offset + _READERS.index(reader)] = 1
                return _REFERENCE.pack(SHARED, self._flag, offset, length)
        return None

    def get(self, reference: bytes) -> memoryview:
        """The payload. Its slot is free again once nothing here refers to it."""
        memory, offset, length = self._find(reference)
        payload = np.frombuffer(memory, np.uint8, length, offset + _FLAGS)
        weakref.finalize(payload, memory.__setitem__, offset + self._flag, 0)
        return payload.data.toreadonly()

    def pass_on(self, reference: bytes, reader: str) -> None:
        """Leave the payload, unread, to the next reader."""
        memory, offset, _ = self._find(reference)
        memory[offset + _READERS.index(reader)] = 1
        memory[offset + self._flag] = 0

    def _find(self, reference: bytes) -> tuple[mmap.mmap, int, int]:
        _, writer, offset, length = _REFERENCE.unpack(reference)
        if writer not in self._maps:
            with (self._folder / f"{_READERS[writer]}.blocks").open("r+b") as file:
                self._maps[writer] = mmap.mmap(file.fileno(), 0)
        return self._maps[writer], offset, length

    def _create(self, length: int) -> int:
        """The size of a slot, or 0 where there is no room."""
        size = (length * 5 // 4 // mmap.PAGESIZE + 2) * mmap.PAGESIZE
        total = size * min(_SLOTS, _MOST_BYTES // size)
        try:
            with (self._folder / f"{self._role}.blocks").open("w+b") as file:
                # Room that is only promised would end the process when it runs out.
                os.posix_fallocate(file.fileno(), 0, total)
                self._maps[self._flag] = mmap.mmap(file.fileno(), total)
        except (OSError, ValueError, AttributeError):
            return 0
        return size
