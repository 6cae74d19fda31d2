"""The file in which a study keeps its finished cases: JSON Lines, only ever appended to."""

from __future__ import annotations

import json
import os
import warnings
from pathlib import Path
from typing import Any

from workbench.model.errors import InputError, WorkbenchError, WorkbenchWarning

FORMAT, VERSION = "workbench-study", 1

#: The columns of a study, and their types in pandas.
COLUMNS = {
    "network": "object",
    "terminals": "object",
    "p": "object",
    "q": "object",
    "node_p": "object",
    "node_q": "object",
    "method": "object",
    "status": "object",
    "reliability": "float64",
    "unreliability": "float64",
    "unreliability_lower": "float64",
    "unreliability_upper": "float64",
    "samples": "Int64",
    "seed": "Int64",
    "seconds": "float64",
    "reason": "object",
}

#: One more column, in the records of cases that have risk groups.
GROUPS = "risk_groups"

_HEADER = (json.dumps({"format": FORMAT, "version": VERSION}) + "\n").encode()
_TYPES: dict[str, tuple[type, ...]] = {
    "object": (str, int, float),
    "float64": (int, float),
    "Int64": (int,),
}

#: One line of the file: its "case", the "limits" it ran under, and the columns.
Record = dict[str, Any]


def require_path(file: Any) -> Path:
    if not isinstance(file, str | os.PathLike):
        raise InputError(f"file must be a path, not {type(file).__name__}.")
    return Path(file).expanduser()


def read_records(path: Path) -> dict[str, Record]:
    """The last record of every case. Anything but a study's file is refused."""
    try:
        with path.open("rb") as stream:
            header = stream.readline(4096)
            if header != _HEADER and _HEADER.startswith(header):
                return {}
            _check_header(path, header)
            lines = stream.readlines()
    except OSError as error:
        raise InputError(f"Cannot read the study's file {path}: {error.strerror}.") from None
    records, damaged = {}, []
    for number, line in enumerate(lines, start=2):
        record = _parse(line)
        if _is_record(record):
            records[record["case"]] = record
        elif line.endswith(b"\n") and line.strip():
            damaged.append(number)
    if damaged:
        message = f"{path}: skipped {len(damaged)} damaged line(s), first line {damaged[0]}."
        warnings.warn(message, WorkbenchWarning, stacklevel=3)
    return records


def open_for_appending(path: Path) -> dict[str, Record]:
    """Read the file or start it, and remove the half-written line that a kill may have left."""
    records = read_records(path) if path.exists() else {}
    try:
        with path.open("a+b") as stream:
            stream.seek(0)
            whole, _, rest = stream.read().rpartition(b"\n")
            if _parse(rest) is not None:
                stream.write(b"\n")
            elif not whole:
                stream.truncate(0)
                stream.write(_HEADER)
            elif rest:
                stream.truncate(len(whole) + 1)
    except OSError as error:
        raise InputError(f"Cannot write the study's file {path}: {error.strerror}.") from None
    return records


def append(path: Path, record: Record) -> None:
    """Add one line, and return only when it is on the disk."""
    try:
        with path.open("ab") as stream:
            stream.write((json.dumps(record, allow_nan=False) + "\n").encode())
            stream.flush()
            os.fsync(stream.fileno())
    except OSError as error:
        raise WorkbenchError(
            f"Cannot add to the study's file {path}: {error.strerror}. The cases in it are kept, "
            "so the same call will resume."
        ) from None


def _parse(line: bytes) -> Any:
    try:
        return json.loads(line)
    except (ValueError, RecursionError):
        return None


def _check_header(path: Path, line: bytes) -> None:
    header = _parse(line)
    if not isinstance(header, dict) or header.get("format") != FORMAT:
        raise InputError(f"{path} is not a study's file, and was left as it is. Name another file.")
    if header.get("version") != VERSION:
        raise InputError(
            f"{path} has version {header.get('version')!r} of the study format, and this workbench "
            f"reads version {VERSION}. Upgrade the workbench, or name another file."
        )


def _is_record(record: Any) -> bool:
    return (
        isinstance(record, dict)
        and isinstance(record.get("case"), str)
        and record.get("status") in ("ok", "failed")
        and all(
            name in record and (record[name] is None or isinstance(record[name], _TYPES[kind]))
            for name, kind in COLUMNS.items()
        )
    )
