//! The means of each group of cases: in one long table, or as scorecards.

use std::collections::HashMap;

use tables::Row;

use super::cells::{count, mean, number, skill, standard_error};
use super::verdicts::against_reference;
use super::{Naming, Sheet, by_forecast};
use crate::caveats::NamedCaveats;
use crate::schema::{Cells as _, Column, Stem};
use crate::scorecard::{self, Scorecard};
use crate::study::{Item, Setting, Study};
use crate::wording::counted;

/// A scorecard spells out this many of its caveats.
const MOST_CAVEATS: usize = 6;

pub(super) fn means(study: &Study, setting: &Setting, naming: Naming) -> Sheet {
    let rows = setting.rows(Stem::Groups);
    let groups: HashMap<_, _> = study.groups(setting).into_iter().collect();
    let sheet = by_forecast(study, rows, naming)
        .numeric("Mean", rows, |row| mean(study, row))
        .numeric("s.e.", rows, number(Column::Mcse, standard_error))
        .numeric("Skill (95 %)", rows, |row| skill(study, row))
        .numeric("Cases", rows, count(Column::N));
    against_reference(sheet, study, rows, naming, |row: Row| {
        groups.get(&*row.label(Column::Group))
    })
}

/// For each score, as many as it takes to give each at most `width` groups.
pub(crate) fn scorecards(
    study: &Study,
    setting: &Setting,
    naming: Naming,
    width: usize,
) -> Vec<Sheet> {
    let (groups, reference) = (study.groups(setting), naming(study.reference.clone()));
    let mut sheets = Vec::new();
    for score in &study.scores {
        for groups in groups.chunks(width) {
            let card = Scorecard::new(study, setting, groups, score);
            let measure = card.measure.label(&reference);
            let title = format!(
                "{} by {}. {measure}",
                naming(score.clone()),
                study.group_key()
            );
            let mut sheet = sheet(&card, naming).titled(title);
            sheet.shared_caveats = caveats(&card, naming, &reference);
            sheets.push(sheet);
        }
    }
    if let Some(first) = sheets.first_mut() {
        first.explanations.push(scorecard::explanation(&reference));
    }
    sheets
}

fn sheet(card: &Scorecard, naming: Naming) -> Sheet {
    let names = Sheet::default().text("Forecast", &card.forecasts, |forecast| {
        naming(forecast.clone())
    });
    card.groups.iter().fold(names, |sheet, (name, group)| {
        sheet.numeric(name, &card.forecasts, |forecast| {
            let entry = card.entry(forecast, group);
            // Spaces that do not break keep the numbers in line, whatever their signs.
            Some(format!("{}{:\u{A0}<2}", entry.text, entry.signs))
        })
    })
}

fn caveats(card: &Scorecard, naming: Naming, reference: &str) -> Vec<String> {
    let of_forecast = |&forecast: &&Item| {
        let found = card
            .groups
            .iter()
            .filter_map(|(_, group)| group.caveat(&card.score.name, &forecast.name));
        Vec::from_iter(found.map(|caveat| (naming(forecast.clone()), caveat)))
    };
    let mut caveats = NamedCaveats::new(
        card.forecasts.iter().flat_map(of_forecast),
        reference,
        card.forecasts.len(),
    )
    .all();
    if caveats.len() > MOST_CAVEATS + 1 {
        let more = counted(caveats.len() - MOST_CAVEATS, "more caveat");
        caveats.splice(MOST_CAVEATS.., [format!("group_tests.csv has {more}.")]);
    }
    caveats.iter().map(|caveat| format!("* {caveat}")).collect()
}
