"""Modified Bessel functions to 60 digits, for arguments in the right half plane.

mpmath takes a slow limit for whole orders. Here the series are summed in fixed point, as pairs of Python's integers.
"""

import mpmath as mp

# Past this size of the argument, the least term of the asymptotic series is below 1e-65.
ASYMPTOTIC = 75
GUARD_BITS = 30


def modified(z):
    """I0, I1, K0 and K1."""
    if abs(z) <= ASYMPTOTIC:
        return _ascending(z)
    i0, k0 = _asymptotic(0, z)
    i1, k1 = _asymptotic(1, z)
    return i0, i1, k0, k1


def _fixed(z, bits):
    return int(mp.ldexp(mp.re(z), bits)), int(mp.ldexp(mp.im(z), bits))


def _floating(pair, bits):
    return mp.mpc(*(mp.ldexp(part, -bits) for part in pair))


def _next(term, ratio, bits, numerator, denominator):
    real = (term[0] * ratio[0] - term[1] * ratio[1]) >> bits
    imaginary = (term[0] * ratio[1] + term[1] * ratio[0]) >> bits
    return real * numerator // denominator, imaginary * numerator // denominator


def _ascending(z):
    # The terms grow to exp(|z|) and cancel to exp(-|z|). For a small z, I1 is a sum of the size of z^2.
    bits = mp.mp.prec + GUARD_BITS + 3 * int(abs(z)) + 2 * abs(mp.mag(z))
    with mp.workprec(bits):
        ratio = _fixed(z * z / 4, bits)
        # The terms (z/2)^2k / k!^2 are summed with the weights 1, H, k and k H, where H is the kth harmonic number.
        sums = [[0, 0] for _ in range(4)]
        term = (1 << bits, 0)
        harmonic = k = 0
        while max(map(abs, term)) > 4:
            for index, part in enumerate(term):
                weighted = (part * harmonic) >> bits
                for total, addend in zip(sums, (part, weighted, k * part, k * weighted)):
                    total[index] += addend
            k += 1
            harmonic += (1 << bits) // k
            term = _next(term, ratio, bits, 1, k * k)
        i0, rest, i0_slope, rest_slope = (_floating(total, bits) for total in sums)
        log = mp.log(z / 2) + mp.euler
        # I1 is the derivative of I0, and K1 minus that of K0.
        return i0, 2 * i0_slope / z, rest - log * i0, (i0 + 2 * (log * i0_slope - rest_slope)) / z


def _asymptotic(order, z):
    """I and K. Near the imaginary axis, I has a part that is a multiple of K."""
    bits = mp.mp.prec + GUARD_BITS
    ratio = _fixed(1 / (8 * z), bits)
    sums = [[0, 0], [0, 0]]
    term = (1 << bits, 0)
    k = 0
    while max(map(abs, term)) >> GUARD_BITS and k < 2 * ASYMPTOTIC:
        for index, part in enumerate(term):
            sums[k % 2][index] += part
        k += 1
        term = _next(term, ratio, bits, 4 * order**2 - (2 * k - 1) ** 2, k)
    even, odd = (_floating(total, bits) for total in sums)
    root = mp.sqrt(2 * mp.pi * z)
    growth = mp.exp(z)
    falling = (even + odd) / (growth * root)
    return (even - odd) * growth / root + 1j * mp.sign(mp.im(z)) * (-1) ** order * falling, mp.pi * falling
