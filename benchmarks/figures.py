"""What every benchmark gives: measured figures, each with its method."""

import os
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
RECORDINGS = Path(os.environ.get("BCILOOP_RECORDINGS", ROOT.parent / "shared" / "data"))


@dataclass(frozen=True)
class Figure:
    """`real`: measured on recordings of people. `compare`: a reference's figure, or the aim."""

    what: str
    value: str
    method: str
    real: bool = False
    compare: str = ""
