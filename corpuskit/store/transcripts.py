"""Utterances: the lines of a recording, with their text as typed."""

import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import groupby
from typing import Any, Literal, NamedTuple

from corpuskit.edits.lines import Line
from corpuskit.edits.units import CHECKED
from corpuskit.store.database import driver_cursor, now
from corpuskit.store.folder import Store
from corpuskit.store.log import dumps
from corpuskit.store.speakers import speaker_id

ROWS = """
    SELECT recording_id, start_s, end_s, text, speakers.name, turn, line, draft, timing,
    revision, origin, created_at FROM utterances LEFT JOIN speakers ON speakers.id = speaker_id
"""
_STORED = "SELECT id, line, speaker_id, start_s, end_s, text, turn, draft, timing FROM utterances"
_INSERT = """
    INSERT INTO utterances (recording_id, created_at, origin, revision, current, line, speaker_id,
    start_s, end_s, text, turn, draft, timing) VALUES (?, ?, '', 0, 1, ?,?,?,?,?,?,?,?)
"""


class Turn(NamedTuple):
    speaker: str | None
    text: str


def _aside(default: Any) -> Any:
    return field(default=default, compare=False, kw_only=True)


@dataclass(frozen=True)
class Utterance:
    """A line. Its `text` is always a person's; while it has none, it may have a recogniser's `draft`.

    Where several speak one after another at times not yet known, `turns` divides the text among them, and
    `id` holds the ids of all. `reach` is how far the aligner listens, where that is not the line's own span.
    """

    start_s: float
    end_s: float
    text: str
    speaker: str | None = None
    turns: tuple[Turn, ...] = ()
    id: str = _aside("")
    draft: str = _aside("")
    is_cut_by_hand: bool = _aside(False)
    is_named_by_hand: bool = _aside(False)
    reach: tuple[float, float] | None = _aside(None)

    @property
    def state(self) -> Literal["empty", "draft", "checked"]:
        return "checked" if self.text else "draft" if self.draft else "empty"

    @property
    def as_aligned(self) -> "Utterance":
        """The line with the span that the aligner listens to."""
        return replace(self, start_s=self.reach[0], end_s=self.reach[1]) if self.reach else self

    def spoken_by(self, default: str | None) -> "Utterance":
        return self if self.speaker or not default else replace(self, speaker=default)


def current_utterances(corpus: Store, recording_ids: Sequence[int]) -> dict[int, list[Utterance]]:
    query = f"""{ROWS} WHERE current AND recording_id IN (SELECT value FROM json_each(?))
        ORDER BY recording_id, start_s, turn, end_s, line"""
    with corpus.reading() as db, driver_cursor(db) as cursor:
        groups = groupby(cursor.execute(query, (dumps(list(recording_ids)),)), lambda row: row[0])
        return {recording_id: utterances_in(row[1:9] for row in rows) for recording_id, rows in groups}


def utterances_in(rows: Iterable[Sequence[Any]]) -> list[Utterance]:
    """Each turn has a row, so that its speaker can be renamed or withdrawn. They are numbered from 0."""
    groups: list[list[Sequence[Any]]] = []
    for row in rows:
        if row[4] and groups:
            groups[-1].append(row)
        else:
            groups.append([row])
    found = []
    for own in groups:
        start_s, end_s, text, speaker, _, _, draft, timing = own[0]
        is_cut, is_named, reach = json.loads(timing) if timing else (False, False, None)
        turns = tuple(Turn(row[3], row[2]) for row in own) if own[1:] else ()
        found.append(
            Utterance(
                start_s,
                end_s,
                "\n".join(turn.text for turn in turns) or text,
                None if turns else speaker,
                turns,
                id=" ".join(row[5] or "" for row in own),
                draft=draft or "",
                is_cut_by_hand=is_cut,
                is_named_by_hand=is_named,
                reach=reach and tuple(reach),
            )
        )
    return found


def line_rows(lines: Sequence[Line]) -> list[tuple]:
    """The rows that `utterances_in` reads."""
    rows = []
    for span, run in groupby(lines, lambda line: line.is_untimed and line.span):
        for number, line in enumerate(run):
            reach = None if line.reach == line.span else line.reach
            timing = dumps(
                [max(line.start_state, line.end_state) >= CHECKED, line.speaker_state >= CHECKED, reach]
            )
            text, draft = ("", line.text) if line.is_draft else (line.text, None)
            rows.append(
                (line.start, line.end, text, line.speaker, number if span else None, line.id, draft, timing)
            )
    return rows


def as_lines(utterances: Iterable[Utterance]) -> list[Line]:
    """A line for each utterance, or for each of its turns. Their chunks have no slots."""
    lines = []
    for one in utterances:
        span = float(one.start_s), float(one.end_s)
        if one.turns:
            ids = one.id.split() if len(one.id.split()) == len(one.turns) else [""] * len(one.turns)
            for key, (who, text) in zip(ids, one.turns, strict=True):
                lines.append(Line(key, *span, who, turn=(0.0, *span)).saying(text))
        else:
            line = Line(one.id, *span, one.speaker)
            lines.append(
                line.drafted(one.draft) if one.state == "draft" and one.id else line.saying(one.text)
            )
    return lines


def write_lines(corpus: Store, recording_id: int, lines: Sequence[Line], default_speaker: str | None) -> None:
    """Make these the recording's current utterances, writing only those that differ."""
    with corpus.writing() as db, driver_cursor(db) as cursor:
        ids = {
            who: None if who == default_speaker else speaker_id(corpus, who)
            for who in {one.speaker for one in lines}
        }
        wanted = [
            (key, ids[who], start, end, text, turn, *rest)
            for start, end, text, who, turn, key, *rest in line_rows(lines)
        ]
        found = cursor.execute(f"{_STORED} WHERE recording_id = ? AND current", (recording_id,))
        stored = {row[1:]: row[0] for row in found}
        cursor.executemany(
            "DELETE FROM utterances WHERE id = ?", [(stored[row],) for row in stored.keys() - {*wanted}]
        )
        cursor.executemany(_INSERT, [(recording_id, now(), *row) for row in wanted if row not in stored])
