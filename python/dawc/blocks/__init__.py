"""The GNU Radio blocks that are written in Python."""

from ..installation import import_gnuradio

import_gnuradio()
