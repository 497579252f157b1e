"""The shipped weights, which the recipe `any-language` makes. CREDITS.md says from what."""

from pathlib import Path

_HERE = Path(__file__).parent
CEPSTRAL, WITH_ENCODER = _HERE / "cepstra.npz", _HERE / "encoder.npz"
