"""The tables of tests/chains/quick/, for the tests, the gallery and the benchmarks."""

import tomllib
from pathlib import Path

from bciloop.operator.launcher.entries import dotted

TABLES = {
    chain: table
    for path in (Path(__file__).parents[1] / "chains" / "quick").glob("*.toml")
    for chain, table in tomllib.loads(path.read_text("utf-8")).items()
}


def shortened(chain):
    """Values that make a packaged chain's steps take seconds."""
    return dotted(TABLES[chain].get("set", {}))
