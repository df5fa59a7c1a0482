//! Adjustment for testing many pairs.

/// Holm's adjusted p-values, in the order given: rejecting those below a level keeps the chance
/// of any false rejection below it.
pub fn holm(p_values: &[f64]) -> Vec<f64> {
    let mut order: Vec<_> = (0..p_values.len()).collect();
    order.sort_by(|&a, &b| p_values[a].total_cmp(&p_values[b]));
    let (mut adjusted, mut running) = (vec![0.0; p_values.len()], 0.0_f64);
    for (rank, index) in order.into_iter().enumerate() {
        running = running.max((p_values.len() - rank) as f64 * p_values[index]);
        adjusted[index] = running.min(1.0);
    }
    adjusted
}
