"""Private sockets: ipc in a folder that only the user can enter, or TCP with CURVE keys."""

import socket as plain_socket
import threading
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeAlias

import zmq
from zmq.utils import z85

from bciloop.modules import limits
from bciloop.modules.errors import InputError, suggest

Socket: TypeAlias = zmq.Socket[bytes]

OPERATOR = "operator"
ROLES = ("source", "signal_processing", "application")
TITLES = {
    "source": "Source",
    "signal_processing": "SignalProcessing",
    "application": "Application",
    OPERATOR: "Operator",
}

# Messages that may wait at each end of a link. A full queue holds the sender; nothing is dropped.
QUEUE = 4096


def check_role(name: str) -> None:
    if name not in ROLES:
        raise InputError(f'there is no module "{name}". {suggest(name, ROLES)}')


def tcp_address(host_and_port: str) -> str:
    return f"tcp://{host_and_port.removeprefix('tcp://')}"


def make_keys(folder: Path) -> None:
    """Write a key pair for the Operator and for each module."""
    from zmq.auth import create_certificates

    if any(folder.glob("*.key*")):
        raise InputError(f"{folder} holds keys already. Choose a new folder.")
    folder.mkdir(parents=True, exist_ok=True, mode=0o700)
    for role in (OPERATOR, *ROLES):
        (folder / f"{role}.key_secret").touch(mode=0o600)
        create_certificates(folder, role)


class Sockets:
    """One process's sockets. `address` is the Operator's; with TCP, `keys` is their folder."""

    def __init__(self, role: str, address: str, keys: Path | None) -> None:
        self.role, self.address, self._keys = role, address, keys
        self._open: list[Socket] = []
        self.local = address.startswith("ipc://")
        self.folder = Path(address.removeprefix("ipc://")).parent if self.local else None
        if not self.local:
            self._own = self._load(f"{role}.key_secret")
            self._load(f"{OPERATOR}.key")
            known = self._known_keys()
        self.context = zmq.Context()
        if not self.local:
            self._admit(known)

    def bind(self, kind: int, address: str | None = None) -> tuple[Socket, str]:
        """A listening socket and its address: the given one, or one beside the Operator's."""
        socket = self.create(kind)
        if not self.local:
            socket.curve_publickey, socket.curve_secretkey = self._own
            socket.curve_server = True
        address = address or self._own_address()
        try:
            socket.bind(address)
        except zmq.ZMQError as error:
            raise InputError(
                f"cannot listen at {address}: {zmq.strerror(error.errno or 0)}."
            ) from None
        return socket, socket.getsockopt_string(zmq.LAST_ENDPOINT)

    def connect(self, kind: int, address: str, peer: str) -> Socket:
        socket = self.create(kind)
        if not self.local:
            socket.curve_publickey, socket.curve_secretkey = self._own
            socket.curve_serverkey = self._load(f"{peer}.key")[0]
        socket.connect(address)
        return socket

    def create(self, kind: int) -> Socket:
        socket = self.context.socket(kind)
        socket.linger = 0
        socket.sndhwm = socket.rcvhwm = QUEUE
        socket.maxmsgsize = limits.RECORD_BYTES
        socket.reconnect_ivl = 20
        self._open.append(socket)
        return socket

    def hand_over(self, socket: Socket) -> Socket:
        """Leave a socket to a thread that closes it when it gets ContextTerminated."""
        self._open.remove(socket)
        return socket

    def close(self) -> None:
        """Each socket waits for as long as it lingers."""
        for socket in self._open:
            socket.close()
        self.context.term()

    def _own_address(self) -> str:
        if self.folder:
            return f"ipc://{self.folder}/{self.role}"
        host, _, port = self.address.removeprefix("tcp://").rpartition(":")
        if self.role == OPERATOR:
            return f"tcp://{host}:*"
        # Connecting a datagram socket sends nothing, but picks the interface that leads there.
        with plain_socket.socket(type=plain_socket.SOCK_DGRAM) as probe:
            try:
                probe.connect((host, int(port)))
            except (OSError, ValueError) as error:
                raise InputError(f"cannot reach {self.address}: {error}.") from None
            return f"tcp://{probe.getsockname()[0]}:*"

    def _load(self, name: str) -> tuple[Any, Any]:
        from zmq.auth import load_certificate

        if self._keys is None:
            raise InputError("TCP needs keys. Make them with `bciloop keys DIR`; give --keys DIR.")
        try:
            return load_certificate(self._keys / name)
        except (OSError, ValueError):
            raise InputError(
                f"{self._keys / name} is missing or is no key. Copy it from the folder that "
                "`bciloop keys` made."
            ) from None

    def _known_keys(self) -> set[bytes]:
        from zmq.auth import load_certificates

        try:
            return set(load_certificates(self._keys or ""))
        except (OSError, ValueError) as error:
            raise InputError(f"{self._keys} holds a .key file that is no key: {error}.") from None

    def _admit(self, known: set[bytes]) -> None:
        """pyzmq's own authenticator needs a kind of event loop that Windows does not start."""
        gate = self.hand_over(self.create(zmq.REP))
        gate.bind("inproc://zeromq.zap.01")
        threading.Thread(target=_keep_gate, args=(gate, known), daemon=True).start()


def _keep_gate(gate: Socket, known: set[bytes]) -> None:
    """Answer ZeroMQ's question about each peer, by its authentication protocol (RFC 27)."""
    with gate, suppress(zmq.ContextTerminated):
        while True:
            version, request, _, _, _, mechanism, *keys = gate.recv_multipart()
            admitted = mechanism == b"CURVE" and z85.encode(keys[0]) in known
            gate.send_multipart([version, request, b"200" if admitted else b"400", b"", b"", b""])
