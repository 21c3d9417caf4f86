"""Derive the coefficients in app/pricing/normal.py: `python tools/fit_hazard.py`.

The normal hazard rate is written λ(z) = λ(0) + z·(1 - g(z)), and g is fitted by P/Q, with Q
monic and one degree above P. Prices use differences of λ, so its slope is fitted along with its
value. The method is Sanathanan and Koerner's: linear least squares on P - gQ, divided by the
previous round's Q.
"""

import mpmath as mp

DEGREE = 9
NODES = 240
ROUNDS = 8

Polynomial = list[mp.mpf]  # highest power first


def hazard(z: mp.mpf) -> tuple[mp.mpf, mp.mpf]:
    """Return λ(z) and its derivative."""
    value = mp.npdf(z) / mp.ncdf(-z)
    return value, value * (value - z)


def shortfall(z: mp.mpf) -> tuple[mp.mpf, mp.mpf]:
    """Return g(z) and its derivative."""
    value, slope = hazard(z)
    mean_slope = (value - mp.sqrt(2 / mp.pi)) / z
    return 1 - mean_slope, (mean_slope - slope) / z


def slack(z: mp.mpf) -> mp.mpf:
    """Loosen the fit in the tail, where rounding z costs the density about z² ulps anyway."""
    return 1 + z * z / 2


def evaluate(polynomial: Polynomial, z: mp.mpf) -> tuple[mp.mpf, mp.mpf]:
    """Return a polynomial's value and derivative."""
    value = slope = mp.mpf(0)
    for coefficient in polynomial:
        value, slope = value * z + coefficient, slope * z + value
    return value, slope


def refit(nodes: list[mp.mpf], previous: Polynomial) -> tuple[Polynomial, Polynomial]:
    """Return P and Q after one round of least squares."""
    rows = []
    for z in nodes:
        (value, slope), (q, dq) = hazard(z), evaluate(previous, z)
        # Each power of z over the previous Q, and the derivative of that.
        terms = [z**n / q for n in range(DEGREE, -1, -1)]
        slopes = [term * ((DEGREE - i) / z - dq / q) for i, term in enumerate(terms)]
        g, dg = shortfall(z)
        value_row = [-g * term for term in terms] + terms[1:]
        slope_row = [-g * s - dg * t for t, s in zip(terms, slopes, strict=True)] + slopes[1:]
        # An error e in g is an error z·e in λ, and e + z·e' in its slope.
        rows.append([z * e / (value * slack(z)) for e in value_row])
        both = zip(value_row, slope_row, strict=True)
        rows.append([(e + z * de) / (slope * slack(z)) for e, de in both])
    system = mp.matrix(rows)
    solution = list(mp.qr_solve(system[:, 1:], -system[:, 0])[0])
    return solution[DEGREE:], [mp.mpf(1), *solution[:DEGREE]]


def main() -> None:
    """Print the coefficients, and the worst weighted errors in units of 2⁻⁵²."""
    mp.mp.dps = 60
    angles = [mp.pi * (i + 0.5) / NODES / 2 for i in range(NODES)]
    nodes = [z for angle in angles if (z := 4 * mp.tan(angle) ** 2) < 1000]
    q = [mp.binomial(DEGREE, n) * 3**n for n in range(DEGREE + 1)]
    for _ in range(ROUNDS):
        p, q = refit(nodes, q)
    print("_P =", tuple(map(float, p)), "\n_Q =", tuple(map(float, q)))
    errors = []
    for z in nodes:
        (value, slope), (pz, dp), (qz, dq) = hazard(z), evaluate(p, z), evaluate(q, z)
        g, dg = shortfall(z)
        e, de = pz / qz - g, (dp - pz / qz * dq) / qz - dg
        misses = z * e / value, (e + z * de) / slope
        errors.append([float(abs(miss) / slack(z) * 2**52) for miss in misses])
    print("value {:.2g}, slope {:.2g}".format(*map(max, zip(*errors, strict=True))))


if __name__ == "__main__":
    main()
