"""Oddball recordings made elsewhere.

The packaged `oddball` chain as it stands, on files that state no channel names or no rate.
The references are plain offline scripts: 0.5-15 Hz, means of 50 ms, shrinkage LDA.
"""

from statistics import mean

from figures import RECORDINGS, Figure

from bciloop.operator import api


def figures():
    labels = "1=target,-1=nontarget"
    files = sorted((RECORDINGS / "p300-gtec").glob("S*.mat"))
    areas = [api.evaluate("oddball", [file], labels=labels)["auc"] for file in files]
    yield Figure(
        "g.tec, AUC of single flashes, mean of 3 people",
        f"{mean(areas):.3f} ({', '.join(f'{area:.3f}' for area in areas)})",
        f'`evaluate oddball S1.mat --labels "{labels}"`: five folds in time order',
        real=True,
        compare="0.922; aim 0.93",
    )

    labels = "2=target,1=nontarget"
    files = sorted((RECORDINGS / "p300-muse").glob("run*.csv"))
    for shuffled in (False, True):
        scores = api.evaluate("oddball", files, labels=labels, shuffle_labels=shuffled)
        yield Figure(
            "Muse, AUC of single stimuli" + ", labels shuffled" * shuffled,
            f"{scores['auc']:.3f}",
            f'`evaluate oddball run*.csv --labels "{labels}"`: one of 4 runs left out',
            real=True,
            compare="chance 0.5" if shuffled else "0.708; aim 0.70",
        )
