"""Ranges of frequency, as people type them."""

import pytest
from gnuradio.dawc.basics.ranges import parse_range
from hypothesis import given
from hypothesis import strategies as st

MARKS = ":", "-", " - ", "\u2013", "\u2014", "..", " to "
FORMS = "{}", "{}Hz", "{}e-3k", "{}e0"


@given(st.integers(-(10**10), 10**10), st.integers(0, 10**9), *map(st.sampled_from, [MARKS, FORMS]))
def test_any_mark_parts_two_ends_of_either_sign(low, width, mark, form):
    assert parse_range(form.format(low) + mark + form.format(low + width)) == (low, low + width)


@pytest.mark.parametrize(
    "text, ends",
    [("431M-432M", (431e6, 432e6)), ("-100k--50 kHz", (-1e5, -5e4)), ("-5e-1k", (-500, -500))],
)
def test_a_dash_is_a_mark_or_a_sign(text, ends):
    assert parse_range(text) == ends


@pytest.mark.parametrize(
    "text, cause",
    [
        ("431-432M", "both ends"),
        ("432M-431M", "lower"),
        ("1M-2M-3M", "not a range"),
        ("431M-", "not a range"),
        ("", "not a range"),
    ],
)
def test_what_is_no_range_is_refused(text, cause):
    with pytest.raises(ValueError, match=cause):
        parse_range(text)
