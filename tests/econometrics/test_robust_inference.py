import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from simlib.econometrics.cases import CASES
from simlib.econometrics.confidence_sets import Kind, confidence_set, invert
from simlib.econometrics.estimation import (
    canonical_variates,
    case_regression,
    estimate,
    given_beta,
    normalised,
)
from simlib.econometrics.known_vectors import (
    bartlett_factor,
    degrees_of_freedom,
    implicit_statistic,
    restricted_statistic,
    type2_critical_value,
)
from simlib.econometrics.processes import error_correction_path, orthogonal_complement
from simlib.econometrics.rank import (
    canonical_eigenvalues,
    concentrate,
    known_beta_statistic,
    known_pi_statistic,
    trace_statistic,
)
from simlib.econometrics.restrictions import restrict

T = 80


def residuals_of(rng, p, s, case="none", lags=1, count=None, speed=0.3, mix=3.0):
    """Each sample mixes its series in its own way, so that some normalise badly: two rays."""
    shocks = rng.standard_normal((count or 1, T + lags - 1, p))
    levels = error_correction_path(shocks, np.diag([-speed] * s + [0.0] * (p - s)))
    levels = levels @ (np.eye(p) + rng.uniform(-mix, mix, (count or 1, p, p)))
    return concentrate(levels if count else levels[0], lags, CASES[case])


@st.composite
def models(draw):
    """Residuals of any dimension, true rank, case and lag length, a rank, and a generator."""
    rng, p = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(2, 5))
    case, lags = draw(st.sampled_from(list(CASES))), draw(st.integers(1, 3))
    r0, r1 = residuals_of(rng, p, draw(st.integers(0, p)), case, lags)
    return r0, r1, draw(st.integers(1, p - 1)), rng


def with_identity(b):
    return np.concatenate(
        [np.broadcast_to(np.eye(b.shape[-1]), (*b.shape[:-2], b.shape[-1], b.shape[-1])), b], -2
    )


@given(models())
def test_lr_equals_lrp(model):
    r0, r1, r, rng = model
    beta = rng.standard_normal((r1.shape[1], r))
    implicit = implicit_statistic(r0, r1, orthogonal_complement(beta))
    assert implicit == pytest.approx(known_beta_statistic(r0, r1, beta), abs=1e-8)


@given(models())
def test_lrc_is_below_lr_and_lr_below_lr_star(model):
    r0, r1, r, rng = model
    beta = rng.standard_normal((r1.shape[1], r))
    best = np.linalg.lstsq(r1 @ beta, r0)[0].T
    lr = known_beta_statistic(r0, r1, beta)
    assert restricted_statistic(r0, r1, beta) < lr
    assert known_pi_statistic(r0, r1, best @ beta.T) == pytest.approx(lr)
    for size in (0.01, 1):
        assert lr < known_pi_statistic(r0, r1, (best + size * rng.normal(size=best.shape)) @ beta.T)


@pytest.mark.parametrize("case", CASES)
def test_lrc_is_twice_the_loss_of_likelihood(case):

    rng = np.random.default_rng(1)
    model = case_regression(rng.standard_normal((T, 4)).cumsum(0), 2, CASES[case])
    beta = rng.standard_normal((model.long_run.shape[1], 2))
    loss = estimate(model, 2).log_likelihood - given_beta(model, beta).log_likelihood
    assert restricted_statistic(*model.concentrated, beta) == pytest.approx(2 * loss)


@given(models())
def test_statistics_ignore_the_normalisation_of_beta(model):
    r0, r1, r, rng = model
    q = r1.shape[1]
    beta = rng.standard_normal((q, r))
    other = normalised(beta, rng.permutation(q)[:r]) * rng.uniform(0.1, 10, r)
    for statistic in (known_beta_statistic, restricted_statistic):
        assert statistic(r0, r1, other) == pytest.approx(statistic(r0, r1, beta), abs=1e-7)
    perp = orthogonal_complement(beta)
    mixed = perp @ rng.standard_normal((q - r, q - r))
    assert implicit_statistic(r0, r1, mixed) == pytest.approx(implicit_statistic(r0, r1, perp))


def test_the_set_for_the_other_normalisation_holds_the_reciprocals():
    r0, r1 = residuals_of(np.random.default_rng(2), 2, 1, count=300, speed=0.2)
    direct, swapped = (confidence_set(r0, x, np.ones((1, 1)), 6.0) for x in (r1, r1[..., ::-1]))
    values = np.tan(np.linspace(-1.5, 1.5, 100))[:, None]
    assert set(direct.kind) == set(Kind)
    assert (direct.contains(values) == swapped.contains(1 / values)).all()


@pytest.mark.parametrize("restricted", [False, True])
@pytest.mark.parametrize("case", ["none", "constant", "trend"])
def test_a_point_is_in_the_set_exactly_when_it_is_not_rejected(case, restricted):
    r0, r1 = residuals_of(np.random.default_rng(3), 2, 1, case, 2, count=150)
    found = confidence_set(r0, r1, np.ones((1, 1)), 7.0, restricted=restricted)
    statistic = restricted_statistic if restricted else known_beta_statistic
    assert set(found.kind) == set(Kind) - ({Kind.EMPTY} if restricted else set())
    for b in np.tan(np.linspace(-1.55, 1.55, 15)):
        assert (found.contains(b) == (statistic(r0, r1, np.array([[1], [b]])) <= 7)).all()
    ends = found.kind <= Kind.TWO_RAYS
    for end in (found.lower[ends], found.upper[ends]):
        assert statistic(r0[ends], r1[ends], with_identity(end[:, None, None])) == pytest.approx(7)


@pytest.mark.parametrize("restricted", [False, True])
@pytest.mark.parametrize(
    ("p", "r", "case"), [(2, 1, "restricted-constant"), (3, 1, "none"), (3, 2, "constant")]
)
def test_a_value_is_in_the_projection_exactly_when_some_b_with_it_is_not_rejected(
    p, r, case, restricted
):
    rng = np.random.default_rng(4)
    r0, r1 = residuals_of(rng, p, r, case, count=200)
    weights = np.array([0.7, -1.3])
    found = confidence_set(r0, r1, weights.reshape(-1, r), 9.0, restricted=restricted)
    assert {Kind.INTERVAL, Kind.TWO_RAYS, Kind.WHOLE_LINE} <= set(found.kind)
    eigenvalues = canonical_eigenvalues(r0, r1)
    floor = trace_statistic(eigenvalues, r if restricted else p, T)
    for value in np.tan(np.linspace(-1.5, 1.5, 12)):
        # The least LR under the restriction, by Johansen's reduced rank regressions.
        if r == 1:
            h = orthogonal_complement(np.append(-value, weights)[:, None])
            gain = -T * np.log1p(-canonical_eigenvalues(r0, r1 @ h)[:, 0])
            least = trace_statistic(eigenvalues, 0, T) - gain
        else:
            known = np.append(weights, value)[:, None]
            least = known_beta_statistic(r0, r1, restrict(r0, r1, 2, known=known).beta)
        assert (found.contains(value) == (least - floor <= 9)).all()


@pytest.mark.parametrize(("p", "r"), [(3, 1), (4, 3)])
def test_the_search_finds_the_quadric_solution(p, r):
    rng = np.random.default_rng(5)
    eigenvalues, vectors = canonical_variates(*residuals_of(rng, p, r, count=400))
    weights = rng.standard_normal((p - r, r))
    kinds = invert(eigenvalues, vectors, weights, 0.1).kind
    chosen = np.concatenate([np.flatnonzero(kinds == kind)[:3] for kind in Kind])
    exact, found = (
        invert(eigenvalues[chosen], vectors[chosen], weights, 0.1, search=search)
        for search in (False, True)
    )
    assert set(exact.kind) == set(Kind)
    assert (found.kind == exact.kind).all()
    np.testing.assert_allclose([found.lower, found.upper], [exact.lower, exact.upper], rtol=1e-5)


@pytest.mark.parametrize(("p", "case"), [(4, "none"), (3, "restricted-constant")])
def test_the_searched_set_ends_where_the_profile_reaches_the_critical_value(p, case):
    from scipy.optimize import minimize

    rng = np.random.default_rng(6)
    r0, r1 = residuals_of(rng, p, 2, case, speed=0.6, mix=0.3)
    weights = rng.standard_normal((2, 2))
    found = confidence_set(r0, r1, weights, 8.0, restricted=True)
    assert found.kind == Kind.INTERVAL
    best = normalised(canonical_variates(r0, r1)[1][:, :2])[2:].ravel()
    w, others = weights.ravel(), orthogonal_complement(weights.reshape(4, 1))
    for end in (found.lower, found.upper):
        base = best + w * (end - w @ best) / (w @ w)

        def lrc(x, base=base):
            return restricted_statistic(r0, r1, with_identity((base + others @ x).reshape(2, 2)))

        assert minimize(lrc, np.zeros(3)).fun == pytest.approx(8, abs=1e-4)


def test_the_searched_set_holds_every_vector_that_is_not_rejected():
    rng = np.random.default_rng(7)
    batch = residuals_of(rng, 4, 2, count=12)
    weights, kinds = rng.standard_normal((2, 2)), set()
    for r0, r1 in zip(*batch, strict=True):
        found = confidence_set(r0, r1, weights, 5.0, restricted=True)
        steps = rng.standard_normal((1000, 2, 2)) * rng.uniform(0.05, 0.6, (1000, 1, 1))
        betas = normalised(canonical_variates(r0, r1)[1] @ with_identity(steps))
        kept = betas[restricted_statistic(r0, r1, betas) <= 5]
        assert len(kept) > 100
        assert found.contains((weights * kept[:, 2:]).sum(axis=(1, 2))).all()
        kinds.add(int(found.kind))
    assert len(kinds) == 3


@pytest.mark.parametrize(("p", "r", "count"), [(2, 1, 400), (3, 1, 400), (3, 2, 400), (4, 2, 12)])
def test_lemma_1_the_set_is_empty_exactly_if_the_trace_exceeds_the_cut_off(p, r, count):
    r0, r1 = residuals_of(np.random.default_rng(8), p, p, count=count, speed=0.17)
    trace = trace_statistic(canonical_eigenvalues(r0, r1), r, T)
    bound = np.median(trace)
    empty = confidence_set(r0, r1, np.ones((p - r, r)), bound).kind == Kind.EMPTY
    assert 0 < empty.sum() < count
    assert (empty == (trace > bound)).all()


@pytest.mark.parametrize(("p", "r", "count"), [(2, 1, 400), (3, 1, 400), (3, 2, 400), (4, 2, 40)])
def test_lemma_2_the_set_is_the_whole_line_if_the_trace_of_rank_0_is_below_the_cut_off(p, r, count):
    r0, r1 = residuals_of(np.random.default_rng(9), p, 0, count=count)
    bound = stats.chi2.isf(0.05, p * p)
    weak = trace_statistic(canonical_eigenvalues(r0, r1), 0, T) <= bound
    assert weak.any()
    found = confidence_set(r0[weak], r1[weak], np.ones((p - r, r)), bound)
    assert (found.kind == Kind.WHOLE_LINE).all()


def test_a_narrow_set_far_from_zero_keeps_its_digits():
    r0, r1 = residuals_of(np.random.default_rng(10), 2, 1, speed=0.8, mix=0.3)
    near = confidence_set(r0, r1, np.ones((1, 1)), 9.0)
    far = confidence_set(r0, r1 @ [[1, 0], [-1e6, 1]], np.ones((1, 1)), 9.0)
    assert far.upper - far.lower == pytest.approx(near.upper - near.lower, rel=1e-6)


def test_degrees_of_freedom_are_the_papers():
    plain, restricted = (degrees_of_freedom(5, 2, CASES[c]) for c in ("trend", "restricted-trend"))
    assert (plain.unrestricted, plain.restricted, plain.bound) == (15, 6, 25)
    assert (restricted.unrestricted, restricted.restricted, restricted.bound) == (20, 8, 30)


def test_type_2_falls_from_the_bound_to_the_usual_cut_off():
    strength = np.array([0, 12, 12 + 2 * np.log(2), 1e4])
    assert type2_critical_value(strength, 12, 6, 10) == pytest.approx([10, 10, 8, 6])


def test_bartlett_factor_has_its_closed_form_for_two_variables_and_one_lag():
    alpha, beta = np.array([[[-0.5], [0.2]], [[0], [0]], [[0.1], [0]]]), np.array([[1.0], [-1.0]])
    rho, d = 0.3, 0.29 * 2
    expected = 1 + (3.5 + (1 - rho**2 + 4 * rho * (1 - rho)) / d) / 40
    found = bartlett_factor(alpha, beta, np.eye(2), 40)
    np.testing.assert_allclose(found, [expected, np.nan, np.nan])
