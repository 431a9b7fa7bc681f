"""Opening a recording, whatever its format."""

import os
from pathlib import Path

from bciloop.modules.errors import InputError
from bciloop.modules.formats import model_file, run_file
from bciloop.modules.formats.bci2000_dat import Bci2000File
from bciloop.modules.formats.recording import Recording
from bciloop.modules.formats.records import SYNC


def read(path: str | os.PathLike[str]) -> Recording:
    """Open a recording. Its samples are read when they are asked for."""
    file = Path(path)
    start = _first_bytes(file)
    try:
        return _reader(file, start)(file)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(str(error) if str(file) in str(error) else f"{file}: {error}") from None
    except (ValueError, KeyError, TypeError, IndexError, OverflowError) as error:
        raise InputError(f"{file} has a malformed header ({error!r}).") from None


def is_run_file(path: str | os.PathLike[str]) -> bool:
    """By its magic, or where that is damaged, by its first record."""
    start = _first_bytes(Path(path))
    return start.startswith(run_file.MAGIC) or (
        start[8:12] == SYNC and not start.startswith(model_file.MAGIC)
    )


def _first_bytes(file: Path) -> bytes:
    try:
        with file.open("rb") as opened:
            return opened.read(64)
    except OSError as error:
        raise InputError(f"cannot read {file}: {error.strerror}.") from None


def _reader(file: Path, start: bytes) -> type[Recording]:
    if start.startswith(model_file.MAGIC):
        raise InputError(f"{file} is a model, not a recording. Give it with --model.")
    if is_run_file(file):
        return run_file.RunFile
    if start.startswith((b"HeaderLen=", b"BCI2000V=")):
        return Bci2000File
    if not start:
        raise InputError(f"{file} is empty.")
    raise InputError(f"{file} is in no format that bciloop reads: a run file or BCI2000 .dat.")
