"""An emulated orthosis, which shows what a device must do to be driven safely.

It moves while the command "move" keeps coming. It goes to neutral on any other line, 250 ms after
the last command, and when one movement has lasted too long. Each change is printed.

    python orthosis.py --udp 20321
    python orthosis.py --serial /dev/ttyUSB1
"""

import argparse
import socket
import time
from collections.abc import Callable

EXPIRY_SECONDS = 0.25
GLANCE_SECONDS = 0.01


class Orthosis:
    """`report` gets the time and each change: "moving", or "neutral" with its cause."""

    def __init__(self, report: Callable[[float, str], None], longest: float = 10.0) -> None:
        self._report, self._longest = report, longest
        self._began = self._renewed = 0.0
        self._spent = False  # after the longest movement, until the commands have paused
        self._heard = b""
        self.moving = False

    def step(self, now: float, received: bytes = b"") -> None:
        """Call this often, with what has come since the last call."""
        if now - self._renewed > EXPIRY_SECONDS:
            self._spent = False
            self._halt(now, "expired")
        *lines, self._heard = (self._heard[-100:] + received).split(b"\n")
        for line in lines:
            self._obey(now, line.strip())
        if self.moving and now - self._began > self._longest:
            self._spent = True
            self._halt(now, "too long")

    def _obey(self, now: float, line: bytes) -> None:
        if line != b"move":
            self._spent = False
            self._halt(now, "told")
            return
        self._renewed = now
        if not (self.moving or self._spent):
            self.moving, self._began = True, now
            self._report(now, "moving")

    def _halt(self, now: float, cause: str) -> None:
        if self.moving:
            self.moving = False
            self._report(now, f"neutral: {cause}")


def listen(port: int) -> Callable[[], bytes]:
    """Datagrams from this computer only."""
    listener = socket.socket(type=socket.SOCK_DGRAM)
    listener.bind(("127.0.0.1", port))
    listener.settimeout(GLANCE_SECONDS)
    print(f"listening on 127.0.0.1:{listener.getsockname()[1]}", flush=True)

    def receive() -> bytes:
        try:
            return listener.recv(1024)
        except TimeoutError:
            return b""

    return receive


def open_line(port: str, baud: int) -> Callable[[], bytes]:
    import serial

    line = serial.Serial(port, baud, timeout=GLANCE_SECONDS)
    print(f"listening on {port}", flush=True)
    return line.readline


def main() -> None:
    parser = argparse.ArgumentParser(description="An emulated orthosis")
    link = parser.add_mutually_exclusive_group(required=True)
    link.add_argument("--udp", type=int, metavar="PORT", help="0 takes a free one")
    link.add_argument("--serial", metavar="DEVICE")
    parser.add_argument("--baud", type=int, default=115200)
    options = parser.parse_args()

    receive = open_line(options.serial, options.baud) if options.serial else listen(options.udp)
    zero = time.monotonic()
    orthosis = Orthosis(lambda now, change: print(f"{now:.3f} {change}", flush=True))
    try:
        while True:
            received = receive()
            orthosis.step(time.monotonic() - zero, received)
    except KeyboardInterrupt:
        pass


if __name__ == "__main__":
    main()
