"""Five papers, reproduced cell by cell, and the engine that can audit any other."""

# Nothing is imported here, because the command cannot answer Ctrl-C until this file has run.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from reproductions.engine.paper.contents.declaration import Paper

PAPERS = ("noll_ghn", "extended_ghn", "noll_hl", "nhl", "tiihlel")


def load(name: str) -> "Paper":
    """The declaration of a built-in paper."""
    from importlib import import_module

    from pylife.errors import unknown_name

    key = name.lower().replace("-", "_")
    if key.endswith(".toml"):
        raise ValueError(f"To audit the paper that {name} describes, put --paper before it.")
    if key not in PAPERS:
        raise unknown_name("paper", name, PAPERS)
    return import_module(f"reproductions.{key}.declaration").PAPER
