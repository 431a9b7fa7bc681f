"""What all decoders of classes share."""

from abc import abstractmethod
from dataclasses import replace

import numpy as np

from bciloop.modules import Block, Examples, Filter, InputError, Signal
from bciloop.modules.signal import Array


class Decoder(Filter):
    """Gives evidence for the task's classes, as log-likelihoods where the method has them.

    With two classes there is one channel: the evidence for the second over the first. With more
    there is one for each. A column with NaN in it gives NaN.
    """

    @abstractmethod
    def learn(self, examples: Examples) -> None:
        """Fit on finite, labelled examples. Their labels are integers, and every class is there."""

    @abstractmethod
    def evidence(self, trials: Array) -> Array:
        """From (trials, channels[, elements]) to (trials, classes), or (trials,) for two."""

    def configure(self, signal: Signal) -> Signal:
        classes = self.paradigm.classes
        if len(classes) < 2:
            raise InputError(
                "it needs a task with at least two classes. For a recording made elsewhere, "
                "name them with --labels."
            )
        return signal.as_features(classes[1:] if len(classes) == 2 else classes)

    def fit(self, examples: Examples) -> None:
        self.learn(classified(examples, self.paradigm.classes))

    def process(self, block: Block) -> Block:
        if not block.count:
            return block.empty(self.output)
        trials = block.trials
        finite = np.isfinite(trials).reshape(block.count, -1).all(axis=1)
        output = np.full((self.output.channel_count, block.count), np.nan)
        if finite.any():
            scores = self.evidence(trials[finite])
            if scores.ndim == 2 and scores.shape[1] == 2:
                scores = scores[:, 1] - scores[:, 0]
            output[:, finite] = scores.T
        return block.with_data(output)


def classified(examples: Examples, classes: tuple[str, ...]) -> Examples:
    """The usable examples with integer labels, or an error that names the class that is short."""
    usable = examples.labelled()
    labels = usable.labels.astype(int)
    counts = np.bincount(labels, minlength=len(classes))
    if len(counts) > len(classes):
        raise InputError(
            f"the recording has {len(counts)} classes, but the task has {len(classes)}."
        )
    for name, count in zip(classes, counts, strict=True):
        if count < 2:
            raise InputError(
                f'the training data have {count} examples of "{name}", and it takes at least 2. '
                "Train on a run with cued targets, or name a recording's markers with --labels."
            )
    return replace(usable, labels=labels)
