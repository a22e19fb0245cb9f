"""Saves lines of text to a path, whole or not at all, or to an open file."""

import io
import os
from collections.abc import Callable, Iterable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from importlib import import_module
from itertools import islice
from typing import IO, Any, TypeAlias

from lpqp._formats.atomic import replacing
from lpqp._formats.files import File, compressor_by_suffix

Sink: TypeAlias = Callable[[bytes], object]

_LINES_PER_WRITE = 4096


def save_lines(lines: Iterable[str], path: File) -> None:
    with saving(path) as stream:
        sink = sink_of(stream)
        rest = iter(lines)
        while batch := list(islice(rest, _LINES_PER_WRITE)):
            sink("\n".join([*batch, ""]).encode())


@contextmanager
def saving(path: File) -> Iterator[IO[Any]]:
    """A path is compressed as its suffix says, and replaced only if the block ends without an error."""
    if isinstance(path, str | bytes | os.PathLike):
        name = os.fsdecode(path)
        with replacing(name) as file, _compressing(file, compressor_by_suffix(name)) as stream:
            yield stream
    elif hasattr(path, "write"):
        yield path
    else:
        raise ValueError(f"path must be a path or an open file, not {type(path).__name__}")


def sink_of(stream: IO[Any]) -> Sink:
    """Writes whole lines of UTF-8."""
    # Wrappers such as tempfile's are not of the io classes, but pass on a text file's attributes.
    takes_text = isinstance(stream, io.TextIOBase) or hasattr(stream, "encoding")
    return (lambda data: stream.write(data.decode())) if takes_text else stream.write


def _compressing(file: IO[bytes], compressor: str | None) -> AbstractContextManager[Any]:
    if compressor == "gzip":
        from gzip import GzipFile

        # Without a name or a time in the header, equal models give equal files.
        return GzipFile("", "wb", compresslevel=6, fileobj=file, mtime=0)
    return import_module(compressor).open(file, "wb") if compressor else nullcontext(file)
