"""Finding and opening a corpus."""

from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from corpuskit.errors import CorpusKitError
from corpuskit.store.folder import DATABASE as DATABASE
from corpuskit.store.folder import LANGUAGE_FOLDER as LANGUAGE_FOLDER
from corpuskit.store.folder import Store
from corpuskit.store.upgrade import UNCONVERTED


class Corpus(Store):
    """An open corpus. Threads may share it; processes open their own."""

    def __init__(self, root: str | PathLike[str]) -> None:
        super().__init__(root)
        try:
            if self.fact(UNCONVERTED) is not None:
                from corpuskit.store.conversion import convert  # seldom needed, and slow to load

                convert(self)
        except BaseException:
            self.close()
            raise


CorpusLike = Corpus | str | PathLike[str] | None


def find_root(start: Path | None = None) -> Path | None:
    """The corpus that holds `start`, or the current folder."""
    start = (start or Path.cwd()).resolve()
    return next((folder for folder in (start, *start.parents) if (folder / DATABASE).is_file()), None)


@contextmanager
def open_corpus(corpus: CorpusLike) -> Iterator[Corpus]:
    """Use an open corpus as it is; open a folder, and close it afterwards. None is here or a parent."""
    if isinstance(corpus, Corpus):
        yield corpus
        return
    start = None if corpus is None else Path(corpus)
    root = (find_root(start) if start is None or start.is_dir() else None) or start
    if root is None:
        raise CorpusKitError(
            "There is no corpus in this folder or above it. Name one with -C DIR, or make one with "
            "`corpuskit bootstrap` or `corpuskit init`."
        )
    with Corpus(root) as opened:
        yield opened
