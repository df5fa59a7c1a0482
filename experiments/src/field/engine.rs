//! A simulation as a source of cases, and its tables.

use report::StudyKind;
use report::schema::Stem;
use std::ops::Range;
use std::rc::Rc;
use std::sync::{Arc, Mutex, PoisonError};

use fields::{Noise, RandomField, Sampler};
use rayon::prelude::*;
use scores::significance::Horizon;
use scores::{Field, Law};
use tables::Table;

use super::FieldStudy;
use super::model::{Model, Redraw};
use crate::comparison::{ClosedForms, Issued, Series};
use crate::fault::{Fault, Result};
use crate::manifest::SamplerRecord;
use crate::score_set::Method;
use crate::source::{Case, Forecast, Source, Values};
use crate::stream::Purpose;
use crate::study::{Block, Engine, Output, Study as _, row};

/// The largest side of the sample fields in the picture.
const PICTURE_SIDE: usize = 64;

pub(super) struct Simulation<'a> {
    study: &'a FieldStudy,
    truth: RandomField,
    /// Per forecast, without its noise.
    fields: Vec<RandomField>,
    /// Per forecast, with its first noise.
    first: Vec<Realised>,
    /// The same for each thread, with the noise that it met last.
    latest: Vec<Mutex<Vec<Realised>>>,
}

/// A forecast under one draw of its noise.
#[derive(Clone)]
struct Realised {
    draw: usize,
    law: scores::Result<Law>,
    /// `None` for a dressed forecast, whose law comes from each ensemble.
    closed_forms: Option<Arc<ClosedForms>>,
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
            latest: Vec::new(),
        };
        simulation.first = in_order(
            (0..study.forecasts.len())
                .into_par_iter()
                .map(|forecast| simulation.realise(forecast, 0)),
        )?;
        simulation
            .latest
            .resize_with(rayon::current_num_threads(), || {
                Mutex::new(simulation.first.clone())
            });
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
            study.comparison.seed.stream(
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
        let (draw, scored) = (
            self.noise_draw(index, case),
            &study.comparison.forecasts[index],
        );
        if scored.treatment.dresses() || !scored.uses(Method::Exact) {
            return Ok(Realised {
                draw,
                law: Issued::unused(),
                closed_forms: None,
            });
        }
        let law = forecast.model.law(
            &study.domain,
            self.noise(index, case)?.as_ref(),
            scored.treatment.reorder.is_none(),
        );
        let closed_forms = law
            .as_ref()
            .ok()
            .map(|law| study.comparison.prepare(index, law).map(Arc::new))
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
            Some(noise) => field.with_noise(noise).map_err(Fault::failure),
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
            true => study
                .comparison
                .seed
                .stream(Purpose::CommonEnsemble, "", case),
            false => study.comparison.seed.stream(
                Purpose::Ensemble,
                study.comparison.name(forecast),
                case,
            ),
        };
        self.noisy_field(forecast, case)?
            .sample(&mut rng, members, values);
        Ok(())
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
        let (mut values, stream) = (Vec::new(), || {
            study.comparison.seed.stream(Purpose::Picture, "", 0)
        });
        self.truth.sample(&mut stream(), 1, &mut values);
        add("truth", "truth", &values);
        for (index, forecast) in study.comparison.forecasts.iter().enumerate() {
            if forecast.treatment.reorder.is_none() {
                self.noisy_field(index, 0)?
                    .sample(&mut stream(), 1, &mut values);
                add("forecast", study.comparison.name(index), &values);
            } else if let Ok(ensemble) = study.comparison.reordered(self, 0, index)? {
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
            (Ok(law), Ok(truth)) if study.has_fixed_law(index) => {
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

impl Source for Simulation<'_> {
    fn forecasts(&self) -> Vec<String> {
        self.study
            .comparison
            .forecasts
            .iter()
            .map(|forecast| forecast.about.name.clone())
            .collect()
    }

    fn cases(&self) -> usize {
        self.study.cases()
    }

    fn case(&self, case: usize) -> Result<Case<'_>> {
        let (study, mut values) = (self.study, Vec::new());
        self.truth.sample(
            &mut study.comparison.seed.stream(Purpose::Observation, "", case),
            1,
            &mut values,
        );
        let observed = Field::new(&study.domain, values).map_err(|error| {
            study
                .truth
                .node
                .fault(format!("the truth overflows in case {}: {error}", case + 1))
        })?;
        let thread = rayon::current_thread_index().unwrap_or(0) % self.latest.len();
        let mut latest = self.latest[thread]
            .lock()
            .unwrap_or_else(PoisonError::into_inner);
        let forecast = |(index, realised): (usize, &mut Realised)| {
            if realised.draw != self.noise_draw(index, case) {
                *realised = self.realise(index, case)?;
            }
            let members = Values::Drawn(Rc::new(move |members, values| {
                self.draw(index, case, members, values)
            }));
            Ok(Forecast {
                closed_forms: realised.closed_forms.clone(),
                ..Forecast::new(Some(members), realised.law.clone())
            })
        };
        Ok(Case::new(
            observed,
            latest
                .iter_mut()
                .enumerate()
                .map(forecast)
                .collect::<Result<_>>()?,
        ))
    }

    fn climatology(&self, case: usize, forecast: &str, members: usize) -> Option<Vec<f64>> {
        let (study, mut values) = (self.study, Vec::new());
        self.truth.sample(
            &mut study
                .comparison
                .seed
                .stream(Purpose::Climatology, forecast, case),
            members,
            &mut values,
        );
        Some(values)
    }
}

impl Engine for Simulation<'_> {
    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        self.study.comparison.compute(self, cases, 0, None)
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
