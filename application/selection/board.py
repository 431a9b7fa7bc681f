"""A board: cells in rows, each of which enters some text."""

from dataclasses import dataclass

from bciloop.modules import ParameterError

SPACE = "_"
BACKSPACE = "<BS>"
LETTERS = [
    "A B C D E F",
    "G H I J K L",
    "M N O P Q R",
    "S T U V W X",
    "Y Z 1 2 3 4",
    "5 6 7 8 <BS> _",
]


@dataclass(frozen=True)
class Board:
    """`cells` are in reading order. Stimulus codes count the rows, and then the columns."""

    cells: tuple[str, ...]
    columns: int

    @classmethod
    def from_rows(cls, rows: list[str]) -> "Board":
        split = [row.split() for row in rows]
        if len({len(row) for row in split}) != 1 or len(split) * len(split[0]) < 2:
            raise ParameterError("board", "needs rows of equal length, with blanks between cells.")
        return cls(tuple(cell for row in split for cell in row), len(split[0]))

    @property
    def rows(self) -> int:
        return len(self.cells) // self.columns

    def groups(self) -> list[list[int]]:
        """The cells of each row, and then of each column."""
        cells = list(range(len(self.cells)))
        rows = [cells[first : first + self.columns] for first in cells[:: self.columns]]
        return rows + [cells[column :: self.columns] for column in range(self.columns)]

    def find(self, text: str, key: str) -> list[int]:
        """The cell for each character of a text."""
        cells = []
        for character in text.replace(" ", SPACE):
            forms = (character, character.upper(), character.lower())
            cell = next((self.cells.index(form) for form in forms if form in self.cells), None)
            if cell is None:
                raise ParameterError(key, f'has "{character}", which is not on the board.')
            cells.append(cell)
        return cells


def enter(text: str, cell: str) -> str:
    """The text after a cell is chosen."""
    return text[:-1] if cell == BACKSPACE else text + (" " if cell == SPACE else cell)
