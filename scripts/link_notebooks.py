"""Copy the repository's address from `_config.yml` into the notebooks.

Colab opens a notebook alone, so the notebook itself must know where to install Gaugebook from.
"""

import re
import sys
from pathlib import Path

import yaml


def link(root: Path) -> list[Path]:
    """Bring both halves of each chapter up to date, and return the files that changed."""
    url = yaml.safe_load((root / "_config.yml").read_bytes())["repository"]["url"] or ""
    if url and not re.fullmatch(r"https://github\.com/[\w.-]+/[\w.-]+(?<!\.git)", url):
        sys.exit(f"_config.yml has the address {url}. Write it as https://github.com/OWNER/NAME.")
    changed = []
    for notebook in sorted(root.glob("book/*/*.ipynb")):
        for file in (notebook.with_suffix(".md"), notebook):
            old = file.read_bytes()
            new = re.sub(rb'(repository = \\?")[^"\\]*', rb"\g<1>" + url.encode(), old)
            if new != old:
                file.write_bytes(new)
                changed.append(file)
    return changed


if __name__ == "__main__":
    if files := link(Path.cwd()):
        print(f"The repository's address is now in {len(files)} files of book/. Commit them.")
