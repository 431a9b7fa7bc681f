"""One thread for BLAS: idle ones burn cores, and their number changes the rounding."""

import os

# They are read once, when NumPy is imported.
ONE_THREAD = {
    f"{library}_NUM_THREADS": "1" for library in ("OMP", "OPENBLAS", "MKL", "BLIS", "NUMEXPR")
} | {"VECLIB_MAXIMUM_THREADS": "1"}


def limit_own_threads() -> None:
    """For a program's first lines. What the user has set stands."""
    for name, value in ONE_THREAD.items():
        os.environ.setdefault(name, value)


def child_environment() -> dict[str, str]:
    return os.environ | ONE_THREAD
