"""An acoustic model: a three-state HMM for each phone, with Gaussian mixtures for its states."""

from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from corpuskit.acoustic.features.encoding import Encoding
from corpuskit.acoustic.features.pipeline import FeaturePipeline
from corpuskit.acoustic.hmm.gmm import Gmms
from corpuskit.acoustic.networks import BoundaryModel, Head, Network
from corpuskit.arrays import Saved, load_arrays, save_arrays
from corpuskit.audio.mfcc import MfccSettings
from corpuskit.errors import InputError
from corpuskit.text.words import SPOKEN_NOISE

STATES = 3
SILENCE, NOISE = 0, 1
INSIDE, FIRST, LAST, ONLY = POSITIONS = range(4)  # of a phone in its word
SPECIAL_PHONES = ("", SPOKEN_NOISE)
KIND, FORMAT_VERSION = "acoustic", 2  # a model that does not hear the encoder is still written as 1
_TAUGHT = "extra.taught"
# The optional parts: each one's type, and how the names of its arrays begin in a file.
_PARTS: dict[str, tuple[Any, str]] = {
    "boundaries": (BoundaryModel, "extra.boundaries."),
    "adapted": (Gmms, "extra.adapted_"),
    "network": (Network, "extra.network_"),
    "head": (Head, "extra.head_"),
}


@dataclass(frozen=True, eq=False)
class AcousticModel:
    """Phone HMMs with tied states.

    `tying[left, phone, right, position, state]` is a pdf of `gmms`. An axis that does not matter, such as the
    context of monophones, has length 1. `phones` begins with `SPECIAL_PHONES`. `loops[phone, state]` is the
    probability of staying in a state. An aligner may have `boundaries`, and in `taught` a key for each
    corrected boundary that it learned from. A recogniser may have a `network`, and mixtures for features that
    are `adapted` to the speaker; `gmms` then serves the first pass. A hybrid on the encoder has a `head`, and
    uses its mixtures only to align. `info` is JSON.
    """

    phones: tuple[str, ...]
    tying: np.ndarray
    gmms: Gmms
    loops: np.ndarray
    pipeline: FeaturePipeline
    boundaries: BoundaryModel | None = None
    taught: np.ndarray | None = None
    adapted: Gmms | None = None
    network: Network | None = None
    head: Head | None = None
    info: dict[str, Any] = field(default_factory=dict)

    @property
    def has_context(self) -> bool:
        return self.tying.shape[0] > 1

    @cached_property
    def phone_ids(self) -> dict[str, int]:
        return {phone: index for index, phone in enumerate(self.phones)}

    @cached_property
    def streams(self) -> tuple[Gmms, ...]:
        """The mixtures over the cepstral dimensions, and over the encoder's; or none, without both."""
        if (encoding := self.pipeline.encoding) is None or self.pipeline.projection is not None:
            return ()
        return self.gmms.marginal(slice(-encoding.size)), self.gmms.marginal(slice(-encoding.size, None))

    @property
    def encodings(self) -> list[Encoding]:
        """The projections of the encoder that the model needs."""
        return [one for one in (self.pipeline.encoding, self.head.encoding if self.head else None) if one]

    @property
    def bare(self) -> "AcousticModel":
        """The model without its optional parts."""
        return AcousticModel(self.phones, self.tying, self.gmms, self.loops, self.pipeline, info=self.info)

    @property
    def for_adapted(self) -> "AcousticModel":
        """The model for features that are adapted to the speaker: itself, unless it was trained for them."""
        return self if self.adapted is None else replace(self.bare, gmms=self.adapted)

    def pdfs(self, left: Any, phone: Any, right: Any, position: Any = INSIDE) -> np.ndarray:
        """The pdfs of a phone's states, along a new last axis. Takes phone ids, or arrays of them."""
        if not self.has_context:
            left = right = 0
        return self.tying[left, phone, right, position if self.tying.shape[3] > 1 else 0]

    def save(self, path: Path) -> None:
        pipeline = asdict(self.pipeline)
        projection, encoding = pipeline.pop("projection"), pipeline.pop("encoding")
        arrays = {"tying": self.tying, "loops": self.loops, **self.gmms.to_arrays("")}
        arrays |= {k: v for k, v in {"projection": projection, _TAUGHT: self.taught}.items() if v is not None}
        if encoding:
            arrays["encoding"], pipeline["encoding"] = encoding.pop("matrix"), encoding
        for name, (_, prefix) in _PARTS.items():
            if (part := getattr(self, name)) is not None:
                arrays |= part.to_arrays(prefix)
        info = {"phones": self.phones, "pipeline": pipeline, "info": self.info}
        version = FORMAT_VERSION if encoding or self.head else 1
        save_arrays(path, arrays, kind=KIND, version=version, info=info, compress=True)

    @classmethod
    def load(cls, path: Path) -> "AcousticModel":
        saved = load_arrays(path, kind=KIND, version=FORMAT_VERSION)
        try:
            model = cls._from_saved(saved)
            if model._is_sound():
                return model
        except (KeyError, TypeError, ValueError, IndexError):
            pass
        raise InputError(path, "is a damaged acoustic model", "Copy the model again, or train a new one.")

    @classmethod
    def _from_saved(cls, saved: Saved) -> "AcousticModel":
        arrays, pipeline = saved.arrays, dict(saved.info["pipeline"])
        mfcc = MfccSettings(**pipeline.pop("mfcc"))
        if said := pipeline.get("encoding"):
            layers = tuple(map(int, said["layers"]))
            pipeline["encoding"] = Encoding(
                str(said["fingerprint"]), said["path"], layers, arrays["encoding"]
            )
        parts = {
            name: kind.from_arrays(arrays, prefix)
            for name, (kind, prefix) in _PARTS.items()
            if any(key.startswith(prefix) for key in arrays)
        }
        return cls(
            tuple(saved.info["phones"]),
            arrays["tying"],
            Gmms.from_arrays(arrays, ""),
            arrays["loops"],
            FeaturePipeline(mfcc, projection=arrays.get("projection"), **pipeline),
            taught=arrays.get(_TAUGHT),
            info=dict(saved.info["info"]),
            **parts,
        )

    def _is_sound(self) -> bool:
        """The kernels check no bounds, so a file's arrays must agree before they get there."""
        gmms, count, encoding = self.gmms, len(self.phones), self.pipeline.encoding
        size = self.pipeline.apply(np.zeros((1, self.pipeline.columns), np.float32)).shape[1]
        return bool(
            self.phones[: len(SPECIAL_PHONES)] == SPECIAL_PHONES
            and self.tying.shape[:3] in ((1, count, 1), (count, count, count))
            and self.tying.shape[3:] in ((1, STATES), (len(POSITIONS), STATES))
            and {self.tying.dtype.kind, gmms.offsets.dtype.kind} <= {"i", "u"}
            and 0 <= self.tying.min() <= self.tying.max() < len(gmms)
            and self.loops.shape == (count, STATES)
            and ((self.loops > 0) & (self.loops < 1)).all()
            and gmms.offsets[0] == 0
            and (gmms.sizes > 0).all()
            and gmms.means.shape == gmms.variances.shape == (gmms.offsets[-1], size)
            and (gmms.variances > 0).all()
            and (gmms.weights > 0).all()
            and np.isfinite(gmms.coefficients).all()
            and (encoding is None or np.isfinite(encoding.matrix).all())
            and self._parts_agree()
        )

    def _parts_agree(self) -> bool:
        if self.boundaries and not (
            len(self.boundaries.traits) == len(self.phones)
            and all(np.isfinite(array).all() for array in self.boundaries.to_arrays("").values())
        ):
            return False
        if self.network:
            scores = self.network.scores(self.gmms.means[:2])
            if scores.shape != (2, len(self.gmms)) or not np.isfinite(scores).all():
                return False
        if self.head:
            scores = self.head.network.scores(self.head.encoding.matrix)
            if scores.shape[1] != len(self.gmms) or not np.isfinite(scores).all():
                return False
        return self.adapted is None or (len(self.adapted) == len(self.gmms) and self.for_adapted._is_sound())
