//! From the cases of any source to rows of scores.

use std::collections::BTreeMap;
use std::ops::Range;

use scores::{Ensemble, Field, ScoreMap};

use super::occasion::Occasion;
use super::scoring::Maps;
use super::{Comparison, Issued, Trial};
use crate::Issue;
use crate::fault::Result;
use crate::source::{Case, Forecast, Part, Source};
use crate::stream::Purpose;
use crate::study::Block;

/// Adds a case to a study's own totals, from its maps by forecast and score, and from where its
/// locations lie among the study's, if it does not have all of them.
type Watch<'a> = &'a dyn Fn(&[Vec<Option<ScoreMap>>], Option<&[usize]>, &mut [f64]);

impl Comparison {
    /// Scores what `read` gives for some `cases` of the source. The block's totals are the
    /// comparison's, and then the study's `own_totals`.
    pub(crate) fn compute<'a>(
        &self,
        source: &dyn Source,
        read: &dyn Fn(usize) -> Result<Case<'a>>,
        cases: Range<usize>,
        own_totals: usize,
        watch: Option<Watch>,
    ) -> Result<Block> {
        let (mut block, mut buffer) = (Block::with_totals(self.totals() + own_totals), Vec::new());
        for number in cases {
            let case = read(number)?;
            block.join(case.remarks);
            let Some(observed) = &case.observed else {
                let width = self.forecasts.len() * self.scores.columns();
                block.rows.extend(vec![f64::NAN; width]);
                continue;
            };
            let occasion = Occasion::new(self, source, number, observed).among(&case.forecasts);
            let mut maps = Vec::new();
            for (index, mut given) in case.forecasts.into_iter().enumerate() {
                if !given.is_absent {
                    self.tally_members(index, &given, &mut block);
                }
                let own = if given.is_absent || given.scored.is_some() {
                    self.record(index, given.scored.unwrap_or_default(), &mut block)
                } else {
                    let parts = std::mem::take(&mut given.parts);
                    let known = self.score_parts(index, parts, &occasion)?;
                    let score = |trial: Trial| self.score(index, trial, known, &mut block);
                    occasion.with_trial(index, given, &mut buffer, score)?
                };
                maps.extend(watch.map(|_| own));
            }
            if let Some(watch) = watch {
                let totals = &mut block.totals[self.totals()..];
                watch(&maps, case.cells.as_deref(), totals);
            }
        }
        Ok(block)
    }

    /// The scores of some locations of a case. The `buffer` gets the forecast's members back.
    pub(crate) fn score_part(
        &self,
        (source, case): (&dyn Source, usize),
        (index, given): (usize, Forecast),
        observed: &Field,
        buffer: &mut Vec<f64>,
    ) -> Result<Maps> {
        let score = |trial: Trial| self.maps(index, trial, |_| true, None);
        Occasion::new(self, source, case, observed).with_trial(index, given, buffer, score)
    }

    /// The scores of one number, each location by the members that it has. None without `parts`.
    fn score_parts(&self, index: usize, parts: Vec<Part>, whole: &Occasion) -> Result<Maps> {
        let domain = whole.observed.domain();
        let score =
            |trial: Trial| self.maps(index, trial, |score| self.keeps_gapped_members(score), None);
        let mut all = BTreeMap::<usize, scores::Result<Vec<f64>>>::new();
        for part in parts {
            let occasion = Occasion::new(self, whole.source, whole.case, &part.observed);
            let maps = occasion.with_trial(index, part.forecast, &mut Vec::new(), score)?;
            for (score, map) in maps {
                let zeros = || Ok(vec![0.0; domain.cells()]);
                match (map, all.entry(score).or_insert_with(zeros)) {
                    (Ok(map), Ok(values)) => {
                        for (&cell, &value) in part.cells.iter().zip(map.values()) {
                            values[cell] = value;
                        }
                    }
                    (Err(why), own) => *own = Err(why),
                    (Ok(_), Err(_)) => {}
                }
            }
        }
        let map = |values: Vec<f64>| ScoreMap::from_cells(domain, |cell| Ok(values[cell]));
        let maps = all
            .into_iter()
            .map(|(score, own)| (score, own.and_then(map)));
        Ok(maps.collect())
    }

    /// A forecast's members in the first case, after any reordering and before any dressing.
    pub(crate) fn reordered(&self, source: &dyn Source, index: usize) -> Result<Option<Ensemble>> {
        let mut case = source.case(0)?;
        let Some(observed) = &case.observed else {
            return Ok(None);
        };
        let occasion = Occasion::new(self, source, 0, observed).among(&case.forecasts);
        let members = occasion.ensemble(index, &mut case.forecasts[index], Vec::new())?;
        Ok(members.ok())
    }

    /// The source's `case` of this `number`, with the ensembles as the scores would see them.
    pub(crate) fn issue(
        &self,
        source: &dyn Source,
        number: usize,
        case: Case,
    ) -> Result<Option<Issue>> {
        let Some(observed) = case.observed else {
            return Ok(None);
        };
        let occasion = Occasion::new(self, source, number, &observed).among(&case.forecasts);
        let mut ensembles = Vec::new();
        for ((index, own), mut given) in self.forecasts.iter().enumerate().zip(case.forecasts) {
            if own.members.is_some() && !given.is_absent {
                let members = occasion.ensemble(index, &mut given, Vec::new())?;
                let jitter = Some(occasion.stream(Purpose::Dressing, index));
                let Issued { ensemble, .. } = own.treatment.issue(members, given.law, jitter);
                ensembles.extend(ensemble.map(|members| (own.about.name.clone(), members)));
            }
        }
        Ok(Some(Issue {
            setting: Vec::new(),
            number: number + 1,
            label: source.label(number),
            observed: observed.clone(),
            ensembles,
        }))
    }
}
