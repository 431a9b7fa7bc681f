"""Passing lines that show how work goes. They are log records that the next one replaces."""

import logging

STATUS = logging.getLogger("bciloop.status")
STATUS.propagate = False

_BAR = 20


def show_status(text: str) -> None:
    STATUS.info("%s", text)


def show_progress(what: str, done: int, total: int) -> None:
    filled = _BAR * done // max(total, 1)
    show_status(f"{what} [{'#' * filled}{'.' * (_BAR - filled)}] {done}/{total}")
