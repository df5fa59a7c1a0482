//! Deciding what each axis of a variable runs over, and which entry of it is selected.

use crate::error::{Result, bail, listing};
use crate::formats::array::catalogue::{Catalogue, Dimension, Variable};
use crate::input::{Degrees, Request};
use crate::labels::label::Label;
use crate::labels::names::{self, normalise};
use crate::source::Purpose;
use crate::{Role, Selector, Source};

/// An axis of the variable that holds the values.
pub(super) struct Assigned<'a> {
    pub(super) dimension: &'a Dimension,
    pub(super) role: Role,
    /// The variable with its labels.
    pub(super) coordinate: Option<&'a Variable>,
    pub(super) selected: Option<usize>,
    /// What the user should know about the selection.
    pub(super) note: Option<String>,
}

impl Assigned<'_> {
    /// A NumPy axis goes by its role.
    pub(super) fn name(&self) -> String {
        self.dimension
            .name
            .clone()
            .unwrap_or_else(|| self.role.to_string())
    }

    pub(super) fn len(&self) -> usize {
        if self.selected.is_some() {
            1
        } else {
            self.dimension.len
        }
    }

    /// Whether a name is this axis's own, or that of a variable along it.
    pub(super) fn answers_to(&self, name: &str, catalogue: &Catalogue) -> bool {
        let is_named = |own: &str| normalise(own) == normalise(name);
        // Without dimension names, an equal length proves nothing.
        let is_own = |variable: &Variable| {
            self.dimension.name.is_some() || names::usual_role(&variable.name) == Some(self.role)
        };
        is_named(&self.name()) || self.variable_along(name, catalogue).is_some_and(is_own)
    }

    fn variable_along<'c>(&self, name: &str, catalogue: &'c Catalogue) -> Option<&'c Variable> {
        catalogue
            .find(name)
            .ok()?
            .filter(|variable| variable.runs_along(self.dimension))
    }
}

/// The first axis that answers to a name.
fn position(axes: &[Assigned], name: &str, catalogue: &Catalogue) -> Option<usize> {
    (0..axes.len()).find(|&at| axes[at].answers_to(name, catalogue))
}

pub(super) fn assign<'a>(
    catalogue: &'a Catalogue,
    variable: &'a Variable,
    request: Request,
) -> Result<Vec<Assigned<'a>>> {
    let source = request.source;
    let unassigned = |dimension| Assigned {
        dimension,
        role: Role::Other,
        coordinate: None,
        selected: None,
        note: None,
    };
    let mut axes: Vec<_> = variable.dimensions.iter().map(unassigned).collect();
    let mut ragged = catalogue
        .variables
        .iter()
        .filter_map(|other| other.meaning.ragged.as_ref());
    if let Some(name) = ragged.find(|&name| axes.iter().any(|axis| axis.name() == *name)) {
        bail!(
            "{name:?} lays the stations' series end to end (a CF ragged array), which is not read; \
             save it with a dimension each for station and time, or as a table"
        );
    }
    match &source.axes {
        Some(roles) => assign_given(&mut axes, roles, catalogue, source)?,
        None if axes.iter().all(|axis| axis.dimension.name.is_some()) => {
            assign_by_name(&mut axes, catalogue, request)?;
        }
        None => match &mut axes[..] {
            [only] if request.purpose.is_map() => only.role = Role::Site,
            [only] => only.role = Role::Case,
            _ => bail!(
                "the array has shape {:?} and no names; give each axis its role, as in `axes = [{}]`",
                axes.iter().map(Assigned::len).collect::<Vec<_>>(),
                listing(example_roles(axes.len(), request.purpose))
            ),
        },
    }
    for axis in &mut axes {
        axis.coordinate = coordinate(axis, catalogue, variable, source)?;
    }
    for (name, selector) in &source.select {
        select(&mut axes, name, selector, catalogue, request)?;
    }
    if source.axes.is_none() && !request.purpose.is_map() {
        take_last_as_cases(&mut axes, catalogue);
    }
    check_roles(&mut axes)?;
    Ok(axes)
}

/// The one axis that is left over beside members, in a file without times, can only hold the cases.
fn take_last_as_cases<'a>(axes: &mut [Assigned<'a>], catalogue: &Catalogue) {
    let is_time = |variable: &Variable| variable.likely_role() == Some(Role::Case);
    let has_time = catalogue.variables.iter().any(is_time);
    let mut left = axes.iter_mut().filter(|axis| {
        !matches!(axis.role, Role::Member | Role::Parameter) && axis.selected.is_none()
    });
    if let (Some(only), None, false) = (left.next(), left.next(), has_time)
        && only.role == Role::Other
        && only.len() > 1
        && !names::LEVEL.contains(&only.name())
        && !names::MODEL.contains(&only.name())
    {
        only.role = Role::Case;
    }
}

fn example_roles(count: usize, purpose: Purpose) -> Vec<Role> {
    let mut roles = match purpose {
        Purpose::Forecast => vec![Role::Case, Role::Member],
        Purpose::Observations => vec![Role::Case],
        Purpose::Weights | Purpose::Mask => vec![],
    };
    roles.extend(if count == roles.len() + 1 {
        &[Role::Site][..]
    } else {
        &[Role::X, Role::Y]
    });
    roles.resize(count, Role::Other);
    roles
}

fn assign_given(
    axes: &mut [Assigned],
    roles: &[Role],
    catalogue: &Catalogue,
    source: &Source,
) -> Result<()> {
    let needs_role = |axis: &Assigned| {
        let selects =
            |name: &String| axis.dimension.name.is_some() && axis.answers_to(name, catalogue);
        axis.len() > 1 && !source.select.keys().any(selects)
    };
    let lists_all = roles.len() == axes.len();
    if !lists_all && roles.len() != axes.iter().filter(|axis| needs_role(axis)).count() {
        let describe = |axis: &Assigned| match &axis.dimension.name {
            Some(name) => format!("{name} = {}", axis.len()),
            None => axis.len().to_string(),
        };
        let shape = axes.iter().map(describe).collect::<Vec<_>>().join(", ");
        bail!(
            "`axes` lists {} roles, but the shape is ({shape}); give one role for each axis",
            roles.len()
        );
    }
    for (axis, &role) in axes
        .iter_mut()
        .filter(|axis| lists_all || needs_role(axis))
        .zip(roles)
    {
        axis.role = role;
    }
    Ok(())
}

fn assign_by_name(axes: &mut [Assigned], catalogue: &Catalogue, request: Request) -> Result<()> {
    for axis in axes.iter_mut() {
        let name = axis.name();
        let along = || catalogue.along(axis.dimension);
        let declared = catalogue.declared_role(axis.dimension);
        let is_identified = along().any(|variable| variable.meaning.is_identifier);
        // CF station files give the dimension any name, and put the stations' positions along it.
        let has_positions = along().filter_map(|variable| variable.degrees).count() >= 2;
        let is_grouped = (request.group_by.iter()).any(|group| axis.answers_to(group, catalogue));
        axis.role = (is_identified.then_some(Role::Site))
            .or(names::usual_role(&name).or(declared))
            .or(has_positions.then_some(Role::Site))
            .or(is_grouped.then_some(Role::Group))
            .unwrap_or(Role::Other);
    }
    let columns = &request.source.columns;
    for role in names::ROLES {
        if matches!(role, Role::X | Role::Y) && axes.iter().any(|axis| axis.role == Role::Site) {
            continue;
        }
        for name in columns.named(role) {
            let Some(named) = position(axes, name, catalogue) else {
                let dimensions = listing(axes.iter().map(Assigned::name));
                bail!(
                    "`columns.{role}` names {name:?}, which is not one of the dimensions {dimensions} or along one"
                );
            };
            axes[named].role = role;
        }
    }
    Ok(())
}

/// The variable that labels an axis.
fn coordinate<'a>(
    axis: &Assigned<'a>,
    catalogue: &'a Catalogue,
    values: &Variable,
    source: &Source,
) -> Result<Option<&'a Variable>> {
    let given = source.columns.named(axis.role);
    let mut named = given
        .iter()
        .filter_map(|name| axis.variable_along(name, catalogue));
    if let Some(variable) = named.next() {
        return Ok(Some(variable));
    }
    let is_other = |index: usize| catalogue.variables[index].name != values.name;
    let usual = |lists, allowed: &dyn Fn(usize) -> bool| -> Result<_> {
        let found = catalogue
            .names
            .usual(lists, |index| is_other(index) && allowed(index))?;
        Ok(found.map(|index| &catalogue.variables[index]))
    };
    let is_along = |index: usize| catalogue.variables[index].runs_along(axis.dimension);
    if let Some(name) = &axis.dimension.name {
        let along = || catalogue.along(axis.dimension);
        let own = along().find(|variable| variable.name == *name);
        let declared = along().find(|variable| variable.meaning.role == Some(axis.role));
        return Ok(own
            .or(declared)
            .or(usual(names::for_role(axis.role), &is_along)?));
    }

    let is_vector = |index: usize| catalogue.variables[index].dimensions.len() == 1;
    let found = match given.first() {
        Some(name) => Some(&catalogue.variables[catalogue.names.require(name)?]),
        None => usual(names::for_role(axis.role), &is_vector)?,
    };
    match found {
        Some(variable) if given.is_empty() && Degrees::from_name(&variable.name).is_some() => {
            bail!(
                "nothing says which axis {:?} belongs to; say so, as in `columns = {{ x = \"lon\", y = \"lat\" }}`",
                variable.name
            )
        }
        Some(variable) if !variable.runs_along(axis.dimension) => bail!(
            "{:?} does not have the {} labels that the {} axis needs; check `axes` and `columns`",
            variable.name,
            axis.dimension.len,
            axis.role
        ),
        _ => Ok(found),
    }
}

fn select(
    axes: &mut [Assigned],
    name: &str,
    selector: &Selector,
    catalogue: &Catalogue,
    request: Request,
) -> Result<()> {
    let names = listing(axes.iter().map(Assigned::name));
    let found = position(axes, name, catalogue)
        .or_else(|| axes.iter().position(|axis| axis.role.to_string() == name));
    let Some(found) = found else {
        let scalar = catalogue
            .find(name)?
            .filter(|own| own.dimensions.is_empty());
        return match (scalar, selector) {
            (Some(scalar), Selector::Label(wanted)) => check_scalar(scalar, wanted, request),
            _ => bail!("`select` names {name:?}, but the axes are {names}"),
        };
    };
    let axis = &mut axes[found];
    let len = axis.dimension.len;
    axis.selected = Some(match selector {
        Selector::Index(index) if (1..=len).contains(index) => index - 1,
        Selector::Index(index) => {
            bail!("{name:?} has no index {index}; select one from 1 to {len}")
        }
        Selector::Label(wanted) => {
            let Some(coordinate) = axis.variable_along(name, catalogue).or(axis.coordinate) else {
                bail!(
                    "{name:?} has no labels to find {wanted:?} among; select an index from 1 to {len}"
                );
            };
            let (mut labels, unit) = (coordinate.labels()?, coordinate.time_unit());
            if axis.role == Role::Group || unit.is_some() {
                labels = Vec::from_iter(labels.into_iter().map(|label| label.into_lead(unit)));
            }
            let exact = Label::name(wanted);
            let has_exact = labels.contains(&exact);
            let mut matching = (0..len).filter(|&at| match has_exact {
                true => labels[at] == exact,
                false => labels[at].answers_to(wanted, request.date_style()),
            });
            let first = matching.next();
            if matching.next().is_some() {
                bail!("{name:?} has {wanted:?} more than once; select an index from 1 to {len}");
            }
            let Some(first) = first else {
                let hint = match (labels[0].duration(), &coordinate.units) {
                    (Some(_), _) => ", or the same time in another unit, as in \"48h\"".into(),
                    (None, Some(units)) => format!(" (in {units})"),
                    (None, None) => String::new(),
                };
                bail!(
                    "{name:?} has no {wanted:?}; select one of {}{hint}",
                    listing(&labels)
                );
            };
            axis.note = labels[first].note_on_unit(name, wanted);
            first
        }
    });
    Ok(())
}

/// A file with one value of a coordinate must have the one that is selected.
fn check_scalar(scalar: &Variable, wanted: &str, request: Request) -> Result<()> {
    let label = scalar.labels()?.remove(0).into_lead(scalar.time_unit());
    if !label.answers_to(wanted, request.date_style()) {
        bail!(
            "{:?} has no {wanted:?}, but only {label}; check `select`",
            scalar.name
        );
    }
    Ok(())
}

fn check_roles(axes: &mut [Assigned]) -> Result<()> {
    // A length-1 axis gives way to a longer one that claims the same role.
    for index in 0..axes.len() {
        let role = axes[index].role;
        let is_rival = |other: &Assigned| other.role == role && other.len() > 1;
        if axes[index].len() == 1 && axes.iter().any(is_rival) {
            axes[index].role = Role::Other;
        }
    }
    for (index, axis) in axes.iter().enumerate() {
        let (name, role) = (axis.name(), axis.role);
        if role == Role::Other && axis.len() > 1 {
            let labels = axis
                .coordinate
                .and_then(|own| own.contents.labels().ok())
                .map(|labels| format!(": {}", listing(labels)))
                .unwrap_or_default();
            bail!(
                "the dimension {name:?} (length {}) has no role; give it one in `axes`, or choose one entry with `select`{labels}",
                axis.len()
            );
        }
        let clashes = |other: &&Assigned| match (role, other.role) {
            (Role::Site, Role::X | Role::Y) | (Role::Member, Role::Parameter) => true,
            (Role::Case | Role::Member | Role::Other, _) => false,
            (role, other_role) => role == other_role,
        };
        let others = axes[..index].iter().chain(&axes[index + 1..]);
        if let Some(other) = others.clone().find(clashes) {
            bail!(
                "{name:?} as {role} and {:?} as {} cannot go together; check `axes`, or `select` from one",
                other.name(),
                other.role
            );
        }
    }
    Ok(())
}
