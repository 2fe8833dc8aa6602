"""The files in a .zip or .gz, which together keep to the size limit once unpacked."""

import io
import os
from pathlib import PurePosixPath
from typing import TYPE_CHECKING

from shopsched.files.cells.decoding import decoded_names
from shopsched.instances.errors import InputError
from shopsched.instances.limits import MAX_FILE_BYTES, check_count

if TYPE_CHECKING:
    from zipfile import ZipInfo

_GZIP, _ZIP = b"\x1f\x8b", (b"PK\x03\x04", b"PK\x05\x06")
_UTF8 = 0x800  # the flag of a name
_OFFICE = {"[Content_Types].xml", "mimetype"}  # a workbook is a zip too


def is_litter(name: str) -> bool:
    """What file managers and open spreadsheets leave behind."""
    parts = PurePosixPath(name).parts
    hidden = any(part.startswith((".", "~$", "__MACOSX")) for part in parts)
    return hidden or parts[-1].lower() in ("thumbs.db", "desktop.ini")


def unpacked(name: str, content: bytes) -> dict[str, bytes]:
    """The files by name. One that is no archive stands for itself."""
    try:
        if content.startswith(_GZIP):
            stem = name[:-3] if name.lower().endswith(".gz") else name
            return {stem: _gunzipped(content)}
        if content.startswith(_ZIP) and not name.lower().endswith((".xlsx", ".xlsm")):
            return _unzipped(content) or {name: content}
    except InputError:
        raise
    except Exception as error:  # each method of compression has errors of its own
        raise InputError(f"it cannot be unpacked ({error}); pack it again") from None
    return {name: content}


def _gunzipped(content: bytes) -> bytes:
    import gzip

    plain = bytearray()
    with gzip.open(io.BytesIO(content)) as file:
        while part := file.read(2**20):
            plain += part
            check_count(len(plain), MAX_FILE_BYTES, "unpacked bytes")
    return bytes(plain)


def _name_of(part: "ZipInfo") -> bytes:
    """As it is stored, unless zipfile has found it in Unicode."""
    stated = part.flag_bits & _UTF8 or part.filename != part.orig_filename.replace(os.sep, "/")
    return part.filename.encode("utf-8" if stated else "cp437")


def _unzipped(content: bytes) -> dict[str, bytes] | None:
    import zipfile

    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        if _OFFICE & set(archive.namelist()):
            return None
        parts = [each for each in archive.infolist() if not each.is_dir()]
        parts = [each for each in parts if not is_litter(each.filename)]
        if not parts:
            raise InputError("the archive is empty")
        if any(each.flag_bits & 1 for each in parts):
            raise InputError("the archive is locked; pack it with no password")
        check_count(sum(each.file_size for each in parts), MAX_FILE_BYTES, "unpacked bytes")
        raw = [_name_of(each) for each in parts]
        # Reading by the stated size keeps a part that understates it from filling the memory.
        contents = (archive.open(each).read(each.file_size + 1) for each in parts)
        return dict(zip(decoded_names(raw), contents, strict=True))
