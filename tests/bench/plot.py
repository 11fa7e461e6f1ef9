"""Cost against size, as SVG. The sizes go up in equal ratios, so they are spaced evenly."""

import math
from collections.abc import Mapping, Sequence

WIDTH, HEIGHT, LEFT, RIGHT, TOP, BOTTOM = 640, 340, 60, 500, 40, 285
COLOURS = ("#666666", "#0072b2", "#d55e00")
LABEL_HEIGHT = 15


def text(x: float, y: float, words: str, anchor: str, colour: str = "#222222") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{colour}">{words}</text>'


def cost_against_size(sizes: Sequence[int], costs: Mapping[str, Sequence[float]]) -> str:
    highest = max(max(line) for line in costs.values())
    tick = next(step * 10**power for power in range(9) for step in (1, 2, 5) if step * 10**power * 6 >= highest)
    ticks = math.ceil(highest / tick)
    xs = [LEFT + (RIGHT - LEFT) * number / (len(sizes) - 1) for number in range(len(sizes))]

    def height(cost: float) -> float:
        return float(BOTTOM - (BOTTOM - TOP) * cost / (ticks * tick))

    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>', text(20, 22, "µs an event", "start")]
    for cost in range(0, ticks * tick + 1, tick):
        parts.append(f'<path d="M{LEFT} {height(cost):.1f}H{RIGHT}" stroke="#dddddd"/>')
        parts.append(text(LEFT - 10, height(cost) + 4, str(cost), "end"))
    parts += [text(x, BOTTOM + 20, f"{size:,}", "middle") for x, size in zip(xs, sizes)]
    parts.append(text((LEFT + RIGHT) / 2, BOTTOM + 42, "books", "middle"))
    label_y = float(HEIGHT)
    for (name, line), colour in sorted(zip(costs.items(), COLOURS), key=lambda pair: pair[0][1][-1]):
        points = " ".join(f"{x:.0f},{height(cost):.1f}" for x, cost in zip(xs, line))
        parts.append(f'<polyline points="{points}" fill="none" stroke="{colour}" stroke-width="2"/>')
        parts += [f'<circle cx="{x:.0f}" cy="{height(cost):.1f}" r="3" fill="{colour}"/>' for x, cost in zip(xs, line)]
        label_y = min(height(line[-1]) + 4, label_y - LABEL_HEIGHT)
        parts.append(text(RIGHT + 12, label_y, name, "start", colour))
    head = f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" font-family="sans-serif" font-size="13">'
    return "\n".join([head, *parts, "</svg>\n"])
