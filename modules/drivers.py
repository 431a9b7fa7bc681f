"""Reaching hardware: serial ports, and the libraries that are installed as extras."""

import errno
import time
from importlib import import_module
from importlib.util import find_spec
from typing import Any

from bciloop.modules.errors import InputError, listed

_EXTRAS = {
    "brainflow": "brainflow",
    "distributed": "dask",
    "paho": "mqtt",
    "pylsl": "lsl",
    "pynput": "keys",
    "pyxdf": "lsl",
    "skops": "estimator",
}
_RELEASE_SECONDS = 1.0  # a system can take a moment to free a port that was just closed


def import_extra(module: str) -> Any:
    """A library from an extra, which may be missing or fail to load its native code."""
    package = module.partition(".")[0]
    try:
        return import_module(module)
    except ImportError as error:
        raise _missing(package, str(error)) from None
    except (OSError, RuntimeError) as error:
        reason = " ".join(str(error).split())
        raise InputError(f"{package} cannot load its native library: {reason}") from None


def require_extra(package: str) -> None:
    """For a library whose import needs more than being installed, as pynput needs a desktop."""
    if find_spec(package) is None:
        raise _missing(package, "not found")


def serial_ports() -> dict[str, str]:
    """The description of each serial port of this computer. None is opened."""
    from serial.tools.list_ports import comports

    return {port.device: port.description for port in sorted(comports())}


def open_port(name: str, baud: int, timeout: float) -> Any:
    """A pyserial port, 8N1, held exclusively. The OSError of a failure names the cure."""
    import serial

    deadline = time.perf_counter() + _RELEASE_SECONDS
    while True:
        try:
            return serial.Serial(name, baud, timeout=timeout, write_timeout=1, exclusive=True)
        except (OSError, ValueError) as error:
            if not _is_held(error) or time.perf_counter() > deadline:
                raise OSError(_why_closed(name, error)) from None
        time.sleep(_RELEASE_SECONDS / 10)


def _missing(package: str, reason: str) -> InputError:
    cure = f'pip install "bciloop[{_EXTRAS[package]}]"'
    return InputError(f"it needs {package} ({reason}). Install it with: {cure}")


def _is_held(error: Exception) -> bool:
    # Windows says of a port in use that access is denied, and pyserial passes on only the words.
    busy = getattr(error, "errno", None) in (errno.EBUSY, errno.EAGAIN)
    return busy or "PermissionError" in str(error)


def _why_closed(name: str, error: Exception) -> str:
    number = getattr(error, "errno", None)
    if _is_held(error):
        return f"{name} is held by another program. Close that, and try again."
    if number == errno.EACCES:
        return (
            f"you may not use {name}. On Linux, join its group (dialout or uucp) and log in anew."
        )
    if number == errno.ENOENT or "FileNotFoundError" in str(error):
        found = listed(serial_ports()) or "none"
        return f"there is no port {name}. Plug the device in. Ports found: {found}."
    return f"{name} cannot be opened as a serial port: {error}"
