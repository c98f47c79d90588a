import json

import nbformat
import pytest

from replication.study.prose import MISFIT_HEADING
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


def test_a_field_that_is_not_closed_is_an_error(tmp_path):
    (tmp_path / "notebooks" / "toy.py").write_text(SOURCE.replace(" }}", "}}"))
    with pytest.raises(NotebookError, match="does not end in a blank"):
        run_notebook("toy")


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


LESSON = """\
# %% [markdown]
# # A toy

# %% tags=["parameters"]
runs = 5  # draws

# %% alt="A rising line."
import matplotlib.pyplot as plt
from replication.course.classroom import set_up

set_up()
plt.plot([0, runs])
plt.show()

# %% [markdown] tags=["slide"]
# ## It rises to {{ runs }}
#
# ![](figure)

# %% tags=["solution"]
runs + 1

# %% tags=["checks"]
assert runs > 999
"""


@pytest.mark.slow
def test_a_lesson_is_arranged_for_its_readers_even_under_agg(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "Agg")
    (tmp_path / "notebooks" / "toy.py").write_text(LESSON, encoding="utf-8")
    path = run_notebook("toy")
    _, settings, figure, label, solution = nbformat.read(path, 4).cells
    assert settings.source == "runs = 1000  # draws"
    assert "image/png" in figure.outputs[0].data
    assert '"y": [0.0, 1000.0]' in figure.outputs[0].data["text/plain"]
    assert (label.source, solution.execution_count) == ("**Solution**", 3)
    slides = (path.parent / "slides" / "toy.md").read_text(encoding="utf-8")
    assert slides == "# A toy\n\n## It rises to 1000\n\n> Figure 1 of the lesson: A rising line.\n"


EXPERIMENT = """\
# %% [markdown]
# Of {{ runs }} runs, the last is {{ range(runs)[999] }}.

# %% tags=["parameters"]
runs = 5

# %% tags=["checks"]
for least in (1, 999):
    assert runs > least
assert runs > 1
assert runs == 1000, "it was a thousand"
"""


@pytest.mark.slow
def test_prose_that_does_not_fit_is_reported_and_stops_nothing(tmp_path, capsys):
    (tmp_path / "notebooks" / "toy.py").write_text(EXPERIMENT)
    assert prose(run_notebook("toy")) == "Of 1000 runs, the last is 999."
    assert "warning" not in capsys.readouterr().err
    (tmp_path / "params.yaml").write_text("toy: {runs: 10}")
    page, warning = prose(run_notebook("toy")), capsys.readouterr().err
    assert page.endswith("Of 10 runs, the last is (no value in this run).")
    for text in (page, warning):
        assert MISFIT_HEADING in text
        assert "assert runs > least" in text
        assert "assert runs > 1 " not in text
        assert "it was a thousand)" in text
        assert "range(runs)[999] (IndexError" in text
