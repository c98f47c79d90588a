"""Run the examples of the README and the manual: each page from the top, in an empty folder.

python   is executed, in one namespace for the page
pycon    is a doctest, in the same namespace
console  has `$ replication ...` lines, which may end in `> FILE`; what is shown under one must
         be its standard output and then its standard error, with `...` for any text
"""

import doctest
import io
import re
import shlex
import textwrap
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

from replication.cli.main import main

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::replication.ChartWarning")]

ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
NOT_RUN = {"sh", "text", "json", "yaml"}
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
FENCE = re.compile(
    r"^ *(?P<fence>`{3,}|~{3,})(?P<language>[^`\n]*)\n"
    r"(?P<body>.*?)(?:(?P<end>^ *(?P=fence) *$)|\Z)",
    re.MULTILINE | re.DOTALL,
)


def run_page(text, name):
    namespace = {"__name__": "__main__"}
    for block in FENCE.finditer(text):
        line = text.count("\n", 0, block.start()) + 1
        language, body = block["language"].strip(), textwrap.dedent(block["body"])
        where = f"{name}, line {line}"
        assert block["end"], f"{where}: the block is never closed"
        if language == "python":
            exec(compile("\n" * line + body, name, "exec"), namespace)
        elif language == "pycon":
            run_doctest(body, namespace, name, line)
        elif language == "console":
            run_console(body, where)
        else:
            assert language in NOT_RUN, f"{where}: unknown language {language!r}"


def run_doctest(body, namespace, name, line):
    test = doctest.DocTestParser().get_doctest(body, {}, name, name, line)
    assert test.examples, f"{name}, line {line}: no >>> prompt"
    test.globs = namespace
    report = io.StringIO()
    runner = doctest.DocTestRunner(optionflags=FLAGS, verbose=False)
    result = runner.run(test, out=report.write, clear_globs=False)
    assert not result.failed, report.getvalue()


def run_console(body, where):
    before, *steps = re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)
    assert not before.strip(), f"{where}: text before the first $ prompt"
    for step in steps:
        command, _, shown = step.partition("\n")
        status, printed = run_command(command, where)
        report = f"{where}: $ {command}\nexit status {status}, and printed\n{printed}"
        assert status == (2 if shown.startswith("error:") else 0), report
        if shown.strip():
            assert doctest.OutputChecker().check_output(shown, printed, FLAGS), report


def run_command(command, where):
    program, *words = shlex.split(command.removeprefix("python -m "), comments=True)
    assert program == "replication", f"{where}: cannot run {program}; put it in an sh block"
    target = None
    if words[-2:-1] == [">"]:
        *words, _, target = words
    out, err = io.StringIO(), io.StringIO()
    with redirect_stdout(out), redirect_stderr(err), warnings.catch_warnings():
        warnings.simplefilter("ignore", DeprecationWarning)
        warnings.simplefilter("always", UserWarning)
        try:
            status = main(words)
        except SystemExit as stop:
            status = stop.code
    if target:
        Path(target).write_text(out.getvalue(), encoding="utf-8")
    return status, ("" if target else out.getvalue()) + err.getvalue()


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
        ("```console\n$ replication example\nyear,flow\n1871,1121\n...\n```", "1871,1120"),
        ("```console\n$ replication monitor absent.csv\n...\n```", "exit status 2"),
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
