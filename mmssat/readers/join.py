"""Putting goods on a graph or map: the one rule for which node each is (docs/inputs.md)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from mmssat.core.graph import Geometry, Graph
from mmssat.errors import InputError, listing, quote, suggestion
from mmssat.readers.attributes import names_in
from mmssat.readers.cells import is_number
from mmssat.readers.messages import warn
from mmssat.readers.naming import (
    ID_COLUMN,
    Lookup,
    as_name,
    is_code,
    is_key,
    is_quantity,
    key_of,
    same_heading,
)
from mmssat.readers.options import Options, comma_runs
from mmssat.readers.records import Draft, Origin, coordinate_columns, rows_of

# What vouches for a key, the best first. Small numbers fit any running count, so they rank low.
_TOLD, _HEADING, _NAMES, _NUMBERED_HEADING, _CONTENT, _ORDER = range(6)


class Key(NamedTuple):
    """A column of the goods and an attribute of the nodes. None is their own names or ids.

    One that fits has the node of each good, and says `how` it found them.
    """

    rank: int
    small: bool
    column: str | None = None
    attribute: str | None = None
    nodes: Sequence[int] = ()
    how: str = "order"


class Join:
    """Some goods, and the nodes to find them among. `told` is the attribute that `label` names."""

    def __init__(self, raw: Draft, network: Draft, label: str | None = None) -> None:
        self.raw, self.network, self.label = raw, network, label
        self.told: str | None = Lookup(network.columns).find(label)
        # All that may name the nodes. A grid's numbers don't, but a map's `v1`… do.
        has_ids = network.named or isinstance(network.names[0], str)
        others = {network.heading, *coordinate_columns(network.columns)}
        self.attributes = [*[None] * has_ids, *(a for a in network.columns if a not in others)]

    def match(self, by_order: bool = True) -> Key | None:
        """Find each good's node by the best key that fits, or by order. Nodes may be left over."""
        key = self._by_key() or (self._by_order() if by_order else None)
        if key is None or (key.small and key.rank > _NAMES and self._contradicts(key.nodes)):
            return None
        by_ids = not (key.column or key.attribute or (key.small and self.network.heading))
        if key.rank == _ORDER:
            cause = "no key fits" if self.raw.named else "the goods have no names"
            node = self.network.cells(self.told)[key.nodes[0]]
            has_more = len(self.raw.columns) > len(self.raw.valuations)
            warn(
                f"{cause}, so nodes are matched to goods by order: node {quote(node)} is "
                f"{quote(self.raw.names[0])}, and so on"
                + "; to match by a column, name it with --label"
                * has_more
            )
        elif key.rank in (_NAMES, _CONTENT) and not by_ids:
            warn(f"no heading is in both files, so they are joined by {key.how} (--label)")
        return key

    def _keys(self) -> Iterator[Key]:
        """Yield the pairs that could be a key, whether or not their cells fit."""
        raw, network, m = self.raw, self.network, len(self.network.names)
        is_told = self.label == "id" or self.told is not None
        told = None if self.told == network.heading else self.told
        taken = {raw.heading, *raw.valuations}
        is_chosen = same_heading(self.label, raw.heading) and _by_position(raw.names) is not None
        for column in [None, *(name for name in raw.columns if name not in taken)]:
            own, heading, names = column is None, column or raw.heading, raw.cells(column)
            if not own and is_quantity(heading) and is_number(names[0]):
                continue
            small = all(k.isdecimal() and len(k) < 9 and int(k) <= m for k in map(key_of, names))
            # Any ranking runs from 1 to m, so small numbers must at least be called ids.
            called_id = ID_COLUMN.fullmatch(str(heading)) and not is_chosen
            is_id = called_id if small else is_code(heading)
            for attribute in self.attributes if raw.named or not own else [None] * network.named:
                shared = same_heading(heading, attribute or network.heading)
                declared = shared and attribute is None and network.heading not in network.columns
                if declared or (own and is_told and attribute == told):
                    yield Key(_TOLD, small, column, attribute)
                elif shared:
                    is_sure = own or (not small and (is_key(heading) or not is_number(names[0])))
                    yield Key(_HEADING if is_sure else _NUMBERED_HEADING, small, column, attribute)
                elif own and (not small or (attribute is None and network.callers)):
                    yield Key(_NAMES, small, column, attribute)
                elif small and is_quantity(attribute):
                    continue
                elif own or is_id or (attribute == told and not small):
                    yield Key(_CONTENT, small, column, attribute)

    def _by_key(self) -> Key | None:
        """Return the first of the best keys that fit. They must agree."""
        best = None
        for key in sorted(self._keys(), key=lambda key: key[:2]):
            if best and key.rank > best.rank:
                break
            if not (nodes := _fit(self.raw.cells(key.column), self.network.cells(key.attribute))):
                continue
            ours, theirs = key.column or self.raw.heading, key.attribute or self.network.heading
            how = f"the column {quote(ours)}" if ours else "the goods' names"
            if same_heading(ours, theirs):
                how += ", which both files have"
            else:
                how += f" and the attribute {quote(theirs)}" if theirs else " and the nodes' ids"
            if best and nodes != best.nodes:
                raise InputError(
                    "the graph does not fit the goods in just one way. These two keys disagree: "
                    f"{best.how}; and {how}. Name the right one with --label, or give it alone the "
                    "same heading in both files"
                )
            best = best or key._replace(nodes=nodes, how=how)
        return best

    def _by_order(self) -> Key | None:
        """Match by order, unless both sides have names of their own."""
        goods, nodes = self.raw.names, self.network.cells(self.told)
        if (m := len(nodes)) != len(goods):
            return None
        named = self.network.named or self.told is not None
        order = _by_position(nodes) if named else None
        if named and self.raw.named:
            own, common = _by_position(goods), set(map(key_of, goods)) & set(map(key_of, nodes))
            if order is None or (own != list(range(m)) if own else 2 * len(common) > m):
                return None
        return Key(_ORDER, small=True, nodes=order or range(m))

    def _likeness(self, attribute: str | None) -> tuple[bool, int]:
        """Return whether an attribute has the goods' heading, and how many of their names."""
        column = self.network.cells(attribute)
        shared = same_heading(self.raw.heading, attribute or self.network.heading)
        found = set(map(key_of, self.raw.names)) & set(map(key_of, column))
        return shared and _by_position(column) != list(range(len(column))), len(found)

    def likeliest(self) -> str | None:
        """Return the attribute that is likeliest to be meant for the goods' names."""
        return self.told or max(self.attributes, key=self._likeness, default=None)

    def _contradicts(self, nodes: Sequence[int]) -> bool:
        """Whether a key that was plainly meant, but has a slip, speaks against a weak match."""
        if not self.raw.named or not self.network.columns:
            return False
        goods, column = self.raw.names, self.network.cells(attribute := self.likeliest())
        shared, found = self._likeness(attribute)
        if 2 * found <= len(nodes):
            return shared
        agree = sum(key_of(good) == key_of(column[v]) for good, v in zip(goods, nodes, strict=True))
        return agree < found and bool(shared or self.told or _by_position(goods) is None)

    def mismatch(self) -> InputError:
        """Say which goods and nodes have no partner, and what would give them one."""
        raw, network, m = self.raw, self.network, len(self.network.names)
        faults = [f"there are {len(raw.names):,} goods, and the graph has {m:,} nodes"]
        if raw.named and (network.named or network.columns) and not far_more(m, len(raw.names)):
            nodes = network.cells(attribute := self.likeliest())
            goods_keys, node_keys = set(map(key_of, raw.names)), Counter(map(key_of, nodes))
            lost = [good for good in raw.names if key_of(good) not in node_keys]
            spare = [node for node in nodes if key_of(node) not in goods_keys]
            faults[0] += f", known by {quote(attribute)}" if attribute else ""
            if lost:
                hint = suggestion(lost[0], spare)
                hint = f" ({hint[2:]})" if hint.endswith("?") else ""
                faults.append(f"Goods without a node: {listing(lost, 5)}{hint}")
            if spare:
                faults.append(f"Nodes without a good: {listing(spare, 5)}")
            if twice := [node for node in nodes if node_keys[key_of(node)] > 1]:
                faults.append(f"Several nodes have one name: {listing(sorted(twice, key=key_of))}")
            if lost and not spare and network.partial:
                faults.append("If those goods have no neighbours, say --islands apart")
            if len(lost) == len(raw.names) and (raw.columns or network.columns):
                faults.append("If the names are in another column, give it with --label")
        return InputError("the graph does not fit the goods: " + ". ".join(faults))


def on_network(raw: Draft, network: Draft, options: Options) -> Draft:
    """Put the goods on a graph. They keep their order, and their names if they have any."""
    if far_more(len(network.names), len(raw.names)) and not (options.missing or raw.partial):
        raise Join(raw, network).mismatch()
    if network.partial and raw.named:
        may_add = bool(options.islands or raw.rules.islands or options.connect)
        network = _as_meant(network, raw.names, may_add)
    join = Join(raw, network, options.label)
    nodes = network.names if join.told is None else names_in(network.columns, join.told)
    if (key := join.match()) is None:
        raise join.mismatch()
    if raw.named:
        renamed = network.callers and key_of(raw.names[0]) == key_of(nodes[key.nodes[0]])
    else:
        has_names = bool(network.named or options.label) and not _by_position(nodes)
        renamed = network.callers or has_names
    names, added = nodes, []
    if len(key.nodes) < len(nodes):
        names = nodes if renamed else _names_like(raw, network, key, nodes)
        added = _unvalued(raw, names, key, options)
    node_of = [*key.nodes, *added]
    graph, geometry = _on_nodes(network, node_of)
    # The better of the two geometries is kept, and the attributes are those of a map.
    own = None if added else raw.geometry
    has_map, gets_map = (bool(g and g.shapes) for g in (own, geometry))
    if own and own.shapes and not graph.is_complete:
        _check_against_map(graph, own.shapes)
    ours, theirs = rows_of(raw.columns, range(len(node_of))), rows_of(network.columns, node_of)
    origin = Origin(theirs, ours, key.how, key.attribute or network.heading)
    if raw.origin.attributes and (has_map or not gets_map):
        origin = Origin(ours, theirs, key.how, key.column)
    return replace(
        raw,
        names=[nodes[v] for v in node_of] if renamed else [*raw.names, *(names[v] for v in added)],
        graph=graph,
        geometry=own if own and (has_map or not gets_map) else geometry,
        valuations={name: [*row, *[0] * len(added)] for name, row in raw.valuations.items()},
        origin=origin,
    )


def _on_nodes(network: Draft, kept: Sequence[int]) -> tuple[Graph, Geometry | None]:
    """Return the graph and the geometry of some of the nodes, in their new order."""
    graph, geometry = Graph(len(kept)), network.geometry
    if network.graph and not network.graph.is_complete:
        place = np.full(network.graph.m, -1)
        place[kept] = np.arange(len(kept))
        ends = place[network.graph.ends]
        graph = Graph(len(kept), ends[(ends >= 0).all(axis=1)])
    if geometry is None:
        return graph, None
    points, shapes = (xs and [xs[v] for v in kept] for xs in (geometry.points, geometry.shapes))
    return graph, Geometry(points, shapes, geometry.crs)


def _names_like(raw: Draft, network: Draft, key: Key, nodes: Sequence[Any]) -> Sequence[Any]:
    """Name every node as the goods' file would."""
    if key.attribute is not None or key.column is None:
        cells = map(as_name, network.cells(key.attribute)) if key.attribute else network.names
        nodes = [node if cell is None else cell for cell, node in zip(cells, nodes, strict=True)]
    return list(map(str, nodes)) if isinstance(raw.names[0], str) and not raw.partial else nodes


def _unvalued(raw: Draft, names: Sequence[Any], key: Key, options: Options) -> list[int]:
    """Return those of the nodes without values that stay in the graph. Common ones always do."""
    lookup, spare = Lookup(names), sorted(set(range(len(names))).difference(key.nodes))
    common = set(map(lookup.find, comma_runs(options.common or (), lookup.has)))
    lacking = [names[v] for v in spare if names[v] not in common]
    if lacking and options.missing is None:
        if not raw.partial:  # a good that no mapping mentions is worth 0
            raise InputError(
                f"the graph does not fit the goods: {len(lacking):,} of its {len(names):,} nodes "
                f"have no values: {listing(lacking, 5)}. Say --missing zero to count them as "
                "worth 0, or --missing drop to leave them out"
            )
        warn(f"nobody values these nodes of the graph, so they are worth 0: {listing(lacking)}")
    return [v for v in spare if options.missing != "drop" or names[v] in common]


def _as_meant(network: Draft, goods: Sequence[Any], may_add: bool) -> Draft:
    """Mend a list of edges, which may spell a good in two ways, and cannot name an island."""
    assert network.graph is not None
    nodes, times, first = network.names, Counter(map(key_of, goods)), dict[str, int]()
    keys = list(map(key_of, nodes))
    same = [first.setdefault(key, v) if times[key] < 2 else v for v, key in enumerate(keys)]
    if twice := [(nodes[w], nodes[v]) for v, w in enumerate(same) if v != w]:
        warn(f"the graph spells these in two ways, and each is read as one: {listing(twice, 4)}")
    kept, place = np.unique(same, return_inverse=True)
    nodes, linked = [nodes[v] for v in kept.tolist()], set(keys)
    extra = [good for good in goods if key_of(good) not in linked] if may_add else []
    if extra and len(nodes) + len(extra) == len(goods):
        warn(f"the graph does not mention these, so they have no neighbours: {listing(extra)}")
        nodes += extra
    return replace(network, names=nodes, graph=Graph(len(nodes), place[network.graph.ends]))


def _check_against_map(graph: Graph, shapes: Sequence[Any]) -> None:
    """Notice a neighbours file that was made for the same features in another order."""
    boxes = np.array([shape.bounds for shape in shapes])[graph.ends]
    apart = (boxes[:, :, :2].max(axis=1) > boxes[:, :, 2:].min(axis=1)).any(axis=1)
    if 2 * apart.sum() > len(apart):
        warn(
            f"{apart.sum()} of the graph's {len(apart)} edges join shapes that lie apart, so it "
            "may number the features differently. Without --graph, the map's own borders are used"
        )


def _fit(goods: Sequence[Any], nodes: Sequence[Any]) -> list[int] | None:
    """Return each good's node, if each has exactly one to itself."""
    if len(goods) >= len(nodes) and key_of(nodes[0]) not in map(key_of, goods):
        return None
    for spelling in (str, key_of):
        places: dict[str, int] = {}
        for v, node in enumerate(nodes):
            if node is not None:
                name = spelling(node)
                places[name] = -1 if name in places else v
        found = [places.get(name, -1) for name in map(spelling, goods)]
        if -1 not in found and len(set(found)) == len(goods):
            return found
    return None


def _by_position(nodes: Sequence[Any]) -> list[int] | None:
    """Sort nodes that are numbered from 0 or 1, as `7`, `n7` or `v7`. Otherwise return None."""
    numbers = nodes
    if set(map(type, nodes)) != {int}:
        texts = list(map(str, nodes))
        prefix = texts[0][:1] if texts[0][:1] in ("n", "v") else ""
        digits = [text[len(prefix) :] if text.startswith(prefix) else "" for text in texts]
        if not all(text.isdecimal() and len(text) < 19 for text in digits):
            return None
        numbers = list(map(int, digits))
    first = min(numbers)
    if first > 1 or first < 0 or set(numbers) != set(range(first, first + len(nodes))):
        return None
    return sorted(range(len(nodes)), key=numbers.__getitem__)


def far_more(nodes: int, goods: int) -> bool:
    """Whether a graph is so much too large that a look at its names would be lost time."""
    return nodes > 10 * goods + 10_000
