"""One HTML file that needs no network: the goods, the agents, and each agent's own best split.

The verdict, the allocation and the table are plain markup. `page.js` switches between *views*,
each of which gives every good a part and every part a colour.
"""

import base64
import hashlib
import json
import math
from collections.abc import Iterator, Sequence
from fractions import Fraction
from importlib.resources import files
from typing import Any, TypedDict

import numpy as np

from mmssat.core.graph import owners
from mmssat.display import describe, words
from mmssat.display.answer import Answer, Holding, relative_values
from mmssat.display.markup import Markup, joined, tag
from mmssat.instance import Instance
from mmssat.report import drawing, palette

# A page holds about this many values. Past that, it leaves the last valuations out.
MAX_VALUES = 1_500_000
MAX_ROWS = 5_000
_NAME_WIDTH, _SHADES = 200, 16
_KEYS = (
    "Point at a good to see it. Scroll or press + and − to zoom, drag to move, 0 to reset. "
    "On the map, the arrow keys go from good to good, and N and P through all of them in order."
)


class View(TypedDict):
    """`part` has a place in `fills` for each good, or -1. `rows` describes the parts."""

    title: str
    note: str
    part: list[int]
    fills: list[str]
    rows: list[list[str]]


def as_html(instance: Instance, answer: Answer | None) -> str:
    """Write the page of an answer, or without one of what each agent values."""
    names = list(instance.valuations)[: max(12, MAX_VALUES // instance.m)]
    holdings = answer.holdings if answer else []
    first = _bundles(instance, holdings, "The allocation" if holdings else "The goods", "")
    views = [first, *(_own_view(instance, answer, name) for name in names)]
    view_of = {name: k for k, name in enumerate(names, 1)}
    data = {
        "goods": [_name(good) for good in instance.goods],
        "valuations": [_name(name) for name in names],
        "values": [list(map(words.number, instance.valuations[name])) for name in names],
        "owners": [[_name(h.holder), view_of.get(h.valuation, 0)] for h in holdings],
        "common": instance.rules.common,
        "pins": {v: _name(agent) for agent, held in instance.rules.pins.items() for v in held},
        "views": views,
    }
    notes = [describe.agents(instance), *describe.rules(instance)]
    if answer:
        notes = [answer.reason, f"{describe.size(instance)}.", *notes, *answer.findings()]
    if len(names) < len(instance.valuations):
        notes.append(f"This page has the values of the first {len(names):,} valuations only.")
    title = answer.headline if answer else describe.size(instance)
    body = [
        tag("header", tag("h1", title), tag("p", " ".join(notes))),
        tag("main", _stage(instance, first), _side(instance, answer, first, view_of)),
        # No `<` is left in it, so no name can close the element.
        tag(
            "script",
            Markup(_json(data).replace("<", "\\u003c")),
            type="application/json",
            id="data",
        ),
    ]
    return _document(title, body)


def _json(data: Any) -> str:
    return json.dumps(data, separators=(",", ":"))


def _name(value: Any) -> str:
    return words.name(value, _NAME_WIDTH)


def _document(title: str, body: Sequence[Markup]) -> str:
    """The policy lets the browser run our own style and script, and load nothing at all."""
    style, script = (
        files(__package__).joinpath(f"page.{end}").read_text("utf-8") for end in ("css", "js")
    )
    policy = f"default-src 'none'; style-src {_digest(style)}; script-src {_digest(script)}"
    head = [
        Markup('<meta charset="utf-8">'),
        Markup('<meta name="viewport" content="width=device-width, initial-scale=1">'),
        Markup(f'<meta http-equiv="Content-Security-Policy" content="{policy}">'),
        tag("title", title),
        tag("style", Markup(style)),
    ]
    html = tag(
        "html", tag("head", *head), tag("body", *body, tag("script", Markup(script))), lang="en"
    )
    return f"<!DOCTYPE html>\n{html}\n"


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _bundles(instance: Instance, holdings: Sequence[Holding], title: str, note: str) -> View:
    owner = owners(instance.m, [holding.goods for holding in holdings])
    colours = palette.assign(instance.topology, owner, len(holdings), palette.BUNDLES)
    fills = list(map(palette.as_code, colours))
    return View(title=title, note=note, part=owner.tolist(), fills=fills, rows=[])


def _own_view(instance: Instance, answer: Answer | None, name: str) -> View:
    """Show a valuation's own best split, or where the result has none, its values."""
    if answer and (split := answer.split(name)):
        return _split_view(answer, name, split)
    parts, top = relative_values(instance, name)
    shade = np.array([math.ceil(part * _SHADES) for part in parts])
    shade[list(instance.rules.common)] = -1
    note = f"Darker goods are worth more, up to {words.number(top)}."
    if answer and answer.task != "allocate":
        note += f" Her share is {answer.targets[name]}; the result has no split for it."
    fills = list(map(palette.as_code, palette.shades(np.linspace(0, 1, _SHADES + 1))))
    title = f"What {_name(name)} values"
    return View(title=title, note=note, part=shade.tolist(), fills=fills, rows=[])


def _split_view(answer: Answer, name: str, split: Sequence[Holding]) -> View:
    instance, share = answer.instance, answer.targets[name]
    parts = instance.rules.entitlements
    due = (
        [parts.get(who, 1) for who, count in instance.counts.items() for _ in range(count)]
        if parts
        else [1] * len(split)
    )
    least = min(range(len(split)), key=lambda k: Fraction(split[k].worth) / due[k])
    worth = words.number(split[least].worth)
    note = f"The least of these {words.counted(len(split), 'bundle')} is worth {worth} to her."
    if parts:
        own = parts.get(name, 1)
        note = (
            f"The bundle {_name(split[least].holder)} is the least for its entitlement: {worth} "
            f"for {words.number(due[least])}. At that rate, her own entitlement of "
            f"{words.number(own)} comes to "
            f"{words.number(own * Fraction(split[least].worth) / due[least])}."
        )
    if share.lower == share.upper:
        title = f"{_name(name)}: her own best split"
        note += f" No split does better, so her share is {share}."
    else:
        title = f"{_name(name)}: the best split found for her"
        note += f" A better split may exist: her share is only known to be {share}."
    view = _bundles(instance, split, title, note)
    view["rows"] = [
        [
            _name(part.holder),
            words.number(part.worth),
            _goods(instance, part),
            "least" * (k == least),
        ]
        for k, part in enumerate(split)
    ]
    return view


def _goods(instance: Instance, holding: Holding) -> str:
    most = 24 if instance.m <= 48 else 6
    if len(holding.goods) > most:
        return words.counted(len(holding.goods), "good")
    return words.bundle([instance.goods[v] for v in holding.goods], most)


def _stage(instance: Instance, view: View) -> Markup:
    tools = [
        tag("h2", view["title"], id="title", aria_live="polite"),
        tag("button", "Back", id="back", hidden=""),
        Markup(
            '<input id="find" type="search" placeholder="Find a good" aria-label="Find a good">'
        ),
        tag("button", "+", id="closer", aria_label="Zoom in"),
        tag("button", "−", id="further", aria_label="Zoom out"),
    ]
    fills = [view["fills"][part] if part >= 0 else "#ffffff" for part in view["part"]]
    rules = instance.rules
    key = "★ pinned. " * bool(rules.pins) + "+ common. " * bool(rules.common)
    key += "White goods are in no bundle. " * bool(rules.common or rules.islands)
    return tag(
        "section",
        tag("div", *tools, id="tools"),
        drawing.as_svg(instance, fills),
        tag("div", id="tip", role="status"),
        tag("p", key + _KEYS, id="keys"),
        id="stage",
    )


def _side(
    instance: Instance, answer: Answer | None, first: View, view_of: dict[str, int]
) -> Markup:
    header = ["agent"]
    if answer:
        header += [answer.target_name] + ["gets", "bundle"] * bool(answer.holdings)
    rows = list(_rows(instance, answer, first, view_of))
    what = "own best split" if answer and answer.task != "allocate" else "values"
    more = f" The first {MAX_ROWS:,} are listed." * (len(rows) > MAX_ROWS)
    return tag(
        "aside",
        tag("p", f"Choose an agent to see her {what}.{more}"),
        tag("div", _table(header, rows[:MAX_ROWS], "agents"), class_="scroll"),
        tag("p", id="note", aria_live="polite"),
        tag(
            "div",
            _table(["bundle", "worth", "goods"], [], "parts"),
            class_="scroll",
            id="split",
            hidden="",
        ),
    )


def _table(header: Sequence[str], rows: Sequence[Markup], name: str) -> Markup:
    head = tag("thead", tag("tr", *(tag("th", title, scope="col") for title in header)))
    return tag("table", head, tag("tbody", *rows), id=name)


def _rows(
    instance: Instance, answer: Answer | None, first: View, view_of: dict[str, int]
) -> Iterator[Markup]:
    def agent(text: str, valuation: str, fill: str | None = None) -> Markup:
        swatch = drawing.swatch(fill) if fill else ""
        if valuation not in view_of:
            return tag("th", swatch, text, scope="row")
        button = tag("button", swatch, text, data_view=view_of[valuation], aria_pressed="false")
        return tag("th", button, scope="row")

    if answer is None:
        yield from (
            tag("tr", agent(describe.group(*item), item[0])) for item in instance.counts.items()
        )
        return
    for k, holding in enumerate(answer.holdings):
        target = answer.targets[holding.valuation]
        cells = joined(
            [
                agent(_name(holding.holder), holding.valuation, first["fills"][k]),
                tag("td", str(target)),
                tag(
                    "td",
                    words.number(holding.worth),
                    class_="short" if holding.worth < target.lower else None,
                ),
                tag("td", _goods(instance, holding)),
            ]
        )
        yield tag("tr", cells, data_part=k)
    for name, count in answer.unlisted().items():
        texts = [str(answer.targets[name])] + ["0", "(nothing)"] * bool(answer.holdings)
        yield tag(
            "tr", agent(describe.group(name, count), name), *(tag("td", text) for text in texts)
        )
