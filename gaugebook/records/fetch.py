"""Download the papers' data sets from their pinned addresses."""

import logging
import sys
import time
from collections.abc import Sequence

import pooch
import requests
from tqdm import tqdm
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from gaugebook import paths, progress
from gaugebook.records import catalogue
from gaugebook.records.catalogue import Download
from lib.errors import InputError, check_choice

SMALL = ("nwm", "prsim", "stringer")
TIMEOUT = (5, 30)  # seconds to connect, and to wait for more bytes
PAUSES = (1, 2, 4, 8, 16, 32)  # seconds after each refusal, where a busy server names no time
LONGEST_PAUSE = 600  # seconds. Asked to wait longer, we stop and say when to come back.
BUSY = (429, 502, 503, 504)
KEPT = "The files that have arrived are kept"


def fetch(names: Sequence[str] = SMALL) -> int:
    """Download the files that are missing or damaged, and return how many those were."""
    known = catalogue.published()
    for name in names:
        check_choice("data set", name, known)
    wanted = [d for name in dict.fromkeys(names) for d in known[name].downloads if not _is_sound(d)]
    pooch.get_logger().setLevel(logging.WARNING)
    for download in progress.bar(wanted, "fetch", "file"):
        _download(download)
    return len(wanted)


def _is_sound(download: Download) -> bool:
    return download.path.exists() and pooch.file_hash(str(download.path)) == download.sha256


def _download(download: Download) -> None:
    try:
        _patiently(download)
    except InputError:
        raise
    except requests.RequestException as error:
        cause = str(error) if isinstance(error, requests.HTTPError) else "no working connection"
        raise InputError(
            f"Could not download {download.name}: {cause}. {KEPT}. Check the network and run the "
            f"command again, or save {download.url} as {download.path}."
        ) from None
    except ValueError:
        raise InputError(
            f"{download.name} arrived with the wrong checksum and was discarded. Run the command "
            "again; if that does not help, a proxy may be changing downloads."
        ) from None
    except OSError as error:
        raise InputError(
            f"Cannot write to {paths.downloads()}: {error.strerror or error}. Set GAUGEBOOK_DATA "
            "to a folder that you can write to."
        ) from None


def _patiently(download: Download) -> None:
    """Download a file, and wait for a server that is busy or throttles us."""
    for tries, usual in enumerate(PAUSES, start=1):
        try:  # pooch writes to a temporary file, and renames it once the checksum agrees.
            pooch.retrieve(
                download.url,
                known_hash=download.sha256,
                fname=download.path.name,
                path=download.path.parent,
                downloader=pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=65536),
            )
            return
        except requests.HTTPError as error:
            reply = error.response
            if reply is None or not (reply.status_code in BUSY or "Retry-After" in reply.headers):
                raise
        pause = _asked_pause(reply, usual)
        if tries == len(PAUSES) or pause > LONGEST_PAUSE:
            raise InputError(
                f"The server is busy or limits downloads (HTTP {reply.status_code}), and would not "
                f"send {download.name}. {KEPT}: run the command again in {pause // 60 + 1:.0f} min "
                "to get the rest."
            )
        tqdm.write(f"The server is busy. Trying again in {pause:.0f} s.", file=sys.stderr)
        time.sleep(pause)


def _asked_pause(reply: requests.Response, usual: float) -> float:
    """The seconds to wait. The header may give them, or a date, or be absent or garbled."""
    try:
        return Retry().parse_retry_after(reply.headers.get("Retry-After", ""))
    except InvalidHeader:
        return usual
