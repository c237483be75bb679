"""Plans: allocations that users bring, as mappings, results, tables or maps (docs/formats.md)."""

import os
import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from contextlib import suppress
from itertools import islice
from typing import Any, NamedTuple

from mmssat.errors import InputError, listing, quote, suggestion
from mmssat.formats.load_graph import read_network
from mmssat.instance import Instance
from mmssat.readers import jsontext
from mmssat.readers.cells import unmerged
from mmssat.readers.join import Join
from mmssat.readers.kinds import File, open_file
from mmssat.readers.messages import reading, warn
from mmssat.readers.naming import Lookup, as_name, key_of, same_heading
from mmssat.readers.options import Options
from mmssat.readers.records import Columns, Draft, Origin, column_values, numbered
from mmssat.readers.tables.workbooks import Workbook
from mmssat.readers.text import split_rows
from mmssat.results import FORMAT, MAX_RESULT_DIGITS, Allocation, Result

# The places of the goods under each label of a plan.
Labelled = dict[Hashable, list[int]]
# `save` puts an apostrophe before what a spreadsheet would run as a formula.
_GUARD = re.compile(r"^'(?=\s*[=+\-@＝＋－＠])")


class Plan(NamedTuple):
    """The bundles by agent, and the stored form of the result that they come from, if any."""

    allocation: Allocation
    result: Mapping[str, Any] | None = None


def read_plan(instance: Instance, plan: Any, column: str | None = None) -> Plan:
    """Read a mapping, a result, a DataFrame or a file. A `column` alone is the instance's own.

    The bundles are disjoint, but need not be connected or complete, and may hold common goods.

    >>> read_plan(Instance("path", {"a": [1, 1, 2]}, {"a": 2}), {2: ["v3"], 1: ["v1"]}).allocation
    {'a#1': ('v1',), 'a#2': ('v3',)}
    """
    if plan is None and column is None:
        raise InputError("there is no plan: give --plan FILE or --plan-column NAME")
    if plan is None and Lookup(instance.valuations).has(column):
        raise InputError(
            f"--plan-column: {quote(column)} is read as a valuation, so name those with --agents"
        )
    is_path = isinstance(plan, str | os.PathLike)
    name = instance.sources[0].name if plan is None and instance.sources else "plan"
    # A mapping is read at once, so that a first run's compiler does not use up the time limit.
    with reading(plan if is_path else name, waits=not isinstance(plan, Mapping | Result)):
        source = open_file(plan, Options()) if is_path else plan
        if (document := _document(source)) is None:
            labels = read_labels(source, instance.goods, instance.origin, column or "agent")
            labelled: Labelled = {}
            for v in (v for v, label in enumerate(labels) if label):
                labelled.setdefault(labels[v], []).append(v)
            return Plan(_by_agent(instance, labelled))
        if column is not None:
            raise InputError("it is no table or map, so --plan-column does not apply")
        result = document if isinstance(document.get("task"), str) else None
        bundles = _allocation_of(result) if result else document
        if "valuations" in bundles and "graph" in bundles:
            raise InputError("it is an instance, not a plan")
        places = {x: instance.names.bundle(bundles[x], f"bundle of {quote(x)}") for x in bundles}
        return Plan(_by_agent(instance, places), result)


def _document(plan: Any) -> Mapping[Any, Any] | None:
    """Return a mapping or a stored result as it is, and None for a table or a map."""
    if plan is None or hasattr(plan, "iloc"):
        return None
    if isinstance(plan, File):
        if plan.kind != "json" or plan.suffix == ".geojson":
            return None
        plan = jsontext.parse(plan.text, MAX_RESULT_DIGITS)
        if isinstance(plan, dict) and {"features", "nodes", "arcs"} & plan.keys():
            return None
    if not isinstance(plan := plan.to_dict() if isinstance(plan, Result) else plan, Mapping):
        raise InputError(f"expected the goods of each agent, a result or a path, not {quote(plan)}")
    return plan


def _allocation_of(result: Mapping[str, Any]) -> Mapping[Any, Any]:
    if result.get("format") != FORMAT:
        raise InputError(f"format: this release reads {FORMAT}, not {quote(result.get('format'))}")
    best = result.get("best_found")
    allocation = result.get("allocation") or (isinstance(best, Mapping) and best.get("allocation"))
    if not isinstance(allocation, Mapping):
        raise InputError(f"this result of {quote(result['task'])} holds no allocation")
    return allocation


def _by_agent(instance: Instance, labelled: Labelled) -> Allocation:
    times = Counter(v for places in labelled.values() for v in places)
    for v in (v for v in times if times[v] > 1):
        holders = [label for label, places in labelled.items() if v in places]
        raise InputError(f"the good {quote(instance.goods[v])} is given twice: {listing(holders)}")
    agents = _agents_for(instance, list(labelled))
    for agent, count in Counter(agents.values()).most_common(1):
        if count > 1:
            raise InputError(f"the agent {quote(agent)} is spelled in several ways")
    rank = {name: k for k, name in enumerate(instance.valuations)}
    places = {agent: sorted(labelled[label]) for label, agent in agents.items()}
    order = sorted(places, key=lambda agent: (rank[instance.valuation_of(agent)], _natural(agent)))
    return {agent: tuple(instance.goods[v] for v in places[agent]) for agent in order}


def _agents_for(instance: Instance, labels: list[Hashable]) -> dict[Hashable, str]:
    """Take the labels for names. If none is one and the agents are alike, match them in order."""
    copies = ((name, k) for name, count in instance.counts.items() for k in range(count))
    first = [instance.agent_name(*copy) for copy in islice(copies, len(labels))]
    lookup, named = Lookup([*instance.valuations, *first]), {}
    for label in labels:
        with suppress(InputError):
            name = lookup.find(label) or str(label)
            instance.valuation_of(name)
            named[label] = name
    kinds = {(row, instance.rules.entitlements.get(a, 1)) for a, row in instance.valuations.items()}
    # Agents may be called 1, 2 and 3, and a plan's labels 0, 1 and 2.
    if len(kinds) > 1 or len(named) == len(labels) or not all(str(x).isdecimal() for x in named):
        for label in (label for label in labels if label not in named):
            instance.valuation_of(str(label))  # it raises, and suggests a name
        return named
    if len(labels) > instance.n:
        raise InputError(f"it has {len(labels):,} bundles, but there are {instance.n:,} agents")
    agents = dict(zip(sorted(labels, key=_natural), first, strict=False))
    if any(not agent.endswith(f"#{label}") for label, agent in agents.items()):
        shown = ", ".join(f"{quote(x)} is {quote(agents[x])}" for x in islice(agents, 2))
        warn(f"its labels are matched to the agents in sorted order: {shown}, and so on")
    return agents


def _natural(label: Hashable) -> list[Any]:
    """Sort runs of digits by their value, so that 2 comes before 10."""
    runs = re.split(r"([0-9]+)", str(label))
    return [(len(run.lstrip("0")), run.lstrip("0")) if k % 2 else run for k, run in enumerate(runs)]


def read_labels(source: Any, goods: Sequence[Any], origin: Origin, column: str) -> list[str | None]:
    """Return each good's label, or None. `source` is a `File`, a DataFrame or None."""
    known = {**origin.columns, **origin.attributes}
    columns = {**known, **origin.columns} if source is None else _columns(source, column)
    if (heading := _heading(columns, column)) is None:
        others = f": pick one of {listing(list(columns), 20)} with --plan-column"
        raise InputError(f"there is no column {quote(column)}{others * bool(columns)}")
    labels = [None if name is None else str(name) for name in map(as_name, columns[heading])]
    if not any(labels):
        raise InputError(f"the column {quote(heading)} is empty")
    if source is None:
        return labels
    rows = [k for k, label in enumerate(labels) if label or len(labels) == len(goods)]
    rest = {name: [cells[k] for k in rows] for name, cells in columns.items() if name != heading}
    places = _places(rest, len(rows), Draft(goods, None, known, heading="good"), origin)
    found = {v: labels[k] for v, k in zip(places, rows, strict=True)}
    return [found.get(v) for v in range(len(goods))]


def _heading(headings: Iterable[Any], column: str) -> str | None:
    lookup = Lookup(headings)
    names = filter(lookup.has, [column, f"best_found_{column}"])
    return next((str(lookup.require(name, "plan", "column")) for name in names), None)


def _columns(source: Any, column: str) -> Columns:
    if network := read_network(source, Options(), borders=False):
        ids = {network.heading or "id": network.names} if network.named else {}
        return {**ids, **network.columns}
    if not isinstance(source, File):
        cells = {str(name): column_values(cells) for name, cells in source.items()}
        counts = source.index.name is None and source.index.dtype.kind in "iu"
        return cells if counts else {str(source.index.name or ""): source.index.tolist(), **cells}
    book = Workbook(source.data) if source.kind == "workbook" else None
    pages = map(book.rows, book.pages) if book else [split_rows(source.text)[0]]
    # The header is the first row with the plan's column. What stands above it is a title.
    tables = [rows[k:] for rows in pages for k in range(min(len(rows), 30))]
    headed = (rows for rows in tables if _heading(rows[0][1], column))
    (_, header), *body = next(headed, tables[0] if tables else [(0, [])])
    texts = [[_text(unmerged(cell)) for cell in row] + [""] * len(header) for _, row in body]
    return {str(name): [row[k] for row in texts] for k, name in enumerate(header)}


def _text(cell: Any) -> str:
    return _GUARD.sub("", cell if isinstance(cell, str) else str(as_name(cell)))


def _places(columns: Columns, count: int, instance: Draft, origin: Origin) -> Sequence[int]:
    """Find the goods of a plan's rows: by its column `good` alone, or else as a table is joined."""
    # `v1`… are positions, which change when a map is sorted. Its own key does not.
    own = next((name for name in columns if same_heading(name, "good")), None)
    goods, positions = columns[own] if own else (), numbered("v", len(instance.names))
    if origin.key and origin.key in columns and len({*map(str, goods)} & {*positions}) == count:
        raw = Draft(columns[origin.key], heading=origin.key)
        if found := Join(raw, instance, origin.key).match():
            return found.nodes
    # As `save` wrote them, even names that differ only in the spaces round them are told apart.
    if [str(good).strip() for good in goods] == [str(good).strip() for good in instance.names]:
        return range(count)
    first = own or next(iter(columns), None)
    names = numbered("v", count) if first is None else columns[first]
    raw = Draft(names, columns={} if own else columns, named=first is not None, heading=first)
    join = Join(raw, instance)
    if found := join.match(by_order=first is None or (not own and [*instance.names] == positions)):
        return found.nodes
    known = instance.cells(join.likeliest())
    present, times = set(map(key_of, known)), Counter(map(key_of, names))
    for name in names if raw.named else ():
        if key_of(name) not in present:
            raise InputError(f"there is no good {quote(name)}{suggestion(name, known)}")
        if times[key_of(name)] > 1:
            raise InputError(f"the good {quote(name)} is given twice")
    raise InputError(f"no column names the goods, which are {listing(instance.names, 3)}")
