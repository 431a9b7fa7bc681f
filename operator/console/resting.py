"""The task that runs while the electrodes are checked."""

import math

from bciloop.modules import Block, Screen, Script, Show, Task


class Resting(Task):
    """Asks for nothing, and goes on until it is stopped."""

    def present(self) -> Script:
        yield Show(math.inf)

    def process(self, block: Block) -> None:
        """It decides nothing."""

    def draw(self, screen: Screen) -> None:
        screen.text("Sit still and relax", (0.5, 0.5), 0.08)
