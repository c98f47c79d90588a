"""Write the table of all the claims, the DVC metrics and the two pictures."""

import json

import matplotlib.pyplot as plt

from replication.papers.scoreboard.figures import claims_figure, results_figure
from replication.papers.scoreboard.tally import count_verdicts, gather, papers
from replication.study.project import project_root
from replication.support import style


def main() -> None:
    root = project_root()
    results, listed = root / "data" / "results", papers(root)
    claims, counts = gather(root, "claims"), count_verdicts(gather(root, "main"))
    claims.to_csv(results / "claims.csv", index=False, lineterminator="\n", encoding="utf-8")
    totals = counts.groupby("paper", sort=False).sum()
    metrics = {
        name: {"all": totals.loc[name].to_dict(), **counts.loc[name].to_dict("index")}
        for name in totals.index
    }
    text = json.dumps(metrics, indent=2) + "\n"
    (results / "scoreboard.json").write_text(text, "utf-8", newline="\n")
    with plt.rc_context(style.RC):
        figures = {
            "claims": claims_figure(claims, listed),
            "scoreboard": results_figure(totals, listed),
        }
        for name, figure in figures.items():
            figure.savefig(root / "figures" / f"{name}.png", metadata={"Software": None})
    print(totals.T.to_string())


if __name__ == "__main__":
    main()
