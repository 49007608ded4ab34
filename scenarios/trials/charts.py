"""Histograms as inline SVG, which needs no script and prints well."""

import math
from collections.abc import Sequence

import numpy as np

_WIDTH, _HEIGHT = 520, 250
_LEFT, _RIGHT, _TOP, _BOTTOM = 52, 506, 26, 204  # of the plot within it
_BARS = 36


def histogram(seconds: Sequence[float], counts: Sequence[int], planned: float, what: str, grain: float = 0.0) -> str:
    """Bars of how many `what` took how long, with a line at the planned cost. `seconds` are multiples of `grain`."""
    low, high = min(*seconds, planned), max(*seconds, planned)
    width = float(max(high - low, planned / 10)) / _BARS
    if grain:
        width = math.ceil(width / grain) * grain
    # A bar ends at the planned cost, so that each is wholly within the plan or wholly beyond it.
    places = np.ceil((np.asarray(seconds) - planned) / width - 1e-6).astype(int)
    first = min(int(places.min()), 0) - 2
    bars = np.bincount(places - first, weights=counts, minlength=max(_BARS, 3 - first))
    start, end = planned + (first - 1) * width, planned + (first + len(bars)) * width
    step = _round_step(max(float(bars.max()), 4.0) / 4)
    top = math.ceil(float(bars.max()) / step) * step

    def x(value: float) -> float:
        return round(_LEFT + (value - start) / (end - start) * (_RIGHT - _LEFT), 1)

    def y(count: float) -> float:
        return round(_BOTTOM - count / top * (_BOTTOM - _TOP), 1)

    parts = []
    for count in _ticks(0, top, math.ceil(step)):
        parts.append(f'<path class="grid" d="M{_LEFT} {y(count)}H{_RIGHT}"/>')
        parts.append(f'<text x="{_LEFT - 6}" y="{y(count) + 4}" text-anchor="end">{count:,.0f}</text>')
    for value in _ticks(max(start, 0.0), end, _round_step((end - start) / 7)):
        parts.append(f'<text x="{x(value)}" y="{_BOTTOM + 18}" text-anchor="middle">{value:g}</text>')
    for index in np.flatnonzero(bars):
        right, count = planned + (first + index) * width, bars[index]
        height = max(_BOTTOM - y(count), 2.0)  # a lone outlier must show
        parts.append(
            f'<rect class="{"within" if first + index <= 0 else "beyond"}" x="{x(right - width)}" '
            f'y="{_BOTTOM - height:.1f}" width="{x(right) - x(right - width) - 1:.1f}" height="{height:.1f}">'
            f"<title>{count:,.0f} from {right - width:.4g} to {right:.4g} s</title></rect>"
        )
    anchor = "start" if x(planned) < _WIDTH / 4 else "end" if x(planned) > _WIDTH * 3 / 4 else "middle"
    parts += [
        f'<path class="planned" d="M{x(planned)} {_TOP - 6}V{_BOTTOM}"/>',
        f'<text class="strong" x="{x(planned)}" y="{_TOP - 11}" text-anchor="{anchor}">planned {planned:,.1f} s</text>',
        f'<text x="{(_LEFT + _RIGHT) / 2}" y="{_HEIGHT - 8}" text-anchor="middle">seconds</text>',
    ]
    return f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{what} by length">{"".join(parts)}</svg>'


def _round_step(least: float) -> float:
    """The first of 1, 2, 5, 10, 20... that is no less."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(factor * power for factor in (1, 2, 5, 10) if factor * power >= least)


def _ticks(low: float, high: float, step: float) -> list[float]:
    return [index * step for index in range(math.ceil(low / step), math.floor(high / step) + 1)]
