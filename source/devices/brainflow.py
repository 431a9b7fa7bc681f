"""Any board that BrainFlow drives."""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from importlib.resources import files
from typing import Any

import numpy as np

from bciloop.modules import Change, Chunk, InputError, Parameter, ParameterError, RunError, Signal
from bciloop.modules.drivers import import_extra
from bciloop.modules.errors import suggest
from bciloop.modules.signal import Array
from bciloop.source.devices.device import PATIENCE, Device

_BUFFER_SECONDS = 120
_COUNTS = 256
# Each board counts its packets in its own way. These go up by a fixed step, and round at 256.
_COUNTER_STEPS = {"synthetic": 1, "cyton": 1, "cyton-daisy": 2}
_SIGNALS = ("eeg", "emg", "ecg", "eog")


def load_brainflow() -> Any:
    """Its module board_shim, with the native library loaded and its log off."""
    library = import_extra("brainflow.board_shim")
    # It seeks that library by the name of a module. Python 3.11 takes only a package's, and its
    # second way needs pkg_resources, which setuptools no longer has.
    library.files = lambda _: files("brainflow")
    try:
        library.BoardShim.disable_board_logger()
    except (ImportError, OSError) as error:
        raise InputError(f"brainflow cannot load its native library: {error}") from None
    return library


class Brainflow(Device):
    """A board through BrainFlow, which is installed as an extra."""

    board: str = Parameter(help='Its name, such as "ganglion" or "muse-2", or its number')
    port: str = Parameter("", help="The serial port, for a board that has one")
    options: dict[str, str | int] = Parameter(
        {}, help="Other fields of BrainFlowInputParams, such as mac_address or ip_port"
    )
    commands: list[str] = Parameter([], help="Sent to the board before it starts")
    aux: list[str] = Parameter([], help='More channels by their kind, such as "accel" or "analog"')

    example = {"board": "synthetic"}
    _board: Any = None

    def configure(self) -> Signal:
        self._library = library = load_brainflow()
        self._model, self._number = self._identify("board", self.board)
        self._input = self._connection()
        master = self._input.master_board
        described = master if "master_board" in self.options else self._number
        with self._failures("BrainFlow cannot describe the board"):
            self._layout = layout = library.BoardShim.get_board_descr(described)

        kind = next((kind for kind in _SIGNALS if f"{kind}_channels" in layout), None)
        if kind is None:
            raise ParameterError(
                "board",
                f'is "{self._model}", which has no EEG, EMG, ECG or EOG. If it relays another '
                "board, name that one as options.master_board.",
            )
        rows = layout[f"{kind}_channels"]
        names = layout.get("eeg_names", "").split(",")
        if len(names) != len(rows) or not all(names):
            names = [f"Ch{number + 1}" for number in range(len(rows))]
        signal, kept = self.named(Signal(names, layout["sampling_rate"], (kind,) * len(rows)))
        aux = self._aux_rows()
        self._rows = [rows[row] for row in kept] + list(aux.values())
        types = signal.types + ("misc",) * len(aux)
        return replace(signal, channels=(*signal.channels, *aux), types=types)

    def start(self) -> None:
        self._chunks: deque[Chunk] = deque()
        self._count: float | None = None
        cure = "Check that it is on, that no other program holds it, and source.port or options."
        try:
            with self._failures(f"the board {self._model} does not start", cure):
                self._board = self._library.BoardShim(self._number, self._input)
                self._board.prepare_session()
                for command in self.commands:
                    self._board.config_board(command)
                self._board.start_stream(round(_BUFFER_SECONDS * self.output.rate))
        except RunError:
            self.stop()
            raise

    def read(self) -> Chunk:
        if not self._chunks:
            with self._failures(f"the board {self._model} has failed"):
                self._await_block()
                self._chunks.extend(self._split(self._board.get_board_data()))
        return self._chunks.popleft() if self._chunks else Chunk(np.empty((len(self._rows), 0)))

    def stop(self) -> None:
        board, self._board = self._board, None
        if board is not None:
            with suppress(self._library.BrainFlowError):
                board.release_session()

    def _await_block(self) -> None:
        """BrainFlow has no call that waits, so we sleep for as long as the samples should take."""
        deadline = time.perf_counter() + PATIENCE
        while (missing := self.block_size - self._board.get_board_data_count()) > 0:
            if (left := deadline - time.perf_counter()) <= 0:
                return
            time.sleep(min(max((missing - 1) / self.output.rate, 0.001), left))

    def _split(self, table: Array) -> Iterator[Chunk]:
        """BrainFlow's rows as chunks, with a new one after each gap."""
        if not table.shape[1]:
            return
        lost = self._lost_before(table[self._layout.get("package_num_channel", 0)])
        starts = [0, *(np.flatnonzero(lost[1:]) + 1)]
        for start, part in zip(starts, np.split(table, starts[1:], axis=1), strict=True):
            markers = part[self._layout["marker_channel"]]
            changes = [Change(int(at), "Marker", markers[at]) for at in np.flatnonzero(markers)]
            yield Chunk(part[self._rows], int(lost[start]), changes)

    def _lost_before(self, counts: Array) -> Array:
        step = _COUNTER_STEPS.get(self._model)
        if step is None:
            return np.zeros(len(counts), int)
        before = counts[0] - step if self._count is None else self._count
        self._count = counts[-1]
        return np.asarray((np.diff(counts, prepend=before) - step) % _COUNTS // step, int)

    def _identify(self, key: str, given: str) -> tuple[str, int]:
        boards = {_plain(b.name): b.value for b in self._library.BoardIds if b.name != "NO_BOARD"}
        for name, number in boards.items():
            if _plain(given) == name or given.strip() == str(number):
                return name, number
        raise ParameterError(key, f'is "{given}", which BrainFlow lacks. {suggest(given, boards)}')

    def _connection(self) -> Any:
        connection = self._library.BrainFlowInputParams()
        connection.serial_port = self.port
        for name, value in self.options.items():
            if name not in vars(connection):
                known = suggest(name, vars(connection))
                raise ParameterError("options", f'has no field "{name}". {known}')
            if name == "master_board":
                value = self._identify("options.master_board", str(value))[1]
            try:
                setattr(connection, name, type(getattr(connection, name))(value))
            except ValueError:
                raise ParameterError("options", f'needs a number for "{name}".') from None
        return connection

    def _aux_rows(self) -> dict[str, int]:
        kinds = [key.removesuffix("_channels") for key in self._layout if key.endswith("_channels")]
        kinds = [kind for kind in kinds if kind not in _SIGNALS]
        for kind in self.aux:
            if kind not in kinds:
                raise ParameterError(
                    "aux", f'has "{kind}", unlike the board. {suggest(kind, kinds)}'
                )
        return {
            f"{kind.capitalize()}{number}": row
            for kind in self.aux
            for number, row in enumerate(self._layout[f"{kind}_channels"], 1)
        }

    @contextmanager
    def _failures(self, what: str, cure: str = "") -> Iterator[None]:
        try:
            yield
        except (self._library.BrainFlowError, OSError) as error:
            raise RunError(f"{what} ({error}). {cure}".strip()) from None


def _plain(name: str) -> str:
    return name.strip().lower().replace("_", "-").removesuffix("-board")
