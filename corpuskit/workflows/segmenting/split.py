"""Splitting a long recording at its pauses: into utterances, or into the items of a word list."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from os import PathLike
from pathlib import Path
from typing import NamedTuple

from corpuskit import progress
from corpuskit.annotation import SPEECH, Tier
from corpuskit.audio.decode import probe_audio, read_audio, stream_audio, write_audio
from corpuskit.errors import InputError, UsageError
from corpuskit.files import safe_name, write_text
from corpuskit.parallel import Workers
from corpuskit.segment.learned.features import RATE
from corpuskit.segment.learned.model import Learned
from corpuskit.segment.lines import MIN_PAUSE_S
from corpuskit.segment.pipeline import find_tiers, plan
from corpuskit.segment.utterances import SplitSettings, explain_count, find_utterances, padded
from corpuskit.settings import with_changes
from corpuskit.store.annotations import references
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.edits import set_utterances, transcript_history
from corpuskit.store.proposals import propose_lines
from corpuskit.store.recordings import Recording, Selection, intact, recordings_by_id, select_recordings
from corpuskit.store.transcripts import Utterance
from corpuskit.tables.decoding import read_lines
from corpuskit.tables.garbling import why_suspect
from corpuskit.tables.reader import Column, as_cell, read_table
from corpuskit.text.language import Language, load_language
from corpuskit.workflows.report import Report
from corpuskit.workflows.segmenting.lines import Channels, Cut, common_channel, find_lines, hand_made
from corpuskit.workflows.segmenting.segment import load_learned

SKIP = "-"  # in a list, a stretch of speech to leave out
TABLE = "transcripts.tsv"
LONGEST_ITEM_S = 20.0
_NUMBER = re.compile(r"^\d+[.)]\s*(?=[^\d\s])")
_COLUMNS = (
    Column(
        "word",
        ("words", "item", "form", "headword", "lexeme", "text", "prompt", "sentence", "transcript", "शब्द"),
        required=True,
        free_text=True,
    ),
    Column("gloss", ("meaning", "english", "translation", "अर्थ")),
    Column("number", ("no", "id", "nr", "sn", "#")),
)


@dataclass(frozen=True)
class Clip:
    """`file` is set where the clip was written. Where counts differ, `text` is only the list's next item."""

    recording: str
    start_s: float
    end_s: float
    text: str = ""
    file: str | None = None
    speaker: str | None = None


@dataclass
class SplitReport(Report):
    """`expected` is how many stretches the list calls for."""

    recordings: int = 0
    clips: list[Clip] = field(default_factory=list)
    expected: int | None = None
    matched: bool | None = None
    folder: Path | None = None


class _Source(NamedTuple):
    name: str
    path: Path
    duration_s: float
    recording: Recording | None = None
    corrected: Tier | None = None

    @property
    def channels(self) -> Channels:
        return dict(self.recording.speaker_channels) if self.recording else {}


def split_recordings(
    corpus: CorpusLike,
    *,
    recordings: Sequence[str] | None = None,
    word_list: str | PathLike[str] | None = None,
    folder: str | PathLike[str] | None = None,
    repeats: int = 1,
    min_pause_s: float = SplitSettings.min_pause_s,
    max_length_s: float | None = None,
    pad_s: float = SplitSettings.pad_s,
    encoding: str | None = None,
    split: str | None = None,
    speaker: str | None = None,
    jobs: int | None = None,
) -> SplitReport:
    """Give recordings their utterances, and write each as a clip if there is a `folder`.

    `recordings` are names in the corpus (by default all without text that are not split yet), or audio
    files outside any. With a `word_list`, whose items were each said `repeats` times, utterances get its
    texts; where the counts differ, nothing is changed and the report says where to look. `max_length_s` is
    by default 8, or with a list 20.
    """
    if max_length_s is None:
        max_length_s = LONGEST_ITEM_S if word_list else SplitSettings.max_length_s
    changes = {"min_pause_s": min_pause_s, "max_length_s": max_length_s, "pad_s": pad_s}
    names = [recordings] if isinstance(recordings, str) else [str(name) for name in recordings or ()]
    if word_list and len(names) != 1:
        raise UsageError("A list belongs to one recording. Name it.")
    if repeats < 1 or (repeats > 1 and not word_list):
        raise UsageError("--repeats says how often each item of --list was said: 1 or more.")
    settings = with_changes(SplitSettings(), changes)

    def splitter(language: Language | None) -> _Splitter:
        texts = _read_list(Path(word_list), repeats, encoding, language) if word_list else None
        return _Splitter(settings, texts, Path(folder) if folder else None, Workers(jobs))

    if any(Path(name).is_file() for name in names):
        if not folder:
            raise UsageError("Give --out a folder for the clips, or name a recording of the corpus.")
        return splitter(None).split_files([Path(name) for name in names])
    with open_corpus(corpus) as store:
        chosen = select_recordings(store, Selection(split, speaker, names, None if names else False))
        left = [recording for recording in chosen if names or folder or not _was_split(store, recording)]
        return splitter(load_language(store.language)).split_stored(store, left)


def _was_split(store: Corpus, recording: Recording) -> bool:
    is_cut = any(revision.origin == "split" for revision in transcript_history(store, recording.id)[-1:])
    return is_cut or any(not line.is_cut_by_hand and not line.text for line in recording.utterances)


def _wording(recording: Recording) -> list[tuple[float, float, str]]:
    return [(utterance.start_s, utterance.end_s, utterance.text) for utterance in recording.utterances]


@dataclass
class _Splitter:
    settings: SplitSettings
    texts: list[str] | None
    folder: Path | None
    workers: Workers
    report: SplitReport = field(default_factory=SplitReport)

    def split_files(self, paths: list[Path]) -> SplitReport:
        sources = []
        for path in paths:
            with self.report.skipping_bad():
                sources.append(_Source(path.stem, path, probe_audio(path).duration_s))
        self._write(list(self._split(sources, Learned())))
        return self.report

    def split_stored(self, store: Corpus, recordings: list[Recording]) -> SplitReport:
        sources, found = [], []
        for recording in intact(store, recordings, self.report.fail):
            with self.report.skipping_bad():
                self._refuse_to_replace_text(store, recording)
                speech = references(store, recording).get(SPEECH)
                corrected = speech.tier if speech and speech.checked is None else None
                sources.append(
                    _Source(recording.name, recording.path, recording.duration_s, recording, corrected)
                )
        for source, clips in self._split(sources, load_learned(store)[1]):
            try:
                if clips and source.recording:
                    clips = self._store(store, source.recording, clips)
                found.append((source, clips))
            except InputError as error:
                self.report.fail(error)
                self.report.recordings -= 1
        self._write(found)
        return self.report

    def _store(self, store: Corpus, read: Recording, clips: list[Clip]) -> list[Clip]:
        """Store the clips as lines, and return all the lines. These may have changed meanwhile."""
        with store.writing():
            found = recordings_by_id(store, [read.id])
            if not found:
                raise InputError(read.name, "was removed while it was being split", "Nothing was kept of it.")
            [now] = found
            if _wording(now) != _wording(read):
                cause = "got a new transcript while it was being split, and keeps it"
                raise InputError(read.name, cause, "`corpuskit align` finds its words.")
            utterances = tuple(Utterance(c.start_s, c.end_s, c.text, c.speaker or now.speaker) for c in clips)
            if self.texts is not None:
                if utterances != now.utterances:
                    set_utterances(store, now.id, utterances, "split")
                return clips
            on_channels = {now.speaker, *dict(now.speaker_channels)}
            if any(line.speaker not in on_channels and not line.is_named_by_hand for line in now.utterances):
                self.report.warn(now.name, "keeps the lines that `diarize` gave it, with their voices.")
            else:
                propose_lines(store, now.id, utterances)
            lines = recordings_by_id(store, [now.id])[0].utterances
            return [Clip(now.name, line.start_s, line.end_s, speaker=line.speaker) for line in lines]

    def _split(self, sources: list[_Source], learned: Learned) -> Iterator[tuple[_Source, list[Clip]]]:
        work = partial(_find, settings=self.settings, learned=learned, has_list=self.texts is not None)
        results = progress.track(self.workers.map(work, sources), "Splitting", len(sources))
        for source, found in zip(sources, results, strict=True):
            with self.report.skipping_bad():
                if isinstance(found, InputError):
                    raise found
                clips = self._items(source, found) if isinstance(found, Tier) else self._lines(source, found)
                self.report.recordings += 1
                yield source, clips

    def _refuse_to_replace_text(self, store: Corpus, recording: Recording) -> None:
        if recording.text and not (self.texts and _was_split(store, recording)):
            remedy = "`corpuskit align` finds its words; to cut clips, name its audio file with --out."
            raise InputError(recording.name, "has a transcript, which splitting would replace", remedy)

    def _lines(self, source: _Source, cuts: list[Cut]) -> list[Clip]:
        if not cuts:
            self.report.warn(source.name, "no speech was found.")
        return [Clip(source.name, cut.start_s, cut.end_s, speaker=cut.speaker) for cut in cuts]

    def _items(self, source: _Source, speech: Tier) -> list[Clip]:
        """The items of the list, or the stretches of a corrected tier."""
        spans = [u[:2] for u in speech.units] if source.corrected else find_utterances(speech, self.settings)
        if self.texts is not None:
            self._check_count(source, speech, spans, self.texts)
        wide = padded(spans, self.settings.pad_s, source.duration_s)
        texts = self.texts or [""] * len(wide)
        return [
            Clip(source.name, *span, text) for span, text in zip(wide, texts, strict=True) if text != SKIP
        ]

    def _check_count(
        self, source: _Source, speech: Tier, spans: list[tuple[float, float]], texts: list[str]
    ) -> None:
        self.report.expected, self.report.matched = len(texts), len(spans) == len(texts)
        if not self.report.matched:
            beside = zip(spans, [*texts, *[""] * len(spans)], strict=False)
            self.report.clips += [Clip(source.name, *span, text) for span, text in beside]
            cause = f"{len(spans)} stretches of speech were found, and the list calls for {len(texts)}"
            advice = f"In the list, a line `{SKIP}` leaves a stretch out. Nothing was changed."
            raise InputError(
                source.name, cause, f"{explain_count(speech, spans, len(texts))} {advice}".strip()
            )

    def _write(self, found: list[tuple[_Source, list[Clip]]]) -> None:
        if self.folder is None or not any(clips for _, clips in found):
            self.report.clips += [clip for _, clips in found for clip in clips]
            return
        rows = ["file\ttext\tspeaker\torigin"]
        files: list[tuple[_Source, Clip]] = []
        for source, clips in found:
            speaker = source.recording.speaker if source.recording else None
            for number, clip in enumerate(clips, len(files) + 1):
                parts = source.name[:30], f"{number:04d}", "_".join(clip.text.split())[:20]
                name = safe_name("-".join(filter(None, parts))) + ".wav"
                origin = f"{source.name}, {clip.start_s:.3f} to {clip.end_s:.3f} s"
                cells = name, clip.text, clip.speaker or speaker or "", origin
                rows.append("\t".join(map(as_cell, cells)))
                files.append((source, replace(clip, file=name)))
        table = self.folder / TABLE
        if not table.is_file() or list(read_lines(table)) != rows:
            if self.folder.exists() and (self.folder.is_file() or any(self.folder.iterdir())):
                raise InputError(
                    self.folder, "already holds other files", "Name a new or empty folder with --out."
                )
            write_text(table, "\n".join(rows) + "\n")
        for source, clip in progress.track(files, "Writing clips"):
            if not (target := self.folder / str(clip.file)).exists():
                channel = source.channels.get(clip.speaker) or common_channel(source.channels)
                sound = read_audio(source.path, start_s=clip.start_s, end_s=clip.end_s, channel=channel)
                write_audio(target, sound)
        self.report.clips += [clip for _, clip in files]
        self.report.folder = self.folder


def _find(
    source: _Source, settings: SplitSettings, learned: Learned, has_list: bool
) -> Tier | list[Cut] | InputError:
    """Lines; or for a list just the speech, without the quiet words, which may be someone's prompts."""
    try:
        if source.corrected:
            return source.corrected
        if not has_list:
            taken = hand_made(source.recording.utterances) if source.recording else []
            return find_lines(source.path, source.channels, settings, learned, taken)
        steps = plan([SPEECH], changes={"min_pause_s": MIN_PAUSE_S}, learned=learned)
        blocks = stream_audio(source.path, rate=RATE, channel=common_channel(source.channels))
        return find_tiers(blocks, steps, end_s=source.duration_s)[0]
    except InputError as error:
        return error


def _read_list(path: Path, repeats: int, encoding: str | None, language: Language | None) -> list[str]:
    def arrange(rows: list[list[str]]) -> list[str]:
        numbered = all(len(row) > 1 and row[0].strip(" .)").isdigit() for row in rows)
        return ["number", "word", "gloss"] if numbered else ["word", "gloss"]

    rows = [
        row for row in read_table(path, _COLUMNS, encoding=encoding, arrange=arrange) if row.cells["word"]
    ]
    numbered = all(_NUMBER.match(row.cells["word"]) or row.cells["word"] == SKIP for row in rows)
    texts: list[str] = []
    for row in rows:
        text = " ".join(_NUMBER.sub("", row.cells["word"]).split() if numbered else row.cells["word"].split())
        if suspicion := why_suspect(text, language):
            raise suspicion.error(path, row.line)
        texts += [text] * (1 if text == SKIP else repeats)
    if not texts:
        raise InputError(
            path, "lists no words", "Write one item a line, in the order in which they were said."
        )
    return texts
