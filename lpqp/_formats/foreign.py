"""Tells what a file that could not be read seems to be."""

import re

from lpqp._errors import FormatError

_EXPORT = "have its program write MPS or CPLEX LP"
_UNPACK = "unpack it, or compress it with gzip, bzip2 or xz"
_BUILD = "load its arrays in Python, and pass them to lpqp.Problem"
HEAD_SIZE = 4096

_BINARY = (
    (rb"PK\x03\x04.{26}[^\0]{1,200}?\.npy", "a NumPy .npz file", _BUILD),
    (rb"PK\x03\x04.*(?:\[Content_Types\]|xl/|mimetype)", "a spreadsheet or a document", _BUILD),
    (rb"PK\x03\x04", "a zip archive", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "a Zstandard archive", _UNPACK),
    (rb"7z\xbc\xaf", "a 7z archive", _UNPACK),
    (rb".{257}ustar[\0 ]", "a tar archive", "unpack it"),
    (rb"\x93NUMPY", "a NumPy .npy file", _BUILD),
    (rb"MATLAB \d\.\d MAT-file", "a MATLAB .mat file", f"{_BUILD}; scipy.io.loadmat reads it"),
    (rb"\x89HDF\r\n", "an HDF5 or netCDF file", _BUILD),
    (rb"\x80[\x02-\x05]", "a Python pickle", "load it with pickle, if you trust it"),
    (rb"%PDF-", "a PDF document", "copy the model into a text file"),
    (rb"[gb]\d+ \d+ \d+", "an AMPL .nl file", _EXPORT),
)
_TEXT = (
    (rb"version https://git-lfs", "a Git LFS pointer", "fetch the file itself"),
    (rb"\s*<(?:!doctype html|html)", "a web page", "download the file itself"),
    (rb"\s*<\?xml|\s*<osil", "an XML file", _EXPORT),
    (rb'\s*\{\s*"', "a JSON file", f"{_EXPORT}; lpqp.read_solution reads a solution"),
    (rb"NAME[^\n]*\n(?: +\d+){8} *\n(?: +\d+){3} *\n", "in Netlib's packed form", "expand it with emps"),
    (rb"(?m:.*^\s*(?:var|param|set) +\w[^\n]*;)", "an AMPL or MathProg model", _EXPORT),
    (rb"(?m:.*^\s*solve +\w+ +(?:using|m..imizing))", "a GAMS model", _EXPORT),
    (
        rb"\s*(?:/\*|//)|(?m:.*^\s*m(?:in|ax)\w*\s*:[^;]*;)",
        "in lp_solve's LP format",
        "convert it with lp_solve -wfmps",
    ),
)


def refuse_foreign(data: bytes, is_text: bool = False) -> None:
    """Text goes by looser signs, so ask about it only after it has been refused."""
    for pattern, kind, advice in _TEXT if is_text else _BINARY:
        if re.match(pattern, data[:HEAD_SIZE], re.DOTALL | (re.IGNORECASE if is_text else 0)):
            raise FormatError(
                f"this seems to be {kind}, which lpqp does not read; {advice}", 1 if is_text else None
            )
