"""Each of the four processes is killed, and frozen, while starting, running and stopping."""

import os
import signal
import socket
import time
from pathlib import Path

import numpy as np
import pytest
from kit import ROOT
from processes import is_gone, wait_for

from bciloop.modules import read
from bciloop.modules.transport.sockets import ROLES, TITLES

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs SIGSTOP")

PROBES = ("run", "--config", ROOT / "tests/support/probes.toml", "--headless")
PARTS = {"source": "source", "signal_processing": "Gain", "application": "application"}


@pytest.fixture
def device():
    with socket.socket(type=socket.SOCK_DGRAM) as listener:
        listener.bind(("127.0.0.1", 0))
        listener.setblocking(False)
        yield listener


def commands(device):
    heard = []
    while True:
        try:
            heard.append(device.recv(100).decode().strip())
        except BlockingIOError:
            return heard


def last_line(name):
    return Path(name).read_text().splitlines()[-1].split()


@pytest.mark.parametrize("phase", ["starting", "running", "stopping"])
@pytest.mark.parametrize("harm", ["kill", "freeze"])
@pytest.mark.parametrize("victim", [*ROLES, "operator"])
def test_the_others_end_and_nothing_is_lost(victim, harm, phase, launch, device):
    held = {"starting": "configure", "stopping": "stop"}.get(phase, "")
    options = ["--set", f"{PARTS.get(victim, 'Gain')}.hold={held}"]
    run = launch(*PROBES, *options, "--set", f"udp.address=127.0.0.1:{device.getsockname()[1]}")
    processes = run.modules() | {"operator": run.process}
    if phase != "starting":
        file = run.await_samples(200)
    if phase == "stopping":
        run.type("stop")
    if held:
        wait_for(Path("holding").exists)

    processes[victim].send_signal(signal.SIGKILL if harm == "kill" else signal.SIGSTOP)
    harmed = time.monotonic()
    # The promise is 3 s; benchmarks/speed/recovery.py measures that. This only rules out a hang.
    wait_for(lambda: all(is_gone(p) for role, p in processes.items() if role != victim), 20)

    if victim == "operator" and harm == "freeze":
        run.process.send_signal(signal.SIGCONT)
    output = run.finish(-signal.SIGKILL if (victim, harm) == ("operator", "kill") else 1)
    assert any(TITLES[victim] in line for line in output.splitlines() if line.startswith("error"))
    run.assert_nothing_left()
    if phase == "starting":
        assert not list(Path().rglob("*.bcirun"))
        assert not commands(device)
        return

    recording = read(file)
    assert np.array_equal(recording.data[0], np.arange(recording.samples))
    assert not recording.complete
    if victim == "operator":
        given = np.loadtxt("read")
        assert recording.samples >= given[given[:, 1] < harmed - 1, 0].max(initial=200)
    else:
        assert recording.samples >= int(last_line("seen")[0])
    if victim not in ("source", "operator"):
        assert recording.samples == int(last_line("read")[0])
    heard = commands(device)
    assert "forward" in heard
    if victim != "application":  # which cannot say so: the device lets the command expire
        assert heard[-1] == "stop"


def test_a_module_killed_before_it_has_joined_is_named(launch):
    run = launch(*PROBES)
    run.modules()["signal_processing"].kill()
    assert "SignalProcessing was killed" in run.finish(1)
    run.assert_nothing_left()


@pytest.mark.parametrize("number", ["SIGINT", "SIGTERM", "SIGHUP"])
def test_ctrl_c_and_its_kin_end_a_run_cleanly(number, launch, device):
    run = launch(*PROBES, "--set", f"udp.address=127.0.0.1:{device.getsockname()[1]}")
    run.modules()
    file = run.await_samples(100)
    run.process.send_signal(getattr(signal, number))

    assert "Timing" in run.finish(0)
    run.assert_nothing_left()
    assert read(file).complete
    assert read(file).samples == int(last_line("read")[0]) == int(last_line("seen")[0])
    assert commands(device)[-1] == "stop"


def test_ctrl_c_while_starting_leaves_nothing(launch):
    run = launch(*PROBES, "--set", "source.hold=configure")
    run.modules()
    wait_for(Path("holding").exists)
    run.process.send_signal(signal.SIGINT)
    run.finish(0)
    run.assert_nothing_left()
    assert not list(Path().rglob("*.bcirun"))


def test_a_consumer_frozen_for_a_moment_loses_no_block(launch, device):
    run = launch(*PROBES, "--set", f"udp.address=127.0.0.1:{device.getsockname()[1]}")
    frozen = run.modules()["signal_processing"]
    file = run.await_samples(100)
    frozen.suspend()
    wait_for(lambda: "stop" in commands(device))  # the stale command has lapsed
    frozen.resume()
    wait_for(lambda: "forward" in commands(device))
    run.type("stop")

    run.finish(0)
    assert np.loadtxt("seen").tolist() == list(range(10, read(file).samples + 1, 10))
