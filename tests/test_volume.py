"""The volume algorithm, on set covering, whose linear optimum HiGHS gives."""

import numpy as np
import pytest
from scipy.optimize import linprog

from fcnet.toolkit import VolumeAscent


@pytest.mark.parametrize("seed", range(5))
def test_the_ascent_nears_the_linear_optimum_from_below(seed):
    rng = np.random.default_rng(seed)
    covers, cost = (rng.random((30, 80)) < 0.15).astype(float), rng.uniform(1, 10, 80)
    optimum = linprog(cost, A_ub=-covers, b_ub=-np.ones(30), bounds=(0, 1)).fun

    def evaluate(prices, subgradient, solution):
        reduced = cost - prices @ covers
        solution[:] = reduced < 0
        subgradient[:] = 1 - covers @ solution
        return prices.sum() + reduced @ solution

    ascent = VolumeAscent(evaluate, np.zeros(30), 80, nonnegative=np.ones(30, bool))
    for _ in range(2000):
        ascent.step(1.1 * optimum)
    assert 0.995 * optimum < ascent.value <= optimum + 1e-9
    assert (covers @ ascent.average > 0.8).all()
