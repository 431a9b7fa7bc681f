"""The variables in MATLAB and NumPy files. Nothing in them is unpickled."""

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from bciloop.modules import limits
from bciloop.modules.errors import InputError
from bciloop.modules.signal import Array


def load_matlab(path: Path) -> dict[str, Any]:
    """Structures become dictionaries, and axes of length 1 are dropped."""
    from scipy.io import loadmat, whosmat

    with path.open("rb") as file:
        if file.read(10) == b"MATLAB 7.3":
            raise InputError(
                "it is in MATLAB's format 7.3, which is not read. Save it again with -v7, as in "
                "save('name.mat', '-v7')."
            )
        file.seek(0)
        _check_size(path, sum(math.prod(shape) for _, shape, _ in whosmat(file)))
        file.seek(0)
        loaded = loadmat(file, simplify_cells=True)
    return {name: value for name, value in loaded.items() if not name.startswith("__")}


def load_numpy(path: Path) -> tuple[dict[str, Any], list[str]]:
    """The arrays, and the names of those that hold Python objects and so are left unread."""
    variables, refused = {}, []
    with path.open("rb") as file:
        loaded = np.load(file, allow_pickle=False)
        if isinstance(loaded, np.ndarray):
            return {"data": loaded}, []
        _check_size(path, sum(entry.file_size for entry in loaded.zip.infolist()))
        for name in loaded.files:
            try:
                variables[name] = loaded[name]
            except ValueError as error:
                if "pickle" not in str(error):
                    raise
                refused.append(name)
    return variables, refused


def _check_size(path: Path, unpacked: int) -> None:
    """No signal packs a hundred times smaller, but a file made to exhaust memory does."""
    if unpacked > max(limits.RECORD_BYTES, 100 * path.stat().st_size):
        raise InputError(
            f"it would unpack to over {unpacked // 2**20} MiB, which no such file needs."
        )


def flattened(variables: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, Array]]:
    """Arrays of numbers or text by name, with the fields of structures as `data.X`, `runs.2.X`."""
    if prefix.count(".") > limits.NESTING:
        return
    for name, value in variables.items():
        cells = isinstance(value, list) or (isinstance(value, np.ndarray) and value.dtype == object)
        items = [*(value.ravel() if isinstance(value, np.ndarray) else value)] if cells else []
        if isinstance(value, dict):
            yield from flattened(value, f"{prefix}{name}.")
        elif cells and all(isinstance(item, str | int | float) for item in items):
            yield prefix + name, np.array(items)
        elif cells:
            yield from flattened({str(n): v for n, v in enumerate(items, 1)}, f"{prefix}{name}.")
        elif (array := np.asarray(value)).dtype.kind in "biufUS":
            yield prefix + name, array.astype(str) if array.dtype.kind == "S" else array
