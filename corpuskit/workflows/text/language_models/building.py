"""Building a language model from a corpus's text and transcripts."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, replace
from functools import reduce
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

from corpuskit import progress
from corpuskit.errors import CorpusKitError
from corpuskit.files import content_hash
from corpuskit.lm import build
from corpuskit.lm.count_tables import read_counts
from corpuskit.lm.layout import SpilledModel
from corpuskit.lm.model import KIND, MARKERS, NgramModel
from corpuskit.lm.smoothing import FIXED_DISCOUNTS
from corpuskit.lm.sources import Source
from corpuskit.lm.spill import Scratch
from corpuskit.settings import with_changes
from corpuskit.store import documents
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.lexicon import load_lexicon
from corpuskit.store.models import save_model
from corpuskit.store.recordings import Recording, Selection, select_recordings
from corpuskit.store.runs import fingerprint
from corpuskit.text.language import load_language
from corpuskit.version import __version__
from corpuskit.workflows.recipes.split import is_held_out
from corpuskit.workflows.recognition.provenance import TrainedOn
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.language_models.sentences import (
    file_texts,
    text_sentences,
    transcript_sentences,
    transcripts,
)
from corpuskit.workflows.text.language_models.stored import ModelReport, made_from, make_current

Files = Sequence[str | PathLike[str]]
OPTIONS = "options"  # in a stored model's info
FEW_HELD_OUT_SENTENCES = 10
_BYTES_PER_LEXICON_WORD = 1000


@dataclass(frozen=True)
class LanguageModelSettings(build.Settings):
    """How a corpus's language model is built.

    `lexicon_words` adds the words of the user's lexicon to the vocabulary, seen or not.
    """

    documents: bool = True
    transcripts: bool = True
    lexicon_words: bool = False
    tokenized: bool = False


@dataclass
class Material:
    """What a model is built from. Files, if there are any, stand in for the corpus's documents.

    The counts and the words of a `background` model are added to the text's.
    """

    store: Corpus
    settings: LanguageModelSettings
    transcripts: Sequence[str]
    text: Sequence[Path] = ()
    counts: Sequence[Path] = ()
    encoding: str | None = None
    report: Report = field(default_factory=Report)
    background: NgramModel | None = None

    @property
    def _uses_documents(self) -> bool:
        return self.settings.documents and not (self.text or self.counts)

    @property
    def _uses_transcripts(self) -> bool:
        return self.settings.transcripts and bool(self.transcripts)

    @property
    def _uses_lexicon(self) -> bool:
        return self._uses_transcripts or self.settings.lexicon_words

    def options(self) -> list[str]:
        """Spell the files as options of `lm build`, with which `remove` says how to build the model again."""
        files = [*(("--text", path) for path in self.text), *(("--counts", path) for path in self.counts)]
        words = [word for option, path in files for word in (option, str(path.absolute()))]
        return [*words, *(["--encoding", self.encoding] if self.encoding else [])]

    def key(self) -> str:
        """Equal for material that gives the same model."""
        settings, language = self.settings, load_language(self.store.language)
        return fingerprint(
            __version__,
            asdict(replace(settings, memory_mb=LanguageModelSettings.memory_mb)),
            [
                content_hash(path)
                for path in language.find_all("language.toml") + language.find_all("numbers.tsv")
            ],
            self._uses_documents and documents.fingerprint(self.store),
            [[path.is_file() and content_hash(path) for path in paths] for paths in (self.text, self.counts)],
            self.encoding,
            self._uses_transcripts and reduce(fingerprint, self.transcripts, ""),
            self._uses_lexicon and sorted(load_lexicon(self.store)),
            *([self.background.words, self.background.sizes] if self.background else []),
        )

    def estimate(self) -> SpilledModel:
        store, settings, language = self.store, self.settings, load_language(self.store.language)
        texts: Iterable[str] = file_texts(
            self.text, language, self.report, tokenized=settings.tokenized, encoding=self.encoding
        )
        total = None
        if self._uses_documents:
            texts, total = documents.iter_texts(store), documents.count_documents(store)
        texts = progress.track(texts, "Reading text", total)
        written = text_sentences(
            texts, language, tokenized=settings.tokenized, memory_bytes=settings.reading_bytes
        )
        rows = chain.from_iterable(read_counts(path, encoding=self.encoding) for path in self.counts)
        sources = [Source("text", written, chain(rows, self.background.counted() if self.background else ()))]
        lexicon = load_lexicon(store) if self._uses_lexicon else {}
        if self._uses_transcripts:
            spoken = transcript_sentences(self.transcripts, language, lexicon, tokenized=settings.tokenized)
            sources.append(Source("transcripts", spoken))
        known = [word for entry in lexicon for word in entry.split()] if settings.lexicon_words else []
        known += self.background.words[len(MARKERS) :] if self.background else []
        held_bytes = sum(map(sys.getsizeof, self.transcripts)) + len(lexicon) * _BYTES_PER_LEXICON_WORD
        # On the corpus's disk, since the system's temporary folder may be in memory.
        store.cache.mkdir(exist_ok=True)
        scratch = Scratch(settings.counting_bytes - held_bytes, store.cache)
        try:
            model = build.estimate(sources, settings, known, scratch)
        except build.NoTextError:
            if self.report.problems:
                raise CorpusKitError("\n".join(map(str, self.report.problems))) from None
            raise CorpusKitError(
                "There is no text to build a language model from. Add some with `corpuskit text add` or "
                "`corpuskit crawl`, or add transcribed recordings outside the test split."
            ) from None
        self._warn_of_little_text(model.info)
        return model

    def _warn_of_little_text(self, info: Mapping[str, Any]) -> None:
        for source in info["sources"]:
            fixed = [
                str(n) for n, each in enumerate(source.get("discounts", ()), 1) if each == FIXED_DISCOUNTS
            ]
            if fixed:
                cause = "the text is small or repetitive, or its vocabulary is capped"
                self.report.warn(
                    source["name"], f"fixed discounts were used at order {', '.join(fixed)}: {cause}."
                )
        fits = self.settings.smoothing == "linear" or (len(info["sources"]) > 1 and not self.settings.weights)
        if fits and info["held_out_sentences"] < FEW_HELD_OUT_SENTENCES:
            held = info["held_out_sentences"]
            self.report.warn(
                "weights", f"they are rough, as few sentences could be held out to fit them: {held}."
            )


def build_language_model(
    corpus: CorpusLike,
    *,
    name: str = "lm",
    settings: Mapping[str, Any] | LanguageModelSettings | None = None,
    text: Files = (),
    counts: Files = (),
    transcripts_of: Iterable[Recording] | None = None,
    encoding: str | None = None,
    background: NgramModel | None = None,
) -> ModelReport:
    """Mix the corpus's documents, or else `text` files and `counts` tables, with its transcripts.

    Transcripts of test and development splits are never counted, nor are a recogniser's drafts. If a model
    was already built from the same material, that one is used.
    """
    checked = (
        settings
        if isinstance(settings, LanguageModelSettings)
        else with_changes(LanguageModelSettings(), settings or {})
    )
    with open_corpus(corpus) as store, store.hold("corpuskit lm build", area="language-models"):
        if transcripts_of is None:
            transcripts_of = select_recordings(store, Selection(transcribed=True))
        counted = [recording for recording in transcripts_of if not is_held_out(recording)]
        usable, seen = transcripts(counted), TrainedOn.of_transcripts(counted if checked.transcripts else ())
        material = Material(
            store, checked, usable, _paths(text), _paths(counts), encoding, background=background
        )
        key = fingerprint(name, material.key())
        stored = made_from(store, key)
        up_to_date = stored is not None
        if stored is None:
            model = material.estimate()
            model.info["language"] = load_language(store.language).code
            info = model.info if material.report.problems else {**model.info, "key": key}
            info = info | seen.as_info() | {OPTIONS: material.options()}
            stored = save_model(store, model.save, kind=KIND, name=name, info=info)
        make_current(store, stored)
    report = ModelReport.of(stored, up_to_date=up_to_date)
    report.include(material.report)
    return report


def _paths(files: Files) -> list[Path]:
    return [Path(files)] if isinstance(files, str | PathLike) else list(map(Path, files))
