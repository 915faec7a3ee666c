"""Calls burgersd's solvers, and the peers that are written in C, in this process."""

import ctypes
import json
import subprocess
from ctypes import c_bool, c_double, c_size_t

import numpy
from harness import BINARY, ROOT

library = ctypes.CDLL(str(ROOT / "build" / "tests" / "libbench.so"))
for function in library.ours_solve, library.ours_write, library.jansson_write:
    function.restype = c_double


class RunFailed(Exception):
    """The run failed, or warned that it missed its tolerance."""


def pointer(array):
    return None if array is None else array.ctypes.data_as(ctypes.c_void_p)


def reference(file):
    """The lines of a file of tests/reference, by name."""
    lines = (ROOT / "tests" / "reference" / f"{file}.jsonl").read_text().splitlines()
    return {line["name"]: line for line in map(json.loads, lines)}


def expected_values(line):
    """By unknown, frame and point."""
    return numpy.array(list(line["expected"].values()))


def reference_error(line, values):
    """The largest error of any unknown, as a share of that unknown's size."""
    return max(abs(mine - numpy.array(expected)).max() / line["size"][name]
               for mine, (name, expected) in zip(values, line["expected"].items()))


def solve_once(spec, threads=1, values=None):
    """Gives the seconds taken, and whether the run succeeded within its tolerance. If it did, `values` gets the last
    frames of the first unknowns. Its shape is (unknowns, frames, points), or (points,) for one frame of one unknown."""
    shape = (0, 0, 0) if values is None else (1, 1, *values.shape)[-3:]
    succeeded = c_bool()
    seconds = library.ours_solve(json.dumps(spec).encode(), threads, (c_size_t * 3)(*shape), pointer(values),
                                 ctypes.byref(succeeded))
    return seconds, succeeded.value


def ours(spec, threads=1, values=None):
    """A contender for `alternate`."""
    def solve():
        seconds, succeeded = solve_once(spec, threads, values)
        if not succeeded:
            raise RunFailed(spec)
        return seconds

    return solve


def peak_memory(spec):
    """By GNU time, since a child of this process would inherit its peak."""
    return 1024 * int(subprocess.run(["time", "-f%M", BINARY, "run", "-"], input=json.dumps(spec).encode(),
                                     capture_output=True, check=True).stderr)
