"""Somewhere for numba's compiled code and matplotlib's list of fonts, for a user with no home folder."""

import atexit
import os
import shutil
import stat
import sys
import tempfile
from contextlib import suppress
from pathlib import Path


def provide() -> None:
    """Name a temporary folder to each library that has nowhere to write. Worker processes inherit it."""
    if sys.platform == "win32" or _has_own_cache():
        return
    wanted = {} if os.environ.get("MPLCONFIGDIR") else {"MPLCONFIGDIR": "matplotlib"}
    if not _writable(os.environ.get("NUMBA_CACHE_DIR") or Path(__file__).with_name("__pycache__")):
        wanted["NUMBA_CACHE_DIR"] = "numba"
    if not wanted:
        return
    folder = _private_folder()
    os.environ.update({variable: str(folder / name) for variable, name in wanted.items()})
    if "numba" in sys.modules:  # it has read the environment already
        sys.modules["numba"].config.reload_config()


def _has_own_cache() -> bool:
    usual = "~/Library/Caches" if sys.platform == "darwin" else os.environ.get("XDG_CACHE_HOME") or "~/.cache"
    try:
        return _writable(Path(usual).expanduser())
    except RuntimeError:  # the user has no account either, as in many containers
        return False


def _writable(folder: str | Path) -> bool:
    """Tell whether a folder can be written to, or made."""
    path = Path(folder).absolute()
    nearest = next(one for one in (path, *path.parents) if os.access(one, os.F_OK))
    return nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)


def _private_folder() -> Path:
    """Return a temporary folder: the same each time, unless another user could have put code into it."""
    folder = Path(tempfile.gettempdir(), f"corpuskit-cache-{os.getuid()}")
    with suppress(OSError):
        folder.mkdir(mode=0o700, exist_ok=True)
        found = folder.lstat()
        if stat.S_ISDIR(found.st_mode) and found.st_uid == os.getuid() and not found.st_mode & 0o077:
            return folder
    folder = Path(tempfile.mkdtemp(prefix="corpuskit-cache-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    return folder
