//! What `render` and `summary_text` make of whole studies.

mod studies;

use report::{Figure, FigureKind, record};
use studies::{Study, table};
use tables::{Cell, Table};

fn render((presentation, tables): &Study) -> Vec<(String, Vec<u8>)> {
    report::render(presentation, tables).unwrap()
}

fn figure_names(study: &Study) -> Vec<String> {
    let stem = |path: &str| {
        Some(
            path.strip_prefix("figures/")?
                .strip_suffix(".png")?
                .to_owned(),
        )
    };
    render(study)
        .iter()
        .filter_map(|(path, _)| stem(path))
        .collect()
}

fn page(study: &Study) -> String {
    String::from_utf8(render(study).pop().unwrap().1).unwrap()
}

/// A field study cut down to its scores, which is quick to draw.
fn scores_only(scores: usize, forecasts: usize) -> Study {
    let (presentation, mut tables) = studies::field(scores, forecasts, 1.0);
    tables.truncate(4);
    (presentation, tables)
}

#[test]
fn each_table_gets_its_figure() {
    assert_eq!(
        figure_names(&studies::field(1, 3, 1.0)),
        [
            "scores",
            "against-amplitude",
            "power",
            "pit",
            "frost",
            "spread",
            "samples"
        ]
    );
    assert_eq!(
        figure_names(&studies::data(2, 2, 4)),
        ["intervals", "scales", "groups", "map-s0"]
    );
    assert_eq!(
        figure_names(&studies::kernel_width(2, 1, 3)),
        [
            "data-sets",
            "s0-vs-s1",
            "score-curves",
            "estimates",
            "win-ratios"
        ]
    );
}

#[test]
fn a_redraw_from_files_gives_the_same_bytes() {
    let (presentation, tables) = studies::sweep(2, 2, &[2, 10, 50]);
    let reread = |table: &Table| Table::from_csv(table.name(), table.to_csv().as_bytes()).unwrap();
    let stored = tables.iter().rev().map(reread).collect();
    assert!(render(&(presentation.clone(), stored)) == render(&(presentation, tables)));
}

#[test]
fn a_sweep_gives_curves_and_findings_per_setting() {
    let page = page(&studies::sweep(1, 2, &[2, 50]));
    assert!(page.contains(">Members</text>"));
    let (few, many) = page.split_once("<summary>design.members = 50").unwrap();
    assert!(few.contains("Cannot tell noisy-1 from ideal."));
    assert!(many.contains("Finds noisy-1 worse than ideal."));
}

#[test]
fn a_curve_can_run_along_a_parameter() {
    let mut study = scores_only(1, 3);
    let (kind, against) = (FigureKind::Curve, Some("noise.amplitude".into()));
    study.0.figures = vec![record!(Figure {
        scores: vec!["s0".into()],
        kind,
        against,
        ..Default::default()
    })];
    assert!(String::from_utf8_lossy(&render(&study)[0].1).contains(">Amplitude</text>"));
}

#[test]
fn a_score_that_prefers_the_wrong_forecast_is_not_ranked() {
    let page = page(&scores_only(3, 2));
    assert!(page.contains("(improper)</b>Prefers noisy-1 to ideal."));
    let ranking = page.split_once("Wrong noise").unwrap().1;
    let (ranked, remarks) = ranking.split_once("</table>").unwrap();
    assert!(ranked.contains("p = 3") && !ranked.contains("p = 2") && !ranked.contains("p = 1"));
    assert!(remarks.contains("Preferring noisy-1 to ideal: Variogram score, p = 2 (improper)."));
}

#[test]
fn negative_scores_are_shown_as_differences() {
    let summary = table(
        "summary",
        "score,forecast,mean,relative",
        ["s,a,-2,", "s,b,-1.5,"],
    );
    let study = (Default::default(), vec![summary]);
    assert!(page(&study).contains("Score difference from a"));
    assert_eq!(
        report::summary_text(&study.0, &study.1),
        "Score  Forecast  Mean  Difference\n\
         -----  --------  ----  ----------\n\
         s      a           -2\n       \
                b         -1.5         0.5\n"
    );
}

#[test]
fn equally_close_estimates_are_a_draw() {
    let (presentation, _) = studies::kernel_width(2, 1, 1);
    let lines = [
        "s0,1,1,0.0975",
        "s1,1,1,0.1025",
        "s0,1,2,0.1",
        "s1,1,2,0.12",
    ];
    let page = page(&(
        presentation,
        vec![table("estimates", "score,dataset,repetition,width", lines)],
    ));
    for entry in ["p = 1 closer: 1<", ">draw: 1<", "(improper) closer: 0<"] {
        assert!(page.contains(entry), "{entry}");
    }
}

#[test]
fn file_names_are_safe_and_distinct() {
    let mut study = scores_only(1, 2);
    let figure = |name: &str| {
        record!(Figure {
            name: name.into(),
            scores: vec!["s0".into()],
            ..Default::default()
        })
    };
    study.0.figures = ["../up", "up", "Power", "NUL", "..", "C:\\a"]
        .map(figure)
        .into();
    assert_eq!(
        figure_names(&study),
        [
            "up-2",
            "up",
            "Power",
            "figure-NUL",
            "figure",
            "C-a",
            "power-2"
        ]
    );
}

#[test]
fn users_text_stays_text() {
    let text = format!("<script>\u{1b}[2J{}", "x".repeat(200));
    let (mut presentation, mut tables) = scores_only(1, 2);
    presentation.title.clone_from(&text);
    presentation.config.clone_from(&text);
    presentation.notes.push(text.clone());
    presentation.design.push((text.clone(), text.clone()));
    presentation.scores[0].label.clone_from(&text);
    presentation.forecasts[0].label.clone_from(&text);
    tables[0].append(table(
        "summary",
        "score,forecast,mean",
        [format!("{text},{text},1")],
    ));

    let terminal = report::summary_text(&presentation, &tables);
    assert!(
        terminal
            .lines()
            .all(|line| line.chars().count() <= 100 && !line.contains('\u{1b}'))
    );
    let page = page(&(presentation, tables));
    assert!(
        page.contains("&lt;script&gt;") && !page.contains("<script") && !page.contains('\u{1b}')
    );
}

#[test]
fn a_damaged_table_is_named() {
    let error = |table| {
        report::render(&Default::default(), &[table])
            .unwrap_err()
            .to_string()
    };
    assert_eq!(
        error(table("summary", "score,mean", ["a,1", "b,one"])),
        "summary.csv, row 3: \"one\" in column \"mean\" is not a number"
    );
    assert_eq!(
        error(table("members", "dataset", ["1"])),
        "members.csv, row 1: there is no column \"value\""
    );
}

/// `table` with every `period`-th number replaced.
fn with_numbers(table: &Table, value: f64, period: usize) -> Table {
    let mut changed = Table::new(table.name(), table.columns());
    let mut seen = 0;
    for row in table.rows() {
        let replace = |cell: &Cell| {
            seen += usize::from(cell.number().is_some());
            if cell.number().is_some() && seen % period == 0 {
                value.into()
            } else {
                cell.clone()
            }
        };
        changed.push(row.cells().iter().map(replace).collect());
    }
    changed
}

#[test]
fn awkward_numbers_are_drawn_or_left_out() {
    let cases = [
        (f64::NAN, 1),
        (0.0, 1),
        (f64::INFINITY, 7),
        (-f64::MAX, 7),
        (1e-300, 1),
    ];
    for (presentation, tables) in [
        studies::field(1, 1, 1.0),
        studies::data(1, 2, 3),
        studies::kernel_width(2, 1, 2),
    ] {
        for (value, period) in cases {
            let tables = tables
                .iter()
                .map(|table| with_numbers(table, value, period))
                .collect();
            let page = page(&(presentation.clone(), tables));
            assert!(
                page.lines()
                    .all(|line| line.starts_with("<image") || !line.contains("NaN"))
            );
        }
    }
}
