//! How often a verdict that misleads is given without a caveat.
//!
//! The caveats belong to a study, so each sample is a group of a simulated one.

use anyhow::{Context, Result};
use experiments::{Config, Plan, Runner};
use scores::significance::LEVEL;

use super::{Row, Section};

/// The most groups that one study has.
const SAMPLES_PER_STUDY: u64 = 500;

/// The cases in a sample.
const SIZES: [usize; 4] = [30, 100, 300, 2500];

/// Two normal forecasts of a standard normal truth, whose 99 % quantile is 2.3263.
#[derive(Clone, Copy)]
struct Pair {
    name: &'static str,
    /// The keys of the `[[score]]` block.
    score: &'static str,
    /// The key in which the forecasts differ, and its values.
    differ: (&'static str, [f64; 2]),
    /// Further keys of the design, and the truth.
    design: &'static str,
    truth: &'static str,
}

const fn shifted(name: &'static str, score: &'static str, means: [f64; 2]) -> Pair {
    Pair {
        name,
        score,
        differ: ("mean", means),
        design: "grid = [1, 1]",
        truth: "",
    }
}

/// These means give the event the chances 0.5 % and 1.5 %.
const EQUAL_BRIER: [f64; 2] = [-0.2495, 0.1562];

const BRIER: Pair = shifted(
    "Brier score",
    "rule = { kind = 'brier', threshold = 2.3263 }",
    EQUAL_BRIER,
);

/// The second value of each pair was found by quadrature, so that both have one expected score.
const EQUAL: [Pair; 16] = [
    BRIER,
    shifted(
        "Brier score of a 10 % event",
        "rule = { kind = 'brier', threshold = 1.2816 }",
        [-0.3633, 0.2451],
    ),
    shifted(
        "Brier score of a 20 % event",
        "rule = { kind = 'brier', threshold = 0.8416 }",
        [-0.4399, 0.3172],
    ),
    Pair {
        name: "Brier score, AR(1) 0.8",
        truth: "draw.z = { kind = 'normal', autocorrelation = 0.8 }\ntruth = { mean = 'z', sd = 0 }",
        ..BRIER
    },
    Pair {
        name: "Brier score, 10 stations with correlation 0.8",
        design: "grid = [10, 1]",
        truth: "truth.correlation = 0.8",
        ..BRIER
    },
    shifted(
        "Ranked probability score",
        "rule = { kind = 'ranked-probability', thresholds = [2.3263, 2.6] }",
        [-0.25, 0.155],
    ),
    shifted(
        "Threshold-weighted CRPS",
        "rule = 'crps'\ntransform = { kind = 'upper-tail', threshold = 2.3263 }",
        [-0.25, 0.1518],
    ),
    Pair {
        design: "members = 10",
        ..shifted(
            "The same with a smooth weight, fair, 10 members",
            "rule = { kind = 'crps', estimator = 'fair' }\nmethod = 'ensemble'\ntransform = { kind = 'gaussian-cdf', mean = 2.3263, sd = 0.5 }",
            [-0.25, 0.1736],
        )
    },
    Pair {
        design: "members = 10",
        ..shifted(
            "The same after the expression `max(value, t)`",
            "rule = { kind = 'crps', estimator = 'fair' }\ntransform = { kind = 'expression', value = 'max(value, 2.3263)' }",
            [-0.25, 0.1518],
        )
    },
    shifted(
        "Squared error of an indicator",
        "rule = 'squared-error'\ntransform = { kind = 'indicator', threshold = 2.3263 }",
        EQUAL_BRIER,
    ),
    shifted(
        "Outcome-weighted CRPS",
        "rule = { kind = 'outcome-weighted', rule = 'crps', weight = { kind = 'upper-tail', threshold = 2.3263 } }",
        [-0.25, 0.2281],
    ),
    Pair {
        design: "members = 50",
        ..shifted(
            "Rescaled CRPS of a 5 % event, 50 members",
            "rule = { kind = 'vertically-rescaled', rule = 'crps', weight = { kind = 'upper-tail', threshold = 1.6449 } }",
            [-0.4, 0.0801],
        )
    },
    shifted(
        "Censored likelihood",
        "rule = { kind = 'censored-likelihood', weight = { kind = 'upper-tail', threshold = 2.3263 } }",
        [-0.25, 0.2192],
    ),
    shifted(
        "Conditional likelihood",
        "rule = { kind = 'conditional-likelihood', weight = { kind = 'upper-tail', threshold = 2.3263 } }",
        [-0.25, 0.2405],
    ),
    shifted(
        "Quantile score at 0.99",
        "rule = { kind = 'quantile', level = 0.99 }",
        [-0.25, 0.3102],
    ),
    Pair {
        differ: ("sd", [0.85, 1.2055]),
        ..shifted(
            "Interval score at 0.98",
            "rule = { kind = 'interval', coverage = 0.98 }",
            [0.0; 2],
        )
    },
];

/// The truth against a biased forecast, each with the cases of a sample.
const UNEQUAL: [(Pair, usize); 3] = [
    (
        shifted(
            "Brier score of a 20 % event, n = 100",
            "rule = { kind = 'brier', threshold = 0.8416 }",
            [0.0, 0.8],
        ),
        100,
    ),
    (
        Pair {
            name: "Brier score of a 1 % event, n = 3,000",
            differ: ("mean", [0.0, 0.8]),
            ..BRIER
        },
        3000,
    ),
    (
        Pair {
            name: "Brier score of a 1 % event at 10 × 10 cells, n = 30",
            differ: ("mean", [0.0, 0.8]),
            design: "grid = [10, 10]",
            truth: "truth.range = 1",
            ..BRIER
        },
        30,
    ),
];

impl Pair {
    fn config(&self, cases: usize, samples: u64, seed: u64) -> String {
        let Self {
            score,
            design,
            truth,
            differ: (key, [first, second]),
            ..
        } = self;
        // The forecasts must not inherit the sd of a truth that is all in its mean.
        let sd = if *key == "sd" { "" } else { ", sd = 1" };
        format!(
            "kind = 'field'\nseed = {seed}\ngroup_by = 'floor((case - 1) / {cases})'\n{truth}
            design = {{ {design}, observations = {}, repetitions = 1 }}
            forecast = [{{ name = 'a', {key} = {first}{sd} }}, {{ name = 'b', {key} = {second}{sd} }}]
            [[score]]\nname = 'score'\n{score}",
            cases as u64 * samples
        )
    }

    /// The percentages of the samples whose test rejects, and of those where it has no caveat either.
    fn simulate(&self, cases: usize, samples: u64) -> Result<[f64; 2]> {
        let (mut rejected, mut bare) = (0.0, 0.0);
        for seed in 0..samples.div_ceil(SAMPLES_PER_STUDY) {
            let groups = SAMPLES_PER_STUDY.min(samples - seed * SAMPLES_PER_STUDY);
            let config = Config::parse("levels.toml", &self.config(cases, groups, seed))?;
            let results = Runner::default().compute(&Plan::new(&config)?)?;
            let tests = results
                .table("group_tests")
                .context("the study has no groups")?;
            for test in tests
                .rows()
                .filter(|test| test.number("p_value").is_some_and(|p| p < LEVEL))
            {
                rejected += 1.0;
                bare += f64::from(test.text("caveat").is_empty());
            }
        }
        Ok([rejected, bare].map(|count| 100.0 * count / samples as f64))
    }
}

/// A sample costs as much as a small study, so these rows have a fifth of the `samples`.
pub(super) fn sections(samples: u64) -> Vec<Section> {
    simulate_all(samples / 5).expect("the configs are constants, which the tests run")
}

fn simulate_all(samples: u64) -> Result<Vec<Section>> {
    let level = |pair: &Pair| {
        let rates = SIZES.iter().map(|&cases| pair.simulate(cases, samples));
        let rates = rates.collect::<Result<Vec<_>>>()?;
        let bare = rates.iter().map(|[_, bare]| *bare);
        Ok(Row::new(
            pair.name,
            Vec::from_iter(std::iter::once(rates[0][0]).chain(bare)),
        ))
    };
    let power =
        |(pair, cases): &(Pair, usize)| Ok(Row::new(pair.name, pair.simulate(*cases, samples)?));
    Ok(vec![
        Section {
            counted: "Equally good forecasts of a 1 % event, unless stated: rejected, n = 30; rejected without a caveat, n = 30; the same, n = 100; the same, n = 300; the same, n = 2,500",
            rows: EQUAL.iter().map(level).collect::<Result<_>>()?,
        },
        Section {
            counted: "Power against a bias of 0.8 sd: rejected; rejected without a caveat",
            rows: UNEQUAL.iter().map(power).collect::<Result<_>>()?,
        },
    ])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn few_false_verdicts_on_a_rare_event_lack_a_caveat() {
        for pair in &EQUAL {
            for cases in [30, 100] {
                let [rejected, bare] = pair.simulate(cases, 300).unwrap();
                assert!(bare < 8.0, "{}, {cases}: {bare} of {rejected}", pair.name);
            }
        }
        // Without the event the lower chance wins, and 0.99³⁰ is 74 %.
        assert!((66.0..82.0).contains(&BRIER.simulate(30, 500).unwrap()[0]));
    }

    #[test]
    fn with_enough_events_the_verdicts_are_bare_and_keep_their_level() {
        let [_, bare] = BRIER.simulate(3000, 300).unwrap();
        assert!((2.0..8.0).contains(&bare), "{bare}");
    }

    #[test]
    fn sound_verdicts_keep_their_power() {
        for (pair, cases) in &UNEQUAL {
            let [rejected, bare] = pair.simulate(*cases, 100).unwrap();
            assert!(
                rejected > 50.0 && bare > 0.8 * rejected,
                "{}: {bare} of {rejected}",
                pair.name
            );
        }
    }
}
