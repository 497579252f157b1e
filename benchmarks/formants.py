"""How far the formants of narrow-band audio lie from those of the same vowels in the full band.

python -m benchmarks.formants [SPLIT]
"""

import csv
import sys

import numpy as np
import parselmouth
import scipy.signal

from benchmarks.measure import DATA
from corpuskit.annotation.textgrid import read_textgrid
from corpuskit.audio.decode import read_audio
from corpuskit.audio.signal import Audio
from corpuskit.formats.writers.measures import estimate_voice, measure

VOWELS = {"iy", "ih", "eh", "ey", "ae", "aa", "aw", "ay", "ah", "ao", "oy", "ow", "uh", "uw", "ux", "er"}
GROSS_HZ = 250
_TELEPHONE = scipy.signal.ellip(8, 0.5, 60, 3400, fs=8000, output="sos")


def narrowed(audio: Audio) -> dict[str, Audio]:
    narrow = audio.resampled(8000)
    copies = {
        "8 kHz": narrow,
        "8 kHz, saved at 16": narrow.resampled(16000),
        "Cut off at 3.4 kHz": Audio(scipy.signal.sosfiltfilt(_TELEPHONE, narrow.samples), 8000),
    }
    return {
        name: Audio(np.float32(np.round(a.samples * 32767) / 32767), a.rate) for name, a in copies.items()
    }


def by_praat(audio: Audio, spans: list[tuple[float, float]], ceiling_hz: float) -> np.ndarray:
    sound = parselmouth.Sound(audio.samples.astype(float), audio.rate)
    track = sound.to_formant_burg(maximum_formant=min(ceiling_hz, audio.rate / 2))
    return np.array([[track.get_value_at_time(n, sum(span) / 2) for n in (1, 2, 3)] for span in spans])


def main(split: str = "test") -> None:
    folder, errors = DATA / "english-gold", {}
    with (folder / "transcripts.tsv").open(encoding="utf-8") as table:
        paths = [folder / r["file"] for r in csv.DictReader(table, delimiter="\t") if r["split"] == split]
    for path in paths:
        audio, phones = (
            read_audio(path),
            read_textgrid(folder / "reference" / f"{path.stem}.TextGrid")["phones"],
        )
        spans, voice = [unit[:2] for unit in phones.units if unit.label in VOWELS], estimate_voice([audio])
        truth = by_praat(audio, spans, voice.formant_ceiling_hz)
        for name, copy in narrowed(audio).items():
            ours = np.array([found[1:4] for found in measure(copy, 0.0, spans, voice)])
            for method, found in (("corpuskit", ours), ("Praat's defaults", by_praat(copy, spans, 5500))):
                errors.setdefault((name, method), []).extend(abs(found - truth))
    for (name, method), rows in errors.items():
        off = np.array(rows)
        medians = " | ".join(f"{hertz:.0f}" for hertz in np.nanmedian(off, axis=0))
        shares = f"{np.mean(off[:, 1] > GROSS_HZ):.1%} | {np.mean(np.isnan(off[:, 2])):.1%}"
        print(f"| {name} | {method} | {medians} | {shares} |  ({len(off)} vowels)")


if __name__ == "__main__":
    main(*sys.argv[1:])
