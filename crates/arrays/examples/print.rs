//! Prints a dataset as scorelab reads it.
//!
//! ```text
//! cargo run -p scorelab-arrays --example print -- [KEY=VALUE]... FILE [KEY=VALUE]... FILE...
//! ```
//!
//! The first file holds the observations. Keys before it concern the dataset (`missing=omit`,
//! `group_by=lead`, `show=summary`); keys after a file concern that file (`variable=t2m`,
//! `axes=case,member`, `members=m*`, `parameters=mean,sd`, `select.level=850`, ...).

use std::error::Error;
use std::io::{self, BufWriter, Write};
use std::process::ExitCode;

use arrays::{Dataset, Members, Missing, Options, Selector, Source, Weights};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() -> ExitCode {
    match run() {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}

fn run() -> Result<()> {
    let (mut sources, mut options, mut shows_cases) = (Vec::new(), Options::default(), true);
    for argument in std::env::args().skip(1) {
        match (argument.split_once('='), sources.last_mut()) {
            (None, _) => sources.push(Source::new(&argument)),
            (Some((key, value)), Some(source)) => set(source, key, value)?,
            (Some(("missing", "omit")), None) => options.missing = Missing::Omit,
            (Some(("group_by", name)), None) => options.group_by = Some(name.into()),
            (Some(("weights", "cos-latitude")), None) => options.weights = Weights::CosLatitude,
            (Some(("show", "summary")), None) => shows_cases = false,
            _ => return Err(format!("unknown option {argument}").into()),
        }
    }
    let (observations, forecasts) = sources.split_first().ok_or("name the observations' file")?;
    print(
        &Dataset::open(observations, forecasts, &options)?,
        shows_cases,
    )
}

fn set(source: &mut Source, key: &str, value: &str) -> Result<()> {
    let list = || value.split(',').map(String::from).collect();
    match key {
        "variable" => source.variable = Some(value.into()),
        "axes" => {
            source.axes = Some(
                value
                    .split(',')
                    .map(str::parse)
                    .collect::<arrays::Result<_>>()?,
            )
        }
        "case" => source.columns.case = Some(list()),
        "members" if value.contains('*') => {
            source.columns.members = Some(Members::Pattern(value.into()))
        }
        "members" => source.columns.members = Some(Members::List(list())),
        "parameters" => source.parameters = list(),
        "encoding" => source.encoding = Some(value.into()),
        "decimal" => source.decimal = Some(value.parse()?),
        "date_order" => source.date_order = Some(value.parse()?),
        "missing_values" => source.missing_values = list(),
        _ => {
            let name = key
                .strip_prefix("select.")
                .ok_or(format!("unknown option {key}"))?;
            source
                .select
                .insert(name.into(), Selector::Label(value.into()));
        }
    }
    Ok(())
}

fn print(dataset: &Dataset, shows_cases: bool) -> Result<()> {
    let mut out = BufWriter::new(io::stdout().lock());
    dataset
        .notes()
        .iter()
        .for_each(|note| eprintln!("note: {note}"));
    if shows_cases {
        writeln!(out, "{:?}", dataset.layout())?;
    }
    let mut observed = 0;
    for index in 0..dataset.case_count() {
        let case = dataset.case(index)?;
        observed += case.observed.iter().filter(|value| !value.is_nan()).count();
        if shows_cases {
            let group = dataset
                .group_of(index)
                .map_or("", |group| &dataset.group_labels()[group]);
            writeln!(out, "{} {group} {case:?}", dataset.case_label(index))?;
        }
    }
    writeln!(
        out,
        "{} cases ({} dropped), {} locations, {observed} observations, members {:?}",
        dataset.case_count(),
        dataset.dropped_cases().len(),
        dataset.layout().location_count(),
        dataset.members(0)
    )?;
    Ok(out.flush()?)
}
