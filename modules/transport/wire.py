"""Messages as bytes: a msgpack header, then raw arrays. Files keep the same bytes.

    kind (1 byte) | 3 zeros | header length (uint32) | header | arrays, each on a multiple of 8

A block's header is a short list, for speed. Any other message is a table with a "type".
"""

import math
import struct
from typing import Any, TypeAlias

import msgpack
import numpy as np

from bciloop.modules import limits
from bciloop.modules.block import Block
from bciloop.modules.errors import InputError
from bciloop.modules.signal import Array
from bciloop.modules.states import Change

Message: TypeAlias = dict[str, Any]
Bytes: TypeAlias = bytes | memoryview

BLOCK, CONTROL, MESSAGE = b"BCM"

_PREFIX = struct.Struct("<B3xI")
_ARRAY, _BYTES = 1, 2
_LONG_BYTES = 4096  # longer ones go behind the header, like arrays
_NAMES = (
    "|b1",
    "|i1",
    "|u1",
    "<i2",
    "<u2",
    "<i4",
    "<u4",
    "<i8",
    "<u8",
    "<f4",
    "<f8",
    "<c8",
    "<c16",
)
_TYPES = {name: np.dtype(name) for name in _NAMES}
_TYPE_NAMES = {dtype: name for name, dtype in _TYPES.items()}
_PADDING = [bytes(-length % 8) for length in range(8)]
_pack = msgpack.Packer().pack  # making a packer costs more than packing a block's header
_LIMITS = {"max_array_len": limits.ITEMS, "max_map_len": limits.ITEMS}
_MALFORMED = (ValueError, TypeError, KeyError, OverflowError, struct.error, msgpack.UnpackException)


class WireError(InputError):
    """Bytes that are no message, or a message beyond the limits."""


def encode(message: Message) -> bytes:
    """A table of numbers, text, bytes, lists, tables and numeric arrays."""
    tail: list[Bytes] = []
    header = msgpack.packb(_plain(message, tail, 0))
    return b"".join(_parts(MESSAGE, header, tail))


def encode_block(block: Block, kind: int = BLOCK) -> bytes:
    return b"".join(block_parts(block, kind))


def block_parts(block: Block, kind: int) -> list[Bytes]:
    """The bytes of a block in pieces, with a large array not yet copied."""
    data, samples, updates = block.data, block.column_samples, block.updates
    header = _pack(
        (
            block.index,
            block.start,
            block.end,
            _TYPE_NAMES[data.dtype],
            data.shape,
            samples is not None,
            block.states,
            block.changes,
            block.times,
            bool(updates),
        )
    )
    tail = [_raw(data)]
    if samples is not None or updates:
        tail.append(_PADDING[data.nbytes % 8])
        tail += [] if samples is None else [_raw(samples.astype("<i8", copy=False))]
        tail += [encode(updates)] if updates else []
    return _parts(kind, header, tail)


def encode_report(item: Block | Message) -> bytes:
    """What a module tells the Operator: a block of control signal, or a message."""
    return encode_block(item, CONTROL) if isinstance(item, Block) else encode(item)


def decode(payload: Bytes) -> Block | Message:
    """Arrays are read-only views of `payload`."""
    try:
        kind, length = _PREFIX.unpack_from(payload)
        if length > limits.HEADER_BYTES:
            raise ValueError(f"its header is over {limits.HEADER_BYTES // 2**20} MiB")
        header, base = payload[8 : 8 + length], 8 + length + -length % 8
        if kind == MESSAGE:
            return _decode_message(header, payload, base)
        if kind in (BLOCK, CONTROL):
            return _decode_block(header, payload, base)
        raise ValueError("its kind is unknown")
    except _MALFORMED as error:
        raise WireError(f"malformed message: {str(error) or type(error).__name__}") from None


def _decode_block(header: Bytes, payload: Bytes, offset: int) -> Block:
    index, start, end, dtype, shape, stamped, states, changes, times, updated = msgpack.unpackb(
        header, use_list=False, max_array_len=limits.ITEMS, max_map_len=limits.ITEMS
    )
    if not 2 <= len(shape) <= 3 or not (stamped or shape[-1] == end - start):
        raise ValueError("its shape does not fit its samples")
    if min(shape) < 0:
        raise ValueError("an array has an impossible shape")
    data: Array = np.ndarray(shape, _TYPES[dtype], payload, offset)
    block = Block(data, start, end, index, states, (), None, (), None, times)
    if changes:
        block.changes = tuple(map(Change._make, changes))
    if not (stamped or updated):
        return block
    offset += data.nbytes + -data.nbytes % 8
    if stamped:
        block.column_samples = _array(payload, offset, "<i8", shape[-1:])
        offset += block.column_samples.nbytes
    if updated:
        rest = payload[offset:]
        updates = decode(rest) if rest[:1] == b"M" else None
        if not isinstance(updates, dict):
            raise ValueError("its updates are no table")
        block.updates = updates
    return block


def _decode_message(header: Bytes, payload: Bytes, base: int) -> Message:
    used = 0

    def extension(code: int, description: bytes) -> Array | bytes:
        nonlocal used
        offset, dtype, shape = msgpack.unpackb(description, **_LIMITS)
        if offset < used:
            raise ValueError("its arrays overlap")
        array = _array(payload, base + offset, dtype, shape)
        used = offset + array.nbytes
        return array.tobytes() if code == _BYTES else array

    message = msgpack.unpackb(header, ext_hook=extension, **_LIMITS)
    if not isinstance(message, dict):
        raise ValueError("it is no table")
    check_nesting(message)
    return message


def check_nesting(value: object, depth: int = 0) -> None:
    if isinstance(value, dict | list):
        if depth >= limits.NESTING:
            raise WireError(f"lists and tables are nested more than {limits.NESTING} deep.")
        for item in value.values() if isinstance(value, dict) else value:
            check_nesting(item, depth + 1)


def _array(payload: Bytes, offset: int, dtype: str, shape: Any) -> Array:
    if len(shape) > 8 or not all(type(side) is int and side >= 0 for side in shape):
        raise ValueError("an array has an impossible shape")
    return np.frombuffer(payload, _TYPES[dtype], math.prod(shape), offset).reshape(shape)


def _raw(array: Array) -> Bytes:
    if array.nbytes < 65536:
        return array.tobytes()
    return np.ascontiguousarray(array).data.cast("B")


def _plain(value: Any, tail: list[Bytes], depth: int) -> Any:
    """The value as msgpack takes it, with its arrays moved to `tail`."""
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, bytes) and len(value) > _LONG_BYTES:
        return _append(np.frombuffer(value, np.uint8), tail, _BYTES)
    if value is None or isinstance(value, str | bytes | int | float):
        return value
    if isinstance(value, np.ndarray) and value.dtype in _TYPE_NAMES:
        return _append(value, tail, _ARRAY)
    if depth >= limits.NESTING:
        raise WireError(f"lists and tables are nested more than {limits.NESTING} deep.")
    if isinstance(value, dict | list | tuple) and len(value) > limits.ITEMS:
        raise WireError(f"a list or table has over {limits.ITEMS} entries. Use an array.")
    if isinstance(value, dict):
        return {str(key): _plain(item, tail, depth + 1) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item, tail, depth + 1) for item in value]
    raise WireError(
        f"a {type(value).__name__} cannot be stored. Use numbers, text, numeric arrays, "
        "or lists and tables of them."
    )


def _append(array: Array, tail: list[Bytes], code: int) -> msgpack.ExtType:
    description = (sum(map(len, tail)), _TYPE_NAMES[array.dtype], array.shape)
    tail += [_raw(array), _PADDING[array.nbytes % 8]]
    return msgpack.ExtType(code, msgpack.packb(description))


def _parts(kind: int, header: bytes, tail: list[Bytes]) -> list[Bytes]:
    length = len(header)
    if length > limits.HEADER_BYTES or 16 + length + sum(map(len, tail)) > limits.RECORD_BYTES:
        raise WireError(
            f"a message is over the limit of {limits.RECORD_BYTES // 2**20} MiB, "
            f"or of {limits.HEADER_BYTES // 2**20} MiB without its arrays."
        )
    return [_PREFIX.pack(kind, length), header, _PADDING[length % 8], *tail]
