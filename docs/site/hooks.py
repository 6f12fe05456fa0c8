"""MkDocs hooks that let the same pages serve as plain files and as a site.

A link to a file or folder outside docs/ leads, on the site, to a page under repository/ that shows it.
A comment `<!-- reference: MODULE -->` becomes an entry for each name in that module's `__all__`.
"""

import importlib
import json
import os
import re
from pathlib import Path

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
CODE_OR_LINK = re.compile(r"(?ms:^```.*?^```)|`[^`\n]*`|\]\((?!\w+:|#)(?P<target>[^)#\s]+)")
REFERENCE = re.compile(r"<!-- reference: ([\w.]+) -->")
DOCSTRING_ONLY = "{members: false, show_root_heading: false, show_root_toc_entry: false}"
LANGUAGES = {".py": "python", ".toml": "toml", ".cff": "yaml", ".yml": "yaml"}


def on_files(files, config):
    """Adds a page for everything outside docs/ that a page links to."""
    waiting = [ROOT / "README.md", ROOT / "CONTRIBUTING.md"]
    for page in files.documentation_pages():
        waiting += _linked_outside(page.content_string, DOCS / page.src_uri)
    while waiting:
        path = waiting.pop()
        if files.get_file_from_path(_address(path)) is None:
            text = _as_markdown(path)
            waiting += _linked_outside(text, path)
            files.append(File.generated(config, _address(path), content=_relinked(text, path)))
    return files


def on_page_markdown(markdown, page, **_):
    """Points a page's links at the added pages, and lists the names for mkdocstrings."""
    if not page.file.generated_by:
        markdown = _relinked(markdown, DOCS / page.file.src_uri)
    # GitHub needs a bar in a table's code escaped, and MkDocs would show the backslash.
    markdown = markdown.replace("`\\|`", "`|`")
    return REFERENCE.sub(_entries, markdown)


def _entries(match):
    # metroplan works out its __all__ as it is imported, so mkdocstrings cannot read it from the source.
    names = sorted(importlib.import_module(match[1]).__all__, key=str.casefold)
    introduction = f"::: {match[1]}\n    options: {DOCSTRING_ONLY}"
    return "\n\n".join([introduction, *(f"::: {match[1]}.{name}" for name in names)])


def _address(path):
    """Where a file of the repository is among the site's sources."""
    if path.is_relative_to(DOCS):
        return path.relative_to(DOCS).as_posix()
    # MkDocs leaves out names that start with a dot.
    name = "/".join(part.lstrip(".") for part in path.relative_to(ROOT).parts)
    return f"repository/{name.removesuffix('.md')}.md"


def _linked_outside(text, source):
    targets = [match["target"] for match in CODE_OR_LINK.finditer(text) if match["target"]]
    paths = [(source.parent / target).resolve() for target in targets]
    for target, path in zip(targets, paths, strict=True):
        if not (path.exists() and path.is_relative_to(ROOT)):
            raise PluginError(
                f"{source.relative_to(ROOT)} links to {target}, which is not in the repository."
            )
    return [path for path in paths if not path.is_relative_to(DOCS)]


def _relinked(text, source):
    def relink(match):
        if not match["target"]:
            return match[0]
        target = _address((source.parent / match["target"]).resolve())
        return "](" + Path(os.path.relpath(target, Path(_address(source)).parent)).as_posix()

    return CODE_OR_LINK.sub(relink, text)


def _as_markdown(path):
    if path.suffix == ".md":
        return path.read_text(encoding="utf-8")
    if path.is_dir():
        sources = sorted(file for file in path.rglob("*") if file.suffix in LANGUAGES)
        parts = [f"## `{file.relative_to(path).as_posix()}`\n\n{_listing(file)}" for file in sources]
    elif path.suffix == ".ipynb":
        parts = [_cell(cell) for cell in json.loads(path.read_text(encoding="utf-8"))["cells"]]
    else:
        parts = [_listing(path)]
    return "\n\n".join([f"# `{path.relative_to(ROOT).as_posix()}`", *parts])


def _cell(cell):
    text = "".join(cell["source"])
    return f"```python\n{text}\n```" if cell["cell_type"] == "code" else text


def _listing(path):
    return f"````{LANGUAGES.get(path.suffix, 'text')}\n{path.read_text(encoding='utf-8').rstrip()}\n````"
