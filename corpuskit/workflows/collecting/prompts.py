"""The sentences that speakers are asked to read."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain
from os import PathLike
from pathlib import Path

from corpuskit import progress
from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.formats.source import Reading
from corpuskit.formats.transcripts.files import lines_of
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.documents import count_documents
from corpuskit.tables.garbling import why_suspect
from corpuskit.tables.reader import Column, Order, read_table
from corpuskit.text.cover import PhonePair, greedy_cover, phone_pairs, phones_of
from corpuskit.text.language import Language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.collecting.readable import readable
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_filter import load_filter
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.text.sampling import sample_lines

DEFAULT_COUNT = 200
MAX_PROMPT_CHARS = 2000
_FACT = "prompts"
_CODE = re.compile(r"\S*\d\S*")
_COLUMNS = (
    Column(
        "prompt",
        ("prompts", "text", "sentence", "sentences", "transcript", "phrase", "word", "words", "पाठ", "वाक्य"),
        required=True,
        free_text=True,
    ),
    # Known only so that they are not taken for the prompt.
    Column("id", ("number", "no", "name", "file"), is_value=_CODE.fullmatch),
    Column("translation", ("gloss", "english")),
    Column("notes", ("note", "comment")),
)


@dataclass(kw_only=True)
class PromptsReport(Report):
    """The whole list. It holds `phone_pairs` of the `possible_pairs` in the `candidates` and itself."""

    prompts: list[str]
    phone_pairs: int
    candidates: int
    possible_pairs: int


def choose_prompts(
    corpus: CorpusLike,
    file: str | PathLike[str] | None = None,
    *,
    count: int | None = None,
    min_words: int = 5,
    max_words: int = 12,
    append: bool = False,
    encoding: str | None = None,
) -> PromptsReport:
    """Set the prompts to the `count` readable sentences of the corpus's text with the most phone pairs.

    A `file` is taken whole and in its order, repeats included, or with `count` is chosen from. `append` keeps
    the present prompts, and looks for the pairs that they lack.
    """
    if count is not None and count < 1:
        raise UsageError(f"The count of prompts must be 1 or more, not {count}.")
    if not 1 <= min_words <= max_words:
        raise UsageError(f"A prompt cannot have at least {min_words} words and at most {max_words}.")
    notices = Report()
    with open_corpus(corpus) as store:
        pronouncer, before = corpus_pronouncer(store), store.fact(_FACT, {})
        if file is None:
            offered = _from_text(store, pronouncer, min_words, max_words)
            count = count or DEFAULT_COUNT
        else:
            offered = _from_file(Path(file), pronouncer.language, encoding, notices)
        kept = before.get("texts", []) if append else []
        report = _select(pronouncer, kept, offered, count)
        files = [*(before.get("files", []) if append else []), *([Path(file).name] if file else [])]
        store.set_fact(_FACT, {"texts": report.prompts, "files": list(dict.fromkeys(files))})
    report.include(notices)
    for name in set(before.get("files", ())).difference(files):
        report.warn(name, "its prompts were replaced; the recordings of them stay. --append keeps a list.")
    if count and len(report.prompts) < len(kept) + count:
        found = len(report.prompts) - len(kept)
        report.warn("prompts", f"only {found:,} of the {count:,} were found. Add more text for the rest.")
    return report


def list_prompts(corpus: CorpusLike) -> PromptsReport:
    """The prompts as they stand."""
    with open_corpus(corpus) as store:
        return _select(corpus_pronouncer(store), stored_prompts(store), [], None)


def stored_prompts(store: Corpus) -> list[str]:
    return list(store.fact(_FACT, {}).get("texts", []))


def _select(pronouncer: Pronouncer, kept: list[str], offered: list[str], count: int | None) -> PromptsReport:
    offered = offered if count is None else list(dict.fromkeys(offered))
    texts = [*kept, *_beyond(kept, offered)]
    with progress.task("Finding phone pairs"):
        numbers: dict[PhonePair, int] = {}
        pairs, lengths = [], []
        for phones in map(phones_of, pronouncer.words_of(texts)):
            pairs.append(frozenset(numbers.setdefault(pair, len(numbers)) for pair in phone_pairs(phones)))
            lengths.append(len(phones))
        chosen, first = list(range(len(texts))), len(kept)
        if count is not None:
            covered = frozenset().union(*pairs[:first])
            new = greedy_cover(pairs[first:], lengths[first:], count, covered=covered)
            chosen[first:] = [first + index for index in new]
    if not chosen and offered:
        raise CorpusKitError(
            "No word of the text has a pronunciation, so there are no phone pairs to choose by. "
            "Add them with `corpuskit lexicon import FILE`, or give a list of your own without --count."
        )
    return PromptsReport(
        prompts=[texts[index] for index in chosen],
        phone_pairs=len(frozenset().union(*(pairs[index] for index in chosen))),
        candidates=len(offered),
        possible_pairs=len(numbers),
    )


def _beyond(kept: list[str], offered: list[str]) -> Iterator[str]:
    """The offered prompts less those that are kept, one for one, so that a list is appended only once."""
    left = Counter(kept)
    for text in offered:
        left[text] -= 1
        if left[text] < 0:
            yield text


def _from_text(store: Corpus, pronouncer: Pronouncer, min_words: int, max_words: int) -> list[str]:
    remedy = "Run `corpuskit crawl SITE` or `corpuskit text add FILE`, or give a list of your own."
    if not count_documents(store):
        raise CorpusKitError(f"The corpus has no text to choose prompts from. {remedy}")
    normalizer = pronouncer.normalizer
    every = chain.from_iterable(map(normalizer.sentences, sample_lines(store)))
    sentences = readable(
        every, normalizer, min_words, max_words, load_filter(pronouncer.language, Report()).is_foreign
    )
    if not sentences:
        raise CorpusKitError(
            f"The corpus's text has no plain sentence of {min_words} to {max_words} words "
            f"(see --min-words and --max-words). {remedy}"
        )
    return sentences


def _from_file(path: Path, language: Language, encoding: str | None, report: Report) -> list[str]:
    def good() -> Iterator[str]:
        findings = Findings()
        said = lines_of(path, Reading(encoding, language=language), findings)
        for message in findings.warnings():
            report.warn(path, message)
        rows = read_table(path, _COLUMNS, encoding=encoding, arrange=_arrange)
        typed = ((row.line, row.cells["prompt"]) for row in rows) if said is None else enumerate(said, 1)
        for line, prompt in typed:
            text = unicodedata.normalize("NFC", " ".join(prompt.split()))
            if suspicion := why_suspect(text, language):
                report.fail(suspicion.error(path, line))
            elif len(text) > MAX_PROMPT_CHARS:
                cause = f"has {len(text):,} characters, too many for one prompt"
                report.fail(InputError(path, cause, "Put one sentence on each line.", line))
            elif text:
                yield text

    if prompts := list(good()):
        return prompts
    if report.problems:
        first = report.problems[0]
        raise InputError(first.subject, first.message, "No line was usable, so the prompts are unchanged.")
    raise InputError(path, "holds no prompts", "Put one on each line, or in a column headed `prompt`.")


def _arrange(rows: list[list[str]]) -> Order:
    """Find the prompts of a table without a header: its first column that is not of numbers or codes."""
    columns = list(zip(*rows, strict=True))
    coded = [
        2 * sum(not cell or bool(_CODE.fullmatch(cell)) for cell in cells) > len(cells) for cells in columns
    ]
    place = coded.index(False) if False in coded else len(columns) - 1
    return ["prompt" if index == place else None for index in range(len(columns))]
