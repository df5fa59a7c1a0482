//! Reading and scoring the cases of a data study.

use std::ops::Range;

use scores::{Domain, Ensemble, Field, Law, ScoreMap};

use super::DataStudy;
use crate::comparison::{Issued, Jumps, Reorder, Treatment, Trial};
use crate::score_set::Method;
use crate::stream::Purpose;
use crate::study::{Block, Engine, Output};
use crate::{Error, Result};

/// What the forecasts of one case share.
struct Occasion<'a> {
    case: usize,
    domain: &'a Domain,
    /// Where the case's locations lie in the layout, if it does not have all of them.
    cells: Option<&'a [usize]>,
    /// Per forecast, its members as read, if another is reordered like them.
    templates: &'a [Option<Vec<f64>>],
}

impl Occasion<'_> {
    fn cell_of(&self, location: usize) -> usize {
        self.cells.map_or(location, |cells| cells[location])
    }
}

impl Engine for &DataStudy {
    fn compute(&self, cases: Range<usize>) -> Result<Block> {
        let mut block = Block::with_totals(self.own_totals()[2].end);
        for case in cases {
            self.score_case(case, &mut block)?;
        }
        Ok(block)
    }

    fn finish(&self, all: &Block, keep_cases: bool) -> Result<Output> {
        self.tabulate(all, keep_cases)
    }
}

impl DataStudy {
    /// Where the maps, the screening and the number of cases scored lie in a block's totals.
    pub(super) fn own_totals(&self) -> [Range<usize>; 3] {
        let mut end = self.comparison.totals();
        [self.maps.totals(), self.screening_totals(), 1].map(|length| {
            end += length;
            end - length..end
        })
    }

    fn score_case(&self, case: usize, block: &mut Block) -> Result<()> {
        let comparison = &self.comparison;
        let sparse = self.can_skip_sites.then(|| self.dataset.sparse_case(case));
        let (read, cells) = match sparse.transpose()?.flatten() {
            Some(sparse) => (sparse.case, Some(sparse.cells)),
            None => (self.dataset.case(case)?, None),
        };
        block.count(|| "Missing values left out {} locations, counted over all cases, for every forecast alike.".into(), read.omitted_locations);
        if read.is_empty() {
            block.count(
                || "In {} of the cases, missing values leave nothing to score.".into(),
                1,
            );
            comparison.skip_case(block);
            return Ok(());
        }
        for (forecast, &omitted) in read.omitted_members.iter().enumerate() {
            comparison.tally_members(forecast, omitted, read.incomplete_members[forecast], block);
            let name = comparison.name(forecast);
            block.count(
                || {
                    format!(
                        "Missing values left out {{}} members of `{name}`, counted over all cases."
                    )
                },
                omitted,
            );
        }
        let domain = match &cells {
            Some(cells) => {
                (self.domain.sites_among(cells)).and_then(|some| present(&some, &read.observed))
            }
            None => present(&self.domain, &read.observed),
        }
        .map_err(Error::input)?;
        let observed = Field::new(&domain, read.observed).map_err(Error::input)?;
        let template = |(index, forecast): (usize, &arrays::Forecast)| match forecast {
            arrays::Forecast::Ensemble { values, .. } if self.is_template(index) => {
                Some(without_nan(values.clone()))
            }
            _ => None,
        };
        let templates: Vec<_> = read.forecasts.iter().enumerate().map(template).collect();
        let occasion = Occasion {
            case,
            domain: &domain,
            cells: cells.as_deref(),
            templates: &templates,
        };

        let mut maps = Vec::new();
        for (index, forecast) in read.forecasts.into_iter().enumerate() {
            maps.push(self.score_forecast(index, forecast, &observed, &occasion, block)?);
        }
        let [own_maps, _, scored] = self.own_totals();
        let cell_of = |location| occasion.cell_of(location);
        self.maps.add(
            &mut block.totals[own_maps],
            &maps,
            comparison.reference,
            cell_of,
        );
        block.totals[scored.start] += 1.0;
        Ok(())
    }

    fn score_forecast(
        &self,
        index: usize,
        read: arrays::Forecast,
        observed: &Field,
        occasion: &Occasion,
        block: &mut Block,
    ) -> Result<Vec<Option<ScoreMap>>> {
        let [_, screening, _] = self.own_totals();
        self.screen_values(&mut block.totals[screening.clone()], index, &read, observed);
        // The values are copied only if some score needs them moved.
        let rounding = self.forecasts[index].rounding.as_ref().filter(|rounding| {
            (self.comparison.jumps.iter())
                .any(|jumps| rounding.moves(jumps, &read, observed.values()))
        });
        let stored = rounding.map(|rounding| (rounding, read.clone()));
        let settle = |jumps: &Jumps| {
            let (rounding, read) = stored.as_ref()?;
            let (forecast, y) = rounding.settle(jumps, read, observed.values())?;
            Some((
                self.issue(index, forecast, occasion).ok()?,
                Field::new(occasion.domain, y).ok()?,
            ))
        };
        let issued = self.issue(index, read, occasion)?;
        if let Ok(law) = &issued.law {
            self.screen_law(&mut block.totals[screening], index, law, observed);
        }
        let trial = Trial {
            settle: Some(&settle),
            ..Trial::new(&issued, observed)
        };
        Ok(self.comparison.score(index, trial, block))
    }

    fn is_template(&self, index: usize) -> bool {
        self.forecasts
            .iter()
            .any(|forecast| forecast.treatment.reorder == Some(Reorder::Like(index)))
    }

    fn issue(&self, index: usize, read: arrays::Forecast, occasion: &Occasion) -> Result<Issued> {
        let forecast = &self.forecasts[index];
        let scored_as_ensemble = self.comparison.forecasts[index].uses(Method::Ensemble);
        let (ensemble, law) = match (read, &forecast.parametric) {
            (arrays::Forecast::Ensemble { values, members }, _) => (
                self.ensemble(
                    index,
                    values,
                    &members,
                    forecast.treatment.reorder,
                    occasion,
                )?,
                Issued::unused(),
            ),
            (arrays::Forecast::Parameters(parameters), Some(form)) => {
                let law = form
                    .law(occasion.domain, &parameters)
                    .map_err(|(cell, why)| {
                        let case = self.dataset.case_label(occasion.case);
                        Error::Input(format!(
                            "{}: case {case}{}: {why}",
                            forecast.path.display(),
                            self.dataset.layout().describe(occasion.cell_of(cell))
                        ))
                    })?;
                let ensemble = match scored_as_ensemble || forecast.treatment.dresses() {
                    true => self.ensemble_of_quantiles(index, &law, occasion)?,
                    false => Issued::unused(),
                };
                (ensemble, Ok(law))
            }
            (arrays::Forecast::Parameters(_), None) => (Issued::unused(), Issued::unused()),
        };
        let jitters = scored_as_ensemble && forecast.treatment.dresses();
        let jitter = jitters.then(|| {
            self.seed.stream(
                Purpose::Dressing,
                self.comparison.name(index),
                occasion.case,
            )
        });
        Ok(forecast.treatment.issue(ensemble, law, jitter))
    }

    /// The quantiles at levels i / (M + 1), in random order unless the config gives another.
    fn ensemble_of_quantiles(
        &self,
        index: usize,
        law: &Law,
        occasion: &Occasion,
    ) -> Result<scores::Result<Ensemble>> {
        let (forecast, cells) = (&self.forecasts[index], occasion.domain.cells());
        let reorder = forecast.treatment.reorder.unwrap_or(Reorder::Random);
        let members = match reorder {
            Reorder::Like(other) => occasion.templates[other]
                .as_ref()
                .map(|template| template.len() / cells),
            _ => forecast.members,
        };
        let members = members.unwrap_or(1);
        let mut values = vec![0.0; cells * members];
        for cell in occasion.domain.present() {
            for (member, value) in values[cell * members..][..members].iter_mut().enumerate() {
                let level = (member + 1) as f64 / (members + 1) as f64;
                *value = law
                    .with_margin(cell, |margin| margin.quantile(level))
                    .map_err(Error::input)?
                    .value();
            }
        }
        self.ensemble(
            index,
            values,
            &Vec::from_iter(0..members),
            Some(reorder),
            occasion,
        )
    }

    /// `kept` are the members' numbers in the file.
    fn ensemble(
        &self,
        index: usize,
        mut values: Vec<f64>,
        kept: &[usize],
        reorder: Option<Reorder>,
        occasion: &Occasion,
    ) -> Result<scores::Result<Ensemble>> {
        let mut rearranged = Ok(());
        if let Some(reorder) = reorder {
            let past = (reorder == Reorder::Schaake)
                .then(|| {
                    self.history
                        .template(&self.dataset, occasion.case, kept.len())
                })
                .transpose()?;
            let template = if let Reorder::Like(other) = reorder {
                &occasion.templates[other]
            } else {
                &past
            };
            let rng = self.seed.stream(
                Purpose::Reordering,
                self.comparison.name(index),
                occasion.case,
            );
            values = without_nan(values);
            rearranged = Treatment::rearrange(&mut values, template.as_deref(), kept.len(), rng);
        }
        let ensemble = rearranged.and_then(|()| Ensemble::new(occasion.domain, kept.len(), values));
        Ok(match &self.forecasts[index].member_weights {
            Some(weights) => ensemble.and_then(|all| {
                all.with_weights(&kept.iter().map(|&m| weights[m]).collect::<Vec<_>>())
            }),
            None => ensemble,
        })
    }
}

/// The locations, less those without an observation.
pub(super) fn present(all: &Domain, observed: &[f64]) -> scores::Result<Domain> {
    if all.present().all(|cell| !observed[cell].is_nan()) {
        return Ok(all.clone());
    }
    let weight = |(cell, y): (usize, &f64)| if y.is_nan() { 0.0 } else { all.weight(cell) };
    all.clone()
        .with_weights(observed.iter().enumerate().map(weight).collect())
}

/// Absent locations hold NaN, which has no rank.
fn without_nan(mut values: Vec<f64>) -> Vec<f64> {
    values
        .iter_mut()
        .filter(|value| value.is_nan())
        .for_each(|value| *value = 0.0);
    values
}
