"""The terms of the description length, in nats. docs/method.md puts them together."""

import math

from spechdc.graphs.compiled import FloatRows, helper, inlined

LN2 = math.log(2)


@helper
def log_gamma(x: float) -> float:
    """Stirling's series, several times quicker than the C library's and right to 10⁻⁹."""
    shifted = 1.0
    while x < 7:
        shifted *= x
        x += 1
    z = 1 / x
    series = (x - 0.5) * math.log(x) - x + 0.9189385332046727
    series += z * (1 / 12 - z * z * (1 / 360 - z * z * (1 / 1260)))
    return series if shifted == 1 else series - math.log(shifted)


@helper
def log_rising(a: float, n: float) -> float:
    """ln a(a + 1)…(a + n − 1), for a whole number n."""
    if n > 12:
        return log_gamma(a + n) - log_gamma(a)
    if n < 1:
        return 0.0
    product = a
    for step in range(1, int(n)):
        product *= a + step
    return math.log(product)


@helper
def smooth_log_rising(a: float, n: float) -> float:
    """The integral of ln x from a to a + n: ``log_rising`` without the part that Stirling drops."""
    return 0.0 if n < 1 else (a + n) * math.log(a + n) - a * math.log(a) - n


@helper
def without_loops(ends: float, back: float, loops: float, mutual: bool) -> float:
    """The log of the share of a set's possible pairs that join two different nodes."""
    return math.log(max(1 - loops / max(ends * (back - mutual), 1.0), 1e-12))


@inlined
def cluster_term(
    inside: float,
    outside: float,
    back: float,
    loops: float,
    weight: float,
    back_weight: float,
    mutual: bool,
    stay: FloatRows,
    c: int,
) -> float:
    """One cluster's part in the kind of channel c; ``back`` is its outside ends in the mate.

    It says how many ends pair up inside (beta-binomially), which ones, and refunds the margins of
    the cells, which then follow from the degrees.
    """
    return (
        _cluster_length(
            inside, outside, back, loops, weight, back_weight, mutual, stay[c, 0], stay[c, 1]
        )
        + stay[c, 2]
    )


@helper
def _cluster_length(
    inside: float,
    outside: float,
    back: float,
    loops: float,
    weight: float,
    back_weight: float,
    mutual: bool,
    a: float,
    b: float,
) -> float:
    pairs = inside / 2 if mutual else inside
    most = pairs + (math.floor(outside / 2) * 1.0 if mutual else min(outside, back))
    term = log_gamma(a + b + most) - log_gamma(a + pairs) - log_gamma(b + most - pairs)
    term += smooth_log_rising(weight, outside) + (
        0.0 if mutual else smooth_log_rising(back_weight, back)
    )
    if inside:
        term += log_rising(max(outside, back) + 1, inside)
        term += pairs * without_loops(inside + outside, inside + back, loops, mutual)
        if mutual:
            term -= pairs * LN2 + log_rising(most - pairs + 1, pairs)
    return term


@helper
def total_term(ends: float, weight: float, mutual: bool) -> float:
    """The part of one kind's pairs between clusters that depends on their total alone."""
    pairs, weight = (ends / 2, weight / 2) if mutual else (ends, weight)
    return 0.0 if pairs < 1 else pairs * (math.log(pairs) - 1) - smooth_log_rising(weight, pairs)


@helper
def null_term(ends: float, loops: float, mutual: bool) -> float:
    """One kind in one cluster: the log of the number of ways to pair up its ends."""
    pairs = ends / 2 if mutual else ends
    ways = log_gamma(ends + 1) + pairs * without_loops(ends, ends, loops, mutual)
    return ways - log_gamma(pairs + 1) - pairs * LN2 if mutual else ways
