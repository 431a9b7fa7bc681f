"""Large blocks between processes on one host: the bytes lie in shared memory, and ZeroMQ carries
only where. Whenever no slot is free, a block goes by ZeroMQ as usual, so nothing waits on this."""

import mmap
import os
import weakref
from pathlib import Path
from typing import NamedTuple

import msgpack
import numpy as np

from bciloop.modules.transport.sockets import OPERATOR, ROLES
from bciloop.modules.transport.wire import Bytes

SHARED = ord("S")

_SLOTS = 12
_MOST_BYTES = 256 * 2**20
_FLAGS = 64  # bytes before each payload: one for each reader, set while it may still look

# In the order of the ring. A reader sets the next one's flag before its own is cleared, so a writer
# that looks in this order cannot find both clear in between.
_READERS = (*ROLES, OPERATOR)


class Place(NamedTuple):
    """Where a payload lies. `times` replace the block's own, when it is passed on unchanged."""

    owner: str
    offset: int
    length: int
    times: tuple[float, ...] = ()

    def encode(self) -> bytes:
        return b"S" + bytes(msgpack.packb(self))


class SharedSlots:
    """One process's view of the run's shared memory: a file in the private folder for each writer."""

    def __init__(self, folder: Path, role: str) -> None:
        self._folder, self._role = folder, role
        self._maps: dict[str, mmap.mmap] = {}
        self._slot_bytes: int | None = None

    def put(self, parts: list[Bytes], length: int, readers: list[str]) -> Place | None:
        if self._slot_bytes is None:
            self._slot_bytes = self._create(length)
        if _FLAGS + length > self._slot_bytes:
            return None
        memory = self._maps[self._role]
        for offset in range(0, len(memory), self._slot_bytes):
            if not any(memory[offset + flag] for flag in range(len(_READERS))):
                memory.seek(offset + _FLAGS)
                for part in parts:
                    memory.write(part)
                place = Place(self._role, offset, length)
                for reader in readers:
                    self.lend(place, reader)
                return place
        return None

    def lend(self, place: Place, reader: str) -> None:
        self._maps[place.owner][place.offset + _READERS.index(reader)] = 1

    def get(self, reference: bytes) -> tuple[memoryview, Place]:
        """The payload. Its slot is free again once nothing here refers to it."""
        place = Place(*msgpack.unpackb(reference[1:], use_list=False))
        if place.owner not in self._maps:
            with (self._folder / f"{place.owner}.blocks").open("r+b") as file:
                self._maps[place.owner] = mmap.mmap(file.fileno(), 0)
        memory = self._maps[place.owner]
        payload = np.frombuffer(memory, np.uint8, place.length, place.offset + _FLAGS)
        flag = place.offset + _READERS.index(self._role)
        weakref.finalize(payload, memory.__setitem__, flag, 0)  # type: ignore[arg-type]
        return payload.data.toreadonly(), place

    def _create(self, length: int) -> int:
        """The size of a slot, or 0 where there is no room."""
        size = (length * 5 // 4 // mmap.PAGESIZE + 2) * mmap.PAGESIZE
        total = size * min(_SLOTS, _MOST_BYTES // size)
        try:
            with (self._folder / f"{self._role}.blocks").open("w+b") as file:
                # Room that is only promised would end the process when it runs out.
                os.posix_fallocate(file.fileno(), 0, total)
                self._maps[self._role] = mmap.mmap(file.fileno(), total)
        except (OSError, ValueError, AttributeError):
            return 0
        return size
