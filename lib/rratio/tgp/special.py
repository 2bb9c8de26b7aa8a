"""Special functions for compiled code, where SciPy's cannot be called or would not vectorise."""

import math

import numpy as np

from ..support.arrays import Floats
from .compiler import compiled, inlined, inner, reordered

LOG_2 = math.log(2)
LOG_2PI = math.log(2 * math.pi)

_ROUNDER = 1.5 * 2.0**52  # Adding it rounds to an integer, left in the lowest bits.
_ONE_BITS = 1023 << 52
_MANTISSA_BITS = (1 << 52) - 1
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(12))


@inlined
def cubic(x: float, c: tuple[float, ...]) -> float:
    """c[0] + c[1] x + c[2] x^2 + c[3] x^3, in halves that a processor can work on at once."""
    return (c[0] + c[1] * x) + (x * x) * (c[2] + c[3] * x)


@inlined
def exp(x: float) -> float:
    """exp(x) for x <= 0, in plain arithmetic, and never below exp(-200)."""
    x = max(x, -200.0)
    rounded = x * (1 / LOG_2) + _ROUNDER
    r = x - (rounded - _ROUNDER) * LOG_2
    r4 = (r * r) * (r * r)
    tail = cubic(r, _EXP_SERIES[4:8]) + r4 * cubic(r, _EXP_SERIES[8:])
    series = cubic(r, _EXP_SERIES[:4]) + r4 * tail
    power_of_two = np.int64((np.float64(rounded).view(np.int64) << 52) + _ONE_BITS)
    return series * float(power_of_two.view(np.float64))


@inlined
def split_power(x: float) -> tuple[float, float]:
    """(m, k) with x = m 2^k and 1 <= m < 2, for positive x."""
    bits = np.float64(x).view(np.int64)
    mantissa = np.int64((bits & _MANTISSA_BITS) | _ONE_BITS).view(np.float64)
    return float(mantissa), float(np.int32(bits >> 52)) - 1023.0


@inlined
def rough_log(x: float) -> float:
    """log(x) to within 0.006."""
    mantissa, power = split_power(x)
    return LOG_2 * (power + (mantissa - 1) * (1 + 0.3466 * (2 - mantissa)))


@reordered
def log_sum_exp(logs: Floats) -> float:
    """log(sum(exp(logs))) of finite numbers."""
    peak = logs[0]
    for i in range(logs.size):
        peak = max(peak, logs[i])
    total = 0.0
    for i in range(logs.size):
        total += exp(logs[i] - peak)
    return peak + math.log(total)


@inner
def choose(logs: Floats, uniform: float) -> int:
    """An index drawn with probability proportional to exp(logs), given a U(0, 1) number."""
    total = log_sum_exp(logs)
    for i in range(logs.size):
        if logs[i] > total - 25:
            uniform -= math.exp(logs[i] - total)
        if uniform < 0:
            return i
    return int(np.argmax(logs))


@inner
def _log_upper_tail(z: float) -> float:
    if z < 35:
        return math.log(0.5 * math.erfc(z / math.sqrt(2)))
    return -0.5 * (z * z + LOG_2PI) - math.log(z) + math.log1p((3 / (z * z) - 1) / (z * z))


@inner
def log_normal_mass(low: float, high: float) -> float:
    """log P(low < z < high) for a standard normal z, accurate far into either tail."""
    if low + high < 0:
        low, high = -high, -low
    if low < -8.5:
        return 0.0
    near, far = _log_upper_tail(low), _log_upper_tail(high)
    return near + math.log(-math.expm1(far - near))


@compiled
def truncated_moments(low: float, high: float) -> tuple[float, float]:
    """The mean and variance of a standard normal confined to (low, high)."""
    if high - low < 1e-3 and (high - low) * abs(low) < 1e-3:
        return (low + high) / 2, (high - low) ** 2 / 12
    log_mass = log_normal_mass(low, high)
    at_low = math.exp(-0.5 * (low * low + LOG_2PI) - log_mass)
    at_high = math.exp(-0.5 * (high * high + LOG_2PI) - log_mass)
    mean = min(max(at_low - at_high, low), high)
    distance = max(low, -high)
    if distance > 100:  # The closed form cancels here, and the tail is an exponential.
        return mean, min(distance**-2, (high - low) ** 2 / 12)
    return mean, max(1 + low * at_low - high * at_high - mean * mean, 0.0)


@reordered
def dot(a: Floats, b: Floats) -> float:
    total = 0.0
    for i in range(a.size):
        total += a[i] * b[i]
    return total
