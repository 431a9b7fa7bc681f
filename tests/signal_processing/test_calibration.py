"""Scores that are log-likelihood ratios on new data, and what LDA and channel choice learn."""

import numpy as np
import pytest

from bciloop.modules import Block, Examples, Paradigm, Signal
from bciloop.modules.paradigm import TARGET_CLASSES
from bciloop.signal_processing.decoders.lda import Lda
from bciloop.signal_processing.decoders.svm import Svm
from bciloop.signal_processing.spatial.best_channels import BestChannels

EPOCHS = Signal(tuple("abcdef"), 0, elements=tuple(range(16)), element_unit="s", source_rate=100)
WAVE = np.outer([0, 0.3, 1, 0.3, 0, 0], np.exp(-0.5 * (np.arange(16) - 7) ** 2))


def examples(count, seed, size=1.5):
    labels = (np.arange(count) % 6 == 0).astype(float)
    noise = np.random.default_rng(seed).standard_normal((*WAVE.shape, count))
    order = np.arange(count)
    return Examples(noise + size * WAVE[..., None] * labels, labels, order, 0 * order, order // 72)


def new_scores(decoder, size=1.5):
    """Of nontargets and of targets."""
    decoder.connect(EPOCHS, Paradigm(TARGET_CLASSES))
    decoder.fit(examples(360, 1, size))
    new = examples(3000, 2, size)
    scores = decoder.process(Block(new.data, 0, 3000)).data[0]
    return scores[new.labels == 0], scores[new.labels == 1]


@pytest.mark.parametrize("decoder", [Lda(), Lda(shrinkage=0, toeplitz=False), Svm()])
def test_any_decoders_scores_are_log_likelihood_ratios_on_new_data(decoder):
    # Gaussian log-likelihood ratios have the means -v/2 and v/2, where v is their variance.
    low, high = new_scores(decoder)
    assert (high.mean() - low.mean()) / low.var() == pytest.approx(1, abs=0.35)
    assert (high.mean() + low.mean()) / 2 == pytest.approx(0, abs=0.35)


def test_a_decoder_that_learned_noise_gives_next_to_no_evidence():
    assert new_scores(Lda(denoise=False, calibrate=False), size=0)[0].std() > 1
    assert new_scores(Lda(denoise=False), size=0)[0].std() < 0.3


def test_windows_that_overlap_do_not_vouch_for_each_other():
    # Noise in windows of 40 samples that move by one, with classes that change every 20.
    order = np.arange(400)
    noise = np.random.default_rng(0).standard_normal((30, 439))
    means = np.lib.stride_tricks.sliding_window_view(noise, 40, axis=1).mean(axis=2)
    scored = []

    class Watched(Lda):
        def learn(self, examples):
            self.seen = examples.samples
            super().learn(examples)

        def evidence(self, trials):
            scored.append((self.seen, np.flatnonzero(np.isin(means[0], trials[:, 0]))))
            return super().evidence(trials)

    decoder, signal = Watched(), Signal(tuple(map(str, range(30))), 100, span=(-39, 0))
    decoder.connect(signal, Paradigm(TARGET_CLASSES))
    decoder.fit(Examples(means, order // 20 % 2.0, order, 0 * order, order // 20 + 1))

    assert len(scored) == 5
    assert min(np.abs(fitted[:, None] - held).min() for fitted, held in scored) == 40


def test_denoising_comes_nearer_to_the_best_possible_separation():
    def separation(decoder):
        low, high = new_scores(decoder)
        return (high.mean() - low.mean()) / low.std()

    best = 1.5 * np.linalg.norm(WAVE)
    assert separation(Lda(denoise=False)) < 0.9 * best < separation(Lda())


def test_the_channel_with_the_response_is_chosen():
    chooser, given = BestChannels(), examples(360, 1)
    chooser.connect(EPOCHS, Paradigm(TARGET_CLASSES))
    chooser.fit(given)
    assert np.array_equal(chooser.process(Block(given.data, 0, 360)).data, given.data[2:3])
