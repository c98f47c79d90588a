"""A program that was written against any release keeps working. snapshot.py records a release."""

import doctest
import io
import json
import re
import tomllib
from contextlib import redirect_stdout
from pathlib import Path

import matplotlib.pyplot as plt
import pytest

import replication
from tests.docs.runner import console_steps, run_command
from tests.releases import snapshot

HERE = Path(__file__).parent
RELEASES = {
    path.stem: json.loads(path.read_text(encoding="utf-8")) for path in sorted(HERE.glob("*.json"))
}
CORRECTED = tomllib.loads((HERE / "corrected.toml").read_text(encoding="utf-8"))["correction"]
VALUE = re.compile(r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?(?:\.\.\.)?|\b(?:True|False|None|NaN|nan)\b")

each_release = pytest.mark.parametrize("release", RELEASES)


def accepts_the_same_calls(old, new):
    if old is None or new is None:
        return old is None
    if any(each.startswith("_") for each in old):  # only the library can make such a call
        return True

    def by_name(parameters):
        return {each.partition("=")[0]: each for each in parameters if each != "*"}

    def positional(parameters):
        return list(by_name(parameters[: [*parameters, "*"].index("*")]))

    before, after = by_name(old), by_name(new)
    keeps_places = positional(new)[: len(positional(old))] == positional(old)
    keeps_names = before.keys() <= after.keys()
    keeps_defaults = all(after.get(name) == each for name, each in before.items() if "=" in each)
    added = [each for name, each in after.items() if name not in before]
    adds_only_options = all("=" in each or each.startswith("*") for each in added)
    return keeps_places and keeps_names and keeps_defaults and adds_only_options


def has_the_values(shown, printed):
    """Wording may differ, and a longer output may gain values. `140.29...` is a number's start."""
    wanted, found = VALUE.findall(shown), VALUE.findall(printed)
    if "..." not in shown and shown.count("\n") == 1:
        return wanted == found
    remaining = iter(found)
    return all(
        any(
            one.startswith(value[:-3]) if value.endswith("...") else one == value
            for one in remaining
        )
        for value in wanted
    )


def outputs(blocks):
    """Run a page's examples. Yields each one's source, what the page showed, and what it prints."""
    namespace = {"__name__": "__main__"}
    for language, body in blocks:
        if language == "python":
            exec(body, namespace)
        elif language == "console":
            for command, shown in console_steps(body, "the page"):
                status, printed = run_command(command, "the page")
                assert status == (2 if shown.startswith("error:") else 0), f"{command}\n{printed}"
                yield command, shown, printed
        else:
            for example in doctest.DocTestParser().get_examples(body):
                code = compile(example.source, "the page", "single")
                if example.exc_msg:
                    with pytest.raises(Exception) as raised:  # noqa: PT011
                        exec(code, namespace)
                    assert raised.typename == example.exc_msg.partition(":")[0]
                    continue
                with redirect_stdout(io.StringIO()) as printed:
                    exec(code, namespace)
                yield example.source.strip(), example.want, printed.getvalue()


def test_every_earlier_version_in_the_changelog_has_its_snapshot(root):
    versions = re.findall(r"(?m)^## (\S+)", (root / "CHANGELOG.md").read_text(encoding="utf-8"))
    assert versions[0] == replication.__version__
    assert f"\nversion: {versions[0]}\n" in (root / "CITATION.cff").read_text(encoding="utf-8")
    assert set(versions[1:]) <= set(RELEASES)


@each_release
def test_names_members_arguments_and_defaults(release):
    today = snapshot.exported_names()
    broken = {
        name: (old, today.get(name, "gone"))
        for name, old in RELEASES[release]["names"].items()
        if name not in today or not accepts_the_same_calls(old, today[name])
    }
    assert broken == {}


@each_release
def test_commands_and_flags(release):
    today = snapshot.options()
    for flag, (default, count, choices) in RELEASES[release]["options"].items():
        assert flag in today
        assert today[flag][:2] == [default, count], flag
        if today[flag][2] is not None:
            assert choices is not None, flag
            assert set(choices) <= set(today[flag][2]), flag


@each_release
def test_json_keys(release):
    assert set(RELEASES[release]["json_keys"]) - set(snapshot.json_keys()) == set()


@pytest.mark.parametrize(
    "statement", sorted({line for each in RELEASES.values() for line in each["lesson_imports"]})
)
def test_what_the_lessons_import(statement):
    exec(statement, {})


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::replication.ChartWarning")
@pytest.mark.parametrize(
    ("release", "page"), [(name, page) for name in RELEASES for page in RELEASES[name]["examples"]]
)
def test_the_examples(release, page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    changed = {
        source: f"{source}\nshowed\n{shown}and prints\n{printed}"
        for source, shown, printed in outputs(RELEASES[release]["examples"][page])
        if shown.strip() and not has_the_values(shown, printed)
    }
    plt.close("all")
    excused = {
        source
        for correction in CORRECTED
        if release in correction["releases"]
        for source in correction["examples"].get(page, [])
    }
    unexcused = [report for source, report in changed.items() if source not in excused]
    assert not unexcused, "\n".join(unexcused)
    assert excused <= set(changed), "corrected.toml lists an example that has not changed"


@pytest.mark.parametrize(
    ("new", "accepts"),
    [
        ("a b=1 * c=2 d=3", True),
        ("a=0 b=1 c=2", True),
        ("b=1 a * c=2", False),
        ("a b=2 * c=2", False),
        ("a b * c=2", False),
        ("a * b=1 c=2", False),
        ("a b=1", False),
        ("a b=1 * c=2 d", False),
    ],
)
def test_a_changed_signature_is_noticed(new, accepts):
    assert accepts_the_same_calls(["a", "b=1", "*", "c=2"], new.split()) == accepts


@pytest.mark.parametrize(
    ("shown", "printed", "agrees"),
    [
        ("Result: 2 alarms\nSD 140.29...\n", "2 signals\nin 75 points\nSD 140.2941\n", True),
        ("Result: 2 alarms\nSD 140.29...\n", "2 signals\nSD 140.31\n", False),
        ("[1, 2]\n", "[1, 2, 3]\n", False),
        ("True\n", "False\n", False),
    ],
)
def test_a_changed_value_is_noticed(shown, printed, agrees):
    assert has_the_values(shown, printed) == agrees
