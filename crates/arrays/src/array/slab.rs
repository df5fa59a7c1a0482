//! Reading one case of a variable into cell-major order.

use std::sync::OnceLock;

use super::axes::{Axes, Span};
use super::catalogue::Variable;
use super::raw::Raw;
use super::reorder::{offsets, reorder};
use super::stored::{Blocks, Stored, strides};
use crate::Role;
use crate::error::Result;
use crate::input::Values;

pub(super) struct Slab {
    description: String,
    stored: Stored,
    /// In the order of storage.
    spans: Vec<Span>,
    /// Where each location, and each member or parameter, is in one case's block.
    locations: Vec<u32>,
    entries: Vec<usize>,
    /// Made on first use, if the file's own order would be slow.
    by_case: OnceLock<Result<Raw>>,
}

impl Slab {
    pub(super) fn new(
        variable: &Variable,
        axes: &Axes,
        entries: &[usize],
        missing: &[String],
    ) -> Result<Self> {
        let mut stored = variable.contents.stored()?;
        stored.mark_missing(
            missing
                .iter()
                .filter_map(|marker| marker.trim().parse().ok()),
        );
        let mut spans = axes.spans_of(variable)?;
        if stored.is_reversed {
            spans.reverse();
        }
        let strides = strides(&spans.iter().map(Span::len_per_case).collect::<Vec<_>>());
        let along = |role| {
            let axis = spans.iter().position(|span| span.role == role)?;
            Some((spans[axis].len, strides[axis]))
        };
        let (lens, steps): (Vec<_>, Vec<_>) = [Role::Site, Role::X, Role::Y]
            .into_iter()
            .filter_map(along)
            .unzip();
        let (_, entry_stride) = along(Role::Member)
            .or(along(Role::Parameter))
            .unwrap_or_default();
        Ok(Self {
            description: variable.describe(),
            stored,
            locations: offsets(&lens, &steps),
            entries: entries.iter().map(|entry| entry * entry_stride).collect(),
            spans,
            by_case: OnceLock::new(),
        })
    }

    /// Whether reading case after case from the file itself takes time in proportion.
    fn is_stored_by_case(&self) -> bool {
        let varying = self
            .spans
            .iter()
            .zip(&self.stored.chunk)
            .filter(|(span, _)| span.len > 1);
        let mut after_cases = varying
            .clone()
            .skip_while(|(span, chunk)| span.is_case() && **chunk == 1);
        let size: usize = self.spans.iter().map(Span::len_per_case).product();
        let is_one_case = varying.clone().all(|(span, _)| !span.is_case());
        is_one_case
            || (after_cases.all(|(span, _)| !span.is_case()) && size >= self.stored.worthwhile_read)
    }

    /// One case's values, in the order of storage.
    fn block(&self, case: usize) -> Result<Vec<f64>> {
        let each =
            |get: &dyn Fn(&Span) -> usize| -> Vec<_> { self.spans.iter().map(get).collect() };
        let mut values = if self.is_stored_by_case() {
            let start = each(&|span| span.start + span.position(case));
            self.stored
                .blocks
                .read(&start, &each(&Span::len_per_case))?
        } else {
            let mut order: Vec<_> = (0..self.spans.len()).collect();
            order.sort_by_key(|&axis| !self.spans[axis].is_case());
            let copy = || {
                reorder(
                    &self.stored,
                    &each(&|span| span.start),
                    &each(&|span| span.len),
                    &order,
                )
            };
            let copy = self
                .by_case
                .get_or_init(copy)
                .as_ref()
                .map_err(Clone::clone)?;
            let spans = order.iter().map(|&axis| &self.spans[axis]);
            let (start, count): (Vec<_>, Vec<_>) = spans
                .map(|span| (span.position(case), span.len_per_case()))
                .unzip();
            copy.read(&start, &count)?
        };
        self.stored.packing.unpack(&mut values);
        Ok(values)
    }
}

/// The variables of one source: one for an ensemble, or one for each parameter.
pub(super) struct Slabs(pub(super) Vec<Slab>);

impl Values for Slabs {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        for (index, slab) in self.0.iter().enumerate() {
            let block = slab
                .block(case)
                .map_err(|error| error.at(&slab.description))?;
            let (width, first) = (
                self.0.len() * slab.entries.len(),
                index * slab.entries.len(),
            );
            for (&cell, &location) in cells.iter().zip(&slab.locations) {
                for (out, entry) in out[cell * width + first..].iter_mut().zip(&slab.entries) {
                    *out = block[location as usize + entry];
                }
            }
        }
        Ok(())
    }

    fn place(&self, _case: usize, _location: Option<usize>, k: usize) -> String {
        match &self.0[..] {
            [slab] if slab.entries.len() > 1 => {
                let has_members = slab.spans.iter().any(|span| span.role == Role::Member);
                let entry = if has_members {
                    Role::Member
                } else {
                    Role::Parameter
                };
                format!("{}, {entry} {}", slab.description, k + 1)
            }
            slabs => slabs[k].description.clone(),
        }
    }
}
