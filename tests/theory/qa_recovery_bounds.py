"""The recovery theorem's constants, against values worked by hand and a root finder."""

import math

import pytest
from gnuradio.dawc.theory import delta_bound, omega_margin, rho, tau
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from scipy.optimize import brentq

properties = settings(derandomize=True, deadline=None, database=None)
gammas, omegas = st.floats(0.01, 0.9), st.floats(0, 1)


def test_constants_of_a_perfect_isometry():
    nu = 1 + math.sqrt(2)
    assert rho(0, 1) == 0
    assert rho(0, 0) == pytest.approx(math.sqrt(5))
    assert tau(0, 1) == pytest.approx(math.sqrt(2 + 2 * nu**2) + nu + 1)


def test_constants_at_a_point_worked_by_hand():
    # nu_1 = 0.2, nu_3 = (sqrt(2.09) + sqrt(0.9)) / 0.9 = 2.66041 and C = 8.78555.
    assert rho(0.1, 0.9) == pytest.approx(0.59580, rel=1e-4)
    assert tau(0.1, 0.9) == pytest.approx((7.05680 / 0.994987 + 1.31101) / 0.40420, rel=1e-4)
    assert omega_margin(0.1, 0.9) == pytest.approx(1 + 8.69769 - 0.77186, rel=1e-4)


@pytest.mark.parametrize("omega", [0.7, 0.9, 1.0])
def test_bound_is_tight_where_rho_reaches_one(omega):
    limit = brentq(lambda delta: rho(delta, omega) - 1, 0, 0.9)
    assert delta_bound(limit, omega) == pytest.approx(limit)
    assert delta_bound(limit + 0.01, omega) < limit
    assert tau(limit + 1e-6, omega) == math.inf


@properties
@given(gammas, st.floats(0.6, 1), st.floats(0, 0.999))
def test_any_delta_under_the_bound_converges(gamma, omega, share):
    assume(delta_bound(gamma, omega) > 0)
    delta = share * delta_bound(gamma, omega)
    assert rho(delta, omega) < 1
    assert 0 < tau(delta, omega) < math.inf


@properties
@given(gammas, omegas)
def test_there_is_a_bound_just_where_omega_meets_its_condition(gamma, omega):
    assert (delta_bound(gamma, omega) > 0) == (omega_margin(gamma, omega) > 0)


@properties
@given(gammas, omegas, omegas)
def test_bound_never_falls_as_omega_rises(gamma, one, other):
    assert delta_bound(gamma, min(one, other)) <= delta_bound(gamma, max(one, other)) + 1e-15


@pytest.mark.parametrize("function", [rho, tau, omega_margin, delta_bound])
@pytest.mark.parametrize(
    ("constant", "omega", "cause"),
    [(1, 0.9, "delta|gamma"), (-0.1, 0.9, "delta|gamma"), (0.1, math.nan, "omega")],
)
def test_values_outside_the_theorem_are_refused(function, constant, omega, cause):
    with pytest.raises(ValueError, match=cause):
        function(constant, omega)
