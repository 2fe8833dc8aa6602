"""Writing a file whole or not at all."""

import os
import secrets
from collections.abc import Collection
from pathlib import Path

from shopsched.instances.errors import InputError

PathLike = str | os.PathLike[str]


def check_output(path: PathLike, endings: Collection[str], inputs: Collection[str] = ()) -> str:
    """Refuse a path that cannot be written, before any work is done. Returns its ending."""
    path = Path(path)
    if (ending := path.suffix.lower()) not in endings:
        raise InputError(f"{path}: the ending must be one of {', '.join(endings)}")
    try:
        if path.is_dir():
            raise InputError(f"{path}: it is a folder; name a file")
        if path.exists() and not (path.is_file() and os.access(path, os.W_OK)):
            raise InputError(f"{path}: the file cannot be replaced; choose another name")
        if path.exists() and any(Path(each).exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{path}: it is the input, which would be lost; choose another name")
        probe = _beside(path.resolve())
        probe.touch(exist_ok=False)
        probe.unlink()
    except OSError as error:
        raise _unwritable(path, error) from None
    return ending


def write_atomically(path: PathLike, content: bytes | str) -> None:
    target = Path(path).resolve()  # so that a link stays a link
    partial = _beside(target)
    try:
        with partial.open("xb") as file:
            file.write(content.encode() if isinstance(content, str) else content)
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            partial.chmod(target.stat().st_mode)
        partial.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        if partial.exists():
            partial.unlink()


def _beside(path: Path) -> Path:
    return path.with_name(f".shopsched-{secrets.token_hex(6)}.partial")


def _unwritable(path: PathLike, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written ({error.strerror}); check its folder and rights")
