"""Where things are kept, and how to write a file so that it is either whole or absent."""

import os
import uuid
from pathlib import Path

from lib.errors import InputError

_PACKAGE = Path(__file__).parent

# A wheel carries data/ and book/ inside the package; a checkout has them beside it.
SHIPPED = _PACKAGE / "_shipped" if (_PACKAGE / "_shipped").is_dir() else _PACKAGE.parent


def user_cache() -> Path:
    """Gaugebook's folder in the user's cache."""
    from platformdirs import user_cache_path

    return user_cache_path("gaugebook", appauthor=False)


def downloads() -> Path:
    """The folder of downloaded data: `GAUGEBOOK_DATA` if set, else the user's cache."""
    chosen = os.environ.get("GAUGEBOOK_DATA")
    return Path(chosen).expanduser() if chosen else user_cache()


def write_whole(path: Path, content: bytes) -> None:
    """Write under another name and then rename, so that an interruption leaves no stump."""
    path.parent.mkdir(parents=True, exist_ok=True)
    part = path.with_name(f".{uuid.uuid4().hex}.part")
    try:
        part.write_bytes(content)
        part.replace(path)
    finally:
        part.unlink(missing_ok=True)


def write_for_user(path: Path, content: bytes) -> None:
    """As `write_whole`, for a file in a folder that the user has named."""
    try:
        write_whole(path, content)
    except OSError as error:
        raise InputError(cannot_write(path, error)) from None


def cannot_write(path: Path, error: OSError) -> str:
    """Why a write failed, and the mend. Windows lets nobody replace a file that Excel has open."""
    mend = "Choose a folder that you can write to."
    if isinstance(error, PermissionError) and os.path.exists(path):  # noqa: PTH110 (Path may raise)
        mend = (
            "If a file is open in another program, such as Excel, close it and run the same "
            "command: finished work is kept. Otherwise choose a folder that you can write to."
        )
    return f"Cannot write to {path}: {error.strerror}. {mend}"
