//! Grids that go round the globe, and the dates that the Schaake shuffle borrows from.

use super::{csv, day, normals};
use crate::common::{Sandbox, assert_close};

const SCORES: [&str; 10] = [
    "rule = 'crps'; patch = 3; transform = 'mean'",
    "rule = 'crps'; patch = 3; stride = 2; transform = 'maximum'",
    "rule = 'energy'; patch = { x = 2, y = 3 }",
    "rule = { kind = 'variogram', max_distance = 2 }",
    "rule = { kind = 'variogram', weights = { kind = 'inverse-distance', angle = 30, ratio = 2 } }",
    "rule = 'crps'; transform = { kind = 'p-variation', p = 1 }",
    "rule = 'crps'; transform = { kind = 'directed-variogram', dx = 2, dy = -1 }",
    "rule = 'crps'; transform = { kind = 'isotropy', lag = 1 }",
    "rule = 'energy'; transform = 'wavelet'",
    "rule = 'squared-error'; patch = { x = 3, y = 1 }; transform = 'mean'",
];

#[test]
fn both_conventions_of_longitude_score_alike() {
    let run = |west: i32, top: &str| {
        let (sandbox, mut normal) = (Sandbox::new(), normals(1));
        let row = |at: i32| {
            let (case, lon, lat) = (at / 40, (at / 4 % 10 * 36 - west) % 360 + west, at % 4 * 10);
            format!("{case},{lon},{lat},{},{},{}", normal(), normal(), normal())
        };
        sandbox.write("d.csv", csv("case,lon,lat,obs,m1,m2", (0..120).map(row)));
        let scores: String = (1..)
            .zip(SCORES)
            .map(|(number, keys)| format!("; [[score]]; name = 's{number}'; {keys}"))
            .collect();
        sandbox.study(&format!(
            "kind = 'data'; weights = 'cos-latitude'; {top}; [observations]; path = 'd.csv'; [[forecast]]; name = 'f'; path = 'd.csv'; \
             [[calibration]]; kind = 'rank'; patch = 3; transform = 'mean'{scores}"
        ));
        let places = sandbox
            .numbers("maps", "x")
            .into_iter()
            .map(|east| east.rem_euclid(360.0));
        let mut places = Vec::from_iter(places);
        places.sort_by(f64::total_cmp);
        (
            sandbox.numbers("summary", "mean"),
            [places, sandbox.numbers("ranks", "frequency")].concat(),
        )
    };
    let (from_greenwich, from_date_line) = (run(0, ""), run(-180, ""));
    let values = |(means, rest): &(Vec<f64>, Vec<f64>)| [&means[..], rest].concat();
    assert_eq!(values(&from_greenwich).len(), values(&from_date_line).len());
    values(&from_greenwich)
        .into_iter()
        .zip(values(&from_date_line))
        .for_each(|(a, b)| assert_close(a, b));
    let (cut_open, _) = run(0, "wrap = false");
    assert!(
        cut_open
            .iter()
            .zip(&from_greenwich.0)
            .all(|(a, b)| (a - b).abs() > 1e-6),
        "{cut_open:?}"
    );
}

#[test]
fn each_lead_is_shuffled_as_if_it_were_alone() {
    let (sandbox, mut normal) = (Sandbox::new(), normals(2));
    let places =
        || (0..12).flat_map(|date| (0..3).map(move |site| format!("{},s{site}", day(date))));
    sandbox.write(
        "o.csv",
        csv(
            "valid_time,site,obs",
            places().map(|place| format!("{place},{}", normal())),
        ),
    );
    let rows = places().flat_map(|place| {
        let members = [(); 4].map(|()| normal().to_string()).join(",");
        [24, 48, 72].map(|lead| format!("{place},{lead},{members}"))
    });
    sandbox.write("f.csv", csv("valid_time,site,lead,m1,m2,m3,m4", rows));
    let config = |top: &str, keys: &str| {
        format!(
            "kind = 'data'; {top}; [observations]; path = 'o.csv'; [[forecast]]; name = 'f'; path = 'f.csv'; \
             reorder = 'schaake'; {keys}; [[score]]; rule = 'variogram'"
        )
    };
    sandbox.study(&config("", "select.lead = 24"));
    let alone = sandbox.numbers("summary", "mean")[0];
    sandbox.study(&config("group_by = 'lead'", ""));
    let by_lead = sandbox.numbers("groups", "mean");
    assert_eq!(by_lead.len(), 3);
    by_lead
        .into_iter()
        .for_each(|mean| assert_close(mean, alone));
}
