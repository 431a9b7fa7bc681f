"""Genetic searches of the brain switch

`bciloop train` on 15 minutes of simulated data (13 channels, 128 Hz, 60 movements), on one core.
The time holds the reading, the filters, the search at its published size with five inner folds,
and the threshold. It does not hold the scoring, which trains five more times.
A search ends early if 50 generations bring no new bit string.
"""

import tempfile
import time

from figures import Figure

from bciloop.modules import read
from bciloop.operator import api
from bciloop.operator.launcher.files import Launcher
from bciloop.operator.launcher.overrides import for_playback
from bciloop.operator.offline.evaluation import train_and_score

RUN = {
    "source.block": "1 s",
    "application": {"movements": 60, "rest": "8 min"},
    "steps": [{"run": "calibration"}],
}
SEARCHES = {"switch-templates": "3 searches of up to 1,500", "switch-wavelets": "Up to 2,000"}


def figures():
    with tempfile.TemporaryDirectory() as folder:
        options = {"fast": True, "single_process": True, "data_dir": folder, "seed": 1}
        file = api.run("switch-templates", values=RUN, **options)["runs"][0]["file"]
        recording = read(file)
        minutes = recording.samples / recording.rate / 60
        for chain, size in SEARCHES.items():
            start = time.process_time()
            train_and_score(for_playback(Launcher().chain(chain)), [file], 0, scores=False)
            yield Figure(
                f"Training `{chain}`",
                f"{time.process_time() - start:.0f} s of processor time",
                f"{size} evaluations, on {minutes:.1f} minutes",
                compare="aim 120 s",
            )
