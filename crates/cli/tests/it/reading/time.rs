//! Each forecast is scored against the observation at which it verifies.

use super::Files;
use super::netcdf::Nc;
use crate::common::assert_has;

/// Ten times the day of January.
const OBSERVED: &str = "date,obs\n2020-01-01,10\n2020-01-02,20\n2020-01-03,30\n2020-01-04,40\n";
const START: &str = "standard_name=forecast_reference_time";

fn omitting(forecast: impl AsRef<[u8]>) -> Files {
    Files::new(OBSERVED, forecast).top("missing = 'omit'")
}

#[test]
fn a_lead_or_valid_time_may_vary_along_the_start() {
    let starts = Nc::new("run=2").days("run run", &[0.0, 1.0], START);
    let lead = |file: Nc, hours| {
        file.var(
            "f8 fp run",
            hours,
            "units=hours; standard_name=forecast_period",
        )
    };
    let valid =
        |file: Nc, name: &str| file.days(&format!("{name} run"), &[1.0, 3.0], "standard_name=time");
    let with_values = |file: Nc, values| {
        file.var("f8 t run", values, "coordinates=fp time when lead_days")
            .bytes()
    };
    for file in [
        lead(starts.clone(), &[24.0, 48.0]),
        valid(starts.clone(), "time"),
        valid(lead(starts.clone(), &[24.0, 48.0]), "when"),
        starts.clone().var("i4 lead_days run", &[1.0, 2.0], ""),
    ] {
        let forecast = with_values(file, &[20.0, 40.0]);
        Files::new(OBSERVED, forecast).gives(&[0.0]);
    }
    let said = omitting(with_values(
        lead(starts.clone(), &[48.0, 24.0]),
        &[30.0, 30.0],
    ))
    .gives(&[0.0]);
    assert_has(
        &said,
        "2 cases at one location, each at the time \"run + fp\"",
    );
    assert_has(
        &omitting(with_values(starts, &[10.0, 20.0])).gives(&[0.0]),
        "each is scored at its start",
    );
}

#[test]
fn a_lead_axis_counts_whatever_its_role() {
    let file = |name: &str| {
        Nc::new(&format!("init=2 {name}=2"))
            .days("init init", &[0.0, 1.0], "")
            .var(&format!("f8 {name} {name}"), &[24.0, 48.0], "units=hours")
            .var(&format!("f8 t init {name}"), &[20.0, 30.0, 30.0, 40.0], "")
            .bytes()
    };
    for (name, axes) in [
        ("step", "axes = ['case', 'other']"),
        ("step", "axes = ['case']"),
        ("tau", ""),
    ] {
        omitting(file(name))
            .forecast(&format!("select.{name} = '48h'; {axes}"))
            .gives(&[0.0]);
    }
    let bare = Nc::new("init=1 step=2").days("init init", &[0.0], "").var(
        "f8 t init step",
        &[20.0, 30.0],
        "",
    );
    let files = omitting(bare.bytes()).forecast("axes = ['case', 'other']; select.step.index = 2");
    files.is_refused(&["\"init\" is when the forecasts start"]);
}

#[test]
fn another_variables_lead_is_not_taken() {
    let file = Nc::new("init=1")
        .days("init init", &[0.0], "")
        .var(
            "f8 forecast_period",
            &[24.0],
            "units=hours; standard_name=forecast_period",
        )
        .var(
            "f8 forecast_period_0",
            &[48.0],
            "units=hours; standard_name=forecast_period",
        )
        .var("f8 a init", &[20.0], "coordinates=forecast_period")
        .var("f8 b init", &[30.0], "coordinates=forecast_period_0");
    for name in ["a", "b"] {
        omitting(file.bytes())
            .forecast(&format!("variable = '{name}'"))
            .gives(&[0.0]);
    }
}

#[test]
fn tables_name_their_leads_and_valid_times_in_many_ways() {
    for lead in ["lead_hours", "lead_time_h", "forecast_hours", "lead (h)"] {
        omitting(format!(
            "init,{lead},forecast\n2020-01-01,24,20\n2020-01-02,48,40\n"
        ))
        .gives(&[0.0]);
    }
    let two_dates = "init,for,forecast\n2020-01-01,2020-01-02,20\n";
    omitting(two_dates).is_refused(&["\"for\" could be when they verify", "`columns.case`"]);
    omitting(two_dates)
        .forecast("columns.case = 'for'")
        .gives(&[0.0]);
    assert_has(
        &omitting(two_dates.replace("init", "date")).gives(&[10.0]),
        "the column \"for\" is ignored",
    );
}

fn one_time(count: f64, attributes: &str) -> Files {
    let file = Nc::new("time=1")
        .var("f8 time time", &[count], attributes)
        .var("f8 t time", &[20.0], "");
    omitting(file.bytes())
}

#[test]
fn time_units_may_have_a_zone() {
    for (count, units) in [
        (24.0, "hours since 2020-01-01T00:00:00Z"),
        (24.0, "hours since 2020-01-01 00:00:00 UTC"),
        (24.0, "Hours Since 2020-1-1 0:0:0 0:00"),
        (24.0, "hours since 2020-01-01 00"),
        (24.0, "hours since 2020-01-01Z"),
        (25.0, "hours since 2020-01-01 00:00:00 +01:00"),
        (25.0, "hours since 20200101T000000+0100"),
        (18.0, "hours since 2020-01-01 -6"),
        (9857.5, "seconds since 2020-1-1 15:15:42.5 -6:00"),
        // The standard calendar is Julian before 1582: cftime gives this count.
        (737_427.0, "days since 1-1-1 00:00:0.0"),
    ] {
        one_time(count, &format!("units={units}")).gives(&[0.0]);
    }
    for origin in [
        "2020-01-01 00:00 EST",
        "2020-01-01 25:00",
        "2020-01-01 00:00 +99:00",
        "the start",
    ] {
        one_time(1.0, &format!("units=days since {origin}"))
            .is_refused(&["cannot read the time units", origin]);
    }
}

#[test]
fn a_calendar_is_known_or_refused() {
    let since_2000 =
        |count, rest: &str| one_time(count, &format!("units=days since 2000-01-01; {rest}"));
    for name in ["noleap", "no_leap", "NOLEAP", "365_day", "365_days"] {
        assert_has(
            &since_2000(7301.0, &format!("calendar={name}")).gives(&[0.0]),
            "of the noleap calendar",
        );
    }
    since_2000(7201.0, "calendar=360_days").gives(&[0.0]);
    for attribute in [
        "calendar=lunar",
        "calendar=none",
        "calendar=utc",
        "month_lengths=i4:30,30",
    ] {
        since_2000(7306.0, attribute).is_refused(&["variable \"time\"", "is not read", "noleap"]);
    }
}
