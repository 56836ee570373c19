# SPDX-License-Identifier: GPL-3.0-or-later
"""Tables of numbers as text."""

import re

from ..datatype import Datatype
from ..source import Source
from .csv_reader import open_csv
from .interface import Evidence, Format

_ENDINGS = (".csv", ".tsv", ".txt")
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f\x7f]")
_PLAIN = re.compile(r"[ -~\t\r\n]")
# Words with a space between, JSON, XML, or too little for a capture, such as a link's target.
_WRITTEN = re.compile(r'[A-Za-z]{2}[:,.]? [A-Za-z]{2}|^\s*\{\s*"\w+"\s*:|</\w\w+>|^[ -~\s]{8,127}$')
_NUMBERS = re.compile(r"(\d[,;\s].*?){8}")
# Several lines, or one that has words or numbers.
_LINES_OR_NUMBERS = re.compile(
    r"[\r\n]|[a-z] [a-z]|(?:\d[,;\t ]+[-+.\deE]*){8}|^[-+.\deE,;\t ]{5,}$"
)


def _recognise(source: Source) -> Evidence:
    text = source.head_text
    if len(unpadded := text.rstrip("\0")) > 32:  # some instruments fill a file up with zeros
        text = unpadded
    controls, plain = len(_CONTROL.findall(text)), len(_PLAIN.findall(text))
    if source.filename.endswith(_ENDINGS) and controls <= 0.02 * len(text):
        return Evidence.SIGNATURE if source.datatype else Evidence.TEXT
    if not controls and plain > 0.95 * len(text) and _WRITTEN.search(text):
        return Evidence.TEXT
    if Datatype.from_suffix(source.path.suffix) and not _NUMBERS.search(text[:200]):
        return Evidence.NONE  # bytes from a converter can all be printable
    # Titles may be in any script or code page, as long as numbers follow.
    has_rows = controls == 0 and len(re.findall(r"\d\s*[\r\n]", text)) >= 3
    is_plain = plain > 0.95 * len(text) and _LINES_OR_NUMBERS.search(text)
    return Evidence.TEXT if has_rows or is_plain else Evidence.NONE


FORMAT = Format("CSV", _recognise, open_csv)
