"""The special limits against the likelihood ratio statistics of their own models in long samples.

The samples come from NumPy's generator and are fitted by plain least squares. They have correlated
innovations, short-run dynamics and deterministic terms, none of which the limits know of. Exits
with 1 unless each mean and each rejection rate at 5% is within 4 standard errors.
Arguments: T and the replications, 4000 and 10000 if left out.
"""

import sys

import numpy as np
from scipy.signal import lfilter

from simlib.econometrics.arrays import side_by_side
from simlib.econometrics.cases import polynomial_terms
from simlib.econometrics.limits import broken_terms
from simlib.experiments.cells import Cell
from simlib.experiments.designs import find_design
from simlib.experiments.limits.integrals import fitted_case, regimes

SETTINGS = [
    "limit trace p=2 r=1 exogenous=2 case=restricted-constant",
    "limit max-eigenvalue p=3 r=2 s=1 exogenous=1 case=constant-no-drift",
    "limit trace p=2 r=1 trend_order=2 case=restricted-trend",
    "limit trace p=2 trend_order=3 case=trend",
    "limit trace p=3 r=1 breaks=0.3+0.8 case=restricted-constant",
    "limit trace p=3 r=1 s=0 breaks=0.7 case=restricted-trend",
    "limit trace p=2 breaks=0.4 case=trend-no-drift",
    "limit trace p=3 r=2 s=1 exogenous=1 breaks=0.6 trend_order=2 case=restricted-trend",
    "limit beta p=2 r=1 exogenous=1 breaks=0.5 case=restricted-trend",
    "limit beta-unrestricted p=3 r=2 s=1 breaks=0.5 case=constant-no-drift",
    "limit pi p=2 r=1 exogenous=1 breaks=0.5 case=restricted-constant",
    "known-vectors trace p=3 r=2 known=1 exogenous=1 case=restricted-trend",
    "known-vectors max-eigenvalue p=3 r=1 known=1 breaks=0.3 case=restricted-constant",
    "known-vectors lr p=2 added_known=1 case=constant-no-drift",
    "known-vectors lr p=4 r=1 known=1 added_known=1 added_unknown=1 case=constant",
    "known-vectors lr p=4 r=2 s=1 added_known=1 case=restricted-constant",
    "i2 trace p=3 r=1 i2_trends=1 case=none",
    "i2 trace p=2 i2_trends=2 case=constant-no-drift",
    "i2 trace p=3 r=1 i2_trends=1 case=restricted-trend",
    "seasonal trace p=2 r=1 root=minus-one case=restricted-constant",
    "seasonal trace p=2 root=minus-one case=constant",
    "seasonal trace p=2 r=1 root=complex case=none",
    "seasonal max-eigenvalue p=2 root=complex case=restricted-constant",
    "seasonal trace p=2 r=1 s=0 root=complex case=constant",
    "seasonal trace p=1 root=complex case=restricted-trend",
]
RHO, LAGS = 0.5, 2


def _mixed(series: np.ndarray) -> np.ndarray:
    return series @ (np.eye(series.shape[-1]) + 0.3)


def _left(series: np.ndarray, *given: np.ndarray) -> np.ndarray:
    """Residuals, of real or complex series."""
    basis = np.linalg.qr(side_by_side(series[..., :0], *given)).Q
    return series - basis @ (basis.conj().mT @ series)


def _reduced_rank(r0: np.ndarray, r1: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """-log(1 - lambda), largest first, and the vectors beta."""
    (q0, _), (q1, root) = np.linalg.qr(r0), np.linalg.qr(r1)
    vectors, correlations, _ = np.linalg.svd(q1.conj().mT @ q0, full_matrices=False)
    return -np.log1p(-(correlations**2)), np.linalg.solve(root, vectors)


def _log_determinant(errors: np.ndarray) -> np.ndarray:
    return np.linalg.slogdet(errors.mT @ errors).logabsdet


def conditional_model(cell: Cell, shocks: np.ndarray, T: int) -> np.ndarray:
    """The model of `limit` and `known-vectors`, with two lags."""
    p, r, s, case, lengths = cell["p"], cell["r"], cell["s"], fitted_case(cell), regimes(cell)
    free, fitted = case.unrestricted * len(lengths), case.fitted_terms * len(lengths)
    terms = broken_terms([lengths[0] + LAGS, *lengths[1:]], case.limit_terms)
    shocks = shocks[:, : T + LAGS]
    # What the known vectors make of the data: s stationary relations, and then common trends.
    bare = lfilter([1], [1, -1.3, 0.3], shocks, axis=1)
    bare[..., :s] = lfilter([1], [1, -RHO], shocks[..., :s], axis=1)
    if case.drifts:
        bare[..., s:] += 3 * T * terms[:, -1:]
    levels = bare + 9 * terms[:, :fitted] @ np.cos(np.arange(fitted))[:, None]
    levels[..., :p] += 0.5 * bare[..., p:].sum(axis=-1, keepdims=True)
    changes, terms = np.diff(levels, axis=1), terms[LAGS:]
    impulses = np.arange(T)[:, None] == np.add.outer(np.cumsum(lengths)[:-1], range(LAGS)).ravel()
    series = [changes[:, 1:, :p], bare[:, 1:-1, :p], levels[:, 1:-1], terms[:, free:fitted]]
    given = terms[:, :free], impulses, changes[:, 1:, p:], changes[:, :-1]
    r0, relations, r1 = np.split(_left(side_by_side(*series), *given), [p, 2 * p], axis=-1)

    def fit(known: list[int], rank: int) -> np.ndarray:
        errors, rest = (_left(x, relations[..., known]) for x in (r0, np.delete(r1, known, -1)))
        gains = _reduced_rank(errors, rest)[0][:, : rank - len(known)]
        return _log_determinant(errors) - gains.sum(axis=1)

    if cell.statistic == "pi":
        return T * (_log_determinant(r0 + (1 - RHO) * relations * (np.arange(p) < s)) - fit([], p))
    known = [*range(cell.labels.get("known", 0))]
    added, estimated = (cell.labels.get(name, 0) for name in ("added_known", "added_unknown"))
    null, alternative = {
        "trace": ((known, r), ([], p)),
        "max-eigenvalue": ((known, r), (known, r + 1)),
        "lr": ((known, r), ([*known, *range(s, s + added)], r + added + estimated)),
        "beta": (([*range(r)], r), ([], r)),
        "beta-unrestricted": (([*range(r)], r), ([], p)),
    }[cell.statistic]
    return T * (fit(*null) - fit(*alternative))


def i2_model(cell: Cell, shocks: np.ndarray, T: int) -> np.ndarray:
    """Johansen's two steps, on data whose relations involve the differences of an I(2) trend."""
    p, r, i2 = cell["p"], cell["r"], cell["i2_trends"]
    shocks, time = shocks[:, : T + 2], np.arange(T + 2.0)[:, None]
    levels = shocks.cumsum(axis=1)
    levels[..., :r] = shocks[..., :r] + (levels - shocks)[..., -1:]
    levels[..., p - i2 :] = levels[..., p - i2 :].cumsum(axis=1)
    levels, free = _mixed(levels), np.ones((T, int(cell["case"] == "constant-no-drift")))
    if cell["case"] == "restricted-trend":
        levels = side_by_side(levels + 5 + 0.5 * time, time)
    changes = np.diff(levels, axis=1)
    slopes, second = changes[:, :-1], np.diff(changes, axis=1)[..., :p]
    r0, r1 = (_left(x, slopes, free) for x in (second, levels[:, 1:-1]))
    first, vectors = _reduced_rank(r0, r1)
    beta = vectors[..., :r]
    alpha_perp, beta_perp = (
        np.linalg.qr(x, mode="complete").Q[..., r:] for x in (r0.mT @ r1 @ beta, beta)
    )
    r0, r1 = (_left(x, slopes @ beta, free) for x in (second @ alpha_perp, slopes @ beta_perp))
    return T * (first[:, r:].sum(axis=1) + _reduced_rank(r0, r1)[0][:, p - r - i2 :].sum(axis=1))


def quarterly_model(cell: Cell, shocks: np.ndarray, T: int) -> np.ndarray:
    """Fourth differences on the lagged level at each of the roots 1, -1, i and -i."""
    r, s, case, pair = cell["r"], cell["s"], fitted_case(cell), cell["root"] == "complex"
    levels = lfilter([1], [1, 0, 0, 0, -1], shocks, axis=1)
    without_the_root = [1, 0, -1] if pair else [1, -1, 1, -1]
    levels[..., :s] = lfilter([1], without_the_root, shocks[..., :s], axis=1)
    root, others = (1j, [1, -1, -1j]) if pair else (-1, [1, 1j, -1j])
    terms = polynomial_terms(T + 4, case.limit_terms) * root ** np.arange(T + 4)[:, None]
    levels[..., -1] += terms.real.sum(axis=1) * (3 * T if case.drifts else 5)
    levels, free = _mixed(levels), terms[4:, : case.unrestricted]
    restricted = terms[4:, case.unrestricted : case.fitted_terms]

    def level_at(z: complex) -> np.ndarray:
        return sum(z**lag * levels[:, 3 - lag : -1 - lag] for lag in range(4))

    given = [free, *map(level_at, others), *[terms[4:, : case.fitted_terms].conj()] * pair]
    series = levels[:, 4:] - levels[:, :-4], side_by_side(level_at(root), restricted)
    parts = (1 + pair) * T * _reduced_rank(*(_left(x, *given) for x in series))[0]
    return parts[:, r:].sum(axis=1) if cell.statistic == "trace" else parts[:, r]


def compare(setting: str, T: int, replications: int) -> dict[str, tuple[float, float, float]]:
    """The mean, and the rejection rate at 5%: of the limit, of the samples, and the gap's error."""
    name, statistic, *words = setting.split()
    design, generator = find_design(name), np.random.default_rng(SETTINGS.index(setting))
    pairs = (word.split("=") for word in words)
    cell = design.cell(statistic, {key: design.label(key).values(text)[0] for key, text in pairs})
    if reason := design.why_invalid(cell):
        raise ValueError(reason)
    model = {"i2": i2_model, "seasonal": quarterly_model}.get(name, conditional_model)
    shape = (20, T + 4, cell["p"] + cell.labels.get("exogenous", 0))
    batches = (_mixed(generator.standard_normal(shape)) for _ in range(replications // 20))
    sample = np.concatenate([model(cell.but(T=T), shocks, T) for shocks in batches])
    (limit,) = design.simulate([design.canonical(cell)], 1, range(20 * replications))
    error = (1 / len(sample) + 1 / len(limit)) ** 0.5
    rejected = 100 * (sample > np.quantile(limit, 0.95)).mean()
    return {
        "mean": (limit.mean(), sample.mean(), limit.std() * error),
        "rejection": (5, rejected, (5 * 95) ** 0.5 * error),
    }


def main(T: int = 4000, replications: int = 10_000) -> bool:
    """Print the table."""
    print("| cell | mean of the limit | of the samples | rejections at 5%, % |")
    print("| --- | --- | --- | --- |")
    worst = 0.0
    for setting in SETTINGS:
        found = compare(setting, T, replications)
        shown = " | ".join(f"{value:.2f} ({se:.2f})" for _, value, se in found.values())
        print(f"| `{setting}` | {found['mean'][0]:.2f} | {shown} |", flush=True)
        worst = np.max([worst, *(abs(a - b) / se for a, b, se in found.values())])
    print(f"\nThe largest difference is {worst:.1f} standard errors.")
    return bool(worst < 4)


if __name__ == "__main__":
    sys.exit(not main(*map(int, sys.argv[1:3])))
