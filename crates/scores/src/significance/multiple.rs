//! Allowing for many tests at once.

use super::{LEVEL, Test};

/// Holm's adjusted p-values, in the order given: rejecting those below a level keeps the chance
/// of any false rejection below it.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut running) = (vec![0.0; p_values.len()], 0.0_f64);
    for (rank, index) in rising_order(p_values).into_iter().enumerate() {
        running = running.max((p_values.len() - rank) as f64 * p_values[index]);
        adjusted[index] = running.min(1.0);
    }
    adjusted
}

/// Benjamini and Hochberg's q-values, in the order given: among the rejections of those below a
/// level, the expected share of false ones is at most that level.
///
/// ```
/// let q_values = scores::significance::benjamini_hochberg(&[0.5, 0.125, 0.0625, 1.0]);
/// assert_eq!(q_values, [2.0 / 3.0, 0.25, 0.25, 1.0]);
/// ```
pub fn benjamini_hochberg(p_values: &[f64]) -> Vec<f64> {
    let (mut adjusted, mut running) = (vec![0.0; p_values.len()], 1.0_f64);
    for (rank, index) in rising_order(p_values).into_iter().enumerate().rev() {
        running = running.min(p_values[index] * p_values.len() as f64 / (rank + 1) as f64);
        adjusted[index] = running;
    }
    adjusted
}

/// Whether a forecast may be the best, from its tests against each rival, with itself as the first.
///
/// It may unless some rival beats it in a one-sided test at 5 % divided by the number of rivals. So a
/// forecast that is truly best is kept 95 % of the time, however many others tie with it.
pub fn is_among_best(tests: &[Test]) -> bool {
    let level = LEVEL / tests.len() as f64;
    !(tests.iter()).any(|test| test.difference > 0.0 && test.p_value / 2.0 < level)
}

fn rising_order(p_values: &[f64]) -> Vec<usize> {
    let mut order: Vec<_> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    order
}
