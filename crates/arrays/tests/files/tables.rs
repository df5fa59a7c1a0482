//! Tables as people and spreadsheets save them.

use std::io::Write;

use arrays::{DateOrder, Decimal, Members, Source};

use crate::support::*;

const CLEAN: &str = "date,obs,m1,m2\n2024-01-02,1.5,-2.25,3\n2024-01-13,4,5,1234.5\n";
const EXPECTED: [&str; 2] = [
    "2024-01-02: [1.5] | [-2.25, 3]",
    "2024-01-13: [4] | [5, 1234.5]",
];

fn read_with(
    contents: impl AsRef<[u8]>,
    change: impl FnOnce(&mut Source),
) -> arrays::Result<arrays::Dataset> {
    let folder = Folder::new();
    let source = folder.file(contents).with(change);
    open(&source, &source)
}

fn read(contents: impl AsRef<[u8]>) -> arrays::Result<arrays::Dataset> {
    read_with(contents, |_| {})
}

#[test]
fn untidy_files_give_the_clean_result() {
    let semicolons = CLEAN.replace(',', ";").replace('.', ",");
    let rows = |first: &str, second: &str| {
        CLEAN
            .replace("2024-01-02", first)
            .replace("2024-01-13", second)
    };
    for text in [
        format!("\u{feff}{CLEAN}"),
        format!("Rain at Innsbruck, 2024\nExported,2024-05-01\n\n{CLEAN}"),
        format!("Rain,,,\n,,,\n{CLEAN},,,\n\n"),
        format!("# a comment\n{CLEAN}# another\n"),
        format!("sep=;\n{semicolons}"),
        semicolons.replace("1234,5", "1.234,5"),
        CLEAN.replace('\n', "\r\n"),
        CLEAN.replace('\n', "\r"),
        CLEAN.replace('\n', ",\n"),
        CLEAN.replace('\n', "\n \n"),
        CLEAN.trim_end().into(),
        CLEAN.replace(',', "\t"),
        CLEAN.replace(',', "   "),
        CLEAN.replace(',', " , "),
        CLEAN
            .replace("1.5", "\"1.5\"")
            .replace("1234.5", "\"1,234.5\"")
            .replace("-2.", "\u{2212}2."),
        CLEAN.replace("date,obs,m1,m2", " Date ,OBS (mm),M 1,M 2"),
        rows("\"1\",2024-01-02", "\"2\",2024-01-13").replace("date", "\"\",date"),
        rows("\"1\",2024-01-02", "\"2\",2024-01-13"),
        CLEAN.replace("date", ""),
        CLEAN.replace("date", "Datum"),
        rows("02/01/2024", "13/01/2024"),
        rows("1/2/2024 12:00:00 AM", "1/13/2024 12:00:00 AM"),
        rows("2.1.2024", "13.1.2024"),
        rows("02-Jan-24", "\"January 13, 2024\""),
        rows("2024010200", "2024011300"),
        rows("2024-01-02T00:00:00Z", "2024-01-12 19:00-05:00"),
        rows("2024,1,2", "2024,1,13").replace("date", "year,month,day"),
        rows("2024-01-02,00:00", "2024-01-13,00:00").replace("date", "date,time"),
    ] {
        assert_eq!(
            read(&text)
                .map(|dataset| lines(Ok(dataset)))
                .map_err(|e| e.to_string()),
            Ok(EXPECTED.map(String::from).into()),
            "{text}"
        );
    }
}

#[test]
fn gzip_and_utf16_are_recognised() {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(CLEAN.as_bytes()).unwrap();
    let gzip = gzip.finish().unwrap();
    assert_eq!(lines(read(&gzip)), EXPECTED);
    assert_refused(read(&gzip[..gzip.len() - 9]), &["truncated"]);
    for text in [CLEAN.to_owned(), format!("\u{feff}{CLEAN}")] {
        for bytes in [u16::to_le_bytes, u16::to_be_bytes] {
            assert_eq!(
                lines(read(
                    text.encode_utf16().flat_map(bytes).collect::<Vec<_>>()
                )),
                EXPECTED
            );
        }
    }
}

#[test]
fn what_is_ambiguous_needs_an_option() {
    let code_page = b"date,station,obs,m1,m2\n2024-01-02,Z\xfcrich,1,2,3\n";
    assert_refused(read(code_page), &["row 2", "\"station\"", "encoding"]);
    let dataset = read_with(code_page, |s| s.encoding = Some("cp1252".into())).unwrap();
    assert!(format!("{:?}", dataset.layout()).contains("Zürich"));

    let dates = "date,obs,m1,m2\n01/02/2024,1,2,3\n";
    assert_refused(
        read(dates),
        &["row 2", "2024-02-01 or 2024-01-02", "date_order"],
    );
    assert_eq!(
        lines(read_with(dates, |s| s.date_order = Some(DateOrder::MonthFirst))),
        ["2024-01-02: [1] | [2, 3]"]
    );

    let marks = "case;obs;m1;m2\n1;1,234;2;3\n";
    assert_refused(read(marks), &["row 2", "1,234", "decimal"]);
    assert_eq!(
        lines(read_with(marks, |s| s.decimal = Some(Decimal::Comma))),
        ["1: [1.234] | [2, 3]"]
    );
    assert_eq!(
        lines(read_with(marks, |s| s.decimal = Some(Decimal::Point))),
        ["1: [1234] | [2, 3]"]
    );
    assert_refused(
        read("case;obs;m1;m2\n1;1;2,5;1.234\n"),
        &["2,5", "1.234", "decimal"],
    );
}

#[test]
fn faults_are_named_with_their_row() {
    for (last_row, parts) in [
        ("2024-01-14,1,2,3 mm", &["row 4", "\"m2\"", "\"3 mm\""][..]),
        ("2024-01-14,1,2,Inf", &["row 4", "infinite"]),
        ("2024-01-14,1,2", &["row 4", "3 fields"]),
        ("2024-01-14,1,5,2,3", &["row 4", "5 fields"]),
        ("13 Jan 2024,1,2,3", &["row 4", "duplicate of row 3"]),
        ("2024-02-30,1,2,3", &["row 4", "not a date"]),
        ("Total,1,2,3", &["row 4", "Total"]),
        (",1,2,3", &["row 4", "empty"]),
    ] {
        assert_refused(
            read(format!("{CLEAN}{last_row}").replace('\n', "\r\n")),
            parts,
        );
    }
    assert_refused(read(""), &["empty"]);
    assert_refused(read("date,obs\n"), &["no rows"]);
    assert_refused(read("1,2\n3,4\n"), &["no header"]);
    assert_refused(read("obs\n1\n\n2\n"), &["row 3", "blank"]);
    assert_refused(read(CLEAN.replace("m2", "m1")), &["two columns", "m1"]);
}

#[test]
fn members_are_found_only_where_there_is_no_doubt() {
    assert_eq!(
        lines(read("date,rain,rainfc.1,rainfc.2\n2024-01-02,1,2,3\n")),
        ["2024-01-02: [1] | [2, 3]"]
    );
    assert_eq!(lines(read("y,m1,m2\n1,2,3\n")), ["1: [1] | [2, 3]"]);
    for names in ["mean,sd,n", "control,m1,m2", "GFS,ETA,UKMO"] {
        assert_refused(
            read(format!("case,obs,{names}\n1,1,2,3,4\n")),
            &["columns.members"],
        );
    }
    let folder = Folder::new();
    let file = folder.file("GFS,ETA,observation,case,GEM\n1,2,3,1,4\n");
    let members = |members| file.clone().with(|s| s.columns.members = Some(members));
    assert_eq!(
        lines(open(&file, &members(Members::List(words("eta gfs"))))),
        ["1: [3] | [2, 1]"]
    );
    assert_eq!(
        lines(open(&file, &members(Members::Pattern("G*".into())))),
        ["1: [3] | [1, 4]"]
    );
}

#[test]
fn a_long_table_may_repeat_the_observation_beside_each_member() {
    let table = "case,member,obs,value\n1,m10,5,1\n1,m2,5,2\n";
    assert_eq!(lines(read(table)), ["1: [5] | [2, 1]"]);
    assert_refused(read(table.replace("m2,5", "m2,6")), &["row 3", "duplicate"]);
}

#[test]
fn parameters_come_from_columns() {
    let folder = Folder::new();
    let file = folder.file("case,spread,obs,mu\n1,2,3,4\n");
    let forecast = file.clone().with(|s| s.parameters = words("mean sd"));
    assert_refused(open(&file, &forecast), &["columns.sd", "spread"]);
    let forecast =
        forecast.with(|s| drop(s.columns.parameters.insert("sd".into(), "spread".into())));
    assert_eq!(lines(open(&file, &forecast)), ["1: [3] | [[4], [2]]"]);
}

#[test]
fn rows_are_not_taken_by_position_while_they_may_have_labels() {
    let table = "event,obs,m1,m2\nflood,1,2,3\ndrought,4,5,6\n";
    assert_refused(read(table), &["columns.case", "event"]);
    assert_eq!(
        lines(read_with(table, |s| s.columns.case = Some(words("event"))))[0],
        "drought: [4] | [5, 6]"
    );
    assert_eq!(
        lines(read_with(table, |s| s.columns.case = Some(Vec::new())))[0],
        "1: [1] | [2, 3]"
    );
}

#[test]
fn a_hundred_thousand_members_fit_in_a_row() {
    let row = |prefix: &str| {
        (0..100_000)
            .map(|member| format!(",{prefix}{member}"))
            .collect::<String>()
    };
    let dataset = read(format!("case,obs{}\n1,0{}\n", row("m"), row(""))).unwrap();
    assert_eq!(dataset.members(0), Some(100_000));
}

#[test]
fn a_name_is_the_same_however_its_accents_are_composed() {
    let table = "case,station,obs,forecast\n1,Zürich,1,2\n2,Zu\u{308}rich\0,3,4\n";
    assert_eq!(lines(read(table)), ["1: [1] | [2]", "2: [3] | [4]"]);
}

#[test]
fn a_typing_error_in_the_first_row_does_not_hide_its_column() {
    let table = "case,rain,m1,m2\n1,about 4,1,2\n2,5,1,2\n3,6,1,2\n";
    assert_refused(read(table), &["row 2", "about 4"]);
}

#[test]
fn a_stray_quote_cannot_swallow_rows() {
    let table = "case,obs,forecast,remark\n1,1,2,\"two\nlines\"\n2,3,4,\"odd\n3,5,6,fine\n";
    assert_refused(read(table), &["row 4: a quote", "row 5"]);
    assert_eq!(read(table.replace("\"odd", "odd")).unwrap().case_count(), 3);
}

#[test]
fn pandas_columns_need_no_names() {
    let folder = Folder::new();
    for (index, label) in [("2020-01-01", "2020-01-01"), ("0", "1")] {
        let series = folder.file(format!(",0\n{index},7\n"));
        let frame = folder.file(format!(",0,1\n{index},2,3.5\n"));
        assert_eq!(
            lines(open(&series, &frame)),
            [format!("{label}: [7] | [2, 3.5]")]
        );
    }
    assert_refused(read("2020-01-01,1.5\n2020-01-02,2.5\n"), &["no header"]);
}
