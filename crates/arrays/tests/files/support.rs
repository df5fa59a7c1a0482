use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use arrays::{Case, Dataset, Forecast, Missing, Options, Result, Selector, Source};
use tempfile::TempDir;

pub(crate) fn reference(name: &str) -> Source {
    fixture(&format!("../../../../fixtures/ensemble/{name}"))
}

pub(crate) fn fixture(name: &str) -> Source {
    Source::new(
        Path::new(env!("CARGO_MANIFEST_DIR"))
            .join("tests/fixtures")
            .join(name),
    )
}

/// A folder of files that last as long as one test.
pub(crate) struct Folder(TempDir, AtomicUsize);

impl Folder {
    pub(crate) fn new() -> Self {
        Self(TempDir::new().unwrap(), AtomicUsize::new(1))
    }

    pub(crate) fn file(&self, contents: impl AsRef<[u8]>) -> Source {
        let path = self
            .0
            .path()
            .join(format!("file{}", self.1.fetch_add(1, Ordering::Relaxed)));
        std::fs::write(&path, contents).unwrap();
        Source::new(path)
    }
}

pub(crate) trait Adjust: Sized {
    fn with(mut self, change: impl FnOnce(&mut Self)) -> Self {
        change(&mut self);
        self
    }
}

impl Adjust for Source {}
impl Adjust for Options {}

pub(crate) fn with_axes(source: Source, roles: &str) -> Source {
    source.with(|s| s.axes = Some(roles.split(' ').map(|role| role.parse().unwrap()).collect()))
}

pub(crate) fn variable(file: &str, name: &str) -> Source {
    fixture(file).with(|s| s.variable = Some(name.into()))
}

pub(crate) fn selecting(mut source: Source, name: &str, label: &str) -> Source {
    source
        .select
        .insert(name.into(), Selector::Label(label.into()));
    source
}

pub(crate) fn words(text: &str) -> Vec<String> {
    text.split(' ').map(String::from).collect()
}

pub(crate) fn omitting() -> Options {
    Options::default().with(|o| o.missing = Missing::Omit)
}

pub(crate) fn grouping(name: &str) -> Options {
    Options::default().with(|o| o.group_by = Some(name.into()))
}

pub(crate) fn open_with(
    observations: &Source,
    forecast: &Source,
    options: &Options,
) -> Result<Dataset> {
    Dataset::open(observations, std::slice::from_ref(forecast), options)
}

pub(crate) fn open(observations: &Source, forecast: &Source) -> Result<Dataset> {
    open_with(observations, forecast, &Options::default())
}

pub(crate) fn cases(dataset: &Dataset) -> Result<Vec<Case>> {
    (0..dataset.case_count())
        .map(|index| dataset.case(index))
        .collect()
}

/// Every case as `label: observed | forecast`, in which NaN equals NaN.
#[track_caller]
pub(crate) fn lines(dataset: Result<Dataset>) -> Vec<String> {
    let dataset = dataset.unwrap();
    let line = |(index, case): (usize, &Case)| {
        let forecast = match &case.forecasts[0] {
            Forecast::Ensemble { values, .. } => format!("{values:?}"),
            Forecast::Parameters(parameters) => format!("{parameters:?}"),
        };
        let line = format!(
            "{}: {:?} | {forecast}",
            dataset.case_label(index),
            case.observed
        );
        line.replace(".0,", ",").replace(".0]", "]")
    };
    cases(&dataset)
        .unwrap()
        .iter()
        .enumerate()
        .map(line)
        .collect()
}

/// Checks that opening or reading fails, with a message that has all the given parts.
#[track_caller]
pub(crate) fn assert_refused(dataset: Result<Dataset>, parts: &[&str]) {
    let message = dataset
        .and_then(|dataset| cases(&dataset))
        .unwrap_err()
        .to_string();
    assert!(
        parts.iter().all(|part| message.contains(part)),
        "{parts:?} not in: {message}"
    );
}
