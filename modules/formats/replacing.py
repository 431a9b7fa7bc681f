"""Writing a file so that a crash or a full disk leaves the old one or the new, never a part."""

import os
from contextlib import suppress
from pathlib import Path

from bciloop.modules.errors import InputError


def write_whole(path: Path, content: bytes) -> None:
    """Write beside the path, then rename."""
    partial = path.with_name(f"{path.name}.{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        with partial.open("wb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        with suppress(OSError):
            partial.unlink()
        raise InputError(f"cannot write {path}: {error.strerror}.") from None
