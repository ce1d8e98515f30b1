"""Explorers without Python: draw a few controls' positions now, and let static/explorer.js switch between them."""

import ast
import json
import re
from collections.abc import Iterator
from html import escape
from io import BytesIO
from itertools import pairwise
from pathlib import Path
from typing import Any

from PIL import Image

_CALL = re.compile(r"vn\.explore\.(threshold_age|moments|forecast)\(")
_CONTROLS = {
    "threshold_age": ("year", "cut", "band"),
    "moments": ("population", "year", "age", "order"),
    "forecast": (),
}
_STILL = "A still picture: every move fits a new forecast, which needs Python."
_PARTIAL = "These controls step through pictures drawn in advance."
_LIVE = "For all the controls, run the code above in Jupyter, or <code>vitalnb explore</code> in a terminal."


def explorer_call(source: str) -> str | None:
    """The name of the explorer that the last statement of `source` opens, if it opens one."""
    if "vn.explore." not in source:
        return None
    call = _CALL.match(ast.unparse(ast.parse(source).body[-1]))
    return call[1] if call else None


def _names(node: ast.AST, context: type) -> set[str]:
    return {
        name.id
        for name in ast.walk(node)
        if isinstance(name, ast.Name) and isinstance(name.ctx, context)
    }


def _defines(node: ast.stmt) -> set[str]:
    if isinstance(node, ast.Import | ast.ImportFrom):
        return {(alias.asname or alias.name).split(".")[0] for alias in node.names}
    return (
        {node.name}
        if isinstance(node, ast.FunctionDef | ast.ClassDef)
        else _names(node, ast.Store)
    )


def needed(cells: list[str]) -> tuple[str, str]:
    """The last statement of `cells`, after only those earlier ones that define the names it uses."""
    *earlier, call = ast.parse("\n".join(cells)).body
    wanted, kept = _names(call, ast.Load), []
    for node in reversed(earlier):
        if _defines(node) & wanted:
            wanted = wanted - _defines(node) | _names(node, ast.Load)
            kept.insert(0, ast.unparse(node))
    return "\n".join(kept), ast.unparse(call)


def _spread(options: Any, count: int) -> list[Any]:
    return list(
        dict.fromkeys(
            options[round(i * (len(options) - 1) / (count - 1))] for i in range(count)
        )
    )


def _choices(explorer: Any, name: str) -> dict[str, Any]:
    """The values to draw for one control, by label, given where the controls before it stand."""
    control = explorer.controls[name]
    if control.layout.display == "none":
        return {"": None}
    is_law = explorer.controls["year"].layout.display == "none"
    match name:
        case "population":
            laws = [
                law
                for law in ("Gompertz law", "Hyperbolic law")
                if law in control.options
            ]
            return {option: option for option in [control.options[0], *laws]}
        case "year":
            return {
                str(year): year
                for year in _spread(
                    control.options, 5 if "band" in explorer.controls else 3
                )
            }
        case "cut":
            return {"20": 20, "80": 80}
        case "band":
            ends = [
                control.min,
                *(age for age in (20, 50, 70, 90) if control.min < age < control.max),
                control.max,
            ]
            return {
                f"{a} to {b}" if b < control.max else f"{a} and over": (a, b)
                for a, b in pairwise(ends)
            }
        case "age":
            ages = (control.options[0], *(() if is_law else (40, 65)))
            return {str(age): age for age in control.options if age in ages}
    return {str(order): order for order in range(min(control.max, 14) + 1)}


def _walk(
    explorer: Any, names: tuple[str, ...], labels: tuple[str, ...] = ()
) -> Iterator[tuple[str, ...]]:
    """Move the explorer to each combination of the controls `names`, and yield its labels."""
    if not names:
        yield labels
        return
    for label, value in _choices(explorer, names[0]).items():
        if value is not None:
            explorer.set(**{names[0]: value})
        yield from _walk(explorer, names[1:], (*labels, label))


class Frames:
    """Draws explorers into `folder`, which is served as _static/frames. Pages that make the same call share frames."""

    def __init__(self, folder: Path) -> None:
        self.folder, self._drawn, self._count = folder, {}, 0
        folder.mkdir(parents=True)

    def html(self, cells: list[str], page: Path) -> str:
        """The explorer that the last of a page's `cells` opens, as one line of HTML."""
        if (code := needed(cells)) not in self._drawn:
            scope: dict[str, Any] = {}
            exec(code[0], scope)
            self._drawn[code] = self._draw(
                eval(code[1], scope), _CONTROLS[explorer_call(code[1])]
            )
        plan = self._drawn[code] | {
            "folder": "../" * len(page.parent.parts) + "_static/frames/"
        }
        first = plan["frames"][plan["start"]]
        address = plan["folder"] + first["picture"]
        # Each quarter of the picture is one panel, so that a phone can show them one below the other.
        panels = "".join(
            f'<div><img src="{address}" alt="Panel {n} of the explorer"></div>'
            for n in range(1, 5)
        )
        return (
            f'<div class="explorer" data-plan="{escape(json.dumps(plan))}"><div class="controls"></div>'
            f'<div class="panels">{panels}</div><div class="report" aria-live="polite">{first["report"]}</div>'
            f'<p class="how">{_PARTIAL if plan["controls"] else _STILL} {_LIVE}</p></div>'
        )

    def _draw(self, explorer: Any, names: tuple[str, ...]) -> dict[str, Any]:
        controls = [
            {
                "label": explorer.controls[name].description,
                "slider": name != "population",
            }
            for name in names
        ]
        opening, frames, likeness = (
            [explorer.controls[name].value for name in names],
            [],
            [],
        )
        for labels in _walk(explorer, names):
            if explorer.problem:
                raise SystemExit(
                    f"An explorer refused the position {labels}: {explorer.problem}"
                )
            report = explorer.report.replace(' aria-live="polite"', "").replace(
                "\n", " "
            )
            frames.append(
                {
                    "values": labels,
                    "picture": self._save(explorer.png),
                    "report": report,
                }
            )
            likeness.append(
                [
                    explorer.controls[name].value == was
                    for name, was in zip(names, opening, strict=True)
                ]
            )
        return {
            "controls": controls,
            "frames": frames,
            "start": likeness.index(max(likeness)),
        }

    def _save(self, png: bytes) -> str:
        self._count += 1
        name = f"{self._count}.png"
        Image.open(BytesIO(png)).quantize(256, Image.Quantize.FASTOCTREE).save(
            self.folder / name
        )
        return name
