"""Download the papers' data sets from their pinned addresses."""

import logging
from collections.abc import Sequence

import pooch
from tqdm import tqdm

from lib import paths
from lib.errors import InputError, check_choice
from lib.records import catalogue
from lib.records.catalogue import Download

SMALL = ("nwm", "prsim", "stringer")
TIMEOUT = (5, 30)  # seconds to connect, and to wait for more bytes


def fetch(names: Sequence[str] = SMALL) -> int:
    """Download the files that are missing or damaged, and return how many those were."""
    known = catalogue.published()
    for name in names:
        check_choice("data set", name, known)
    wanted = [d for name in dict.fromkeys(names) for d in known[name].downloads if not _is_sound(d)]
    pooch.get_logger().setLevel(logging.WARNING)
    for download in tqdm(wanted, unit="file", disable=not wanted):
        _download(download)
    return len(wanted)


def _is_sound(download: Download) -> bool:
    return download.path.exists() and pooch.file_hash(str(download.path)) == download.sha256


def _download(download: Download) -> None:
    import requests

    try:  # pooch writes to a temporary file, and renames it once the checksum agrees.
        pooch.retrieve(
            download.url,
            known_hash=download.sha256,
            fname=download.path.name,
            path=download.path.parent,
            downloader=pooch.HTTPDownloader(timeout=TIMEOUT, chunk_size=65536),
        )
    except requests.RequestException as error:
        cause = str(error) if isinstance(error, requests.HTTPError) else "no working connection"
        raise InputError(
            f"Could not download {download.name}: {cause}. Check the network and run the command "
            f"again, or save {download.url} as {download.path}."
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
