"""`adaptive` beside CVODE, both as Debian ships it and with the kernels of cvode_kernels.c."""

import math
from ctypes import c_bool, c_double, c_long, c_size_t

import numpy
from native import expected_values, library, ours, pointer, reference, reference_error
from timing import alternate, power_of_ten, row, timed

RHO = math.sqrt(0.25 + 80)
# The error to reach, the target, and the setting of cvode_fronts.c.
FRONTS = {
    "fisher-wave": (1e-9, 2.5, [1, 1, 1, 0, 1, -0.25, 0, 2.5, 1, 0, 1, 1, 32, 1e-9]),
    "huxley-wave": (1e-9, 2.5, [0.5, 1, -5, 10, 0.5, (RHO - 0.5) / 16, 0, 0.3125 + 0.375 * RHO, 1, 0, 1, 1,
                                32, 1e-9]),
    "moving-layer": (1e-6, 1000, [1, 0.001, 0, 0, 1, -250, 0.25, 0.5, 1, 0, 1, 1, 4096, 1e-8]),
    "forming-layer": (1e-9, 300, [1, 0.01 / math.pi, 0, 0, 0, 0, 0, 0, 1, -1, 1, 1, 23166, 1e-11]),
    "pulled-front": (1e-6, 35, [0, 1, 1e4, 0, 1, -50 / 6**0.5, 0, 500 / 6**0.5, 2, -0.2, 0.8, 0.0025, 1024, 1e-10]),
}
# The target, and CVODE's intervals and tolerance. All are solved to 1e-6.
SYSTEMS = {"brusselator": (3, 80, 1e-8), "pdex4": (27, 1700, 3e-7), "gray-scott": (40, 4480, 1e-8)}


def true_solution(setting, x):
    _, nu, _, _, height, k, x0, c, power, _, _, t = setting[:12]
    if height:
        return height * numpy.exp(-power * numpy.logaddexp(0, -2 * k * (x - x0 - c * t)))
    y = numpy.linspace(-2, 2, 801)[:, None]  # Cole-Hopf, by the trapezoid rule
    exponent = -numpy.cos(math.pi * (x - y)) / (2 * math.pi * nu) - y**2 / (4 * nu * t)
    weight = numpy.exp(exponent - exponent.max(axis=0))
    return -(numpy.sin(math.pi * (x - y)) * weight).sum(axis=0) / weight.sum(axis=0)


def contest(name, tolerance, target, intervals, solve, our_error, cvode, cvode_error):
    """Prints two rows. `cvode` takes whether to be tuned, and the errors are those of each side's latest solve."""
    def time_cvode(tuned):
        return timed(cvode, c_bool(tuned))

    for tuned in False, True:
        mine, theirs = alternate(solve, lambda: time_cvode(tuned), seconds=1)
        assert our_error() <= tolerance
        work = f"`{name}` to {power_of_ten(tolerance)} (error {power_of_ten(our_error())})"
        peer = "CVODE with tuned kernels" if tuned else f"CVODE, {intervals:,} intervals"
        row("The same" if tuned else work, f"{peer} (error {power_of_ten(cvode_error())})", 1e3 * mine, 1e3 * theirs,
            "ms", theirs / mine, 1 if tuned else target)


def front(line):
    tolerance, target, setting = FRONTS[line["name"]]
    mine, theirs, given = numpy.empty(201), numpy.empty(setting[12] + 3), numpy.array(setting, float)

    def error(u):
        return abs(u - true_solution(setting, numpy.linspace(*setting[9:11], len(u)))).max()

    def cvode(tuned):
        assert library.cvode_front(pointer(given), tuned, pointer(theirs)) == 0

    contest(line["name"], tolerance, target, setting[12], ours({**line["spec"], "tolerance": tolerance}, values=mine),
            lambda: error(mine), cvode, lambda: error(theirs[1:-1]))


def interpolate(values, x):
    """From even nodes on [0, 1], along the last axis, by the polynomial through the nearest six."""
    intervals = values.shape[-1] - 1
    nodes = min(max(int(x * intervals) - 2, 0), intervals - 5) + numpy.arange(6)
    return values[..., nodes] @ [math.prod((x * intervals - j) / (i - j) for j in nodes if j != i) for i in nodes]


def system(line, target, intervals, cvode_tolerance):
    output, solver = line["spec"]["output"], getattr(library, "cvode_" + line["name"].replace("-", "_"))
    times = numpy.array(output["times"], float)
    mine, theirs = numpy.empty_like(expected_values(line)), numpy.empty((len(times), intervals + 1, 2))

    def cvode(tuned):
        assert solver(c_long(intervals), c_double(cvode_tolerance), tuned, pointer(times), c_size_t(len(times)),
                      pointer(theirs)) == 0

    def cvode_error():
        return reference_error(line, numpy.stack([interpolate(theirs.transpose(2, 0, 1), x) for x in output["x"]], -1))

    contest(line["name"], 1e-6, target, intervals, ours({**line["spec"], "tolerance": 1e-6}, values=mine),
            lambda: reference_error(line, mine), cvode, cvode_error)


def fronts():
    for line in reference("problems").values():
        front(line)


def systems():
    for name, setting in SYSTEMS.items():
        system(reference("systems")[name], *setting)
