//! Scoring a large grid in parts that stay in cache, so that no case is held whole.
//!
//! Whatever is amiss in a case, such as a missing member, leaves it to the general way.

use std::ops::Range;

use arrays::{Layout, TileBuffer, Tiles};
use rayon::prelude::*;
use scores::{Domain, Field, Score, ScoreMap};

use super::Files;
use super::cases::present;
use crate::comparison::{Comparison, Issued, Maps};
use crate::fault::{Fault, Result};
use crate::source::{Case, Forecast, Values};

/// A smaller case is as quick to read whole.
const LEAST_VALUES: usize = 1 << 18;
/// The values that are scored together, and those that are read together.
const TILE_VALUES: usize = 1 << 13;
const READ_VALUES: usize = 1 << 18;
/// The rows of a band of patches without those that it shares, and the most that it may share.
const BAND_ROWS: usize = 16;
const MOST_SHARED_ROWS: usize = 32;

pub(super) struct Tiling {
    /// Per forecast, the cells in the order of its file, and how they are cut.
    forecasts: Vec<(Vec<u32>, Cut)>,
    /// Those that are no sums, by their number.
    scores: Vec<(usize, Score)>,
    /// The axis that goes round, and its first cell.
    wrap: Option<(usize, usize)>,
}

#[derive(Clone, Copy)]
enum Cut {
    /// Into any runs of locations.
    Runs,
    /// Into whole rows across this axis, each band with the rows that its last patches reach.
    Bands {
        axis: usize,
        rows: usize,
        shared: usize,
    },
}

/// One forecast of one case.
struct Job<'a> {
    files: &'a Files,
    comparison: &'a Comparison,
    case: usize,
    forecast: usize,
    order: &'a [u32],
    tiles: Tiles<'a>,
    observed: &'a Field,
}

impl Tiling {
    /// `None` unless the cases are large grids of members, and all scores look at cells or small patches.
    pub(super) fn new(
        files: &Files,
        comparison: &Comparison,
        wrap: Option<(usize, usize)>,
    ) -> Option<Self> {
        let singles = comparison.scores.scores.iter().enumerate();
        let scores = Vec::from_iter(
            singles.filter_map(|(index, named)| Some((index, named.single()?.clone()))),
        );
        let is_local = |(_, score): &(usize, Score)| {
            let properties = score.properties();
            score
                .patches()
                .map_or(score.is_pointwise() && !properties.numbers_cells, |_| {
                    !properties.is_ratio_of_sums
                })
        };
        let members = (0..files.forecasts.len()).map(|forecast| {
            files
                .dataset
                .members(forecast)
                .filter(|_| !files.forecasts[forecast].may_be_probability)
        });
        let is_possible = matches!(files.dataset.layout(), Layout::Grid(_))
            && members.sum::<Option<usize>>()? * files.domain.cells() >= LEAST_VALUES
            && comparison.only_scores_members()
            && scores.iter().all(is_local);
        let of_forecast = |forecast| {
            let order = is_possible.then(|| files.dataset.stored_order(forecast))??;
            let cut = Cut::new(&scores, &order, files.domain.shape(), wrap)?;
            Some((order, cut))
        };
        Some(Self {
            forecasts: (0..files.forecasts.len())
                .map(of_forecast)
                .collect::<Option<_>>()?,
            scores,
            wrap,
        })
    }

    /// The most values of one forecast that a thread holds as numbers.
    pub(super) fn values_held(&self, shape: [usize; 2], members: usize) -> usize {
        let held = |(_, cut): &(_, Cut)| match *cut {
            Cut::Runs => READ_VALUES,
            Cut::Bands { axis, rows, shared } => (2 * rows + shared) * shape[1 - axis] * members,
        };
        self.forecasts.iter().map(held).max().unwrap_or(0)
    }

    /// The case with its forecasts already scored.
    pub(super) fn case<'a>(
        &self,
        files: &Files,
        comparison: &Comparison,
        case: usize,
    ) -> Option<Case<'a>> {
        let (values, missing) = files.dataset.observed(case).ok()??;
        let observed = Field::new(&present(&files.domain, &values).ok()?, values).ok()?;
        observed.domain().present().next()?;
        let scored = |(forecast, (order, cut)): (usize, &(Vec<u32>, Cut))| {
            let tiles = files.dataset.tiles(case, forecast).ok()??;
            let job = Job {
                files,
                comparison,
                case,
                forecast,
                order,
                tiles,
                observed: &observed,
            };
            let maps = match *cut {
                Cut::Runs => job.by_runs(&self.scores),
                Cut::Bands { axis, rows, shared } => job.by_bands(self, axis, [rows, shared]),
            };
            let members = Values::Stored {
                count: job.members(),
                values: Vec::new(),
            };
            Some(Forecast {
                scored: Some(maps.ok()?),
                ..Forecast::new(Some(members), Issued::unused())
            })
        };
        let forecasts = self
            .forecasts
            .iter()
            .enumerate()
            .map(scored)
            .collect::<Option<_>>()?;
        Some(Case {
            remarks: files.remarks(missing),
            ..Case::new(observed, forecasts)
        })
    }
}

impl Cut {
    fn new(
        scores: &[(usize, Score)],
        order: &[u32],
        shape: [usize; 2],
        wrap: Option<(usize, usize)>,
    ) -> Option<Self> {
        let patches = Vec::from_iter(scores.iter().filter_map(|(_, score)| score.patches()));
        if patches.is_empty() {
            return Some(Self::Runs);
        }
        // The file must hold row after row, upwards or downwards.
        let is_by_rows = |&axis: &usize| {
            let rows = order.chunks(shape[1 - axis]).enumerate();
            let is_row = |row: usize, cells: &[u32]| {
                cells
                    .iter()
                    .all(|&cell| place(cell as usize, shape)[axis] == row)
            };
            rows.clone().all(|(row, cells)| is_row(row, cells))
                || rows
                    .clone()
                    .all(|(row, cells)| is_row(shape[axis] - 1 - row, cells))
        };
        let axis = (0..2)
            .filter(|&axis| wrap.is_none_or(|wrap| wrap.0 != axis))
            .find(is_by_rows)?;
        let shared = patches
            .iter()
            .map(|own| own.size()[axis] - 1)
            .max()
            .filter(|&shared| shared <= MOST_SHARED_ROWS)?;
        let fits_strides = |rows: &usize| {
            patches
                .iter()
                .all(|own| rows.is_multiple_of(own.stride()[axis]))
        };
        Some(Self::Bands {
            axis,
            rows: (BAND_ROWS..=4 * BAND_ROWS).find(fits_strides)?,
            shared,
        })
    }
}

fn place(cell: usize, shape: [usize; 2]) -> [usize; 2] {
    [cell / shape[1], cell % shape[1]]
}

impl Job<'_> {
    fn members(&self) -> usize {
        self.files.dataset.members(self.forecast).unwrap_or(1)
    }

    /// The maps of a part in the order of the scores; none if it has no location.
    fn score(
        &self,
        domain: Domain,
        observed: Vec<f64>,
        values: &mut Vec<f64>,
    ) -> Result<Vec<ScoreMap>> {
        if domain.present().next().is_none() {
            return Ok(Vec::new());
        }
        let observed = Field::new(&domain, observed)?;
        let read = arrays::Forecast::Ensemble {
            values: std::mem::take(values),
            members: (0..self.members()).collect(),
        };
        let given = self
            .files
            .settling(self.forecast, read, &observed)
            .map_err(|flaw| flaw.1)?;
        let mut maps = self.comparison.score_part(
            (self.files, self.case),
            (self.forecast, given),
            &observed,
            values,
        )?;
        maps.sort_by_key(|map| map.0);
        maps.into_iter().map(|map| Ok(map.1?)).collect()
    }

    fn by_runs(&self, scores: &[(usize, Score)]) -> Result<Maps> {
        let (domain, count) = (self.observed.domain(), self.order.len());
        let tile = (TILE_VALUES / self.members()).max(1).next_multiple_of(16);
        let run = tile * (READ_VALUES / TILE_VALUES);
        let has_holes = domain.present().count() < count;
        let mut all = vec![0.0; scores.len() * count];
        let score_run = |buffer: &mut TileBuffer, (index, out): (usize, &mut [f64])| {
            let start = index * run;
            self.tiles.read(
                start..count.min(start + run),
                tile,
                buffer,
                |ranks, values| {
                    let cells = self.order[ranks.clone()].iter().map(|&cell| cell as usize);
                    let mut sites = Domain::sites(ranks.len())?;
                    if has_holes {
                        sites = sites.with_weights(
                            cells.clone().map(|cell| domain.weight(cell)).collect(),
                        )?;
                    }
                    let maps = self.score(
                        sites,
                        cells.map(|cell| self.observed.values()[cell]).collect(),
                        values,
                    )?;
                    for (score, map) in maps.iter().enumerate() {
                        let own = out[(ranks.start - start) * scores.len() + score..]
                            .iter_mut()
                            .step_by(scores.len());
                        own.zip(map.values()).for_each(|(out, &value)| *out = value);
                    }
                    Ok::<_, Fault>(())
                },
            )
        };
        all.par_chunks_mut(run * scores.len())
            .enumerate()
            .try_for_each_init(TileBuffer::default, score_run)?;
        let map = |(column, (index, _)): (usize, &(usize, Score))| {
            let mut values = vec![0.0; count];
            all.iter()
                .skip(column)
                .step_by(scores.len())
                .zip(self.order)
                .for_each(|(&value, &cell)| values[cell as usize] = value);
            (
                *index,
                ScoreMap::from_cells(domain, |cell| Ok(values[cell])),
            )
        };
        Ok(scores.iter().enumerate().map(map).collect())
    }

    fn by_bands(&self, tiling: &Tiling, axis: usize, [rows, shared]: [usize; 2]) -> Result<Maps> {
        let (domain, len) = (self.observed.domain(), self.observed.domain().shape()[axis]);
        // The last band takes the rows that are too few for another.
        let count = ((len - shared) / rows).max(1);
        let band = |buffer: &mut TileBuffer, band: usize| {
            let end = if band + 1 == count {
                len
            } else {
                (band + 1) * rows + shared
            };
            self.band(axis, band * rows..end, tiling.wrap, buffer)
        };
        let bands = (0..count)
            .into_par_iter()
            .map_init(TileBuffer::default, band)
            .collect::<Result<Vec<_>>>()?;
        let map = |(column, (index, score)): (usize, &(usize, Score))| {
            let (whole, stride) = (
                score.map_domain(domain)?,
                score.patches().map_or(1, |own| own.stride()[axis]),
            );
            let [mut values, mut weights] = [(); 2].map(|()| vec![0.0; whole.cells()]);
            for (band, own) in bands
                .iter()
                .enumerate()
                .filter_map(|(band, maps)| Some((band, maps.get(column)?)))
            {
                for cell in own.domain().present() {
                    let mut at = place(cell, own.domain().shape());
                    at[axis] += band * rows / stride;
                    let to = at[0] * whole.shape()[1] + at[1];
                    (values[to], weights[to]) = (own.values()[cell], own.domain().weight(cell));
                }
            }
            Ok((
                *index,
                ScoreMap::from_cells(&whole.with_weights(weights)?, |cell| Ok(values[cell])),
            ))
        };
        tiling.scores.iter().enumerate().map(map).collect()
    }

    fn band(
        &self,
        axis: usize,
        rows: Range<usize>,
        wrap: Option<(usize, usize)>,
        buffer: &mut TileBuffer,
    ) -> Result<Vec<ScoreMap>> {
        let (whole, members) = (self.observed.domain(), self.members());
        let (mut shape, across) = (whole.shape(), whole.shape()[1 - axis]);
        let is_upwards = place(self.order[0] as usize, shape)[axis] == 0;
        let first = if is_upwards {
            rows.start
        } else {
            shape[axis] - rows.end
        };
        shape[axis] = rows.len();
        let cells = across * rows.len();
        let (mut values, mut observed, mut weights) = (
            vec![0.0; cells * members],
            vec![0.0; cells],
            vec![0.0; cells],
        );
        self.tiles.read(
            first * across..first * across + cells,
            TILE_VALUES / members,
            buffer,
            |ranks, read| {
                for (&cell, own) in self.order[ranks].iter().zip(read.chunks(members)) {
                    let (cell, mut at) = (cell as usize, place(cell as usize, whole.shape()));
                    at[axis] -= rows.start;
                    let to = at[0] * shape[1] + at[1];
                    values[to * members..][..members].copy_from_slice(own);
                    (observed[to], weights[to]) =
                        (self.observed.values()[cell], whole.weight(cell));
                }
                Ok::<_, Fault>(())
            },
        )?;
        let grid = Domain::grid(shape[0], shape[1])?.with_weights(weights)?;
        self.score(
            wrap.map_or(Ok(grid.clone()), |(axis, start)| grid.wrapping(axis, start))?,
            observed,
            &mut values,
        )
    }
}
