"""Writing a file so that a crash or a full disk leaves the old one or the new, never a part."""

import os
import time
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from bciloop.modules.errors import InputError

_PATIENCE = (0.02, 0.1, 0.3, 1.0)  # seconds before each further try to replace a file


def write_whole(path: Path, content: bytes, vet: Callable[[Path], None] | None = None) -> None:
    """Write beside the path, then rename. `vet` sees the new file first, and may refuse it."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        if vet:
            vet(partial)
        _rename(partial, path)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
    finally:
        with suppress(OSError):
            partial.unlink()


def _rename(partial: Path, path: Path) -> None:
    for seconds in _PATIENCE:
        try:
            partial.replace(path)
            return
        except PermissionError:  # on Windows, while a virus scanner or a backup reads the file
            time.sleep(seconds)
    partial.replace(path)
