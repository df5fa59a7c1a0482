//! The non-central t distribution, which a test's statistic follows where there is a difference.

use distributions::quadrature::integrate;
use distributions::special::normal_cdf;

use super::LEVEL;
use super::long_run::critical_value;

/// P(|T| > critical) for an effect of this `size` in so many `cases`.
pub(super) fn power(size: f64, cases: f64, df: f64) -> f64 {
    if cases < 2.0 {
        return 0.0;
    }
    let (shift, critical) = (size.abs() * cases.sqrt(), critical_value(df));
    let tails = |threshold: f64, spread: f64| {
        normal_cdf((shift - threshold) / spread) + normal_cdf((-shift - threshold) / spread)
    };
    mean_over_sd(critical, df, tails)
}

/// The 95 % interval of the shift that gave this `statistic`, exact for normal differences. It
/// holds 0 exactly when the test does not reject.
pub(super) fn shift_interval(statistic: f64, df: f64) -> [f64; 2] {
    let observed = statistic.abs();
    let chance_of_more = |shift: f64| {
        mean_over_sd(observed, df, |threshold, spread| {
            normal_cdf((shift - threshold) / spread)
        })
    };
    let [near, far] = [LEVEL / 2.0, 1.0 - LEVEL / 2.0].map(|chance| {
        let (mut low, mut high) = (-3.0, 3.0 * observed + 3.0);
        for _ in 0..52 {
            let middle = f64::midpoint(low, high);
            *if chance_of_more(middle) < chance {
                &mut low
            } else {
                &mut high
            } = middle;
        }
        high
    });
    if statistic < 0.0 {
        [-far, -near]
    } else {
        [near, far]
    }
}

/// The chance that T passes a `limit`, from `chance(threshold, spread)`, which is that of a normal
/// numerator. The threshold is the limit times the sample sd, over which this takes the mean.
fn mean_over_sd(limit: f64, df: f64, chance: impl Fn(f64, f64) -> f64) -> f64 {
    if df > 1000.0 {
        // The sample sd is normal to within 1e-6 here.
        return chance(
            limit * (1.0 - 0.25 / df),
            (1.0 + limit * limit / (2.0 * df)).sqrt(),
        );
    }
    let log_constant = libm::log(2.0) + 0.5 * df * libm::log(df / 2.0) - libm::lgamma(df / 2.0);
    let density =
        |sd: f64| libm::exp(log_constant + (df - 1.0) * libm::log(sd) - 0.5 * df * sd * sd);
    let reach = 9.0 / df.sqrt();
    let weighted = |sd: f64| density(sd) * chance(limit * sd, 1.0);
    integrate(weighted, (1.0 - reach).max(0.0), 1.0 + reach).min(1.0)
}
