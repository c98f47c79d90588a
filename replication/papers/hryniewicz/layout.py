"""What each of the paper's sixteen tables holds, and the paper's own sample sizes."""

import numpy as np

Process = tuple[float, ...]

#: Every chart of the paper is judged on this many runs.
PAPER_RUNS = 5000
#: Charts behind Table 1, Tables 2 to 4, and Tables 5 to 16.
INDEPENDENT_CHARTS, DEPENDENT_CHARTS, WEIGHTED_CHARTS = 200_000, 50_000, 10_000
#: A run ends here at the latest: in Tables 1 to 3, and in the others.
LONG_CAP, SHORT_CAP = 500_000, 1000
#: Limits lie this many residual SDs from the centre line.
LIMIT = 3.0

TRAINING_SIZES = (20, 30, 40, 50, 100, 200, 500, 1000, 2000)
CURTAILED_SIZES = TRAINING_SIZES[:5]
WEIGHTS = np.arange(10, -1, -1) / 10
#: A negative shift has the same average run length, by symmetry.
SHIFTS = np.arange(4)

PROCESSES: dict[str, Process] = {
    "AR(-0.9)": (-0.9,),
    "AR(-0.5)": (-0.5,),
    "AR(0)": (),
    "AR(0.5)": (0.5,),
    "AR(0.9)": (0.9,),
    "AR(0.7,-0.9)": (0.7, -0.9),
    "AR(0.7,-0.9,0.1)": (0.7, -0.9, 0.1),
    "AR(0.7,-0.9,0.1,-0.2)": (0.7, -0.9, 0.1, -0.2),
}

#: Tables of the in-control ARL of every process, by training size.
IN_CONTROL_TABLES = {"table7": 20, "table8": 100}
SIZES = tuple(IN_CONTROL_TABLES.values())
#: Tables of ARL by shift and weight: the chart, the process and the training size.
SHIFT_TABLES = {
    "table5": ("XWAM", "AR(0)", 20),
    "table6": ("XWAM", "AR(0.5)", 20),
    "table9": ("sXWAM", "AR(0)", 20),
    "table10": ("sXWAM", "AR(0)", 100),
    "table11": ("sXWAM", "AR(-0.9)", 20),
    "table12": ("sXWAM", "AR(-0.9)", 100),
    "table13": ("sXWAM", "AR(0.9)", 20),
    "table14": ("sXWAM", "AR(0.9)", 100),
    "table15": ("sXWAM", "AR(0.7,-0.9,0.1,-0.2)", 20),
    "table16": ("sXWAM", "AR(0.7,-0.9,0.1,-0.2)", 100),
}
DISTRIBUTION_TABLES = [f"table{number}" for number in range(1, 5)]
XWAM_TABLES = ["table5", "table6"]
SXWAM_TABLES = [f"table{number}" for number in range(7, 17)]
TABLES = [*DISTRIBUTION_TABLES, *XWAM_TABLES, *SXWAM_TABLES]


def weighted_setting(item: str, row: str) -> tuple[str, str, int, int]:
    """The chart, process, training size and size of shift of a row of Tables 5 to 16."""
    if item in IN_CONTROL_TABLES:
        return "sXWAM", row, IN_CONTROL_TABLES[item], 0
    return (*SHIFT_TABLES[item], abs(int(row.removeprefix("shift="))))


def training_size(row: str) -> int:
    """The training size of a row of Tables 1 to 4."""
    return int(row.removeprefix("n="))


def is_weighted(item: str) -> bool:
    return item in IN_CONTROL_TABLES or item in SHIFT_TABLES


def group(item: str) -> str:
    """The line of the summary to which a table belongs."""
    if not item.startswith("table"):
        return "Statements in words"
    if not is_weighted(item):
        return "Tables 1–4: the cost of estimating a chart"
    if item in IN_CONTROL_TABLES:
        return "Tables 7–8: sXWAM in control"
    if item in SXWAM_TABLES:
        return "Tables 9–16: sXWAM after a shift"
    return "Tables 5–6: XWAM"


def caption(item: str) -> str:
    """What a table shows, in our words."""
    if item in SHIFT_TABLES:
        chart, process, size = SHIFT_TABLES[item]
        subject = f"Average ARL of {chart} for {process}, trained on {size} observations."
    elif item in IN_CONTROL_TABLES:
        subject = f"Average in-control ARL of sXWAM, n = {IN_CONTROL_TABLES[item]}."
    else:
        subject = {
            "table1": "In-control ARL of the X chart and the residual chart, independent data.",
            "table2": "In-control ARL of the residual chart, negative autocorrelation.",
            "table3": "In-control ARL of the residual chart, positive autocorrelation.",
            "table4": "As Table 3, with every run stopped at 1,000 observations.",
        }[item]
    return f"{item.replace('table', 'Table ')}. {subject}"


def label(key: str) -> str:
    """A row or column of the ledger for a reader; a column with two parts takes two lines."""
    return key.replace("rho", "ρ").replace(" ", "\n").replace("shift=", "shift = ")
