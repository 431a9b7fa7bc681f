"""What a user may say about a recording that does not say it itself."""

from typing import Literal

from bciloop.modules import limits
from bciloop.modules.parameters import Configurable, Parameter
from bciloop.modules.units import Hertz


class ReadOptions(Configurable):
    """The keywords of `read`, which are also parameters of the playback source."""

    rate: Hertz | None = Parameter(
        None, gt=0, le=limits.RATE, help="Sampling rate, where the file states none or a wrong one"
    )
    unit: Literal["nV", "uV", "\N{MICRO SIGN}V", "mV", "V"] | None = Parameter(
        None, help="Unit of the file's values, where it states none or a wrong one"
    )
    channels: list[str] = Parameter([], help="Names for all the channels, in the file's order")
    data: str = Parameter("", help="The variable, stream or columns that hold the signal")
    markers: str = Parameter(
        "", help='The variable, stream, column, channel or state that holds the markers, or "none"'
    )
    axes: str = Parameter("", help='Order of an array\'s axes, as in "trials,channels,samples"')
