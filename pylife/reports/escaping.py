"""Users' text, made inert in each output format."""

import re

_LATEX = {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    "–": "--",
    "−": "$-$",
    # After the end of a row these would be read as its options.
    "[": "{[}",
    "*": "{*}",
    **{character: "\\" + character for character in "&%$#_{}"},
}


def plain(text: str) -> str:
    """One line, without the control characters that a terminal would obey."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]", " ", text)


def latex(text: str) -> str:
    return "".join(_LATEX.get(character, character) for character in plain(text))


def markdown(text: str) -> str:
    escaped = re.sub(r"([\\`*\[\]|$~#]|(?<!\w)_|_(?!\w))", r"\\\1", plain(text))
    return escaped.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")


def spreadsheet(text: str) -> str:
    """Text that a spreadsheet will not run as a formula. Numbers stay numbers."""
    text = plain(text)
    risky = text.lstrip().startswith(("=", "+", "-", "@"))
    return (
        f"'{text}"
        if risky and not re.fullmatch(r"[+-]?([\d.]+(e[+-]?\d+)?|inf)", text, re.I)
        else text
    )
