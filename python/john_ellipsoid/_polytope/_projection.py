"""Projecting a few variables out of sparse constraints, by Fourier-Motzkin elimination.

A variable that an equality holds is substituted. Any other is eliminated by adding each side that
bounds it above to each side that bounds it below, so a sum of k absolute values becomes 2^k sides.
Variables that share constraints form a group, which is projected out whole or not at all.
"""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

from ._optlang import Interval

# A group is kept if one constraint has more of its variables than this,
_MOST_IN_ROW = 10
# or if a step would combine more pairs of sides than this, or more coefficients.
_MOST_PAIRS = 4_096
_MOST_TERMS = 500_000
# optlang copies a GLPK problem as text with 15 digits.
ROUNDING = 1e-14


class Row(NamedTuple):
    """lower <= the sum of coefficient * variable <= upper, with the variables by column."""

    terms: dict[int, float]
    lower: float
    upper: float
    # The place of the constraint that it comes from, and the first if it comes from several.
    source: int


def cancelled_sum(x: float, y: float) -> float:
    """Zero if the two cancel to within their rounding."""
    return 0.0 if abs(x + y) < ROUNDING * abs(x) else x + y


def _scaled(row: Row, times: float) -> Row:
    terms = {column: times * value for column, value in row.terms.items()}
    lower, upper = sorted((times * row.lower, times * row.upper))
    return Row(terms, lower, upper, row.source)


def _without(column: int, row: Row, pivot: Row) -> Row:
    """The row, plus the multiple of the pivot that cancels the column."""
    added, terms = _scaled(pivot, -row.terms[column] / pivot.terms[column]), dict(row.terms)
    for other, value in added.terms.items():
        terms[other] = cancelled_sum(terms.get(other, 0.0), value)
    return Row(
        {other: value for other, value in terms.items() if value and other != column},
        cancelled_sum(row.lower, added.lower),
        cancelled_sum(row.upper, added.upper),
        min(row.source, pivot.source),
    )


def _needed(rows: Iterable[Row], bounds: list[Interval]) -> list[Row]:
    """Without repeats, and without the sides that the variables' bounds imply."""
    kept: dict[object, Row] = {}
    for row in rows:
        terms = row.terms.items()
        least = sum(value * bounds[column][value < 0] for column, value in terms)
        most = sum(value * bounds[column][value > 0] for column, value in terms)
        lower = -math.inf if least >= row.lower else row.lower
        upper = math.inf if most <= row.upper else row.upper
        if (lower, upper) != (-math.inf, math.inf):
            side = row if row.lower == row.upper else row._replace(lower=lower, upper=upper)
            kept.setdefault((frozenset(terms), lower, upper), side)
    return list(kept.values())


def _eliminated(column: int, rows: list[Row], bounds: list[Interval]) -> list[Row] | None:
    """All these rows have the column. None if the result would be too large."""
    if pivot := next((row for row in rows if row.lower == row.upper), None):
        pairs = [(row, pivot) for row in rows if row is not pivot]
    else:
        rising = [_scaled(row, math.copysign(1, row.terms[column])) for row in rows]
        above = [row._replace(lower=-math.inf) for row in rising if row.upper < math.inf]
        below = [row._replace(upper=math.inf) for row in rising if row.lower > -math.inf]
        if len(above) * len(below) > _MOST_PAIRS:
            return None
        pairs = list(itertools.product(above, below))
    if sum(len(one.terms) + len(other.terms) for one, other in pairs) > _MOST_TERMS:
        return None
    # The constraint that comes first keeps its scale.
    ordered = (sorted(pair, key=lambda row: row.source) for pair in pairs)
    return _needed((_without(column, *pair) for pair in ordered), bounds)


def _projected(
    group: set[int], rows: list[Row], own: dict[int, list[Row]], bounds: list[Interval]
) -> list[Row] | None:
    rows = _needed(rows, bounds)
    if any(len(group & row.terms.keys()) > _MOST_IN_ROW for row in rows):
        return None
    for column in sorted(group):
        having = [row for row in rows if column in row.terms]
        if (found := _eliminated(column, having + own[column], bounds)) is None:
            return None
        rows = [row for row in rows if column not in row.terms] + found
    return rows


def _groups(rows: list[Row], columns: set[int]) -> list[tuple[set[int], list[Row]]]:
    """The connected components of those columns, each with its rows."""
    groups: list[tuple[set[int], list[Row]]] = []
    for row in rows:
        if shared := columns & row.terms.keys():
            linked = [group for group in groups if not shared.isdisjoint(group[0])]
            groups = [group for group in groups if shared.isdisjoint(group[0])]
            joined = [other for _, others in linked for other in others]
            groups.append((shared.union(*(group for group, _ in linked)), [*joined, row]))
    return groups


def project_out(
    rows: list[Row], links: dict[int, Row], bounds: list[Interval]
) -> tuple[list[Row], list[int]]:
    """The rows without the columns that are keys of `links`, and those columns that had to stay.

    A column's link is one more row that it is in. The links and the bounds of the other columns
    must hold for some value of the column, whatever values within their bounds those others have.
    """
    own = {
        column: [link, Row({column: 1.0}, *bounds[column], link.source)]
        for column, link in links.items()
    }
    result = [row for row in rows if links.keys().isdisjoint(row.terms)]
    kept: list[int] = []
    for group, members in _groups(rows, set(links)):
        if (found := _projected(group, members, own, bounds)) is None:
            found = members + [links[column] for column in sorted(group)]
            kept += group
        result += found
    return result, sorted(kept)
