"""From proposed classes to actions."""

import numpy as np
import pytest

from bciloop.modules import Block, Examples, Paradigm, Signal
from bciloop.signal_processing.control.action_machine import ActionMachine


@pytest.mark.parametrize(("confusion", "wait"), [(0.005, 1), (0.1, 2), (0.3, 4)])
def test_action_changes_sooner_the_rarer_mistakes_are(confusion, wait):
    machine = ActionMachine(period=1)
    machine.restore({"confusion_": np.full((2, 2), confusion)})
    machine.connect(Signal(("rest", "move"), 1), Paradigm(("rest", "move")))
    machine.start()
    actions = machine.process(Block(np.array([[0.0] * 6, [1.0] * 6]), 0, 6)).data[-1]
    assert actions.tolist() == [0] * (wait - 1) + [1] * (7 - wait)


def test_mistakes_are_counted_for_each_class_with_half_a_mistake_added():
    labels, proposed, order = np.repeat([0.0, 1.0], [9, 4]), np.arange(13) >= 7, np.arange(13)
    machine = ActionMachine()
    machine.connect(Signal(("move",), 1), Paradigm(("rest", "move")))
    machine.fit(Examples(proposed[None] - 0.5, labels, order, 0 * order, order + 1))
    assert machine.confusion_[[0, 1], [1, 0]] == pytest.approx([2.5 / 10, 0.5 / 5])
