"""Copies the repository's pages and lessons for Sphinx, with a page for each source file that they link to."""

import os
import re
import shutil
from pathlib import Path

import jupytext

LINK = re.compile(r"(?<=\]\()(?![a-z]+:)[^)#\s]+")
GROUP = re.compile(r"^- \*\*(.+?):\*\*(.*(?:\n +\S.*)*)", re.M)  # a bullet with a bold label, and its further lines
PICTURES = (".png", ".svg")
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml"}


def copy_pages(root: Path, source: Path) -> None:
    lessons = sorted(root.glob("lessons/*.py"))
    pages = [root / "README.md", *root.glob("docs/*.md"), *root.glob("lessons/*.md")]
    copier = Copier(root, source, pages, lessons)
    for page in pages:
        write(copier.place_of(page), copier.relinked(page.read_text("utf-8"), page))
    for lesson in lessons:
        notebook = jupytext.read(lesson)
        for cell in notebook.cells:
            if cell.cell_type == "markdown":
                cell.source = copier.relinked(cell.source, lesson)
        write(copier.place_of(lesson), jupytext.writes(notebook, "ipynb"))

    if lessons:
        add_to_menu(source / "lessons" / "README.md", [lesson.stem for lesson in lessons])
    groups = menu_of((root / "README.md").read_text("utf-8"))
    if lessons:
        groups.insert(1, ("Lessons and examples", ["lessons/README", "gallery/index"]))
    for caption, entries in groups:
        add_to_menu(source / "index.md", entries, caption)


def menu_of(readme: str) -> list[tuple[str, list[str]]]:
    """A caption and its pages for each bullet of the README's list of pages. Sphinx reports a page that is left out."""
    bullets = GROUP.findall(readme.rpartition("\n## Documentation\n")[2])
    return [(caption, re.findall(r"\]\((docs/[^)#]+\.md)", links)) for caption, links in bullets]


class Copier:
    def __init__(self, root: Path, source: Path, pages: list[Path], lessons: list[Path]) -> None:
        self.root, self.source, self.pages, self.lessons = root, source, pages, lessons

    def place_of(self, path: Path) -> Path:
        same = self.source / path.relative_to(self.root)
        if path == self.root / "README.md":
            return same.with_name("index.md")
        if path in self.lessons:
            return same.with_suffix(".ipynb")
        return same if path in self.pages or path.suffix in PICTURES else same.with_name(f"{same.name}.md")

    def relinked(self, text: str, page: Path) -> str:
        """With each link to a file of the repository led to its copy. Sphinx reports those that lead nowhere."""

        def link(match: re.Match[str]) -> str:
            target = (page.parent / match[0]).resolve()
            if not (target.exists() and target.is_relative_to(self.root)):
                return match[0]
            if target not in self.pages and target not in self.lessons:
                self._show(target)
            return Path(os.path.relpath(self.place_of(target), self.place_of(page).parent)).as_posix()

        return LINK.sub(link, text)

    def _show(self, path: Path) -> None:
        """A picture as it is, a folder as a list, and any other file as highlighted text."""
        place = self.place_of(path)
        place.parent.mkdir(parents=True, exist_ok=True)
        if path.suffix in PICTURES:
            shutil.copy(path, place)
            return
        if path.is_dir():
            names = sorted(each.name for each in path.iterdir() if each.name[0] != "." and each.name != "__pycache__")
            body = self.relinked("\n".join(f"- [`{name}`]({path.name}/{name})" for name in names), path)
        else:
            body = f"`````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text('utf-8')}\n`````"
        write(
            place, f"---\norphan: true\nnosearch: true\n---\n# `{path.relative_to(self.root).as_posix()}`\n\n{body}\n"
        )


def add_to_menu(page: Path, entries: list[str], caption: str = "") -> None:
    lines = ["```{toctree}", ":hidden:", *([f":caption: {caption}"] if caption else []), "", *entries, "```"]
    write(page, "\n".join([page.read_text("utf-8"), *lines, ""]))


def write(path: Path, text: str) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(text, encoding="utf-8")
