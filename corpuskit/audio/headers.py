"""What the first and last bytes of an audio file say about it, whatever its extension.

libsndfile and FFmpeg both trust the length in a WAV header, which a recorder that lost power left too short.
"""

import os
import re
from enum import Enum, auto
from pathlib import Path
from typing import BinaryIO

_PLAIN_MAGIC = (b"RIFF", b"RIFX", b"RF64", b"riff", b"FORM", b"fLaC", b"OggS", b"NIST", b".snd", b"caff")
_OTHER_MAGIC = re.compile(
    rb"ID3|\xff[\xe2-\xfd]|#!AMR|\x1a\x45\xdf\xa3|\x30\x26\xb2\x75|wvpk|....ftyp(?!hei|avi|mif)", re.DOTALL
)
_SOUND_FORMS = (b"WAVE", b"AVI ", b"AIFF", b"AIFC")
_CHUNK_NAME = re.compile(rb"[A-Za-z_][\w ]{3}")
_MAX_CHUNKS = 1000
_OGG_PAGE_BYTES = 65307  # the most that a page can hold
_STRAY_BYTES = 128  # a tail this short is padding or a tag, not lost sound


class Header(Enum):
    PLAIN = auto()  # a container that libsndfile reads
    ODD = auto()  # as PLAIN, but with a flaw that stops Praat or changes the length that it sees
    UNFINISHED = auto()  # a WAV file whose sound goes on beyond its stated length
    OTHER = auto()


def inspect_header(path: Path) -> Header:
    with path.open("rb") as file:
        head = file.read(32)
        size = os.fstat(file.fileno()).st_size
        if head.startswith(b"RIFF"):
            return _inspect_wav(file, size) if head[8:12] == b"WAVE" else Header.OTHER
        if head.startswith(b"OggS") and _last_ogg_stream(file, size) != head[14:18]:
            return Header.OTHER  # cover art, video or chained streams
    if head.startswith(b"RIFX"):
        return Header.ODD
    return Header.PLAIN if head.startswith(_PLAIN_MAGIC) else Header.OTHER


def looks_like_audio(head: bytes) -> bool:
    """Tell from a file's first twelve bytes or more whether it is sound or video."""
    if head.startswith((b"RIFF", b"FORM")):
        return head[8:12] in _SOUND_FORMS
    return head.startswith(_PLAIN_MAGIC) or bool(_OTHER_MAGIC.match(head))


def _inspect_wav(file: BinaryIO, size: int) -> Header:
    position, verdict = 12, Header.PLAIN
    for _ in range(_MAX_CHUNKS):
        file.seek(position)
        chunk = file.read(8)
        if len(chunk) < 8:
            break
        length = int.from_bytes(chunk[4:], "little")
        end = position + 8 + length
        if chunk[:4] == b"data":
            if end > size:
                return Header.ODD
            return Header.UNFINISHED if _is_sound(file, end, size) else verdict
        if length % 2:
            verdict = Header.ODD
        position = end + length % 2
    return Header.OTHER


def _is_sound(file: BinaryIO, start: int, size: int) -> bool:
    """Tell whether what follows the data chunk is more sound, and not a chunk, a tag or padding."""
    if size - start <= _STRAY_BYTES:
        return False
    file.seek(start)
    tail = file.read(4096)
    for chunk in (tail, tail[1:]):  # after an odd length, writers may or may not pad
        fits = int.from_bytes(chunk[4:8], "little") <= size - start
        if (_CHUNK_NAME.match(chunk) and fits) or chunk.startswith((b"ID3", b"APETAGEX")):
            return False
    while tail and not tail.strip(b"\0"):
        tail = file.read(1 << 20)
    return bool(tail)


def _last_ogg_stream(file: BinaryIO, size: int) -> bytes:
    file.seek(max(0, size - _OGG_PAGE_BYTES))
    tail = file.read()
    page = tail.rfind(b"OggS\0")
    return tail[page + 14 : page + 18] if page >= 0 else b""
