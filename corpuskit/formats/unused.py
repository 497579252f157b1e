"""Naming the files that look like transcripts, and that nothing read."""

import posixpath
import re
from collections.abc import Iterator

from corpuskit.files import name_key
from corpuskit.formats.source import Remark
from corpuskit.formats.table import TABLE_SUFFIXES
from corpuskit.formats.tree import FOREIGN_SUFFIXES, VAGUE_SUFFIXES, Tree, suffix_of, without_extension

_NO_TRANSCRIPT = re.compile(
    r"(?<![a-z])(readme|licen[cs]e|copying|lexicon|dictionary|changelog)", re.IGNORECASE
)
_KALDI = ("", ".scp")
_NAMED = 5  # of a folder's files that share a reason


def unused_files(tree: Tree) -> Iterator[Remark]:
    """Name the files that look like transcripts and were not read.

    Where only some files of a folder were asked for, the rest are others' business.
    """
    unread = [name for name in (*tree.sides.values(), *tree.foreign) if name not in tree.used]
    stems = {name_key(without_extension(name)) for name in tree.audio} if unread else set()
    groups: dict[tuple[str, str], list[str]] = {}
    for name in dict.fromkeys(unread):
        (folder, base), suffix = posixpath.split(name), suffix_of(name)
        stem = name[: len(name) - len(suffix)]
        has_audio = not stems.isdisjoint(map(name_key, (stem, without_extension(stem))))
        is_others = folder in tree.glimpsed and folder not in tree.roots and suffix not in TABLE_SUFFIXES
        is_unlikely = is_others or suffix in (*VAGUE_SUFFIXES, *_KALDI) or _NO_TRANSCRIPT.search(base)
        if has_audio or not is_unlikely:
            groups.setdefault((folder, _reason(suffix, has_audio)), []).append(name)
    for (_, reason), (first, *others) in groups.items():
        more = f" and {len(others) - _NAMED:,} more" if others[_NAMED:] else ""
        also = f" Nor: {', '.join(map(posixpath.basename, others[:_NAMED]))}{more}." if others else ""
        yield Remark(tree.shown(first), f"was not read. {reason}{also}")


def _reason(suffix: str, has_audio: bool) -> str:
    if suffix in (*FOREIGN_SUFFIXES, *VAGUE_SUFFIXES):
        return (
            "If it holds transcripts, save it as text, .docx, a table, subtitles, a TextGrid or an ELAN file."
        )
    if suffix in (*TABLE_SUFFIXES, ".jsonl", ".gz"):
        return "If it holds transcripts, use --transcripts."
    if has_audio:
        return "If it is the transcript, give it exactly the audio's name, and move the others away."
    return "No audio beside it has its name."
