"""What DVC reruns, and what a run leaves behind."""

import json
import re
import subprocess
from concurrent.futures import ThreadPoolExecutor

import pytest
from nbformat import read

from replication.papers.scoreboard.tally import papers
from replication.study.ledger import read_table

pytestmark = pytest.mark.slow

TERMINAL, WIDE_TERMINAL = 80, 160


@pytest.fixture
def project(scratch_repository, python):
    folder, env = scratch_repository

    class Project:
        root = folder

        def run(self, *arguments):
            done = python(folder, env, *arguments)
            assert done.returncode == 0, done.stdout
            return done.stdout

        def git(self, *arguments):
            return subprocess.check_output(["git", *arguments], cwd=folder, text=True)

        def stale(self):
            # A warning of the frozen stage comes with it.
            return set(json.loads(re.search("{.*}", self.run("dvc", "status", "--json"))[0]))

        def append(self, name, text):
            with (folder / name).open("a", encoding="utf-8") as file:
                file.write(text)

    return Project()


def test_the_committed_outputs_are_not_stale(project):
    project.run("compileall", "-q", "replication")
    assert project.stale() == set(), "run `dvc repro` and commit what it changes"
    assert "Running stage" not in project.run("dvc", "repro")


def test_a_change_makes_only_its_own_stages_stale(project):
    before = project.stale()
    project.append("replication/cli/main.py", "# edited\n")
    project.append("replication/papers/karaoglan/nrc.py", "# edited\n")
    project.append("figures/croux/figure1.png", "edited")
    settings = project.root / "params.yaml"
    settings.write_text(settings.read_text().replace("arl0: 200", "arl0: 201"))
    assert project.stale() == before | {"paper@karaoglan", "paper@croux", "comparison"}


def test_the_file_reader_and_the_housing_data_make_only_their_users_stale(project):
    before = project.stale()
    project.append("replication/files/workbook.py", "# edited\n")
    project.append("data/raw/housing_starts.csv", "\n")
    readers = {"lesson@6_case_study", "lesson@12_plant_case_study"}
    assert project.stale() == before | readers | {"paper@croux"}


def test_a_change_to_the_library_reaches_every_stage(project):
    project.append("replication/schemes/cusum.py", "# A comment changes no result.\n")
    project.run("dvc", "repro", "library")
    assert project.stale() == set()
    project.append("replication/schemes/cusum.py", "EDITED = True\n")
    project.run("dvc", "repro", "library")
    stages = set(project.run("dvc", "stage", "list", "--name-only").split())
    assert project.stale() == stages - {"library", "search"}


def test_a_forced_rerun_changes_no_byte(project):
    # Another processor may draw other pixels, so the second run is compared with the first.
    forced = ("dvc", "repro", "--force", "--single-item", "lesson@1_why_charts_fail", "scoreboard")
    project.run(*forced)
    project.git("add", ".")
    assert project.run(*forced).count("Running stage") == 2
    assert project.git("diff", "--name-only") == ""


def test_an_experiment_runs_on_its_own_code_and_shows_what_moved(
    scratch_repository, python, tmp_path
):
    folder, env = scratch_repository
    installed = tmp_path / "installed" / "replication"
    installed.mkdir(parents=True)
    (installed / "__init__.py").write_text("raise ImportError('not the code of the experiment')")
    env = env | {"PYTHONPATH": str(installed.parent)}
    for setting in (["user.name", "test"], ["user.email", "test@example.invalid"]):
        subprocess.run(["git", "config", *setting], cwd=folder, check=True)

    def dvc(*arguments):
        done = python(folder, env, "dvc", *arguments)
        assert done.returncode == 0, done.stdout
        return done.stdout

    run = dvc("exp", "run", "--temp", "-S", "croux.runs=100", "paper@croux")
    assert "reproduced -> inconclusive" in run
    assert not subprocess.check_output(["git", "status", "--porcelain"], cwd=folder)
    experiments = dvc("exp", "show", "--only-changed")
    assert "croux.runs" in experiments
    assert max(map(len, experiments.splitlines())) <= WIDE_TERMINAL
    assert max(map(len, dvc("metrics", "show").splitlines())) <= TERMINAL
    plots = json.loads(dvc("plots", "show", "--json"))["data"]
    assert set(plots) == {f"data/results/{paper.name}.csv" for paper in papers(folder)}


def test_quick_runs_leave_the_committed_outputs_alone(project):
    names = [path.stem for path in project.root.glob("notebooks/*.py")]
    with ThreadPoolExecutor(2) as pool:
        list(pool.map(lambda name: project.run("replication.study.run", name, "--quick"), names))
    assert project.git("status", "--porcelain") == ""
    assert len(list(project.root.glob("build/quick/notebooks/*.ipynb"))) == len(names)
    assert len(names) == len(papers(project.root)) + 1


def test_a_housing_file_leaves_only_the_starts_unavailable(project, shared_data):
    file = shared_data / "housing_diebold.csv"
    project.run("replication.study.run", "croux", "--quick", "-p", "housing_file", file)
    output = project.root / "build" / "quick"
    rows = read_table(output / "data/results/croux.csv")
    assert rows.loc[rows["verdict"] == "unavailable", "row"].tolist() == ["starts"] * 10
    points = read_table(output / "data/results/croux/figure1.csv")
    assert points.groupby(["series", "method"]).size().tolist() == [342] * 4
    cells = read(output / "notebooks/croux.ipynb", 4).cells
    assert any("read them from your file" in cell.source for cell in cells)
