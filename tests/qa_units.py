"""Figures as people read them."""

from gnuradio.dawc.basics.units import with_prefix


def test_a_figure_that_rounds_up_takes_the_next_prefix():
    assert with_prefix(999.7, "Bd", 3) == "1 kBd"
    assert with_prefix(999.4, "Bd", 3) == "999 Bd"
    assert with_prefix(0.99996, "s") == "1 s"
