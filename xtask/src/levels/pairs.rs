//! The test of one pair of forecasts, and its intervals.

use rand_chacha::ChaCha8Rng;
use scores::significance::{
    Comparison, Horizon, LEVEL, by_cluster, diebold_mariano, difference, ratio,
};

use super::draws::{autoregression, normals};
use super::{Row, Section, percentages};

/// The mean of the reference's scores, whose sd is 1.
const BASE: f64 = 10.0;

/// A process for the differences of scores.
struct Scenario {
    name: &'static str,
    /// A series of mean 0.
    draw: fn(&mut ChaCha8Rng) -> Vec<f64>,
    shift: f64,
    horizon: Option<usize>,
    cases_per_date: usize,
}

const fn null(name: &'static str, draw: fn(&mut ChaCha8Rng) -> Vec<f64>) -> Scenario {
    Scenario {
        name,
        draw,
        shift: 0.0,
        horizon: None,
        cases_per_date: 1,
    }
}

const SCENARIOS: [Scenario; 9] = [
    null("Independent, n = 365", |rng| normals(rng, 365)),
    null("AR(1) 0.6, n = 30", |rng| autoregression(rng, 0.6, 30)),
    null("AR(1) 0.8, n = 100", |rng| autoregression(rng, 0.8, 100)),
    null("Two AR(1) 0.7 series interleaved, n = 360", |rng| {
        let [even, odd] = [(); 2].map(|()| autoregression(rng, 0.7, 180));
        even.into_iter()
            .zip(odd)
            .flat_map(<[f64; 2]>::from)
            .collect()
    }),
    null("A fifth of the variance from AR(1) 0.95, n = 365", |rng| {
        let slow = autoregression(rng, 0.95, 365)
            .into_iter()
            .zip(normals(rng, 365));
        slow.map(|(slow, fast)| 0.2_f64.sqrt() * slow + 0.8_f64.sqrt() * fast)
            .collect()
    }),
    Scenario {
        cases_per_date: 20,
        ..null("20 stations with correlation 0.5, on 30 dates", |rng| {
            let dates = normals(rng, 30).into_iter().flat_map(|shared| [shared; 20]);
            dates
                .zip(normals(rng, 600))
                .map(|(shared, local)| 0.5_f64.sqrt() * (shared + local))
                .collect()
        })
    },
    Scenario {
        horizon: Some(10),
        ..null("MA(9) with `horizon = 10`, n = 365", |rng| {
            moving_average(rng, 365)
        })
    },
    Scenario {
        horizon: Some(10),
        ..null("MA(9) with `horizon = 10`, n = 100 (has a caveat)", |rng| {
            moving_average(rng, 100)
        })
    },
    // 2.8 / √365
    Scenario {
        shift: 0.146_559,
        ..null(
            "Power: independent, n = 365, shifted by 2.8 standard errors",
            |rng| normals(rng, 365),
        )
    },
];

fn moving_average(rng: &mut ChaCha8Rng, count: usize) -> Vec<f64> {
    normals(rng, count + 9)
        .windows(10)
        .map(|ten| ten.iter().sum::<f64>() / 10_f64.sqrt())
        .collect()
}

impl Scenario {
    fn simulate(&self, samples: u64) -> [f64; 5] {
        percentages(samples, |rng| self.try_once(rng))
    }

    /// In the order of the section's events.
    fn try_once(&self, rng: &mut ChaCha8Rng) -> [bool; 5] {
        let reference: Vec<_> = (self.draw)(rng).iter().map(|x| BASE + x).collect();
        let scores: Vec<_> = reference
            .iter()
            .zip((self.draw)(rng))
            .map(|(b, d)| b + d + self.shift)
            .collect();
        let rejects = |a: &[f64], b: &[f64], horizon| matches!(diebold_mariano(a, b, horizon), Comparison::Tested(test) if test.p_value < LEVEL);
        let bartlett = self.horizon.map_or(
            Horizon::AutomaticInRuns(self.cases_per_date),
            Horizon::Fixed,
        );
        let dates: Vec<_> = (0..scores.len())
            .map(|case| case / self.cases_per_date)
            .collect();
        let (a, b) = (by_cluster(&scores, &dates), by_cluster(&reference, &dates));
        let horizon = self.horizon.map_or(Horizon::Cosine, Horizon::Classical);
        let [of_difference, of_ratio] =
            [difference, ratio].map(|estimate| estimate(&a, &b, horizon)?.interval);
        let holds = |interval: Option<[f64; 2]>, value| {
            interval.is_none_or(|[lower, upper]| (lower..=upper).contains(&value))
        };
        let is_rejected = rejects(&a, &b, horizon);
        [
            is_rejected,
            rejects(&scores, &reference, bartlett),
            holds(of_difference, self.shift),
            holds(of_ratio, 1.0 + self.shift / BASE),
            holds(of_difference, 0.0) == is_rejected || holds(of_ratio, 1.0) == is_rejected,
        ]
    }
}

pub(super) fn sections(samples: u64) -> Vec<Section> {
    let row = |scenario: &Scenario| Row::new(scenario.name, scenario.simulate(samples));
    vec![Section {
        counted: "One pair: rejected; rejected with `\"bartlett\"`; difference covered; ratio covered; an interval contradicts the test",
        rows: SCENARIOS.iter().map(row).collect(),
    }]
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tests_keep_their_levels_and_the_intervals_agree_with_them() {
        let allowed = [
            4.0..6.0,
            3.0..8.0,
            3.0..9.0,
            3.0..8.0,
            3.0..12.0,
            4.0..6.0,
            3.0..7.5,
            3.0..12.0,
            70.0..80.0,
        ];
        for (scenario, allowed) in SCENARIOS.iter().zip(allowed) {
            let [rejected, _, difference_covered, ratio_covered, contradicted] =
                scenario.simulate(4000);
            assert!(allowed.contains(&rejected), "{}: {rejected}", scenario.name);
            assert_eq!(contradicted, 0.0, "{}", scenario.name);
            if scenario.shift > 0.0 {
                assert!(
                    (94.0..96.0).contains(&difference_covered)
                        && (94.0..96.0).contains(&ratio_covered)
                );
            }
        }
    }
}
