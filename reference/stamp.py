"""What a recorded result says about the run that made it."""

import platform
from collections.abc import Iterable
from importlib.metadata import version
from typing import Any

import pylife


def stamp(
    command: str, seed: int | None, packages: Iterable[str] = (), **versions: str
) -> dict[str, Any]:
    """The command, the seed if the run has randomness, and the versions."""
    python = {name: version(name) for name in ("numpy", "scipy", *packages)}
    return {
        "command": command,
        "seed": seed,
        "versions": {
            "pylife": pylife.__version__,
            "Python": platform.python_version(),
            **python,
            **versions,
        },
    }
