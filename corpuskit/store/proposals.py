"""What the machine proposes for a recording: lines, drafts, and the times of words."""

from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress

from corpuskit.annotation import WORDS, AnyTier, Interval, Tier
from corpuskit.annotation.agreement import match
from corpuskit.annotation.names import split_name
from corpuskit.edits.foreign import owners_in, spoken_groups
from corpuskit.edits.lines import Line, line_id
from corpuskit.edits.proposals import ProposedLine, line_basis, proposals_for
from corpuskit.store.folder import Store
from corpuskit.store.transcripts import Utterance
from corpuskit.store.working import RecordingGone, Working


def propose_lines(corpus: Store, recording_id: int, lines: Sequence[Utterance]) -> None:
    """Replace the machine's untouched lines. People's lines stay, and hide those that lie under them.

    One that has the id of a line proposes its times and speaker, wherever no person has given them.
    """
    with corpus.writing(), suppress(RecordingGone):
        working = Working(corpus, recording_id)
        set_lines(working, lines)
        working.save()


def set_lines(working: Working, lines: Sequence[Utterance]) -> None:
    old, drafts = working.proposed_lines, [line for line in working.lines.values() if line.is_draft]
    new = {key: one for key, one in old.items() if key in working.transcript.spans}
    for one in lines:
        key = one.id if one.id in working.lines else line_id(one.start_s, round(one.end_s, 3), 0)
        while key in new and key != one.id:
            key = line_id(one.start_s, key)
        speaker = None if one.speaker == working.speaker else one.speaker
        was = old.get(key, ProposedLine(0, 0))
        new[key] = was._replace(start=one.start_s, end=one.end_s, speaker=speaker, basis="")
    words = {line.id: old[line.id].draft for line in drafts}
    working.propose_lines(new)
    _share_drafts(working, drafts, words)


def save_drafts(corpus: Store, recording_id: int, drafts: Mapping[str, Sequence[Interval]]) -> None:
    """Give these lines a recogniser's words. A line that has been checked or deleted meanwhile is left."""
    with corpus.writing(), suppress(RecordingGone):
        working = Working(corpus, recording_id)
        set_drafts(working, drafts)
        working.save()


def set_drafts(working: Working, drafts: Mapping[str, Sequence[Interval]]) -> None:
    proposed = dict(working.proposed_lines)
    own = [key for key in drafts if key in working.lines and not working.lines[key].has_text]
    for key in own:
        was = proposed.get(key, ProposedLine(*working.lines[key].span))
        proposed[key] = was._replace(draft=list(drafts[key]), typings=working.transcript.typings[key])
    working.propose_lines(proposed)
    for key in own:
        working.propose(proposals_for(working.tokens.get(key, ()), {WORDS: drafts[key]}))


def carry_drafts(working: Working, was: Sequence[Line]) -> None:
    """Let the words of drafts follow their lines, where a person has moved, cut or joined these."""
    _share_drafts(working, was, {line.id: working.proposed_lines[line.id].draft for line in was})


def _share_drafts(working: Working, was: Sequence[Line], words: Mapping[str, Sequence[Interval]]) -> None:
    now = working.lines if was else {}
    moved = [
        old for old in was if old.id not in now or (now[old.id].is_draft and now[old.id].span != old.span)
    ]
    shared: dict[str, list[Interval]] = {old.id: [] for old in moved}
    for old in moved:
        near = [
            line
            for line in now.values()
            if not line.has_text and line.start < old.end and old.start < line.end
        ]
        near.sort(key=lambda line: (line.id != old.id, line.speaker != old.speaker))
        for word in words[old.id]:
            if home := next((line for line in near if line.start <= word.middle < line.end), None):
                kept = words.get(home.id, ()) if home.is_draft else ()
                shared.setdefault(home.id, list(kept)).append(word)
    if shared:
        set_drafts(working, {key: sorted(own, key=lambda word: word.start) for key, own in shared.items()})


def time_lines(working: Working, found: Mapping[str, tuple[float, float, str | None]]) -> None:
    """Note how far the aligner listens to these lines, and on whose tiers it puts them.

    These are the lines' own times only where no person has given any.
    """
    proposed, people = dict(working.proposed_lines), working.transcript.lines
    for key in found.keys() & people.keys():
        start, end, speaker = found[key]
        was = proposed.get(key, ProposedLine(start, end))
        speaker = None if speaker == (people[key].speaker or working.speaker) else speaker
        proposed[key] = was._replace(start=start, end=end, speaker=speaker, basis=line_basis(people[key]))
    working.propose_lines(proposed)


def adopt_tiers(working: Working, tiers: Iterable[AnyTier], *, is_whole: bool = True) -> None:
    """Take an alignment's words, syllables and phones as the proposals, finding their words by spelling.

    A word that they lack was not heard, if they are `is_whole`; otherwise it is still to be aligned.
    """
    by_speaker: dict[str, dict[str, list[Interval]]] = {}
    for tier in tiers:
        speaker, kind = split_name(tier.name)
        if kind and isinstance(tier, Tier):
            by_speaker.setdefault(speaker, {})[kind] = tier.units
    revision = working.revision()
    revision.lines = {
        key: line._replace(start=line.reach[0], end=line.reach[1]) if line.reach else line
        for key, line in revision.lines.items()
    }
    for speaker, units in by_speaker.items():
        groups, words = spoken_groups(revision, speaker or None), units.get(WORDS, [])
        owned = sorted(
            (place, words[index]) for index, place in owners_in(match(words, [g for g, _ in groups])).items()
        )
        tokens = [groups[line][1][place] for (line, place), _ in owned]
        own = [word._replace(label=token.text) for token, (_, word) in zip(tokens, owned, strict=True)]
        if is_whole:
            working.propose(proposals_for([token for _, own in groups for token in own], {}))
        working.propose(proposals_for(tokens, units | {WORDS: own}))
