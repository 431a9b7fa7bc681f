"""The pictures of the gallery."""

import runpy

import numpy as np
from kit import QUICK, ROOT

from bciloop.modules.plugins.screen import WHITE

GALLERY = runpy.run_path(str(ROOT / "docs/make/gallery.py"))


def test_the_picture_catches_a_flash_though_blocks_are_longer_than_flashes():
    picture = np.array(GALLERY["picture"]("speller", QUICK | {"source.block": "500 ms"}))

    below_the_header = picture[len(picture) // 5 :]
    assert (below_the_header == WHITE).all(axis=2).sum() > 200
