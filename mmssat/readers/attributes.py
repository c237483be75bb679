"""Valuations and names from the attributes of a graph's nodes or a map's features."""

from collections import Counter
from collections.abc import Hashable, Sequence
from typing import Any

from mmssat.errors import InputError, listing, quote
from mmssat.readers.cells import is_empty, is_number, read_values
from mmssat.readers.headings import is_code, is_key, is_quantity
from mmssat.readers.messages import warn
from mmssat.readers.names import Lookup, as_name, can_name
from mmssat.readers.options import BY_MEASURE, Options, choose_agents, measures_in
from mmssat.readers.records import Columns, Network, Origin, RawInstance, coordinate_columns


def read_attributes(network: Network, options: Options, other: Network | None) -> RawInstance:
    """Make a valuation of each attribute that `--agents` picks. `other` is the `--graph`."""
    columns, goods, named = network.columns, network.nodes, network.named
    keys = list(columns)
    label = own_label(keys, options, other, "attribute", has_ids=named)
    if label is not None:
        goods, named = names_in(columns, keys[label]), True
    agents = options.agents if options.agents is not None else {_only_valuation(columns): 1}
    measures = measures_in(agents, keys)
    offered = [*keys, *measures]
    chosen = {offered[k]: count for k, count in choose_agents(agents, offered, "attribute").items()}
    names = list(chosen)
    rows = read_values(
        [[1] * len(goods) if name in measures else columns[name] for name in names],
        lambda a, g: f"attribute {quote(names[a])} of {quote(goods[g])}",
        options.decimal,
    )
    ids = {"id": network.nodes} if other and label is not None and network.named else {}
    return RawInstance(
        goods,
        dict(zip(names, rows, strict=True)),
        {name: count for name, count in chosen.items() if count is not None},
        network.graph,
        network.geometry,
        named,
        heading=network.key if label is None else keys[label],
        measures=measures,
        origin=Origin(attributes={**ids, **columns} if ids and not network.key else columns),
    )


def own_label(
    keys: Sequence[Any], options: Options, other: Network | None, what: str, has_ids: bool = False
) -> int | None:
    """Return the place of the `--label` column, unless it is one that only the graph has."""
    if options.label is None:
        return None
    if (lookup := Lookup(keys)).has(options.label):
        return lookup.require(options.label, "--label", what)
    ids = ["id"] * (
        has_ids or bool(other and other.named and other.columns)
    )  # the nodes' ids are the default
    offered = dict.fromkeys([*keys, *(other.columns if other else ()), *ids])
    Lookup(offered).require(options.label, "--label", what)
    return None


def names_in(columns: Columns, key: str) -> list[Hashable]:
    """Return a column as names of goods, which must all be there and all differ."""
    names = list(map(as_name, columns[key]))
    if None in names:
        fault = f"gives no name to good number {names.index(None) + 1}"
    elif len(set(names)) < len(names):
        fault = f"has the name {quote(Counter(names).most_common(1)[0][0])} twice"
    else:
        return names
    usable = [other for other in columns if can_name(columns[other])]
    usable.sort(key=lambda other: not isinstance(columns[other][0], str))
    hint = f"; these could serve as --label: {listing(usable, 5)}" if usable else ""
    raise InputError(f"{quote(key)} {fault}{hint}")


def _holds_codes(heading: str, column: Sequence[Any]) -> bool:
    """Whether numbers are names: by their heading, or as text of one length or with a 0 first."""
    if is_quantity(heading) or not all(isinstance(c, str) and c.isdecimal() for c in column):
        return is_code(heading)
    padded = any(cell.startswith("0") and len(cell) > 1 for cell in column)
    even = len(column[0]) > 3 and len(set(map(len, column))) == 1
    return is_code(heading) or padded or ((even or is_key(heading)) and can_name(column))


def _only_valuation(columns: Columns) -> str:
    placing = coordinate_columns(columns)
    numeric = [
        key
        for key, column in columns.items()
        if key not in placing
        and any(map(is_number, column))
        and all(is_empty(cell) or is_number(cell) for cell in column)
    ]
    codes = [key for key in numeric if _holds_codes(key, columns[key])]
    numeric = [key for key in numeric if key not in codes]
    if not numeric:
        names = [key for key in codes if can_name(columns[key]) and key.isprintable()]
        hint = f"{names[0]} holds codes, for --label {names[0]}. " if names else ""
        raise InputError(
            f"there are no agents, since no attribute holds values. {hint}{BY_MEASURE}. If this "
            "file is only the graph, give it as --graph beside a file of valuations"
        )
    if len(numeric) > 1:
        raise InputError(
            "there are no agents yet: pick the attributes that are valuations with --agents "
            f"NAME,NAME or NAME:COUNT. These hold numbers: {listing(numeric, 30)}"
        )
    several = quote(f"{numeric[0]}:4")
    warn(f"{quote(numeric[0])} is read as one agent's valuation; for four, give --agents {several}")
    return numeric[0]
