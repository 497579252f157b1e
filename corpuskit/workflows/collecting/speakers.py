"""The people who record, their consent, and what each has still to read."""

from dataclasses import dataclass, field

from corpuskit.errors import UsageError
from corpuskit.store.browsing import consents
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.documents import count_documents
from corpuskit.store.recordings import Selection, find_recording, select_recordings
from corpuskit.store.speakers import get_speakers, known_name, set_consent, speaker_name
from corpuskit.store.withdrawals import is_withdrawn, readmit
from corpuskit.workflows.collecting.prompts import stored_prompts
from corpuskit.workflows.collecting.takes import TAKE_ORIGIN, prompt_of
from corpuskit.workflows.corpus.speakers import merge_speakers, rename_speaker
from corpuskit.workflows.report import Report

MAX_NAME_CHARS = 100


class WithdrawnSpeaker(UsageError):
    """The name is that of a speaker who was withdrawn."""


@dataclass(frozen=True)
class Prompt:
    """A place in the list, with the speaker's `recording` of it if there is one."""

    text: str
    recording: str | None = None
    sha256: str | None = None
    duration_s: float = 0.0


@dataclass(kw_only=True)
class ReadingList(Report):
    """The prompts as one speaker sees them.

    `speakers` gives each one's note of consent. The `prompts` have the takes of `speaker`.
    """

    speakers: dict[str, str]
    speaker: str | None
    prompts: list[Prompt]
    documents: int
    fields: dict[str, str] = field(default_factory=dict)


def reading_list(corpus: CorpusLike, speaker: str | None = None) -> ReadingList:
    with open_corpus(corpus) as store, store.reading():
        known, texts = consents(store), stored_prompts(store)
        name = known_name(store, speaker or "")
        return ReadingList(
            speakers=known,
            speaker=name if name in known else None,
            prompts=_with_takes(store, name, texts) if name in known else list(map(Prompt, texts)),
            documents=count_documents(store),
            fields=get_speakers(store, name)[0].fields if name in known else {},
        )


def _with_takes(store: Corpus, speaker: str, texts: list[str]) -> list[Prompt]:
    """Pair the prompts with a speaker's takes.

    A prompt that stands three times in the list is to be read three times.
    """
    takes: dict[str, list[Prompt]] = {text: [] for text in texts}
    for one in select_recordings(store, Selection(speaker=speaker, transcribed=True)):
        text = prompt_of(store, one) if one.origin == TAKE_ORIGIN and one.text not in takes else one.text
        if text in takes and one.speaker == speaker:
            takes[text].append(Prompt(text, one.name, one.sha256, one.duration_s))
    for text, own in takes.items():
        del own[: -texts.count(text) if own[1:] else 0]  # a retake stands for the take that was kept
    return [takes[text].pop(0) if takes[text] else Prompt(text) for text in texts]


def is_listed_take(store: Corpus, name: str) -> bool:
    """Whether the recording was read from one of the present prompts, and so can be redone."""
    one = find_recording(store, name)
    if one is None or one.origin != TAKE_ORIGIN:
        return False
    return not {one.text, prompt_of(store, one)}.isdisjoint(stored_prompts(store))


def speaker_names(corpus: CorpusLike) -> list[str]:
    with open_corpus(corpus) as store:
        return list(consents(store))


def name_speaker(store: Corpus, old: str, new: str) -> str:
    """Rename a speaker, or merge them into the one who has that name already. Returns the stored name."""
    name = known_name(store, new)
    if is_withdrawn(store, "", [name]):
        raise WithdrawnSpeaker(f"A speaker named {name!r} was withdrawn from this corpus.")
    if name != known_name(store, old) and name in consents(store):
        merge_speakers(store, old, into=name)
    else:
        rename_speaker(store, old, new)
    return known_name(store, new)


def note_consent(
    corpus: CorpusLike, speaker: str, consent: str, *, replace: bool = False, withdrawn: bool = False
) -> str:
    """Add a speaker, or a note for one who has none; `replace` changes a note. Returns the stored name.

    The name of a speaker who was withdrawn is refused, unless `withdrawn` insists.
    """
    name, consent = speaker_name(speaker), consent.strip()
    if not 0 < len(name) <= MAX_NAME_CHARS or any(ord(letter) < 32 for letter in name):
        raise UsageError(f"Give the speaker a name or code of 1 to {MAX_NAME_CHARS} characters, on one line.")
    if not consent:
        raise UsageError("Note what the speaker agreed to, and when.")
    with open_corpus(corpus) as store, store.writing():
        name = known_name(store, name)
        if is_withdrawn(store, "", [name]):
            if not withdrawn:
                raise WithdrawnSpeaker(f"A speaker named {name!r} was withdrawn from this corpus.")
            readmit(store, "", [name])
        if not replace and consents(store).get(name) not in (None, "", consent):
            raise UsageError(f"There is a speaker named {name!r} already. Choose them, or use another name.")
        set_consent(store, name, consent)
    return name
