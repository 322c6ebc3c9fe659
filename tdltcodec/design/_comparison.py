"""A computed table beside its printed original, and how it is shown."""

from itertools import zip_longest
from typing import NamedTuple

BETTER, MISPRINT, DIFFERS = "+", "*", "!"
_LEGEND = {
    BETTER: "our optimum has a higher coding gain than the paper's",
    MISPRINT: "a known misprint",
    DIFFERS: "differs from the paper",
}


class Cell(NamedTuple):
    computed: str
    printed: str
    mark: str = ""  # empty where the two agree


class Table(NamedTuple):
    number: int
    title: str
    columns: list[str]  # the first heads the row labels; a newline splits a heading
    rows: dict[str, list[Cell]]
    notes: list[str]


def table_lines(table: Table) -> list[str]:
    """Each computed row, with the printed one under it."""
    headings = [column.split("\n") for column in (table.columns[0], "", *table.columns[1:])]
    grid = [[f"{text} " for text in line] for line in zip_longest(*headings, fillvalue="")]
    for label, cells in table.rows.items():
        grid.append([label, "ours", *(cell.computed + " " for cell in cells)])
        grid.append(["", "paper", *(cell.printed + (cell.mark or " ") for cell in cells)])
    widths = [max(map(len, column)) for column in zip_longest(*grid, fillvalue="")]
    body = [
        " ".join(text.rjust(widths[k]) if k > 1 else text.ljust(widths[k]) for k, text in enumerate(line))
        for line in grid
    ]
    marks = {cell.mark for cells in table.rows.values() for cell in cells}
    legend = [f"{mark} {meaning}" for mark, meaning in _LEGEND.items() if mark in marks]
    title = f"Table {table.number}. {table.title}"
    return [title, "", *(line.rstrip() for line in body), "", *legend, *table.notes]
