//! A forecast hub: a folder for each model, a file for each date, and rows of several kinds.

use std::fmt::Write;

use super::{crps, fixture, mean, quantile_crps};
use crate::common::{Sandbox, assert_has};

const LEVELS: [f64; 5] = [0.025, 0.25, 0.5, 0.75, 0.975];
const SITES: [&str; 2] = ["01", "US"];
const ALL: &str = "--obs truth.csv --forecast hub/a hub/b hub/c";

/// A model, a week, a horizon and a site.
type Key = [usize; 4];

fn day(week: usize) -> String {
    format!("2023-01-{:02}", 1 + 7 * week)
}

fn observed([_, week, horizon, site]: Key) -> f64 {
    (10 + 3 * (week + horizon).pow(2) + 7 * site) as f64
}

fn values([model, week, horizon, site]: Key) -> [f64; 5] {
    [0, 1, 2, 3, 4].map(|k| (5 + 4 * week + 6 * site + k * (2 + 3 * model + horizon)) as f64)
}

fn keys(is_wanted: impl Fn(Key) -> bool) -> impl Iterator<Item = Key> {
    (0..36)
        .map(|n| [n / 12, n / 4 % 3, n / 2 % 2, n % 2])
        .filter(move |&key| is_wanted(key))
}

fn wis(is_wanted: impl Fn(Key) -> bool) -> f64 {
    mean(keys(is_wanted).map(|key| quantile_crps(&LEVELS, &values(key), observed(key))))
}

fn each_model(of: impl Fn(usize) -> f64) -> Vec<f64> {
    (0..3).map(of).collect()
}

fn hub(has: impl Fn(Key) -> bool) -> Sandbox {
    let (sandbox, mut truth) = (Sandbox::new(), String::from("date,location,observation\n"));
    for week in 0..5 {
        for (site, name) in SITES.iter().chain(&["72"]).enumerate() {
            writeln!(
                truth,
                "{},{name},{}",
                day(week),
                observed([0, week, 0, site])
            )
            .unwrap();
        }
    }
    sandbox.write("truth.csv", truth);
    for [model, week, ..] in keys(|key| has(key) && key[2..] == [0, 0]) {
        let mut file = String::from(
            "reference_date,target,horizon,location,target_end_date,output_type,output_type_id,value\n",
        );
        for key @ [_, _, horizon, site] in keys(|key| has(key) && key[..2] == [model, week]) {
            let start = format!(
                "{},wk inc,{horizon},{},{}",
                day(week),
                SITES[site],
                day(week + horizon)
            );
            for (k, value) in values(key).iter().enumerate() {
                writeln!(file, "{start},quantile,{},{value}", LEVELS[k]).unwrap();
                writeln!(file, "{start},sample,{},{value}", 100 * site + k + 1).unwrap();
            }
            writeln!(
                file,
                "{start},median,NA,{}\n{start},pmf,low,1",
                values(key)[2]
            )
            .unwrap();
        }
        sandbox.write(
            &format!("hub/{}/{}.csv", ["a", "b", "c"][model], day(week)),
            file,
        );
    }
    sandbox
}

#[test]
fn each_kind_of_row_is_scored_as_what_it_is() {
    let hub = hub(|_| true);
    let over = |score: &dyn Fn(Key) -> f64| {
        each_model(|model| mean(keys(|key| key[0] == model).map(score)))
    };
    let quantiles = each_model(|model| wis(|key| key[0] == model));
    hub.scores(&format!("{ALL} --select output_type=quantile"), &quantiles);
    hub.scores(
        "--obs truth.csv --forecast hub --split-by folder --select output_type=quantile",
        &quantiles,
    );
    hub.scores(
        &format!("{ALL} --select output_type=sample"),
        &over(&|key| crps(&values(key), observed(key))),
    );
    hub.scores(
        &format!("{ALL} --select output_type=median"),
        &over(&|key| (values(key)[2] - observed(key)).abs()),
    );
    hub.refuses(ALL, &["hub/a", r#""quantile", "sample", "median", "pmf""#]);
    hub.refuses(
        &format!("{ALL} --select output_type=pmf"),
        &["hub/a", "not scored"],
    );
    hub.refuses(
        &format!("{ALL} --select output_type=quantile --select age=old"),
        &["\"age\"", "no file has"],
    );
}

#[test]
fn scores_and_coverage_go_by_several_keys() {
    let hub = hub(|_| true);
    hub.score(&format!(
        "{ALL} --select output_type=quantile --coverage --group-by horizon,location"
    ));
    let groups = (0..4)
        .flat_map(|n| each_model(|model| wis(|key| key[0] == model && key[2..] == [n / 2, n % 2])));
    hub.has("groups", "mean", &Vec::from_iter(groups));
    let covered = |model, k: usize| {
        let holds = |key| (values(key)[k]..=values(key)[4 - k]).contains(&observed(key));
        mean(keys(|key| key[0] == model).map(|key| f64::from(holds(key))))
    };
    hub.has(
        "coverage",
        "frequency",
        &Vec::from_iter((0..3).flat_map(|model| [covered(model, 1), covered(model, 0)])),
    );
    assert!(hub.path("out/score/figures/coverage.svg").exists());
}

#[test]
fn relative_skill_compares_each_pair_where_both_forecast() {
    let has =
        |[model, week, _, site]: Key| (model, week) != (1, 0) && (model, week, site) != (2, 2, 1);
    let hub = hub(has);
    let flags = format!("{ALL} --select output_type=quantile");
    hub.refuses(&flags, &["hub/b", "pairwise"]);
    hub.scores(
        &format!("{flags} --missing pairwise"),
        &each_model(|model| wis(|key| key[0] == model && has(key))),
    );
    let against =
        |own, other| wis(|key| key[0] == own && has(key) && has([other, key[1], key[2], key[3]]));
    let skill = each_model(|own| {
        (0..3)
            .map(|other| against(own, other) / against(other, own))
            .product::<f64>()
            .cbrt()
    });
    hub.has("tournament", "relative_skill", &skill);
    hub.has(
        "tournament",
        "scaled_skill",
        &each_model(|model| skill[model] / skill[0]),
    );
    hub.has("tournament", "n", &[12.0, 8.0, 10.0]);
}

#[test]
#[cfg(feature = "parquet")]
fn parquet_is_read_however_it_was_saved() {
    let hub = hub(|_| true);
    let expected = [wis(|key| key[0] == 0)];
    for name in ["snappy", "zstd-v2", "gzip-plain", "lz4-timestamps"] {
        hub.write("f.parquet", fixture(&format!("hub-{name}.parquet")));
        hub.scores(
            "--obs truth.csv --forecast f.parquet --select output_type=quantile",
            &expected,
        );
    }
    hub.write(
        "oracle/output_type=quantile/part-0.parquet",
        fixture("oracle.parquet"),
    );
    hub.write(
        "oracle/output_type=pmf/part-0.parquet",
        fixture("oracle.parquet"),
    );
    hub.scores(
        "--obs oracle --forecast hub/a --select output_type=quantile",
        &expected,
    );
    hub.write("f.parquet", fixture("hub-brotli.parquet"));
    hub.refuses(
        "--obs truth.csv --forecast f.parquet --select output_type=quantile",
        &["f.parquet", "Brotli"],
    );
    hub.write("f.parquet", &fixture("hub-snappy.parquet")[..900]);
    hub.refuses(
        "--obs truth.csv --forecast f.parquet",
        &["f.parquet", "damaged"],
    );
}

#[test]
fn files_that_disagree_or_overlap_are_both_named() {
    let (first, last) = ("hub/a/2023-01-01.csv", "hub/a/2023-01-15.csv");
    for (change, part) in [
        (
            (|text| text.replace("0.975", "0.99")) as fn(String) -> String,
            "levels",
        ),
        (|text| text.replace("horizon,", "step,"), "column"),
    ] {
        let hub = hub(|_| true);
        hub.write(last, change(hub.read(last)));
        hub.refuses(
            &format!("{ALL} --select output_type=quantile"),
            &[first, last, part],
        );
    }
    let hub = hub(|_| true);
    hub.write(
        "hub/a/copy.csv",
        hub.read(first).replace("wk inc", "wk rate"),
    );
    hub.refuses(
        &format!("{ALL} --select output_type=quantile"),
        &[first, "copy.csv", "differ in \"target\""],
    );
}

#[test]
fn check_notices_a_changed_added_or_removed_file() {
    let hub = hub(|_| true);
    hub.exits(
        0,
        &format!(
            "score {ALL} --select output_type=quantile --missing pairwise --save-config h.toml"
        ),
    );
    hub.exits(0, "run h.toml");
    hub.exits(0, "check h.toml");
    let (path, said) = ("hub/b/2023-01-08.csv", |status| {
        let outcome = hub.exits(status, "check h.toml");
        outcome.out + &outcome.err
    });
    let text = hub.read(path);
    hub.write(path, text.replace("0.5,19", "0.5,20"));
    assert_has(&said(1), path);
    std::fs::remove_file(hub.path(path)).unwrap();
    assert_has(&said(1), path);
    hub.write("hub/b/late.csv", text);
    assert_has(&said(0), "late.csv");
}
