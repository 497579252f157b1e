"""The version that a file is written from, and the one that a returning file started from."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path, PurePath
from typing import NamedTuple

from corpuskit.annotation import Annotation, AnyTier, Interval, Tier
from corpuskit.annotation.compare import UNMOVED_S, count_unmoved
from corpuskit.annotation.conventions import with_empty_silence, with_our_names
from corpuskit.annotation.names import TRANSCRIPT, split_name
from corpuskit.edits.changes import compare, content_of, line_layers
from corpuskit.edits.foreign import bind_layers
from corpuskit.edits.layers import Layer
from corpuskit.edits.revision import Compared, Version, line_unit
from corpuskit.edits.units import free_unit, mostly_shared
from corpuskit.errors import InputError
from corpuskit.store.annotations import as_layer, run_tiers, speakers_by_line, working_layers
from corpuskit.store.corpus import Corpus
from corpuskit.store.earlier import EarlierTier, EarlierTiers
from corpuskit.store.edits import UPGRADE
from corpuskit.store.exchanges import StoredVersion, is_marked_as, load_versions, make_mark
from corpuskit.store.recordings import Recording
from corpuskit.store.renaming import under_present_names
from corpuskit.store.runs import Run
from corpuskit.store.working import Working

ELAN_ROUNDING_S = 0.001  # ELAN counts whole milliseconds
MIN_SHARED_EDGES = (
    0.5  # a tier without a mark, and with fewer of a version's boundaries, did not start from it
)


class UnknownExport(InputError):
    """The file was exported by another copy of the corpus."""


@dataclass(frozen=True)
class Incoming:
    """An annotation on its way in. Files that follow each other have the same `path`, by default `source`."""

    annotation: Annotation
    source: str
    verified: bool = False
    renames: Mapping[str, str] = field(default_factory=dict)
    tolerance_s: float = UNMOVED_S
    length_is_exact: bool = True
    beside_source: bool = False  # `add` found it, and `source` names the audio
    path: str = ""
    batch: str | None = None

    @property
    def lineage(self) -> str:
        """A source's file is the same wherever its folder has moved."""
        return f"source {PurePath(self.source).name}" if self.beside_source else self.path or self.source


class Descent(NamedTuple):
    """A file's `tiers`, under our names, and the `base` that it differs least from.

    The tiers that started from that are `compared` with it. `later` was made from the same export since.
    """

    tiers: list[AnyTier]
    base: StoredVersion | None
    compared: dict[str, Compared]
    later: list[StoredVersion]

    @property
    def others(self) -> list[AnyTier]:
        return [tier for tier in self.tiers if tier.name not in self.compared]

    @property
    def differences(self) -> int:
        changed = (pair.is_changed for one in self.compared.values() if one.layer.tier for pair in one.pairs)
        return sum(changed) + sum(len(tier.units) or not split_name(tier.name)[1] for tier in self.others)


def rounding_s(path: Path) -> float:
    """How far a time may drift in this kind of file without anyone having moved it."""
    return ELAN_ROUNDING_S if path.suffix.lower() == ".eaf" else UNMOVED_S


def present_version(
    store: Corpus, recording: Recording, run: Run | None = None, apart: bool | None = None
) -> tuple[Version, str]:
    """The working annotation, or a run's tiers, with a layer for each speaker's lines; and its mark."""
    with store.reading():
        working = Working(store, recording.id)
        lines, seen = list(working.lines.values()), working.log.version
        if run is None:
            layers = {layer.name: layer for layer in working_layers(store, recording, apart=apart)}
        else:
            speakers = set(speakers_by_line(recording).values())
            made = {tier.name: as_layer(tier, speakers) for tier in run_tiers(store, recording, run)}
            layers = _as_bound(working, made) if run.kind == "align" else made
    own = line_layers(lines)
    named = {(layer.name if own[1:] else TRANSCRIPT): layer for layer in own}
    layers = {name: layer for name, layer in named.items() if name not in layers} | layers
    version = Version(layers, [*map(line_unit, lines)], seen if run is None else (), seen)
    return version, make_mark(recording.sha256, *version)


def _as_bound(
    working: Working, layers: Mapping[str, Layer], seen: Iterable[str] | None = None
) -> dict[str, Layer]:
    """Find the tokens of a machine's units. Those of words that are gone stay free."""
    transcript = working.transcript if seen is None else working.transcript_at(seen)
    lines = {
        key: working.lines.get(key, line)._replace(chunks=line.chunks, is_draft=False)
        for key, line in transcript.lines.items()
    }
    return bind_layers(
        working.revision(transcript, lines), layers, outdated=dict.fromkeys(layers, lambda _: False)
    )


def as_written(version: Version, tiers: Sequence[AnyTier]) -> Version:
    """The version as a file has it, whose writer may have renamed, divided or cut its tiers."""
    layers = {}
    for tier in tiers:
        layer = version.layers.get(tier.name) or max(
            version.layers.values(), key=partial(_likeness, tier), default=None
        )
        if layer is None or (tier.name not in version.layers and not _likeness(tier, layer)):
            layer = Layer(tier.name, None, (), not isinstance(tier, Tier))
        shown = content_of(tier, layer)
        pairs = [pair for pair in compare(layer, tier, ELAN_ROUNDING_S).pairs if pair.new]
        units = [
            old if old and mostly_shared(*old.span, *own[:2]) | old.is_point else free_unit(*layer[:2], own)
            for (old, _), own in zip(pairs, shown, strict=True)
        ]
        is_same = all(unit[2:5] == own[:3] for unit, own in zip(units, shown, strict=True))
        layers[tier.name] = layer._replace(units=units, shown=None if is_same else shown)
    return version._replace(layers=layers)


def _likeness(tier: AnyTier, layer: Layer) -> int:
    own = content_of(tier, layer._replace(units=layer.units if layer.tier == TRANSCRIPT else ()))
    ours, theirs = (
        {(round(u.start, 2), round(u.end, 2), u.label) for u in side} for side in (layer.units, own)
    )
    same_times = {one[:2] for one in ours} & {one[:2] for one in theirs} if layer.tier == TRANSCRIPT else ()
    return 2 * len(ours & theirs) + len(same_times)


def find_descent(store: Corpus, recording: Recording, incoming: Incoming, author: str = "") -> Descent:
    """Find the nearest version. Of equals, this author's last in this file is taken, or else an export."""
    mark, path = incoming.annotation.mark, incoming.lineage
    if mark and not is_marked_as(mark, recording.sha256):
        cause = f"was exported for another recording than {recording.name!r}"
        raise InputError(incoming.source, cause, "Give it the name that it was exported under.")
    versions = list(load_versions(store, recording.id, mark or None))
    if mark and not versions:
        cause = "was exported by another copy of this corpus, so what a person changed in it cannot be told"
        raise UnknownExport(
            incoming.source, cause, "Import it there, and take that copy in with `corpuskit merge`."
        )
    earlier = None if mark else EarlierTiers(store, recording)
    old = (
        [entry for entry in earlier.entries if entry.exported or entry.role == "correction"]
        if earlier
        else []
    )
    tiers = _in_our_terms(store, recording, incoming, versions, old, earlier)
    if earlier and old and (version := _earlier_version(Working(store, recording.id), earlier, old, tiers)):
        versions.append(StoredVersion("", "", "", "", version))
    if (
        incoming.beside_source
        and (last := next((n for n, one in enumerate(versions) if one.path == path), None)) is not None
    ):
        del versions[last + 1 :]  # it is one person's own file, which may be changed back to what it once was
    versions.sort(
        key=lambda one: ((one.path, one.author) != (path, author), bool(one.path), _is_inexact(one))
    )
    best = Descent(tiers, None, {}, [])
    for one in versions:
        own = [
            t
            for t in tiers
            if (layer := one.version.layers.get(t.name))
            and (mark or one.path == path or _descends(t, layer, incoming))
        ]
        compared = {
            tier.name: compare(one.version.layers[tier.name], tier, incoming.tolerance_s) for tier in own
        }
        found = Descent(tiers, one, compared, [])
        exports = [other.version for other in versions if not other.path and other.mark == one.mark]
        is_own = (one.path, one.author) == (path, author)
        if one.path and not incoming.beside_source and not _continues(found, exports, is_own):
            continue
        if (compared or mark) and (best.base is None or found.differences < best.differences):
            best = found
            if not best.differences:
                break
    base = best.base
    return best._replace(
        later=[one for one in versions if base and one.path and one.mark == base.mark and one is not base]
    )


def _is_inexact(stored: StoredVersion) -> bool:
    """Whether a file rounded or cut its units. Of equal versions every copy takes the exact one."""
    return any(layer.shown for layer in stored.version.layers.values())


def _continues(descent: Descent, exports: Sequence[Version], is_own: bool) -> bool:
    """Whether a file may have gone on from one that came back before, and was not made beside it.

    Two people often mend the same faults. So a file that lacks one of the other's changes is compared with
    the export, and so is someone else's that differs about one. Nothing is then replaced unseen.
    """

    def key(unit: Interval) -> tuple[float, float, str]:
        return round(unit.start, 3), round(unit.end, 3), unit.label

    for name, compared in descent.compared.items():
        layers = [one.layers[name] for one in exports if name in one.layers]
        if compared.layer.tier and compared.is_changed and layers:
            exported = {key(unit) for layer in layers for unit in layer.intervals}
            shown = dict(zip((u.id for u in compared.layer.units), compared.layer.intervals, strict=True))
            for old, new in (pair for pair in compared.pairs if pair.is_changed):
                is_back = new is not None and key(new) in exported
                if is_back or (old and not is_own and key(shown[old.id]) not in exported):
                    return False
    return True


def _descends(tier: AnyTier, layer: Layer, incoming: Incoming) -> bool:
    if (
        layer.is_points
        or not isinstance(tier, Tier)
        or layer.tier not in (TRANSCRIPT, split_name(layer.tier)[1])
    ):
        return layer.is_points != isinstance(tier, Tier)
    edges = sorted({time for unit in content_of(tier, layer) for time in unit[:2]})
    was = Tier(layer.tier, tuple(one._replace(label="?") for one in layer.intervals), 0, 0)
    return count_unmoved(edges, was, tolerance_s=incoming.tolerance_s) >= max(
        1, MIN_SHARED_EDGES * len(edges)
    )


def _in_our_terms(
    store: Corpus,
    recording: Recording,
    incoming: Incoming,
    versions: Sequence[StoredVersion],
    old: Sequence[EarlierTier],
    earlier: EarlierTiers | None,
) -> list[AnyTier]:
    spoken: dict[str, set[str]] = {}
    for name, layer in (item for one in versions for item in one.version.layers.items()):
        spoken.setdefault(name, set()).update(unit.label for unit in layer.units)
    for entry in old if earlier else ():
        spoken.setdefault(entry.name, set()).update(unit.label for unit in earlier.load(entry).units)  # type: ignore[union-attr]
    given = [  # only from ELAN is white space an empty line; in Praat it is a slip
        tier
        if incoming.tolerance_s == ELAN_ROUNDING_S or not isinstance(tier, Tier)
        else replace(
            tier, intervals=tuple(u._replace(label="") if u.label.isspace() else u for u in tier.intervals)
        )
        for tier in incoming.annotation.tiers
    ]
    kept = [tier for tier in given if tier.name in incoming.renames]
    present = [*kept, *under_present_names(store, [tier for tier in given if tier not in kept])]
    speakers = set(filter(None, speakers_by_line(recording).values()))
    return with_empty_silence(
        with_our_names(present, incoming.renames, known=spoken, speakers=speakers), spoken=spoken
    )


def _earlier_version(
    working: Working, earlier: EarlierTiers, old: Sequence[EarlierTier], tiers: Sequence[AnyTier]
) -> Version | None:
    """Put together what a file from before format 0005 held, from the tiers most like its own."""

    def likeness(tier: AnyTier, entry: EarlierTier) -> tuple[int, int]:
        was, now = (
            {(round(u.start, 3), round(u.end, 3), u.label) for u in t.units}
            for t in (earlier.load(entry), tier)
        )
        return len(was & now) - len(was - now), entry.id

    named = ((tier, [entry for entry in old if entry.name == tier.name]) for tier in tiers)
    chosen = {tier.name: max(own, key=partial(likeness, tier)) for tier, own in named if own}
    if not chosen:
        return None
    upgrade = [edit for edit in working.log.edits if edit.source == UPGRADE]
    text_seen = working.log.newest_of(edit.id for edit in upgrade)
    is_current = all(
        entry.id >= earlier.latest("correction").get(name, entry).id for name, entry in chosen.items()
    )
    layers = _as_bound(
        working, {name: earlier.layer(entry, with_states=False) for name, entry in chosen.items()}, text_seen
    )
    transcript = working.transcript_at(text_seen)
    lines = [
        line._replace(chunks=transcript.lines[key].chunks) if key in transcript.lines else line
        for key, line in working.lines.items()
    ]
    for name, entry in chosen.items():
        who = name if name in earlier.speakers else layers[name].speaker  # as in an export for MFA
        if layers[name].tier == TRANSCRIPT or (entry.role == "aid" and who):
            own = (
                unit for layer in line_layers(lines) if who in (None, layer.speaker) for unit in layer.units
            )
            units = sorted(own, key=lambda unit: unit.start)
            whole = Version({name: Layer(TRANSCRIPT, who, units)}, (), (), ())
            layers |= as_written(whole, [earlier.load(entry)]).layers
        elif entry.role == "aid":
            layers[name] = layers[name]._replace(tier="")
    return Version(layers, [*map(line_unit, lines)], text_seen if is_current else (), text_seen)
