"""A language is a folder of data: `language.toml`, and the files beside it."""

import shutil
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field
from os import PathLike
from pathlib import Path
from typing import Any

import regex

from corpuskit.errors import InputError, UsageError
from corpuskit.files import atomic_path
from corpuskit.settings import suggest
from corpuskit.tables.decoding import read_text

BUILTIN = Path(__file__).resolve().parent.parent / "languages"
SETTINGS_FILE = "language.toml"
_DATA_SUFFIXES = {".toml", ".tsv", ".txt", ".npz", ".md"}
_KINDS: dict[type, str] = {str: "text in quotes", list: "a list", dict: "a table"}
_REMEDY = "See docs/guides/adding-a-language.md."
_CUED_NUMBERS = ("year", "time", "minus", "fraction", "telephone")

# The type of every setting. A list or table that holds `str` holds any number of strings.
_SCHEMA: dict[str, Any] = {
    "code": str,
    "name": str,
    "script": str,
    "extends": str,
    "text": {
        "abbreviations": str,
        "visarga_after": str,
        "colon_after": str,
        "word_marks": str,
        "english": str,
        "symbols": {str: str},
        "spellings": {str: str},
    },
    "notes": {"brackets": str, "round": str, "pause": str, "words": str},
    "numbers": {
        "decimal_point": str,
        "digit_by_digit": str,
        "telephone": str,
        **{f"{side}_{kind}": str for side in ("before", "after") for kind in _CUED_NUMBERS},
        "large": str,
        "months": str,
        "western_months": str,
        "signs": {str: str},
        "fractions": {str: str},
        "phrases": dict.fromkeys(("minus", "hour", "clock", "date", "power", "power_2", "power_3"), str),
        "suffixes": str,
        "ordinal_suffixes": str,
        "ordinal_endings": {str: str},
        "ordinals": {str: str},
    },
    "sounds": {"vowels": str, "splits": [str]},
    "pronunciation": {
        "inherent_vowel": str,
        "rules": [str],
        "more_rules": [str],
        "classes": {str: str},
        "letters": {str: str},
        "digraphs": {str: str},
    },
}


@dataclass(frozen=True)
class Language:
    """A language's settings and data files.

    `folders` are the language's own, then that of the built-in language that it extends.
    """

    code: str
    name: str
    script: str
    folders: tuple[Path, ...]
    settings: Mapping[str, Any] = field(repr=False, hash=False)

    @property
    def folder(self) -> Path:
        return self.folders[0]

    @property
    def builtin(self) -> bool:
        return self.folder.parent == BUILTIN

    def section(self, name: str) -> Mapping[str, Any]:
        return self.settings.get(name, {})

    def find(self, name: str) -> Path | None:
        """A data file of this language, or else of the one that it extends."""
        return next(iter(self.find_all(name)), None)

    def find_all(self, name: str) -> list[Path]:
        return [folder / name for folder in self.folders if (folder / name).is_file()]

    def copy_to(self, folder: Path) -> None:
        """Copy the language's own data files, so that a corpus does not depend on where they were."""
        for path in sorted(self.folder.iterdir()):
            if path.is_file() and path.suffix in _DATA_SUFFIXES and not path.name.startswith("."):
                with atomic_path(folder / path.name) as partial:
                    shutil.copyfile(path, partial)

    def error(self, cause: str) -> InputError:
        """The error for a setting that cannot work."""
        return InputError(self.folder / SETTINGS_FILE, cause, _REMEDY)

    def pattern(self, source: str, flags: int = 0) -> "regex.Pattern[str]":
        """Compile a regular expression that stands in the settings."""
        try:
            return regex.compile(source, flags)
        except regex.error as error:
            raise self.error(f"{source!r} is not a regular expression ({error.msg})") from None


def builtin_codes() -> list[str]:
    return sorted(path.parent.name for path in BUILTIN.glob(f"*/{SETTINGS_FILE}"))


def load_language(code_or_path: str | PathLike[str] | Language) -> Language:
    """A built-in language by its code or name, or a user's by its folder."""
    if isinstance(code_or_path, Language):
        return code_or_path
    if isinstance(code_or_path, str) and code_or_path.lower() in builtin_codes():
        return _load(BUILTIN / code_or_path.lower())
    path = Path(code_or_path).expanduser()
    folder = path.parent if path.name == SETTINGS_FILE else path
    if (folder / SETTINGS_FILE).is_file():
        return _load(folder.resolve())
    languages = {language.name.lower(): language for language in map(load_language, builtin_codes())}
    if named := languages.get(str(code_or_path).lower()):
        return named
    if folder.is_dir():
        raise InputError(folder, f"has no {SETTINGS_FILE}, so it is not a language", _REMEDY)
    known = ", ".join(f"{language.code} ({language.name})" for language in languages.values())
    raise UsageError(f"There is no language {str(code_or_path)!r}. Choose from {known}, or name a folder.")


def _load(folder: Path) -> Language:
    path = folder / SETTINGS_FILE
    try:
        settings = tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(path, f"is not valid TOML: {error}", _REMEDY) from None
    _check(settings, _SCHEMA, path, "")
    code = settings.get("code", folder.name)
    name, folders = settings.get("name", code), [folder]
    if parent := settings.get("extends"):
        if parent not in builtin_codes():
            raise InputError(
                path, f"extends {parent!r}, which is not built in", suggest(parent, builtin_codes())
            )
        base = _load(BUILTIN / parent)
        settings, folders = _merged(base.settings, settings), [folder, *base.folders]
    language = Language(code, name, settings.get("script", "").title(), tuple(folders), settings)
    try:
        regex.compile(rf"\p{{Script={language.script or 'Common'}}}")
    except regex.error:
        raise language.error(f"Unicode has no script named {language.script!r}") from None
    return language


def _check(value: Any, schema: Any, path: Path, key: str) -> None:
    kind = schema if isinstance(schema, type) else type(schema)
    if not isinstance(value, kind):
        raise InputError(path, f"{key} must be {_KINDS[kind]}", _REMEDY)
    if isinstance(value, list):
        for item in value:
            _check(item, str, path, f"each of {key}")
    elif isinstance(value, dict):
        for name, item in value.items():
            inner = f"{key}.{name}".lstrip(".")
            if name not in schema and str not in schema:
                raise InputError(path, f"there is no setting {inner!r}", suggest(name, schema))
            _check(item, schema.get(name, str), path, inner)


def _merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    merged = dict(base)
    for key, value in changes.items():
        merged[key] = _merged(base.get(key, {}), value) if isinstance(value, dict) else value
    return merged
