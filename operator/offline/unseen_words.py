"""Scoring a chain on words that it was not trained on (Mitchell and others 2008)."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

import numpy as np
from threadpoolctl import threadpool_limits

from bciloop.application.tasks.semantic import Semantic
from bciloop.modules.errors import InputError
from bciloop.modules.progress import show_progress
from bciloop.modules.signal import Array
from bciloop.operator.launcher.chain import Chain
from bciloop.operator.launcher.files import at
from bciloop.operator.offline.evaluation import Files, load_trainer
from bciloop.operator.offline.training import Trainer

_LEAST_WORDS = 4


def leave_two_out(
    chain: Chain, files: Files, pairs: int, seed: int, *, shuffle: bool
) -> dict[str, Any]:
    """For up to `pairs` pairs of words: train without their labels, and predict their properties.

    `accuracy` is how often the two mean predictions fit their own words better than each other's.
    `mean_rank` is the true word's among all in the table. Each pair is a trial and a fold.
    """
    if pairs < 1:
        raise InputError("--leave-two-out takes the number of pairs to try, 1 or more.")
    with at(chain.place), threadpool_limits(1):
        trainer = load_trainer(chain, files, seed, shuffle=shuffle)
        tasks = _semantic_tasks(trainer)
        words = sorted(_predictions(trainer, tasks, []))
        if len(words) < _LEAST_WORDS:
            raise InputError(f"it takes {_LEAST_WORDS} words, but the trials have {len(words)}.")
        chosen = np.random.default_rng(seed).permutation(list(combinations(words, 2)))[:pairs]

        meanings, hits, ranks = tasks[0].meanings, [], []
        for done, pair in enumerate(chosen.tolist()):
            show_progress("pairs", done, len(chosen))
            predicted = _predictions(trainer, tasks, pair)
            rows = [meanings.words.index(word) for word in pair]
            first, second = (meanings.distances(predicted[word])[rows] for word in pair)
            margin = first[1] + second[0] - first[0] - second[1]
            hits.append((1 + np.sign(margin)) / 2)
            ranks += [meanings.ranks(predicted[word])[word] for word in pair]
    rank = float(np.mean(ranks))
    scores = {"accuracy": float(np.mean(hits)), "auc": None, "chance": 0.5}
    scores |= {"trials": len(hits), "folds": len(hits), "words": len(words), "mean_rank": rank}
    return scores | {"rank_accuracy": meanings.rank_accuracy(rank)}


def _semantic_tasks(trainer: Trainer) -> list[Semantic]:
    tasks = [one.task for one in trainer.recordings if isinstance(one.task, Semantic)]
    if not tasks:
        raise InputError("its task is not semantic, so it has no words to leave out.")
    return tasks


def _predictions(trainer: Trainer, tasks: Sequence[Semantic], pair: list[str]) -> dict[str, Array]:
    """Each recorded word's mean prediction, by filters that got no label of the pair."""
    for task in tasks:
        task.unseen = pair
    # A fold with no samples in it holds nothing back, and gives the whole control signal.
    ends = {k: (2 * one.samples, 2 * one.samples) for k, one in enumerate(trainer.recordings)}
    columns: dict[str, list[Array]] = {}
    for place, control in trainer.fit(ends).items():
        task, states = tasks[place], trainer.recordings[place].states
        indices = task.word_indices(states, control.samples, trainer.pipeline.output)
        for index, column in zip(indices, control.trials, strict=True):
            if index >= 0 and np.isfinite(column).all():
                columns.setdefault(task.cued[index], []).append(column)
    return {word: np.mean(own, axis=0) for word, own in columns.items()}
