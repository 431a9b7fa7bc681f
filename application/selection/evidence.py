"""Adding up the evidence of flashes for each cell."""

import numpy as np

from bciloop.modules.scores import best


class Evidence:
    """One selection. A cell's evidence is the sum of the scores of the flashes that held it."""

    def __init__(self, cells: int) -> None:
        self.totals = np.zeros(cells)
        self.flashes: dict[int, list[int]] = {}  # by onset, those that await their score
        self.attended = np.zeros(cells)  # from the labels, which decide nothing
        self.last_onset = self.scored = 0
        self.over = False

    def flash(self, onset: int, cells: list[int], attended: bool) -> None:
        self.flashes[onset], self.last_onset = cells, onset
        self.attended[cells] += attended

    def score(self, onset: int, value: float) -> None:
        cells = self.flashes.pop(onset, None)
        if cells is not None and np.isfinite(value):
            self.totals[cells] += value
            self.scored += 1

    def choice(self) -> int | None:
        return best(self.totals)

    def target(self) -> int | None:
        return best(self.attended)
