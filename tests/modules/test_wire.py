import struct
import tracemalloc
from contextlib import suppress

import msgpack
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays

from bciloop.modules import Block, Change, limits
from bciloop.modules.transport import wire
from bciloop.modules.transport.shared import SharedSlots

ARRAYS = arrays.arrays(
    st.sampled_from(["f4", "f8", "i2", "i8", "u1", "?", "c16"]),
    arrays.array_shapes(min_dims=0, min_side=0, max_side=3),
)
LEAVES = st.none() | st.integers(-(2**63), 2**63) | st.text(max_size=5) | st.binary() | ARRAYS
TABLES = st.dictionaries(
    st.text(max_size=5),
    st.recursive(LEAVES, lambda inner: st.lists(inner, max_size=3), max_leaves=6),
    max_size=4,
)
BLOCK = Block(
    np.ones((2, 3), "f4"),
    5,
    9,
    1,
    {"A": 2},
    (Change(4, "A", 2),),
    np.arange(3),
    (),
    {"x": np.ones(2)},
)


def message(header):
    return struct.pack("<B3xI", wire.MESSAGE, len(header)) + header


@given(TABLES)
def test_a_table_comes_back_as_it_went(table):
    np.testing.assert_equal(wire.decode(wire.encode(table)), table)


@given(arrays.arrays("f4", arrays.array_shapes(min_dims=2, max_dims=3, min_side=0)), st.booleans())
def test_a_block_comes_back_bit_for_bit(data, stamped):
    stamps = np.arange(data.shape[-1]) * 3 if stamped else None
    sent = Block(
        np.asfortranarray(data),
        7,
        7 + data.shape[-1],
        2,
        {"A": 1.5},
        (Change(3, "A", 1.5),),
        stamps,
    )
    sent.updates = {"parameters": {"a": {"b": 1}}}

    back = wire.decode(wire.encode_block(sent))

    assert (back.data.shape, back.data.tobytes()) == (data.shape, data.tobytes())
    assert back.samples.tolist() == sent.samples.tolist()
    assert (back.index, back.states, back.changes, back.updates) == (
        2,
        sent.states,
        sent.changes,
        sent.updates,
    )


@given(st.data())
def test_damaged_bytes_give_a_message_or_a_wire_error_and_nothing_else(data):
    sound = data.draw(st.sampled_from([wire.encode_block(BLOCK), wire.encode({"a": [np.ones(2)]})]))
    damaged = bytearray(sound[: data.draw(st.integers(len(sound) // 2, len(sound)))])
    for _ in range(data.draw(st.integers(1, 3))):
        damaged[data.draw(st.integers(0, len(damaged) - 1))] = data.draw(st.integers(0, 255))
    with suppress(wire.WireError):
        assert isinstance(wire.decode(bytes(damaged)), dict | Block)


@pytest.mark.parametrize("value", [object(), np.array(["text"]), np.array([None]), {1, 2}])
def test_only_plain_data_can_be_sent(value):
    with pytest.raises(wire.WireError, match="cannot be stored"):
        wire.encode({"value": value})


def described(*description):
    return message(msgpack.packb({"a": msgpack.ExtType(1, msgpack.packb(description))}))


@pytest.mark.parametrize(
    "payload",
    [
        message(b"\x81\xa1a" + b"\x91" * 40 + b"\x00"),
        message(b"\x81\xa1a" + b"\x91" * 100_000 + b"\x00"),
        message(b"\x81\xa1a\xdd\xff\xff\xff\xff"),
        struct.pack("<B3xI", wire.MESSAGE, limits.HEADER_BYTES + 1),
        described(0, "<f8", (2**40, 2**10)),
        described(0, "<f8", (-1,)),
        described(0, "|O", (1,)),
    ],
    ids=range(7),
)
def test_what_passes_a_limit_is_refused_in_little_memory(payload):
    tracemalloc.start()
    try:
        with pytest.raises(wire.WireError):
            wire.decode(payload)
        assert tracemalloc.get_traced_memory()[1] < 2**20
    finally:
        tracemalloc.stop()


def test_a_shared_slot_is_not_reused_while_a_reader_holds_its_block(tmp_path):
    writer, reader = SharedSlots(tmp_path, "source"), SharedSlots(tmp_path, "application")

    def send(value):
        block = Block(np.full((4, 2), value, float), 0, 2)
        return writer.put(wire.block_parts(block, wire.BLOCK), ["application"])

    held = []
    while reference := send(len(held)):
        held.append(wire.decode(reader.get(reference)).data[1:, 1:])
    if not held:
        pytest.skip("this system shares no memory, and sends every block over ZeroMQ")
    assert [view[0, 0] for view in held] == list(range(len(held)))
    held.pop()
    assert send(99)
    assert [view[0, 0] for view in held] == list(range(len(held)))
