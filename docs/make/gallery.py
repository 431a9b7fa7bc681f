"""Write docs/gallery.md, with a frame of each chain: `python docs/make/gallery.py [CHAIN...]`.

Each chain runs on the simulator, shortened as in its test. Without names, all are drawn anew.
"""

import sys
import tempfile
import tomllib
from contextlib import chdir
from pathlib import Path

import pygame
from PIL import Image

from bciloop.application.display.canvas import Canvas
from bciloop.application.stage import ApplicationStage
from bciloop.operator import api
from bciloop.operator.launcher.entries import dotted
from bciloop.operator.launcher.files import PACKAGED, Launcher

DOCS = Path(__file__).resolve().parents[1]
SIZE, COLUMNS = (480, 270), 3
OPENING = """# Gallery of chains

Each runs as it stands, on the simulated participant: `bciloop run NAME`.
`bciloop list NAME` shows its filters.
The pictures are frames of such runs, made by `python docs/make/gallery.py`.
"""


def frames(chain: str, values: dict) -> list[Image.Image]:
    """A frame for each second of the last run in which a trial or a stimulus was on."""
    taken: dict[int, Image.Image] = {}
    process, canvas = ApplicationStage.process, Canvas(pygame.Surface((2 * SIZE[0], 2 * SIZE[1])))

    def watched(stage, block):
        process(stage, block)
        if not block.index:
            taken.clear()
        shown, second = stage._task.shown, round(block.end / stage._control.source_rate)
        active = shown.get("StimulusCode") or (shown.get("Trial") and "StimulusCode" not in shown)
        if (
            second not in taken
            and len(taken) < 60
            and (active or not taken or ("Trial" not in shown and "StimulusCode" not in shown))
        ):
            stage._display.draw(canvas, block.times[3])
            pixels = pygame.image.tobytes(canvas.surface, "RGB")
            taken[second] = Image.frombytes("RGB", canvas.surface.get_size(), pixels).reduce(2)

    ApplicationStage.process = watched
    try:
        with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
            api.run(chain, values=values, seed=1, fast=True, single_process=True)
    finally:
        ApplicationStage.process = process
    return list(taken.values())


def page(launcher: Launcher) -> str:
    cells = [
        f"![](images/chains/{name}.png)<br>**{name}**<br>{launcher.chain(name).description}"
        for name in launcher.names
    ]
    rows = [cells[first : first + COLUMNS] for first in range(0, len(cells), COLUMNS)]
    table = ["|" + " |" * COLUMNS, "|" + "---|" * COLUMNS, *(f"| {' | '.join(r)} |" for r in rows)]
    return "\n".join([OPENING, *table, ""])


def main(names: list[str]) -> None:
    launcher, quick = Launcher(PACKAGED), {}
    for path in (DOCS.parent / "tests/chains/quick").glob("*.toml"):
        quick |= tomllib.loads(path.read_text("utf-8"))
    for name in names or launcher.names:
        later = frames(name, dotted(quick[name].get("set", {})))
        later = later[len(later) // 2 :]
        fullest = max(later, key=lambda frame: frame.entropy())
        fullest.quantize(64).save(DOCS / f"images/chains/{name}.png", optimize=True)
    (DOCS / "gallery.md").write_text(page(launcher), "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
