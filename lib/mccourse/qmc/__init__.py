"""Quasi-Monte Carlo: point sets, their quality, their randomisations, and `integrate`."""

from mccourse.qmc.discrepancy import extreme_discrepancy, star_discrepancy
from mccourse.qmc.integration import integrate, randomised
from mccourse.qmc.nets import (
    digital_net,
    faure,
    faure_matrices,
    niederreiter_matrices,
    sobol_matrices,
    t_value,
)
from mccourse.qmc.scrambles import baker, digital_shift, matrix_scramble, nested_scramble, shift
from mccourse.qmc.sequences import (
    halton,
    hammersley,
    kakutani,
    korobov,
    lattice,
    sobol,
    van_der_corput,
)

__all__ = [
    "baker",
    "digital_net",
    "digital_shift",
    "extreme_discrepancy",
    "faure",
    "faure_matrices",
    "halton",
    "hammersley",
    "integrate",
    "kakutani",
    "korobov",
    "lattice",
    "matrix_scramble",
    "nested_scramble",
    "niederreiter_matrices",
    "randomised",
    "shift",
    "sobol",
    "sobol_matrices",
    "star_discrepancy",
    "t_value",
    "van_der_corput",
]
