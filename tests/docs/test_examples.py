"""The examples of the README and the manual, each page in an empty folder."""

import matplotlib.pyplot as plt
import pytest

from benchmarks.pages import PAGES
from tests.docs.runner import run_page

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::replication.ChartWarning")]


@pytest.fixture(autouse=True)
def empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    yield
    plt.close("all")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_of_a_page(page):
    run_page(page.read_text(encoding="utf-8"), page.name)


@pytest.mark.parametrize(
    ("page", "message"),
    [
        ("```python\nx = 2\n```\n\n```pycon\n>>> x\n3\n```", r"Expected:\s+3\s+Got:\s+2"),
        ("```console\n$ replication example\nyear,flow\n1871,1121\n```", "1871,1120"),
        ("```console\n$ replication monitor absent.csv\n...\n```", "exit status 2"),
        ("```pycon\n>>> [1, 2]\n[1, ...]\n```", "Expected"),
        ("```console\n$ make test\n```", "cannot run make"),
        ("```console\nreplication example\n```", "before the first"),
        ("```pycon\n1 + 1\n```", "no >>> prompt"),
        ("1. A list\n   ```python\n   assert 1 > 2, 'it ran'\n   ```", "it ran"),
        ("```\nreplication example\n```", "unknown language ''"),
        ("~~~bash\nreplication example\n~~~", "unknown language 'bash'"),
        ("```text\nno end\n", "never closed"),
    ],
)
def test_a_wrong_page_fails(page, message):
    with pytest.raises(AssertionError, match=message):
        run_page(page, "page.md")
