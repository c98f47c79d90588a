"""Writing a file all at once or not at all, and taking it back."""

import errno
import filecmp
import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

PathLike = str | os.PathLike[str]


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path, which takes the place of `path` if the block succeeds."""
    target, draft = _target_and_spare(path)
    with errors_naming(path):
        try:
            yield draft
            with draft.open("r+b") as written:
                os.fsync(written.fileno())
            if target.exists():
                shutil.copymode(target, draft)
            draft.replace(target)
        finally:
            _remove(draft)


@contextmanager
def restoring(path: PathLike) -> Iterator[None]:
    """If the block fails, undo what `replacing` did to `path` in it."""
    target, backup = _target_and_spare(path)
    existed = target.exists()
    try:
        if existed:
            with errors_naming(path):
                _duplicate(target, backup)
        try:
            yield
        except BaseException:
            with errors_naming(path):
                if not existed:
                    _remove(target)
                elif not filecmp.cmp(backup, target):
                    backup.replace(target)
            raise
    finally:
        _remove(backup)


@contextmanager
def errors_naming(name: PathLike) -> Iterator[None]:
    """Have the system's errors name what the user knows, not a temporary file or nothing."""
    try:
        yield
    except OSError as error:
        if error.errno is None:
            raise
        raise OSError(error.errno, error.strerror, os.fspath(name)) from None


def _duplicate(source: Path, copy: Path) -> None:
    try:
        os.link(source, copy)
    except OSError:  # not every file system has hard links
        shutil.copy2(source, copy)


def _remove(path: Path) -> None:
    # On a read-only disk, even a file that is not there cannot be unlinked.
    if path.exists():
        path.unlink()


def _target_and_spare(path: PathLike) -> tuple[Path, Path]:
    """The file that a path means, and an unused, hidden name beside it."""
    target = Path(os.path.expanduser(path)).resolve()
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: its folder does not exist; create it first")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not a plain file; give a file name")
    # A draft could take its place all the same, as that needs only a writable folder.
    if target.exists() and not os.access(target, os.W_OK):
        raise PermissionError(errno.EACCES, os.strerror(errno.EACCES), os.fspath(path))
    return target, target.with_name(f".{uuid.uuid4().hex}{target.suffix}")
