"""Fetching the encoder's weights from their publisher, when the user asks for that."""

from os import PathLike
from pathlib import Path

from corpuskit.errors import CorpusKitError, InputError, UsageError
from corpuskit.formats.download import download
from corpuskit.nn import runtime
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.locations import DEFAULT, FILE, REPOSITORY
from corpuskit.nn.encoder.weights import read_weights
from corpuskit.settings import suggest
from corpuskit.workflows.recognition.models import ModelReport

_ELSEWHERE = "Name another folder with --folder."


def download_model(
    name: str = DEFAULT, *, folder: str | PathLike[str] | None = None, mirror: str | None = None
) -> ModelReport:
    """Download the encoder into `folder`, or else to where every corpus finds it.

    It comes through Hugging Face's cache, or from `mirror`, any site with the same paths. The weights are
    kept only if their fingerprint is the one that our models record.
    """
    if name != DEFAULT:
        others = "For another size of Whisper, download its folder and name that as the encoder."
        raise UsageError(f"There is no model {name!r} to download. {suggest(name, [DEFAULT])} {others}")
    if not runtime.IS_INSTALLED:
        raise CorpusKitError(f"The encoder cannot run here. To use it, {runtime.HOW_TO_INSTALL}.")
    path = next(locations.installed(), [None])[0] if folder is None else Path(folder, FILE)
    if path and path.exists():
        if _fault(path):
            raise InputError(
                path, f"is in the way, and does not hold {name}", "Delete it, and run this again."
            )
        return ModelReport(name=name, path=path.parent, up_to_date=True)
    path = _from_mirror(mirror, path or _default_path()) if mirror else _from_hub(path and path.parent)
    report = ModelReport(name=name, path=path.parent)
    if folder is not None:
        report.warn(name, f"is found there only if you set {locations.VARIABLE} to {path.parent.absolute()}.")
    return report


def _from_hub(folder: Path | None) -> Path:
    from huggingface_hub import hf_hub_download

    try:
        path = Path(hf_hub_download(REPOSITORY, FILE, local_dir=folder))
    except Exception as error:  # its HTTP client, and so the errors, change from release to release
        if isinstance(error, OSError) and error.filename:
            raise InputError(error.filename, f"cannot be written ({error.strerror})", _ELSEWHERE) from error
        cause = f"cannot be downloaded ({type(error.__cause__ or error).__name__})"
        remedy = "Check the connection and run it again, or name another site with --mirror."
        raise InputError(REPOSITORY, cause, remedy) from error
    return _verified(path, REPOSITORY)


def _from_mirror(mirror: str, path: Path) -> Path:
    """Fetch a plain file, as huggingface_hub would need the Hub's own headers, and send the user's token."""
    url = f"{mirror.rstrip('/')}/{REPOSITORY}/resolve/main/{FILE}"
    unchecked = path.with_name("unchecked.safetensors")
    try:
        download(url, unchecked)
        return _verified(unchecked, url).replace(path)
    except OSError as error:
        raise InputError(path.parent, f"cannot be written ({error.strerror or error})", _ELSEWHERE) from error


def _default_path() -> Path:
    try:
        return locations.data_folder() / FILE
    except RuntimeError as error:
        raise CorpusKitError(f"You have no home folder. {_ELSEWHERE}") from error


def _verified(path: Path, source: str) -> Path:
    if fault := _fault(path):
        for one in {path.resolve(), path}:  # the cache links to its files
            one.unlink(missing_ok=True)
        raise InputError(source, fault, "Run it again, or name another site with --mirror.")
    return path


def _fault(path: Path) -> str | None:
    try:
        found = read_weights([path]).fingerprint()
    except InputError as error:
        return error.cause
    if found != locations.DEFAULT_FINGERPRINT:
        return f"holds other weights than {DEFAULT} (fingerprint {found[:12]})"
    return None
