import time
from pathlib import Path

import numpy as np
import pytest
from serial_emulators import CytonEmulator, configured, gather

from bciloop.modules import InputError, RunError
from bciloop.operator import api
from bciloop.source.devices import stack

# Amplifiers that sample the host's clock itself, so that aligned channels are equal.
CLOCKED = """
import time
import numpy as np
from bciloop.modules import Change, Chunk, Parameter, Signal, Source

class Clocked(Source):
    lateness: float = Parameter(0.0)
    skip: int = Parameter(-1)

    def configure(self):
        return Signal(("Cz",), 200)

    def start(self):
        time.sleep(0.13)
        self._next, self._reads = int(time.perf_counter() * 200), 0

    def read(self):
        self._reads += 1
        lost = 3 if self._reads == self.skip else 0
        numbers = np.arange(7) + self._next + lost
        self._next += 7 + lost
        time.sleep(max(numbers[-1] / 200 + self.lateness - time.perf_counter(), 0))
        changes = [Change(2, "Marker", int(numbers[2]))]
        return Chunk(numbers[None].astype(float), lost, changes, time=numbers[-1] / 200)
"""


def cytons(*boards):
    return [{"use": "cyton", "port": board.port, "channels": ["C3"]} for board in boards]


def test_amplifiers_that_start_apart_are_aligned_and_a_gap_shifts_nothing():
    Path("clocked.py").write_text(CLOCKED)
    parts = [{"use": "clocked.py"}, {"use": "clocked.py:Clocked", "lateness": 0.03, "skip": 50}]
    source = configured("stack", sources=parts)
    assert source.output.channels == ("Cz", "Cz-2")
    source.start()
    try:
        data, changes = gather(source, 400)
    finally:
        source.stop()
    whole = np.isfinite(data[1])
    assert (~whole).sum() == 3
    np.testing.assert_array_equal(data[0, whole], data[1, whole])
    assert set(np.diff(data[0])) == {1}
    placed = [(sample, value) for sample, _, value in changes if sample]
    assert len(placed) > 40
    assert all(data[0, sample] == value for sample, value in placed)


def test_amplifiers_started_by_hardware_keep_their_first_samples():
    with CytonEmulator(lambda n: [n] * 8) as one, CytonEmulator(lambda n: [-n] * 8) as two:
        source = configured("stack", sources=cytons(one, two), align="start")
        source.start()
        data, _ = gather(source, 20)
        np.testing.assert_allclose(data[:, :20], [range(20), range(0, -20, -1)], atol=0.02)
        two.unplug()
        with pytest.raises(RunError, match=r"sources\[2\]: .* unplugged"):
            gather(source, 10_000)
        source.stop()


def test_a_silent_amplifier_is_named(monkeypatch):
    with CytonEmulator() as one, CytonEmulator() as two:
        source = configured("stack", sources=cytons(one, two), align="start")
        source.start()
        gather(source, 5)
        one.streaming = False
        time.sleep(0.5)
        monkeypatch.setattr(stack, "_SILENT_SECONDS", 0.5)
        with pytest.raises(RunError, match=r"sources\[1\] has been silent"):
            gather(source, 10_000)
        source.stop()


def test_when_one_fails_to_start_the_others_are_released():
    with CytonEmulator() as one, CytonEmulator(reachable=False) as two:
        source = configured("stack", sources=cytons(one, two), align="start")
        with pytest.raises(RunError, match=r"sources\[2\]: the dongle"):
            source.start()
        two.reachable = True
        source.start()
        assert gather(source, 5)[0].shape[0] == 2
        source.stop()


def test_plugin_files_are_found_beside_the_launcher():
    Path("lab").mkdir()
    Path("lab/clocked.py").write_text(CLOCKED)
    Path("lab/launcher.toml").write_text(
        '[chains.two]\nextends = "oddball"\n'
        'source = { use = "stack", sources = [{ use = "clocked.py" }, { use = "clocked.py" }] }'
    )
    assert api.check("two", config="lab/launcher.toml")["channels"] == ["Cz", "Cz-2"]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"use": "thinkgear", "port": "y"}, "250 Hz and 512 Hz, but must share one clock"),
        ({"use": "cyton"}, r"sources\[2\].port needs a value"),
        ({"port": "y"}, "each needs `use`"),
    ],
)
def test_mistakes_are_named(second, words):
    with pytest.raises(InputError, match=words):
        configured("stack", sources=[{"use": "cyton", "port": "x"}, second])
