"""Pictures of the rows of a result. Each is None where the rows have nothing for it."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence

import numpy as np

from corpuskit.formats.writers.tokens import Row
from corpuskit.phonetics.features import (
    MANNERS,
    PHONATIONS,
    chart_order,
    features_of,
    manner_of,
    phonation_of,
)
from corpuskit.pictures.figure import Picture
from corpuskit.pictures.study import distributions, vowel_chart

Ipa = Mapping[str, str]
_UNKNOWN = "unknown speaker"


def draw_vowels(rows: Sequence[Row], ipa: Ipa, note: str = "", *, unit: str = "hz") -> Picture | None:
    """A vowel chart of the plausible midpoints: in hertz for each speaker, or as z-scores for all in one."""
    vowels = [row for row in rows if row["implausible"] is not None]
    steady = [row for row in vowels if "diphthong" not in features_of(ipa.get(row["label"], ""))] or vowels
    plausible = [row for row in steady if not row["implausible"]]
    panels: dict[str, dict[str, list[tuple[float, float]]]] = {}
    for row in plausible:
        if row[f"f1_{unit}"] is not None:
            panel = panels.setdefault(row["speaker"] or _UNKNOWN if unit == "hz" else "All speakers", {})
            panel.setdefault(row["label"], []).append((row[f"f1_{unit}"], row[f"f2_{unit}"]))
    if not panels:
        return None
    left_out = {
        "implausible": len(steady) - len(plausible),
        "diphthongs": len(vowels) - len(steady),
        "not normalised": sum(row[f"f1_{unit}"] is None for row in plausible),
    }
    arrays = {name: {vowel: np.array(own) for vowel, own in panel.items()} for name, panel in panels.items()}
    return vowel_chart(arrays, unit="Hz" if unit == "hz" else "z", note=_note(note, left_out))


def draw_normalised(rows: Sequence[Row], ipa: Ipa, note: str = "") -> Picture | None:
    return draw_vowels(rows, ipa, note, unit="z")


def draw_durations(rows: Sequence[Row], ipa: Ipa, note: str = "") -> Picture | None:
    values = _by_label((row["label"], 1000 * row["duration_s"]) for row in rows if row["duration_s"])
    if not values:
        return None
    manners = {label: manner for label in values if (manner := manner_of(ipa.get(label, "")))}
    order = sorted(values, key=lambda label: (_rank(manners.get(label), MANNERS), np.median(values[label])))
    groups = {label: manners[label] for label in order if label in manners}
    return distributions({label: values[label] for label in order}, "Duration (ms)", groups=groups, note=note)


def draw_vot(rows: Sequence[Row], ipa: Ipa, note: str = "") -> Picture | None:
    """Voice onset times, a place at a time and from voiced to aspirated."""
    values = _by_label((row["label"], row["vot_ms"]) for row in rows if row["vot_ms"] is not None)
    if not values:
        return None
    phones = {
        label: ipa.get(label.rpartition(" ")[2], "") for label in values
    }  # of a geminate, its second half
    series = {label: phonation_of(phones[label]) or "" for label in values}
    groups = dict(sorted(series.items(), key=lambda pair: _rank(pair[1], PHONATIONS)))
    left_out = Counter(row["stop_note"] for row in rows if row["vot_ms"] is None and row["stop_note"])
    ordered = {label: values[label] for label in sorted(values, key=lambda label: chart_order(phones[label]))}
    return distributions(ordered, "Voice onset time (ms)", groups=groups, note=_note(note, left_out))


PICTURES: dict[str, Callable[[Sequence[Row], Ipa, str], Picture | None]] = {
    "vowels": draw_vowels,
    "vowels-normalised": draw_normalised,
    "durations": draw_durations,
    "vot": draw_vot,
}


def _by_label(pairs: Iterable[tuple[str, float]]) -> dict[str, np.ndarray]:
    grouped: dict[str, list[float]] = {}
    for label, value in pairs:
        grouped.setdefault(label, []).append(value)
    return {label: np.array(values) for label, values in grouped.items()}


def _rank(name: str | None, names: Sequence[str]) -> int:
    return names.index(name) if name in names else len(names)


def _note(note: str, left_out: Mapping[str, int]) -> str:
    reasons = ", ".join(f"{reason} {count:,}" for reason, count in left_out.items() if count)
    return f"{note} Left out: {reasons}.".strip() if reasons else note
