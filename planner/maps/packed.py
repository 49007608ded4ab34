"""Map files that may be compressed: their size is checked before anything is built from them."""

import bz2
import gzip
import io
import zlib
from collections.abc import Iterator
from pathlib import Path

from planner.errors import InputError

_CHUNK = 2**20
_PBF_HEADER_BYTES = 2**16  # the format's own bound on a block's header


def compression_of(path: Path) -> str:
    """The suffix, gz or bz2, that the content calls for, if any: a browser may unpack a download and keep its name."""
    with path.open("rb") as file:
        start = file.read(3)
    return "gz" if start.startswith(b"\x1f\x8b") else "bz2" if start == b"BZh" else ""


def is_pbf(path: Path) -> bool:
    with path.open("rb") as file:
        return b"\x0a\x09OSMHeader" in file.read(32)[4:]


def open_unpacked(path: Path) -> io.BufferedIOBase:
    compression = compression_of(path)
    return gzip.open(path) if compression == "gz" else bz2.open(path) if compression == "bz2" else path.open("rb")


def check_file(path: Path, limit: int) -> None:
    """Refuse a file that cannot be read, or that unpacks to more than `limit` bytes. Nothing is kept in memory."""
    try:
        if not path.is_file():
            raise InputError(f"{path}: {'not a file' if path.exists() else 'no such file'}")
        size = path.stat().st_size
        if not size:
            raise InputError(f"{path}: the file is empty")
        if size > limit:
            raise InputError(f"{path}: the file has {size / 2**20:,.0f} MiB; the limit is {limit / 2**20:,.0f} MiB")
        total = 0
        for part in _pbf_blocks(path) if is_pbf(path) else _unpacked_chunks(path) if compression_of(path) else ():
            if (total := total + part) > limit:
                raise InputError(f"{path}: the file unpacks to more than the limit of {limit / 2**20:,.0f} MiB")
    except (OSError, EOFError, zlib.error) as error:
        reason = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"{path}: cannot be read: {reason}") from None


def xml_fault(error: Exception) -> str:
    """The parser's message. It says only "invalid token" of a file that an editor has saved in a code page."""
    hint = "; look there for a bare & or <, or a letter that is not in UTF-8" if "invalid token" in str(error) else ""
    return f"{error}{hint}"


def _unpacked_chunks(path: Path) -> Iterator[int]:
    with open_unpacked(path) as file:
        while chunk := file.read(_CHUNK):
            yield len(chunk)


def _pbf_blocks(path: Path) -> Iterator[int]:
    """The unpacked size that each block declares, which libosmium holds it to."""
    with path.open("rb") as file:
        while prefix := file.read(4):
            header_end = int.from_bytes(prefix, "big") + file.tell()
            too_long = int.from_bytes(prefix, "big") > _PBF_HEADER_BYTES
            stored = 0 if too_long else _number_fields(file, header_end).get(3, 0)  # BlobHeader.datasize
            if not stored or header_end + stored > path.stat().st_size:
                raise EOFError("a block is incomplete")
            yield _number_fields(file, header_end + stored).get(2, stored)  # Blob.raw_size


def _number_fields(file: io.BufferedIOBase, end: int) -> dict[int, int]:
    """The whole-number fields of the Protocol Buffers message that runs to `end`; strings are skipped unread."""
    fields = {}
    for _ in range(8):  # neither message has more
        if file.tell() >= end:
            break
        key, value = _varint(file), _varint(file)
        if key & 7:
            file.seek(min(file.tell() + value, end))
        else:
            fields[key >> 3] = value
    file.seek(end)
    return fields


def _varint(file: io.BufferedIOBase) -> int:
    value = 0
    for shift in range(0, 70, 7):
        if not (byte := file.read(1)):
            break
        value |= (byte[0] & 0x7F) << shift
        if byte[0] < 0x80:
            return value
    raise EOFError("a block is incomplete")
