"""What a run's numbers depend on, down to the last bit."""

import platform
from functools import cache
from importlib.metadata import PackageNotFoundError, version

import numpy as np

_PACKAGES = ("bciloop", "numpy", "scipy", "scikit-learn", "pyriemann", "PyWavelets")


@cache
def installation() -> dict[str, str]:
    """Versions, and the processor's vector instructions, by which NumPy picks its routines."""
    found = {
        "python": platform.python_version(),
        "system": f"{platform.system()} {platform.machine()}",
    }
    for package in _PACKAGES:
        try:
            found[package] = version(package)
        except PackageNotFoundError:
            found[package] = ""
    instructions = np.show_config(mode="dicts").get("SIMD Extensions", {})
    return found | {"processor": " ".join(instructions.get("found", []))}
