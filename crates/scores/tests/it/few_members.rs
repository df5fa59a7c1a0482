//! A rule is as proper for ensembles as `members_needed` says.

use scores::{Score, registry};

use crate::common::{Model, mean_and_error, rng, score};
use crate::propriety::arguments;

/// The smallest ensembles are the cheapest, and some rules' gains show only there.
fn cases(members: usize) -> usize {
    (300_000 / members.pow(2)).max(1500)
}

/// Two cells, whose mean is moved by a shift and whose sd by a factor.
fn model([shift, sd]: [f64; 2]) -> Model {
    Model::new([1, 2], shift, sd, 1.5)
}

/// Whether one of the `wrong` forecasts gains on the truth, by four standard errors more than an
/// `allowed` share of the truth's score. All ensembles are made of the same normals.
fn is_beaten(score: &Score, members: usize, wrong: &[[f64; 2]], allowed: f64) -> bool {
    let truth = model([0.0, 1.0]);
    let scores = |forecast: &Model| {
        let (observations, draws) = (&mut rng(3), &mut rng(4));
        let case = |_| {
            score.evaluate(
                &forecast.ensemble(draws, members),
                &truth.field(observations),
            )
        };
        Vec::from_iter((0..cases(members)).map(case).map(Result::ok))
    };
    let ideal = scores(&truth);
    let gain = |&wrong: &[f64; 2]| {
        let gain = |(ideal, wrong): (&Option<f64>, Option<f64>)| {
            Some(ideal.map(|ideal| ideal - allowed * ideal.abs())? - wrong?)
        };
        let gains = ideal.iter().zip(scores(&model(wrong))).filter_map(gain);
        let (mean, error) = mean_and_error(&Vec::from_iter(gains.filter(|gain| gain.is_finite())));
        mean / error.max(1e-12)
    };
    wrong.iter().map(gain).any(|gain| gain > 4.0)
}

const QUARTER_OFF: [[f64; 2]; 2] = [[0.0, 0.8], [0.0, 1.25]];
const WRONG: [[f64; 2]; 5] = [[0.0, 0.5], [0.0, 0.9], [0.0, 1.1], [-0.2, 1.0], [0.2, 1.0]];

fn check(text: &str) {
    let (score, domain) = (score(text), model([0.0, 1.0]).domain);
    // The least size that the rule takes, from 3 on. A rule of a density takes none.
    let Some(few) = (3..6).find(|&members| score.check_ensemble(&domain, members).is_ok()) else {
        return;
    };
    let Some(needed) = score.members_needed(&domain) else {
        return assert!(
            !is_beaten(&score, few, &WRONG, 0.0),
            "{text} is beaten with {few} members"
        );
    };
    assert!(
        !is_beaten(&score, needed, &QUARTER_OFF, 0.02),
        "{text} is beaten with {needed} members"
    );
    // With the very fewest members, a score that divides by their variance has no variance itself.
    let sizes = [few, (needed / 4).max(8)];
    assert!(
        sizes
            .iter()
            .any(|&members| is_beaten(&score, members, &WRONG, 0.0)),
        "{text} is not beaten with few members"
    );
}

#[test]
fn every_proper_rule_needs_the_members_that_it_declares() {
    // One member on the wrong side makes the ranked log score infinite, so it has no mean to compare.
    let rules = registry::rules().iter();
    for entry in rules.filter(|entry| entry.is_proper() && entry.name() != "ranked-log") {
        let arguments = arguments(entry.name()).replace(" estimator=fair", "");
        // The pseudospherical score's bias falls as `alpha` grows, and nearly vanishes at 2.5.
        let arguments = arguments.replace("alpha=2.5", "alpha=1.5");
        check(&format!("{}{arguments}", entry.name()));
    }
    check("quantile level=0.98");
}

#[test]
fn a_fair_estimator_is_proper_for_any_number_of_members() {
    for rule in [
        "crps",
        "squared-error",
        "brier threshold=1",
        "energy",
        "variogram",
        "gaussian-kernel",
    ] {
        check(&format!("{rule} estimator=fair"));
    }
    check("crps estimator=two-sample");
    check("upper-tail threshold=0.5 | crps estimator=fair");
}

#[test]
fn a_smooth_outcome_weight_undoes_a_fair_estimator() {
    check("outcome-weighted rule=crps:estimator:fair weight=gaussian-cdf:mean:0.5");
}
