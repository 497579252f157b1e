"""What the names of folders say about the recordings in them."""

import posixpath
import re
from itertools import takewhile

from corpuskit.formats.listing import SPLITS
from corpuskit.formats.tree import Tree

_GENERIC = re.compile(
    r"(my[ _-]?)?(audio|sound|wave?|flac|mp3|m4a|ogg|opus|clip|recording|recorder|record|rec|data|dataset"
    r"|corpus|media|video|file|raw|original|speech|voice|utterance|sentence|word|wordlist|textgrid|sample"
    r"|session|day|part|take|batch|tape|disc|folder|new folder|stereo|mono|download|export|converted"
    r"|whatsapp (audio|voice note)|voice[ _-]?(memo|note|recorder|recording))s?([ _-]?files?)?[\d _()k-]*"
    r"|\d{4}([-_.]?\d\d){1,2}|\d+k(hz)?|.*\.(zip|tar|tgz|gz|bz2|xz)",
    re.IGNORECASE,
)


def speaker_and_split(tree: Tree, name: str) -> tuple[str | None, str | None]:
    """The nearest folder below the source that could be a person, and the nearest that is a split."""
    below: list[str] = []
    folder = posixpath.dirname(name)
    while folder not in tree.roots:
        parent, base = posixpath.split(folder)
        if not base:
            return None, None
        below.append(base)
        folder = parent
    in_split = takewhile(lambda base: base.lower() not in SPLITS, below)  # above a split stands a corpus
    speakers = (base for base in in_split if not _GENERIC.fullmatch(base))
    return next(speakers, None), next((base.lower() for base in below if base.lower() in SPLITS), None)
