"""Which node of a graph or map each good is: the one rule for joining (docs/inputs.md)."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

from mmssat.errors import InputError, listing, quote, suggestion
from mmssat.readers.cells import is_number
from mmssat.readers.headings import ID_COLUMN, is_code, is_key, is_quantity, same_heading
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, key_of
from mmssat.readers.records import Network, RawInstance, coordinate_columns

# What vouches for a key, the best first. Small numbers fit any running count, so they rank low.
_TOLD, _HEADING, _NAMES, _HEADING_OF_NUMBERS, _CONTENT, _ORDER = range(6)


class Key(NamedTuple):
    """A column of the goods and an attribute of the nodes. None is their own names or ids."""

    rank: int
    small: bool
    column: str | None = None
    attribute: str | None = None


class Match(NamedTuple):
    """The node of each good, the key that found it, and that key in words."""

    nodes: Sequence[int]
    key: Key
    how: str


def match(
    raw: RawInstance, network: Network, label: str | None = None, by_order: bool = True
) -> Match | None:
    """Find each good's node by the best key that fits, else by order. Nodes may be left over."""
    told = labelled(network, label)
    found = _by_key(raw, network, label) or (_by_order(raw, network, told) if by_order else None)
    if found is None:
        return None
    rank, small, column, attribute = found.key
    if small and rank > _NAMES and _contradicted(raw, network, told, found.nodes):
        return None
    by_ids = column is None and attribute is None and not (small and network.key)
    if rank == _ORDER:
        cause = "no key fits" if raw.named else "the goods have no names"
        warn(
            f"{cause}, so nodes are matched to goods by order: node "
            f"{quote(cells(network, told)[found.nodes[0]])} is {quote(raw.goods[0])}, and so on"
            + (
                "; to match by a column, name it with --label"
                if len(raw.columns) > len(raw.valuations)
                else ""
            )
        )
    elif rank in (_NAMES, _CONTENT) and not by_ids:
        warn(f"no heading is in both files, so they are joined by {found.how} (--label)")
    return found


def labelled(network: Network, label: str | None) -> str | None:
    """Return the attribute that `--label` names, if the nodes have it."""
    place = None if label is None else Lookup(network.columns).find(label)
    return None if place is None else list(network.columns)[place]


def cells(network: Network, attribute: str | None) -> Sequence[Any]:
    """Return an attribute of the nodes, or for None their ids."""
    return network.nodes if attribute is None else network.columns[attribute]


def _attributes(network: Network) -> list[str | None]:
    """Return all that may name the nodes. A grid's numbers don't, but a map's `v1`… do."""
    has_ids = network.named or isinstance(network.nodes[0], str)
    others = {network.key, *coordinate_columns(network.columns)}
    return [*[None] * has_ids, *(name for name in network.columns if name not in others)]


def _keys(raw: RawInstance, network: Network, label: str | None) -> Iterator[Key]:
    """Yield the pairs that could be a key, whether or not their cells fit."""
    told, attributes, m = labelled(network, label), _attributes(network), len(network.nodes)
    told = None if told == network.key else told
    is_told = label is not None and (label == "id" or labelled(network, label) is not None)
    taken = {raw.heading, *raw.valuations}
    is_chosen = same_heading(label, raw.heading) and by_position(raw.goods) is not None
    for column in [None, *(name for name in raw.columns if name not in taken)]:
        own, heading = column is None, column or raw.heading
        names = raw.goods if column is None else raw.columns[column]
        small = all(k.isdecimal() and len(k) < 9 and int(k) <= m for k in map(key_of, names))
        if not own and is_quantity(heading) and is_number(names[0]):
            continue
        for attribute in attributes if raw.named or not own else [None] * network.named:
            shared = same_heading(heading, attribute or network.key)
            declared = shared and attribute is None and network.key not in network.columns
            # Any ranking runs from 1 to m, so small numbers must at least be called ids.
            is_id = (
                ID_COLUMN.fullmatch(str(heading)) and not is_chosen if small else is_code(heading)
            )
            if declared or (own and is_told and attribute == told):
                rank = _TOLD
            elif shared:
                is_sure = own or (not small and (is_key(heading) or not is_number(names[0])))
                rank = _HEADING if is_sure else _HEADING_OF_NUMBERS
            elif own and (not small or (attribute is None and network.callers)):
                rank = _NAMES
            elif small and is_quantity(attribute):
                continue
            elif own or is_id or (attribute == told and not small):
                rank = _CONTENT
            else:
                continue
            yield Key(rank, small, column, attribute)


def _by_key(raw: RawInstance, network: Network, label: str | None) -> Match | None:
    """Return the match by the best keys that fit. They must agree."""
    best = None
    for key in sorted(_keys(raw, network, label), key=lambda key: key[:2]):
        if best and key.rank > best.key.rank:
            break
        goods = raw.goods if key.column is None else raw.columns[key.column]
        if not (nodes := _fit(goods, cells(network, key.attribute))):
            continue
        column, attribute = key.column or raw.heading, key.attribute or network.key
        how = f"the column {quote(column)}" if column else "the goods' names"
        if same_heading(column, attribute):
            how += ", which both files have"
        else:
            how += f" and the attribute {quote(attribute)}" if attribute else " and the nodes' ids"
        if best and nodes != best.nodes:
            raise InputError(
                "the graph does not fit the goods in just one way. These two keys disagree: "
                f"{best.how}; and {how}. Name the right one with --label, or give it alone the "
                "same heading in both files"
            )
        best = best or Match(nodes, key, how)
    return best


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


def _by_order(raw: RawInstance, network: Network, told: str | None) -> Match | None:
    """Match by order, unless both sides have names of their own."""
    nodes, m = cells(network, told), len(network.nodes)
    named = network.named or told is not None
    order = by_position(nodes) if named else None
    if m != len(raw.goods):
        return None
    if named and raw.named:
        own, common = by_position(raw.goods), set(map(key_of, raw.goods)) & set(map(key_of, nodes))
        if order is None or (own != list(range(m)) if own else 2 * len(common) > m):
            return None
    return Match(order or range(m), Key(_ORDER, small=True), "order")


def nearest(raw: RawInstance, network: Network, told: str | None) -> tuple[str | None, bool, int]:
    """Return the attribute that is likeliest to be meant for the goods' names.

    With it comes whether it has their heading, and how many of them it has.
    """
    names, counting = set(map(key_of, raw.goods)), list(range(len(network.nodes)))

    def likeness(attribute: str | None) -> tuple[bool, int]:
        column = cells(network, attribute)
        shared = same_heading(raw.heading, attribute or network.key)
        return shared and by_position(column) != counting, len(names & set(map(key_of, column)))

    scores = {name: likeness(name) for name in ([told] if told else _attributes(network) or [None])}
    best = max(scores, key=scores.__getitem__)
    return best, *scores[best]


def _contradicted(
    raw: RawInstance, network: Network, told: str | None, nodes: Sequence[int]
) -> bool:
    """Whether a key that was plainly meant, but has a slip in it, speaks against a weak match."""
    if not raw.named or not network.columns:
        return False
    attribute, shared, found = nearest(raw, network, told)
    column, most = cells(network, attribute), 2 * found > len(nodes)
    if not (shared or (most and (told or by_position(raw.goods) is None))):
        return False
    agree = sum(key_of(good) == key_of(column[v]) for good, v in zip(raw.goods, nodes, strict=True))
    return not most or agree < found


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


def mismatch(raw: RawInstance, network: Network, label: str | None) -> InputError:
    """Say which goods and nodes have no partner, and what would give them one."""
    m = len(network.nodes)
    faults = [f"there are {len(raw.goods):,} goods, and the graph has {m:,} nodes"]
    if raw.named and (network.named or network.columns) and not far_more(m, len(raw.goods)):
        attribute = nearest(raw, network, labelled(network, label))[0]
        nodes = cells(network, attribute)
        goods_keys, node_keys = set(map(key_of, raw.goods)), Counter(map(key_of, nodes))
        lost = [good for good in raw.goods if key_of(good) not in node_keys]
        spare = [node for node in nodes if key_of(node) not in goods_keys]
        faults[0] += f", known by {quote(attribute)}" if attribute else ""
        if lost:
            hint = suggestion(lost[0], spare)
            hint = f" ({hint[2:]})" if hint.endswith("?") else ""
            faults.append(f"Goods without a node: {listing(lost, 5)}{hint}")
        if spare:
            faults.append(f"Nodes without a good: {listing(spare, 5)}")
        if len(node_keys) < m:
            [(key, _)] = node_keys.most_common(1)
            twice = [node for node in nodes if key_of(node) == key]
            faults.append(f"Several nodes have one name: {listing(twice)}")
        if lost and not spare and network.partial:
            faults.append("If those goods have no neighbours, say --islands apart")
        if len(lost) == len(raw.goods) and (raw.columns or network.columns):
            faults.append("If the names are in another column, give it with --label")
    return InputError("the graph does not fit the goods: " + ". ".join(faults))
