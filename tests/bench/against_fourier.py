"""`adaptive` beside a Fourier method, on periodic equations of third and fourth order."""

import math

import etdrk4
import numpy
from native import expected_values, ours, reference, reference_error
from numpy import cos, cosh, sin
from timing import alternate, power_of_ten, row, timed

EQUATIONS = {
    "kuramoto-sivashinsky": etdrk4.Equation(0, 32 * math.pi, lambda k: k**2 - k**4, -0.5,
                                            lambda x: cos(x / 16) * (1 + sin(x / 16))),
    "kdv-two-soliton": etdrk4.Equation(-20, 40, lambda k: 1j * k**3, -3, lambda x: 12 * (
        3 + 4 * cosh(2 * x + 4) + cosh(4 * x + 32)) / (3 * cosh(x + 14) + cosh(3 * x + 18))**2),
}
# The cheapest modes and steps found that reach 1e-6.
CHEAPEST = {"kuramoto-sivashinsky": (160, 282), "kdv-two-soliton": (256, 3570)}
# For smaller errors: sizes that the FFT does quickly, and the error that each leaves however short the steps are.
SPATIAL_ERRORS = {
    "kuramoto-sivashinsky": {180: 1.1e-7, 192: 3.4e-8, 216: 2.1e-9, 240: 1e-10, 256: 1e-11},
    "kdv-two-soliton": {288: 4.6e-7, 320: 7.3e-8, 360: 8.3e-9, 384: 2e-9, 432: 1e-10, 512: 1e-12},
}
# With a multiple of this many steps, the output times of both problems fall on steps.
STEP_MULTIPLE = 6


def solve(line, modes, steps):
    output = line["spec"]["output"]
    return [etdrk4.solve(EQUATIONS[line["name"]], modes, steps, output["times"], output["x"])]


def setting_for(line, error):
    """Modes and steps that just reach the error, or None. The error in time falls about as the steps' fourth power."""
    enough = [modes for modes, least in SPATIAL_ERRORS[line["name"]].items() if least <= error / 2]
    steps = CHEAPEST[line["name"]][1]
    for _ in range(8 if enough else 0):
        excess = reference_error(line, solve(line, enough[0], steps)) / error
        if 0.85 <= excess <= 1:
            return enough[0], steps
        steps = STEP_MULTIPLE * round(steps * (excess / 0.95)**0.25 / STEP_MULTIPLE)
    return None


def contest(line):
    """Two rows: one where both sides meet 1e-6, and one where the peer meets the error that `adaptive` delivers."""
    mine = numpy.empty_like(expected_values(line))
    adaptive = ours({**line["spec"], "tolerance": 1e-6}, values=mine)
    adaptive()
    delivered, cheapest = reference_error(line, mine), CHEAPEST[line["name"]]

    def race(work, modes, steps):
        error = reference_error(line, solve(line, modes, steps))
        assert max(error, delivered) <= 1e-6
        times = alternate(adaptive, lambda: timed(solve, line, modes, steps), seconds=1)
        row(work, f"ETDRK4 in NumPy, {modes} modes, {steps:,} steps (error {power_of_ten(error)})",
            *(1e3 * seconds for seconds in times), "ms", times[1] / times[0], 1)

    race(f"`{line['name']}` to 1e-6 (error {power_of_ten(delivered)})", *cheapest)
    if setting := setting_for(line, delivered):
        race("The same", *setting)


def periodic():
    for name in EQUATIONS:
        contest(reference("systems")[name])
