"""Finding the audio file that a row means, however its name was typed."""

import posixpath
import re
from pathlib import Path

from corpuskit.audio.decode import AUDIO_SUFFIXES, SUFFIX_ORDER
from corpuskit.files import name_key
from corpuskit.formats.tree import Tree, suffix_of, tree_name, without_extension

_RANKS = {suffix: rank for rank, suffix in enumerate(SUFFIX_ORDER)}
_UNSEEN = re.compile(r"[\u200b-\u200f\ufeff]")
_RECIPE_DEPTH = 4  # Kaldi's paths start from the recipe's folder, a few above the data directory


def _key(name: str) -> str:
    return (
        name.lower().strip()
        if name.isascii()
        else name_key(_UNSEEN.sub("", name).replace("\xa0", " ")).strip()
    )


def _stem_key(name: str) -> str:
    """The key of a file's stem. Windows hides extensions, so `a.wav.wav` is meant as `a`."""
    stem = without_extension(name.rpartition("/")[2])
    return _key(without_extension(stem) if suffix_of(stem) in AUDIO_SUFFIXES else stem)


def _shared_tail(typed: list[str], name: str) -> int:
    """How many of the typed folders, from the last one back, are the file's own."""
    own = _key(name).split("/")[-2::-1]
    return next((n for n, (a, b) in enumerate(zip(typed[::-1], own, strict=False)) if a != b), len(typed))


class AudioIndex:
    """Looks up positions in `tree.audio`."""

    def __init__(self, tree: Tree) -> None:
        self._tree = tree
        self._first: dict[int, int] = {}  # by the hash of the stem, which takes less room than the stem
        self._shared: dict[tuple[int, int], list[int]] = {}  # namesakes, by stem and by folder's name
        self._namesakes: dict[int, list[int]] = {}
        self._folders = {posixpath.dirname(name) for name in tree.audio}
        self._unpadded: dict[int, list[int]] | None = None
        for position in range(len(tree.audio)):
            self._enter(position)

    def _enter(self, position: int) -> None:
        key = hash(_stem_key(self._tree.audio[position]))
        first = self._first.setdefault(key, position)
        if first != position:
            group = self._namesakes.setdefault(key, [])
            for member in [position] if group else [first, position]:
                group.append(member)
                self._shared.setdefault((key, self._folder_key(self._tree.audio[member])), []).append(member)

    @staticmethod
    def _folder_key(name: str) -> int:
        return hash(_key(posixpath.basename(posixpath.dirname(name))))

    def _called(self, stem_key: str, path: str) -> list[int]:
        """Files with this stem; if there are many, only those in a folder named like that of `path`."""
        key = hash(stem_key)
        if key in self._namesakes:
            return self._shared.get((key, self._folder_key(path))) or self._namesakes[key]
        return [self._first[key]] if key in self._first else []

    def find(self, typed: str, folder: str, speaker: str | None, *, within: bool) -> list[int]:
        """The files that fit a row of a table in `folder` best: one, unless the row is ambiguous."""
        audio = self._tree.audio
        typed = typed.replace("\\", "/").strip()
        exact = posixpath.normpath(posixpath.join(folder, typed))
        *folders, base = _key(typed).split("/")
        hint = exact if folders or folder in self._folders else f"{speaker or ''}/"
        found = self._called(base, hint) or self._called(_stem_key(base), hint) or self._by_number(base)
        if within:
            found = [n for n in found if audio[n].startswith(folder.rstrip("/") + "/") or audio[n] == exact]
        meant = posixpath.dirname(exact)
        if folders and meant in self._folders:  # a missing `sita/a` is not `ram/a`
            found = [n for n in found if posixpath.dirname(audio[n]) == meant]
        if len(found) < 2:
            return found

        def fit(position: int) -> tuple[int, ...]:
            name = audio[position]
            return (
                name == exact,
                _shared_tail(folders, name),
                _key(speaker or "/") in _key(name).split("/")[:-1],
                posixpath.dirname(name) == posixpath.dirname(exact),
                _key(posixpath.basename(name)) == base,
            )

        fits = {position: fit(position) for position in found}
        top = max(fits.values())
        best = [position for position in found if fits[position] == top]
        return sorted({self._best_of(position, best) for position in best})

    def _by_number(self, base: str) -> list[int]:
        """Find the files that a number names. A spreadsheet drops the zeros from `007`."""
        if not (base.isascii() and base.isdigit() and len(base) < 20):
            return []
        if self._unpadded is None:
            self._unpadded = {}
            for position, stem in enumerate(map(_stem_key, self._tree.audio)):
                if stem.isascii() and stem.isdigit() and stem.startswith("0"):
                    self._unpadded.setdefault(int(stem), []).append(position)
        return self._unpadded.get(int(base), [])

    def best_form(self, position: int) -> int:
        """The file that is likely to hold the better sound, of `a.wav` and `a.mp4` side by side."""
        name = self._tree.audio[position]
        return self._best_of(position, self._called(_stem_key(name), name))

    def _best_of(self, position: int, others: list[int]) -> int:
        audio = self._tree.audio
        stem = without_extension(audio[position])
        forms = [n for n in others if audio[n].startswith(stem) and without_extension(audio[n]) == stem]
        return min(forms, key=lambda n: (_RANKS.get(suffix_of(audio[n]), len(_RANKS)), n), default=position)

    def reach(self, typed: str, folder: str) -> int | None:
        """Follow a path from `folder`, a folder above it, or here, and take the file into the tree."""
        starts = [Path(folder), *list(Path(folder).parents)[:_RECIPE_DEPTH], Path()]
        name = next((tree_name(start / typed) for start in starts if is_file(start / typed)), None)
        if name is None:
            return None
        for position in self._called(_stem_key(name), name):
            if self._tree.audio[position] == name:
                return position
        self._tree.audio.append(name)
        self._enter(len(self._tree.audio) - 1)
        return len(self._tree.audio) - 1


def is_file(path: Path) -> bool:
    try:
        return path.is_file()
    except OSError:  # a name too long to be one
        return False
