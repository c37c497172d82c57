"""Practical 2: photon energies from Planck's law, by rejection and by composition."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import optimize, special, stats

from mccourse._arguments import Array
from mccourse.checks.exercise import Case, Rng
from mccourse.checks.kinds import Formula, Sampler, Suspects, between

BOLTZMANN = 8.617333e-5  # electronvolts per kelvin
READY_MADE = ("mccourse.sampling.rejection",)
Cdf = Callable[[Array], Array]


def _shape(x: Any) -> Any:
    return x**2 / np.expm1(x)


def smallest_bound(rate: float) -> float:
    """The maximum of Planck's shape over the exponential density, which has a single peak."""
    found = optimize.minimize_scalar(
        lambda x: -np.log(_shape(x)) - rate * x, bounds=(0.5, 4 / (1 - rate)), method="bounded"
    )
    return float(np.exp(-found.fun) / rate)


def law_of_shape(shape: Callable[[Array], Array], start: float = 0, unit: float = 1) -> Cdf:
    """The law of unit * X, if X has this shape beyond `start`. It is right to about 1e-7."""
    edges = start + np.linspace(0, 8, 16_001) ** 2
    areas = np.append(0, np.cumsum(shape((edges[1:] + edges[:-1]) / 2) * np.diff(edges)))
    return lambda x: np.interp(x, unit * edges, areas / areas[-1])


def _under(rate: float, height: float, target: Callable[[Array], Array] = _shape) -> Cdf:
    """What rejection samples under the envelope height * exp(-rate x), whether or not it covers."""
    return law_of_shape(lambda x: np.minimum(target(x), height * np.exp(-rate * x)))


def _one_exponential_tripled(x: Array) -> Array:
    """The shape of 3 E / k: the sum of exp(-k x / 3) / k**2, which is a dilogarithm."""
    return np.asarray(special.spence(-np.expm1(-x / 3)))


def _multiplied_by_k(x: Array) -> Array:
    """The distribution function of k times a gamma variable, with weights 1 / k**3."""
    pieces = range(1, 101)
    return np.asarray(sum(special.gammainc(3, x / k) / k**3 for k in pieces) / special.zeta(3))


class PlanckShape(Formula):
    name = "planck_shape"
    example = Case(x=np.array([1.0, 2.0]))

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(x=rng.uniform(0.05, high, n)) for high, n in ((4, 3), (30, 50))]

    def expected(self, case: Case) -> Any:
        return _shape(case.x)

    def suspects(self, case: Case) -> Suspects:
        x = case.x
        return {
            "We count photons, so the power is 2: the cube weighs each by its energy.": x
            * _shape(x),
            "Subtract the 1 after taking the exponential.": x**2 / np.exp(x - 1),
            "Return the shape as it stands, without dividing by its area.": _shape(x) / 2.40411,
        }


class PlanckBound(Formula):
    name = "planck_bound"
    example = Case(rate=0.5)
    rtol = 1e-3

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(rate=between(rng, low, low + 0.03)) for low in (0.4, 0.1, 0.87)]

    def expected(self, case: Case) -> Any:
        return smallest_bound(case.rate)

    def suspects(self, case: Case) -> Suspects:
        bound, rate = self.expected(case), case.rate
        short = {
            f"The quotient is still rising at x = {end}: let the grid reach further.": _shape(end)
            * np.exp(rate * end)
            / rate
            for end in (8, 10, 12, 15)
            if end < 2 / (1 - rate)
        }
        return {
            "The exponential density has the factor rate in front.": bound * rate,
            "Use the shape as it stands, without dividing by its area.": bound / 2.40411,
            "Return the smallest constant: add the margin when you use it.": 1.01 * bound,
            **short,
        }


class PlanckByRejection(Sampler):
    name = "planck_by_rejection"
    example = Case(rate=0.5, bound=4.5, n=100_000)
    uniforms_only = True
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        """The last constant is too small, since the audit needs the sampler to take it on trust."""
        rates = [between(rng, low, low + 0.1) for low in (0.3, 0.55, 0.45)]
        return [
            Case(rate=rate, bound=round(margin * smallest_bound(rate), 2), n=n)
            for rate, margin, n in zip(rates, (1.02, 1.1, 0.4), (40_000, 5001, 20_000))
        ]

    def law(self, case: Case) -> Any:
        return _under(case.rate, case.bound * case.rate)

    def suspects(self, case: Case) -> Suspects:
        rate, bound = case.rate, case.bound

        def envelope(x: Array) -> Array:
            return np.asarray(bound * rate * np.exp(-rate * x))

        return {
            "This is the proposal itself: some draws must be rejected.": stats.expon(0, 1 / rate),
            "The ratio must be divided by bound.": _under(rate, rate),
            "The ratio must be divided by the proposal's density.": law_of_shape(
                lambda x: _shape(x) * np.exp(-rate * x)
            ),
            "Take the argument bound on trust, even when it is too small.": law_of_shape(_shape),
            "The exponential density has the factor rate in front.": _under(rate, bound),
            "To propose with a given rate, divide by it: the mean is 1 / rate.": law_of_shape(
                lambda x: np.exp(-x / rate) * np.minimum(_shape(x) / envelope(x), 1)
            ),
            "These are the rejected trials: accept when u is below the ratio.": law_of_shape(
                lambda x: np.maximum(envelope(x) - _shape(x), 0)
            ),
        }


class PlanckByMixture(Sampler):
    name = "planck_by_mixture"
    example = Case(n=100_000)
    uniforms_only = True
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        return [Case(n=n + int(rng.integers(100))) for n in (40_000, 5000)]

    def law(self, case: Case) -> Any:
        return law_of_shape(_shape)

    def suspects(self, case: Case) -> Suspects:
        return {
            "This is the first piece alone: piece k has the rate k.": stats.gamma(3),
            "The weights fall like 1 / k**4: work out the area of piece k again.": law_of_shape(
                lambda x: -(x**2) * np.log1p(-np.exp(-x))
            ),
            "The weights fall like 1 / k**2: work out the area of piece k again.": law_of_shape(
                lambda x: _shape(x) / -np.expm1(-x)
            ),
            "Add three independent exponentials: three times a single one has another "
            "distribution.": law_of_shape(_one_exponential_tripled),
            "Piece k has the rate k: divide by k, and do not multiply.": _multiplied_by_k,
        }


class IonisingEnergies(Sampler):
    name = "ionising_energies"
    example = Case(temperature=20_000.0, threshold=2.0, n=100_000)
    uniforms_only = True
    forbidden = READY_MADE

    def cases(self, rng: Rng) -> list[Case]:
        """The weights show best at a middling threshold, and the rejection step at a low one."""
        return [
            Case(
                temperature=between(rng, kelvin, 1.1 * kelvin),
                threshold=between(rng, volts, 1.1 * volts),
                n=n,
            )
            for kelvin, volts, n in ((30_000, 5, 30_000), (40_000, 1.3, 40_000), (5000, 13, 10_001))
        ]

    def law(self, case: Case) -> Any:
        unit = BOLTZMANN * case.temperature
        return law_of_shape(_shape, case.threshold / unit, unit)

    def suspects(self, case: Case) -> Suspects:
        unit = BOLTZMANN * case.temperature
        a, law = case.threshold / unit, self.law(case)
        return {
            "Return energies in eV: multiply x by Boltzmann's constant and the "
            "temperature.": law_of_shape(_shape, a),
            "Return the whole energy, and not what it has to spare.": lambda e: law(
                e + case.threshold
            ),
            "This is the proposal itself: the third factor needs a rejection step. If you have "
            "one, divide its ratio by the value at t = 0, or it never falls below "
            "1.": law_of_shape(lambda x: x**2 * np.exp(-x), a, unit),
            "The weights are the areas of the pieces, and not their coefficients.": law_of_shape(
                lambda x: (x**2 - (x - a) ** 2 / 2) / np.expm1(x), a, unit
            ),
        }
