"""Fourier collocation with the ETDRK4 steps of Cox and Matthews, in NumPy, for periodic equations

    u_t = L u + strength (u^2)_x,

where L has constant coefficients. The linear part is integrated exactly."""

import math
from typing import Callable, NamedTuple

import numpy
from numpy.fft import irfft, rfft


class Equation(NamedTuple):
    left: float
    length: float
    symbol: Callable  # of L, in the wavenumber
    strength: float
    initial: Callable


def phi_functions(z):
    """phi_n(z) = sum of z^j/(j + n)! for n = 1, 2, 3. Near 0 they come from the series, where their formulas cancel."""
    near = abs(z) < 1
    far = numpy.where(near, 1, z)
    series = numpy.polyval([1 / math.factorial(j + 3) for j in range(16, -1, -1)], z)
    first = (numpy.exp(far) - 1) / far
    second = (first - 1) / far
    return (numpy.where(near, 1 + z * (0.5 + z * series), first), numpy.where(near, 0.5 + z * series, second),
            numpy.where(near, series, (second - 0.5) / far))


def solve(equation, modes, steps, times, x):
    """Gives u at the times and points. `modes` is even, and each time must fall on one of the steps to the last."""
    h, k = times[-1] / steps, 2 * math.pi / equation.length * numpy.arange(modes // 2 + 1)
    z = h * equation.symbol(k) + 0j
    # The weights include the derivative of the square, which is 0 for the shortest wave.
    derivative = h * equation.strength * 1j * k
    derivative[-1] = 0
    phi1, phi2, phi3 = phi_functions(z)
    whole, half, stage = numpy.exp(z), numpy.exp(z / 2), derivative * phi_functions(z / 2)[0] / 2
    first, middle, last = derivative * [phi1 - 3 * phi2 + 4 * phi3, 2 * phi2 - 4 * phi3, 4 * phi3 - phi2]

    def square(spectrum):
        u = irfft(spectrum, modes)
        u *= u
        return rfft(u)

    v, spectra = rfft(equation.initial(equation.left + equation.length / modes * numpy.arange(modes))), []
    for count in numpy.diff([0, *(round(t / h) for t in times)]):
        for _ in range(count):
            at_start, decayed = square(v), half * v
            a = decayed + stage * at_start
            at_a = square(a)
            at_b = square(decayed + stage * at_a)
            at_c = square(half * a + stage * (at_b + at_b - at_start))
            v = whole * v + first * at_start + middle * (at_a + at_b) + last * at_c
        spectra.append(v)
    waves = numpy.exp(1j * numpy.outer(k, numpy.array(x) - equation.left)) / modes
    waves[1:-1] *= 2
    return (numpy.array(spectra) @ waves).real
