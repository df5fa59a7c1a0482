//! Reading one case of a variable into cell-major order.

mod tiling;

use std::ops::Range;
use std::sync::OnceLock;

use kernels::Rows;

use super::axes::{Axes, Span};
use crate::error::{Error, Result};
use crate::formats::array::catalogue::Variable;
use crate::formats::array::raw::Raw;
use crate::formats::array::reorder::{offsets, reorder};
use crate::formats::array::stored::{Blocks, Stored, offset, strides};
use crate::input::Values;
use crate::{Precision, Role, Tiles};

/// A case of this many values is read in parts, so that its copy in the file's order stays small.
const SPLIT_FROM: usize = 1 << 18;
const PARTS: usize = 6;
/// The most values of neighbouring cases that an array in memory is expected to keep at hand.
const HELD_VALUES: usize = 1 << 24;

/// Some values of a variable, and the step between neighbours along each of its axes.
struct Block {
    values: Vec<f64>,
    strides: Vec<usize>,
}

pub(super) struct Slab {
    description: String,
    stored: Stored,
    /// In the order of storage.
    spans: Vec<Span>,
    /// The length of each axis of space.
    space_lens: Vec<usize>,
    /// The step along each of those axes in one case's block.
    space_steps: Vec<usize>,
    /// Where each member or parameter is in that block.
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
        let markers = missing.iter().filter_map(|text| text.trim().parse().ok());
        stored.mark_missing(markers);
        let mut spans = axes.spans_of(variable)?;
        if stored.is_reversed {
            spans.reverse();
        }
        let strides = strides(&spans.iter().map(Span::len_per_case).collect::<Vec<_>>());
        let along = |role| {
            let stored_axis = spans.iter().position(|span| span.role == role);
            let len = axes.spans[axes.with_role(role)?].len;
            Some((len, stored_axis.map_or(0, |axis| strides[axis])))
        };
        let (lens, steps): (Vec<_>, Vec<_>) = [Role::Site, Role::X, Role::Y]
            .into_iter()
            .filter_map(along)
            .unzip();
        // Several axes of members, such as chains and draws, multiply.
        let (entry_lens, entry_steps): (Vec<_>, Vec<_>) = (spans.iter().zip(&strides))
            .filter(|(span, _)| matches!(span.role, Role::Member | Role::Parameter))
            .map(|(span, &stride)| (span.len, stride))
            .unzip();
        let places = offsets(&entry_lens, &entry_steps);
        let place = |&entry: &usize| places.get(entry).map_or(0, |&at| at as usize);
        Ok(Self {
            description: variable.describe(),
            stored,
            space_lens: lens,
            space_steps: steps,
            entries: entries.iter().map(place).collect(),
            spans,
            by_case: OnceLock::new(),
        })
    }

    pub(super) fn precision(&self) -> Precision {
        self.stored.precision()
    }

    /// Where each location is in one case's block. It is not kept, since a source may have many files.
    fn locations(&self) -> Vec<u32> {
        offsets(&self.space_lens, &self.space_steps)
    }

    /// A number for each axis, in the order of storage.
    fn each(&self, of: impl Fn(&Span) -> usize) -> Vec<usize> {
        self.spans.iter().map(of).collect()
    }

    /// The shape of one case.
    fn counts(&self) -> Vec<usize> {
        self.each(Span::len_per_case)
    }

    /// Whether reading case after case from the file itself takes time in proportion.
    fn is_stored_by_case(&self) -> bool {
        let axes = self.spans.iter().zip(&self.stored.chunk);
        let varying = axes.filter(|(span, _)| span.len > 1);
        let mut after_cases = varying
            .clone()
            .skip_while(|(span, chunk)| span.is_case() && **chunk == 1);
        let size: usize = self.spans.iter().map(Span::len_per_case).product();
        let is_one_case = varying.clone().all(|(span, _)| !span.is_case());
        let cases_to_a_chunk: usize = varying
            .filter(|(span, _)| span.is_case())
            .map(|(_, chunk)| chunk)
            .product();
        is_one_case
            || (self.stored.blocks.is_random_access()
                && (cases_to_a_chunk == 1 || size.saturating_mul(cases_to_a_chunk) <= HELD_VALUES))
            || (after_cases.all(|(span, _)| !span.is_case()) && size >= self.stored.worthwhile_read)
    }

    /// The slowest axis that varies within a case, and how much of it to read at a time.
    fn split(&self) -> Option<(usize, usize)> {
        let size: usize = self.spans.iter().map(Span::len_per_case).product();
        let axis = self.spans.iter().position(|span| span.len_per_case() > 1)?;
        let part = self.spans[axis].len.div_ceil(PARTS);
        let step = part.next_multiple_of(self.stored.chunk[axis].max(1));
        (size >= SPLIT_FROM).then_some((axis, step))
    }

    /// Puts one case in `out`, `width` values to a cell, a part at a time if it is large.
    fn read(&self, case: usize, cells: &[usize], width: usize, out: &mut [f64]) -> Result<()> {
        let (counts, locations) = (self.counts(), self.locations());
        let (len, step, stride, splits_entries) = match self.split() {
            Some((axis, step)) => {
                let splits_entries =
                    matches!(self.spans[axis].role, Role::Member | Role::Parameter);
                (counts[axis], step, strides(&counts)[axis], splits_entries)
            }
            None => (1, 1, 0, false),
        };
        for from in (0..len).step_by(step) {
            let block = self.block(case, from..len.min(from + step))?;
            let held = from * stride..from * stride + block.len();
            let entries = self.entries.iter().copied().enumerate();
            let entries: Vec<_> = entries
                .filter(|(_, entry)| !splits_entries || held.contains(entry))
                .collect();
            for (&cell, &location) in cells.iter().zip(&locations) {
                if splits_entries || held.contains(&(location as usize)) {
                    for &(k, entry) in &entries {
                        out[cell * width + k] = block[location as usize + entry - held.start];
                    }
                }
            }
        }
        Ok(())
    }

    /// Puts cases of one location in `out`, `width` values to a case. Neighbours are read together.
    fn read_series(&self, cases: &[usize], width: usize, out: &mut [f64]) -> Result<()> {
        let is_fastest = |span: &Span| span.is_case() && span.len > 1 && span.case_stride == 1;
        let fastest = self.spans.iter().position(is_fastest);
        let mut done = 0;
        for run in self.runs_of_neighbours(cases, fastest) {
            let (start, mut count) = (self.each(|span| span.position(run[0])), self.counts());
            fastest.inspect(|&axis| count[axis] = run.len());
            let out = &mut out[done * width..];
            done += run.len();
            if width == self.entries.len()
                && self.read_in_place(&start, fastest, &mut out[..run.len() * width])?
            {
                continue;
            }
            let block = self.read_block(start, &count)?;
            let step = fastest.map_or(0, |axis| block.strides[axis]);
            let starts = self.starts(&block.strides);
            for (position, out) in (0..run.len()).zip(out.chunks_mut(width)) {
                for (out, start) in out.iter_mut().zip(&starts) {
                    *out = block.values[position * step + start];
                }
            }
        }
        Ok(())
    }

    /// Cuts `cases` into runs that follow each other along the `fastest` axis.
    fn runs_of_neighbours<'a>(
        &self,
        mut cases: &'a [usize],
        fastest: Option<usize>,
    ) -> impl Iterator<Item = &'a [usize]> {
        std::iter::from_fn(move || {
            let &first = cases.first()?;
            let left_on_axis = fastest.map_or(1, |axis| {
                self.spans[axis].len - self.spans[axis].position(first)
            });
            let neighbours = cases.iter().zip(first..first + left_on_axis);
            let count = neighbours.take_while(|&(&case, next)| case == next).count();
            cases.split_off(..count)
        })
    }

    /// Fills `out` with the cases from `start` on along an `axis`, if the file has them just so.
    fn read_in_place(&self, start: &[usize], axis: Option<usize>, out: &mut [f64]) -> Result<bool> {
        const SIZE: usize = size_of::<f64>();
        let Some((direct, axis)) = self.stored.blocks.direct().zip(axis) else {
            return Ok(false);
        };
        let entries = self.starts(&direct.strides);
        let is_as_wanted = direct.element.native_float() == Some(SIZE)
            && direct.strides[axis] == SIZE * entries.len()
            && entries
                .into_iter()
                .eq((0..direct.strides[axis]).step_by(SIZE));
        if is_as_wanted {
            let corner = offset(start, &direct.strides)
                + offset(&self.each(|span| span.start), &direct.strides);
            direct
                .bytes
                .read_at(bytemuck::cast_slice_mut(out), direct.origin + corner as u64)?;
            self.stored.packing.unpack(out);
        }
        Ok(is_as_wanted)
    }

    /// The copy, and the axis of the file that each of its own is.
    fn copy_by_case(&self) -> Result<(&Raw, Vec<usize>)> {
        let mut order: Vec<_> = (0..self.spans.len()).collect();
        order.sort_by_key(|&axis| !self.spans[axis].is_case());
        let (start, len) = (self.each(|span| span.start), self.each(|span| span.len));
        let copy = self
            .by_case
            .get_or_init(|| reorder(&self.stored, &start, &len, &order));
        Ok((copy.as_ref().map_err(Clone::clone)?, order))
    }

    /// One case's values in the order of storage; only `part` of the axis that is split.
    fn block(&self, case: usize, part: Range<usize>) -> Result<Vec<f64>> {
        let (mut start, mut count) = (self.each(|span| span.position(case)), self.counts());
        if let Some((axis, _)) = self.split() {
            (start[axis], count[axis]) = (part.start, part.len());
        }
        Ok(self.read_block(start, &count)?.values)
    }

    /// The `count` values from `start` along each span.
    fn read_block(&self, mut start: Vec<usize>, count: &[usize]) -> Result<Block> {
        let mut steps = strides(count);
        let mut values = if self.is_stored_by_case() {
            for (start, span) in start.iter_mut().zip(&self.spans) {
                *start += span.start;
            }
            self.stored.blocks.read(&start, count)?
        } else {
            let (copy, order) = self.copy_by_case()?;
            let (start, count): (Vec<_>, Vec<_>) =
                order.iter().map(|&axis| (start[axis], count[axis])).unzip();
            order
                .iter()
                .zip(strides(&count))
                .for_each(|(&axis, step)| steps[axis] = step);
            copy.read(&start, &count)?
        };
        self.stored.packing.unpack(&mut values);
        Ok(Block {
            values,
            strides: steps,
        })
    }
}

/// The variables of one source: one for an ensemble, or one for each parameter.
pub(super) struct Slabs(pub(super) Vec<Slab>);

impl Values for Slabs {
    fn ranks(&self) -> Option<Vec<u32>> {
        let (first, others) = self.0.split_first()?;
        let ranks = first.ranks()?;
        let agrees = |other: &Slab| other.ranks().as_ref() == Some(&ranks);
        others.iter().all(agrees).then_some(ranks)
    }

    fn tiles(&self, case: usize, room: u64) -> Result<Vec<Tiles<'_>>> {
        let room = room / self.0.len() as u64;
        (self.0.iter())
            .map(|slab| {
                slab.tiles(case, room)
                    .map_err(|error| error.at(&slab.description))
            })
            .collect()
    }

    fn singles(&self, case: usize, cells: &[usize]) -> Result<Option<Rows<f32>>> {
        match &self.0[..] {
            [only] => only
                .singles(case, cells)
                .map_err(|error| error.at(&only.description)),
            _ => Ok(None),
        }
    }

    fn read_series(&self, cases: &[usize], out: &mut [f64]) -> Result<()> {
        for (index, slab) in self.0.iter().enumerate() {
            let width = slab.entries.len();
            slab.read_series(cases, self.0.len() * width, &mut out[index * width..])
                .map_err(|error| error.at(&slab.description))?;
        }
        Ok(())
    }

    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        for (index, slab) in self.0.iter().enumerate() {
            let width = slab.entries.len();
            slab.read(case, cells, self.0.len() * width, &mut out[index * width..])
                .map_err(|error| error.at(&slab.description))?;
        }
        Ok(())
    }

    fn blame(&self, error: Error, _case: usize, _location: Option<usize>, k: usize) -> Error {
        error.at(match &self.0[..] {
            [slab] if slab.entries.len() > 1 => {
                let has_members = slab.spans.iter().any(|span| span.role == Role::Member);
                let entry = if has_members { "member" } else { "parameter" };
                format!("{}, {entry} {}", slab.description, k + 1)
            }
            slabs => slabs[k].description.clone(),
        })
    }
}
