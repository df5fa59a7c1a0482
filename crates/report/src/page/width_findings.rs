//! Sentences on which score recovers the kernel width best.

use tables::{Row, round_to_digits};

use super::markup::{Html, aside, element};
use crate::schema::{Cells as _, Column, Stem};
use crate::study::{Item, Setting, Study};
use crate::wording::{listed, percent};

/// A ratio further than this many standard errors from one half counts as a win or a loss.
const DECISIVE: f64 = 2.0;

/// One entry per score, the most accurate first.
pub(super) fn sentences(study: &Study, setting: &Setting) -> Vec<Html> {
    let rmse = |row: &Row| row.value(Column::Rmse).unwrap_or(f64::INFINITY);
    let mut summary = setting.rows(Stem::Summary).to_vec();
    summary.sort_by(|a, b| rmse(a).total_cmp(&rmse(b)));
    let entry = |row: Row| {
        let score = study.item(row, Column::Score);
        let text = accuracy(row) + &contests(study, &score, setting.rows(Stem::Comparisons));
        element("b class=lead", &score.label) + Html::text(text.trim_end())
    };
    summary.into_iter().map(entry).collect()
}

pub(super) fn introduction() -> Html {
    let text = "Scores are in order of the root mean squared error (RMSE) of their estimates. One beats \
                another if its win ratio is more than two standard errors above one half.";
    aside(text)
}

fn accuracy(row: Row) -> String {
    let mut text = String::new();
    if let Some((rmse, bias)) = row.value(Column::Rmse).zip(row.value(Column::Bias)) {
        let (rmse, bias) = (round_to_digits(rmse, 3), round_to_digits(bias, 2));
        text += &format!("Estimates the width with an RMSE of {rmse} and a bias of {bias}. ");
    }
    if let Some(share @ 0.005..) = row.value(Column::ShareAtEdge) {
        let share = percent(share);
        text += &format!("{share} of its estimates sit on the edge of the range searched. ");
    }
    text
}

fn contests(study: &Study, score: &Item, comparisons: &[Row]) -> String {
    let (mut weaker, mut stronger, mut tied) = (Vec::new(), Vec::new(), Vec::new());
    for row in comparisons {
        let (rival, sign) = match (row.label(Column::Score1), row.label(Column::Score2)) {
            (first, second) if first == score.name => (second, 1.0),
            (first, second) if second == score.name => (first, -1.0),
            _ => continue,
        };
        let rival = study.score(&rival).label;
        let lead = row.value(Column::Ratio).map(|ratio| sign * (ratio - 0.5));
        match lead.zip(row.value(Column::RatioSe)) {
            _ if row.value(Column::Wins1) == Some(0.0) && row.value(Column::Wins2) == Some(0.0) => {
                tied.push(rival)
            }
            Some((lead, error)) if lead > DECISIVE * error => weaker.push(rival),
            Some((lead, error)) if lead < -DECISIVE * error => stronger.push(rival),
            _ => {}
        }
    }
    [
        ("Beats", weaker),
        ("Loses to", stronger),
        ("Always draws with", tied),
    ]
    .iter()
    .filter(|(_, rivals)| !rivals.is_empty())
    .map(|(verb, rivals)| format!("{verb} {}. ", listed(rivals)))
    .collect()
}
