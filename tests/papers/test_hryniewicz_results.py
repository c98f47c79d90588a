"""The committed results and figures, against the paper and the notebook's prose."""

import numpy as np
import pandas as pd
import pytest

from replication.papers.hryniewicz import advice, audit, benefit, claims, designs, layout
from replication.papers.hryniewicz.distributions import WIDE_START
from replication.study.ledger import KEY, read_table

CUT, FIVE = designs.EIGHT_LAGS_CUT.name, designs.FIVE_TEMPLATES.name


@pytest.fixture(scope="module")
def results(root):
    return lambda name: pd.read_csv(root / "data" / "results" / "hryniewicz" / f"{name}.csv")


@pytest.fixture(scope="module")
def ledger(root):
    rows = pd.read_csv(root / "data" / "results" / "hryniewicz.csv")
    return rows.assign(ratio=rows["reproduced"] / rows["published"])


@pytest.fixture(scope="module")
def main(ledger):
    return ledger[ledger["reading"] == "main"]


@pytest.fixture(scope="module")
def printed(root):
    return read_table(root / "data" / "published" / "hryniewicz.csv")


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
    left = main[(main["cause"] == "unexplained") & main["column"].str.startswith("w=")]
    assert {layout.weighted_setting(*cell)[2] for cell in left[["item", "row"]].to_numpy()} == {20}
    causes = main.set_index(KEY)["cause"]
    assert causes["table1", "n=1000", "X SkewARL"] == "misprint"
    assert causes["table4", "n=20", "rho=0.9 AvgARL"] == "contradiction"
    assert causes["table8", "AR(0.7,-0.9)", "w=0.0"] == "other reading"
    assert causes["table2", "n=20", "rho=-0.9 AvgARL"] == "unexplained"


def test_table_14_looks_misprinted_at_the_plain_chart(rows):
    found = audit.misprints(rows[rows["item"] == "table14"])
    expected = {("shift=3", "w=1.0"), ("shift=-3", "w=1.0"), ("shift=-3", "w=0.8")}
    assert {(one.row, one.column) for one in found} == expected


def test_cells_that_hold_one_quantity_are_counted_once(printed):
    # Tables 1 to 4 less four means; eleven weights of 16 in-control and 8 x 3 shifted sXWAM rows;
    # the eight XWAM rows, whose plain chart is new only for the three shifts of AR(0.5).
    whole = 3 * 72 + 40 - 4 + 11 * (16 + 8 * 3) + 10 * 8 + 3
    # Table 14's shifts of 2 are legible only at w = 1.
    assert len({layout.quantity(*cell) for cell in printed[KEY].to_numpy()}) == whole - 10


def test_the_rules_find_a_planted_slip_and_spare_a_sound_table(rows):
    def doubted(table):
        found = [*audit.misprints(table), *audit.contradictions(table)]
        return [(one.item, one.row, one.column, one.cause) for one in found]

    for items, cell, value, cause in (
        (["table12"], ("table12", "shift=1", "w=0.5"), "13.2", "misprint"),
        (["table3"], ("table3", "n=500", "rho=0.5 SkewARL"), "12.0", "misprint"),
        (["table3"], ("table3", "n=40", "rho=0.5 MedMRL"), "132.0", "contradiction"),
        (["table8", "table12"], ("table12", "shift=0", "w=1.0"), "343.6", "contradiction"),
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
def test_sxwam_as_described_starts_at_the_printed_value_and_stays_flat(curve, process):
    ours = curve("table8", process)
    assert ours[0] == pytest.approx(curve("table8", process, "printed")[0], rel=0.05)
    assert ours / ours[0] == pytest.approx(1, abs=0.05)
    assert ours[3] / ours[0] == pytest.approx(1, abs=0.015)


def test_each_other_reading_fits_its_tables_better(ledger):
    for reading in (CUT, FIVE, WIDE_START):
        items = ledger.loc[ledger["reading"] == reading, "item"]
        fit = audit.agreement(ledger[ledger["item"].isin(items)])
        assert fit.at[reading, "Cells"] == fit.at["main", "Cells"]
        assert fit.at[reading, "Reproduced"] > fit.at["main", "Reproduced"]
        assert fit.at[reading, "Differ"] < fit.at["main", "Differ"]


def test_the_cut_reading_bends_too_far_in_small_samples(curve):
    for process in ("AR(-0.9)", "AR(0.7,-0.9)", "AR(0.7,-0.9,0.1)"):
        assert np.ptp(curve("table7", process, CUT)) > np.ptp(curve("table7", process, "printed"))


def test_xwam_moves_as_the_paper_says(curve):
    for item in ("table5", "table6"):
        assert (np.diff(curve(item, "shift=0")) > 0).all()
    assert (np.diff(curve("table5", "shift=1")) > 0).all()
    assert (np.diff(curve("table6", "shift=3")[:6]) < 0).all()


def test_the_choices_by_fit_do_fit_better(ledger):
    gaps = (ledger["ratio"] - 1).abs()
    medians = gaps.groupby([ledger["item"], ledger["reading"]]).median()
    assert medians["table13", "main"] < medians["table13", designs.LIBRARY_ORDER.name]
    assert medians["table9", "main"] > medians["table9", designs.LIBRARY_ORDER.name]
    assert medians["table6", "main"] < medians["table6", designs.PROCESS_SDS.name]


def test_the_approximation_error_is_small_beside_the_gap_to_the_paper(results, main):
    error = results("approximation_error")
    gaps = main.query("row == 'n=20' and column.str.contains('0.9 MedARL')")["ratio"]
    assert 5 * error["bias"].abs().max() < 100 * (1 - gaps.max())


def test_the_closing_answer_holds(results):
    changes = results("against_wider_limits")
    assert changes.query("chart == 'sXWAM'")["change"].abs().max() < 3
    xwam = changes.query("chart == 'XWAM'").set_index(["process", "size"]).sort_index()
    longer = xwam.query("onset == 'before' and shift == 0")["change"]
    assert longer["AR(0.9)", 20] < -10 < 5 < longer["AR(0.5)", 20]
    for onset in benefit.ONSETS:
        slower = xwam[(xwam["onset"] == onset) & (xwam["shift"] == 2)]["change"]
        assert max(*slower["AR(0.5)"], slower["AR(0)", 20], slower["AR(0.9)", 100]) < -10
        assert abs(slower["AR(0)", 100]) < 4
        assert min(*slower["AR(-0.5)"], *slower["AR(-0.9)"]) > 5
        assert min(slower["AR(0.7,-0.9)"]) > 300
    running = xwam.query("onset == 'during' and shift == 2").loc["AR(0.9)", 20]
    assert abs(running["change"]) < 6


# The rules behind the claims


def verdicts(gains, xwam, distributions, changes):
    return [claim.verdict for claim in claims.all_claims(gains, xwam, distributions, changes)]


@pytest.fixture
def inputs(results, curve):
    xwam = [
        ("main", process, shift, weight, arl)
        for item, process in (("table5", "AR(0)"), ("table6", "AR(0.5)"))
        for shift in (0, 3)
        for weight, arl in zip(layout.WEIGHTS, curve(item, f"shift={shift}"), strict=True)
    ]
    return {
        "gains": results("gains"),
        "xwam": pd.DataFrame(xwam, columns=["reading", "process", "shift", "weight", "arl"]),
        "distributions": results("arl_distributions"),
        "changes": results("against_wider_limits"),
    }


def test_the_saved_claims_follow_from_the_saved_results(root, inputs):
    saved = pd.read_csv(root / "replication" / "papers" / "outcomes" / "hryniewicz" / "claims.csv")
    expected = ["fails", "fails", "holds", "holds", "holds", "holds", "partly"]
    assert saved["verdict"].tolist() == verdicts(**inputs) == expected


@pytest.mark.parametrize("reading", [advice.PRINTED, CUT])
def test_the_two_failed_claims_would_hold_with_the_printed_curves(inputs, reading):
    gains = inputs["gains"]
    swapped = pd.concat(
        [
            gains.query("reading != 'main'"),
            gains[gains["reading"] == reading].assign(reading="main"),
        ]
    )
    assert claims.fewer_false_alarms(swapped).verdict == "holds"
    assert claims.best_weight(swapped).verdict == "holds"


@pytest.mark.parametrize(
    ("claim", "table", "where", "column", "value", "verdict"),
    [
        (0, "gains", "reading == 'main' and size == 20 and weight == 0.7", "gain", 5, "partly"),
        (2, "gains", "weight == 0.5", "gain", 6, "fails"),
        (3, "gains", "weight == 0.5", "arl", 60, "fails"),
        (4, "distributions", "size == 20", "value", 300, "fails"),
        (5, "xwam", "weight == 0.5 and shift == 0", "arl", 170, "fails"),
        (5, "xwam", "weight == 0.5 and shift == 3", "arl", 30, "fails"),
        (6, "changes", "chart == 'XWAM'", "change", -15, "holds"),
        (6, "changes", "chart == 'XWAM'", "change", -5, "fails"),
    ],
)
def test_other_results_would_flip_a_claim(inputs, claim, table, where, column, value, verdict):
    inputs[table].loc[inputs[table].eval(where), column] = value
    assert verdicts(**inputs)[claim] == verdict


def test_printed_gains_are_the_papers_quotients(rows):
    gains = advice.printed_gains(rows).set_index(["process", "size", "shift", "weight"])["gain"]
    assert gains["AR(-0.9)", 100, 0, 0.7] == pytest.approx(100 * (352.7 / 323.6 - 1))
    # Table 11's row for a shift of +1 is illegible, so this is from -1.
    assert gains["AR(-0.9)", 20, 1, 0.5] == pytest.approx(100 * (278 / 19.5 / (258.3 / 13.8) - 1))
    assert gains["AR(0.9)", 100, 3, 0.6] == pytest.approx(
        100 * (320.6 / 189.2 / (302.6 / 214.6) - 1)
    )


# What the figures draw


def assert_drawn(drawn, figure, panel, label, x, y):
    (line,) = drawn("hryniewicz", figure, mark="line", label=label, panel=panel)
    assert line["x"] == pytest.approx(list(x))
    assert line["y"] == pytest.approx(list(y), rel=1e-4, abs=2e-3)


def printed_row(printed, item, row):
    return (
        printed.loc[(printed["item"] == item) & (printed["row"] == row), "value"]
        .astype(float)
        .to_numpy()
    )


TABLE7 = [
    ("table9", "shift=0") if name == "AR(0)" else ("table7", name) for name in layout.PROCESSES
]
XWAM_ROWS = [
    ("table5", "shift=0"),
    ("table5", "shift=1"),
    ("table6", "shift=0"),
    ("table6", "shift=3"),
]
DEPARTED = "Ours, with three departures"


@pytest.mark.parametrize(
    ("figure", "lines", "label", "reading"),
    [
        ("arl_by_weight", [("table8", name) for name in layout.PROCESSES], DEPARTED, CUT),
        ("arl_by_weight_n20", TABLE7, DEPARTED, CUT),
        ("xwam_by_weight", XWAM_ROWS, "Ours, with five templates", FIVE),
    ],
)
def test_the_curves_in_w_are_rows_of_the_tables(
    drawn, printed, curve, figure, lines, label, reading
):
    for panel, line in enumerate(lines):
        assert_drawn(drawn, figure, panel, "Printed", layout.WEIGHTS, printed_row(printed, *line))
        assert_drawn(drawn, figure, panel, "Ours, as described", layout.WEIGHTS, curve(*line))
        assert_drawn(drawn, figure, panel, label, layout.WEIGHTS, curve(*line, reading))


def change(values):
    return 100 * (values / values[0] - 1)


def test_the_discrimination_figure_draws_quotients_of_the_tables(drawn, printed, curve):
    sources = {
        "Printed": lambda *line: printed_row(printed, *line),
        "Ours, as described": curve,
        DEPARTED: lambda *line: curve(*line, CUT),
    }
    for panel in range(6):
        item, shift = ("table11", "table12")[panel % 2], -1 if panel == 0 else 1 + panel // 2
        for label, source in sources.items():
            rates = source(item, "shift=0") / source(item, f"shift={shift}")
            assert_drawn(drawn, "discrimination", panel, label, layout.WEIGHTS, change(rates))


def test_the_three_changes_figure_draws_table_8_and_the_saved_steps(drawn, printed, curve, results):
    for panel, process in enumerate(["AR(-0.9)", "AR(0.7,-0.9)"]):
        steps = results("gains").query("process == @process and size == 100 and shift == 0")
        for label, arls in {
            "Printed": printed_row(printed, "table8", process),
            "As described": curve("table8", process),
            "With change 1": steps.query("reading == 'averaged SDs'")["arl"].to_numpy(),
            "With changes 1 and 2": steps.query("reading == 'eight lags'")["arl"].to_numpy(),
            "With all three changes": curve("table8", process, CUT),
        }.items():
            assert_drawn(drawn, "three_changes", panel, label, layout.WEIGHTS, change(arls))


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


def test_the_benefit_figure_draws_the_saved_changes(drawn, results):
    changes = results("against_wider_limits")
    for panel, (onset, shift) in enumerate([("before", 0), ("before", 2), ("during", 2)]):
        shown = changes[(changes["onset"] == onset) & (changes["shift"] == shift)]
        for (chart, size), part in shown.groupby(["chart", "size"]):
            (line,) = drawn("hryniewicz", "benefit", label=f"{chart}, n = {size}", panel=panel)
            assert line["x"] == pytest.approx((1 + part["change"] / 100).tolist(), rel=1e-4)


def test_the_verdict_map_draws_the_ledgers_shares(drawn, main):
    weighted = main["column"].str.startswith("w=")
    averaged = weighted & (main["column"] != "w=1.0")
    original = averaged & main["item"].isin(["table5", "table6"])
    weak = averaged & (
        main["item"].isin(["table9", "table10"])
        | main["row"].isin(["AR(-0.5)", "AR(0)", "AR(0.5)"])
    )
    long = main["item"].isin(layout.SXWAM_TABLES[1::2]) | main["row"].str.fullmatch(r"n=\d{3,}")
    parts = [~averaged & long, ~averaged & ~long, weak, averaged & ~weak & ~original, original]
    outcomes = [
        main["verdict"].isin(["reproduced", "close"]),
        main["verdict"] == "inconclusive",
        main["cause"] == "other reading",
        main["cause"].isin(["misprint", "contradiction"]),
        main["cause"] == "unexplained",
    ]
    for bars, outcome in zip(
        drawn("hryniewicz", "verdict_map", mark="bars"), outcomes, strict=True
    ):
        shares = [100 * outcome[part].mean() for part in parts]
        assert bars["width"] == pytest.approx(shares, rel=1e-4)
    differing = [(main.loc[part, "verdict"] == "differs").mean() for part in parts]
    assert max(differing[:3]) < 1 / 3 < min(differing[3:])
