//! Made-up studies with every kind of table.

use report::{Figure, FigureKind, Forecast, Presentation, Score, StudyKind, record};
use tables::{Cell, Table};

pub(crate) type Study = (Presentation, Vec<Table>);

/// A table from its name, its header and the lines below it.
pub(crate) fn table(
    name: &str,
    header: &str,
    lines: impl IntoIterator<Item = impl AsRef<str>>,
) -> Table {
    let csv = lines
        .into_iter()
        .fold(header.to_owned(), |csv, line| csv + "\n" + line.as_ref());
    Table::from_csv(name, csv.as_bytes()).unwrap()
}

/// Every combination of counts below `sizes`.
fn each<const N: usize>(sizes: [usize; N]) -> impl Iterator<Item = [usize; N]> {
    (0..sizes.iter().product()).map(move |flat: usize| {
        std::array::from_fn(|axis| flat / sizes[axis + 1..].iter().product::<usize>() % sizes[axis])
    })
}

/// Scatter between -1 and 1.
fn noise(key: &[usize]) -> f64 {
    let angle = key.iter().fold(1.0, |angle: f64, &part| {
        (angle * 78.233 + part as f64 * 12.9898).sin()
    });
    (angle * 43_758.5).fract()
}

fn scores(count: usize) -> Vec<Score> {
    let score = |s| {
        record!(Score {
            name: format!("s{s}"),
            label: format!("Variogram score, p = {}", s + 1),
            proper: s != 1,
        })
    };
    (0..count).map(score).collect()
}

/// Forecast `fN` has noise of amplitude N, which score `s1` rewards.
pub(crate) fn field(score_count: usize, forecast_count: usize, strength: f64) -> Study {
    let forecast = |f: usize| {
        record!(Forecast {
            name: format!("f{f}"),
            label: if f == 0 {
                "ideal".into()
            } else {
                format!("noisy-{f}")
            },
            description: format!("Noise of amplitude {f}"),
            series: "noisy-{amplitude}".into(),
            parameters: if f == 0 {
                vec![]
            } else {
                vec![("amplitude".into(), f as f64)]
            },
            differs_in: vec!["noise".into()],
        })
    };
    let presentation = record!(Presentation {
        title: "Noise".into(),
        design: vec![("Grid".into(), "20 × 20".into())],
        reference: "f0".into(),
        forecasts: (0..forecast_count).map(forecast).collect(),
        scores: scores(score_count),
        ..Default::default()
    });
    let gap = |s: usize, f: usize| {
        strength * f as f64 * if s == 1 { -0.02 } else { 0.01 * (s + 1) as f64 }
    };
    let pairs = || each([score_count, forecast_count]);
    let summary = pairs().map(|[s, f]| {
        let mean = 1.0 + gap(s, f);
        format!("s{s},f{f},{mean},0.01,{mean},0.006,exact,500,{mean}")
    });
    let repetitions = each([score_count, forecast_count, 10]).map(|[s, f, r]| {
        format!(
            "s{s},f{f},{r},{}",
            1.0 + gap(s, f) + 0.03 * noise(&[s, f, r])
        )
    });
    let tests = pairs().filter(|[_, f]| *f > 0).map(|[s, f]| {
        let verdict = match gap(s, f) {
            0.015.. => "first better",
            ..-0.015 => "second better",
            _ => "not significant",
        };
        format!(
            "s{s},f0,f{f},{},{},0.01,0.02,{verdict}",
            -gap(s, f),
            -gap(s, f) / 0.006
        )
    });
    let power = pairs().filter(|[_, f]| *f > 0).map(|[s, f]| {
        let (effect, cases) = (gap(s, f), (7.85 / gap(s, f).powi(2)).ceil());
        if effect.abs() < 0.015 {
            format!("s{s},f{f},{effect},0.1,,more than 5000")
        } else {
            format!(
                "s{s},f{f},{effect},{},{cases},{cases}",
                (12.0 * effect.abs()).min(1.0)
            )
        }
    });
    let samples = each([forecast_count + 1, 8, 8]).map(|[f, x, y]| {
        let field = if f == 0 {
            "truth,truth".into()
        } else {
            format!("forecast,f{}", f - 1)
        };
        format!("{field},{x},{y},{}", noise(&[f, x, y]))
    });
    let bins = || {
        each([forecast_count, 10]).map(|[f, bin]| (f, bin as f64 / 10.0, 0.05 * noise(&[f, bin])))
    };
    let ranks = bins().map(|(f, x, error)| format!("pit,f{f},{x},{},{}", x + 0.1, 0.1 + error));
    let line = |name| {
        bins().map(move |(f, x, error)| format!("{name},f{f},{},{}", x + 0.05, x + 0.05 + error))
    };
    let tables = vec![
        table(
            "summary",
            "score,forecast,mean,mcse,relative,relative_mcse,method,n,expected",
            summary,
        ),
        table("repetitions", "score,forecast,repetition,mean", repetitions),
        table(
            "tests",
            "score,forecast_1,forecast_2,difference,statistic,p_value,p_adjusted,verdict",
            tests,
        ),
        table(
            "power",
            "score,forecast,effect,power,cases_needed,answer",
            power,
        ),
        table("samples", "role,name,x,y,value", samples),
        table("ranks", "diagnostic,forecast,lower,upper,frequency", ranks),
        table(
            "reliability",
            "diagnostic,forecast,probability,frequency",
            line("frost"),
        ),
        table("spread", "diagnostic,forecast,spread,error", line("spread")),
    ];
    (presentation, tables)
}

/// The first four tables of a field study, at each number of `members`.
pub(crate) fn sweep(score_count: usize, forecast_count: usize, members: &[usize]) -> Study {
    let at = |members: usize| {
        let (_, tables) = field(score_count, forecast_count, (members as f64).ln());
        tables
            .into_iter()
            .take(4)
            .map(move |table| table.with_column("design.members", Cell::from(members)))
    };
    let mut tables: Vec<Table> = at(members[0]).collect();
    for &members in &members[1..] {
        tables
            .iter_mut()
            .zip(at(members))
            .for_each(|(table, more)| table.append(more));
    }
    let (presentation, _) = field(score_count, forecast_count, 1.0);
    (
        record!(Presentation {
            sweep: vec!["design.members".into()],
            ..presentation
        }),
        tables,
    )
}

/// Groups, a profile, and maps of `rows` by twice as many cells with a hole.
pub(crate) fn data(score_count: usize, forecast_count: usize, rows: usize) -> Study {
    let (mut presentation, mut tables) = field(score_count, forecast_count, 1.0);
    presentation.kind = StudyKind::Data;
    presentation.group_by = Some("lead time".into());
    presentation.map_axes = record!(report::MapAxes {
        x: "Latitude".into(),
        y: "Longitude".into(),
        x_vertical: true,
        stations: false,
    });
    let figure = |name: &str, kind| {
        record!(Figure {
            name: name.into(),
            kind,
            scores: (0..score_count).map(|s| format!("s{s}")).collect(),
            ..Default::default()
        })
    };
    presentation.figures = vec![
        figure("intervals", FigureKind::Box),
        figure("scales", FigureKind::Profile),
    ];
    tables.retain(|table| ["summary", "tests"].contains(&table.name()));
    let groups = each([4, score_count, forecast_count]).map(|[group, s, f]| {
        let mean = 1.0 + group as f64 * (0.2 + 0.05 * f as f64);
        format!("s{s},f{f},{mean},0.03,{}", 24 * (group + 1))
    });
    let maps = each([forecast_count, rows, 2 * rows])
        .filter(|[_, x, y]| x + y > rows / 4)
        .map(|[f, x, y]| {
            let [latitude, longitude] = [x, y].map(|index| 180.0 * index as f64 / rows as f64);
            let difference = f as f64 * (latitude / 30.0).sin() * (longitude / 40.0).cos()
                + 0.2 * noise(&[x, y]);
            format!(
                "s0,f{f},{},{longitude},{},{difference}",
                90.0 - latitude,
                3.0 + difference
            )
        });
    tables.push(table("groups", "score,forecast,mean,mcse,group", groups));
    tables.push(table("maps", "score,forecast,x,y,mean,difference", maps));
    (presentation, tables)
}

pub(crate) fn kernel_width(score_count: usize, data_sets: usize, repetitions: usize) -> Study {
    let presentation = record!(Presentation {
        kind: StudyKind::KernelWidth,
        scores: scores(score_count),
        true_width: Some(0.1),
        pairs: vec![("s0".into(), "s1".into())],
        ..Default::default()
    });
    let summary = (0..score_count)
        .map(|s| format!("s{s},0.101,0.002,0.001,{},0.1,70", 0.01 * (s + 1) as f64));
    let estimates = each([score_count, data_sets, repetitions]).map(|[s, set, r]| {
        let steps = 9.0 * noise(&[set, r]) + 6.0 * noise(&[s, set, r]);
        format!("s{s},{},{r},{}", set + 1, 0.1 + 0.0025 * steps.round())
    });
    let comparisons = each([score_count; 2]).filter(|[a, b]| a < b).map(|[a, b]| {
        format!(
            "s{a},s{b},50,0,20,{},0.05",
            0.5 + 0.45 * (b - a) as f64 / score_count as f64
        )
    });
    let curves = each([score_count, data_sets, 13]).map(|[s, set, step]| {
        let width = 0.05 + 0.01 * step as f64;
        format!(
            "s{s},{},{width},{}",
            set + 1,
            set as f64 + (width - 0.1 + 0.02 * noise(&[s, set])).powi(2)
        )
    });
    let members = each([data_sets, 100])
        .map(|[set, m]| format!("{},{}", set + 1, noise(&[set, m]) + noise(&[m, set, 1])));
    let densities = each([data_sets, 5]).map(|[set, x]| {
        format!(
            "{},{},{}",
            set + 1,
            x as f64 - 2.0,
            x.min(4 - x) as f64 / 4.0
        )
    });
    let tables = vec![
        table(
            "summary",
            "score,mean,mcse,bias,rmse,share_at_edge,n",
            summary,
        ),
        table("estimates", "score,dataset,repetition,width", estimates),
        table(
            "comparisons",
            "score_1,score_2,wins_1,draws,wins_2,ratio,ratio_se",
            comparisons,
        ),
        table("curves", "score,dataset,width,mean", curves),
        table("members", "dataset,value", members),
        table("densities", "dataset,x,density", densities),
    ];
    (presentation, tables)
}
