import time

from device_chains import session
from kit import replay
from serial_emulators import Emulator, wait_until

from bciloop.application.outputs.trigger_box import TriggerBox
from bciloop.modules import read
from bciloop.modules.states import Stamp


def test_each_flash_is_a_pulse_and_a_replay_sends_none(caplog):
    with Emulator() as box:
        values = {"outputs": [{"use": "trigger-box", "port": box.port}], "duration": "1 s"}
        (run,) = session(values).conduct().runs
        wait_until(lambda: box.heard.endswith(b"\xff"))
        replay(run["file"], trust_plugins=True)
    flashes = len(read(run["file"]).events())
    assert flashes >= 1
    # The last flash may have come after the last sample, and the first before the port opened.
    counts = (flashes - ("left out" in caplog.text), flashes, flashes + 1)
    assert box.heard in [b"\x00" + b"\x05\x00" * n + b"\xff" for n in counts]


def test_biosemi_gets_each_code_once_and_not_before_the_light(caplog):
    with Emulator() as box:
        states = {"StimulusCode": 0, "TargetCode": 100}
        output = TriggerBox(port=box.port, model="biosemi", states=states)
        output.start()
        light = time.perf_counter() + 0.2
        shown = [("StimulusCode", 10), ("Trial", 1), ("TargetCode", 200), ("TargetCode", 2)]
        output.mark([Stamp(light - 5, "StimulusCode", 9)])  # it would mark the wrong moment
        output.mark([Stamp(light, name, value) for name, value in shown])
        output.stop()
        wait_until(lambda: len(box.heard) >= 2)
    assert list(box.heard) == [10, 102]
    assert box.times[0] >= light
    assert "TargetCode gives 300" in caplog.text
