//! Entering what the batches of each case come to in a block: a row of means, and the totals.

use std::ops::Range;

use scores::ScoreMap;

use super::strata::Stratum;
use super::{Comparison, Periods};
use crate::batch::Remarks;
use crate::evaluation::{EvaluatedBatch, Evaluation, MemberCount, Outcome, Scored};
use crate::study::Block;
use crate::totals::{ForecastTotals, MemberSums, Totals, UnitCounts};

/// Adds a batch to a study's own totals, given the number of its first case. The batch has only the
/// scores that are defined in its whole case.
pub(crate) type Watch<'a> = &'a dyn Fn(&EvaluatedBatch, usize, &mut Totals);

/// A block in the making. A case's row is its forecasts in order, each with its scores in order.
pub(super) struct Ledger<'a> {
    comparison: &'a Comparison,
    /// If there is a diagnostic.
    periods: Option<&'a Periods>,
    watch: Option<Watch<'a>>,
    block: Block,
}

/// What one forecast comes to in each of the `batches` that has it.
fn evaluations(
    batches: &[EvaluatedBatch],
    forecast: usize,
) -> impl Iterator<Item = &Evaluation> + Clone {
    batches
        .iter()
        .filter_map(move |batch| batch.forecasts[forecast].as_ref())
}

impl<'a> Ledger<'a> {
    pub(super) fn new(
        comparison: &'a Comparison,
        periods: Option<&'a Periods>,
        watch: Option<Watch<'a>>,
    ) -> Self {
        let mut block = Block::default();
        let of_forecast =
            ForecastTotals::new(comparison.scores.len(), comparison.calibrations.len());
        block.totals.forecasts = vec![of_forecast; comparison.forecasts.len()];
        Self {
            comparison,
            periods,
            watch,
            block,
        }
    }

    pub(super) fn into_block(mut self) -> Block {
        self.comparison.scores.add_up(&mut self.block.rows);
        self.block
    }

    pub(super) fn record(&mut self, outcome: Outcome, remarks: Remarks) {
        self.block.totals.remarks.join(remarks);
        let (case, batches) = match outcome {
            Outcome::Case { case, mut batches } => {
                self.record_case(&mut batches);
                (case, batches)
            }
            Outcome::SideBySide { cases, batch } => {
                self.record_side_by_side(cases.clone(), batch.as_ref());
                (cases.start, Vec::from_iter(batch))
            }
        };
        self.block.totals.scored_cases += batches.first().map_or(0, |batch| batch.cases);
        for forecast in 0..self.comparison.forecasts.len() {
            self.record_diagnostics(forecast, &batches);
            let units = &mut self.block.totals.forecasts[forecast].units;
            for &Scored {
                index,
                masses,
                densities,
                ..
            } in evaluations(&batches, forecast).flat_map(|own| &own.scores)
            {
                units[index].join(UnitCounts { masses, densities });
            }
        }
        if let Some(watch) = self.watch {
            batches
                .iter()
                .for_each(|batch| watch(batch, case, &mut self.block.totals));
        }
    }

    /// Adds rows in which nothing is defined yet, and returns where the first starts.
    fn add_rows(&mut self, cases: usize) -> usize {
        let (start, width) = (self.block.rows.len(), self.comparison.row_width());
        self.block.rows.resize(start + cases * width, f64::NAN);
        start
    }

    fn record_side_by_side(&mut self, cases: Range<usize>, batch: Option<&EvaluatedBatch>) {
        let (start, width) = (self.add_rows(cases.len()), self.comparison.row_width());
        let Some(batch) = batch else { return };
        for (forecast, evaluation) in batch.forecasts.iter().enumerate() {
            let Some(evaluation) = evaluation else {
                continue;
            };
            for scored in &evaluation.scores {
                let first = start + forecast * self.comparison.scores.columns();
                let of_events = self.comparison.scores.events_of(scored.index);
                let events = of_events
                    .map(|(_, column)| column)
                    .zip(scored.events.as_ref());
                for (column, map) in scored
                    .map
                    .iter()
                    .map(|map| (scored.index, map))
                    .chain(events)
                {
                    for case in map.domain().present() {
                        self.block.rows[first + column + case * width] = map.values()[case];
                    }
                }
            }
            let (count, totals) = (
                evaluation.members,
                &mut self.block.totals.forecasts[forecast],
            );
            let (cases, members) = match count.own_locations {
                0 => (batch.cases, batch.cases * count.complete),
                locations => (locations, count.at_own_locations),
            };
            let members = MemberSums {
                kept: members as f64,
                lost: 0.0,
            };
            totals.cases += cases as f64;
            totals.in_fields.join(members);
            totals.at_locations.join(members);
        }
    }

    /// A score that is undefined in the case is taken out of its `batches`.
    fn record_case(&mut self, batches: &mut [EvaluatedBatch]) {
        let (start, comparison) = (self.add_rows(1), self.comparison);
        for (forecast, evaluator) in comparison.evaluators().enumerate() {
            if evaluations(batches, forecast).next().is_none() {
                continue;
            }
            self.record_members(
                forecast,
                evaluations(batches, forecast).map(|own| own.members),
            );
            let start = start + forecast * comparison.scores.columns();
            for task in &evaluator.scores {
                let maps = evaluations(batches, forecast).filter_map(|own| own.map(task.index));
                let Err(why) = self.store(start, task.index, maps) else {
                    self.store_events(start, task.index, evaluations(batches, forecast));
                    continue;
                };
                self.count_undefined(&task.name, forecast, &why);
                for evaluation in batches
                    .iter_mut()
                    .filter_map(|batch| batch.forecasts[forecast].as_mut())
                {
                    evaluation
                        .scores
                        .retain(|scored| scored.index != task.index);
                }
            }
        }
    }

    /// Puts a score among the values from `start` on. A ratio of sums goes there as its two sums.
    fn store<'m>(
        &mut self,
        start: usize,
        score: usize,
        maps: impl Iterator<Item = Result<&'m ScoreMap, &'m scores::Error>> + Clone,
    ) -> scores::Result<()> {
        let [numerator, denominator] = ScoreMap::terms_of_parts(maps)?;
        self.block.rows[start + score] = numerator;
        if let Some(column) = self.comparison.scores.denominator_of(score) {
            self.block.rows[start + column] = denominator;
        }
        Ok(())
    }

    /// Puts the mean of a score's events among the values from `start` on, if they are counted.
    fn store_events<'e>(
        &mut self,
        start: usize,
        score: usize,
        evaluations: impl Iterator<Item = &'e Evaluation>,
    ) {
        let Some((_, column)) = self.comparison.scores.events_of(score) else {
            return;
        };
        let scored = evaluations.flat_map(|evaluation| &evaluation.scores);
        let maps = scored
            .filter(|scored| scored.index == score)
            .flat_map(|scored| &scored.events);
        self.block.rows[start + column] = ScoreMap::mean_of_parts(maps.map(Ok)).unwrap_or(f64::NAN);
    }

    /// Every batch of a case has the same complete members.
    fn record_members(&mut self, forecast: usize, counts: impl Iterator<Item = MemberCount>) {
        let join = |all: MemberCount, next: MemberCount| MemberCount {
            own_locations: all.own_locations + next.own_locations,
            at_own_locations: all.at_own_locations + next.at_own_locations,
            ..all
        };
        let (count, totals) = (
            counts.reduce(join).unwrap_or_default(),
            &mut self.block.totals.forecasts[forecast],
        );
        let in_field = MemberSums {
            kept: count.complete as f64,
            lost: count.incomplete as f64,
        };
        totals.cases += 1.0;
        totals.in_fields.join(in_field);
        totals.at_locations.join(match count.own_locations {
            0 => in_field,
            locations => MemberSums {
                kept: count.at_own_locations as f64 / locations as f64,
                lost: 0.0,
            },
        });
    }

    fn record_diagnostics(&mut self, forecast: usize, batches: &[EvaluatedBatch]) {
        let Some(periods) = self.periods else { return };
        for (index, calibration) in self.comparison.calibrations.iter().enumerate() {
            let all = evaluations(batches, forecast).flat_map(|own| &own.diagnostics);
            let findings = all
                .filter(|diagnosed| diagnosed.index == index)
                .map(|diagnosed| &diagnosed.finding);
            match findings.clone().find_map(|finding| finding.as_ref().err()) {
                Some(why) => self.count_undefined(&calibration.about.name, forecast, why),
                None => {
                    let totals = &mut self.block.totals.forecasts[forecast].diagnostics[index];
                    let diagnostic = &calibration.diagnostic;
                    let joined = |group| periods.joined_in(group, diagnostic.frequencies());
                    diagnostic.add_up(findings.flatten(), |stratum, sums| {
                        let Stratum { group, period } = Stratum::numbered(stratum);
                        totals.add(diagnostic, period / joined(None), sums);
                        if let Some(number) = group {
                            let of_group = totals.groups.entry(number).or_default();
                            of_group.add(diagnostic, period / joined(group), sums);
                        }
                    });
                }
            }
        }
    }

    fn count_undefined(&mut self, what: &str, forecast: usize, why: &scores::Error) {
        let event = format!(
            "In {{}} of the cases, `{what}` is undefined for `{}`: {why}. They are left out of its mean and of its comparisons.",
            self.comparison.name(forecast)
        );
        self.block.totals.remarks.count(|| event, 1);
    }
}
