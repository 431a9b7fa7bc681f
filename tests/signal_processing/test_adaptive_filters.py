"""The kernel sphere, the action machine and the artifact gate."""

import numpy as np
import pytest
from kit import RECORDINGS, needs_recordings
from sklearn.svm import OneClassSVM

from bciloop.modules import Block, Examples, Paradigm, Signal, read
from bciloop.signal_processing.artifacts.artifact_gate import ArtifactGate
from bciloop.signal_processing.control.action_machine import ActionMachine
from bciloop.signal_processing.intake import InvalidSamples
from bciloop.signal_processing.learning.smallest_sphere import smallest_sphere


def test_sphere_meets_its_optimality_conditions():
    own = np.arange(150) < 60
    points = np.random.default_rng(0).standard_normal((150, 3)) + 1.2 * own[:, None]
    sphere = smallest_sphere(points, own, 2.0, (0.1, 0.05), 1e-9)

    weights = (points[:, None] == sphere.vectors).all(axis=-1) @ sphere.weights
    gram = np.exp(-((points[:, None] - points) ** 2).sum(axis=-1) / 4)
    beyond = 1 - 2 * gram @ weights + weights @ gram @ weights - sphere.limit
    signs, costs = np.where(own, 1, -1), np.where(own, 0.1, 0.05)
    alpha, wrong_side = signs * weights, signs * beyond
    assert weights.sum() == pytest.approx(1) and (weights < 0).any()
    assert (alpha >= 0).all() and (alpha <= costs).all()
    assert wrong_side[alpha < costs].max() < 1e-7 and wrong_side[alpha > 0].min() > -1e-7


def test_sphere_without_negative_examples_is_the_one_class_svm():
    points, others = np.random.default_rng(1).standard_normal((2, 100, 4))
    sphere = smallest_sphere(points, np.ones(100, bool), 3.0, (1 / 20, 1), 1e-9)
    svm = OneClassSVM(gamma=1 / 9, nu=0.2, tol=1e-9).fit(points)
    inside = sphere.limit - sphere.squared_distance(others)
    assert inside == pytest.approx(2 * svm.decision_function(others) / 20, abs=1e-5)


@pytest.mark.parametrize(("confusion", "wait"), [(0.005, 1), (0.1, 2), (0.3, 4)])
def test_action_changes_sooner_the_rarer_mistakes_are(confusion, wait):
    machine = ActionMachine(period=1)
    machine.restore({"confusion_": np.full((2, 2), confusion)})
    machine.connect(Signal(("rest", "move"), 1), Paradigm(("rest", "move")))
    machine.start()
    actions = machine.process(Block(np.array([[0.0] * 6, [1.0] * 6]), 0, 6)).data[-1]
    assert actions.tolist() == [0] * (wait - 1) + [1] * (7 - wait)


# Model-labelled from plots: the seconds of blinks and clenches, and quiet stretches.
LABELLED = {
    "formats/openbci/gui_v6_bundled_blinks.txt": (
        [4.3, 5.3, 6.0, 13.9, 15.7, 16.3, 80.3, 8.9, 12.0, 82.5, 84.8],
        [(19, 23), (27, 74)],
    ),
    "blinks-eeglab/test_raw.set": (
        [4.1, 24.9, 42.8, 73.1, 92.1, 135.5, 162.5, 165.9, 168.2, 171.2, 179.5, 183.4, 224.0],
        [(8, 23), (30, 41), (48, 71), (78, 87), (108, 127), (138, 160), (186, 205), (226, 238)],
    ),
}


@needs_recordings
@pytest.mark.parametrize("file", LABELLED)
def test_gate_marks_real_artifacts_and_passes_quiet_stretches(file):
    recording, gate = read(RECORDINGS / file), ArtifactGate()
    data, samples = recording.data.astype(float), np.arange(recording.samples)
    gate.connect(recording.signal)
    gate.fit(Examples(data, 0 * samples, samples, 0 * samples, 0 * samples))
    gate.start()
    kept = InvalidSamples(recording.signal).drop(gate.process(Block(data, 0, len(samples))))
    passed, times = np.isin(samples, kept.samples), samples / recording.rate

    artifacts, quiet = LABELLED[file]
    assert not [at for at in artifacts if passed[(times > at) & (times < at + 0.5)].all()]
    assert all(passed[(times > start) & (times < end)].all() for start, end in quiet)
