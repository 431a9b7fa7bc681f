"""Letting cross-validation choose the decoder."""

import numpy as np

from bciloop.modules import Examples, Filter, Parameter, ParameterError, Signal
from bciloop.modules.errors import InputError, suggest
from bciloop.modules.plugins.lookup import built_ins, find_plugin
from bciloop.modules.signal import Array
from bciloop.signal_processing.decoders.decoder import Decoder
from bciloop.signal_processing.learning.splits import Split, balanced_accuracy, inner_splits


class BestDecoder(Decoder):
    """Trains whichever of some built-in decoders does best in cross-validation, at its defaults."""

    among: list[str] = Parameter(
        ["mahalanobis", "decision-tree"], help="The decoders; of two that tie, the earlier wins"
    )
    example = {"among": ["lda", "decision-tree"]}

    def configure(self, signal: Signal) -> Signal:
        if not self.among:
            raise ParameterError("among", "is empty. Name some decoders.")
        for name in self.among:
            self._make(name)
        if self.ready:
            self._decoder = self._make(self.winner_)
            self._decoder.restore(self.learned_)
            self._decoder.connect(signal)
        return super().configure(signal)

    def learn(self, examples: Examples) -> None:
        splits = inner_splits(examples, self.input.span)
        scores = [self._accuracy(name, examples, splits) for name in self.among]
        self.winner_: str = self.among[int(np.argmax(scores))]
        self._decoder = self._make(self.winner_)
        self._decoder.learn(examples)
        self.learned_: dict[str, object] = self._decoder.learned()

    def evidence(self, trials: Array) -> Array:
        return self._decoder.evidence(trials)

    def _make(self, name: str) -> Decoder:
        try:  # never a user's file: the name may come from a stranger's recording
            kind = find_plugin(Filter, name, trusted=False)
        except InputError:
            kind = None
        if kind is None or not issubclass(kind, Decoder) or kind is BestDecoder:
            known = [key for key, one in built_ins(Filter).items() if issubclass(one, Decoder)]
            raise ParameterError(
                "among", f'has "{name}", which is no decoder. {suggest(name, known)}'
            )
        decoder = kind()
        decoder.name = self.name
        decoder.connect(self.input, self.paradigm)
        return decoder

    def _accuracy(self, name: str, examples: Examples, splits: list[Split]) -> float:
        truths, guesses = [], []
        for fitted, scored in splits:
            decoder = self._make(name)
            try:
                decoder.learn(examples.select(fitted))
            except InputError:
                return 0.0  # it cannot learn from so few, but another may
            scores = decoder.evidence(examples.trials[scored])
            guesses.append(scores > 0 if scores.ndim == 1 else scores.argmax(axis=1))
            truths.append(examples.labels[scored])
        return balanced_accuracy(np.concatenate(truths), np.concatenate(guesses))
