//! The interval of the standardised effect, on few dates.

use scores::significance::{Comparison, Effect, Horizon, LEVEL, diebold_mariano};

use super::draws::autoregression;
use super::{Row, Section, percentages};

/// The dates, the autocorrelation of the differences, and their mean over their long-run sd.
const DESIGNS: [(usize, f64, f64); 4] = [
    (30, 0.0, 0.5),
    (30, 0.0, 20.0),
    (30, 0.5, 1.0),
    (365, 0.5, 0.15),
];

fn simulate(samples: u64, (dates, autocorrelation, size): (usize, f64, f64)) -> [f64; 2] {
    let mean = size * ((1.0 + autocorrelation) / (1.0 - autocorrelation)).sqrt();
    let reference = vec![0.0; dates];
    percentages(samples, |rng| {
        let scores = Vec::from_iter(
            autoregression(rng, autocorrelation, dates)
                .iter()
                .map(|noise| mean + noise),
        );
        let interval = Effect::new(&scores, &reference, Horizon::Cosine).map(Effect::interval);
        let holds = |value| interval.is_some_and(|[lower, upper]| (lower..=upper).contains(&value));
        let outcome = diebold_mariano(&scores, &reference, Horizon::Cosine);
        let is_rejected = matches!(outcome, Comparison::Tested(test) if test.p_value < LEVEL);
        [holds(size), is_rejected && holds(0.0)]
    })
}

pub(super) fn sections(samples: u64) -> Vec<Section> {
    let row = |design @ (dates, autocorrelation, size)| {
        let name = format!("An effect of {size}, AR(1) {autocorrelation}, {dates} dates");
        Row::new(name, simulate(samples, design))
    };
    vec![Section {
        counted: "The effect's interval: covers; holds 0 although the test rejects",
        rows: DESIGNS.map(row).into(),
    }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_interval_covers_and_follows_the_test() {
        for design in [DESIGNS[0], DESIGNS[1], DESIGNS[3]] {
            let [covered, contradicted] = simulate(500, design);
            assert!(
                (92.0..98.0).contains(&covered) && contradicted == 0.0,
                "{design:?}: {covered}, {contradicted}"
            );
        }
    }
}
