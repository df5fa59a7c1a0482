//! Which score finds each kind of error soonest.

use super::markup::{self, Html, aside, element};
use crate::comparison::Comparison;
use crate::power::Power;
use crate::rows::grouped;
use crate::schema::{Stem, Verdict};
use crate::sheets::Sheet;
use crate::study::{Item, Setting, Study, labels};
use crate::wording::listed;

use tables::round_to_digits;

pub(super) fn introduction(study: &Study) -> Html {
    let text = format!(
        "Scores are ranked by how many of the forecasts they find worse than {0}, then by the cases \
         that they need for 80 % power on the hardest of those. A score that prefers one of the \
         forecasts to {0} is not ranked. A question mark stands where the differences are too \
         heavy-tailed to say, and a star where a verdict has a caveat.",
        study.reference.label
    );
    aside(&text)
}

/// How one score fares on the forecasts with one kind of error.
struct Record<'a> {
    score: &'a Item,
    /// The cases needed for each forecast that it finds worse than the reference.
    detections: Vec<f64>,
    /// The forecasts that it finds better.
    preferred: Vec<&'a Item>,
    is_heavy_tailed: bool,
    has_caveat: bool,
    /// Whether it can compare none of the forecasts with the reference.
    is_void: bool,
}

impl Record<'_> {
    fn is_ranked(&self) -> bool {
        self.preferred.is_empty() && !self.detections.is_empty()
    }

    fn label(&self) -> String {
        self.score.label.clone() + if self.has_caveat { " *" } else { "" }
    }

    fn hardest(&self) -> f64 {
        self.detections.iter().copied().fold(0.0, f64::max)
    }
}

pub(super) fn table(study: &Study, setting: &Setting) -> Html {
    if setting.rows(Stem::Power).is_empty() {
        return Html::default();
    }
    let block = |(kind, forecasts): (Result<String, _>, Vec<&Item>)| {
        let names = listed(&labels(forecasts.iter().copied()));
        let heading = kind.map_or(names.clone(), |error| format!("Wrong {error}: {names}"));
        let record = |score| record(score, &forecasts, &setting.comparison);
        let records = study.scores.iter().map(record).collect();
        (element("h3", &heading) + ranked(study, records, forecasts.len())).inside("section")
    };
    // A forecast whose error is unknown is a kind of its own.
    let kinds = grouped(study.contenders(), |&forecast| {
        kind_of_error(study, forecast).ok_or(&forecast.name)
    });
    Html::from_iter(kinds.into_iter().map(block)).inside("div class=cards")
}

fn kind_of_error(study: &Study, forecast: &Item) -> Option<String> {
    let mut forecasts = study.presentation.forecasts.iter();
    let listed_forecast = forecasts.find(|listed| listed.name == forecast.name)?;
    Some(listed(&listed_forecast.differs_in)).filter(|keys| !keys.is_empty())
}

fn record<'a>(score: &'a Item, forecasts: &[&'a Item], comparison: &Comparison) -> Record<'a> {
    let is_void = |forecast: &&Item| {
        comparison.verdict(&score.name, &forecast.name) == Some(Verdict::NotComparable)
    };
    let mut record = Record {
        score,
        detections: Vec::new(),
        preferred: Vec::new(),
        is_heavy_tailed: false,
        has_caveat: forecasts
            .iter()
            .any(|forecast| comparison.caveat(&score.name, &forecast.name).is_some()),
        is_void: forecasts.iter().all(is_void),
    };
    for &forecast in forecasts {
        let row = comparison.power(&score.name, &forecast.name).map(Power::of);
        record.is_heavy_tailed |= row.as_ref().is_some_and(|row| row.is_heavy_tailed);
        match row.and_then(|row| row.effect.zip(row.cases_needed)) {
            Some((effect, cases)) if effect > 0.0 => record.detections.push(cases),
            Some((effect, _)) if effect < 0.0 => record.preferred.push(forecast),
            _ => {}
        }
    }
    record
}

fn ranked(study: &Study, records: Vec<Record>, forecasts: usize) -> Html {
    let mut ranked: Vec<&Record> = records.iter().filter(|record| record.is_ranked()).collect();
    ranked.sort_by(|a, b| {
        b.detections
            .len()
            .cmp(&a.detections.len())
            .then(a.hardest().total_cmp(&b.hardest()))
    });
    let finds = |record: &Record| {
        (forecasts > 1).then(|| format!("{} of {forecasts}", record.detections.len()))
    };
    let sheet = Sheet::default()
        .text("Score", &ranked, Record::label)
        .numeric("Finds", &ranked, finds)
        .numeric("Cases", &ranked, |record| {
            let doubt = if record.is_heavy_tailed { "?" } else { "" };
            Some(round_to_digits(record.hardest(), 7) + doubt)
        });

    let mut html = markup::table(&sheet);
    let misled = records.iter().filter(|record| !record.preferred.is_empty());
    for (preferred, records) in grouped(misled, |record| {
        listed(&labels(record.preferred.iter().copied()))
    }) {
        let scores = listed(&Vec::from_iter(records.iter().map(|record| record.label())));
        // On real data the reference is no truth, so to beat it is no fault.
        let tag = if study.is_data() {
            "p class=aside"
        } else {
            "p class=warning"
        };
        let reference = &study.reference.label;
        let text = format!("Preferring {preferred} to {reference}: {scores}.");
        html = html + element(tag, &text);
    }
    for (is_void, heading) in [(false, "No clear effect"), (true, "Not comparable")] {
        let idle = (records.iter())
            .filter(|record| record.preferred.is_empty() && record.detections.is_empty());
        let idle: Vec<_> = idle
            .filter(|record| record.is_void == is_void)
            .map(Record::label)
            .collect();
        if !idle.is_empty() {
            html = html + aside(&format!("{heading}: {}.", listed(&idle)));
        }
    }
    html
}
