"""Five papers, reproduced cell by cell, and the engine that can audit any other."""

# Nothing is imported here, because the command cannot answer Ctrl-C until this file has run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from os import PathLike

    from reproductions.api import PaperAudit
    from reproductions.engine.paper.contents.declaration import Paper

PAPERS = ("noll_ghn", "extended_ghn", "noll_hl", "nhl", "tiihlel")


def audit(paper: "str | PathLike[str]", *, jobs: int | None = 1) -> "PaperAudit":
    """Judge every number of a paper, as the command `pylife-reproduce` does.

    Args:
        paper: The name of a built-in paper, such as ``"nhl"``, or the path of a description, of a
            PDF or of a LaTeX source.
        jobs: The number of processes. None or -1 is one for each core.

    Returns:
        The audit. Its ``cells``, ``faults``, ``conclusions`` and ``formulas`` are DataFrames, and
        ``save(folder)`` writes them with the reports.

    Raises:
        ValueError: For an unknown name, or for a mistake in the description or in its files.
    """
    from reproductions.api import PaperAudit

    return PaperAudit(paper, jobs)


def load(name: str) -> "Paper":
    """The declaration of a built-in paper."""
    from importlib import import_module

    from pylife.errors import unknown_name

    key = name.lower().replace("-", "_")
    if key.endswith((".toml", ".pdf", ".tex")):
        raise ValueError(f"To audit the paper that {name} describes, put --paper before it.")
    if key not in PAPERS:
        raise unknown_name("paper", name, PAPERS)
    return import_module(f"reproductions.{key}.declaration").PAPER
