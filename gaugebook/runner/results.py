"""A results folder: where each gauge's report goes, and whether the one there is whole and current.

A report's manifest, `<chapter>.json`, vouches for its files by their checksums. It is written last.
"""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from gaugebook import paths
from gaugebook.records.load import is_file, members
from gaugebook.runner.execute import Outcome
from lib.errors import InputError

FORMAT = 1
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # no folder's name on Windows


class Results:
    """The reports of one chapter below `--out`."""

    def __init__(self, root: Path, chapter: str) -> None:
        self.root, self.chapter = root, chapter
        self._owners: dict[str, str] = {}

    def folder(self, gauge: str, site: str | None = None) -> Path:
        """A folder of this input's own, named after it, or after its site in a file of several."""
        source = self.source(gauge, site)
        names = [site] if site else [Path(n).stem if is_file(n) else n for n in members(gauge)]
        name = re.sub(r"[^\w,-]+", "-", ",".join(names)).strip("-")[:60] or "gauge"
        marked = f"{name}-{_sha256(source.encode(errors='replace'))[:8]}"
        owner = self._owners.get(name.casefold()) or _owner(self.root / name) or source
        if owner != source or _DEVICES.fullmatch(name) or (self.root / marked).exists():
            name = marked
        self._owners[name.casefold()] = source
        if (self.root / name).is_symlink():
            raise InputError(f"{self.root / name} is a link out of the results. Remove the link.")
        return self.root / name

    def page(self, folder: Path) -> str:
        """The address of the folder's report, or "" if it has only numbers."""
        page = f"{self.chapter}.html"
        return f"{folder.name}/{page}" if (folder / page).is_file() else ""

    def kept(self, folder: Path, with_page: bool) -> tuple[str, dict[str, Any]]:
        """The fingerprint and the headline of the report that is there, if it is whole."""
        manifest = _read(folder / f"{self.chapter}.json")
        files = manifest.get("files", {})
        if not manifest or (with_page and f"{self.chapter}.html" not in files):
            return "", {}
        for name, sha256 in files.items():
            if not (folder / name).is_file() or _sha256((folder / name).read_bytes()) != sha256:
                return "", {}
        return manifest["fingerprint"], manifest["headline"]

    def store(self, source: str, folder: Path, outcome: Outcome) -> None:
        """Replace a report. Its page goes first and returns last, so none stands half made."""
        path, page = folder / f"{self.chapter}.json", f"{self.chapter}.html"
        old = [name for name in _read(path).get("files", []) if Path(name).name == name]
        for name in [page, *old]:
            (folder / name).unlink(missing_ok=True)
        for name in sorted(outcome.files, key=page.__eq__):
            paths.write_whole(folder / name, outcome.files[name])
        manifest = {
            "format": FORMAT,
            "source": source,
            "fingerprint": outcome.fingerprint,
            "headline": outcome.headline,
            "files": {name: _sha256(content) for name, content in outcome.files.items()},
        }
        paths.write_whole(path, json.dumps(manifest, indent=1).encode())

    def source(self, gauge: str, site: str | None = None) -> str:
        """An input's identity. A path is taken from the results, so the two can move together."""

        def identity(name: str) -> str:
            if not is_file(name):
                return name
            file, root = Path(name).expanduser().resolve(), self.root.resolve()
            return f"file:{os.path.relpath(file, root) if file.drive == root.drive else file}"

        return ",".join(map(identity, members(gauge))) + (f"#{site}" if site else "")


def _owner(folder: Path) -> str | None:
    return next(filter(None, (_read(m).get("source") for m in folder.glob("*.json"))), None)


def _read(manifest: Path) -> dict[str, Any]:
    try:
        content = json.loads(manifest.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "fingerprint" in content else {}


def _sha256(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()
