"""Keeping the user's own ELAN file when it is added or imported, so that `export` can give it back."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from statistics import mode

from corpuskit.annotation import Annotation, Tier
from corpuskit.annotation.names import TO_TYPE, TRANSCRIPT, speaker_tier_name, split_name, transcript_speaker
from corpuskit.formats.elan import UNTIMED, read_elan
from corpuskit.formats.timeline import Sound, from_player
from corpuskit.formats.writers.elan import UTTERANCE_TYPE
from corpuskit.formats.writers.elan_document import plain
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import load_versions
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.source_documents import SourceDocument, set_source_document, source_document
from corpuskit.store.speakers import known_name
from corpuskit.store.transcripts import Utterance
from corpuskit.workflows.report import Report


def keep_elan_file(store: Corpus, recording_id: int, path: Path, sound: Sound) -> None:
    """Keep a file whose lines have just been stored, unless it is our export and has gained no hierarchy."""
    document = read_elan(path, sound.name)
    is_plain = document.annotation.mark and not any(one.parent for one in document.facts.values())
    if is_plain and not source_document(store, recording_id):
        return
    placed = from_player(document.annotation, path, document.media_names, sound).annotation
    offset_s = round(document.origin_s + _shift_s(document.annotation, placed), 3)
    for recording in recordings_by_id(store, [recording_id]):
        speech = _speech_tiers(placed, recording.utterances)
        kept = SourceDocument(path.read_bytes(), speech, offset_s)
        set_source_document(store, recording_id, kept)


def new_line_tiers(store: Corpus, recording_id: int, path: Path) -> dict[str, str]:
    """Our names for the tiers of utterances that were added to an exported ELAN file, or renamed in it."""
    document = read_elan(path)
    if not (mark := document.annotation.mark):
        return {}
    known = {name for one in load_versions(store, recording_id, mark) for name in one.version.layers}
    names: dict[str, str] = {}
    for name, facts in document.facts.items():
        is_new = name not in known and transcript_speaker(name) is None
        ours = speaker_tier_name(known_name(store, facts.participant or name), TRANSCRIPT)
        if (
            is_new
            and facts.kind == UTTERANCE_TYPE
            and not facts.parent
            and ours not in (*document.facts, *names.values())
        ):
            names[name] = ours
    return names


def without_foreign_units(
    store: Corpus, recording: Recording, annotation: Annotation, source: str, report: Report
) -> Annotation:
    """Leave out of another corpus's export the tiers that its machine may have made. Ours stays whole."""
    if not annotation.mark or any(load_versions(store, recording.id, annotation.mark)):
        return annotation
    cause = "its annotation was exported by another corpus, so what a person did in it cannot be told"
    taken = "All its text was taken as the transcript, drafts too, and no words, syllables or phones"
    report.warn(source, f"{cause}. {taken}. `corpuskit merge` takes just the hand work of that corpus.")
    own = (tier for tier in annotation.tiers if not split_name(tier.name)[1] and tier.name != TO_TYPE)
    return replace(annotation, tiers=tuple(own), mark="")


def _shift_s(before: Annotation, after: Annotation) -> float:
    """How far the times were moved. Labels may have been cut off at either end."""
    shifts: list[float] = []
    for old, new in zip(before.tiers, after.tiers, strict=True):
        if isinstance(old, Tier) and isinstance(new, Tier):
            was = {(unit.label, round(unit.duration, 4)): unit.start for unit in old.intervals}
            keys = (((unit.label, round(unit.duration, 4)), unit.start) for unit in new.intervals)
            shifts += (start - was[key] for key, start in keys if key in was)
    return 0.0 if after is before or not shifts else mode(round(shift, 4) for shift in shifts)


def _speech_tiers(annotation: Annotation, lines: Sequence[Utterance]) -> dict[str, str | None]:
    """Find each speaker's tier by its content: most of it is their lines. Of rivals, the fuller."""
    by_text: dict[str, list[Utterance]] = {}
    for line in lines:
        by_text.setdefault(plain(line.text or line.draft), []).append(line)
    found = []
    for tier in annotation.tiers:
        if isinstance(tier, Tier) and not split_name(tier.name)[1] and not tier.name.endswith(UNTIMED):
            units = [unit for unit in tier.intervals if unit.label]
            speakers = Counter(
                speaker
                for unit in units
                for speaker in {
                    line.speaker
                    for line in by_text.get(plain(unit.label), ())
                    if line.start_s < unit.middle < line.end_s
                }
            )
            found += [
                (n, len(tier.units), tier.name, who)
                for who, n in speakers.most_common(1)
                if 2 * n > len(units)
            ]
    best = {who: name for *_, name, who in sorted(found, key=lambda one: one[:2])}
    return {name: who for who, name in best.items()}
