//! A panel per score, with many forecasts by rank.

use figures::{Axis, Colour, Key, Mark, Panel, Style};

use super::{Plot, row_labels};
use crate::caveats::{DOUBT_SIGN, DoubtfulTests};
use crate::comparison::best_measure;
use crate::rows::range;
use crate::schema::Verdict;
use crate::study::{Item, Setting, Study};

const ROW_HEIGHT: f64 = 17.0;

pub(super) fn plot(study: &Study, setting: &Setting) -> Option<Plot> {
    let reference = &study.reference.label;
    let mut caption = format!(
        "The forecasts by rank, with 95 % intervals; lower is better. The dashed line is {reference}, against \
         which each is tested. No rival clearly beats those in the shade. A star marks a caveat, \
         and an arrowhead an interval that runs off the axis."
    );
    let has_doubts = study
        .scores
        .iter()
        .any(|score| !DoubtfulTests::new(setting, &score.name).0.is_empty());
    if has_doubts {
        caption += &format!(
            " {DOUBT_SIGN} marks a forecast whose place in or out of the shade rests on a test with a caveat."
        );
    }
    let panels = study
        .scores
        .iter()
        .map(|score| panel(study, setting, score));
    let mut plot = Plot::new("leaderboard", &caption, panels.collect())?;
    plot.chart.panel_size = (300.0, ROW_HEIGHT * study.forecasts.len() as f64);
    plot.chart.legend = vec![
        (
            Key::Dot(colour(Some(Verdict::FirstBetter))),
            "better".into(),
        ),
        (
            Key::Dot(colour(Some(Verdict::SecondBetter))),
            "worse".into(),
        ),
        (Key::Dot(colour(None)), "neither".into()),
        (Key::Shade, "among the best".into()),
    ];
    let doubt = (Key::Flag(DOUBT_SIGN.into()), "in doubt".into());
    plot.chart.legend.extend(has_doubts.then_some(doubt));
    Some(plot)
}

fn panel(study: &Study, setting: &Setting, score: &Item) -> Panel {
    let (comparison, ranked) = (&setting.comparison, study.by_rank(setting, &score.name));
    let measure = best_measure(&score.name, study.forecasts.len(), &[comparison]);
    let estimate = |forecast: &&Item| comparison.on_line(&score.name, &forecast.name, measure);
    let estimates = Vec::from_iter(ranked.iter().map(estimate));
    let mut x = Axis::linear(&measure.label(&study.reference.label));
    // One vast interval would squeeze all others, so it runs to the frame.
    let values = estimates.iter().map(|at| at.value).chain(measure.parity());
    let ends = estimates.iter().flat_map(|at| [at.lower, at.upper]);
    if let Some((low, high)) = range(values.clone()).filter(|(low, high)| low < high)
        && let Some((least, most)) = range(values.chain(ends))
    {
        let reach = 2.0 * (high - low);
        let (from, to) = (least.max(low - reach), most.min(high + reach));
        x = x.between(from - 0.04 * (to - from), to + 0.04 * (to - from));
    }
    let doubtful = DoubtfulTests::new(setting, &score.name);
    let label = |(forecast, label): (&&Item, String)| {
        let star = comparison
            .caveat(&score.name, &forecast.name)
            .map_or("", |_| " *");
        format!("{label}{star}{}", doubtful.mark(&forecast.name))
    };
    let names = ranked.iter().zip(row_labels(study, &ranked));
    let y = Axis::categories("", names.map(label).collect());
    let mut panel = Panel::new(&score.label, x, y);
    let is_best = |row: usize| comparison.is_among_best(&score.name, &ranked[row].name);
    let rows = Vec::from_iter((0..ranked.len()).filter(|&row| is_best(row)));
    for run in rows.chunk_by(|above, below| above + 1 == *below) {
        panel.add(Mark::Strip(
            run[0] as f64 - 0.5,
            (run[0] + run.len()) as f64 - 0.5,
        ));
    }
    if let Some(parity) = measure.parity() {
        panel.add(Mark::Vertical(parity));
    }
    for (row, (forecast, estimate)) in ranked.iter().zip(estimates).enumerate() {
        panel.add(Mark::Span {
            at: (estimate.value, row as f64),
            ends: (estimate.lower, estimate.upper),
            colour: colour(comparison.verdict(&score.name, &forecast.name)),
        });
    }
    panel
}

/// Blue and red, as on the maps.
fn colour(verdict: Option<Verdict>) -> Colour {
    match verdict {
        Some(Verdict::FirstBetter) => Style::nth(0).colour,
        Some(Verdict::SecondBetter) => Style::nth(3).colour,
        _ => Colour::GREY,
    }
}
