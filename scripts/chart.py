"""Draws the ratios that benches/peers prints: its rows as bars, or its sweeps as lines.

Usage: chart.py < ratios.md > docs/performance.svg
       chart.py AVX-512=sweep.md AVX2=sweep-avx2.md > docs/sweep.svg
"""

import math
import re
import sys
from collections.abc import Iterable
from html import escape
from pathlib import Path

Row = tuple[str, str, float]

COLOURS: list[str] = ["#4c78a8", "#f58518", "#54a24b"]
LOSS: str = "#e45756"


def read(lines: Iterable[str]) -> list[Row]:
    """The work, the peer and the ratio of each row of a table."""
    cells = [[cell.strip() for cell in line.split("|")[1:-1]] for line in lines]
    return [
        (row[0].replace("`", ""), row[1], float(row[4]))
        for row in cells
        if len(row) == 5 and "." in row[4]
    ]


def svg(width: int, height: int, title: str, shapes: list[str]) -> str:
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="12">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n'
        f'<text x="10" y="20" font-size="14" font-weight="bold">{title}</text>'
    )
    return "\n".join([head, *shapes, "</svg>"])


def text(x: float, y: float, words: str, anchor: str, fill: str = "black") -> str:
    return (
        f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}" fill="{fill}">'
        f"{escape(words)}</text>"
    )


def bars(rows: list[Row]) -> str:
    """The rows that compare with another library."""
    left, step, top, unit = 470, 18, 44, 60
    rows = [
        row
        for row in rows
        if not re.match("Limit|our ", row[1]) and "Limit" not in row[0]
    ]
    width = left + round(unit * max(ratio for _, _, ratio in rows)) + 50
    height = top + step * len(rows) + 10
    shapes: list[str] = []
    for index, (work, peer, ratio) in enumerate(rows):
        y, end = top + step * index, left + round(unit * ratio)
        colour = COLOURS[0] if ratio >= 1 else LOSS
        shapes += [
            text(left - 8, y + 11, f"{work} — {peer.replace('`', '')}", "end"),
            f'<rect x="{left}" y="{y}" width="{end - left}" height="13" fill="{colour}"/>',
            text(max(end, left + unit) + 4, y + 11, f"{ratio:.2f}", "start"),
        ]
    shapes += [
        f'<path d="M{left + unit} {top - 4}V{height - 8}" stroke="black"/>',
        text(left + unit, top - 8, "1", "middle"),
    ]
    title = "The peer's time over ours: right of the line, we are faster"
    return svg(width, height, title, shapes)


def panel(name: str, rows: list[Row], top: int) -> list[str]:
    """One sweep: the ratio by the prime's length, on a logarithmic scale, with a line for each n."""

    def x(bits: float) -> float:
        return 50 + 13 * (bits - 12)

    def y(ratio: float) -> float:
        return top + 190 - 60 * math.log2(ratio)

    lines: dict[int, list[tuple[int, float]]] = {}
    for work, _, ratio in rows:
        bits, n = map(int, re.findall(r"\d+", work))
        if work.startswith("Sweep"):
            lines.setdefault(n, []).append((bits, ratio))
    shapes = [text(x(12), top + 18, name, "start")]
    for ratio in [1, 1.5, 2, 3, 4, 6]:
        stroke = "black" if ratio == 1 else "#ddd"
        shapes.append(f'<path d="M{x(12)} {y(ratio):.0f}H{x(64)}" stroke="{stroke}"/>')
        shapes.append(text(x(12) - 8, y(ratio) + 4, f"{ratio}", "end"))
    shapes += [
        text(x(bits), top + 222, f"{bits}", "middle") for bits in range(12, 65, 4)
    ]
    shapes.append(text(x(64) + 14, top + 222, "bits of q", "start"))
    for index, (n, points) in enumerate(lines.items()):
        path = " ".join(f"{x(bits):.0f},{y(ratio):.1f}" for bits, ratio in points)
        colour = COLOURS[index % len(COLOURS)]
        shapes.append(
            f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="2"/>'
        )
        shapes.append(
            text(x(64) + 14, top + 60 + 18 * index, f"n = {n}", "start", colour)
        )
    return shapes


def main() -> None:
    if len(sys.argv) == 1:
        print(bars(read(sys.stdin)))
        return
    shapes: list[str] = []
    for index, argument in enumerate(sys.argv[1:]):
        name, path = argument.split("=", 1)
        shapes += panel(
            name, read(Path(path).read_text().splitlines()), 24 + 236 * index
        )
    title = (
        "A ring product: tfhe-ntt's time over ours. Above the black line, we are faster"
    )
    print(svg(820, 30 + 236 * (len(sys.argv) - 1), title, shapes))


if __name__ == "__main__":
    main()
