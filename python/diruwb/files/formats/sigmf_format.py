# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF: pairs of files, archives and collections."""

from pathlib import Path

from ...errors import InputError
from ..recording import Recording
from ..source import Source
from . import text_format
from .archives import member_names
from .interface import Evidence, Format, Request
from .sigmf_metadata import COLLECTION, DATA, META
from .sigmf_reader import open_archive, open_pair

_PAIR_ENDINGS = (META, DATA, COLLECTION)
_ARCHIVE_ENDINGS = (".sigmf", ".sigmf.gz", ".sigmf.xz", ".sigmf.zip")


def _names_a_pair(source: Source) -> bool:
    """By either file, or by their stem."""
    is_stem = not source.paths and Path(source.name + META).is_file()
    return is_stem or source.filename.endswith(_PAIR_ENDINGS)


def _is_metadata(source: Source) -> bool:
    return source.head_text.lstrip().startswith("{") and '"core:datatype"' in source.head_text


def _recognise(source: Source) -> Evidence:
    if _is_metadata(source) or any(name.endswith(_PAIR_ENDINGS) for name in member_names(source)):
        return Evidence.SIGNATURE
    # The reader of archives says best what is wrong with a damaged one.
    is_named = source.filename.endswith(_ARCHIVE_ENDINGS)
    return Evidence.HINT if is_named and not text_format.FORMAT.recognise(source) else Evidence.NONE


def _open(source: Source, request: Request) -> Recording:
    if _names_a_pair(source):
        return open_pair(source, request)
    if _is_metadata(source):
        raise InputError(
            f"{source.name} is SigMF metadata: name it NAME.sigmf-meta, beside NAME.sigmf-data"
        )
    return open_archive(source, request)


FORMAT = Format("SigMF", _recognise, _open, claims=_names_a_pair, gap_field="core:global_index")
