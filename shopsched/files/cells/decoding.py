"""From a file's bytes to its text."""

import codecs
import re
import unicodedata
from itertools import pairwise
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
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if "\r" in text:
        text = re.sub("\r\r*\n", "\n", text).replace("\r", "\n")
    if "```" in text:  # around what is copied from a page of Markdown
        text = re.sub(r"(?m)^```\w*$", "", text)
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


# The range of each code page that holds its punctuation and its common characters
_COMMON = {
    "gb18030": (b"\xa1\xa1", b"\xd7\xff"),
    "cp949": (b"\xa1\xa1", b"\xc8\xff"),
    "cp932": (b"\x81\x40", b"\x98\x72"),
    "big5hkscs": (b"\xa1\x40", b"\xc6\x7e"),
}
# A sign of money or measure, as in Cost (£), £k or m³, tells nothing of the language.
_SIGN = re.compile(
    rb"[\[_]?(?:[\x80\xa3\xa5\xa7\xa9\xae\xb0\xb1\xb5\xd7][A-Za-z]?|[cdkm]?m[\xb2\xb3])\]?"
    rb"|[A-Z]?[a-z]+_?\[?[\x80\xa3\xa5]\]?"
)
_MISSPELT_KANA = "(?<![ｳｶ-ﾄﾊ-ﾎ])ﾞ|(?<![ﾊ-ﾎ])ﾟ|(?<![ｦ-ﾟ])[ｧ-ｯ]"
_SURE = 0.1  # a confidence that the detector reaches on a few words of a language


def _legacy_encoding(content: bytes) -> str:
    """The likeliest code page. A table has few words, so the detector only chooses among those
    in which the words are made of common characters."""
    words = re.findall(rb"(?<![@-~\x80-\xff])[@-~]*[\x80-\xff][@-~\x80-\xff]*", content)
    words = list(dict.fromkeys(words))[:2000]
    sample = b"\n".join(word for word in words if not _SIGN.fullmatch(word))
    if not sample:
        return "cp1252"
    shares = {page: _common_share(sample, page) for page in _COMMON}
    best = max(shares.values())
    pages = [page for page, share in shares.items() if share >= max(0.6, best - 0.1)]
    runs = re.findall(rb"[\x80-\xff]+", sample)
    high, plain = sum(map(len, runs)), len(re.findall(rb"[A-Za-z]", sample))
    if high < 1.7 * len(runs) and plain > high:  # accents stand alone among plain letters
        page, confidence = _detected(sample, ["cp1252", "cp1250", "cp1254"])
        central = any(byte in sample for byte in b"\x8d\x8f\x9d\xa3\xa5\xb3\xb9")
        return page if confidence >= _SURE else "cp1250" if central else "cp1252"
    if _is_katakana(sample, rivals=bool(pages)):
        return "cp932"
    if not pages:
        return "cp1251" if high >= 3 * len(runs) else "cp1252"
    return pages[0] if len(pages) == 1 else _detected(sample, pages)[0]


def _is_katakana(sample: bytes, rivals: bool) -> bool:
    """Half-width katakana take a byte each, as Cyrillic capitals do, and pair up into Chinese.
    Their marks of voicing follow only some letters."""
    try:
        text = sample.decode("cp932")
    except UnicodeError:
        return False
    others = re.sub("[\x00-\x7f｡-ﾟ]", "", text).encode("cp932")
    if (others and _common_share(others, "cp932") < 1) or re.search(_MISSPELT_KANA, text):
        return False
    if rivals:
        return len(re.findall("[ﾞﾟ]|(?<=[ｦ-ﾟ])[ｧ-ｰ]", text)) >= max(2, len(sample) // 12)
    return bool(re.search("[ｦｧｩ-ｷｺ-ｿ]", text))


def decoded_names(names: list[bytes]) -> list[str]:
    """Files' names, which state no encoding. Windows packs them in its console's code page."""
    odd = b"\n".join(name for name in names if name.decode("utf-8", "replace").encode() != name)
    page = _legacy_encoding(odd) if odd else "utf-8"
    if page not in _COMMON and odd:

        def oddities(page: str) -> int:
            text = odd.decode(page, "replace")
            signs = sum(not each.isascii() and not each.isalpha() for each in text)
            capitals = sum(a.islower() and b.isupper() for a, b in pairwise(text))
            return signs + capitals + len(re.findall("[ƒŠŒŽšœžŸ]|[a-z][а-я]|[Ђ-Џђ-џҐґ]", text))

        page = min(page, "cp866" if page == "cp1251" else "cp850", key=oddities)
    texts = (n.decode(page if n in odd.split(b"\n") else "utf-8", "replace") for n in names)
    return [unicodedata.normalize("NFC", re.sub(r"[\x00-\x1f\x7f]", "_", text)) for text in texts]


def _common_share(sample: bytes, page: str) -> float:
    try:
        codes = [each.encode(page) for each in sample.decode(page) if not each.isascii()]
    except UnicodeError:
        return 0
    (first, last), low_trail = _COMMON[page], page in ("cp932", "big5hkscs")
    common = [code for code in codes if first <= code <= last and (low_trail or code[1] > 0xA0)]
    if page == "big5hkscs" and all(code[1] > 0xA0 for code in common):
        return 0.7 * len(common) / len(codes)  # two fifths of its characters end in a low byte
    return len(common) / len(codes)


def _detected(sample: bytes, pages: list[str]) -> tuple[str, float]:
    import chardet

    found = chardet.detect(
        sample, include_encodings=pages, no_match_encoding=pages[0], compat_names=False
    )
    return codecs.lookup(found["encoding"] or pages[0]).name, found["confidence"]
