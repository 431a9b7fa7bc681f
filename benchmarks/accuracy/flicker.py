"""Flicker

Steady-state: the six people of the exoskeleton recordings (Kalunga, Chevallier and Barthélemy
2016), 2 to 4 s after each marker, each run decoded by a model of the other. The designs of `ssvep`
and `ssvep-fbcca` were chosen from some thirty candidates on these recordings, so expect a little
less on others. Their rest trials all come first in a run, which may flatter any decoder of rest.
Coded: the two people of Thielen and others (2021), 20 Gold codes.
"""

import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
from figures import RECORDINGS, Figure

from bciloop.operator import api

_FREQUENCIES = "2=13Hz,3=21Hz,4=17Hz"
_STEADY = (
    ("ssvep", True, "aim 0.83; CCA scores and tangent space, offline, 0.836"),
    ("ssvep", False, ""),
    ("ssvep-fbcca", False, "aim 0.84; plain filter-bank CCA, offline, 0.844"),
    ("ssvep-cca", False, ""),
    ("ssvep-mec", False, ""),
)
_AWAY_MINUTES = 30
_TEXT = "THE QUICK FOX"


def figures() -> Iterator[Figure]:
    with tempfile.TemporaryDirectory() as folder:
        if RECORDINGS.is_dir():
            yield from steady_state()
            yield from coded(Path(folder))
        for chain in ("ssvep", "cvep"):
            yield from looking_away(chain, Path(folder))


def steady_state() -> Iterator[Figure]:
    people = sorted((RECORDINGS / "ssvep-exoskeleton").glob("subject*"))
    for chain, rest, compare in _STEADY:
        labels = "1=rest," * rest + _FREQUENCIES
        scores = [
            api.evaluate(chain, sorted(person.glob("*_raw.fif")), labels=labels, window="2s:4s")
            for person in people
        ]
        yield Figure(
            f"`{chain}`, accuracy over 3 frequencies{' and rest' * rest}",
            _mean_and_each([score["accuracy"] for score in scores]),
            f'`evaluate {chain} RUN1 RUN2 --labels "{labels}" --window 2s:4s`',
            True,
            compare,
        )


def coded(folder: Path) -> Iterator[Figure]:
    pairs = []
    for path in sorted((RECORDINGS / "cvep-thielen").glob("*.npz")):
        whole, pair = dict(np.load(path)), []
        for name, part in (("first", slice(60)), ("last", slice(60, None))):
            pair.append(folder / f"{path.stem}-{name}.npz")
            np.savez(pair[-1], **whole | {"X": whole["X"][part], "y": whole["y"][part]})
        pairs.append(pair)
    for seconds, compare in ((2.1, "aim 0.85; PyntBCI 0.85"), (4.2, "aim 0.98; PyntBCI 0.988")):
        values = {"application.duration": seconds}
        scores = [
            api.evaluate("cvep", [first], test=[last], values=values) for first, last in pairs
        ]
        yield Figure(
            f"`cvep`, accuracy over 20 codes at {seconds} s",
            _mean_and_each([score["accuracy"] for score in scores]),
            "trained on the first 60 trials, tested on the last 40",
            True,
            compare,
        )


def looking_away(chain: str, folder: Path) -> Iterator[Figure]:
    def last_run(values: dict[str, Any], **options: Any) -> dict[str, Any]:
        values = {"source.block": "500 ms", **values}
        options |= {"fast": True, "single_process": True, "data_dir": folder}
        return dict(api.run(chain, values=values, **options)["runs"][-1]["results"])

    attending = last_run({"application.copy": _TEXT}, seed=1)
    yield Figure(
        f"`{chain}`, attending",
        f"accuracy {attending['accuracy']:.2f}, {attending['bits_per_minute']:.0f} bit/min",
        f"the chain's defaults; {attending['trials']} choices",
    )
    idle = {"source.attending": False, "application.copy": "", "application.intent": ""}
    away = last_run(idle | {"duration": 60 * _AWAY_MINUTES}, seed=2, model="last")
    yield Figure(
        f"`{chain}`, false choices a minute",
        f"{away['choices_per_minute']:.2f}",
        f"the same model and settings, looking away for {_AWAY_MINUTES} minutes",
        compare="aim under 0.1",
    )


def _mean_and_each(values: list[float]) -> str:
    return f"{np.mean(values):.3f} ({', '.join(f'{value:.2f}' for value in values)})"
