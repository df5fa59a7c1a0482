//! Missing cases, locations and members.

use arrays::{Dataset, Forecast};

use crate::support::*;

#[test]
fn a_case_that_one_file_lacks_is_an_error_or_dropped() {
    let folder = Folder::new();
    let (observed, forecast) = (
        folder.file("case,value\n1,1\n2,2\n"),
        folder.file("case,value\n3,3\n2,2\n"),
    );
    assert_refused(
        open(&observed, &forecast),
        &["file1: case 3 is missing", "omit"],
    );
    let dataset = open_with(&observed, &forecast, &omitting()).unwrap();
    let dropped: Vec<_> = dataset
        .dropped_cases()
        .iter()
        .map(|case| (&*case.label, &case.absent_from))
        .collect();
    assert_eq!(dropped, [("3", &observed.path)]);
    assert_eq!(lines(Ok(dataset)), ["2: [2] | [2]"]);
}

#[test]
fn stations_may_come_and_go() {
    let folder = Folder::new();
    let file = folder.file("case,station,obs,forecast\n1,B,1,2\n2,A,3,4\n");
    assert_eq!(
        lines(open(&file, &file)),
        ["1: [NaN, 1] | [NaN, 2]", "2: [3, NaN] | [4, NaN]"]
    );
    let fuller = folder.file("case,station,value\n1,A,0\n1,B,2\n2,A,4\n");
    assert_refused(
        open(&file, &fuller),
        &["file1", "case 1 at site \"A\" is missing"],
    );
}

#[test]
fn a_missing_member_leaves_the_case() {
    for marker in ["", "NA", "NaN", "nan", "#N/A", "-9999.0", "?"] {
        let folder = Folder::new();
        let file = folder.file(format!(
            "case,site,obs,m1,m2,m3\n1,A,0,1,{marker},3\n1,B,0,4,5,6\n"
        ));
        let file = file.with(|s| s.missing_values = words("-9999 ?"));
        assert_refused(open(&file, &file), &["row 2, column \"m2\"", "missing"]);
        let case = open_with(&file, &file, &omitting())
            .unwrap()
            .case(0)
            .unwrap();
        assert_eq!(
            case.forecasts,
            [Forecast::Ensemble {
                values: vec![1.0, 3.0, 4.0, 6.0],
                members: vec![0, 2]
            }]
        );
        assert_eq!((case.omitted_locations, case.omitted_members), (0, vec![1]));
    }
}

#[test]
fn a_location_that_one_forecast_lacks_leaves_them_all() {
    let folder = Folder::new();
    let full = folder.file("case,site,obs,m1,m2\n1,A,1,2,NA\n1,B,4,5,6\n");
    let partial = folder
        .file("case,site,mean,sd\n1,A,1,NA\n1,B,4,5\n")
        .with(|s| s.parameters = words("mean sd"));
    let dataset = Dataset::open(&full, &[full.clone(), partial], &omitting()).unwrap();
    let case = dataset.case(0).unwrap();
    assert_eq!(
        (case.omitted_locations, case.omitted_members),
        (1, vec![0, 0])
    );
    assert_eq!(lines(Ok(dataset)), ["1: [NaN, 4] | [NaN, NaN, 5, 6]"]);
}

#[test]
fn a_case_may_have_nothing_left() {
    let folder = Folder::new();
    let file = folder.file("case,site,obs,m1,m2\n1,A,NA,1,2\n2,A,0,NA,2\n2,B,0,1,NA\n3,A,0,1,2\n");
    let cases = cases(&open_with(&file, &file, &omitting()).unwrap()).unwrap();
    assert_eq!(
        cases.iter().map(|case| case.is_empty()).collect::<Vec<_>>(),
        [true, true, false]
    );
}

#[test]
fn a_number_that_looks_like_a_marker_is_pointed_out() {
    let folder = Folder::new();
    let file = folder.file("case,value\n1,-9999\n");
    assert!(open(&file, &file).unwrap().notes()[0].contains("-9999 in row 2"));
}
