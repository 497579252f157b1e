"""Bringing recordings and their transcripts into a corpus."""

from collections.abc import Iterator, Mapping
from contextlib import closing
from dataclasses import dataclass, field, replace
from functools import cache, partial
from os import PathLike
from pathlib import Path

from corpuskit import progress
from corpuskit.audio.decode import probe_audio
from corpuskit.batches import batches
from corpuskit.errors import InputError, UsageError
from corpuskit.files import name_key, safe_name
from corpuskit.formats.layouts import read_sources
from corpuskit.formats.plausibility import fitted_to_sound
from corpuskit.formats.roles import KEEP, rule_for
from corpuskit.formats.source import KEPT_ITEMS, Decision, Reading, SourceItem, SourceRecording
from corpuskit.formats.timeline import Sound
from corpuskit.parallel import Workers
from corpuskit.store import recordings
from corpuskit.store.corpus import Corpus, CorpusLike, open_corpus
from corpuskit.store.edits import set_utterances
from corpuskit.store.exchanges import last_exchange
from corpuskit.store.recordings import Recording
from corpuskit.store.speakers import known_name, set_fields
from corpuskit.store.withdrawals import has_withdrawals, is_withdrawn, readmit
from corpuskit.text.language import Language, load_language
from corpuskit.text.pronounce import Pronouncer
from corpuskit.workflows.corpus.add_audio import PlacedAudio, hash_source, place_audio, probe_source
from corpuskit.workflows.corpus.add_options import TierChoices, checked_channels, remember_table
from corpuskit.workflows.corpus.add_report import AddReport as AddReport
from corpuskit.workflows.corpus.add_report import preview_of, tell, told
from corpuskit.workflows.corpus.channels import UNSURE, Channels, assign_channels, describe, speakers_of
from corpuskit.workflows.corpus.drafts import DraftSource
from corpuskit.workflows.corpus.source_names import SpeakerNames
from corpuskit.workflows.corpus.source_text import (
    is_untouched_export,
    retype,
    usable_utterances,
)
from corpuskit.workflows.corrections.hand_work import Incoming, take_in
from corpuskit.workflows.corrections.source_documents import keep_elan_file, without_foreign_units
from corpuskit.workflows.corrections.versions import ELAN_ROUNDING_S
from corpuskit.workflows.text.pronouncing import corpus_pronouncer


def add(
    corpus: CorpusLike,
    *sources: str | PathLike[str],
    transcripts: str | PathLike[str] | None = None,
    link: bool = False,
    speaker: str | None = None,
    split: str | None = None,
    encoding: str | None = None,
    tiers: Mapping[str, str] | None = None,
    channels: Mapping[str | None, int] | int | None = None,
    withdrawn: bool = False,
    drafts: bool = False,
    dry_run: bool = False,
    jobs: int | None = None,
) -> AddReport:
    """Add audio files, folders or archives, with the transcripts that are found among them.

    Audio is known by its content, so adding it again adds nothing. `speaker` and `split` override what the
    source says. With `link`, audio is used where it lies and not copied. `tiers` says of tier names, or of
    patterns such as `ft@*`, that they are the "transcript", or that they are only to "keep". `channels`,
    from 1, gives each speaker's channel or the one good one, which are else detected. Both are remembered.
    What `remove` took out stays out, unless `withdrawn` insists.
    With `drafts` the text is another recogniser's, and is no transcript until it is checked.
    With `dry_run` nothing is stored, and the report's `previews` show who would say what.
    """
    if not sources:
        raise UsageError("Name the audio files, folder or archive to add.")
    heard = checked_channels(channels)
    report, tier_names = AddReport(), set[str]()
    with open_corpus(corpus) as store, progress.task("Adding recordings") as advance:
        language, pronouncer = load_language(store.language), cache(partial(corpus_pronouncer, store))
        rules = TierChoices(store, tiers or {})
        reading = Reading(encoding, rules, language, lambda form: _ends_in_letter(pronouncer(), form))
        table = Path(transcripts) if transcripts else None
        paths = [Path(source) for source in sources]
        origin = DraftSource.of(store, paths[0], table, report)
        adder = _Adder(
            store, report, language, Workers(jobs), link, speaker, split, heard, withdrawn, origin, drafts
        )
        take = adder.preview_batch if dry_run else adder.add_batch
        with closing(read_sources(paths, transcripts=table, reading=reading)) as items:
            for batch in batches(items, KEPT_ITEMS // 2):
                take(list(_recordings_among(batch, report, tier_names)))
                advance(len(batch))
        if not dry_run:
            rules.remember(paths)
            if table and table.is_file():
                remember_table(store, table)
        for remark in pronouncer().remarks(adder.new_texts) if adder.new_texts else ():
            report.warn("transcripts", remark)
        for name in filter(None, heard):
            if not dry_run and adder.heard.isdisjoint((name, known_name(store, name))):
                report.warn(f"--channel {name}", "no recording with several channels has that speaker.")
    for pattern in rules.given:
        if not any(rule_for(name, {pattern: KEEP}) for name in tier_names):
            report.warn(f"--tier {pattern}", "no file that gives a transcript has such a tier.")
    return report


def _ends_in_letter(pronouncer: Pronouncer, form: str) -> bool:
    """Whether the colon that ends `form` is said: as a visarga, or as a letter of the language or lexicon."""
    return any(token.written.endswith((":", "ः", "ː")) for token in pronouncer.tokens(form))


def _recordings_among(
    items: list[SourceItem], report: AddReport, tier_names: set[str]
) -> Iterator[SourceRecording]:
    for item in items:
        if isinstance(item, SourceRecording):
            yield item
        else:
            tell(report, item)
            tier_names.update([item.tier] if isinstance(item, Decision) and item.tier is not None else ())


@dataclass
class _Adder:
    store: Corpus
    report: AddReport
    language: Language
    workers: Workers
    link: bool
    speaker: str | None
    split: str | None
    channels: Channels
    readmits: bool
    source: DraftSource
    is_drafts: bool
    new_texts: list[str] = field(default_factory=list)
    heard: set[str | None] = field(default_factory=set)  # the speakers who were given a channel
    _respelt: set[str] = field(default_factory=set)
    _labels: dict[str, dict[str, str]] = field(default_factory=dict)  # their speakers, by the audio's hash
    _previewed: set[str] = field(default_factory=set)

    def preview_batch(self, items: list[SourceRecording]) -> None:
        hashes = list(self.workers.map(hash_source, items))
        known = recordings.recordings_by_hash(self.store, [h for h in hashes if isinstance(h, str)])
        names = SpeakerNames(self.store, self.speaker)
        for item, sha256 in zip(items, hashes, strict=True):
            with self.report.skipping_bad():
                if isinstance(sha256, InputError):
                    raise sha256
                recording = known.get(sha256)
                if not self.readmits and self._is_withdrawn(item, sha256):
                    continue
                if not recording and self._is_export(item):
                    continue
                duration_s = (recording or probe_source(item)).duration_s
                name, is_new = (recording or item).name, not recording and sha256 not in self._previewed
                self._previewed.add(sha256)
                item = self._as_stored(item, sha256, name, duration_s, names, recording)
                said = usable_utterances(item, duration_s, self.language, self.report)
                texts = {one.text for one in said}
                item = replace(item, utterances=tuple(u for u in item.utterances if u.text.strip() in texts))
                self.new_texts += texts
                self.report.previews.append(preview_of(item, name, duration_s, is_new=is_new))
                self.report.added += is_new
                self.report.already_there += not is_new
                self.report.duration_s += duration_s * is_new
                self.report.transcribed += is_new and any(texts) and not self.is_drafts
                self.report.drafted += any(texts) and self.is_drafts

    def add_batch(self, items: list[SourceRecording]) -> None:
        """Add recordings. Copy first and record after, so that no row ever names a file that is not whole."""
        hashes = list(self.workers.map(hash_source, items))
        known = recordings.recordings_by_hash(self.store, [h for h in hashes if isinstance(h, str)])
        screens = has_withdrawals(self.store)
        fresh = [
            pair
            for pair in zip(items, hashes, strict=True)
            if pair[1] in known or not (self._is_export(pair[0]) or (screens and self._is_withdrawn(*pair)))
        ]

        def place(task: tuple[SourceRecording, str | InputError]) -> PlacedAudio | InputError:
            item, sha256 = task
            return place_audio(self.store, item, sha256, known.get(str(sha256)), link=self.link)

        placed = list(self.workers.map(place, fresh))
        with self.store.writing():
            known = recordings.recordings_by_hash(self.store, [h for h in hashes if isinstance(h, str)])
            seen: dict[str, SourceRecording] = {}
            screens, names = has_withdrawals(self.store), SpeakerNames(self.store, self.speaker)
            for (item, digest), audio in zip(fresh, placed, strict=True):
                sha256 = str(digest)
                with self.report.skipping_bad():
                    if isinstance(audio, InputError):
                        raise audio
                    if sha256 in seen:
                        known |= recordings.recordings_by_hash(self.store, [sha256])
                    if screens and self._is_withdrawn(item, sha256):
                        if sha256 not in known and audio.path != item.audio:  # removed while it was copied
                            audio.path.unlink(missing_ok=True)
                        continue
                    seen.setdefault(sha256, item)
                    if sha256 in known:
                        self._update(item, known[sha256], audio, names)
                    else:
                        self._insert(item, sha256, audio, names)
                    for name, fields in () if self.speaker else item.fields.items():
                        set_fields(self.store, name, fields, replace=False)
        for name, (known_as, origin) in names.respelt.items():
            if name not in self._respelt:
                self._respelt.add(name)
                self.report.warn(origin, f"its speaker {name!r} is the corpus's {known_as!r}.")
        self._find_channels(seen)

    def _as_stored(
        self,
        item: SourceRecording,
        sha256: str,
        name: str,
        duration_s: float,
        names: SpeakerNames,
        known: Recording | None,
    ) -> SourceRecording:
        """The item with the corpus's names for its speakers, and with what fits its sound of the text."""
        if labels := names.of_labels(item, name, speakers_of(known) if known else ()):
            self._labels[sha256] = labels
            message = "labels such as 'Speaker 1' belong to their recording, and were given its name"
            tell(self.report, Decision(item.origin, message))
        utterances = told(self.report, fitted_to_sound(item.utterances, duration_s, item.origin))
        return names.applied_to(replace(item, utterances=utterances), labels)

    def _is_withdrawn(self, item: SourceRecording, sha256: str | InputError) -> bool:
        names = [self.speaker, item.speaker, *(name for one in item.utterances for name in one.speakers)]
        if isinstance(sha256, InputError) or not is_withdrawn(self.store, sha256, names):
            return False
        if self.readmits:
            readmit(self.store, sha256, names)
            return False
        self.report.withdrawn += 1
        message = "it or its speaker was withdrawn with `corpuskit remove`, so it was not added again"
        self.report.warn(item.origin, f"{message}. --withdrawn adds it.")
        return True

    def _find_channels(self, items: dict[str, SourceRecording]) -> None:
        """Find who is on which channel, outside the lock, since every sample may have to be read."""
        stored = recordings.recordings_by_hash(self.store, list(items)).values()
        tasks = [(one, self._given_channels(one, items[one.sha256])) for one in stored if one.channels > 1]
        for (recording, _), found in zip(
            tasks, assign_channels(self.store, tasks, self.workers), strict=True
        ):
            origin = items[recording.sha256].origin
            if isinstance(found, InputError):
                self.report.fail(InputError(origin, found.cause, found.remedy))
                continue
            if found.channels:
                self.heard.update(found.channels, self._labels.get(recording.sha256, ()))
                self.report.decisions.setdefault(describe(found.channels), []).append(origin)
            if found.is_unsure:
                self.report.warn(origin, UNSURE)

    def _given_channels(self, recording: Recording, item: SourceRecording) -> Channels:
        labels = self._labels.get(recording.sha256, {})
        return {who and labels.get(who, who): n for who, n in (self.channels or item.channels).items()}

    def _is_export(self, item: SourceRecording) -> bool:
        """Whether audio is our own export, which may have been converted, and is known by its annotation."""
        if not any(last_exchange(self.store, path) for path in item.companions):
            return False
        self.report.already_there += 1
        self.report.warn(
            item.origin, "belongs to a recording of this corpus; `corpuskit import` takes its edits."
        )
        return True

    def _insert(self, item: SourceRecording, sha256: str, audio: PlacedAudio, names: SpeakerNames) -> None:
        info = audio.info or probe_audio(item.audio)
        speaker = self.speaker or (None if item.speaker in item.labels else item.speaker)
        recording_id, name = recordings.insert_recording(
            self.store,
            name=item.name,
            path=audio.path,
            sha256=sha256,
            info=info,
            origin=str(Path(item.origin).absolute()),
            speaker=names.known(speaker, item.origin),
            split=self.split or item.split,
        )
        item = self._as_stored(item, sha256, name, info.duration_s, names, None)
        if item.speaker and not speaker:  # a label, which needed the recording's name
            recordings.update_recording(self.store, recording_id, speaker=item.speaker)
        self.report.added += 1
        self.report.duration_s += info.duration_s
        if name != safe_name(item.name):
            self.report.warn(item.origin, f"other audio has this name, so it was added as {name!r}.")
        if self.is_drafts:
            self._take_drafts(item, recording_id, info.duration_s)
            return
        if utterances := usable_utterances(item, info.duration_s, self.language, self.report):
            self.new_texts += (utterance.text for utterance in utterances)
            set_utterances(self.store, recording_id, utterances, "file")
            self.report.transcribed += any(utterance.text for utterance in utterances)
        self._take_tiers(item, recording_id)

    def _update(
        self, item: SourceRecording, recording: Recording, audio: PlacedAudio, names: SpeakerNames
    ) -> None:
        item = self._as_stored(item, recording.sha256, recording.name, recording.duration_s, names, recording)
        restored = audio.path if audio.info else None
        twin = name_key(safe_name(item.name)) != recording.source_key
        speaker, split = item.speaker, self.split or item.split
        speaker = speaker if speaker != recording.speaker and not (twin and recording.speaker) else None
        split = split if split != recording.split and not (twin and recording.split) else None
        if speaker or split or restored:
            recordings.update_recording(self.store, recording.id, speaker=speaker, split=split, path=restored)
        is_drafts = self.is_drafts or self.source.stays_draft(item, recording)
        retyped = (
            self._take_drafts(item, recording.id, recording.duration_s)
            if is_drafts
            else self._retype(item, recording, twin)
        )
        if speaker or split or restored or retyped:
            self.report.updated += 1
        else:
            self.report.already_there += 1
        if twin:
            self.report.warn(
                item.origin, f"is the same audio as {recording.name!r}, and was not added again."
            )
        if not is_drafts:
            self._take_tiers(item, recording.id)

    def _take_drafts(self, item: SourceRecording, recording_id: int, duration_s: float) -> bool:
        given = usable_utterances(item, duration_s, self.language, self.report)
        is_news = self.source.take(recording_id, given, item)
        self.report.drafted += is_news
        return is_news

    def _retype(self, item: SourceRecording, recording: Recording, twin: bool) -> bool:
        new = usable_utterances(item, recording.duration_s, self.language, self.report)
        if not new or (recording.text and (twin or not any(utterance.text for utterance in new))):
            return False
        if any(is_untouched_export(self.store, path) for path in item.companions):
            return False
        if is_news := retype(self.store, recording, new, self.report):
            self.new_texts += (utterance.text for utterance in new)
        return is_news

    def _take_tiers(self, item: SourceRecording, recording_id: int) -> None:
        if item.annotation is not None:
            [recording] = recordings.recordings_by_id(self.store, [recording_id])
            incoming = Incoming(
                without_foreign_units(self.store, recording, item.annotation, item.origin, self.report),
                item.origin,
                tolerance_s=ELAN_ROUNDING_S,
                length_is_exact=False,
                beside_source=True,
            )
            self.report.corrections += len(take_in(self.store, recording, incoming, self.report).corrected)
        if item.elan_file:
            keep_elan_file(
                self.store, recording_id, item.elan_file, Sound(item.audio, Path(item.origin).name)
            )
