# SPDX-License-Identifier: GPL-3.0-or-later
"""What the name of a recording says about how it is written."""

from collections.abc import Sequence
from pathlib import Path

from ..errors import InputError
from ..model.link import Link
from .datatype import Datatype
from .formats.sigmf_metadata import DATA, META, pair_of
from .output import check_names_a_file, is_stream

DELIMITERS = {".csv": ",", ".txt": ",", ".tsv": "\t"}
_OF_DEVICES = ("/dev", "/dev/fd")  # a name there is a device's, also if that is missing

# Endings that promise another format than bare samples.
_NOT_WRITTEN = (
    ".sigmf .sigmf-collection .npy .npz .mat .h5 .hdf5 .hdf .nc .tdms .parquet .pkl .pickle "
    ".wfm .wfmx .trc .isf .wv .sdriq .blue .vrt .s1p .s2p .s3p .s4p "
    ".wave .w64 .flac .mp3 .ogg .oga .opus .m4a .aac .wma .aif .aiff .au .caf .mp4 .3gp .amr .webm "
    ".zip .tar .gz .tgz .xz .bz2 .zst .7z .xls .xlsx .ods .json .xml .toml .grc .png .pdf .svg"
)


def is_sigmf(path: str | Path) -> bool:
    """Whether a recording of that name is written as SigMF: also if the name has no ending."""
    file = Path(path)
    if file.suffix == META:
        return True
    streamed = is_stream(path) and not file.is_dir()
    return file.suffix in (DATA, "") and not streamed and str(file.parent) not in _OF_DEVICES


def is_wav(path: str | Path) -> bool:
    return Path(path).suffix.lower() == ".wav"


def files_of(path: str | Path) -> Sequence[str | Path]:
    """The files that a recording of that name consists of."""
    check_names_a_file(str(path))  # the endings alone would be hidden files
    return pair_of(path) if is_sigmf(path) else [path]


def output_datatype(path: str | Path, link: Link, datatype: str | None) -> Datatype:
    """The format to write: the one given, the one that the name's ending states, or floats."""
    _check_ending(Path(path).suffix)
    if datatype == "int16":
        datatype = "ci16" if link.complex_samples else "ri16"
    chosen = Datatype(datatype) if datatype else Datatype.from_suffix(Path(path).suffix.lower())
    if chosen and chosen.is_complex != link.complex_samples:
        kind = "complex" if link.complex_samples else "real"
        raise InputError(
            f"{chosen.name} does not fit the link's {kind} samples: use {kind[0]}{chosen.name[1:]}"
        )
    return chosen or Datatype.of_floats(link.complex_samples)


def _check_ending(suffix: str) -> None:
    lower = suffix.lower()
    if lower in (META, DATA) and suffix != lower:
        raise InputError(f"SigMF's endings are in lower case: write {lower}")
    if lower in _NOT_WRITTEN.split():
        raise InputError(
            f"{lower} files are not written: end the name in {META}, .wav or .csv, or in .raw for "
            "bare samples"
        )
