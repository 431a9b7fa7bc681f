"""The sample clock, and what becomes of stamps and gaps."""

import numpy as np
import pytest

from bciloop.modules import Change, Chunk, RunError, Signal
from bciloop.modules.states import Stamp
from bciloop.source.clock import SampleClock
from bciloop.source.timeline import Timeline

RATE = 256


def marker_errors(true_rate, arrivals):
    """After each arrival, how many samples off a marker at that moment would land."""
    clock, errors = SampleClock(RATE), []
    for sample, time in arrivals:
        assert not clock.observe(sample, 1000 + time)
        errors.append(clock.sample_at(1000 + time + 0.02) - (time + 0.02) * true_rate)
    return np.abs(errors), clock


@pytest.mark.parametrize("ppm", [-200, 200])
def test_markers_stay_within_a_sample_for_an_hour_of_drift_and_jitter(ppm):
    true_rate = RATE * (1 + ppm * 1e-6)
    samples = np.arange(31, 3600 * RATE, 32)
    delays = np.random.default_rng(0).exponential(0.002, len(samples))
    arrivals = zip(samples.tolist(), (samples / true_rate + delays).tolist(), strict=True)

    errors, clock = marker_errors(true_rate, arrivals)

    assert errors[16:].max() <= 1
    assert clock.rate == pytest.approx(true_rate, abs=RATE * 5e-6)


def test_markers_land_right_through_bursts_and_stalls():
    true_rate = RATE * 1.0002
    times = np.cumsum(np.random.default_rng(0).uniform(0.05, 0.5, 2000))
    stalled = np.where(times % 40 > 38, np.ceil(times / 40) * 40, times)
    arrivals = zip((times * true_rate).astype(int).tolist(), stalled.tolist(), strict=True)

    assert marker_errors(true_rate, arrivals)[0][60:].max() <= 1


def chunk(count=8, **fields):
    return Chunk(np.zeros((1, count)), **fields)


def feed(timeline, blocks, late=0.0):
    given = []
    for _ in range(blocks):
        given += timeline.blocks(chunk(), (timeline.end + 7) / RATE + late)
    return given


def changes(blocks):
    return [(block.index, *change) for block in blocks for change in block.changes]


def test_a_late_change_keeps_its_sample_and_an_early_one_waits_for_it():
    timeline = Timeline(Signal(("Cz",), RATE))
    feed(timeline, 100)
    timeline.stamps.extend(
        [Stamp(10 / RATE, "Old", 1), Stamp(700 / RATE, "Late", 1), Stamp(817 / RATE, "Early", 1)]
    )

    blocks = feed(timeline, 4)

    assert changes(blocks) == [(100, 700, "Late", 1), (102, 817, "Early", 1)]
    assert [block.states for block in blocks[2:]] == [{"Late": 1}, {"Late": 1, "Early": 1}]
    assert timeline.rejects == 1


def test_lost_samples_keep_their_place_as_nan():
    timeline = Timeline(Signal(("Cz",), RATE))
    blocks = [
        *feed(timeline, 1),
        *timeline.blocks(chunk(lost=np.int64(5), changes=[Change(1, "Key", 3)]), 20 / RATE),
    ]

    assert [(block.start, block.end) for block in blocks] == [(0, 8), (8, 13), (13, 21)]
    assert type(blocks[2].start) is int
    assert np.isnan(blocks[1].data).all()
    assert changes(blocks) == [(1, 8, "Gap", 1), (2, 13, "Gap", 0), (2, 14, "Key", 3)]


def test_samples_lost_in_silence_are_flagged_and_markers_recover():
    timeline = Timeline(Signal(("Cz",), RATE))
    feed(timeline, 640)
    blocks = feed(timeline, 320, late=0.3)

    assert [change[2] for change in changes(blocks)] == ["Discontinuity"]
    assert timeline.clock.sample_at(timeline.end / RATE + 0.3) == timeline.end


def test_stamps_never_change_their_order():
    timeline = Timeline(Signal(("Cz",), RATE))
    feed(timeline, 10)
    timeline.stamps.extend([Stamp(70 / RATE, "A", 1), Stamp(60 / RATE, "A", 0)])
    assert [change[1:] for change in changes(feed(timeline, 1))] == [(70, "A", 1), (70, "A", 0)]


def test_data_of_the_wrong_shape_are_refused():
    with pytest.raises(RunError, match=r"must be \(1, samples\)"):
        list(Timeline(Signal(("Cz",), RATE)).blocks(Chunk(np.zeros((8, 1))), 0))
