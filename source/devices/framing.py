"""Finding packets of one size, which have a counter and no checksum, in a stream of bytes."""

import time
from collections.abc import Callable, Container

_COUNTS = 256


class Framer:
    """Data can look like a header, so header, last byte and counter must agree.

    A packet that is just what the one before leads us to expect is taken at once. Any other
    waits until the next one bears it out. The counter is the byte after the header.
    """

    def __init__(
        self,
        header: bytes,
        size: int,
        last_bytes: Container[int],
        rate: float,
        now: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._header, self._size, self._last_bytes = header, size, last_bytes
        self._rate, self._now = rate, now
        self._buffer = bytearray()
        self._previous = b""
        self._adjoins = False  # no byte was skipped since the previous packet
        self._heard = 0.0

    def feed(self, received: bytes) -> list[tuple[int, bytes]]:
        """The packets that are now certain, each with the number lost just before it."""
        buffer, found = self._buffer, list[tuple[int, bytes]]()
        buffer += received
        while len(buffer) >= self._size:
            sound = self._judge()
            if sound is None:
                break
            if sound:
                packet = bytes(buffer[: self._size])
                found.append((self._missing(packet) if self._previous else 0, packet))
                self._previous = packet
            self._adjoins = sound
            del buffer[: self._size if sound else 1]
        if found:
            found[0] = (self._with_whole_turns(found), found[0][1])
            self._heard = self._now()
        return found

    def _judge(self) -> bool | None:
        """Whether a packet starts the buffer, or None if more bytes must tell."""
        size = self._size
        packet, following = bytes(self._buffer[:size]), bytes(self._buffer[size : 2 * size])
        if not self._fits(packet):
            return False
        expected = bool(self._previous) and not self._missing(packet)
        successor = self._header + bytes([(self._counter(packet) + 1) % _COUNTS])
        inner = packet.find(successor, 1)  # where the next would start, had this one been cut
        if expected and packet[-1] == self._previous[-1] and inner < 0:
            return True
        if len(following) < size:
            return None
        if not self._fits(following):
            whole = inner < 0 or not self._fits(bytes(self._buffer[inner : inner + size]))
            return expected and packet[-1] == self._previous[-1] and whole
        if self._adjoins:
            return self._missing(packet) < self._missing(following)
        return following.startswith(successor)

    def _fits(self, packet: bytes) -> bool:
        return packet.startswith(self._header) and packet[-1] in self._last_bytes

    def _counter(self, packet: bytes) -> int:
        return packet[len(self._header)]

    def _missing(self, packet: bytes) -> int:
        return (self._counter(packet) - self._counter(self._previous) - 1) % _COUNTS

    def _with_whole_turns(self, found: list[tuple[int, bytes]]) -> int:
        """In a long gap the counter goes round, and only the clock can say how often."""
        lost = found[0][0]
        if not lost or not self._heard:
            return lost
        counted = sum(missing + 1 for missing, _ in found)
        turns = round(((self._now() - self._heard) * self._rate - counted) / _COUNTS)
        return lost + _COUNTS * max(turns, 0)
