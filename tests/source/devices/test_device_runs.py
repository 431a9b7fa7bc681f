"""From a device's bytes, through the loop, into the run file."""

import os
import sys
from pathlib import Path

import edfio
import numpy as np
import pytest
from device_chains import assert_replays_exactly, session
from kit import bciloop
from serial_emulators import CytonEmulator, Emulator, sine, wait_until

from bciloop.modules import InputError, RunError, read
from bciloop.operator import api


def lines(emulator, **values):
    return {"use": "serial-lines", "port": emulator.port, "rate": 250, **values}


def test_a_known_sine_goes_from_the_cytons_bytes_to_an_export(caplog):
    with CytonEmulator() as board:
        lab = f'source = {{ use = "cyton", port = "{board.port}" }}'
        Path("launcher.toml").write_text(f'[chains.lab]\nextends = "speller"\n{lab}')
        assert api.check("lab")["rate"] == 250
        assert not board.heard, "check must leave the port alone"
        values = {"duration": "2.2 s", "steps": [{"run": "calibration"}], "application.copy": "A"}
        (run,) = api.run("lab", values=values, headless=True)["runs"]
    recording = read(run["file"])
    expected = [sine(n, 250) for n in range(recording.samples)]
    np.testing.assert_allclose(recording.data, [expected] * 8, atol=0.012)
    bciloop("export", run["file"], "sine.edf")
    exported = edfio.read_edf("sine.edf").signals[0]
    assert exported.physical_dimension == "uV"
    np.testing.assert_allclose(exported.data[: len(expected)], expected, atol=0.02)
    assert recording.samples >= 550
    assert "for EEG" not in caplog.text


def test_the_device_is_drained_during_a_pause():
    with Emulator(lambda n: b"%d%s\n" % (n, b" " * 200)) as device:
        with session({"source": lines(device)}) as running:
            running.start()
            running.pause()
            paused_at = device.sent
            wait_until(lambda: running.run.timing.source["samples"] > paused_at + 400)
            running.resume()
        recording = read(running.wait().runs[0]["file"])
    assert recording.states["Paused"].sum() > 200
    assert set(np.diff(recording.data[0])) == {1}


def test_a_headset_that_goes_silent_ends_the_run_and_its_data_are_kept():
    with Emulator(lambda n: b"%d\n" % n) as device:
        running = session({"source": lines(device), "max_silence": "1 s"})
        running.start()
        wait_until(lambda: running.run.timing.source["samples"] > 50)
        device.streaming = False
        with pytest.raises(RunError, match="no samples have come"):
            running.wait()
        assert read(running.result.runs[0]["file"]).data[0, -1] == device.sent - 1

        device.streaming = True
        again = session({"source": lines(device), "duration": "0.2 s"}).conduct()
        assert again.runs[0]["timing"]["samples"] >= 50


def test_a_signal_in_volts_is_warned_of(caplog):
    with Emulator(lambda n: b"%.9f\n" % (sine(n, 250) / 1e6), rate=1000) as device:
        session({"source": lines(device), "duration": "2.1 s"}).conduct()
    assert caplog.text.count("too small for EEG") == 1


def test_trigger_channels_become_states_at_their_samples():
    def line(n):
        return b"%d,%d,%d\n" % (n, 0x100 + (7 if n % 20 in (3, 4) else 0), 900 * (n % 50 >= 40))

    rules = {"Marker": "TRIG & 0xff", "Light": "Eye > 500"}
    with Emulator(line) as device:
        source = lines(device, channels="Cz,TRIG,Eye", triggers=rules)
        (run,) = session({"source": source, "duration": "0.6 s"}).conduct().runs
    recording = read(run["file"])
    numbers = recording.data[0]
    np.testing.assert_array_equal(recording.states["Marker"], 7 * np.isin(numbers % 20, (3, 4)))
    np.testing.assert_array_equal(recording.states["Light"], numbers % 50 >= 40)
    assert recording.signal.types == ("eeg", "trigger", "trigger")
    assert_replays_exactly(run)


def test_any_source_takes_triggers():
    values = {"source.triggers.Low": "Cz < 0", "duration": "2 s"}
    recording = read(session(values, fast=True).conduct().runs[0]["file"])
    np.testing.assert_array_equal(recording.states["Low"], recording.data[1] < 0)
    with pytest.raises(InputError, match="triggers is for live sources"):
        api.replay(recording.path, values=values, trust_plugins=True, single_process=True)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"Marker": "TRIG"}, "must start with one of: Fz, Cz"),
        ({"Marker": "Cz > high"}, "Write it as"),
        ({"Gap": "Cz"}, "no name for a state of your own"),
    ],
)
def test_a_wrong_trigger_rule_is_named(rules, words):
    with pytest.raises(InputError, match=words):
        api.check(values={"source.triggers": rules})


@pytest.fixture
def broken_libraries(monkeypatch):
    Path("broken").mkdir()
    Path("broken/pylsl.py").write_text("raise RuntimeError('LSL binary library was not found')")
    Path("broken/brainflow.py").write_text("raise ModuleNotFoundError('No module brainflow')")
    monkeypatch.syspath_prepend(Path("broken").absolute())
    for name in ("pylsl", "brainflow", "brainflow.board_shim"):
        monkeypatch.delitem(sys.modules, name, raising=False)


def test_a_missing_native_library_breaks_only_the_source_that_needs_it(broken_libraries):
    # A fresh process, since this one may have imported the commands and the plug-ins already.
    broken = {"env": os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)}}
    assert "doctor" in bciloop("--help", **broken).stdout
    assert "brainflow" in bciloop("list", **broken).stdout
    with pytest.raises(InputError, match="cannot load its native library"):
        api.check(values={"source.use": "lsl"})
    with pytest.raises(InputError, match=r"bciloop\[brainflow\]"):
        api.check(values={"source.use": "brainflow", "source.board": "synthetic"})
