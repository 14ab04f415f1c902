"""A MkDocs hook for the two pages that have no file here: the README as the home page, and the API reference.

The reference is taken from the imported package, since docstrings gain their options and columns on import.
"""

import inspect
import re
import textwrap
from html import escape
from pathlib import Path

from mkdocs.structure.files import File

import gridres_geo as gg

README = Path(__file__).parent.parent / "README.md"
_SECTION = re.compile(r"(?m)^(\w[\w ]*)\n-{3,}\n")
_LISTS = ("Parameters", "Returns", "Attributes", "Raises")


def on_files(files, config):
    pages = {"index.md": README.read_text(encoding="utf-8").replace("](docs/", "]("), "api.md": reference()}
    for name, text in pages.items():
        files.append(File.generated(config, name, content=text))
    return files


def reference():
    public = {name: getattr(gg, name) for name in sorted(gg.__all__)}
    parts = ["# Python API", "[Python](python.md) says how these fit together."]
    for title, is_kind in (("Functions", inspect.isfunction), ("Classes", inspect.isclass)):
        parts += [f"## {title}", *(entry(name, value) for name, value in public.items() if is_kind(value))]
    parts.append("## Formulas")
    for name, module in ((name, value) for name, value in public.items() if inspect.ismodule(value)):
        parts += [entry(f"{name}.{each}", getattr(module, each)) for each in module.__all__]
    return "\n\n".join(parts)


def entry(name, value, level=3):
    parts = [f"{'#' * level} `{name}`"]
    if inspect.isfunction(value):
        arguments = (x.replace(annotation=x.empty) for x in inspect.signature(value).parameters.values())
        call = f"{name}{inspect.Signature([x for x in arguments if x.name != 'self'])}"
        parts.append(f"```python\n{textwrap.fill(call, 90, subsequent_indent='    ')}\n```")
    summary, *sections = _SECTION.split(inspect.getdoc(value) or "")
    parts.append(summary)
    for title, body in zip(sections[::2], sections[1::2], strict=True):
        parts += [f"**{title}**", listed(body) if title in _LISTS else f"```pycon\n{body.strip()}\n```"]
    methods = inspect.getmembers(value, inspect.isfunction) if inspect.isclass(value) else []
    own = [(key, method) for key, method in methods if key[0] != "_" and method.__module__.startswith("gridres_geo")]
    return "\n\n".join([*parts, *(entry(f"{name}.{key}", method, level + 1) for key, method in own if method.__doc__)])


def listed(body):
    """A NumPy-style list as a Markdown definition list."""
    items = []
    for item in re.split(r"\n(?=\S)", body.strip()):
        term, _, text = item.partition("\n")
        items.append(f"<code>{escape(term).replace('[', '&#91;')}</code>" + (f"\n:   {text.strip()}" if text else ""))
    return "\n\n".join(items)
