"""The stage `openslr`: OpenSLR's Nepali speech into the corpus, from a local copy or a download."""

import zipfile
from dataclasses import dataclass, field
from pathlib import Path
from typing import Literal

from corpuskit.errors import InputError, UsageError
from corpuskit.workflows.recipes.stage import Context, Outcome, stage

_PARTS = "0123456789abcdef"
_CREDITS = {43: "Sodimana et al. 2018", 54: "Kjartansson et al. 2018"}


@dataclass(frozen=True)
class OpenSlrSettings:
    """Where an OpenSLR corpus is found.

    `path` is an archive, a folder of archives, or what they unpack to. The rest concerns `download`.
    """

    path: str = ""
    download: bool = False
    number: Literal[43, 54] = 43
    parts: int = 1  # how many of OpenSLR 54's archives
    mirror: str = field(default="https://www.openslr.org/resources", metadata={"affects_result": False})

    def __post_init__(self) -> None:
        if not 1 <= self.parts <= len(_PARTS):
            raise ValueError(f"parts must be from 1 to {len(_PARTS)}")


def inputs(context: Context, settings: OpenSlrSettings) -> object:
    if bool(settings.path) == settings.download:
        raise UsageError(
            "Say where the speech is, in one way: --set path=ARCHIVE_OR_FOLDER for your own copy, or "
            "--set download=true to fetch OpenSLR 43 (with --set number=54, OpenSLR 54)."
        )
    if settings.download:
        return None
    path = Path(settings.path).expanduser()
    files = sum(file.stat().st_size + 1 for file in (path, *path.rglob("*")) if file.is_file())
    return str(path.absolute()), files


@stage("openslr", OpenSlrSettings, inputs=inputs)
def add_openslr(context: Context, settings: OpenSlrSettings) -> Outcome:
    from corpuskit.workflows.corpus.add import add

    sources = _download(context, settings) if settings.download else [Path(settings.path).expanduser()]
    added = add(context.corpus, *sources, jobs=context.workers.jobs)
    context.report.include(added)
    total = added.added + added.updated + added.already_there
    if not total:
        raise InputError(sources[0], "gave no recordings", "Name OpenSLR's archive, or its unpacked folder.")
    summary = f"Recordings: {total:,}, of which new: {added.added:,}."
    if settings.download:
        summary += (
            f" OpenSLR {settings.number} is Google's ({_CREDITS[settings.number]}), under CC BY-SA 4.0."
        )
    return Outcome(values={"recordings": total}, summary=summary)


def _download(context: Context, settings: OpenSlrSettings) -> list[Path]:
    from corpuskit.formats.download import download

    parts = [f"asr_nepali_{part}.zip" for part in _PARTS[: settings.parts]]
    archives = []
    for name in ["ne_np_female.zip"] if settings.number == 43 else parts:
        url, target = (
            f"{settings.mirror.rstrip('/')}/{settings.number}/{name}",
            context.corpus.cache / "downloads" / name,
        )
        download(url, target)
        if not zipfile.is_zipfile(target):
            target.unlink()
            raise InputError(
                url, "did not arrive as a whole zip archive", "Run it again, or try another mirror."
            )
        archives.append(target)
    return archives
