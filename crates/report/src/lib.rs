//! Figures and an HTML report from the tables of a study.
//!
//! [`render`] draws whichever tables it is given and does no I/O, so a run and a later redraw
//! from its files give the same bytes.
//!
//! ```
//! use report::Presentation;
//! use tables::Table;
//!
//! let csv = "score,forecast,mean,relative\ncrps,ideal,0.5,1\ncrps,biased,0.6,1.2\n";
//! let tables = [Table::from_csv("summary", csv.as_bytes())?];
//! let files = report::render(&Presentation::default(), &tables)?;
//! let paths: Vec<&str> = files.iter().map(|(path, _)| path.as_str()).collect();
//! assert_eq!(paths, ["figures/scores.svg", "figures/scores.png", "report.html"]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod caveats;
mod comparison;
mod error;
mod file_names;
mod migrate;
mod page;
mod plots;
mod power;
mod presentation;
mod rows;
pub mod schema;
mod scorecard;
mod sheets;
#[cfg(test)]
mod shipped;
mod study;
mod terminal;
mod wording;

pub use error::Error;
pub use presentation::{
    Adjustment, Axis, Diagnostic, Figure, FigureKind, Forecast, MapAxes, Presentation, Score,
    StudyKind,
};
use rayon::prelude::*;
use study::Study;
use tables::Table;

/// The files `figures/NAME.svg`, `figures/NAME.png` and `report.html`, with their contents.
///
/// Whatever the names in `presentation`, the paths are distinct, also ignoring case, and stay
/// inside the folder. Figures are drawn on the threads of the current rayon pool.
///
/// # Errors
///
/// If a table lacks a column that it needs, or has text where a number belongs.
pub fn render(
    presentation: &Presentation,
    tables: &[Table],
) -> Result<Vec<(String, Vec<u8>)>, Error> {
    tables.iter().try_for_each(schema::check)?;
    let tables = migrate::complete(presentation, tables);
    let study = Study::new(presentation, &tables);
    let gallery = plots::gallery(&study);
    let mut files = Vec::new();
    let mut exhibits = Vec::new();
    let scenes = gallery.plots.par_iter().map(|plot| plot.chart.draw());
    let pictures: Vec<_> = scenes
        .map(|scene| (scene.to_svg(), scene.to_png()))
        .collect();
    let stems = file_names::assign(&gallery.plots);
    for ((plot, stem), (svg, png)) in gallery.plots.iter().zip(stems).zip(pictures) {
        files.push((format!("figures/{stem}.svg"), svg.clone().into_bytes()));
        files.push((format!("figures/{stem}.png"), png));
        exhibits.push(page::Exhibit {
            stem,
            svg,
            caption: &plot.caption,
        });
    }
    if let Some(up_to_main) = exhibits.get_mut(..=gallery.main) {
        up_to_main.rotate_right(1);
    }
    let html = page::html(&study, &exhibits, &gallery.omissions);
    files.push(("report.html".into(), html.into_bytes()));
    Ok(files)
}

/// The files `figures/NAME.pdf`, for the figures of [`render`].
///
/// # Errors
///
/// As for [`render`].
pub fn render_pdf(
    presentation: &Presentation,
    tables: &[Table],
) -> Result<Vec<(String, Vec<u8>)>, Error> {
    tables.iter().try_for_each(schema::check)?;
    let tables = migrate::complete(presentation, tables);
    let plots = plots::gallery(&Study::new(presentation, &tables)).plots;
    let named = plots.par_iter().zip(file_names::assign(&plots));
    Ok(named
        .map(|(plot, stem)| (format!("figures/{stem}.pdf"), plot.chart.draw().to_pdf()))
        .collect())
}

/// The summary table, aligned for a terminal of 100 columns and free of control characters.
pub fn summary_text(presentation: &Presentation, tables: &[Table]) -> String {
    let tables = migrate::complete(presentation, tables);
    terminal::summary(&Study::new(presentation, &tables))
}
