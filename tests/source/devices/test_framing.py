import numpy as np
import pytest
from serial_emulators import cyton_packet

from bciloop.source.devices.framing import Framer


def framer(now=lambda: 1.0):
    return Framer(b"\xa0", 33, range(0xC0, 0xD0), 250, now)


def numbered(found):
    """Each packet by its place in the stream."""
    places = np.cumsum([lost + 1 for lost, _ in found]) - 1
    return dict(zip(places.tolist(), [packet for _, packet in found], strict=True))


@pytest.mark.parametrize("piece", [1, 20, 33, 4096])
def test_damage_costs_only_the_packets_that_it_touches(piece):
    random = np.random.default_rng(piece)
    packets = [cyton_packet(n, random.integers(0, 2**24, 8).tolist()) for n in range(1000)]
    stream, harmed = bytearray(packets[-1][9:]), set()
    for n, packet in enumerate(packets):
        fault = n // 10 % 5 if n % 10 == 5 else None
        stream += {
            0: b"",
            1: packet[: random.integers(1, 33)],
            2: random.bytes(random.integers(1, 80)) + packet,
            3: packet[:1] + bytes([packet[1] ^ 0x10]) + packet[2:],
            4: packet[:12] + random.bytes(3) + packet[12:-4] + bytes(3) + packet[-1:],
        }.get(fault, packet)
        harmed |= {n} if fault in (0, 1, 3, 4) else set()

    finder = framer()
    pieces = [bytes(stream[at : at + piece]) for at in range(0, len(stream), piece)]
    found = numbered([item for part in pieces for item in finder.feed(part)])
    assert found == {n: packet for n, packet in enumerate(packets) if n not in harmed}


def test_data_that_look_like_a_header_and_a_footer_do_not_capture_it():
    packets = [cyton_packet(n, [0x00C0A0, 0x070000, *[0] * 6]) for n in range(20)]
    found = framer().feed(b"".join(packets)[3:])
    assert found == [(0, packet) for packet in packets[1:]]


def test_a_cut_packet_is_refused_though_data_stand_where_its_footer_would():
    packets = [cyton_packet(n, [0xC0C0C0] * 8) for n in range(8)]
    found = framer().feed(b"".join([*packets[:4], packets[4][:20], *packets[5:]]))
    assert numbered(found) == {n: packets[n] for n in (0, 1, 2, 3, 5, 6, 7)}


def test_the_clock_tells_how_often_the_counter_went_round_in_a_gap():
    now = [10.0]
    finder = framer(lambda: now[0])
    finder.feed(b"".join(cyton_packet(n, [0] * 8) for n in range(5)))
    now[0] += 602 / 250
    found = finder.feed(b"".join(cyton_packet(n, [0] * 8) for n in (605, 606)))
    assert [lost for lost, _ in found] == [600, 0]
