"""Decoding through libsndfile: WAV, FLAC, Ogg, AIFF, SPHERE and the like, when they are well formed."""

import os
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import soundfile

from corpuskit.errors import InputError

_BLOCK_FRAMES = 1 << 18
_UNKNOWN_FRAMES = 1 << 48  # libsndfile reports a length that it does not know as the largest integer
_OGG_PREROLL_S = 0.5
_OGG_LAST_PAGE_FRAMES = 255 * 4096
_WAV_SUBTYPES = {"PCM_U8", "PCM_16", "PCM_24", "PCM_32", "FLOAT", "ULAW", "ALAW"}
_PRAAT_READS = {
    "WAV": (".wav", _WAV_SUBTYPES),
    "WAVEX": (".wav", _WAV_SUBTYPES - {"ULAW", "ALAW"}),
    "FLAC": (".flac", {"PCM_16", "PCM_24"}),
}


class PlainDecoder:
    def __init__(self, path: Path, file: soundfile.SoundFile, *, flawed: bool) -> None:
        self._path, self._file = path, file
        self.rate: int = file.samplerate
        self.channels: int = file.channels
        self.frames: int = file.frames
        self.is_float = file.subtype in ("FLOAT", "DOUBLE")
        suffix, subtypes = _PRAAT_READS.get(file.format, (None, set()))
        self.praat_suffix = suffix if file.subtype in subtypes and not flawed else None

    @classmethod
    def open(cls, path: Path, *, flawed: bool) -> "PlainDecoder | None":
        """Open a file, unless libsndfile cannot read it, seek in it, or reach the end that it states."""
        try:
            file = soundfile.SoundFile(str(path) if sys.platform == "win32" else os.fsencode(path))
        except (soundfile.LibsndfileError, TypeError):  # TypeError: it takes a name in .raw at its word
            return None
        usable = file.seekable() and 0 < file.frames < _UNKNOWN_FRAMES and "MPEG" not in file.subtype
        if usable and (file.format != "FLAC" or _reaches_end(file)):
            return cls(path, file, flawed=flawed)
        file.close()
        return None

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        try:
            self._seek(first)
            for start in range(first, last, _BLOCK_FRAMES):
                block = self._file.read(min(_BLOCK_FRAMES, last - start), dtype="float32", always_2d=True)
                if not len(block):
                    return
                yield block
        except soundfile.LibsndfileError as error:
            cause = f"is damaged ({error.error_string.rstrip('.')})"
            raise InputError(self._path, cause, "Copy it again from the recorder.") from error

    def _seek(self, frame: int) -> None:
        landing = frame
        if self._file.subtype == "OPUS":  # the decoder needs a run-up
            landing = max(0, frame - round(_OGG_PREROLL_S * self.rate))
        elif self._file.subtype == "VORBIS":  # libsndfile lands on the wrong sample in the last page
            landing = max(0, min(frame, self.frames - _OGG_LAST_PAGE_FRAMES))
        if not landing <= self._file.tell() <= frame:
            self._file.seek(landing)
        if self._file.tell() < frame:
            self._file.read(frame - self._file.tell(), dtype="float32")

    def close(self) -> None:
        self._file.close()


def _reaches_end(file: soundfile.SoundFile) -> bool:
    try:
        file.seek(file.frames - 1)
        return len(file.read(1)) == 1
    except soundfile.LibsndfileError:
        return False
