"""What was learned from one corpus: networks for the defaults, and settings for any method."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

from corpuskit.annotation import SPEECH
from corpuskit.arrays import load_arrays, save_arrays
from corpuskit.errors import InputError
from corpuskit.nn.convnet import ConvNet
from corpuskit.segment.learned import encoded
from corpuskit.segment.registry import DEFAULT_METHODS, Method, get_method

KIND, FORMAT_VERSION = "segmenters", 1


@dataclass(frozen=True)
class Learned:
    """The segmenters of one corpus.

    `networks` go by tier. `changes` go by method, then by tier, and count from the defaults.
    """

    networks: Mapping[str, ConvNet] = field(default_factory=dict)
    changes: Mapping[str, Mapping[str, Mapping[str, Any]]] = field(default_factory=dict)

    def concerns(self, name: str, tier: str) -> bool:
        return tier in self.changes.get(name, {}) or (name == DEFAULT_METHODS[tier] and bool(self.networks))

    def method(self, name: str) -> Method[Any]:
        """Return the registered method, with what was learned as its defaults."""
        method, changes = get_method(name), self.changes.get(name, {})
        defaults = {
            tier: method.settings_for(
                tier, None, {k: v for k, v in changes.get(tier, {}).items() if k in method.tunable}
            )
            for tier in method.tiers
        }
        find: Any = method.find
        if name == DEFAULT_METHODS[SPEECH]:
            find = partial(find, network=self.networks.get(SPEECH))
        elif name in DEFAULT_METHODS.values():
            find = partial(find, networks=self.networks)
        return replace(method, find=find, defaults=defaults)

    def with_network(self, tier: str, network: ConvNet, over_encoder: ConvNet | None = None) -> "Learned":
        """Replace a tier's networks. The two are judged together, so an older one over the encoder goes."""
        networks = {**self.networks, tier: network, encoded.key_of(tier): over_encoder}
        return replace(self, networks={name: one for name, one in networks.items() if one})

    def with_settings(self, name: str, tier: str, changes: Mapping[str, Any]) -> "Learned":
        return replace(self, changes={**self.changes, name: {**self.changes.get(name, {}), tier: changes}})

    def save(self, path: Path) -> None:
        distinct = list(dict.fromkeys(self.networks.values()))
        arrays = {k: v for i, network in enumerate(distinct) for k, v in network.to_arrays(f"{i}.").items()}
        numbers = {tier: distinct.index(network) for tier, network in self.networks.items()}
        info = {"networks": numbers, "changes": self.changes}
        save_arrays(path, arrays, kind=KIND, version=FORMAT_VERSION, info=info)

    @classmethod
    def load(cls, path: Path) -> "Learned":
        saved = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            numbers = saved.info["networks"]
            distinct = {i: ConvNet.from_arrays(saved.arrays, f"{i}.") for i in set(numbers.values())}
            return cls({tier: distinct[i] for tier, i in numbers.items()}, saved.info["changes"])
        except KeyError as error:
            raise InputError(path, f"lacks its part {error}", "Run `corpuskit learn` again.") from error
