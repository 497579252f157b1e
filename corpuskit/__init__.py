"""Bootstrap a speech corpus in a low-resource language.

Whatever a command does is one call here. The public names are listed in `__init__.pyi`, which editors and
type checkers read too. Each is imported when it is first used, so that the command line starts quickly.
"""

import os

import lazy_loader

from corpuskit import caches as _caches

# These libraries report to their makers unless told not to before they are imported. Worker processes inherit
# the variables, and a cluster's workers import this package before they can run any of its tasks.
os.environ.update(ORT_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_TELEMETRY="1", HF_HUB_DISABLE_UPDATE_CHECK="1")
_caches.provide()

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
__all__.remove("__version__")
