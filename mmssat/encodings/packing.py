"""The packing model: a Boolean for each listed bundle. It is exported, and never solved here."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from mmssat.encodings.solver import new_model
from mmssat.runtime.budget import Budget

if TYPE_CHECKING:
    from ortools.sat.python.cp_model import CpModel, IntVar


def build(
    columns: Iterable[tuple[Sequence[int], int | None]], counts: Sequence[int], budget: Budget
) -> CpModel:
    """Choose one column for each agent. A column has goods, and a type unless it suits them all."""
    model, chosen = new_model(), []
    by_good: dict[int, list[IntVar]] = {}
    by_type: dict[int, list[IntVar]] = {}
    for goods, t in columns:
        budget.check()
        taker = "anyone" if t is None else f"type_{t}"
        chosen.append(takes := model.new_bool_var(f"{taker}_takes_{'_'.join(map(str, goods))}"))
        for v in goods:
            by_good.setdefault(v, []).append(takes)
        if t is not None:
            by_type.setdefault(t, []).append(takes)
    for v in sorted(by_good):
        model.add_at_most_one(by_good[v])
    for t in sorted(by_type):
        model.add(sum(by_type[t]) <= counts[t])
    model.add(sum(chosen) == sum(counts))
    return model
