"""Run the examples of a page, from the top. What they show must be what they print, in full.

python   is executed, in one namespace for the page
pycon    is a doctest, in the same namespace
console  has `$ replication ...` lines, which may end in `> FILE`; what is shown under one must
         be its standard output and then its standard error
"""

import doctest
import io
import re
import shlex
import textwrap
import warnings
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

from replication.cli.main import main

NOT_RUN = {"sh", "text", "json", "yaml"}
FLAGS = doctest.NORMALIZE_WHITESPACE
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


def console_steps(body, where):
    """Each command, and what is shown under it."""
    before, *steps = re.split(r"^\$ ", body.replace("\\\n", " "), flags=re.MULTILINE)
    assert not before.strip(), f"{where}: text before the first $ prompt"
    return [step.partition("\n")[::2] for step in steps]


def run_console(body, where):
    for command, shown in console_steps(body, where):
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
