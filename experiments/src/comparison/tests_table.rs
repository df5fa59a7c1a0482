//! `tests.csv`: a verdict on every pair of forecasts.

use report::StudyKind;
use report::schema::{Stem, Verdict};
use scores::significance::{Comparison as Outcome, LEVEL, holm};
use tables::Table;

use super::{Comparison, Series};
use crate::study::row;

impl Comparison {
    pub(crate) fn tests(&self, series: &Series, totals: &[f64]) -> Table {
        let mut table = Stem::Tests.table(StudyKind::default());
        let count = self.forecasts.len();
        for score in 0..self.scores.len() {
            let compare = |pair: [usize; 2]| {
                let paired = series.paired(score, pair[0], pair[1]);
                let caveats = self.caveats(series, totals, score, pair, &paired);
                let outcome = (!caveats.is_void).then(|| paired.test());
                let difference = match outcome {
                    Some(Outcome::Tested(test)) => Some(test.difference),
                    Some(Outcome::Identical) => Some(0.0),
                    _ => paired.difference().map(|difference| difference.value),
                };
                (pair, outcome, difference, paired.len(), caveats)
            };
            let pairs: Vec<_> = (0..count)
                .flat_map(|a| (a + 1..count).map(move |b| [a, b]))
                .map(compare)
                .collect();
            let p_values = pairs.iter().filter_map(|pair| match pair.1 {
                Some(Outcome::Tested(test)) => Some(test.p_value),
                _ => None,
            });
            let mut adjusted = holm(&Vec::from_iter(p_values)).into_iter();
            for ([first, second], outcome, difference, n, caveats) in pairs {
                let none = None::<f64>;
                let cells = match outcome {
                    Some(Outcome::Tested(test)) => {
                        let p_adjusted = adjusted.next().unwrap_or(1.0);
                        let verdict = match (p_adjusted < LEVEL, test.difference < 0.0) {
                            (false, _) => Verdict::NotSignificant,
                            (true, true) => Verdict::FirstBetter,
                            (true, false) => Verdict::SecondBetter,
                        };
                        row![
                            test.statistic,
                            test.p_value,
                            p_adjusted,
                            verdict.name(),
                            test.p_normal,
                            test.horizon,
                            n,
                            test.degrees_of_freedom
                        ]
                    }
                    Some(Outcome::Identical) => {
                        row![0.0, 1.0, 1.0, Verdict::Identical.name(), 1.0, none, n, none]
                    }
                    Some(_) => row![
                        none,
                        none,
                        none,
                        Verdict::Undefined.name(),
                        none,
                        none,
                        n,
                        none
                    ],
                    None => row![
                        none,
                        none,
                        none,
                        Verdict::NotComparable.name(),
                        none,
                        none,
                        n,
                        none
                    ],
                };
                table.push(
                    [
                        self.key(score, first),
                        row![self.name(second), difference],
                        cells,
                        row![caveats.text()],
                    ]
                    .concat(),
                );
            }
        }
        table
    }
}
