"""The Application: tasks, their views and outputs to devices."""

import os

os.environ.setdefault("PYGAME_HIDE_SUPPORT_PROMPT", "1")
