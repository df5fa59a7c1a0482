//! Drawing and scoring the cases of a field study.

use report::StudyKind;
use report::schema::Stem;
use std::ops::Range;
use std::sync::Arc;

use fields::{Noise, RandomField, Sampler};
use rayon::prelude::*;
use scores::significance::Horizon;
use scores::{Ensemble, Field, Law};
use tables::Table;

use super::FieldStudy;
use super::model::{Model, Redraw};
use crate::comparison::{ClosedForms, Issued, Reorder, Series, Treatment, Trial};
use crate::manifest::SamplerRecord;
use crate::score_set::Method;
use crate::stream::Purpose;
use crate::study::{Block, Engine, Output, row};
use crate::{Error, Result};

/// The largest side of the sample fields in the picture.
const PICTURE_SIDE: usize = 64;

pub(super) struct Simulation<'a> {
    study: &'a FieldStudy,
    truth: RandomField,
    /// Per forecast, without its noise.
    fields: Vec<RandomField>,
    /// Per forecast, with its first noise.
    first: Vec<Realised>,
}

/// A forecast under one draw of its noise.
struct Realised {
    draw: usize,
    law: scores::Result<Law>,
    /// `None` for a dressed forecast, whose law comes from each ensemble.
    closed_forms: Option<ClosedForms>,
}

impl<'a> Simulation<'a> {
    pub(super) fn new(study: &'a FieldStudy) -> Result<Self> {
        let design = &study.design;
        let build = |model: &Model| {
            Sampler::new(design.grid, &model.correlation, design.sampler)
                .map(Arc::new)
                .map_err(|error| model.node.fault(error))
        };
        let samplers = in_order(study.distinct_models().into_par_iter().map(build))?;
        let field = |model: &Model| {
            let sampler = samplers
                .iter()
                .find(|sampler| *sampler.correlation() == model.correlation);
            model.field(sampler.unwrap_or(&samplers[0]).clone())
        };
        let fields = study
            .forecasts
            .iter()
            .map(|forecast| field(&forecast.model))
            .collect::<Result<_>>()?;
        let mut simulation = Self {
            study,
            truth: field(&study.truth)?,
            fields,
            first: Vec::new(),
        };
        simulation.first = in_order(
            (0..study.forecasts.len())
                .into_par_iter()
                .map(|forecast| simulation.realise(forecast, 0)),
        )?;
        Ok(simulation)
    }

    /// Which draw of a forecast's noise holds in `case`.
    fn noise_draw(&self, forecast: usize, case: usize) -> usize {
        match self.study.forecasts[forecast]
            .noise
            .map(|noise| noise.redraw)
        {
            Some(Redraw::Case) => case,
            Some(Redraw::Repetition) => case / self.study.design.observations,
            _ => 0,
        }
    }

    fn noise(&self, forecast: usize, case: usize) -> Result<Option<Noise>> {
        let study = self.study;
        let stream = || {
            study.seed.stream(
                Purpose::Noise,
                study.comparison.name(forecast),
                self.noise_draw(forecast, case),
            )
        };
        study.forecasts[forecast]
            .noise
            .map(|noise| noise.draw(study.design.grid, stream()))
            .transpose()
    }

    fn realise(&self, index: usize, case: usize) -> Result<Realised> {
        let (study, forecast) = (self.study, &self.study.forecasts[index]);
        let draw = self.noise_draw(index, case);
        if forecast.treatment.dresses() || !study.comparison.forecasts[index].uses(Method::Exact) {
            return Ok(Realised {
                draw,
                law: Issued::unused(),
                closed_forms: None,
            });
        }
        let law = forecast.model.law(
            &study.domain,
            self.noise(index, case)?.as_ref(),
            forecast.treatment.reorder.is_none(),
        );
        let closed_forms = law
            .as_ref()
            .ok()
            .map(|law| study.comparison.prepare(index, law))
            .transpose()?;
        Ok(Realised {
            draw,
            law,
            closed_forms,
        })
    }

    fn noisy_field(&self, forecast: usize, case: usize) -> Result<RandomField> {
        let field = self.fields[forecast].clone();
        match self.noise(forecast, case)? {
            Some(noise) => field.with_noise(noise).map_err(Error::failed),
            None => Ok(field),
        }
    }

    /// A forecast's members for `case`, before any treatment.
    fn draw(
        &self,
        forecast: usize,
        case: usize,
        members: usize,
        values: &mut Vec<f64>,
    ) -> Result<()> {
        let study = self.study;
        let mut rng = match study.design.common_random_numbers {
            true => study.seed.stream(Purpose::CommonEnsemble, "", case),
            false => study
                .seed
                .stream(Purpose::Ensemble, study.comparison.name(forecast), case),
        };
        self.noisy_field(forecast, case)?
            .sample(&mut rng, members, values);
        Ok(())
    }

    fn ensemble(
        &self,
        index: usize,
        case: usize,
        mut values: Vec<f64>,
    ) -> Result<scores::Result<Ensemble>> {
        let (study, members) = (self.study, self.study.forecasts[index].members);
        let stream = |purpose| {
            study
                .seed
                .stream(purpose, study.comparison.name(index), case)
        };
        self.draw(index, case, members, &mut values)?;
        if let Some(reorder) = study.forecasts[index].treatment.reorder {
            let mut template = Vec::new();
            match reorder {
                Reorder::Like(other) => self.draw(other, case, members, &mut template)?,
                Reorder::Schaake => {
                    self.truth
                        .sample(&mut stream(Purpose::Climatology), members, &mut template)
                }
                Reorder::Random => {}
            }
            let template = (reorder != Reorder::Random).then_some(&template[..]);
            if let Err(why) =
                Treatment::rearrange(&mut values, template, members, stream(Purpose::Reordering))
            {
                return Ok(Err(why));
            }
        }
        Ok(Ensemble::new(&study.domain, members, values)
            .map_err(|_| scores::Error::Undefined("a member is too large a number".into())))
    }

    /// One field of the truth and of each forecast, from the same normals so that they compare.
    fn pictures(&self) -> Result<Table> {
        let study = self.study;
        let mut table = Stem::Samples.table(StudyKind::Field);
        let [nx, ny] = study.domain.shape();
        let mut add = |role: &str, name: &str, values: &[f64]| {
            let members = values.len() / (nx * ny);
            for (x, y) in (0..nx.min(PICTURE_SIDE))
                .flat_map(|x| (0..ny.min(PICTURE_SIDE)).map(move |y| (x, y)))
            {
                table.push(row![
                    role,
                    name,
                    x + 1,
                    y + 1,
                    values[(x * ny + y) * members]
                ]);
            }
        };
        let (mut values, stream) = (Vec::new(), || study.seed.stream(Purpose::Picture, "", 0));
        self.truth.sample(&mut stream(), 1, &mut values);
        add("truth", "truth", &values);
        for (index, forecast) in study.forecasts.iter().enumerate() {
            if forecast.treatment.reorder.is_none() {
                self.noisy_field(index, 0)?
                    .sample(&mut stream(), 1, &mut values);
                add("forecast", study.comparison.name(index), &values);
            } else if let Ok(ensemble) = self.ensemble(index, 0, Vec::new())? {
                add("forecast", study.comparison.name(index), ensemble.values());
            }
        }
        Ok(table)
    }

    /// Per forecast and score; NaN without a closed form.
    fn expected_scores(&self) -> Vec<Vec<f64>> {
        let study = self.study;
        let truth = study.truth.law(&study.domain, None, true);
        let expected = |(index, realised): (usize, &Realised)| match (&realised.law, &truth) {
            (Ok(law), Ok(truth)) if study.forecasts[index].has_fixed_law() => {
                study.comparison.expected(index, law, truth)
            }
            _ => vec![f64::NAN; study.comparison.scores.len()],
        };
        self.first.par_iter().enumerate().map(expected).collect()
    }

    fn sampler_records(&self) -> Vec<SamplerRecord> {
        let record = |name: &str, field: &RandomField| SamplerRecord {
            field: name.to_owned(),
            method: format!("{:?}", field.sampler().method()).to_lowercase(),
            jitter: field.sampler().jitter(),
            embedding: field
                .sampler()
                .embedding()
                .map(|torus| [torus.nx(), torus.ny()]),
            ..SamplerRecord::default()
        };
        let forecasts = self
            .fields
            .iter()
            .enumerate()
            .map(|(index, field)| record(self.study.comparison.name(index), field));
        std::iter::once(record("truth", &self.truth))
            .chain(forecasts)
            .collect()
    }
}

/// Collects results so that the first error in order is reported, whichever thread met one first.
fn in_order<T: Send>(results: impl ParallelIterator<Item = Result<T>>) -> Result<Vec<T>> {
    results.collect::<Vec<_>>().into_iter().collect()
}

impl Engine for Simulation<'_> {
    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        let (study, comparison) = (self.study, &self.study.comparison);
        let mut block = Block::with_totals(comparison.totals());
        let mut redrawn: Vec<Option<Realised>> = self.first.iter().map(|_| None).collect();
        let mut buffer = Vec::new();
        for case in cases {
            let mut values = Vec::new();
            self.truth.sample(
                &mut study.seed.stream(Purpose::Observation, "", case),
                1,
                &mut values,
            );
            let observed = Field::new(&study.domain, values).map_err(|error| {
                study
                    .truth
                    .node
                    .fault(format!("the truth overflows in case {}: {error}", case + 1))
            })?;
            for (index, forecast) in study.forecasts.iter().enumerate() {
                if redrawn[index].as_ref().unwrap_or(&self.first[index]).draw
                    != self.noise_draw(index, case)
                {
                    redrawn[index] = Some(self.realise(index, case)?);
                }
                let realised = redrawn[index].as_ref().unwrap_or(&self.first[index]);
                let ensemble = match study.draws_ensembles(index) {
                    true => self.ensemble(index, case, std::mem::take(&mut buffer))?,
                    false => Issued::unused(),
                };
                let jitters = forecast.treatment.dresses()
                    && comparison.forecasts[index].uses(Method::Ensemble);
                let jitter = jitters.then(|| {
                    study
                        .seed
                        .stream(Purpose::Dressing, comparison.name(index), case)
                });
                let issued = forecast
                    .treatment
                    .issue(ensemble, realised.law.clone(), jitter);
                let trial = Trial {
                    closed_forms: realised.closed_forms.as_ref(),
                    ..Trial::new(&issued, &observed)
                };
                comparison.score(index, trial, &mut block);
                if let Ok(ensemble) = issued.ensemble {
                    buffer = ensemble.into_values();
                }
            }
        }
        Ok(block)
    }

    fn finish(&self, all: &Block, keep_cases: bool) -> Result<Output> {
        let (comparison, design) = (&self.study.comparison, &self.study.design);
        // The cases of a repetition share its noise field, so only whole repetitions are independent.
        let horizon = |forecast: usize| match self.study.forecasts[forecast]
            .noise
            .map(|noise| noise.redraw)
        {
            Some(Redraw::Repetition) if design.repetitions > 1 => {
                Horizon::IndependentRuns(design.observations)
            }
            _ => Horizon::INDEPENDENT,
        };
        let (series, expected) = (
            Series::new(comparison, &all.rows, horizon),
            self.expected_scores(),
        );
        let mut tables = vec![
            comparison.summary(&series, StudyKind::Field, |standing| {
                let expected = expected[standing.forecast][standing.score];
                let [relative, difference] = standing.comparer()(expected);
                let last = row![standing.difference_error(), relative, difference];
                [
                    row![expected],
                    standing.interval_cells(standing.intervals()),
                    last,
                ]
                .concat()
            }),
            comparison.repetitions(&series, design.observations),
            comparison.tests(&series, &all.totals),
            comparison.power(
                &series,
                &all.totals,
                self.study.seed,
                Some(design.observations).filter(|_| design.repetitions > 1),
            ),
            self.pictures()?,
        ];
        tables.extend(comparison.calibration_tables(all));
        tables.extend(keep_cases.then(|| comparison.cases(&series, None)));
        let (mut notes, samplers): (Vec<_>, _) = (all.notes().collect(), self.sampler_records());
        let normals = |record: &SamplerRecord| (record.method.clone(), record.embedding);
        if design.common_random_numbers
            && samplers[1..]
                .iter()
                .any(|record| normals(record) != normals(&samplers[1]))
        {
            notes.push("The forecasts need different samplers or embeddings, so only those that share one have common random numbers.".into());
        }
        Ok(Output {
            tables,
            notes,
            samplers,
            ..Output::default()
        })
    }
}
