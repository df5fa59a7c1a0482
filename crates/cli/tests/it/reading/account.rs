//! What the commands say about the files.

use super::Files;
use super::netcdf::Nc;
use crate::common::assert_has;

#[test]
fn every_command_says_what_was_read() {
    let files = Files::new(
        "date,station,obs\n2020-01-02,a,1\n2020-01-02,b,1\n",
        "init,lead (h),station,m1,m2,m3,m4,m5\n2020-01-01,24,a,1,1,1,1,1\n2020-01-01,24,b,1,1,1,1,1\n",
    );
    let (run, plan) = (files.exits(0, "run").err, files.exits(0, "plan").out);
    let score = files.sandbox.exits(0, "score --obs o --forecast f").err;
    let report = files
        .sandbox
        .report("results/s/report.html")
        .replace("&quot;", "\"");
    for said in [run, plan, score, report] {
        assert_has(
            &said,
            "o: column \"obs\" as the observations; 1 case at 2 sites in \"station\", each at the time \"date\"",
        );
        assert_has(
            &said,
            "f: columns \"m1\" to \"m5\" as an ensemble of 5, for `f`; 1 case at 2 sites in \"station\", each at the time \"init + lead (h)\"",
        );
    }
    assert!(!files.exits(0, "run --quiet").err.contains("read:"));
}

#[test]
fn each_form_of_forecast_is_named() {
    for (keys, words) in [
        ("variable = 'a'", "column \"a\" as one value"),
        (
            "quantile_levels = [0.2, 0.8]; columns.quantiles = ['a', 'sd']",
            "as quantiles at 0.2, 0.8",
        ),
        (
            "family = 'student'; columns.location = 'a'; parameters.df = 5",
            "columns \"a\", \"sd\" as location, sd of the family student, with df = 5",
        ),
    ] {
        assert_has(
            &Files::new("obs\n2\n", "a,sd\n2.5,3.5\n")
                .forecast(keys)
                .exits(0, "plan")
                .out,
            words,
        );
    }
}

#[test]
fn units_and_directions_are_noted() {
    let said = |observed: &str, forecast: &str| {
        Files::new(
            format!("case,{observed}\n1,10\n"),
            format!("case,{forecast}\n1,12,12\n"),
        )
        .gives(&[2.0])
    };
    assert_has(
        &said("obs (degC)", "m1 (K),m2 (K)"),
        "its units are \"K\", the observations' \"degC\"",
    );
    assert_has(&said("obs [K]", "m1 [K],m2 [°C]"), "its units are \"°C\"");
    assert_has(&said("obs", "m1 (K),m2 (°C)"), "in both \"K\" and \"°C\"");
    assert!(!said("obs (°C)", "m1 (degC),m2 (Celsius)").contains("note"));
    for observed in ["obs (deg)", "obs (°)", "wind_direction", "wdir"] {
        assert_has(
            &said(observed, "m1,m2"),
            "o: its values seem to be directions",
        );
    }
    let named = |name: &str| {
        Nc::new("case=1")
            .var("f8 t case", &[5.0], &format!("standard_name={name}"))
            .bytes()
    };
    let said = Files::new(named("wind_from_direction"), named("wind_speed")).gives(&[0.0]);
    assert_has(&said, "seem to be directions");
    assert_has(&said, "its standard name is \"wind_speed\"");
}
