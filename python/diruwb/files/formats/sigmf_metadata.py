# SPDX-License-Identifier: GPL-3.0-or-later
"""SigMF's metadata files and collection files."""

import json
import warnings
from pathlib import Path
from typing import IO, Any

from ...errors import InputError, printable
from ...text.decoding import read_text, refuse_placeholder
from ..recording import first_names, log

META, DATA, COLLECTION = ".sigmf-meta", ".sigmf-data", ".sigmf-collection"
MAX_METADATA_BYTES = 64 << 20


def pair_of(path: str | Path) -> tuple[Path, Path]:
    """The metadata and the data file of a recording that is named by either, or by its stem."""
    stem = str(path).removesuffix(META).removesuffix(DATA)
    return Path(stem + META), Path(stem + DATA)


def read_metadata(path: str | Path, stream: IO[bytes]) -> dict[str, Any]:
    """A recording's metadata. A breach of the schema is only a warning."""
    text = read_text(stream, path, MAX_METADATA_BYTES)
    refuse_placeholder(path, text[:256].encode())
    try:
        metadata = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is not valid JSON: {printable(error, 100)}") from None
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        if isinstance(metadata, dict) and isinstance(metadata.get("collection"), dict):
            raise _is_a_collection(path, metadata["collection"].get("core:streams"))
        raise InputError(f"{path} has no 'global' object, so it is not SigMF metadata")
    captures = metadata.get("captures", [])
    if not isinstance(captures, list) or not all(isinstance(c, dict) for c in captures):
        raise InputError(f"{path}: 'captures' must be a list of objects")
    if breach := schema_breach(metadata):
        log.warning("%s breaks the SigMF schema: %s", path, breach)
    return metadata


def schema_breach(metadata: dict[str, Any]) -> str:
    """What the sigmf package has against this metadata; empty if it is valid."""
    import jsonschema  # these are slow to import
    import sigmf.schema
    import sigmf.validate

    # The package's own way checks the schema itself first, which takes ten times as long.
    schema = sigmf.schema.get_schema()
    breaches = jsonschema.validators.validator_for(schema)(schema).iter_errors(metadata)
    try:
        if worst := jsonschema.exceptions.best_match(breaches):
            raise worst
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # undeclared extensions
            sigmf.validate.validate(metadata, {})  # what it checks beyond the schema
    except jsonschema.ValidationError as error:
        return printable(f"{'/'.join(map(str, error.absolute_path))}: {error.message}", 120)
    return ""


def _is_a_collection(path: str | Path, streams: object) -> InputError:
    """A stream is an object with a name, or a list that begins with one."""
    names = [
        stream.get("name") if isinstance(stream, dict) else stream[0]
        for stream in (streams if isinstance(streams, list) else [])
        if stream and isinstance(stream, dict | list)
    ]
    files = [f"{name}".removesuffix(META) + META for name in names if name]
    choices = f" ({first_names(files)})" if files else ""
    return InputError(f"{path} is a SigMF collection: name one of its recordings{choices}")
