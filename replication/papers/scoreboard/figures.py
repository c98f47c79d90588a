"""The two pictures of the README: the papers' claims, and their printed results."""

import matplotlib.pyplot as plt
import pandas as pd
from matplotlib.figure import Figure

from replication.papers.scoreboard.tally import Paper
from replication.study.causes import CAUSES, OTHER_READING, UNEXPLAINED
from replication.study.claims import CLAIM_MARKS
from replication.support import style

# Each is a fill and the ink that can be read on it.
_CLAIM_COLORS = {
    "holds": (style.BLUE, "white"),
    "partly": (style.YELLOW, style.BLACK),
    "depends": (style.PURPLE, style.BLACK),
    "fails": ("#B84A00", "white"),
    "untestable": (style.PALE, style.BLACK),
}
# Agreement is blue and a difference is orange, darker the less we can account for it.
_SEGMENTS = {
    "reproduced": (["reproduced"], style.BLUE, "white"),
    "close": (["close"], style.SKY, style.BLACK),
    "inconclusive or unavailable": (["inconclusive", "unavailable"], style.PALE, style.BLACK),
    "differs, but fits another reading": ([OTHER_READING], "#FBD9A5", style.BLACK),
    "differs: misprint, contradiction or counterexample": (CAUSES[1:-1], style.ORANGE, style.BLACK),
    "differs, unexplained": ([UNEXPLAINED], "#9C3D00", "white"),
}
_LINE_INCHES = 0.27
_HEADING_LINES = 1.7


def claims_figure(claims: pd.DataFrame, papers: list[Paper]) -> Figure:
    """A line for each claim, under its paper, with the main one first and in bold."""
    lines = len(claims) + _HEADING_LINES * len(papers)
    figure, axes = plt.subplots(figsize=(9, _LINE_INCHES * lines))
    axes.text(1, 1.5, "On the paper's\nown numbers", ha="right", size=9.5, color=style.GREY)
    y = 0.0
    for paper in papers:
        y += _HEADING_LINES
        axes.text(0, y - 0.2, f"{paper.authors}: {paper.topic}", size=11.5, weight="bold")
        for rank, claim in enumerate(claims[claims["paper"] == paper.name].itertuples()):
            fill, ink = _CLAIM_COLORS[claim.verdict]
            axes.barh(y + 0.5, 0.12, 0.86, color=fill)
            sign = f"{CLAIM_MARKS[claim.verdict]} {claim.verdict}"
            axes.text(0.007, y + 0.5, sign, color=ink, va="center", size=9.5, weight="bold")
            weight, size = ("normal", 10) if rank else ("bold", 9.5)
            axes.text(0.132, y + 0.5, claim.claim, va="center", size=size, weight=weight)
            if claim.on_printed:
                sign = f"{CLAIM_MARKS[claim.on_printed]} {claim.on_printed}"
                axes.text(0.925, y + 0.5, sign, va="center", size=9.5, color=style.GREY)
            y += 1
    axes.set(xlim=(0, 1), ylim=(lines, 0.3))
    axes.set_axis_off()
    return figure


def results_figure(totals: pd.DataFrame, papers: list[Paper]) -> Figure:
    """One bar a paper, split by verdict and by the cause of a difference."""
    figure, axes = plt.subplots(figsize=(8, 1.4 + 0.6 * len(papers)))
    totals = totals.loc[[paper.name for paper in papers]]
    counts = pd.DataFrame(
        {label: totals[list(parts)].sum(axis=1) for label, (parts, *_) in _SEGMENTS.items()}
    )
    sizes = counts.sum(axis=1)
    names = [f"{paper.authors}\n{sizes[paper.name]:,} results" for paper in papers]
    shares = 100 * counts.div(sizes, axis=0)
    lefts = shares.cumsum(axis=1) - shares
    for label, (_, color, ink) in _SEGMENTS.items():
        bars = axes.barh(
            names, shares[label], 0.7, lefts[label], color=color, label=label, ec="white"
        )
        numbers = counts[label].astype(str)
        fitting = numbers.where(shares[label] > 1.7 * numbers.str.len(), "")
        axes.bar_label(bars, fitting, label_type="center", color=ink, fontweight="bold", size=9)
    axes.set(xlim=(0, 100), xlabel="Share of the paper's printed results (%)")
    axes.invert_yaxis()
    axes.tick_params(left=False)
    axes.spines["left"].set_visible(False)
    figure.legend(loc="outside upper center", ncols=2)
    return figure
