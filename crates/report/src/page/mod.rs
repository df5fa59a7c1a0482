//! report.html: one file that needs no other.

mod findings;
mod markup;
mod ranking;
mod width_findings;

use markup::{Html, aside, element, folded, introduced, list, table};

use crate::schema::Stem;
use crate::sheets::{self, Sheet};
use crate::study::{Setting, Study};
use crate::wording::{counted, listed};
use crate::{Forecast, StudyKind};

/// Sentences and tables are given for this many settings of a sweep.
const MOST_SETTINGS: usize = 24;

/// The groups in one scorecard, and the scorecards on the page.
const SCORECARD_WIDTH: usize = 12;
const MOST_SCORECARDS: usize = 24;

/// The tables that follow the summary, folded away.
const DETAILS: [(&str, Stem); 17] = [
    ("Win ratios", Stem::Comparisons),
    ("Tests of every pair", Stem::Tests),
    ("Fitted parameters", Stem::Fits),
    ("Power", Stem::Power),
    ("Rejection rates", Stem::Rejections),
    ("Decomposition of the Brier score", Stem::Decomposition),
    ("Shapes of the histograms", Stem::Flatness),
    ("Areas under the ROC curves", Stem::Roc),
    ("Pairwise relative skill", Stem::Tournament),
    ("Coverage of central intervals, in percent", Stem::Coverage),
    ("Scores by group", Stem::Groups),
    ("Relative skill by group", Stem::GroupTournament),
    ("Coverage by group", Stem::GroupCoverage),
    ("Decomposition by group", Stem::GroupDecomposition),
    ("Shapes of the histograms by group", Stem::GroupFlatness),
    ("Areas under the ROC curves by group", Stem::GroupRoc),
    ("Tests by group", Stem::GroupTests),
];

/// A figure as the page shows it.
pub(crate) struct Exhibit<'a> {
    pub(crate) stem: String,
    pub(crate) svg: String,
    pub(crate) caption: &'a str,
}

/// The first of the `exhibits` is the main figure.
pub(crate) fn html(study: &Study, exhibits: &[Exhibit], omissions: &[String]) -> String {
    let presentation = study.presentation;
    let mut figures = exhibits.iter().enumerate().map(figure);
    let main_figure = figures.next().unwrap_or_default();
    let inputs = presentation.readings.iter().chain(&presentation.matches);
    let warnings = list(presentation.warnings.iter().map(|text| Html::message(text)));
    let rankings = per_setting(study, |at| ranking::table(study, at));
    // With many forecasts, what has a line for each is folded away below the leaderboard.
    let long = |label, content| match study.has_leaderboard() {
        true => folded(label, content, false),
        false => content,
    };
    let (leaderboard, main_figure) = match study.has_leaderboard() {
        true => (
            main_figure + per_setting(study, |at| leaderboard(study, at)),
            Html::default(),
        ),
        false => (Html::default(), main_figure),
    };
    let (facts, forecasts) = design(study);
    let (inputs, rankings) = (
        list(inputs.map(|text| Html::message(text))),
        long("For each forecast", rankings),
    );
    let sections = [
        ("Warnings", warnings.inside_if_any("div class=warnings")),
        ("Leaderboard", leaderboard),
        ("Findings", findings(study) + main_figure),
        ("Notes", notes(study, omissions)),
        ("Design", facts + long("The forecasts", forecasts)),
        ("Inputs", long("What was read and matched", inputs)),
        ("Figures", figures.collect()),
        (
            "Ranking",
            introduced(ranking::introduction(study), rankings),
        ),
        ("Tables", per_setting(study, |at| tables(study, at))),
        ("Files", files(study)),
    ];
    let (mut links, mut body) = (Html::default(), Html::default());
    for (heading, content) in sections
        .into_iter()
        .filter(|(_, content)| !content.is_empty())
    {
        let id = heading.to_lowercase();
        links = links + Html::trusted(&format!("<a href=\"#{id}\">{heading}</a>\n"));
        body = body + Html::trusted(&format!("<h2 id=\"{id}\">{heading}</h2>\n")) + content;
    }
    let kind = match presentation.kind {
        StudyKind::Field => "Simulation study of random fields",
        StudyKind::Data => "Verification of forecasts",
        StudyKind::KernelWidth => "Optimum score estimation",
    };
    let title = if presentation.title.is_empty() {
        kind
    } else {
        &presentation.title
    };
    let head = Html::trusted(include_str!("head.html"))
        + element("title", title)
        + Html::trusted(include_str!("style.css")).inside("style");
    let header = element("p class=kind", kind) + element("h1", title) + links.inside("nav");
    let page = head.inside("head") + (header.inside("header") + body.inside("main")).inside("body");
    (Html::trusted("<!doctype html>\n") + page.inside("html lang=en")).into_string()
}

/// What `content` gives, folded under the name of each setting if there is a sweep.
fn per_setting(study: &Study, content: impl Fn(&Setting) -> Html) -> Html {
    let section = |(index, setting): (usize, &Setting)| match &*setting.label {
        "" => content(setting),
        label => folded(label, content(setting), index == 0),
    };
    let settings = study.settings.iter().take(MOST_SETTINGS);
    settings.enumerate().map(section).collect()
}

fn leaderboard(study: &Study, setting: &Setting) -> Html {
    let sheets = sheets::leaderboards(study, setting, |item| item.label);
    let section = |(index, mut sheet): (usize, Sheet)| {
        let score = std::mem::take(&mut sheet.title);
        folded(
            &score,
            table(&sheet).inside("div class=leaderboard"),
            index == 0,
        )
    };
    sheets.into_iter().enumerate().map(section).collect()
}

/// The facts, and the table of forecasts.
fn design(study: &Study) -> (Html, Html) {
    let fact = |(name, value): &(String, String)| {
        (element("dt", name) + element("dd", value)).inside("div")
    };
    let facts: Html = study.presentation.design.iter().map(fact).collect();
    let forecasts: Vec<&Forecast> = study.presentation.forecasts.iter().collect();
    let label = |forecast: &Forecast| {
        let is_reference = forecast.name == study.reference.name && forecasts.len() > 1;
        study.forecast(&forecast.name).label + if is_reference { " (reference)" } else { "" }
    };
    let description = |forecast: &Forecast| forecast.description.clone();
    let sheet = Sheet::default().text("Forecast", &forecasts, label).text(
        "Description",
        &forecasts,
        description,
    );
    let described = (sheet.columns.len() > 1).then(|| table(&sheet));
    (facts.inside_if_any("dl"), described.unwrap_or_default())
}

fn notes(study: &Study, omissions: &[String]) -> Html {
    let settings = study.settings.len();
    let cut = (settings > MOST_SETTINGS)
        .then(|| format!("This page describes the first {MOST_SETTINGS} of {settings} settings; the CSV files have all."));
    let is_only_stored = |table: &Stem| {
        table.whole().is_some()
            && DETAILS.iter().all(|(_, shown)| shown != table)
            && study.rows(*table).next().is_some()
    };
    let files = Vec::from_iter(
        Stem::on_request()
            .filter(is_only_stored)
            .map(|table| format!("`{}.csv`", table.name())),
    );
    let by_group = (!files.is_empty()).then(|| {
        format!(
            "Diagnostics are drawn for all cases together. Those of each group are in {}.",
            listed(&files)
        )
    });
    let notes = study
        .presentation
        .notes
        .iter()
        .chain(omissions)
        .chain(&by_group)
        .chain(&cut);
    list(notes.map(|note| Html::message(note))).inside_if_any("div class=notes")
}

fn findings(study: &Study) -> Html {
    let sentences = if study.is_kernel_width() {
        let sentences = per_setting(study, |at| list(width_findings::sentences(study, at)));
        introduced(width_findings::introduction(), sentences)
    } else {
        let sentences = per_setting(study, |at| list(findings::sentences(study, at)));
        introduced(findings::introduction(study), sentences)
    };
    if sentences.is_empty() || study.presentation.scores.iter().all(|score| score.proper) {
        return sentences;
    }
    let warning = "An improper rule can favour a wrong forecast over the true distribution, however many cases there are.";
    sentences + aside(warning)
}

fn figure((index, exhibit): (usize, &Exhibit)) -> Html {
    let caption = element("b", &format!("Figure {}. ", index + 1))
        + Html::text(&format!("{} ", exhibit.caption))
        + element("code", &format!("figures/{}.svg", exhibit.stem));
    (Html::trusted(&exhibit.svg).inside("div class=scroll") + caption.inside("figcaption"))
        .inside("figure")
}

fn tables(study: &Study, setting: &Setting) -> Html {
    let detail = |&(label, stem): &(&str, Stem)| {
        let sheet = sheets::of(study, setting, stem, |item| item.label);
        folded(label, table(&sheet), false)
    };
    let summary = table(&sheets::full_summary(study, setting));
    let scorecards = match study.has_leaderboard() {
        true => sheets::scorecards(study, setting, |item| item.label, SCORECARD_WIDTH),
        false => Vec::new(),
    };
    let more = (scorecards.len() > MOST_SCORECARDS).then(|| aside("groups.csv has the rest."));
    let scorecards = scorecards
        .iter()
        .take(MOST_SCORECARDS)
        .map(table)
        .chain(more);
    folded("Summary", summary, !study.has_leaderboard())
        + folded("Scorecards", scorecards.collect(), false)
        + DETAILS.iter().map(detail).collect()
}

fn files(study: &Study) -> Html {
    let mut tables: Vec<_> = study.tables.iter().collect();
    // A run and a redraw may hold the tables in different orders.
    tables.sort_by_key(|table| table.name());
    let file = |table: &tables::Table| {
        element("code", &format!("{}.csv", table.name()))
            + Html::text(&format!(" {}", counted(table.rows().len(), "row")))
    };
    let files = list(tables.into_iter().map(file)).inside("div class=files");
    match &*study.presentation.config {
        "" => files,
        config => files + folded("Resolved config", element("pre", config), false),
    }
}
