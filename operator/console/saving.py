"""Writing a draft into the user's launcher file."""

import re
from pathlib import Path
from typing import Any

import tomli_w

from bciloop.modules import limits
from bciloop.modules.errors import InputError
from bciloop.modules.formats.replacing import write_whole
from bciloop.modules.formats.text import read_text
from bciloop.operator.console.drafts import Draft
from bciloop.operator.console.folders import Folders
from bciloop.operator.console.review import Review
from bciloop.operator.launcher.chain import Chain
from bciloop.operator.launcher.files import PACKAGED, Launcher, parse_toml


def save_chain(folders: Folders, draft: Draft, name: str, description: str) -> None:
    """A new chain is added at the end. To replace one, the file is written anew, beside a copy."""
    if not re.fullmatch(r"[\w-]{1,60}", name):
        raise InputError("a chain's name is letters, digits, - and _.")
    text = read_text(folders.config, limits.HEADER_BYTES) if folders.config.exists() else ""
    document = parse_toml(text)
    old = document.get("chains", {}).get(name)
    if name != draft.chain and name in folders.launcher().names:
        raise InputError(f'there is a chain "{name}" already. Choose another name.')

    parent = draft.chain if old is None else old.get("extends")
    review = Review(folders, draft, _parent_chain(folders, parent, name))
    if review.errors:
        raise InputError(next(iter(review.errors.values())))
    head = {"description": description, "extends": parent}
    table = {key: value for key, value in head.items() if value} | review.table
    if old is not None:
        document["chains"][name] = table
        _write(folders, name, tomli_w.dumps(document), backup=text)
    else:
        new: dict[str, Any] = {"chains": {name: table}}
        _write(folders, name, f"{text.rstrip()}\n\n{tomli_w.dumps(new)}".lstrip())


def _parent_chain(folders: Folders, parent: str | None, name: str) -> Chain | None:
    if parent is None:
        return None
    return (Launcher(PACKAGED) if parent == name else folders.launcher()).chain(parent)


def _write(folders: Folders, name: str, text: str, backup: str = "") -> None:
    """The file is replaced only by one that reads."""
    config = folders.config

    def vet(new: Path) -> None:
        try:
            Launcher(new).chain(name)
        except InputError as error:
            raise InputError(str(error).replace(new.name, config.name)) from None
        if backup:
            write_whole(config.with_name(f"{config.name}.bak"), backup.encode())

    write_whole(config, text.encode(), vet)
