//! Cases and locations are matched by label, and come out in one order.

use arrays::{Layout, Options, Source, Weights};
use rand::{SeedableRng, seq::SliceRandom};

use crate::support::*;

#[test]
fn shuffling_rows_changes_nothing() {
    let (folder, mut rng) = (Folder::new(), rand_chacha::ChaCha8Rng::seed_from_u64(1));
    let files = ["observations.csv", "forecast.csv"].map(reference);
    let shuffled = files.each_ref().map(|source| {
        let text = std::fs::read_to_string(&source.path).unwrap();
        let mut rows: Vec<_> = text.lines().collect();
        rows[1..].shuffle(&mut rng);
        folder.file(rows.join("\n"))
    });
    let expected = lines(open(&files[0], &files[1]));
    assert_eq!(lines(open(&shuffled[0], &shuffled[1])), expected);
    let array = with_axes(reference("forecast.npy"), "case member x y");
    assert_eq!(lines(open(&shuffled[0], &array)), expected);
}

#[test]
fn cases_are_in_natural_order() {
    for (labels, expected) in [
        ("10 9 -1.5", "-1.5 9 10"),
        ("run10 run9 a", "a run9 run10"),
        ("Q1-2009 2008Q4 2008q2", "2008Q2 2008Q4 2009Q1"),
        (
            "01/02/2024 31/01/2024 01/12/2023",
            "2023-12-01 2024-01-31 2024-02-01",
        ),
    ] {
        let folder = Folder::new();
        let file = folder.file(format!("case,value\n{},0\n", labels.replace(' ', ",0\n")));
        let dataset = open(&file, &file).unwrap();
        assert_eq!(
            [0, 1, 2].map(|case| dataset.case_label(case)).join(" "),
            expected
        );
    }
}

#[test]
fn unrelated_files_are_refused_even_when_omitting() {
    let folder = Folder::new();
    let observed = folder.file("date,station,value\n2024-01-01,A,1\n");
    for (forecast, part) in [
        ("date,station,value\n45292,A,1\n", "nothing in common"),
        ("date,station,value\n2024-01-01,B,1\n", "nothing in common"),
        (
            "date,x,y,value\n2024-01-01,1,1,1\n2024-01-01,1,2,1\n",
            "a grid",
        ),
        ("init,lead,station,value\n2024-01-01,24,A,1\n", "valid_time"),
    ] {
        assert_refused(
            open_with(&observed, &folder.file(forecast), &omitting()),
            &[part],
        );
    }
}

#[test]
fn a_group_column_multiplies_cases_and_observations_serve_every_group() {
    let folder = Folder::new();
    let observed = folder.file("case,value\n1,10\n2,20\n");
    for name in ["lead", "run"] {
        let forecast = folder.file(format!("case,{name},value\n2,6,3\n1,24,2\n1,6,1\n"));
        let dataset = open_with(&observed, &forecast, &grouping(name)).unwrap();
        assert_eq!(dataset.group_labels(), ["6", "24"]);
        assert_eq!(
            lines(Ok(dataset)),
            ["1, 6: [10] | [1]", "1, 24: [10] | [2]", "2, 6: [20] | [3]"]
        );
        assert_eq!(
            lines(open(&observed, &selecting(forecast, name, "6.0"))),
            ["1: [10] | [1]", "2: [20] | [3]"]
        );
    }
}

#[test]
fn months_seasons_and_years_come_from_dates() {
    let folder = Folder::new();
    let file = folder.file("date,value\n2023-04-01,1\n2023-12-01,1\n2024-02-01,1\n");
    for (name, expected) in [
        ("month", "Feb Apr Dec"),
        ("season", "DJF MAM"),
        ("year", "2023 2024"),
    ] {
        assert_eq!(
            open_with(&file, &file, &grouping(name))
                .unwrap()
                .group_labels(),
            words(expected)
        );
    }
    assert_refused(
        open_with(&file, &file, &grouping("regime")),
        &["regime", "group_by"],
    );
}

#[test]
fn weights_are_matched_by_label() {
    let folder = Folder::new();
    let file = folder.file("case,station,lon,lat,value\n1,007,1,2,0\n1,12,3,4,0\n");
    let weighted = |text| {
        let options =
            Options::default().with(|o| o.weights = Weights::File(Box::new(folder.file(text))));
        open_with(&file, &file, &options)
    };
    let dataset = weighted("station,weight\n99,9\n12,2\n7,1\n").unwrap();
    assert_eq!(dataset.weights(), [1.0, 2.0]);
    let Layout::Sites(sites) = dataset.layout() else {
        panic!("not sites")
    };
    assert_eq!(sites.coordinates, Some(vec![[1.0, 2.0], [3.0, 4.0]]));
    assert_refused(weighted("station,weight\n7,1\n"), &["\"12\"", "missing"]);
    assert_refused(weighted("station,weight\n7,1\n12,-1\n"), &["\"12\"", "-1"]);
}

#[test]
fn weights_along_latitude_hold_for_every_longitude() {
    let (folder, grid) = (Folder::new(), fixture("classic.nc"));
    let weights = Weights::File(Box::new(folder.file("lat,weight\n60.1,3\n30.1,2\n0.1,1\n")));
    let dataset = open_with(
        &grid,
        &grid,
        &Options::default().with(|o| o.weights = weights),
    )
    .unwrap();
    assert_eq!(dataset.weights(), [1.0, 2.0, 3.0].repeat(4));
}

#[test]
fn a_region_across_the_date_line_stays_in_one_piece() {
    let folder = Folder::new();
    let observed = folder.file("case,lon,lat,value\n1,-179,0,3\n1,179,0,1\n1,180,0,2\n");
    let forecast = folder.file("case,lon,lat,value\n1,179,0,1\n1,180,0,2\n1,181,0,3\n");
    assert_eq!(
        lines(open(&observed, &forecast)),
        ["1: [1, 2, 3] | [1, 2, 3]"]
    );
}

#[test]
fn row_numbers_are_used_or_refused_where_they_disagree() {
    let folder = Folder::new();
    let observed = folder.file(",obs\n0,10\n1,11\n");
    let forecast = |a, b| folder.file(format!(",forecast\n{a},1\n{b},2\n"));
    assert_eq!(
        lines(open(&observed, &forecast(1, 0))),
        ["0: [10] | [2]", "1: [11] | [1]"]
    );
    let by_position = ["1: [10] | [1]", "2: [11] | [2]"];
    assert_eq!(lines(open(&observed, &forecast(1, 2))), by_position);
    assert_refused(
        open(&observed, &forecast(0, 2)),
        &["row numbers", "columns.case"],
    );
    let plain = folder.file("obs\n10\n11\n");
    assert_refused(open(&plain, &forecast(1, 0)), &["out of order"]);

    let keyed = |source: Source, names: Vec<String>| source.with(|s| s.columns.case = Some(names));
    assert_eq!(
        lines(open(&observed, &keyed(forecast(1, 0), vec![]))),
        by_position
    );
    let [observed, gappy] = [observed, forecast(0, 2)].map(|source| keyed(source, words("")));
    assert_eq!(
        lines(open_with(&observed, &gappy, &omitting())),
        ["0: [10] | [1]"]
    );
    let with_cases = folder.file("\"\",case,forecast\n\"9\",1,1\n\"3\",2,2\n");
    assert_eq!(lines(open(&plain, &with_cases)), by_position);
}

#[test]
fn leading_zeros_matter_only_where_they_tell_stations_apart() {
    let folder = Folder::new();
    let observed = folder.file("case,station,value\n1,01001,1\n1,1001,2\n1,007,3\n");
    let forecast = folder.file("case,station,value\n1,7,3\n1,1001,2\n1,01001,1\n");
    assert_eq!(
        lines(open(&observed, &forecast)),
        ["1: [3, 1, 2] | [3, 1, 2]"]
    );
    let one = selecting(observed, "station", "1001");
    assert_refused(open(&one, &one), &["could be any of", "01001"]);
}
