"""Draws the ratios that benches/peers prints as a bar chart.

Usage: chart.py < output.md > docs/performance.svg
"""

import sys
from html import escape

LEFT: int = 470
ROW: int = 18
TOP: int = 44
# The width of a ratio of 1.
UNIT: int = 80


def main() -> None:
    cells: list[list[str]] = [line.split("|")[1:-1] for line in sys.stdin]
    rows: list[tuple[str, float]] = [
        (f"{row[0].strip()} — {row[1].strip()}", float(row[4]))
        for row in cells
        if len(row) == 5 and "." in row[4] and "Limit" not in row[0]
    ]
    width: int = LEFT + round(UNIT * max(ratio for _, ratio in rows)) + 50
    height: int = TOP + ROW * len(rows) + 10
    print(
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" '
        'font-family="sans-serif" font-size="12">\n'
        f'<rect width="{width}" height="{height}" fill="white"/>\n'
        '<text x="10" y="20" font-size="14" font-weight="bold">'
        "The peer's time over ours: right of the line, we are faster</text>"
    )
    for index, (label, ratio) in enumerate(rows):
        y: int = TOP + ROW * index
        end: int = LEFT + round(UNIT * ratio)
        colour: str = "#4c78a8" if ratio >= 1 else "#e45756"
        print(
            f'<text x="{LEFT - 8}" y="{y + 11}" text-anchor="end">{escape(label)}</text>'
            f'<rect x="{LEFT}" y="{y}" width="{end - LEFT}" height="13" fill="{colour}"/>'
            f'<text x="{max(end, LEFT + UNIT) + 4}" y="{y + 11}">{ratio:.2f}</text>'
        )
    print(
        f'<path d="M{LEFT + UNIT} {TOP - 4}V{height - 8}" stroke="black"/>'
        f'<text x="{LEFT + UNIT}" y="{TOP - 8}" text-anchor="middle">1</text>\n</svg>'
    )


if __name__ == "__main__":
    main()
