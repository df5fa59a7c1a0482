//! A variable's axes, once their roles are known, as cases and members.

use super::catalogue::{Catalogue, Variable};
use super::roles::{self, Assigned};
use crate::Role;
use crate::error::{Result, bail, error, listing};
use crate::input::{Axis, CaseAxis, Cases, Degrees, Positions, Purpose, Request, check_case_size};
use crate::label::Label;
use crate::names::{self, VALID_TIME};

const MAX_CASES: usize = 100_000_000;

/// The part of an axis that is read.
#[derive(Clone)]
pub(super) struct Span {
    pub(super) role: Role,
    pub(super) start: usize,
    pub(super) len: usize,
    /// How many cases pass before the position on this axis advances.
    case_stride: usize,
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
    variable: &'a Variable,
    pub(super) assigned: Vec<Assigned<'a>>,
    pub(super) spans: Vec<Span>,
    case_count: usize,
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
        let assigned = roles::assign(catalogue, variable, request)?;
        let (mut spans, mut case_count) = (Vec::new(), 1);
        for axis in assigned.iter().rev() {
            let start = axis.selected.unwrap_or(0);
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

    /// The spans of a variable that must have the same dimensions, in any order if they are named.
    pub(super) fn spans_of(&self, other: &Variable) -> Result<Vec<Span>> {
        let own = &self.variable.dimensions;
        if other.dimensions == *own {
            return Ok(self.spans.clone());
        }
        let span = |dimension| {
            Some(
                self.spans[own
                    .iter()
                    .position(|own| own == dimension && own.name.is_some())?]
                .clone(),
            )
        };
        let has_all = own.len() == other.dimensions.len()
            && own.iter().all(|own| other.dimensions.contains(own));
        (other
            .dimensions
            .iter()
            .map(span)
            .collect::<Option<_>>()
            .filter(|_| has_all))
        .ok_or_else(|| {
            error!(
                "its dimensions are not those of {}; give every parameter the same",
                self.variable.describe()
            )
        })
    }

    pub(super) fn notes(&self) -> Vec<String> {
        self.assigned
            .iter()
            .filter_map(|axis| axis.note.clone())
            .collect()
    }

    /// The variables that have one value for all that is read, as xarray's `sel` leaves them.
    pub(super) fn scalars(&self) -> impl Iterator<Item = &'a Variable> {
        let has_names = self
            .variable
            .dimensions
            .iter()
            .all(|own| own.name.is_some());
        (self.catalogue.variables.iter())
            .filter(move |variable| has_names && variable.dimensions.is_empty())
    }

    /// The most telling scalar that plays a role.
    pub(super) fn scalar(&self, role: Role) -> Option<&'a Variable> {
        let named =
            |usual: &names::Usual| self.scalars().find(|scalar| usual.contains(&scalar.name));
        let declared = || self.scalars().find(|scalar| scalar.role == Some(role));
        names::for_role(role)
            .iter()
            .find_map(named)
            .or_else(declared)
    }

    pub(super) fn with_role(&self, role: Role) -> Option<usize> {
        self.assigned.iter().position(|axis| axis.role == role)
    }

    /// The positions to read along the axis of members or parameters, in each of `variables`.
    pub(super) fn entries(&self, variables: usize, request: Request) -> Result<Vec<usize>> {
        let source = request.source;
        let axis = self
            .with_role(Role::Member)
            .or(self.with_role(Role::Parameter));
        let (role, len) = axis.map_or((Role::Other, 1), |axis| {
            (self.spans[axis].role, self.spans[axis].len)
        });
        let wanted = source.parameters.len();
        let name = axis
            .map(|axis| self.assigned[axis].name())
            .unwrap_or_default();
        match (role, axis) {
            (Role::Parameter, Some(axis)) if wanted > 0 && variables == 1 => {
                let Some(labels) = self.axis(axis, request)?.labels else {
                    if len != wanted {
                        bail!(
                            "{name:?} has length {len}, but the forecast has {wanted} parameters"
                        );
                    }
                    return Ok((0..len).collect());
                };
                let find = |parameter: &String| {
                    let label = source
                        .columns
                        .parameters
                        .get(parameter)
                        .unwrap_or(parameter);
                    labels
                        .iter()
                        .position(|own| own.answers_to(label, request.date_style()))
                        .ok_or_else(|| {
                            error!(
                                "{name:?} has no {label:?}; set `columns.{parameter}` to one of {}",
                                listing(&labels)
                            )
                        })
                };
                source.parameters.iter().map(find).collect()
            }
            (Role::Member, _) if wanted == 0 && request.purpose == Purpose::Forecast => {
                Ok((0..len).collect())
            }
            _ if len > 1 => bail!(
                "{name:?} gives {len} values for each location, where one is expected; \
                 check `variable` and `axes`, or choose one with `select`"
            ),
            _ if wanted > variables => bail!(
                "one array cannot hold {wanted} parameters without a \"parameter\" axis; add one to `axes`, \
                 or save a variable for each"
            ),
            _ => Ok(vec![0]),
        }
    }

    pub(super) fn cases(&self, request: Request) -> Result<Cases> {
        let case_axis = |axis: usize| -> Result<_> {
            let positions = Positions::Every(self.spans[axis].case_stride);
            Ok(CaseAxis {
                axis: self.axis(axis, request)?,
                positions,
            })
        };
        let case_axes = (0..self.spans.len()).filter(|&axis| self.spans[axis].role == Role::Case);
        let mut keys = case_axes.map(case_axis).collect::<Result<Vec<_>>>()?;
        if keys.len() <= 1
            && request.source.columns.case.is_none()
            && let Some(valid) = self.catalogue.names.usual(&[VALID_TIME], |_| true)?
            && let Some(valid) =
                self.along_cases(&self.catalogue.variables[valid], Role::Case, request)?
        {
            keys = vec![valid];
        }
        let of_scalar = |role| match self.scalar(role).filter(|_| !request.purpose.is_map()) {
            Some(scalar) => self.along_cases(scalar, role, request),
            None => Ok(None),
        };
        if keys.is_empty() {
            keys.push(of_scalar(Role::Case)?.unwrap_or(CaseAxis::by_position(1)));
        }
        let time =
            (self.catalogue.variables.iter()).find(|variable| variable.name == keys[0].axis.name);
        let lead = self.with_role(Role::Group);
        let group = lead
            .filter(|&axis| self.assigned[axis].selected.is_none())
            .map(case_axis)
            .transpose()?;

        let mut grouping = None;
        if let Some(name) = request.group_by {
            let is_named = |&axis: &usize| {
                self.spans[axis].is_case() && self.assigned[axis].answers_to(name, self.catalogue)
            };
            if let Some(variable) = self.catalogue.find(name)? {
                let is_lead = variable.likely_role() == Some(Role::Group)
                    || lead.is_some_and(|axis| is_named(&axis));
                let role = if is_lead && variable.role != Some(Role::Case) {
                    Role::Group
                } else {
                    Role::Case
                };
                grouping = self.along_cases(variable, role, request)?;
            }
            if grouping.is_none() {
                let axis = (0..self.spans.len())
                    .find(is_named)
                    .or(lead.filter(|_| request.groups_by_lead()));
                grouping = axis.map(case_axis).transpose()?;
            }
        }
        Ok(Cases {
            count: self.case_count,
            keys,
            group,
            grouping,
            lead: match lead {
                Some(axis) => Some(case_axis(axis)?),
                None => of_scalar(Role::Group)?,
            },
            is_start_time: time.is_some_and(|time| time.is_start_time),
            calendar: time.map_or(request.calendar, |time| time.calendar),
            row_numbers: None,
        })
    }

    /// A variable's label for each case, if it varies along nothing but cases.
    fn along_cases(
        &self,
        variable: &Variable,
        role: Role,
        request: Request,
    ) -> Result<Option<CaseAxis>> {
        let mut along = Vec::new();
        for dimension in &variable.dimensions {
            let fits = |axis: &usize| {
                let span = &self.spans[*axis];
                self.assigned[*axis].dimension == dimension && (span.is_case() || span.len == 1)
            };
            let fitting: Vec<_> = (0..self.spans.len()).filter(fits).collect();
            match fitting[..] {
                [axis] => along.push((dimension.len, &self.spans[axis])),
                _ => return Ok(None),
            }
        }
        let all = variable.labels()?;
        let position = |case| {
            along.iter().fold(0, |at, (len, span)| {
                at * len + span.start + span.position(case)
            })
        };
        let positions: Vec<_> = (0..self.case_count).map(position).collect();
        // Entries that `select` leaves out must not count as this file's labels.
        let mut used = positions.clone();
        used.sort_unstable();
        used.dedup();
        let labels = interpret(
            used.iter().map(|&at| all[at].clone()).collect(),
            role,
            variable,
            request,
        )?;
        let positions = positions
            .iter()
            .map(|at| used.partition_point(|other| other < at) as u32)
            .collect();
        Ok(Some(CaseAxis {
            axis: Axis::labelled(&variable.name, labels),
            positions: Positions::Listed(positions),
        }))
    }

    pub(super) fn axis(&self, index: usize, request: Request) -> Result<Axis> {
        let (assigned, span) = (&self.assigned[index], &self.spans[index]);
        let Some(coordinate) = assigned.coordinate else {
            return Ok(Axis::unlabelled(&assigned.name(), span.len));
        };
        let labels = coordinate
            .labels()?
            .into_iter()
            .skip(span.start)
            .take(span.len)
            .collect();
        let mut axis = Axis::labelled(
            &coordinate.name,
            interpret(labels, span.role, coordinate, request)?,
        );
        axis.degrees = coordinate.degrees.or(Degrees::from_name(&assigned.name()));
        axis.units = coordinate
            .units
            .clone()
            .filter(|_| span.role == Role::Group && coordinate.time_unit().is_none());
        Ok(axis)
    }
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
    let is_bad = |label: &Label| {
        label
            .number()
            .map_or(needs_numbers, |number| !number.is_finite())
    };
    if let Some(index) = labels.iter().position(is_bad) {
        return Err(
            error!("{} cannot label the {role} axis; correct it", labels[index]).at(place(index)),
        );
    }
    let texts = labels.iter().map(Label::to_string);
    match role {
        Role::Site => Ok(texts.map(|text| Label::name(&text)).collect()),
        Role::Case | Role::Group if !matches!(labels.first(), Some(Label::Date(_))) => {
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
