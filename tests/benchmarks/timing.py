"""Time two jobs side by side."""

import time


def seconds(job, budget=1.0):
    """The mean processor time of a call. Short jobs are repeated for `budget` seconds."""
    calls, start = 0, time.process_time()
    while not calls or time.process_time() - start < budget:
        job()
        calls += 1
    return (time.process_time() - start) / calls


def side_by_side(ours, theirs, rounds=9, budget=0.3):
    """The two times of the round with the median ratio, since a shared machine's speed drifts."""
    turns = [(seconds(ours, budget), seconds(theirs, budget)) for _ in range(rounds)]
    return sorted(turns, key=lambda x: x[1] / x[0])[(rounds - 1) // 2]


def report(name, ours, theirs, target):
    """Print one row. `target` is the least ratio of their time to ours, or `None`."""
    ratio = theirs / ours

    def words(x):
        return f"{float(f'{x:.3g}'):g}× faster" if x >= 1 else f"{1 / x:.3g}× slower"

    met = target is None or ratio >= target
    verdict = "none | –" if target is None else f"{words(target)} | {'yes' if met else '**no**'}"
    times = f"{ours * 1e3:,.4g} ms | {theirs * 1e3:,.5g} ms"
    print(f"| {name} | {times} | {words(ratio)} | {verdict} |", flush=True)
    return met
