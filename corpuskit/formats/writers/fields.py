"""What is known of the speakers, in the terms of other tools."""

from collections.abc import Collection, Mapping

Fields = Mapping[str, str]

_SEXES = {
    **dict.fromkeys(("f", "female", "female_feminine", "w", "woman", "girl", "महिला", "स्त्री"), "f"),
    **dict.fromkeys(("m", "male", "male_masculine", "man", "boy", "पुरुष"), "m"),
}


def sex_of(fields: Fields) -> str | None:
    """Read the field `sex` as `f` or `m`, where it says one of them."""
    return _SEXES.get(fields.get("sex", "").casefold())


def field_columns(speakers: Mapping[str, Fields], taken: Collection[str]) -> dict[str, str]:
    """Name a column for each field that any speaker has, under a heading that is not `taken`."""
    names = sorted({name for fields in speakers.values() for name in fields})
    return {f"speaker_{name}" if name in taken else name: name for name in names}
