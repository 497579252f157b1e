"""Fetching the encoder's weights from their publisher, when the user asks for that."""

from os import PathLike
from pathlib import Path

from corpuskit.errors import InputError, UsageError
from corpuskit.formats.download import download
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.weights import read_weights
from corpuskit.settings import suggest
from corpuskit.workflows.recognition.models import ModelReport

PUBLISHER = "https://huggingface.co"
FINGERPRINTS = {locations.DEFAULT: locations.DEFAULT_FINGERPRINT}


def download_model(
    name: str = locations.DEFAULT, *, folder: str | PathLike[str] | None = None, mirror: str = PUBLISHER
) -> ModelReport:
    """Into `folder`, or else where every corpus finds it. A download that was broken off is resumed.

    The weights are put in place only once their fingerprint is the one that our models record.
    """
    if name not in FINGERPRINTS:
        others = "For another size of Whisper, download its folder and name that as the encoder."
        raise UsageError(f"There is no model {name!r} to download. {suggest(name, FINGERPRINTS)} {others}")
    path = (locations.download_folder(name) if folder is None else Path(folder)) / "model.safetensors"
    if path.exists():
        if _fault(path, name) is None:
            return ModelReport(name=name, path=path.parent, up_to_date=True)
        raise InputError(
            path, f"is in the way, and does not hold {name}", "Delete it, or name another folder."
        )
    url = f"{mirror.rstrip('/')}/openai/{name}/resolve/main/model.safetensors"
    unchecked = path.with_name("unchecked.safetensors")
    try:
        download(url, unchecked)
        if fault := _fault(unchecked, name):
            unchecked.unlink()
            raise InputError(url, fault, "Run it again, or name another site with --mirror.")
        unchecked.replace(path)
    except OSError as error:
        cause = f"cannot be written ({error.strerror or error})"
        raise InputError(path.parent, cause, "Name another folder with --folder.") from error
    report = ModelReport(name=name, path=path.parent)
    if folder is not None:
        report.warn(name, f"is found there only if you set {locations.VARIABLE} to {path.parent.absolute()}.")
    return report


def _fault(path: Path, name: str) -> str | None:
    try:
        found = read_weights([path]).fingerprint()
    except InputError as error:
        return error.cause
    return (
        None if found == FINGERPRINTS[name] else f"holds other weights than {name} (fingerprint {found[:12]})"
    )
