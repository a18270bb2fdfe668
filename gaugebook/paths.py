"""Where things are kept, and how to write a file so that it is either whole or absent."""

import errno
import os
import shutil
import tempfile
import uuid
from collections.abc import Iterator
from contextlib import contextmanager, suppress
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


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Make a folder if need be, and wait until no other command is changing it."""
    from filelock import FileLock

    try:
        folder.mkdir(parents=True, exist_ok=True)
        held = FileLock(folder / ".gaugebook.lock").acquire(poll_interval=0.01)
    except OSError as error:
        raise InputError(cannot_write(folder, error)) from None
    with held:
        yield


@contextmanager
def scratch_folder(parent: Path | None = None) -> Iterator[Path]:
    """A private folder that is removed afterwards, by default among the temporary files.

    It is locked while it is in use. So if a run is killed, the next one can tell, and removes it.
    """
    from filelock import FileLock

    def remove(folder: Path) -> None:
        shutil.rmtree(folder, ignore_errors=True)
        with suppress(OSError):
            Path(f"{folder}.lock").unlink()

    parent = parent or Path(tempfile.gettempdir())
    for left in filter(Path.is_dir, parent.glob(f".gaugebook-{'[0-9a-f]' * 32}")):
        with suppress(OSError):  # It is in use, or another user's.
            FileLock(f"{left}.lock", timeout=0).acquire().lock.release()
            remove(left)
    folder = parent / f".gaugebook-{uuid.uuid4().hex}"
    try:
        with FileLock(f"{folder}.lock", thread_local=False):
            folder.mkdir(mode=0o700)
            yield folder
    finally:
        remove(folder)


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
    """Why a write failed, and what to do. Windows cannot replace a file that Excel has open."""
    remedy = "Choose a folder that you can write to."
    if error.errno in (errno.ENOSPC, errno.EDQUOT):
        remedy = "The disk is full. Make room, and run the same command: finished work is kept."
    if isinstance(error, PermissionError) and os.path.exists(path):  # noqa: PTH110 (Path may raise)
        remedy = (
            "If a file is open in another program, such as Excel, close it and run the same "
            "command: finished work is kept. Otherwise choose a folder that you can write to."
        )
    return f"Cannot write to {path}: {error.strerror}. {remedy}"
