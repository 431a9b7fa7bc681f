"""Input and settings that a filter cannot work with, and what it says of them."""

import numpy as np
import pytest
from kit import pipeline

from bciloop.modules import Examples, InputError, Paradigm, Signal

SIGNAL = Signal(("Fpz", "C3", "C4", "EOG"), 256, ("eeg", "eeg", "eeg", "eog"))
SLOW = {"use": "decimate", "rate": 4}


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ([{"use": "bipolar", "pairs": ["C3-c3"]}], r'bipolar\.pairs has "C3-c3"'),
        ([{"use": "bipolar", "pairs": []}], r"bipolar\.pairs is empty"),
        ([{"use": "neighbour-pairs", "prefer": ["C3"]}], r'neighbour-pairs\.prefer has "C3"'),
        ([SLOW, "eye-limit"], "eye-limit: it needs over 20 samples a second, but gets 4"),
        ([SLOW, "rls-canceller"], "rls-canceller: it needs 8 samples a second, but gets 4"),
    ],
)
def test_a_refusal_names_what_the_user_can_change(filters, message):
    with pytest.raises(InputError, match=message):
        pipeline(filters, SIGNAL)


def test_a_flicker_detector_refuses_epochs_of_one_value():
    steady = Paradigm(("9Hz", "12Hz"), facts={"frequencies": [9, 12]})
    with pytest.raises(InputError, match="needs longer windows"):
        pipeline([{"use": "epochs", "bin": "800 ms"}, "cca"], SIGNAL, steady)


@pytest.mark.parametrize("use", ["best-channels", "best-features", "channel-regression", "xdawn"])
def test_a_filter_that_compares_classes_asks_for_labels_before_training(use):
    with pytest.raises(InputError, match="name them with --labels"):
        pipeline(["epochs", use], SIGNAL, Paradigm())


@pytest.mark.parametrize(
    "use", ["best-decoder", "channel-regression", "decision-tree", "reversal-sign", "roc-threshold"]
)
def test_no_decoder_is_trained_on_a_flat_signal(use):
    decoder = pipeline(["epochs", use], SIGNAL.pick([1])).nodes[-1].filter
    order, flat = np.arange(20), np.full((*decoder.input.shape, 20), 7.0)
    with pytest.raises(InputError, match="every channel is flat"):
        decoder.fit(Examples(flat, order % 2.0, 1000 * order, 0 * order, order + 1))
