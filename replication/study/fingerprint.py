"""Write a checksum of some files, on which a DVC stage can depend in their place."""

import argparse
import hashlib
import io
import tokenize
from pathlib import Path


def fingerprint(paths: list[Path]) -> str:
    """One line for each file or folder. Comments, and compiled and hidden files, do not count."""
    lines = []
    for path in paths:
        digest = hashlib.sha256()
        for file in sorted(path.rglob("*") if path.is_dir() else [path], key=Path.as_posix):
            if file.is_file() and not any(p.startswith((".", "__pycache__")) for p in file.parts):
                digest.update(file.as_posix().encode() + b"\0" + _without_comments(file))
        lines.append(f"{digest.hexdigest()}  {path.as_posix()}\n")
    return "".join(lines)


def _without_comments(file: Path) -> bytes:
    if file.suffix != ".py":
        return file.read_bytes()
    source = file.read_text(encoding="utf-8")
    lines = source.split("\n")
    for token in tokenize.generate_tokens(io.StringIO(source).readline):
        if token.type == tokenize.COMMENT:
            row, column = token.start
            lines[row - 1] = lines[row - 1][:column].rstrip()
    return "\n".join(filter(None, lines)).encode()


if __name__ == "__main__":
    parser = argparse.ArgumentParser("python -m replication.study.fingerprint", description=__doc__)
    parser.add_argument("target", type=Path)
    parser.add_argument("--paths", type=Path, nargs="+", required=True)
    arguments = parser.parse_args()
    arguments.target.write_text(fingerprint(arguments.paths), encoding="utf-8", newline="\n")
