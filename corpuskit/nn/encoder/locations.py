"""Where an encoder's weights may lie on this machine."""

import os
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

from platformdirs import user_data_path

from corpuskit.errors import InputError
from corpuskit.nn import runtime

VARIABLE = "CORPUSKIT_ENCODER"
DEFAULT = "whisper-base"
DEFAULT_FINGERPRINT = "93339718ce061065296469f33bdb5d4f"
REPOSITORY, FILE = f"openai/{DEFAULT}", "model.safetensors"

Files = tuple[Path, ...]


def data_folder() -> Path:
    """Return the default encoder's folder among the user's data. Without a home it raises RuntimeError."""
    return user_data_path("corpuskit", appauthor=False) / DEFAULT


def from_environment() -> str:
    """Return the choice of CORPUSKIT_ENCODER: a path, "whisper-base", "none", or "auto"."""
    return os.environ.get(VARIABLE, "").strip() or "auto"


def installed() -> Iterator[Files]:
    """Yield each copy of the default encoder that can run: in `data_folder`, then in Hugging Face's cache."""
    if not runtime.IS_INSTALLED:
        return
    with suppress(RuntimeError, PermissionError):  # no home folder, or another user's
        if (path := data_folder() / FILE).is_file():
            yield (path,)
    from huggingface_hub import constants

    # Any revision will do, as the fingerprint is checked: another program may have moved `main` on.
    snapshots = Path(constants.HF_HUB_CACHE, f"models--{REPOSITORY.replace('/', '--')}", "snapshots")
    with suppress(PermissionError):
        yield from ((path,) for path in sorted(snapshots.glob(f"*/{FILE}")) if path.is_file())


def files_at(path: Path) -> Files:
    """Return the safetensors files of a model's folder, or the one that `path` names."""
    if not path.exists():
        raise InputError(path, "there is no such encoder", "Name a Whisper model's folder, or auto, or none.")
    if path.is_file() and path.suffix == ".safetensors":
        return (path,)
    if path.is_dir() and (found := [*path.glob(FILE)] or sorted(path.glob("model-*-of-*.safetensors"))):
        return tuple(found)
    cause = "is not a model in safetensors format. Others are never opened, as a pickle could run code"
    raise InputError(path, cause, f"Get the model's {FILE} from its publisher.")
