"""Other tools' formats, out.

Start at `base`, what a writer is given. Each format has a module of its name, but for `subtitles`. `rows`,
`fields`, `sorting` and `sound` serve them. `tokens` makes the rows of `csv`, from `background`, `analysis`
and `measures`.
"""

import importlib

from corpuskit.errors import UsageError
from corpuskit.formats.writers.base import Writer
from corpuskit.settings import suggest

_SUBTITLES = {"srt": "SUBRIP", "vtt": "WEBVTT"}
FORMATS = ("kaldi", "mfa", "lhotse", "audiofolder", "elan", "ctm", "rttm", "csv", *_SUBTITLES)


def get_writer(name: str) -> Writer:
    if name not in FORMATS:
        raise UsageError(f"There is no format {name!r}. {suggest(name, ('textgrid', *FORMATS))}")
    module = importlib.import_module(f"{__name__}.{'subtitles' if name in _SUBTITLES else name}")
    writer: Writer = getattr(module, _SUBTITLES.get(name, "WRITER"))
    return writer
