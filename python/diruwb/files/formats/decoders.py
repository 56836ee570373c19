# SPDX-License-Identifier: GPL-3.0-or-later
"""Two ways from compressed sound to a WAV of floats. Each warns of what it had to leave out."""

import os
import re
import shutil
import subprocess
import tempfile
from pathlib import Path

from ...errors import InputError, RunError, printable
from ..recording import log
from ..source import Source

INSTALL_FFMPEG = "apt-get install ffmpeg (Debian), or conda install -c conda-forge ffmpeg"
_DAMAGE = "%s is cut or damaged (%s). The rest is read, and what follows a loss comes too early"
_STEP_SAMPLES = 1 << 16
_CLOSING_TAG_BYTES = 256  # ID3v1 takes 128
# ffmpeg 8 says this once at the end of whole Opus in WebM.
_AT_EVERY_END = re.compile(r".*Error parsing Opus packet header.*")
_FAULT_OF_FFMPEG = re.compile(r"\[(?:error|fatal)\] (.*)|\[warning\] (.*corrupt.*)")
_CAUSES = {
    "moov atom not found": "lacks its index, so it is cut or the recorder was not stopped",
    "matches no streams": "holds no sound, or its header is cut",
    "not found for input stream": "has a codec that this ffmpeg lacks",
}


def by_libsndfile(source: Source, wav: Path, states_length: bool) -> bool:
    """Whether it could decode the file to its end."""
    import soundfile

    class Decoder(soundfile.SoundFile):
        def seekable(self) -> bool:
            return False  # or soundfile seeks after each read, which garbles an MP3 there

    try:
        with source.open() as stream, Decoder(os.dup(stream.fileno())) as sound:
            layout = (sound.samplerate, sound.channels, "FLOAT")
            with soundfile.SoundFile(wav, "w", *layout, format="RF64") as copy:
                while len(rows := sound.read(_STEP_SAMPLES, "float32")):
                    copy.write(rows)
            unread_bytes = source.spool() - os.lseek(stream.fileno(), 0, os.SEEK_CUR)
            account = sound.extra_info
    except soundfile.LibsndfileError:
        return False
    # It stops at the length that it guesses for an MP3, and after the first of joined files.
    if unread_bytes > _CLOSING_TAG_BYTES or not copy.frames:
        return False
    if re.search("end-of-stream|should be", account):
        log.warning("%s is cut, or was not closed: reading the samples it has", source.name)
    elif states_length and copy.frames < sound.frames:
        log.warning(_DAMAGE, source.name, f"it lacks {sound.frames - copy.frames} samples")
    return True


def by_ffmpeg(source: Source, wav: Path, kind: str, demuxer: str) -> None:
    """It is told the format and handed the open file, so no name or playlist leads it elsewhere."""
    if not (ffmpeg := shutil.which("ffmpeg")):
        raise InputError(
            f"reading {source.name} needs ffmpeg, as libsndfile cannot decode all of this {kind} "
            f"file. Install it with: {INSTALL_FFMPEG}"
        )
    command = [
        *(ffmpeg, "-nostdin", "-loglevel", "level+warning"),
        *("-protocol_whitelist", "file", "-f", demuxer, "-i", "file:/dev/stdin"),
        *("-map", "0:a:0", "-map_metadata", "-1", "-codec:a", "pcm_f32le", "-f", "wav", "pipe:1"),
    ]
    with source.open() as stream, wav.open("wb") as output, tempfile.TemporaryFile() as messages:
        code = subprocess.run(command, stdin=stream, stdout=output, stderr=messages).returncode
        messages.seek(0)
        said = messages.read(1 << 16).decode(errors="replace")
    found = _FAULT_OF_FFMPEG.search(_AT_EVERY_END.sub("", said, count=1))
    fault = found and f"ffmpeg says '{printable(found[1] or found[2], 100)}'"
    if code and (not fault or "No space left" in said):
        cause = fault or f"code {code}: {printable(said, 100)}"
        raise RunError(f"ffmpeg failed to decode {source.name} into a temporary file ({cause})")
    if code:
        causes = (cause for words, cause in _CAUSES.items() if words in said)
        raise InputError(f"{source.name} {next(causes, 'is cut or damaged')} ({fault})")
    if fault:
        log.warning(_DAMAGE, source.name, fault)
