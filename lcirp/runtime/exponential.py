"""An exponential that gives the same bits on every processor, which the system's library does not promise."""

from lcirp.runtime.kernels import shared_kernel


@shared_kernel
def one_minus_exp(x: float) -> float:
    """1 − exp(−x) for x ≥ −1/8, to 14 digits: a Padé approximant near 0, and halving to get there."""
    x = min(x, 64.0)
    halvings = 0
    while x > 0.125 and halvings < 9:
        x /= 2
        halvings += 1
    square = x * x
    odd = x * (1 / 2 + square * (1 / 84))
    even = 1 + square * (3 / 28 + square * (1 / 1680))
    result = 2 * odd / (even + odd)
    for _ in range(halvings):
        result *= 2 - result
    return result
