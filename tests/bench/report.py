#!/usr/bin/env python3
"""Turns lines of "row<TAB>column<TAB>value" on standard input into a Markdown table of medians."""

import argparse
import math
import statistics
import sys
from html import escape
from pathlib import Path
from typing import Iterable, NamedTuple, Optional

Cells = dict[str, list[float]]
Table = dict[str, Cells]

COLOURS = ["#0b62a4", "#e69f00", "#d55e00", "#cc79a7", "#009e73", "#999999"]
LABEL_WIDTH, BAR_WIDTH, BAR_HEIGHT, LINE_HEIGHT, CHART_WIDTH = 170, 540, 11, 16, 800


class Ratio(NamedTuple):
    """One column divided by the highest of some others."""

    title: str
    column: str
    against: list[str]

    def of(self, cells: Cells) -> Optional[float]:
        others = [statistics.median(cells[name]) for name in self.against if name in cells]
        if self.column not in cells or not any(others):
            return None
        return statistics.median(cells[self.column]) / max(others)


def parse_ratio(text: str) -> Ratio:
    title, column, *against = text.split(":")
    return Ratio(title, column, against)


def read_table(lines: Iterable[str]) -> Table:
    table: Table = {}
    for line in lines:
        row, column, value = line.rstrip("\n").split("\t")
        table.setdefault(row, {}).setdefault(column, []).append(float(value))
    return table


def columns_of(table: Table) -> list[str]:
    return list(dict.fromkeys(column for cells in table.values() for column in cells))


def format_number(value: float) -> str:
    """Three significant digits, which is more than repeats."""
    if value == 0:
        return "0"
    decimals = 2 - math.floor(math.log10(abs(value)))
    return f"{round(value, decimals):,.{max(decimals, 0)}f}"


def format_cell(samples: list[float]) -> str:
    if not samples:
        return ""
    median = statistics.median(samples)
    if len(samples) == 1 or median == 0:
        return format_number(median)
    return f"{format_number(median)} ±{(max(samples) - min(samples)) / 2 / abs(median):.0%}"


def format_ratio(value: Optional[float]) -> str:
    return "" if value is None else f"{value:.2f}"


def markdown(table: Table, ratios: list[Ratio], mean_rows: int) -> str:
    columns = columns_of(table)
    titles = columns + [ratio.title for ratio in ratios]
    lines = [[""] + titles, ["---"] + ["---:"] * len(titles)]
    for index, (row, cells) in enumerate(table.items(), start=1):
        figures = [format_cell(cells.get(column, [])) for column in columns]
        lines.append([row] + figures + [format_ratio(ratio.of(cells)) for ratio in ratios])
        if index == mean_rows:
            above = list(table.values())[:index]
            means = [
                format_ratio(statistics.geometric_mean(filter(None, map(ratio.of, above))))
                for ratio in ratios
            ]
            lines.append(["**geometric mean of the above**"] + [""] * len(columns) + means)
    return "\n".join("| " + " | ".join(line) + " |" for line in lines)


def svg_text(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{escape(words)}</text>'


def svg_bar(x: float, y: float, width: float, colour: str) -> str:
    return f'<rect x="{x}" y="{y}" width="{width:.0f}" height="{BAR_HEIGHT - 1}" fill="{colour}"/>'


def chart(table: Table) -> str:
    """A group of bars for each row, scaled to the highest in that row."""
    colours = dict(zip(columns_of(table), COLOURS))
    parts = []
    for index, (column, colour) in enumerate(colours.items()):
        x = LABEL_WIDTH + index * 105
        parts += [svg_bar(x, 10, BAR_HEIGHT, colour), svg_text(x + 15, 19, column)]
    y = 2 * LINE_HEIGHT
    for row, cells in table.items():
        medians = {column: statistics.median(cells[column]) for column in colours}
        parts.append(svg_text(LABEL_WIDTH - 10, y + len(medians) * BAR_HEIGHT / 2, row, "end"))
        for column, median in medians.items():
            width = BAR_WIDTH * median / max(medians.values())
            parts.append(svg_bar(LABEL_WIDTH, y, width, colours[column]))
            parts.append(svg_text(LABEL_WIDTH + width + 4, y + 9, format_number(median)))
            y += BAR_HEIGHT
        y += LINE_HEIGHT
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{CHART_WIDTH}" height="{y}" '
        'font-family="sans-serif" font-size="11">\n<rect width="100%" height="100%" fill="white"/>'
    )
    return "\n".join([head, *parts, "</svg>\n"])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "--ratio", action="append", default=[], type=parse_ratio, metavar="TITLE:COLUMN:OTHER..."
    )
    parser.add_argument("--mean", type=int, default=0, help="average the first MEAN rows' ratios")
    parser.add_argument("--chart", type=Path, help="also draw the table into this SVG file")
    arguments = parser.parse_args()
    table = read_table(sys.stdin)
    print(markdown(table, arguments.ratio, arguments.mean))
    if arguments.chart:
        arguments.chart.write_text(chart(table), encoding="utf-8")


if __name__ == "__main__":
    main()
