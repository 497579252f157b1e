"""The word that a label of the `words` tier stands for."""

import regex

_OUTER_MARKS = regex.compile(r"^\((?!.*\).)|^\(?[-‐‑=~](?!\.?\d)|[-‐‑=~]{0,2}(?:(?<!.\(.*)\))?$")


def headword(label: str) -> str:
    """A label without the brackets of doubt and the marks of false starts and clitics at its ends."""
    return _OUTER_MARKS.sub("", label) or label
