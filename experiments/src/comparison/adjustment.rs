//! Adjusting a family of tests, of which some may not have been made.

use report::Adjustment;
use report::schema::Verdict;
use scores::significance::{Comparison as Outcome, LEVEL, benjamini_hochberg, holm};

/// A comparison after the adjustment over its family.
#[derive(Clone, Copy)]
pub(crate) struct Adjusted {
    /// `None` if no test was made.
    pub(crate) p_value: Option<f64>,
    pub(crate) verdict: Verdict,
}

/// Each of the `outcomes`, where `None` is a void comparison, with its p-value adjusted over those
/// that are tests. Identical scores get 1, and do not count as a test.
pub(crate) fn adjusted(
    adjustment: Adjustment,
    outcomes: impl Iterator<Item = Option<Outcome>> + Clone,
) -> Vec<Adjusted> {
    let p_values = Vec::from_iter(outcomes.clone().filter_map(|outcome| match outcome {
        Some(Outcome::Tested(test)) => Some(test.p_value),
        _ => None,
    }));
    let mut adjusted = match adjustment {
        Adjustment::Fdr => benjamini_hochberg(&p_values),
        _ => holm(&p_values),
    }
    .into_iter();
    let judge = |outcome: Option<Outcome>| {
        let (p_value, verdict) = match outcome {
            Some(Outcome::Tested(test)) => match adjusted.next() {
                Some(p) if p < LEVEL && test.difference < 0.0 => (Some(p), Verdict::FirstBetter),
                Some(p) if p < LEVEL => (Some(p), Verdict::SecondBetter),
                p_value => (p_value, Verdict::NotSignificant),
            },
            Some(Outcome::Identical) => (Some(1.0), Verdict::Identical),
            Some(_) => (None, Verdict::Undefined),
            None => (None, Verdict::NotComparable),
        };
        Adjusted { p_value, verdict }
    };
    outcomes.map(judge).collect()
}
