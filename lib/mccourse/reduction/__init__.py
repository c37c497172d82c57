"""Variance reduction. Each estimator returns an error bar that is right for its method."""

from mccourse.reduction.antithetics import antithetic
from mccourse.reduction.controls import adaptive_control, control_coefficients, control_variate
from mccourse.reduction.strata import (
    allocate,
    latin_hypercube,
    latin_points,
    post_stratified,
    stratified,
)
from mccourse.reduction.weights import (
    effective_size,
    importance,
    normalised_weights,
    self_normalised,
)

__all__ = [
    "adaptive_control",
    "allocate",
    "antithetic",
    "control_coefficients",
    "control_variate",
    "effective_size",
    "importance",
    "latin_hypercube",
    "latin_points",
    "normalised_weights",
    "post_stratified",
    "self_normalised",
    "stratified",
]
