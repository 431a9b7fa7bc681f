"""The task that `doctor` runs to measure the screen's delay."""

from bciloop.modules import Block, Screen, Script, Show, Task
from bciloop.modules.plugins.screen import DIM


class Blinking(Task):
    """Lights the corner patch less than twice a second, and unevenly, so only one lag fits."""

    def present(self) -> Script:
        yield Show(1)
        while True:
            yield Show(self.random.uniform(0.15, 0.3), StimulusCode=1)
            yield Show(self.random.uniform(0.35, 0.5), StimulusCode=0)

    def process(self, block: Block) -> None:
        """It decides nothing."""

    def draw(self, screen: Screen) -> None:
        screen.text("Measuring the screen's delay", (0.5, 0.45))
        screen.text("Keep the photodiode on the blinking corner.", (0.5, 0.56), 0.04, DIM)
