//! Under a proper rule no wrong forecast beats the truth; under an improper one, some does.

use scores::{Score, registry};

use crate::common::{Model, mean_and_error, rng, score};

/// The arguments with which a rule is tried, where it needs any.
pub(crate) fn arguments(name: &str) -> &'static str {
    match name {
        "brier" => " threshold=0.5",
        "fractions-skill" => " threshold=0.5",
        "ranked-probability" | "ranked-log" => " thresholds=-0.5,0.5",
        "quantile" => " level=0.8",
        "interval" => " coverage=0.8",
        "weighted-interval" => " coverages=0.5,0.9",
        "power" | "pseudospherical" | "multivariate-pseudospherical" => " alpha=2.5",
        "outcome-weighted" | "vertically-rescaled" => " rule=crps weight=upper-tail:threshold:0",
        "censored-likelihood" | "conditional-likelihood" => " weight=gaussian-cdf:mean:0.5",
        "crps-triangle" => " scale=0",
        "gaussian-kernel-term" => " order=1",
        "energy" | "gaussian-kernel" | "laplace-kernel" => " estimator=fair",
        _ => "",
    }
}

/// The least and greatest gain of the truth over a wrong forecast, in standard errors.
fn margins(score: &Score, shape: [usize; 2]) -> (f64, f64) {
    let model = |[shift, sd, range]: [f64; 3]| Model::new(shape, shift, sd, range);
    let truth = model([0.0, 1.0, 1.5]);
    let scores = |forecast: Model| -> Vec<f64> {
        let (observations, members, exact) =
            (&mut rng(3), &mut rng(4), score.prepare(&forecast.law()));
        let case = |_| match &exact {
            Ok(exact) => exact.evaluate(&truth.field(observations)),
            Err(_) => score.evaluate(&forecast.ensemble(members, 40), &truth.field(observations)),
        };
        (0..if exact.is_ok() { 4000 } else { 800 })
            .map(case)
            .map(Result::unwrap)
            .collect()
    };
    let ideal = scores(model([0.0, 1.0, 1.5]));
    let gains = [
        [0.7, 1.0, 1.5],
        [-0.7, 1.0, 1.5],
        [0.0, 0.5, 1.5],
        [0.0, 1.8, 1.5],
        [0.0, 1.0, 0.3],
    ]
    .map(|wrong| {
        let differences: Vec<_> = scores(model(wrong))
            .iter()
            .zip(&ideal)
            .map(|(wrong, ideal)| wrong - ideal)
            .collect();
        let (mean, error) = mean_and_error(&differences);
        mean / error.max(1e-12)
    });
    (
        gains.into_iter().fold(f64::MAX, f64::min),
        gains.into_iter().fold(f64::MIN, f64::max),
    )
}

#[test]
fn every_rule_is_as_proper_as_it_claims() {
    for entry in registry::rules() {
        let score = score(&format!("{}{}", entry.name(), arguments(entry.name())));
        assert_eq!(score.is_proper(), entry.is_proper(), "{}", entry.name());
        let (least, greatest) = margins(&score, [1, 3]);
        if entry.is_proper() {
            assert!(
                least > -4.0 && greatest > 4.0,
                "{}: from {least} to {greatest}",
                entry.name()
            );
        } else {
            assert!(
                least < -4.0,
                "{} was not seen to be improper: {least}",
                entry.name()
            );
        }
    }
}

#[test]
fn transformations_keep_a_rule_proper() {
    for text in [
        "p-variation p=1",
        "maximum",
        "variance",
        "wavelet",
        "gaussian-cdf mean=1",
        "directed-variogram dx=1",
    ] {
        let (least, greatest) = margins(&score(&format!("{text} | crps estimator=fair")), [2, 3]);
        assert!(
            least > -4.0 && greatest > 4.0,
            "{text}: from {least} to {greatest}"
        );
    }
}
