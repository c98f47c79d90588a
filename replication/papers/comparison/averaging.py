"""Does model averaging help a CUSUM or an EWMA? The question that Hryniewicz leaves open."""

import pandas as pd

import replication as spc
from replication.papers.comparison.design import MODELS, Setting
from replication.papers.comparison.race import Plan, race, standard_error

PHIS = (-0.9, -0.5, 0.5, 0.9)
#: The shortest training period of the paper, where averaging has most to offer.
TRAINING_SIZE = 20
PLAIN, AVERAGED = "AR", ("sXWAM", "XWAM")


def averaging_gains(plan: Plan) -> pd.DataFrame:
    """The rows of `race` on AR(1) processes. `ratio` is `value` over that of the plain AR model."""
    models = {name: MODELS[name] for name in (PLAIN, *AVERAGED)}
    tables = []
    for phi in PHIS:
        setting = Setting(f"AR(1) {phi}", spc.AR(coefficients=(phi,), sigma=1.0), TRAINING_SIZE)
        tables.append(race([setting], models, plan).assign(phi=phi))
    table = pd.concat(tables, ignore_index=True)
    keys = ["phi", "scheme", "change"]
    plain = table.loc[table["model"] == PLAIN, [*keys, "value", "by_run"]]
    paired = table.merge(plain, on=keys, suffixes=("", "_plain"))
    # No ratio where the plain chart never caught the spike.
    base = paired["value_plain"].where(paired["value_plain"] > 0)
    ratio = paired["value"] / base
    ratio_se = (paired["by_run"] - ratio * paired["by_run_plain"]).map(standard_error) / base
    return table.drop(columns="by_run").assign(ratio=ratio, ratio_se=ratio_se.round(12))
