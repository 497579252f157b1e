"""The one signature of a segmentation method, and the registry of all of them.

Another package adds a method by naming a `Method` in the entry-point group `corpuskit.segmenters`.
"""

import dataclasses
import pkgutil
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import entry_points
from typing import Any, Generic, TypeVar

from corpuskit.annotation import TIER_ORDER, Tier
from corpuskit.audio.signal import Audio
from corpuskit.errors import CorpusKitError, UsageError
from corpuskit.settings import suggest, with_changes

S = TypeVar("S")
ENTRY_POINT_GROUP = "corpuskit.segmenters"
DEFAULT_PRESET = "default"
DEFAULT_METHODS = {"speech": "silero", "words": "detector", "syllables": "detector", "phones": "detector"}

_BUILT_IN = {
    "silero": "corpuskit.segment.learned.silero:METHOD",
    "detector": "corpuskit.segment.learned.detector:METHOD",
    "ste-zcr": "corpuskit.segment.published.ste_zcr:METHOD",
    "endpoint": "corpuskit.segment.published.endpoint:METHOD",
    "entropy": "corpuskit.segment.published.entropy:METHOD",
    "weighted-entropy": "corpuskit.segment.published.weighted_entropy:METHOD",
    "power-zcr": "corpuskit.segment.published.power_zcr:METHOD",
    "group-delay": "corpuskit.segment.published.group_delay:METHOD",
    "modified-group-delay": "corpuskit.segment.published.modified_group_delay:METHOD",
    "divergence": "corpuskit.segment.published.divergence:METHOD",
}


@dataclass(frozen=True)
class Method(Generic[S]):
    """A way to find units from sound alone.

    `find(audio, settings, within)` returns a tier on the timeline of `audio`, which may have any rate.
    `within` is the enclosing tier, or None for the whole signal. A method may ignore it: the caller names
    and numbers the result, and cuts it to fit. Long recordings arrive in stretches of a few minutes.

    `defaults` holds a frozen settings dataclass for each tier served, and `presets` other named settings.
    `tunable` lists the values that `learn` may try for a setting. `when_enclosing` changes settings for a
    tier inside which another is to be found.
    """

    name: str
    summary: str
    find: Callable[[Audio, S, Tier | None], Tier]
    defaults: Mapping[str, S]
    presets: Mapping[str, S] = field(default_factory=dict)
    tunable: Mapping[str, Sequence[Any]] = field(default_factory=dict)
    when_enclosing: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not self.defaults or not set(self.defaults) <= set(TIER_ORDER):
            raise ValueError(f"the keys of `defaults` must be among {', '.join(TIER_ORDER)}")
        if not all(map(dataclasses.is_dataclass, [*self.defaults.values(), *self.presets.values()])):
            raise ValueError("settings must be dataclasses")

    @property
    def tiers(self) -> tuple[str, ...]:
        return tuple(tier for tier in TIER_ORDER if tier in self.defaults)

    def settings_for(
        self, tier: str, preset: str | None = None, changes: Mapping[str, Any] | None = None
    ) -> S:
        if tier not in self.defaults:
            raise UsageError(f"Method {self.name!r} finds {' and '.join(self.tiers)}, not {tier}.")
        presets = {DEFAULT_PRESET: self.defaults[tier], **self.presets}
        name = preset or DEFAULT_PRESET
        if name not in presets:
            raise UsageError(f"Method {self.name!r} has no preset {name!r}. {suggest(name, presets)}")
        return with_changes(presets[name], changes or {})


class BrokenMethodError(CorpusKitError):
    """A registered method that cannot be loaded."""


def method_names() -> list[str]:
    return list(_addresses())


def is_built_in(name: str) -> bool:
    return name in _BUILT_IN


@cache
def get_method(name: str) -> Method[Any]:
    """Import one method, and no other, so that a broken plug-in harms only itself."""
    addresses = _addresses()
    if name not in addresses:
        raise UsageError(f"There is no method {name!r}. {suggest(name, addresses)}")
    try:
        method = pkgutil.resolve_name(addresses[name])
        if not isinstance(method, Method):
            raise TypeError("it is not a corpuskit.segment.registry.Method")
    except (Exception, SystemExit) as error:
        raise BrokenMethodError(
            f"Method {name!r} ({addresses[name]}) cannot be loaded: {type(error).__name__}: {error}. "
            "Reinstall or remove the package that provides it."
        ) from error
    return dataclasses.replace(method, name=name)


@cache
def _addresses() -> dict[str, str]:
    """Map each method's name to where it lives. A plug-in cannot take the name of a built-in one."""
    plug_ins = {point.name: point.value for point in entry_points(group=ENTRY_POINT_GROUP)}
    return _BUILT_IN | {name: plug_ins[name] for name in sorted(plug_ins) if name not in _BUILT_IN}
