"""Audits of the built-in papers, made once for all the tests that read them."""

from functools import cache

import reproductions
from reference.source import Source
from reproductions.engine.audit import audit

PAPERS = {name: reproductions.load(name) for name in reproductions.PAPERS}


@cache
def of_table(paper, table):
    """An audit that holds this table. Tables that share their rows share one."""
    shared = [
        [each.name for each in application.tables] for application in PAPERS[paper].applications
    ]
    return _audit(paper, tuple(next((names for names in shared if table in names), [table])))


@cache
def _audit(paper, tables):
    return audit(PAPERS[paper], Source.find(), tables)
