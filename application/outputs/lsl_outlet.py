"""The control signal and the markers as Lab Streaming Layer streams."""

import socket
import time
from collections.abc import Sequence
from typing import Any

import numpy as np

from bciloop.modules import Block, Output, Parameter
from bciloop.modules.drivers import import_extra
from bciloop.modules.states import Stamp

_LINGER_SECONDS = 0.2  # liblsl drops what it has not sent when an outlet closes
_MOST_AGE_SECONDS = 60.0


class LslOutlet(Output):
    """Two LSL streams: the control signal, and states and messages as markers. It is an extra."""

    stream: str = Parameter(
        "", help='Name of the signal, and with "-markers" of the markers; none is sent without it'
    )
    states: list[str] = Parameter([], help="The states to send as markers; by default all shown")

    _signal: Any = None
    _markers: Any = None

    @property
    def addressed(self) -> bool:
        return bool(self.stream and import_extra("pylsl"))

    def start(self) -> None:
        self._pylsl, control = import_extra("pylsl"), self.control
        labels = [
            f"{channel} {element:g} {control.element_unit}"
            for channel in control.channels
            for element in control.elements
        ]
        self._signal = self._outlet(
            self.stream, "Control", labels or control.channels, control.rate, "double64"
        )
        self._markers = self._outlet(f"{self.stream}-markers", "Markers", ["Marker"], 0, "string")

    def follow(self, block: Block) -> None:
        if not block.count:
            return
        newest = self._lsl_time(block.times[0])
        times = (newest - (block.end - 1 - block.samples) / self.control.source_rate).tolist()
        columns = np.ascontiguousarray(block.trials.reshape(block.count, -1), float)
        for column, taken in zip(columns.tolist(), times, strict=True):
            self._signal.push_sample(column, taken, taken == times[-1])

    def mark(self, stamps: Sequence[Stamp]) -> None:
        for shown, name, value in stamps:
            if not self.states or name in self.states:
                self._markers.push_sample([f"{name}={value:.15g}"], self._lsl_time(shown))

    def send(self, text: str) -> None:
        self._markers.push_sample([text])

    def stop(self) -> None:
        if any(outlet and outlet.have_consumers() for outlet in (self._signal, self._markers)):
            time.sleep(_LINGER_SECONDS)
        self._signal = self._markers = None

    def _outlet(self, name: str, kind: str, labels: Sequence[str], rate: float, form: str) -> Any:
        # By the same source_id, a recorder finds the stream again in the next run.
        source_id = f"bciloop-{name}-{socket.gethostname()}"
        info = self._pylsl.StreamInfo(name, kind, len(labels), rate, form, source_id)
        channels = info.desc().append_child("channels")
        for label in labels:
            channels.append_child("channel").append_child_value("label", label)
        return self._pylsl.StreamOutlet(info)

    def _lsl_time(self, moment: float) -> float:
        """With --fast, stamps are on a virtual clock, and the present stands in for them."""
        age = self.now() - moment
        return float(self._pylsl.local_clock() - (age if abs(age) < _MOST_AGE_SECONDS else 0))
