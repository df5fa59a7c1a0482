//! Sentences on which score separates which forecasts.

use super::markup::{Html, aside, element, warning};
use crate::rows::{Index, distinct, grouped};
use crate::schema::{Cells as _, Column, Stem, Verdict};
use crate::study::{Item, Setting, Study, labels};
use crate::wording::listed;

pub(super) fn introduction(study: &Study) -> Html {
    let text = format!(
        "Lower scores are better. Each forecast is set against {} by a two-sided Diebold–Mariano \
         test at the 5 % level, Holm-adjusted over the pairs within each score.",
        study.reference.label
    );
    aside(&text)
}

/// A score's verdicts, the pairs that it separates out of how many, and its caveats.
type Outcome = (Vec<Option<Verdict>>, usize, usize, Vec<String>);

/// One entry for each set of scores that reach the same verdicts.
pub(super) fn sentences(study: &Study, setting: &Setting) -> Vec<Html> {
    let forecasts = study.contenders();
    let tests = Index::new(setting.rows(Stem::Tests), [Column::Score]);
    let outcome = |score: &&Item| {
        let verdict = |forecast: &&Item| setting.comparison.verdict(&score.name, &forecast.name);
        let verdicts: Vec<Option<Verdict>> = forecasts.iter().map(verdict).collect();
        let pairs = tests.all([&score.name]);
        let separated = pairs.iter().filter(|pair| {
            matches!(
                pair.verdict(),
                Some(Verdict::FirstBetter | Verdict::SecondBetter)
            )
        });
        let caveats = forecasts
            .iter()
            .filter_map(|forecast| setting.comparison.caveat(&score.name, &forecast.name));
        (verdicts, separated.count(), pairs.len(), distinct(caveats))
    };
    let entry = |((verdicts, separated, pairs, caveats), scores): (Outcome, Vec<&Item>)| {
        let mut text = String::new();
        for verdict in Verdict::ALL {
            let judged = forecasts
                .iter()
                .zip(&verdicts)
                .filter(|(_, found)| **found == Some(verdict));
            let judged = labels(judged.map(|(forecast, _)| *forecast));
            if !judged.is_empty() {
                text += &sentence(verdict, &judged, forecasts.len(), &study.reference.label);
            }
        }
        if pairs > 1 {
            let share = match separated {
                0 => "none of the".into(),
                _ if separated == pairs => "all".into(),
                _ => format!("{separated} of the"),
            };
            text += &format!("Separates {share} {pairs} pairs of forecasts.");
        }
        (!text.is_empty()).then(|| {
            element("b class=lead", &listed(&labels(scores)))
                + Html::text(text.trim_end())
                + caveats.iter().map(|caveat| warning(caveat)).collect()
        })
    };
    grouped(&study.scores, outcome)
        .into_iter()
        .filter_map(entry)
        .collect()
}

fn sentence(verdict: Verdict, forecasts: &[String], out_of: usize, reference: &str) -> String {
    let is_all = forecasts.len() == out_of && out_of > 2;
    let subject = if is_all {
        "every other forecast".into()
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
