//! GRIB files that ecCodes wrote, beside the values and places that it reads from them.
#![cfg(feature = "grib")]

use super::{Files, crps, fixture, mean};
use crate::common::assert_has;

fn grib(name: &str) -> Vec<u8> {
    fixture(&format!("grib/{name}"))
}

#[test]
fn each_value_lies_where_eccodes_has_it() {
    for name in [
        "simple-1",
        "simple-2",
        "bitmap-1",
        "bitmap-ccsds",
        "complex",
        "ieee",
        "upwards",
        "westwards",
        "by-column",
        "gaussian",
        "reduced-1",
        "reduced-2",
    ] {
        let files = Files::new(grib(&format!("{name}.nc")), grib(&format!("{name}.grib")));
        let said = files.top("missing = 'omit'").gives(&[0.0]);
        assert_eq!(
            said.contains("Missing values"),
            name.contains("bitmap"),
            "{name}: {said}"
        );
    }
}

#[test]
fn messages_go_by_member_step_and_level() {
    // A value is 100 × the member + the step + the level / 100, at every cell.
    let expected = |level: f64| {
        mean([6.0, 12.0].map(|step| {
            crps(
                &[100.0, 200.0].map(|member| member + step + level / 100.0),
                step + level / 100.0,
            )
        }))
    };
    for edition in [1, 2] {
        let files = || {
            Files::new(
                grib(&format!("control-{edition}.grib")),
                grib(&format!("members-{edition}.grib")),
            )
        };
        files().top("select.level = 500").gives(&[expected(500.0)]);
        files().is_refused(&["level", "500", "850"]);
        files()
            .observations("select.level = 850")
            .forecast("select.level = 500")
            .is_refused(&["850", "500"]);
    }
}

#[test]
fn other_grids_are_sites() {
    assert_has(
        &Files::new(grib("polar.grib"), grib("polar.grib")).gives(&[0.0]),
        "sites",
    );
    Files::new(grib("polar.grib"), grib("reduced-2.grib")).exits(2, "run");
}

#[test]
fn what_cannot_be_read_is_named() {
    let whole = grib("members-2.grib");
    Files::shared(grib("jpeg.grib")).is_refused(&["message 1", "JPEG 2000"]);
    Files::shared(&whole[..whole.len() - 9]).is_refused(&["message 8", "damaged"]);
    Files::new(grib("simple-2.grib"), grib("simple-2.grib").repeat(2))
        .is_refused(&["message 2", "message 1"]);
}
