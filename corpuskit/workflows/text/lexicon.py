"""Growing a corpus's lexicon: what was guessed, the user's fixes, and the lexicon as a file."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from os import PathLike
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.files import write_text
from corpuskit.progress import track
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.lexicon import load_lexicon, save_lexicon
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.tables.reader import as_cell
from corpuskit.text.labels import headword
from corpuskit.text.lexicon import lexicon_lines, read_lexicon
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import SPOKEN_NOISE, Lexicon, Word
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.pronouncing import corpus_lexicon, corpus_pronouncer
from corpuskit.workflows.text.sampling import sample_lines

_BATCH_TEXTS = 2000


@dataclass(frozen=True)
class GuessedWord:
    word: str
    pronunciation: str
    count: int
    source: str


@dataclass
class GuessedReport(Report):
    """The words that the lexicon lacks.

    `words` are the commonest of `distinct` words, which make up `guessed_tokens` of all `tokens`.
    """

    words: list[GuessedWord]
    distinct: int
    guessed_tokens: int
    tokens: int
    path: Path | None

    def table(self) -> str:
        rows = (f"{as_cell(w.word)}\t{as_cell(w.pronunciation)}\t{w.count}\t{w.source}" for w in self.words)
        return "\n".join(["word\tpronunciation\tcount\tsource", *rows])


@dataclass
class LexiconImportReport(Report):
    added: int = 0
    changed: int = 0
    unchanged: int = 0


@dataclass
class LexiconExportReport(Report):
    """What was exported of the lexicon. `lines` is filled when there is no `path` to write them to."""

    words: int
    path: Path | None
    lines: list[str] = field(default_factory=list)


def guessed_words(
    corpus: CorpusLike,
    path: str | PathLike[str] | None = None,
    *,
    limit: int | None = None,
    split: str | None = None,
    speaker: str | None = None,
) -> GuessedReport:
    """The transcripts' words that the lexicon lacks, commonest first, as a table to correct and import.

    Without transcripts, the words are those of the corpus's text. A number counts as the words that are said
    for it.
    """
    with open_corpus(corpus) as store:
        pronouncer = corpus_pronouncer(store)
        counts = count_words(store, pronouncer, Selection(split=split, speaker=speaker))
        if not counts and split is None and speaker is None:
            counts = _counted(pronouncer, sample_lines(store))
    parts: Counter[str] = Counter()
    for word, count in counts.items():
        for part in (
            word.spoken if word.source == "guessed" else [headword(word.typed)] * (word.source == "unknown")
        ):
            parts[part] += count
    found = [
        GuessedWord(word.typed, str(word.pronunciations[0]), parts[word.typed], word.source)
        for word in pronouncer.lookup(sorted(parts, key=lambda part: (-parts[part], part)))
        if word.source != "lexicon"
    ]
    guessed_tokens = sum(count for word, count in counts.items() if word.source != "lexicon")
    report = GuessedReport(
        found[:limit], len(found), guessed_tokens, counts.total(), Path(path) if path else None
    )
    if report.path:
        _write_new(report.path, f"\ufeff{report.table()}\n")  # without the mark, Excel garbles UTF-8
    return report


def import_lexicon(
    corpus: CorpusLike, path: str | PathLike[str], *, encoding: str | None = None
) -> LexiconImportReport:
    """Give the file's words its pronunciations, in place of those they had. A bad file changes nothing."""
    report = LexiconImportReport()
    entries = read_lexicon(path, encoding=encoding)
    with open_corpus(corpus) as store:
        pronouncer, known = corpus_pronouncer(store), load_lexicon(store)
        left_alone = [word for word, variants in entries.items() if variants[0].phones == (SPOKEN_NOISE,)]
        still_unknown = {word.typed for word in pronouncer.lookup(left_alone) if word.source == "unknown"}
        entries = {word: variants for word, variants in entries.items() if word not in still_unknown}
        if new := _new_phones(entries, pronouncer):
            listed = ", ".join(f"{phone} (in {word})" for phone, word in islice(new.items(), 10))
            report.warn(path, f"has phones that are new to this corpus: {listed}. Check for typing errors.")
        written = save_lexicon(store, entries)
        if pronouncer.may_guess and not corpus_pronouncer(store).may_guess:
            advice = "Add them, or run `corpuskit lexicon train`."
            report.warn(path, f"is not in letters, so words that it lacks are now spoken noise. {advice}")
    report.added = sum(word not in known for word in entries)
    report.changed, report.unchanged = written - report.added, len(entries) - written
    return report


def export_lexicon(
    corpus: CorpusLike, path: str | PathLike[str] | None = None, *, guesses: bool = False
) -> LexiconExportReport:
    """The corpus's lexicon; with `guesses`, every other word of the transcripts too."""
    with open_corpus(corpus) as store:
        lexicon = dict(corpus_lexicon(store))
        if guesses:
            pronouncer = corpus_pronouncer(store)
            used = count_words(store, pronouncer, Selection())
            forms = (word.spoken if len(word.typed.split()) > 1 else [headword(word.typed)] for word in used)
            for word in pronouncer.lookup({form for each in forms for form in each}):
                lexicon.setdefault(word.typed, word.pronunciations)
    lines = list(lexicon_lines(dict(sorted(lexicon.items()))))
    if path is None:
        return LexiconExportReport(len(lexicon), None, lines)
    _write_new(Path(path), "".join(f"{line}\n" for line in lines))
    return LexiconExportReport(len(lexicon), Path(path))


def count_words(store: Corpus, pronouncer: Pronouncer, selection: Selection) -> Counter[Word]:
    """How often each word stands in the transcripts."""
    recordings = track(select_recordings(store, selection), "Reading transcripts")
    return _counted(pronouncer, (one.text for recording in recordings for one in recording.utterances))


def _counted(pronouncer: Pronouncer, texts: Iterator[str]) -> Counter[Word]:
    counts: Counter[Word] = Counter()
    while batch := list(islice(texts, _BATCH_TEXTS)):
        counts.update(word for words in pronouncer.words_of(batch) for word in words if not word.is_note)
    return counts


def _new_phones(entries: Lexicon, pronouncer: Pronouncer) -> dict[str, str]:
    """Phones that neither the lexicon nor the language has so far, each with a word that holds it."""
    known = pronouncer.phones()
    found = {
        p: word for word, variants in entries.items() for v in variants for p in v.phones if p not in known
    }
    return found if known != {SPOKEN_NOISE} else {}


def _write_new(path: Path, text: str) -> None:
    """A file that is there may hold corrections that were never imported."""
    if path.exists() and path.read_bytes() not in (text.encode(), b""):
        raise InputError(
            path, "is already there, and may hold your edits", "Name another file, or delete it."
        )
    write_text(path, text)
