"""Derive the coefficients in app/pricing/normal.py: `python tools/fit_hazard.py`.

The normal hazard rate is written λ(z) = z + P(z)/Q(z), with Q monic and one degree above P.
Prices use differences of λ, so its slope is fitted along with its value. The method is
Sanathanan and Koerner's: linear least squares on P - gQ, divided by the previous round's Q.
"""

import mpmath as mp

DEGREE = 10
NODES = 240
ROUNDS = 8

Polynomial = list[mp.mpf]  # highest power first


def hazard(z: mp.mpf) -> tuple[mp.mpf, mp.mpf]:
    """Return λ(z) and its derivative."""
    value = mp.npdf(z) / mp.ncdf(-z)
    return value, value * (value - z)


def slack(z: mp.mpf) -> mp.mpf:
    """Loosen the fit in the tail, where rounding z costs the density z² ulps anyway."""
    return 1 + z * z / 16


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
        g, dg = value - z, slope - 1
        value_row = [-g * term for term in terms] + terms[1:]
        slope_row = [-g * s - dg * t for t, s in zip(terms, slopes, strict=True)] + slopes[1:]
        rows.append([entry / (value * slack(z)) for entry in value_row])
        rows.append([entry / (slope * slack(z)) for entry in slope_row])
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
        misses = (z + pz / qz) / value - 1, (1 + (dp - pz / qz * dq) / qz) / slope - 1
        errors.append([float(abs(miss) / slack(z) * 2**52) for miss in misses])
    print("value {:.2g}, slope {:.2g}".format(*map(max, zip(*errors, strict=True))))


if __name__ == "__main__":
    main()
