//! The one way from a batch to its scores and diagnostics, for simulations, files and arrays.

mod diagnostic;
mod issuing;
mod panel;
mod scoring;
mod treatment;

pub(crate) use diagnostic::{BinnedSums, Diagnostic, DiagnosticKind, Finding, Lattice};
pub(crate) use issuing::{Issued, Occasion, Past};
pub(crate) use panel::{EvaluatedBatch, Outcome, Panel};
use scores::{Events, Score, ScoreMap};
pub(crate) use treatment::{Reorder, TREATMENT_KEYS, Treatment};

use crate::batch::{Jumps, Reach};
use crate::score_set::Method;
use crate::stream::Seed;

/// Every tile keeps a sum for each pair of members. Near 700 members these take the room of the case
/// itself, so the limit stays well below that.
const MOST_MEMBERS_IN_PAIRS: usize = 200;

/// All that is done to one forecast, in every batch.
pub(crate) struct Evaluator {
    pub(crate) name: String,
    pub(crate) seed: Seed,
    pub(crate) treatment: Treatment,
    /// The size of its ensemble, if it has one or can make one.
    pub(crate) members: Option<usize>,
    /// Whether its source gives a distribution, so that any members have to be made.
    pub(crate) is_parametric: bool,
    /// Those that are no sums.
    pub(crate) scores: Vec<ScoreTask>,
    pub(crate) diagnostics: Vec<DiagnosticTask>,
}

/// One score of one forecast.
#[derive(Clone)]
pub(crate) struct ScoreTask {
    /// The score's place among all, sums included.
    pub(crate) index: usize,
    pub(crate) name: String,
    pub(crate) score: Score,
    pub(crate) method: Method,
    pub(crate) jumps: Jumps,
    /// Whether it scores each location alone, without knowing which one that is.
    pub(crate) is_local: bool,
    /// Whether to count where it meets a probability, and where a density.
    counts_masses: bool,
    /// The events to record beside the score, if a comparison counts them.
    pub(crate) events: Option<Events>,
}

/// One diagnostic of one forecast.
pub(crate) struct DiagnosticTask {
    pub(crate) name: String,
    pub(crate) diagnostic: Diagnostic,
    pub(crate) method: Method,
    pub(crate) jumps: Jumps,
}

/// What one forecast comes to in one batch.
#[derive(Default)]
pub(crate) struct Evaluation {
    /// The scores that the batch serves, in any order.
    pub(crate) scores: Vec<Scored>,
    pub(crate) diagnostics: Vec<Diagnosed>,
    pub(crate) members: MemberCount,
}

/// One score by location.
pub(crate) struct Scored {
    pub(crate) index: usize,
    pub(crate) map: scores::Result<ScoreMap>,
    /// The number of locations that were scored by a probability.
    pub(crate) masses: usize,
    /// The number that were scored by a density.
    pub(crate) densities: usize,
    /// The outcomes or the misses, if its task asks for them.
    pub(crate) events: Option<ScoreMap>,
}

/// What a batch adds to one diagnostic.
pub(crate) struct Diagnosed {
    pub(crate) index: usize,
    pub(crate) finding: scores::Result<Finding>,
}

/// The members that a forecast had in a batch.
#[derive(Clone, Copy, Default)]
pub(crate) struct MemberCount {
    /// Those that it had at every location.
    pub(crate) complete: usize,
    /// Those that were dropped for a gap at some location.
    pub(crate) incomplete: usize,
    /// The number of locations that were scored by their own members.
    pub(crate) own_locations: usize,
    /// The sum of the members at those locations.
    pub(crate) at_own_locations: usize,
}

impl ScoreTask {
    /// `may_mix_units` says that a forecast may give a probability where another gives a density.
    pub(crate) fn new(
        index: usize,
        name: &str,
        score: &Score,
        method: Method,
        may_mix_units: bool,
    ) -> Self {
        let properties = score.properties();
        Self {
            index,
            name: name.to_owned(),
            score: score.clone(),
            method,
            is_local: score.is_pointwise() && !properties.numbers_cells,
            counts_masses: may_mix_units && properties.reads_density,
            events: None,
            jumps: properties.into(),
        }
    }

    fn reach(&self) -> Reach {
        match self.score.patches() {
            _ if self.is_local => Reach::Location,
            Some(patches) if !self.score.properties().is_ratio_of_sums => {
                Reach::Patches(vec![patches])
            }
            _ => whole_field(&self.name),
        }
    }
}

impl DiagnosticTask {
    fn reach(&self, members: usize) -> Reach {
        let seen = self.diagnostic.as_score();
        match (self.diagnostic.patches, self.diagnostic.pre_rank()) {
            (Some(patches), _) => Reach::Patches(vec![patches]),
            _ if !seen.is_pointwise() || seen.properties().numbers_cells => whole_field(&self.name),
            (_, Some(pre_rank)) if pre_rank.sums_pairs() && members > MOST_MEMBERS_IN_PAIRS => {
                whole_field(&self.name)
            }
            (_, Some(_)) => Reach::Tile,
            (_, None) => Reach::Location,
        }
    }
}

fn whole_field(name: &str) -> Reach {
    Reach::Case(format!("`{name}` looks at the whole field"))
}

impl Evaluator {
    pub(crate) fn uses(&self, method: Method) -> bool {
        self.scores.iter().any(|task| task.method == method)
            || self.diagnostics.iter().any(|task| task.method == method)
    }

    /// The task of the score at this place among all, unless that is a sum.
    pub(crate) fn task(&self, score: usize) -> Option<&ScoreTask> {
        let place = self.scores.binary_search_by_key(&score, |task| task.index);
        Some(&self.scores[place.ok()?])
    }

    pub(crate) fn scores_by(&self, method: Method) -> impl Iterator<Item = &ScoreTask> {
        self.scores.iter().filter(move |task| task.method == method)
    }

    /// Whether dressing adds a draw from the kernel to each member.
    fn jitters(&self) -> bool {
        self.treatment.dresses() && self.uses(Method::Ensemble)
    }

    pub(crate) fn needs_members(&self) -> bool {
        self.treatment.dresses() || self.uses(Method::Ensemble)
    }

    /// Why it draws random numbers for every location of a case, if it does.
    pub(crate) fn draws(&self) -> Option<&'static str> {
        if self.treatment.reorder.is_some() {
            Some("is reordered")
        } else if self.is_parametric && self.needs_members() {
            Some("gets members in a random order")
        } else {
            self.jitters().then_some("is dressed with random draws")
        }
    }

    pub(crate) fn reach(&self) -> Reach {
        let of_draws = self
            .draws()
            .map(|why| Reach::Case(format!("`{}` {why}", self.name)));
        let of_scores = self.scores.iter().map(ScoreTask::reach);
        let of_diagnostics = self
            .diagnostics
            .iter()
            .map(|task| task.reach(self.members.unwrap_or(0)));
        of_scores
            .chain(of_diagnostics)
            .chain(of_draws)
            .fold(Reach::Location, Reach::and)
    }
}

impl Evaluation {
    /// The map of the score at this place among all, if the batch has one.
    pub(crate) fn map(&self, score: usize) -> Option<Result<&ScoreMap, &scores::Error>> {
        let scored = self.scores.iter().find(|scored| scored.index == score)?;
        Some(scored.map.as_ref())
    }

    /// Whether some score or diagnostic has no value at some location.
    fn has_undefined(&self) -> bool {
        let has_nan = |map: &ScoreMap| {
            map.values()
                .iter()
                .fold(false, |any, value| any | value.is_nan())
        };
        self.scores
            .iter()
            .any(|scored| scored.map.as_ref().map_or(true, has_nan))
            || self
                .diagnostics
                .iter()
                .any(|diagnosed| diagnosed.finding.is_err())
    }
}
