//! Several files as one source.

use super::netcdf::Nc;
use super::{crps, mean};
use crate::common::{Sandbox, assert_has};

const OBSERVED: &str =
    "date,station,obs\n2020-01-01,A,1\n2020-01-01,B,2\n2020-01-02,A,3\n2020-01-02,B,4\n";

fn value(day: f64, station: usize, member: f64) -> f64 {
    3.0 * day + 0.5 * station as f64 + member * member
}

fn expected() -> [f64; 1] {
    [mean((0..4_u8).map(|n| {
        crps(
            &[1.0, 2.0].map(|member| value((n / 2).into(), (n % 2).into(), member)),
            f64::from(n + 1),
        )
    }))]
}

fn part(days: &[f64], stations: &[usize], members: &[f64], units: &str) -> Vec<u8> {
    let at = |day, station| {
        members
            .iter()
            .map(move |&member| value(day, station, member))
    };
    let values = days
        .iter()
        .flat_map(|&day| stations.iter().flat_map(move |&station| at(day, station)));
    Nc::new(&format!(
        "time={} station={} member={}",
        days.len(),
        stations.len(),
        members.len()
    ))
    .days("time time", days, "")
    .names(
        "station station",
        &Vec::from_iter(stations.iter().map(|&at| &b"AB"[at..=at])),
        "",
    )
    .var("i4 member member", members, "")
    .var(
        "f8 t time station member",
        &Vec::from_iter(values),
        &format!("units={units}"),
    )
    .bytes()
}

fn folder(first: Vec<u8>, second: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("o", OBSERVED);
    sandbox.write("runs/1.nc", first);
    sandbox.write("runs/deep/2.nc", second);
    sandbox
}

#[test]
fn arrays_are_joined_along_whatever_tells_them_apart() {
    let (days, stations, members) = ([0.0, 1.0], [0, 1], [1.0, 2.0]);
    for [first, second] in [
        [1, 0].map(|at| part(&days[at..=at], &stations, &members, "K")),
        [1, 0].map(|at| part(&days, &stations[at..=at], &members, "K")),
        [1, 0].map(|at| part(&days, &stations, &members[at..=at], "K")),
    ] {
        let sandbox = folder(first, second);
        sandbox.write("runs/README.md", "Notes");
        assert_has(
            &sandbox.scores("--obs o --forecast runs", &expected()),
            "README.md",
        );
        assert_has(
            &sandbox.scores("--obs o --forecast 'runs/**/*.nc'", &expected()),
            "for `runs`",
        );
        sandbox.scores(
            r#"--obs o --forecast '{ path = ["runs/1.nc", "runs/deep/2.nc"] }'"#,
            &expected(),
        );
    }
}

#[test]
fn arrays_that_overlap_or_disagree_are_both_named() {
    let of = |day, units| part(&[day], &[0, 1], &[1.0, 2.0], units);
    folder(of(0.0, "K"), of(0.0, "K"))
        .refuses("--obs o --forecast runs", &["1.nc", "2.nc", "2020-01-01"]);
    folder(of(0.0, "K"), of(1.0, "degC"))
        .refuses("--obs o --forecast runs", &["1.nc", "2.nc", "units"]);
    let grid = |day, x: &[f64]| {
        Nc::new("time=1 x=2")
            .days("time time", &[day], "")
            .var("f8 x x", x, "")
            .var("f8 t time x", &[1.0, 2.0], "")
            .bytes()
    };
    folder(grid(0.0, &[1.0, 2.0]), grid(1.0, &[1.0, 3.0]))
        .refuses("--obs o --forecast runs", &["1.nc", "2.nc", "grids"]);
    folder(of(0.0, "K"), OBSERVED.into()).refuses(
        "--obs o --forecast runs",
        &["1.nc", "2.nc", "cannot be joined"],
    );
    folder(of(0.0, "K"), of(1.0, "K")).refuses(
        "--obs o --forecast 'runs/*.grib'",
        &["runs/*.grib", "no file"],
    );
}

#[test]
fn a_folder_may_stand_for_a_column() {
    let sandbox = Sandbox::new();
    sandbox.write("o", OBSERVED);
    for (station, name) in ["A", "B"].iter().enumerate() {
        for member in [1.0, 2.0] {
            let [first, second] = [0.0, 1.0].map(|day| value(day, station, member));
            sandbox.write(
                &format!("f/station={name}/member={member}/part.csv"),
                format!("date,value\n2020-01-01,{first}\n2020-01-02,{second}\n"),
            );
        }
    }
    sandbox.scores("--obs o --forecast f", &expected());
}

#[test]
fn each_table_is_read_as_it_was_saved() {
    let sandbox = Sandbox::new();
    sandbox.write("o", "date,obs\n2020-01-01,1\n2020-01-02,3\n");
    sandbox.write("f/1.csv", "date,value\n2020-01-01,1.5\n");
    sandbox.write("f/2.csv", "Value;Date\n4,5;2020-01-02\n");
    sandbox.scores("--obs o --forecast f", &[1.0]);
    for (text, part) in [
        ("date;value\n2020-01-02;1.114\n", "decimals or thousands"),
        ("date,value (K)\n2020-01-02,4\n", "1.csv"),
        ("date,value\n43832,4\n", "43832"),
    ] {
        sandbox.write("f/2.csv", text);
        sandbox.refuses("--obs o --forecast f", &["2.csv", part]);
    }
}
