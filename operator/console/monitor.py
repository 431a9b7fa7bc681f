"""The last seconds of a run, kept for whoever looks."""

import base64
import time
from collections import deque
from typing import Any

import numpy as np

from bciloop.modules.block import Block
from bciloop.modules.signal import Array, Signal
from bciloop.modules.transport import wire

MOST_CHANNELS = 256

_COLUMN_RATE = 128  # about so many columns of a trace for each second
_SECONDS = 5.0
_MOST_BYTES = 2**24  # of blocks that wait to be looked at, and again of those that are kept
_LOOKING_SECONDS = 2.0
_MOST_CONTROLS = 8
_MOST_MARKS = 400  # state changes, or columns of the control signal, in one frame
_WANTED = ("snapshot", "decision", "timing")


class Monitor:
    """`take` is a run's viewer, and only puts aside. All else happens when a browser asks.

    So the run does the same work whether browsers are quick, stalled or gone.
    """

    def __init__(self) -> None:
        self._waiting: deque[bytes] = deque()
        self._messages: deque[bytes] = deque(maxlen=200)
        self._put = self._got = 0  # bytes; each is written by one thread only
        self._looking_until = time.monotonic() + _LOOKING_SECONDS
        self._blocks: deque[Block] = deque()
        self._controls: deque[Block] = deque(maxlen=_MOST_MARKS)
        self._kept = 0
        self.latest: dict[str, wire.Message] = {}
        self.pictures = 0

    def take(self, payload: bytes) -> None:
        if payload[0] == wire.MESSAGE:
            self._messages.append(payload)
        elif self._put - self._got < _MOST_BYTES and time.monotonic() < self._looking_until:
            self._put += len(payload)
            self._waiting.append(payload)

    def catch_up(self, signal: Signal) -> None:
        self._looking_until = time.monotonic() + _LOOKING_SECONDS
        for _ in range(len(self._messages)):
            message = wire.decode(self._messages.popleft())
            if isinstance(message, dict) and message["type"] in _WANTED:
                self.latest[message["type"]] = message
                self.pictures += message["type"] == "snapshot"
        for _ in range(len(self._waiting)):
            payload = self._waiting.popleft()
            self._got += len(payload)
            block = wire.decode(payload)
            assert isinstance(block, Block)
            if payload[0] == wire.CONTROL:
                self._controls.append(block)
            elif block.data.shape[:-1] == signal.shape:
                self._keep(block, signal.rate)

    def recent(self, least: float) -> Array | None:
        """What is kept, as (channels, samples), once it is so many samples or fills its room."""
        blocks = self._blocks
        if not blocks or (
            blocks[-1].end - blocks[0].start < least and self._kept < _MOST_BYTES / 2
        ):
            return None
        return _joined(list(blocks))

    def since(self, sample: int, rate: float) -> dict[str, Any]:
        """What came after a sample. A trace has each column's least and greatest value."""
        if not self._blocks:
            return {}
        step, last = max(round(rate / _COLUMN_RATE), 1), self._blocks[-1]
        sample = sample if sample <= last.end else 0
        blocks = [block for block in self._blocks if block.end > sample // step * step] or [last]
        start = max(sample // step, -(-blocks[0].start // step))
        count = max(last.end // step - start, 0)
        offset = start * step - blocks[0].start
        data = _joined(blocks)[:, offset : offset + count * step]
        columns = data.reshape(len(data), count, step)
        traces = np.stack([columns.min(axis=2), columns.max(axis=2)], axis=-1)
        changes = [change for block in blocks if block.end > sample for change in block.changes]
        return {
            "sample": last.end,
            "step": step,
            "column": start,
            "traces": base64.b64encode(traces.astype("<f4").tobytes()).decode(),
            "changes": changes[-_MOST_MARKS:],
            "states": last.states | {name: value for _, name, value in last.changes},
        }

    def controls_since(self, sample: int) -> dict[str, Any]:
        """The control signal has a cursor of its own, since it comes later than its samples."""
        blocks = [block for block in self._controls if block.end > sample]
        points = [
            [int(stamp), *column[:_MOST_CONTROLS].tolist()]
            for block in blocks
            if block.data.ndim == 2 and block.data.dtype.kind != "c"
            for stamp, column in _thinned(block)
        ]
        return {"end": blocks[-1].end if blocks else sample, "points": points[-_MOST_MARKS:]}

    def _keep(self, block: Block, rate: float) -> None:
        blocks = self._blocks
        if blocks and block.start != blocks[-1].end:  # some were skipped
            blocks.clear()
            self._kept = 0
        blocks.append(block)
        self._kept += block.data.nbytes
        while len(blocks) > 1 and (
            self._kept > _MOST_BYTES or block.end - blocks[0].end >= _SECONDS * rate
        ):
            self._kept -= blocks.popleft().data.nbytes


def _joined(blocks: list[Block]) -> Array:
    return np.concatenate([block.data[:MOST_CHANNELS] for block in blocks], axis=-1)


def _thinned(block: Block) -> list[tuple[int, Array]]:
    stride = (
        1 if block.column_samples is not None and block.count <= 16 else max(block.count // 2, 1)
    )
    return list(zip(block.samples[::stride], block.data.T[::stride], strict=True))
