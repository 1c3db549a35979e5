"""A chart as inline SVG whose look comes from the page's stylesheet.

matplotlib's SVG has its colours written in, which neither a dark theme nor a strict content security policy allows,
and it takes longer to draw than a whole page may.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup, escape

from adapters.reports.ticks import Tick, number_ticks, time_ticks

Point = tuple[float, float]
LEFT, RIGHT, TOP, BOTTOM = 52, 24, 32, 36
SHAPES = {
    "dot": "m-3.2 0a3.2 3.2 0 1 0 6.4 0a3.2 3.2 0 1 0-6.4 0",
    "square": "m-3.2-3.2h6.4v6.4h-6.4z",
    "diamond": "m0-4.5l4.5 4.5l-4.5 4.5l-4.5-4.5z",
    "cross": "m-4-4l8 8m0-8l-8 8",
    "plus": "m-5 0h10m-5-5v10",
    "above": "m0-4l4.5 8h-9z",
    "below": "m0 4l4.5-8h-9z",
}


@dataclass
class _Frame:
    x: Point
    y: Point
    width: int
    height: int

    def across(self, x: float) -> float:
        return LEFT + _share(x, self.x) * (self.width - LEFT - RIGHT)

    def down(self, y: float) -> float:
        return TOP + (1 - _share(y, self.y)) * (self.height - TOP - BOTTOM)

    def at(self, x: float, y: float) -> str:
        return f"{self.across(x):.1f} {self.down(y):.1f}"

    def through(self, points: Iterable[Point]) -> str:
        return "M" + "L".join(self.at(*point) for point in points)


def _share(value: float, span: Point) -> float:
    """What is off the scale is drawn at its edge."""
    return min(max((value - span[0]) / (span[1] - span[0]), 0.0), 1.0)


def _padded(values: Sequence[float], share: float, least: float) -> Point:
    low, high = min(values, default=0.0), max(values, default=0.0)
    margin = max(share * (high - low), (least - (high - low)) / 2)
    return low - margin, high + margin


def _path(style: str, outline: str) -> str:
    return f'<path class="{style}" d="{outline}"/>'


def _text(x: float, y: float, anchor: str, text: str, style: str = "tick") -> str:
    return f'<text class="{style}" x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}">{escape(text)}</text>'


@dataclass
class Chart:
    """A `style` is a class of the stylesheet. With no `x_label`, x is a POSIX time."""

    title: str
    y_label: str
    x_label: str = ""
    size: tuple[int, int] = (440, 230)
    equal_scales: bool = False
    x_step: float | None = None
    _xs: list[float] = field(default_factory=list)
    _ys: list[float] = field(default_factory=list)
    _layers: list[Callable[[_Frame], str]] = field(default_factory=list)
    _keys: dict[str, str] = field(default_factory=dict)

    def include(self, points: Iterable[Point]) -> None:
        for x, y in points:
            self._xs.append(x)
            self._ys.append(y)

    def _add(self, layer: Callable[[_Frame], str], label: str, key: str) -> None:
        self._layers.append(layer)
        if label:
            self._keys.setdefault(label, key)

    def line(self, points: Sequence[Point], style: str, label: str = "", *, scales: bool = True) -> None:
        """One that does not set the scale ends where it leaves the chart."""
        self.include(points if scales else ())

        def draw(frame: _Frame) -> str:
            inside = [frame.y[0] <= y <= frame.y[1] for _, y in points]
            steps = (
                ("L" if index and (inside[index] or inside[index - 1]) else "M") + frame.at(*point)
                for index, point in enumerate(points)
            )
            return _path(f"line {style}", "".join(steps))

        self._add(draw, label, _path(f"line {style}", "M0 6h26"))

    def band(self, rows: Sequence[tuple[float, float, float]], style: str, label: str = "") -> None:
        """Rows of x, low and high."""
        outline = [(x, low) for x, low, _ in rows] + [(x, high) for x, _, high in reversed(rows)]
        self.include(outline)
        key = _path(f"band {style}", "M0 1h26v10h-26z")
        self._add(lambda frame: _path(f"band {style}", frame.through(outline) + "z"), label, key)

    def level(self, y: float, style: str, label: str = "") -> None:
        self._ys.append(y)
        key = _path(f"line {style}", "M0 6h26")
        self._add(lambda frame: _path(f"line {style}", frame.through((x, y) for x in frame.x)), label, key)

    def moment(self, x: float, note: str) -> None:
        def draw(frame: _Frame) -> str:
            if not frame.x[0] <= x <= frame.x[1]:
                return ""
            rule = _path("line moment", frame.through((x, y) for y in frame.y))
            return rule + _text(min(frame.across(x), frame.width - 3.5 * len(note)), TOP - 4, "middle", note, "note")

        self._layers.append(draw)

    def circle(self, centre: Point, radius: float, style: str, label: str = "") -> None:
        turns = [math.tau * step / 72 for step in range(73)]
        self.line([(centre[0] + radius * math.cos(a), centre[1] + radius * math.sin(a)) for a in turns], style, label)

    def mark(
        self, point: Point, style: str, label: str = "", *, shape: str = "dot", sigma: float = 0.0, scales: bool = True
    ) -> None:
        """One that does not set the scale, and is off it, becomes a triangle at the edge."""
        x, y = point
        self._xs.append(x)
        self._ys += [y - sigma, y + sigma] if scales else []

        def draw(frame: _Frame) -> str:
            if not frame.y[0] <= y <= frame.y[1]:
                self._keys.setdefault("off the scale", _path(f"mark {style}", f"M13 6{SHAPES['above']}"))
                return _path(f"mark {style}", f"M{frame.at(x, y)}{SHAPES['above' if y > frame.y[1] else 'below']}")
            bar = _path(f"bar {style}", frame.through([(x, y - sigma), (x, y + sigma)])) if sigma else ""
            return bar + _path(f"mark {style}", f"M{frame.at(x, y)}{SHAPES[shape]}")

        self._add(draw, label, _path(f"mark {style}", f"M13 6{SHAPES[shape]}"))

    def _frame(self) -> _Frame:
        width, height = self.size
        x = _padded(self._xs, 0.08 if self.equal_scales else 0.015, 1e-3 if self.x_label else 86400.0)
        y = _padded(self._ys, 0.08, 1e-3)
        if self.equal_scales:
            across, down = width - LEFT - RIGHT, height - TOP - BOTTOM
            per_pixel = max((x[1] - x[0]) / across, (y[1] - y[0]) / down)
            x, y = _padded(x, 0, per_pixel * across), _padded(y, 0, per_pixel * down)
        return _Frame(x, y, width, height)

    def _axes(self, frame: _Frame) -> str:
        width, height = self.size
        x_ticks: list[Tick]
        if self.x_label:
            x_ticks, x_label = number_ticks(*frame.x, most=width // 60, step=self.x_step), self.x_label
        else:
            x_ticks, x_label = time_ticks(*frame.x, most=width // 75)
        y_ticks = number_ticks(*frame.y, most=height // 36)
        grid = [frame.through((x, y) for y in frame.y) for x, _ in x_ticks]
        grid += [frame.through((x, y) for x in frame.x) for y, _ in y_ticks]
        return "".join(
            [
                _path("grid", "".join(grid)),
                _path("frame", f"M{LEFT} {TOP}V{height - BOTTOM}H{width - RIGHT}"),
                *(_text(frame.across(x), height - BOTTOM + 15, "middle", text) for x, text in x_ticks),
                *(_text(LEFT - 6, frame.down(y) + 4, "end", text) for y, text in y_ticks),
                _text((LEFT + width - RIGHT) / 2, height - 5, "middle", x_label),
                _text(2, 13, "start", self.y_label),
            ]
        )

    def __html__(self) -> str:
        frame, title = self._frame(), escape(self.title)
        drawing = self._axes(frame) + "".join(layer(frame) for layer in self._layers)
        keys = "".join(
            f'<li><svg viewBox="0 0 26 12" aria-hidden="true">{key}</svg>{escape(label)}</li>'
            for label, key in self._keys.items()
        )
        return Markup(
            f'<figure class="chart"><figcaption>{title}</figcaption>'
            f'<svg viewBox="0 0 {frame.width} {frame.height}" role="img" aria-label="{title}">{drawing}</svg>'
            f'<ul class="keys">{keys}</ul></figure>'
        )
