"""Whether a table cuts its digits short instead of rounding them."""

from dataclasses import replace

from reproductions.engine.printed import Printed
from reproductions.engine.verdicts import Cell


def with_truncation_marked(cells: list[Cell]) -> list[Cell]:
    """One table's cells. They are marked only if more are cut short than are rounded up.

    In a table that rounds, a few look truncated because the authors' optimum is a hair from ours.
    """
    pairs = [(cell, Printed(cell.printed)) for cell in cells if cell.verdict == "reproduced"]
    cut = [cell for cell, printed in pairs if printed.is_truncation_of(cell.refit)]
    raised = sum(
        abs(printed.value) - abs(cell.refit) > 1e-6 * printed.unit for cell, printed in pairs
    )
    marked = cut if len(cut) > max(raised, 2) else []
    return [replace(cell, finding="truncated") if cell in marked else cell for cell in cells]
