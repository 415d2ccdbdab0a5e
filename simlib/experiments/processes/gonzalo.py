"""The process of Gonzalo (1994), with the constants of Khalaf and Urga (2014, section 7.1).

    y_t - b x_t = z_t,     z_t = rho z_t-1 + e_z,t,
    a1 y_t + x_t = w_t,    w_t = w_t-1 + e_w,t.

The hypothesis is b = 1. `a1` = 0 makes x weakly exogenous, and `rho` near 1 hides b.
"""

import numpy as np

from simlib.econometrics.cases import CASES
from simlib.experiments.cells import Cell, Streams
from simlib.experiments.labels import Label, Labels
from simlib.experiments.processes.autoregression import Autoregression
from simlib.experiments.processes.process import Process, Truth

_TESTED = np.array([[1.0, 0], [-1, 1]])  # (y - x, x)
_SIGMA, _CORRELATION = 0.25, -0.5  # of e_w, and with e_z, whose variance is 1


def _coefficient(name: str, default: float, summary: str, details: str) -> Label:
    return Label(name, "real", default, minimum=-100, maximum=100, summary=summary, details=details)


def _root_of_z(cell: Cell) -> float:
    """`rho`, or at the true rank s = 0 the local root."""
    return float(cell["rho"] if cell["s"] else 1 + cell["c"] / cell["T"])


class GonzaloProcess(Process):
    """Of (y, x). Under `constant` w has the drift 1, and under `trend` the drift t."""

    name = "gonzalo"
    summary = "Gonzalo's (1994) two series y and x, whose relation y - b x has the root rho"
    details = (
        "The combination `a1 y + x` is a random walk. `rho` is at most 1. With `s=0`, the relation "
        "has the root `1 + c/T`. The known vector under test is (1, -1), whatever the true slope "
        "`b`."
    )
    labels = (
        _coefficient(
            "a1",
            0.0,
            "the weight of y in the common trend of Gonzalo's process",
            details="The value 0 makes x weakly exogenous.",
        ),
        _coefficient(
            "b",
            1.0,
            "the true slope in Gonzalo's process",
            details="The tests are of b = 1, so 1 gives their size and any other value their "
            "power.",
        ),
        Label(
            "burn_in",
            "integer",
            20,
            minimum=0,
            maximum=10_000,
            summary="how many periods are simulated and discarded before the sample",
            details="The process starts at 0 before them.",
        ),
    )
    interchangeable = ("rho",)

    def defaults(self) -> Labels:
        """Two series with one relation."""
        return {"p": 2, "s": 1, "lags": 1}

    def why_invalid(self, cell: Cell) -> str | None:
        """The two equations must have a solution that does not explode."""
        if cell["p"] != 2 or max(cell["r"], cell["s"]) > 1:
            return "the process has two variables and one relation: choose p=2, r <= 1 and s <= 1"
        if reason := super().why_invalid(cell):
            return reason
        if cell["s"] and cell["c"]:
            return "z has the root rho at s=1, and 1 + c/T at s=0: choose c=0 or s=0"
        if not -1 < _root_of_z(cell) <= 1:
            return "z must not explode: choose -1 < rho <= 1, or -2 T < c <= 0"
        if abs(1 + cell["a1"] * cell["b"]) < 1e-3:
            return "the two equations do not determine y and x: choose a1 b away from -1"
        return None

    def law(self, cell: Cell) -> Autoregression:
        """That of (z, w), in the observed coordinates."""
        case, mean = CASES[cell["case"]], None
        if case.drifts:
            time = np.arange(1.0 - cell["burn_in"], cell["T"] + 1)
            mean = np.outer(time ** (case.unrestricted - 1), [0, 1])
        root = np.array([[1, 0], [_SIGMA * _CORRELATION, _SIGMA * np.sqrt(1 - _CORRELATION**2)]])
        pi = np.diag([_root_of_z(cell) - 1, 0])
        hidden = Autoregression(pi, root, mean=mean, burn_in=cell["burn_in"])
        return hidden.in_basis(np.linalg.inv([[1, cell["a1"]], [-cell["b"], 1]]))

    def truth(self, cell: Cell) -> Truth:
        """The relation is y - b x however weak it is, and the known Pi is that at b = 1."""
        vectors = np.array([[1, 0], [-cell["b"], 1]])
        pi = self.law(cell.but(b=1.0)).in_basis(_TESTED).pi
        return Truth(vectors, 1, _TESTED, self.law(cell).pi[:, :1], pi)

    def key(self, cell: Cell, streams: Streams) -> int:
        """All cells of one sample size share their innovations."""
        return streams.key(T=cell["T"])

    def canonical(self, cell: Cell) -> Cell:
        """`rho` needs a stationary relation to act on."""
        return cell if cell["s"] else cell.but(rho=0.0)

    def null_labels(self, cell: Cell) -> Labels:
        """At r = 1 the hypothesis is about b, and at r = 0 it is that there is no relation."""
        return {"b": 1.0} if cell["r"] else {"s": 0, "c": 0.0}


PROCESSES = [GonzaloProcess()]
