"""Decoding through FFmpeg: MP3, m4a, AMR, WebM, video, and whatever libsndfile cannot read.

Headers and time stamps of these files are often wrong, so the timeline is that of the decoded samples, laid
end to end. An index of how many samples each packet gives makes length, stretches and streams agree.
Decoding a file once into a cache would take over ten times as long as indexing it, and 1.3 GB for an hour
of stereo, and would leave copies of people's voices where `remove` cannot reach them.
"""

from array import array
from bisect import bisect_left, bisect_right
from collections import deque
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import chain
from pathlib import Path
from typing import Any

import av
import numpy as np
import soxr

from corpuskit.errors import InputError

# No playlists or scripts: they would make FFmpeg open other files and addresses.
_CONTAINERS = (
    "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dss,dv,flac,flv,matroska,mov,mp3,mpeg,mpegts,mxf,nistsphere,ogg,"
    "rm,shn,w64,wav,wv"
)
_REGULAR_CODECS = ("aac", "ac3", "amr", "libopus", "mp2", "mp3", "opus")  # like packets give like lengths
_SEEKABLE_CODECS = (*_REGULAR_CODECS, "alac", "flac", "pcm_", "vorbis")
_EDGE_PACKETS = 4  # encoders' delay and padding are trimmed from this many at either end
_PREROLL_S = 0.5
_MAX_PACKET_S = 1.0
_BLOCK_FRAMES = 1 << 16


@dataclass
class Index:
    """A seek table of a file's packets.

    Packet `n` lies at byte `positions[n]`, and gives the frames from `starts[n]` to `starts[n + 1]`.
    """

    rate: int = 0
    channels: int = 0
    first_s: float = 0.0  # the time stamp of frame 0
    starts: array = field(default_factory=lambda: array("q", [0]))
    positions: array = field(default_factory=lambda: array("q"))
    stamps: array = field(default_factory=lambda: array("q"))


class PacketDecoder:
    praat_suffix = None  # Praat reads MP3, but keeps the encoder's delay
    is_float = False

    def __init__(self, path: Path, *, unfinished: bool) -> None:
        self._path, self._unfinished = path, unfinished
        self._index = packet_index(path, unfinished)
        self.rate, self.channels, self.frames = self._index.rate, self._index.channels, self._index.starts[-1]

    def blocks(self, first: int, last: int) -> Iterator[np.ndarray]:
        starts = self._index.starts
        pieces, gathered = [], 0
        for number, frames in self._decoded(max(0, first - round(_PREROLL_S * self.rate))):
            start, end = starts[number], starts[number + 1]
            if end > first:
                piece = self._fitted(frames, end - start)[max(0, first - start) : last - start]
                pieces.append(piece)
                gathered += len(piece)
            if end >= last:
                break
            if gathered >= _BLOCK_FRAMES:
                yield np.concatenate(pieces)
                pieces, gathered = [], 0
        if pieces:
            yield np.concatenate(pieces)

    def _decoded(self, frame: int) -> Iterator[tuple[int, list[Any]]]:
        """Yield each packet's number and output, from `frame` or before."""
        wanted = bisect_right(self._index.starts, frame) - 1 if frame else 0
        for may_seek in (True, False):
            with open_container(self._path, self._unfinished) as container:
                stream = sound_stream(container, self._path)
                if not stream.codec_context.name.startswith(_SEEKABLE_CODECS):
                    wanted = 0
                if may_seek and wanted > _EDGE_PACKETS:
                    packets = self._seek(container, stream, wanted)
                    if packets is None:
                        continue
                else:
                    packets = enumerate(_packets(container, stream))
                for number, packet in packets:
                    if wanted <= number < len(self._index.positions):
                        yield number, _decode(stream, packet) or []
                return

    def _seek(self, container: Any, stream: Any, wanted: int) -> Iterator[tuple[int, Any]] | None:
        """Jump by time stamp, then tell by byte position which packet was reached."""
        positions = self._index.positions
        before = max(0, bisect_left(positions, positions[wanted]) - _EDGE_PACKETS)
        try:
            container.seek(self._index.stamps[before], stream=stream)
        except av.FFmpegError:
            return None
        packets, previous = _packets(container, stream), None
        for packet in packets:
            position = None if packet is None else packet.pos
            if previous is not None and position is not None and position > previous:  # a page's first packet
                number = bisect_left(positions, position)
                found = number <= wanted and positions[number] == position
                return enumerate(chain([packet], packets), number) if found else None
            previous = previous if position is None else position
        return None

    def _fitted(self, frames: list[Any], count: int) -> np.ndarray:
        """Make exactly `count` frames: a damaged packet becomes silence, so that the rest stays in time."""
        fitted, filled = np.zeros((count, self.channels), np.float32), 0
        for frame in frames:
            samples = _samples(frame)
            if samples.shape[1] != self.channels:
                samples = samples.mean(axis=1, keepdims=True)
            if frame.sample_rate != self.rate:  # files of different rates were joined
                samples = soxr.resample(samples, frame.sample_rate, self.rate)
            samples = samples[: count - filled]
            fitted[filled : filled + len(samples)] = samples
            filled += len(samples)
        return fitted

    def close(self) -> None:
        """Nothing stays open between reads."""


def packet_index(path: Path, unfinished: bool = False) -> Index:
    status = path.stat()
    return _build_index(path.absolute(), unfinished, (status.st_size, status.st_mtime_ns))


@lru_cache(maxsize=8)
def _build_index(path: Path, unfinished: bool, version: tuple[int, int]) -> Index:
    """Count each packet's frames, decoding only those whose count cannot be told from an earlier one."""
    index = Index()
    known: dict[int, float] = {}  # frames, by the duration that a packet claims
    reached, sounding, position, stamp = 0.0, 0, -1, 0
    with open_container(path, unfinished) as container:
        stream = sound_stream(container, path)
        regular = stream.codec_context.name.startswith(_REGULAR_CODECS)
        for packet, near_end in _with_end_in_sight(_packets(container, stream)):
            if packet is not None:
                position, stamp = max(position, packet.pos or -1), packet.pts or stamp
            if not near_end and packet.duration in known and not packet.is_discard:
                reached += known[packet.duration]
            elif frames := _decode(stream, packet):
                if not index.rate:
                    index.rate, index.channels = frames[0].sample_rate, len(frames[0].layout.channels)
                    stamp_s = float((frames[0].pts or 0) * stream.time_base)
                    index.first_s = stamp_s - reached / index.rate
                count = sum(frame.samples * index.rate / frame.sample_rate for frame in frames)
                reached, sounding = reached + count, sounding + 1
                if regular and sounding > _EDGE_PACKETS and not near_end and packet.duration:
                    known[packet.duration] = count
            elif frames is None and regular and packet is not None:  # damaged, or a pause in AMR
                rate = index.rate or stream.codec_context.sample_rate
                reached += min(float((packet.duration or 0) * stream.time_base), _MAX_PACKET_S) * rate
            index.starts.append(round(reached))
            index.positions.append(position)
            index.stamps.append(stamp)
    if not sounding:
        raise InputError(path, "holds no sound that can be decoded", "Copy it again from the recorder.")
    return index


def open_container(path: Path, unfinished: bool = False) -> Any:
    options = {"protocol_whitelist": "file", "format_whitelist": _CONTAINERS}
    if unfinished:
        options["ignore_length"] = "1"
    try:
        return av.open(f"file:{path.absolute()}", container_options=options, metadata_errors="ignore")
    except (av.FFmpegError, UnicodeError) as error:
        remedy = "If a player can play it, save it as WAV or FLAC; if not, copy it again from the recorder."
        raise InputError(path, "is not audio that can be read", remedy) from error


def sound_stream(container: Any, path: Path) -> Any:
    for stream in container.streams.audio:
        if stream.codec_context is not None:
            return stream
    raise InputError(path, "has no sound track that can be read", "Save its sound as WAV or FLAC.")


def _packets(container: Any, stream: Any) -> Iterator[Any]:
    """Yield the packets up to the end or to where the file breaks off, then None to drain the decoder."""
    with suppress(av.FFmpegError, IndexError):  # IndexError: a stream that begins in mid-file
        yield from (packet for packet in container.demux(stream) if packet.size)
    yield None


def _with_end_in_sight(packets: Iterator[Any]) -> Iterator[tuple[Any, bool]]:
    waiting: deque[Any] = deque()
    for packet in packets:
        waiting.append(packet)
        if len(waiting) > _EDGE_PACKETS:
            yield waiting.popleft(), False
    yield from ((packet, True) for packet in waiting)


def _decode(stream: Any, packet: Any) -> list[Any] | None:
    try:
        return stream.codec_context.decode(packet)
    except av.FFmpegError:
        return None


def _samples(frame: Any) -> np.ndarray:
    """Convert a decoded frame to float32, (samples, channels)."""
    raw = frame.to_ndarray()
    raw = raw.T if frame.format.is_planar else raw.reshape(frame.samples, -1)
    if raw.dtype.kind == "f":
        return raw.astype(np.float32, copy=False)
    scale = np.float32(2.0 ** (8 * raw.itemsize - 1))
    return raw.astype(np.float32) / scale - np.float32(raw.dtype.kind == "u")
