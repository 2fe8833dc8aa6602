"""MkDocs' hooks: the pages that are made from notebooks and code, and mathematics as MathML."""

import base64
import html
import re
from pathlib import Path

import nbformat
import typer
from latex2mathml.converter import convert
from mkdocs.structure.files import File
from nbclient import NotebookClient

import shopsched
from shopsched.cli.app import app

DOCS = Path(__file__).parent
LESSONS = sorted(DOCS.glob("lessons/*.ipynb"))
EXAMPLES = sorted(DOCS.parent.glob("examples/*.py"))
FOLDERS = {
    "lessons/": LESSONS,
    "examples/": EXAMPLES,
    "formulations/": DOCS.glob("formulations/*.md"),
}


def _numbers_in_order(name):
    return re.sub(r"\d+", lambda number: number[0].zfill(3), name)


PAGES = {
    folder: sorted((f"{folder}{path.stem}.md" for path in paths), key=_numbers_in_order)
    for folder, paths in FOLDERS.items()
}


def on_config(config):
    def expanded(entry):
        if isinstance(entry, dict):
            return {title: expanded(content) for title, content in entry.items()}
        return [*map(expanded, entry)] if isinstance(entry, list) else PAGES.get(entry, entry)

    config.nav = expanded(config.nav)


def on_files(files, config):
    pages = {"reference/python.md": python_reference(), "reference/commands.md": commands()}
    for path in EXAMPLES:
        pages[f"examples/{path.stem}.md"] = (
            f"# `{path.name}`\n\n{fenced(path.read_text(), 'python')}"
        )
    for path in LESSONS:
        pages |= lesson(path, run=config.extra["run_lessons"])
    for name, content in pages.items():
        files.append(File.generated(config, name, content=content))


def on_page_markdown(markdown, page, **_):
    """The pages' links are written for the repository. The manual has only a part of that."""

    def relinked(link):
        text, target = link.groups()
        path = (DOCS / page.file.src_uri).parent.joinpath(target.partition("#")[0]).resolve()
        up = "../" * page.file.src_uri.count("/")
        if path in EXAMPLES or (path in LESSONS and page.file.name != path.stem):
            return f"[{text}]({up}{path.parent.name}/{path.stem}.md)"
        return link[0] if path.is_relative_to(DOCS.resolve()) and not path.is_dir() else text

    return re.sub(r"(?<!!)\[([^\[\]]+)\]\((?!\w+:|#)([^)\s]+)\)", relinked, markdown)


def on_page_content(content, **_):
    """Browsers draw MathML themselves, so no script has to be fetched."""

    def mathml(found):
        return convert(html.unescape(found[2]), display="block" if found[1] == "div" else "inline")

    return re.sub(
        r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', mathml, content, flags=re.S
    )


def fenced(text, language="text"):
    return f"````{language}\n{text.rstrip()}\n````"


def python_reference():
    things = sorted((getattr(shopsched, name) for name in shopsched.__all__), key=_functions_first)
    entries = (f"::: {thing.__module__}.{thing.__name__}" for thing in things)
    return "\n\n".join(["# Python", "Each of these is an attribute of `shopsched`.", *entries])


def _functions_first(thing):
    return isinstance(thing, type), thing.__name__


def commands():
    group = typer.main.get_command(app)
    root = typer.Context(group, info_name="shopsched", terminal_width=88)
    parts = ["# Commands", fenced(group.get_help(root))]
    for name, command in group.commands.items():
        parts += f"## {name}", fenced(command.get_help(typer.Context(command, root, name)))
    return "\n\n".join(parts)


def lesson(path, run):
    """Its page and its pictures, by their names. A cell that raises an error ends the build."""
    notebook = nbformat.read(path, as_version=4)
    if run:
        NotebookClient(notebook, timeout=120).execute()
    parts, files = [], {}
    for cell in notebook.cells:
        parts.append(fenced(cell.source, "python") if cell.cell_type == "code" else cell.source)
        for output in cell.get("outputs", ()):
            data = output.get("data", {})
            if "image/png" in data:
                name = f"{path.stem}-{len(files) + 1}.png"
                files[f"lessons/{name}"] = base64.b64decode(data["image/png"])
                parts.append(f"![The cell's picture]({name})")
            elif "text/html" in data:
                parts.append(f"<div>{data['text/html']}</div>")
            elif output.get("name") != "stderr":
                parts.append(fenced(output.get("text") or data["text/plain"]))
    parts.append(f"To work through this lesson, open [its notebook]({path.name}) in Jupyter.")
    return files | {f"lessons/{path.stem}.md": "\n\n".join(parts)}
