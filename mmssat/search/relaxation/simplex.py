"""The dual simplex method on a dense tableau. It only steers: nothing here has to be right.

A tableau can be copied and resumed in microseconds, which is what a branch and cut does most.
"""

from typing import NamedTuple

from mmssat.runtime.kernels import Array, subroutine

# Tolerances: for a value to count as feasible, an entry as a pivot, two ratios as tied, and an
# entry as 0. If they are too tight or too loose, the bounds get weaker, but never wrong.
_FEASIBLE, _PIVOT, _HARRIS, _ZERO = 1e-7, 1e-7, 1e-10, 1e-11


class Shape:
    """The rows and columns that are in use."""

    rows: int
    columns: int


class Tableau(NamedTuple):
    """A linear program in variables that are at least 0. Row 0 is minimised.

    Row r says: variable `basic[r]` is the entry in column 0, plus each other entry times the
    variable `nonbasic[column]`.
    """

    clock: Array
    shape: Shape
    stride: int
    table: Array
    basic: Array
    nonbasic: Array
    # By variable: whether it may be positive.
    allowed: Array


@subroutine
def leaving_row(t: Tableau) -> int:
    """Steepest edge: the row that is most wrong for its length, or 0 if all are feasible."""
    stride, chosen, worst = t.stride, 0, 0.0
    for r in range(1, t.shape.rows):
        value = t.table[r * stride]
        if value < -_FEASIBLE or (value > _FEASIBLE and not t.allowed[t.basic[r]]):
            # The sum stops as soon as it shows that the row is not the worst.
            norm, row = 1.0, t.table[r * stride + 1 : r * stride + t.shape.columns]
            for j in range(len(row)):
                norm += row[j] * row[j]
                if norm * worst > value * value:
                    break
            else:
                chosen, worst = r, value * value / norm
            t.clock[0] += len(row) // 8
    return chosen


@subroutine
def entering_column(t: Tableau, r: int) -> int:
    """Harris's ratio test: the largest entry among the near ties, or 0 if none mends the row."""
    table, start = t.table, r * t.stride
    sign, step = (1.0 if table[start] < 0 else -1.0), 1e30
    for j in range(1, t.shape.columns):
        entry = sign * table[start + j]
        if entry > _PIVOT and max(table[j], 0.0) + _HARRIS < step * entry:
            step = (max(table[j], 0.0) + _HARRIS) / entry
    chosen, largest = 0, _PIVOT
    for j in range(1, t.shape.columns):
        entry = sign * table[start + j]
        if entry > largest and table[j] <= step * entry:
            chosen, largest = j, entry
    return chosen


@subroutine
def add_row(t: Tableau, target: int, source: int, factor: float) -> None:
    """Add a multiple of one row to another."""
    stride, width = t.stride, t.shape.columns
    # Slices, since the compiler vectorises only where no index can be negative.
    into = t.table[target * stride : target * stride + width]
    added = t.table[source * stride : source * stride + width]
    for j in range(len(into)):
        into[j] += factor * added[j]
    t.clock[0] += 2 + width // 16


@subroutine
def pivot(t: Tableau, r: int, c: int) -> None:
    """Exchange the variables of a row and a column."""
    table, stride = t.table, t.stride
    table[c] = max(table[c], 0.0)
    inverse = 1 / table[r * stride + c]
    table[r * stride + c] = -1.0
    for j in range(r * stride, r * stride + t.shape.columns):
        table[j] *= -inverse
    for other in range(t.shape.rows):
        if other != r:
            factor = table[other * stride + c]
            table[other * stride + c] = 0.0
            if abs(factor) > _ZERO:
                add_row(t, other, r, factor)
    t.basic[r], t.nonbasic[c] = t.nonbasic[c], t.basic[r]
    t.clock[0] += t.shape.rows + t.shape.columns


@subroutine
def drop_columns(t: Tableau) -> None:
    """Drop the columns of variables that must stay 0."""
    table, stride = t.table, t.stride
    for c in range(t.shape.columns - 1, 0, -1):
        if not t.allowed[t.nonbasic[c]]:
            last = t.shape.columns = t.shape.columns - 1
            t.nonbasic[c] = t.nonbasic[last]
            for r in range(t.shape.rows):
                table[r * stride + c] = table[r * stride + last]
            t.clock[0] += t.shape.rows


@subroutine
def read_solution(t: Tableau, ray: int, point: Array, duals: Array) -> None:
    """Fill in both by variable. If row `ray` cannot be mended, it gives the duals."""
    table, stride = t.table, t.stride
    for k in range(len(point)):
        point[k] = duals[k] = 0.0
    for r in range(1, t.shape.rows):
        point[t.basic[r]] = table[r * stride]
    sign = -1.0 if ray and table[ray * stride] < 0 else 1.0
    for j in range(1, t.shape.columns):
        duals[t.nonbasic[j]] = sign * table[ray * stride + j]
    if ray:
        duals[t.basic[ray]] = -sign
