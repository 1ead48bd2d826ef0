"""The paper's tables, as `paper.toml` describes them."""

from pathlib import Path

from reproductions.engine.paper.description.document import read_description
from reproductions.engine.paper.vocabulary.printed import PrintedTable

HERE = Path(__file__).parent
DESCRIBED = read_description(HERE / "paper.toml")
APPLICATIONS = DESCRIBED.applications


def table(name: str) -> PrintedTable:
    return DESCRIBED.pages[name]
