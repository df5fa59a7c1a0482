//! One source as a reader hands it over: labelled axes, and values that can be read by case.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use kernels::CellValues;

use crate::error::{Error, Result, bail};
use crate::gaps::InputValues;
use crate::identity::{Cases, FurtherKey, Quantity};
use crate::labels::calendar::Calendar;
use crate::labels::date::DateStyle;
use crate::labels::label::Label;
use crate::labels::names;
use crate::room::has_room_for;
use crate::source::Purpose;
use crate::store::is_same_file;
use crate::{Doubt, Precision, Role, Selector, Source, Tiles};

/// The most values that one file may give for one case: 2 GiB of them.
const MAX_VALUES_PER_CASE: u64 = 1 << 28;

/// What a reader is asked for.
#[derive(Clone, Copy)]
pub(crate) struct Request<'a> {
    pub(crate) source: &'a Source,
    pub(crate) purpose: Purpose,
    pub(crate) group_by: &'a [String],
    /// The keys that must tell cases apart, because they do so in another source.
    pub(crate) dividing: &'a [FurtherKey],
    /// Selections for whichever source has their key.
    pub(crate) shared: &'a BTreeMap<String, Selector>,
    /// Called after each file.
    pub(crate) on_file: &'a (dyn Fn() + Sync),
    /// The observations' calendar, for dates that are spelled out and so name none.
    pub(crate) calendar: Calendar,
    /// For a forecast, the observations.
    pub(crate) observations: Option<&'a Input>,
    /// For the observations, the forecasts.
    pub(crate) forecasts: &'a [Source],
}

impl<'a> Request<'a> {
    pub(crate) fn new(source: &'a Source, purpose: Purpose) -> Self {
        static NONE: BTreeMap<String, Selector> = BTreeMap::new();
        Self {
            source,
            purpose,
            group_by: &[],
            dividing: &[],
            shared: &NONE,
            on_file: &|| {},
            calendar: Calendar::default(),
            observations: None,
            forecasts: &[],
        }
    }

    pub(crate) fn with_source(self, source: &'a Source) -> Self {
        Self { source, ..self }
    }

    /// Whether a name in this file is where the observations were read from.
    pub(crate) fn is_observed(&self, name: &str) -> bool {
        self.observations.is_some_and(|observations| {
            observations.content.used.iter().any(|used| used == name)
                && is_same_file(&observations.path, &self.source.path)
        })
    }

    pub(crate) fn groups_by(&self, name: &str) -> bool {
        self.group_by.iter().any(|key| names::are_alike(key, name))
    }

    /// Whether the observations have a task key of this name.
    pub(crate) fn observes_task(&self, name: &str) -> bool {
        let has_key = |cases: &Cases| cases.task(name).is_some() || cases.site_key(name).is_some();
        (self.observations).is_some_and(|observations| has_key(&observations.cases))
    }

    /// The names of the observed stations.
    pub(crate) fn observed_sites(&self) -> &'a [Label] {
        match self.observations.map(|observations| &observations.space) {
            Some(Space::Sites(axis)) => axis.labels(),
            _ => &[],
        }
    }

    /// The forecasts that share the observations' file.
    pub(crate) fn companions(self) -> impl Iterator<Item = &'a Source> {
        (self.forecasts.iter()).filter(move |other| is_same_file(&other.path, &self.source.path))
    }

    pub(crate) fn date_style(&self) -> DateStyle {
        DateStyle {
            order: self.source.date_order,
            calendar: self.calendar,
        }
    }
}

pub(crate) struct Input {
    /// As the user gave it.
    pub(crate) path: PathBuf,
    pub(crate) files: Vec<PathBuf>,
    /// The keys that were selected from.
    pub(crate) selected: Vec<String>,
    pub(crate) purpose: Purpose,
    pub(crate) cases: Cases,
    pub(crate) space: Space,
    /// Where the locations lie, unless a grid's own axes say so.
    pub(crate) points: Option<Arc<Points>>,
    pub(crate) fixed: Vec<Fixed>,
    /// Values per location: members, parameters, or 1.
    pub(crate) width: usize,
    pub(crate) content: Content,
    pub(crate) doubts: Vec<Doubt>,
    pub(crate) values: Arc<dyn Values>,
}

/// Where in its file an input's values are, and what they are.
#[derive(Default)]
pub(crate) struct Content {
    /// "column" or "variable".
    pub(crate) kind: &'static str,
    pub(crate) used: Vec<String>,
    /// The others that could have been used.
    pub(crate) unused: Vec<String>,
    /// Every column or variable of the file.
    pub(crate) all_names: Vec<String>,
    /// Empty, unless the values are a distribution's parameters.
    pub(crate) parameters: Vec<String>,
    /// The level of each parameter, rising, if the file says that they are quantiles.
    pub(crate) levels: Vec<f64>,
    /// The labels of an array's members, if it has any.
    pub(crate) members: Vec<Label>,
    /// Whether it is a single run, which counts as member 0 beside files of members.
    pub(crate) is_control: bool,
    /// Whether it lies on a grid whose positions its format defines, but which are not read.
    pub(crate) has_unplaced_grid: bool,
    /// Whether some observation was the name of a category.
    pub(crate) has_named_outcomes: bool,
    /// What the values are made of, if no file holds them.
    pub(crate) made_of: Option<String>,
    /// Whether it is a climatology that gains by the observations next to the verifying one.
    pub(crate) holds_neighbours: bool,
    /// The labels that the parameters were found under, if they lie along an axis.
    pub(crate) entries: Vec<String>,
    /// One for each parameter, or else one for all.
    pub(crate) precisions: Vec<Precision>,
    pub(crate) quantity: Quantity,
}

impl Content {
    /// Declares the values to be the quantiles at these `levels`.
    pub(crate) fn set_levels(&mut self, levels: Vec<f64>) {
        self.parameters = levels.iter().map(f64::to_string).collect();
        self.precisions.resize(levels.len(), self.precisions[0]);
        self.levels = levels;
    }
}

impl Input {
    /// Whether it is made without a file.
    pub(crate) fn is_baseline(&self) -> bool {
        self.content.made_of.is_some()
    }

    /// How many forecasts or observations one of its cases holds: one for each location.
    pub(crate) fn entries_in(&self, case: usize) -> usize {
        (self.values.location_count(case)).unwrap_or_else(|| self.space.len())
    }

    /// The number of forecasts or observations in all these `cases`.
    pub(crate) fn entries_in_all(&self, cases: impl Iterator<Item = usize>) -> usize {
        let mut cases = cases.peekable();
        match cases
            .peek()
            .and_then(|&first| self.values.location_count(first))
        {
            Some(_) => cases.map(|case| self.entries_in(case)).sum(),
            None => cases.count() * self.space.len(),
        }
    }

    pub(crate) fn holds_parameters(&self) -> bool {
        !self.content.parameters.is_empty()
    }

    /// Some of its values, with what the policy for missing ones needs to know of them.
    pub(crate) fn holding(&self, values: CellValues) -> InputValues {
        InputValues {
            values,
            holds_parameters: self.holds_parameters(),
            is_baseline: self.is_baseline(),
        }
    }
}

/// The number of values in a shape, unless that overflows.
pub(crate) fn checked_product(lengths: impl IntoIterator<Item = usize>) -> Option<u64> {
    (lengths.into_iter()).try_fold(1_u64, |count, len| count.checked_mul(len as u64))
}

/// `number / stride % base`. A long series needs neither division, and they would be slow.
#[inline]
pub(crate) fn digit_of(number: u64, stride: u64, base: u64) -> u64 {
    if stride == 1 && number < base {
        number
    } else {
        number / stride % base
    }
}

/// Refuses a case too large to hold, before anything is allocated for it.
pub(crate) fn check_case_size(lengths: &[usize]) -> Result<()> {
    match checked_product(lengths.iter().copied()) {
        Some(size) if size <= MAX_VALUES_PER_CASE => Ok(()),
        _ => bail!(
            "one case would hold {lengths:?} values, more than the limit of {MAX_VALUES_PER_CASE} \
             in all; check `axes` and `columns`, or cut out a region"
        ),
    }
}

/// Refuses more locations than there is room to match, before anything is allocated for them.
pub(crate) fn check_location_count(count: usize) -> Result<()> {
    /// What matching and weighting keep of each location, at the least.
    const BYTES_PER_LOCATION: usize = 64;
    check_case_size(&[count])?;
    let bytes = count.saturating_mul(BYTES_PER_LOCATION);
    if !has_room_for(bytes) {
        bail!(
            "its {count} locations need at least {} MB of memory, which this process cannot get; \
             cut out a region, or raise the limit on memory",
            bytes / 1_000_000
        );
    }
    Ok(())
}

pub(crate) trait Values: Send + Sync {
    /// Writes what the file has for a case to `out[cells[location] * width + k]`.
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()>;

    /// The same as a row for each member, if the file has it so. The `cells` are all that there are.
    fn singles(&self, _case: usize, _cells: &[usize]) -> Result<Option<kernels::Rows<f32>>> {
        Ok(None)
    }

    /// Writes the values of one case after another to `out`, if the file has one location.
    fn read_series(&self, cases: &[usize], out: &mut [f64]) -> Result<()> {
        read_one_by_one(self, cases, out)
    }

    /// A case's values as rows, if the file keeps it so, at no cost for the locations it lacks.
    fn rows(&self, _case: usize) -> Option<Vec<Row<'_>>> {
        None
    }

    /// At how many locations a case has rows, if cases may lack some.
    fn location_count(&self, _case: usize) -> Option<usize> {
        None
    }

    /// The place of each location in the order of storage, if a case can be read in tiles.
    fn ranks(&self) -> Option<Vec<u32>> {
        None
    }

    /// A case's values, by those ranks, for each variable that holds some.
    ///
    /// Unpacked copies of more than `room` bytes go to a temporary file.
    fn tiles(&self, _case: usize, _room: u64) -> Result<Vec<Tiles<'_>>> {
        Ok(Vec::new())
    }

    /// The same values by any locations, if no file holds them.
    fn made(&self) -> Option<&dyn Made> {
        None
    }

    /// Says where a value is, or would be, in the file's own terms.
    fn blame(&self, error: Error, case: usize, location: Option<usize>, k: usize) -> Error;
}

/// The plain form of [`Values::read_series`].
pub(crate) fn read_one_by_one(
    values: &(impl Values + ?Sized),
    cases: &[usize],
    out: &mut [f64],
) -> Result<()> {
    let of_cases = out.chunks_mut(out.len() / cases.len());
    of_cases
        .zip(cases)
        .try_for_each(|(out, &case)| values.read(case, &[0], out))
}

/// The values of a baseline, which are computed when they are asked for.
pub(crate) trait Made: Values {
    /// Writes the values of each location to `out[place * width + k]`.
    fn fill(&self, case: usize, placements: &[Placement], out: &mut [f64]);

    /// Words for why a value is missing.
    fn lack(&self) -> &'static str;
}

/// One of the observations' locations, and its place among those that are asked for.
#[derive(Clone, Copy)]
pub(crate) struct Placement {
    pub(crate) location: usize,
    pub(crate) place: usize,
}

impl<T: Made> Values for T {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        let placement = |(location, &place)| Placement { location, place };
        self.fill(
            case,
            &Vec::from_iter(cells.iter().enumerate().map(placement)),
            out,
        );
        Ok(())
    }

    fn made(&self) -> Option<&dyn Made> {
        Some(self)
    }

    fn blame(&self, error: Error, _case: usize, _location: Option<usize>, _k: usize) -> Error {
        error.at(self.lack())
    }
}

impl dyn Values {
    /// A case in the file's own order of locations, with NaN where it has nothing.
    pub(crate) fn unplaced(&self, case: usize, locations: usize, width: usize) -> Result<Vec<f64>> {
        let mut values = vec![f64::NAN; locations * width];
        self.read(case, &Vec::from_iter(0..locations), &mut values)?;
        Ok(values)
    }
}

/// Some of the values at one location, from the `start`-th on.
pub(crate) struct Row<'a> {
    pub(crate) location: usize,
    pub(crate) start: usize,
    pub(crate) values: &'a [f64],
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Degrees {
    East,
    North,
}

impl Degrees {
    pub(crate) fn from_name(name: &str) -> Option<Self> {
        let east = names::LONGITUDE.contains(name).then_some(Self::East);
        east.or(names::LATITUDE.contains(name).then_some(Self::North))
    }
}

#[derive(Clone)]
pub(crate) struct Axis {
    pub(crate) name: String,
    pub(crate) len: usize,
    /// In the file's order. Without them, the axis is matched by position.
    pub(crate) labels: Option<Vec<Label>>,
    pub(crate) units: Option<String>,
    pub(crate) degrees: Option<Degrees>,
    /// How far the file's format may have moved a coordinate.
    pub(crate) rounding: f64,
    /// Where the file labels it in several ways: all of those, the most telling first.
    pub(crate) labellings: Vec<Labelling>,
}

/// A variable that tells the entries of an axis apart.
#[derive(Clone)]
pub(crate) struct Labelling {
    pub(crate) name: String,
    pub(crate) labels: Vec<Label>,
    /// Whether it only counts the entries, from 0 or 1.
    pub(crate) is_index: bool,
}

impl Axis {
    pub(crate) fn unlabelled(name: &str, len: usize) -> Self {
        Self {
            name: name.to_owned(),
            len,
            labels: None,
            units: None,
            degrees: None,
            rounding: 0.0,
            labellings: Vec::new(),
        }
    }

    pub(crate) fn labelled(name: &str, labels: Vec<Label>) -> Self {
        let (len, degrees) = (labels.len(), Degrees::from_name(name));
        Self {
            labels: Some(labels),
            degrees,
            ..Self::unlabelled(name, len)
        }
    }

    /// Its labels, or none.
    pub(crate) fn labels(&self) -> &[Label] {
        self.labels.as_deref().unwrap_or_default()
    }

    /// Those of its labels that are numbers.
    pub(crate) fn numbers(&self) -> Vec<f64> {
        self.labels().iter().filter_map(Label::number).collect()
    }

    pub(crate) fn holds_dates(&self) -> bool {
        matches!(self.labels(), [Label::Date(_) | Label::Quarter(..), ..])
    }

    /// The label at a position or, for want of one, the position counted from 1.
    pub(crate) fn label(&self, position: usize) -> Label {
        match &self.labels {
            Some(labels) => labels[position].clone(),
            None => Label::Number((position + 1) as f64),
        }
    }
}

/// An input's locations, numbered `x * ny + y` on a grid.
pub(crate) enum Space {
    Series,
    Sites(Axis),
    /// A file may have only one of the two axes.
    Grid([Option<Axis>; 2]),
}

impl Space {
    pub(crate) fn axes(&self) -> impl Iterator<Item = &Axis> {
        let axes = match self {
            Self::Series => [None, None],
            Self::Sites(axis) => [Some(axis), None],
            Self::Grid(axes) => axes.each_ref().map(Option::as_ref),
        };
        axes.into_iter().flatten()
    }

    pub(crate) fn len(&self) -> usize {
        self.axes().map(|axis| axis.len).product()
    }
}

/// The position of each location.
#[derive(Clone)]
pub(crate) struct Points {
    /// NaN where unknown.
    pub(crate) points: Vec<[f64; 2]>,
    pub(crate) is_lon_lat: bool,
}

impl Points {
    /// Whether both have the same positions, and lack the same.
    pub(crate) fn is_same(&self, other: &Self) -> bool {
        let bits = |point: &[f64; 2]| point.map(f64::to_bits);
        self.is_lon_lat == other.is_lon_lat
            && self
                .points
                .iter()
                .map(bits)
                .eq(other.points.iter().map(bits))
    }

    /// Puts longitude first, whichever of the two the user called x.
    pub(crate) fn new(mut points: Vec<[f64; 2]>, degrees: [Option<Degrees>; 2]) -> Self {
        if degrees == [Some(Degrees::North), Some(Degrees::East)] {
            points.iter_mut().for_each(|point| point.reverse());
        }
        Self {
            points,
            is_lon_lat: matches!(degrees, [Some(x), Some(y)] if x != y),
        }
    }
}

/// A coordinate with one value for all that is read: a scalar, or what `select` chose.
#[derive(Clone)]
pub(crate) struct Fixed {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) degrees: Option<Degrees>,
    pub(crate) label: Label,
    pub(crate) units: Option<String>,
    /// False for a column that only has the name of a level, and may be a measurement.
    pub(crate) is_certain: bool,
}
