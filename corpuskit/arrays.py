"""Models as one file: an .npz archive of plain arrays, with JSON that names its kind and format version."""

import json
import zipfile
import zlib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from corpuskit.errors import InputError
from corpuskit.files import atomic_path

MAX_UNPACKED_BYTES = 8 * 2**30
_HEADER = "corpuskit.json"
_REMEDY = "Copy the model again, or train a new one."


class Saved(NamedTuple):
    kind: str
    version: int
    info: dict[str, Any]
    arrays: dict[str, np.ndarray]


def save_arrays(
    path: Path,
    arrays: Mapping[str, np.ndarray],
    *,
    kind: str,
    version: int,
    info: Mapping[str, Any] | None = None,
    compress: bool = False,
) -> None:
    header = {"kind": kind, "format_version": version, "info": dict(info or {})}
    method = zipfile.ZIP_DEFLATED if compress else zipfile.ZIP_STORED
    with atomic_path(path) as partial, zipfile.ZipFile(partial, "w", method) as archive:
        with archive.open(_HEADER, "w") as member:
            member.write(json.dumps(header, ensure_ascii=False).encode())
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                np.lib.format.write_array(member, np.asarray(array), allow_pickle=False)


def load_arrays(path: Path, *, kind: str | None = None, version: int | None = None) -> Saved:
    """Read a model file, refusing one of another `kind` or of a format newer than `version`."""
    try:
        saved = _read(path)
    except OSError as error:
        raise InputError(path, f"cannot be read ({error.strerror or error})", _REMEDY) from error
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError, MemoryError) as error:
        raise InputError(path, "is not a corpuskit model, or is damaged", _REMEDY) from error
    if kind is not None and saved.kind != kind:
        raise InputError(path, f"is a model of kind {saved.kind!r}", f"Name a model of kind {kind!r}.")
    if version is not None and saved.version > version:
        cause = f"has model format {saved.version}, and this release reads up to {version}"
        raise InputError(path, cause, "Upgrade corpuskit.")
    return saved


def kind_of(path: Path) -> str | None:
    """The kind that a file says it is, without reading its arrays. None if it cannot be read."""
    try:
        with zipfile.ZipFile(path) as archive:
            return str(json.loads(archive.read(_HEADER))["kind"])
    except (OSError, zipfile.BadZipFile, zlib.error, KeyError, ValueError, TypeError, EOFError):
        return None


def _read(path: Path) -> Saved:
    with zipfile.ZipFile(path) as archive:
        if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
            raise InputError(path, f"unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB", _REMEDY)
        header = json.loads(archive.read(_HEADER))
        arrays = {}
        for name in archive.namelist():
            if name.endswith(".npy"):
                with archive.open(name) as member:
                    arrays[name.removesuffix(".npy")] = np.lib.format.read_array(member, allow_pickle=False)
    return Saved(str(header["kind"]), int(header["format_version"]), dict(header["info"]), arrays)
