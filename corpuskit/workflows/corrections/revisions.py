"""Storing a revised tier with what it rests on, and the transcript that follows from it.

TextGrids, ELAN files, Audacity labels and the page all come this way.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

from corpuskit.annotation import WORDS, AnyTier, Tier
from corpuskit.annotation.agreement import Wording, changes, folded, match
from corpuskit.annotation.compare import UNMOVED_S, lacking
from corpuskit.annotation.names import (
    CHECKED,
    display_order,
    is_numbered,
    speaker_tier_name,
    split_name,
    transcript_speaker,
)
from corpuskit.annotation.spans import Span, Spans, overlaps, united
from corpuskit.store.recordings import recordings_by_id
from corpuskit.store.shelf import KINDS, UNRELATED, Shelf, first_disputes
from corpuskit.store.standing import Voice, is_draft, voices
from corpuskit.store.tiers import Lineage, TierEntry, add_correction, add_fitted, set_disputes
from corpuskit.store.transcripts import Utterance, set_utterances, transcript_history
from corpuskit.store.wording import lines_of, said_by
from corpuskit.workflows.corrections.drafts import drafted_utterances
from corpuskit.workflows.corrections.retyping import (
    is_same_alphabet,
    is_same_text,
    sort_differences,
    with_utterances,
    with_words,
)
from corpuskit.workflows.corrections.staleness import warn_of_disputes
from corpuskit.workflows.report import Report


def revising_order(name: str) -> tuple[int, str, int]:
    """Utterances, then words, then the units that spell them. `checked` is last, as it speaks of the rest."""
    if transcript_speaker(name) is not None:
        return (0, name, 0)
    return (3, "", 0) if name == CHECKED else display_order(name)


@dataclass
class Reviser:
    """Give it the tiers of one file in `revising_order`, and then `finish`.

    `held` has the id of each tier that the file holds, changed or not. With `verified`, the words of a tier
    that corpuskit has exported win a dispute with the transcript.
    """

    shelf: Shelf
    source: str
    report: Report
    verified: bool = False
    tolerance_s: float = UNMOVED_S
    held: dict[str, int] = field(default_factory=dict)
    retyped: list[Wording] = field(default_factory=list)

    def __post_init__(self) -> None:
        store = self.shelf.corpus
        [self.shelf.recording] = recordings_by_id(store, [self.shelf.recording.id])  # as it is under the lock
        self._before = self.shelf.recording.utterances
        self._words: list[TierEntry] = []
        self._deleted: list[Span] = []
        self._textless: set[str] = set()  # tiers of words that have never spelt a transcript

    def add(
        self,
        tier: AnyTier,
        parent: TierEntry | None,
        checked: Spans | None,
        *,
        pins: Sequence[float] | None = None,
        fitted: Spans = (),
        is_hand_work: bool = True,
        followed: TierEntry | None = None,
    ) -> TierEntry:
        """Unless `pins` are given, they are the parent's and the boundaries that the parent lacks.

        Syllables or phones may have `followed` all changes to the words since that tier of them.
        """
        shelf, (speaker, kind) = self.shelf, split_name(tier.name)
        lineage = Lineage(fitted=fitted)
        if isinstance(tier, Tier) and kind:
            lineage = lineage._replace(pins=self._pins(tier, parent) if pins is None else tuple(pins))
        if isinstance(tier, Tier) and kind == WORDS:
            lineage = lineage._replace(disputes=self._retype_words(tier, parent, checked))
        elif isinstance(tier, Tier) and kind in KINDS:
            words = shelf.by_id.get(self.held.get(speaker_tier_name(speaker, WORDS), 0))
            basis, stale = shelf.carried(parent, tier, followed or words) if parent else (words, ())
            basis = words if followed and basis == followed else basis
            lineage = lineage._replace(basis_id=basis.id if basis else None, stale=stale)
        elif isinstance(tier, Tier) and (whose := transcript_speaker(tier.name)) is not None:
            self._retype_utterances(tier, parent, whose, checked)
            if not fitted:
                self._adopt([tier], checked)
        store, recording_id, like = shelf.corpus, shelf.recording.id, shelf.template(parent)
        if is_hand_work or not isinstance(tier, Tier):
            number = add_correction(
                store,
                recording_id,
                tier,
                parent=parent,
                checked=checked,
                source=self.source,
                lineage=lineage,
                like=like,
            )
        else:
            number = add_fitted(
                store, recording_id, tier, parent=parent, source=self.source, lineage=lineage, like=like
            )
        self.held[tier.name] = number
        entry = shelf.remember(number, tier)
        self._words += [entry] if kind == WORDS and isinstance(tier, Tier) else []
        return entry

    def vouch_for(self, entry: TierEntry) -> None:
        """Settle the disputes of corrected words that came back as they were."""
        if split_name(entry.name)[1] == WORDS and not entry.is_points and self.shelf.disputes(entry):
            disputes = self._retype_words(self.shelf.tier(entry), entry, entry.checked)
            set_disputes(self.shelf.corpus, entry.id, disputes)

    def finish(self, corrected: Sequence[AnyTier], checked: Spans | None) -> bool:
        """Store the transcript, with what `corrected` drafts add to it. Returns whether it has changed."""
        shelf = self.shelf
        self._adopt(corrected, checked)
        if shelf.recording.utterances != self._before:
            own = (
                replace(u, speaker=None) if u.speaker == shelf.recording.speaker else u
                for u in shelf.recording.utterances
            )
            nothing = Utterance(0.0, shelf.recording.duration_s, "")  # so that this too is a revision
            set_utterances(shelf.corpus, shelf.recording.id, list(own) or [nothing], "corrected")
        for entry in self._words:
            speaker = split_name(entry.name)[0]
            if entry.name in self._textless and shelf.has_lost_text(speaker):
                unspelt = match(shelf.tier(entry).units, []).differences
                set_disputes(shelf.corpus, entry.id, (one.wording for one in unspelt))
                shelf.refresh()
            warn_of_disputes(Voice(shelf, speaker, {WORDS: shelf.by_id[entry.id]}), self.report, self.source)
        return shelf.recording.utterances != self._before

    def _adopt(self, corrected: Sequence[AnyTier], checked: Spans | None) -> None:
        recording = self.shelf.recording
        drafted = drafted_utterances(recording, corrected, checked, self._deleted)
        if drafted and self._is_from_drafts:
            self._set([*(u for u in recording.utterances if u.text), *drafted])

    @property
    def _is_from_drafts(self) -> bool:
        """Whether the user has given no transcript, so that the corrected tiers are all there is."""
        history = transcript_history(self.shelf.corpus, self.shelf.recording.id)
        given = (old for old in history if old.origin not in ("corrected", "timed"))
        return not self.shelf.recording.text or not any(u.text for old in given for u in old.utterances)

    def _has_been_shown(self, entry: TierEntry) -> bool:
        """Whether it is corpuskit's own tier, a revision of one, or the source of the transcript."""
        if entry.run_kind == "transcribe":
            return self._is_from_drafts  # a draft never showed a transcript that was typed
        if entry.role != "correction" or entry.exported:
            return True
        parent = self.shelf.by_id.get(entry.parent_id or 0)
        while parent and parent.role == "correction" and not parent.exported:
            parent = self.shelf.by_id.get(parent.parent_id or 0)
        return parent is not None or self._is_from_drafts

    def _pins(self, tier: Tier, parent: TierEntry | None) -> tuple[float, ...] | None:
        if parent is None or (
            parent.role == "correction" and not parent.origin_id and parent.lineage.pins is None
        ):
            return None
        guesses = lacking(self.shelf.tier(parent).edges, self.shelf.pins(parent))
        return tuple(lacking(tier.edges, guesses, tolerance_s=self.tolerance_s))

    def _retype_words(
        self, tier: Tier, parent: TierEntry | None, checked: Spans | None
    ) -> tuple[Wording, ...]:
        """Take the user's edits into the transcript. Returns where the two are then known to differ."""
        shelf, speaker = self.shelf, split_name(tier.name)[0]
        utterances = said_by(speaker, shelf.recording.utterances)
        lines = lines_of(shelf.corpus, utterances)
        voice = parent and Voice(shelf, speaker, {WORDS: parent})
        is_revision = bool(parent and voice and voice.spells_transcript) and (
            is_same_text(shelf.tier(parent), tier) if parent and tier.units else self.verified
        )
        if not lines and not is_revision:
            self._textless.add(tier.name)
            return ()
        if not (parent and voice and is_revision):
            disputes = (
                UNRELATED if is_numbered(tier) else first_disputes(tier.units, match(tier.units, lines))
            )
            if disputes == UNRELATED and not is_numbered(tier):
                message = f"its {tier.name!r} is unlike the transcript. Both are kept as they are."
                self.report.warn(self.source, message)
            return disputes
        if gone := [one.span for one in (*voice.outdated, *voice.disputed) if not one.words]:
            typed = united((u.start_s, u.end_s) for old in shelf.transcripts for u in old if u.text)
            self._deleted += [span for span in gone if overlaps(typed, *span)]
        edits, clashes = sort_differences(shelf.tier(parent), tier, lines)
        edits = [one for one in edits if not is_draft(one, lines, checked)]
        known = {one.wording for one in (*voice.accepted, *clashes)}
        if not self._has_been_shown(parent):
            return (*known, *(one.wording for one in edits))
        if self.verified:
            wanted = {one.wording for one in (*voice.disputed, *clashes)}
            edits += [one for one in match(tier.units, lines).differences if one.wording in wanted]
            known -= wanted
        if edits:
            self.retyped += [one.wording for one in edits]
            self._replace(
                utterances, with_words(utterances, lines, edits, speaker or shelf.recording.speaker)
            )
        return tuple(sorted(known))

    def _retype_utterances(
        self, tier: Tier, parent: TierEntry | None, speaker: str, checked: Spans | None
    ) -> None:
        shelf = self.shelf
        utterances = said_by(speaker, shelf.recording.utterances)
        if not shelf.recording.text:
            return
        if (
            parent is None
            or not self._has_been_shown(parent)
            or (tier.units and not is_same_alphabet(shelf.tier(parent), tier))
        ):
            if " ".join(u.label for u in tier.units).split() != " ".join(u.text for u in utterances).split():
                message = (
                    f"its {tier.name!r} is not an edit of the transcript, and differs from it. Both are kept."
                )
                self.report.warn(self.source, f"{message} To replace the transcript, use `corpuskit add`.")
            return
        who = speaker or (utterances[0].speaker if utterances else None) or shelf.recording.speaker
        was_draft = parent.run_kind == "transcribe" or checked is not None
        changed, clashes = with_utterances(utterances, shelf.tier(parent), tier, who, may_add=not was_draft)
        for (ours,), (theirs,) in clashes:
            self.report.warn(
                self.source,
                f"its {tier.name!r} has “{ours}” where the transcript has meanwhile become “{theirs}”. The "
                "transcript keeps that, and `corpuskit history` has the tier. Export it again to retype it.",
            )
        for number, new in changed.items():
            old, text = "" if number is None else utterances[number].text, " ".join(u.text for u in new)
            self.retyped += [
                (tuple(text.split()[come.start : come.stop]), tuple(old.split()[gone.start : gone.stop]))
                for gone, come in changes(old.split(), text.split())
            ]
        self._replace(utterances, changed)

    def _replace(self, own: Sequence[Utterance], changed: dict[int | None, list[Utterance]]) -> None:
        gone = {id(own[number]) for number in changed if number is not None}
        kept = [u for u in self.shelf.recording.utterances if id(u) not in gone]
        self._set([*kept, *(u for new in changed.values() for u in new)])

    def _set(self, utterances: Sequence[Utterance]) -> None:
        recording = self.shelf.recording
        ordered = sorted((u.spoken_by(recording.speaker) for u in utterances), key=lambda u: u.start_s)
        fitting = (replace(u, end_s=min(u.end_s, recording.duration_s)) for u in ordered)
        self.shelf.recording = replace(recording, utterances=tuple(fitting))


def keep_disputed(shelf: Shelf, typed: Sequence[str]) -> None:
    """Keep `align` from refitting the corrected words that were `typed` here, and lost to another change."""
    wanted = {folded(word) for text in typed for word in text.split()}
    for voice in (voice for voice in voices(shelf) if voice.is_corrected(WORDS)):
        if own := [one.wording for one in voice.outdated if wanted & {*map(folded, one.labels)}]:
            entry = voice.entries[WORDS]
            set_disputes(shelf.corpus, entry.id, [*shelf.disputes(entry), *own])
