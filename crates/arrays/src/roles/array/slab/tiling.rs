//! Reading one case of a variable in the order of its storage.

use kernels::Rows;

use super::{Slab, Span};
use crate::error::{Result, error};
use crate::formats::array::reorder::unpack;
use crate::formats::array::stored::{Blocks, Direct, offset, strides};
use crate::formats::array::tiles::Place;
use crate::{Role, Tiles};

impl Slab {
    /// The step between locations, if it is even and members lie either in runs or side by side.
    fn step(&self, strides: &[usize], size: usize) -> Option<usize> {
        let is_spatial = |(span, _): &(&Span, &usize)| {
            span.len > 1 && matches!(span.role, Role::Site | Role::X | Role::Y)
        };
        let spatial = Vec::from_iter(self.spans.iter().zip(strides).filter(is_spatial));
        let is_even = spatial
            .array_windows()
            .all(|[slow, fast]| *slow.1 == fast.1 * fast.0.len);
        let (step, starts) = (*spatial.last()?.1, self.starts(strides));
        let is_side_by_side =
            step == size * starts.len() && starts.array_windows().all(|[a, b]| a + size == *b);
        (is_even && (step == size || is_side_by_side)).then_some(step)
    }

    /// Where each member is, from the first value of its case.
    pub(super) fn starts(&self, of_axes: &[usize]) -> Vec<usize> {
        let counts = self.counts();
        let in_case = strides(&counts);
        let start = |&entry: &usize| {
            let along = |axis: usize| entry / in_case[axis] % counts[axis] * of_axes[axis];
            (0..counts.len()).map(along).sum()
        };
        self.entries.iter().map(start).collect()
    }

    pub(super) fn ranks(&self) -> Option<Vec<u32>> {
        let step = self.step(&strides(&self.counts()), 1)? as u32;
        let mut ranks = self.locations();
        if step > 1 {
            ranks.iter_mut().for_each(|offset| *offset /= step);
        }
        Some(ranks)
    }

    /// A large case as rows of single precision, if the file has it so.
    pub(super) fn singles(&self, case: usize, cells: &[usize]) -> Result<Option<Rows<f32>>> {
        let start = self.each(|span| span.start + span.position(case));
        let tiles = self
            .stored
            .blocks
            .direct()
            .filter(|_| self.split().is_some());
        let tiles = tiles.and_then(|direct| self.of_direct(direct, &start));
        let Some((tiles, ranks)) = tiles.filter(Tiles::has_rows).zip(self.ranks()) else {
            return Ok(None);
        };
        let mut rank_of_cell = vec![0; cells.len()];
        for (&cell, rank) in cells.iter().zip(ranks) {
            rank_of_cell[cell] = rank;
        }
        let mut rows = tiles.rows(0..cells.len())?;
        if !rank_of_cell.is_sorted() {
            rows.permute(&rank_of_cell);
        }
        Ok(Some(rows))
    }

    pub(super) fn tiles(&self, case: usize, room: u64) -> Result<Tiles<'_>> {
        let position = self.each(|span| span.position(case));
        let start = self.each(|span| span.start + span.position(case));
        if let Some(direct) = self.stored.blocks.direct()
            && let Some(tiles) = self.of_direct(direct, &start)
        {
            return Ok(tiles);
        }
        let tiles = if self.is_stored_by_case() {
            let copy = unpack(&self.stored, &start, &self.counts(), room)?;
            let direct = Direct::dense(&copy.bytes, copy.element, 0, &copy.shape);
            let places = self
                .of_direct(direct, &[])
                .map(|tiles| (tiles.starts, tiles.step));
            places.map(|(starts, step)| Tiles {
                bytes: Place::Own(copy.bytes),
                element: copy.element,
                starts,
                step,
                packing: &self.stored.packing,
            })
        } else {
            let (copy, order) = self.copy_by_case()?;
            copy.direct().and_then(|mut direct| {
                let copied = direct.strides.clone();
                for (&axis, stride) in order.iter().zip(copied) {
                    direct.strides[axis] = stride;
                }
                self.of_direct(direct, &position)
            })
        };
        tiles.ok_or_else(|| error!("its locations are not evenly spaced"))
    }

    fn of_direct<'a>(&'a self, direct: Direct<'a>, start: &[usize]) -> Option<Tiles<'a>> {
        let corner = direct.origin + offset(start, &direct.strides) as u64;
        let step = self.step(&direct.strides, direct.element.size)?;
        let starts = self.starts(&direct.strides).into_iter();
        Some(Tiles {
            step,
            starts: starts.map(|start| corner + start as u64).collect(),
            bytes: Place::Shared(direct.bytes),
            element: direct.element,
            packing: &self.stored.packing,
        })
    }
}
