//! What `select` keeps of an array.

use std::sync::Arc;

use super::assignment::{Assigned, position};
use super::axes::Axes;
use crate::error::{Error, Result, bail, listing};
use crate::formats::array::catalogue::{Catalogue, Variable};
use crate::identity::Cases;
use crate::input::{Input, Request, Space, Values};
use crate::labels::label::Label;
use crate::{Role, Selector, Tiles};

/// Applies one entry of `select` to the axis that it names.
pub(super) fn select(
    axes: &mut [Assigned],
    name: &str,
    selector: &Selector,
    catalogue: &Catalogue,
    request: Request,
) -> Result<()> {
    let found = position(axes, name, catalogue)
        .or_else(|| axes.iter().position(|axis| axis.role.to_string() == name));
    let Some(found) = found else {
        let scalar = catalogue
            .find(name)?
            .filter(|variable| variable.dimensions.is_empty());
        return match scalar {
            Some(scalar) if !selector.texts().is_empty() => check_scalar(scalar, selector, request),
            _ => bail!(
                "`select` names {name:?}, but the axes are {}",
                listing(axes.iter().map(Assigned::name))
            ),
        };
    };
    let axis = &mut axes[found];
    let len = axis.dimension.len;
    let kept = match *selector {
        Selector::Index(index) if (1..=len).contains(&index) => vec![index - 1],
        Selector::Index(index) => {
            bail!("{name:?} has no index {index}; select one from 1 to {len}")
        }
        _ => by_label(axis, name, selector, catalogue, request)?,
    };
    let way_on = match axis.role {
        Role::X | Role::Y => Some("use a `mask` for a region"),
        Role::Parameter => Some("use `quantile_levels` for some of the quantiles"),
        _ => None,
    };
    if let (Some(way_on), 2..) = (way_on, kept.len()) {
        bail!("`select` can keep only one entry of {name:?}; {way_on}");
    }
    axis.kept = Some(kept);
    Ok(())
}

/// The positions of the labels that a selector asks for. There is at least one.
fn by_label(
    axis: &mut Assigned,
    name: &str,
    selector: &Selector,
    catalogue: &Catalogue,
    request: Request,
) -> Result<Vec<usize>> {
    let (wanted, len, style) = (
        listing(selector.texts()),
        axis.dimension.len,
        request.date_style(),
    );
    let Some(coordinate) = axis.variable_along(name, catalogue).or(axis.coordinate) else {
        bail!("{name:?} has no labels to find {wanted} among; select an index from 1 to {len}");
    };
    let (mut labels, unit) = (coordinate.labels()?, coordinate.time_unit());
    if axis.is_lead() || unit.is_some() {
        labels = Vec::from_iter(labels.into_iter().map(|label| label.into_lead(unit)));
    }
    // The station `01001` is not also `1001`, if the file has both.
    let exact = match selector {
        Selector::Label(text) => Some(Label::name(text)).filter(|label| labels.contains(label)),
        _ => None,
    };
    let is_kept = |&at: &usize| match &exact {
        Some(exact) => labels[at] == *exact,
        None => selector.picks(&labels[at], style),
    };
    let kept = Vec::from_iter((0..len).filter(is_kept));
    if kept.is_empty() {
        let hint = match (labels[0].duration(), &coordinate.units) {
            (Some(_), _) => ", or the same time in another unit, as in \"48h\"".into(),
            (None, Some(units)) => format!(" (in {units})"),
            (None, None) => String::new(),
        };
        bail!(
            "{name:?} has no {wanted}; select one of {}{hint}",
            listing(&labels)
        );
    }
    // A variable along the cases, such as a season, may repeat. An axis's own labels may not.
    let labels_axis = axis
        .coordinate
        .is_some_and(|labels| labels.name == coordinate.name);
    if kept.len() > 1
        && matches!(selector, Selector::Label(_))
        && (labels_axis || axis.role != Role::Case)
    {
        bail!("{name:?} has {wanted} more than once; select an index from 1 to {len}");
    }
    let picked = Vec::from_iter(kept.iter().map(|&at| labels[at].clone()));
    axis.notes = selector.notes(name, &picked, style);
    Ok(kept)
}

/// A file with one value of a coordinate must have one that is selected.
fn check_scalar(scalar: &Variable, selector: &Selector, request: Request) -> Result<()> {
    let label = scalar.labels()?.remove(0).into_lead(scalar.time_unit());
    if !selector.picks(&label, request.date_style()) {
        let (name, wanted) = (&scalar.name, listing(selector.texts()));
        bail!("{name:?} has no {wanted}, but only {label}; check `select`");
    }
    Ok(())
}

/// Some of the cases and stations of an array.
struct Subset {
    whole: Arc<dyn Values>,
    width: usize,
    /// The number of each case in the whole.
    cases: Vec<usize>,
    /// The position of each station in the whole, and how many stations that has.
    sites: Option<(Vec<usize>, usize)>,
}

impl Axes<'_> {
    /// The positions that `select` keeps of an axis, if they are several.
    pub(super) fn several_kept(&self, axis: usize) -> Option<&[usize]> {
        self.assigned[axis]
            .kept
            .as_deref()
            .filter(|kept| kept.len() > 1)
    }

    /// Leaves out the cases and stations that a list or a pattern does not select.
    pub(super) fn narrow(&self, input: &mut Input) {
        let mut cases = Vec::from_iter(0..input.cases.count);
        for (axis, span) in self
            .spans
            .iter()
            .enumerate()
            .filter(|(_, span)| span.is_case())
        {
            if let Some(kept) = self.several_kept(axis) {
                cases.retain(|&case| kept.binary_search(&span.position(case)).is_ok());
            }
        }
        let sites = self
            .with_role(Role::Site)
            .and_then(|axis| self.several_kept(axis));
        if cases.len() == input.cases.count && sites.is_none() {
            return;
        }
        let picks = Vec::from_iter(cases.iter().map(|&case| (0, case)));
        input.cases = Cases::gather(&[&input.cases], &picks);
        input.values = Arc::new(Subset {
            whole: input.values.clone(),
            width: input.width,
            cases,
            sites: sites.map(|kept| (kept.to_vec(), input.space.len())),
        });
        if let (Some(kept), Space::Sites(axis)) = (sites, &mut input.space) {
            axis.len = kept.len();
            let labellings = axis
                .labellings
                .iter_mut()
                .map(|labelling| &mut labelling.labels);
            labellings
                .chain(&mut axis.labels)
                .for_each(|labels| keep(labels, kept));
            input
                .points
                .iter_mut()
                .for_each(|known| keep(&mut Arc::make_mut(known).points, kept));
        }
    }
}

/// Keeps the items at some `positions`.
pub(super) fn keep<T: Clone>(items: &mut Vec<T>, positions: &[usize]) {
    *items = positions
        .iter()
        .filter_map(|&at| items.get(at).cloned())
        .collect();
}

impl Values for Subset {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        let Some((sites, count)) = &self.sites else {
            return self.whole.read(self.cases[case], cells, out);
        };
        let (all, width) = (
            self.whole.unplaced(self.cases[case], *count, self.width)?,
            self.width,
        );
        for (site, cell) in sites.iter().zip(cells) {
            out[cell * width..][..width].copy_from_slice(&all[site * width..][..width]);
        }
        Ok(())
    }

    fn ranks(&self) -> Option<Vec<u32>> {
        self.sites.is_none().then(|| self.whole.ranks())?
    }

    fn read_series(&self, cases: &[usize], out: &mut [f64]) -> Result<()> {
        if self.sites.is_some() {
            return crate::input::read_one_by_one(self, cases, out);
        }
        let in_whole = Vec::from_iter(cases.iter().map(|&case| self.cases[case]));
        self.whole.read_series(&in_whole, out)
    }

    fn tiles(&self, case: usize, room: u64) -> Result<Vec<Tiles<'_>>> {
        self.whole.tiles(self.cases[case], room)
    }

    fn blame(&self, error: Error, case: usize, location: Option<usize>, k: usize) -> Error {
        let in_whole = |at: usize| self.sites.as_ref().map_or(at, |(sites, _)| sites[at]);
        self.whole
            .blame(error, self.cases[case], location.map(in_whole), k)
    }
}
