//! NumPy and NetCDF files written by `fixtures/generate.py`.

use arrays::{Dataset, Forecast, Layout, Selector, Source, Weights};

use crate::support::*;

/// Each value of the fixtures spells its own position.
#[track_caller]
fn assert_spells_positions(observations: &Source, forecast: &Source) {
    let cases = cases(&open(observations, forecast).unwrap()).unwrap();
    assert_eq!(cases.len(), 3);
    for (index, case) in cases.iter().enumerate() {
        let observed: Vec<_> = (0..12)
            .map(|cell| (1000 * index + cell / 3 * 10 + cell % 3) as f64)
            .collect();
        let values = observed
            .iter()
            .flat_map(|&value| [value, value + 100.0])
            .collect();
        assert_eq!(case.observed, observed);
        assert_eq!(
            case.forecasts,
            [Forecast::Ensemble {
                values,
                members: vec![0, 1]
            }]
        );
    }
}

#[test]
fn the_reference_ensemble_is_the_same_from_numpy_and_csv() {
    let observed = with_axes(reference("observations.npy"), "case x y");
    let forecast = with_axes(reference("forecast.npy"), "case member x y");
    let from_csv = lines(open(
        &reference("observations.csv"),
        &reference("forecast.csv"),
    ));
    assert!(from_csv[0].starts_with("1: [1.69, 1.79, 1.31,"));
    assert_eq!(lines(open(&observed, &forecast)), from_csv);
    assert_eq!(lines(open(&observed, &reference("forecast.csv"))), from_csv);
}

#[test]
fn numpy_arrays_may_be_in_any_order() {
    let observed = with_axes(fixture("observed.npy"), "case x y");
    assert_spells_positions(
        &observed,
        &with_axes(fixture("fortran.npy"), "case member x y"),
    );
    assert_spells_positions(
        &observed,
        &with_axes(fixture("case_last.npy"), "y member x case"),
    );
    let archive = |axes| with_axes(fixture("compressed.npz"), axes);
    assert_spells_positions(&archive("case x y"), &archive("case member x y"));
    assert_spells_positions(&fixture("classic.nc"), &archive("case member x y"));
}

#[test]
fn every_float_and_integer_type_is_read_in_both_byte_orders() {
    for code in words("f2 f4 f8 i1 i2 i4 i8 u1 u2 u4 u8") {
        let [little, big] =
            ["little", "big"].map(|order| variable("types.npz", &format!("{order}_{code}")));
        let last = if code.starts_with('u') {
            "3: [100] | [100]"
        } else {
            "3: [-100] | [-100]"
        };
        assert_eq!(
            lines(open(&little, &big)),
            ["1: [0] | [0]", "2: [1] | [1]", last]
        );
    }
    let complex = variable("types.npz", "complex");
    assert_refused(open(&complex, &complex), &["types.npz", "<c16", "astype"]);
    assert_refused(
        open(&fixture("types.npz"), &complex),
        &["set `variable`", "little_f2"],
    );
}

#[test]
fn axes_are_never_guessed() {
    let observed = fixture("observed.npy");
    assert_refused(
        open(&observed, &observed),
        &["observed.npy", "[3, 4, 3]", "axes"],
    );
    assert_refused(
        open(&with_axes(observed.clone(), "case site"), &observed),
        &["2 roles", "(3, 4, 3)"],
    );
    assert_refused(
        open(&with_axes(observed.clone(), "case x x"), &observed),
        &["cannot go together"],
    );
    assert_refused(
        open(&with_axes(observed.clone(), "case member x"), &observed),
        &["one is expected"],
    );
    let swapped = with_axes(fixture("fortran.npy"), "case member y x");
    assert_refused(
        open(&with_axes(observed, "case x y"), &swapped),
        &["fortran.npy", "length 3", "length 4"],
    );
}

#[test]
fn netcdf_is_matched_by_coordinates_however_it_is_stored() {
    let classic = fixture("classic.nc");
    assert_spells_positions(&classic, &classic);
    assert_spells_positions(&classic, &fixture("packed.nc"));

    let dataset = open(&classic, &fixture("packed.nc")).unwrap();
    let Layout::Grid(grid) = dataset.layout() else {
        panic!("not a grid")
    };
    assert_eq!(grid.x.coordinates, [-0.2, -0.1, 0.0, 0.1]);
    assert!(grid.x.is_longitude && grid.y.is_latitude);
    assert_eq!(dataset.case_label(1), "2020-02-29");
}

#[test]
fn latitude_goes_with_latitude_whichever_is_called_x() {
    let dataset = open(
        &with_axes(fixture("classic.nc"), "case x y"),
        &fixture("packed.nc"),
    )
    .unwrap();
    let case = dataset.case(0).unwrap();
    assert_eq!(case.observed[..5], [0.0, 10.0, 20.0, 30.0, 1.0]);
    let Forecast::Ensemble { values, .. } = &case.forecasts[0] else {
        panic!("not an ensemble")
    };
    assert!(values.iter().step_by(2).eq(&case.observed));
}

#[test]
fn a_level_is_selected_by_value_or_index() {
    let (observed, levels) = (fixture("classic.nc"), fixture("levels.nc"));
    let at_850 = selecting(levels.clone(), "level", "850.0");
    assert_spells_positions(&observed, &at_850);
    assert_spells_positions(&observed, &with_axes(at_850, "case member y x"));
    let second = levels
        .clone()
        .with(|s| drop(s.select.insert("level".into(), Selector::Index(2))));
    assert_spells_positions(&observed, &second);
    assert_refused(open(&observed, &levels), &["\"level\"", "select"]);
    assert_refused(
        open(&observed, &selecting(levels, "level", "700")),
        &["\"700\"", "\"500\", \"850\""],
    );
}

#[test]
fn stations_have_names_positions_and_parameters() {
    let normal = |file| fixture(file).with(|s| s.parameters = words("mean sd"));
    let expected = "2020-02-28: [0, 10, 20, 30] | [[0, 10, 20, 30], [100, 110, 120, 130]]";
    for file in ["stations3.nc", "stations4.nc"] {
        let observed = fixture(file);
        let quantiles = variable(file, "quantiles").with(|s| s.parameters = words("0.1 0.9"));
        for forecast in [
            normal(file),
            with_axes(normal("stations.npz"), "case site"),
            quantiles,
        ] {
            assert_eq!(lines(open(&observed, &forecast))[0], expected);
        }
        let options = omitting().with(|o| o.weights = Weights::CosLatitude);
        let dataset = open_with(&observed, &normal(file), &options).unwrap();
        let Layout::Sites(sites) = dataset.layout() else {
            panic!("not sites")
        };
        assert_eq!(sites.names, words("Bern Graz Oslo Zürich"));
        assert!((dataset.weights()[1] - 0.5).abs() < 1e-15);
        assert_eq!(dataset.members(0), None);
    }
}

#[test]
fn cf_attributes_mark_missing_values() {
    for name in words("filled marked ranged unwritten") {
        let source = variable("gaps.nc", &name);
        let expected = [
            "2001-02-29: [1] | [1]",
            "2001-02-30: [NaN] | [NaN]",
            "2001-03-01: [3] | [3]",
        ];
        assert_eq!(
            lines(open_with(&source, &source, &omitting())),
            expected,
            "{name}"
        );
        assert_refused(
            open(&source, &source),
            &["gaps.nc", &name, "2001-02-30", "omit"],
        );
    }
    let (unsigned, infinite) = (
        variable("gaps.nc", "unsigned"),
        variable("gaps.nc", "infinite"),
    );
    assert_eq!(
        lines(open(&unsigned, &unsigned))[1],
        "2001-02-30: [200] | [200]"
    );
    assert_refused(
        open_with(&unsigned, &infinite, &omitting()),
        &["\"infinite\"", "is inf"],
    );
}

#[test]
fn a_variable_may_be_in_a_group() {
    let dataset = open(&fixture("series.npy"), &variable("groups.nc", "surface/t"));
    assert_eq!(lines(dataset)[2], "3: [2000] | [3]");
}

#[test]
fn lead_times_are_verified_at_their_valid_time() {
    let folder = Folder::new();
    let observed = folder.file("date,obs\n28 Feb 2020,28\n29 Feb 2020,29\n1 Mar 2020,1\n");
    let dataset = open_with(&observed, &fixture("leads.nc"), &grouping("step")).unwrap();
    assert_eq!(
        (0..4)
            .flat_map(|case| dataset.group_of(case))
            .collect::<Vec<_>>(),
        [0, 0, 1, 1]
    );
    let cases = lines(Ok(dataset));
    assert!(
        cases[1].ends_with("[29] | [4, 5]") && cases[2].ends_with("[29] | [2, 3]"),
        "{cases:?}"
    );

    let second =
        fixture("leads.nc").with(|s| drop(s.select.insert("step".into(), Selector::Index(2))));
    let expected = ["2020-02-29: [29] | [2, 3]", "2020-03-01: [1] | [6, 7]"];
    assert_eq!(lines(open_with(&observed, &second, &omitting())), expected);
}

#[test]
fn a_coordinate_along_the_cases_groups_them() {
    let dataset = open_with(
        &fixture("classic.nc"),
        &fixture("packed.nc"),
        &grouping("regime"),
    )
    .unwrap();
    assert_eq!(dataset.group_labels(), ["2", "10"]);
    assert_eq!(
        [0, 1, 2].map(|case| dataset.group_of(case)),
        [Some(1), Some(0), Some(1)]
    );
}

#[test]
fn a_mask_blanks_locations_and_their_weights() {
    let options = omitting().with(|o| o.mask = Some(with_axes(fixture("mask.npy"), "x y")));
    let dataset = open_with(&fixture("classic.nc"), &fixture("classic.nc"), &options).unwrap();
    let case = dataset.case(0).unwrap();
    assert_eq!(dataset.weights()[..4], [0.0, 0.0, 0.0, 1.0]);
    assert!(case.observed[2].is_nan() && case.observed[3] == 10.0 && case.omitted_locations == 0);
    assert_eq!(dataset.paths().count(), 2);
}

#[test]
fn threads_may_share_a_dataset() {
    let open = || -> Dataset { open(&fixture("classic.nc"), &fixture("packed.nc")).unwrap() };
    let (shared, expected) = (open(), cases(&open()).unwrap());
    std::thread::scope(|scope| {
        for _ in 0..4 {
            scope.spawn(|| assert_eq!(cases(&shared).unwrap(), expected));
        }
    });
}

#[test]
fn a_large_case_is_read_in_parts_in_any_order_of_axes() {
    let folder = Folder::new();
    let axis = |role: &str| match role {
        "case" => (2, 10_000_000),
        "x" => (200, 10_000),
        "y" => (199, 10),
        _ => (7, 1),
    };
    // Each value spells its own position.
    let array = |roles: &str| {
        let (mut shape, mut values) = (String::new(), vec![0_i32]);
        for (len, step) in roles.split(' ').map(axis) {
            shape += &format!("{len},");
            values = values
                .iter()
                .flat_map(|base| (0..len).map(move |i| base + i * step))
                .collect();
        }
        let header = format!("{{'descr': '<i4', 'fortran_order': False, 'shape': ({shape})}}\n");
        let mut bytes = [
            b"\x93NUMPY\x01\x00",
            &(header.len() as u16).to_le_bytes()[..],
            header.as_bytes(),
        ]
        .concat();
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        with_axes(folder.file(bytes), roles)
    };
    for roles in [
        "case member x y",
        "case y member x",
        "case x y member",
        "member x case y",
    ] {
        let case = open(&array("case x y"), &array(roles))
            .unwrap()
            .case(1)
            .unwrap();
        let values = case
            .observed
            .iter()
            .flat_map(|y| (0..7).map(move |member| y + f64::from(member)))
            .collect();
        assert!(
            case.forecasts
                == [Forecast::Ensemble {
                    values,
                    members: (0..7).collect()
                }],
            "{roles}"
        );
    }
}
