"""Turns a text file, however it was saved, into plain UTF-8, a chunk at a time."""

import codecs
import io
import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property
from importlib import import_module
from itertools import chain
from typing import IO, Any

from lpqp._errors import FormatError
from lpqp._formats.files import File
from lpqp._formats.foreign import HEAD_SIZE, refuse_foreign

MAX_BYTES = 2_000_000_000  # the parsers count bytes and lines in 32 bits
_CHUNK = 1 << 20
_UNMEASURED = 1 << 27  # the most that is unpacked before the whole is known to fit

_COMPRESSORS = {b"\x1f\x8b": "gzip", b"BZh": "bz2", b"\xfd7zXZ\0": "lzma"}
_WIDE_SPACE = re.compile(r"[^\S\x00-\x9f]")
_FIRST_STATEMENT = re.compile(rb"(?m)^[ \t\f\v]*+[^\s*\\]")


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Reads a byte that is not UTF-8. Those that the code page lacks keep their own codes."""
    if not isinstance(error, UnicodeDecodeError) or error.encoding != "utf-8":
        raise error
    byte = error.object[error.start : error.start + 1]
    return byte.decode("cp1252", "ignore") or byte.decode("latin-1"), error.start + 1


codecs.register_error("lpqp.windows-1252", _as_windows_1252)


class Text:
    """Chunks of whole lines: UTF-8 with "\\n" for line ends, and without NUL or a byte-order mark.

    Each pass opens a regular file anew. Any other source is held as it came. A FormatError has no path.
    """

    def __init__(self, file: File) -> None:
        self._source: str | bytes  # a path, or the contents
        if not isinstance(file, str | bytes | os.PathLike):
            self._source = _contents(file)
        elif os.path.isfile(file):
            _check_size(os.path.getsize(file))
            self._source = os.fsdecode(file)
        else:
            with open(file, "rb") as stream:
                self._source = _contents(stream)
        self._is_measured = False
        self._begun: list[Iterator[bytes]] = []  # the pass that found the head, for the next to go on with

    def __iter__(self) -> Iterator[bytes]:
        return self._begun.pop() if self._begun else self._chunks()

    def _chunks(self) -> Iterator[bytes]:
        unfinished: list[bytes] = []
        size = n_lines = 0
        for piece in self._pieces():
            _check_size(size := size + len(piece))
            if b"\0" in piece:
                line = n_lines + piece.count(b"\n", 0, piece.index(b"\0")) + 1
                raise FormatError("this is not a text file: it holds a NUL byte", line)
            n_lines += piece.count(b"\n")
            if end := piece.rfind(b"\n") + 1:
                yield b"".join([*unfinished, piece[:end]])
                unfinished.clear()
            unfinished.append(piece[end:])
        if last := b"".join(unfinished).removesuffix(b"\x1a"):  # Ctrl-Z ends a DOS file
            yield last

    def whole(self) -> str:
        return b"".join(self).decode()

    @cached_property
    def head(self) -> tuple[bytes, bytes]:
        """The opening comments, and the start of what follows them."""
        seen: list[bytes] = []
        for chunk in (rest := self._chunks()):
            if statement := _FIRST_STATEMENT.search(chunk):
                self._begun.append(chain([*seen, chunk], rest))
                start = statement.end() - 1
                return b"".join([*seen, chunk[:start]]), chunk[start : start + HEAD_SIZE]
            seen.append(chunk)
        return b"".join(seen), b""

    def search(self, pattern: bytes) -> tuple[int, bytes] | None:
        """The line and the text of the first match in which the pattern's first group takes part."""
        line = 1
        for chunk in self:
            for match in re.finditer(pattern, chunk, re.MULTILINE):
                if match[1] is not None:
                    return line + chunk.count(b"\n", 0, match.start(1)), match[1]
            line += chunk.count(b"\n")
        return None

    def line(self, number: int) -> str:
        for chunk in self:
            if number <= (n_lines := chunk.count(b"\n")) or not chunk.endswith(b"\n"):
                return chunk.split(b"\n")[min(number - 1, n_lines)].decode()
            number -= n_lines
        return ""

    def _pieces(self) -> Iterator[bytes]:
        with self._unpacked() as stream:
            start = stream.read(HEAD_SIZE)
            refuse_foreign(start)
            stream.seek(0)
            encoding = json.detect_encoding(start)
            try:
                with io.TextIOWrapper(stream, encoding, "lpqp.windows-1252") as decoded:
                    while piece := decoded.read(_CHUNK):
                        if stream.tell() > _UNMEASURED:
                            self._measure()
                        if not piece.isascii():
                            piece = _WIDE_SPACE.sub(" ", piece.replace("\ufeff", ""))
                        yield piece.encode()
            except UnicodeError as error:
                raise FormatError(f"the file starts as {encoding.upper()}, but is not: {error}") from None

    def _measure(self) -> None:
        """A small archive may unpack to a line that fills the memory."""
        if not self._is_measured:
            with self._unpacked() as stream:
                stream.seek(MAX_BYTES)
                _check_size(MAX_BYTES + len(stream.read(1)))
            self._is_measured = True

    @contextmanager
    def _unpacked(self) -> Iterator[Any]:
        source = self._source
        with io.BytesIO(source) if isinstance(source, bytes) else open(source, "rb") as file:
            start = file.read(max(map(len, _COMPRESSORS)))
            file.seek(0)
            compressor = next((name for magic, name in _COMPRESSORS.items() if start.startswith(magic)), None)
            if compressor is None:
                yield file
                return
            module = import_module(compressor)
            own_error = module.LZMAError if compressor == "lzma" else import_module("zlib").error
            try:
                with module.open(file) as stream:
                    yield stream
            except (EOFError, OSError, own_error) as error:
                raise FormatError(f"the {compressor} data is corrupt or cut short: {error}") from None


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise FormatError(f"the text is larger than the limit of {MAX_BYTES:,} bytes")


def _contents(stream: IO[Any]) -> bytes:
    if not hasattr(stream, "read"):
        raise ValueError(f"path must be a path or an open file, not {type(stream).__name__}")
    contents = io.BytesIO()
    try:
        while chunk := stream.read(_CHUNK):
            contents.write(chunk.encode(errors="surrogateescape") if isinstance(chunk, str) else chunk)
            _check_size(contents.tell())
    except UnicodeError as error:
        raise FormatError(f"the file cannot be read in text mode ({error}); open it in binary mode") from None
    return contents.getvalue()
