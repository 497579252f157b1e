"""A first pass at a field transcription: the phones of recordings or loose files, in IPA."""

from collections.abc import Mapping
from contextlib import nullcontext
from dataclasses import asdict, dataclass, field
from functools import partial
from os import PathLike
from typing import Any, NamedTuple

from corpuskit.acoustic.ctc.model import PRETRAINED
from corpuskit.acoustic.ctc.phones import LoopSettings, PhoneLoop, phone_model
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.files import content_hash
from corpuskit.nn.encoder.spectrum import RATE
from corpuskit.parallel import Workers
from corpuskit.settings import with_changes
from corpuskit.store.corpus import CorpusLike, find_root, open_corpus
from corpuskit.store.recordings import Selection, select_recordings
from corpuskit.store.runs import fingerprint, open_run
from corpuskit.text.phone_features import in_ipa, sounds_of
from corpuskit.text.pronounce import Pronouncer
from corpuskit.text.words import SPOKEN_NOISE
from corpuskit.workflows.recognition.decoding import one_by_one
from corpuskit.workflows.recognition.models import require_weights
from corpuskit.workflows.recognition.phone_tiers import draft_recordings
from corpuskit.workflows.recognition.ready import why_no_encoder
from corpuskit.workflows.recognition.transcribe import (
    TranscribeReport,
    draft_files,
    draft_of,
    sort_inputs,
)
from corpuskit.workflows.report import Report
from corpuskit.workflows.text.normalizing import LanguageLike, choose_language
from corpuskit.workflows.text.pronouncing import corpus_pronouncer
from corpuskit.workflows.workers import corpus_workers

OWN, ALL = "own", "all"
_LEAST_WORDS, _LEAST_PHONES = 15, 10  # in a lexicon that is taken to have all the language's phones


@dataclass(frozen=True)
class PhoneSettings(LoopSettings):
    """The settings of `transcribe --phones`.

    `inventory` is "own" for the language's phones where they are known, "all", or phones with spaces.
    """

    inventory: str = OWN


@dataclass(kw_only=True)
class PhonesReport(TranscribeReport):
    """A draft's `words` are its phones. `inventory` has those that were allowed, unless all were."""

    inventory: list[str] = field(default_factory=list)


class _Inventory(NamedTuple):
    phones: list[str]
    words: list[list[str]]


def transcribe_phones(
    corpus: CorpusLike,
    *inputs: str | PathLike[str],
    language: LanguageLike = None,
    split: str | None = None,
    speaker: str | None = None,
    settings: Mapping[str, Any] | None = None,
    denoise: bool = False,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> PhonesReport:
    """Name the phones of the corpus's recordings (by default all), and keep them as a tier; or of files.

    Files need no corpus, and no `language`.

    >>> transcribe_phones(None, "word.wav").drafts[0].text  # doctest: +SKIP
    'n e p a l'
    """
    chosen = with_changes(PhoneSettings(), settings or {})
    if why := why_no_encoder():
        raise CorpusKitError(f"Naming phones needs the encoder, {why}.")
    require_weights(phone_model())
    is_alone = corpus is None and language is None and find_root() is None
    spoken, corpus = choose_language(corpus, "und" if is_alone else language)
    with nullcontext() if corpus is None else open_corpus(corpus) as store:
        files, names = sort_inputs(store, inputs)
        if store is None and (split or not files):
            raise UsageError(
                "There is no corpus of that language here. Name audio files, or a corpus with -C."
            )
        report = PhonesReport(model="any-language", lm="")
        inventory = _inventory(corpus_pronouncer(store) if store else Pronouncer(spoken), chosen, report)
        report.inventory = inventory.phones
        workers = corpus_workers(store, jobs, scheduler) if store else Workers(jobs, scheduler)
        recognizer = PhoneLoop.of(*inventory, chosen)
        decode_all = partial(one_by_one, recognizer.phones, rate=RATE, denoise=denoise, workers=workers)
        wanted = names or not inputs or split
        if store and wanted and (found := list(select_recordings(store, Selection(split, speaker, names)))):
            weights = content_hash(PRETRAINED)
            how = {**asdict(chosen), "denoise": denoise, "phones": fingerprint(inventory, weights)}
            with store.hold("corpuskit transcribe"):
                run = open_run(store, kind="phones", method="phones", settings=how)
                decoded = draft_recordings(store, run, found, decode_all, report)
            report.run = run.name
            report.drafts += [draft_of(one.name, decoded[one.id]) for one in found if one.id in decoded]
        elif wanted:
            advice = "Add some with `corpuskit add`, or name files."
            report.warn("transcribe", f"there are no such recordings. {advice}")
        draft_files(files, speaker, decode_all, report)
    return report


def _inventory(pronouncer: Pronouncer, settings: PhoneSettings, report: Report) -> _Inventory:
    if settings.inventory == ALL:
        return _Inventory([], [])
    if settings.inventory != OWN:
        phones = settings.inventory.replace(",", " ").split()
        if not phones or not all(map(sounds_of, phones)):
            wrong = next((f"{phone!r} is not IPA" for phone in phones if not sounds_of(phone)), "it is empty")
            raise UsageError(
                f'inventory: {wrong}. Give "{OWN}", "{ALL}", or phones with spaces between them.'
            )
        return _Inventory(sorted(set(phones)), [])
    every = in_ipa(pronouncer.phones() - {SPOKEN_NOISE}, pronouncer.in_ipa)
    ipa = {phone: sound for phone, sound in every.items() if sounds_of(sound)}
    is_listed = len(pronouncer.lexicon) >= _LEAST_WORDS or "letters" in pronouncer.language.section(
        "pronunciation"
    )
    if is_listed and len(ipa) >= max(_LEAST_PHONES, 0.9 * len(every)):
        words = [[ipa[p] for p in ways[0].phones if p in ipa] for ways in pronouncer.lexicon.values()]
        return _Inventory(sorted(set(ipa.values())), words)
    if every:
        advice = 'To choose them, add --set inventory="p t k a i u".'
        report.warn(
            "phones", f"the language's own are too few or not in IPA, so any may be written. {advice}"
        )
    return _Inventory([], [])
