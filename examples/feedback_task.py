"""A task: neurofeedback with a bar."""

import numpy as np

from bciloop.modules import Block, Microvolts, Parameter, Screen, Script, Seconds, Show, Task


class Bar(Task):
    """In each trial the user tries to lift a bar over a line."""

    threshold: Microvolts = Parameter("8 uV", gt=0, live=True, help="Height of the line")
    trials: int = Parameter(3, ge=1, help="How many")
    length: Seconds = Parameter("3 s", gt=0, help="Of a trial")

    def start(self) -> None:
        self._level = 0.0
        self._won = 0.0  # the last trial that was won

    def present(self) -> Script:
        for trial in range(1, self.trials + 1):
            yield Show(1, Trial=0)
            yield Show(self.length, Trial=trial)
        yield Show(0.5, Trial=0)

    def process(self, block: Block) -> None:
        for sample, level in zip(block.samples, block.data[0], strict=True):
            self._level = level if np.isfinite(level) else 0.0
            trial = self.states.value("Trial", sample)
            if trial > self._won and self._level > self.threshold:
                self._won = trial
                self.decide("reached", trial=trial)
                self.send("reward")

    def results(self) -> dict[str, object]:
        return {"reached": len(self.decisions)}

    def draw(self, screen: Screen) -> None:
        height = min(max(0.4 * self._level / self.threshold, 0), 0.8)
        colour = (94, 214, 143) if self.shown.get("Trial") else (118, 124, 136)
        screen.box((0.5, 0.9 - height / 2), (0.15, height), colour)
        screen.line((0.35, 0.5), (0.65, 0.5), (255, 255, 255))
