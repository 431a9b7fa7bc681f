"""The commands for modules on other hosts: keys and join."""

import logging
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bciloop.modules.errors import InputError, RunError
from bciloop.operator.cli import options
from bciloop.operator.cli.terminal import print_json, say


def keys(
    folder: Annotated[Path, Argument(help="A new folder for the keys")],
    as_json: options.Json = False,
) -> None:
    """Make the keys with which modules on other hosts join an Operator."""
    from bciloop.modules.transport.sockets import make_keys

    try:
        make_keys(folder)
    except OSError as error:
        raise InputError(f"cannot write in {folder}: {error.strerror}.") from None
    if as_json:
        print_json({"files": sorted(folder.glob("*.key*"))})
        return
    say(
        f"Wrote keys to {folder}. Give each host every .key file, and its own module's .key_secret."
    )


def join(
    module: Annotated[str, Argument(help="source, signal_processing or application")],
    operator: Annotated[str, Argument(metavar="HOST:PORT", help="Where the Operator listens")],
    keys: Annotated[Path, Option(metavar="DIR", help="The folder that `bciloop keys` made")],
    once: Annotated[bool, Option("--once", help="End after one run")] = False,
) -> None:
    """Serve as one module for an Operator on another host, run after run, until Ctrl-C."""
    from bciloop.modules.transport.host import Host
    from bciloop.modules.transport.sockets import check_role, tcp_address

    check_role(module)
    while True:
        host = Host(module, tcp_address(operator), keys, None)
        logging.getLogger("bciloop").info(
            "waiting for a run at %s. An Operator with other keys will not answer.", operator
        )
        host.serve()
        if host.orphaned:
            raise RunError("the run ended without its Operator.")
        if once:
            return


COMMANDS = {"keys": keys, "join": join}
