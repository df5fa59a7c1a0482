//! Computing the blocks of a simulation, and its tables.

use std::ops::Range;

use fields::Sampler;
use rayon::prelude::*;
use report::StudyKind;
use scores::significance::Horizon;
use tables::Table;

use super::simulation::Simulation;
use super::training::count_fits;
use crate::comparison::{PeriodHorizon, Periods, Series};
use crate::expression::Inputs;
use crate::fault::Result;
use crate::learning::FitRecord;
use crate::manifest::SamplerRecord;
use crate::run::Silent;
use crate::source::Source;
use crate::study::{Block, Engine, Output, in_order, row};
use crate::totals::Totals;
use crate::{Issue, Observer};

/// With fewer, the repetitions' means say less of the variance than the series of cases does.
const ENOUGH_REPETITIONS: usize = 10;

impl Simulation<'_> {
    /// How a forecast's scores depend on each other within a repetition.
    fn horizon_within(&self, forecast: usize) -> Horizon {
        let own = self.scenario.forecasts.varies[forecast];
        if own.serially || self.scenario.truth.margins.varies().serially {
            Horizon::Cosine
        } else {
            Horizon::INDEPENDENT
        }
    }

    /// The same over all cases. Whole repetitions are always independent.
    fn horizon(&self, forecast: usize) -> Horizon {
        let (design, within) = (&self.scenario.design, self.horizon_within(forecast));
        let by_repetition = (design.repetitions > 1
            && self.scenario.forecasts.is_by_repetition[forecast])
            || (design.repetitions >= ENOUGH_REPETITIONS && within != Horizon::INDEPENDENT);
        if by_repetition {
            Horizon::IndependentRuns(design.observations)
        } else {
            within
        }
    }

    fn periods(&self) -> Periods {
        let design = &self.scenario.design;
        Periods::of_repetitions(
            design.observations,
            design.repetitions,
            self.group_values.len(),
        )
    }

    /// Per forecast and score; NaN without a closed form.
    fn expected_scores(&self) -> Vec<Vec<f64>> {
        let scenario = self.scenario;
        let truth = (!scenario.truth.margins.varies().by_case)
            .then(|| scenario.true_law(&Inputs::default()));
        let expected =
            |index: usize| match (self.first[index].as_ref().map(|first| &first.law), &truth) {
                (Some(Ok(law)), Some(Ok(truth))) if self.study.has_fixed_law(index) => {
                    self.comparison.expected(index, law, truth)
                }
                _ => vec![f64::NAN; self.comparison.scores.len()],
            };
        (0..self.comparison.forecasts.len())
            .into_par_iter()
            .map(expected)
            .collect()
    }

    fn score_tables(&self, series: &Series, totals: &Totals) -> Result<Vec<Table>> {
        let (comparison, design) = (self.comparison, &self.scenario.design);
        let expected = self.expected_scores();
        let size = Some(design.observations).filter(|_| design.repetitions > 1);
        let contests = comparison.contests(series, totals);
        let mut tables = vec![
            comparison.summary(series, &contests, StudyKind::Field, |standing| {
                let expected = expected[standing.forecast][standing.score];
                let [relative, difference] = standing.comparer()(expected);
                let last = row![standing.difference_error(), relative, difference];
                let intervals = standing.interval_cells(standing.intervals());
                [row![expected], intervals, last].concat()
            }),
            comparison.repetitions(series, design.observations),
            comparison.tests(&contests),
            comparison.power(series, totals, size),
        ];
        let within = |forecast| self.horizon_within(forecast);
        if let Some(size) = size.filter(|_| comparison.forecasts.len() > 1) {
            tables.push(comparison.rejections(series, totals, size, within));
        }
        tables.extend(self.group_tables(series, totals)?);
        Ok(tables)
    }

    /// Of the forecasts that are one field each, with their names.
    fn samplers(&self) -> Result<Vec<(&str, &Sampler)>> {
        let names = self.scenario.forecasts.names().iter().enumerate();
        names
            .filter_map(|(index, name)| {
                Some(
                    self.unfitted
                        .sampler(index)?
                        .map(|sampler| (&**name, &**sampler)),
                )
            })
            .collect()
    }

    /// Of the truth, those forecasts, and the drawn fields.
    fn sampler_records(&self) -> Result<Vec<SamplerRecord>> {
        let record = |(name, sampler): (&str, &Sampler)| SamplerRecord {
            field: name.to_owned(),
            method: format!("{:?}", sampler.method()).to_lowercase(),
            jitter: sampler.jitter(),
            embedding: sampler.embedding().map(|torus| [torus.nx(), torus.ny()]),
            ..SamplerRecord::default()
        };
        let mut all = vec![("truth", &**self.timeline.truth.of(&self.scenario.truth)?)];
        all.extend(self.samplers()?);
        for (name, model, sampler) in self.timeline.drawer.fields() {
            all.push((name, sampler.of(model)?));
        }
        Ok(all.into_iter().map(record).collect())
    }

    fn note_on_common_numbers(&self) -> Result<Option<String>> {
        let normals = |(_, sampler): &(&str, &Sampler)| (sampler.method(), sampler.embedding());
        let (scenario, samplers) = (self.scenario, self.samplers()?);
        let has_pool = (0..scenario.forecasts.all.len())
            .any(|index| self.unfitted.fields_of(index).count() > 1);
        let differ = samplers
            .iter()
            .any(|sampler| normals(sampler) != normals(&samplers[0]));
        let note = match (differ, has_pool) {
            (true, _) => {
                "The forecasts need different samplers or embeddings, so only those that share one have common random numbers."
            }
            (_, true) => {
                "A pool draws its members part by part, so it does not have the other forecasts' random numbers."
            }
            _ => return Ok(None),
        };
        Ok(scenario.design.common_random_numbers.then(|| note.into()))
    }
}

impl Engine for Simulation<'_> {
    fn prepare(&self, cases: &[Range<usize>], observer: &dyn Observer) -> Result<()> {
        if !self.keeps_repetitions_apart() {
            return Ok(());
        }
        let parts = cases
            .iter()
            .flat_map(|cases| self.by_repetition(cases.clone()));
        let mut repetitions =
            Vec::from_iter(parts.map(|part| part.start / self.scenario.design.observations));
        repetitions.dedup();
        if self.comparison.has_fits() {
            observer.start(
                "fitting",
                (repetitions.len() * count_fits(self.scenario)) as u64,
            );
        }
        let prepare = |&repetition: &usize| {
            if !observer.is_cancelled() {
                self.timeline.path(repetition)?;
                self.fits_of(repetition, observer)?;
            }
            Ok(())
        };
        in_order(repetitions.par_iter().map(prepare)).map(drop)
    }

    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        let (mut block, periods) = (Block::default(), self.periods());
        for part in self.by_repetition(cases) {
            let size = self.scenario.design.observations;
            let fits_made = self
                .fits_of(part.start / size, &Silent)?
                .filter(|_| part.start % size == 0);
            block.totals.fits.extend(
                fits_made
                    .iter()
                    .flat_map(|fits_made| fits_made.records.clone()),
            );
            block.join(
                self.comparison
                    .compute(self, self, part, || &periods, None)?,
            );
        }
        Ok(block)
    }

    fn issue(&self, case: usize) -> Result<Option<Issue>> {
        self.comparison.issue(self, case, self.case(case)?)
    }

    fn finish(&self, mut all: Block, keep_cases: bool) -> Result<Output> {
        let comparison = self.comparison;
        let mut rows = std::mem::take(&mut all.rows);
        let series = Series::new(comparison, &mut rows, |forecast| self.horizon(forecast));
        let mut tables = match &series {
            Some(series) => self.score_tables(series, &all.totals)?,
            None => Vec::new(),
        };
        tables.push(self.pictures()?);
        let groups = Vec::from_iter(self.group_values.iter().map(|&value| value.into()));
        let periods = &self.periods();
        let dependent = |forecast| PeriodHorizon {
            periods,
            horizon: self.horizon(forecast),
        };
        tables.extend(comparison.calibration_tables(&all.totals, &groups, dependent));
        tables.extend(FitRecord::table(
            &all.totals.fits,
            self.scenario.forecasts.names(),
        ));
        if let Some(series) = series.filter(|_| keep_cases) {
            tables.push(comparison.cases(&series, None));
        }
        Ok(Output {
            tables,
            notes: all
                .totals
                .remarks
                .notes()
                .chain(self.note_on_common_numbers()?)
                .collect(),
            warnings: FitRecord::warnings(&all.totals.fits),
            samplers: self.sampler_records()?,
            ..Output::default()
        })
    }
}
