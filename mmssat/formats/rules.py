"""The rules of a loaded instance: those that its file states, and those given as options."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from mmssat.errors import InputError, quote
from mmssat.instance import Instance
from mmssat.readers.messages import series, warn
from mmssat.readers.names import Lookup
from mmssat.readers.options import assignments, comma_runs
from mmssat.readers.records import RawInstance


def rules_of(raw: RawInstance, given: Mapping[str, Any]) -> dict[str, Any]:
    """Return the keywords of `Instance`. An option replaces the file's rule of the same name."""
    own = raw.rules
    rules: dict[str, Any] = {
        "islands": own.islands,
        "entitlements": own.entitlements,
        "out_of": own.out_of,
        "pins": {agent: [raw.goods[v] for v in places] for agent, places in own.pins.items()},
        "common": [raw.goods[v] for v in own.common],
    }
    rules |= {name: value for name, value in given.items() if value is not None}
    if given["entitlements"] is not None and not isinstance(given["entitlements"], Mapping):
        items = items_of(given["entitlements"], "--entitlements")
        rules["entitlements"] = assignments(items, raw.valuations, "--entitlements")
    if given["pins"] is not None and not isinstance(given["pins"], Mapping):
        rules["pins"] = _pins(items_of(given["pins"], "--pin"), raw.valuations, Lookup(raw.goods))
    if given["common"] is not None:
        goods = Lookup(raw.goods)
        texts = [item for item in given["common"] if isinstance(item, str)]
        names = [name for text in texts for name in comma_runs(text, goods.has)]
        rules["common"] = [item for item in given["common"] if item not in texts]  # own objects
        rules["common"] += [goods.names[goods.require(name, "--common", "good")] for name in names]
    return rules


def doubt_fractions(instance: Instance, named: Collection[Any]) -> None:
    """Warn of `Ada=1/2` beside agents who have the weight 1, since it may mean half of all."""
    weights = {name: instance.rules.entitlements.get(name, 1) for name in instance.counts}
    if min(weights.values()) < 1 and len(named) < len(weights):
        total = sum(instance.counts[name] * weight for name, weight in weights.items())
        parts = series([*weights], lambda name: f"{quote(name)} {float(weights[name] / total):.1%}")
        warn(
            f"--entitlements: a fraction is a weight beside the others' 1, so the parts are: "
            f"{parts}. For a part of the whole, write a percentage"
        )


def items_of(value: Any, option: str) -> list[Any]:
    """Return an option's values, whether it was given once or as a list."""
    if isinstance(value, str):
        return [value]
    if not isinstance(value, Iterable) or isinstance(value, Mapping):
        raise InputError(f"{option}: expected text or a list, not {quote(value)}")
    return list(value)


def _pins(items: list[Any], valuations: Collection[str], goods: Lookup) -> dict[str, list[Any]]:
    """Read `Ben=loft`, `Ben=loft,shop` and `Ann=lab,Ben=loft`. Names may hold `,` and `=`."""
    agents = Lookup(valuations)

    def agent(text: str) -> str | None:
        name, mark, copy = (text, "", "") if agents.has(text) else text.strip().rpartition("#")
        place = agents.find(name)
        return None if place is None else agents.names[place] + mark + copy

    def cut(text: str) -> tuple[str, str]:
        """Return the way to read `AGENT=GOOD` that has the most known names."""
        ways = [(text[:k], text[k + 1 :]) for k, char in enumerate(text) if char == "="]
        return min(
            ways, key=lambda way: (not agent(way[0]), not goods.has(way[1])), default=("", "")
        )

    def is_known(text: str) -> bool:
        return goods.has(text) or bool(agent(cut(text)[0]) and goods.has(cut(text)[1]))

    pins: dict[str, list[Any]] = {}
    for item in items:
        holder = None
        for text in comma_runs(str(item), is_known):
            good = text
            if "=" in text and (holder is None or not goods.has(text)):
                name, good = cut(text)
                holder = agent(name) or name.strip()
            if holder is None:
                raise InputError(f"--pin: expected AGENT=GOOD, not {quote(item)}")
            pins.setdefault(holder, []).append(goods.names[goods.require(good, "--pin", "good")])
    return pins
