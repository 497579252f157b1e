"""Finding the encoder to train on, or the one that a model was trained on."""

from os import PathLike
from pathlib import Path

from corpuskit.errors import CorpusKitError, InputError
from corpuskit.nn.encoder import locations
from corpuskit.nn.encoder.model import HOW_TO_GET, Encoder, identify, locate

MISSING = (
    "it is not installed, so only cepstra are used, which do far worse in noise and on other microphones. "
    f"To get it, {HOW_TO_GET}."
)


def find_encoder(choice: str | PathLike[str] = "auto") -> Encoder | None:
    """Find the encoder that `choice` names: a path, "whisper-base", "none", or "auto".

    "auto" is that of CORPUSKIT_ENCODER, or else whisper-base if it is here.
    """
    if choice == "auto":
        choice = locations.from_environment()
    if choice == "none":
        return None
    if choice == locations.DEFAULT and not Path(choice).exists():
        return _default()
    if choice != "auto":
        path = Path(choice).expanduser().absolute()
        return identify(locations.files_at(path), path)
    if (files := next(locations.installed(), None)) is None:
        return None
    if (encoder := identify(files, None)).fingerprint != locations.DEFAULT_FINGERPRINT:
        remedy = f"Delete it and {HOW_TO_GET}; or name its folder, to use it as it is."
        raise InputError(files[0], f"does not hold the weights of {locations.DEFAULT}", remedy)
    return encoder


def _default() -> Encoder:
    if locations.from_environment() == "none":
        raise CorpusKitError(f"The encoder is turned off by {locations.VARIABLE}=none. Unset that.")
    return require_encoder(locations.DEFAULT_FINGERPRINT)


def is_missed(choice: str | PathLike[str] = "auto") -> bool:
    """Tell whether there is no encoder, though the user did not ask for none."""
    return choice == "auto" == locations.from_environment() and next(locations.installed(), None) is None


def require_encoder(fingerprint: str, path: str | PathLike[str] | None = None) -> Encoder:
    """Find the encoder that a model records, or say how to get it. `path` is where it was then."""
    return locate(fingerprint, None if path is None else Path(path))[0]
