//! Every family, with its parameters in a file under their own names.

use std::collections::BTreeSet;

use super::Files;
use super::netcdf::Nc;
use crate::common::{Sandbox, assert_close, assert_has};

/// Computed by R's scoringRules.
const REFERENCE: &str = include_str!("../../../../distributions/tests/families.csv");
/// The optional and alternative parameters, computed by `fixtures/write_netcdf4.py` with SciPy.
const OPTIONAL: &str = include_str!("../../fixtures/parameters.csv");

/// A family, its parameters, the observation, the CRPS and the log score.
type Row = (
    &'static str,
    Vec<(&'static str, &'static str)>,
    [&'static str; 3],
);

fn rows() -> impl Iterator<Item = Row> {
    REFERENCE
        .lines()
        .skip(1)
        .chain(OPTIONAL.lines().skip(1))
        .map(|line| {
            let fields: Vec<_> = line.split(',').collect();
            let parameters = fields[1]
                .split(' ')
                .map(|pair| pair.split_once('=').unwrap());
            (
                fields[0],
                parameters.collect(),
                [fields[2], fields[3], fields[4]],
            )
        })
}

/// The three ways to store one case's parameters, each with the keys that it needs.
fn layouts(parameters: &[(&str, &str)]) -> [(Vec<u8>, &'static str); 3] {
    let (names, texts): (Vec<_>, Vec<_>) = parameters.iter().copied().unzip();
    let values: Vec<f64> = texts.iter().map(|text| text.parse().unwrap()).collect();
    let cases =
        Nc::new(&format!("case=1 parameter={}", names.len())).var("i4 case case", &[1.0], "");
    let add = |file: Nc, (name, value): (&&str, &f64)| {
        file.var(&format!("f8 {name} case"), &[*value], "")
    };
    let labels: Vec<_> = names.iter().map(|name| name.as_bytes()).collect();
    let stacked = cases.clone().names("parameter parameter", &labels, "").var(
        "f8 x case parameter",
        &values,
        "",
    );
    [
        (
            format!("case,{}\n1,{}\n", names.join(","), texts.join(",")).into(),
            "",
        ),
        (names.iter().zip(&values).fold(cases, add).bytes(), ""),
        (stacked.bytes(), "variable = 'x'"),
    ]
}

#[test]
fn every_family_scores_right_from_a_table_from_variables_and_from_an_axis() {
    for y in BTreeSet::from_iter(rows().map(|row| row.2[0])) {
        for layout in 0..3 {
            let (sandbox, rows) = (
                Sandbox::new(),
                Vec::from_iter(rows().filter(|row| row.2[0] == y)),
            );
            let mut config = "kind = 'data'\nobservations.path = 'o'\nscore = [{ rule = 'crps' }, { rule = 'log' }]\n".to_owned();
            for (index, (family, parameters, _)) in rows.iter().enumerate() {
                let (file, keys) = &layouts(parameters)[layout];
                sandbox.write(&format!("f{index}"), file);
                config += &format!(
                    "[[forecast]]\nname = 'f{index}'\npath = 'f{index}'\nfamily = '{family}'\n{keys}\n"
                );
            }
            sandbox.write("o", format!("case,obs\n1,{y}\n"));
            sandbox.write("s.toml", config);
            assert!(!sandbox.exits(0, "run s.toml").err.contains("ignored"));
            let summary = sandbox.table("results/s/summary.csv");
            let expected = [1, 2]
                .into_iter()
                .flat_map(|score| rows.iter().map(move |row| row.2[score]));
            assert_eq!(summary.rows().len(), 2 * rows.len());
            for (row, expected) in summary
                .rows()
                .zip(expected)
                .filter(|pair| !pair.1.is_empty())
            {
                assert_close(row.number("mean").unwrap(), expected.parse().unwrap());
            }
        }
    }
}

#[test]
fn those_rows_use_every_parameter_of_every_family() {
    let used: BTreeSet<_> = rows()
        .flat_map(|(family, parameters, _)| parameters.into_iter().map(move |own| (family, own.0)))
        .collect();
    for family in scores::distributions::families() {
        for parameter in family.parameters {
            assert!(
                used.contains(&(family.name, parameter.name)),
                "{} {}",
                family.name,
                parameter.name
            );
        }
    }
}

/// The CRPS of Exp(1) at y ≥ 0.
fn exponential(y: f64) -> f64 {
    y + 2.0 * (-y).exp() - 1.5
}

#[test]
fn a_location_is_the_station_or_the_parameter_as_the_files_show() {
    let of = |observed, forecast| Files::new(observed, forecast).forecast("family = 'exponential'");
    of("case,obs\n1,3\n", "case,location,rate\n1,2,1\n").gives(&[exponential(1.0)]);
    let at_station = "case,location,obs\n1,2,3\n";
    assert_has(
        &of(at_station, "case,location,rate\n1,2,1\n").gives(&[exponential(3.0)]),
        "read as the station",
    );
    of(at_station, "case,station,location,rate\n1,2,1,1\n").gives(&[exponential(2.0)]);
    let both = Files::shared("case,location,rate,obs\n1,0.5,1,3\n2,1.5,1,4\n");
    both.forecast("family = 'exponential'")
        .gives(&[exponential(2.5)]);
    let both = Files::shared("case,location,scale,rain\n1,0,0,3\n2,1,0,4\n");
    both.forecast("family = 'normal'").gives(&[3.0]);
    let both = Files::shared("case,location,mean,sd,obs\n1,7,0,0,3\n1,8,1,0,5\n");
    assert_has(&both.forecast("family = 'normal'").gives(&[3.5]), "2 sites");
}

#[test]
fn a_bound_may_lack_dimensions() {
    let forecast = Nc::new("case=2 station=2")
        .var("f8 rate case station", &[1.0; 4], "")
        .var("f8 mass station", &[0.0, 0.7], "");
    let observed = Nc::new("case=2 station=2").var("f8 obs case station", &[0.0; 4], "");
    let files = Files::new(observed.bytes(), forecast.bytes()).forecast("family = 'exponential'");
    files.gives(&[(0.5 + 0.3 * 0.3 / 2.0) / 2.0]);
    let forecast =
        Nc::new("case=1")
            .var("f8 shape1 case", &[1.0], "")
            .var("f8 shape2 case", &[1.0], "");
    let files = Files::new("obs\n0\n", forecast.var("f8 upper", &[100.0], "").bytes());
    files.forecast("family = 'beta'").gives(&[100.0 / 3.0]);
}

#[test]
fn a_parameter_given_twice_is_taken_once_and_the_other_named() {
    let files = Files::new("case,obs\n1,0\n", "case,shape,scale,rate\n1,1,1,5\n")
        .forecast("family = 'gamma'");
    assert_has(&files.gives(&[0.5]), "the column \"rate\" is ignored");
    let files = Files::new("case,obs\n1,0\n", "case,rate,mass\n1,1,0.5\n");
    let said = files
        .forecast("family = 'exponential'; parameters.mass = 0")
        .gives(&[0.5]);
    assert_has(&said, "the column \"mass\" is ignored");
    let files =
        Files::new("case,obs\n1,0\n", "case,size\n1,1\n").forecast("family = 'negative-binomial'");
    files.is_refused(&["\"mu\" or \"prob\"", "`columns.mu`"]);
}

#[test]
fn observations_that_a_discrete_family_cannot_take_are_noted() {
    let files = Files::new("case,obs\n1,2\n2,0\n", "case,a,b,c\n1,0,0,1\n2,1,0,0\n");
    let said = files
        .forecast("family = 'categorical'; columns.probabilities = ['a', 'b', 'c']")
        .gives(&[1.0]);
    assert_has(
        &said,
        "In 1 of the cases, an observation is not among the values of `f`, which are the categories 1 to 3; the first is 0 in o, case 2",
    );
    for (y, is_noted) in [(0.5, true), (2.0, true), (-1.0, true), (1.0, false)] {
        let files = Files::new(format!("case,obs\n1,{y}\n"), "case,size,prob\n1,1,0.5\n");
        let said = files
            .forecast("family = 'binomial'")
            .gives(&[super::crps(&[0.0, 1.0], y)]);
        assert_eq!(
            said.contains("not among the values"),
            is_noted,
            "{y}: {said}"
        );
    }
}

#[test]
fn parameters_along_an_axis_need_their_variable_to_be_named() {
    let stacked = Nc::new("case=1 parameter=2")
        .names("parameter parameter", &[b"mean", b"sd"], "")
        .var("f8 x case parameter", &[1.0, 2.0], "");
    let files = Files::new("obs\n1\n", stacked.bytes()).forecast("family = 'normal'");
    let advice = "along the axis \"parameter\", name it in `variable`";
    assert_has(&files.exits(2, "run").err, advice);
    // At its mean, a normal forecast has the CRPS sd (√2 − 1) / √π.
    let crps = 2.0 * (2f64.sqrt() - 1.0) / std::f64::consts::PI.sqrt();
    files
        .forecast("family = 'normal'; variable = 'x'")
        .gives(&[crps]);
}
