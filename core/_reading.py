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


def beside(folder: Path, name: str) -> Path:
    """A path that a file in `folder` names. One written on Windows may use backslashes."""
    return folder / name.replace("\\", "/")


def read_start(path: Path, size: int) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(size)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the name and folder.") from None
    except (OSError, ValueError) as error:
        cause = "this is a folder, not a file" if path.is_dir() else f"cannot read it ({error})"
        raise InputError(f"{path}: {cause}.") from None


def read_bytes(path: Path, *, limit: int) -> bytes:
    content = read_start(path, limit + 1)
    if len(content) > limit:
        raise InputError(f"{path}: the file is over the limit of {limit // MEGABYTE} MB. Split it.")
    return content


def decode(content: bytes, path: Path, *, cure: str, encoding: str | None = None) -> str:
    """Decode a text file and end its lines with LF. `cure` says how to settle a code page."""
    encoding = known_encoding(content, encoding)
    if encoding is None:
        text, doubt = decode_by_guess(content)
        if doubt and "\0" not in text:
            warn(f"{path}, {doubt} {cure}")
    else:
        try:
            text = content.decode(encoding)
        except UnicodeError as error:
            raise InputError(f"{path}: this is not {encoding} text ({error}). {cure}") from None
    text = with_lf(text.lstrip("\ufeff").rstrip("\x1a"))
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


def with_lf(text: str) -> str:
    return re.sub(r"\r\r?\n|\r", "\n", text)


def known_encoding(start: bytes, given: str | None) -> str | None:
    """The encoding that a file's first bytes show, or else the `given` one."""
    try:
        "".encode(given or "utf-8").decode(given or "utf-8")
    except (LookupError, UnicodeError):
        raise InputError(
            f"{quote(given)} is not an encoding. Use a name such as utf-8 or cp1252."
        ) from None
    marked = next((name for mark, name in _MARKS if start.startswith(mark)), None)
    return marked or given or _unmarked_utf16(start)


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:2000]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 2 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def decode_by_guess(content: bytes) -> tuple[str, str]:
    """Decode as UTF-8 or a Windows code page. The second text says what is in doubt."""
    text = content.decode("utf-8", "surrogateescape")
    if not _UNDECODED_BYTE.search(text):
        return text, ""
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
    doubtful = re.search(f"[^\\x00-\\x7f{_UNIT_SIGNS}]", text)
    if doubtful is None:
        return text, ""
    line = text.count("\n", 0, doubtful.start()) + 1
    return text, (
        f"line {line}: the file is not UTF-8, so it was read as {code_page}. "
        "Numbers are unaffected, but other alphabets may look wrong."
    )
