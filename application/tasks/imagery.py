"""Cued imagery with feedback."""

import numpy as np

from bciloop.application.movement.cued import CuedTask
from bciloop.application.movement.sequencer import Phase
from bciloop.application.views import cues
from bciloop.modules import Paradigm, Parameter, Screen
from bciloop.modules.plugins.screen import BAD, GOOD, WHITE
from bciloop.modules.scores import class_scores


class Imagery(CuedTask):
    """A cross, a cue, and some seconds of imagery with a feedback bar (Guger and others 2003).

    Left, right, hands and feet are cued by arrows, any other class by its name alone. The bar
    grows toward the class that the trial's evidence so far favours.
    """

    feedback: bool = Parameter(True, live=True, help="Show the bar and the result, once trained")

    def paradigm(self) -> Paradigm:
        return Paradigm(tuple(self.classes), ("Trial", "Feedback"), ("sensorimotor",))

    def draw(self, screen: Screen) -> None:
        # A recording made elsewhere has no phases, only its trials.
        if self.asked:
            cues.cue(screen, self.asked)
            self._draw_feedback(screen)
        elif self.phase == Phase.READY:
            cues.cross(screen)
        elif self.phase == Phase.RESULT and self.feedback and self.shown.get("ResultCode"):
            self._draw_result(screen)

    def _draw_feedback(self, screen: Screen) -> None:
        trial = self.collector.current
        if self.feedback and self.setting.trained:
            scores = class_scores(np.zeros(self.control.channel_count))
            if trial and trial.end is None and len(trial.samples):
                scores = self.evidence(trial)
            chances = np.exp(scores - scores.max())
            cues.bars(screen, self.classes, (chances / chances.sum()).tolist())

    def _draw_result(self, screen: Screen) -> None:
        _, choice, code = self.outcome or (0, None, 0)
        if choice is not None:
            colour = WHITE if not code else GOOD if choice == code - 1 else BAD
            screen.text("✓" if colour == GOOD else "✗" if code else "", (0.5, 0.4), 0.25, colour)
            screen.text(f"Read as: {self.classes[choice]}", (0.5, 0.62), 0.06, colour)
