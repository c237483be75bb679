"""A set packing problem, and the one argument by which it is ever refuted."""

from typing import NamedTuple

import numpy as np

from mmssat.runtime.kernels import Array

# Prices are rounded to whole numbers up to this, which leaves room for every sum in 64 bits.
_HIGHEST_PRICE = 2.0**40


class Packing(NamedTuple):
    """Choose n columns so that no resource is used more often than its capacity.

    Resources 0…m-1 are the goods. Resource m is free, and pads the rows of `items`, which list
    what each column uses. Later ones stand for types of agents, and the last `cuts` for cuts.

    Several packings are sought at once: for each bit, one of columns that have it in `takers`.
    `costs` are a first guess at the prices.
    """

    m: int
    n: int
    items: Array
    takers: Array
    capacities: Array
    costs: Array
    cuts: int = 0

    def holds(self, columns: Array | list[int]) -> Array:
        """Say, for each of some columns and each good, whether the one has the other."""
        holds = np.zeros((len(columns), len(self.costs)), dtype=bool)
        holds[np.arange(len(columns))[:, None], self.items[columns]] = True
        return holds[:, : self.m]

    def only(self, columns: Array | slice) -> "Packing":
        """Keep some of the columns."""
        return self._replace(items=self.items[columns], takers=self.takers[columns])


def first_prices(worths: Array, more: int, seed: int) -> Array:
    """Price the goods by their worths, and more resources at nothing, but break all ties."""
    prices = np.append(worths, np.zeros(1 + more))
    prices += 1e-6 * np.random.default_rng(seed).random(len(prices))
    prices[len(worths)] = 0
    return prices


def totals(values: Array, items: Array) -> Array:
    """Add up, for each column, the values of its resources."""
    total: Array = values.take(items[:, 0], axis=0)
    for resources in items.T[1:]:
        total += values.take(resources, axis=0)
    return total


def surcharges(packing: Packing, prices: Array) -> tuple[Array, Array, int]:
    """Round prices to integers. Also return each column's price above the cheapest, and the spare.

    The *spare* is the price of all resources, less n of the cheapest column. At any prices from 0
    up, it must pay for a packing's surcharges and for all that the packing leaves over.
    """
    whole = np.nan_to_num(prices * (_HIGHEST_PRICE / max(prices.max(), 1)))
    whole = whole.clip(0, _HIGHEST_PRICE).astype(np.int64)
    whole[packing.m] = 0
    cost = totals(whole, packing.items)
    cheapest = int(cost.min())
    return whole, cost - cheapest, int(whole @ packing.capacities) - packing.n * cheapest


def affordable(packing: Packing, prices: Array) -> tuple[Array, float]:
    """Say which columns can be in a packing, and about what there is to spare."""
    _, surcharge, spare = surcharges(packing, prices)
    return surcharge <= spare, max(spare, 0) * max(prices.max(), 1) / _HIGHEST_PRICE
