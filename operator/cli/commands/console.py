"""The command that serves the Operator's web page."""

import logging
import sys
import threading
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import print_json, quiet_output

if TYPE_CHECKING:
    from bciloop.operator.console.server import Console

Port = Annotated[int, Option(help="The console's port; by default any that is free")]
Browser = Annotated[bool, Option(help="Open the console in the web browser")]


def console(
    config: options.Config = None,
    data_dir: options.DataDir = options.DATA_DIR,
    port: Port = 0,
    browser: Browser = True,
    headless: options.Headless = False,
    as_json: options.Json = False,
) -> None:
    """Serve the Operator's web page, for this computer only, until Quit or Ctrl-C."""
    from bciloop.operator.loop.session import stopping_on_signals

    page = open_console(config, data_dir, port, headless=headless)
    with stopping_on_signals(page.quit), page:
        announce(page.url, browser=browser and not headless)
        if as_json:
            print_json({"url": page.url})
            sys.stdout.flush()
        with quiet_output():
            page.wait()


def open_console(config: Path | None, data_dir: Path, port: int, *, headless: bool) -> "Console":
    from bciloop.operator.console.server import Console

    return Console(config=config, data_dir=data_dir, port=port, headless=headless)


def announce(url: str, *, browser: bool) -> None:
    import webbrowser

    from bciloop.operator import api

    logging.getLogger("bciloop").info("The console is at %s", url)
    if browser and api._has_screen():  # some browsers do not return until they are closed
        threading.Thread(target=webbrowser.open, args=(url,), daemon=True).start()


COMMANDS = {"console": console}
