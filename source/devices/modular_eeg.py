"""OpenEEG's ModularEEG, and boards that speak its packet format P2."""

import struct
from collections.abc import Iterator

from bciloop.modules import Hertz, Microvolts, Parameter, Signal, limits
from bciloop.source.devices.framing import Framer
from bciloop.source.devices.serial_device import Reading, SerialDevice

_HEADER = b"\xa5\x5a\x02"
_PACKET_BYTES = 17
_MIDDLE = 512


class ModularEeg(SerialDevice):
    """OpenEEG ModularEEG with P2 firmware: 6 channels of 10 bits, and the state Switches."""

    baud = 57600
    rate: Hertz = Parameter("256 Hz", gt=0, le=limits.RATE, help="Packets a second")
    scale: Microvolts = Parameter(
        250 / _MIDDLE, gt=0, help="One count; the default suits trimmers set to 250 uV either way"
    )

    def describe(self) -> Signal:
        self.full_scale = self.scale * _MIDDLE
        return Signal(tuple(f"Ch{number}" for number in range(1, 7)), self.rate)

    def begin(self) -> None:
        self._framer = Framer(_HEADER, _PACKET_BYTES, range(16), self.rate)
        self._switches = self._lost = 0

    def decode(self, received: bytes) -> Iterator[Reading]:
        for lost, packet in self._framer.feed(received):
            *counts, switches = struct.unpack_from(">6HB", packet, 4)
            self._lost += lost
            if max(counts) >= 2 * _MIDDLE:  # more than 10 bits, so it was damaged on the way
                self._lost += 1
                continue
            states = (("Switches", switches),) if switches != self._switches else ()
            yield Reading([self.scale * (count - _MIDDLE) for count in counts], self._lost, states)
            self._switches, self._lost = switches, 0
