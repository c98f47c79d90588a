"""Finding the repository."""

from pathlib import Path

#: Each paper's claims and main reading. They lie in the package, so that a lesson can read them
#: without the repository.
OUTCOMES = Path("replication", "papers", "outcomes")


def project_root() -> Path:
    """The nearest folder, from the working one upwards, that holds `params.yaml`."""
    for folder in (Path.cwd(), *Path.cwd().parents):
        if (folder / "params.yaml").is_file():
            return folder
    raise FileNotFoundError(
        "no params.yaml in this folder or above it; work inside a copy of the repository"
    )
