"""The labels of a bootstrap."""

from simlib.econometrics.bootstrap import SCHEMES
from simlib.experiments.labels import Label, Labels

BOOTSTRAP = Label(
    "bootstrap",
    "text",
    "none",
    choices=("none", *SCHEMES),
    summary="how each replication is resampled under the null; a draw is then the p-value",
)
# The next two have other defaults in a bootstrap.
SAMPLES = Label(
    "samples",
    "integer",
    99,
    minimum=1,
    maximum=4999,  # a summary keeps up to 8,192 distinct values exactly
    summary="the samples of a bootstrap or a Monte Carlo test",
)
TEST_LEVEL = Label(
    "test_level",
    "real",
    0.05,
    minimum=0.001,
    maximum=1,
    summary="the level of a confidence set, or that at which resampling stops early",
)
OPTIONS = (SAMPLES.name, TEST_LEVEL.name)
EXPLOSIVE_FIT = "explosive-fit"  # the statistic that is simulated beside each bootstrap


def names_bootstrap(labels: Labels) -> bool:
    """Whether the label asks for one. A user's function may mean something else by it."""
    return labels.get(BOOTSTRAP.name) in SCHEMES
