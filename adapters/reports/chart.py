"""A chart as inline SVG whose look comes from the page's stylesheet.

matplotlib's SVG has its colours written in, which neither a dark theme nor a strict content security policy allows,
and it takes longer to draw than a whole page may.
"""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field

from markupsafe import Markup, escape

from adapters.reports.ticks import Tick, number_ticks, spaced_notes, time_ticks

Point = tuple[float, float]
LEFT, RIGHT, TOP, BOTTOM = 52, 24, 32, 36
# A chart wider than this is drawn a second time for a phone, where shrinking it would make its text too small.
WIDEST_FOR_PHONE, PHONE_WIDTH = 480, 350
# Past this many, moments are ticks on the top edge with no notes, but for the one whose style is `now`.
MOST_NOTES = 10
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
    lanes: Sequence[str] = ()
    """The names of y = 0, −1, −2 and so on, in place of numbers."""
    _moments: list[tuple[float, str, str]] = field(default_factory=list)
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

    def upright(self, x: float, style: str, label: str = "") -> None:
        self._xs.append(x)
        key = _path(f"line {style}", "M0 6h26")
        self._add(lambda frame: _path(f"line {style}", frame.through((x, y) for y in frame.y)), label, key)

    def moment(self, x: float, note: str, style: str = "") -> None:
        """An upright line with a note above it. Notes that would overprint are joined."""
        self._moments.append((x, note, style))

    def shade(
        self, start: float, end: float, style: str, label: str = "", *, lane: int = 0, foot: bool = False
    ) -> None:
        """A span of x, as a bar in a lane or at the chart's foot. It does not set the scale."""

        def draw(frame: _Frame) -> str:
            if end < frame.x[0] or start > frame.x[1]:
                return ""
            bottom, top = frame.y
            high, low = (bottom + 0.06 * (top - bottom), bottom) if foot else (0.3 - lane, -0.3 - lane)
            width = max(frame.across(end) - frame.across(start), 2.0)
            return _path(f"band {style}", f"M{frame.at(start, high)}h{width:.1f}V{frame.down(low):.1f}h{-width:.1f}z")

        self._add(draw, label, _path(f"band {style}", "M9 0h8v12h-8z"))

    def _draw_moments(self, frame: _Frame) -> str:
        shown = [(frame.across(x), note, style) for x, note, style in self._moments if frame.x[0] <= x <= frame.x[1]]
        ticks = []
        if len(shown) > MOST_NOTES:
            self._keys.setdefault("burn", _path("line moment", "M13 1v10"))
            ticks = [_path(f"line moment {style}", f"M{x:.1f} {TOP}v8") for x, _, style in shown if style != "now"]
            shown = [moment for moment in shown if moment[2] == "now"]
        rules = (_path(f"line moment {style}", f"M{x:.1f} {TOP}V{frame.height - BOTTOM}") for x, _, style in shown)
        notes = spaced_notes([(x, note) for x, note, _ in shown], frame.width)
        return "".join([*ticks, *rules, *(_text(x, TOP - 4, "middle", note, "note") for x, note in notes)])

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

    def _frame(self, width: int, height: int) -> _Frame:
        x = _padded(self._xs, 0.08 if self.equal_scales else 0.015, 1e-3 if self.x_label else 86400.0)
        y = (0.4 - len(self.lanes), 0.6) if self.lanes else _padded(self._ys, 0.08, 1e-3)
        if self.equal_scales:
            across, down = width - LEFT - RIGHT, height - TOP - BOTTOM
            per_pixel = max((x[1] - x[0]) / across, (y[1] - y[0]) / down)
            x, y = _padded(x, 0, per_pixel * across), _padded(y, 0, per_pixel * down)
        return _Frame(x, y, width, height)

    def _axes(self, frame: _Frame) -> str:
        width, height = frame.width, frame.height
        x_ticks: list[Tick]
        if self.x_label:
            x_ticks, x_label = number_ticks(*frame.x, most=width // 60, step=self.x_step), self.x_label
        else:
            x_ticks, x_label = time_ticks(*frame.x, most=width // 75)
        y_ticks = number_ticks(*frame.y, most=height // 36)
        if self.lanes:
            y_ticks = [(-lane, name if len(name) < 8 else f"{name[:5]}…") for lane, name in enumerate(self.lanes)]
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

    def _svg(self, width: int, height: int, style: str) -> str:
        frame = self._frame(width, height)
        drawing = self._axes(frame) + "".join(layer(frame) for layer in self._layers) + self._draw_moments(frame)
        label = escape(self.title)
        return f'<svg class="{style}" viewBox="0 0 {width} {height}" role="img" aria-label="{label}">{drawing}</svg>'

    def __html__(self) -> str:
        width, height = self.size
        if width > WIDEST_FOR_PHONE:
            drawings = self._svg(width, height, "for-desk") + self._svg(PHONE_WIDTH, min(height, 260), "for-phone")
        else:
            drawings = self._svg(width, height, "")
        keys = "".join(
            f'<li><svg viewBox="0 0 26 12" aria-hidden="true">{key}</svg>{escape(label)}</li>'
            for label, key in self._keys.items()
        )
        caption = f"<figcaption>{escape(self.title)}</figcaption>"
        return Markup(f'<figure class="chart">{caption}{drawings}<ul class="keys">{keys}</ul></figure>')
