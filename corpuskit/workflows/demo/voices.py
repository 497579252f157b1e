"""A small synthetic Nepali corpus from Praat's synthesiser, which reports its own boundaries."""

import tempfile
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numpy as np
from parselmouth.praat import call

from corpuskit.annotation import PHONES, WORDS, Annotation, Interval, Tier
from corpuskit.annotation.textgrid import PRAAT_LOCK, read_textgrid, write_textgrid
from corpuskit.audio.decode import read_audio, write_audio
from corpuskit.audio.signal import Audio
from corpuskit.files import write_text

RATE = 16000
MARGIN_S = 0.25
NOISE_LEVEL = 0.001

SENTENCES = (
    "नेपाल सुन्दर देश हो",
    "आज बिहान पानी परेको थियो",
    "मेरो घर पहाडमा छ",
    "आमाले मीठो खाना पकाउनुभयो",
    "हामी भोलि बजार जान्छौं",
    "बहिनी नयाँ किताब पढ्दै छ",
    "खोलाको पानी धेरै चिसो छ",
    "किसानले खेतमा धान रोपे",
    "चराहरू रूखमा बसेर गीत गाउँछन्",
    "दाजु सहरबाट गाउँ फर्कनुभयो",
    "हिमालमा सेतो बादल देखिन्छ",
    "केटाकेटी चौरमा भकुन्डो खेल्छन्",
)


class Voice(NamedTuple):
    name: str
    split: str
    words_per_minute: int


VOICES = (
    Voice("Female1", "train", 170),
    Voice("Male1", "train", 185),
    Voice("Female3", "train", 195),
    Voice("Female2", "test", 180),
    Voice("Male3", "test", 175),
)

# The synthesiser's symbols, where the Nepali lexicon has others.
_SYMBOLS = str.maketrans(
    {
        "ː": "",
        "ə": "ʌ",
        "ɪ": "i",
        "ʊ": "u",
        "ɛ": "e",
        "ɔ": "o",
        "ɾ": "r",
        "ʃ": "s",
        "ʂ": "s",
        "c": "ts",
        "ɟ": "dz",
    }
)


def speak(text: str, voice: Voice, rng: np.random.Generator) -> tuple[Audio, Annotation]:
    """Synthetic speech with faint noise and a margin of silence, and its words and phones."""
    with PRAAT_LOCK, tempfile.TemporaryDirectory() as folder:
        synthesiser = call("Create SpeechSynthesizer", "Nepali", voice.name)
        call(synthesiser, "Speech output settings", RATE, 0.01, 1.0, 1.0, voice.words_per_minute, "IPA")
        grid, sound = call(synthesiser, "To Sound", text, "yes")
        grid.save(str(Path(folder, "said.TextGrid")))
        said = read_textgrid(Path(folder, "said.TextGrid"))
    samples = np.pad(0.7 * sound.values[0], round(MARGIN_S * RATE))
    audio = Audio((samples + rng.normal(0, NOISE_LEVEL, len(samples))).astype(np.float32), RATE)

    def tier(name: str, units: list[Interval], labels: list[str]) -> Tier:
        shifted = (
            Interval(u.start + MARGIN_S, u.end + MARGIN_S, x) for u, x in zip(units, labels, strict=True)
        )
        return Tier.from_units(name, shifted, end=audio.duration_s)

    phones = said["phoneme"].units
    tiers = (
        tier(WORDS, said["word"].units, text.split()),
        tier(PHONES, phones, [_ours(p.label) for p in phones]),
    )
    return audio, Annotation(tiers, audio.duration_s)


def _ours(symbol: str) -> str:
    symbol = symbol.translate(_SYMBOLS)
    return symbol.replace("ʰ", "ʱ") if symbol[:1] in "bdɖɡ" else symbol


def write_conversation(source: Path, path: Path) -> None:
    """Splice two voices of the corpus in `source` into one recording, in which they take turns."""
    stems = (f"{('female1', 'male1')[n // 2 % 2]}-{n + 1:02d}" for n in range(len(SENTENCES)))
    parts = [read_audio(source / "audio" / f"{stem}.wav").samples for stem in stems]
    write_audio(path, Audio(np.concatenate(parts), RATE))


def write_corpus(
    folder: Path, sentences: tuple[str, ...] = SENTENCES, voices: tuple[Voice, ...] = VOICES
) -> None:
    """Write `audio/`, `transcripts.tsv`, the true tiers (`reference/`) and what was said (`lexicon.tsv`)."""
    rows, rng = ["file\tspeaker\tsplit\ttext"], np.random.default_rng(0)
    lexicon: defaultdict[str, set[str]] = defaultdict(set)
    for voice in voices:
        for number, text in enumerate(sentences, 1):
            speaker = voice.name.lower()
            stem = f"{speaker}-{number:02d}"
            audio, truth = speak(text, voice, rng)
            write_audio(folder / "audio" / f"{stem}.wav", audio)
            write_textgrid(folder / "reference" / f"{stem}.TextGrid", truth)
            rows.append(f"audio/{stem}.wav\t{speaker}\t{voice.split}\t{text}")
            for word in truth[WORDS].units:
                inside = (
                    phone.label for phone in truth[PHONES].units if word.start < phone.middle < word.end
                )
                lexicon[word.label].add(" ".join(inside))
    write_text(folder / "transcripts.tsv", "\n".join(rows) + "\n")
    entries = (f"{word}\t{said}\n" for word, variants in lexicon.items() for said in sorted(variants))
    write_text(folder / "lexicon.tsv", "".join(entries))
