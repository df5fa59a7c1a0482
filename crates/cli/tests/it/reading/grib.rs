//! GRIB files that ecCodes wrote, beside the values and places that it reads from them.
#![cfg(feature = "grib")]

use super::netcdf::Nc;
use super::{Files, crps, fixture, mean};
use crate::common::{Sandbox, assert_has};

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
        "region-1",
        "region-2",
        "ieee-1",
        "bitmap-ieee-1",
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
        files()
            .top("select.isobaricInhPa = 850")
            .gives(&[expected(850.0)]);
        files().is_refused(&["isobaricInhPa", "500", "850"]);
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
    let stations = Nc::new("time=1 site=12").days("time time", &[0.0], "").var(
        "f8 t time site",
        &[0.0; 12],
        "",
    );
    let files = || Files::new(stations.bytes(), grib("polar.grib"));
    assert_has(&files().exits(0, "run").err, "by their order alone");
    let said = files().top("ignore = ['order']").exits(0, "run").err;
    assert!(!said.contains("order"), "{said}");
}

#[test]
fn what_cannot_be_read_is_named() {
    let whole = grib("members-2.grib");
    Files::shared(grib("jpeg.grib")).is_refused(&["message 1", "JPEG 2000"]);
    Files::shared(&whole[..whole.len() - 9]).is_refused(&["message 8", "damaged"]);
    Files::new(grib("simple-2.grib"), grib("simple-2.grib").repeat(2))
        .is_refused(&["message 2", "message 1"]);
}

fn pair(observed: &str, forecast: &str) -> Files {
    Files::new(
        grib(&format!("{observed}.grib")),
        grib(&format!("{forecast}.grib")),
    )
}

/// Observations on the fixtures' grid, with one value for each of some days from 2020-01-01.
fn observed(days: &[f64], values: &[f64], attributes: &str) -> Vec<u8> {
    let cells = Vec::from_iter(values.iter().flat_map(|&value| [value; 12]));
    Nc::new(&format!("time={} lat=3 lon=4", days.len()))
        .days("time time", days, "")
        .var("f8 lat lat", &[50.0, 40.0, 30.0], "")
        .var("f8 lon lon", &[-10.0, 0.0, 10.0, 20.0], "")
        .var("f8 obs time lat lon", &cells, attributes)
        .bytes()
}

#[test]
fn a_constant_field_ignores_its_decimal_scale() {
    pair("2t-2", "constant-1").gives(&[6.5]);
    pair("2t-2", "constant-2").gives(&[6.5]);
}

#[test]
fn parameters_are_compared_across_editions_and_formats() {
    for (one, other) in [(1, 2), (2, 1)] {
        let said = pair(&format!("2t-{one}"), &format!("2t-{other}")).gives(&[0.0]);
        assert!(
            !said.contains("warning") && !said.contains("note"),
            "{said}"
        );
        let said = pair(&format!("2t-{one}"), &format!("2d-{other}")).gives(&[5.0]);
        assert_has(&said, "dew_point_temperature");
        pair(&format!("10u-{one}"), &format!("100u-{other}")).is_refused(&["100 m", "10 m"]);
        let celsius = observed(&[0.0], &[7.0], "units=degC");
        let said = Files::new(celsius, grib(&format!("2t-{one}.grib"))).gives(&[273.0]);
        assert_has(&said, "\"K\"");
    }
}

#[test]
fn the_only_level_can_be_selected() {
    pair("2t-2", "2t-1")
        .forecast("select.level = 10")
        .is_refused(&["\"10\"", "only 2"]);
    pair("2t-2", "2t-1")
        .forecast("select.level = 2")
        .gives(&[0.0]);
}

#[test]
fn statistics_of_an_ensemble_are_variables_of_their_own() {
    let files = || pair("2t-1", "spread-1");
    files().is_refused(&["\"2t_on1\"", "\"2t_on1_derived4\" (an ensemble's spread"]);
    files()
        .forecast("variable = '2t_on1'")
        .gives(&[crps(&[279.0, 281.0], 280.0)]);
    let said = files()
        .forecast("variable = '2t_on1_derived4'")
        .gives(&[279.0]);
    assert_has(&said, "spread");

    let said = pair("2t-2", "probabilities-2").exits(2, "run").err;
    let names = Vec::from_iter(said.split('"').filter(|part| part.starts_with("TMP_")));
    assert_eq!(names.len(), 2, "{said}");
    for (name, (event, percent)) in names
        .iter()
        .zip([("above273.1", 80.0), ("above283.1", 20.0)])
    {
        assert!(name.ends_with(event), "{name}");
        let files = pair("2t-2", "probabilities-2").forecast(&format!("variable = '{name}'"));
        assert_has(&files.gives(&[280.0 - percent]), "a probability");
    }
}

#[test]
fn totals_over_different_periods_are_chosen_by_name() {
    // It rains 1 mm an hour, and each forecast is its total.
    let files = || {
        Files::new(
            observed(&[0.25, 0.5, 0.75], &[6.0; 3], ""),
            grib("totals-2.grib"),
        )
    };
    files().is_refused(&[
        "message 3",
        "\"APCP_6h\"",
        "\"APCP_12h\"",
        "\"APCP_from_start\"",
    ]);
    for (name, expected) in [
        ("APCP_6h", 0.0),
        ("APCP_on1_stat1_6h", 0.0),
        ("APCP_12h", 6.0),
        ("APCP_from_start", mean([0.0, 6.0, 12.0])),
    ] {
        files()
            .forecast(&format!("variable = '{name}'"))
            .gives(&[expected]);
    }
    files()
        .forecast("variable = 'APCP_3h'")
        .is_refused(&["\"APCP_3h\"", "\"APCP_6h\""]);
}

#[test]
fn monthly_means_are_dated_the_first_of_their_month() {
    let expected = crps(&[-1.0, 1.0], 0.0);
    for name in ["months-1", "months-lagged-1", "months-2"] {
        let against = |days: &[f64], values: &[f64]| {
            Files::new(observed(days, values, ""), grib(&format!("{name}.grib")))
        };
        let files = || against(&[0.0, 31.0, 60.0], &[1.0, 2.0, 3.0]);
        files().gives(&[expected]);
        files()
            .forecast("select.forecastMonth = 2")
            .gives(&[expected]);
        files().forecast("select.step = '744h'").gives(&[expected]);
        pair("months-analysed-1", name).gives(&[expected]);

        let said = against(&[31.0, 60.0], &[1.0, 2.0]).gives(&[expected]);
        assert_has(&said, "at the ends of its months");
        against(&[31.0, 60.0, 91.0], &[2.0, 3.0, 4.0]).is_refused(&["2020-01-01"]);
    }
}

#[test]
fn a_start_and_step_without_a_message_is_no_case() {
    // The steps are 24 and 48 hours from the 1st, and 24 hours from the 3rd. Each is its field's value.
    let files = || {
        Files::new(
            observed(&[1.0, 2.0, 3.0], &[0.0; 3], ""),
            grib("steps-1.grib"),
        )
    };
    files().gives(&[mean([24.0, 48.0, 24.0])]);
    files().forecast("select.step = '48h'").gives(&[48.0]);
}

/// The observation 280 on the day after the fixtures' start.
fn next_day() -> Vec<u8> {
    observed(&[1.0], &[280.0], "")
}

#[test]
fn reforecasts_are_read_as_members() {
    for template in [60, 61] {
        let forecast = grib(&format!("reforecast-{template}.grib"));
        Files::new(next_day(), forecast).gives(&[crps(&[281.0, 282.0], 280.0)]);
    }
}

#[test]
fn a_single_run_in_a_file_of_its_own_is_the_control() {
    let sandbox = Sandbox::new();
    sandbox.write("o.nc", next_day());
    for name in ["single-run.grib", "perturbed.grib"] {
        sandbox.write(&format!("runs/{name}"), grib(name));
    }
    let printed = sandbox.exits(0, "score --obs o.nc --forecast runs").out;
    assert_has(
        &printed,
        &format!("{:.6}", crps(&[280.0, 281.0, 282.0], 280.0))[..7],
    );
    // Two single runs of one case are no ensemble.
    sandbox.write("runs/again.grib", grib("single-run.grib"));
    let said = sandbox.exits(2, "score --obs o.nc --forecast runs").err;
    assert_has(&said, "remove one");
}

#[test]
fn complex_packing_without_a_group_is_a_constant_field() {
    let mut message = grib("complex.grib");
    let start = section_start(&message, 5);
    let packing = &mut message[start..];
    packing[11..15].copy_from_slice(&283_f32.to_be_bytes());
    packing[17..19].copy_from_slice(&2_u16.to_be_bytes());
    packing[31..35].fill(0);
    Files::new(observed(&[0.0], &[280.0], ""), message).gives(&[3.0]);
}

#[test]
fn zeros_may_come_before_and_after_a_message() {
    let (first, second) = (grib("single-run.grib"), grib("perturbed.grib"));
    for count in [4, 200, 4092, 4093, 4094, 4095, 4096, 10_000] {
        let zeros = vec![0; count];
        let padded = [&zeros[..], &first, &zeros, &second, &zeros].concat();
        Files::new(next_day(), padded).gives(&[crps(&[280.0, 281.0, 282.0], 280.0)]);
    }
    let cut = [&first[..], &[0; 5000], b"GR"].concat();
    Files::new(next_day(), cut).is_refused(&["damaged", "number 1"]);
}

#[test]
fn a_level_is_the_decimal_that_it_spells() {
    Files::new(observed(&[0.0], &[0.0], ""), grib("tenths.grib"))
        .forecast("select.level = 0.3")
        .gives(&[3.0]);
}

#[test]
fn a_grid_in_thousandths_of_a_degree_meets_its_exact_form() {
    pair("sixteenths-2", "sixteenths-1").gives(&[1.0]);
    pair("sixteenths-1", "sixteenths-2").gives(&[1.0]);
}

#[test]
fn every_variable_is_listed() {
    let names = Vec::from_iter((200..220).map(|number| format!("param0.0.{number}")));
    pair("2t-2", "many").is_refused(&Vec::from_iter(names.iter().map(String::as_str)));
}

/// Where the section of this `number` starts in a message of edition 2.
fn section_start(message: &[u8], number: u8) -> usize {
    let mut start = 16;
    while message[start + 4] != number {
        start += u32::from_be_bytes(*message[start..].first_chunk().unwrap()) as usize;
    }
    start
}

#[test]
#[cfg(target_os = "linux")]
fn a_grid_beyond_the_limit_on_memory_is_refused() {
    let (sandbox, mut message) = (Sandbox::new(), grib("single-run.grib"));
    let (grid, side) = (section_start(&message, 3), 16_000_u32);
    for (octet, number) in [(7, side * side), (31, side), (35, side)] {
        message[grid + octet - 1..][..4].copy_from_slice(&number.to_be_bytes());
    }
    sandbox.write("large.grib", message);
    let said = sandbox
        .score_within(2_000_000, "--obs large.grib --forecast large.grib", 2)
        .err;
    assert_has(&said, "256000000 locations");
}

#[test]
#[cfg(target_os = "linux")]
fn files_on_one_reduced_grid_share_its_positions() {
    // With positions of their own, these 60 files of 262,000 points would take 250 MB more.
    let (sandbox, mut message) = (Sandbox::new(), grib("reduced-wide.grib"));
    let reference_time = section_start(&message, 1) + 14;
    for day in 0..60_u8 {
        message[reference_time..][..2].copy_from_slice(&[day / 20 + 1, day % 20 + 1]);
        sandbox.write(&format!("days/{day}.grib"), &message);
    }
    let said = sandbox
        .score_within(450_000, "--obs days --forecast days", 0)
        .err;
    assert_has(&said, "60 cases");
}

#[test]
fn a_constant_field_does_not_decide_the_points_of_a_region() {
    const HOUR: usize = 8 + 15;
    // With a region that ends at 50°, the values are too many for the positions that it has.
    let mut varying = grib("region-1.grib");
    let length =
        |at: usize| u32::from_be_bytes([0, varying[at], varying[at + 1], varying[at + 2]]) as usize;
    let grid = 8 + length(8);
    let data = grid + length(grid);
    varying[grid + 20..][..3].copy_from_slice(&50_000_u32.to_be_bytes()[1..]);
    let mut constant = varying.clone();
    (constant[data + 10], varying[HOUR]) = (0, 6);
    let both = [constant, varying].concat();
    assert_has(&Files::new(&both, &both).gives(&[0.0]), "6 sites");
}

#[test]
fn a_region_keeps_the_points_that_rounding_has_left_outside_its_edges() {
    // The first point of the second parallel lies at 315°, and the last at 90°.
    let mut message = grib("region-1.grib");
    let grid = 8 + usize::from(message[10]);
    for (octet, thousandths) in [(14, 315_001_u32), (21, 89_999)] {
        message[grid + octet - 1..][..3].copy_from_slice(&thousandths.to_be_bytes()[1..]);
    }
    Files::new(grib("region-1.nc"), message).gives(&[0.0]);
}
