//! What the number and the kind of an ensemble's members do to a comparison.

use super::Caveats;
use crate::comparison::{Comparison, MembersAre, Series};
use crate::score_set::Method;
use crate::totals::Totals;
use crate::words::when;

/// With fewer members that have an event, on average, an ensemble that lacks it scores about as well.
const MEMBERS_WITH_EVENT: f64 = 2.0;

/// The size of an ensemble as it was scored.
#[derive(Clone, Copy)]
struct Size {
    /// On average over the cases.
    kept: f64,
    /// Of the members that had any value.
    lost_share: f64,
}

impl Comparison {
    /// `None` if the score takes the forecast as a distribution.
    fn size(&self, totals: &Totals, score: usize, forecast: usize) -> Option<Size> {
        let (task, totals) = (
            self.forecasts[forecast].evaluator.task(score)?,
            &totals.forecasts[forecast],
        );
        let members = if task.is_local {
            totals.at_locations
        } else {
            totals.in_fields
        };
        (task.method == Method::Ensemble && totals.cases > 0.0).then(|| Size {
            kept: members.kept / totals.cases,
            lost_share: members.lost / (members.kept + members.lost),
        })
    }

    pub(super) fn check_members(
        &self,
        series: &Series,
        totals: &Totals,
        score: usize,
        pair: [usize; 2],
        caveats: &mut Caveats,
    ) {
        let properties = &self.properties[score];
        let names = pair.map(|forecast| self.name(forecast));
        let sizes = pair.map(|forecast| self.size(totals, score, forecast));
        if properties.is_fair {
            for (forecast, _) in pair
                .into_iter()
                .zip(sizes)
                .filter(|(_, size)| size.is_some())
            {
                let what = match self.forecasts[forecast].traits.members {
                    MembersAre::Quantiles => "quantiles",
                    MembersAre::Stratified => "stratified",
                    MembersAre::Reordered if properties.joins_cells => "reordered",
                    _ => continue,
                };
                caveats.add(true, format!(
                    "The members of `{}` are {what}, not independent draws, so this estimator flatters them; use `estimator = \"empirical\"` with ensembles of one size.",
                    self.name(forecast)
                ));
            }
            return self.check_number(series, score, pair, sizes, caveats);
        }
        // One member is a point forecast, which is meant to be judged as it stands.
        let counts = sizes.map(|size| size.map(|size| size.kept));
        let whole = |forecast: usize| self.forecasts[forecast].evaluator.members != Some(1);
        let are_whole = pair.into_iter().all(whole);
        // With a fair form, the caveats below already give the remedy.
        if !properties.has_fair_form || (are_whole && counts[0] == counts[1]) {
            let of_ensembles = [0, 1].map(|side| sizes[side].filter(|_| whole(pair[side])));
            self.check_number(series, score, pair, of_ensembles, caveats);
        }
        if !are_whole || counts[0] == counts[1] {
            return;
        }
        let fair = when(properties.has_fair_form, "set `estimator = \"fair\"`, or ");
        let lost = sizes.map(|size| size.map_or(0.0, |size| size.lost_share));
        if lost[0] != lost[1] {
            let loser = usize::from(lost[1] > lost[0]);
            return caveats.add(lost[loser] > 0.5, format!(
                "`{}` loses {:.0} % of its members to gaps at single locations, and fewer members score worse; {fair}fill the gaps, or `mask` those locations.",
                names[loser],
                (100.0 * lost[loser]).max(1.0)
            ));
        }
        match (counts, names) {
            ([Some(a), Some(b)], [first, second]) => caveats.add(false, format!(
                "`{first}` has {} members and `{second}` {}, and fewer members score worse; {fair}give both as many.",
                shown(a),
                shown(b)
            )),
            ([Some(count), None], [sampled, exact]) | ([None, Some(count)], [exact, sampled]) if properties.has_fair_form => {
                caveats.add(false, format!(
                    "`{sampled}` pays for having {} members, and `{exact}` is scored exactly; to judge the distribution behind the members, set `estimator = \"fair\"`.",
                    shown(count)
                ));
            }
            _ => {}
        }
    }

    /// Whether the rule is proper for ensembles of these `sizes`.
    fn check_number(
        &self,
        series: &Series,
        score: usize,
        pair: [usize; 2],
        sizes: [Option<Size>; 2],
        caveats: &mut Caveats,
    ) {
        let has_fair_form = self.properties[score].has_fair_form;
        let count = |(forecast, size): (usize, Option<Size>)| {
            // A fair form removes the noise of independent draws, which evenly spread members do not have.
            let members = self.forecasts[forecast].traits.members;
            let is_even = matches!(members, MembersAre::Quantiles | MembersAre::Stratified);
            size.filter(|_| !(is_even && has_fair_form))
                .map(|size| size.kept)
        };
        let fewest = pair
            .into_iter()
            .zip(sizes)
            .filter_map(count)
            .reduce(f64::min);
        let (Some(fewest), Some(for_rule)) = (fewest, self.members_needed[score]) else {
            return;
        };
        let frequency = self.frequency_of_event(series, score, pair[0]);
        // A sample without the event has a caveat of its own.
        let for_event = frequency
            .filter(|&frequency| frequency > 1e-9)
            .map_or(0.0, |frequency| MEMBERS_WITH_EVENT / frequency);
        let needed = match for_event > for_rule as f64 {
            true => roughly(for_event).max(for_rule as f64),
            false => for_rule as f64,
        };
        if fewest.round() < needed {
            caveats.add(false, format!(
                "With {} members the rule is improper, so it can prefer a wrong forecast to the truth; {}use at least {needed}.",
                shown(fewest),
                self.other_remedy(score)
            ));
        }
    }

    /// What helps beside more members, in words that lead up to those.
    fn other_remedy(&self, score: usize) -> &'static str {
        let single = self.scores[score].single();
        if single.is_some_and(scores::Score::has_smooth_weight) {
            ""
        } else if self.properties[score].has_fair_form {
            "set `estimator = \"fair\"`, or "
        } else {
            "take a rule with a fair estimator, such as `crps`, or "
        }
    }
}

/// A mean number of members, to two decimals.
fn shown(count: f64) -> f64 {
    (100.0 * count).round() / 100.0
}

/// A `count` of 1 or more to one digit, since an estimated frequency gives no more.
fn roughly(count: f64) -> f64 {
    let unit = libm::pow(10.0, libm::log10(count).floor());
    (count / unit).round() * unit
}
