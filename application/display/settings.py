"""The `display` table of a chain."""

from bciloop.modules import Hertz, Parameter, Seconds
from bciloop.modules.parameters import Configurable


class DisplaySettings(Configurable):
    """The participant's screen."""

    width: int = Parameter(1280, ge=160, le=8192, help="Width of the window, in pixels")
    height: int = Parameter(720, ge=120, le=8192, help="Its height")
    fullscreen: bool = Parameter(False, help="Fill the screen")
    monitor: int = Parameter(0, ge=0, help="Which screen, from 0")
    refresh_rate: Hertz = Parameter(
        "60 Hz", ge=10, le=1000, help="Frames a second where no screen sets the pace"
    )
    delay: Seconds = Parameter(0, ge=0, le=0.5, help="Time from the flip to light, added to stamps")
