//! Adaptive Gauss-Kronrod quadrature.

use std::collections::BinaryHeap;

pub use crate::numeric::weighted_crps;

const TOLERANCE: f64 = 1e-13;
/// A relative error this small that bisection does not reduce is the rounding of the integrand.
const NOISE: f64 = 1e-10;
/// Enough to close in on a singularity at each end as far as `f64` allows.
const MAX_BISECTIONS: usize = 2500;

/// Node, Kronrod weight and Gauss weight of the symmetric 21- and 10-point rules on [-1, 1].
const RULE: [(f64, f64, f64); 10] = [
    (0.9956571630258081, 0.011694638867371874, 0.0),
    (
        0.9739065285171717,
        0.032558162307964725,
        0.06667134430868814,
    ),
    (0.9301574913557082, 0.054755896574351995, 0.0),
    (0.8650633666889845, 0.07503967481091996, 0.1494513491505806),
    (0.7808177265864169, 0.0931254545836976, 0.0),
    (0.6794095682990244, 0.10938715880229764, 0.21908636251598204),
    (0.5627571346686047, 0.12349197626206584, 0.0),
    (0.4333953941292472, 0.13470921731147334, 0.26926671930999635),
    (0.2943928627014602, 0.14277593857706009, 0.0),
    (
        0.14887433898163122,
        0.14773910490133849,
        0.29552422471475287,
    ),
];
const CENTRE_WEIGHT: f64 = 0.1494455540029169;

/// The integral of `f` from `a` to `b`, to about 1e-12 of the integral of |f|.
///
/// Limits may be infinite or reversed. Kinks, jumps and integrable singularities at a limit are
/// found by bisection. The work is bounded: an integral that does not converge gets the estimate
/// reached. A peak far narrower than the interval, or than its distance from 0 and from the limits
/// of an infinite one, can be missed: split the integral there.
///
/// ```
/// use distributions::{quadrature::integrate, special::normal_pdf};
///
/// assert!((integrate(normal_pdf, 0.0, f64::INFINITY) - 0.5).abs() < 1e-13);
/// ```
pub fn integrate(f: impl Fn(f64) -> f64, a: f64, b: f64) -> f64 {
    if a.is_nan() || b.is_nan() {
        return f64::NAN;
    }
    let (lower, upper, sign) = if a <= b { (a, b, 1.0) } else { (b, a, -1.0) };
    let infinite = lower.is_infinite() || upper.is_infinite();
    let cut = if infinite {
        0.0_f64.clamp(lower, upper)
    } else {
        lower
    };
    sign * integrate_pieces(&f, &[lower, cut, upper], |_| 1.0)
}

/// The integral across ascending `cuts`, with one error budget for all the pieces.
///
/// `tail_scale(x)` is the length over which `f` changes on an infinite piece that starts at x.
pub(crate) fn integrate_pieces(
    f: &dyn Fn(f64) -> f64,
    cuts: &[f64],
    tail_scale: impl Fn(f64) -> f64,
) -> f64 {
    let tail = |start: f64, side: f64| {
        let scale = side * tail_scale(start);
        Segment::new(f, Axis::Tail { start, scale }, 0.0, 1.0)
    };
    let segments = (cuts.windows(2))
        .filter(|piece| piece[0] < piece[1])
        .map(|piece| match (piece[0], piece[1]) {
            (start, f64::INFINITY) => tail(start, 1.0),
            (f64::NEG_INFINITY, start) => tail(start, -1.0),
            (a, b) => Segment::new(f, Axis::Plain, a, b),
        })
        .collect();
    refine(f, segments, MAX_BISECTIONS)
}

/// The mean on [0, 1] of a nearly flat `f` with relative error `noise`, cheap enough to nest.
pub(crate) fn average_of_flat(f: &dyn Fn(f64) -> f64, noise: f64) -> f64 {
    let whole = Segment::new(f, Axis::Plain, 0.0, 1.0);
    if whole.error <= noise * whole.magnitude {
        whole.value
    } else {
        refine(f, BinaryHeap::from([whole]), 8)
    }
}

/// Bisects the segment with the largest error until the total is small, and sums.
fn refine(f: &dyn Fn(f64) -> f64, mut segments: BinaryHeap<Segment>, max_bisections: usize) -> f64 {
    let mut error: f64 = segments.iter().map(|segment| segment.error).sum();
    let mut magnitude: f64 = segments.iter().map(|segment| segment.magnitude).sum();
    for _ in 0..max_bisections {
        if error <= TOLERANCE * magnitude || !magnitude.is_finite() {
            break;
        }
        let Some(worst) = segments.pop() else { break };
        error -= worst.error;
        magnitude -= worst.magnitude;
        for half in worst.bisect(f) {
            error += half.error;
            magnitude += half.magnitude;
            segments.push(half);
        }
    }
    // Summing from the smallest error up adds the many tiny segments first.
    (segments.into_sorted_vec().iter()).fold(0.0, |sum, segment| sum + segment.value)
}

/// How the variable of integration t maps to x.
#[derive(Clone, Copy)]
enum Axis {
    Plain,
    /// x = start + scale (1 - t) / t, which puts infinity at 0, where floats are densest.
    Tail {
        start: f64,
        scale: f64,
    },
}

#[derive(Clone, Copy)]
struct Segment {
    axis: Axis,
    a: f64,
    b: f64,
    value: f64,
    magnitude: f64,
    error: f64,
}

impl Segment {
    fn new(f: &dyn Fn(f64) -> f64, axis: Axis, a: f64, b: f64) -> Self {
        let integrand = |t: f64| match axis {
            Axis::Plain => f(t),
            Axis::Tail { start, scale } => f(start + scale * ((1.0 - t) / t)) * scale.abs() / t / t,
        };
        let (centre, radius) = (a.midpoint(b), 0.5 * b - 0.5 * a);
        let mut kronrod = CENTRE_WEIGHT * integrand(centre);
        let (mut gauss, mut magnitude) = (0.0, kronrod.abs());
        for (node, kronrod_weight, gauss_weight) in RULE {
            let left = integrand(centre - radius * node);
            let right = integrand(centre + radius * node);
            kronrod += kronrod_weight * (left + right);
            gauss += gauss_weight * (left + right);
            magnitude += kronrod_weight * (left.abs() + right.abs());
        }
        let error = radius * (kronrod - gauss).abs();
        Self {
            axis,
            a,
            b,
            value: radius * kronrod,
            magnitude: radius * magnitude,
            error,
        }
    }

    /// The same segment, never to be bisected again.
    fn settled(self) -> Self {
        Self { error: 0.0, ..self }
    }

    /// The two halves; or itself, settled, once nodes would round onto the ends or overflow.
    fn bisect(self, f: &dyn Fn(f64) -> f64) -> impl Iterator<Item = Self> {
        let Self { axis, a, b, .. } = self;
        let floor = match axis {
            Axis::Plain => 1e-300,
            Axis::Tail { scale, .. } => 1e-300 * scale.abs().max(1.0),
        };
        let parts = if b - a > floor.max(1e3 * f64::EPSILON * a.abs().max(b.abs())) {
            let middle = a.midpoint(b);
            let halves = [Self::new(f, axis, a, middle), Self::new(f, axis, middle, b)];
            let stalled = halves[0].error + halves[1].error > 0.7 * self.error;
            let is_noise = stalled && self.error < NOISE * self.magnitude;
            halves.map(|half| Some(if is_noise { half.settled() } else { half }))
        } else {
            [Some(self.settled()), None]
        };
        parts.into_iter().flatten()
    }
}

impl Ord for Segment {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.error.total_cmp(&other.error)
    }
}

impl PartialOrd for Segment {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Segment {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Segment {}
