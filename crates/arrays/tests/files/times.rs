//! Lead times, start times and calendars.

use arrays::{Dataset, Options};

use crate::support::*;

const OBSERVED: &str = "date,obs\n2020-02-29,29\n2020-03-01,1\n";

#[test]
fn a_start_time_verifies_after_its_lead() {
    let folder = Folder::new();
    let observed = folder.file(OBSERVED);
    for forecast in [
        "init,lead,value\n2020-02-28,24h,5\n2020-02-28,48h,6\n",
        "init,lead (h),value\n2020-02-28,24,5\n2020-02-28,48,6\n",
        "init,step,value\n2020-02-28,1 days 00:00:00,5\n2020-02-28,P2DT0H,6\n",
    ] {
        assert_eq!(
            lines(open(&observed, &folder.file(forecast))),
            [
                "2020-02-29, 24 hours: [29] | [5]",
                "2020-03-01, 48 hours: [1] | [6]"
            ]
        );
    }
}

#[test]
fn a_reference_time_is_moved_on_in_its_own_calendar() {
    let observed = variable("gaps.nc", "unsigned");
    let read = |forecast| lines(open_with(&observed, &forecast, &omitting()));
    for file in ["starts.nc", "one_start.nc"] {
        assert_eq!(
            read(fixture(file)),
            [
                "2001-02-30, 1 day: [200] | [1]",
                "2001-03-01, 2 days: [3] | [2]"
            ]
        );
    }
    let selected = ["48h", "2 days", "2"].map(|lead| selecting(fixture("starts.nc"), "step", lead));
    for forecast in selected.into_iter().chain([fixture("one_step.nc")]) {
        assert_eq!(read(forecast), ["2001-03-01: [3] | [2]"]);
    }
    let bare = selecting(fixture("starts.nc"), "step", "48");
    assert_refused(open(&observed, &bare), &["\"2 days\"", "\"48h\""]);
}

#[test]
fn an_unmarked_time_beside_a_lead_gets_a_note() {
    let folder = Folder::new();
    let forecast = folder.file("date,lead,value\n2020-02-29,1,5\n2020-03-01,1,6\n");
    let dataset = open(&folder.file(OBSERVED), &forecast).unwrap();
    assert_eq!(dataset.case_label(0), "2020-02-29, 1");
    assert!(dataset.notes()[0].contains("time of the observation"));
}

#[test]
fn observations_by_start_time_need_the_same_lead() {
    let folder = Folder::new();
    let file = folder.file("date,lead,obs,forecast\n2020-01-01,1d,1,2\n2020-01-01,2d,3,4\n");
    let at = |lead| selecting(file.clone(), "lead", lead);
    assert_eq!(
        lines(open(&at("48h"), &at("2 days"))),
        ["2020-01-01: [3] | [4]"]
    );
    assert_refused(open(&at("1d"), &at("2d")), &["2 days", "1 day"]);
}

#[test]
fn lead_times_match_whatever_their_unit() {
    let folder = Folder::new();
    let forecast = |lead| folder.file(format!("valid_time,lead,value\n2020-02-29,{lead},5\n"));
    let observed = folder.file("date,obs\n2020-02-29,1\n");
    let open = |leads: &[&'static str]| {
        let forecasts: Vec<_> = leads.iter().copied().map(forecast).collect();
        Dataset::open(
            &observed,
            &forecasts,
            &Options::default().with(|o| o.group_by = Some("lead".into())),
        )
    };
    assert_eq!(open(&["2 days", "48h"]).unwrap().group_labels(), ["2 days"]);
    let with_bare = open(&["48", "48h"]).unwrap();
    assert_eq!(with_bare.group_labels(), ["48 hours"]);
    assert!(with_bare.notes()[0].contains("no unit"));
    assert_refused(open(&["2", "2 days", "48h"]), &["no unit"]);
}

#[test]
fn a_table_may_use_the_calendar_of_the_observations() {
    let folder = Folder::new();
    let forecast = folder.file("date,value\n2001-02-29,1\n2001-02-30 00:00:00,2\n2001-03-01,3\n");
    let cases = lines(open(&variable("gaps.nc", "unsigned"), &forecast));
    assert_eq!(cases[1], "2001-02-30: [200] | [2]");
}
