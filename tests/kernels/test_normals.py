import numba
import numpy as np
import pytest
from scipy import stats

from simlib.econometrics import philox as twin
from simlib.kernels import normals as compiled

# Random123's known answers for Philox4x32-10: counter, key (low word first), output.
KNOWN_ANSWERS = [
    ([0, 0, 0, 0], [0, 0], [0x6627E8D5, 0xE169C58D, 0xBC57AC4C, 0x9B00DBD8]),
    ([0xFFFFFFFF] * 4, [0xFFFFFFFF] * 2, [0x408F276D, 0x41C83B0E, 0xA20BC7C6, 0x6D5451FD]),
    (
        [0x243F6A88, 0x85A308D3, 0x13198A2E, 0x03707344],
        [0xA4093822, 0x299F31D0],
        [0xD16CFE09, 0x94FDCCEB, 0x5001E420, 0x24126EA1],
    ),
]


@pytest.mark.parametrize(("counter", "key", "output"), KNOWN_ANSWERS)
def test_philox_meets_its_known_answers(counter, key, output):
    from simlib.kernels.matrices import matrix, workspace
    from simlib.kernels.vectors import LANES, constant, convert

    zero, philox = constant([0] * LANES), compiled.philox

    @numba.njit
    def call(out, a, b, c, d, key):
        words = philox(zero() + a, zero() + b, zero() + c, zero() + d, key)
        for i in range(4):
            matrix(out, 0)[0, i] = convert(words[i] & 0xFFFFFFFF, np.float64)

    joined = int(np.array(key, "<u4").view("<i8")[0])
    out = workspace(1, 1, 4)
    call(out, *counter, joined)
    assert (output == out[0, 0].T).all()
    assert [int(word) for word in twin.philox(counter, joined)] == output


def test_normals_equal_their_twin_to_single_precision():
    arguments = -77, range(2**32 - 5, 2**32 + 22), range(3, 6), 45
    np.testing.assert_allclose(compiled.normals(*arguments), twin.normals(*arguments), atol=3e-6)


def test_positions_are_uniform():
    counts = np.bincount(twin.positions(5, range(2000), 50, 37).ravel())
    assert len(counts) == 37 and stats.chisquare(counts).pvalue > 0.001


@pytest.fixture(scope="module")
def sample():
    return compiled.normals(1, range(40_000), range(4), 64)


def test_moments_are_normal(sample):
    z = sample.ravel()
    for k in range(1, 7):
        se = np.sqrt((stats.norm.moment(2 * k) - stats.norm.moment(k) ** 2) / z.size)
        assert abs((z**k).mean() - stats.norm.moment(k)) < 4 * se


@pytest.mark.parametrize("edge", [0.5, 1, 2, 3, 4, 4.5])
def test_both_tails_are_normal(sample, edge):
    expected = sample.size * stats.norm.sf(edge)
    for count in ((sample > edge).sum(), (sample < -edge).sum()):
        assert abs(count - expected) < 4 * np.sqrt(expected)


def test_lanes_steps_coordinates_and_keys_are_uncorrelated(sample):
    pairs = [(sample[:-k], sample[k:]) for k in (1, 2, 4, 8)]
    pairs += [(sample[:, :-k], sample[:, k:]) for k in (1, 2, 3, 4, 6, 8)]
    pairs += [(sample[..., :-1], sample[..., 1:])]
    pairs += [
        (sample, compiled.normals(key, range(40_000), range(4), 64)) for key in (2, 1 + 2**32)
    ]
    for a, b in pairs:
        assert abs((a * b).mean()) < 4 / np.sqrt(a.size)
        assert abs(((a * a - 1) * (b * b - 1)).mean()) < 4 * 2 / np.sqrt(a.size)


def test_a_normal_does_not_depend_on_the_range_it_is_drawn_in(sample):
    part = compiled.normals(1, range(13, 30), range(1, 3), 21)
    assert (part == sample[13:30, :21, 1:3]).all()
