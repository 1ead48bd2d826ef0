"""The arguments of `pylife-reproduce`. Nothing here imports the numerical stack."""

import argparse
from pathlib import Path

from pylife.version import VERSION
from reproductions import PAPERS


def parser() -> argparse.ArgumentParser:
    top = argparse.ArgumentParser(
        prog="pylife-reproduce",
        description="Judge every printed cell of the built-in papers, or of one that you describe.",
        epilog=(
            "The exit code is 1 if a verdict departs from the committed one or R disagrees, and "
            "2 for bad input or a stale record."
        ),
        allow_abbrev=False,
    )
    top.add_argument("--version", action="version", version=f"pylife {VERSION}")
    top.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"{', '.join(PAPERS)} (default: all)"
    )
    top.add_argument(
        "--table", metavar="N", help="only this table, with its parts such as 13-floods"
    )
    top.add_argument(
        "--out",
        type=Path,
        default=Path("results"),
        metavar="DIR",
        help="where to write the CSV files (default: results)",
    )
    top.add_argument(
        "--all", action="store_true", help="list every fault, and every cell that differs"
    )
    top.add_argument("--live", action="store_true", help="fail unless AdequacyModel runs live")
    task = top.add_mutually_exclusive_group()
    task.add_argument(
        "--paper",
        type=Path,
        metavar="TOML",
        help="audit the paper that this file describes, and write report.html too",
    )
    task.add_argument(
        "--starter",
        type=Path,
        metavar="FILE",
        help="write a commented description to start from; given a printed table, write its rows",
    )
    task.add_argument(
        "--record-r",
        action="store_true",
        help="maintainers: remake the record of AdequacyModel's answers",
    )
    task.add_argument(
        "--remake-studies",
        action="store_true",
        help="maintainers: rerun the simulations and the bootstrap",
    )
    task.add_argument(
        "--accept",
        action="store_true",
        help="maintainers: make this run's verdicts the committed ones",
    )
    top.add_argument(
        "--printed", type=Path, metavar="TABLE", help="with --starter: the table to describe"
    )
    top.add_argument(
        "--jobs",
        type=int,
        metavar="N",
        help="worker processes (default: one for each core, but 1 for --remake-studies)",
    )
    return top
