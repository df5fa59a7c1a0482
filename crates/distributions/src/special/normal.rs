//! The standard normal distribution's functions.

use std::f64::consts::FRAC_1_SQRT_2;

use libm::{erfc, exp, log, log1p};

use super::polynomial;

/// ln √(2π).
#[doc(hidden)]
pub const LN_SQRT_2PI: f64 = 0.918_938_533_204_672_8;
const FRAC_1_SQRT_2PI: f64 = 0.398_942_280_401_432_7;

/// The standard normal density φ(z).
pub fn normal_pdf(z: f64) -> f64 {
    FRAC_1_SQRT_2PI * exp(-0.5 * z * z)
}

/// The standard normal distribution function Φ(z), accurate in the lower tail.
pub fn normal_cdf(z: f64) -> f64 {
    0.5 * erfc(-z * FRAC_1_SQRT_2)
}

/// ln Φ(z), also where Φ underflows.
pub(crate) fn normal_log_cdf(z: f64) -> f64 {
    if z > 0.0 {
        log1p(-normal_cdf(-z))
    } else if z > -30.0 {
        log(normal_cdf(z))
    } else {
        -0.5 * z * z - LN_SQRT_2PI - log(normal_mean_excess(-z) - z)
    }
}

/// E(Z - z | Z > z) = φ(z) / Φ(-z) - z.
pub(crate) fn normal_mean_excess(z: f64) -> f64 {
    if z < 4.0 {
        return normal_pdf(z) / normal_cdf(-z) - z;
    }
    // Laplace's fraction 1/(z + 2/(z + 3/(z + …))), deep enough for full precision.
    let depth = 6 + (140.0 / z) as u32;
    (1..=depth)
        .rev()
        .fold(0.0, |rest, k| f64::from(k) / (z + rest))
}

/// Φ⁻¹(p), by Wichura's rational approximations (AS 241); NaN outside [0, 1].
pub fn normal_quantile(p: f64) -> f64 {
    let ratio = |[above, below]: &Rational, x| polynomial(above, x) / polynomial(below, x);
    let offset = p - 0.5;
    if offset.abs() <= 0.425 {
        return offset * ratio(&CENTRE, 0.180625 - offset * offset);
    }
    let distance = match (-log(p.min(1.0 - p))).sqrt() {
        f64::INFINITY => f64::INFINITY,
        r if r <= 5.0 => ratio(&NEAR_TAIL, r - 1.6),
        r => ratio(&FAR_TAIL, r - 5.0),
    };
    distance.copysign(offset)
}

/// Coefficients of a numerator and a denominator.
type Rational = [[f64; 8]; 2];

const CENTRE: Rational = [
    [
        3.3871328727963665,
        133.14166789178438,
        1971.5909503065513,
        13731.69376550946,
        45921.95393154987,
        67265.7709270087,
        33430.57558358813,
        2509.0809287301227,
    ],
    [
        1.0,
        42.31333070160091,
        687.1870074920579,
        5394.196021424751,
        21213.794301586597,
        39307.89580009271,
        28729.085735721943,
        5226.495278852854,
    ],
];
const NEAR_TAIL: Rational = [
    [
        1.4234371107496835,
        4.630337846156546,
        5.769497221460691,
        3.6478483247632045,
        1.2704582524523684,
        0.2417807251774506,
        0.022723844989269184,
        0.0007745450142783414,
    ],
    [
        1.0,
        2.053191626637759,
        1.6763848301838038,
        0.6897673349851,
        0.14810397642748008,
        0.015198666563616457,
        0.0005475938084995345,
        1.0507500716444169e-9,
    ],
];
const FAR_TAIL: Rational = [
    [
        6.657904643501103,
        5.463784911164114,
        1.7848265399172913,
        0.29656057182850487,
        0.026532189526576124,
        0.0012426609473880784,
        2.7115555687434876e-5,
        2.0103343992922881e-7,
    ],
    [
        1.0,
        0.599832206555888,
        0.1369298809227358,
        0.014875361290850615,
        0.0007868691311456133,
        1.8463183175100548e-5,
        1.421511758316446e-7,
        2.0442631033899397e-15,
    ],
];
