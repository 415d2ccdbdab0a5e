"""The labels of a bootstrap."""

from simlib.econometrics.bootstrap import SCHEMES
from simlib.experiments.labels import Label, Labels

SCHEME_MEANINGS = {
    "iid": "The bootstrap draws the residuals with replacement.",
    "wild": (
        "The bootstrap multiplies each residual by a normal variable, which keeps changes in "
        "volatility."
    ),
    "parametric": "The bootstrap draws Gaussian errors.",
}
BOOTSTRAP = Label(
    "bootstrap",
    "text",
    "none",
    choices=("none", *SCHEMES),
    summary="how each replication is resampled for a bootstrap test",
    details="With a bootstrap, the simulated value is the bootstrap p-value in place of the "
    "statistic. `selected-rank` still gives a rank.",
    explained={"none": "There is no bootstrap.", **SCHEME_MEANINGS},
)
# The next two have other defaults in a bootstrap.
SAMPLES = Label(
    "samples",
    "integer",
    99,
    minimum=1,
    maximum=4999,  # a summary keeps up to 8,192 distinct values exactly
    summary="how many samples a bootstrap or a Monte Carlo test draws",
    details="They are drawn for each replication. A Monte Carlo test takes at most 999.",
)
TEST_LEVEL = Label(
    "test_level",
    "real",
    0.05,
    minimum=0.001,
    maximum=1,
    summary="the level of a confidence set, or the highest level of a resampling test",
    details="A bootstrap, and the method `mc-maximised`, stop drawing once the p-value is certain "
    "to exceed this level. Only a bootstrap takes a value above 0.5.",
)
OPTIONS = (SAMPLES.name, TEST_LEVEL.name)
EXPLOSIVE_FIT = "explosive-fit"  # the statistic that is simulated beside each bootstrap


def names_bootstrap(labels: Labels) -> bool:
    """Whether the label asks for one. A user's function may mean something else by it."""
    return labels.get(BOOTSTRAP.name) in SCHEMES
