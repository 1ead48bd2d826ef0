"""Running the lines of Python and of R that end the account of a cell."""

import contextlib
import io
import re
import subprocess


def snippets(account):
    """The Python and the R in the output of --why."""
    return [re.search(rf"```{name}\n(.*?)\n```", account, re.S)[1] for name in ("python", "r")]


def in_python(code):
    with contextlib.redirect_stdout(io.StringIO()) as shown:
        exec(code, {})
    return _numbers(shown.getvalue())


def in_r(code):
    done = subprocess.run(["Rscript", "-"], input=code, capture_output=True, text=True, check=False)
    assert done.returncode == 0, done.stderr
    return _numbers(done.stdout)


def _numbers(text):
    """Each number that was printed, by the label before its colon."""
    pairs = re.findall(r"(?m)^(.+): +(-?(?:[\d.]+(?:e[+-]\d+)?|(?i:nan|inf))) *$", text)
    return {label: float(number) for label, number in pairs}
