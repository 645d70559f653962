"""The parts of a page on a screening."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from reactnet.design.ranking.flags import FLAGS
from reactnet.design.ranking.overview import EQUILIBRIA_ONLY, Overview
from reactnet.equilibrium.scoring.interval_names import MEANINGS, end_columns
from reactnet.model.columns import split_column
from reactnet.report import canvas
from reactnet.report.labels import literal
from reactnet.report.parts import Part, cell, picture, table

_MOST_ROWS, _MOST_DRAWN = 100, 15


def _words(header: str) -> str:
    return header.replace("_", " ")


def _leaders(overview: Overview, rows: Any, ax: Axes) -> None:
    places, values = -np.arange(len(rows)), rows[overview.column]
    ends = rows.reindex(columns=list(end_columns(overview.column)))
    ax.hlines(places, *ends.to_numpy(dtype=float).T, color=canvas.GREY, linewidth=1.2)
    ax.plot(values, places, "o", color=canvas.COLOURS[0])
    ax.set_yticks(places, [literal(text) for text in overview.blends(rows)])
    ax.set_ylim(0.5 - len(rows), 0.5)
    label = _words(overview.column)
    canvas.finish(ax, label[0].upper() + label[1:], f"Blend [{overview.unit}]")


def _rows(title: str, overview: Overview, rows: Any) -> Part:
    if rows.empty:
        return Part(title)
    shown = overview.shown(rows.iloc[:_MOST_ROWS])
    blend = shown.columns[1]
    shown[blend] = shown[blend].str.replace(" ", "\N{NO-BREAK SPACE}")
    shown.insert(2, "flags", shown.pop("flags"))  # a wide table scrolls, and these must not be out of sight
    cells = shown.astype(object).where(shown.notna(), None).itertuples(index=False)
    notes = [f"These are the first {_MOST_ROWS} of {len(rows):,}."] * (len(rows) > _MOST_ROWS)
    return Part(title, notes, tables=[table(map(_words, shown), cells, 3)])


def ranking_parts(overview: Overview) -> list[Part]:
    """The verdict, the blends that pass, those set aside and why, and what was asked."""
    settings, passing = overview.settings, overview.passing
    leaders = passing[passing[overview.column].notna()].iloc[:_MOST_DRAWN]
    best = (
        f" The best that passes is {overview.blends(leaders)[0]} ({overview.unit})." if len(leaders) else ""
    )
    interval = overview.interval() and f"Low and high are {overview.interval()}."
    paragraphs = [f"{overview.headline()}.{best}", overview.verdict(), overview.advice(), EQUILIBRIA_ONLY]
    caption = "The best blends that pass, with their intervals where they have any."
    pictures = [picture(caption, _leaders, overview, leaders)] if len(leaders) else []
    conditions = [
        (split_column(x)[0], f"{cell(value, 6)} {split_column(x)[1]}")
        for x, value in settings["conditions"].items()
    ]
    terms = [(name, overview.meaning(name)) for name in FLAGS]
    terms += [
        (word, text) for word, text in MEANINGS.items() if word in set(overview.table.get("evidence", ()))
    ]
    return [
        Part("Result", list(filter(None, paragraphs)), overview.doubts(), pictures=pictures),
        Part("Why blends are set aside", items=overview.reasons()),
        _rows("Blends that pass", overview, passing),
        _rows("Blends set aside", overview, overview.aside),
        Part(
            "Conditions and terms",
            list(filter(None, [settings["remark"], interval])),
            [f"Constraint: {text}" for text in settings["constraints"]],
            [table(["condition", "value"], conditions), table(["flag or evidence", "meaning"], terms)],
        ),
    ]
