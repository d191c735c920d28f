"""The bytes of a file, unpacked within the limits, and its text as UTF-8."""

import codecs
import io
import os
import re
import sys
import unicodedata
import zipfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from typing import IO, Any, NamedTuple

from ..._errors import InputError
from ..._memory import PARSED_WORD, require, words_in
from .. import limits
from ..file import File
from ..messages import option, shown, warn

_COMPRESSIONS = {"gzip": rb"\x1f\x8b", "bz2": rb"BZh[1-9]1AY&SY", "lzma": rb"\xfd7zXZ\x00"}
_PACKED_SUFFIXES = (".gz", ".bz2", ".xz", ".zip")
_CHUNK_BYTES = 4 << 20
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]{0,99}encoding=["']([\w.-]{1,40})["']""")


class Content(NamedTuple):
    file: File
    name: str
    """The file's own name in lower case, without the suffix of its compression."""
    data: bytes

    def text(self, fallback: str | None = None) -> bytes:
        """The data as UTF-8 without byte-order marks. ``fallback`` decodes what is not Unicode."""
        data, encoding = self.data, self.file.encoding or _marked_encoding(self.data)
        if isinstance(self.file.path, io.TextIOBase):
            encoding = "utf-8"
        if encoding is not None or not data.isascii():
            data = as_plain_utf8(
                _decode(data, encoding) if encoding else _decode_unmarked(data, self.file, fallback)
            )
        if (position := data.find(b"\0")) >= 0:
            raise InputError(
                f"line {line_at(data, position)}: a NUL byte shows that this is not plain text; "
                f"if it is text, name its encoding, such as {option('encoding', 'utf-16-le')}"
            )
        if data.startswith(b"```"):
            # Copied from a README or a chat. The lines keep their numbers.
            data = re.sub(rb"\A```\w*", b"", data).rstrip().removesuffix(b"```")
        # DOS ends a text with Ctrl-Z.
        return data.removesuffix(b"\x1a")


def as_plain_utf8(text: str) -> bytes:
    """Removes the differences that no reader of the text can see."""
    text = text.replace("\ufeff", "").replace("\xa0", " ")
    return unicodedata.normalize("NFC", text).encode(errors="replace")


def line_at(text: bytes, offset: int) -> int:
    ends = text.count(b"\n", 0, offset) + text.count(b"\r", 0, offset)
    return 1 + ends - text.count(b"\r\n", 0, offset)


def read_content(file: File) -> Content:
    name = os.path.basename(file.name).lower()
    data = _read_bytes(file)
    for module, magic in _COMPRESSIONS.items():
        if re.match(magic, data):
            packed = io.BytesIO(data)
            with unpacking(), import_module(module).open(packed) as stream:
                data = _read_all(stream, packed.tell)
            break
    if data.startswith(b"PK\x03\x04"):
        with unpacking(), open_archive(data) as archive:
            members = [name for name in archive.namelist() if not re.search("/$|^__MACOSX", name)]
            if len(members) == 1:
                name, data = os.path.basename(members[0]).lower(), archive.read(members[0])
    if not data or data.isspace():
        raise InputError("the file is empty")
    require(len(data) + PARSED_WORD * words_in(data), "parsing it")
    return Content(
        file, os.path.splitext(name)[0] if name.endswith(_PACKED_SUFFIXES) else name, data
    )


def open_archive(data: bytes) -> zipfile.ZipFile:
    """A zip archive whose members are within the limits."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = archive.infolist()
    _check_expansion(sum(member.file_size for member in members), len(data))
    for member in members:
        _check_expansion(member.file_size, member.compress_size)
        # zipfile stops at the declared size for these methods only.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("the archive uses an unusual compression; unpack it first")
    return archive


@contextmanager
def unpacking() -> Iterator[None]:
    """Turns the many ways in which a decompressor can fail into one error."""
    try:
        yield
    except InputError:
        raise
    except Exception as error:
        expected = OSError | EOFError | ValueError | RuntimeError | zlib.error | zipfile.BadZipFile
        if not isinstance(error, expected) and type(error).__name__ != "LZMAError":
            raise
        raise InputError(f"the compressed data is damaged or truncated ({error})") from None


def _read_bytes(file: File) -> bytes:
    path = file.path
    try:
        if path == "-":
            return _read_all(getattr(sys.stdin, "buffer", sys.stdin))
        if not isinstance(path, str | os.PathLike):
            return _read_all(path)
        with open(os.path.expanduser(path), "rb") as stream:
            size = os.fstat(stream.fileno()).st_size
            limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes")
            require(size, "reading it")
            return stream.read() if size else _read_all(stream)
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or str(error)
        raise InputError(reason[:1].lower() + reason[1:]) from None


def _read_all(stream: IO[Any], consumed: Callable[[], int] | None = None) -> bytes:
    """Reads to the end. ``consumed`` tells how many compressed bytes that has taken so far."""
    whole = io.BytesIO()
    while chunk := stream.read(_CHUNK_BYTES):
        whole.write(chunk.encode() if isinstance(chunk, str) else chunk)
        _check_expansion(whole.tell(), consumed() if consumed else whole.tell())
    return whole.getvalue()


def _check_expansion(size: int, packed: int) -> None:
    limits.check_limit(size, limits.MAX_FILE_BYTES, "bytes")
    require(size, "reading it")
    if size > max(limits.FREE_EXPANSION_BYTES, limits.MAX_EXPANSION * packed):
        raise InputError(
            f"the compressed data expands more than the limit of {limits.MAX_EXPANSION} times; "
            "if you trust it, unpack it first, or save it as CSV"
        )


def _marked_encoding(data: bytes) -> str | None:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 still shows by the zero half of each digit and delimiter.
    even, odd = data[:200:2], data[1:200:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) // 2 and 0 not in others:
            return encoding
    declared = _DECLARED_ENCODING.match(data)
    return declared[1].decode() if declared and declared[1][:3].lower() != b"utf" else None


def _decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = line_at(data, error.start)
        raise InputError(f"line {line}: the text is not valid {encoding}") from None
    except (LookupError, ValueError):
        raise InputError(f"{shown(encoding)} is not the name of a text encoding") from None


def _decode_unmarked(data: bytes, file: File, fallback: str | None) -> str:
    """UTF-8, in which stray bytes are taken as the accented letters of Windows-1252."""
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        line = line_at(data, error.start)
    if fallback is not None:
        return _decode(data, fallback)
    text = data.decode(errors="surrogateescape")
    # Western words do not have four accents in a row, or the bytes that Windows-1252 lacks.
    # Nor do they have stray bytes beside what happens to be UTF-8.
    stray, valid = "[\udc80-\udcff]", "[^\0-\x7f\udc80-\udcff]"
    signs = [stray * 4, "[\0\udc81\udc8d\udc8f\udc90\udc9d]", stray + valid, valid + stray]
    if re.search("|".join(signs), text):
        raise InputError(
            f"line {line}: this is not UTF-8 text; if it is text, name its encoding, such as "
            f"{option('encoding', 'cp1251')}"
        )
    warn(
        f"{file.name}, line {line}: the text is not UTF-8, so it is read as Windows-1252; "
        f"to name the encoding, use {option('encoding', 'cp1252')}"
    )
    letters = {0xDC00 + byte: bytes([byte]).decode("cp1252", "replace") for byte in range(128, 256)}
    return text.translate(letters)
