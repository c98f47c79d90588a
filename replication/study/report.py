"""Where a notebook reads its inputs and leaves its figures and results."""

import base64
import json
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
from IPython.display import display
from matplotlib.figure import Figure

from replication.study.claims import Claim, claims_frame
from replication.study.differences import Difference, grouped
from replication.study.display import set_up_figures
from replication.study.ledger import KEY, Ledger, read_table
from replication.study.marks import describe
from replication.study.project import OUTCOMES, project_root
from replication.study.verdicts import MAIN


class Report:
    """The files of one notebook. `output_dir` is relative to the root of the repository."""

    def __init__(self, name: str, output_dir: str) -> None:
        self.name = name
        self.root = project_root()
        self._output = self.root / output_dir
        #: The figure with which the notebook opens, as Markdown.
        self.headline = ""
        set_up_figures()

    @cached_property
    def ledger(self) -> Ledger:
        """The paper's ledger, which starts with the printed values alone."""
        return Ledger(read_table(self.root / "data" / "published" / f"{self.name}.csv"))

    def show(self, figure: Figure, name: str, alt: str, *, headline: bool = False) -> None:
        """Save a figure and display it; `alt` describes it to a reader who cannot see it.

        The `headline` is shown where the prose has `{{ report.headline }}`, and not here.
        """
        path = self._output / "figures" / self.name / f"{name}.png"
        path.parent.mkdir(parents=True, exist_ok=True)
        figure.savefig(path, metadata={"Software": None})
        plt.close(figure)
        # A page shows the picture, and nbval compares the text.
        forms = {"text/plain": describe(figure)}
        if headline:
            self.headline = f"![{alt}](../figures/{self.name}/{name}.png)"
            forms["text/html"] = "<p><small>This draws the figure at the top.</small></p>"
        else:
            forms["image/png"] = base64.b64encode(path.read_bytes()).decode()
        display(forms, raw=True, metadata={"image/png": {"alt": alt}, "figure": name})

    def save_claims(self, claims: Iterable[Claim]) -> None:
        """Write the paper's claims, which the scoreboard gathers."""
        _write(claims_frame(claims), self._output / OUTCOMES / self.name / "claims.csv")

    def save_ledger(self) -> None:
        """Write `data/results/<name>.csv`, and its main reading for the scoreboard and lessons."""
        _write(self.ledger.readings(), self._output / OUTCOMES / self.name / "readings.csv")
        self.ledger.write(self._output / OUTCOMES / self.name / "main.csv", MAIN)
        self.ledger.write(self._output / "data" / "results" / f"{self.name}.csv")

    def save_differences(self, differences: Iterable[Difference]) -> list[Difference]:
        """Write which explanation each result that differs has, and return these groups."""
        groups = grouped(self.ledger, differences)
        saved = [vars(one) | {"rows": one.rows[KEY].to_numpy().tolist()} for one in groups]
        lines = ",\n".join(json.dumps(one, ensure_ascii=False) for one in saved)
        path = self._output / "data" / "results" / self.name / "differences.json"
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(f"[\n{lines}\n]\n", encoding="utf-8", newline="\n")
        return groups

    def save_table(self, table: pd.DataFrame, name: str) -> None:
        """Write the tidy data behind a figure to `data/results/<notebook>/<name>.csv`."""
        _write(table, self._output / "data" / "results" / self.name / f"{name}.csv")


def _write(table: pd.DataFrame, path: Path) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, float_format="%.6g", lineterminator="\n", encoding="utf-8")
