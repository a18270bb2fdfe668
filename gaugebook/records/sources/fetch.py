"""Download the papers' data sets from their pinned addresses."""

import logging
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import pooch
import requests
from requests.adapters import HTTPAdapter
from tqdm import tqdm
from urllib3.exceptions import InvalidHeader
from urllib3.util import Retry

from gaugebook import paths, progress
from gaugebook.records.sources import catalogue
from gaugebook.records.sources.catalogue import Download
from lib.errors import InputError, check_choice

SMALL = ("nwm", "prsim", "stringer")
TIMEOUT = (5, 30)  # seconds to connect, and to wait for more bytes
KEPT = "The files that have arrived are kept."
BUSY = (403, 429, 502, 503, 504)  # GitHub answers 403 when it limits downloads.
LONGEST_PAUSE = 600  # seconds. Asked to wait longer, we stop and say when to come back.


class _Retry(Retry):
    """urllib3's retries, which tell the user why they wait."""

    def get_retry_after(self, response: Any) -> float | None:
        pause = None
        with suppress(InvalidHeader):
            pause = super().get_retry_after(response)
        if pause and pause > LONGEST_PAUSE:
            raise InputError(
                f"The server limits downloads. {KEPT} Run the command again in "
                f"{pause // 60 + 1:.0f} min."
            )
        tqdm.write("The server is busy. Waiting to try again.", file=sys.stderr)
        return pause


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
    try:  # pooch writes to a temporary file, and renames it once the checksum agrees.
        pooch.retrieve(
            download.url, download.sha256, download.path.name, download.path.parent, downloader=_get
        )
    except InputError:
        raise
    except requests.RequestException as error:
        reply, remedy = error.response, "Check the network and run the command again"
        cause = str(error) if isinstance(error, requests.HTTPError) else "no working connection"
        if reply is not None and reply.status_code in BUSY:
            cause, remedy = "the server is busy or limits downloads", "Run the command again later"
        raise InputError(
            f"Could not download {download.name}: {cause}. {KEPT} "
            f"{remedy}, or save {download.url} as {download.path}."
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


def _get(url: str, file: str, _: object) -> None:
    retry = _Retry(
        5, connect=0, read=0, status_forcelist=BUSY, backoff_factor=1, raise_on_status=False
    )
    with requests.Session() as session:
        session.mount(url, HTTPAdapter(max_retries=retry))
        reply = session.get(url, timeout=TIMEOUT)
    reply.raise_for_status()
    Path(file).write_bytes(reply.content)
