"""Computes the geometry of the year histogram and the trend chart, which templates draw as SVG."""

from collections import Counter
from dataclasses import dataclass
from math import floor, log10

from corpus.search.facets import FacetValue
from corpus.search.trends import Point, Trend

_MIN_BARS, _MAX_BARS = 8, 24  # as many as look right in the column of facets
# The edges of the plot within the SVG's view box of 800 by 320.
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 780, 12, 290


@dataclass(frozen=True)
class Bar:
    first: int
    last: int
    count: int
    height: int  # out of 100
    in_range: bool


def year_histogram(years: list[FacetValue], first: int | None, last: int | None) -> list[Bar]:
    """Bins the year facet into bars of a round width, and marks those between the years `first` and `last`."""
    counts = {value.value: value.count for value in years if isinstance(value.value, int) and value.count}
    if not counts:
        return []
    step = int(_round_step((max(counts) - min(counts) + 1) / _MAX_BARS, least=1))
    bins: Counter[int] = Counter()
    for year, count in counts.items():
        bins[year - year % step] += count
    spare = step * max(0, (_MIN_BARS - (max(bins) - min(bins)) // step) // 2)
    return [
        Bar(
            start,
            end := start + step - 1,
            bins[start],
            bins[start] and max(4, round(100 * bins[start] / max(bins.values()))),
            end >= (first or 0) and start <= (last or 9999),
        )
        for start in range(min(bins) - spare, max(bins) + spare + 1, step)
    ]


@dataclass(frozen=True)
class Curve:
    label: str
    path: str
    dots: list[tuple[float, float, Point]]


@dataclass(frozen=True)
class Chart:
    curves: list[Curve]
    x_ticks: list[tuple[float, int]]
    y_ticks: list[tuple[float, str]]


def trend_chart(trend: Trend) -> Chart:
    """Lays out a trend's lines and axes. A line breaks at a period without pages, where its share is unknown."""
    first, last = trend.series[0].points[0].year, trend.series[0].points[-1].year
    highest = max(point.share or 0 for series in trend.series for point in series.points) or 0.04
    y_step = _round_step(highest / 5, least=0.00001)
    levels = -int(-highest / y_step // 1)

    def x(year: int) -> float:
        return round(_LEFT + 12 + (_RIGHT - _LEFT - 24) * ((year - first) / (last - first) if last > first else 0.5), 1)

    def y(share: float) -> float:
        return round(_BOTTOM - (_BOTTOM - _TOP) * share / (levels * y_step), 1)

    curves = []
    for series in trend.series:
        dots = [(x(point.year), y(point.share), point) for point in series.points if point.share is not None]
        drawn = {point.year for _, _, point in dots}
        path = "".join(f"{'L' if point.year - trend.step in drawn else 'M'}{px} {py}" for px, py, point in dots)
        curves.append(Curve(series.label, path, dots))
    x_step = int(_round_step((last - first) / 9, least=1))
    years = [year for year in range(first, last + 1) if year % x_step == 0]
    y_ticks = [(y(level * y_step), f"{100 * level * y_step:g}%") for level in range(levels + 1)]
    return Chart(curves, [(x(year), year) for year in years], y_ticks)


def _round_step(rough: float, least: float) -> float:
    """Rounds a step up to the next of 1, 2, 5, 10, 20 and so on."""
    power = 10.0 ** floor(log10(max(rough, least)))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= rough)
