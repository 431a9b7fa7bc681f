from pathlib import Path
from typing import Literal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bciloop.modules import Attachment, Hertz, Microvolts, Parameter, ParameterError, Seconds
from bciloop.modules.parameters import Configurable
from bciloop.modules.units import HERTZ, MICROVOLT, SECOND


class Example(Configurable):
    length: Seconds = Parameter("800 ms", gt=0, le=60)
    edges: list[Hertz] = Parameter(["8 Hz"], gt=0)
    limit: Microvolts | None = Parameter(None)
    mode: Literal["rows", "columns"] = Parameter("rows")
    text: str = Parameter("")
    count: int = Parameter(1)
    parts: list[Literal["a", "b"]] = Parameter([])
    sites: int | list[str] = Parameter(1)
    file: Attachment | None = Parameter(None)


@pytest.mark.parametrize(
    ("key", "written", "value"),
    [
        ("length", "31.25 ms", 0.03125),
        ("length", "0.5min", 30),
        ("length", 2, 2),
        ("edges", "8Hz, 0.03 kHz, 40hz", [8, 30, 40]),
        ("limit", "0.1 mV", 100),
        ("limit", "5 µV", 5),
        ("limit", "none", None),
        ("text", 123, "123"),
        ("count", "7", 7),
        ("parts", "a", ["a"]),
        ("sites", "64", 64),
        ("sites", "Cz", ["Cz"]),
    ],
)
def test_values_come_out_in_base_units(key, written, value):
    assert getattr(Example(**{key: written}), key) == value


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"lenght": 1}, 'lenght is not a parameter. Did you mean "length"'),
        ({"length": "20 Hz"}, 'length is "20 Hz", but must be a time'),
        ({"length": "0,5 s"}, "a point for the decimals"),
        ({"length": 800}, "length is 800 s, but must be above 0 s and at most 60 s"),
        ({"length": True}, "must be a time"),
        ({"length": float("nan")}, "must be a time"),
        ({"limit": "3 MV"}, "must be a voltage"),
        ({"edges": ["8 Hz", "-1 Hz"]}, "edges is -1 Hz"),
        ({"mode": "row"}, 'Did you mean "rows"'),
        ({"count": 1.5}, "integer"),
        ({"file": "absent.txt"}, "no such file"),
    ],
)
def test_a_bad_value_is_named_with_its_cause(values, message):
    with pytest.raises(ParameterError, match=message):
        Example(**values)


def test_instances_do_not_share_a_default_list():
    Example().edges.append(1)
    assert Example().edges == [8]


def test_an_attachment_is_kept_whole_and_a_recording_cannot_name_a_file():
    Path("words.txt").write_bytes("größe".encode("utf-16"))
    kept = Example(file="words.txt").parameters()
    with pytest.raises(ParameterError, match="may not name files"):
        Example.check_values({"file": "words.txt"}, folders=())
    Path("words.txt").unlink()
    assert Example.check_values(kept, folders=())["file"].text == "größe"


@given(
    st.sampled_from([SECOND, HERTZ, MICROVOLT]), st.floats(allow_nan=False, allow_infinity=False)
)
def test_a_number_survives_being_written_and_read(unit, number):
    assert unit.parse(number) == unit.parse(f"{number!r} {unit.symbol}") == number


@given(st.integers(0, 10**9))
def test_milliseconds_are_the_same_float_as_seconds(whole):
    assert SECOND.parse(f"{whole} ms") == float(f"{whole}e-3")


@given(st.text("0123456789.,e+- msHzkµV∞", max_size=12) | st.text())
def test_any_text_is_a_length_in_range_or_a_parameter_error(text):
    try:
        assert 0 < Example(length=text).length <= 60
    except ParameterError as error:
        assert error.key == "length"
