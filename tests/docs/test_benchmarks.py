"""The manual shows the benchmarks' results, and those are the results of today's code."""

import shutil

import pytest

from benchmarks import __main__ as command
from benchmarks import catalogue, measure
from benchmarks.pages import PAGES, filled


def test_no_result_is_stale():
    names = " ".join(catalogue.stale())
    assert not names, f"the measured code has changed; run: python -m benchmarks {names}"


def test_the_pages_are_current():
    texts = {page.name: page.read_text(encoding="utf-8") for page in PAGES}
    outdated = [name for name, text in texts.items() if filled(text) != text]
    assert not outdated, "run: python -m benchmarks --pages"


def test_every_result_has_its_benchmark():
    assert {path.stem for path in catalogue.RESULTS.iterdir()} == set(catalogue.BENCHMARKS)


def test_a_passage_is_replaced_and_an_unclosed_one_refused():
    opening = "It is <!-- measured: headline_speed -->"
    assert filled(f"{opening}slow<!-- end -->.").endswith(" times as fast<!-- end -->.")
    with pytest.raises(ValueError, match="lacks"):
        filled(f"{opening}slow. {opening}slow<!-- end -->.")


def test_only_a_change_to_the_measured_code_makes_a_result_stale(root, tmp_path, monkeypatch):
    for folder in ("replication", "benchmarks"):
        unwanted = shutil.ignore_patterns("__pycache__", "results")
        shutil.copytree(root / folder, tmp_path / folder, ignore=unwanted)
    monkeypatch.setattr(catalogue, "ROOT", tmp_path)
    monkeypatch.setattr(catalogue, "RESULTS", tmp_path / "results")
    monkeypatch.setattr(measure.os, "environ", measure.os.environ.copy())
    name = "holt_winters"

    def is_stale_after(path, line):
        with (tmp_path / path).open("a", encoding="utf-8") as file:
            print(line, file=file)
        return catalogue.stale([name]) == [name]

    assert catalogue.stale([name]) == [name]
    monkeypatch.setattr("benchmarks.holt_winters.times", lambda tiny: [{"fit": "none"}])
    measure.measure(name, tmp_path / "results", tiny=True)
    assert not is_stale_after("replication/models/holt_winters.py", "# a comment")
    assert not is_stale_after("replication/cli/main.py", "x = 1")
    assert is_stale_after("replication/models/holt_winters.py", "x = 1")


def test_a_named_benchmark_always_runs_and_a_group_runs_its_stale_ones(monkeypatch):
    monkeypatch.setattr(command, "stale", lambda names: {"guarantee", "pipeline"} & set(names))
    assert command.chosen([]) == ["guarantee", "pipeline"]
    assert command.chosen(["timed", "events_spread"]) == ["events_spread", "pipeline"]


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
def test_the_workers_change_no_result():
    from benchmarks.events import spread, spread_of

    rows = list(spread(tiny=True))
    assert rows == [spread_of(row["scheme"], row["model"], row["trials"]) for row in rows]
