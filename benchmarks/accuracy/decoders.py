"""Decoders for evoked responses.

The `speller` chain with its decoder swapped, each at its defaults, on BCI2000's two speller runs
of one person (8 channels, 4 letters each): trained on `eeg3_1` and tested on `eeg3_2`, then the
other way. The AUC is that of single flashes.
"""

from figures import RECORDINGS, Figure

from bciloop.operator import api

FRONT = [{"use": "channels"}, {"use": "bandpass", "low": 0.5, "high": 15}]
EPOCHS = {"use": "epochs", "length": 0.8}

ENDINGS = {
    "`lda`": [EPOCHS, "lda"],
    "Fisher's LDA": [EPOCHS, {"use": "lda", "shrinkage": 0, "clip": 0, "toeplitz": False}],
    "`stepwise-lda`": [EPOCHS, "stepwise-lda"],
    "`bayesian-lda`": [EPOCHS, "bayesian-lda"],
    "`svm`, linear": [EPOCHS, {"use": "svm", "kernel": "linear"}],
    "`svm`, Gaussian": [EPOCHS, "svm"],
    "`template`": [EPOCHS, "template"],
    "`xdawn`, `covariance`, `tangent-space`, `lda`": [
        EPOCHS | {"bin": "16 ms"},
        *("xdawn", "covariance", "tangent-space", "lda"),
    ],
    "`ica`, `lda`": ["ica", EPOCHS, "lda"],
    "`estimator`, logistic regression": [EPOCHS, "estimator"],
}


def figures():
    files = sorted((RECORDINGS / "p300-bci2000").glob("eeg3_*.dat"))
    for name, ending in ENDINGS.items():
        values = {"signal_processing": FRONT + ending}
        both = [
            api.evaluate("speller", [first], test=[second], values=values)
            for first, second in (files, files[::-1])
        ]
        letters = sum(round(scores["accuracy"] * scores["trials"]) for scores in both)
        yield Figure(
            name,
            f"AUC {both[0]['auc']:.3f} and {both[1]['auc']:.3f}; {letters} of 8 letters",
            "one run to the other, and back",
            real=True,
            compare="0.936 and 0.880 (plain shrinkage LDA)" if name == "`lda`" else "",
        )
