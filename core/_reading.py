"""Reading a user's file into bytes and text, however it was saved."""

import codecs
import locale
import os
import re
from pathlib import Path
from typing import TypeAlias

from filmrig._errors import InputError, quote, warn

FilePath: TypeAlias = str | os.PathLike[str]

MEGABYTE = 1_000_000

# UTF-32's little-endian mark starts with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# These have the same byte in the European Windows code pages, so they need no guess.
_UNIT_SIGNS = "°µ±·²³\xa0"
_UNDECODED_BYTE = re.compile("[\udc80-\udcff]")


def read_bytes(path: Path, *, limit: int) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(limit + 1)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except (OSError, ValueError) as error:
        cause = "this is a folder, not a file" if path.is_dir() else f"cannot read it ({error})"
        raise InputError(f"{path}: {cause}.") from None
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit // MEGABYTE} MB. Split it.")
    return content


def decode(content: bytes, path: Path, *, cure: str, encoding: str | None = None) -> str:
    """Decode a text file and end its lines with LF. `cure` says how to settle a code page."""
    marked = next((name for mark, name in _MARKS if content.startswith(mark)), None)
    encoding = marked or encoding or _unmarked_utf16(content)
    if encoding is None:
        text = _decode_utf8_or_code_page(content, path, cure)
    else:
        try:
            text = content.decode(encoding)
        except LookupError:
            raise InputError(
                f"{quote(encoding)} is not an encoding. Use a name such as utf-8 or cp1252."
            ) from None
        except UnicodeError as error:
            raise InputError(f"{path}: this is not {encoding} text ({error}). {cure}") from None
    text = text.lstrip("\ufeff").rstrip("\x1a")
    text = re.sub(r"\r\r?\n|\r", "\n", text)
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise InputError(
            f"{path}, line {line}: this is binary data, not text. "
            "Check that it is the right file and was saved completely."
        )
    if not text.strip():
        raise InputError(f"{path}: the file is empty. Check that it was saved completely.")
    # A code fence comes along when text is copied from a README.
    return re.sub(r"(?m)^```\w*[ \t]*$", "", text)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_utf8_or_code_page(content: bytes, path: Path, cure: str) -> str:
    text = content.decode("utf-8", "surrogateescape")
    if not _UNDECODED_BYTE.search(text):
        return text
    code_page = locale.getencoding()
    if not re.fullmatch(r"cp\d{3,4}", code_page):
        code_page = "cp1252"
    stray = len(_UNDECODED_BYTE.findall(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) >= 2 * stray:
        # UTF-8 with a few characters pasted in from elsewhere.
        text = _UNDECODED_BYTE.sub(
            lambda byte: bytes([ord(byte[0]) & 0xFF]).decode(code_page, "replace"), text
        )
    else:
        text = content.decode(code_page, "replace")
    if "\0" not in text and (doubtful := re.search(f"[^\\x00-\\x7f{_UNIT_SIGNS}]", text)):
        line = text.count("\n", 0, doubtful.start()) + 1
        warn(
            f"{path}, line {line}: the file is not UTF-8, so it was read as {code_page}. "
            f"Numbers are unaffected, but other alphabets may look wrong. {cure}"
        )
    return text
