"""From a file's bytes to its text."""

import codecs
import re
from pathlib import Path

from shopsched.instances.errors import InputError, notice
from shopsched.instances.limits import MAX_FILE_BYTES, check_count

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    ("\ufeff".encode("gb18030"), "gb18030"),
)


def read_bytes(path: Path) -> bytes:
    try:
        check_count(path.stat().st_size, MAX_FILE_BYTES, "bytes")
        with path.open("rb") as file:
            content = file.read(MAX_FILE_BYTES + 1) if not path.is_file() else file.read()
    except (OSError, ValueError) as error:
        if isinstance(error, InputError):
            raise
        raise InputError(f"cannot be read ({getattr(error, 'strerror', error)})") from None
    check_count(len(content), MAX_FILE_BYTES, "bytes")
    return content


def decode(content: bytes, encoding: str | None = None) -> str:
    """The text, with every kind of line end made a newline."""
    encoding = encoding or _encoding_of(content)
    try:
        text = content.decode(encoding)
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8, gb18030 or cp1252") from None
    except UnicodeError:
        raise InputError(f"it is not {encoding} text; name its encoding with --encoding") from None
    if "\x00" in text:
        raise InputError("it is not a text file; save it as CSV, xlsx, JSON or plain text")
    text = re.sub("\r*\n|\r", "\n", text.lstrip("\ufeff")).rstrip("\x1a")
    text = re.sub(r"(?m)^```\w*$", "", text)  # around what is copied from a page of Markdown
    if not text.strip():
        raise InputError("the file is empty")
    return text


def _encoding_of(content: bytes) -> str:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    start = content[:4096]
    if start.count(0) > len(start) // 8:
        return "utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"
    try:
        content.decode("utf-8")
    except UnicodeDecodeError as error:
        lenient = content.decode("utf-8", "replace")
        if len(re.findall("[^\x00-\x7f]", lenient)) > 4 * lenient.count("\ufffd"):
            line = content.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"line {line} has a byte that is not UTF-8, as the rest is; retype it"
            ) from None
        encoding = _legacy_encoding(content)
        notice(f"The file is not UTF-8, and was read as {encoding}. --encoding names another.")
        return encoding
    return "utf-8"


def _letters(content: bytes, encoding: str) -> list[str]:
    """Those beyond ASCII, if the content can be in this encoding."""
    try:
        return [each for each in content.decode(encoding) if not each.isascii()]
    except UnicodeDecodeError:
        return []


def _legacy_encoding(content: bytes) -> str:
    """The likeliest code page. Accents stand alone among plain letters; Chinese and Cyrillic
    run."""
    if any("ぁ" <= each <= "ヶ" for each in _letters(content, "cp932")) and not _letters(
        content, "gb2312"
    ):
        return "cp932"
    runs = re.findall(rb"[\x80-\xff]+", content)
    if sum(map(len, runs)) < 1.7 * len(runs):
        central = any(byte in content for byte in b"\x8d\x8f\x9d\xa5\xb3\xb9")
        return "cp1250" if central else "cp1252"
    hangul = set(_letters(content, "cp949"))
    if len(hangul) >= 12 and all("가" <= each <= "힣" for each in hangul):
        return "cp949"
    characters = _letters(content, "gb18030")
    # Cyrillic letters can pair up into Chinese characters, but hardly into the common ones.
    common = sum(b"\xa1\xa1" <= each.encode("gb2312", "ignore") < b"\xd8" for each in characters)
    if characters and common > 0.6 * len(characters):
        return "gb18030"
    return "cp1251" if sum(map(len, runs)) >= 3 * len(runs) else "cp1252"
