"""Build the site from the notebooks' saved outputs: `python docs/build.py [FOLDER]`.

The pages are written to FOLDER/source, and Sphinx turns them into FOLDER/html. No cell is run.
Any warning fails the build.
"""

import ast
import base64
import io
import json
import re
import shutil
import sys
import tomllib
from fnmatch import fnmatchcase
from pathlib import Path

from PIL import Image
from reference import reference_pages
from sphinx.cmd.build import build_main

DOCS = Path(__file__).resolve().parent
NOTEBOOKS = DOCS.parent / "nbs"
LONGEST_OPEN_CELL = 20  # lines of exported code
WIDEST_LINE = 100  # characters of output
PIXELS_PER_INCH = 105  # at which a figure's text is as large as the page's


def fold_label(code: str) -> str | None:
    """What stands in for an exported cell, or None if the cell is short enough to show."""
    statements = ast.parse(code).body
    if all(isinstance(x, ast.Import | ast.ImportFrom | ast.If) for x in statements):
        return "Imports"
    lines = len(code.splitlines())
    if lines <= LONGEST_OPEN_CELL:
        return None
    names = [x.name for x in statements if isinstance(x, ast.FunctionDef | ast.ClassDef)]
    names = [name for name in names if not name.startswith("_")] or names
    return f"Source{' of ' if names else ''}{', '.join(names)} ({lines} lines)"


def at_true_size(output: dict) -> dict:
    """Show a figure at the size it was drawn, whatever the resolution it was saved with."""
    if "image/png" not in output.get("data", {}):
        return output
    image = Image.open(io.BytesIO(base64.b64decode("".join(output["data"]["image/png"]))))
    inches = image.width / image.info.get("dpi", [PIXELS_PER_INCH])[0]
    return output | {"metadata": {"image/png": {"width": round(inches * PIXELS_PER_INCH)}}}


def has_wide_table(output: dict) -> bool:
    """Whether an output has columns of text that wrapping would scramble."""
    lines = "".join(output.get("text", output.get("data", {}).get("text/plain", ""))).splitlines()
    return any(len(line) > WIDEST_LINE and "  " in line.strip() for line in lines)


def for_reading(cells: list[dict]) -> list[dict]:
    """Strip nbdev's directives, drop the cells that leaves empty, and fold long exported ones."""
    kept = []
    for cell in cells:
        source = "".join(cell["source"])
        if cell["cell_type"] == "code":
            head = re.match(r"(#\|.*\n?)*", source)[0]
            directives = set(re.findall(r"#\|\s*(\w+)", head))
            source = source.removeprefix(head).strip("\n")
            if not source or "hide" in directives:
                continue
            cell = cell | {"outputs": list(map(at_true_size, cell["outputs"]))}
            if any(map(has_wide_table, cell["outputs"])):
                cell = cell | {"metadata": {"tags": ["wide"]}}
            if directives & {"export", "exporti"} and (label := fold_label(source)):
                prompts = {"code_prompt_show": label, "code_prompt_hide": label}
                cell = cell | {"metadata": {"tags": ["hide-input"], "mystnb": prompts}}
        kept.append(cell | {"source": source})
    return kept


def heading(notebook: dict) -> tuple[str, str]:
    """A notebook's title, and the question in italics that follows it."""
    title, _, rest = notebook["cells"][0]["source"].partition("\n")
    question = re.match(r"\s*\*([^*].*?)\*(\n\n|\s*$)", rest, re.DOTALL)
    return title.removeprefix("# "), " ".join(question[1].split()) if question else ""


def toctree(entries: list[str], caption: str = "") -> str:
    options = [":hidden:", *([f":caption: {caption}"] if caption else [])]
    return "\n".join(["```{toctree}", *options, "", *entries, "```"])


def section_page(section: dict, members: list[str], notebooks: dict[str, dict]) -> str:
    """Introduce a section, and list its notebooks with the question that each one answers."""
    text = section["text"]
    if "start" in section:
        text += f"\n\nStart with [](/{section['start']}.ipynb).\n\n## How it is built"
    listed = members[1:] if members[0] == section.get("start") else members
    items = [f"- [](/{name}.ipynb) [{heading(notebooks[name])[1]}]{{.question}}" for name in listed]
    listing = "\n".join(["{.pages}", *items])
    tree = toctree([f"/{name}" for name in members])
    return f"# {section['title']}\n\n{text}\n\n{listing}\n\n{tree}\n"


def arrange(groups: list[dict], notebooks: dict[str, dict]) -> tuple[str, dict[str, str]]:
    """Return the table of contents and the sections' pages."""
    holders = [x for group in groups for x in [group, *group.get("section", [])]]
    patterns = sorted((p for x in holders for p in x.get("notebooks", [])), key=len, reverse=True)
    home = {name: next((p for p in patterns if fnmatchcase(name, p)), None) for name in notebooks}

    def members(holder: dict) -> list[str]:
        return [name for p in holder.get("notebooks", []) for name in home if home[name] == p]

    trees, pages = [], {}
    for group in groups:
        entries = ["A five-minute tour <self>"] if group is groups[0] else []
        for section in group.get("section", []):
            if names := members(section):
                pages[f"{section['name']}.md"] = section_page(section, names, notebooks)
                entries.append(section["name"])
        entries += members(group) + (["reference/index"] if group is groups[-1] else [])
        if entries:
            trees.append(toctree(entries, group["title"]))
    return "\n\n".join(trees), pages


def source_files() -> dict[str, str]:
    """Every page that Sphinx reads, by its path."""
    contents = tomllib.loads((DOCS / "contents.toml").read_text(encoding="utf-8"))
    notebooks, homes = {}, {}
    for path in sorted(NOTEBOOKS.rglob("*.ipynb")):
        if ".ipynb_checkpoints" in path.parts:
            continue
        name = path.relative_to(NOTEBOOKS).with_suffix("").as_posix()
        text = path.read_text(encoding="utf-8")
        if module := re.search(r'"#\| default_exp ([\w.]+)', text):
            homes[f"discretecopula.{module[1]}"] = name
        notebook = json.loads(text)
        notebook["metadata"]["language_info"] = {"name": "python"}
        notebooks[name] = notebook | {"cells": for_reading(notebook["cells"])}
    tree, pages = arrange(contents["group"], notebooks)
    cell = {"cell_type": "markdown", "id": "contents", "metadata": {}, "source": tree}
    notebooks["index"]["cells"].append(cell)
    pages |= reference_pages(contents["reference"], homes)
    return pages | {f"{name}.ipynb": json.dumps(notebook) for name, notebook in notebooks.items()}


def build(folder: Path) -> int:
    """Build from scratch, so that no warning is lost in a cache, and return Sphinx's exit status."""
    source, html = folder / "source", folder / "html"
    for stale in [source, html]:
        shutil.rmtree(stale, ignore_errors=True)
    for name, text in source_files().items():
        (source / name).parent.mkdir(parents=True, exist_ok=True)
        (source / name).write_text(text, encoding="utf-8")
    options = ["-q", "-W", "-E", "-c", DOCS, "-d", folder / "doctrees"]
    status = build_main([*map(str, options), str(source), str(html)])
    if status == 0:
        print(f"Open {(html / 'index.html').resolve().as_uri()}")
    return status


if __name__ == "__main__":
    sys.exit(build(Path(sys.argv[1]) if len(sys.argv) > 1 else DOCS / "_build"))
