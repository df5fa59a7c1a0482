//! The variables of a GRIB file, their names, and the choice of one.

use std::collections::{BTreeMap, BTreeSet};

use super::index::Field;
use super::subject::{Product, Subject};
use super::timing::{HOUR, Timing};
use crate::error::{Error, Result, bail, error, listing, whole_listing};
use crate::labels::duration::Duration;
use crate::labels::names::normalise;

/// The fields that differ in nothing but time, level and member.
struct Series<'a> {
    /// Its names from the shortest to the full one, such as `TMP`, `TMP_on103` and `TMP_on103_stat2`.
    names: Vec<String>,
    fields: Vec<&'a Field>,
}

/// The fields that are to be read.
pub(super) struct Chosen<'a> {
    pub(super) name: String,
    /// Never empty.
    pub(super) fields: Vec<&'a Field>,
    /// The names of the file's other variables.
    pub(super) others: Vec<String>,
}

/// Some of a series' fields, chosen by their period. Its name ends that of a variable.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Window {
    Milliseconds(i64),
    Month,
    FromStart,
}

/// The variable that is `wanted`, or else the only one.
pub(super) fn choose<'a>(fields: &'a [Field], wanted: Option<&str>) -> Result<Chosen<'a>> {
    let mut by_full_name = BTreeMap::new();
    for field in fields {
        let names = names(&field.subject);
        let full_name = names[names.len() - 1].clone();
        let fields = Vec::new();
        let series = by_full_name
            .entry(full_name)
            .or_insert(Series { names, fields });
        series.fields.push(field);
    }
    let all = Vec::from_iter(by_full_name.into_values());
    let mut shown = Vec::from_iter(all.iter().map(|series| series.shown_name(&all)));
    let parameters = BTreeSet::from_iter(fields.iter().map(|field| &*field.subject.name));
    let Some(name) = wanted.or(parameters
        .first()
        .copied()
        .filter(|_| parameters.len() == 1))
    else {
        bail!(
            "set `variable` to the one that holds the values: {}",
            whole_listing(&shown)
        );
    };

    let (stem, window) = Window::split_off(name);
    let index = match answering(&all, stem)[..] {
        [only] => only,
        [] => bail!(
            "there is no variable {name:?}; the file has {}",
            whole_listing(&shown)
        ),
        ref several => {
            let choice = |&at: &usize| format!("{:?} ({})", shown[at], all[at].describe());
            let choices = Vec::from_iter(several.iter().map(choice)).join(", ");
            bail!("{stem:?} has fields of several kinds; set `variable` to one of {choices}");
        }
    };
    let mut fields = all[index].fields.clone();
    if let Some(window) = window {
        let timing = |field: &&Field| Some(field.subject.keys.as_ref().ok()?.timing);
        let timings = Vec::from_iter(fields.iter().filter_map(timing));
        if !timings.iter().any(|&timing| window.holds(timing)) {
            let windows = BTreeSet::from_iter(timings.into_iter().filter_map(Window::of));
            let names = windows.iter().map(|window| window.name_after(stem));
            let names = listing([stem.to_owned()].into_iter().chain(names));
            bail!("there is no variable {name:?}; the file has {names}");
        }
        // A field that cannot be read stays, so that its error is reported.
        fields.retain(|field| timing(field).is_none_or(|timing| window.holds(timing)));
    }
    shown.remove(index);
    Ok(Chosen {
        name: name.to_owned(),
        fields,
        others: shown,
    })
}

fn names(subject: &Subject) -> Vec<String> {
    let processes = subject.processes.iter().map(|code| format!("_stat{code}"));
    let (product, event) = match &subject.product {
        Product::Value => (String::new(), None),
        Product::Percentile => ("_percentiles".into(), None),
        Product::Derived(code) => (format!("_derived{code}"), None),
        Product::Probability { number, event } => (format!("_probability{number}"), event.as_ref()),
        Product::Index(name) => (format!("_{name}"), None),
    };
    let endings = [
        format!("_on{}", subject.level_type),
        String::from_iter(processes) + &product,
        event.map(|event| format!("_{event}")).unwrap_or_default(),
    ];
    let mut names = vec![subject.name.clone()];
    for ending in endings.iter().filter(|ending| !ending.is_empty()) {
        names.push(format!("{}{ending}", names[names.len() - 1]));
    }
    names
}

/// The series that a name could mean. A full name comes before a shorter one, and each as it is
/// written before any other spelling.
fn answering(all: &[Series], wanted: &str) -> Vec<usize> {
    let normalised = normalise(wanted);
    let is_exact = |name: &String| name == wanted;
    let is_alike = |name: &String| normalise(name) == normalised;
    let tests: [&dyn Fn(&Series) -> bool; 4] = [
        &|series| series.names.last().is_some_and(is_exact),
        &|series| series.names.iter().any(is_exact),
        &|series| series.names.last().is_some_and(is_alike),
        &|series| series.names.iter().any(is_alike),
    ];
    (tests.iter())
        .map(|passes| Vec::from_iter((0..all.len()).filter(|&at| passes(&all[at]))))
        .find(|found| !found.is_empty())
        .unwrap_or_default()
}

impl Series<'_> {
    /// The parameter's name if no other series has that, and otherwise the full name.
    fn shown_name(&self, all: &[Self]) -> String {
        let namesakes = all.iter().filter(|other| other.names[0] == self.names[0]);
        match namesakes.count() {
            1 => self.names[0].clone(),
            _ => self.names[self.names.len() - 1].clone(),
        }
    }

    /// What tells it from the other series of its parameter, in words.
    fn describe(&self) -> String {
        let subject = &self.fields[0].subject;
        let keys = subject.keys.as_ref().ok();
        let over_time = subject.over_time().map(|over_time| over_time.to_string());
        let statistic = subject
            .product
            .statistic()
            .map(|statistic| statistic.to_string());
        let level = keys
            .and_then(|keys| keys.level.kind)
            .map(|kind| format!("on {kind}"));
        let what = statistic.or(over_time).unwrap_or_else(|| "values".into());
        Vec::from_iter([what].into_iter().chain(level)).join(" ")
    }
}

impl Chosen<'_> {
    /// The error for a `pair` of fields that sum up different periods to the same time.
    pub(super) fn ask_for_period(&self, pair: [usize; 2], timings: &[Timing]) -> Error {
        let clashing = pair.map(|field| timings[field]);
        // A running total has another length at each step, so those are not all offered.
        let buckets = timings.iter().filter(|timing| !timing.is_from_start());
        let lengths = buckets.chain(&clashing).copied().filter_map(Window::of);
        let has_running_total = clashing[0].is_from_start() != clashing[1].is_from_start();
        let windows =
            BTreeSet::from_iter(lengths.chain(has_running_total.then_some(Window::FromStart)));
        let (stem, _) = Window::split_off(&self.name);
        let [first, second] = pair.map(|field| self.fields[field].place);
        let [first_period, second_period] = clashing.map(|timing| match timing.period {
            Some(period) => Duration::of_milliseconds(period).to_string(),
            None => "no stated period".into(),
        });
        second.blame(error!(
            "it covers {second_period} up to {}, and message {} covers {first_period}; \
             choose the period by setting `variable` to one of {}",
            clashing[1].end,
            first.number,
            listing(windows.iter().map(|window| window.name_after(stem)))
        ))
    }
}

impl Window {
    const FROM_START: &str = "_from_start";
    const MONTH: &str = "_monthly";

    fn of(timing: Timing) -> Option<Self> {
        (timing.month.map(|_| Self::Month)).or(timing.period.map(Self::Milliseconds))
    }

    fn holds(self, timing: Timing) -> bool {
        match self {
            Self::Milliseconds(length) => timing.period == Some(length),
            Self::Month => timing.month.is_some(),
            Self::FromStart => timing.is_from_start(),
        }
    }

    fn name_after(self, stem: &str) -> String {
        match self {
            Self::Milliseconds(length) if length % HOUR == 0 => {
                format!("{stem}_{}h", length / HOUR)
            }
            Self::Milliseconds(length) => format!("{stem}_{}min", length as f64 / 60_000.0),
            Self::Month => format!("{stem}{}", Self::MONTH),
            Self::FromStart => format!("{stem}{}", Self::FROM_START),
        }
    }

    /// Parts a name such as `APCP_6h` into that of a series, and the window.
    fn split_off(name: &str) -> (&str, Option<Self>) {
        let ending_in = |ending, window| Some((name.strip_suffix(ending)?, window));
        let with_length = || {
            let (stem, length) = name.rsplit_once('_')?;
            length
                .starts_with(|c: char| c.is_ascii_digit())
                .then_some(())?;
            Some((
                stem,
                Self::Milliseconds(Duration::parse(length)?.milliseconds),
            ))
        };
        ending_in(Self::FROM_START, Self::FromStart)
            .or_else(|| ending_in(Self::MONTH, Self::Month))
            .or_else(with_length)
            .map_or((name, None), |(stem, window)| (stem, Some(window)))
    }
}
