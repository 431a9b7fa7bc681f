"""When a command to move lapses."""

import math
import time

import numpy as np
import pytest
from processes import wait_for

from bciloop.application.outputs.courier import Courier
from bciloop.application.outputs.dispatch import Dispatch
from bciloop.application.outputs.trigger_box import TriggerBox
from bciloop.application.outputs.udp import Udp
from bciloop.modules import Block, Output, Signal
from bciloop.modules.plugins.task import Outbox

SLOW = Signal(("x",), 0.5, source_rate=256)


def block(*values, **states):
    return Block(
        np.array([values], float), 0, 8, states=states, column_samples=np.zeros(len(values), int)
    )


@pytest.mark.parametrize(
    ("blocks", "age", "holds"),
    [
        ([block(1)], 0, True),
        ([block(1), block()], 0, True),
        ([block(1)], 1, False),
        ([block()], 0, False),
        ([block(1), block(np.nan)], 0, False),
        ([block(1), block(Paused=1)], 0, False),
        ([block(1), block(Gap=1)], 0, False),
    ],
)
def test_a_command_holds_only_briefly_and_only_on_fresh_data(blocks, age, holds, monkeypatch):
    deadlines = []
    monkeypatch.setattr(Courier, "start", lambda self: None)
    monkeypatch.setattr(Courier, "move", lambda self, command, until: deadlines.append(until))
    monkeypatch.setattr(time, "perf_counter", lambda: 100.0)
    dispatch = Dispatch([Udp(address="127.0.0.1:9")], SLOW)
    for one in blocks:
        dispatch.follow(one, Outbox(command="forward"), age)

    assert 100 < deadlines[-1] < 100.25 if holds else deadlines[-1] < 100


def test_only_an_output_without_an_address_shows_what_it_would_send():
    for outputs, preview in (([], ""), ([Udp()], "Would send: A")):
        dispatch = Dispatch(outputs, SLOW)
        dispatch.send("A", None)
        assert dispatch.preview == preview


def test_an_output_that_takes_no_text_does_not_hide_what_another_would_send(monkeypatch):
    monkeypatch.setattr(Courier, "start", lambda self: None)
    dispatch = Dispatch([TriggerBox(port="never opened"), Udp()], SLOW)
    dispatch.send("\b", None)
    assert dispatch.preview == "Would send: \\b"


class Picky(Output):
    def start(self):
        self.got = []

    def send(self, text):
        self.got.append(text.encode("ascii"))

    def move(self, command):
        self.got.append(command)

    def follow(self, block):
        self.got.append("block")
        self.courier.move(None, 0.0)


def test_neutral_does_not_wait_behind_blocks_and_one_bad_text_holds_up_no_other():
    output = Picky()
    output.courier = courier = Courier(output)
    courier.move("forward", math.inf)
    for text in ("a", "é", "help"):
        courier.send(text)
    courier.follow(block(1))
    courier.follow(block(1))
    courier.start()
    wait_for(lambda: getattr(output, "got", []).count("block") == 2)
    courier.close()
    courier.join()

    assert [one for one in output.got if one != "forward"] == [
        b"a",
        b"help",
        "block",
        None,
        "block",
    ]
