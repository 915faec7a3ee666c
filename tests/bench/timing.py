"""Measuring two things in alternation, and printing their ratio."""

import time


def timed(function, *arguments):
    start = time.perf_counter()
    function(*arguments)
    return time.perf_counter() - start


def alternate(*contenders, seconds=2.0, least=3):
    """Each gives a measurement. After a round to warm up, this gives the round in which the ratio of the first to the
    last is the median: a shared machine's speed drifts, so only measurements from one round compare."""
    for contender in contenders:
        contender()
    rounds, deadline = [], time.monotonic() + seconds
    while len(rounds) < least or time.monotonic() < deadline or len(rounds) % 2 == 0:
        rounds.append([contender() for contender in contenders])
    return sorted(rounds, key=lambda measured: measured[0] / measured[-1])[len(rounds) // 2]


def figure(value):
    return f"{float(f'{value:.3g}'):,g}"


def power_of_ten(value):
    """To one digit, as in 3e-7."""
    return f"{value:.0e}".replace("e-0", "e-")


def row(work, peer, ours, theirs, unit, ratio, target=None, at_most=False):
    missed = target is not None and not (ratio <= target if at_most else ratio >= target)
    goal = "" if target is None else f"{'≤' if at_most else '≥'} {target:g}" + (" **missed**" if missed else "")
    print(f"| {work} | {peer} | {figure(ours)} {unit} | {figure(theirs)} {unit} | {figure(ratio)} | {goal} |",
          flush=True)


def failed_row(work, peer, target):
    print(f"| {work} | {peer} | gives up | | | ≥ {target:g} **missed** |", flush=True)
