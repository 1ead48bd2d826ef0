"""The README's computed parts. `python -m reproductions.output.readme` remakes them in a clone."""

import re
from collections.abc import Sequence
from pathlib import Path

import reproductions
from pylife.files.atomic import write_whole
from pylife.files.strict_json import to_json
from reproductions.engine.audit import Audit
from reproductions.output import overview
from reproductions.output.diff import diff
from reproductions.output.pages import DRAWN_DPI
from reproductions.output.shared_audits import judged

FIGURE = Path("book/overview.png")
# The paper whose diff is shown, and how many of its lines.
SAMPLED, LINES = "extended_ghn", 6


def parts(results: Sequence[Audit]) -> dict[str, str]:
    sampled = next(each for each in results if each.paper.name == SAMPLED)
    lines = [*diff([sampled], every_fault=False).splitlines()[:LINES], "  ..."]
    return {
        "diff": "\n".join(["```text", *lines, "```"]),
        "findings": overview.table(
            results, lambda each: f"[{overview.heading(each)}](book/papers/{each.paper.name}.md)"
        ),
    }


def refreshed(readme: str, results: Sequence[Audit]) -> str:
    for name, text in parts(results).items():
        before, _, after = re.split(
            rf"(?s)(?<=<!-- {name} -->\n)(.*)(?=\n<!-- /{name} -->)", readme
        )
        readme = before + text + after
    return readme


if __name__ == "__main__":
    found, path = judged(reproductions.PAPERS), Path("README.md")
    write_whole(path, refreshed(path.read_text(encoding="utf-8"), found))
    # The picture carries its points, so that a test can tell when it is out of date.
    points = to_json([overview.plotted(each) for each in found])
    overview.figure(found).savefig(
        FIGURE, dpi=DRAWN_DPI, metadata={"Software": None, "Description": points}
    )
