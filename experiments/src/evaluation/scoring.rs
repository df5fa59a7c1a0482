//! The scores and diagnostics of one forecast in one batch.

use scores::{Ensemble, Error, Events, Score, ScoreMap, Search};

use super::{Diagnosed, Evaluation, Evaluator, Issued, MemberCount, Occasion, ScoreTask, Scored};
use crate::batch::{ClosedForms, Content, Extent, Forecast, Given, Jumps, Part, Representation};
use crate::fault::Result;
use crate::score_set::Method;

/// Some of an evaluator's tasks.
#[derive(Default)]
struct Tasks<'a> {
    scores: Vec<&'a ScoreTask>,
    /// By their places.
    diagnostics: Vec<usize>,
}

impl Evaluator {
    /// `None` if the forecast is absent. Members that are drawn borrow the `buffer` for a while.
    pub(crate) fn evaluate(
        &self,
        forecast: Forecast,
        occasion: Occasion,
        buffer: &mut Vec<f64>,
    ) -> Result<Option<Evaluation>> {
        let serves = |&index: &usize| {
            occasion
                .extent
                .serves(self.diagnostics[index].diagnostic.patches)
        };
        let mut tasks = Tasks {
            scores: self
                .scores
                .iter()
                .filter(|task| occasion.extent.serves(task.score.patches()))
                .collect(),
            diagnostics: (0..self.diagnostics.len()).filter(serves).collect(),
        };
        let mut evaluation = Evaluation::default();
        match forecast.0 {
            Content::Absent => return Ok(None),
            Content::Uneven(parts) if parts.is_empty() => return Ok(None),
            Content::Complete(given) => {
                evaluation.members.complete = self.count_members(&given);
                self.evaluate_given(given, tasks, occasion, buffer, &mut evaluation)?;
            }
            Content::Gapped {
                complete,
                incomplete,
                parts,
            } => {
                if !parts.is_empty() {
                    let local = tasks.scores.extract_if(.., |task| task.is_local).collect();
                    evaluation = self.evaluate_parts(
                        parts,
                        &Tasks {
                            scores: local,
                            ..Tasks::default()
                        },
                        occasion,
                    )?;
                }
                evaluation.members.incomplete = incomplete;
                if let Some(given) = complete {
                    evaluation.members.complete = self.count_members(&given);
                    self.evaluate_given(given, tasks, occasion, buffer, &mut evaluation)?;
                } else {
                    let why = Error::Undefined("no member has a value at every location".into());
                    self.carry_out(
                        &tasks,
                        &Issued::undefined(why),
                        None,
                        occasion,
                        &mut evaluation,
                    );
                }
            }
            Content::Uneven(parts) => evaluation = self.evaluate_parts(parts, &tasks, occasion)?,
        }
        Ok(Some(evaluation))
    }

    fn count_members(&self, given: &Given) -> usize {
        given
            .ensemble()
            .map(Ensemble::members)
            .or(self.members)
            .unwrap_or(0)
    }

    /// Each location by the members that it has. One that is in no part is absent from the maps.
    fn evaluate_parts(
        &self,
        parts: Vec<Part>,
        tasks: &Tasks,
        occasion: Occasion,
    ) -> Result<Evaluation> {
        let domain = occasion.observed.domain();
        let (mut weights, mut members) = (vec![0.0; domain.cells()], MemberCount::default());
        let mut of_parts = Vec::new();
        for Part {
            locations,
            observed,
            given,
        } in parts
        {
            locations
                .iter()
                .for_each(|&location| weights[location] = domain.weight(location));
            members.own_locations += locations.len();
            members.at_own_locations += locations.len() * self.count_members(&given);
            let (groups, mut own) = (occasion.groups.among(&locations), Evaluation::default());
            let tasks = Tasks {
                scores: tasks.scores.clone(),
                diagnostics: tasks.diagnostics.clone(),
            };
            self.evaluate_given(
                given,
                tasks,
                occasion.with(&observed, &groups),
                &mut Vec::new(),
                &mut own,
            )?;
            of_parts.push((locations, own));
        }
        let domain = domain.clone().with_weights(weights)?;
        let join = |task: &&ScoreTask| {
            let (mut values, mut masses, mut densities) = (Ok(vec![0.0; domain.cells()]), 0, 0);
            let mut events = task.events.map(|_| vec![0.0; domain.cells()]);
            for (locations, own) in &of_parts {
                for scored in own
                    .scores
                    .iter()
                    .filter(|scored| scored.index == task.index)
                {
                    (masses, densities) = (masses + scored.masses, densities + scored.densities);
                    if let (Some(events), Some(map)) = (&mut events, &scored.events) {
                        (locations.iter().zip(map.values()))
                            .for_each(|(&at, &value)| events[at] = value);
                    }
                    match (&mut values, &scored.map) {
                        (Ok(values), Ok(map)) => locations
                            .iter()
                            .zip(map.values())
                            .for_each(|(&at, &value)| values[at] = value),
                        (values, Err(why)) => *values = Err(why.clone()),
                        (Err(_), Ok(_)) => {}
                    }
                }
            }
            let map = values.map(|values| ScoreMap::from_values(&domain, values));
            Scored {
                index: task.index,
                map,
                masses,
                densities,
                events: events.map(|events| ScoreMap::from_values(&domain, events)),
            }
        };
        Ok(Evaluation {
            scores: tasks.scores.iter().map(join).collect(),
            diagnostics: of_parts
                .into_iter()
                .flat_map(|(_, own)| own.diagnostics)
                .collect(),
            members,
        })
    }

    /// The tasks for which rounded values have to move get a copy with those moved. All others share
    /// the values as they were read, and so one sorting of them.
    fn evaluate_given(
        &self,
        given: Given,
        mut tasks: Tasks,
        occasion: Occasion,
        buffer: &mut Vec<f64>,
        evaluation: &mut Evaluation,
    ) -> Result<()> {
        for jumps in given
            .rounding
            .map(|_| self.distinct_jumps(&tasks))
            .unwrap_or_default()
        {
            if given.needs_settling(jumps, occasion.observed)
                && let Some((settled, observed)) = given.settled(jumps, occasion.observed)
            {
                let has_them = |index: &mut usize| self.diagnostics[*index].jumps == *jumps;
                let own = Tasks {
                    scores: tasks
                        .scores
                        .extract_if(.., |task| task.jumps == *jumps)
                        .collect(),
                    diagnostics: tasks.diagnostics.extract_if(.., has_them).collect(),
                };
                self.evaluate_given(
                    settled,
                    own,
                    occasion.with(&observed, occasion.groups),
                    buffer,
                    evaluation,
                )?;
            }
        }
        if tasks.scores.is_empty() && tasks.diagnostics.is_empty() {
            return Ok(());
        }
        let (closed_forms, is_drawn) = match &given.representation {
            Representation::Simulated { closed_forms, .. } => (closed_forms.clone(), true),
            _ => (None, false),
        };
        let issued = self.issue(given, occasion, std::mem::take(buffer))?;
        self.carry_out(
            &tasks,
            &issued,
            closed_forms.as_deref(),
            occasion,
            evaluation,
        );
        if let (Ok(ensemble), true) = (issued.ensemble, is_drawn) {
            *buffer = ensemble.into_values();
        }
        Ok(())
    }

    fn distinct_jumps<'a>(&'a self, tasks: &Tasks<'a>) -> Vec<&'a Jumps> {
        let of_diagnostics = tasks
            .diagnostics
            .iter()
            .map(|&index| &self.diagnostics[index].jumps);
        let mut distinct = Vec::new();
        for jumps in tasks
            .scores
            .iter()
            .map(|task| &task.jumps)
            .chain(of_diagnostics)
        {
            if !distinct.contains(&jumps) {
                distinct.push(jumps);
            }
        }
        distinct
    }

    fn carry_out(
        &self,
        tasks: &Tasks,
        issued: &Issued,
        closed_forms: Option<&ClosedForms>,
        occasion: Occasion,
        evaluation: &mut Evaluation,
    ) {
        // The diagnostics go first, so that a CRPS finds the members that they have sorted.
        for &index in &tasks.diagnostics {
            let task = &self.diagnostics[index];
            let finding = task.diagnostic.examine(task.method, issued, occasion);
            evaluation.diagnostics.push(Diagnosed { index, finding });
        }
        let by = |method| {
            tasks
                .scores
                .iter()
                .copied()
                .filter(move |task| task.method == method)
        };
        let sampled = match &issued.ensemble {
            Ok(ensemble) => Score::map_all(
                by(Method::Ensemble).map(|task| &task.score),
                ensemble,
                occasion.observed,
            ),
            Err(why) => by(Method::Ensemble).map(|_| Err(why.clone())).collect(),
        };
        let exact =
            |task: &ScoreTask| match closed_forms.and_then(|forms| forms[task.index].as_ref()) {
                Some(form) => form.as_ref().map_err(Clone::clone)?.map(occasion.observed),
                None => task.score.prepare(issued.law()?)?.map(occasion.observed),
            };
        let exact = by(Method::Exact).map(|task| (task, exact(task)));
        for (task, map) in by(Method::Ensemble).zip(sampled).chain(exact) {
            evaluation.scores.extend(task.scored(map, issued, occasion));
        }
    }
}

impl ScoreTask {
    /// For a score that is defined, so that the same steps succeed again.
    fn find_events(&self, issued: &Issued, occasion: Occasion) -> Option<ScoreMap> {
        let (score, observed) = (&self.score, occasion.observed);
        let search = match occasion.extent {
            Extent::Cases(_) => Search::Everywhere,
            _ => Search::UntilFound,
        };
        match (self.events?, self.method) {
            (Events::Outcomes | Events::Sides | Events::Weights, _) => {
                score.outcomes(observed).ok()
            }
            (Events::Misses, Method::Ensemble) => score
                .misses(issued.ensemble.as_ref().ok()?, observed, search)
                .ok(),
            (Events::Misses, Method::Exact) => score
                .misses_of_law(issued.law().ok()?, observed, search)
                .ok()?,
        }
    }

    /// `None` for a band in which gaps leave no patch to score.
    fn scored(
        &self,
        map: scores::Result<ScoreMap>,
        issued: &Issued,
        occasion: Occasion,
    ) -> Option<Scored> {
        let map = match (map, occasion.extent, self.score.patches()) {
            (Ok(map), Extent::Band(_), Some(patches)) => {
                Ok(map.before(occasion.extent.own_patches(patches)))
            }
            (Err(_), Extent::Band(_), _)
                if !self.score.has_locations(occasion.observed.domain()) =>
            {
                return None;
            }
            (map, ..) => map,
        };
        let counts = match (&map, &issued.law) {
            (Ok(_), Ok(law)) if self.counts_masses => {
                self.score.masses_and_densities(law, occasion.observed)
            }
            _ => Ok([0, 0]),
        };
        let (map, [masses, densities]) = match counts {
            Ok(counts) => (map, counts),
            // A joint density has no margins to count.
            Err(Error::Unsupported(_)) => (map, [0, 0]),
            Err(why) => (Err(why), [0, 0]),
        };
        Some(Scored {
            index: self.index,
            events: map
                .as_ref()
                .ok()
                .and_then(|_| self.find_events(issued, occasion)),
            map,
            masses,
            densities,
        })
    }
}
