"""Finished batches on disk, so that memory stays bounded and a killed run loses nothing."""

import json
import sqlite3
from collections.abc import Iterator, Mapping
from os import PathLike
from pathlib import Path

import numpy as np

from pylife.estimation.replicates import Replicates
from pylife.simulation.batches import Batch, Design

FORMAT, VERSION = "pylife-checkpoint", 1


class Checkpoint:
    """An SQLite file, whose transactions survive a kill at any moment.

    Table ``design`` holds one JSON text. Table ``batch`` holds, for each method and batch, the
    estimates as little-endian doubles (logs of positive parameters) and an outcome byte for each.
    """

    def __init__(self, path: str | PathLike[str] | None, design: Design) -> None:
        self._width = len(design.space.free)
        described = {
            "format": FORMAT,
            "version": VERSION,
            "model": design.dist.model.name,
            "params": design.dist.params,
            "held": design.held,
            "start": design.start,
            "seed": int(design.seed),
        }
        try:
            # SQLite takes the empty name for a temporary file of its own.
            self._db = sqlite3.connect("" if path is None else Path(path))
        except sqlite3.Error as error:
            raise ValueError(f"The checkpoint {path} cannot be opened: {error}.") from None
        try:
            stored = self._stored_design(described)
            _check_same(path, stored, described)
        except sqlite3.Error as error:
            self.close()
            raise ValueError(f"{path} is not a usable pylife checkpoint: {error}.") from None
        except ValueError:
            self.close()
            raise

    def _stored_design(self, described: Mapping[str, object]) -> dict[str, object]:
        if not self._db.execute("SELECT 1 FROM sqlite_master").fetchone():
            with self._db:
                self._db.execute("BEGIN")
                self._db.execute("CREATE TABLE design (json TEXT)")
                self._db.execute(
                    "CREATE TABLE batch (method TEXT, n INT, first INT, rows INT, estimates BLOB, "
                    "outcomes BLOB, PRIMARY KEY (method, n, first, rows))"
                )
                self._db.execute("INSERT INTO design VALUES (?)", (json.dumps(described),))
        return json.loads(self._db.execute("SELECT json FROM design").fetchone()[0])

    def _select(self, columns: str, method: str, batch: Batch) -> tuple[bytes, ...]:
        query = f"SELECT {columns} FROM batch WHERE method = ? AND n = ? AND first = ? AND rows = ?"
        return self._db.execute(query, (method, *batch)).fetchone()

    def has(self, method: str, batch: Batch) -> bool:
        return self._select("1", method, batch) is not None

    def add(self, batch: Batch, results: Mapping[str, Replicates]) -> None:
        with self._db:
            for method, (theta, outcome) in results.items():
                blobs = theta.astype("<f8").tobytes(), outcome.astype("i1").tobytes()
                self._db.execute(
                    "INSERT OR REPLACE INTO batch VALUES (?, ?, ?, ?, ?, ?)",
                    (method, *batch, *blobs),
                )

    def read(self, method: str, wanted: list[Batch]) -> Iterator[Replicates]:
        for batch in wanted:
            estimates, outcomes = self._select("estimates, outcomes", method, batch)
            theta = np.frombuffer(estimates, "<f8").reshape(batch.rows, self._width)
            yield Replicates(theta, np.frombuffer(outcomes, "i1"))

    def close(self) -> None:
        self._db.close()


def _check_same(path: object, stored: Mapping[str, object], wanted: Mapping[str, object]) -> None:
    if stored.get("version") != VERSION:
        raise ValueError(
            f"{path} has checkpoint format {stored.get('version')}; this pylife reads {VERSION}."
        )
    for key, value in wanted.items():
        if stored.get(key) != value:
            raise ValueError(
                f"{path} belongs to another study: its {key} is {stored.get(key)}, not {value}. "
                "It is untouched; name another checkpoint."
            )
