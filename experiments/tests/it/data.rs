//! Studies of files.

use experiments::{Config, Results};

use crate::common::{assert_close, column, in_crate, read_table, rows, summary, try_compute};

/// A study of `files`, whose observations are `y.csv` and whose first forecast is `x.csv`.
fn study(files: &[(&str, &str)], overrides: &[&str]) -> experiments::Result<Results> {
    let folder = tempfile::tempdir().unwrap();
    files
        .iter()
        .for_each(|(name, text)| std::fs::write(folder.path().join(name), text).unwrap());
    let text = "kind = 'data'\nobservations = { path = 'y.csv' }\n\
                forecast = [{ name = 'x', path = 'x.csv' }]\nscore = [{ name = 's', rule = 'crps' }]";
    try_compute(
        Config::parse(folder.path().join("study.toml"), text)?,
        overrides,
    )
}

#[track_caller]
fn mean(files: &[(&str, &str)], overrides: &[&str]) -> f64 {
    summary(
        &study(files, overrides).unwrap_or_else(|error| panic!("{error}")),
        "s",
        "x",
        "mean",
    )
}

const ONE: (&str, &str) = ("y.csv", "case,value\n1,2\n");

#[test]
fn the_reference_study_from_arrays_and_from_tables() {
    let from_csv = [
        "observations={path='observations.csv'}",
        "forecast=[{name='model', path='forecast.csv'}]",
    ];
    for overrides in [&[][..], &from_csv] {
        let results = try_compute(
            Config::load(in_crate("../fixtures/ensemble/study.toml")).unwrap(),
            overrides,
        )
        .unwrap();
        let expected = read_table("../fixtures/ensemble/expected.csv");
        assert_eq!(
            results.table("cases").unwrap().rows().len(),
            expected.rows().len()
        );
        for row in expected.rows() {
            let value = column(
                &results,
                "cases",
                &[&row.text("score"), "model", &row.text("case")],
                "value",
            )[0];
            assert_close(value, row.number("value").unwrap(), 1e-12);
        }
    }
}

#[test]
fn missing_members_are_an_error_or_omitted_and_counted() {
    let files = [ONE, ("x.csv", "case,m1,m2,m3,m4\n1,0,1,NaN,4\n")];
    assert!(
        study(&files, &[])
            .unwrap_err()
            .to_string()
            .contains("missing")
    );
    assert_close(mean(&files, &["missing=omit"]), 7.0 / 9.0, 1e-15);
    assert_close(
        mean(&files, &["missing=omit", "score.s.rule.estimator=fair"]),
        1.0 / 3.0,
        1e-15,
    );
    assert_close(
        mean(
            &files,
            &["missing=omit", "forecast.x.member_weights=[1, 1, 9, 2]"],
        ),
        0.8125,
        1e-15,
    );
    assert!(study(&files, &["missing=omit"]).unwrap().notes()[0].contains("1 members of `x`"));
}

#[test]
fn what_a_forecast_lacks_is_said_before_scoring() {
    let files = [ONE, ("x.csv", "case,value\n1,5\n")];
    assert_eq!(mean(&files, &[]), 3.0);
    for (rule, why) in [
        ("{kind='crps', estimator='fair'}", "at least 2"),
        ("log", "`dress = \"silverman\"`"),
    ] {
        let error = study(&files, &[&format!("score.s.rule={rule}")])
            .unwrap_err()
            .to_string();
        assert!(error.contains(why), "{error}");
    }
}

#[test]
fn distributions_per_row() {
    let (y, x) = (
        ("y.csv", "case,value\n1,0.4\n"),
        ("x.csv", "case,a,b,scale,w,one\n1,0.3,1.7,0.6,0.5,-1\n"),
    );
    let of = |overrides: &[&str]| {
        study(&[y, x], overrides).map(|results| summary(&results, "s", "x", "mean"))
    };
    let normal = [
        "forecast.x.family=normal",
        "forecast.x.columns={mean='a', sd='b'}",
    ];
    // From R's scoringRules.
    assert_close(of(&normal).unwrap(), 0.399627504186239, 1e-12);
    assert_close(
        of(&[normal[0], normal[1], "forecast.x.censor={lower=0, upper=5}"]).unwrap(),
        0.265944271470762,
        1e-12,
    );
    let student = [
        "forecast.x.family=student",
        "forecast.x.columns={location='a'}",
        "forecast.x.parameters={df=5}",
    ];
    assert_close(of(&student).unwrap(), 0.160524499243237, 1e-12);
    let mixture = [
        "forecast.x.family=normal-mixture",
        "forecast.x.columns={weights=['w', 'scale'], means=['a', 'a'], sds=['b', 'b']}",
    ];
    assert_close(of(&mixture).unwrap(), 0.399627504186239, 1e-12);
    let quantiles = [
        "forecast.x.quantile_levels=[0.1, 0.9]",
        "forecast.x.columns={quantiles=['w', 'b']}",
    ];
    assert_close(
        of(&[
            quantiles[0],
            quantiles[1],
            "score.s.rule={kind='interval', coverage=0.8}",
        ])
        .unwrap(),
        2.2,
        1e-12,
    );

    let fault = |columns: &str| {
        of(&[normal[0], &format!("forecast.x.columns={columns}")])
            .unwrap_err()
            .to_string()
    };
    assert!(fault("{mean='a', sd='one'}").contains("x.csv: case 1: `sd` is -1"));
    assert!(fault("{sd='b'}").contains("`columns.mean`"));
}

#[test]
fn probabilities_of_categories_and_of_an_event() {
    let files = [ONE, ("x.csv", "case,low,middle,high\n1,0.2,0.5,0.3\n")];
    let terciles = [
        "forecast.x.family=categorical",
        "forecast.x.columns={probabilities=['low', 'middle', 'high']}",
    ];
    let of = |rule: &str| {
        mean(
            &files,
            &[terciles[0], terciles[1], &format!("score.s.rule={rule}")],
        )
    };
    assert_close(
        of("{kind='ranked-probability', thresholds=[1, 2]}"),
        0.04 + 0.09,
        1e-14,
    );
    assert_close(of("ignorance"), 1.0, 1e-14);
    let event = [
        "forecast.x.family=binomial",
        "forecast.x.columns={prob='low'}",
        "forecast.x.parameters={size=1}",
    ];
    let files = [("y.csv", "case,value\n1,1\n"), files[1]];
    assert_close(
        mean(
            &files,
            &[&event[..], &["score.s.rule={kind='brier', threshold=0}"]].concat(),
        ),
        0.64,
        1e-14,
    );
}

#[test]
fn the_crps_of_quantiles_is_not_compared_without_a_warning() {
    let two = "forecast=[{name='x', path='x.csv'}, {name='q', path='x.csv', quantile_levels=[0.25, 0.75], columns={quantiles=['m1', 'm2']}}]";
    let notes = |rule| {
        study(&[ONE, ("x.csv", "case,m1,m2\n1,0,1\n")], &[two, rule])
            .unwrap()
            .notes()
            .concat()
    };
    assert!(notes("score.s.rule=crps").contains("`q` gives only quantiles"));
    assert_eq!(notes("score.s.rule={kind='interval', coverage=0.5}"), "");
}

#[test]
fn an_infinite_score_stays_infinite_and_is_counted() {
    let files = [
        ("y.csv", "case,value\n1,1\n2,-1\n3,2\n"),
        ("x.csv", "case,rate\n1,1\n2,1\n3,1\n"),
    ];
    let results = study(
        &files,
        &["forecast.x.family=exponential", "score.s.rule=log"],
    )
    .unwrap();
    assert_eq!(
        column(&results, "cases", &[], "value"),
        [1.0, f64::INFINITY, 2.0]
    );
    let stored = tables::Table::from_csv(
        "summary",
        results.table("summary").unwrap().to_csv().as_bytes(),
    )
    .unwrap();
    let row = stored.rows().next().unwrap();
    assert_eq!(
        (row.number("mean"), row.number("infinite")),
        (Some(f64::INFINITY), Some(1.0))
    );
    assert!(
        results
            .tables()
            .iter()
            .all(|table| !table.to_csv().contains("NaN"))
    );
}

const STATIONS: [(&str, &str); 3] = [
    (
        "y.csv",
        "date,station,lon,lat,value\n2024-01-01,A,0,0,0\n2024-01-01,B,10,60,0\n2024-07-01,B,10,60,0\n",
    ),
    (
        "x.csv",
        "date,station,value\n2024-07-01,B,8\n2024-01-01,B,4\n2024-01-01,A,1\n",
    ),
    (
        "z.csv",
        "date,station,value\n2024-01-01,A,1\n2024-01-01,B,1\n2024-07-01,B,2\n",
    ),
];

#[test]
fn stations_come_and_go_with_weights_groups_and_maps() {
    let two = "forecast=[{name='x', path='x.csv'}, {name='z', path='z.csv'}]";
    let results = study(&STATIONS, &[two, "weights=cos-latitude", "group_by=season"]).unwrap();
    let by_season = column(&results, "groups", &["s", "x"], "mean");
    assert_close(by_season[0], (1.0 + 0.5 * 4.0) / 1.5, 1e-14);
    assert_close(by_season[1], 8.0, 1e-14);
    assert_close(summary(&results, "s", "z", "skill"), 1.0 - 1.5 / 5.0, 1e-14);
    assert_eq!(
        column(&results, "maps", &["s", "z"], "difference"),
        [0.0, -4.5]
    );
    assert_eq!(column(&results, "maps", &["s", "z"], "y"), [0.0, 60.0]);
    assert_eq!(
        rows(results.table("cases").unwrap(), &["s", "z", "2"])[0].text("label"),
        "2024-07-01"
    );
}

#[test]
fn a_case_that_one_forecast_lacks_is_dropped_for_all() {
    let files = [
        STATIONS[0],
        STATIONS[1],
        ("z.csv", "date,station,value\n2024-07-01,B,2\n"),
    ];
    let two = "forecast=[{name='x', path='x.csv'}, {name='z', path='z.csv'}]";
    assert!(study(&files, &[two]).is_err());
    let results = study(&files, &[two, "missing=omit"]).unwrap();
    assert_eq!(column(&results, "summary", &[], "mean"), [8.0, 2.0]);
    assert!(
        results
            .notes()
            .iter()
            .any(|note| note.contains("2024-01-01 (not in z.csv)")),
        "{:?}",
        results.notes()
    );
}

#[test]
fn reordering_takes_the_ranks_of_a_template() {
    // The template and the earlier observations rise together at both sites; the forecast does not.
    let rows = |values: [&str; 2]| {
        (1..=3)
            .map(|case| format!("{case},A,{}\n{case},B,{}\n", values[0], values[1]))
            .collect::<String>()
    };
    let [x, template] =
        [["0,3", "4,0"], ["1,2", "5,6"]].map(|values| format!("case,site,m1,m2\n{}", rows(values)));
    let y = "case,site,value\n1,A,1\n1,B,1\n2,A,2\n2,B,2\n3,A,3\n3,B,0\n";
    let files = [("y.csv", y), ("x.csv", &x), ("t.csv", &template)];
    let last = |reorder: &str| {
        let forecasts =
            format!("forecast=[{{name='x', path='x.csv'{reorder}}}, {{name='t', path='t.csv'}}]");
        column(
            &study(&files, &[&forecasts, "score.s.rule=energy"]).unwrap(),
            "cases",
            &["s", "x", "3"],
            "value",
        )[0]
    };
    assert_eq!(last(""), 1.25);
    assert_eq!(last(", reorder={kind='ecc', template='t'}"), 2.25);
    assert_eq!(last(", reorder='schaake'"), 2.25);
}

#[test]
fn maps_put_patches_at_their_centres_and_gather_large_grids() {
    let grid = |value: fn(usize, usize) -> usize| {
        let cells =
            (0..4).flat_map(|x| (0..2).map(move |y| format!("1,{},{y},{}\n", 10 * x, value(x, y))));
        format!("case,x,y,value\n{}", cells.collect::<String>())
    };
    let (y, x) = (grid(|_, _| 0), grid(|x, _| x));
    let map = |overrides: &[&str], name| {
        column(
            &study(&[("y.csv", &y), ("x.csv", &x)], overrides).unwrap(),
            "maps",
            &[],
            name,
        )
    };
    assert_eq!(map(&["score.s.patch=2"], "x"), [5.0, 15.0, 25.0]);
    assert_eq!(map(&["score.s.patch=2"], "mean"), [0.5, 1.5, 2.5]);
    assert_eq!(
        (map(&["map_side=2"], "x"), map(&["map_side=2"], "mean")),
        (vec![5.0, 25.0], vec![0.5, 2.5])
    );
}

#[test]
fn the_horizon_reaches_the_test() {
    let series = |values: &[f64]| {
        values
            .iter()
            .enumerate()
            .fold("case,value\n".to_owned(), |text, (i, v)| {
                format!("{text}{i},{v}\n")
            })
    };
    let [y, x, z] =
        [[0.0; 8].to_vec(), [5.0, 1.0].repeat(4), [2.0; 8].to_vec()].map(|values| series(&values));
    let two = "forecast=[{name='x', path='x.csv'}, {name='z', path='z.csv'}]";
    let results = study(
        &[("y.csv", &y), ("x.csv", &x), ("z.csv", &z)],
        &[two, "horizon=2"],
    )
    .unwrap();
    assert_close(
        column(&results, "tests", &[], "statistic")[0],
        3.24037034920393,
        1e-13,
    );
    assert_close(
        column(&results, "tests", &[], "p_value")[0],
        0.01424575304385303,
        1e-12,
    );
}
