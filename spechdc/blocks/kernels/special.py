"""Special functions and random numbers for the compiled loops."""

import math

import numpy as np

from spechdc.graphs.compiled import helper, inlined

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
    """The log rising factorial ln a(a + 1)…(a + n − 1), for a whole number n."""
    if n > 12:
        return log_gamma(a + n) - log_gamma(a)
    if n < 1:
        return 0.0
    product = a
    for step in range(1, int(n)):
        product *= a + step
    return math.log(product)


@inlined
def times_rising(logs: float, product: float, a: float, n: int) -> tuple[float, float]:
    """Multiply exp(logs) × product by a(a + 1)…(a + n − 1), for n ≥ 1. A logarithm is taken only
    for a long run of factors, or before the product would overflow."""
    if n > 12:
        return logs + log_gamma(a + n) - log_gamma(a), product
    product *= a
    for step in range(1, n):
        product *= a + step
    return (logs, product) if 1e-100 < product < 1e100 else (logs + math.log(product), 1.0)


@helper
def smooth_log_rising(a: float, n: float) -> float:
    """The integral of ln x from a to a + n: ``log_rising`` without the part that Stirling drops."""
    return 0.0 if n < 1 else (a + n) * math.log(a + n) - a * math.log(a) - n


@helper
def table_count(a: float, n: float) -> tuple[float, float]:
    """The mean and variance of the tables that n customers open in a Chinese restaurant with
    concentration a. They are the first two derivatives of ``log_rising`` by ln a."""
    mean = square = 0.0
    for step in range(int(min(n, 6))):
        chance = a / (a + step)
        mean, square = mean + chance, square + chance * chance
    if n > 6:  # the midpoint rule
        mean += a * math.log1p((n - 6) / (a + 5.5))
        square += a * a * (n - 6) / ((a + 5.5) * (a + n - 0.5))
    return mean, mean - square


@helper
def uniform(seed: int, i: int, j: int) -> float:
    """A number in (0, 1) that depends on its arguments alone, and so not on any thread."""
    x = np.uint64(seed) + np.uint64(i << 31 ^ j) * np.uint64(0x9E3779B97F4A7C15)
    x = (x ^ x >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ x >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return (np.int64(x >> np.uint64(12)) + 0.5) / 2.0**52
