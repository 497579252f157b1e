"""WAV or raw PCM from a pipe, which cannot be rewound and need never end."""

import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from corpuskit.errors import InputError

BLOCK_BYTES = 1 << 16
_PCM, _FLOAT, _EXTENSIBLE = 1, 3, 0xFFFE
_UNKNOWN_SIZE = 0x7FFF0000  # recorders that write to a pipe state this size or more, or zero
_OTHER_FORMATS = (b"RIFF", b"RIFX", b"fLaC", b"OggS", b"ID3", b"FORM", b"NIST", b"#!AMR", b"\x1a\x45\xdf\xa3")
_REMEDY = "Pipe in WAV or raw PCM, for instance from `ffmpeg -i FILE -f wav -`."


@dataclass(frozen=True)
class PcmFormat:
    """Interleaved little-endian samples. As in WAV, those of 8 bits are unsigned and the others signed."""

    rate: int = 16000
    bits: int = 16
    channels: int = 1
    is_float: bool = False

    def __post_init__(self) -> None:
        if self.bits not in ((32, 64) if self.is_float else (8, 16, 24, 32)):
            raise ValueError(f"samples cannot have {self.bits} bits")
        if not 1000 <= self.rate <= 768_000:
            raise ValueError(f"the rate is in hertz, from 1000 to 768000, and cannot be {self.rate}")
        if not 1 <= self.channels <= 64:
            raise ValueError(f"there must be 1 to 64 channels, not {self.channels}")

    def decode(self, samples: np.ndarray) -> np.ndarray:
        """Convert one channel's bytes, (samples, bytes), to float32 with full scale at 1."""
        if self.is_float:
            values = np.ascontiguousarray(samples).view(f"<f{self.bits // 8}")[:, 0]
            return np.where(np.isfinite(values), values, 0).clip(-1e6, 1e6).astype(np.float32)
        if self.bits == 8:
            return (samples[:, 0].astype(np.float32) - 128) / 128
        widened = np.zeros((len(samples), 4), np.uint8)
        widened[:, 4 - self.bits // 8 :] = samples
        return widened.view("<i4")[:, 0].astype(np.float32) / 2**31

    def wav_header(self, size: int = _UNKNOWN_SIZE) -> bytes:
        """Make the header that precedes `size` bytes of samples in a WAV file."""
        frame, size = self.channels * self.bits // 8, min(size, _UNKNOWN_SIZE)
        layout = (
            _FLOAT if self.is_float else _PCM,
            self.channels,
            self.rate,
            self.rate * frame,
            frame,
            self.bits,
        )
        return struct.pack(
            "<4sI4s4sIHHIIHH4sI", b"RIFF", size + 36, b"WAVE", b"fmt ", 16, *layout, b"data", size
        )


class PcmReader:
    """Reads a WAV header if there is one, and otherwise takes the stream to be in the `raw` format.

    `read(size)` returns at most that many bytes, and none at the end.
    """

    def __init__(self, read: Callable[[int], bytes], raw: PcmFormat, name: str) -> None:
        self._read, self._name = read, name
        self._pending = self._up_to(12)
        self._left: int | None = None
        self.format = raw
        self.is_wav = self._pending[:4] in (b"RIFF", b"RF64") and self._pending[8:] == b"WAVE"
        if self.is_wav:
            self._pending = b""
            self._read_header()
        elif self._pending.startswith(_OTHER_FORMATS) or self._pending[4:8] == b"ftyp":
            raise InputError(name, "is an audio file of another kind than WAV, or a damaged one", _REMEDY)

    def blocks(self) -> Iterator[np.ndarray]:
        """Yield bytes, (frames, channels, bytes), as they arrive. A last broken frame is dropped."""
        shape = (self.format.channels, self.format.bits // 8)
        while True:
            whole = len(self._pending) - len(self._pending) % (shape[0] * shape[1])
            if whole:
                yield np.frombuffer(self._pending[:whole], np.uint8).reshape(-1, *shape)
            wanted = BLOCK_BYTES if self._left is None else min(BLOCK_BYTES, self._left)
            if not wanted or not (data := self._read(wanted)):
                return
            self._pending = self._pending[whole:] + data
            if self._left is not None:
                self._left -= len(data)

    def _read_header(self) -> None:
        described = False
        while True:
            name, size = struct.unpack("<4sI", self._exactly(8))
            if name == b"data":
                if not described:
                    raise InputError(self._name, "is a WAV stream that does not state its format", _REMEDY)
                self._left = size if 0 < size < _UNKNOWN_SIZE else None
                return
            for first in range(0, size + size % 2, BLOCK_BYTES):
                body = self._exactly(min(BLOCK_BYTES, size + size % 2 - first))
                if name == b"fmt " and not described:
                    self.format, described = self._parse_format(body), True

    def _parse_format(self, body: bytes) -> PcmFormat:
        try:
            tag, channels, rate, _, _, bits = struct.unpack_from("<HHIIHH", body)
            if tag == _EXTENSIBLE:
                (tag,) = struct.unpack_from("<H", body, 24)
            if tag not in (_PCM, _FLOAT):
                raise InputError(self._name, "is a compressed WAV stream", _REMEDY)
            return PcmFormat(rate, bits, channels, tag == _FLOAT)
        except (struct.error, ValueError) as error:
            raise InputError(self._name, f"has a damaged WAV header ({error})", _REMEDY) from error

    def _exactly(self, size: int) -> bytes:
        data = self._up_to(size)
        if len(data) < size:
            raise InputError(self._name, "ends inside its WAV header", _REMEDY)
        return data

    def _up_to(self, size: int) -> bytes:
        data = b""
        while len(data) < size and (more := self._read(size - len(data))):
            data += more
        return data
