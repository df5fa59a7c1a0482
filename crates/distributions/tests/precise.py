"""Prints precise.csv: far tails and extreme parameters, from the definitions, to 40 digits."""

from collections.abc import Callable
from functools import partial

from mpmath import (
    beta,
    betainc,
    binomial,
    exp,
    gammainc,
    inf,
    log,
    loggamma,
    mp,
    mpf,
    ncdf,
    npdf,
    quad,
)

mp.dps = 40

Function = Callable[[mpf], mpf]


def row(spec: str, quantity: str, x: float, value: mpf) -> None:
    print(f"{spec},{quantity},{x!r},{float(value)!r}")


def crps(survival: Function, cuts: list[mpf], y: float) -> mpf:
    cuts = sorted({*map(mpf, cuts), mpf(y)})
    return quad(lambda x: (1 - survival(x) if x < y else survival(x)) ** 2, cuts)


def student(df: float) -> Function:
    def survival(t: mpf) -> mpf:
        tail = (
            betainc(mpf(df) / 2, 0.5, 0, df / (df + mpf(t) ** 2), regularized=True) / 2
        )
        return tail if t >= 0 else 1 - tail

    return survival


def normal(z: mpf) -> mpf:
    return ncdf(-z)


def logistic(z: mpf) -> mpf:
    return 1 / (1 + exp(z))


def truncated(survival: Function, lower: mpf, upper: mpf) -> Function:
    above, below = survival(mpf(upper)), survival(mpf(lower))
    return lambda x: (survival(x) - above) / (below - above)


def gamma_density(a: mpf, t: mpf) -> mpf:
    return exp((a - 1) * log(t) - t - loggamma(a))


def skew_density(shape: float, t: mpf) -> mpf:
    return 2 * npdf(t) * ncdf(shape * t)


print("distribution,quantity,x,value")
for z in [5, 29.9, 30.1, 1000]:
    row("normal", "log_survival", z, log(ncdf(-z)))
for df in [0.3, 1, 4.5, 5, 60, 61, 1e4]:
    for t in [0.3, 1.7, 3.1, 6, 1e3, 1e200]:
        row(f"student df={df}", "log_survival", t, log(student(df)(t)))
for a, xs in [(0.01, [1e-9, 0.9, 900]), (2.5, [3.4, 3.6]), (1e4, [9900, 10002, 2e4])]:
    for x in xs:
        row(
            f"gamma shape={a}",
            "log_survival",
            x,
            log(gammainc(a, x, inf, regularized=True)),
        )
for a in [mpf(9e6), mpf(2e7)]:
    for x in [int(a + z * a**0.5) for z in [0.5, 8]]:
        tail = quad(partial(gamma_density, a), [x + i * a**0.5 for i in range(15)])
        row(f"gamma shape={int(a)}", "log_survival", x, log(tail))
        row(f"gamma shape={int(a)}", "log_density", x, log(gamma_density(a, mpf(x))))
for a, b, x in [(0.1, 0.2, 0.3), (500, 700, 0.4), (500, 700, 0.001), (2, 1e6, 1e-6)]:
    row(
        f"beta shape1={a} shape2={b}",
        "log_cdf",
        x,
        log(betainc(a, b, 0, x, regularized=True)),
    )
masses = [
    binomial(3000, k) * binomial(5000, 900 - k) / binomial(8000, 900)
    for k in range(331)
]
row("hypergeometric m=3000 n=5000 k=900", "log_cdf", 330, log(sum(masses)))
size = mpf(10) ** 12
mass = exp(-3 * log(1 + size / 4) - size * log(1 + 4 / size)) / (3 * beta(size, 3))
row("negative-binomial size=1e12 mu=4", "log_density", 3, log(mass))

truncations: list[tuple[str, Function, mpf, mpf, float]] = [
    ("normal", normal, 50, inf, 50.01),
    ("normal", normal, 1000, inf, 1000.001),
    ("normal location=-3", lambda x: normal(x + 3), 0, 1e-6, 4e-7),
    ("logistic", logistic, 800, 803, 801),
    ("student df=5", student(5), 1000, inf, 1100),
    ("student df=200", student(200), 40, 60, 40.1),
    ("student df=1", student(1), -2, 30, 4),
]
for name, survival, lower, upper, y in truncations:
    cuts = [lower, upper] + [c for k in range(-4, 5) if (c := lower + 10.0**k) < upper]
    score = crps(truncated(survival, lower, upper), cuts, y)
    row(f"truncated-{name} lower={lower} upper={float(upper)}", "crps", y, score)
edge = normal(mpf(8))
tail = edge**2 * quad(lambda x: (normal(x) / edge) ** 2, [8, 8.5, 10, inf])
row("censored-normal lower=8", "crps", 8, tail)
for shape, z in [(3, -6), (3, -0.2), (-2, -9), (500, 0.001), (500, 0.01), (0.1, -30)]:
    steps = [z - mpf(2) ** k for k in range(6, -14, -1)] + [z]
    peak = skew_density(shape, mpf(z))
    share = quad(lambda t, a=shape, p=peak: skew_density(a, t) / p, steps)
    row(f"skew-normal shape={shape}", "log_cdf", z, log(peak * share))
