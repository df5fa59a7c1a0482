//! What pandas and Arrow keep in the metadata of Parquet files, and parts without rows.
#![cfg(feature = "parquet")]

use super::{Files, fixture, mean};
use crate::common::{Sandbox, assert_has};

fn frame(name: &str) -> Vec<u8> {
    fixture(&format!("frames/{name}.parquet"))
}

#[test]
fn a_range_index_labels_the_rows() {
    // The forecasts are 2, 3 and 4.
    let observed = "year,obs\n2000,0\n2001,1\n2002,2\n2003,3\n2004,4\n";
    Files::new(observed, frame("years")).gives(&[0.0]);
    Files::new(observed, frame("years-falling")).gives(&[mean([2.0, 1.0, 4.0])]);
}

#[test]
fn a_range_index_without_a_known_name_numbers_the_rows() {
    let observed = ",obs\n0,2\n1,3\n2,4\n";
    Files::new(observed, frame("rows-named")).gives(&[0.0]);
    Files::new(observed, frame("rows-from-5")).is_refused(&["row numbers", "\"5\""]);
    Files::new("obs\n2\n3\n4\n", frame("rows-from-5")).gives(&[0.0]);
}

#[test]
fn the_range_of_a_table_that_was_cut_is_ignored() {
    Files::new("year,obs\n2003,3\n2004,4\n", frame("years-sliced")).gives(&[0.0]);
}

#[test]
fn durations_have_their_unit() {
    for name in ["lead-s", "lead-ms", "lead-us", "lead-ns", "lead-pandas"] {
        let files = || Files::new("date,obs\n2020-01-02,3\n2020-01-03,6\n", frame(name));
        files().gives(&[1.0]);
        files().forecast("lead_unit = 'nanoseconds'").gives(&[1.0]);
        files().forecast("select.lead = '48h'").gives(&[2.0]);
    }
}

#[test]
fn parts_without_rows_add_nothing() {
    let sandbox = Sandbox::new();
    sandbox.write("o.csv", "date,hour,obs\n2020-01-01,0,1\n2020-01-01,6,4\n");
    for part in [0, 2] {
        sandbox.write(&format!("parquet/{part}.parquet"), frame("hours-none"));
        sandbox.write(&format!("csv/{part}.csv"), "date,hour,forecast\n");
    }
    sandbox.refuses("--obs o.csv --forecast parquet", &["0.parquet", "no rows"]);
    sandbox.write("parquet/1.parquet", frame("hours"));
    sandbox.write(
        "csv/1.csv",
        "hour,date,forecast\n0,2020-01-01,1\n6,2020-01-01,2\n",
    );
    sandbox.scores("--obs o.csv --forecast parquet csv", &[1.0, 1.0]);
}

#[test]
fn a_time_of_day_joins_its_date() {
    let observed = "date,obs\n2020-01-01 06:30,6\n2020-01-01 00:00,1\n";
    for unit in ["ms", "us", "ns"] {
        Files::new(observed, frame(&format!("clock-{unit}"))).gives(&[mean([0.0, 4.0])]);
    }
}

#[test]
#[cfg(target_os = "linux")]
fn what_does_not_fit_in_memory_is_refused() {
    let sandbox = Sandbox::new();
    sandbox.write("o.csv", "case,station,obs\n0,0,1\n");
    sandbox.write("long.parquet", frame("long"));
    let said = sandbox.score_within(250_000, "--obs o.csv --forecast long.parquet", 2);
    assert_has(&said.err, "the table does not fit in memory");

    // The eighth byte is the size of the first page once it is unpacked. It becomes 2.1 GB.
    let whole = frame("hours");
    assert!(whole[7] < 0x80);
    let size = [0x80, 0xd4, 0xdb, 0xd2, 0x0f];
    sandbox.write("page.parquet", [&whole[..7], &size, &whole[8..]].concat());
    let said = sandbox.score_within(1_000_000, "--obs o.csv --forecast page.parquet", 2);
    assert_has(&said.err, "a page declares 2100000000 bytes");
}
