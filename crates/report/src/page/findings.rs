//! Sentences on which score separates which forecasts.

use super::markup::{Html, aside, element, warning};
use crate::Adjustment;
use crate::caveats::{DoubtfulTests, NamedCaveats};
use crate::rows::{Index, grouped};
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study, labels};
use crate::wording::listed;

pub(super) fn introduction(study: &Study) -> Html {
    let adjusted = match study.presentation.adjustment {
        Adjustment::Holm => "Holm-adjusted",
        Adjustment::Fdr => "adjusted for the false discovery rate",
    };
    let family = match study.has_values(Stem::Tests, Column::PReference) {
        true => "these comparisons",
        false => "the pairs",
    };
    let text = format!(
        "Lower scores are better. Each forecast is set against {} by a two-sided Diebold–Mariano \
         test at the 5 % level, {adjusted} over {family} within each score.",
        study.reference.label
    );
    aside(&text)
}

/// What one score finds.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Finding {
    verdicts: Vec<Option<Verdict>>,
    /// How many of the `pairs` have a verdict.
    separated: usize,
    pairs: usize,
    /// On a leaderboard, the labels of the forecasts that are among the best.
    best: Vec<String>,
    /// Whether a test that decides who is among them has a caveat.
    is_best_doubtful: bool,
    caveats: Vec<String>,
}

/// A leaderboard has the names, so a sentence counts more forecasts than these.
const MOST_NAMED: usize = 4;

/// One entry for each set of scores that reach the same verdicts.
pub(super) fn sentences(study: &Study, setting: &Setting) -> Vec<Html> {
    let forecasts = study.contenders();
    let tests = Index::new(setting.rows(Stem::Tests), [Column::Score]);
    let finding = |score: &&Item| {
        let verdict = |forecast: &&Item| setting.comparison.verdict(&score.name, &forecast.name);
        let verdicts: Vec<Option<Verdict>> = forecasts.iter().map(verdict).collect();
        let pairs = tests.all([&score.name]);
        let separated = pairs.iter().filter(|pair| {
            matches!(
                pair.verdict(),
                Some(Verdict::FirstBetter | Verdict::SecondBetter)
            )
        });
        let caveats = forecasts.iter().filter_map(|forecast| {
            let caveat = setting.comparison.caveat(&score.name, &forecast.name)?;
            Some((forecast.label.clone(), caveat))
        });
        let caveats = NamedCaveats::new(caveats, &study.reference.label, forecasts.len()).all();
        let mut best = study.by_rank(setting, &score.name);
        best.retain(|forecast| {
            study.has_leaderboard()
                && setting
                    .comparison
                    .is_among_best(&score.name, &forecast.name)
        });
        Finding {
            verdicts,
            separated: separated.count(),
            pairs: pairs.len(),
            best: labels(best),
            is_best_doubtful: study.has_leaderboard()
                && !DoubtfulTests::new(setting, &score.name).0.is_empty(),
            caveats,
        }
    };
    let entry = |(finding, scores): (Finding, Vec<&Item>)| {
        let Finding {
            verdicts,
            separated,
            pairs,
            best,
            is_best_doubtful,
            caveats,
        } = finding;
        let mut text = String::new();
        for verdict in Verdict::ALL {
            let judged = forecasts
                .iter()
                .zip(&verdicts)
                .filter(|(_, found)| **found == Some(verdict));
            let judged = labels(judged.map(|(forecast, _)| *forecast));
            if !judged.is_empty() {
                text += &sentence(study, verdict, &judged);
            }
        }
        if !best.is_empty() {
            let doubt = if is_best_doubtful {
                ", but tests with a caveat take part in that choice"
            } else {
                ""
            };
            text += &format!("No rival clearly beats {}{doubt}. ", listed(&best));
        }
        if pairs > 1 {
            let share = match separated {
                0 => "none of the".into(),
                _ if separated == pairs => "all".into(),
                _ => format!("{separated} of the"),
            };
            // The verdicts above allow for fewer tests, and so may be more.
            let allowing = if study.has_leaderboard() {
                ", when it allows for testing them all"
            } else {
                ""
            };
            text += &format!("Separates {share} {pairs} pairs of forecasts{allowing}.");
        }
        (!text.is_empty()).then(|| {
            element("b class=lead", &listed(&labels(scores)))
                + Html::text(text.trim_end())
                + caveats.iter().map(|caveat| warning(caveat)).collect()
        })
    };
    grouped(&study.scores, finding)
        .into_iter()
        .filter_map(entry)
        .collect()
}

fn sentence(study: &Study, verdict: Verdict, forecasts: &[String]) -> String {
    let (out_of, reference) = (study.contenders().len(), &study.reference.label);
    let is_all = forecasts.len() == out_of && out_of > 2;
    let subject = if is_all {
        "every other forecast".into()
    } else if study.has_leaderboard() && forecasts.len() > MOST_NAMED {
        format!("{} forecasts", forecasts.len())
    } else {
        listed(forecasts)
    };
    match verdict {
        Verdict::SecondBetter => format!("Finds {subject} worse than {reference}. "),
        Verdict::FirstBetter => format!("Prefers {subject} to {reference}. "),
        Verdict::NotSignificant if is_all => format!("Cannot tell any forecast from {reference}. "),
        Verdict::NotSignificant => format!("Cannot tell {subject} from {reference}. "),
        Verdict::Identical => format!("Gives {subject} the same scores as {reference}. "),
        Verdict::NotComparable => format!("Cannot compare {subject} with {reference}. "),
        Verdict::Undefined => format!("Has no defined test for {subject}. "),
    }
}
