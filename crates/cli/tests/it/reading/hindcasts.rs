//! Starts and leads in the conventions of several communities.

use super::netcdf::Nc;
use super::{Files, crps, fixture, mean};
use crate::common::assert_has;

const DAILY: &str = "date,obs\n2020-01-01,10\n2020-01-02,20\n2020-01-03,30\n2020-01-04,40\n";

#[test]
fn bare_leads_count_the_unit_that_is_given() {
    let forecast = Nc::new("init=2 lead=2")
        .var("i4 init init", &[1990.0, 1991.0], "")
        .var("i4 lead lead", &[1.0, 2.0], "")
        .var("f8 sst init lead", &[2.0, 4.0, 4.0, 8.0], "")
        .bytes();
    let files = || Files::new("time,obs\n1990,1\n1991,2\n1992,4\n1993,8\n", &forecast);
    files().is_refused(&["`lead_unit`"]);
    files().forecast("lead_unit = 'years'").gives(&[0.0]);
    files()
        .forecast("lead_unit = 'years'; lead_offset = -1")
        .gives(&[mean([1.0, 2.0, 2.0, 4.0])]);
    Files::new(
        "date,obs\n2020-12-01,1\n2021-01-01,2\n",
        "init,lead,forecast\n2020-11-01,1,1\n2020-11-01,2,2\n",
    )
    .forecast("lead_unit = 'months'")
    .gives(&[0.0]);
}

#[test]
fn a_lead_may_be_the_middle_of_a_day_and_an_observed_time_missing() {
    let observed = Nc::new("time=4")
        .days("time time", &[0.0, f64::NAN, 1.0, f64::NAN], "")
        .var("f8 rmm time", &[10.0, f64::NAN, 20.0, f64::NAN], "")
        .bytes();
    let forecast = Nc::new("S=1 L=2")
        .days("S S", &[0.0], "standard_name=forecast_reference_time")
        .var(
            "f4 L L",
            &[0.5, 1.5],
            "units=days; standard_name=forecast_period",
        )
        .var("f8 rmm S L", &[11.0, 23.0], "")
        .bytes();
    Files::new(&observed, &forecast).is_refused(&["lead_offset"]);
    assert_has(
        &Files::new(observed, forecast)
            .forecast("lead_offset = -0.5")
            .gives(&[2.0]),
        "2 of its entries have no time",
    );
}

#[test]
fn a_plain_time_is_the_start_beside_a_prediction_timedelta_or_on_request() {
    let forecast = |lead: &str| {
        Nc::new(&format!("time=2 {lead}=2"))
            .days("time time", &[0.0, 1.0], "")
            .var(&format!("i4 {lead} {lead}"), &[24.0, 48.0], "units=hours")
            .var(&format!("f8 t time {lead}"), &[20.0, 30.0, 30.0, 40.0], "")
            .bytes()
    };
    Files::new(DAILY, forecast("prediction_timedelta")).gives(&[0.0]);
    Files::new(DAILY, forecast("step"))
        .forecast("time = 'start'")
        .gives(&[0.0]);
    Files::new(DAILY, forecast("prediction_timedelta"))
        .forecast("time = 'valid'")
        .gives(&[15.0]);
}

#[test]
fn chains_and_draws_are_one_ensemble() {
    let expected = [mean([
        crps(&[0.0, 2.0, 4.0, 6.0], 1.0),
        crps(&[1.0, 3.0, 5.0, 7.0], 9.0),
    ])];
    Files::shared(fixture("inference.nc")).gives(&expected);
    Files::shared(fixture("inference.nc"))
        .forecast("variable = 'z'")
        .is_refused(&["posterior_predictive/y"]);
    let rows = (0..8).map(|n| format!("{},{},{},{n}\n", n / 4, n / 2 % 2, n % 2));
    Files::new(
        "case,obs\n0,1\n1,9\n",
        format!("chain,draw,case,value\n{}", String::from_iter(rows)),
    )
    .gives(&expected);
}

#[test]
fn the_observations_follow_the_forecasts_variable() {
    let file = |values: [f64; 2]| {
        Nc::new("time=1")
            .days("time time", &[0.0], "")
            .var("f8 t2m time", &values[..1], "")
            .var("f8 sst time", &values[1..], "")
            .bytes()
    };
    Files::new(file([1.0, 2.0]), file([5.0, 9.0]))
        .forecast("variable = 'sst'")
        .gives(&[7.0]);
}
