"""The API reference, from the signatures and docstrings of the public names."""

import dataclasses
import inspect
import re
from functools import cached_property
from importlib import import_module
from pkgutil import resolve_name
from typing import Any

from contents import NBS, heading, toctree

# Page: title, module and the prefix under which users reach its names.
GROUPS = {
    "io": ("Loading, reading and writing", "vitalnb.io", "vn"),
    "core": ("Data, measures, laws and errors", "vitalnb.core", "vn"),
    "forecasting": ("Forecasts and backtests", "vitalnb.forecasting", "vn"),
    "inequality": (
        "Thresholds, decompositions and moments",
        "vitalnb.inequality",
        "vn",
    ),
    "plot": ("Plots", "vitalnb.viz.plot", "vn.plot"),
    "explore": ("Explorers", "vitalnb.viz.explore", "vn.explore"),
}
# Classes that users meet without naming them.
_ALSO = {
    "vitalnb.core": ["vitalnb.core.rates.About"],
    "vitalnb.viz.explore": ["vitalnb.viz.explorer.Explorer"],
}
_ARGUMENT = re.compile(r"^(\w+(?:, \w+)*): ", re.M)
_FIELD = re.compile(r"^    (\w+): .*?  # (.*)$", re.M)


def _class_name(annotation: Any) -> str:
    """The bare name of an annotation that is one class; otherwise nothing."""
    text = (
        annotation
        if isinstance(annotation, str)
        else inspect.formatannotation(annotation)
    )
    simple = re.fullmatch(r"(?:\w+\.)*(?!Any|None|Self|_empty)(\w+)", text)
    return simple[1] if simple else ""


def _signature(thing: Any) -> str:
    """The arguments with their defaults, and the class of a function's result."""
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return f"({thing.__base__.__name__})"
    signature = inspect.signature(thing)
    shown = [
        p.replace(annotation=p.empty)
        for p in signature.parameters.values()
        if not re.match("self$|_", p.name)
    ]
    result = _class_name(signature.return_annotation)
    arrow = f" -> {result}" if result and not inspect.isclass(thing) else ""
    return str(inspect.Signature(shown)).replace("<factory>", "...") + arrow


def _words(thing: Any) -> str:
    """A docstring as Markdown; lines such as "until: the last year" become a list."""
    return _ARGUMENT.sub(
        lambda line: "- " + re.sub(r"\w+", r"`\g<0>`", line[1]) + ": ",
        inspect.getdoc(thing) or "",
    )


def _entry(kind: str, signature: str, body: str, fence: str = ":::") -> str:
    return f"{fence}{{py:{kind}}} {signature}\n\n{body}\n{fence}"


def _members(cls: type, public: dict[type, str]) -> list[str]:
    """Fields, properties and methods, but for those shown under a public base class."""
    entries = {}
    for base in cls.__mro__:
        if base is not cls and base in public:
            break
        if not base.__module__.startswith("vitalnb"):
            continue
        if dataclasses.is_dataclass(base):
            notes = dict(_FIELD.findall(inspect.getsource(base)))
            for name, kind in inspect.get_annotations(base).items():
                typed = (
                    f"{name}\n:type: {_class_name(kind)}" if _class_name(kind) else name
                )
                entries.setdefault(
                    name, _entry("attribute", typed, notes.get(name, ""))
                )
        for name, member in vars(base).items():
            if isinstance(member, property | cached_property):
                entries.setdefault(name, _entry("attribute", name, _words(member)))
            elif not name.startswith("_") and inspect.isroutine(member):
                kind, method = (
                    "classmethod" if isinstance(member, classmethod) else "method",
                    getattr(cls, name),
                )
                entries.setdefault(
                    name, _entry(kind, name + _signature(method), _words(method))
                )
    return [entry for name, entry in entries.items() if not name.startswith("_")]


def _describe(name: str, thing: Any, public: dict[type, str]) -> str:
    notebook = thing.__module__.removeprefix("vitalnb.").replace(".", "/") + ".ipynb"
    parts = [
        _words(thing),
        f"Derivation and examples: [{heading(NBS / notebook)[0]}](../{notebook}).",
    ]
    kind = "function"
    if inspect.isclass(thing):
        kind = "exception" if issubclass(thing, Exception) else "class"
        bases = [public[base] for base in thing.__mro__[1:] if base in public]
        parts += [
            f"It also has everything that `{base}` has."
            for base in bases[:1]
            if kind == "class"
        ]
        parts += _members(thing, public)
    return _entry(kind, name + _signature(thing), "\n\n".join(parts), "::::")


def _public(module: str, prefix: str) -> dict[str, Any]:
    """A module's public names, functions first, as users reach them."""
    home = import_module("vitalnb" if prefix == "vn" else module)
    found = {
        f"{prefix}.{name}": getattr(home, name)
        for name in import_module(module).__all__
    }
    found |= {name: resolve_name(name) for name in _ALSO.get(module, [])}
    is_error = {
        name: inspect.isclass(thing) and issubclass(thing, Exception)
        for name, thing in found.items()
    }
    return dict(
        sorted(
            found.items(),
            key=lambda item: (is_error[item[0]], inspect.isclass(item[1])),
        )
    )


def reference_pages() -> dict[str, str]:
    """The Markdown of each page under api/, by file name."""
    groups = {
        page: _public(module, prefix) for page, (_, module, prefix) in GROUPS.items()
    }
    classes = {
        thing: name
        for names in groups.values()
        for name, thing in names.items()
        if inspect.isclass(thing)
    }
    pages, index = (
        {},
        ["# API reference", "Every public name, after `import vitalnb as vn`."],
    )
    for page, names in groups.items():
        title = GROUPS[page][0]
        entries = [_describe(name, thing, classes) for name, thing in names.items()]
        pages[f"{page}.md"] = "\n\n".join([f"# {title}", *entries])
        index += [f"## {title}"]
        index += [
            f"{{py:obj}}`{name}`\n: {_words(thing).splitlines()[0]}"
            for name, thing in names.items()
        ]
    return pages | {"index.md": "\n\n".join([*index, toctree(list(groups))])}
