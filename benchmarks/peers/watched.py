"""bciloop under the common load, with its console. The folder is for meeting the browser."""

import sys
import time
from pathlib import Path

from bciloop.operator import api
from bciloop.operator.console.server import Console

meeting, config = Path(sys.argv[1]), Path(__file__).with_name("launcher.toml")
session = api.prepare("filtered", config=config, headless=True)
with Console(config=config, headless=True) as console:
    (meeting / "url.part").write_text(console.url)
    (meeting / "url.part").replace(meeting / "url")
    deadline = time.monotonic() + 120
    while not (meeting / "ready").exists() and time.monotonic() < deadline:
        time.sleep(0.05)
    console.follow(session)
    session.conduct()
