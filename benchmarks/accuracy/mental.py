"""Mental tasks, mutual information and biometry

Hands against feet are BCI2000's three runs, scored by `bciloop evaluate CHAIN --window 0.5s:3.5s`,
leaving one run out. One trial is 0.022 and chance is 22.5 of 45, so differences of a few trials
mean little. People are enrolled on PhysioNet's EEGMAT at rest and tested during arithmetic, in the
same sitting. The features and decoder of `biometry` were chosen among six on the SSVEP recordings.
A seventh, with tangent space added, was tried on both sets, and dropped for failing on EEGMAT.
"""

import tempfile

from figures import RECORDINGS, Figure

from bciloop.operator import api

TAPERS = ("rectangle", "bartlett", "blackman", "hamming", "hann", "kaiser")
HANDS_AND_FEET = [
    ("motor-imagery", "", {}),
    ("mental-tasks", "radial-basis, Tukey", {}),
    *(
        ("mental-tasks", use, {"decoder.use": use})
        for use in ("nearest-mean", "perceptron", "parzen", "svm")
    ),
    ("mental-tasks", "polynomial svm", {"decoder.use": "svm", "decoder.kernel": "polynomial"}),
    ("mental-tasks", "LDA projection", {"linear-features.method": "lda"}),
    ("mental-tasks", "PCA", {"linear-features.method": "pca"}),
    *(("mental-tasks", f"{name} taper", {"band-amplitudes.taper": name}) for name in TAPERS),
    ("mental-tasks", "windows not standardised", {"band-amplitudes.standardise": False}),
    ("mental-tasks-vote", "", {}),
    ("mental-tasks-markov", "", {}),
    ("mutual-information", "", {}),
    ("mutual-information", "PCA instead", {"linear-features.method": "pca"}),
    ("mutual-information", "ICA instead", {"linear-features.method": "ica"}),
    ("mutual-information", "all features", {"linear-features.method": "all"}),
]
PEOPLE = [
    ("biometry", "", {}, "above 0.80; tangent space 0.795"),
    ("biometry-gamma", "SVM, one against one", {}, "0.789"),
    ("biometry-gamma", "SVM, one against all", {"people.settings.against": "all"}, ""),
    ("biometry-gamma", "5 nearest neighbours", {"people.decoder": "nearest-neighbours"}, ""),
]


def named(chain, variant):
    return f"`{chain}`" + f" ({variant})" * bool(variant)


def movement_figures():
    files = sorted((RECORDINGS / "motor-bci2000").glob("*.dat"))
    for chain, variant, values in HANDS_AND_FEET:
        scores = api.evaluate(
            chain, files, labels="1=hands,2=feet", window="0.5s:3.5s", values=values
        )
        right = f"{round(scores['accuracy'] * scores['trials'])} of {scores['trials']}"
        yield Figure(named(chain, variant), right, "hands against feet", True)


def people_figures():
    folder = RECORDINGS / "arithmetic-physionet"
    rest, arithmetic = (sorted(folder.glob(f"*_{part}.edf")) for part in (1, 2))
    for chain, variant, values, reference in PEOPLE:
        scores = api.evaluate(chain, rest, test=arithmetic, values=values)
        value = (
            f"{scores['accuracy']:.3f}; smoothed {scores['smoothed_accuracy']:.3f}; "
            f"equal error rate {scores['equal_error_rate']:.3f}"
        )
        how = f"five people, {scores['trials']} trials of 1.6 s"
        yield Figure(named(chain, variant), value, how, True, reference)


def simulated(strength, folder):
    values = {"source.block": "500 ms", "source.strength": strength, "application.trials": 30}
    options = {"seed": 1, "fast": True, "single_process": True, "data_dir": folder}
    return api.run("mental-tasks", values=values, **options)["runs"][-1]["results"]["accuracy"]


def figures():
    if RECORDINGS.is_dir():
        yield from movement_figures()
        yield from people_figures()
    with tempfile.TemporaryDirectory() as folder:
        value = f"{simulated(1, folder):.2f}; without a response {simulated(0, folder):.2f}"
    yield Figure(
        "`mental-tasks`, three tasks", value, "30 trials, closed loop", False, "chance 0.33"
    )
