//! Locations that auxiliary or scalar coordinates identify.

use arrays::{Options, Weights};

use crate::support::*;

#[test]
fn locations_without_labels_are_matched_by_their_coordinates() {
    for (observed, forecast, expected) in [
        (
            "curved.nc",
            "curved_flipped.nc",
            "1: [1, 3, 2, 4] | [1, 3, 2, 4]",
        ),
        (
            "unnamed.nc",
            "unnamed_reversed.nc",
            "1: [1, 2, 3, 4] | [1, 2, 3, 4]",
        ),
    ] {
        let (observed, forecast) = (fixture(observed), fixture(forecast));
        assert_eq!(lines(open(&observed, &forecast)), [expected]);
        let weighted = |source| {
            let options = Options::default().with(|o| o.weights = Weights::File(Box::new(source)));
            open_with(&observed, &observed, &options)
                .unwrap()
                .weights()
                .to_vec()
        };
        assert_eq!(weighted(forecast), weighted(observed.clone()));
    }
    assert_refused(
        open(&fixture("curved.nc"), &fixture("curved_moved.nc")),
        &["curved_moved.nc", "lon = -1, lat = 1", "no single match"],
    );
}

#[test]
fn named_stations_lend_their_names_by_position() {
    let folder = Folder::new();
    let named = folder.file("station,lon,lat,obs\nD,-1,0,1\nC,1,0,2\nB,358,60,3\nA,2,60,4\n");
    for unnamed in ["unnamed.nc", "unnamed_reversed.nc"] {
        assert_eq!(
            lines(open(&named, &fixture(unnamed))),
            ["1: [4, 3, 2, 1] | [4, 3, 2, 1]"]
        );
    }
}

#[test]
fn a_curvilinear_grid_is_weighted_by_its_latitudes() {
    let options = Options::default().with(|o| o.weights = Weights::CosLatitude);
    let dataset = open_with(
        &fixture("curved.nc"),
        &fixture("curved_flipped.nc"),
        &options,
    )
    .unwrap();
    assert_eq!(
        dataset.weights(),
        [1.0, 60_f64.to_radians().cos()].repeat(2)
    );
}

#[test]
fn scalar_coordinates_must_agree() {
    let (folder, point) = (Folder::new(), fixture("one_point.nc"));
    let against = |table: &str| open(&folder.file(table), &point);
    for same in [
        "lon,lat,obs\n360.1,30.1,1\n",
        "station,lon,lat,obs\nGraz,0,30,1\n",
    ] {
        assert_eq!(lines(against(same)), ["1: [1] | [31]"]);
    }
    assert_refused(
        against("lon,lat,obs\n0.1,50,1\n"),
        &["\"lat\" is 30.1", "is 50"],
    );
    assert_refused(against("station,obs\nBern,1\n"), &["Graz", "Bern"]);
    let level = selecting(folder.file("case,level,obs\n1,500,1\n"), "level", "500");
    assert_refused(open(&level, &point), &["850", "500"]);

    let grid = |name, label| selecting(fixture("classic.nc"), name, label);
    for (file, name, same, other) in [
        ("one_row.nc", "lat", "30.1", "60.1"),
        ("one_date.nc", "time", "2020-02-29", "2020-03-01"),
    ] {
        assert!(open(&fixture(file), &grid(name, same)).is_ok());
        assert_refused(open(&fixture(file), &grid(name, other)), &[same, other]);
    }
}
