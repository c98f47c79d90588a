"""The results that docs/events.md quotes, against the files that hold them and the library."""

import math
import runpy
from pathlib import Path

import pandas as pd
import pytest

ROOT = Path(__file__).parents[2]


def measured(part):
    return pd.read_csv(ROOT / f"benchmarks/results/events_{part}.csv")


def markdown(labels, frame, columns, first="Process"):
    lines = [[first, *columns], [":--", *["--:"] * len(columns)]]
    for label, (_, row) in zip(labels, frame.iterrows(), strict=True):
        lines.append([label, *(form.format(**row) for form in columns.values())])
    return "\n".join(f"| {' | '.join(cells)} |" for cells in lines)


def naming():
    frame = measured("naming")
    labels = frame["process"] + (", `" + frame["model"] + "`").where(frame["model"] != "auto", "")
    columns = {
        "Step: caught": "{step_caught:.0%}",
        "Kind": "{step_kind:.0%}",
        "Start ± 1": "{step_start:.0%}",
        "Covered": "{step_covered:.0%}",
        "Events, alarms in 50 points": "{events_per_step:.2f}, {alarms_per_step:.0f}",
        "Spike: caught": "{spike_caught:.0%}",
        "Kind, start": "{spike_kind:.0%}, {spike_start:.0%}",
    }
    auto = frame[frame["model"] == "auto"]

    def pooled(kind, mark):
        return (auto[f"{kind}_{mark}"] * auto[f"{kind}_caught"]).sum() / auto[
            f"{kind}_caught"
        ].sum()

    shares = "; ".join(
        f"for {kind}s, " + ", ".join(f"{pooled(kind, m):.0%}" for m in ("kind", "start", "covered"))
        for kind in ("step", "spike", "drift")
    )
    return (
        f"{markdown(labels, frame, columns)}\n\n"
        f"Each row has {frame['trials'].min()} trials, so it is rough. Over all the automatic "
        f"charts, the shares with the kind right, the start within one point and the size covered "
        f"are: {shares}."
    )


def looking_back():
    frame = measured("looking_back")
    columns = {
        "Rate, 100 rows": "{rate_100:.1f} ± {rate_100_se:.1f}",
        "Rate, 1,000 rows": "{rate_1000:.1f} ± {rate_1000_se:.1f}",
        "Step caught": "{step_caught:.0%}",
        "Early spike caught": "{spike_caught:.0%}",
    }
    normal = frame[~frame["process"].str.contains("errors")]
    return (
        f"{markdown(frame['process'], frame, columns)}\n\n"
        f"A ± gives one standard error. With normal errors the rates average "
        f"{normal['rate_100'].mean():.2f} and {normal['rate_1000'].mean():.2f}, and "
        f"{normal['warned'].mean():.0%} of in-control training periods of 100 get the warning. "
        f"The long series gave {frame['stuck_1000'].mean():.2f} stuck runs each."
    )


def spread():
    frame = measured("spread")
    columns = {"Rate": "{rate:.1f}", "SD halved": "{halved:.0%}", "SD doubled": "{doubled:.0%}"}
    return markdown(frame["scheme"] + ", " + frame["model"], frame, columns, "Scheme, model")


def speed():
    frame = measured("speed")
    columns = {
        "Points": "{points:,}",
        "Alarms": "{alarms:,}",
        "Events": "{events:,}",
        "To the alarms": "{to_alarms:.1f}",
        "Then to the events": "{to_events:.1f}",
    }
    return markdown(frame["case"], frame, columns, "Chart")


@pytest.mark.parametrize("passage", [naming, looking_back, spread, speed])
def test_the_manual_quotes_the_results(passage):
    assert passage() in (ROOT / "docs/events.md").read_text(encoding="utf-8")


@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
def test_events_are_named_as_well_as_was_meant(monkeypatch):
    """The benchmark itself, on two series of each process, to within two standard errors."""
    monkeypatch.syspath_prepend(ROOT / "benchmarks")
    trials = 2
    frame = pd.DataFrame(runpy.run_path(ROOT / "benchmarks/events.py")["naming"](trials))
    for kind in ("step", "spike"):
        caught = trials * frame[f"{kind}_caught"]
        assert caught.sum() > trials * len(frame) / 2
        for mark, aim in (("kind", 0.9), ("start", 0.8)):
            share = (caught * frame[f"{kind}_{mark}"]).sum() / caught.sum()
            assert share >= aim - 2 * math.sqrt(aim * (1 - aim) / caught.sum()), (kind, mark)
