"""Summing up a sweep. A run that did not finish never enters a table as a time."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from statistics import mean

from mmssat.experiments.generators.generate import Source
from mmssat.experiments.sweeps.agreement import existence
from mmssat.experiments.sweeps.plans import Case, Plan
from mmssat.experiments.sweeps.runs import OUTCOMES, Record, Run

_OPTIONS = ("share_method", "exact_shares", "time_limit", "memory_limit", "workers")
_SYMBOLS = {"goods": "m", "goods_per_agent": "m/n", "agents": "n", "types": "t"}
_SYMBOLS |= {"extra_goods": "k", "clauses_per_variable": "clauses/variables"}
RATIOS = ("guaranteed", "achieved", "best")


@dataclass(frozen=True)
class Table:
    """Rows of text under a heading."""

    title: str
    header: list[str]
    rows: list[list[str]]


@dataclass(frozen=True)
class Results:
    """The logged runs of a plan, and their groupings."""

    plan: Plan
    records: Mapping[Run, Record]

    @cached_property
    def by_case(self) -> dict[Case, dict[str, list[Record]]]:
        """The records of each case and method."""
        groups: dict[Case, dict[str, list[Record]]] = defaultdict(lambda: defaultdict(list))
        for run, line in self.records.items():
            groups[self.plan.runs[run]][self._method_name(run)].append(line)
        return {case: dict(group) for case, group in groups.items()}

    @cached_property
    def by_method(self) -> dict[str, list[Record]]:
        """The records of each method."""
        groups = defaultdict(list)
        for run, line in self.records.items():
            groups[self._method_name(run)].append(line)
        return dict(groups)

    @cached_property
    def verdicts(self) -> dict[Case, Counter[str]]:
        """How many instances of each case are `exists`, `none` and `unknown`."""
        proven: dict[tuple[Case, Source], str | None] = {}
        for run, line in self.records.items():
            if run.task in ("decide", "ratio"):
                key = self.plan.runs[run], run.source
                proven[key] = proven.get(key) or existence(line)
        counts: dict[Case, Counter[str]] = defaultdict(Counter)
        for (case, _), verdict in proven.items():
            counts[case][verdict or "unknown"] += 1
        return dict(counts)

    @cached_property
    def ratios(self) -> dict[Case, dict[str, list[Fraction]]]:
        """The values of each of `RATIOS` in the finished runs of each case."""
        found: dict[Case, dict[str, list[Fraction]]] = defaultdict(lambda: defaultdict(list))
        for run, line in self.records.items():
            best = line["ratio"] and line["ratio"]["lower"]
            for name, value in zip(
                RATIOS, (line["guarantee"], line["achieved"], best), strict=True
            ):
                if line["outcome"] == "finished" and value is not None:
                    found[self.plan.runs[run]][name].append(Fraction(value))
        return {case: dict(group) for case, group in found.items()}

    @cached_property
    def _varying(self) -> set[str]:
        runs = self.plan.runs
        return {key for key in ("task", *_OPTIONS) if len({getattr(r, key) for r in runs}) > 1}

    def _method_name(self, run: Run) -> str:
        """Name a method with whatever else sets it apart within the plan."""
        name = f"{run.task} by {run.method}" if "task" in self._varying else run.method
        options = {key: getattr(run, key) for key in _OPTIONS if key in self._varying}
        given = ", ".join(f"{key}={value}" for key, value in options.items() if value)
        return f"{name} ({given})" if given else name


def case_name(case: Case, without: str = "") -> str:
    """Return such a name as `cycle, uniform, m=12, n=3`."""
    sizes = [f"{_SYMBOLS.get(key, key)}={value}" for key, value in case.sizes if key != without]
    return ", ".join([case.family, *sizes])


def attempts(lines: Iterable[Record]) -> list[Record]:
    """Leave out the runs of methods that did not apply."""
    return [line for line in lines if line["outcome"] != "refused"]


def times(lines: Iterable[Record]) -> list[float]:
    """Return the times of the finished runs, ascending."""
    return sorted(line["seconds"] for line in lines if line["outcome"] == "finished")


def median_time(lines: Sequence[Record]) -> float | None:
    """Return the upper median, unfinished runs ranking last; None if it is one of those."""
    finished, middle = times(lines), len(attempts(lines)) // 2
    return finished[middle] if middle < len(finished) else None


def duration(seconds: float) -> str:
    """Show a time to about three digits."""
    if seconds < 0.9995:
        return f"{seconds * 1000:.3g} ms"
    return f"{seconds:.3g} s" if seconds < 999 else f"{seconds:,.0f} s"


def tables(results: Results) -> list[Table]:
    """Return the tables of a report."""
    every = (_outcome_table(results), _time_table(results), _ratio_table(results))
    return [table for table in every if table.rows]


def _outcome_table(results: Results) -> Table:
    seen = {"finished", "timeout", *(line["outcome"] for line in results.records.values())}
    outcomes = [outcome for outcome in OUTCOMES if outcome in seen]
    rows = []
    for method, lines in results.by_method.items():
        counts = Counter(line["outcome"] for line in lines)
        rows.append([method, str(len(lines)), *(str(counts[outcome]) for outcome in outcomes)])
    return Table("Runs", ["method", "runs", *map(OUTCOMES.__getitem__, outcomes)], rows)


def _time_table(results: Results) -> Table:
    methods, rows = list(results.by_method), []
    race = len(methods) > 1 and len({run.task for run in results.records}) == 1
    for case, group in results.by_case.items():
        row = [case_name(case), *(_time_cell(group.get(method, [])) for method in methods)]
        if race:
            row.append(_fastest(group))
        if results.verdicts:
            row.append(_verdict_cell(results.verdicts.get(case, Counter())))
        rows.append(row)
    last = ["fastest"] * race + ["no allocation"] * bool(results.verdicts)
    return Table("Median time", ["case", *methods, *last], rows)


def _fastest(group: Mapping[str, Sequence[Record]]) -> str:
    medians = [(median_time(lines), method) for method, lines in group.items()]
    return min((pair for pair in medians if pair[0] is not None), default=(0, ""))[1]


def _time_cell(lines: Sequence[Record]) -> str:
    tried = attempts(lines)
    if not tried:
        return OUTCOMES["refused"] if lines else ""
    failures = Counter(line["outcome"] for line in tried if line["outcome"] != "finished")
    failed = ", ".join(f"{OUTCOMES[name]} {count}/{len(tried)}" for name, count in failures.items())
    if (seconds := median_time(lines)) is None:
        return failed
    return f"{duration(seconds)} ({failed})" if failed else duration(seconds)


def _verdict_cell(counts: Counter[str]) -> str:
    unknown = f" ({counts['unknown']} unknown)" if counts["unknown"] else ""
    return f"{counts['none']}/{counts.total()}{unknown}" if counts else ""


def _ratio_table(results: Results) -> Table:
    def cell(values: list[Fraction] | None) -> str:
        return f"{float(min(values)):.3f} ({float(mean(values)):.3f})" if values else ""

    rows = [
        [case_name(case), *(cell(group.get(name)) for name in RATIOS)]
        for case, group in results.ratios.items()
    ]
    return Table("Ratio: least (mean)", ["case", *RATIOS], rows)
