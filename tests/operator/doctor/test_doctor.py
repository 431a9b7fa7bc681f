"""None of these searches for streams: source/devices/lsl_cases.py does, kept to this machine."""

import ctypes.util
from pathlib import Path

import numpy as np
import pytest
from device_chains import TASK, write_launcher
from kit import bciloop, bciloop_json
from scipy.signal import lfilter
from serial_emulators import CytonEmulator, sine

from bciloop.modules import InputError, Signal
from bciloop.operator import api
from bciloop.operator.doctor.examination import examine, examine_recording
from bciloop.operator.doctor.listening import Heard, delivery, delivery_problems
from bciloop.operator.doctor.quality import channel_quality
from bciloop.operator.doctor.screen_delay import edge_delays

# An amplifier whose one channel is a pixel in the X screen's corner, as it was 200 ms ago.
PHOTODIODE = """
import ctypes, ctypes.util, time
from ctypes import c_int, c_ulong, c_void_p
import numpy as np
from bciloop.modules import Chunk, Signal, Source

class Photodiode(Source):
    def configure(self):
        return Signal(("Light",), 200)

    def start(self):
        self._x = x = ctypes.CDLL(ctypes.util.find_library("X11"))
        x.XOpenDisplay.restype = x.XGetImage.restype = c_void_p
        x.XDefaultRootWindow.restype = c_ulong
        self._display = c_void_p(x.XOpenDisplay(None))
        self._root = c_ulong(x.XDefaultRootWindow(self._display))
        self._zero, self._seen = time.perf_counter(), [0] * 40

    def read(self):
        x, start = self._x, len(self._seen) - 40
        time.sleep(max(self._zero + (start + 1) / 200 - time.perf_counter(), 0))
        image = c_void_p(x.XGetImage(self._display, self._root, 5, 5, 1, 1, c_ulong(255), c_int(2)))
        end = max(int((time.perf_counter() - self._zero) * 200), start) + 1
        self._seen += [x.XGetPixel(image, 0, 0)] * (end - start)
        x.XDestroyImage(image)
        return Chunk(np.array([self._seen[start:end]], float))

    def stop(self):
        self._x.XCloseDisplay(self._display)
"""


def arrivals(rate, every, stated=250):
    times = np.arange(1, 10 / every) * every
    late = np.random.default_rng(0).exponential(0.002, len(times))
    return Heard(stated, 0.02, list(times + late), [int(time * rate) for time in times])


def test_a_wrong_rate_is_named_and_a_right_one_is_not():
    assert not delivery_problems(delivery(arrivals(250.05, 0.02)), 0.02)
    for rate in (256, 500):
        found = delivery(arrivals(rate, 0.02))
        assert found["effective_rate"] == pytest.approx(rate, rel=1e-3)
        assert "states 250 Hz" in delivery_problems(found, 0.02)[0]


def test_one_stall_is_not_taken_for_bursts():
    heard = arrivals(250, 0.02)
    del heard.times[100:150], heard.ends[100:150]
    (problem,) = delivery_problems(delivery(heard), 0.02)
    assert "no samples came for 1.0 s" in problem


def test_the_command_names_bursts_and_their_cause():
    faults = ["--set", "source.burst=0.5s", "--set", "source.flat_channels=Cz"]
    said = bciloop("doctor", "--no-streams", "--seconds", 2, *faults).stdout
    assert "come in bursts" in said
    assert "latency timer" in said
    assert "! Cz: flat" in said
    assert "numpy" in said


def test_a_device_that_fails_is_reported_beside_the_rest():
    source = ["--set", "source.use=cyton", "--set", "source.port=no-such-port"]
    found = bciloop_json("doctor", "--no-streams", *source, status=1)
    assert "there is no port no-such-port" in found["problems"][0]
    assert found["versions"]["pyserial"]


def test_a_cytons_railed_and_humming_channels_are_named():
    def inputs(n):
        return [187_500, 80_000 + 10 * sine(5 * n, 250), *[sine(n, 250, 20) - 30_000] * 6]

    with CytonEmulator(inputs) as board:
        values = {"source": {"use": "cyton", "port": board.port}}
        channels = examine(values=values, seconds=1.5, streams=False)["channels"]
    assert [channel["faults"] for channel in channels] == [["railed"], ["mains"], *[[]] * 6]
    assert channels[1]["mains"] == pytest.approx(500 / np.sqrt(2), rel=0.05)


def test_each_fault_of_a_channel_is_told_from_the_others():
    random, times = np.random.default_rng(0), np.arange(2500) / 250
    eeg = random.normal(0, 10, 2500)
    channels = {
        "good": eeg + 40_000 + 100 * times,
        "blinked": eeg + 400 * np.exp(-(((times - 4) / 0.1) ** 2)),
        "flat": np.full(2500, 12.0),
        "railed": np.clip(eeg * 20, -250, 250),
        "mains": eeg + 100 * np.sin(2 * np.pi * 60 * times),
        "noisy": eeg * 15,
        "missing": eeg * np.nan,
    }
    rows = channel_quality(np.array([*channels.values()]), Signal(tuple(channels), 250))
    assert [row["faults"] for row in rows] == [[], [], *[[name] for name in list(channels)[2:]]]
    assert rows[4]["mains_frequency"] == 60
    assert rows[0]["noise"] == pytest.approx(10 * np.sqrt(39 / 125), rel=0.1)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("delay", [0, 23, 140])
def test_the_delay_is_found_whatever_the_sensors_sign_and_through_a_high_pass(sign, delay):
    random = np.random.default_rng(1)
    lit = np.cumsum(random.integers(500, 800, 15))
    dark, light = lit + random.integers(150, 300, 15), np.zeros(lit[-1] + 1000)
    for start, end in zip(lit + delay, dark + delay, strict=True):
        light[start:end] = sign * 300
    light = lfilter([1, -1], [1, -0.997], light) + random.normal(0, 8, len(light))
    delays = edge_delays(light, 1000, lit, dark)
    np.testing.assert_allclose(delays, np.full(15, delay / 1000), atol=0.001)
    assert not len(edge_delays(random.normal(0, 8, len(light)), 1000, lit, dark))


def test_a_run_without_the_patch_or_without_its_light_is_named():
    def recorded(task):
        config = write_launcher()
        Path("echo.py").write_text(task)
        return api.run(config=config, values={"duration": 4}, fast=True, single_process=True)

    with pytest.raises(InputError, match="was lit 0 times"):
        examine_recording(recorded(TASK)["runs"][0]["file"], "Cz")
    with pytest.raises(InputError, match="Cz does not follow the corner patch"):
        examine_recording(recorded(TASK.replace("StimulusCode", "Patch"))["runs"][0]["file"], "Cz")


def test_the_even_flashes_of_a_speller_give_the_delay_and_not_a_period_more():
    lit = (np.arange(1, 4)[:, None] * 2000 + np.arange(24) * 44).ravel()
    light = np.random.default_rng(2).normal(0, 3, 8000)
    for start in lit + 9:
        light[start : start + 22] -= 300
    delays = edge_delays(light, 250, lit, lit + 22)
    np.testing.assert_allclose(delays, np.full(72, 9 / 250), atol=1 / 250)


def test_the_photodiode_needs_a_screen():
    with pytest.raises(InputError, match="needs a screen"):
        examine(photodiode="Cz", streams=False, headless=True)


@pytest.mark.skipif(not ctypes.util.find_library("X11"), reason="needs libX11")
def test_the_screens_delay_is_measured_through_the_loop_and_display_delay_corrects_it(
    x_screen, monkeypatch
):
    Path("photodiode.py").write_text(PHOTODIODE)
    monkeypatch.setenv("SDL_VIDEO_WINDOW_POS", "0,0")
    display = {"width": 800, "height": 400, "refresh_rate": 15, "delay": "150 ms"}
    values = {"source.use": "photodiode.py", "display": display}
    found = examine(values=values, seconds=7, photodiode="Light", streams=False)
    assert found["screen"]["frames"] >= 15
    assert found["screen_delay"], found["problems"]
    assert found["screen_delay"]["delay"] == pytest.approx(0.2, abs=0.03)
    assert found["screen_delay"]["residual"] == pytest.approx(0.05, abs=0.03)
    assert any("display = { delay" in problem for problem in found["problems"])
