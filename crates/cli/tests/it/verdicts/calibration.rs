//! The uncertainty of the diagnostics, Murphy diagrams and ROC curves, against their definitions.

use scores::significance::{Comparison, Horizon, diebold_mariano, mean};

use super::{csv, day, normals};
use crate::common::{Sandbox, assert_close, assert_has, expect};

/// An observation and its five members, in rising order.
type Case = (f64, [f64; 5]);

/// Ensembles that are too narrow, at so many `sites` on each date. Their errors persist.
fn files(dates: usize, sites: usize, centre: f64) -> (Sandbox, Vec<Case>) {
    let (sandbox, mut normal, mut common) = (Sandbox::new(), normals(1), 0.0);
    let (mut cases, mut rows) = (Vec::new(), Vec::new());
    for date in 0..dates {
        common = 0.6 * common + 0.5 * normal();
        for site in 0..sites {
            let signal = centre + normal();
            let mut members = [(); 5].map(|()| signal + 0.5 * normal());
            members.sort_by(f64::total_cmp);
            let y = signal + common + 0.6 * normal();
            rows.push(format!(
                "{},s{site},{y},{}",
                day(date),
                members.map(|x| x.to_string()).join(",")
            ));
            cases.push((y, members));
        }
    }
    sandbox.write("d.csv", csv("date,site,obs,m1,m2,m3,m4,m5", rows));
    (sandbox, cases)
}

fn config(top: &str, diagnostics: &str) -> String {
    format!(
        "kind = 'data'; {top}; observations = 'd.csv'; forecast = [{{ name = 'f', path = 'd.csv' }}]; calibration = [{diagnostics}]"
    )
}

fn share_above(members: &[f64; 5], threshold: f64) -> f64 {
    members.iter().filter(|&&x| x > threshold).count() as f64 / 5.0
}

fn rank((y, members): &Case) -> usize {
    members.iter().filter(|&x| x < y).count()
}

/// The tests' interval of the mean of each date's events less their expected number, in log-odds.
fn interval(dates: std::slice::Chunks<Case>, event: impl Fn(&Case) -> Option<bool>) -> [f64; 2] {
    let count = |cases: &[Case]| {
        let events = Vec::from_iter(cases.iter().filter_map(&event));
        [
            events.iter().filter(|&&happened| happened).count() as f64,
            events.len() as f64,
        ]
    };
    let counts = Vec::from_iter(dates.map(count).filter(|[_, all]| *all > 0.0));
    let [events, all] = [0, 1].map(|side| counts.iter().map(|date| date[side]).sum::<f64>());
    let frequency = events / all;
    let excess =
        |[events, here]: &[f64; 2]| (events - frequency * here) * counts.len() as f64 / all;
    let reach = mean(&Vec::from_iter(counts.iter().map(excess)), Horizon::Cosine)
        .unwrap()
        .interval
        .unwrap()[1];
    let log_odds = (frequency / (1.0 - frequency)).ln();
    [-reach, reach]
        .map(|end| 1.0 / (1.0 + (-log_odds - end / (frequency * (1.0 - frequency))).exp()))
}

#[test]
fn frequencies_have_the_variance_of_the_tests() {
    let (sandbox, cases) = files(90, 20, 0.0);
    let diagnostics = "{ kind = 'rank' }, { kind = 'coverage', coverages = [0.5] }, { kind = 'reliability', threshold = 0, bins = 6 }, { kind = 'corp', threshold = 0 }";
    let out = sandbox.study(&config("", diagnostics)).out;
    let check = |table: &str, row: usize, event: &dyn Fn(&Case) -> Option<bool>| {
        let found =
            ["frequency_lower", "frequency_upper"].map(|end| sandbox.numbers(table, end)[row]);
        (found.into_iter().zip(interval(cases.chunks(20), event)))
            .for_each(|(found, wanted)| assert_close(found, wanted));
    };
    check("coverage", 0, &|case| Some((2..=3).contains(&rank(case))));
    for bin in 0..6 {
        check("ranks", bin, &|case| Some(rank(case) == bin));
        // The frequencies rise, so CORP pools nothing.
        for table in ["reliability", "corp"] {
            check(table, bin, &|(y, members)| {
                (share_above(members, 0.0) == bin as f64 / 5.0).then_some(*y > 0.0)
            });
        }
    }
    let polynomials = [
        ("slope", [-5.0, -3.0, -1.0, 1.0, 3.0, 5.0], 70.0),
        ("curvature", [5.0, -1.0, -4.0, -4.0, -1.0, 5.0], 84.0_f64),
    ];
    for (name, values, squares) in polynomials {
        let of_date = |cases: &[Case]| {
            cases.iter().map(|case| values[rank(case)]).sum::<f64>() / 20.0 / (squares / 6.0).sqrt()
        };
        let Comparison::Tested(test) = diebold_mariano(
            &Vec::from_iter(cases.chunks(20).map(of_date)),
            &[0.0; 90],
            Horizon::Cosine,
        ) else {
            panic!("no test");
        };
        assert_close(sandbox.numbers("flatness", name)[0], test.difference);
        assert_close(
            sandbox.numbers("flatness", &format!("p_{name}"))[0],
            test.p_value,
        );
    }
    assert_eq!(sandbox.texts("flatness", "shape"), ["U"]);
    assert_has(&out, "Curvature");
    assert_has(
        &sandbox.report("results/s/report.html"),
        "how many values it holds",
    );
    sandbox.exits(0, "check s.toml");
}

#[test]
fn murphy_diagrams_and_roc_curves_are_their_definitions() {
    let (sandbox, cases) = files(40, 10, 280.0);
    let diagnostics = "{ kind = 'murphy', name = 'mean' }, { kind = 'murphy', level = 0.75, name = 'quantile' }, \
        { kind = 'murphy', threshold = 280.5, name = 'event' }, { kind = 'roc', threshold = [280.5, 999] }";
    let out = sandbox.study(&config("", diagnostics)).out;
    let table = sandbox.table("results/s/murphy.csv");
    assert!((300..=606).contains(&table.rows().len()));
    for row in table.rows() {
        let theta = row.number("theta").unwrap();
        let loss = |(y, members): &Case| {
            let misleads = |x: f64, y: f64| f64::from(x.min(y) <= theta && theta < x.max(y));
            match &*row.text("diagnostic") {
                "mean" => misleads(members.iter().sum::<f64>() / 5.0, *y) * (y - theta).abs() / 2.0,
                "quantile" => {
                    (f64::from(*y < members[3]) - 0.75)
                        * (f64::from(theta < members[3]) - f64::from(theta < *y))
                }
                _ => {
                    misleads(share_above(members, 280.5), f64::from(*y > 280.5))
                        * (f64::from(*y > 280.5) - theta).abs()
                }
            }
        };
        assert_close(
            row.number("mean").unwrap(),
            cases.iter().map(loss).sum::<f64>() / 400.0,
        );
    }

    let [events, others] = [true, false].map(|happened| {
        let alike = cases.iter().filter(|(y, _)| (*y > 280.5) == happened);
        Vec::from_iter(alike.map(|(_, members)| share_above(members, 280.5)))
    });
    let wins = events.iter().flat_map(|a| {
        others
            .iter()
            .map(move |b| f64::from(a > b) + f64::from(a == b) / 2.0)
    });
    let [areas, hits, false_alarms] =
        ["area", "hit_rate", "false_alarm_rate"].map(|column| sandbox.numbers("roc", column));
    assert_close(
        areas[0],
        wins.sum::<f64>() / (events.len() * others.len()) as f64,
    );
    for point in 0..6 {
        let warned = |all: &[f64]| {
            all.iter()
                .filter(|&&p| p >= (5 - point) as f64 / 5.0)
                .count() as f64
                / all.len() as f64
        };
        assert_close(hits[point], warned(&events));
        assert_close(false_alarms[point], warned(&others));
    }
    assert!(areas.len() == 7 && areas[6].is_nan());
    assert_has(&out, "needs cases with the event");
    sandbox.exits(0, "check s.toml");

    let flags = "score --obs d.csv --forecast d.csv --calibration rank --calibration";
    assert_has(
        &sandbox
            .exits(
                0,
                &format!("{flags} '{{ kind = \"roc\", threshold = 280.5 }}'"),
            )
            .out,
        &format!("{:.4}", areas[0]),
    );
    for (block, complaint) in [
        ("level = 1", "below 1"),
        ("level = 0.5, threshold = 1", "does not go with"),
    ] {
        assert_has(
            &sandbox
                .exits(2, &format!("{flags} '{{ kind = \"murphy\", {block} }}'"))
                .err,
            complaint,
        );
    }
}

#[test]
fn a_series_longer_than_its_periods_gives_one_answer_by_every_route() {
    let (sandbox, cases) = files(2000, 1, 0.0);
    let diagnostics = "{ kind = 'rank' }, { kind = 'coverage', coverages = [0.5] }, { kind = 'murphy', level = 0.5 }, { kind = 'roc', threshold = 0 }";
    sandbox.study(&config("group_by = 'year'", diagnostics));
    let wanted = interval(cases.chunks(1), |case| Some((2..=3).contains(&rank(case))));
    let found =
        ["frequency_lower", "frequency_upper"].map(|end| sandbox.numbers("coverage", end)[0]);
    assert!(
        ((found[1] - found[0]) / (wanted[1] - wanted[0]) - 1.0).abs() < 0.03,
        "{found:?}, {wanted:?}"
    );
    assert!(
        sandbox
            .numbers("group_ranks", "frequency_lower")
            .iter()
            .all(|end| *end > 0.0)
    );
    expect(
        0,
        sandbox
            .command("run s.toml --out batched --threads 2")
            .env("SCORELAB_BATCH", "3"),
    );
    for table in [
        "ranks",
        "flatness",
        "coverage",
        "murphy",
        "group_ranks",
        "group_murphy",
    ] {
        let [usual, batched] =
            ["results", "batched"].map(|out| sandbox.read(&format!("{out}/s/{table}.csv")));
        assert!(usual == batched, "{table} differs");
    }
}

#[test]
fn a_simulation_counts_repetitions_where_its_noise_is_redrawn_by_them() {
    let sandbox = Sandbox::new();
    sandbox.study(
        "kind = 'field'; design = { observations = 400, repetitions = 12 }; truth = { sd = 1 }; calibration = [{ kind = 'pit', bins = 2 }]; \
         forecast = [{ name = 'ideal' }, { name = 'noisy', noise = { kind = 'additive', amplitude = 1, redraw = 'repetition' } }]",
    );
    let [lower, upper] =
        ["frequency_lower", "frequency_upper"].map(|end| sandbox.numbers("ranks", end));
    let binomial = 2.0 * 1.96 * (0.25_f64 / 4800.0).sqrt();
    assert!(((upper[0] - lower[0]) / binomial - 1.0).abs() < 0.1);
    assert!(upper[2] - lower[2] > 4.0 * binomial);
}

#[test]
fn a_murphy_diagram_of_quantiles_asks_for_a_level() {
    let sandbox = Sandbox::new();
    sandbox.write("o.csv", "obs\n1\n2\n");
    sandbox.write("f.csv", "q0.25,q0.5,q0.75\n0,1,2\n1,3,4\n");
    let line = "score --obs o.csv --forecast f.csv --calibration murphy";
    let error = sandbox.exits(2, line).err;
    assert_has(&error, "level = 0.5");
    assert!(!error.contains("reorder"), "{error}");
}
