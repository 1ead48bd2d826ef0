"""The paper's tables, as `paper.toml` describes them."""

from pathlib import Path

from reproductions.engine.paper.contents.tables import FurtherResults
from reproductions.engine.paper.description.document import read_description

HERE = Path(__file__).parent
DESCRIBED = read_description(HERE / "paper.toml")
(APPLICATION,) = DESCRIBED.applications
BIASES, TEXT = (DESCRIBED.pages[name] for name in ("1-bias", "1-text"))
RESAMPLES = next(each.replications for each in DESCRIBED.others if isinstance(each, FurtherResults))
