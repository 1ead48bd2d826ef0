"""Lists of models' names, as the command and a combination take them."""


def split_names(text: str) -> list[str]:
    """The names in a list, which is split at each comma that is outside all brackets."""
    names, depth = [""], 0
    for letter in text:
        depth += (letter == "(") - (letter == ")")
        if letter == "," and not depth:
            names.append("")
        else:
            names[-1] += letter
    return [each.strip() for each in names if each.strip()]
