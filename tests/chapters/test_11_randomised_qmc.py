import numpy as np
import pytest
from scipy import stats

from mccourse import qmc
from support.live_figures import assert_all_respond
from support.statistics import assert_agrees, assert_coverage, assert_proportion


def test_live_figures(chapter):
    assert_all_respond(chapter)


def test_written_out_randomisations(chapter, rng):
    runs = np.array(
        [chapter.shifted_rule(chapter.smooth, qmc.lattice(13, [1, 8]), 16, rng) for _ in range(500)]
    )
    assert_proportion((np.abs(runs[:, 0] - 1) < runs[:, 1]).sum(), 500, 0.95)
    for name, shuffle in chapter.SHUFFLES.items():
        sets = [shuffle(rng) for _ in range(300)]
        assert stats.kstest([points[0, 0] for points in sets], "uniform").pvalue > 1e-6
        assert len(np.unique(sets[0] * 8 // 1, axis=0)) == 64 or name.startswith("lattice")


def test_rates(chapter, rng):
    def slope(make, f=chapter.smooth):
        sizes = [64, 256, 1024, 4096]
        return (
            chapter.log_slope(sizes, [chapter.squared_error(f, make, n, 300, rng) for n in sizes])
            / 2
        )

    def nested(n, _):
        return chapter.scrambled(n.bit_length() - 1)

    assert_agrees(slope(chapter.POINTS["random"]), -1 / 2)
    # In dimension 2 the error has a factor sqrt(log n), which flattens the slope by 1 / (2 log n).
    assert_agrees(slope(nested), -3 / 2, slack=1 / (2 * np.log(64)))
    assert_agrees(slope(nested, chapter.INTEGRANDS["with a jump"]), -3 / 4)


def test_first_shapes(chapter):
    sequential, bridge, pca = chapter.carried.values()
    assert sequential < 0.1 < 0.9 < bridge < pca
    assert pca == pytest.approx(8 / np.pi**2 * (1 + 1 / 9 + 1 / 25 + 1 / 49), abs=1 / 120)


def test_published_prices_and_factors(chapter):
    # The log of a variance from 16 replicates has deviation 0.4 or more; the published one, 0.2.
    for (_, price, *factors), exact in zip(chapter.basket_rows, (11.728, 15.773, 15.773)):
        assert_agrees(price, exact, slack=1e-3)
        assert np.abs(np.log(np.divide(factors[1::2], factors[::2]))).max() < 5 * np.hypot(0.4, 0.2)
    for rows, exact in [(chapter.large_rows, 5.820), (chapter.gamma_rows, 5.725)]:
        for _, price, *_ in rows:
            assert_agrees(price, exact, slack=2e-3)
    assert chapter.large_rows[1][-1] > 10 * chapter.large_rows[0][-1]


def test_every_method_prices_the_asian_call(chapter):
    for result in [*chapter.results.values(), chapter.combined, chapter.best]:
        assert_agrees(result, 3.36749, slack=1e-5)
    assert min(chapter.results, key=lambda name: chapter.results[name].variance).endswith(
        "preintegration"
    )
    assert chapter.best.half_width() < 1e-4


def test_traps(chapter):
    assert_agrees(chapter.by_normal[0], 2 * stats.t.cdf(1.96, 1) - 1)
    for runs in chapter.few.values():
        assert_coverage(runs, 1)
    assert chapter.error_by_size[999] > 3 * chapter.error_by_size[1023]
