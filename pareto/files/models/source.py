"""Gets the lines of a model file, however it was packed and encoded."""

import bz2
import gzip
import lzma
import re
import zipfile
import zlib
from io import BytesIO
from pathlib import Path, PurePosixPath
from typing import IO

from pareto import limits
from pareto.errors import InputError
from pareto.files.text import decoded_text, read_bytes

MODEL_NAME = re.compile(r"\.(lp|mps|mop)(\.(?:gz|bz2|xz|zip))?$", re.IGNORECASE)
PACKINGS = {b"\x1f\x8b": gzip.open, b"BZh": bz2.open, b"\xfd7zXZ": lzma.open}
UNPACKING_ERRORS = (OSError, EOFError, RuntimeError, lzma.LZMAError, zipfile.BadZipFile, zlib.error)
CHUNK_BYTES = 1 << 24


def is_model_file(source: object) -> bool:
    return isinstance(source, str | Path) and bool(MODEL_NAME.search(str(source)) or _is_zip(str(source)))


def model_name(path: Path) -> str:
    return MODEL_NAME.sub("", path.name) if MODEL_NAME.search(path.name) else path.stem


def read_lines(path: Path) -> tuple[list[str], str]:
    """Return the lines, and the format that the name gives: "lp", "mps" or "mop"."""
    data, name = read_bytes(path, limits.MODEL_BYTES), path.name
    try:
        if data.startswith(b"PK\x03\x04") or (_is_zip(name) and not MODEL_NAME.search(name)):
            data, name = _from_archive(data, path)
        for mark, unpack in PACKINGS.items():
            if data.startswith(mark):
                data = _bounded(unpack(BytesIO(data)), path)  # type: ignore[operator]
    except UNPACKING_ERRORS as error:
        raise InputError(f"{path}: it cannot be unpacked ({error}); if it is cut off, copy or pack it again") from error
    suffix = MODEL_NAME.search(name)
    if suffix is None:
        raise InputError(f"{path}: the format of a model is told by its name; end that in .lp, .mps or .mop")
    # CPLEX declares its encoding in the first line.
    text = decoded_text(data, str(path), "latin-1" if b"ENCODING=ISO-8859-1" in data[:100] else None)
    for unseen in ("\ufeff", "\u200b", "\x1a"):
        text = text.replace(unseen, "")
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n"), suffix[1].lower()


def _is_zip(name: str) -> bool:
    return name.lower().endswith(".zip")


def _from_archive(data: bytes, path: Path) -> tuple[bytes, str]:
    with zipfile.ZipFile(BytesIO(data)) as archive:
        # macOS adds a hidden twin of each file.
        files = [name for name in archive.namelist() if name[-1:] != "/" and PurePosixPath(name).name[:1] != "."]
        models = [name for name in files if MODEL_NAME.search(name)]
        if len(models) == 1:
            return _bounded(archive.open(models[0]), path), models[0]
        if len(files) == 1 and MODEL_NAME.search(path.name):
            return _bounded(archive.open(files[0]), path), path.name
    found = f"{len(models)} models ({', '.join(models[:5])})" if models else "no .lp, .mps or .mop file"
    raise InputError(f"{path}: it holds {found}; unpack it, and name the file to use")


def _bounded(stream: IO[bytes], path: Path) -> bytes:
    data = bytearray()
    with stream:
        while chunk := stream.read(CHUNK_BYTES):
            data += chunk
            if len(data) > limits.MODEL_BYTES:
                raise InputError(
                    f"{path}: unpacked, it is over the limit of {limits.MODEL_BYTES / 1e6:,.0f} MB; use a smaller model"
                )
    return bytes(data)
