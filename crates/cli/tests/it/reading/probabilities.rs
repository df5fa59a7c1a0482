//! Probabilities of events and categories, directions, and tables of other shapes.

use super::{Files, crps, mean};
use crate::common::Sandbox;

fn table(text: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.write("t", text);
    sandbox
}

#[test]
fn an_event_is_given_as_0_and_1_or_by_its_values() {
    let table = table("case,won,temp,p\n1,1,0,0.8\n2,0,3,0.4\n");
    for outcome in ["--obs-variable won", "--obs-variable temp --event '<= 0'"] {
        table.scores(
            &format!("--obs t --forecast t --probabilities p --rule brier {outcome}"),
            &[(0.04 + 0.16) / 2.0],
        );
    }
    table.refuses(
        "--obs t --forecast t --probabilities p --obs-variable temp --event cold",
        &["cold"],
    );
}

#[test]
fn a_category_is_given_by_its_name_or_by_a_1_in_its_column() {
    let table = table(
        "case,home,draw,away,h,d,a,result\n1,0.5,0.3,0.2,0,1,0,draw\n2,0.1,0.3,0.6,0,0,1,away\n",
    );
    let expected = [
        -(0.3_f64.ln() + 0.6_f64.ln()) / 2.0,
        (0.25 + 0.04 + 0.01 + 0.16) / 2.0,
    ];
    let flags =
        "--obs t --forecast t --probabilities home,draw,away --rule log --rule ranked-probability";
    table.scores(&format!("{flags} --outcomes h,d,a"), &expected);
    table.scores(&format!("{flags} --obs-variable result"), &expected);
    table.refuses(&format!("{flags} --outcomes h,d,home"), &["row 2"]);
    table.write("t", table.read("t").replace("1,away", "1,abandoned"));
    table.refuses(
        &format!("{flags} --obs-variable result"),
        &["row 3", "abandoned"],
    );
}

#[test]
fn a_table_may_lack_a_header() {
    let table = table("2.5,1,2,4\n0,3,4,5\n");
    table.refuses("--obs t --forecast t", &["header"]);
    let expected = mean([crps(&[1.0, 2.0, 4.0], 2.5), crps(&[3.0, 4.0, 5.0], 0.0)]);
    table.scores(
        "--obs t --forecast t --no-header --obs-variable V1 --members V2,V3,V4",
        &[expected],
    );
}

#[test]
fn a_row_about_the_station_may_stand_above_the_table() {
    let about = "latitude,longitude,elevation\n52.5,13.5,38\n\n";
    Files::shared(format!("{about}time,obs,forecast\n2025-03-01T00:00,1,3\n")).gives(&[2.0]);
    Files::shared("case,obs,forecast\n1,1,9\n\ncase,obs,forecast\n2,1,3\n").exits(2, "run");
}

#[test]
fn one_number_with_both_marks_settles_the_others() {
    Files::shared("case,obs,forecast\n1,\"1,523\",\"1,555.62\"\n").gives(&[1555.62 - 1523.0]);
    Files::shared("case;obs;forecast\n1;1,523;1,523\n2;7;1,555.62\n")
        .gives(&[(1555.62 - 7.0) / 2.0]);
}

#[test]
fn a_skipped_member_counts_at_the_other_sites() {
    let files = || Files::shared("case,site,obs,m1,m2,m3\n1,A,0,1,NA,3\n1,B,0,4,9,6\n");
    files()
        .top("missing = 'skip'")
        .gives(&[mean([crps(&[1.0, 3.0], 0.0), crps(&[4.0, 9.0, 6.0], 0.0)])]);
    files()
        .top("missing = 'omit'")
        .gives(&[mean([crps(&[1.0, 3.0], 0.0), crps(&[4.0, 6.0], 0.0)])]);
}

#[test]
fn directions_are_as_far_apart_as_the_shorter_arc() {
    let (members, y) = ([350.0, 10.0, 200.0, -45.0], 5.0);
    let arc = |a: f64, b: f64| (a - b).to_radians().cos().acos().to_degrees();
    let expected =
        mean(members.map(|x| arc(x, y) - mean(members.map(|other| arc(x, other))) / 2.0));
    Files::shared("case,obs,m1,m2,m3,m4\n1,5,350,10,200,-45\n")
        .scores(&["rule = { kind = 'crps', period = 360 }"])
        .gives(&[expected]);
}

#[test]
fn formats_that_are_not_read_are_named_with_the_way_on() {
    let sandbox = table("case,obs\n1,1\n");
    for (file, path, bytes, parts) in [
        ("f.zarr/.zgroup", "f.zarr", &b"{}"[..], ["Zarr", "Python"]),
        ("f.arrow", "f.arrow", b"ARROW1\0\0", ["Arrow", "Parquet"]),
        (
            "f.xlsx",
            "f.xlsx",
            b"PK\x03\x04\x14\0",
            ["spreadsheet", "CSV"],
        ),
    ] {
        sandbox.write(file, bytes);
        sandbox.refuses(&format!("--obs t --forecast {path}"), &parts);
    }
}
