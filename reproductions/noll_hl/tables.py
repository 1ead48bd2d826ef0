"""The paper's tables, as `paper.toml` describes them."""

from pathlib import Path

from reproductions.engine.paper.description.document import read_description

HERE = Path(__file__).parent
DESCRIBED = read_description(HERE / "paper.toml")
APPLICATIONS = DESCRIBED.applications
