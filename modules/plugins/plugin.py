"""What all plug-ins have in common."""

import logging
from abc import ABC
from typing import Any, ClassVar

from bciloop.modules.parameters import Configurable
from bciloop.modules.progress import show_progress


class Plugin(Configurable, ABC):
    """One class with declared parameters: configured, started, used and stopped."""

    kind: ClassVar[str] = "plug-in"
    name = ""  # its name in the chain
    _notes: tuple[str, ...] = ()

    # Parameter values for the checker, where the defaults alone do not make a working plug-in.
    example: ClassVar[dict[str, Any]] = {}

    def start(self) -> None:
        """Open devices and reset all that a run changes. A restart must equal a new instance."""

    def changed(self) -> None:
        """A live parameter has a new value: renew what was derived from it."""

    def stop(self) -> None:
        """Release what `start` took. It is called after a failure too."""

    def note(self, text: str) -> None:
        """Tell the user, and the run file. A note is made once, however often it is configured."""
        if text not in self._notes:
            self._notes = (*self._notes[-100:], text)
            logging.getLogger("bciloop").info("%s: %s", self.name or type(self).__name__, text)

    def warn(self, text: str) -> None:
        logging.getLogger("bciloop").warning("%s: %s", self.name or type(self).__name__, text)

    def progress(self, done: int, total: int) -> None:
        """Show how far long work, such as a search in `fit`, has come."""
        show_progress(self.name or type(self).__name__, done, total)
