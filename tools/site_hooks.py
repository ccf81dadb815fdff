"""Hooks for MkDocs that make pages written for a code host work in the built site too.

On a code host, a link such as `../examples/make_bids.py` opens the file. The site holds only
`docs/`, so each file or folder that a page links to outside it gets a page under `source/`.
"""

import os
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parent.parent
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
CHANGELOG = ROOT / "CHANGELOG.md"


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add a page for each file or folder outside `docs/` that the manual links to."""
    pages = [*DOCS.rglob("*.md"), *ROOT.glob(CHANGELOG.name)]
    linked = {(page.parent / to).resolve() for page in pages for to in LINK.findall(_text(page))}
    for path in sorted(linked.union(pages)):
        if path.exists() and not path.is_relative_to(DOCS):
            address = _in_site(path).relative_to(DOCS).as_posix()
            files.append(File.generated(config, address, content=_as_markdown(path)))
    return files


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Point each link at its target's place in the site. MkDocs then reports the broken ones."""
    here = DOCS / page.file.src_uri
    written_at = CHANGELOG if here == _in_site(CHANGELOG) else here

    def moved(link: re.Match[str]) -> str:
        target = (written_at.parent / link[0]).resolve()
        if not target.exists():
            return link[0]
        return Path(os.path.relpath(_in_site(target), here.parent)).as_posix()

    return LINK.sub(moved, markdown)


def on_page_content(html: str, **_: object) -> str:
    """Drop the backslash that a code host needs before a bar in a table's code."""
    return re.sub(r"<td\b.*?</td>", lambda cell: cell[0].replace("\\|", "|"), html)


def _in_site(path: Path) -> Path:
    if path.is_relative_to(DOCS):
        return path
    return DOCS / "source" / f"{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def _as_markdown(path: Path) -> str:
    if path.suffix == ".md":
        return _text(path)
    title = f"# `{path.relative_to(ROOT).as_posix()}`\n\n"
    if path.is_file():
        return title + _listing(path)
    inside = sorted(each for each in path.iterdir() if each.is_file())
    return title + "\n".join(f"## `{each.name}`\n\n{_listing(each)}" for each in inside)


def _listing(path: Path) -> str:
    return f"````{path.suffix.lstrip('.') or 'text'}\n{_text(path)}````\n"


def _text(path: Path) -> str:
    return path.read_text(encoding="utf-8")
