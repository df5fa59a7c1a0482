//! A variable's axes, once their roles are known, as labels and members.

use std::collections::BTreeSet;

use super::assignment::{self, Assigned};
use super::choice::Choice;
use super::selection::keep;
use crate::error::{Result, bail, error, listing};
use crate::formats::array::catalogue::{Catalogue, Dimension, Variable};
use crate::input::{Axis, Degrees, Labelling, Request, check_case_size};
use crate::labels::label::Label;
use crate::labels::levels;
use crate::labels::names::{self, Names};
use crate::roles::{numbered, parameters};
use crate::source::Purpose;
use crate::{Doubt, Role};

const MAX_CASES: usize = 100_000_000;

/// The part of an axis that is read.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) role: Role,
    pub(super) start: usize,
    pub(super) len: usize,
    /// How many cases pass before the position on this axis advances.
    pub(super) case_stride: usize,
}

impl Span {
    pub(super) fn is_case(&self) -> bool {
        matches!(self.role, Role::Case | Role::Group)
    }

    pub(super) fn len_per_case(&self) -> usize {
        if self.is_case() { 1 } else { self.len }
    }

    /// Where a case starts within the span.
    pub(super) fn position(&self, case: usize) -> usize {
        if self.is_case() {
            case / self.case_stride % self.len
        } else {
            0
        }
    }
}

pub(super) struct Axes<'a> {
    pub(super) catalogue: &'a Catalogue,
    pub(super) variable: &'a Variable,
    pub(super) assigned: Vec<Assigned<'a>>,
    pub(super) spans: Vec<Span>,
    pub(super) case_count: usize,
}

/// What is read along the axis of members or parameters.
#[derive(Default)]
pub(super) struct Entries {
    pub(super) positions: Vec<usize>,
    /// The parameters, under the names that they were found by.
    pub(super) parameters: Vec<String>,
    /// The labels at `positions`, if parameters were found by those.
    pub(super) labels: Vec<String>,
    /// The level at each position, if the labels say that these are quantiles.
    pub(super) levels: Vec<f64>,
    pub(super) members: Vec<Label>,
    pub(super) doubt: Option<Doubt>,
}

impl<'a> Axes<'a> {
    pub(super) fn resolve(
        catalogue: &'a Catalogue,
        variable: &'a Variable,
        request: Request,
    ) -> Result<Self> {
        // Opening checks the shape against the file's size.
        let shape = variable.contents.stored()?.shape;
        if shape.is_empty() || shape.contains(&0) {
            bail!("the shape is {shape:?}, so there are no cases to score");
        }
        let assigned = assignment::assign(catalogue, variable, request)?;
        let (mut spans, mut case_count) = (Vec::new(), 1);
        for axis in assigned.iter().rev() {
            let start = axis.selected().unwrap_or(0);
            let span = Span {
                role: axis.role,
                start,
                len: axis.len(),
                case_stride: case_count,
            };
            case_count *= span.len / span.len_per_case();
            spans.insert(0, span);
        }
        if case_count > MAX_CASES {
            bail!("there are {case_count} cases, more than the limit of {MAX_CASES}; check `axes`");
        }
        check_case_size(&spans.iter().map(Span::len_per_case).collect::<Vec<_>>())?;
        Ok(Self {
            catalogue,
            variable,
            assigned,
            spans,
            case_count,
        })
    }

    /// The axis that a dimension is, going by name.
    pub(super) fn axis_of(&self, dimension: &Dimension) -> Option<usize> {
        let dimensions = &self.variable.dimensions;
        (dimensions.iter()).position(|other| other == dimension && other.name.is_some())
    }

    /// The spans of a variable that must have the same dimensions: any of them, in any order, if they are named.
    pub(super) fn spans_of(&self, other: &Variable) -> Result<Vec<Span>> {
        if other.dimensions == self.variable.dimensions {
            return Ok(self.spans.clone());
        }
        let span = |dimension| Some(self.spans[self.axis_of(dimension)?].clone());
        (other.dimensions.iter().map(span).collect::<Option<_>>()).ok_or_else(|| {
            error!(
                "its dimensions are not among those of {}; give every parameter the same",
                self.variable.describe()
            )
        })
    }

    /// The variables that may describe the values: all but those that only others name as coordinates.
    pub(super) fn companions(&self) -> impl Iterator<Item = &'a Variable> + Clone + use<'a> {
        let all = &self.catalogue.variables;
        let (name, coordinates) = (&self.variable.name, &self.variable.meaning.coordinates);
        all.iter().filter(move |variable| {
            let is_claimed = || all.iter().any(|other| other.meaning.coordinates.contains(&variable.name));
            let is_dimension = matches!(&variable.dimensions[..], [only] if only.name.as_ref() == Some(&variable.name));
            variable.name != *name && (coordinates.is_empty() || is_dimension || coordinates.contains(&variable.name) || !is_claimed())
        })
    }

    /// The variables that have one value for all that is read, as xarray's `sel` leaves them.
    pub(super) fn scalars(&self) -> impl Iterator<Item = &'a Variable> {
        let has_names = (self.variable.dimensions.iter()).all(|dimension| dimension.name.is_some());
        (self.companions()).filter(move |variable| has_names && variable.dimensions.is_empty())
    }

    /// The most telling scalar that plays a role.
    pub(super) fn scalar(&self, role: Role) -> Option<&'a Variable> {
        let named =
            |usual: &names::Usual| self.scalars().find(|scalar| usual.contains(&scalar.name));
        let declared = || {
            self.scalars()
                .find(|scalar| scalar.meaning.role == Some(role))
        };
        let usual = names::for_role(role).iter().find_map(named);
        usual.or_else(declared)
    }

    pub(super) fn with_role(&self, role: Role) -> Option<usize> {
        self.assigned.iter().position(|axis| axis.role == role)
    }

    /// What to read along the axis of members or parameters, in each of the chosen variables.
    pub(super) fn entries(&self, choice: &Choice, request: Request) -> Result<Entries> {
        let source = request.source;
        let axis = self
            .with_role(Role::Member)
            .or(self.with_role(Role::Parameter));
        let role = axis.map_or(Role::Other, |axis| self.spans[axis].role);
        let len = self
            .spans
            .iter()
            .filter(|span| axis.is_some() && span.role == role)
            .map(|span| span.len)
            .product();
        let is_plain_forecast =
            source.parameters.is_empty() && request.purpose == Purpose::Forecast;
        let (wanted, variables) = (source.parameters.len(), choice.variables.len());
        let name = axis
            .map(|axis| self.assigned[axis].name())
            .unwrap_or_default();
        let all = Entries {
            positions: (0..len).collect(),
            parameters: match &choice.parameters[..] {
                [] => source.parameters.clone(),
                found => found.to_vec(),
            },
            ..Entries::default()
        };
        match (role, axis) {
            (Role::Parameter, Some(axis)) if wanted > 0 && variables == 1 => {
                match self.axis(axis, request)?.labels {
                    Some(labels) => parameters_along(&name, &labels, request),
                    None if len == wanted => Ok(all),
                    None => bail!(
                        "{name:?} has length {len}, but the forecast has {wanted} parameters; \
                         label it, or name each parameter that it holds in `columns`"
                    ),
                }
            }
            (Role::Parameter, Some(axis)) if is_plain_forecast && len > 1 => {
                quantiles_along(&name, &self.axis(axis, request)?.labels.unwrap_or_default())
            }
            (Role::Member, Some(axis)) if is_plain_forecast => {
                // Members are taken in order, so their labels need not be readable.
                let labels = self.axis(axis, request).ok().and_then(|axis| axis.labels);
                let mut members = labels.unwrap_or_default();
                let (mut positions, has_one_axis) = (all.positions, self.spans[axis].len == len);
                if BTreeSet::from_iter(&members).len() != len {
                    members.clear();
                }
                match (0..self.spans.len()).find_map(|at| {
                    self.several_kept(at)
                        .filter(|_| self.spans[at].role == role)
                }) {
                    Some(kept) if has_one_axis => {
                        keep(&mut positions, kept);
                        keep(&mut members, kept);
                    }
                    Some(_) => bail!(
                        "the members lie along several axes, so `select` can keep only one entry of each"
                    ),
                    None => {}
                }
                Ok(Entries {
                    doubt: numbered::doubt_on_members(&name, &members),
                    members,
                    positions,
                    ..all
                })
            }
            _ if len > 1 => bail!(
                "{name:?} gives {len} values for each location, where one is expected; \
                 check `variable` and `axes`, or choose one with `select`"
            ),
            _ if wanted > variables => bail!(
                "one array cannot hold {wanted} parameters without a \"parameter\" axis; add one to `axes`, \
                 or save a variable for each"
            ),
            _ => {
                let scalar = self.scalar(Role::Member).filter(|_| is_plain_forecast);
                let members = scalar
                    .and_then(|scalar| scalar.labels().ok())
                    .unwrap_or_default();
                Ok(Entries { members, ..all })
            }
        }
    }

    /// The labels that a variable along an axis gives to the part that is read.
    fn labels(&self, index: usize, variable: &Variable, request: Request) -> Result<Vec<Label>> {
        let span = &self.spans[index];
        let all = variable.labels()?.into_iter();
        let labels = all.skip(span.start).take(span.len).collect();
        interpret(labels, span.role, variable, request)
    }

    /// Every way in which the file tells apart the stations, or dates its counted cases.
    fn labellings(
        &self,
        index: usize,
        coordinate: &Variable,
        request: Request,
    ) -> Result<Vec<Labelling>> {
        let Assigned {
            dimension, role, ..
        } = self.assigned[index];
        let identifies = |variable: &&Variable| match role {
            Role::Site => variable.likely_role() == Some(role),
            Role::Case => {
                coordinate.meaning.time.is_none()
                    && variable.meaning.time.is_some()
                    && !variable.is_start_time()
            }
            _ => false,
        };
        let mut others: Vec<_> = (self.companions().filter(identifies))
            .filter(|variable| variable.runs_along(dimension) && variable.name != coordinate.name)
            .collect();
        if others.is_empty()
            || dimension.name.is_none()
            || !request.source.columns.named(role).is_empty()
        {
            return Ok(Vec::new());
        }
        others.insert(0, coordinate);
        others.sort_by_key(|variable| !variable.meaning.is_identifier);
        let mut found = Vec::new();
        for variable in others {
            let is_own = variable.name == coordinate.name;
            let labels = match self.labels(index, variable, request) {
                Err(_) if !is_own && !variable.meaning.is_identifier => continue,
                labels => labels?,
            };
            let counts_from = |first: usize| {
                let start = first + self.spans[index].start;
                (start..)
                    .zip(&labels)
                    .all(|(number, label)| label.to_string() == number.to_string())
            };
            let is_index = !variable.meaning.is_identifier && (counts_from(0) || counts_from(1));
            if role == Role::Case && is_own && !is_index {
                return Ok(Vec::new());
            }
            if is_own || BTreeSet::from_iter(&labels).len() == labels.len() {
                found.push(Labelling {
                    name: variable.name.clone(),
                    labels,
                    is_index,
                });
            }
        }
        found.sort_by_key(|labelling| labelling.is_index);
        Ok(found)
    }

    pub(super) fn axis(&self, index: usize, request: Request) -> Result<Axis> {
        let (assigned, span) = (&self.assigned[index], &self.spans[index]);
        let Some(coordinate) = assigned.coordinate else {
            return Ok(Axis::unlabelled(&assigned.name(), span.len));
        };
        let mut axis = Axis::labelled(&coordinate.name, self.labels(index, coordinate, request)?);
        axis.labellings = self.labellings(index, coordinate, request)?;
        axis.degrees = coordinate.degrees.or(Degrees::from_name(&assigned.name()));
        axis.rounding = coordinate.meaning.rounding;
        axis.units = coordinate
            .units
            .clone()
            .filter(|_| span.role == Role::Group && coordinate.time_unit().is_none());
        Ok(axis)
    }
}

fn quantiles_along(name: &str, labels: &[Label]) -> Result<Entries> {
    let texts = Vec::from_iter(labels.iter().map(Label::to_string));
    let levels = levels::of_labels(name, &texts).unwrap_or_default();
    let mut found = Vec::from_iter(levels.into_iter().enumerate());
    found.sort_by(|a, b| a.1.total_cmp(&b.1));
    if found.is_empty() || !found.is_sorted_by(|a, b| a.1 < b.1) {
        bail!(
            "{name:?} gives several values for each location, and its labels ({}) are no levels of quantiles; \
             set `family`, or `quantile_levels` and `columns.quantiles`, or choose one with `select`",
            listing(&texts)
        );
    }
    let (positions, levels) = found.into_iter().unzip();
    Ok(Entries {
        positions,
        levels,
        ..Entries::default()
    })
}

/// Finds parameters by the labels of their axis.
fn parameters_along(name: &str, labels: &[Label], request: Request) -> Result<Entries> {
    let names = Names::new("label", labels.iter().map(Label::to_string).collect());
    let found = parameters::locate(request.source, &names, |_| true, |_| true);
    let (parameters, positions): (_, Vec<_>) = found?.into_iter().unzip();
    let label = |at: usize| names.all()[at].clone();
    let ignored: Vec<_> = (0..labels.len())
        .filter(|at| !positions.contains(at))
        .map(label)
        .collect();
    Ok(Entries {
        labels: positions.iter().copied().map(label).collect(),
        doubt: (!ignored.is_empty()).then(|| {
            Doubt::note(format!(
                "{name:?} is ignored at {}",
                numbered::abridged(&ignored)
            ))
        }),
        positions,
        parameters,
        ..Entries::default()
    })
}

/// Reads a coordinate's labels as a table's would be read, so that the two match.
pub(super) fn interpret(
    labels: Vec<Label>,
    role: Role,
    coordinate: &Variable,
    request: Request,
) -> Result<Vec<Label>> {
    let place = |index: usize| format!("{}, position {}", coordinate.describe(), index + 1);
    let needs_numbers = matches!(role, Role::X | Role::Y);
    let is_bad = |label: &Label| match label {
        Label::Number(number) => !number.is_finite(),
        Label::Missing => role != Role::Case,
        _ => needs_numbers,
    };
    if let Some(index) = labels.iter().position(is_bad) {
        return Err(
            error!("{} cannot label the {role} axis; correct it", labels[index]).at(place(index)),
        );
    }
    let texts = labels.iter().map(Label::to_string);
    match role {
        Role::Site => Ok(texts.map(|text| Label::name(&text)).collect()),
        Role::Case | Role::Group
            if !matches!(labels.first(), Some(Label::Date(_) | Label::Missing)) =>
        {
            let (texts, style) = (texts.collect::<Vec<_>>(), request.date_style());
            match role {
                Role::Group => Label::leads(&texts, coordinate.time_unit(), style),
                _ => Label::cases(&texts, style),
            }
            .map_err(|(index, error)| error.at(place(index)))
        }
        _ => Ok(labels),
    }
}
