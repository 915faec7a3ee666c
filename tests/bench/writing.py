"""Writing results as JSON."""

from ctypes import c_size_t

import numpy
from native import library, pointer
from timing import alternate, row


def doubles():
    values = numpy.random.default_rng(1).random(10**6)
    times = alternate(*(lambda write=write: 1e3 * write(pointer(values), c_size_t(len(values)))
                        for write in (library.ours_write, library.jansson_write)))
    row("Writing a double as JSON", "Jansson", *times, "ns", times[1] / times[0], 6)
