import socket

import numpy as np
import pytest
from device_chains import assert_replays_exactly, session
from serial_emulators import wait_until

from bciloop.application.outputs.app_connector import AppConnector
from bciloop.modules import Block, Change, InputError, Signal, read


@pytest.fixture
def peer():
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        own.settimeout(30)
        yield own


def address_of(own):
    return "{}:{}".format(*own.getsockname())


def free_place():
    with socket.socket(type=socket.SOCK_DGRAM) as own:
        own.bind(("127.0.0.1", 0))
        return own.getsockname()


def lines_until(peer, last):
    lines = []
    while last not in lines:
        lines.append(peer.recv(4096))
        assert len(lines) < 10_000
    return lines


def test_every_state_and_then_the_signal_go_out_one_line_a_datagram(peer):
    output = AppConnector(address=address_of(peer))
    output.control = Signal(("x", "y"), 10)
    output.start()
    changes = (Change(1, "Blink", 1), Change(2, "Blink", 0), Change(2, "TargetCode", 2))
    data = np.array([[9, 1e-7], [9, -0.25]])
    output.follow(Block(data, 0, 3, states={"Trial": 4}, changes=changes))
    output.follow(Block(np.array([[np.nan], [1]]), 3, 6, states={"TargetCode": 2}))
    output.stop()

    first = b"".join(lines_until(peer, b"Signal(1,0) -0.25\n")).decode().splitlines()
    assert first[0] == "Blink 1"
    assert {"Blink 0", "TargetCode 2", "Trial 4", "Running 1", "ResultCode 0"} <= set(first)
    assert first[-2:] == ["Signal(0,0) 0.0000001", "Signal(1,0) -0.25"]
    rest = lines_until(peer, b"Running 0\n")
    assert b"Trial 0\n" in rest
    assert [line for line in rest if b"Signal" in line] == [b"Signal(0,0) 0\n", b"Signal(1,0) 0\n"]


def test_allowed_input_becomes_states_steers_the_task_and_replays(peer, caplog):
    place = free_place()
    output = {
        "use": "app-connector",
        "address": address_of(peer),
        "listen": "{}:{}".format(*place),
        "allow": "Lever,Signal(0,0),Signal(5,0),Running",
    }
    with session({"outputs": [output]}) as running:
        running.start()
        lines_until(peer, b"Running 1\n")
        refused = b"TargetCode 9\nLever high\nLever nan\nSignal(5,0) 1\n\xff\n"
        peer.sendto(refused + b"Lever 3\r\nSignal(0,0) 12345\n", place)
        lines_until(peer, b"Lever 3\n")
        samples = running.run.timing.source["samples"]
        wait_until(lambda: running.run.timing.source["samples"] > samples + 256)
        peer.sendto(b"Running 0\n", place)
        (run,) = running.wait().runs

    names = {change.name for change in read(run["file"]).changes()}
    assert names - {"Running"} == {"StimulusCode", "Lever", "Signal(0,0)"}
    assert 1 <= run["results"]["choices"].count("steered") <= 9, "it lapses in 8 or 9 blocks"
    assert "TargetCode is not allowed" in caplog.text
    assert "no Signal(5,0)" in caplog.text
    assert_replays_exactly(run)


def test_even_a_star_does_not_let_in_the_loops_own_states(peer):
    place = free_place()
    output = AppConnector(listen="{}:{}".format(*place), allow="*")
    output.control, output.incoming = Signal(("x",), 10), []
    for _ in range(2):  # and the port is free again after a stop
        output.start()
        peer.sendto(b"Gap 1\nPaused 1\nAnything 0.5\n", place)
        wait_until(lambda: output.incoming)
        output.stop()
        assert output.incoming.pop()[1:] == ("Anything", 0.5)
        assert not output.incoming


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ({"listen": "127.0.0.1:20320"}, "allow is empty"),
        ({"allow": "Lever"}, "listen needs a value"),
        ({"listen": "127.0.0.1:20320", "allow": "Gap"}, "cannot be set from outside"),
        ({"address": "20321"}, "must be host:port"),
    ],
)
def test_mistakes_are_named(values, words):
    assert not AppConnector().addressed
    with pytest.raises(InputError, match=words):
        _ = AppConnector(**values).addressed
