"""Commands that work on audio alone, without a corpus."""

import json
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from corpuskit.cli.options import Assignments, Json
from corpuskit.cli.output import duration, finish
from corpuskit.errors import UsageError
from corpuskit.settings import parse_assignments

if TYPE_CHECKING:
    from corpuskit.workflows.segmenting.endpoints import WordStream

app = typer.Typer()
Preset = Annotated[
    str | None, typer.Option("--preset", metavar="NAME", help="`published` for the paper's settings.")
]


def _option(text: str, metavar: str | None = None) -> Any:
    return typer.Option(help=text, metavar=metavar, show_default=False)


@app.command()
def denoise(
    context: typer.Context,
    source: Annotated[Path, typer.Argument(metavar="IN", help="Any audio or video file.")],
    target: Annotated[
        Path, typer.Argument(metavar="OUT", help="A new file, such as clean.wav or clean.flac.")
    ],
    preset: Preset = None,
    assignments: Assignments = None,
    force: Annotated[
        bool, typer.Option("--force", help="Replace OUT even if denoise did not make it.")
    ] = False,
    as_json: Json = False,
) -> None:
    """Write a copy of a recording with less steady noise, such as hiss or hum."""
    from corpuskit.workflows.segmenting.denoising import denoise_file

    settings = parse_assignments(assignments or [])
    report = denoise_file(source, target, preset=preset, settings=settings, force=force, corpus=context.obj)
    finish(report, as_json, lambda done: f"Wrote {done.target} ({duration(done.duration_s)}).")


@app.command()
def endpoint(
    rate: Annotated[int, _option("The sampling rate of raw PCM. Default: 16000.", "HZ")] = 16000,
    bits: Annotated[int, _option("Bits a sample of raw PCM: 8 (unsigned) or 16 (the default).", "N")] = 16,
    channels: Annotated[int, _option("The channels of raw PCM. Default: 1.", "N")] = 1,
    channel: Annotated[int | None, _option("Only this channel, counted from 1.", "N")] = None,
    audio: Annotated[bool, typer.Option("--audio", help="Write the words' audio, not their times.")] = False,
    clips: Annotated[Path | None, _option("Also save each word as a WAV file in this folder.", "DIR")] = None,
    window_s: Annotated[float | None, _option("The window, such as 0.016, 0.032 or 0.064.", "S")] = None,
    step_s: Annotated[float | None, _option("The step, such as 0.008, 0.016 or 0.032.", "S")] = None,
    window: Annotated[str | None, _option("rectangular or hamming.", "SHAPE")] = None,
    gain: Annotated[float | None, _option("Amplify by this factor first.", "X")] = None,
    pre_emphasis: Annotated[float | None, _option("Such as 0.97; 0 for none.", "X")] = None,
    energy: Annotated[str | None, _option("energy, pseudo-energy or autocorrelation.", "KIND")] = None,
    log_energy: Annotated[bool | None, _option("Compress the energy to decibels.")] = None,
    energy_smoothing: Annotated[float | None, _option("Low-pass the energy: 0 (off) to 0.99.", "X")] = None,
    zcr_smoothing: Annotated[float | None, _option("Low-pass the crossings: 0 (off) to 0.99.", "X")] = None,
    zcr_gap: Annotated[int | None, _option("Sample values around zero to ignore: 1, 3, 5...", "N")] = None,
    lower: Annotated[float | None, _option("A fixed lower energy threshold, such as -55.", "X")] = None,
    upper: Annotated[float | None, _option("A fixed upper energy threshold, such as -40.", "X")] = None,
    zcr_hz: Annotated[float | None, _option("A fixed threshold in zero crossings a second.", "HZ")] = None,
    blocking: Annotated[bool, typer.Option("--blocking", help="Wait for whole blocks of input.")] = False,
    preset: Preset = None,
    assignments: Assignments = None,
) -> None:
    """Find words in WAV or raw PCM on stdin, and print a JSON line as each one ends.

    Each channel has its own detector. Thresholds follow the background noise unless you fix them.

    Example: corpuskit endpoint < recording.wav
    """
    if sys.stdin is None or sys.stdin.isatty():
        raise UsageError("Pipe the audio in, as in `corpuskit endpoint < recording.wav`.")
    if audio and sys.stdout.isatty():
        raise UsageError("--audio writes sound, not text: send it on with `> words.wav`.")
    from corpuskit.workflows.segmenting.endpoints import stream_words

    framing = {"window_s": window_s, "step_s": step_s, "window": window}
    measures = {"gain": gain, "pre_emphasis": pre_emphasis, "energy": energy, "log_energy": log_energy}
    smoothing = {"energy_smoothing": energy_smoothing, "zcr_smoothing": zcr_smoothing}
    thresholds = {"zcr_gap": zcr_gap, "lower": lower, "upper": upper, "zcr_hz": zcr_hz}
    options: dict[str, Any] = {**framing, **measures, **smoothing, **thresholds}
    given = {name: value for name, value in options.items() if value is not None}
    found = stream_words(
        sys.stdin.buffer,
        rate=rate,
        bits=bits,
        channels=channels,
        channel=channel,
        preset=preset,
        settings=given | parse_assignments(assignments or []),
        blocking=blocking,
        clips=clips,
    )
    (_write_audio if audio else _write_times)(found)


def _write_times(found: "WordStream") -> None:
    for word in found.words:
        times = {"start": round(word.start, 6), "end": round(word.end, 6)}
        clip = {"file": str(word.file)} if word.file else {}
        line = {**times, "channel": word.channel, "word": word.number, **clip}
        print(json.dumps(line, ensure_ascii=False), flush=True)


def _write_audio(found: "WordStream") -> None:
    """In the form of the input. A WAV header gets its true length only if the output is a file."""
    if len(found.channels) > 1:
        raise UsageError(
            "--audio writes one channel. Choose it with --channel, or save all with --clips DIR."
        )
    out, size = sys.stdout.buffer, 0
    can_rewind = out.seekable() and out.tell() == 0
    out.write(found.format.wav_header() if found.is_wav else b"")
    for word in found.words:
        size += out.write(word.pcm)
        out.flush()
    if found.is_wav and can_rewind:
        out.seek(0)
        out.write(found.format.wav_header(size))
        out.seek(0, 2)
    out.flush()
