"""The readings of the paper: what each chooses, and whether it does all that the text states."""

from dataclasses import dataclass, replace

from replication.papers.hryniewicz.fitting import OrderRule
from replication.study.readings import Reading

#: Which of several equally near models is taken, in the order of the bank.
TIES = ("first", "last", "random", "shortest")


@dataclass(frozen=True)
class AveragingReading(Reading):
    """The choices behind an XWAM or sXWAM chart. The defaults are those of the main reading."""

    #: Eq. 5 forms residuals from the observations as they are, whose true mean is zero.
    order_rule: OrderRule = OrderRule(centred_residuals=False, absolute=True)  # noqa: RUF009
    #: Average the models' residual SDs, instead of taking the SD of the averaged residual.
    averaged_sds: bool = False
    #: sXWAM: search every order up to 4, and not only those up to the estimated one.
    whole_bank: bool = False
    #: sXWAM: take the bank's autocorrelations from eqs. 11 and 12 as they are printed.
    printed_equations: bool = False
    #: sXWAM: how many autocorrelations eq. 14 compares; by default the estimated order.
    lags: int | None = None
    #: sXWAM: compare the estimated model's autocorrelations, and not the sample's.
    from_model: bool = False
    tie: str = "first"
    #: sXWAM: once the limits are set, drop the alternative's lags beyond the estimated order.
    cut: bool = False
    #: XWAM: a candidate's distance is summed over so many independent templates.
    templates: int = 1
    #: XWAM: a template is so many times as long as the sample.
    template_length: int = 1
    #: Measure a shift in SDs of the observations, instead of the innovations.
    process_sds: bool = False


MAIN = AveragingReading(
    "main",
    "sXWAM searches the bank only up to the estimated order, with eqs. 11 and 12 corrected. "
    "XWAM has one template for each candidate, as long as the sample. "
    "The plain chart follows the text.",
    follows_text=False,
)
#: The main reading departs from the text only where it averages.
MAIN_PLAIN = replace(MAIN, follows_text=True)

LONG_TEMPLATE = AveragingReading(
    "long template",
    "XWAM warps the sample onto the whole of a template five times as long.",
    follows_text=True,
    template_length=5,
)
TEMPLATE_IN_PIECES = AveragingReading(
    "template in pieces",
    "XWAM's template is five independent pieces, each as long as the sample, whose distances "
    "are summed.",
    follows_text=True,
    templates=5,
)
LITERAL_XWAM = (LONG_TEMPLATE, TEMPLATE_IN_PIECES)


def _literal(
    name: str, choice: str, tie: str = "first", lags: int | None = None
) -> AveragingReading:
    meaning = f"sXWAM searches the whole bank with eqs. 11 and 12 as printed, and {choice}."
    return AveragingReading(
        name, meaning, True, whole_bank=True, printed_equations=True, tie=tie, lags=lags
    )


SHORTEST_TIE = _literal(
    "shortest tie", "takes the equally near model of the lowest order", "shortest"
)
LITERAL_SXWAM = (
    _literal("first tie", "takes the first of the equally near models"),
    _literal("last tie", "takes the last of the equally near models", "last"),
    _literal("random tie", "draws one of the equally near models at random", "random"),
    SHORTEST_TIE,
    _literal("four lags", "compares four autocorrelations whatever the estimated order", lags=4),
)

EIGHT_LAGS_CUT = AveragingReading(
    "eight lags, cut",
    "sXWAM compares eight autocorrelations of the estimated model with the whole bank, with "
    "corrected equations; averages the two models' residual SDs; and monitors with the "
    "alternative cut to the estimated order.",
    follows_text=False,
    best_fit=True,
    averaged_sds=True,
    whole_bank=True,
    lags=8,
    from_model=True,
    cut=True,
)
FIVE_TEMPLATES = AveragingReading(
    "five templates",
    "As “template in pieces”, but the limits use the weighted mean of the six models' own "
    "residual SDs.",
    follows_text=False,
    best_fit=True,
    averaged_sds=True,
    templates=5,
)
PROCESS_SDS = AveragingReading(
    "shifts in process SDs",
    "As the main reading, with shifts in SDs of the observations and not of the innovations.",
    follows_text=False,
    process_sds=True,
)
WIDE_START = Reading(
    "wide start",
    "The first training observation has the process's variance as its SD; eq. 6 subtracts no "
    "mean; the limits use the residuals' root mean square; and the first p observations do not "
    "count in a run. It is run for up to 100 training observations.",
    follows_text=False,
    best_fit=True,
)
SAME_CANDIDATES = Reading(
    "same candidates",
    "For timing the designs: both charts search the whole bank, whose autocorrelations and "
    "templates are stored in advance. A template is twice as long as the sample.",
    follows_text=True,
)

ALL = (
    MAIN,
    *LITERAL_SXWAM,
    *LITERAL_XWAM,
    SAME_CANDIDATES,
    EIGHT_LAGS_CUT,
    FIVE_TEMPLATES,
    WIDE_START,
    PROCESS_SDS,
)
#: The one other reading that may explain each place in the paper. Table 1 has none.
EXPLAINS = {
    WIDE_START: ["Table 2", "Table 3", "Table 4"],
    FIVE_TEMPLATES: ["Table 5", "Table 6"],
    EIGHT_LAGS_CUT: [f"Table {number}" for number in range(7, 17)],
}
