"""Files as people save them."""

import bz2
import gzip
import io
import lzma
import pickle
import random
import subprocess
import sys
import warnings

import pytest
from format_checks import SAMPLES, assert_same, read_text

from lpqp import FormatError, FormatWarning
from lpqp._formats import decoding, read

SAVED = {
    "bom": lambda text: text.encode("utf-8-sig"),
    "utf-16": lambda text: text.encode("utf-16"),
    "utf-16 unmarked": lambda text: text.encode("utf-16-be"),
    "utf-32": lambda text: text.encode("utf-32"),
    "crlf": lambda text: text.replace("\n", "\r\n").encode() + b"\x1a",
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "blank lines": lambda text: ("\n" + text.replace("\n", " \n\t\n")).encode(),
    "tabs": lambda text: text.replace(" ", "\t").encode(),
    "no-break spaces": lambda text: text.replace(" ", "\xa0").encode(),
    "gzip": lambda text: gzip.compress(text.encode("utf-16")),
    "bzip2": lambda text: bz2.compress(text.encode()),
    "xz": lambda text: lzma.compress(text.encode()),
}


@pytest.fixture(params=["quadobj.qps", "quadratic.lp"])
def text(request):
    return (SAMPLES / "dialects" / request.param).read_text().replace("CAP", "CAPé€").replace("cap", "capé€")


@pytest.mark.parametrize("way", SAVED)
def test_way_of_saving_does_not_matter(text, way, tmp_path):
    (tmp_path / "model").write_bytes(SAVED[way](text))
    assert_same(read(tmp_path / "model"), read_text(text))


def test_bytes_that_are_not_utf_8_are_windows_1252(text):
    assert_same(read(io.BytesIO(text.encode("cp1252"))), read_text(text))
    assert read(io.BytesIO(b"min\n caf\xe9 + caf\xc3\xa9 \\ \x81\nend")).c.tolist() == [2]


@pytest.mark.parametrize("size", [1, 7, 40])
def test_the_size_of_a_chunk_does_not_matter(size, monkeypatch):
    def outcomes():
        for path in sorted([*SAMPLES.glob("*/*.?ps"), *SAMPLES.glob("*/*.lp")]):
            with warnings.catch_warnings(record=True, action="always") as caught:
                try:
                    yield pickle.dumps(read(path)), [str(warning.message) for warning in caught]
                except FormatError as error:
                    yield error.line

    expected = list(outcomes())
    monkeypatch.setattr(decoding, "_CHUNK", size)
    assert list(outcomes()) == expected


def test_content_outranks_the_suffix(text, tmp_path):
    for name in ("MODEL.LP", "model.mps.gz"):
        (tmp_path / name).write_bytes(text.encode())
        assert_same(read(str(tmp_path / name)), read_text(text))


@pytest.mark.parametrize("module", [gzip, bz2, lzma])
def test_damaged_archive(module, text):
    packed = module.compress(text.encode())
    for damaged in (packed[:-5], packed[:30] + bytes(20) + packed[50:]):
        with pytest.raises(FormatError, match="corrupt or cut short"):
            read(io.BytesIO(damaged))


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"a,b\n1,2\n", "neither an MPS file"),
        (b"PK\3\4....", "zip archive"),
        (b"NAME\nROWS\0", "line 2: .* NUL"),
        ("NAME".encode("utf-16")[:-1], "UTF-16"),
    ],
)
def test_not_a_model(data, cause):
    with pytest.raises(FormatError, match=cause):
        read(io.BytesIO(data))


def test_wrong_arguments(tmp_path):
    with pytest.raises(FileNotFoundError):
        read(tmp_path / "absent.mps")
    with pytest.raises(ValueError, match="path must be"):
        read(3)
    with pytest.raises(FormatError, match="binary mode"):
        read(io.TextIOWrapper(io.BytesIO(b"\xff\xfe"), "utf-8"))


def test_size_limit_applies_after_decompression(monkeypatch):
    monkeypatch.setattr(decoding, "MAX_BYTES", 1000)
    with pytest.raises(FormatError, match="limit of 1,000 bytes"):
        read(io.BytesIO(gzip.compress(b" " * 1001)))


def test_reading_imports_no_scipy():
    code = "import sys, lpqp._formats as f; f.read(sys.argv[1]); print('scipy' in sys.modules)"
    command = [sys.executable, "-c", code, SAMPLES / "dialects" / "quadobj.qps"]
    assert subprocess.run(command, capture_output=True, text=True, check=True).stdout == "False\n"


def test_mutated_files_are_read_or_refused():
    generator = random.Random(2)
    samples = [path.read_bytes() for path in sorted(SAMPLES.glob("*/*.*p*")) if path.suffix != ".pyc"]
    outcomes = set()
    for _ in range(3000):
        data, donor = bytearray(generator.choice(samples)), generator.choice(samples)
        at, source = generator.randrange(len(data)), generator.randrange(len(donor))
        data[at : at + generator.randrange(8)] = donor[source : source + generator.randrange(12)]
        try:
            with warnings.catch_warnings(action="ignore", category=FormatWarning):
                read(io.BytesIO(data), relax_integers=True)
            outcomes.add("read")
        except FormatError as error:
            assert error.line is None or 1 <= error.line <= len(data.splitlines())
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
