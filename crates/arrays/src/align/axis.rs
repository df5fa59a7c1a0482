//! One axis as all the inputs share it: the union of their labels, in order.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use crate::Doubt;
use crate::error::{Result, error, listing};
use crate::input::{Axis, Degrees};
use crate::labels::label::Label;
use crate::labels::zeros::twins;

/// An input's axis, with the file to blame.
pub(super) type Owned<'a> = (&'a Path, &'a Axis);

pub(super) struct SharedAxis {
    pub(super) axis: Axis,
    /// How far apart two spellings of one coordinate may be.
    tolerance: f64,
    /// Longitudes are taken to lie in the 360 degrees from here.
    west: Option<f64>,
    /// The figures of names whose leading zeros matter, because some file has two of them.
    twins: HashSet<String>,
    /// The file whose order an axis without labels is taken to follow, and that order.
    model: PathBuf,
    order: Vec<Option<u32>>,
    /// A labelled file in another order than the model, which makes that a guess.
    rival: Option<PathBuf>,
}

impl SharedAxis {
    /// Joins axes whose labels must be equal to match. There is at least one.
    pub(super) fn of_labels(axes: &[Owned]) -> Result<Self> {
        Self::join(axes, 0.0, None)?.overlapping(axes)
    }

    /// The same, where an axis need have no label in common with the first.
    pub(super) fn of_any_labels(axes: &[Owned]) -> Result<Self> {
        Self::join(axes, 0.0, None)
    }

    /// Refuses an axis that has no label in common with the first.
    fn overlapping(self, axes: &[Owned]) -> Result<Self> {
        let mut labelled = axes.iter().filter(|(_, axis)| axis.labels.is_some());
        if let Some(&(_, model)) = labelled.next() {
            for &other in labelled {
                self.check_overlap(&self.positions(other)?, other, model)?;
            }
        }
        Ok(self)
    }

    /// Joins grid axes, whose coordinates may differ by rounding or by whole turns.
    pub(super) fn of_coordinates(axes: &[Owned]) -> Result<Self> {
        let coordinates: Vec<_> = axes.iter().map(|(_, axis)| sorted_numbers(axis)).collect();
        let is_longitude = |(_, axis): &Owned| axis.degrees == Some(Degrees::East);
        let west = (axes.iter().any(is_longitude))
            .then(|| western_edge(&coordinates))
            .flatten();
        let rounding = axes
            .iter()
            .map(|(_, axis)| axis.rounding)
            .fold(0.0, f64::max);
        Self::join(axes, tolerance(&coordinates, rounding), west)?.overlapping(axes)
    }

    fn join(axes: &[Owned], tolerance: f64, west: Option<f64>) -> Result<Self> {
        let mut labelled = axes.to_vec();
        labelled.retain(|(_, axis)| axis.labels.is_some());
        let (path, model) = *labelled.first().unwrap_or(&axes[0]);
        let degrees = axes.iter().find_map(|(_, axis)| axis.degrees);
        let axis = Axis {
            degrees,
            ..Axis::unlabelled(&model.name, model.len)
        };
        let mut shared = Self {
            axis,
            tolerance,
            west,
            twins: axes
                .iter()
                .flat_map(|(_, axis)| twins(axis.labels()))
                .collect(),
            model: path.to_owned(),
            order: Vec::new(),
            rival: None,
        };
        for (_, axis) in &labelled {
            shared.include(axis);
        }
        shared.order = match &model.labels {
            Some(_) => shared.positions((path, model))?,
            None => (0..model.len as u32).map(Some).collect(),
        };

        for &(other, axis) in labelled.iter().skip(1) {
            if let (Some(unit), Some(expected)) = (&axis.units, &model.units)
                && unit != expected
                && degrees.is_none()
            {
                let (name, path) = (&axis.name, path.display());
                let error = error!(
                    "{name:?} is in {unit}, but in {expected} in {path}; convert one of them"
                );
                return Err(error.in_file(other));
            }
            if shared.positions((other, axis))? != shared.order {
                shared.rival = Some(other.to_owned());
            }
        }
        Ok(shared)
    }

    /// Says so if an axis can only be matched by its order, though another file has labels.
    pub(super) fn note_unlabelled(&self, (path, axis): Owned) -> Option<Doubt> {
        (self.axis.labels.is_some() && axis.labels.is_none() && axis.len > 1).then(|| {
            Doubt::note(format!(
                "{:?} has no labels, and is taken to run like {:?} in {}",
                axis.name,
                self.axis.name,
                self.model.display()
            ))
            .in_file(path)
        })
    }

    /// Adds an axis's new labels. The first spelling of each is the one that stays.
    fn include(&mut self, axis: &Axis) {
        let new: Vec<_> = (axis.labels().iter())
            .filter(|label| self.find(label).is_none())
            .map(|label| self.turned(label))
            .collect();
        let labels = self.axis.labels.get_or_insert_default();
        labels.extend(new);
        labels.sort();
        labels.dedup();
        self.axis.len = labels.len();
    }

    fn turned(&self, label: &Label) -> Label {
        match (label, self.west) {
            (Label::Number(east), Some(west)) => {
                Label::Number(east - 360.0 * ((east - west) / 360.0).floor())
            }
            _ => label.clone(),
        }
    }

    fn find(&self, label: &Label) -> Option<u32> {
        let labels = self.axis.labels.as_ref()?;
        let label = self.turned(label);
        let found = labels.binary_search(&label).or_else(|after| {
            let figures = label
                .figures()
                .filter(|&figures| !self.twins.contains(figures));
            let is_near = |&index: &usize| {
                let pair = labels[index].number().zip(label.number());
                pair.is_some_and(|(a, b)| (a - b).abs() <= self.tolerance)
                    || (figures.is_some() && figures == labels[index].figures())
            };
            let mut neighbours = after.saturating_sub(1)..labels.len().min(after + 1);
            neighbours.find(is_near).ok_or(after)
        });
        found.ok().map(|index| index as u32)
    }

    fn check_overlap(
        &self,
        positions: &[Option<u32>],
        (path, axis): Owned,
        model: &Axis,
    ) -> Result<()> {
        let mut in_model = vec![false; self.axis.len];
        for &at in self.order.iter().flatten() {
            in_model[at as usize] = true;
        }
        if positions.iter().flatten().any(|&at| in_model[at as usize]) {
            return Ok(());
        }
        let first =
            |axis: &Axis| listing((0..axis.len.min(3)).map(|position| axis.label(position)));
        Err(error!(
            "{:?} (starting {}) has nothing in common with {:?} in {} (starting {}); \
             give both files the same labels, or check `columns`",
            axis.name,
            first(axis),
            model.name,
            self.model.display(),
            first(model)
        )
        .in_file(path))
    }

    /// Where each entry of an axis lies on this one. Only weights and masks have entries that do not.
    pub(super) fn positions(&self, (path, axis): Owned) -> Result<Vec<Option<u32>>> {
        if let (Some(labels), Some(_)) = (&axis.labels, &self.axis.labels) {
            // Weights and masks may have twins that the other files do not.
            let twins = twins(labels);
            let find = |label: &Label| {
                let is_twin = label
                    .figures()
                    .is_some_and(|figures| twins.contains(figures));
                (self.find(label)).filter(|&at| !is_twin || self.axis.label(at as usize) == *label)
            };
            return Ok(labels.iter().map(find).collect());
        }
        let (name, model, order) = (&axis.name, &self.model, &self.order);
        let error = match &self.rival {
            _ if axis.len != order.len() => error!(
                "{name:?} has length {}, but {:?} in {} has length {}; without labels on both, \
                 the lengths must agree: check `axes`",
                axis.len,
                self.axis.name,
                model.display(),
                order.len()
            ),
            Some(rival) => error!(
                "{name:?} has no labels, and could run like {} or like {}, which differ; \
                 give it labels, or put those two in the same order",
                model.display(),
                rival.display()
            ),
            None => return Ok(order.clone()),
        };
        Err(error.in_file(path))
    }
}

fn sorted_numbers(axis: &Axis) -> Vec<f64> {
    let mut numbers = axis.numbers();
    numbers.sort_by(f64::total_cmp);
    numbers
}

/// Allows for single precision, a few printed decimals and a format's `stated` rounding, but never for a neighbouring cell.
fn tolerance(axes: &[Vec<f64>], stated: f64) -> f64 {
    let largest = (axes.iter().flatten()).fold(0.0, |largest, value| value.abs().max(largest));
    let rounding = stated.max(2.0 * f64::from(f32::EPSILON) * largest);
    let steps = axes
        .iter()
        .flat_map(|axis| axis.windows(2).map(|pair| pair[1] - pair[0]));
    steps
        .reduce(f64::min)
        .map_or(rounding, |step| rounding.clamp(step / 1000.0, step / 4.0))
}

/// Cuts the circle in the gap that a regional grid leaves, so that neighbours stay neighbours.
fn western_edge(axes: &[Vec<f64>]) -> Option<f64> {
    const MARGIN: f64 = 1e-3;
    let first = axes.iter().find(|axis| !axis.is_empty())?;
    let (start, end) = (*first.first()?, *first.last()?);
    if end - start >= 360.0 {
        return None;
    }
    let offset = |east: &f64| (east - start).rem_euclid(360.0);
    let mut offsets: Vec<_> = axes.iter().flatten().map(offset).chain([360.0]).collect();
    offsets.sort_by(f64::total_cmp);
    let mut gaps: Vec<_> = offsets.array_windows().map(|&[a, b]| (b - a, b)).collect();
    gaps.sort_by(|a, b| b.0.total_cmp(&a.0));
    let west = match gaps[..] {
        [(widest, after), (next, _), ..] if widest > 1.5 * next => start + (after - 360.0),
        _ => start,
    };
    Some(if west < -180.0 { west + 360.0 } else { west } - MARGIN)
}
