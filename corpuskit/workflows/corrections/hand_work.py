"""Storing what a person changed in a file: its differences from the version that it started from."""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from corpuskit.annotation import TIER_ORDER, WORDS, AnyTier, Tier
from corpuskit.annotation.compare import nesting_faults
from corpuskit.annotation.names import CHECKED as CHECKED_TIER
from corpuskit.annotation.names import TRANSCRIPT, split_name
from corpuskit.annotation.spans import Spans, inside, united, with_length, without
from corpuskit.edits.changes import are_numbers, content_of, is_same_text, read_changes
from corpuskit.edits.foreign import DISPUTE, bind_layers, bind_lines, claims_in
from corpuskit.edits.layers import Layer
from corpuskit.edits.log import INTERVALS, TIER, Changes, Fact
from corpuskit.edits.revision import Compared, Version, line_unit, lines_as_seen
from corpuskit.edits.units import CHECKED, HELD, KINDS, PLACED, RELEASED, Unit, free_unit
from corpuskit.errors import InputError
from corpuskit.store.annotations import as_layer, hand_layers, speakers_by_line, working_units
from corpuskit.store.authors import current_author
from corpuskit.store.corpus import Corpus
from corpuskit.store.exchanges import save_version
from corpuskit.store.log import Provenance, new_id
from corpuskit.store.proposals import carry_drafts
from corpuskit.store.recordings import Recording, recordings_by_id
from corpuskit.store.working import Working
from corpuskit.tables.garbling import why_suspect
from corpuskit.text.language import load_language
from corpuskit.workflows.corrections.staleness import warn_of_conflicts
from corpuskit.workflows.corrections.versions import Descent, find_descent
from corpuskit.workflows.corrections.versions import Incoming as Incoming
from corpuskit.workflows.report import Report

LENGTH_TOLERANCE_S = 0.1  # programs disagree on the length of an MP3 file by a frame or two
TIMES_SHOWN = 3
_EVERYWHERE = ((-1.0, math.inf),)


@dataclass
class Outcome:
    """`corrected` and `untouched` name tiers. `earlier` counts the units that had no export behind them."""

    corrected: list[str] = field(default_factory=list)
    untouched: list[str] = field(default_factory=list)
    version: str | None = None
    transcribed: bool = False
    retyped: list[tuple[str, str]] = field(default_factory=list)
    is_stale: bool = False
    earlier: int = 0
    is_partial: bool = False


def take_in(store: Corpus, recording: Recording, incoming: Incoming, report: Report) -> Outcome:
    """Apply the changes in the incoming tiers to the recording as it now is; all or none."""
    _check_length(recording, incoming)
    with store.writing():
        [recording] = recordings_by_id(store, [recording.id])  # as it is under the lock
        author = current_author(store)
        descent = find_descent(store, recording, incoming, author)
        _refuse_garbled(store, recording, descent, incoming)
        intake = _Intake(Working(store, recording.id), recording, incoming, descent, report)
        outcome = intake.outcome
        if descent.differences or incoming.verified:
            intake.take(author)
        outcome.version = outcome.version or (descent.base and descent.base.id)
        intake.warn_of_later()
        outcome.untouched = [
            name for name, one in descent.compared.items() if one.layer.tier and name not in outcome.corrected
        ]
    if outcome.corrected:
        _warn_of_faults(descent.tiers, outcome, incoming, report)
    return outcome


@dataclass
class _Intake:
    working: Working
    recording: Recording
    incoming: Incoming
    descent: Descent
    report: Report
    outcome: Outcome = field(default_factory=Outcome)

    def __post_init__(self) -> None:
        base, incoming = self.descent.base, self.incoming
        self.by = Provenance(incoming.source, batch=incoming.batch or new_id())
        self.marks = _checked_spans(self.descent.tiers)
        self.version = base.version if base else Version({}, (), (), ())
        self.speakers = set(speakers_by_line(self.recording).values())

    def take(self, author: str) -> None:
        working, outcome, base = self.working, self.outcome, self.descent.base
        texts, conflicts = _texts(working), {one.id for one in working.conflicts()}
        drafts = [line for line in working.lines.values() if line.is_draft]
        compared, foreign = self._sorted()
        if base:
            foreign |= self._take_changes(compared)
        if foreign:
            self._take_foreign(foreign)
        carry_drafts(working, drafts)
        working.save()
        disputes = [one for one in working.conflicts() if one.what == DISPUTE and one.id in conflicts]
        while self.incoming.verified and self.incoming.annotation.mark and disputes:
            working.apply(disputes[0].options[0].changes(), working.log.version, self.by)
            working.save()
            left = {one.id for one in disputes[1:]}
            disputes = [one for one in working.conflicts() if one.id in left]
        outcome.transcribed, outcome.is_stale = _texts(working) != texts, working.is_stale
        outcome.is_stale &= bool(outcome.corrected)
        new = [one for one in working.conflicts() if one.id not in conflicts]
        warn_of_conflicts(self.incoming.source, self.recording.name, new, self.report)
        path, mark = self.incoming.lineage, base.mark if base else ""
        outcome.version = save_version(working.corpus, self.recording.id, self.version, mark, path, author)

    def _sorted(self) -> tuple[dict[str, Compared], dict[str, Layer]]:
        """Tell the tiers that were changed from those that have no version behind them."""
        compared, others = dict(self.descent.compared), self.descent.others
        for name, one in self.descent.compared.items():
            if one.layer.tier == WORDS and one.is_changed and any(unit.token for unit in one.layer.units):
                if not any(pair.new for pair in one.pairs) and not self.incoming.verified:
                    del compared[name]
                    self._warn(
                        f"its {name!r} is empty, and was passed over. With --verified it deletes the text."
                    )
                elif not is_same_text(one):
                    del compared[name]
                    others += (tier for tier in self.descent.tiers if tier.name == name)
        return compared, {tier.name: layer for tier in others if (layer := self._as_given(tier))}

    def _as_given(self, tier: AnyTier) -> Layer | None:
        """All of it is placed; but what lies outside the stretches that were gone through is only held."""
        layer = as_layer(tier, self.speakers)
        if layer.tier in (*TIER_ORDER, TRANSCRIPT) and (layer.is_points or not content_of(tier, layer)):
            placed = [unit.claiming(PLACED, PLACED, PLACED) for unit in layer.units]
            return layer._replace(units=placed).set_aside() if placed else None
        marks = (
            [(a - 1e-4, b + 1e-4) for a, b in self.marks]
            if self.marks is not None and layer.tier in TIER_ORDER
            else _EVERYWHERE
        )
        units = (free_unit(*layer[:2], one) for one in content_of(tier, layer))
        return layer._replace(
            units=[
                u.claiming(*(PLACED if inside(marks, t) else HELD for t in (u.start, u.end, u.middle)))
                for u in units
            ]
        )

    def _vouched(self, compared: Mapping[str, Compared]) -> dict[str, Spans]:
        """A `checked` tier speaks of the tiers that its maker has worked on, or else of all."""
        marks, own = (
            self.marks,
            {name: one for name, one in compared.items() if one.layer.tier != CHECKED_TIER},
        )
        if self.incoming.verified or marks is None:
            return dict.fromkeys(
                own, (_EVERYWHERE if marks is None else marks) if self.incoming.verified else ()
            )
        was = united(
            unit.span
            for one in compared.values()
            if one.layer.tier == CHECKED_TIER
            for unit in one.layer.units
        )
        usual = {name: one for name, one in own.items() if one.layer.tier in (*TIER_ORDER, TRANSCRIPT)}
        worked = {
            name
            for name, one in usual.items()
            if one.is_changed
            or (one.layer.tier != TRANSCRIPT and any(unit.has_hand_work for unit in one.layer.units))
        }
        return {
            name: marks if own[name].is_changed else with_length(without(marks, was))
            for name in worked or usual
        }

    def _take_changes(self, compared: Mapping[str, Compared]) -> dict[str, Layer]:
        """Returns the tiers of free words that have been given names, which may now be a transcript."""
        working, version, vouched = self.working, self.version, self._vouched(compared)
        if working.log.undone.keys() & working.log.at(version.seen).ranks.keys():
            compared = {name: _unchecked(one) for name, one in compared.items()}
        transcript = working.transcript_at(version.text_seen)
        revision = working.revision(transcript, lines_as_seen(transcript, version.lines))
        revision.checks_around = self.marks is None
        found = read_changes(
            revision, {name: one._replace(vouched=vouched.get(name, ())) for name, one in compared.items()}
        )
        if self.marks is not None and not any(one.layer.tier == CHECKED_TIER for one in compared.values()):
            found.of_units.units += _beyond(found.layers, self.marks, current_author(working.corpus))
        known = {layer[:2] for layer in hand_layers(working.corpus, self.recording.id)}
        for layer in (compared[name].layer for name in found.changed):
            if layer.speaker and layer.tier in KINDS and layer[:2] not in known:
                found.of_units.facts.append(Fact(layer.tier, TIER, INTERVALS, speaker=layer.speaker))
        self._apply(found.of_lines, found.of_units)
        self.version = self.version._replace(layers={**version.layers, **found.layers}, lines=found.lines)
        self.outcome.corrected += found.changed
        self.outcome.retyped += found.retyped
        left = (
            unit
            for name in found.changed
            for unit in found.layers[name].units
            if unit.label and not unit.is_stale
        )
        self.outcome.is_partial = (self.marks is None and not self.incoming.verified) and any(
            unit.label_state < CHECKED if unit.tier == TRANSCRIPT else not unit.has_hand_work for unit in left
        )
        named: dict[str, Layer] = {}
        for name, layer in ((name, found.layers[name]) for name in found.changed):
            if layer.tier == WORDS and not any(unit.token or unit.context for unit in layer.units):
                typed = [
                    unit for unit in layer.units if unit.label_state >= HELD and not unit.label.isdecimal()
                ]
                named |= (
                    {}
                    if are_numbers([unit.label for unit in layer.units])
                    else {name: layer._replace(units=typed)}
                )
        return named

    def _take_foreign(self, layers: Mapping[str, Layer]) -> None:
        working, store, version = self.working, self.working.corpus, self.version
        revision, present = (
            working.revision(),
            working_units(store, recordings_by_id(store, [self.recording.id])[0]),
        )
        lines = {}
        for name, layer in [item for item in layers.items() if item[1].tier == TRANSCRIPT]:
            before = len(revision.retyper.facts)
            if (
                taken := layer._replace(tier="")
                if self.incoming.beside_source
                else bind_lines(revision, layer)
            ):
                lines[name] = taken
                self.outcome.corrected += [name] * (len(revision.retyper.facts) > before)
            else:
                layers = {**layers, name: layer.set_aside()}
                message = (
                    f"its {name!r} is not an edit of the transcript, and differs from it. Both are kept."
                )
                self._warn(f"{message} To replace the transcript, use `corpuskit add`.")
        words = [unit for unit in present if unit.tier == WORDS and unit.token and unit.is_corrected]
        shown = [
            unit
            for layer in version.layers.values()
            if layer.tier == WORDS
            for unit in layer.units
            if unit.token
        ]
        bound = bind_layers(
            revision, {name: one for name, one in layers.items() if name not in lines}, words=shown or words
        )
        had = {(unit[0], *unit[2:5], unit.token): unit.states for unit in present}
        tiers = {layer[:2] for layer in hand_layers(store, self.recording.id)}
        claims = Changes([], revision.units)
        for name, layer in bound.items():
            own = claims_in([layer])
            news = [
                u
                for u in own.units
                if any(map(int.__gt__, u.states, had.get((u[0], *u[2:5], u.token), (0, 0, 0))))
            ]
            if name in self.outcome.corrected:  # its numbered units have become words
                gone = (old for old, new in zip(layers[name].units, layer.units, strict=True) if new.token)
                claims.units += [
                    *news,
                    *(unit.claiming(label=PLACED)._replace(is_deleted=True) for unit in gone),
                ]
            elif news or (own.facts and layer[:2] not in tiers):
                claims += own
                self.outcome.corrected.append(name)
                self.outcome.earlier += len(news)
        for message in revision.warnings:
            self._warn(message)
        self.version = version._replace(
            text_seen=working.log.version, lines=[*map(line_unit, revision.lines.values())]
        )
        self._apply(Changes(revision.retyper.facts), claims)
        self.version = self.version._replace(layers={**version.layers, **lines, **bound})

    def _apply(self, of_lines: Changes, of_units: Changes) -> None:
        """A file from elsewhere has seen the transcript, but not the hand work that the corpus has."""
        version, apply = self.version, self.working.apply
        texts = [of_lines]
        if version.seen != version.text_seen:
            texts.append(Changes([fact for fact in of_units.facts if fact.field != TIER]))
            of_units = Changes([fact for fact in of_units.facts if fact.field == TIER], of_units.units)
        of_text = [apply(changes, version.text_seen, self.by)[0] for changes in texts if changes]
        own = [apply(of_units, version.seen, self.by)[0]] if of_units else []
        newest = self.working.log.newest_of
        seen = newest([*version.seen, *own, *of_text * (version.seen == version.text_seen)])
        self.version = version._replace(seen=seen, text_seen=newest([*version.text_seen, *of_text, *own]))

    def warn_of_later(self) -> None:
        """Say so if the file lacks changes that came in it before, or is a copy from before any."""
        log, path = (
            self.working.log if self.descent.later else None,
            self.incoming.lineage,
        )
        for one in self.descent.later:
            assert log is not None
            lacking = log.at(one.version.text_seen).ranks.keys() - log.at(self.version.text_seen).ranks.keys()
            steps = sorted({log.edits[log.ranks[key]].step for key in lacking if not log.is_undone(key)})
            if steps and (one.path == path or not (self.outcome.corrected or self.incoming.beside_source)):
                remedy = f"`corpuskit history --undo {steps[0]}` takes them back"
                return self._warn(f"it lacks changes that were imported before, which stand. {remedy}.")
        return None

    def _warn(self, message: str) -> None:
        self.report.warn(self.incoming.source, message)


def _texts(working: Working) -> list[tuple[object, ...]]:
    return [(*line[1:4], line.text) for line in working.lines.values() if line.has_text]


def _beyond(layers: dict[str, Layer], marks: Spans, author: str) -> Iterator[Unit]:
    """Someone's first `checked` tier says how far they went: their earlier checks beyond it are released."""
    reach = [(start - 1e-4, end + 1e-4) for start, end in marks]
    for name, layer in list(layers.items()):
        units = list(layer.units)
        for n, unit in enumerate(units if layer.tier in TIER_ORDER else ()):
            own = zip(unit.states, (unit.start, unit.end, unit.middle), strict=True)
            states = [RELEASED * (state == CHECKED and not inside(reach, time)) for state, time in own]
            states[2] *= not (unit.tier == WORDS and unit.token)
            if any(states) and unit.author in ("", author):
                yield unit.claiming(*states)
                units[n] = unit.claiming(
                    *(state * (not gone) for state, gone in zip(unit.states, states, strict=True))
                )
        layers[name] = layer._replace(units=units)


def _unchecked(compared: Compared) -> Compared:
    """Forget the states of a version whose edits have been undone, so that it can be checked again."""
    if compared.layer.tier == TRANSCRIPT:
        return compared
    pairs = [pair._replace(old=pair.old and pair.old.claiming()) for pair in compared.pairs]
    return compared._replace(pairs=pairs)


def _refuse_garbled(store: Corpus, recording: Recording, descent: Descent, incoming: Incoming) -> None:
    """Words in a legacy font, or read in the wrong encoding, must not replace those of a transcript."""
    for one in descent.compared.values() if recording.text else ():
        if one.layer.tier in (WORDS, TRANSCRIPT) and not all(pair.is_typed for pair in one.pairs if pair.new):
            typed = " ".join(pair.new.label for pair in one.pairs if pair.new and pair.is_typed)
            if typed and (doubt := why_suspect(typed, load_language(store.language))):
                raise doubt.error(incoming.source)


def _check_length(recording: Recording, incoming: Incoming) -> None:
    start, end = incoming.annotation.start, incoming.annotation.end
    excess = end - recording.duration_s
    too_short = incoming.length_is_exact and (excess < -LENGTH_TOLERANCE_S or start > LENGTH_TOLERANCE_S)
    if too_short or excess > LENGTH_TOLERANCE_S or start < -LENGTH_TOLERANCE_S:
        cause = (
            f"runs from {start:g} to {end:.3f} s, but recording {recording.name!r} lasts "
            f"{recording.duration_s:.3f} s"
        )
        raise InputError(incoming.source, cause, "Check that it belongs to this recording, uncut.")


def _checked_spans(tiers: Sequence[AnyTier]) -> Spans | None:
    """The marked stretches, with neighbours joined; None without a `checked` tier."""
    marks = next((tier for tier in tiers if tier.name == CHECKED_TIER and isinstance(tier, Tier)), None)
    if marks is None:
        return None
    spans: list[tuple[float, float]] = []
    for unit in marks.units:
        start = spans.pop()[0] if spans and unit.start <= spans[-1][1] else unit.start
        spans.append((start, unit.end))
    return tuple(spans)


def _warn_of_faults(tiers: list[AnyTier], outcome: Outcome, incoming: Incoming, report: Report) -> None:
    source = incoming.source
    for outer, inner, times in (
        nesting_faults(tiers)
        if {*outcome.corrected} >= {tier.name for tier in tiers if split_name(tier.name)[1] in KINDS}
        else ()
    ):
        shown = ", ".join(f"{time:.3f}" for time in times[:TIMES_SHOWN])
        more = f" and {len(times) - TIMES_SHOWN} more" if len(times) > TIMES_SHOWN else ""
        message = f"tiers do not nest: {outer!r} has a boundary at {shown} s{more} that {inner!r} lacks"
        report.warn(source, f"{message}. What you placed on both stays as it is.")
    if _checked_spans(tiers) == ():
        report.warn(source, "its 'checked' tier marks nothing, so only the boundaries that you moved count.")
    elif (
        outcome.earlier
        and not any(split_name(tier.name)[1] for tier in tiers)
        and not (outcome.transcribed or incoming.beside_source)
    ):
        names = ", ".join(repr(tier.name) for tier in tiers)
        advice = "They are kept; to score against one, import it with --tier THEIRS=words."
        report.warn(source, f"none of its tiers ({names}) is speech, words, syllables or phones. {advice}")
