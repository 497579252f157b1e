"""Putting audio beside an export. What is there already stays."""

import shutil
from pathlib import Path

import numpy as np

from corpuskit.audio.decode import convert_to_wav, probe_audio, read_audio, stream_audio, writing_audio
from corpuskit.errors import InputError
from corpuskit.files import atomic_path
from corpuskit.formats.writers.base import Item

_SAME_LENGTH_S = 0.01


def place_copy(item: Item, stem: Path, *, suffixes: tuple[str, ...], stereo: bool = False) -> Path:
    """Copy the file as it is, where the format takes it, and otherwise write a WAV.

    That is mono, unless the format takes `stereo` and speakers have channels of their own.
    """
    suffix = item.info.praat_suffix
    if stereo and item.channels and suffix not in suffixes:
        target = stem.with_name(f"{stem.name}.wav")
        if _is_needed(item, target, item.info.duration_s):
            convert_to_wav(item.audio, target, mix=False)
        return target
    if suffix not in suffixes or (item.info.channels > 1 and not stereo):
        return place_wav(item, stem)
    target = stem.with_name(f"{stem.name}{suffix}")
    if _is_needed(item, target, item.info.duration_s):
        with atomic_path(target, durable=False) as partial:
            shutil.copyfile(item.audio, partial)
    return target


def place_wav(
    item: Item, stem: Path, *, rate: int | None = None, span: tuple[float, float] | None = None
) -> Path:
    """Write a mono 16-bit WAV of the item's channel, or of a mix of all."""
    target, rate = stem.with_name(f"{stem.name}.wav"), rate or item.info.rate
    if _is_needed(item, target, span[1] - span[0] if span else item.info.duration_s):
        if span:
            blocks = iter(
                [read_audio(item.audio, rate=rate, start_s=span[0], end_s=span[1], channel=item.channel)]
            )
        else:
            blocks = stream_audio(item.audio, rate=rate, channel=item.channel)
        with writing_audio(target, rate, durable=False) as file:
            for block in blocks:
                file.write(np.clip(block.samples, -1, 1))
    return target


def _is_needed(item: Item, target: Path, duration_s: float) -> bool:
    if target.exists():
        if abs(probe_audio(target).duration_s - duration_s) > _SAME_LENGTH_S:
            cause = f"is other audio than recording {item.name!r}, and was left alone"
            raise InputError(target, cause, "Move it away, or export to another folder.")
        return False
    if not item.audio.is_file():
        cause = f"the audio of {item.name!r} is missing"
        raise InputError(item.audio, cause, "Add the original file again to restore it.")
    return True
