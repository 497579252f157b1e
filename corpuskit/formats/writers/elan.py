"""An ELAN file and a WAV file for each recording.

In a new file the tiers are independent, so that any boundary can be moved. The user's own file comes back as
it was, with words, syllables and phones under its utterances.
"""

import io
from bisect import bisect_left, bisect_right
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import chain, count, groupby
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, fromstring, tostring

from corpuskit.annotation import TIER_ORDER, Interval, Tier
from corpuskit.annotation.names import TRANSCRIPT, speaker_tier_name, split_name, transcript_speaker
from corpuskit.edits.layers import Layer
from corpuskit.formats.annotations import lengthened
from corpuskit.formats.elan import MARK, MAX_DEPTH, UNTIMED, UNTYPED, document_of
from corpuskit.formats.lanes import in_lanes
from corpuskit.formats.markup import parse_xml
from corpuskit.formats.writers.base import Item, Original, Output, Writer, one_line
from corpuskit.formats.writers.elan_document import (
    ASSOCIATION,
    SUBDIVISION,
    ElanDocument,
    Label,
    plain,
    same_text,
    squeezed,
)
from corpuskit.formats.writers.sound import place_copy

# ELAN's transcription mode shows the tiers of one linguistic type as a column to type into.
UTTERANCE_TYPE, _PLAIN_TYPE = "utterance", "default-lt"
_FREE_TYPE, _INCLUDED_TYPE = "corpuskit-units", "corpuskit-aligned"  # of words, syllables and phones
_ROOT = {
    "AUTHOR": "",
    "DATE": "1970-01-01T00:00:00Z",  # fixed, so that a file that is up to date is not written again
    "FORMAT": "3.0",
    "VERSION": "3.0",
    "xmlns:xsi": "http://www.w3.org/2001/XMLSchema-instance",
    "xsi:noNamespaceSchemaLocation": "http://www.mpi.nl/tools/elan/EAFv3.0.xsd",
}


class ElanTier(NamedTuple):
    """`units` are the annotations, empty ones too. `kind` is `transcript`, one of `TIER_ORDER`, or None."""

    name: str
    units: Sequence[Interval]
    speaker: str | None = None
    kind: str | None = None


class Written(NamedTuple):
    """A file, and the name that each of our tiers has in it."""

    content: bytes
    names: dict[str, str]


def prepare(item: Item, folder: Path) -> Path:
    return place_copy(item, folder / item.name, suffixes=(".wav",), stereo=True).absolute()


def write(items: Iterator[tuple[Item, Path]], output: Output) -> None:
    for item, audio in items:
        written = format_elan(list(_tiers_of(item)), audio, mark=item.mark, original=item.original)
        # What comes back is compared with the file as it will be read, the user's own tiers included.
        held = lengthened(
            document_of(fromstring(written.content), audio.parent, audio.name).annotation,
            item.info.duration_s,
        )
        tiers = [tier for tier in held.tiers if isinstance(tier, Tier)]
        if item.version:
            ours, layers = {theirs: name for name, theirs in written.names.items()}, item.version.layers
            own = {t.name: layers.get(t.name, Layer(t.name, None)) for t in tiers if t.name not in ours}
            own |= {theirs: layers[name] for theirs, name in ours.items() if name in layers}
            item = replace(item, version=item.version._replace(layers=own))
        output.annotation(item, f"{item.name}.eaf", tiers, written.content)


def _tiers_of(item: Item) -> Iterator[ElanTier]:
    """The lines of each speaker, and then the other tiers. ELAN has no points."""
    names = set()
    for speaker in dict.fromkeys(line.speaker for line in item.lines):
        own = (Interval(a, b, one_line(text) or UNTYPED) for a, b, text, who in item.lines if who == speaker)
        for lane in in_lanes(item.transcript_name(speaker), own, item.info.duration_s):
            names.add(lane.name)
            units = [one._replace(label=one.label.strip()) for one in lane.intervals if one.label]
            yield ElanTier(lane.name, units, speaker, TRANSCRIPT)
    speakers = {line.speaker for line in item.lines}
    everyone = speakers.pop() if len(speakers) == 1 else item.speaker
    for tier in item.tiers:
        if isinstance(tier, Tier) and tier.name not in names:
            who, kind = split_name(tier.name)
            yield ElanTier(tier.name, annotations(tier), who or everyone, kind)


def annotations(tier: Tier) -> list[Interval]:
    """A tier's intervals as ELAN holds them: silence is a gap, unless a boundary stands inside it."""
    labels = ["edge", *(interval.label for interval in tier.intervals), "edge"]
    beside = zip(tier.intervals, labels, labels[2:], strict=False)
    return [interval for interval, before, after in beside if interval.label or not before or not after]


def format_elan(
    tiers: Sequence[ElanTier], audio: Path, *, mark: str | None = None, original: Original | None = None
) -> Written:
    """A new ELAN file, or the `original` brought up to date with `tiers`. It plays the WAV file `audio`."""
    if original:
        remedy = "Add the ELAN file again."
        checked = parse_xml(io.BytesIO(original.content), audio.with_suffix(".eaf"), MAX_DEPTH, remedy)
        root = fromstring(tostring(checked))  # the guarded parser's elements do not mix with new ones
    else:
        root = Element("ANNOTATION_DOCUMENT", _ROOT)
        root.append(Element("HEADER", MEDIA_FILE="", TIME_UNITS="milliseconds"))
        tiers = tiers or [ElanTier(TRANSCRIPT, (), None, TRANSCRIPT)]
    document = ElanDocument(root)
    earliest_s = min((tier.units[0].start for tier in tiers if tier.units), default=float("inf"))
    origin_ms = _link(document, audio, original.offset_s if original else 0.0, earliest_s)
    document.set_property(MARK, mark)
    filler = _Filler(document, origin_ms, _renamed(document, original) if original else {})
    # Translations are retyped before their utterances are cut anew, and words are placed after that.
    for tier in (
        sorted(tiers, key=lambda t: (t.kind in TIER_ORDER, t.kind == TRANSCRIPT)) if original else tiers
    ):
        filler.fill(tier)
    filler.clear_outdated()
    return Written(document.to_bytes(), filler.names)


def _renamed(document: ElanDocument, original: Original) -> dict[str, str | None]:
    """Give speakers their present names, in the tiers that we named too. Returns the speech tiers."""
    speech = {name: who and original.present_name(who) for name, who in original.speech_tiers.items()}
    for name, tier in list(document.tiers.items()):
        if participant := tier.get("PARTICIPANT", "").strip():
            tier.set("PARTICIPANT", original.present_name(participant))
        speaker, kind = split_name(name) if (who := transcript_speaker(name)) is None else (who, TRANSCRIPT)
        new = speaker_tier_name(original.present_name(speaker), kind) if speaker and kind else name
        if new not in document.tiers:
            document.rename_tier(name, new)
            speech = {new if key == name else key: who for key, who in speech.items()}
    return speech


def _link(document: ElanDocument, audio: Path, offset_s: float, earliest_s: float) -> int:
    """Put `audio` first among the media, in place of the sound that it copies. Returns its time origin.

    The file's times move only if something would otherwise lie before its time 0.
    """
    offset_ms = round(offset_s * 1000)
    origin_ms = max(0, round(min(offset_s, earliest_s) * 1000))
    document.shift(offset_ms - origin_ms)
    for medium in document.header.findall("MEDIA_DESCRIPTOR"):
        theirs_ms = int(medium.get("TIME_ORIGIN") or 0) - (offset_ms - origin_ms)
        name = medium.get("MEDIA_URL", "").replace("\\", "/").rpartition("/")[2]
        if theirs_ms < 0 or name.lower() in (audio.name.lower(), audio.as_uri().rpartition("/")[2].lower()):
            document.header.remove(medium)
        elif offset_ms != origin_ms:
            medium.set("TIME_ORIGIN", str(theirs_ms))
    ours = {"MEDIA_URL": audio.as_uri(), "RELATIVE_MEDIA_URL": f"./{audio.name}", "MIME_TYPE": "audio/x-wav"}
    origin = {"TIME_ORIGIN": str(origin_ms)} if origin_ms else {}
    document.header.insert(0, Element("MEDIA_DESCRIPTOR", ours | origin))
    return origin_ms


class _Filler:
    """Puts our tiers into a document, beside or in place of those that it has."""

    def __init__(self, document: ElanDocument, origin_ms: int, speech: Mapping[str, str | None]) -> None:
        self._document, self._origin_ms = document, origin_ms
        self._speech = {n: who for n, who in speech.items() if n in document.tiers and document.lineage(n)}
        self.names: dict[str, str] = {}
        self._line_tiers: Counter[str | None] = Counter()

    def fill(self, tier: ElanTier) -> None:
        document, labels, ours = self._document, self._labels(tier.units), tier.name
        if (source := tier.name.removesuffix(UNTIMED)) != tier.name and source in document.tiers:
            if not Counter(plain(label.text) for label in labels if label.text.strip()) - document.texts(
                source
            ):
                return
            tier = tier._replace(name=f"{source} (changed elsewhere)")  # its parts have no times to go by
        own = [name for name, speaker in self._speech.items() if speaker == tier.speaker]
        if tier.kind is None and tier.name in self._speech:
            return
        if tier.kind == TRANSCRIPT and (free := [name for name in own if name not in self.names.values()]):
            name = free[0]
        else:
            name = next(name for name in _names_for(tier) if self._can_hold(name, tier, labels))
        self.names[ours] = name
        self._line_tiers[tier.speaker] += tier.kind == TRANSCRIPT
        if tier.kind is None and name in document.tiers and document.lineage(name):
            labels = _with_blanks(labels, document.labels(name))
        if name not in document.tiers:
            # Words go under the utterances, unless some of these lie on a further tier.
            is_under = tier.kind in TIER_ORDER[1:] and own and self._line_tiers[tier.speaker] == 1
            parent = document.lineage(own[0])[0] if is_under else None
            flat = _FREE_TYPE if tier.kind in TIER_ORDER else UTTERANCE_TYPE if tier.kind else _PLAIN_TYPE
            kind = _INCLUDED_TYPE if parent else flat
            document.add_tier(name, self._free_type(kind, bool(parent)), tier.speaker, parent)
        elif not document.lineage(name) or _agree(document.labels(name), labels):
            return
        top = document.lineage(name)[0]
        if top != name and tier.kind != TRANSCRIPT:
            document.set_texts(name, labels)
        elif parent := document.tiers[top].get("PARENT_REF"):
            document.set_labels(name, _inside(labels, document.spans(parent)))
        else:
            document.set_labels(name, labels)

    def clear_outdated(self) -> None:
        """Empty the speech tiers of speakers who have no lines now, and drop earlier exports' units."""
        document = self._document
        for name in [name for name in document.tiers if name not in self.names.values()]:
            is_ours = (
                document.tiers[name].get("LINGUISTIC_TYPE_REF", "").startswith((_FREE_TYPE, _INCLUDED_TYPE))
            )
            if is_ours or name in self._speech:
                document.set_labels(name, [])
            if is_ours or (name in self._speech and transcript_speaker(name) is not None):
                document.drop_tier_if_bare(name)

    def _labels(self, units: Sequence[Interval]) -> list[Label]:
        """Nothing is shorter than a millisecond."""
        labels, reached_ms = [], 0
        for unit in units:
            start_ms = max(reached_ms, round(unit.start * 1000) - self._origin_ms)
            reached_ms = max(start_ms + 1, round(unit.end * 1000) - self._origin_ms)
            labels.append(Label(start_ms, reached_ms, unit.label))
        return labels

    def _can_hold(self, name: str, tier: ElanTier, labels: Sequence[Label]) -> bool:
        """Our units take over a tier of the user's only if it has free boundaries, or agrees with them."""
        document = self._document
        if name in self.names.values() or name in self._speech:
            return False
        if name not in document.tiers or tier.kind is None:
            return True
        if not document.lineage(name):
            return False
        is_free = document.constraint(name) not in (ASSOCIATION, SUBDIVISION)
        return is_free or _agree(document.labels(name), labels)

    def _free_type(self, name: str, is_included: bool) -> str:
        """The user may have a linguistic type of that name, with other constraints."""
        types = self._document.root.iterfind("LINGUISTIC_TYPE")
        taken = {
            one.get("LINGUISTIC_TYPE_ID")
            for one in types
            if bool(one.get("CONSTRAINTS")) != is_included or one.get("CONTROLLED_VOCABULARY_REF")
        }
        return next(one for one in chain([name], (f"{name}-{n}" for n in count(2))) if one not in taken)


def _names_for(tier: ElanTier) -> Iterator[str]:
    yield tier.name
    if tier.speaker and tier.kind:
        yield speaker_tier_name(tier.speaker, tier.kind)
    yield from (f"{tier.name} ({number})" for number in count(2))


def _with_blanks(ours: Sequence[Label], theirs: Sequence[Label]) -> list[Label]:
    """Our labels, and the file's empty annotations between them, of which the store has only the edges."""
    written = [label for label in ours if label.text.strip()]
    starts, ends = [label.start_ms for label in written], [label.end_ms for label in written]
    blanks = (one for one in theirs if not one.text.strip())
    return sorted(
        [*written, *(b for b in blanks if bisect_right(ends, b.start_ms) == bisect_left(starts, b.end_ms))]
    )


def _agree(theirs: Sequence[Label], ours: Sequence[Label]) -> bool:
    return len(theirs) == len(ours) and all(
        a[:2] == b[:2] and same_text(a.text, b.text) for a, b in zip(theirs, ours, strict=True)
    )


def _inside(labels: Sequence[Label], parents: Sequence[tuple[int, int]]) -> list[Label]:
    """Each label within the parent that holds most of it, or else is nearest, as ELAN demands."""
    starts, ends = [start for start, _ in parents], [end for _, end in parents]

    def parent_of(label: Label) -> tuple[int, int]:
        first, last = bisect_right(ends, label.start_ms), bisect_left(starts, label.end_ms)
        near = parents[max(0, first - 1) : last + 1] or [label[:2]]
        return max(near, key=lambda span: min(span[1], label.end_ms) - max(span[0], label.start_ms))

    inside = []
    for parent, group in groupby(labels, parent_of):
        family = list(group)
        spans = squeezed([label[:2] for label in family], *parent)
        inside += [Label(*span, label.text) for span, label in zip(spans, family, strict=True)]
    return inside


WRITER = Writer(prepare, write, uses_tiers=True, comes_back=True)
