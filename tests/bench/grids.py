"""The schemes on fixed grids, beside the divider, plain loops in C, and numba."""

import math
from concurrent.futures import ThreadPoolExecutor
from ctypes import c_double, c_size_t

import numba
import numpy
from native import library, ours, peak_memory, pointer, reference
from timing import alternate, row, timed

HUXLEY = {"equation": "burgers-huxley", "parameters": {"alpha": 0.5, "beta": 0.5, "gamma": 0.5}, "scheme": "nsfd1"}
TYPED = {"equation": "u_t + u*u_x = u_xx + u*(1 - u)", "exact": "1/(1 + exp(x/2 - 1.25*t))"}


def side_by_side(solve):
    """The time a run when each core has its own, which is the best that two threads could do."""
    def both():
        with ThreadPoolExecutor(2) as pool:
            return 1 / sum(1 / future.result() for future in [pool.submit(solve), pool.submit(solve)])

    return both


def on_grid(problem, n, steps, **output):
    return {**problem, "intervals": n, "steps": steps, "t_end": 0.4 * steps / n**2, "output": {"frames": 1, **output}}


@numba.njit(fastmath=True, error_model="numpy")
def numba_sweep(old, new, w):
    """A function of its own, since numba does not vectorise a loop over arrays that its function swaps."""
    for j in range(len(old) - 2):
        m, u, p = old[j], old[j + 1], old[j + 2]
        new[j + 1] = (w[0] * (m + p) + u * (w[1] + w[2] * u)) / (w[3] - w[4] * m + u * (w[5] + w[6] * u))


@numba.njit(fastmath=True, error_model="numpy")
def numba_nsfd1(n, steps, k, alpha, beta, gamma, last):
    rho = math.sqrt(alpha * alpha + 8 * beta)
    steepness, c = gamma * (rho - alpha) / 4, (alpha * gamma + (2 - gamma) * (alpha + rho) / 2) / 2
    phi, psi = math.expm1(beta * k) / beta, math.expm1(beta / n) / beta
    big, small, b = phi / psi**2, alpha * phi / psi, beta * phi
    weights = (big, 1 - 2 * big, 2 * b * (1 + gamma), 1 + b * gamma, small, small + b * (1 + gamma), b)
    old, new = gamma / (1 + numpy.exp(-steepness * numpy.linspace(0, 1, n + 1))), numpy.empty(n + 1)
    for step in range(1, steps + 1):
        numba_sweep(old, new, weights)
        new[0] = gamma / (1 + math.exp(steepness * c * step * k))
        new[n] = gamma / (1 + math.exp(-steepness * (1 - c * step * k)))
        old, new = new, old
    last[:] = old


def race(work, peer, problem, n, steps, loop, target):
    """`loop` must reach the same state."""
    mine, theirs = numpy.empty(n + 1), numpy.empty(n + 1)
    times = alternate(ours(on_grid(problem, n, steps), values=mine),
                      lambda: timed(loop, n, steps, 0.4 / n**2, theirs))
    numpy.testing.assert_allclose(mine, theirs, rtol=1e-9)
    rates = [(n - 1) * steps / seconds / 1e9 for seconds in times]
    row(work, peer, *rates, "G/s", rates[0] / rates[1], target)


def plain(function, *constants):
    return lambda n, steps, k, last: function(c_size_t(n), c_size_t(steps),
                                              *map(c_double, (k, *constants)), pointer(last))


def kernels():
    def with_numba(n, steps, k, last):
        numba_nsfd1(n, steps, k, 0.5, 0.5, 0.5, last)

    in_c = plain(library.plain_nsfd1, 0.5, 0.5, 0.5)
    work, count = "`nsfd1`, 1,000 intervals", 999 * 50000
    times = alternate(ours(on_grid(HUXLEY, 1000, 50000)), lambda: timed(library.divide, c_size_t(count), c_double(1.7)))
    row(work, "vector divide rate", *(count / seconds / 1e9 for seconds in times), "G/s", times[1] / times[0], 0.9)
    race(work, "plain C loop", HUXLEY, 1000, 50000, in_c, 1)
    race(work, "numba", HUXLEY, 1000, 50000, with_numba, 1)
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

    formula = reference("typed-schemes")["huxley-nsfd1"]["spec"]["scheme"]
    race("`nsfd1` typed as a formula, 1,000 intervals", "plain C loop", {**HUXLEY, "scheme": formula}, 1000, 50000,
         in_c, 0.3)
    race("`ftcs`, typed, 1,000 intervals", "plain C loop", {**TYPED, "scheme": "ftcs"}, 1000, 20000,
         plain(library.plain_ftcs), 0.4)
    race("`eefdm`, typed, 1,000 intervals", "plain C loop", {**TYPED, "scheme": "eefdm"}, 1000, 5000,
         plain(library.plain_eefdm), 1)
    implicit = {"equation": "burgers-fisher", "scheme": "crank-nicolson", "steps": 20, "t_end": 0.2,
                "output": {"frames": 1}}
    times = alternate(*(ours({**implicit, "intervals": n}) for n in (10**5, 10**4)), seconds=4)
    row("`crank-nicolson`, 10⁵ intervals", "itself at 10⁴", *(1e3 * seconds for seconds in times), "ms",
        times[0] / times[1], 12, True)
