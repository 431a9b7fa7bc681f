"""The tracking task with a mouse or a joystick for a hand."""

import kit
import numpy as np
import pygame
import pytest

from bciloop.application.tasks.tracking import Tracking
from bciloop.modules import Block, Change, Signal
from bciloop.modules.plugins.screen import GOOD, WHITE
from bciloop.modules.states import StateLog

RATE, WIDTH, HEIGHT = 16, 1000, 600
CONTROL = Signal(["movement"], RATE)
SAMPLES = np.arange(4 * RATE)


def moved(state, values):
    """One period, in which the state takes a value at each sample."""
    changes = [Change(sample, state, value) for sample, value in enumerate(values.tolist())]
    return [Change(0, "Trial", 1), *changes, Change(len(values), "Trial", 0)]


def tracked(changes, predicted, **values):
    task = Tracking(**values)
    task.begin(CONTROL)
    task.receive(Block(np.array([predicted], float), 0, len(predicted), changes=tuple(changes)))
    return task


def middle_of(colour, row, surface):
    pixels = pygame.surfarray.array3d(surface)[:, round(row * HEIGHT)]
    columns = np.flatnonzero((pixels == colour).all(axis=1))
    return (columns.min() + columns.max()) / 2


@pytest.mark.parametrize("state", ["MousePosX", "JoystickXpos"])
def test_the_hand_is_the_label_and_the_prediction_is_scored_against_it(state):
    hand = 500 + np.round(300 * np.sin(SAMPLES / 5))
    predicted = np.append(hand + np.random.default_rng(0).normal(0, 200, len(hand)), [0, 0])
    changes = moved(state, hand)

    labels = Tracking().label(StateLog(changes), np.arange(len(predicted)), CONTROL)
    assert labels == pytest.approx([*hand, np.nan, np.nan], nan_ok=True)
    task = tracked(changes, predicted)
    expected = np.corrcoef(hand, predicted[:-2])[0, 1]
    assert task.results() == {"trials": 1, "correlation": pytest.approx(expected, abs=1e-3)}
    assert task.outbox.refit


def test_a_joystick_goes_before_the_mouse_unless_the_movement_is_named():
    states = StateLog(
        [Change(0, "Trial", 1), Change(0, "MousePosX", 7), Change(0, "JoystickXpos", 9)]
    )
    assert Tracking().label(states, SAMPLES[:1], CONTROL) == [9]
    assert Tracking(movement="MousePosX").label(states, SAMPLES[:1], CONTROL) == [7]


@pytest.mark.parametrize(
    ("state", "values", "hand", "predicted", "pixels"),
    [
        ("MousePosX", {}, 250, 700, (250, 700)),
        ("MousePosX", {"reach": [200, 400]}, 200, 350, (100, 700)),
        ("JoystickXpos", {}, 32767, 16384, (900, 500)),
    ],
)
def test_the_ring_is_drawn_at_the_hand_and_the_mark_at_the_prediction(
    state, values, hand, predicted, pixels
):
    task = tracked([Change(0, "Trial", 1), Change(0, state, hand)], [predicted], **values)
    task.shown = {"Trial": 1}
    surface = kit.picture(task, WIDTH, HEIGHT)
    found = middle_of(WHITE, 0.5, surface), middle_of(GOOD, 0.6, surface)
    assert found == pytest.approx(pixels, abs=2)
