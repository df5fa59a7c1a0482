//! Comparisons that mean little or nothing say so, wherever their verdict is shown.

use super::{csv, normals};
use crate::common::{Sandbox, assert_close, assert_has};

const CASES: usize = 300;
const VOID: &str = "not comparable";

/// Standard normal observations in `o`, cut off below `least`.
fn observed(least: f64) -> Sandbox {
    let (sandbox, mut normal) = (Sandbox::new(), normals(1));
    sandbox.write(
        "o",
        csv("obs", (0..CASES).map(|_| normal().max(least).to_string())),
    );
    sandbox
}

impl Sandbox {
    fn constant(&self, file: &str, header: &str, row: &str) {
        self.write(file, csv(header, vec![row.to_owned(); CASES]));
    }

    fn ensemble(&self, file: &str, members: usize, mean: f64) {
        let mut normal = normals(10 + members as u64);
        let row = |_| Vec::from_iter((0..members).map(|_| (mean + normal()).to_string())).join(",");
        self.write(
            file,
            csv(
                &Vec::from_iter((1..=members).map(|m| format!("m{m}"))).join(","),
                (0..CASES).map(row),
            ),
        );
    }

    /// Compares the files `a` and `b`, which take these `keys`, and returns the terminal's text.
    #[track_caller]
    fn compare(&self, top: &str, [a, b]: [&str; 2], scores: &[&str]) -> String {
        let scores: String = (1..)
            .zip(scores)
            .map(|(number, keys)| format!("; [[score]]; name = 's{number}'; {keys}"))
            .collect();
        let forecasts = format!(
            "[[forecast]]; name = 'a'; path = 'a'; {a}; [[forecast]]; name = 'b'; path = 'b'; {b}"
        );
        self.study(&format!(
            "kind = 'data'; map_side = 0; {top}; [observations]; path = 'o'; {forecasts}{scores}"
        ))
        .out
    }

    /// For each test, whether it is void, and a part of its caveat or else nothing.
    #[track_caller]
    fn finds(&self, expected: &[(bool, &str)]) {
        let (verdicts, caveats) = (
            self.texts("tests", "verdict"),
            self.texts("tests", "caveat"),
        );
        assert_eq!(verdicts.len(), expected.len());
        for ((verdict, caveat), (is_void, part)) in verdicts.iter().zip(&caveats).zip(expected) {
            assert_eq!(
                (verdict == VOID, caveat.is_empty()),
                (*is_void, part.is_empty()),
                "{verdicts:?} {caveats:?}"
            );
            assert_has(caveat, part);
        }
    }
}

const FAIR: &str = "rule = { kind = 'energy', estimator = 'fair' }";

#[test]
fn sizes_that_differ_are_named_everywhere_unless_the_estimator_is_fair() {
    let sandbox = observed(f64::MIN);
    sandbox.ensemble("a", 5, 0.0);
    sandbox.ensemble("b", 50, 0.35);
    let terminal = sandbox.compare(
        "",
        ["", ""],
        &["rule = 'crps'", FAIR, "sum = { s1 = 1, s2 = 1 }"],
    );
    let caveat = "`a` has 5 members and `b` 50";
    sandbox.finds(&[
        (false, caveat),
        (false, ""),
        (false, "estimator = \"fair\""),
    ]);
    assert_has(&terminal, &format!("[1] {caveat}"));
    assert!(
        sandbox
            .report("results/s/report.html")
            .matches(caveat)
            .count()
            >= 3
    );
    let is_starred = |name| {
        sandbox
            .read(&format!("results/s/figures/{name}.svg"))
            .contains("*<")
    };
    assert_eq!(
        ["s1", "s2", "s3", "power"].map(is_starred),
        [true, false, true, true]
    );
    sandbox.ensemble("b", 5, 0.35);
    sandbox.compare("", ["", ""], &["rule = 'crps'"]);
    sandbox.finds(&[(false, "")]);
    sandbox.compare(
        "",
        ["", "members_are = 'quantiles'"],
        &["rule = 'crps'", FAIR],
    );
    sandbox.finds(&[(false, ""), (true, "`b` are quantiles")]);
}

#[test]
fn quantiles_are_neither_draws_nor_a_distribution() {
    let sandbox = observed(f64::MIN);
    sandbox.constant("a", "mean,sd", "0,1");
    sandbox.constant("b", "mean,sd", "0,1.5");
    let terminal = sandbox.compare(
        "",
        ["family = 'normal'; members = 10"; 2],
        &["rule = 'crps'", FAIR],
    );
    sandbox.finds(&[(false, ""), (true, "not independent draws")]);
    assert_has(&terminal, "not comparable [1]");
    assert_eq!(sandbox.texts("power", "answer")[1], VOID);
    assert_eq!(sandbox.texts("tests", "p_value")[1], "");

    let levels =
        "quantile_levels = [0.05, 0.5, 0.95]; columns = { quantiles = ['lo', 'mid', 'hi'] }";
    let scores = ["rule = 'crps'", "rule = 'absolute-error'"];
    sandbox.constant("b", "lo,mid,hi", "-1.1,0.5,2.1");
    sandbox.compare("", ["family = 'normal'", levels], &scores);
    sandbox.finds(&[(true, "same set"), (false, "")]);
    sandbox.constant("a", "lo,mid,hi", "-1.6,0,1.6");
    sandbox.compare("", [levels, levels], &scores);
    sandbox.finds(&[(false, ""), (false, "")]);
}

#[test]
fn a_probability_is_not_set_against_a_density() {
    let sandbox = observed(0.0);
    sandbox.constant("a", "location,scale,lower", "0,1,0");
    sandbox.constant("b", "rate", "3");
    let scores = [
        "rule = 'log'",
        "rule = 'crps'",
        "rule = { kind = 'censored-likelihood', weight = { kind = 'upper-tail', threshold = 1 } }",
    ];
    sandbox.compare(
        "",
        ["family = 'censored-normal'", "family = 'exponential'"],
        &scores,
    );
    sandbox.finds(&[
        (true, "`a` gives a probability and `b` a density"),
        (false, ""),
        (false, ""),
    ]);
    sandbox.constant("b", "location,scale,lower", "45,1,0");
    sandbox.compare("", ["family = 'censored-normal'"; 2], &scores[..1]);
    sandbox.finds(&[(false, "")]);
}

#[test]
fn a_score_without_a_natural_zero_has_no_ratio() {
    let sandbox = observed(f64::MIN);
    sandbox.constant("a", "mean,sd", "0,2");
    sandbox.constant("b", "mean,sd", "0,1");
    let scores = [
        "rule = 'log'",
        "rule = 'dawid-sebastiani'",
        "sum = { s1 = 1, s4 = 1 }",
        "rule = 'crps'",
        "rule = 'log'; ratio = true",
    ];
    assert_has(
        &sandbox.compare("", ["family = 'normal'"; 2], &scores),
        "Difference",
    );
    for column in ["relative", "relative_lower", "skill", "skill_upper"] {
        let has_value = sandbox
            .numbers("summary", column)
            .into_iter()
            .skip(1)
            .step_by(2)
            .map(f64::is_finite);
        assert_eq!(Vec::from_iter(has_value), [false, false, false, true, true]);
    }
}

#[test]
fn undefined_cases_reward_no_one_and_the_terminal_shows_the_table() {
    let sandbox = observed(f64::MIN);
    let weighted = "rule = { kind = 'outcome-weighted', rule = 'crps', weight = { kind = 'upper-tail', threshold = 1 } }";
    sandbox.ensemble("a", 40, 0.0);
    sandbox.ensemble("b", 40, -20.0);
    sandbox.compare("", ["", ""], &[weighted]);
    sandbox.finds(&[(true, "`b` has no score in")]);

    sandbox.write("o", "obs\n1\n4\n4\n9\n");
    sandbox.write("a", "forecast\n4\n1\n169\n25\n");
    sandbox.write("b", "forecast\n4\n1\n-1\n36\n");
    let terminal = sandbox.compare("", ["", ""], &["rule = 'crps'; transform = 'sqrt'"]);
    assert_close(sandbox.numbers("summary", "relative")[1], 5.0 / 4.0);
    assert_has(&terminal, " 1.25");
}

#[test]
fn members_lost_to_scattered_gaps_void_a_comparison_and_absent_ones_do_not() {
    let (sandbox, mut normal) = (Sandbox::new(), normals(2));
    let places = || (0..40).flat_map(|case| (0..6).map(move |site| (case, site)));
    sandbox.write(
        "o",
        csv(
            "case,site,obs",
            places().map(|(case, site)| format!("{case},s{site},{}", normal())),
        ),
    );
    let mut write = |file, is_missing: fn(usize, usize) -> bool| {
        let row = |(case, site)| {
            let members = (0..8).map(|member| {
                if is_missing(site, member) {
                    ",".into()
                } else {
                    format!(",{}", normal())
                }
            });
            format!("{case},s{site}{}", String::from_iter(members))
        };
        sandbox.write(
            file,
            csv("case,site,m1,m2,m3,m4,m5,m6,m7,m8", places().map(row)),
        );
    };
    write("a", |_, _| false);
    write("b", |site, member| site == member);
    sandbox.compare("missing = 'omit'", ["", ""], &["rule = 'crps'", FAIR]);
    sandbox.finds(&[(true, "`b` loses 75 % of its members"), (false, "")]);
    write("b", |_, member| member < 6);
    sandbox.compare(
        "missing = 'omit'",
        ["", "columns.members = 'm*'"],
        &["rule = 'crps'"],
    );
    sandbox.finds(&[(false, "`a` has 8 members and `b` 2")]);
}

#[test]
fn a_sample_without_the_event_is_not_taken_as_certain_in_silence() {
    let sandbox = observed(f64::MIN);
    sandbox.constant("a", "mean,sd", "0,2");
    sandbox.constant("b", "mean,sd", "0,3");
    sandbox.compare(
        "",
        ["family = 'normal'"; 2],
        &["rule = { kind = 'brier', threshold = 6 }"],
    );
    sandbox.finds(&[(false, "same in every case")]);
}

fn simulate(truth: &str, other: &str, scores: &[&str]) -> (Sandbox, String) {
    let sandbox = Sandbox::new();
    let scores: String = (1..)
        .zip(scores)
        .map(|(number, keys)| format!("; [[score]]; name = 's{number}'; {keys}"))
        .collect();
    let said = sandbox.study(&format!(
        "kind = 'field'; [design]; grid = [2, 1]; observations = 50; members = 20; [truth]; range = 1; {truth}; \
         [[forecast]]; name = 'a'; [[forecast]]; name = 'b'; {other}{scores}"
    ));
    (sandbox, said.out)
}

#[test]
fn a_rule_is_improper_outside_its_families() {
    let scores = [
        "rule = 'hyvarinen'",
        "rule = 'multivariate-quadratic'",
        "rule = 'naive-linear'",
        "rule = 'crps'",
    ];
    for family in [
        "{ kind = 'exponential', rate = 1 }",
        "{ kind = 'laplace', location = 0, scale = 1 }",
    ] {
        let (sandbox, terminal) = simulate(
            &format!("marginal = {family}"),
            "marginal = 'normal'",
            &scores,
        );
        sandbox.finds(&[
            (true, "smooth densities"),
            (true, "normal truth"),
            (false, "improper"),
            (false, ""),
        ]);
        assert_has(&terminal, "Improper: s1, s2, s3\n");
    }
    let (sandbox, _) = simulate(
        "",
        "marginal = { kind = 'student', df = 3, sd = 1 }",
        &scores[..2],
    );
    sandbox.finds(&[(false, ""), (false, "")]);
}

#[test]
fn reordering_spoils_a_fair_score_only_across_locations() {
    let cellwise = "rule = { kind = 'crps', estimator = 'fair' }; method = 'ensemble'";
    let (sandbox, _) = simulate(
        "",
        "reorder = 'schaake'",
        &[FAIR, cellwise, "rule = 'energy'"],
    );
    sandbox.finds(&[(true, "`b` are reordered"), (false, ""), (false, "")]);
}

#[test]
fn a_case_with_gaps_adds_only_its_cells_to_the_fractions_skill_score() {
    // Day 1 has four hits, and the only cell that is seen on day 2 is a miss.
    let sandbox = Sandbox::new();
    let rows = "1,1,1,5,5 1,1,2,5,5 1,2,1,5,5 1,2,2,5,5 2,1,1,5,0 2,1,2,,0 2,2,1,,0 2,2,2,,0";
    sandbox.write(
        "d",
        csv("case,x,y,obs,forecast", rows.split(' ').map(String::from)),
    );
    sandbox.study(
        "kind = 'data'; missing = 'omit'; observations.path = 'd'; forecast = [{ name = 'f', path = 'd' }]; \
         [[score]]; name = 's{patch}'; patch = [1, 2]; rule = { kind = 'fractions-skill', threshold = 1 }",
    );
    for mean in sandbox.numbers("summary", "mean") {
        assert_close(mean, 1.0 / 9.0);
    }
}
