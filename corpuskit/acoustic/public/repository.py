"""Finding a model's files in a folder or in Hugging Face's cache, or downloading them."""

import contextlib
import hashlib
import logging
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import NamedTuple

from corpuskit import progress
from corpuskit.acoustic.public.layout import CONFIG, Layout, choose_layout
from corpuskit.acoustic.public.names import repository_of
from corpuskit.errors import InputError

_log = logging.getLogger(__name__)


@dataclass(frozen=True)
class ModelFiles:
    """`name` is a repository, or the full path of a folder. `version` changes when the files do."""

    name: str
    folder: Path
    layout: Layout
    version: str


def find_model_files(
    name: str, languages: Sequence[str], quantization: str | None = None, *, download: bool = False
) -> ModelFiles:
    """Find a model on this machine, with no use of the network; failing that, `download` it."""
    if (folder := Path(name).expanduser()).is_dir():
        folder = folder.resolve()
        layout = _layout_in(name, folder, languages, quantization)
        stamps = [(file, (stat := (folder / file).stat()).st_size, stat.st_mtime_ns) for file in layout.files]
        return ModelFiles(str(folder), folder, layout, hashlib.sha256(repr(stamps).encode()).hexdigest()[:24])
    if (repository := repository_of(name)) is None:
        remedy = "Name a model's folder, or a repository such as openai/whisper-small."
        raise InputError(name, "there is no such folder", remedy)
    from huggingface_hub import try_to_load_from_cache

    with contextlib.suppress(InputError, ValueError):
        if isinstance(config := try_to_load_from_cache(repository, CONFIG), str):
            folder = Path(config).parent
            layout = _layout_in(repository, folder, languages, quantization)
            # What is in the cache may be a quantized copy, where a full one is to be had.
            if layout.quantization == quantization or not download:
                return ModelFiles(repository, folder, layout, folder.name)
    if not download:
        remedy = f"To download it: corpuskit transcribe --model {repository}"
        raise InputError(repository, "is not on this machine", remedy)
    return _download(repository, languages, quantization)


def _layout_in(name: str, folder: Path, languages: Sequence[str], quantization: str | None) -> Layout:
    paths = (path for pattern in ("*", "*/*") for path in folder.glob(pattern) if path.is_file())
    listing = {path.relative_to(folder).as_posix() for path in paths}
    return choose_layout(name, listing, folder.joinpath, languages, quantization)


def describe_download(repository: str, languages: Sequence[str], quantization: str | None = None) -> str:
    """Ask Hugging Face for a model's size and licence. Only its small configuration files are fetched."""
    with _hub_errors(repository):
        return _plan(repository, languages, quantization).summary


class _Plan(NamedTuple):
    layout: Layout
    sizes: list[int]
    summary: str


def _plan(repository: str, languages: Sequence[str], quantization: str | None) -> _Plan:
    import huggingface_hub as hub

    tags = hub.model_info(repository).tags or ()
    entries = hub.list_repo_tree(repository, recursive=True)
    listing = {entry.path: entry.size for entry in entries if isinstance(entry, hub.RepoFile)}
    layout = choose_layout(repository, listing, partial(_fetch, repository), languages, quantization)
    licences = " and ".join(tag.removeprefix("license:") for tag in tags if tag.startswith("license:"))
    sizes = [listing[file] for file in layout.files]
    return _Plan(layout, sizes, f"{repository}: {_size(sum(sizes))}, licence {licences or 'not stated'}")


def _fetch(repository: str, file: str) -> Path:
    from huggingface_hub import hf_hub_download

    return Path(hf_hub_download(repository, file))


def _download(repository: str, languages: Sequence[str], quantization: str | None) -> ModelFiles:
    with _hub_errors(repository):
        layout, sizes, summary = _plan(repository, languages, quantization)
        _log.warning("Downloading %s.", summary)
        with progress.task(f"Downloading {summary}", sum(sizes)) as advance:
            for file, size in zip(layout.files, sizes, strict=True):
                _fetch(repository, file)
                advance(size)
        folder = _fetch(repository, CONFIG).parent
    return ModelFiles(repository, folder, layout, folder.name)


@contextlib.contextmanager
def _hub_errors(repository: str) -> Iterator[None]:
    from huggingface_hub.errors import GatedRepoError, RepositoryNotFoundError

    try:
        yield
    except GatedRepoError as error:
        remedy = "Accept its terms on its page at Hugging Face, and run `hf auth login`."
        raise InputError(repository, "is only for those who ask its owner", remedy) from error
    except RepositoryNotFoundError as error:
        remedy = "Check the spelling. For a private model, run `hf auth login`."
        raise InputError(repository, "is neither a folder nor a model at Hugging Face", remedy) from error
    except InputError:
        raise
    except Exception as error:  # its HTTP client, and so the errors, change from release to release
        remedy = "Run it again to go on, or fetch the files elsewhere and name their folder."
        raise InputError(repository, f"cannot be downloaded ({first_line(error)})", remedy) from error


def first_line(error: Exception) -> str:
    return (str(error).strip() or type(error).__name__).splitlines()[0].rstrip(".")[:300]


def _size(size: int) -> str:
    return f"{size / 1e9:.1f} GB" if size >= 1e9 else f"{max(1, size / 1e6):.0f} MB"
