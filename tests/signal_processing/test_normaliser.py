"""The adaptive normaliser and its expressions."""

import math

import numpy as np
import pytest
from kit import filtered, pipeline

from bciloop.modules import Block, Change, Examples, InputError, Signal
from bciloop.modules.formats.bci2000_expressions import Expression
from bciloop.modules.states import StateLog

ONE = Signal(("y",), 10)
GIVEN = {"use": "normaliser", "offsets": [0]}


def trials(*codes_and_lengths):
    """Trials with 10 samples before each, and a signal that is 2 or 6 in them, by their target."""
    changes, data = [], []
    for number, (code, length) in enumerate(codes_and_lengths, 1):
        start = len(data) + 10
        states = {"Trial": number, "Feedback": 1, "TargetCode": code}
        changes += [Change(start, name, value) for name, value in states.items()]
        changes += [Change(start + length, name, 0) for name in states]
        data += [100.0] * 10 + [4.0 * code - 2] * length
    return np.array([data + [5.0] * 10]), changes


@pytest.mark.parametrize("size", [1, 7, 1000])
def test_targets_weigh_alike_however_long_their_trials_last(size):
    data, changes = trials((1, 40), (2, 10))

    found = filtered([GIVEN], ONE, data, changes, size).data[0]

    assert list(found[[10, 60]]) == [2, 6 - 2]  # the values given; then the first buffer's mean
    np.testing.assert_allclose(found[70:], (5 - 4) / 2)


def test_a_trials_own_label_never_changes_its_output():
    data, changes = trials((1, 20), (2, 20), (1, 20))
    other = [c._replace(value=2) if c == (70, "TargetCode", 1) else c for c in changes]
    always = GIVEN | {"update": ""}

    first, second = (filtered([always], ONE, data, own).data[0] for own in (changes, other))

    np.testing.assert_array_equal(first[:90], second[:90])
    assert first[90] != second[90]


@pytest.mark.parametrize(("adapt", "expected"), [("none", 15), ("offset", 3), ("both", 0.5)])
def test_only_what_is_asked_for_adapts(adapt, expected):
    entry = GIVEN | {"adapt": [adapt], "gains": [3]}

    assert filtered([entry], ONE, *trials((1, 20), (2, 20))).data[0, -1] == expected


def test_a_buffer_forgets_what_is_older_than_its_length():
    data = np.random.default_rng(0).normal(50, 7, (1, 100))
    entry = GIVEN | {"conditions": [["1"]], "update": "", "buffer": "3 s"}

    found = filtered([entry], ONE, data).data[0, -1]

    assert found == pytest.approx((data[0, -1] - data[0, -30:].mean()) / data[0, -30:].std())


def test_without_offsets_the_signal_before_the_first_trial_stands_in():
    data = np.random.default_rng(0).normal(50, 7, (1, 60))

    found = filtered([{"use": "normaliser"}], ONE, data, [Change(40, "Trial", 1)]).data[0]

    np.testing.assert_allclose(
        found[40:], (data[0, 40:] - data[0, :40].mean()) / data[0, :40].std()
    )


def test_training_gives_the_values_to_start_from():
    data, changes = trials((1, 40), (2, 10))
    samples, plugin = np.arange(data.shape[1]), pipeline([GIVEN], ONE).nodes[0].filter

    plugin.fit(Examples(data, samples * np.nan, samples, 0 * samples, samples, [StateLog(changes)]))

    assert plugin.learned() == {"offsets_": [4], "gains_": [0.5]}


def test_trained_values_hold_until_every_target_has_come():
    data, changes = trials((1, 20), (2, 20))
    made = pipeline([{"use": "normaliser"}], ONE)
    made.restore({"normaliser": {"offsets_": [1.0], "gains_": [2.0]}})
    made.start()

    found = made.process(Block(data, 0, data.shape[1], changes=tuple(changes))).data[0]

    assert list(found[[10, 40, 60]]) == [(2 - 1) * 2, (6 - 1) * 2, (5 - 4) / 2]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("(Feedback)&&(TargetCode==2)", 1),
        ("!Feedback || TargetCode ~= 2", 0),
        ("3 * (Feedback && TargetCode)", 3),
        ("-2^2 + Unset", -4),
        ("TargetCode > 5 ? 10 : Feedback ? 20 : 30", 20),
        ("bit(TargetCode, 1) + mod(7, 4) + sqrt(16)", 8),
        ("", 0),
    ],
)
def test_expressions_mean_what_they_do_in_bci2000(text, value):
    assert Expression(text).value({"Feedback": 1, "TargetCode": 2}) == value


@pytest.mark.parametrize("text", ["1/0", "9^9^9^9", "sqrt(-1)"])
def test_an_expression_without_a_value_does_not_hold(text):
    assert math.isnan(Expression(text).value({}))
    assert not Expression(text).holds({})


@pytest.mark.parametrize("text", ["Feedback &&", "a.b", "'x'", "a = 1", "Signal(1,1)", "(" * 400])
def test_anything_else_is_refused_before_the_run(text):
    with pytest.raises(InputError, match=r"normaliser\.conditions cannot be read"):
        pipeline([GIVEN | {"conditions": [[text]]}], ONE)
