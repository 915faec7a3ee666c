"""The solvers, called in this process."""

import ctypes
import json
import math
import subprocess
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_double, c_size_t

import numba
import numpy
from harness import BINARY, ROOT
from timing import alternate, row, timed

native = ctypes.CDLL(str(ROOT / "build" / "tests" / "libbench.so"))
for function in native.ours_solve, native.ours_write, native.jansson_write:
    function.restype = c_double

HUXLEY = {"equation": "burgers-huxley", "parameters": {"alpha": 0.5, "beta": 0.5, "gamma": 0.5}, "scheme": "nsfd1"}
TYPED = {"equation": "u_t + u*u_x = u_xx + u*(1 - u)", "exact": "1/(1 + exp(x/2 - 1.25*t))"}


def pointer(array):
    return None if array is None else array.ctypes.data_as(ctypes.c_void_p)


def ours(spec, threads=1, last=None):
    encoded = json.dumps(spec).encode()

    def solve():
        seconds = native.ours_solve(encoded, threads, pointer(last))
        assert seconds > 0, f"this failed: {spec}"
        return seconds

    return solve


def side_by_side(solve):
    """The time a run when each core has its own, which is the best that two threads could do."""
    def both():
        with ThreadPoolExecutor(2) as pool:
            return 1 / sum(1 / future.result() for future in [pool.submit(solve), pool.submit(solve)])

    return both


def on_grid(problem, n, steps, **output):
    return {**problem, "intervals": n, "steps": steps, "t_end": 0.4 * steps / n**2, "output": {"frames": 1, **output}}


@numba.njit(fastmath=True, error_model="numpy")
def numba_nsfd1(n, steps, k, alpha, beta, gamma, last):
    rho = math.sqrt(alpha * alpha + 8 * beta)
    steepness, c = gamma * (rho - alpha) / 4, (alpha * gamma + (2 - gamma) * (alpha + rho) / 2) / 2
    phi, psi = math.expm1(beta * k) / beta, math.expm1(beta / n) / beta
    big, small, b = phi / psi**2, alpha * phi / psi, beta * phi
    old, new = gamma / (1 + numpy.exp(-steepness * numpy.linspace(0, 1, n + 1))), numpy.empty(n + 1)
    for step in range(1, steps + 1):
        for j in range(n - 1):
            m, u, p = old[j], old[j + 1], old[j + 2]
            new[j + 1] = (((1 - 2 * big) * u + big * (m + p) + b * 2 * (1 + gamma) * u * u)
                          / (1 + small * (u - m) + b * (gamma + (1 + gamma) * u + u * u)))
        new[0] = gamma / (1 + math.exp(steepness * c * step * k))
        new[n] = gamma / (1 + math.exp(-steepness * (1 - c * step * k)))
        old, new = new, old
    last[:] = old


def race(work, peer, problem, n, steps, loop, target):
    """`loop` must reach the same state."""
    mine, theirs = numpy.empty(n + 1), numpy.empty(n + 1)
    times = alternate(ours(on_grid(problem, n, steps), last=mine), lambda: timed(loop, n, steps, 0.4 / n**2, theirs))
    numpy.testing.assert_allclose(mine, theirs, rtol=1e-9)
    rates = [(n - 1) * steps / seconds / 1e9 for seconds in times]
    row(work, peer, *rates, "G/s", rates[0] / rates[1], target)


def plain(function, *constants):
    return lambda n, steps, k, last: function(c_size_t(n), c_size_t(steps),
                                              *map(c_double, (k, *constants)), pointer(last))


def peak_memory(spec):
    """By GNU time, since a child of this process would inherit its peak."""
    return 1024 * int(subprocess.run(["time", "-f%M", BINARY, "run", "-"], input=json.dumps(spec).encode(),
                                     capture_output=True, check=True).stderr)


def kernels():
    def with_numba(n, steps, k, last):
        numba_nsfd1(n, steps, k, 0.5, 0.5, 0.5, last)

    work, count = "`nsfd1`, 1,000 intervals", 999 * 50000
    times = alternate(ours(on_grid(HUXLEY, 1000, 50000)), lambda: timed(native.divide, c_size_t(count), c_double(1.7)))
    row(work, "vector divide rate", *(count / seconds / 1e9 for seconds in times), "G/s", times[1] / times[0], 0.8)
    race(work, "plain C loop", HUXLEY, 1000, 50000, plain(native.plain_nsfd1, 0.5, 0.5, 0.5), 1)
    race(work, "numba", HUXLEY, 1000, 50000, with_numba, None)
    race("`nsfd1`, 10 intervals", "numba", HUXLEY, 10, 500000, with_numba, 1)

    middling, large = on_grid(HUXLEY, 10**5, 5120, points=2), on_grid(HUXLEY, 10**7, 256, points=2)
    two, one = (0.512 / seconds for seconds in alternate(ours(middling, 2), ours(middling), seconds=10))
    row("`nsfd1`, 10⁵ intervals, two threads", "one thread", two, one, "G/s", two / one, 1.7)
    two, apart = (0.512 / seconds for seconds in alternate(ours(middling, 2), side_by_side(ours(middling)), seconds=10))
    row("The same", "two separate runs at once", two, apart, "G/s", two / apart)
    big, one = alternate(ours(large), ours(middling))
    row("`nsfd1`, 10⁷ intervals", "itself at 10⁵", 2.56 / big, 0.512 / one, "G/s", 5 * one / big, 0.7)
    extra = (peak_memory(on_grid(HUXLEY, 10**7, 2, points=2)) - peak_memory(on_grid(HUXLEY, 10, 2))) / 1e6
    row("The same: memory", "one grid", extra, 80, "MB", round(extra / 80, 1), 3, at_most=True)

    race("`ftcs`, typed, 1,000 intervals", "plain C loop", {**TYPED, "scheme": "ftcs"}, 1000, 20000,
         plain(native.plain_ftcs), 0.4)
    race("`eefdm`, typed, 1,000 intervals", "plain C loop", {**TYPED, "scheme": "eefdm"}, 1000, 5000,
         plain(native.plain_eefdm), 1)
    implicit = {"equation": "burgers-fisher", "scheme": "crank-nicolson", "steps": 20, "t_end": 0.2,
                "output": {"frames": 1}}
    times = alternate(*(ours({**implicit, "intervals": n}) for n in (10**5, 10**4)), seconds=4)
    row("`crank-nicolson`, 10⁵ intervals", "itself at 10⁴", *(1e3 * seconds for seconds in times), "ms",
        times[0] / times[1], 12, True)


RHO = math.sqrt(0.25 + 80)
# The error to reach, the target, and the setting of cvode.c.
CONTESTS = {
    "fisher-wave": (1e-9, 1, [1, 1, 1, 0, 1, -0.25, 0, 2.5, 1, 0, 1, 1, 32, 1e-9]),
    "huxley-wave": (1e-9, 1, [0.5, 1, -5, 10, 0.5, (RHO - 0.5) / 16, 0, 0.3125 + 0.375 * RHO, 1, 0, 1, 1, 32, 1e-9]),
    "moving-layer": (1e-6, 40, [1, 0.001, 0, 0, 1, -250, 0.25, 0.5, 1, 0, 1, 1, 4096, 1e-8]),
    "forming-layer": (1e-9, 120, [1, 0.01 / math.pi, 0, 0, 0, 0, 0, 0, 1, -1, 1, 1, 23166, 1e-11]),
    "pulled-front": (1e-6, 1.5, [0, 1, 1e4, 0, 1, -50 / 6**0.5, 0, 500 / 6**0.5, 2, -0.2, 0.8, 0.0025, 1024, 1e-10]),
}


def true_solution(setting, x):
    _, nu, _, _, height, k, x0, c, power, _, _, t = setting[:12]
    if height:
        return height * numpy.exp(-power * numpy.logaddexp(0, -2 * k * (x - x0 - c * t)))
    y = numpy.linspace(-2, 2, 801)[:, None]  # Cole-Hopf, by the trapezoid rule
    exponent = -numpy.cos(math.pi * (x - y)) / (2 * math.pi * nu) - y**2 / (4 * nu * t)
    weight = numpy.exp(exponent - exponent.max(axis=0))
    return -(numpy.sin(math.pi * (x - y)) * weight).sum(axis=0) / weight.sum(axis=0)


def adaptive():
    for line in map(json.loads, (ROOT / "tests" / "reference" / "problems.jsonl").read_text().splitlines()):
        tolerance, target, setting = CONTESTS[line["name"]]
        mine, theirs, given = numpy.empty(201), numpy.empty(setting[12] + 3), numpy.array(setting, float)
        times = alternate(ours({**line["spec"], "tolerance": tolerance}, last=mine),
                          lambda: timed(native.cvode_solve, pointer(given), pointer(theirs)), seconds=1)
        errors = [abs(u - true_solution(setting, numpy.linspace(*setting[9:11], len(u)))).max()
                  for u in (mine, theirs[1:-1])]
        assert errors[0] <= tolerance
        row(f"`{line['name']}` to {tolerance:.0e} (error {errors[0]:.0e})".replace("e-0", "e-"),
            f"CVODE, {setting[12]:,} intervals (error {errors[1]:.0e})".replace("e-0", "e-"),
            *(1e3 * seconds for seconds in times), "ms", times[1] / times[0], target)


def wall(hours):
    """A wall under hourly readings of the weather, with its heat loss."""
    t = 3600 * numpy.arange(hours + 1)
    outside = 5 + 8 * numpy.sin(2 * math.pi * t / 86400) + numpy.random.default_rng(1).normal(size=len(t))
    return {"equation": "1.6e6*T_t = 0.8*T_xx", "domain": [0, 0.2], "t_end": 3600 * hours, "initial": 12,
            "parameters": {"outside": {"t": t.tolist(), "values": outside.round(1).tolist()}},
            "boundary": {"left": "T = outside", "right": 20}, "output": {"quantities": {"loss": "at(0.8*T_x, 0.2)"}}}


def rough_rod(rows):
    conductivity = numpy.random.default_rng(1).uniform(1, 2, rows)
    return {"equation": "T_t = d_dx(k*T_x)", "t_end": 1, "initial": "1 - x", "boundary": {"left": 1, "right": 0},
            "parameters": {"k": {"x": numpy.linspace(0, 1, rows).tolist(), "values": conductivity.tolist()}}}


def tables():
    for work, peer, make, rows in [("A year of hourly readings", "a tenth of it", wall, 8760),
                                   ("Ten years of them", "one year", wall, 87600),
                                   ("A table in x of 10,000 random rows", "1,000 rows", rough_rod, 10000)]:
        times = alternate(ours(make(rows)), ours(make(rows // 10)))
        row(work, peer, *times, "s", times[0] / times[1], 12, True)


def species(count, reach):
    """Each diffuses, and competes with the `reach` that follow it in a ring. They start as waves of all phases."""
    names = [f"c{i}" for i in range(count)]
    ends = [f"{name}_x = 0" for name in names]
    rivals = [" + ".join(names[(i + j + 1) % count] for j in range(reach)) for i in range(count)]
    return {"equation": [f"{name}_t = 0.01*{name}_xx + {name}*(1 - {name} - ({rivals[i]})/{2 * reach})"
                         for i, name in enumerate(names)],
            "initial": {name: f"1 + cos(2*pi*x)*cos({1 + 6.28 * i / count})/2" for i, name in enumerate(names)},
            "boundary": {"left": ends, "right": ends}, "t_end": 2}


def systems():
    few = species(2, 1)
    for count, reach in (8, 1), (32, 1), (8, 7), (32, 31):
        many = species(count, reach)
        times = alternate(ours(many), ours(few))
        row(f"{count} species, each with {reach} rival{'s' * (reach > 1)}", "2 species",
            *(1e3 * seconds for seconds in times), "ms", times[0] / times[1])
        sizes = [peak_memory(spec) / 1e6 for spec in (many, few)]
        row("The same: memory", "2 species", *sizes, "MB", sizes[0] / sizes[1])


def writing():
    values = numpy.random.default_rng(1).random(10**6)
    times = alternate(*(lambda write=write: 1e3 * write(pointer(values), c_size_t(len(values)))
                        for write in (native.ours_write, native.jansson_write)))
    row("Writing a double as JSON", "Jansson", *times, "ns", times[1] / times[0], 6)
