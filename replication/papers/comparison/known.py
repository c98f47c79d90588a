"""The race with known parameters, where the numerical engine has the answers."""

from functools import partial

import pandas as pd

import replication as spc
from replication.checks import Floats
from replication.papers.comparison.design import LONG, PROCESSES, SPIKE, SPIKE_SIZE, STEPS, Setting
from replication.papers.comparison.race import Plan, race, textbook_scheme


def against_the_engine(plan: Plan) -> pd.DataFrame:
    """The rows of `race` for the true model of each process, with the `engine`'s value of each."""
    tables = [
        race([Setting(name, truth, LONG)], {"True model": partial(_caught_up, truth)}, plan)
        for name, truth in PROCESSES.items()
    ]
    table = pd.concat(tables, ignore_index=True).drop(columns="by_run")
    cells = table[["process", "scheme", "change"]].to_numpy()
    return table.assign(engine=[_engine(plan, *cell) for cell in cells])


def _caught_up(truth: spc.Model, training: Floats) -> spc.Model:
    return truth.forecast(training).model


def _engine(plan: Plan, process: str, scheme: str, change: str) -> float:
    designed = textbook_scheme(scheme, plan)
    if change == SPIKE:
        return spc.run_length(designed, [SPIKE_SIZE, 0.0]).cdf(1)
    return plan.capped_arl(designed, PROCESSES[process].shift_response(STEPS.get(change, 0.0)))
