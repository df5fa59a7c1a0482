//! What casts doubt on a comparison of two forecasts, or voids it, and the remedy.

mod members;
mod rare_events;

use scores::significance::{Comparison as Outcome, Horizon, LEVEL};

use super::{Comparison, Contender, Paired, Series};
use crate::totals::Totals;

/// Below this many dates for each step of a stated horizon, the classical test is too ready to reject.
const DATES_PER_HORIZON: usize = 15;

#[derive(Clone, Default)]
pub(crate) struct Caveats {
    sentences: Vec<String>,
    /// Whether a verdict would mean nothing.
    pub(super) is_void: bool,
}

impl Caveats {
    fn add(&mut self, is_void: bool, sentence: String) {
        self.is_void |= is_void;
        if !self.sentences.contains(&sentence) {
            self.sentences.push(sentence);
        }
    }

    pub(super) fn text(&self) -> String {
        self.sentences.join(" ")
    }
}

impl Comparison {
    /// All that is to be said of two forecasts under a score. `totals` are those of all cases.
    pub(super) fn caveats(
        &self,
        series: &Series,
        totals: &Totals,
        score: usize,
        pair: [usize; 2],
        paired: &Paired,
    ) -> Caveats {
        let mut caveats = Caveats::default();
        for term in self.scores.singles_in(score) {
            self.check_propriety(term, pair, &mut caveats);
            self.check_members(series, totals, term, pair, &mut caveats);
            self.check_forms(totals, term, pair, &mut caveats);
            self.check_events(series, term, pair, paired, &mut caveats);
        }
        self.check_baselines(pair, &mut caveats);
        self.check_undefined(series, score, pair, paired, &mut caveats);
        check_cases(paired, &mut caveats);
        if series.is_chosen_by_outcome {
            caveats.add(false, "The cases are chosen by their observation, which makes any score improper; use a weighted score on all cases.".into());
        }
        caveats
    }

    /// A note on means that are not what their score's name suggests.
    pub(crate) fn approximations(&self) -> Option<String> {
        let integrates = self
            .properties
            .iter()
            .any(|properties| properties.reads_all_quantiles);
        let is_approximate =
            |forecast: &&Contender| integrates && forecast.traits.quantile_levels.is_some();
        let subject = match Vec::from_iter(self.forecasts.iter().filter(is_approximate))[..] {
            [] => return None,
            [only] => format!("`{}` gives only quantiles, so its", only.about.name),
            ref all => format!("{} forecasts give only quantiles, so their", all.len()),
        };
        Some(format!(
            "{subject} CRPS is an approximation, twice the mean quantile score (for central intervals and a median, the WIS); the interval and quantile scores are exact."
        ))
    }

    fn check_propriety(&self, score: usize, pair: [usize; 2], caveats: &mut Caveats) {
        let named = &self.scores[score];
        if !named.single().is_none_or(scores::Score::is_proper) {
            caveats.add(false, "The rule is improper, so it can prefer a wrong forecast to the truth; rank by a proper one.".into());
        }
        if self.properties[score].has_unknown_propriety {
            caveats.add(false, "The rule is an expression whose propriety is unknown, so it may prefer a wrong forecast to the truth; try it on a simulated truth.".into());
        }
        if pair
            .iter()
            .any(|&forecast| self.forecasts[forecast].is_outside[score])
        {
            caveats.add(true, "The rule is proper only among smooth densities on the whole line, which these forecasts are not; use the log score or the CRPS.".into());
        }
        let of_normals = |doubt| {
            format!(
                "The rule is proper only for a normal truth, {doubt}; use `multivariate-dawid-sebastiani` or `energy`."
            )
        };
        match &self.suits_truth {
            Some(suits) if !suits[score] => {
                caveats.add(true, of_normals("and what it scores here is not normal"))
            }
            None if self.properties[score].needs_normal_truth => {
                caveats.add(false, of_normals("which data need not have"))
            }
            _ => {}
        }
    }

    fn check_baselines(&self, pair: [usize; 2], caveats: &mut Caveats) {
        for forecast in pair {
            if self.forecasts[forecast].traits.holds_neighbours {
                caveats.add(false, format!(
                    "`{}` holds the observations of the days around each case, which no forecaster had, and so can beat the true climate; make it the forecast `{{ baseline = \"climatology\", window = 45, gap = 10 }}`.",
                    self.name(forecast)
                ));
            }
        }
    }

    /// Whether the score is the same function of both forecasts.
    fn check_forms(&self, totals: &Totals, score: usize, pair: [usize; 2], caveats: &mut Caveats) {
        let [first, second] = pair.map(|forecast| self.name(forecast));
        let levels = pair.map(|forecast| &self.forecasts[forecast].traits.quantile_levels);
        if self.properties[score].reads_all_quantiles && levels[0] != levels[1] {
            caveats.add(true, format!(
                "The CRPS of a set of quantiles is another score, and `{first}` and `{second}` do not give the same set; use the `quantile` or `interval` score, or the same levels."
            ));
        }
        // An undefined case lowers one count, but only a change of units trades one for the other.
        let [a, b] = pair.map(|forecast| totals.forecasts[forecast].units[score]);
        if a.masses != b.masses && a.masses.cmp(&b.masses) == b.densities.cmp(&a.densities) {
            let (by_mass, by_density) = if a.masses > b.masses {
                (first, second)
            } else {
                (second, first)
            };
            caveats.add(true, format!(
                "At some observations `{by_mass}` gives a probability and `{by_density}` a density, which depends on the units; use the CRPS, or give both a mass at the same points."
            ));
        }
    }

    /// Cases that only one forecast fails on are left out, which rewards the failure.
    fn check_undefined(
        &self,
        series: &Series,
        score: usize,
        pair: [usize; 2],
        paired: &Paired,
        caveats: &mut Caveats,
    ) {
        if !series.may_have_gaps(score, pair) {
            return;
        }
        let values = pair.map(|forecast| series.of(score, forecast));
        let defined = values
            .each_ref()
            .map(|values| values.iter().filter(|value| !value.is_nan()).count());
        if defined == [paired.len(); 2] {
            return;
        }
        let may_lack_cases = |forecast: usize| self.forecasts[forecast].traits.may_lack_cases;
        if pair.into_iter().any(may_lack_cases) {
            return caveats.add(false, "The two have scores for different cases, so their means cannot be compared; the ratio and the test use the cases that both have.".into());
        }
        let all = values[0].iter().chain(&*values[1]).copied();
        let worst = all.filter(|y| y.is_finite()).fold(f64::NAN, f64::max);
        let charge = |(&value, other): (&f64, &f64)| match value.is_nan() && !other.is_nan() {
            true => worst,
            false => value,
        };
        let beside = |side: usize| values[side].iter().zip(&*values[1 - side]);
        let charged = [0, 1].map(|side| beside(side).map(charge).collect());
        let leaning = |outcome| match outcome {
            Outcome::Tested(test) if test.p_value < LEVEL => Some(test.difference < 0.0),
            _ => None,
        };
        let is_void = match paired.test() {
            Outcome::Identical => true,
            tested @ Outcome::Tested(_) => {
                leaning(tested) != leaning(series.pair(pair, charged, true).test())
            }
            _ => false,
        };
        for side in (0..2).filter(|side| defined[1 - side] > paired.len()) {
            caveats.add(is_void, format!(
                "`{}` has no score in {} of the cases that `{}` has one in, and leaving them out flatters it; use a score that is always defined, such as a threshold-weighted one.",
                self.name(pair[side]),
                defined[1 - side] - paired.len(),
                self.name(pair[1 - side])
            ));
        }
    }
}

fn check_cases(paired: &Paired, caveats: &mut Caveats) {
    if paired.has_constant_difference() {
        caveats.add(false, "The difference is the same in every case, so the test takes it as certain; if rare events could change it, add cases until some occur.".into());
    }
    match (paired.horizon, paired.dates()) {
        (_, 1) if paired.len() > 1 => {
            caveats.add(false, "The cases share one date, so nothing shows how scores vary between dates; add dates, or leave the date out of `columns.case`.".into());
        }
        (Horizon::Classical(horizon @ 3..), dates) if dates < DATES_PER_HORIZON.saturating_mul(horizon) => caveats.add(false, format!(
            "With fewer than {DATES_PER_HORIZON} dates for each of the {horizon} steps of `horizon`, the test rejects too often; add dates, or leave `horizon` out."
        )),
        _ => {}
    }
}
