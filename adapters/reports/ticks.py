"""Round places on a chart's axes, and room for its notes."""

import math
from collections.abc import Iterable
from datetime import UTC, datetime

Tick = tuple[float, str]
HOUR_STEPS = (3, 6, 12, 24, 48, 96, 168, 336)
LETTER_WIDTH, LONGEST_NOTE = 7.5, 28
MONTH_STEPS = (1, 2, 3, 6, 12, 24, 60, 120, 240, 600)


def _multiples(low: float, high: float, step: float) -> list[float]:
    return [count * step for count in range(math.ceil(low / step), math.floor(high / step) + 1)]


def number_ticks(low: float, high: float, *, most: int, step: float | None = None) -> list[Tick]:
    rough = (high - low) / most
    power = 10.0 ** math.floor(math.log10(rough))
    step = step or next(factor * power for factor in (1, 2, 5, 10, 20) if factor * power >= rough)
    digits = max(-math.floor(math.log10(step) + 1e-9), 0)
    return [(value, f"{value:z.{digits}f}".replace("-", "−")) for value in _multiples(low, high, step)]


def time_ticks(low_s: float, high_s: float, *, most: int) -> tuple[list[Tick], str]:
    """Of POSIX times, with the axis's label."""
    first, last = datetime.fromtimestamp(low_s, UTC), datetime.fromtimestamp(high_s, UTC)
    rough_h = (high_s - low_s) / 3600 / most
    label = f"{first.year}, UTC" if first.year == last.year else f"{first.year} to {last.year}, UTC"
    if hours := next((step for step in HOUR_STEPS if step >= rough_h), None):
        moments = [datetime.fromtimestamp(at, UTC) for at in _multiples(low_s, high_s, 3600 * hours)]
        return [(at.timestamp(), f"{at:%H:%M}" if at.hour else f"{at.day} {at:%b}") for at in moments], label
    months = next((step for step in MONTH_STEPS if step * 730 >= rough_h), MONTH_STEPS[-1])
    counts = _multiples(12 * first.year + first.month, 12 * last.year + last.month - 1, months)
    moments = [datetime(int(count // 12), int(count % 12) + 1, 1, tzinfo=UTC) for count in counts]
    return [(at.timestamp(), f"{at:%b %Y}" if months < 12 else f"{at:%Y}") for at in moments], label


def spaced_notes(notes: Iterable[Tick], width: float) -> list[Tick]:
    """Each note's middle and text, within a width. Neighbours that would overprint become one note."""

    def placed(group: list[Tick]) -> tuple[float, str, float]:
        text = ", ".join(dict.fromkeys(note for _, note in group))
        text = text if len(text) <= LONGEST_NOTE else f"{text[: LONGEST_NOTE - 1]}…"
        half = LETTER_WIDTH * (len(text) + 1) / 2
        return min(max((group[0][0] + group[-1][0]) / 2, half), width - half), text, half

    groups: list[list[Tick]] = []
    for note in sorted(notes):
        groups.append([note])
        while len(groups) > 1:
            (left, _, left_half), (right, _, right_half) = map(placed, groups[-2:])
            if left + left_half <= right - right_half:
                break
            groups[-2:] = [groups[-2] + groups[-1]]
    return [placed(group)[:2] for group in groups]
