"""When the device moves, and that it stops."""

import os
import runpy
import threading
import time
from pathlib import Path

import numpy as np
import pytest
from kit import ROOT, as_set
from processes import wait_for

from bciloop.application.tasks.rehabilitation import Rehabilitation
from bciloop.modules import Block, Change, Signal
from bciloop.modules.states import StateVector
from bciloop.operator import api
from bciloop.operator.reports.contents import open_contents
from bciloop.operator.reports.sections import progress

EMULATOR = runpy.run_path(ROOT / "examples/orthosis.py")
CONTROL = Signal(("right", "C3"), 10)
QUICK = {"source.block": "125 ms", "source.strength": 3, "application.duration": "2 s"} | {
    f"application.{key}": 0 for key in ("jitter", "ready", "result")
}


class Patient:
    """Feeds the task a column a block. What it shows comes back two blocks later."""

    def __init__(self, control=CONTROL, **values):
        self.task, self._vector, self._shown = Rehabilitation(**values), StateVector(), [[], []]
        self.task.configure(control)
        self.task.begin(control)

    def give(self, evidence=0.0, power=0.0, **states):
        task, start = self.task, self.task.sample
        self._shown.append(task.outbox.states)
        task.outbox.states = []
        changes = tuple(Change(start, *item) for item in [*self._shown.pop(0), *states.items()])
        block = Block(np.array([[evidence or 0], [power]]), start, start + 1, changes=changes)
        block.states = self._vector.advance(start, changes)
        task.receive(block.empty(CONTROL) if evidence is None else block)
        return task.outbox.command

    def trial(self, votes, code=2, power=0.0):
        self.give(votes[0], power, Trial=len(self.task.decisions) + 1, TargetCode=code)
        for vote in votes[1:]:
            self.give(vote, power)
        return self.give(Trial=0, TargetCode=0)


@pytest.mark.parametrize(
    "votes, code, command",
    [
        ([0.1] * 6 + [-9] * 4, 2, "move"),
        ([9] * 5 + [-0.1] * 5, 2, None),
        ([1] * 4 + [np.nan] * 6, 2, None),
        ([1] * 10, 1, None),
    ],
    ids=["most", "half", "mostly lost", "asked to rest"],
)
def test_it_moves_only_where_most_decisions_of_cued_imagery_say_intent(votes, code, command):
    assert Patient().trial(votes, code) == command


def test_rest_may_be_the_second_class():
    patient = Patient(Signal(("rest", "C3"), 10), classes=["hands", "rest"])
    assert patient.trial([1] * 10, code=2) is None
    assert patient.trial([-1] * 10, code=1) == "move"


def test_a_movement_ends_at_its_limit_though_intent_goes_on():
    patient = Patient(movement="1.5 s")
    commands = [patient.trial([1] * 10)] + [patient.give(1) for _ in range(29)]
    assert commands == ["move"] * 15 + [None] * 15


@pytest.mark.parametrize(
    "fault", [{"evidence": np.nan}, {"evidence": None}, {"Paused": 1}, {"Gap": 1}], ids=str
)
def test_a_fault_ends_the_movement_for_good(fault):
    patient = Patient()
    assert patient.trial([1] * 10) == "move"
    patient.give(**fault)
    assert patient.give(**fault) is None
    assert [patient.give(1, Paused=0, Gap=0) for _ in range(3)] == [None] * 3


def test_any_key_stops_at_once_and_only_enter_allows_another_movement():
    patient = Patient()
    assert patient.trial([1] * 10) == "move"
    patient.task.press("space")
    assert patient.task.outbox.command is None
    assert [patient.give(1), patient.trial([1] * 10)] == [None, None]
    patient.task.press("return")
    assert [patient.give(1), patient.trial([1] * 10)] == [None, "move"]
    assert patient.task.results()["movements"] == 2


def test_the_fall_in_power_is_a_share_of_the_resting_power():
    patient = Patient()
    patient.trial([-1] * 10, code=1, power=np.log(20))
    patient.trial([1] * 10, code=2, power=np.log(15))
    assert patient.task.results()["power_falls"] == {"C3": pytest.approx(0.25)}


def test_the_emulator_lets_a_command_expire_and_limits_a_movement():
    changes = []
    device = EMULATOR["Orthosis"](lambda *change: changes.append(change), longest=1)
    for now, received in [(0, b"mo"), (0, b"ve\n"), (0.25, b""), (0.26, b"")]:
        device.step(now, received)
    for tenth in range(10, 30):
        device.step(tenth / 10, b"move\n")
    assert changes == [
        (0, "moving"),
        (0.26, "neutral: expired"),
        (1, "moving"),
        (2.1, "neutral: too long"),
    ]


@pytest.fixture(scope="module")
def session(tmp_path_factory):
    folder, values = tmp_path_factory.mktemp("data"), QUICK | {"application.trials": 10}
    options = {"seed": 1, "fast": True, "single_process": True, "data_dir": folder}
    return folder, api.run("rehabilitation", values=values, **options)


def test_progress_lists_the_therapy_and_passes_over_what_is_not_scored(session):
    folder, done = session
    Path(done["runs"][0]["file"]).with_name("junk.bcirun").write_bytes(b"junk")
    _, falls, days, _ = progress.section(open_contents(folder, {})).parts
    results = done["runs"][1]["results"]
    shares = [f"{results[key]:.1%}" for key in ("accuracy", "power_fall")]
    assert [row[1:] for row in days.rows] == [[1, 10, results["movements"], *shares]]
    assert "resting power" in falls.caption


class Device(threading.Thread):
    """The emulated orthosis on a link. `changes` is what it did."""

    def __init__(self, receive):
        super().__init__(daemon=True)
        self._receive, self.changes, self.on = receive, [], True
        self.orthosis = EMULATOR["Orthosis"](lambda _, change: self.changes.append(change), 1e6)
        self.start()

    def run(self):
        while self.on:
            received = self._receive()
            self.orthosis.step(time.monotonic(), received)


@pytest.mark.skipif(os.name != "posix", reason="needs a pseudo-terminal")
def test_devices_on_both_links_move_and_go_to_neutral_when_the_task_is_killed(session, launch):
    import select
    import socket

    near, far = os.openpty()
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", 0))
    links = {
        "serial.port": os.ttyname(far),
        "udp.address": f"127.0.0.1:{listener.getsockname()[1]}",
    }
    devices = [
        Device(
            lambda link=link: os.read(link, 99) if select.select([link], [], [], 0.01)[0] else b""
        )
        for link in (near, listener.fileno())
    ]
    values = QUICK | links | {"application.movement": "10 s", "application.trials": 0}
    model = session[1]["models"][0]["file"]
    try:
        run = launch("run", "rehabilitation", "--headless", "--model", model, *as_set(values))
        task = run.modules()["application"]
        wait_for(lambda: all(device.orthosis.moving for device in devices), 120)
        task.kill()
        run.finish(1)
        wait_for(lambda: not any(device.orthosis.moving for device in devices))
    finally:
        for device in devices:
            device.on = False
            device.join()
        listener.close()
        os.close(near)
        os.close(far)
    assert [device.changes[-1] for device in devices] == ["neutral: expired"] * 2
