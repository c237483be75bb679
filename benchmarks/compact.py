"""Cut edges within 0.5% of the mean: ours, GerryChain's in equal time, and the published ones."""

from __future__ import annotations

import argparse
import json
import subprocess
from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

import mmssat
from benchmarks.measuring import table, timed
from benchmarks.skewed import cases, peers
from mmssat.checking.definitions import check_partition, cut_edges
from mmssat.core.graph import group

WITHIN = Fraction(5, 1000)
# Goods and agents of the generated maps.
SIZES = ((60, 4), (100, 6), (400, 4), (700, 12))
# Validi and Buchanan, "Political districting to minimize cut edges" (2022), for the 2010 census.
# A map is known by its number of goods and its population. Each has its districts and cut edges.
# All are proven minima but the last.
PUBLISHED = {
    (16, 1_328_361): ("Maine, counties", 2, 16),
    (33, 2_059_179): ("New Mexico, counties", 3, 17),
    (67, 4_779_736): ("Alabama, counties", 7, 55),
    (77, 3_751_351): ("Oklahoma, counties", 5, 40),
    (82, 2_967_297): ("Mississippi, counties", 4, 34),
    (99, 3_046_355): ("Iowa, counties", 4, 33),
    (105, 2_853_118): ("Kansas, counties", 4, 32),
    (358, 1_328_361): ("Maine, tracts", 2, 20),
    (664, 2_967_297): ("Mississippi, tracts", 4, 62),
}
# Seconds for GerryChain to be imported, and to finish its last step.
_GRACE = 15


def compare(args: argparse.Namespace) -> None:
    """Print a row for each map. Beside GerryChain we have one thread too, unless told otherwise."""
    workers = args.workers or (1 if args.peers_python else None)

    def row(name: str, instance: mmssat.Instance, published: int | None) -> list[object]:
        settings = {"time_limit": args.limit, "workers": workers, "seed": args.seed}
        result = timed(mmssat.divide, instance, prefer="compact", within=WITHIN, **settings).result
        worths = [instance.worth(*held) for held in result["allocation"].items()]
        mean = Fraction(sum(worths), instance.n)
        spread = f"{float(min(worths) / mean - 1):+.2%} to {float(max(worths) / mean - 1):+.2%}"
        is_proven = published and instance.m < 664 and Fraction(result["deviation"]) <= WITHIN
        if is_proven and result["cut_edges"] < published:
            raise SystemExit(f"{name}: {result['cut_edges']} cut edges are below a proven minimum")
        ours = [result["cut_edges"], result["status"], spread]
        theirs = _gerrychain(args, instance) if args.peers_python else ""
        return [name, instance.m, instance.n, published or "", theirs, *ours]

    header = [
        "map",
        "goods",
        "agents",
        "published",
        "GerryChain",
        "ours",
        "status",
        "from the mean",
    ]
    table(header, (row(*case) for case in _maps(args)))


def _maps(args: argparse.Namespace) -> Iterator[tuple[str, mmssat.Instance, int | None]]:
    """Yield each map once, with the published number of districts where there is one."""
    every = list(cases.from_files(args.real, args.attributes, args.agents)) if args.real else []
    for m, n in () if args.real else SIZES:
        instance = mmssat.generate("voronoi", "skewed", goods=m, agents=n, types=1, seed=args.seed)
        every.append(cases.Case(f"voronoi-{m}", "shares", instance))
    seen = set()
    for case, weights in peers.comparable(cases.chosen(every, "shares", args.only, args.sample)):
        if (key := (len(weights), sum(weights))) not in seen:
            seen.add(key)
            name, n, cut = PUBLISHED.get(key, (case.name, case.instance.n, None))
            yield name, mmssat.Instance(case.instance.topology, {"a": weights}, {"a": n}), cut


def _gerrychain(args: argparse.Namespace, instance: mmssat.Instance) -> int | str:
    """Return the cut edges of its best plan, which is verified and counted here."""
    question = {
        "edges": instance.topology.edges,
        "weights": list(instance.valuations["a"]),
        "n": instance.n,
        "deviation": float(WITHIN),
        "seconds": args.limit,
        "seed": args.seed,
    }
    command = [args.peers_python, "-I", str(Path(__file__).with_name("recom.py"))]
    try:
        asked, limit = json.dumps(question).encode(), args.limit + _GRACE
        plans = subprocess.run(
            command, input=asked, stdout=subprocess.PIPE, timeout=limit, check=True
        ).stdout
    except subprocess.TimeoutExpired as late:
        plans = late.stdout or b""
    if not plans:
        return "no plan"
    bundles = group(json.loads(plans.splitlines()[-1]), instance.n)
    check_partition(instance, bundles)
    return cut_edges(instance, bundles)
