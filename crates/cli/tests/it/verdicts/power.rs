//! Power for differences that are far from normal.

use crate::common::{Sandbox, assert_has};

const STUDENT: &str = "marginal = { kind = 'student', df = 5, sd = 1 }";
const NORMAL: &str = "marginal = 'normal'";

fn simulate(design: &str, [truth, rival]: [&str; 2], scores: &[String]) -> Sandbox {
    let sandbox = Sandbox::new();
    let scores: String = scores
        .iter()
        .map(|rule| format!("; [[score]]; rule = {rule}"))
        .collect();
    sandbox.study(&format!(
        "kind = 'field'; [design]; grid = [1, 1]; {design}; [truth]; range = 1; {truth}; \
         [[forecast]]; name = 'true'; [[forecast]]; name = 'rival'; {rival}{scores}"
    ));
    sandbox
}

fn likelihood(kind: &str, threshold: f64) -> String {
    format!(
        "{{ kind = '{kind}-likelihood', weight = {{ kind = 'lower-tail', threshold = {threshold} }} }}"
    )
}

/// The shares of direct simulations of 100 cases, in the setting of Diks, Panchenko and van Dijk
/// (2011), that find the rival worse and better.
#[test]
fn resampling_gives_the_rejections_of_tests_in_the_tail() {
    let of_normal = [
        ("conditional", -1.5, 0.396, 0.0),
        ("censored", -2.5, 0.190, 0.0),
        ("censored", 0.5, 0.164, 0.001),
    ];
    let of_student = [
        ("conditional", -1.5, 0.0, 0.135),
        ("censored", -2.5, 0.0, 0.108),
    ];
    for (margins, rows) in [
        ([NORMAL, STUDENT], &of_normal[..]),
        ([STUDENT, NORMAL], &of_student),
    ] {
        let scores = Vec::from_iter(rows.iter().map(|row| likelihood(row.0, row.1)));
        let sandbox = simulate("observations = 100; repetitions = 1000", margins, &scores);
        let [power, wrong_way] = ["resampled_power", "resampled_wrong_way"]
            .map(|column| sandbox.numbers("power", column));
        for (index, &(.., worse, better)) in rows.iter().enumerate() {
            assert!(
                (power[index] - worse).abs() < 0.05 && (wrong_way[index] - better).abs() < 0.05,
                "{power:?} {wrong_way:?}"
            );
        }
    }
}

#[test]
fn a_tail_too_heavy_to_say_is_marked() {
    let sandbox = simulate(
        "observations = 20000",
        [STUDENT, NORMAL],
        &["'log'".into(), "'crps'".into()],
    );
    assert_eq!(sandbox.texts("power", "heavy_tailed"), ["true", "false"]);
    assert_has(
        &sandbox.read("results/s/report.html"),
        ">too heavy to say</td>",
    );
}
