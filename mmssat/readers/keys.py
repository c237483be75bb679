"""Which node of a graph or map each good is: the one rule for joining (docs/inputs.md)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mmssat.errors import InputError, listing, quote, suggestion
from mmssat.readers.cells import is_number
from mmssat.readers.headings import ID_COLUMN, is_code, is_key, is_quantity, same_heading
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, key_of
from mmssat.readers.records import Draft, coordinate_columns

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
        is_chosen = same_heading(self.label, raw.heading) and by_position(raw.names) is not None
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
        order = by_position(nodes) if named else None
        if named and self.raw.named:
            own, common = by_position(goods), set(map(key_of, goods)) & set(map(key_of, nodes))
            if order is None or (own != list(range(m)) if own else 2 * len(common) > m):
                return None
        return Key(_ORDER, small=True, nodes=order or range(m))

    def _likeness(self, attribute: str | None) -> tuple[bool, int]:
        """Return whether an attribute has the goods' heading, and how many of their names."""
        column = self.network.cells(attribute)
        shared = same_heading(self.raw.heading, attribute or self.network.heading)
        found = set(map(key_of, self.raw.names)) & set(map(key_of, column))
        return shared and by_position(column) != list(range(len(column))), len(found)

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
        return agree < found and bool(shared or self.told or by_position(goods) is None)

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


def by_position(nodes: Sequence[Any]) -> list[int] | None:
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
