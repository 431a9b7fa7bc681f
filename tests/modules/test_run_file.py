import struct
import zlib
from dataclasses import asdict
from itertools import accumulate
from pathlib import Path

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from bciloop.modules import Block, Change, InputError, Signal, limits, read
from bciloop.modules.formats import model_file, records, run_file
from bciloop.modules.formats.model_file import Model
from bciloop.modules.transport import wire

HEADER = {
    "type": "header",
    "version": 1,
    "subject": "s",
    "seed": 0,
    "signal": asdict(Signal(("Cz",), 100)),
    "chain": {"application": {"use": "speller", "parameters": {}}},
}
BLOCKS = [
    Block(
        np.arange(4.0 * n, 4 * n + 4)[None],
        4 * n,
        4 * n + 4,
        n,
        {"A": n + 1},
        (Change(4 * n, "A", n + 1),),
    )
    for n in range(4)
]
one_folder = settings(suppress_health_check=[HealthCheck.function_scoped_fixture])


def framed(header=HEADER, blocks=BLOCKS):
    payloads = [wire.encode(header)] * 2 + [wire.encode_block(block) for block in blocks]
    payloads.append(wire.encode({"type": "end"}))
    return [run_file.MAGIC, *(records.frame(payload) + payload for payload in payloads)]


def opened(content):
    Path("run").write_bytes(content)
    return read("run")


PARTS = framed()
WHOLE, ENDS = b"".join(PARTS), list(accumulate(map(len, PARTS)))


def test_a_record_is_laid_out_as_the_docs_say():
    sync, length, checksum, own = struct.unpack("<4sIII", PARTS[3][:16])
    assert (sync, length) == (b"\xb7\xc1\x10\x0f", len(PARTS[3]) - 16)
    assert (checksum, own) == (zlib.crc32(PARTS[3][16:]), zlib.crc32(PARTS[3][:12]))
    assert PARTS[3][-32:] == struct.pack("<4d", 0, 1, 2, 3)


def test_a_file_cut_at_any_byte_gives_every_whole_record():
    for cut in range(len(WHOLE)):
        if cut < ENDS[1]:
            with pytest.raises(InputError):
                opened(WHOLE[:cut])
            continue
        recording = opened(WHOLE[:cut])
        assert recording.data[0].tolist() == list(range(4 * sum(end <= cut for end in ENDS[3:7])))
        assert "no closing record" in recording.problems[-1]
    assert opened(WHOLE).complete


def test_any_damaged_byte_costs_only_its_record():
    for place in range(len(WHOLE)):
        damaged = bytearray(WHOLE)
        damaged[place] ^= 0x55
        recording = opened(damaged)
        lost = sum(end <= place for end in ENDS) - 3
        expected = np.arange(12.0 if lost == 3 else 16.0)
        if 0 <= lost < 3:
            expected[4 * lost : 4 * lost + 4] = np.nan
            assert f"samples {4 * lost} to {4 * lost + 3} are missing" in recording.problems
            assert np.array_equal(recording.states["Gap"] > 0, np.isnan(expected))
        np.testing.assert_array_equal(recording.data[0], expected)
        assert recording.complete == (place < ENDS[0])


def test_states_catch_up_after_a_lost_record():
    blocks = [BLOCKS[0], Block(np.zeros((1, 4)), 8, 12, 2, {"B": 7})]
    states = opened(b"".join(framed(blocks=blocks))).states
    assert [states[name][-1] for name in ("A", "B", "Gap")] == [0, 7, 0]


@one_folder
@given(st.integers(ENDS[2], len(WHOLE)), st.integers(0, 200), st.binary(max_size=60))
def test_whatever_is_spliced_in_no_sample_is_wrong(place, removed, inserted):
    data = opened(WHOLE[:place] + inserted + WHOLE[place + removed :]).data[0]
    sound = np.isfinite(data)
    assert np.array_equal(data[sound], np.flatnonzero(sound))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"version": 2}, "Upgrade bciloop"),
        ({"signal": {"channels": ["a"], "rate": 1e9}}, "at most 1,000,000 Hz"),
        ({"signal": {"channels": ["a"] * (limits.CHANNELS + 1), "rate": 1}}, "1 to 16384"),
        ({"chain": 3}, "malformed"),
    ],
)
def test_a_header_beyond_the_limits_is_refused(change, message):
    with pytest.raises(InputError, match=message):
        opened(b"".join(framed(HEADER | change)))


def test_a_block_cannot_claim_an_endless_gap():
    far = Block(np.zeros((1, 4)), 2**50, 2**50 + 4, 1)
    recording = opened(b"".join(framed(blocks=[BLOCKS[0], far])))
    assert recording.data.shape == (1, 4)
    assert not recording.complete


def model(weights):
    signal = Signal(("Cz",), 100)
    filters = [{"use": "lda", "name": "lda", "parameters": {}, "input": asdict(signal)}]
    return Model(signal, ("a", "b"), filters, {"lda": {"weights_": weights}})


@one_folder
@given(st.lists(st.floats(), max_size=20))
def test_a_model_comes_back_bit_for_bit(weights):
    model(np.array(weights)).save(Path("model"))
    assert (
        Model.load(Path("model")).learned["lda"]["weights_"].tobytes()
        == np.array(weights).tobytes()
    )


@one_folder
@given(st.data())
def test_a_cut_or_damaged_model_is_refused(data):
    Path("model").unlink(missing_ok=True)
    model(np.ones(9)).save(Path("model"))
    content = bytearray(Path("model").read_bytes())
    place = data.draw(st.integers(0, len(content) - 1))
    content[place] ^= data.draw(st.integers(1, 255))
    Path("model").write_bytes(content[:place] if data.draw(st.booleans()) else content)
    with pytest.raises(InputError, match=r"damaged|not a bciloop model"):
        Model.load(Path("model"))


def test_a_model_never_replaces_a_recording():
    Path("run").write_bytes(WHOLE)
    with pytest.raises(InputError, match="is not a model"):
        model(np.ones(1)).save(Path("run"))
    assert Path("run").read_bytes() == WHOLE


def test_a_model_from_a_later_version_is_refused():
    with pytest.raises(InputError, match="Upgrade bciloop"):
        Model.from_message(model(np.ones(1)).to_message() | {"version": model_file.VERSION + 1})
