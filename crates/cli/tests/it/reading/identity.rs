//! Which value belongs to which station, which are missing, and how they are compressed.

use super::netcdf::Nc;
use super::{Files, fixture};
use crate::common::assert_has;

/// Stations with an index, a name and a value each.
fn stations(names: &[&[u8]], values: &[f64], declared: &str) -> Vec<u8> {
    let (name, attributes) = declared.split_once(' ').unwrap_or((declared, ""));
    Nc::new("case=1 station=3")
        .var("i4 station station", &[0.0, 1.0, 2.0], "")
        .names(&format!("{name} station"), names, attributes)
        .var("f8 t case station", values, "")
        .bytes()
}

#[test]
fn names_of_stations_beat_their_index() {
    for declared in ["id cf_role=timeseries_id", "station_name"] {
        let observed = stations(&[b"Bern", b"Chur", b"Sion"], &[1.0, 11.0, 21.0], declared);
        let shuffled = stations(&[b"Sion", b"Bern", b"Chur"], &[21.0, 1.0, 11.0], declared);
        Files::new(&observed, &shuffled).gives(&[0.0]);
        Files::new(
            &observed,
            "case,station,t\n1,Sion,21\n1,Bern,1\n1,Chur,11\n",
        )
        .gives(&[0.0]);
        let by_index = Files::new(&observed, "case,station,t\n1,2,21\n1,0,1\n1,1,11\n");
        assert_has(&by_index.gives(&[0.0]), "matched by the index \"station\"");

        let masked = Files::new(
            &observed,
            stations(&[b"Sion", b"Bern", b"Chur"], &[21.0, 5.0, 11.0], declared),
        );
        masked.sandbox.write(
            "m",
            stations(&[b"Chur", b"Sion", b"Bern"], &[1.0, 1.0, 0.0], declared),
        );
        masked.top("mask.path = 'm'").gives(&[0.0]);

        let strangers = Files::new(
            &observed,
            stations(&[b"A", b"B", b"C"], &[1.0, 11.0, 21.0], declared),
        );
        strangers.is_refused(&["nothing in common", "`columns.site` to \"station\""]);
        strangers.forecast("columns.site = 'station'").gives(&[0.0]);
    }
}

#[test]
fn dates_beat_the_index_of_the_cases() {
    let file = |days, values| {
        let file =
            Nc::new("case=2")
                .var("i4 case case", &[0.0, 1.0], "")
                .days("date case", days, "");
        file.var("f8 t case", values, "coordinates=date").bytes()
    };
    Files::new(
        file(&[0.0, 1.0], &[1.0, 2.0]),
        file(&[1.0, 0.0], &[2.0, 1.0]),
    )
    .gives(&[0.0]);
    Files::new("case,obs\n0,2\n1,1\n", file(&[1.0, 0.0], &[2.0, 1.0])).gives(&[0.0]);
}

#[test]
fn names_match_in_any_encoding() {
    let forecast = "case,station,t\n1,Genève,1\n1,Łódź,2\n1,Bern,3\n";
    let observed = |names, attributes: &str| {
        stations(
            names,
            &[1.0, 2.0, 3.0],
            &format!("station_name {attributes}"),
        )
    };
    let decomposed = ["Gene\u{300}ve".as_bytes(), "Łódź".as_bytes(), b"Bern"];
    Files::new(observed(&decomposed, ""), forecast).gives(&[0.0]);
    let (forecast, latin2) = (
        forecast.replace('è', "é"),
        [&b"Gen\xe9ve"[..], b"\xa3\xf3d\xbc", b"Bern"],
    );
    Files::new(observed(&latin2, ""), &forecast)
        .observations("encoding = 'iso-8859-2'")
        .gives(&[0.0]);
    Files::new(observed(&latin2, "_Encoding=iso-8859-2"), &forecast).gives(&[0.0]);
    let guessed = Files::new(observed(&latin2, ""), forecast.replace("Łódź", "£ód¼")).gives(&[0.0]);
    assert_has(&guessed, "are read as windows-1252");
    let archive = Files::new(
        fixture("bytes.npz"),
        "case,station,t\n1,Genève,2\n1,Bern,1\n",
    );
    archive
        .observations("axes = ['case', 'site']")
        .gives(&[0.0]);
}

#[test]
fn attributes_need_not_be_utf8() {
    let files = Files::new(
        fixture("latin1.nc"),
        "case,station,t (K)\n1,Genève,2\n1,Bern,1\n",
    );
    assert_has(
        &files.gives(&[0.0]),
        "its units are \"K\", the observations' \"°C\"",
    );
}

#[test]
fn coordinates_are_found_in_other_groups() {
    let observed = "date,obs\n2020-01-01,0\n2020-01-02,1\n2020-01-03,2\n2020-01-04,3\n";
    for variable in ["a/b/t", "/a/b/t", "c/t", "d/t"] {
        let files = Files::new(observed, fixture("groups.nc")).top("missing = 'omit'");
        files
            .forecast(&format!("variable = '{variable}'"))
            .gives(&[0.0]);
    }
    Files::new(observed, fixture("groups.nc")).is_refused(&["`variable`", "\"a/b/t\""]);
}

#[test]
fn a_valid_range_holds_beside_packing() {
    for (declared, stored, attributes) in [
        (
            "f4",
            [280.0, -999.0, 282.0],
            "scale_factor=f4:1; add_offset=f4:0; valid_range=f4:150,350",
        ),
        (
            "f4",
            [140.0, 200.0, 141.0],
            "scale_factor=f4:2; valid_max=f4:175",
        ),
        (
            "i2",
            [160.0, 900.0, 164.0],
            "scale_factor=f4:0.5; add_offset=f4:200; valid_range=i2:0,300",
        ),
        (
            "i2",
            [160.0, 200.0, 164.0],
            "scale_factor=f4:0.5; add_offset=f4:200; valid_range=f4:280,282",
        ),
        // Read as unsigned, the default fill value is 32769.
        (
            "i2",
            [-32_767.0, -1.0, -32_765.0],
            "_Unsigned=true; add_offset=f8:-32489; valid_range=i2:0,-2",
        ),
    ] {
        let observed = Nc::new("case=3").var(&format!("{declared} t case"), &stored, attributes);
        let files = Files::new(observed.bytes(), "forecast\n280\n281\n282\n");
        files.is_refused(&["case 2", "is missing"]);
        files.top("missing = 'omit'").gives(&[0.0]);
    }
}

#[test]
fn a_ragged_array_is_not_taken_for_members() {
    let file = Nc::new("station=2 sample=3")
        .var(
            "i4 row_size station",
            &[2.0, 1.0],
            "sample_dimension=sample",
        )
        .var("f8 forecast sample", &[1.0, 2.0, 3.0], "");
    Files::new("obs\n2\n", file.bytes()).is_refused(&["ragged array"]);
}

#[test]
fn zstd_is_read_and_another_filter_named() {
    let observed =
        String::from("obs\n") + &String::from_iter((0..500).map(|case| format!("{}\n", case % 7)));
    let of = |variable: &str| {
        Files::new(&observed, fixture("filters.nc")).forecast(&format!("variable = '{variable}'"))
    };
    of("zstd").gives(&[0.0]);
    for (variable, name) in [
        ("bzip2", "bzip2 (HDF5 filter 307)"),
        ("blosc_lz4", "Blosc (HDF5 filter 32001)"),
    ] {
        let said = of(variable).exits(2, "plan").err;
        assert_has(&said, name);
        assert_has(&said, "nccopy -F none 'f' plain.nc");
        assert!(!said.contains("damaged"));
    }
}
