"""A results folder: where each gauge's report goes, and whether the one there is whole and current.

A report's manifest, `<chapter>.json`, says whose it is, and vouches for its files by their
checksums. Several commands may write here at once, so each change is made under a lock.
"""

import hashlib
import json
import os
import re
from pathlib import Path
from typing import Any

from gaugebook import pages, paths
from gaugebook.records.load import is_file, members
from gaugebook.runner.chapters import Chapter
from gaugebook.runner.jobs import Job, Outcome

FORMAT = 2  # Format 1 has no model, title or finding.
_DEVICES = re.compile(r"con|prn|aux|nul|com\d|lpt\d", re.IGNORECASE)  # no folder's name on Windows

Manifest = dict[str, Any]


class Results:
    """The reports of one chapter below `--out`, for the model that a call's `values` name."""

    def __init__(
        self, root: Path, chapter: Chapter, values: dict[str, Any], hints: dict[str, Any]
    ) -> None:
        self.root, self.chapter = root, chapter
        self._owners: dict[str, str] = {}  # Windows takes names that differ in case for one.
        second, simulated = values.get("sim_hints", {}), values.get("simulated", "")
        chosen = [hints.get("models"), *(second.get(key) for key in ("models", "flow", "site"))]
        if "model" in values and values["model"] != chapter.parameters["model"].default:
            chosen.append(str(values["model"]))
        self.model = " ".join(filter(None, [self.source(simulated), *chosen]))
        self.model_name = " ".join(filter(None, [Path(simulated).stem, *chosen]))

    def source(self, gauge: str, site: str | None = None) -> str:
        """An input's identity. A path is taken from the results, so the two can move together."""

        def identity(name: str) -> str:
            if not is_file(name):
                return name
            file, root = Path(name).expanduser().resolve(), self.root.resolve()
            return f"file:{os.path.relpath(file, root) if file.drive == root.drive else file}"

        return ",".join(map(identity, members(gauge))) + (f"#{site}" if site else "")

    def kept(self, job: Job) -> tuple[Path, Manifest] | None:
        """The job's earlier report, if that is there and whole."""
        source, folders = self._folders(job)
        for folder in folders:
            if self._is_for(manifest := read(folder / f"{self.chapter.name}.json"), source):
                files = manifest["files"]
                has_all = not job.with_page or f"{self.chapter.name}.html" in files
                is_whole = has_all and all(_is_as(folder / name, files[name]) for name in files)
                return (folder, manifest) if is_whole else None
        return None

    def store(self, job: Job, outcome: Outcome, scratch: Path) -> tuple[Path, Manifest]:
        """Keep a report. It is written to `scratch` first, so a full disk spoils no older one."""
        source, folders = self._folders(job)
        page, record = f"{self.chapter.name}.html", f"{self.chapter.name}.json"
        manifest = {
            "format": FORMAT,
            "source": source,
            "model": self.model,
            "title": self.chapter.title + f" ({self.model_name})" * bool(self.model),
            "fingerprint": outcome.fingerprint,
            "headline": outcome.headline,
            "finding": outcome.finding,
            "files": {name: _checksum(name, content) for name, content in outcome.files.items()},
        }
        files = {record: json.dumps(manifest, indent=1).encode()} | outcome.files
        (staged := scratch / _sha256(source)).mkdir(exist_ok=True)
        for name, content in files.items():
            (staged / name).write_bytes(content)
        with paths.locked(self.root):
            folder = self._choose(folders, manifest)
            if not folder.exists():
                staged.rename(folder)
            else:  # The page goes first and returns last, so that none stands half made.
                old = [
                    name
                    for name in read(folder / record).get("files", [])
                    if Path(name).name == name
                ]
                for name in sorted(old, key=page.__ne__):
                    (folder / name).unlink(missing_ok=True)
                for name in sorted(files, key=page.__eq__):
                    (staged / name).replace(folder / name)
            if page in files:
                self._link_reports(_plain(_name(job)), source)
        return folder, manifest

    def _folders(self, job: Job) -> tuple[str, list[Path]]:
        """A job's source, and the folders that may hold its report, with the best name first."""
        source, name = self.source(job.gauge, job.site), _plain(_name(job))
        marked = f"{name}-{_sha256(source)[:8]}"
        is_taken = self._owners.setdefault(name.casefold(), source) != source
        is_marked = is_taken or _DEVICES.fullmatch(name) or (self.root / marked).exists()
        ends = ["", f"-{_plain(self.model_name)}"] if self.model else [""]
        plain, coded = [name + end for end in ends], [marked + end for end in ends]
        coded.append(f"{name}-{_sha256(f'{source} {self.model}')[:8]}")
        names = coded + plain if is_marked else plain + coded
        return source, [self.root / each for each in names]

    def _is_for(self, manifest: Manifest, source: str) -> bool:
        return (manifest.get("source"), manifest.get("model")) == (source, self.model)

    def _choose(self, folders: list[Path], new: Manifest) -> Path:
        """The folder of the report that this one replaces, or else the first with room for it."""
        record, free = f"{self.chapter.name}.json", []
        for folder in folders:
            old = read(folder / record)
            owners = {read(path).get("source") for path in folder.glob("*.json")}
            strange = {record, *new["files"]} - {*old.get("files", []), record if old else ""}
            if folder.is_symlink() or folder.is_file() or owners - {None, new["source"]}:
                continue
            if any(os.path.lexists(folder / name) for name in strange):  # the user's own
                continue
            # A manifest of format 1 knows its model only by the name in its headline.
            named = [each.get("headline", {}).get("model") for each in (old, new)]
            if self._is_for(old, new["source"]) or (
                old.get("format") == 1 and named[0] == named[1]
            ):
                return folder
            free += [] if old else [folder]
        if not free:
            raise FileExistsError(17, "files that Gaugebook did not write are in the way")
        return free[0]

    def _link_reports(self, name: str, source: str) -> None:
        """Let each of a gauge's pages link to all the others."""
        found = {path: read(path) for path in sorted(self.root.glob(f"{name}*/*.json"))}
        titles = {
            page: manifest.get("title", page.stem)
            for path, manifest in found.items()
            if manifest.get("source") == source and (page := path.with_suffix(".html")).is_file()
        }
        for page in titles if len(titles) > 1 else []:
            others = {f"../{p.parent.name}/{p.name}": t for p, t in titles.items() if p != page}
            paths.write_whole(page, pages.with_links(page.read_bytes(), others))


def read(manifest: Path) -> Manifest:
    """A report's manifest, or nothing if that file is absent or is none."""
    try:
        content = json.loads(manifest.read_bytes())
    except (OSError, ValueError):
        return {}
    return content if isinstance(content, dict) and "fingerprint" in content else {}


def _name(job: Job) -> str:
    return job.site or ",".join(Path(n).stem if is_file(n) else n for n in members(job.gauge))


def _plain(name: str) -> str:
    return re.sub(r"[^\w,-]+", "-", name).strip("-")[:60] or "gauge"


def _is_as(path: Path, checksum: str) -> bool:
    return path.is_file() and _checksum(path.name, path.read_bytes()) == checksum


def _checksum(name: str, content: bytes) -> str:
    """That of a page leaves out its links to other reports, which come and go."""
    return _sha256(pages.with_links(content, {}) if name.endswith(".html") else content)


def _sha256(content: str | bytes) -> str:
    data = content.encode(errors="replace") if isinstance(content, str) else content
    return hashlib.sha256(data).hexdigest()
