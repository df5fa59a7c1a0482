//! Comparing forecasts by scores: all that is the same whatever the source of the cases.

mod adjustment;
mod calibration;
mod calibration_tables;
mod caveats;
mod columns;
mod contest;
mod coverage;
mod engine;
mod forecast;
mod groups;
mod ledger;
mod paired;
mod periods;
mod power;
mod rejections;
mod request;
mod series;
mod standings;
mod strata;
mod tabulate;
mod tests_table;
mod tournament;

use std::sync::OnceLock;

pub(crate) use adjustment::{Adjusted, adjusted};
use calibration::Calibration;
pub(crate) use contest::Contest;
pub(crate) use forecast::{Abilities, MembersAre, Named, Traits};
pub(crate) use paired::Paired;
pub(crate) use periods::{PeriodHorizon, Periods};
use report::{Adjustment, Presentation, record};
pub(crate) use request::Request;
use scores::{Domain, Law, Properties, Score};
pub(crate) use series::Series;
pub(crate) use tabulate::Tally;
pub use tests_table::{test, test_by_date};

use crate::batch::{ClosedForms, Jumps, Reach};
use crate::config::Node;
use crate::evaluation::Evaluator;
use crate::fault::Result;
use crate::learning::Criterion;
use crate::resources::Needs;
use crate::score_set::{Method, ScoreSet};
use crate::source::History;
use crate::stream::Seed;

/// The top-level keys that a comparison reads, beside scores and figures.
pub(crate) const COMPARISON_KEYS: &[&str] = &["forecast", "reference", "adjust", "calibration"];

/// Forecasts, scores and diagnostics, checked against each other.
pub(crate) struct Comparison {
    pub(crate) seed: Seed,
    pub(crate) scores: ScoreSet,
    /// Those that are scored. A source may have further ones after them.
    pub(crate) forecasts: Vec<Contender>,
    /// For each forecast of the source, what its fit minimises.
    pub(crate) criteria: Vec<Option<Criterion>>,
    pub(crate) reference: usize,
    adjustment: Adjustment,
    calibrations: Vec<Calibration>,
    figures: Vec<report::Figure>,
    /// Of each score, and then of each diagnostic.
    pub(crate) jumps: Vec<Jumps>,
    /// Per score; a sum declares nothing of its own.
    properties: Vec<Properties>,
    /// Per score, the size below which ensembles make it improper.
    members_needed: Vec<Option<usize>>,
    /// Per score, whether it is shown as a ratio.
    has_ratio: Vec<bool>,
    /// Per score, whether it is proper under the truth, if that is known.
    suits_truth: Option<Vec<bool>>,
    /// Of the source, once a Schaake shuffle has needed it.
    history: OnceLock<History>,
}

pub(crate) struct Contender {
    pub(crate) about: report::Forecast,
    node: Node,
    pub(crate) evaluator: Evaluator,
    traits: Traits,
    /// Per score, whether it lies outside the forecasts among which that is proper.
    is_outside: Vec<bool>,
}

impl Comparison {
    pub(crate) fn name(&self, forecast: usize) -> &str {
        &self.forecasts[forecast].about.name
    }

    /// Whether some score or diagnostic tells locations by their numbers.
    pub(crate) fn numbers_cells(&self) -> bool {
        let of_diagnostic = |own: &Calibration| own.diagnostic.properties().numbers_cells;
        self.properties.iter().any(|own| own.numbers_cells)
            || self.calibrations.iter().any(of_diagnostic)
    }

    pub(crate) fn evaluators(&self) -> impl Iterator<Item = &Evaluator> {
        self.forecasts.iter().map(|forecast| &forecast.evaluator)
    }

    /// How much of a case the scores, the diagnostics and the treatments must see at once.
    pub(crate) fn reach(&self) -> Reach {
        self.evaluators()
            .map(Evaluator::reach)
            .fold(Reach::Location, Reach::and)
    }

    pub(crate) fn has_fits(&self) -> bool {
        self.criteria.iter().any(Option::is_some)
    }

    pub(crate) fn needs_members(&self) -> bool {
        self.evaluators().any(Evaluator::needs_members)
    }

    /// The number of values in the row of one case.
    fn row_width(&self) -> usize {
        self.scores.columns() * self.forecasts.len()
    }

    /// The scores, other than sums, that a forecast gets by `method`, with their places.
    fn scores_by(&self, forecast: usize, method: Method) -> impl Iterator<Item = (usize, &Score)> {
        let tasks = self.forecasts[forecast].evaluator.scores_by(method);
        tasks.map(|task| (task.index, &task.score))
    }

    /// Computes the closed forms that are `wanted` of a forecast. One that is undefined is counted case by case; a
    /// singular covariance is the config's fault.
    pub(crate) fn prepare(
        &self,
        forecast: usize,
        law: &Law,
        wanted: impl Fn(&Score) -> bool,
    ) -> Result<ClosedForms> {
        let mut forms: ClosedForms = self.scores.iter().map(|_| None).collect();
        let exact = self.scores_by(forecast, Method::Exact);
        for (index, score) in exact.filter(|(_, score)| wanted(score)) {
            let named = &self.scores[index];
            match score.prepare(law) {
                Err(error @ scores::Error::Singular(_)) => {
                    return Err(named.node.at("rule").fault(format!(
                        "the score `{}` cannot score the forecast `{}`: {error}. Score smaller patches, or add a `nugget`",
                        named.name,
                        self.name(forecast)
                    )));
                }
                form => forms[index] = Some(form),
            }
        }
        Ok(forms)
    }

    /// Per score, the closed-form mean of a forecast that is scored exactly.
    pub(crate) fn expected(&self, forecast: usize, law: &Law, truth: &Law) -> Vec<f64> {
        let mut expected = vec![f64::NAN; self.scores.len()];
        for (index, score) in self.scores_by(forecast, Method::Exact) {
            expected[index] = score.expected(law, truth).unwrap_or(f64::NAN);
        }
        self.scores.add_up(&mut expected);
        expected
    }

    /// The cost of scoring alone. `fixed_law` tells whether a forecast's closed forms are reused.
    pub(crate) fn needs(&self, domain: &Domain, fixed_law: impl Fn(usize) -> bool) -> Needs {
        let means = self.row_width() as f64;
        let mut needs = Needs {
            values_per_case: means,
            // A mean and a power for each forecast, and a test for each pair.
            table_rows: means * (2.0 + (self.forecasts.len() - 1) as f64 / 2.0),
            ..Needs::default()
        };
        for (index, forecast) in self.evaluators().enumerate() {
            let values = domain.cells() as f64 * forecast.members.unwrap_or(1) as f64;
            for (_, score) in self.scores_by(index, Method::Ensemble) {
                let cost = score.cost(domain, forecast.members).unwrap_or_default();
                needs.seconds_per_case += 1e-9 * cost.nanoseconds;
                needs.bytes_per_thread = needs.bytes_per_thread.max(cost.bytes);
            }
            for (_, score) in self.scores_by(index, Method::Exact) {
                let cost = score.cost(domain, None).unwrap_or_default();
                // A closed form takes about as long to prepare as to use this many times.
                let preparation = 30e-9 * cost.nanoseconds;
                needs.seconds_per_case +=
                    1e-9 * cost.nanoseconds + if fixed_law(index) { 0.0 } else { preparation };
                needs.setup_seconds += preparation;
                needs.shared_bytes += cost.bytes;
            }
            needs.seconds_per_case += 3e-9 * values * self.calibrations.len() as f64;
        }
        needs
    }

    /// Per score, `exact`, `ensemble` or, for a sum of both, `mixed`.
    fn method_names(&self, forecast: &Contender) -> Vec<&'static str> {
        let name = |score: usize| match forecast.evaluator.task(score).map(|task| task.method) {
            Some(Method::Exact) => "exact",
            _ => "ensemble",
        };
        let mut names: Vec<_> = (0..self.scores.len()).map(name).collect();
        let common = |a, b| if a == b { a } else { "mixed" };
        self.scores.fill_sums(&mut names, |terms| {
            terms.map(|term| term.0).reduce(common).unwrap_or("mixed")
        });
        names
    }

    /// Per score, its method and any forecasts that get another.
    pub(crate) fn methods(&self) -> Vec<String> {
        let names = Vec::from_iter(self.forecasts.iter().map(|own| self.method_names(own)));
        let describe = |score: usize| {
            let usual = names[self.reference][score];
            let mut text = usual.to_owned();
            for (forecast, own) in names.iter().enumerate().filter(|own| own.1[score] != usual) {
                text += &format!("; {} for {}", own[score], self.name(forecast));
            }
            text
        };
        (0..self.scores.len()).map(describe).collect()
    }

    pub(crate) fn presentation(&self) -> Presentation {
        // Whether nothing in this study takes a single score outside what it is proper for.
        let is_proper_here = |score: usize| {
            self.suits_truth.as_ref().is_none_or(|suits| suits[score])
                && self.forecasts.iter().all(|own| !own.is_outside[score])
        };
        record!(Presentation {
            reference: self.name(self.reference).to_owned(),
            adjustment: self.adjustment,
            forecasts: self.forecasts.iter().map(|own| own.about.clone()).collect(),
            scores: self.scores.presentation(is_proper_here),
            figures: self.figures.clone(),
            diagnostics: Vec::from_iter(self.calibrations.iter().map(|own| own.about.clone())),
        })
    }
}
