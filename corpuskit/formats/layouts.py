"""Reading recordings from files, folders and archives, in whatever layout they come."""

import posixpath
import re
from collections import Counter
from collections.abc import Generator, Iterable, Iterator
from contextlib import closing
from pathlib import Path

from corpuskit.errors import InputError
from corpuskit.files import safe_name
from corpuskit.formats.catalogue import Catalogue
from corpuskit.formats.folders import speaker_and_split
from corpuskit.formats.sidecars import Sidecars
from corpuskit.formats.source import (
    Notice,
    Reading,
    Remark,
    SourceItem,
    SourceRecording,
    SourceUtterance,
)
from corpuskit.formats.timeline import Sound
from corpuskit.formats.transcripts.findings import Findings
from corpuskit.formats.transcripts.turns import Form, part_turns
from corpuskit.formats.tree import Tree, without_extension
from corpuskit.formats.unused import unused_files
from corpuskit.tables.transcripts import Transcript

# What recognisers and services call the voices that they tell apart, and roles that others fill each time.
_LABEL = re.compile(
    r"(speaker|spkr?|voice|person|वक्ता)[ _#-]*(\d{1,2}|(?<=[ _-])[a-z])"
    r"|(unknown|unidentified)( speaker)?|\d"
    r"|speaker|interviewe[er]|participant|respondent|informant|consultant|प्रश्न|उत्तर|वक्ता|(?-i:CHI|PAR|INV)",
    re.IGNORECASE,
)


class SourceItems(Iterator[SourceItem]):
    """An iterator that keeps the last unpacked audio until it is closed, even once it is used up."""

    def __init__(self, paths: Iterable[Path], transcripts: Path | None, reading: Reading) -> None:
        self._tree = Tree(transcripts)
        self._items = _read(self._tree, paths, reading)

    def __next__(self) -> SourceItem:
        return next(self._items)

    def close(self) -> None:
        self._items.close()
        self._tree.close()


def read_sources(
    paths: Iterable[Path], *, transcripts: Path | None = None, reading: Reading = Reading()
) -> SourceItems:
    """The recordings of files, folders or archives. What is bad is yielded as an error; the rest goes on."""
    return SourceItems(paths, transcripts, reading)


def _read(tree: Tree, paths: Iterable[Path], reading: Reading) -> Generator[SourceItem, None, None]:
    if tree.asked and not Path(tree.asked).is_file():
        yield InputError(
            tree.shown(tree.asked), "there is no such file", "Check the path of the transcripts."
        )
        return
    for path in paths:
        yield from tree.add(Path(path))
    tree.audio = list(dict.fromkeys(tree.audio))  # sources may overlap
    with closing(Catalogue(tree, reading.encoding)) as catalogue:
        yield from catalogue.read_tables()
        sidecars = Sidecars(tree, catalogue.index, reading)
        yield from sidecars.link_by_media()
        left_out: Counter[tuple[str, str]] = Counter()
        for position, name in enumerate(tree.audio):
            rows = catalogue.rows_of(position)
            if not rows and (reason := catalogue.why_left_out(name)):
                left_out[reason] += 1
            elif not rows and (best := catalogue.index.best_form(position)) != position:
                other = posixpath.basename(tree.audio[best])
                yield Remark(tree.shown(name), f"was taken for a copy of {other}. If it is none, rename it.")
            else:
                yield from _recording(tree, name, rows, sidecars, reading)
        for (folder, why), number in left_out.items():
            yield Remark(tree.shown(folder) or ".", f"audio files left out as {why}: {number:,}.")
        yield from unused_files(tree)


def _recording(
    tree: Tree, name: str, rows: list[tuple[str, Transcript]], sidecars: Sidecars, reading: Reading
) -> Iterator[SourceItem]:
    try:
        audio = tree.path(name)
    except InputError as error:
        yield error
        return
    findings = Findings()
    listed = part_turns((yield from _listed_utterances(tree, name, rows)), Form.LABELS, reading, findings)
    yield from findings.notices(tree.shown(rows[0][0])) if rows else ()
    sound = Sound(audio, posixpath.basename(name))
    utterances, annotation, left_out, elan_file = yield from sidecars.read(name, sound, listed)
    in_folder, split = speaker_and_split(tree, name)
    speakers = {who for u in utterances for who in u.speakers} | {r.speaker for _, r in rows if r.speaker}
    path = tree.shown(name).casefold()  # `spk1/a.wav` and `spk1_a.wav` name someone, as a table's column does
    labels = {
        who
        for who in speakers
        if _LABEL.fullmatch(who) and (who != in_folder if who.isdigit() else who.casefold() not in path)
    }
    channels = {(row.speaker, row.channel) for _, row in rows if row.text}
    yield SourceRecording(
        audio,
        safe_name(
            next((row.name for _, row in rows if row.name), without_extension(posixpath.basename(name)))
        ),
        tree.shown(name),
        speaker=(speakers.pop() if speakers else in_folder) if len(speakers) < 2 else None,
        split=next((row.split for _, row in rows if row.split), split),
        utterances=utterances,
        temporary=tree.is_packed(name),
        annotation=annotation,
        elan_file=elan_file,
        companions=tuple(map(tree.path, sidecars.beside(name, ".TextGrid", ".eaf", ".lab", ".srt", ".vtt"))),
        channels={who: n for who, n in channels if n} if len(dict(channels)) == len(channels) else {},
        fields={row.speaker: dict(row.fields) for _, row in rows if row.speaker and row.fields},
        labels=frozenset(labels.difference(row.speaker for _, row in rows)),
        left_out=left_out,
    )


def _listed_utterances(
    tree: Tree, name: str, rows: list[tuple[str, Transcript]]
) -> Generator[Notice, None, tuple[SourceUtterance, ...]]:
    """Each utterance once. Rows that contradict each other give none."""
    distinct: dict[tuple[str, float | None, float | None, str | None], tuple[str, Transcript]] = {}
    for table, row in rows:
        if row.text:
            distinct.setdefault((row.text, row.start_s, row.end_s, row.speaker), (table, row))
    found = list(distinct.values())
    untimed = next((item for item in found if item[1].start_s is None and item[1].end_s is None), None)
    if untimed and len({key[:3] for key in distinct}) > 1:
        table, row = next(item for item in found if item is not untimed)
        cause = (
            f"gives {posixpath.basename(name)} another transcript than line {untimed[1].line}"
            f"{'' if table == untimed[0] else ' of ' + tree.shown(untimed[0])}, so neither was taken"
        )
        yield InputError(tree.shown(table), cause, "Keep one row, or give each a start and an end.", row.line)
        return ()
    utterances = [SourceUtterance(*key) for key in distinct][: 1 if untimed else None]
    return tuple(sorted(utterances, key=lambda utterance: utterance.start_s or 0.0))
