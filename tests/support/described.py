"""Papers that a test writes to a folder, and audits as a user would."""

import reproductions
from benchmarks.planting_other_kinds import plant_other

MODELS = """
format = 2
[models.Weibull]
cdf = "1 - exp(-(x/β)^α)"
[models.Gamma]
cdf = "pgamma(x/β, α)"
"""


def written(folder, description, **files):
    """The path of the description. A keyword such as ``table_txt`` gives the file table.txt."""
    for name, text in files.items():
        (folder / ".".join(name.rsplit("_", 1))).write_text(text, encoding="utf-8")
    (path := folder / "paper.toml").write_text(description, encoding="utf-8")
    return path


def audit_of(folder, description, **files):
    return reproductions.audit(written(folder, description, **files))


def as_list(values):
    return "\n".join(map(repr, map(float, values)))


def planted_audit(folder, table):
    """The audit of one of the detection benchmark's tables, which may be given by its kind."""
    table = plant_other(0, table) if isinstance(table, str) else table
    printed = "\n".join(map(",".join, table.lines))
    return audit_of(folder, table.description("table.csv"), table_csv=printed, data_csv=table.data)
