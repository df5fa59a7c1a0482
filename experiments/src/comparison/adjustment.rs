//! Adjusting a family of tests, of which some may not have been made.

use report::Adjustment;
use scores::significance::{Comparison as Outcome, benjamini_hochberg, holm};

/// For each of the `outcomes`, its p-value adjusted over those that are tests. Identical scores get
/// 1, and do not count as a test.
pub(crate) fn adjusted(
    adjustment: Adjustment,
    outcomes: impl Iterator<Item = Option<Outcome>> + Clone,
) -> Vec<Option<f64>> {
    let p_values = Vec::from_iter(outcomes.clone().filter_map(|outcome| match outcome {
        Some(Outcome::Tested(test)) => Some(test.p_value),
        _ => None,
    }));
    let mut adjusted = match adjustment {
        Adjustment::Fdr => benjamini_hochberg(&p_values),
        _ => holm(&p_values),
    }
    .into_iter();
    outcomes
        .map(|outcome| match outcome? {
            Outcome::Tested(_) => adjusted.next(),
            Outcome::Identical => Some(1.0),
            _ => None,
        })
        .collect()
}
