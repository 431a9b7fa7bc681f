"""The adaptive blink cancellers."""

import kit
import numpy as np
import pytest
from blinks import blink_scores

from bciloop.modules import Block, InputError, Signal
from bciloop.modules.testing import check_filter
from bciloop.signal_processing.artifacts.neural_canceller import NeuralCanceller
from bciloop.signal_processing.artifacts.rls_canceller import RlsCanceller

BOTH = pytest.mark.parametrize("kind", [RlsCanceller, NeuralCanceller])
SIGNAL = Signal(("Fpz", "F3", "Force"), 128, ("eeg", "eeg", "misc"))
BLINKS = np.concatenate(
    [np.pad(size * np.hanning(40), (200, 16)) for size in np.tile([150, 400, 250], 12)]
)


def left_over(canceller, share, offset=0.0):
    """The power of a share of the blinks that is left in the second half, as a part of its own."""
    eeg = 3 * np.random.default_rng(0).standard_normal((3, len(BLINKS)))
    data = eeg + np.array([BLINKS, share, BLINKS]) + offset
    assert canceller.connect(SIGNAL).channels == ("F3", "Force")
    canceller.start()
    cleaned = canceller.process(Block(data, 0, len(BLINKS))).data
    assert np.array_equal(cleaned[1], data[2])
    late = slice(len(BLINKS) // 2, None)
    return np.var((cleaned[0] - eeg[1])[late]) / np.var(share[late])


@BOTH
@pytest.mark.parametrize("offset", [0, 100_000])
def test_a_planted_share_of_the_blinks_is_removed(kind, offset):
    assert left_over(kind(), 0.4 * BLINKS, offset) < 0.05


def test_the_network_follows_a_bent_share_better_than_a_line_does():
    bent = BLINKS**2 / 800
    assert left_over(NeuralCanceller(), bent) < 0.6 * left_over(RlsCanceller(), bent)


@BOTH
def test_eeg_without_blinks_passes_unchanged(kind):
    data = np.tile(5 * np.random.default_rng(0).standard_normal(2000), (3, 1))
    name = {RlsCanceller: "rls-canceller", NeuralCanceller: "neural-canceller"}[kind]
    assert np.array_equal(kit.filtered([{"use": name}], SIGNAL, data).data, data[1:])


@BOTH
def test_it_keeps_the_rules_while_it_learns(kind):
    check_filter(kind, {"threshold": "20 uV", "taps": 3})


def test_without_a_forehead_electrode_it_says_so():
    with pytest.raises(InputError, match="near the eyes"):
        RlsCanceller().connect(Signal(("C3", "C4"), 128))


@kit.needs_recordings
@BOTH
def test_real_blinks_are_removed_and_the_rest_is_spared(kind):
    removed, altered = blink_scores(kit.RECORDINGS, kind())
    assert removed >= 0.75
    assert altered < 0.2
