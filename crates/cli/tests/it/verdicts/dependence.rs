//! Standard errors follow the dates, and intervals follow the test.

use super::{csv, day, normals};
use crate::common::{Sandbox, assert_close, assert_has};

/// The absolute errors of the columns `a` and `b` against `obs`, all in one file.
fn study(sandbox: &Sandbox, top: &str, keys: &str) {
    let source = |name| format!("path = 'd.csv'; variable = '{name}'; columns.case = {keys}");
    sandbox.study(&format!(
        "kind = 'data'; {top}; [observations]; {}; [[forecast]]; name = 'a'; {}; [[forecast]]; name = 'b'; {}; \
         [[score]]; rule = 'absolute-error'",
        source("obs"), source("a"), source("b")
    ));
}

#[test]
fn stations_of_a_date_are_one_cluster_in_any_order_and_spelling() {
    let mut normal = normals(1);
    let differences: Vec<Vec<f64>> = (0..30)
        .map(|_| [normal(); 6].map(|shared| shared + normal()).into())
        .collect();
    let means: Vec<f64> = differences
        .iter()
        .map(|date| date.iter().sum::<f64>() / 6.0)
        .collect();
    let mean = means.iter().sum::<f64>() / 30.0;
    let t_test =
        mean / (means.iter().map(|x| (x - mean).powi(2)).sum::<f64>() / 29.0 / 30.0).sqrt();
    let mut statistics = Vec::new();
    for (keys, station) in [
        ("['when', 'stn']", "s"),
        ("['stn', 'when']", "s"),
        ("['stn', 'when']", "a, "),
    ] {
        let row = |(date, own): (usize, usize)| {
            format!(
                "{},\"{station}{own}\",0,50,{}",
                day(date),
                50.0 - differences[date][own]
            )
        };
        let sandbox = Sandbox::new();
        sandbox.write(
            "d.csv",
            csv(
                "when,stn,obs,a,b",
                (0..180).map(|case| row((case / 6, case % 6))),
            ),
        );
        study(&sandbox, "horizon = 1", keys);
        assert_close(sandbox.numbers("tests", "statistic")[0], t_test);
        assert_eq!(sandbox.numbers("tests", "df"), [29.0]);
        study(&sandbox, "", keys);
        statistics.push(sandbox.numbers("tests", "statistic")[0]);
    }
    statistics
        .iter()
        .for_each(|&statistic| assert_close(statistic, statistics[0]));
}

#[test]
fn a_comma_in_a_label_changes_nothing() {
    for top in ["", "variance = 'bartlett'"] {
        let errors = ["run ", "run, "].map(|start| {
            let (sandbox, mut normal) = (Sandbox::new(), normals(2));
            sandbox.write(
                "d.csv",
                csv(
                    "id,obs,a,b",
                    (0..50).map(|case| format!("\"{start}{case}\",0,{},{}", normal(), normal())),
                ),
            );
            study(&sandbox, top, "'id'");
            sandbox.numbers("summary", "mcse")
        });
        assert_eq!(errors[0], errors[1]);
    }
}

#[test]
fn the_test_keeps_its_level_over_many_groups_and_no_interval_contradicts_it() {
    let (sandbox, mut normal) = (Sandbox::new(), normals(3));
    let mut rows = Vec::new();
    for group in 0..1500 {
        let mut difference = normal();
        for step in 0..30 {
            difference = 0.6 * difference + 0.8 * normal();
            let base = 50.0 + normal();
            rows.push(format!(
                "{},{group},0,{base},{}",
                30 * group + step,
                base + difference
            ));
        }
    }
    sandbox.write("d.csv", csv("case,batch,obs,a,b", rows));
    study(&sandbox, "group_by = 'batch'", "'case'");
    let rejected: Vec<_> = sandbox
        .numbers("group_tests", "p_value")
        .iter()
        .map(|&p| p < 0.05)
        .collect();
    let count = rejected.iter().filter(|&&is_rejected| is_rejected).count();
    assert!((60..120).contains(&count), "{count} of 1500");
    for (measure, parity) in [("difference", 0.0), ("relative", 1.0), ("skill", 0.0)] {
        let [lower, upper] =
            ["lower", "upper"].map(|end| sandbox.numbers("groups", &format!("{measure}_{end}")));
        let excluded = lower
            .iter()
            .zip(upper)
            .skip(1)
            .step_by(2)
            .map(|(&lower, upper)| lower > parity || upper < parity);
        assert_eq!(Vec::from_iter(excluded), rejected, "{measure}");
    }
}

#[test]
fn a_stated_horizon_gives_full_weight_to_its_lags() {
    let sandbox = Sandbox::new();
    let differences = [1.0, 2.0, 4.0, 5.0, 4.0, 2.0];
    sandbox.write(
        "d.csv",
        csv(
            "case,obs,a,b",
            (1..)
                .zip(differences)
                .map(|(case, d)| format!("{case},0,{},9", 9.0 + d)),
        ),
    );
    study(&sandbox, "horizon = 2", "'case'");
    // γ₀ = 2 and γ₁ = 2/3, over n + 1 − 2h + h(h − 1)/n = 10/3.
    assert_close(sandbox.numbers("tests", "statistic")[0], 3.0);
    study(&sandbox, "horizon = 3", "'case'");
    assert_has(&sandbox.texts("tests", "caveat")[0], "rejects too often");
}

#[test]
fn start_times_are_moved_on_whichever_key_they_are() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "o.csv",
        "stn,valid_time,obs\nA,2020-01-02,1\nA,2020-01-03,5\n",
    );
    sandbox.write(
        "f.csv",
        "stn,init,lead (h),forecast\nA,2020-01-01,24,1\nA,2020-01-02,24,5\n",
    );
    sandbox.study(
        "kind = 'data'; missing = 'omit'; [observations]; path = 'o.csv'; columns.case = ['stn', 'valid_time']; \
         [[forecast]]; name = 'f'; path = 'f.csv'; columns.case = ['stn', 'init']; [[score]]; rule = 'crps'",
    );
    assert_eq!(
        ["mean", "n"].map(|column| sandbox.numbers("summary", column)[0]),
        [0.0, 2.0]
    );
}

/// The folder is what the first release wrote. Never regenerate it.
#[test]
fn an_old_baseline_is_explained_and_can_be_had_again() {
    let sandbox = Sandbox::new();
    for (name, bytes) in sandbox.files(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/released")) {
        sandbox.write(&name, bytes);
    }
    let check = "check format-1-data.toml --out .";
    assert_has(&sandbox.exits(1, check).out, "docs/upgrading.md");
    assert_has(
        &sandbox
            .exits(1, &format!("{check} --set variance=bartlett"))
            .out,
        "docs/upgrading.md",
    );
    assert!(
        !sandbox
            .exits(1, &format!("{check} --set horizon=2"))
            .out
            .contains("upgrading")
    );
    sandbox.exits(
        0,
        &format!("{check} --set variance=bartlett --set score.log.ratio=true"),
    );
    sandbox.exits(0, "plot format-1-data");
}
