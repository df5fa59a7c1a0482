//! Tables survive their files, and damaged files are named.

use tables::{Cell, Table, decode, round_by_error};

fn column_of(cells: impl IntoIterator<Item = impl Into<Cell>>) -> Table {
    let mut table = Table::new("t", &["value"]);
    cells
        .into_iter()
        .for_each(|cell| table.push(vec![cell.into()]));
    table
}

fn reread(table: &Table) -> Table {
    Table::from_csv("t", table.to_csv().as_bytes()).unwrap()
}

fn error_of(csv: &str) -> String {
    let table = Table::from_csv("t", csv.as_bytes());
    table
        .and_then(|table| table.require_numbers(&["b"]))
        .unwrap_err()
        .to_string()
}

#[test]
fn floats_are_short() {
    let table = column_of([1.0, -0.25, 1e-300, 1.5e20, f64::NEG_INFINITY, f64::NAN]);
    assert_eq!(
        table.to_csv(),
        "value\n1\n-0.25\n1e-300\n1.5e20\n-inf\n\"\"\n"
    );
}

#[test]
fn floats_read_back_exactly() {
    let scattered =
        (0..5000_u64).map(|index| f64::from_bits(index.wrapping_mul(0x9E37_79B9_7F4A_7C15)));
    let values: Vec<f64> = scattered
        .filter(|value| !value.is_nan())
        .chain([-0.0, 5e-324, f64::INFINITY])
        .collect();
    for (row, value) in reread(&column_of(values.clone())).rows().zip(values) {
        assert_eq!(row.number("value").map(f64::to_bits), Some(value.to_bits()));
    }
}

#[test]
fn formulas_are_guarded() {
    let csv = column_of(["=1+1", " @x", "-a", "-1", "a;=b"]).to_csv();
    assert_eq!(csv, "value\n'=1+1\n' @x\n'-a\n-1\n\"a;=b\"\n");
}

#[test]
fn any_text_reads_back() {
    let pieces = [
        "", "'", "=", "-", "\"", ",", "\n", "\r", "\t", " ", "1", "é",
    ];
    let texts = pieces.map(|a| pieces.map(|b| pieces.map(|c| format!("{a}{b}{c}"))));
    let table = column_of(texts.as_flattened().as_flattened());
    assert_eq!(reread(&table), table);
}

#[test]
fn names_that_look_like_numbers_keep_their_spelling() {
    let table = column_of([
        "007",
        "1.0",
        "1e3",
        "nan",
        "NaN",
        "Infinity",
        "18446744073709551615",
    ]);
    assert_eq!(reread(&table).to_csv(), table.to_csv());
}

#[test]
fn editors_encodings_are_read() {
    for text in ["a,b\r\né,2\r\n", "\u{FEFF}a,b\r\né,2\r\n"] {
        let utf16 = |bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
        for bytes in [
            text.as_bytes().to_vec(),
            utf16(u16::to_le_bytes),
            utf16(u16::to_be_bytes),
        ] {
            assert_eq!(Table::from_csv("t", &bytes).unwrap().to_csv(), "a,b\né,2\n");
        }
    }
    assert!(
        decode(b"a\n\xE9")
            .unwrap_err()
            .to_string()
            .starts_with("line 2 ")
    );
}

#[test]
fn damage_is_located() {
    assert_eq!(error_of(""), "t.csv: the file is empty");
    assert_eq!(
        error_of("a,b\n1,2\n3\n"),
        "t.csv, row 3: \"3\" has 1 cell, but the header has 2"
    );
    assert_eq!(
        error_of("a,b\n1,\"2\n"),
        "t.csv, row 2: the quote before \"2\" is never closed"
    );
    assert_eq!(
        error_of("a,b\n1,NaN\n"),
        "t.csv, row 2: \"NaN\" in column \"b\" is not a number"
    );
}

#[test]
fn appending_matches_columns_by_name() {
    let mut table = column_of([1.0]).with_column("key", "a".into());
    table.append(column_of([2.0]).with_column("other", true.into()));
    assert_eq!(table.to_csv(), "value,key,other\n1,a,\n2,,true\n");
}

#[test]
fn rounding_ends_where_the_error_does() {
    assert_eq!(round_by_error(0.999_96, Some(0.012)), "1.000");
    assert_eq!(round_by_error(0.001_234, Some(0.11)), "0.00");
    assert_eq!(round_by_error(0.006, Some(0.11)), "0.01");
    assert_eq!(round_by_error(1.2341e-300, Some(2e-302)), "1.234e-300");
    assert_eq!(round_by_error(f64::INFINITY, None), "inf");
}
