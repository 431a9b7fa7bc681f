"""The decisions of the imagery and cursor tasks, on control signals made by hand."""

from collections import Counter
from itertools import islice

import numpy as np
import pytest

from bciloop.application.tasks.cursor import Cursor
from bciloop.application.tasks.imagery import Imagery
from bciloop.modules import Block, Change, InputError, Signal


def control(*channels, span=(0, 0)):
    return Signal(channels, 10, span=span)


def one_trial(task, signal, data, target, start=10, end=30, late=0):
    """The task's decisions. The trial's changes arrive `late` samples after their time."""
    changes = [Change(start, "TargetCode", target), Change(start, "Trial", 1)]
    changes += [Change(end, "Trial", 0), Change(end, "TargetCode", 0)]
    task.configure(signal)
    task.begin(signal)
    for sample, column in enumerate(np.asarray(data, float).T):
        own = tuple(change for change in changes if change.sample + late == sample)
        task.receive(Block(column[:, None], sample, sample + 1, changes=own))
    return [(decision.choice, decision.target) for decision in task.decisions]


@pytest.mark.parametrize("late", [0, 6])
def test_imagery_counts_only_windows_that_lie_wholly_in_the_trial(late):
    data = np.full((1, 40), 100.0)
    data[0, 14:30] = -1
    data[0, 20] = np.nan

    found = one_trial(Imagery(), control("right", span=(-4, 0)), data, 2, late=late)

    assert found == [("left", "right")]


def test_a_trial_without_usable_signal_is_a_miss():
    assert one_trial(Imagery(), control("right"), np.full((1, 40), np.nan), 1) == [(None, "left")]


def test_imagery_chooses_among_three_classes():
    task, data = Imagery(classes="left,right,feet"), np.outer([0, -1, 2], np.ones(40))

    assert one_trial(task, control("left", "right", "feet"), data, 3) == [("feet", "feet")]


def test_a_window_that_no_trial_can_hold_is_refused():
    with pytest.raises(InputError, match="a trial lasts 3 s"):
        Imagery().configure(control("right", span=(-39, 0)))


@pytest.mark.parametrize("trials", [6, 12, 39])
def test_each_class_is_cued_equally_often(trials):
    task = Imagery(classes="left,right,feet", trials=trials)
    task.begin(control("left", "right", "feet"))

    assert Counter(islice(task.order(), trials)) == dict.fromkeys((1, 2, 3), trials // 3)


@pytest.mark.parametrize("late", [0, 6])
@pytest.mark.parametrize(("speed", "hit"), [(0.5, "1"), (0.4, "2"), (-0.1, "3"), (-50, "4")])
def test_a_travelling_cursor_ends_where_its_speed_takes_it(speed, hit, late):
    data = np.full((1, 40), 9.0)
    data[0, 10:30] = speed  # for 2 s at 30% a second, from 50%

    assert one_trial(Cursor(), control("y"), data, 1, late=late) == [(hit, "1")]


def test_a_ball_that_is_not_steered_falls_into_neither_basket():
    task = Cursor(layout="basket", targets="2")  # as the command line gives it

    assert one_trial(task, control("x"), np.zeros((1, 40)), 1) == [(None, "1")]
    assert one_trial(task, control("x"), np.ones((1, 40)), 1) == [("2", "1")]


@pytest.mark.parametrize(
    ("speeds", "any_target", "hit"),
    [((0, 1), True, "1"), ((-1, 0), True, "4"), ((-1, 0), False, None), ((0, 0.1), True, None)],
)
def test_a_free_cursor_hits_what_it_touches_in_time(speeds, any_target, hit):
    task, data = Cursor(layout="free", any_target=any_target), np.outer(speeds, np.ones(40))

    assert one_trial(task, control("x", "y"), data, 1) == [(hit, "1")]
    assert task.results()["timeouts"] == (hit is None)


def test_a_fast_cursor_does_not_jump_over_a_target():
    task = Cursor(layout="free", targets=[[70, 50, 2, 20], [30, 50, 2, 20]])

    assert one_trial(task, control("x"), np.full((1, 40), 100), 1) == [("1", "1")]
