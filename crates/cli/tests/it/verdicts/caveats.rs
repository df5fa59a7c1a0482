//! Comparisons that mean little or nothing say so, wherever their verdict is shown.

use super::{csv, day, normals};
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
    sandbox.finds(&[(false, "With 5 members the rule is improper")]);
    sandbox.compare(
        "",
        ["", "members_are = 'quantiles'"],
        &["rule = 'crps'", FAIR],
    );
    sandbox.finds(&[(false, "With 5 members"), (true, "`b` are quantiles")]);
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
    sandbox.finds(&[(false, ""), (false, "With 20 members")]);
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

#[test]
fn a_score_of_a_rare_event_says_how_few_cases_have_it() {
    let sandbox = Sandbox::new();
    // Three observations are 3, and the others lie between -1 and 1.
    let value = |case: usize| match case % 100 {
        50 => 3.0,
        rest => rest as f64 / 50.0 - 1.0,
    };
    sandbox.write(
        "o",
        csv("obs", (0..CASES).map(|case| value(case).to_string())),
    );
    sandbox.constant("a", "mean,sd", "0,1");
    sandbox.constant("b", "mean,sd", "0.1,1");
    let weighted = |kind: &str, threshold: i32| {
        format!(
            "rule = {{ kind = {kind}, weight = {{ kind = 'upper-tail', threshold = {threshold} }} }}"
        )
    };
    let rare = [
        "rule = { kind = 'brier', threshold = 2 }",
        "rule = { kind = 'ranked-probability', thresholds = [2, 2.5] }",
        "rule = { kind = 'quantile', level = 0.99 }",
        "rule = { kind = 'interval', coverage = 0.95 }",
        "rule = 'crps'; transform = { kind = 'upper-tail', threshold = 2 }",
        "rule = 'squared-error'; transform = { kind = 'indicator', threshold = 3 }",
        "rule = { kind = 'expression', value = '(cdf(2) - (obs <= 2))^2' }",
        "sum = { s1 = 1 }",
        &weighted("'censored-likelihood'", 2),
        &weighted("'outcome-weighted', rule = 'crps'", 2),
    ];
    sandbox.compare("", ["family = 'normal'"; 2], &rare);
    sandbox.finds(&[(false, "Only 3 of the 300 cases have"); 10]);
    // A weight on every observation leaves nothing rare.
    let common = [
        "rule = { kind = 'brier', threshold = 0 }",
        "rule = { kind = 'quantile', level = 0.5 }",
        "rule = 'crps'; transform = { kind = 'upper-tail', threshold = -2 }",
        &weighted("'censored-likelihood'", -2),
    ];
    sandbox.compare("", ["family = 'normal'"; 2], &common);
    sandbox.finds(&[(false, ""); 4]);
}

#[test]
fn events_that_neither_ensemble_foresees_tell_nothing() {
    let sandbox = Sandbox::new();
    // Every tenth case has the event, and `b` foresees it in three.
    sandbox.write(
        "o",
        csv("obs", (0..CASES).map(|case| (case % 10).to_string())),
    );
    sandbox.constant("a", "m1,m2", "0,1");
    let row = |case: usize| if case % 100 == 9 { "9,9" } else { "0,1" }.to_owned();
    sandbox.write("b", csv("m1,m2", (0..CASES).map(row)));
    sandbox.compare(
        "",
        ["", ""],
        &["rule = { kind = 'brier', threshold = 8, estimator = 'fair' }"],
    );
    sandbox.finds(&[(false, "Only 3 of the 300 cases show a large difference")]);
}

#[test]
fn events_are_counted_by_date_in_each_group_with_stations_and_gaps() {
    let (sandbox, mut normal) = (Sandbox::new(), normals(3));
    // All stations have the event on one date of the first group, and on 20 of the second.
    let mut row = |(date, site): (usize, usize)| {
        let has_event = date == 7 || date >= 60;
        let observed = if has_event { 9.0 } else { normal() };
        let gap = if site == 1 && date % 2 == 1 { "" } else { "0" };
        let [a, b] = [normal(), normal()];
        format!(
            "{},{},s{site},{observed},{a},{b},{gap}",
            day(date),
            date / 40
        )
    };
    let places = (0..80).flat_map(|date| (0..15).map(move |site| (date, site)));
    sandbox.write(
        "d",
        csv("date,half,site,obs,m1,m2,m3", places.map(&mut row)),
    );
    for (missing, columns) in [
        ("omit", ""),
        ("skip", ""),
        ("skip", "case = ['date', 'site'], "),
    ] {
        sandbox.study(&format!(
            "kind = 'data'; missing = '{missing}'; group_by = 'half'; map_side = 0; \
             observations = {{ path = 'd', columns = {{ {columns}value = 'obs' }} }}; \
             [[forecast]]; name = 'a'; path = 'd'; columns = {{ {columns}members = ['m1', 'm2'] }}; \
             [[forecast]]; name = 'b'; path = 'd'; columns = {{ {columns}members = ['m1', 'm2', 'm3'] }}; \
             [[score]]; name = 's'; transform = {{ kind = 'expression', value = 'max(value, 6.1)' }}; \
             rule = {{ kind = 'crps', estimator = 'fair' }}"
        ));
        let caveats = sandbox.texts("group_tests", "caveat");
        assert_has(&caveats[0], "Only 1 of the 40 ");
        assert_eq!([&caveats[1], &sandbox.texts("tests", "caveat")[0]], [""; 2]);
    }
}

#[test]
fn a_rule_that_is_improper_for_few_members_says_how_many_it_needs() {
    let scores = [
        "rule = 'dawid-sebastiani'; method = 'ensemble'",
        "rule = 'multivariate-dawid-sebastiani'; method = 'ensemble'",
        "rule = 'multivariate-dawid-sebastiani'",
        "rule = { kind = 'quantile', level = 0.95 }; method = 'ensemble'",
    ];
    let (sandbox, _) = simulate("", "sd = 1.2", &scores);
    sandbox.finds(&[
        (false, ""),
        (false, "at least 48"),
        (false, ""),
        (false, "at least 40"),
    ]);

    // One observation in 20 has the event, which most ensembles of 20 members have once or never.
    let sandbox = Sandbox::new();
    sandbox.write(
        "o",
        csv("obs", (0..CASES).map(|case| (case % 20).to_string())),
    );
    sandbox.ensemble("a", 20, 17.0);
    sandbox.ensemble("b", 20, 16.0);
    let scores = [
        "rule = { kind = 'brier', threshold = 18 }",
        "rule = 'crps'; transform = { kind = 'upper-tail', threshold = 18.5 }",
        "rule = { kind = 'brier', threshold = 18, estimator = 'fair' }",
    ];
    sandbox.compare("", ["", ""], &scores);
    sandbox.finds(&[(false, "at least 40"), (false, "at least 40"), (false, "")]);
}

#[test]
fn a_climatology_that_holds_the_neighbouring_days_says_so_until_a_gap_leaves_them_out() {
    let sandbox = Sandbox::new();
    let compare = |memory: f64, keys: &str| {
        let (mut normal, mut rows) = (normals(4), Vec::new());
        for site in 0..10 {
            let mut value = normal();
            for date in 0..336 {
                value = memory * value + (1.0 - memory * memory).sqrt() * normal();
                rows.push(format!("{},s{site},{value}", day(date)));
            }
        }
        sandbox.write("o", csv("date,site,obs", rows));
        sandbox.study(&format!(
            "kind = 'data'; map_side = 0; observations.path = 'o'; \
             [[forecast]]; name = 'true'; family = 'normal'; parameters = {{ mean = 0, sd = 1 }}; \
             [[forecast]]; name = 'pool'; baseline = 'climatology'; {keys}; \
             [[score]]; name = 's'; rule = {{ kind = 'crps', estimator = 'fair' }}"
        ));
        sandbox.numbers("summary", "relative")[1]
    };
    for keys in ["window = 15", "by = 'month'"] {
        assert!(compare(0.8, keys) < 0.9);
        sandbox.finds(&[(false, "`pool` holds the observations of the days around")]);
    }
    assert!(compare(0.8, "window = 30; gap = 10") > 1.0);
    sandbox.finds(&[(false, "")]);
    compare(0.0, "window = 15");
    sandbox.finds(&[(false, "")]);
}

#[test]
fn a_gap_leaves_out_the_days_up_to_it() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "o",
        csv(
            "date,obs",
            (0..7).map(|date| format!("{},{}", day(date), date * date)),
        ),
    );
    sandbox.write("f", format!("date,forecast\n{},0\n", day(3)));
    let config = "kind = 'data'; observations.path = 'o'; score = [{ rule = 'squared-error' }]; \
        forecast = [{ name = 'f', path = 'f' }, { name = 'pool', baseline = 'climatology', gap = 2 }]";
    sandbox.study(config);
    assert_close(sandbox.numbers("summary", "mean")[1], 81.0);
    let refused = sandbox.exits(2, "run s.toml --set forecast.2.gap=3");
    assert_has(&refused.err, "beyond the `gap`");
}

#[test]
fn the_caveat_on_few_members_holds_for_any_sizes_and_gives_a_remedy_that_works() {
    let caveat = |members: usize, rule: &str| {
        let sandbox = Sandbox::new();
        let config = format!(
            "kind = 'field'\ndesign = {{ grid = [1, 1], members = 5, observations = 200, repetitions = 1 }}\n\
             forecast = [{{ name = 'a' }}, {{ name = 'b', mean = 0.5, members = {members} }}]\n\
             score = [{{ rule = {rule}, method = 'ensemble' }}]"
        );
        sandbox.write("s.toml", config);
        sandbox.exits(0, "run s.toml");
        let tests = sandbox.table("results/s/tests.csv");
        tests.rows().next().unwrap().text("caveat").to_string()
    };
    assert_has(
        &caveat(8, "'dawid-sebastiani'"),
        "With 5 members the rule is improper",
    );
    let smooth = "{ kind = 'outcome-weighted', rule = 'crps', weight = { kind = 'gaussian-cdf', mean = 0 } }";
    assert_has(&caveat(5, smooth), "to the truth; use at least");
}
