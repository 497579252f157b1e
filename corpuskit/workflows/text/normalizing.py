"""Normalising text line by line, inside a corpus or outside one."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from io import BufferedIOBase, RawIOBase
from os import PathLike
from typing import cast

from corpuskit.errors import UsageError
from corpuskit.progress import track
from corpuskit.store.corpus import CorpusLike, find_root, open_corpus
from corpuskit.tables.decoding import Source, read_lines, source_name
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import Language, load_language
from corpuskit.text.normalize import Normalizer
from corpuskit.text.preeti import from_preeti
from corpuskit.text.remarks import IN_TRANSCRIPTS, Remarks
from corpuskit.workflows.report import Report

LanguageLike = str | PathLike[str] | Language | None
_MAX_WARNINGS = 1000
_LEFT_OUT = {
    "note": "Notes in brackets are left out",
    "pause": "Timed pauses are left out",
    **{kind: IN_TRANSCRIPTS[kind] for kind in ("sign", "cut", "unspaced")},
}


@dataclass
class NormalizeReport(Report):
    """The result of normalising a text. `suspect_lines` were passed on as they came."""

    language: str
    lines: list[str] = field(default_factory=list)
    suspect_lines: int = 0


def normalize(
    corpus: CorpusLike,
    text: Source | Iterable[str],
    *,
    language: LanguageLike = None,
    written: bool = False,
    sentences: bool = False,
    preeti: bool = False,
    encoding: str | None = None,
    emit: Callable[[str], object] | None = None,
) -> NormalizeReport:
    """Turn each line of a list, file or stream into its words as they are spoken.

    `written` only cleans, and keeps digits and punctuation. `sentences` gives a line for each sentence.
    `preeti` first converts from that font. `emit` takes the lines as they are made, in place of the report.
    """
    chosen, _ = choose_language(corpus, language)
    normalizer, report = Normalizer(chosen), NormalizeReport(chosen.code)
    emit = emit or report.lines.append
    name, left_out = source_name(cast(Source, text)), Remarks()
    for number, line in enumerate(track(lines_of(text, encoding), "Normalising lines"), 1):
        if preeti:
            line = from_preeti(line)
        if suspicion := why_suspect(line, chosen):
            report.suspect_lines += 1
            error = suspicion.error(name, number)
            warn_sparingly(report, error.place, f"{error.advice} The line is left as it is.")
            emit(line)
            continue
        if not written:
            left_out.add(normalizer, line)
        for part in normalizer.sentences(line) if sentences else [line]:
            emit(normalizer.clean(part) if written else " ".join(normalizer.spoken(part)))
    for remark in left_out.sentences(_LEFT_OUT):
        report.warn(name, remark)
    return report


def choose_language(corpus: CorpusLike, language: LanguageLike) -> tuple[Language, CorpusLike]:
    """The language to work in; and the corpus, if there is one here and it is in that language."""
    chosen = None if language is None else load_language(language)
    corpus = find_root() if corpus is None else corpus
    if corpus is None:
        if chosen is None:
            raise UsageError("Name a language with --language, such as ne or mai, or a corpus with -C.")
        return chosen, None
    with open_corpus(corpus) as store:
        own = load_language(store.language)
    if chosen is None or (chosen.code, chosen.settings) == (own.code, own.settings):
        return own, corpus
    return chosen, None


def lines_of(text: Source | Iterable[str], encoding: str | None) -> Iterator[str]:
    if isinstance(text, str | PathLike | BufferedIOBase | RawIOBase):
        return read_lines(cast(Source, text), encoding=encoding)
    return (line.rstrip("\r\n") for line in cast(Iterable[str], text))


def warn_sparingly(report: Report, subject: str, message: str) -> None:
    """A stream may be endless."""
    if len(report.warnings) < _MAX_WARNINGS:
        report.warn(subject, message)
