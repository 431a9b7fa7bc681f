"""Control signal that another program sets.

It comes as states named `Signal(channel,element)`, and is taken from the blocks' changes alone.
So the run file has it, and a replay gives the task the same.
"""

import re
from dataclasses import replace

from bciloop.modules import Block, Signal

_HOLD_SECONDS = 0.25  # no decision may rest on a value whose sender has gone


def signal_place(name: str, control: Signal) -> tuple[int, ...] | None:
    """The index in a column that a state's name stands for, if there is one."""
    match = re.fullmatch(r"Signal\((\d{1,5}),(\d{1,5})\)", name)
    if match is None:
        return None
    channel, element = int(match[1]), int(match[2])
    if channel >= control.channel_count or element >= max(len(control.elements), 1):
        return None
    return (channel, element) if control.elements else (channel,)


class SignalInput:
    def __init__(self, control: Signal) -> None:
        self._control = control
        self._hold = round(_HOLD_SECONDS * control.source_rate)
        self._held: dict[tuple[int, ...], tuple[float, int]] = {}

    def apply(self, block: Block) -> Block:
        """The block with the values from outside in place of the decoder's."""
        for sample, name, value in block.changes:
            if name[-1:] == ")" and (place := signal_place(name, self._control)):
                self._held[place] = (value, sample + self._hold)
        if not self._held:
            return block
        self._held = {place: held for place, held in self._held.items() if held[1] > block.start}
        data = block.data.astype(float)
        for place, (value, _) in self._held.items():
            data[place] = value
        return replace(block, data=data)
