"""How the cost of `adaptive` grows with the size of a problem: its tables, its unknowns and its length."""

import math

import numpy
from native import RunFailed, ours, peak_memory
from timing import alternate, failed_row, row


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


def long_burgers(length):
    """The data have the period 10, so every ten units of length hold the same shocks."""
    return {"equation": "u_t + u*u_x = 0.01*u_xx", "domain": [0, length], "boundary": "periodic", "t_end": 2,
            "initial": "sin(2*pi*x) + 0.7*sin(1.4*pi*x + 1) + 0.5*sin(0.6*pi*x + 2)"}


def length(short=10, longer=(100, 1000)):
    for size in longer:
        work, peer = f"Periodic Burgers, a unit of length at L = {size:,}", f"the same at L = {short}"
        try:
            far, near = alternate(ours(long_burgers(size)), ours(long_burgers(short)), seconds=10, least=1)
            row(work, peer, 1e3 * far / size, 1e3 * near / short, "ms", (near / short) / (far / size), 0.7)
        except RunFailed:
            failed_row(work, peer, 0.7)
    work, spec = f"Periodic Burgers at L = {longer[-1]:,}, two threads", long_burgers(longer[-1])
    try:
        two, one = alternate(ours(spec, 2), ours(spec), seconds=10, least=1)
        row(work, "one thread", two, one, "s", one / two, 1.6)
    except RunFailed:
        failed_row(work, "one thread", 1.6)
