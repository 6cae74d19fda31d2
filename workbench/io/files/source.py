"""From a path, bytes or an open file to content, and from content to text."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import zlib
from pathlib import Path
from typing import Any

from workbench.io import limits
from workbench.io.options import Options
from workbench.model.errors import InputError, did_you_mean

_CHUNK = 1 << 24
_COMPRESSIONS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY": bz2, rb"\xfd7zXZ": lzma}
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]*encoding=[\"']([\w.-]+)")
_WESTERN = ("äöüßé", "àâçéèêëîïôùûœ", "áéíóúñü", "àèéìòù", "áàâãçéêíóôõú", "åäöæøé", "áðéíóúýþæö")
# Code pages, likeliest first, with the accented letters of the languages written in each.
_CODE_PAGES = {
    "cp1252": _WESTERN,
    "cp1250": ("ąćęłńóśźż", "áčďéěíňóřšťúůýžäĺľôŕ", "áéíóöőúüű", "ăâîşţ", "čćđšž"),
    "cp1254": ("çğıöşüi̇",),
    "cp1251": ("абвгдеёжзийклмнопрстуфхцчшщъыьэюяіїєґ",),
    "cp850": _WESTERN,
    "mac-roman": _WESTERN,
}
_PUNCTUATION = "\xa0–—‘’“”°€µ·"


def name_of(source: Any) -> str:
    """What messages call the source: its file's name, if it has one."""
    name = source if isinstance(source, str | os.PathLike) else getattr(source, "name", "")
    return Path(name).name if isinstance(name, str | os.PathLike) else ""


def content_of(source: Any) -> bytes | str:
    """All of the source, unpacked if it is compressed. A file opened as text gives text."""
    content: bytes | str
    if isinstance(source, bytes | bytearray | memoryview):
        limits.require_bytes(len(source))
        content = bytes(source)
    elif isinstance(source, str | os.PathLike):
        content = _from_path(Path(source))
    elif hasattr(source, "read"):
        try:
            content = _drained(source)
        except UnicodeError as error:
            raise InputError(f"{error}. Open the file in binary mode, or give its path.") from None
    else:
        raise InputError(
            "wb.read takes a path, bytes, an open file, a DataFrame, a square array or a list of "
            f"tables, not {type(source).__name__}."
        )
    for magic, module in _COMPRESSIONS.items():
        if isinstance(content, bytes) and re.match(magic, content):
            try:
                with module.open(io.BytesIO(content)) as file:
                    return _drained(file)
            except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
                raise InputError(f"The compressed data is damaged or cut short: {error}.") from None
    return content


def _from_path(path: Path) -> bytes | str:
    try:
        path = Path(os.path.expanduser(path))  # noqa: PTH111 (pathlib's refuses "~$book.xlsx")
        size = path.stat().st_size
        file = path.open("rb")
    except FileNotFoundError:
        siblings = (other.name for other in path.parent.glob("*"))
        raise InputError(
            f"There is no file {str(path)!r}.{did_you_mean(path.name, siblings)} "
            "For a network from the catalogue, use wb.load."
        ) from None
    except (OSError, ValueError) as error:
        raise InputError(f"The file cannot be opened: {error}.") from None
    with file:
        limits.require_bytes(size)
        return _drained(file)


def _drained(file: Any) -> bytes | str:
    chunks, size = [], 0
    while chunk := file.read(_CHUNK):
        size += len(chunk)
        limits.require_bytes(size)
        chunks.append(chunk)
    return chunks[0][:0].join(chunks) if chunks else b""


def text_of(content: bytes | str, options: Options) -> str:
    """The content as text with plain line ends, without a byte-order mark."""
    text = content if isinstance(content, str) else _decoded(content, options)
    if "\0" in text:
        raise InputError(
            "This is not text, nor an xlsx workbook. Save an older or other kind of spreadsheet "
            "as xlsx or CSV."
        )
    # DOS tools end a file with Ctrl-Z.
    return text.lstrip("\ufeff").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")


def _decoded(content: bytes, options: Options) -> str:
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    if encoding := marked or options.encoding or _unmarked_utf16(content):
        return _strictly(content, encoding)
    try:
        return content.decode()
    except UnicodeDecodeError:
        pass
    if (declared := _DECLARED.match(content)) and not declared[1].lower().startswith(b"utf"):
        return _strictly(content, declared[1].decode())
    if b"\0" in content:
        return "\0"
    lenient = content.decode(errors="replace")
    damaged = lenient.count("\ufffd")
    if len(lenient) - len(lenient.encode("ascii", "ignore")) >= 2 * damaged:
        return _strictly(content, "utf-8")  # mostly UTF-8: a code page would garble the rest
    encoding = _likeliest_code_page(content)
    text = content.decode(encoding)
    example = re.search(r"\w{0,20}[^\0-\x7f]\w{0,20}", text)
    options.warnings.append(
        f"The text is not UTF-8, and was read as {encoding}, which gives "
        f"{example[0] if example else ''!r}. If that is misspelt, give encoding=."
    )
    return text


def _strictly(content: bytes, encoding: str) -> str:
    try:
        return content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InputError(
            f"Line {line} is not valid {encoding}: the file is damaged, cut short, or needs "
            "another encoding=."
        ) from None
    except (LookupError, ValueError):
        raise InputError(f"Unknown encoding {encoding!r}.") from None


def _unmarked_utf16(content: bytes) -> str | None:
    even, odd = content[:400:2], content[1:400:2]
    if odd.count(0) > len(odd) / 3 > 4 * even.count(0):
        return "utf-16-le"
    return "utf-16-be" if even.count(0) > len(even) / 3 > 4 * odd.count(0) else None


def _likeliest_code_page(content: bytes) -> str:
    """The code page in which most words that are not ASCII are spelt as in some language."""
    runs = re.finditer(rb"[A-Za-z]?[\x80-\xff][A-Za-z\x80-\xff]{0,40}", content)
    words = {run[0] for _, run in zip(range(2000), runs, strict=False)}
    used = bytes(set(content.translate(None, bytes(range(128)))))

    def plausible(word: str, alphabets: tuple[str, ...]) -> bool:
        letters = {letter for letter in word.lower() if not letter.isascii()} - set(_PUNCTUATION)
        all_accents = len(word) > 2 and not any(map(str.isascii, word))
        cyrillic = "а" in alphabets[0]
        return (all_accents == cyrillic or len(word) <= 2) and any(
            letters <= set(alphabet) for alphabet in alphabets
        )

    def score(page: str) -> int:
        if "\ufffd" in used.decode(page, "replace"):
            return -1
        return sum(plausible(word.decode(page), _CODE_PAGES[page]) for word in words)

    return max(_CODE_PAGES, key=score)
