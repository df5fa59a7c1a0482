//! Verdicts among many models, groups or cells.

use rand_chacha::ChaCha8Rng;
use scores::significance::{
    Comparison, Horizon, LEVEL, Test, benjamini_hochberg, by_period, diebold_mariano, holm,
    is_among_best,
};

use super::draws::autoregression;
use super::{Row, Section, percentages};

const MODELS: usize = 25;

/// The numbers of dates, each with the gap between the best and the worst mean loss, in sd.
const DESIGNS: [(usize, f64); 3] = [(30, 3.0), (52, 2.0), (365, 1.0)];

/// A sample takes hundreds of tests, so there are this many times fewer.
const FEWER: u64 = 5;

fn test(first: &[f64], second: &[f64], horizon: Horizon) -> Option<Test> {
    match diebold_mariano(first, second, horizon) {
        Comparison::Tested(test) => Some(test),
        _ => None,
    }
}

/// AR(1) 0.5 losses whose means fall evenly, from the reference's by `spread` in all.
fn losses(rng: &mut ChaCha8Rng, dates: usize, spread: f64) -> Vec<Vec<f64>> {
    let model = |model: usize| {
        let mean = 10.0 - spread * model as f64 / (MODELS - 1) as f64;
        autoregression(rng, 0.5, dates)
            .iter()
            .map(|noise| mean + noise)
            .collect()
    };
    (0..MODELS).map(model).collect()
}

/// Of one model against each of its `rivals`.
fn tests_of(model: &[f64], rivals: &[Vec<f64>]) -> Vec<Test> {
    rivals
        .iter()
        .filter_map(|rival| test(model, rival, Horizon::Cosine))
        .collect()
}

/// The p-values against the reference: by Holm over all pairs, by Holm over these alone, and by
/// Benjamini and Hochberg over these alone.
fn against_reference(losses: &[Vec<f64>]) -> [Vec<f64>; 3] {
    let pairs = (0..MODELS).flat_map(|first| tests_of(&losses[first], &losses[first + 1..]));
    let all = Vec::from_iter(pairs.map(|test| test.p_value));
    let with_reference = &all[..MODELS - 1];
    [
        holm(&all)[..MODELS - 1].to_vec(),
        holm(with_reference),
        benjamini_hochberg(with_reference),
    ]
}

fn share_significant(p_values: &[f64]) -> f64 {
    p_values.iter().filter(|&&p| p < LEVEL).count() as f64 / p_values.len() as f64
}

fn power(samples: u64, (dates, spread): (usize, f64)) -> [f64; 3] {
    percentages(samples, |rng| {
        against_reference(&losses(rng, dates, spread))
            .map(|p_values| share_significant(&p_values[12..]))
    })
}

fn false_verdicts(samples: u64, dates: usize) -> [f64; 3] {
    percentages(samples, |rng| {
        against_reference(&losses(rng, dates, 0.0))
            .map(|p_values| share_significant(&p_values) > 0.0)
    })
}

/// Whether a given model is kept when all tie, and whether the best and the worst are when they do not.
fn kept_among_best(samples: u64, (dates, spread): (usize, f64)) -> [f64; 3] {
    percentages(samples, |rng| {
        let [tied, spaced] = [0.0, spread].map(|spread| losses(rng, dates, spread));
        [
            tests_of(&tied[0], &tied[1..]),
            tests_of(&spaced[MODELS - 1], &spaced[..MODELS - 1]),
            tests_of(&spaced[0], &spaced[1..]),
        ]
        .map(|tests| is_among_best(&tests))
    })
}

/// Groups or cells in which two forecasts are equally good.
struct Places {
    name: &'static str,
    count: usize,
    dates: usize,
    autocorrelation: f64,
    /// The share of the variance that all places have in common.
    shared: f64,
    /// A map sums so many dates before it tests.
    dates_per_period: usize,
}

const fn groups(name: &'static str, dates: usize, autocorrelation: f64) -> Places {
    Places {
        name,
        count: 50,
        dates,
        autocorrelation,
        shared: 0.0,
        dates_per_period: 1,
    }
}

const PLACES: [Places; 5] = [
    groups("50 groups of 100 independent dates", 100, 0.0),
    groups("50 groups, AR(1) 0.5, 30 dates", 30, 0.5),
    groups("50 groups, AR(1) 0.5, 365 dates", 365, 0.5),
    Places {
        count: 200,
        shared: 0.3,
        ..groups(
            "A map of 200 cells with correlation 0.3, AR(1) 0.5, 30 dates",
            30,
            0.5,
        )
    },
    Places {
        count: 200,
        shared: 0.3,
        dates_per_period: 8,
        ..groups("The same map on 365 dates, in periods of 8", 365, 0.5)
    },
];

impl Places {
    /// Whether any place is significant by its `p_value`, and by its `q_value`.
    fn false_verdicts(&self, samples: u64) -> [f64; 2] {
        let horizon = Horizon::Cosine.over_periods(self.dates_per_period);
        percentages(samples, |rng| {
            let common = autoregression(rng, self.autocorrelation, self.dates);
            let place = |_| {
                let local = autoregression(rng, self.autocorrelation, self.dates);
                let differences =
                    Vec::from_iter((common.iter().zip(local)).map(|(common, local)| {
                        self.shared.sqrt() * common + (1.0 - self.shared).sqrt() * local
                    }));
                let periods = differences.chunks(self.dates_per_period);
                let means =
                    by_period(periods.map(|period| [period.iter().sum(), period.len() as f64]));
                Some(test(&means, &vec![0.0; means.len()], horizon)?.p_value)
            };
            let p_values = Vec::from_iter((0..self.count).filter_map(place));
            [&p_values, &benjamini_hochberg(&p_values)]
                .map(|values| share_significant(values) > 0.0)
        })
    }
}

/// Whether a scorecard of models that tie has any arrow: if each model's groups were a family, and
/// by `q_value`, whose family is the whole card.
fn false_arrows(samples: u64, dates: usize) -> [f64; 2] {
    const GROUPS: usize = 12;
    percentages(samples, |rng| {
        let mut by_model = vec![Vec::new(); MODELS - 1];
        for _ in 0..GROUPS {
            let losses = losses(rng, dates, 0.0);
            for (p_values, test) in by_model.iter_mut().zip(tests_of(&losses[0], &losses[1..])) {
                p_values.push(test.p_value);
            }
        }
        let has_arrow = |family: &Vec<f64>| share_significant(&benjamini_hochberg(family)) > 0.0;
        [
            by_model.iter().any(has_arrow),
            has_arrow(&by_model.concat()),
        ]
    })
}

fn scorecards(samples: u64) -> Section {
    let row = |(dates, _)| {
        Row::new(
            format!("{dates} dates in each group"),
            false_arrows(samples, dates),
        )
    };
    Section {
        counted: "25 models that tie in 12 groups, AR(1) 0.5. Any false arrow on the scorecard: if adjusted for each model alone; by `q_value`",
        rows: DESIGNS.map(row).into(),
    }
}

pub(super) fn sections(samples: u64) -> Vec<Section> {
    let spaced =
        |(dates, spread): (usize, f64)| format!("{dates} dates, means spread over {spread} sd");
    let few = samples / FEWER;
    vec![
        Section {
            counted: "25 models with AR(1) 0.5 losses, of which the reference is the worst. Power for the best 12: by `verdict`; by `verdict_reference`; by that with `adjust = \"fdr\"`",
            rows: DESIGNS
                .map(|design| Row::new(spaced(design), power(few, design)))
                .into(),
        },
        Section {
            counted: "25 such models that tie. Any false verdict against the reference: by `verdict`; by `verdict_reference`; by that with `adjust = \"fdr\"`",
            rows: DESIGNS
                .map(|(dates, _)| Row::new(format!("{dates} dates"), false_verdicts(few, dates)))
                .into(),
        },
        Section {
            counted: "`among_best` of 25: keeps a given model when all tie; keeps the best when they do not; keeps the worst",
            rows: DESIGNS
                .map(|design| Row::new(spaced(design), kept_among_best(samples, design)))
                .into(),
        },
        Section {
            counted: "Two equal forecasts. Any false verdict: by `p_value`; by `q_value`",
            rows: PLACES
                .iter()
                .map(|places| Row::new(places.name, places.false_verdicts(few)))
                .collect(),
        },
        scorecards(few),
    ]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn adjusting_over_the_reference_gains_power_and_keeps_the_level() {
        let [over_pairs, over_reference, by_fdr] = power(200, DESIGNS[0]);
        assert!(
            over_pairs < 5.0 && over_reference > 10.0 && by_fdr > 45.0,
            "{over_pairs}, {over_reference}, {by_fdr}"
        );
        let rates = false_verdicts(1000, 30);
        assert!(rates.iter().all(|&rate| rate < 8.0), "{rates:?}");
    }

    #[test]
    fn the_best_model_stays_among_the_best() {
        let [tied, best, worst] = kept_among_best(1000, DESIGNS[1]);
        assert!(
            tied > 92.0 && best > 95.0 && worst < 50.0,
            "{tied}, {best}, {worst}"
        );
    }

    #[test]
    fn a_scorecard_of_equal_models_seldom_has_an_arrow() {
        let [by_model, by_card] = false_arrows(1000, 30);
        assert!(by_model > 40.0 && by_card < 8.0, "{by_model}, {by_card}");
    }

    #[test]
    fn equal_groups_seldom_get_a_verdict() {
        let [unadjusted, adjusted] = PLACES[0].false_verdicts(1000);
        assert!(
            unadjusted > 85.0 && adjusted < 8.0,
            "{unadjusted}, {adjusted}"
        );
    }
}
