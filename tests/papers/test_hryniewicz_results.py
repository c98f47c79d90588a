"""The committed results and figures, against the paper and the notebook's prose."""

import numpy as np
import pandas as pd
import pytest

from replication.papers.hryniewicz import audit, claims, layout, readings, search, statements
from replication.papers.hryniewicz.curves import by_reading, printed_curves, typical_gap
from replication.papers.hryniewicz.distributions import WIDE_START
from replication.study.ledger import KEY, read_table

CUT, FIVE = readings.EIGHT_LAGS_CUT.name, readings.FIVE_TEMPLATES.name


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "hryniewicz" / f"{name}.csv")


@pytest.fixture(scope="module")
def ledger(root):
    """The rows of the sixteen tables."""
    rows = pd.read_csv(root / "data" / "results" / "hryniewicz.csv")
    rows = rows[rows["item"].isin(layout.TABLES)].astype({"published": float, "reproduced": float})
    return rows.assign(ratio=rows["reproduced"] / rows["published"])


@pytest.fixture(scope="module")
def main(ledger):
    return ledger[ledger["reading"] == "main"]


@pytest.fixture(scope="module")
def printed(root):
    return read_table(root / "data" / "published" / "hryniewicz.csv").query("value != 'claim'")


@pytest.fixture(scope="module")
def rows(main, printed):
    """The main rows, with the printed digits."""
    return main.assign(published=printed["value"])


@pytest.fixture(scope="module")
def curve(ledger):
    """A row of a table from w = 1 to w = 0, under a reading or as printed."""

    def find(item, row, reading="main"):
        name, value = ("main", "published") if reading == "printed" else (reading, "reproduced")
        line = ledger[(ledger["item"] == item) & (ledger["row"] == row)]
        return line.loc[line["reading"] == name, value].to_numpy()

    return find


def test_every_printed_cell_has_a_row_no_noisier_than_the_papers(printed, ledger, main):
    assert len(printed) == 1122
    assert main[KEY].to_numpy().tolist() == printed[KEY].to_numpy().tolist()
    assert ((ledger["se"] > 0) & (ledger["se"] <= ledger["paper_se"])).all()
    assert main["verdict"].isin(["reproduced", "close"]).sum() >= 670


def test_every_gap_has_a_note(main):
    assert main.loc[main["verdict"].isin(["close", "differs"]), "note"].notna().all()
    causes = main.set_index(KEY)["cause"]
    assert causes["table1", "n=1000", "X SkewARL"] == "misprint"
    assert causes["table4", "n=20", "rho=0.9 AvgARL"] == "unexplained"
    assert "contradiction" not in causes[layout.XWAM_TABLES].tolist()
    assert causes["table8", "AR(0.7,-0.9)", "w=0.0"] == "other reading"
    assert causes["table2", "n=20", "rho=-0.9 AvgARL"] == "unexplained"


def test_table_14_looks_misprinted_at_the_plain_chart(rows):
    found = audit.misprints(rows[rows["item"] == "table14"])
    expected = {("shift=3", "w=1.0"), ("shift=-3", "w=1.0"), ("shift=-3", "w=0.8")}
    assert {(one.row, one.column) for one in found} == expected


def test_the_rules_find_a_planted_slip_and_spare_a_sound_table(rows):
    def doubted(table):
        found = [*audit.misprints(table), *audit.impossible_medians(table)]
        return [(one.item, one.row, one.column, one.cause) for one in found]

    for items, cell, value, cause in (
        (["table12"], ("table12", "shift=1", "w=0.5"), "13.2", "misprint"),
        (["table3"], ("table3", "n=500", "rho=0.5 SkewARL"), "12.0", "misprint"),
        (["table3"], ("table3", "n=40", "rho=0.5 MedMRL"), "132.0", "contradiction"),
    ):
        table = rows[rows["item"].isin(items)].copy()
        assert doubted(table) == []
        table.loc[(table[KEY] == list(cell)).all(axis=1), ["published", "verdict"]] = (
            value,
            "differs",
        )
        found = doubted(table)
        assert (*cell, cause) in found
        assert {one[:3] for one in found} == {cell}


def test_tables_1_to_4_agree_except_for_strong_correlation_in_small_samples(main):
    cells = main[main["row"].str.startswith("n=") & main["column"].str.contains("Avg|Med")]
    size, medians = cells["row"].str[2:].astype(int), cells["column"].str.contains("Med")
    independent = cells["item"] == "table1"
    assert cells.loc[independent & medians, "ratio"].between(0.98, 1.02).all()
    assert (cells.loc[cells["column"].str.contains("0.9") & (size <= 40), "ratio"] < 0.98).all()
    large = cells.loc[~independent & (size >= 100), "ratio"]
    assert large.between(0.95, 1.05).all()


def test_the_gaps_in_the_means_of_short_samples_are_not_chance(ledger):
    means = ledger[ledger["column"].str.contains("0.9 AvgARL") & (ledger["item"] != "table4")]
    means = means[means["row"].isin(["n=20", "n=30"])]
    assert set(means["reading"]) == {"main", WIDE_START}
    assert (
        means["published"] - means["reproduced"] > 3 * np.hypot(means["se"], means["paper_se"])
    ).all()


def test_the_spread_of_the_true_arl_is_as_the_paper_says(results):
    table = results("arl_distributions").query("cap == 500_000 and reading == 'main'")
    for (rho, chart), part in table.groupby(["rho", "chart"]):
        by_size = part.pivot(index="size", columns="statistic", values="value")
        assert by_size["MedARL"].is_monotonic_increasing
        assert (by_size["q95"] / by_size["q05"]).is_monotonic_decreasing
        assert by_size.loc[2000, ["AvgARL", "MedARL"]].tolist() == pytest.approx([370] * 2, abs=6)
        assert by_size.at[20, "SkewARL"] > 15
        assert by_size.at[20, "AvgARL"] > by_size.at[20, "q75"]
        if rho == 0 and chart == "residuals":
            assert by_size["AvgARL"].idxmin() in (40, 50)


@pytest.mark.parametrize("process", layout.PROCESSES)
def test_the_main_sxwam_starts_at_the_printed_value_and_stays_flat(curve, process):
    ours = curve("table8", process)
    assert ours[0] == pytest.approx(curve("table8", process, "printed")[0], rel=0.05)
    assert ours / ours[0] == pytest.approx(1, abs=0.05)
    assert ours[3] / ours[0] == pytest.approx(1, abs=0.015)


def test_each_other_reading_fits_its_tables_better(ledger):
    for reading in (CUT, FIVE, WIDE_START):
        verdicts = ledger.pivot(index=KEY, columns="reading", values="verdict")
        both = verdicts[["main", reading]].dropna()
        assert (both == "reproduced").sum().idxmax() == reading
        assert (both == "differs").sum().idxmin() == reading


def test_xwam_moves_as_the_paper_says(curve):
    for item in ("table5", "table6"):
        assert (np.diff(curve(item, "shift=0")) > 0).all()
    assert (np.diff(curve("table5", "shift=1")) > 0).all()
    assert (np.diff(curve("table6", "shift=3")[:6]) < 0).all()


def test_shifts_in_innovation_sds_fit_table_6_better(ledger):
    gaps = (ledger["ratio"] - 1).abs()
    medians = gaps.groupby([ledger["item"], ledger["reading"]]).median()
    assert medians["table6", "main"] < medians["table6", readings.PROCESS_SDS.name]


def test_the_approximation_error_is_small_beside_the_gap_to_the_paper(results, main):
    error = results("approximation_error")
    gaps = main.query("row == 'n=20' and column.str.contains('0.9 MedARL')")["ratio"]
    assert 5 * error["bias"].abs().max() < 100 * (1 - gaps.max())


def test_wider_noise_admits_a_cell_only_within_its_own_tolerance():
    cells = pd.DataFrame(
        [
            ("table5", "shift=0", f"w={i}", "100.0", ours, 0.0, 1.0)
            for i, ours in enumerate([109, 110])
        ],
        columns=[*KEY, "published", "reproduced", "se", "paper_se"],
    )
    assert audit.within_wider_noise(cells, 1000).tolist() == [True, False]
    assert not audit.within_wider_noise(cells, 10_000).any()


# The rules behind the claims

LITERAL = readings.SHORTEST_TIE


@pytest.fixture(scope="module")
def paper(printed):
    return {chart: printed_curves(printed, chart) for chart in ("XWAM", "sXWAM")}


@pytest.fixture(scope="module")
def saved(results):
    def find(chart, reading):
        return by_reading(results("gains").query("chart == @chart"), [reading])[reading]

    return find


def changed(curves, where="weight < 1", *, factor=1.0, effect=1.0):
    """The curves with the effect of w scaled, some ARLs multiplied, and the gains to match."""
    plain = curves["arl"].groupby(level=["process", "size", "shift"]).transform("last")
    arl = plain * (curves["arl"] / plain) ** effect
    arl[curves.eval(where)] *= factor
    ratio = (arl / plain).unstack("shift")
    merit = ratio.rdiv(ratio[0], axis=0)
    merit[0] = ratio[0]
    gain = 100 * merit.stack().reorder_levels(curves.index.names) - 100
    return curves.assign(arl=arl, gain=gain)


def verdict(claim, curves, printed):
    return claim({LITERAL: curves, readings.MAIN: curves}, printed).verdict


@pytest.mark.parametrize(
    ("claim", "chart"),
    [
        (claims.fewer_false_alarms, "sXWAM"),
        (claims.little_gain_elsewhere, "sXWAM"),
        (claims.best_weight, "sXWAM"),
        (claims.original_helps, "XWAM"),
    ],
)
def test_the_printed_curves_pass_and_a_chart_that_does_nothing_fails(paper, claim, chart):
    assert verdict(claim, paper[chart], paper[chart]) == "holds"
    assert verdict(claim, changed(paper[chart], effect=0), paper[chart]) == "fails"


@pytest.mark.parametrize(
    ("claim", "chart", "where", "factor", "expected"),
    [
        (claims.fewer_false_alarms, "sXWAM", "shift == 1", 1.2, "holds"),
        (claims.gain_is_cheap, "sXWAM", "shift == 1", 1.0, "holds"),
        (claims.gain_is_cheap, "sXWAM", "shift == 1", 1.2, "fails"),
        (claims.gain_is_cheap, "sXWAM", "shift == 0", 0.9, "untestable"),
        (claims.gain_is_cheap, "sXWAM", "shift == 3 and size == 20", 1.3, "partly"),
        (claims.fewer_false_alarms, "sXWAM", "shift == 0", 0.96, "fails"),
        (claims.little_gain_elsewhere, "sXWAM", "process == 'AR(0)'", 1.1, "partly"),
        (claims.little_gain_elsewhere, "sXWAM", "shift == 0", 1.3, "fails"),
        (claims.best_weight, "sXWAM", "shift == 0 and weight == 0.2", 1.3, "fails"),
        (claims.original_helps, "XWAM", "shift == 0", 0.8, "fails"),
        (claims.original_helps, "XWAM", "shift == 2", 1.3, "fails"),
    ],
)
def test_other_results_would_flip_a_claim(paper, claim, chart, where, factor, expected):
    other = changed(paper[chart], f"weight < 1 and {where}", factor=factor)
    assert verdict(claim, other, paper[chart]) == expected


def test_a_gain_that_is_too_small_fails_only_the_main_claim(paper):
    small = changed(paper["sXWAM"], effect=0.1)
    rules = (claims.fewer_false_alarms, claims.little_gain_elsewhere, claims.best_weight)
    assert [verdict(rule, small, paper["sXWAM"]) for rule in rules] == ["fails", "holds", "holds"]


def test_the_comparisons_of_the_two_charts_can_go_either_way(saved, paper):
    xwam = saved("XWAM", readings.FIVE_TEMPLATES)
    nothing, slow = changed(xwam, effect=0), changed(xwam, "weight < 1 and shift > 0", factor=2)

    def verdicts(*pair):
        better = claims.original_is_better({LITERAL: pair}, (paper["XWAM"], paper["sXWAM"]))
        return claims.sometimes_as_good({LITERAL: pair}).verdict, better.verdict

    assert verdicts(xwam, xwam) == ("holds", "fails")
    assert verdicts(nothing, nothing) == ("fails", "fails")
    assert verdicts(xwam, slow) == ("fails", "holds")


@pytest.mark.parametrize(("xwam_ms", "expected"), [(2.5, "holds"), (1.5, "fails")])
def test_simpler_needs_a_large_saving_on_the_whole_bank(xwam_ms, expected):
    timings = pd.DataFrame({"candidates": [19, 999], "xwam_ms": [1, xwam_ms], "sxwam_ms": 1})
    assert claims.simpler(timings).verdict == expected


def test_a_chart_as_quiet_as_one_with_known_parameters_has_not_too_many_false_alarms(ledger):
    table = ledger[ledger["item"] == "table4"]
    assert claims.short_samples(table).verdict == "holds"
    assert claims.short_samples(table.assign(reproduced=340)).verdict == "fails"


def test_the_lesser_statements_hold_in_print_and_can_fail(paper):
    sxwam = paper["sXWAM"]
    for check, where, factor in (
        (statements.no_slower_detection, "shift == 2 and weight == 0.5", 1.1),
        (statements.larger_gain_for_larger_n, "size == 20 and weight < 1", 1.1),
        (statements.poor_detection, "process == 'AR(0)'", 2),
    ):
        assert check(sxwam)[0]
        assert not check(changed(sxwam, where, factor=factor))[0]
    assert not statements.larger_gain_for_larger_n(changed(sxwam, effect=0))[0]
    assert statements.larger_gain_for_larger_n(paper["sXWAM"])[0]
    near = [statements.fastest_weight(paper["XWAM"], name)[0] for name in claims.XWAM_EXAMPLES]
    assert near == [True, False]


def test_printed_gains_are_the_papers_quotients(paper):
    gains = paper["sXWAM"]["gain"]
    assert gains["AR(-0.9)", 100, 0, 0.7] == pytest.approx(100 * (352.7 / 323.6 - 1))
    # Table 11's row for a shift of +1 is illegible, so this is from -1.
    assert gains["AR(-0.9)", 20, 1, 0.5] == pytest.approx(100 * (278 / 19.5 / (258.3 / 13.8) - 1))


# The search


def test_the_saved_search_holds_the_whole_grid_and_every_named_reading(root):
    table = pd.read_csv(root / "data" / "search" / "hryniewicz.csv")
    assert len(table.drop_duplicates(list(search.CHOICES))) == len(list(search.grid()))
    named = {"main", CUT, *(reading.name for reading in readings.LITERAL_SXWAM)}
    assert sorted(table["name"].dropna()) == sorted(named)


def test_the_searchs_gaps_are_those_of_the_full_run(root, saved, paper):
    table = pd.read_csv(root / "data" / "search" / "hryniewicz.csv", index_col="name")
    for reading in (readings.MAIN, readings.EIGHT_LAGS_CUT):
        for size, column in ((100, "gap_chosen_on"), (20, "gap_checked_on")):
            half = paper["sXWAM"].xs(size, level="size", drop_level=False)
            gap = typical_gap(saved("sXWAM", reading), half)
            assert table.at[reading.name, column] == pytest.approx(gap, abs=2)


def test_a_score_keeps_the_two_halves_of_the_tables_apart(paper):
    before, after = (
        search.score(readings.MAIN, printed, charts=10, seed=1)
        for printed in (paper["sXWAM"], changed(paper["sXWAM"], "size == 20", factor=9))
    )
    assert after["gap_chosen_on"] == pytest.approx(before["gap_chosen_on"])
    assert after["gap_checked_on"] > before["gap_checked_on"] + 100


# What the figures draw


def assert_drawn(drawn, figure, panel, label, x, y):
    (line,) = drawn("hryniewicz", figure, mark="line", label=label, panel=panel)
    assert line["x"] == pytest.approx(list(x), rel=1e-4)
    assert line["y"] == pytest.approx(list(y), rel=1e-4, abs=2e-3)


def printed_row(printed, item, row):
    return (
        printed.loc[(printed["item"] == item) & (printed["row"] == row), "value"]
        .astype(float)
        .to_numpy()
    )


TABLE8 = [
    ("table10", "shift=0") if name == "AR(0)" else ("table8", name) for name in layout.PROCESSES
]
XWAM_ROWS = [
    ("table5", "shift=0"),
    ("table5", "shift=2"),
    ("table6", "shift=0"),
    ("table6", "shift=3"),
]


@pytest.mark.parametrize(
    ("figure", "lines", "reading"),
    [
        ("arl_by_weight", TABLE8, CUT),
        ("xwam_by_weight", XWAM_ROWS, FIVE),
    ],
)
def test_the_curves_in_w_are_rows_of_the_tables(drawn, printed, curve, figure, lines, reading):
    for panel, line in enumerate(lines):
        for label, arls in {
            "Printed": printed_row(printed, *line),
            "Main reading": curve(*line),
            f"Best fit: {reading}": curve(*line, reading),
        }.items():
            assert_drawn(drawn, figure, panel, label, layout.WEIGHTS[::-1], arls[::-1])


def test_the_opening_figure_draws_gain_against_delay(drawn, printed, results):
    shown = [0, 2, 3, 4, 5]
    arls = results("gains").query("chart == 'sXWAM' and process == 'AR(-0.9)'")
    for panel, (item, size) in enumerate([("table11", 20), ("table12", 100)]):
        rows = ("shift=0", "shift=-1" if size == 20 else "shift=1")
        lines = {"Printed": [printed_row(printed, item, row) for row in rows]}
        for name in (reading.name for reading in readings.LITERAL_SXWAM):
            own = arls[(arls["reading"] == name) & (arls["size"] == size)]
            lines[f"Literal: {name}"] = [own["arl"][own["shift"] == s].to_numpy() for s in (0, 1)]
        for label, (quiet, delay) in lines.items():
            x, y = delay[shown] / delay[0], 100 * (quiet[shown] / quiet[0] - 1)
            assert_drawn(drawn, "gain_against_delay", panel, label, x, y)


def test_the_spread_figure_draws_columns_of_tables_1_to_3(drawn, rows):
    subjects = [
        ("table1", "X"),
        ("table1", "residuals"),
        ("table2", "rho=-0.9"),
        ("table3", "rho=0.9"),
    ]
    for panel, (item, subject) in enumerate(subjects):
        for name, statistic in (("median", "MedARL"), ("mean", "AvgARL")):
            cells = rows[(rows["item"] == item) & (rows["column"] == f"{subject} {statistic}")]
            for who, column in (("Printed", "published"), ("Our", "reproduced")):
                values = cells[column].astype(float)
                assert_drawn(
                    drawn,
                    "arl_by_training_size",
                    panel,
                    f"{who} {name}",
                    layout.TRAINING_SIZES,
                    values,
                )
