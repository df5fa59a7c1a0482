//! A stored number is at the threshold, bound or tie that it stands for, and no other score moves.

use std::f64::consts::LN_2;

use super::netcdf::Nc;
use super::{Files, crps};

type Store = fn(f64) -> f64;

/// The ways to store tenths, with what each stores for one tenth and what it then reads as.
const STORAGE: [(&str, &str, f64, Store); 4] = [
    ("f4", "", 0.1, |tenths| f64::from((tenths / 10.0) as f32)),
    ("i2", "scale_factor=f8:0.1", 1.0, |tenths| tenths * 0.1),
    ("i2", "scale_factor=f4:0.1", 1.0, |tenths| {
        tenths * f64::from(0.1_f32)
    }),
    ("i2", "scale_factor=f4:0.01", 10.0, |tenths| {
        10.0 * tenths * f64::from(0.01_f32)
    }),
];

/// Variables along `member` or two stations, given in tenths.
fn stored(storage: usize, variables: &[(&str, &[f64])]) -> Vec<u8> {
    let (kind, attributes, tenth, _) = STORAGE[storage];
    let add = |file: Nc, (declared, tenths): &(&str, &[f64])| {
        let values = Vec::from_iter(tenths.iter().map(|count| count * tenth));
        file.var(&format!("{kind} {declared}"), &values, attributes)
    };
    variables
        .iter()
        .fold(Nc::new("case=1 member=3 station=2"), add)
        .bytes()
}

#[test]
fn a_stored_value_is_at_its_threshold() {
    for (storage, (.., as_read)) in STORAGE.iter().enumerate() {
        for at in [1.0, 3.0, 7.0] {
            let (t, members) = (at / 10.0, [0.0, at, 9.0]);
            let rule = |rule: &str| format!("rule = {{ {} }}", rule.replace('T', &t.to_string()));
            let scores = [
                rule("kind = 'brier', threshold = T"),
                rule("kind = 'ranked-probability', thresholds = [T]"),
                rule("kind = 'ranked-log', thresholds = [T]"),
                rule(
                    "kind = 'outcome-weighted', rule = 'crps', weight = { kind = 'upper-tail', threshold = T }",
                ),
                rule(
                    "kind = 'outcome-weighted', rule = 'crps', weight = { kind = 'lower-tail', threshold = T }",
                ),
                format!(
                    "transform = {{ kind = 'indicator', threshold = {t} }}; rule = 'squared-error'"
                ),
                format!(
                    "transform = {{ kind = 'affine', scale = 10 }}; rule = {{ kind = 'brier', threshold = {at} }}"
                ),
                "rule = 'crps'".into(),
            ];
            let files = Files::new(
                stored(storage, &[("y case", &[at])]),
                stored(storage, &[("x case member", &members)]),
            );
            let files = files.scores(&scores.each_ref().map(String::as_str));
            let files = files.calibration(&format!("kind = 'reliability'; threshold = {t}"));
            let (ninth, plain) = (1.0 / 9.0, crps(&members.map(as_read), as_read(at)));
            files.gives(&[ninth, ninth, 1.5_f64.ln(), 0.0, 0.0, ninth, ninth, plain]);
            assert_eq!(files.column("reliability", "frequency"), [0.0]);
            assert!((files.column("reliability", "probability")[0] - 1.0 / 3.0).abs() < 1e-15);
        }
    }
}

#[test]
fn a_stored_value_is_at_its_bound() {
    for storage in 0..STORAGE.len() {
        for at in [1.0, 3.0, 7.0] {
            let (t, scores) = (at / 10.0, ["rule = 'log'"]);
            let (exact, rounded) = (format!("obs\n{t}\n"), stored(storage, &[("y case", &[at])]));
            let (parameters, censored) = (
                format!("location,scale\n{t},1\n"),
                "family = 'censored-normal'",
            );
            for keys in [
                format!("{censored}; parameters.lower = {t}"),
                format!("family = 'normal'; censor.upper = {t}"),
            ] {
                Files::new(&rounded, &parameters)
                    .forecast(&keys)
                    .scores(&scores)
                    .gives(&[LN_2]);
            }
            Files::new(&rounded, format!("location,scale,lower\n{t},1,{t}\n"))
                .forecast(censored)
                .scores(&scores)
                .gives(&[LN_2]);

            let bounded = stored(
                storage,
                &[
                    ("rate case", &[10.0]),
                    ("location case", &[at]),
                    ("mass case", &[5.0]),
                ],
            );
            let brier = format!("rule = {{ kind = 'brier', threshold = {t} }}");
            let files = Files::new(&exact, bounded)
                .forecast("family = 'exponential'")
                .scores(&[scores[0], &brier]);
            let files = files.calibration("kind = 'pit'; bins = 4");
            files.exits(0, "run");
            let found = [
                files.column("summary", "mean"),
                files.column("ranks", "frequency"),
            ]
            .concat();
            // The mass itself is read as it is stored.
            let is_near = |(a, b): (&f64, f64)| (a - b).abs() < 1e-7;
            assert!(
                found
                    .iter()
                    .zip([LN_2, 0.25, 0.5, 0.5, 0.0, 0.0])
                    .all(is_near),
                "{found:?}"
            );
        }
        let counts = Files::new(stored(storage, &[("y case", &[30.0])]), "lambda\n1\n")
            .forecast("family = 'poisson'");
        assert!(
            !counts
                .scores(&["rule = 'log'"])
                .gives(&[1.0 + 6_f64.ln()])
                .contains("note")
        );
    }
}

#[test]
fn ties_hold_between_files_of_different_precision() {
    for own in 0..STORAGE.len() {
        let others = (0..STORAGE.len()).map(|other| stored(other, &[("y case", &[3.0])]));
        for observed in others.chain(["obs\n0.3\n".into()]) {
            let files = Files::new(observed, stored(own, &[("x case member", &[3.0; 3])]))
                .calibration("kind = 'rank'");
            files.exits(0, "run");
            assert_eq!(files.column("ranks", "frequency"), [0.25; 4]);
        }
    }
    let members = stored(
        0,
        &[("x case member station", &[3.0, 0.0, 3.0, 1.0, 3.0, 2.0])],
    );
    let files = Files::new("case,station,obs\n1,1,0\n1,2,0.3\n", members)
        .calibration("kind = 'rank'; transform = 'maximum'");
    files.exits(0, "run");
    assert_eq!(files.column("ranks", "frequency"), [0.25; 4]);
}

#[test]
fn a_neighbour_of_the_threshold_stays_beside_it() {
    let above = f64::from(0.1_f32.next_up());
    let observed = Nc::new("case=1").var("f4 y case", &[above], "").bytes();
    Files::new(observed, "m1,m2\n0,0\n")
        .scores(&["rule = { kind = 'brier', threshold = 0.1 }"])
        .gives(&[1.0]);
}
