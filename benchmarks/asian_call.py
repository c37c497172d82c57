"""The running Asian call to a 95% half-width of 1e-4, against qmcpy and QuantLib."""

import warnings
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import qmcpy
import QuantLib as ql
from timing import medians, peak_megabytes

from mccourse import Estimate, qmc
from mccourse._arguments import Array, Integrand
from mccourse.estimates import from_replicates
from mccourse.models.asian import asian_call
from mccourse.sampling import normal_quantile

OPTION, HALF_WIDTH, COVERAGE_RUNS = asian_call(), 1e-4, 400
RNG = np.random.default_rng(1)


def controlled(u: Array, construction: str = "pca") -> Array:
    payoffs = OPTION.payoffs(normal_quantile(u), construction=construction)
    return np.subtract(*payoffs) + OPTION.geometric_price


def preintegrated(u: Array) -> Array:
    return np.subtract(*OPTION.preintegrated(normal_quantile(u))) + OPTION.geometric_price


def points_needed(f: Integrand, d: int, replicates: int, quantile: float) -> int:
    """The least power of two whose mean square error, from 64 replicates, meets the target."""
    for n in 2 ** np.arange(6, 20):
        spread = qmc.integrate(f, d, n, replicates=64, rng=RNG).stderr * 8
        if quantile * spread / np.sqrt(replicates) <= HALF_WIDTH:
            break
    return int(n)


def on_two_threads(n: int) -> Estimate:
    def replicate(rng: np.random.Generator) -> float:
        return preintegrated(qmc.randomised(n, 119, rng=rng)).mean()

    with ThreadPoolExecutor(2) as pool:
        return from_replicates(list(pool.map(replicate, RNG.spawn(16))), n)


def by_qmcpy() -> float:
    net = qmcpy.DigitalNetB2(120, seed=int(RNG.integers(2**31)))
    terms = {"volatility": 0.2, "start_price": 100, "strike_price": 100, "t_final": 120 / 365}
    terms |= {"interest_rate": OPTION.market.rate, "asian_mean_quadrature_rule": "RIGHT"}
    wanted, control = (
        qmcpy.FinancialOption(net, asian_mean=mean, **terms) for mean in ("ARITHMETIC", "GEOMETRIC")
    )
    known = {"control_variates": [control], "control_variate_means": [OPTION.geometric_price]}
    with warnings.catch_warnings(action="ignore"):
        return float(qmcpy.CubQMCNetG(wanted, abs_tol=HALF_WIDTH, **known).integrate()[0])


def by_quantlib(n: int) -> float:
    today, days = ql.Date(2, 1, 2025), ql.Actual365Fixed()
    ql.Settings.instance().evaluationDate = today
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(100)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, OPTION.market.rate, days)),
        ql.BlackVolTermStructureHandle(ql.BlackConstantVol(today, ql.NullCalendar(), 0.2, days)),
    )
    fixings, call = [today + k for k in range(1, 121)], ql.PlainVanillaPayoff(ql.Option.Call, 100)
    option = ql.DiscreteAveragingAsianOption(
        ql.Average.Arithmetic, 0.0, 0, fixings, call, ql.EuropeanExercise(fixings[-1])
    )
    settings = {"brownianBridge": True, "controlVariate": True, "requiredSamples": n}
    option.setPricingEngine(ql.MCDiscreteArithmeticAPEngine(process, "lowdiscrepancy", **settings))
    return option.NPV()


def main() -> None:
    reference = qmc.integrate(preintegrated, 119, 2**15, rng=RNG)
    n, n_plain = (
        points_needed(preintegrated, 119, 16, 2.13),
        points_needed(controlled, 120, 16, 2.13),
    )
    # QuantLib reports no error for Sobol' points, so it gets what one set of such points needs.
    n_quantlib = points_needed(partial(controlled, construction="bridge"), 120, 1, 1.96)
    best = partial(qmc.integrate, preintegrated, 119, n, rng=RNG)
    runs = {
        f"preintegration, 16 x {n}, one thread": lambda: best().value,
        "the same, two threads": lambda: on_two_threads(n).value,
        f"Sobol' + PCA + control, 16 x {n_plain}": lambda: (
            qmc.integrate(controlled, 120, n_plain, rng=RNG).value
        ),
        "qmcpy CubQMCNetG + control": by_qmcpy,
        f"QuantLib Sobol' + bridge + control, {n_quantlib}": partial(by_quantlib, n_quantlib),
    }
    print(f"Asian call, reference {reference:short}")
    one, two, *_ = times = medians(*runs.values(), repeats=9)
    for (name, run), time in zip(runs.items(), times):
        ratios = f"{time / one:.1f} times one thread, {time / two:.1f} times two"
        print(f"  {name}: {time:.3f} s, {ratios}; error {run() - reference.value:+.1e}")
    results = [best() for _ in range(COVERAGE_RUNS)]
    covered = sum(result.covers(reference.value) for result in results)
    narrow = sum(result.half_width() <= HALF_WIDTH for result in results)
    print(f"  of {COVERAGE_RUNS} runs, {covered} cover, and {narrow} report the half-width or less")
    larger = partial(qmc.integrate, preintegrated, 119, 16 * n, rng=RNG)
    usual, longer = medians(best, larger, repeats=3)
    memory = f"{peak_megabytes(best):.1f} to {peak_megabytes(larger):.1f} MB"
    print(f"  sixteen times the points: {longer / usual:.1f} times the time, {memory}")


if __name__ == "__main__":
    main()
