"""A recording's working annotation, and the one way in which it changes.

Open `Working` inside a write transaction, give it edits and proposals, and `save`. Only the words that these
bear on are composed again, and what is stale is noted in the same transaction.
"""

import json
import zlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from corpuskit.annotation import Interval
from corpuskit.annotation.agreement import folded
from corpuskit.edits.compose import compose, independent_runs
from corpuskit.edits.composing_word import Composed, Surroundings
from corpuskit.edits.foreign import disputes
from corpuskit.edits.layers import Layer, guides_of, hand_layers
from corpuskit.edits.lines import Line, Token, Tokenizer, tokens_of
from corpuskit.edits.log import Changes, Conflict, Log, merged_conflicts
from corpuskit.edits.parts import Ranked
from corpuskit.edits.proposals import Proposal, ProposedLine, checksum, shown_lines, ways_key
from corpuskit.edits.revision import Revision
from corpuskit.edits.transcript import SPEAKER, Transcript
from corpuskit.edits.units import KINDS, Unit, mostly_shared
from corpuskit.errors import CorpusKitError
from corpuskit.store import words
from corpuskit.store.database import driver_cursor
from corpuskit.store.folder import Store
from corpuskit.store.log import Numbering, Provenance, dumps, insert_edit, load_log, pack_layers
from corpuskit.store.speakers import speaker_id
from corpuskit.store.tokenizer import corpus_tokenizer
from corpuskit.store.transcripts import write_lines
from corpuskit.store.words import WordRow
from corpuskit.text.words import Lexicon

_RECORDING = """
    SELECT sha256, duration_s, speakers.name, run_id, stamp FROM recordings
    JOIN standings ON recording_id = recordings.id
    LEFT JOIN speakers ON speakers.id = speaker_id WHERE recordings.id = ?
"""
_PROPOSED_LINES = """
    SELECT line, start_s, end_s, name, basis, draft, typings FROM proposed_lines
    LEFT JOIN speakers ON speakers.id = speaker_id WHERE recording_id = ?
"""
_STANDING = """
    UPDATE standings SET stamp = stamp + 1, transcribed = ?, corrected = ?, reviewed = ?, stale = ?,
    conflicts = ?, drafts = ?, run_id = ?,
    edited = CASE WHEN ? THEN (SELECT max(number) FROM edits) ELSE edited END
    WHERE recording_id = ?
"""


class RecordingGone(CorpusKitError):
    """The recording was removed while something worked on it."""


class _Spelt(NamedTuple):
    """A line's words, and by the line's surroundings, their bases as long as nobody has claimed them."""

    line: Line
    tokens: list[Token]
    bases: dict[str, dict[str, int]]


class Working:
    """`run_id` is the aligning run whose proposals the words have."""

    def __init__(self, corpus: Store, recording_id: int) -> None:
        self.corpus, self.recording_id = corpus, recording_id
        self._stamp: int | None = None
        self._spelt: dict[str, _Spelt] = {}  # by line
        self._written: dict[str, Line] | None = None
        self.catch_up()

    def catch_up(self) -> None:
        """Forget what was read, if the recording has changed since. Call it on taking the lock anew."""
        if not (found := self._query(_RECORDING)):
            raise RecordingGone("This recording has been removed meanwhile.")
        if found[0][-1] != self._stamp:
            self.sha256, self.duration_s, self.speaker, self.run_id, self._stamp = found[0]
            self._proposals: dict[str, Proposal | None] = {}
            self._is_edited = False
            self._forget("log", "transcript", "_claims", "_free", "rows", "proposed_lines")

    def _query(self, sql: str) -> list[tuple]:
        with self.corpus.reading() as db, driver_cursor(db) as cursor:
            return cursor.execute(sql, (self.recording_id,)).fetchall()

    def _forget(self, *names: str) -> None:
        """These, and what follows from them."""
        text = ("lines", "tokens") if {"transcript", "proposed_lines"} & {*names} else ()
        for name in (*names, *text, "guides", "guide_keys", "_surroundings"):
            self.__dict__.pop(name, None)

    @cached_property
    def log(self) -> Log:
        return load_log(self.corpus, self.recording_id)

    @cached_property
    def transcript(self) -> Transcript:
        return Transcript(self.log)

    def transcript_at(self, version: Iterable[str]) -> Transcript:
        log = self.log.at(version)
        return self.transcript if log is self.log else Transcript(log)

    @cached_property
    def proposed_lines(self) -> dict[str, ProposedLine]:
        return {
            key: ProposedLine(
                start, end, who, basis, [Interval(*word) for word in json.loads(draft)], typings
            )
            for key, start, end, who, basis, draft, typings in self._query(_PROPOSED_LINES)
        }

    @cached_property
    def lines(self) -> dict[str, Line]:
        return {line.id: line for line in shown_lines(self.transcript, self.proposed_lines, self.speaker)}

    @cached_property
    def tokenizer(self) -> Tokenizer:
        return corpus_tokenizer(self.corpus)

    @cached_property
    def tokens(self) -> dict[str, list[Token]]:
        """The words of each line that has any, drafts too."""
        known, self._spelt = self._spelt, {}
        for key, line in (item for item in self.lines.items() if item[1].chunks):
            is_same = key in known and known[key].line == line
            self._spelt[key] = known[key] if is_same else _Spelt(line, tokens_of(line, self.tokenizer), {})
        return {key: one.tokens for key, one in self._spelt.items()}

    @cached_property
    def rows(self) -> dict[str, WordRow]:
        return {row[0]: WordRow._make(row) for row in self._query(words.SELECT)}

    @cached_property
    def _claims(self) -> dict[str, list[Ranked]]:
        """By token. The free units are under ""."""
        found: dict[str, list[Ranked]] = {}
        for ranked in self.log.units():
            found.setdefault(ranked[1].token, []).append(ranked)
        return found

    @cached_property
    def _free(self) -> tuple[list[Layer], list[Conflict]]:
        return hand_layers(self.log, self._claims.get("", ()))

    @cached_property
    def guides(self) -> dict[str, Layer]:
        """By line, the free units that its words are to nest with."""
        if not any(layer.tier in KINDS and layer.units for layer in self._free[0]):
            return {}
        own = ((key, self.lines[key], len(tokens)) for key, tokens in self.tokens.items())
        return guides_of(self._free[0], {key: (*line[1:4], count) for key, line, count in own})

    @cached_property
    def guide_keys(self) -> dict[str, int]:
        return {key: checksum([unit[2:5] for unit in layer.units]) for key, layer in self.guides.items()}

    @cached_property
    def _surroundings(self) -> Surroundings:
        return Surroundings({token.id for own in self.tokens.values() for token in own}, self.guide_keys)

    def units_of(self, token: Token) -> list[Unit]:
        """A word and its parts, as they were last saved."""
        row = self.rows.get(token.id)
        return row.read_units({row.line: token.line.speaker}) if row else []

    def revision(
        self, transcript: Transcript | None = None, lines: Mapping[str, Line] | None = None
    ) -> Revision:
        """Begin an edit of the recording as it is, or as someone saw it."""
        lines = dict(self.lines if lines is None else lines)
        return Revision(
            transcript or self.transcript,
            lines,
            lambda text: self.tokenizer(text),
            self.duration_s,
            self.speaker,
        )

    def apply(self, changes: Changes, seen: Iterable[str], by: Provenance) -> tuple[str, bool]:
        """Add an edit whose author had `seen` that version. Returns its id, and whether it is new."""
        for name in {fact.speaker for fact in changes.facts if fact.field == SPEAKER}:
            speaker_id(self.corpus, name)
        key, is_new = insert_edit(
            self.corpus, self.recording_id, self.sha256, changes, self.log.newest_of(seen), by
        )
        if is_new:
            self._is_edited |= bool(changes.units) or any(edit.units for edit in self.log.edits)
            self._forget("log", "_claims", "_free", *["transcript"] * bool(changes.facts))
        return key, is_new

    def reload(self) -> None:
        """Take note of edits that were stored by other means."""
        self._is_edited = True
        self._forget("log", "_claims", "_free", "transcript")

    def propose(self, proposals: Mapping[str, Proposal | None]) -> None:
        for token, proposal in proposals.items():
            self.rows[token] = self.rows.get(token, WordRow(token)).with_proposal(proposal)
        self._proposals |= proposals

    def propose_lines(self, lines: Mapping[str, ProposedLine]) -> None:
        """Replace the machine's lines."""
        old, corpus = self.proposed_lines, self.corpus
        with corpus.writing() as db, driver_cursor(db) as cursor:
            gone = [(self.recording_id, key) for key in old.keys() - lines.keys()]
            cursor.executemany("DELETE FROM proposed_lines WHERE recording_id = ? AND line = ?", gone)
            rows = [
                (
                    self.recording_id,
                    key,
                    speaker_id(corpus, one.speaker),
                    float(one.start),
                    float(one.end),
                    one.basis,
                    dumps(one.draft),
                    one.typings,
                )
                for key, one in lines.items()
                if old.get(key) != one
            ]
            columns = "recording_id, line, speaker_id, start_s, end_s, basis, draft, typings"
            cursor.executemany(
                f"INSERT OR REPLACE INTO proposed_lines ({columns}) VALUES (?,?,?,?,?,?,?,?)", rows
            )
        self._forget("proposed_lines")

    def chains(self) -> Iterator[list[Token]]:
        """Yield each speaker's words in order. A line that lies inside another of theirs is a chain apart."""
        last: dict[str | None, list[Token]] = {}
        for tokens in filter(None, self.tokens.values()):
            line, chain = tokens[0].line, last.setdefault(tokens[0].line.speaker, [])
            if (
                chain
                and not (line.turn and chain[-1].line.turn)
                and mostly_shared(*line.span, *chain[-1].line.span)
            ):
                yield tokens
            else:
                chain += tokens
        yield from last.values()

    def _runs(self, wanted: set[str]) -> Iterator[Sequence[Token]]:
        """Yield the words that have to be composed together with any of these."""
        rows, claims, blank = self.rows, self._claims, WordRow("")
        for chain in self.chains() if wanted else ():
            ids = [token.id for token in chain]
            if wanted.isdisjoint(ids):
                continue
            spans: list[tuple[float, float] | None] = []
            for key in ids:
                times: Sequence[Any] = rows.get(key, blank)[4:8]
                if None in times or key in claims:
                    claimed = (time for _, unit in claims.get(key, ()) for time in unit.span)
                    times = [time for time in (*times, *claimed) if time is not None]
                spans.append((min(times), max(times)) if times else None)
            for run in independent_runs(spans):
                if not wanted.isdisjoint(ids[run.start : run.stop]):
                    yield chain[run.start : run.stop]

    def _compose(self, run: Sequence[Token]) -> tuple[list[Composed], dict[str, Proposal]]:
        found = (
            (t.id, self._proposals.get(t.id) or (t.id in self.rows and self.rows[t.id].read_proposal()))
            for t in run
        )
        proposals = {key: own for key, own in found if own}
        return compose(self.log, run, self._claims, proposals, self._surroundings), proposals

    def _save_words(self, afresh: bool) -> None:
        rows = self.rows
        is_proposed = any(row.proposal for row in rows.values())
        has_places = is_proposed or bool(self._claims.keys() - {""})
        bases, changed = self._bases(is_proposed) if has_places else {}, []
        due = {
            key
            for key, own in bases.items()
            if afresh or (row := rows.get(key)) is None or row.basis != own or row.flags & words.CONFLICT
        }
        for run in self._runs(due):
            composed, proposals = self._compose(run)
            for token, own in zip(run, composed, strict=True):
                is_stale = own.is_stale and (is_proposed or any(unit.is_stale for unit in own.units))
                row = rows.get(token.id, WordRow(token.id))
                changed.append(row.composed(token, own, proposals.get(token.id), bases[token.id], is_stale))
        self.write_words(changed, rows.keys() - bases.keys())

    def _bases(self, is_proposed: bool) -> dict[str, int]:
        """For each word, a checksum of all but its proposal that it is composed from. It is never 0."""
        found: dict[str, int] = {}
        for key, tokens in self.tokens.items():
            line, _, known = self._spelt[key]
            if (around := f"{self.guide_keys.get(key)} {is_proposed}") not in known:
                where = f"{line[:4]} {line.reach} {line.is_draft} {around}"
                known[around] = {t.id: _basis(f"{t.text} {t.context} {where} {ways_key(t)}") for t in tokens}
            found |= known[around]
        for key in self._claims.keys() & found.keys():
            found[key] = _basis(f"{found[key]} {[self.log.edits[rank].id for rank, _ in self._claims[key]]}")
        return found

    def write_words(self, changed: Sequence[WordRow], gone: Collection[str] = ()) -> None:
        with self.corpus.writing() as db, driver_cursor(db) as cursor:
            cursor.executemany(words.DELETE, ((self.recording_id, key) for key in gone))
            cursor.executemany(words.REPLACE, ((self.recording_id, *row) for row in changed))
        for key in gone:
            del self.rows[key]
        self.rows.update((row.token, row) for row in changed)

    def conflicts(self) -> list[Conflict]:
        """All that wait for someone to choose, as of the last `save`."""
        found = list(self._free[1])
        for one in self.transcript.conflicts:
            start, end = self.rows.get(one.slot, WordRow(""))[4:6]
            found.append(one if start is None or end is None else one._replace(start_s=start, end_s=end))
        flagged = {key for key, row in self.rows.items() if row.flags & (words.CONFLICT | words.OMITTED)}
        for run in self._runs(flagged):
            found += (one for own in self._compose(run)[0] for one in own.conflicts)
        if flagged or any(unit.context for layer in self._free[0] for unit in layer.units):
            tokens = (token for own in self.tokens.values() for token in own if token.id in flagged)
            omitted = [token for token in tokens if self.rows[token.id].flags & words.OMITTED]
            found += disputes(self._free[0], omitted, self.tokens, self.revision)
        return merged_conflicts(found)

    @property
    def is_stale(self) -> bool:
        is_cleared = self.run_id is not None and not any(line.has_text for line in self.lines.values())
        return is_cleared or any(row.stale for row in self.rows.values())

    def save(self, *, afresh: bool = False) -> None:
        """Bring the stored lines, words, free units and standing up to date; with `afresh`, every word."""
        corpus, lines, layers = self.corpus, self.lines.values(), self._free[0]
        with corpus.writing() as db, driver_cursor(db) as cursor:
            if self._written is not self.lines:
                write_lines(corpus, self.recording_id, list(lines), self.speaker)
            self._save_words(afresh)
            cursor.execute("DELETE FROM layers WHERE recording_id = ?", (self.recording_id,))
            if layers:
                packed = pack_layers(layers, numbers := Numbering())
                content = dumps([numbers.keys_in(corpus), packed])
                cursor.execute("INSERT INTO layers VALUES (?, ?)", (self.recording_id, content))
            rows = [row for row in self.rows.values() if row.start_s is not None]
            is_corrected = any(row.flags & words.CORRECTED for row in rows) or any(
                unit.has_hand_work for layer in layers for unit in layer.units
            )
            covered = {
                key for key, layer in self.guides.items() if all(unit.is_corrected for unit in layer.units)
            }
            is_reviewed = is_corrected and all(
                row.flags & words.REVIEWED or row.line in covered for row in rows
            )
            standing = (any(line.has_text for line in lines), is_corrected, is_reviewed, self.is_stale)
            counts = len(self.conflicts()), sum(line.is_draft for line in lines)
            cursor.execute(_STANDING, (*standing, *counts, self.run_id, self._is_edited, self.recording_id))
        self._is_edited, self._stamp, self._written = False, (self._stamp or 0) + 1, self.lines


def _basis(description: str) -> int:
    return zlib.crc32(description.encode(errors="replace")) + 1


def follow_lexicon(corpus: Store, changed: Lexicon) -> None:
    """Mark the words as stale whose phones their new entries do not allow."""
    allowed = {folded(word): {" ".join(way.phones) for way in ways} for word, ways in changed.items()}
    with corpus.writing() as db, driver_cursor(db) as cursor:
        said = cursor.execute("SELECT label, phones, recording_id FROM words WHERE phones != ''")
        ids = {
            number for label, phones, number in said if phones not in allowed.get(folded(label), (phones,))
        }
        for number in sorted(ids):
            Working(corpus, number).save()
