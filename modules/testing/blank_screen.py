"""A screen that nobody sees, for the checker."""

from typing import Any

from bciloop.modules.plugins.screen import WHITE, Colour, Point


class BlankScreen:
    """It takes what a `Screen` takes, and draws nothing."""

    time = 0.0
    aspect = 16 / 9

    def __init__(self) -> None:
        import pygame

        self.surface: Any = pygame.Surface((320, 180))

    def text(
        self,
        text: str,
        at: Point,
        size: float = 0.06,
        colour: Colour = WHITE,
        *,
        width: float = 0.96,
        left: bool = False,
    ) -> None:
        pass

    def box(self, at: Point, size: Point, colour: Colour, *, outline: float = 0) -> None:
        pass

    def circle(self, at: Point, radius: float, colour: Colour, *, outline: float = 0) -> None:
        pass

    def line(self, start: Point, end: Point, colour: Colour, thickness: float = 0.005) -> None:
        pass
