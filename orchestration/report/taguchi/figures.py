"""The figures of a Taguchi analysis."""

from collections.abc import Sequence
from typing import Any

import polars as pl

from orchestration.messages.text import printable
from orchestration.report.canvas import GREY, Picture, label_rows, picture, shortened, style
from orchestration.report.views import LevelNamer


def main_effects(
    table: pl.DataFrame, response: str, namer: LevelNamer, label: str = "mean S/N (dB); higher is better"
) -> Picture:
    def draw(axes: Any) -> None:
        places: list[float] = []
        for index, factor in enumerate(table.partition_by("factor", maintain_order=True)):
            own = [len(places) + 0.6 * index + step for step in range(len(factor))]
            axes.plot(factor["value"], own, **style(index))
            places += own
        axes.axvline(table["value"].mean(), color=GREY, linestyle="--", linewidth=1)
        label_rows(axes, places, [namer(*level) for level in table.select("factor", "level").iter_rows()])
        axes.set_xlabel(label)
        axes.locator_params(axis="x", nbins=4)

    name = f"main_effects_{response}".rstrip("_")
    caption = f"Main effects on {response or 'the S/N ratio'}"
    return picture(name, caption, draw, height=0.8 + 0.25 * len(table))


def interactions(
    tables: dict[str, pl.DataFrame], response: str, pairs: Sequence[Sequence[str]], namer: LevelNamer
) -> list[Picture]:
    def one(number: int, pair: Sequence[str]) -> Picture:
        def draw(axes: Any) -> None:
            table = tables["interactions"].filter(interaction=":".join(pair))
            lines = table.partition_by("first_level", maintain_order=True)
            drawn = [axes.plot(line["sn"], **style(index))[0] for index, line in enumerate(lines)]
            labels = [
                shortened(printable(namer(pair[1], level))).replace(" ", "\n", 1) for level in lines[0]["second_level"]
            ]
            axes.set_xticks(range(len(labels)), labels)
            axes.margins(x=0.2)
            axes.set_ylabel("mean S/N (dB)")
            names = [shortened(printable(namer(pair[0], line["first_level"][0]))) for line in lines]
            axes.figure.legend(drawn, names, loc="outside upper center", ncols=2)

        caption = f"{'×'.join(pair)} on {response or 'the S/N ratio'}. Parallel lines mean no interaction."
        return picture(f"interaction_{number}_{response}".rstrip("_"), printable(caption), draw)

    return [one(number, pair) for number, pair in enumerate(pairs, 1)]
