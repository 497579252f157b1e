"""Reading robots.txt by RFC 9309."""

import re

from protego import Protego

from crawler.settings import PRODUCT

_AGENT = re.compile(r"\s*user[- ]?agent[\s:]+(\*(?![^\s#])|[\w-]*)", re.IGNORECASE)


def read_rules(text: str) -> Protego:
    """Parse robots.txt. A group is ours only by our whole product token, with or without a version.

    Protego would take `corpus` for us and `corpuskit/1.0` for another, so it is given plain names.
    """
    return Protego.parse("\n".join(map(_plainly_named, text.splitlines())))


def _plainly_named(line: str) -> str:
    if not (agent := _AGENT.match(line)):
        return line
    return f"User-agent: {agent[1] if agent[1].lower() in ('*', PRODUCT) else 'another'}"
