import json

import pytest

from replication.study.run import NotebookError, run_notebook

SOURCE = """\
# %% [markdown]
# We made {{ 2 * runs:, }} draws.

# %% tags=["parameters"]
runs = 5
output_dir = "build/quick"

# %%
print(1 / runs, flush=True)
print("done")
"""


@pytest.fixture(autouse=True)
def project(tmp_path, monkeypatch):
    (tmp_path / "notebooks").mkdir()
    (tmp_path / "notebooks" / "toy.py").write_text(SOURCE)
    (tmp_path / "params.yaml").write_text("toy: {runs: 1000}")
    monkeypatch.chdir(tmp_path)


def prose(path):
    cells = json.loads(path.read_text())["cells"]
    return "".join("".join(cell["source"]) for cell in cells if cell["cell_type"] == "markdown")


def test_a_misspelt_name_is_an_error():
    with pytest.raises(NotebookError, match="no parameter 'rums'; did you mean 'runs'"):
        run_notebook("toy", changes={"rums": 3})
    with pytest.raises(NotebookError, match="choose from toy"):
        run_notebook("tyo")


@pytest.mark.slow
def test_only_the_plain_run_writes_over_committed_outputs(tmp_path):
    full = run_notebook("toy")
    before = full.read_bytes()
    quick, changed = run_notebook("toy", quick=True), run_notebook("toy", changes={"runs": 7})
    folders = [path.relative_to(tmp_path).parent.as_posix() for path in (full, quick, changed)]
    assert folders == ["notebooks", "build/quick/notebooks", "build/custom/notebooks"]
    assert prose(full) == "We made 2,000 draws."
    assert prose(changed) == "We made 14 draws."
    assert "small samples" in prose(quick)
    assert "We made 10 draws." in prose(quick)
    assert run_notebook("toy").read_bytes() == before


@pytest.mark.slow
def test_a_failing_cell_is_reported_and_writes_nothing(tmp_path):
    with pytest.raises(NotebookError, match="ZeroDivisionError"):
        run_notebook("toy", changes={"runs": 0})
    assert not list(tmp_path.rglob("*.ipynb"))
