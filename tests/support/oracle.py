"""What a corpus must hold, judged from a plain list of what people did in it."""

from dataclasses import dataclass, field

import corpuskit
from corpuskit.store.annotations import references, working_units
from corpuskit.store.working import Working

PLACED, CHECKED = 3, 2


@dataclass(eq=False)
class Act:
    """A boundary was moved, a word or a phone was typed, or a word deleted: from `old` to `new`.

    It was done under these `words`, by someone who `saw` those acts, and arrived with the edit `step`.
    A file may be imported more than once, so it has come with each of the `steps`.
    """

    kind: str
    old: object
    new: object
    words: tuple = ()
    tier: str = "words"
    saw: frozenset = frozenset()
    step: str | None = None
    steps: set = field(default_factory=set)


def verify(copy, first_words):
    """All that was placed stands, is put aside with its word, or is in a conflict; and no more does."""
    recording = copy.recording
    units, text = working_units(copy.store, recording), recording.text.split()
    listed = {
        value
        for one in corpuskit.conflicts(copy.store).conflicts
        for option in one.options
        for value in option.value.split() or [""]
    }
    acts = [act for act in copy.acts if act.steps - copy.undone]
    typed = {act.new for act in acts if act.kind in ("word", "insert", "choice")}
    assert len(text) == len(set(text))
    assert set(text) <= first_words | typed
    assert {unit.label for unit in units if unit.tier == "words"} <= set(text)
    for act in (act for act in acts if not act.steps & copy.undone):
        later = [other for other in acts if act in other.saw]
        assert _is_kept(act, later, acts, units, text, listed), vars(act) | {"saw": None}
    placed = {act.new for act in copy.acts if act.kind == "move"}
    known = [
        time
        for act in copy.acts
        if act.kind in ("move", "choice")
        for time in [act.new]
        if isinstance(time, float)
    ]
    for unit in units:
        for time, state in unit.edges:
            is_seen = (unit.tier, time) in copy.checked or time in placed
            assert state < CHECKED or is_seen or any(abs(time - other) < 1e-3 for other in known), unit
        assert unit.label_state < PLACED or unit.tier == "words" or _was_typed(unit, units, acts), unit
    for name, reference in references(copy.store, recording).items():
        sure = {
            time
            for unit in units
            if name.endswith(unit.tier)
            for time, state in unit.edges
            if state >= CHECKED
        }
        assert {time for time in reference.tier.edges if reference.counts(time)} <= sure


def _is_kept(act, later, acts, units, text, listed):
    seen = {other for one in later for other in one.saw}
    alike = (other for other in seen if act.kind != "phone" or other.words == act.words)
    rivals = {other.new for other in alike if other.old == act.old and other.old is not None}
    replaced = {other.old for other in later}
    replaced |= {act.new} if replaced & rivals - {None} else set()  # to redo a conflict's unit settles it
    if act.kind in ("word", "insert"):
        is_built_on = any(other.kind == "choice" for other in later)
        return (
            act.new in text
            or act.new in listed
            or act.new in replaced
            or (is_built_on and _is_chosen_over(act, acts))
        )
    if act.kind == "delete":
        return act.old not in text or "" in listed or any(other.kind == "choice" for other in later)
    is_aside = not set(act.words) <= set(text)
    if act.kind == "phone":
        return (
            is_aside
            or act.new in listed
            or act.new in replaced
            or any(unit.label == act.new for unit in units)
            or _is_chosen_over(act, later)
        )
    if act.kind == "move":
        stands = any(
            abs(time - act.new) < 1e-6 and state
            for unit in units
            if unit.tier == act.tier
            for time, state in unit.edges
        )
        is_moved = any(isinstance(old, float) and abs(old - act.new) < 1e-6 for old in replaced)
        is_crossed = act.tier != "words" and any(  # its word was cut in two, and has no room for it
            other.kind == "insert" and set(other.words) & set(act.words) for other in later
        )
        is_crossed |= (  # or someone who saw it put an edge of its word on its other side
            act.tier != "words"
            and any(o.kind == "move" and o.tier == "words" and {*o.words} & {*act.words} for o in later)
            and not any(
                u.tier == "words" and u.label in act.words and u.start <= act.new <= u.end for u in units
            )
        )
        is_respelt = act.tier != "words" and any(
            other.kind == "lexicon" and other.old in act.words for other in acts
        )
        return (
            stands
            or is_aside
            or is_moved
            or is_crossed
            or is_respelt
            or f"{act.new:.3f}" in listed | replaced
        )
    return True


def _is_chosen_over(act, later):
    return any(other.kind == "choice" and other.old == act.new for other in later)


def _was_typed(unit, units, acts):
    """Typing one phone gives the whole word its pronunciation."""
    labels = {other.label for other in units if other.token == unit.token}
    return any(
        (act.kind in ("phone", "choice") and act.new in labels)
        or (act.kind == "phone" and unit.word in act.words)
        for act in acts
    )


def hand_work(store, recording):
    """What two copies must agree on. The stored annotation is first held against one derived anew."""
    with store.writing():
        working = Working(store, recording.id)
        rows = dict(working.rows)
        working.save(afresh=True)
        assert [(row.label, row.flags) for row in working.rows.values()] == [
            (row.label, row.flags) for row in rows.values()
        ]
    units = working_units(store, recording)
    placed = {(unit.tier, unit.word, time) for unit in units for time, state in unit.edges if state == PLACED}
    typed = {(unit.word, unit.label) for unit in units if unit.label_state == PLACED}
    choices = sorted(
        sorted(option.value for option in one.options) for one in corpuskit.conflicts(store).conflicts
    )
    return [(u.speaker, u.text) for u in recording.utterances], placed, typed, choices
