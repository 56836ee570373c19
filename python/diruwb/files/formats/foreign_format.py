# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that are not read, and would otherwise pass for samples or for a table."""

import re

from ...errors import InputError
from ...text.decoding import refuse_placeholder
from ..recording import Recording
from ..source import Source
from .archives import BZIP2, GZIP, TAR, XZ, ZIP, member_names
from .interface import Evidence, Format, Request

_UNPACK = "unpack it, and name the recording in it"
_EXPORT = "export the samples as CSV, .npy or raw floats"
_NO_SAMPLES = "it holds no samples; save the waveform itself"
# A version, whether each of four channels is on, and the first one's scale with its SI prefix.
_SIGLENT = rb"([\x02\x03]\0{3}|\x04\0{3}\0.\0\0)([\x00\x01]\0{3}){4}.{7}[\x3f\x40][\x05-\x08]\0{3}"

_KINDS = (
    (ZIP, "a zip archive", _UNPACK),
    (TAR, "a tar archive", _UNPACK),
    (GZIP, "compressed with gzip", _UNPACK),
    (XZ, "compressed with xz", _UNPACK),
    (BZIP2, "compressed with bzip2", _UNPACK),
    (rb"\x28\xb5\x2f\xfd", "compressed with Zstandard", _UNPACK),
    (rb"7z\xbc\xaf\x27\x1c", "a 7-Zip archive", _UNPACK),
    (rb"Rar!\x1a\x07", "a RAR archive", _UNPACK),
    (rb"\x89HDF\r\n\x1a\n", "an HDF5 file", _EXPORT),
    (rb"TDSm.{4}[\x68\x69]\x12", "a LabVIEW TDMS file", _EXPORT),
    (rb"PAR1\x15", "a Parquet file", _EXPORT),
    (rb"SQLite format 3\x00", "an SQLite database", _EXPORT),
    (rb"\x80[\x04\x05]\x95.{4}\x00{4}[\x8c\x28\x5d\x7d]", "a Python pickle", _EXPORT),
    (rb"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1", "an old Excel or Office file", _EXPORT),
    (_SIGLENT, "a Siglent oscilloscope's file", _EXPORT),
    (rb"<SALEAE>", "a Saleae capture", _EXPORT),
    (rb"BLUE(EEEI|IEEE)", "a Midas BLUE file", _EXPORT),
    (rb"\{TYPE: ?SMU-M?WV", "a waveform for a Rohde & Schwarz generator", _EXPORT),
    (rb"(\xef\xbb\xbf)?\s*<(\?xml|!DOCTYPE)", "an XML document", _EXPORT),
    (rb"\x89PNG\r\n", "a PNG picture", _NO_SAMPLES),
    (rb"\xff\xd8\xff[\xe0\xe1]..(JFIF|Exif)", "a JPEG picture", _NO_SAMPLES),
    (rb"GIF8[79]a", "a GIF picture", _NO_SAMPLES),
    (rb"BM.{4}\x00{4}.{4}[\x28\x6c\x7c]\x00{3}", "a BMP picture", _NO_SAMPLES),
    (rb"II\*\x00\x08\x00{3}|MM\x00\*\x00{3}\x08", "a TIFF picture", _NO_SAMPLES),
    (rb"%PDF-", "a PDF document", _NO_SAMPLES),
    (rb"\x7fELF[\x01\x02]", "a program", _NO_SAMPLES),
)
_ZIPPED_KINDS = (
    (r"xl/.*", "an Excel workbook", "save the sheet as CSV"),
    (r"content\.xml", "an OpenDocument file", "save the sheet as CSV"),
    (r"[^/]*\.npy", "a NumPy .npz archive", "unzip it, and name the .npy file with the samples"),
    (r"(analog|logic)-1-.*", "a sigrok session", "export it as CSV"),
)


def _kind(source: Source) -> tuple[str, str] | None:
    """What the file is, and what would work."""
    for pattern, kind, advice in _KINDS:
        if re.match(pattern, source.head, re.DOTALL):
            return kind, advice
    return None


def _recognise(source: Source) -> Evidence:
    refuse_placeholder(source.name, source.head)  # whatever else speaks for a format
    return Evidence.CONTAINER if _kind(source) else Evidence.NONE


def _refuse(source: Source, request: Request) -> Recording:
    names = member_names(source) if source.head.startswith(b"PK") else []
    zipped = (
        rest for pattern, *rest in _ZIPPED_KINDS if any(map(re.compile(pattern).match, names))
    )
    kind, advice = next(zipped, None) or _kind(source) or ("of another kind", _EXPORT)
    raise InputError(f"{source.name} is {kind}, which is not read: {advice}")


FORMAT = Format(
    "zip, gzip or HDF5", _recognise, _refuse, endings=(".h5", ".npz", ".xlsx", ".zip", ".gz")
)
