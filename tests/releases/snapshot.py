"""Record what a release promises, so that test_releases.py can hold later code to it.

    python tests/releases/snapshot.py [FOLDER]

FOLDER is the release's project, and by default this one. Writes <version>.json beside this file.
"""

import argparse
import ast
import inspect
import io
import json
import re
import sys
from contextlib import redirect_stderr, redirect_stdout
from pathlib import Path

HERE = Path(__file__).parent
EXAMPLE = re.compile(r"^```(python|pycon|console)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
JSON_COMMANDS = ["monitor NILE --train 25", "arl --limit 4", "design"]


def parameters(function):
    """Each as `name` or `name=default`, with `*` before the keyword-only ones. None for a value."""
    try:
        signature = inspect.signature(function)
    except (TypeError, ValueError):
        return None
    found = []
    for parameter in signature.parameters.values():
        if parameter.kind is parameter.KEYWORD_ONLY and "*" not in found:
            found.append("*")
        found.append(str(parameter.replace(annotation=parameter.empty)))
    return found


def members(kind):
    names = set()
    for base in kind.__mro__:
        if base.__module__.startswith("replication"):
            names |= {*vars(base), *inspect.get_annotations(base)}
    return sorted(name for name in names if not name.startswith("_"))


def exported_names():
    import replication

    found = {}
    for name in replication.__all__:
        value = getattr(replication, name)
        found[name] = parameters(value)
        for member in members(value) if inspect.isclass(value) else []:
            found[f"{name}.{member}"] = parameters(getattr(value, member, None))
    return found


def options():
    """The default and the choices of each command's flags and positional arguments."""
    from replication.cli.parser import build_parser

    found, parsers = {}, [("replication", build_parser())]
    for command, parser in parsers:
        for action in parser._actions:
            if isinstance(action, argparse._SubParsersAction):
                parsers += action.choices.items()
                continue
            for flag in action.option_strings or [action.dest]:
                choices = None if action.choices is None else sorted(action.choices)
                found[f"{command} {flag}"] = [repr(action.default), action.nargs, choices]
    return found


def key_paths(value, path):
    if isinstance(value, list):
        return {found for item in value for found in key_paths(item, path)}
    found = {path}
    for key, item in value.items() if isinstance(value, dict) else []:
        found |= key_paths(item, f"{path}.{key}")
    return found


def json_keys():
    import replication
    from replication.cli.main import main

    nile, found = str(Path(replication.__file__).parent / "examples" / "nile.csv"), set()
    for command in JSON_COMMANDS:
        words = [nile if word == "NILE" else word for word in command.split()]
        with redirect_stdout(io.StringIO()) as output, redirect_stderr(io.StringIO()):
            assert main([*words, "--json"]) == 0, command
        found |= key_paths(json.loads(output.getvalue()), words[0])
    return sorted(found)


def lesson_imports(project):
    found = set()
    for lesson in project.glob("notebooks/course/*.py"):
        for node in ast.walk(ast.parse(lesson.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.module.startswith("replication"):
                found |= {f"from {node.module} import {alias.name}" for alias in node.names}
    return sorted(found)


def examples(project):
    pages = [project / "README.md", *sorted(project.glob("docs/*.md"))]
    found = {page.name: EXAMPLE.findall(page.read_text(encoding="utf-8")) for page in pages}
    return {page: blocks for page, blocks in found.items() if blocks}


def one_entry_a_line(snapshot):
    parts = []
    for name, part in snapshot.items():
        if isinstance(part, dict):
            lines = [f"{json.dumps(key)}: {json.dumps(value)}" for key, value in part.items()]
            parts.append(f'"{name}": {{\n' + ",\n".join(lines) + "\n}")
        else:
            parts.append(f'"{name}": {json.dumps(part, indent=0)}')
    return "{\n" + ",\n".join(parts) + "\n}\n"


if __name__ == "__main__":
    project = Path(sys.argv[1] if sys.argv[1:] else HERE.parents[1]).resolve()
    sys.path.insert(0, str(project))
    citation = (project / "CITATION.cff").read_text(encoding="utf-8")
    target = HERE / f"{re.search(r'(?m)^version: (.+)', citation)[1]}.json"
    if target.exists():
        sys.exit(f"{target} exists, and a release's snapshot never changes; raise the version")
    snapshot = {
        "names": exported_names(),
        "options": options(),
        "json_keys": json_keys(),
        "lesson_imports": lesson_imports(project),
        "examples": examples(project),
    }
    target.write_text(one_entry_a_line(snapshot), encoding="utf-8", newline="\n")
