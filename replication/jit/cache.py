"""The files that a kernel leaves for later processes. A failure here costs only time."""

import hashlib
import os
import re
import sys
from contextlib import suppress
from functools import cache
from pathlib import Path

from replication.jit.sources import Sources
from replication.support.atomic import replacing

_CHECKSUM_SIZE = hashlib.sha256().digest_size


@cache
def folder() -> Path | None:
    """The first that is writable of NUMBA_CACHE_DIR, one in the package and one at home."""
    places = [Path(__file__).with_name("__pycache__")]
    if chosen := os.environ.get("NUMBA_CACHE_DIR"):
        places.insert(0, Path(chosen).absolute() / "replication")
    with suppress(RuntimeError):  # the user has no home
        places.append(
            Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache", "replication")
        )
    for place in places:
        with suppress(OSError):
            place.mkdir(parents=True, exist_ok=True)
            if os.access(place, os.W_OK):
                return place
    return None


class Shelf:
    """One kernel's files: its machine code, and a tally of the work that was interpreted.

    Their names hold the fingerprint of its sources, so that stale ones are never found.
    """

    def __init__(self, sources: Sources) -> None:
        self._kernel = re.sub(r"[^\w.]", "", sources.name) + f"-{sys.implementation.cache_tag}"
        self._prefix = f"{self._kernel}-{sources.fingerprint}"

    def has_machine_code(self) -> bool:
        return bool(_files(f"{self._prefix}-*.nbc"))

    def load(self, variant: str) -> bytes | None:
        """What was saved, unless a bit of it has changed."""
        with suppress(OSError):
            path = self._path(variant, "nbc")
            content = path.read_bytes()
            checksum, payload = content[:_CHECKSUM_SIZE], content[_CHECKSUM_SIZE:]
            if checksum == _checksum(path, payload):
                return payload
        return None

    def save(self, variant: str, payload: bytes) -> None:
        with suppress(OSError):
            for stale in set(_files(f"{self._kernel}-*")) - set(_files(f"{self._prefix}-*")):
                stale.unlink(missing_ok=True)
            path = self._path(variant, "nbc")
            with replacing(path) as draft:
                draft.write_bytes(_checksum(path, payload) + payload)

    def tally(self) -> int:
        with suppress(OSError):
            return self._path("", "tally").stat().st_size
        return 0

    def add_to_tally(self, count: int) -> None:
        # One byte a mark, so that processes can add theirs at the same time.
        with suppress(OSError), self._path("", "tally").open("ab") as file:
            file.write(b"|" * count)

    def _path(self, variant: str, ending: str) -> Path:
        if (place := folder()) is None:
            raise PermissionError("no folder for the cache is writable")
        return (
            place / f"{self._prefix}-{hashlib.sha256(variant.encode()).hexdigest()[:16]}.{ending}"
        )


def _files(pattern: str) -> list[Path]:
    with suppress(OSError):
        if place := folder():
            return list(place.glob(pattern))
    return []


def _checksum(path: Path, payload: bytes) -> bytes:
    return hashlib.sha256(path.name.encode() + payload).digest()
