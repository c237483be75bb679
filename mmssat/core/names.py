"""Names of goods and agents: looking them up, and storing them as JSON."""

import re
from collections import Counter
from collections.abc import Hashable, Iterable, Mapping
from functools import cached_property
from numbers import Integral
from typing import Any

from mmssat.errors import InputError, quote, suggestion

MAX_NAME_DEPTH = 20


class Goods:
    """The goods' names in order. A good is found by its own object, or by its stored form."""

    def __init__(self, goods: Iterable[Any]) -> None:
        self.goods: tuple[Hashable, ...] = tuple(goods)
        if not self.goods:
            raise InputError("there are no goods")
        plain = set(map(type, self.goods)) in ({str}, {int})
        if not plain:
            self.goods = tuple(_checked(good, place) for place, good in enumerate(self.goods, 1))
        self._index = dict(zip(self.goods, range(len(self.goods)), strict=True))
        # 1 and "1" would be one key in a JSON object, and one name on a page.
        if not plain or len(self._index) < len(self.goods):
            check_distinct(self.goods, "goods")
            check_distinct(map(_text, self.goods), "goods")

    @cached_property
    def _by_text(self) -> dict[str, int]:
        return {_text(good): v for v, good in enumerate(self.goods)}

    def indices(self, names: Iterable[Any], where: str) -> list[int]:
        """Return the places of some goods. `where` opens the message about an unknown one."""
        names = list(names)
        try:
            return list(map(self._index.__getitem__, names))
        except (KeyError, TypeError):
            return [self._find(name, where) for name in names]

    def bundle(self, names: Any, where: str) -> list[int]:
        """Return the places of what a user gave as a list of goods."""
        if isinstance(names, str | bytes | Mapping) or not isinstance(names, Iterable):
            raise InputError(f"{where}: expected a list of goods, not {quote(names)}")
        return self.indices(names, where)

    def _find(self, name: Any, where: str) -> int:
        try:
            key = _hashable(name)
            return self._index[key] if key in self._index else self._by_text[_text(key)]
        except (KeyError, TypeError):
            hint = suggestion(name if isinstance(name, str) else quote(name), self.goods)
            raise InputError(f"{where}: there is no good {quote(name)}{hint}") from None


def stored_name(good: Hashable) -> Any:
    """Return a good's name in a form that JSON can hold: text, an integer or a tuple of those."""
    if isinstance(good, str):
        # A subclass, such as numpy's or an enum, prints otherwise than JSON stores it.
        return good if type(good) is str else str.__str__(good)
    if isinstance(good, tuple):
        return tuple(map(stored_name, good))
    return int(good) if isinstance(good, Integral) else str(good)


def check_distinct(names: Iterable[Hashable], where: str) -> None:
    """Refuse a name that stands twice."""
    for name, times in Counter(names).most_common(1):
        if times > 1:
            raise InputError(f"{where}: the name {quote(name)} is used twice")


def _text(good: Hashable) -> str:
    return str(stored_name(good))


def _hashable(name: Any, depth: int = 0) -> Any:
    """Undo what JSON does to a tuple."""
    if depth > MAX_NAME_DEPTH:
        raise TypeError("nested too deeply")
    return tuple(_hashable(part, depth + 1) for part in name) if isinstance(name, list) else name


def _checked(name: Any, place: int) -> Hashable:
    try:
        good: Hashable = _hashable(name)
        hash(good)
    except TypeError:
        good = None
    if good is None or isinstance(good, bool):
        raise InputError(f"goods, item {place}: {quote(name)} cannot name a good")
    return good


def valuation_of(agent: str, counts: Mapping[str, int], where: str = "") -> str:
    """Return the name of the valuation that an agent has."""
    if (name := agent if counts.get(agent) == 1 else copy_of(agent, counts)) is not None:
        return name
    known = (name if count == 1 else f"{name}#1" for name, count in counts.items())
    raise InputError(f"{where}there is no agent {quote(agent)}{suggestion(agent, known)}")


def copy_of(agent: str, counts: Mapping[str, int]) -> str | None:
    """Return `Optics` for `Optics#2`, if that valuation has so many agents, and several."""
    name, mark, copy = str(agent).rpartition("#")
    is_copy = mark and re.fullmatch("[1-9][0-9]{0,3998}", copy) and counts.get(name, 0) > 1
    return name if is_copy and int(copy) <= counts[name] else None
