"""Typed numbers, and the ranges that they are held to."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bundledash.model import parameters
from bundledash.model.parameters import Parameter, format_number, parse_number

seeded = settings(derandomize=True, deadline=None, database=None)
DECLARED = [each for each in vars(parameters).values() if isinstance(each, Parameter)]
finite = st.floats(allow_nan=False, allow_infinity=False)


@pytest.mark.parametrize(
    ("typed", "number"),
    [
        ("1e-3", 1e-3),
        ("2,5", 2.5),
        (" −1.5 ", -1.5),
        (",5", 0.5),
        ("0,125", 0.125),
        ("5,5E-5", 5.5e-5),
        (np.float32(2), 2),
        (np.int64(3), 3),
    ],
)
def test_numbers_as_people_type_them(typed, number):
    assert parse_number(typed) == number


@pytest.mark.parametrize(
    "typed",
    [
        "",
        "nan",
        "inf",
        "1_000",
        "1,000",
        "1.2.3",
        "٣",
        "0x10",
        "1" * 50,
        True,
        None,
        [1],
        1j,
        10**400,
    ],
)
def test_what_is_not_a_number(typed):
    assert math.isnan(parse_number(typed))


@seeded
@given(finite)
def test_a_formatted_number_reads_back_exactly(number):
    assert parse_number(format_number(number)) == number


@seeded
@given(
    st.sampled_from(DECLARED),
    st.floats()
    | st.integers()
    | st.text()
    | st.text("0123456789.,e+-− ")
    | st.none()
    | st.binary(),
)
def test_anything_is_either_in_range_or_refused_by_name(parameter, value):
    try:
        number = parameter.check(value)
    except ValueError as error:
        assert parameter.name in str(error)
        assert parameter.allowed in str(error)
        assert len(str(error)) < 700
    else:
        assert parameter.low <= number <= parameter.high or (number == 0 and parameter.zero_allowed)
        assert number.is_integer() or not parameter.whole


@pytest.mark.parametrize("parameter", DECLARED, ids=lambda parameter: parameter.name)
def test_a_range_holds_its_ends_and_nothing_beyond(parameter):
    assert parameter.check(format_number(parameter.low)) == parameter.low
    assert parameter.check(format_number(parameter.high)) == parameter.high
    for beyond in (math.nextafter(parameter.low, -1), math.nextafter(parameter.high, math.inf)):
        with pytest.raises(ValueError, match=parameter.name):
            parameter.check(beyond)


def test_an_ambiguous_comma_is_explained():
    with pytest.raises(ValueError, match="comma is ambiguous"):
        parameters.TRAJECTORIES.check("10,000")
