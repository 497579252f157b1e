"""Choosing speakers by name and by their fields."""

import operator
from collections.abc import Callable, Mapping, Sequence

import regex

from corpuskit.errors import UsageError
from corpuskit.formats.writers.fields import Fields, sex_of
from corpuskit.settings import suggest
from corpuskit.store.corpus import Corpus
from corpuskit.store.speakers import all_speakers, get_speakers, speaker_key

Conditions = str | Sequence[str] | Mapping[str, object]
_CONDITION = regex.compile(r"\s*([^<>=!]+?)\s*(<=|>=|!=|==?|<|>)\s*(\S.*?)\s*")
_NUMBER = regex.compile(r"\d+(?:[.,]\d+)?")
_ORDERS = {"<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge}


def chosen_speakers(
    store: Corpus, names: str | Sequence[str] | None, where: Conditions | None
) -> set[str] | None:
    """The speakers who have one of the `names` and meet every condition; None where nothing narrows them.

    A condition is `sex=f`, `dialect=east|north`, `dialect!=west` or `age>=40`. Nobody meets one on a field
    that they lack.
    """
    if not names and not where:
        return None
    everyone = all_speakers(store)
    named = [
        one
        for name in ([names] if isinstance(names, str) else names or ())
        for one in get_speakers(store, name)
    ]
    if isinstance(where, Mapping):
        where = [f"{name}={value}" for name, value in where.items()]
    known = sorted({name for one in everyone for name in one.fields})
    tests = [_test(text, known) for text in ([where] if isinstance(where, str) else where or ()) if text]
    return {one.name for one in named or everyone if all(test(one.fields) for test in tests)}


def _test(condition: str, known: Sequence[str]) -> Callable[[Fields], bool]:
    if not (parts := _CONDITION.fullmatch(condition)):
        raise UsageError(f"{condition!r} is no condition on a speaker's field. Write it as sex=f or age>=40.")
    typed, relation, value = parts.groups()
    name = next((name for name in known if speaker_key(name) == speaker_key(typed)), None)
    if name is None:
        advice = suggest(typed, known) if known else "No speaker has any field yet."
        raise UsageError(f"There is no speaker's field {typed!r}. {advice}")
    if relation in _ORDERS:
        if (limit := _number(value)) is None:
            raise UsageError(f"{relation} compares numbers, and {value!r} is none.")
        return lambda fields: (
            (own := _number(fields.get(name, ""))) is not None and _ORDERS[relation](own, limit)
        )

    def key(text: str) -> str:
        return sex_of({name: text.strip()}) or speaker_key(text)

    values = set(map(key, value.split("|")))
    return lambda fields: bool(fields.get(name)) and (key(fields[name]) in values) == (relation != "!=")


def _number(text: str) -> float | None:
    """The number that a field begins with, as in `42 years`."""
    found = _NUMBER.match(text.strip())
    return float(found[0].replace(",", ".")) if found else None
