"""Plots as inline SVG. Series differ in shape as well as in colour."""

import math
from collections.abc import Iterator, Mapping, Sequence
from html import escape

from omq.lubm.evaluation.summary import figure

_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#8c6bd8", "#7f7f7f")
"""After Okabe and Ito's palette for colour-blind readers."""
_SHAPES = (
    "M-4 0a4 4 0 1 0 8 0a4 4 0 1 0-8 0",
    "M-3.6-3.6h7.2v7.2h-7.2z",
    "M0-4.8L4.6 3.6H-4.6z",
    "M0-5L5 0L0 5L-5 0z",
    "M0 4.8L4.6-3.6H-4.6z",
)
_WIDTH, _RIGHT, _AXIS, _BAR = 400, 22, 22, 24
_LETTER, _LONGEST_LABEL = 6.6, 26


def legend(series: Sequence[str]) -> str:
    keys = (
        f'<li><svg viewBox="-6 -6 12 12" aria-hidden="true">{_mark(index, 0, 0, "")}</svg>{escape(name)}</li>'
        for index, name in enumerate(series)
    )
    return f'<ul class="legend">{"".join(keys)}</ul>'


def bars(title: str, values: Mapping[str, float | None]) -> str:
    """One bar for each series, from zero."""
    left = _margin(values)
    scale = (_WIDTH - left - 2 * _RIGHT) / (max(filter(None, values.values()), default=1))
    parts = []
    for index, (name, value) in enumerate(values.items()):
        y, length = (index + 0.5) * _BAR, (value or 0) * scale
        parts += [
            _label(name, left, y),
            f'<rect x="{left}" y="{y - 7}" width="{length:.1f}" height="14" rx="2" fill="{_colour(index)}"/>',
            f'<text x="{left + length + 5:.1f}" y="{y}">{figure(value)}</text>',
        ]
    return _figure(title, len(values) * _BAR, parts)


def dots(title: str, series: Sequence[str], rows: Mapping[str, Sequence[float | None]]) -> str:
    """A row of marks for each label, on a logarithmic axis. A value that is missing, or zero, has no mark."""
    exponents = [math.log10(value) for values in rows.values() for value in values if value]
    if not exponents:
        return ""
    low = math.floor(min(exponents))
    high = max(math.ceil(max(exponents)), low + 1)
    left, pitch = _margin(rows), min(14 + 4 * len(series), 60)
    decade, height = (_WIDTH - left - _RIGHT) / (high - low), len(rows) * pitch
    parts = [f'<rect class="band" y="{y}" width="{_WIDTH}" height="{pitch}"/>' for y in range(0, height, 2 * pitch)]
    parts += _axis(range(low, high + 1), left, decade, height)
    for row, (name, values) in enumerate(rows.items()):
        parts.append(_label(name, left, (row + 0.5) * pitch))
        for index, value in enumerate(values):
            if value:
                x, y = (
                    left + (math.log10(value) - low) * decade,
                    row * pitch + 5 + (pitch - 10) * (index + 0.5) / len(series),
                )
                shown = f"{value:,}" if isinstance(value, int) else figure(value)
                parts.append(_mark(index, x, y, f"{name}, {series[index]}: {shown}"))
    return _figure(title, height + _AXIS, parts)


def _axis(exponents: range, left: int, decade: float, height: int) -> Iterator[str]:
    for step, exponent in enumerate(exponents):
        x = left + step * decade
        yield f'<path class="grid" d="M{x:.1f} 0v{height}"/>'
        yield f'<text x="{x:.1f}" y="{height + 12}" text-anchor="middle">{10.0**exponent:,.{max(0, -exponent)}f}</text>'


def _margin(labels: Mapping[str, object]) -> int:
    return round(min(max(map(len, labels)), _LONGEST_LABEL) * _LETTER) + 16


def _label(text: str, left: int, y: float) -> str:
    shown = text if len(text) <= _LONGEST_LABEL else "…" + text[1 - _LONGEST_LABEL :]
    return f'<text x="{left - 10}" y="{y}" text-anchor="end">{escape(shown)}</text>'


def _colour(index: int) -> str:
    return _COLOURS[index % len(_COLOURS)]


def _mark(index: int, x: float, y: float, tip: str) -> str:
    shape, place = _SHAPES[index % len(_SHAPES)], f"translate({x:.1f} {y:.1f})"
    return f'<path d="{shape}" transform="{place}" fill="{_colour(index)}"><title>{escape(tip)}</title></path>'


def _figure(title: str, height: int, parts: Sequence[str]) -> str:
    picture = f'<svg viewBox="0 0 {_WIDTH} {height}" role="img" aria-label="{escape(title)}">{"".join(parts)}</svg>'
    return f"<figure><figcaption>{escape(title)}</figcaption>{picture}</figure>"
