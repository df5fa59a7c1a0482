//! Reading a large case a few locations at a time, so that it is never held whole.

use std::ops::Range;

use kernels::CellValues;

use super::Dataset;
use super::read::file_to_blame;
use crate::error::{InFile, Result};
use crate::formats::array::raw::SCRATCH_BYTES;
use crate::gaps::{Checked, Roster, Sifted, Standing, Threads, sift_tiles};
use crate::input::{Made, Placement};
use crate::{Layout, Tiles};

/// A tile may be read with this many times its own locations, and as many rows of the grid.
const MOST_SPREAD: usize = 4;

/// How the cases of a dataset are cut into tiles.
#[derive(Debug)]
pub struct Tiling {
    /// The cells in the order in which the widest array stores them. A tile is a run of these.
    order: Vec<u32>,
    /// Of those cells, since looking them up in the layout would miss the cache.
    standings: Vec<Standing>,
    tile_size: usize,
    /// One for each input.
    access: Vec<Access>,
}

/// How one input gives the values of a tile.
#[derive(Debug)]
enum Access {
    /// Its file keeps the cells of a tile close together.
    Stored {
        rank_of_cell: Vec<u32>,
        has_same_order: bool,
    },
    /// It is a baseline, and is made for the locations that are asked for.
    Made { location_of_cell: Vec<Option<u32>> },
    /// It is read whole.
    Whole,
}

/// One case, with every input ready to give any tile.
pub struct OpenCase<'a> {
    dataset: &'a Dataset,
    tiling: &'a Tiling,
    case: usize,
    readers: Vec<Reader<'a>>,
}

enum Reader<'a> {
    /// The input does not have the case.
    Blank,
    Stored {
        variables: Vec<Tiles<'a>>,
        rank_of_cell: &'a [u32],
        has_same_order: bool,
    },
    Made {
        made: &'a dyn Made,
        case: usize,
        location_of_cell: &'a [Option<u32>],
    },
    Whole(CellValues),
}

impl Dataset {
    /// The cell of each of a forecast's locations in the order of its [`tiles`](Self::tiles), if it
    /// has any: it must be an array of members that covers the layout.
    pub fn stored_order(&self, forecast: usize) -> Option<Vec<u32>> {
        self.members(forecast)
            .and_then(|_| self.order_of(1 + forecast))
    }

    fn order_of(&self, number: usize) -> Option<Vec<u32>> {
        let cells = &self.cells[number];
        let is_whole = self.by_site.is_none() && cells.len() == self.layout.location_count();
        let ranks = is_whole.then(|| self.inputs[number].values.ranks())??;
        let mut order = vec![0; cells.len()];
        for (&rank, &cell) in ranks.iter().zip(cells) {
            order[rank as usize] = cell as u32;
        }
        Some(order)
    }

    /// One case of a forecast that has a [`stored_order`](Self::stored_order), to be read in parts.
    /// Nothing is checked, and `None` says that only [`case`](Self::case) can give it.
    ///
    /// # Errors
    /// If its compressed values cannot be unpacked.
    pub fn tiles(&self, index: usize, forecast: usize) -> Result<Option<Tiles<'_>>> {
        self.check_index(index)?;
        if self.members(forecast).is_none() || self.by_site.is_some() {
            return Ok(None);
        }
        let Some(in_input) = self.cases.in_input(1 + forecast, index) else {
            return Ok(None);
        };
        // Members lie in one variable.
        let values = &self.inputs[1 + forecast].values;
        Ok(values.tiles(in_input, SCRATCH_BYTES)?.pop())
    }

    /// Tiles of so many locations. `None` for tables of stations, whose cases are held as rows anyway.
    #[doc(hidden)]
    pub fn tiling(&self, tile_size: usize) -> Option<Tiling> {
        let orders = Vec::from_iter((0..self.inputs.len()).map(|number| self.order_of(number)));
        let widest = (0..orders.len())
            .filter(|&number| orders[number].is_some())
            .max_by_key(|&number| self.inputs[number].width);
        let (order, longest_row) = match (
            widest.and_then(|number| orders[number].clone()),
            &self.layout,
        ) {
            (order, Layout::Grid(grid)) => {
                let as_laid_out = || (0..self.layout.location_count() as u32).collect();
                (order.unwrap_or_else(as_laid_out), grid.nx().max(grid.ny()))
            }
            (order, _) => (order?, 0),
        };
        let access = |(number, own): (usize, Option<Vec<u32>>)| match own {
            Some(own) => {
                let (has_same_order, rank_of_cell) = (own == order, ranks_in(&own));
                let most = MOST_SPREAD * (tile_size + longest_row);
                let is_compact = |cells: &[u32]| span(cells, &rank_of_cell).len() <= most;
                if has_same_order || order.chunks(tile_size).all(is_compact) {
                    Access::Stored {
                        rank_of_cell,
                        has_same_order,
                    }
                } else {
                    Access::Whole
                }
            }
            None if self.inputs[number].values.made().is_some() => {
                let mut location_of_cell = vec![None; order.len()];
                for (location, &cell) in (0..).zip(&self.cells[number]) {
                    location_of_cell[cell] = Some(location);
                }
                Access::Made { location_of_cell }
            }
            None => Access::Whole,
        };
        let access = orders.into_iter().enumerate().map(access).collect();
        let by_cell = Vec::from_iter((0..order.len()).map(|cell| self.standing(cell)));
        Some(Tiling {
            standings: order.iter().map(|&cell| by_cell[cell as usize]).collect(),
            order,
            tile_size,
            access,
        })
    }
}

fn ranks_in(order: &[u32]) -> Vec<u32> {
    let mut ranks = vec![0; order.len()];
    (0..)
        .zip(order)
        .for_each(|(rank, &cell)| ranks[cell as usize] = rank);
    ranks
}

/// The shortest run of ranks that holds all these `cells`.
fn span(cells: &[u32], rank_of_cell: &[u32]) -> Range<usize> {
    let ranks = cells
        .iter()
        .map(|&cell| rank_of_cell[cell as usize] as usize);
    ranks.clone().min().unwrap_or(0)..ranks.max().map_or(0, |last| last + 1)
}

impl Tiling {
    /// All cells, tile after tile.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// The locations of each tile but the last.
    pub fn tile_size(&self) -> usize {
        self.tile_size
    }

    /// Whether an input, counted from the observations, is read whole all the same.
    pub fn holds_whole(&self, input: usize) -> bool {
        matches!(self.access[input], Access::Whole)
    }

    /// Unpacks what is compressed of a case, and reads the inputs that have no tiles.
    ///
    /// # Errors
    /// If those are unreadable.
    pub fn open<'a>(&'a self, dataset: &'a Dataset, case: usize) -> Result<OpenCase<'a>> {
        dataset.check_index(case)?;
        let all_widths: usize = dataset.inputs.iter().map(|input| input.width).sum();
        let reader = |(number, access): (usize, &'a Access)| {
            let input = &dataset.inputs[number];
            let Some(in_input) = dataset.cases.in_input(number, case) else {
                return Ok(Reader::Blank);
            };
            let room = SCRATCH_BYTES * input.width as u64 / all_widths as u64;
            let in_parts = match *access {
                Access::Stored {
                    ref rank_of_cell,
                    has_same_order,
                } => {
                    let variables = input
                        .values
                        .tiles(in_input, room)
                        .in_file(file_to_blame(input))?;
                    (!variables.is_empty()).then_some(Reader::Stored {
                        variables,
                        rank_of_cell,
                        has_same_order,
                    })
                }
                Access::Made {
                    ref location_of_cell,
                } => (input.values.made()).map(|made| Reader::Made {
                    made,
                    case: in_input,
                    location_of_cell,
                }),
                Access::Whole => None,
            };
            in_parts.map_or_else(
                || Ok(Reader::Whole(dataset.read_whole(number, case)?.values)),
                Ok,
            )
        };
        let readers = self
            .access
            .iter()
            .enumerate()
            .map(reader)
            .collect::<Result<_>>()?;
        Ok(OpenCase {
            dataset,
            tiling: self,
            case,
            readers,
        })
    }
}

impl OpenCase<'_> {
    /// What `visit` makes of each tile, given its run of the [`Tiling::order`], and the case's rosters.
    ///
    /// # Errors
    /// As for [`Dataset::case`], or if `visit` fails.
    pub fn sift_tiles<T: Send, E: Send + From<crate::Error>>(
        &self,
        visit: impl Fn(Range<usize>, Sifted) -> Result<T, E> + Sync,
    ) -> Result<(Vec<T>, Vec<Roster>), E> {
        let Tiling {
            order, tile_size, ..
        } = self.tiling;
        let run = |tile: usize| tile * tile_size..order.len().min((tile + 1) * tile_size);
        let read = |tile| Ok(self.read(&order[run(tile)], Some(run(tile)))?);
        let count = order.len().div_ceil(*tile_size);
        sift_tiles(count, Threads::Pool, read, |tile, sifted| {
            visit(run(tile), sifted)
        })
    }

    /// Any `cells` that lie close together in the [`Tiling::order`], once the `rosters` are known.
    ///
    /// # Errors
    /// As for [`Dataset::case`].
    pub fn sift_cells(&self, cells: &[u32], rosters: &[Roster]) -> Result<Sifted> {
        Ok(self.read(cells, None)?.sift_part(rosters))
    }

    /// If the `cells` are a `run` of the order, files of that order need no rearranging.
    fn read(&self, cells: &[u32], run: Option<Range<usize>>) -> Result<Checked<'_>> {
        let mut inputs = Vec::new();
        for (input, reader) in self.dataset.inputs.iter().zip(&self.readers) {
            let values = reader.read(cells, run.clone(), input.width);
            inputs.push(input.holding(values.in_file(file_to_blame(input))?));
        }
        let place = |location: usize| (self.case, cells[location] as usize);
        match run {
            Some(run) => {
                self.dataset
                    .check_with(self.tiling.standings[run].to_vec(), inputs, place)
            }
            None => self.dataset.check(inputs, place),
        }
    }
}

impl Reader<'_> {
    fn read(&self, cells: &[u32], run: Option<Range<usize>>, width: usize) -> Result<CellValues> {
        let each = || cells.iter().map(|&cell| cell as usize);
        let blank = || vec![f64::NAN; cells.len() * width];
        Ok(match (self, run) {
            (Self::Blank, _) => CellValues::new(width, blank()),
            (
                Self::Stored {
                    variables,
                    has_same_order: true,
                    ..
                },
                Some(run),
            ) => side_by_side(variables, run)?,
            (
                Self::Stored {
                    variables,
                    rank_of_cell,
                    ..
                },
                _,
            ) => {
                let span = span(cells, rank_of_cell);
                let in_span =
                    Vec::from_iter(each().map(|cell| rank_of_cell[cell] as usize - span.start));
                side_by_side(variables, span)?.select(&in_span)
            }
            (
                Self::Made {
                    made,
                    case,
                    location_of_cell,
                },
                _,
            ) => {
                let placement = |(place, cell): (usize, usize)| {
                    Some(Placement {
                        location: location_of_cell[cell]? as usize,
                        place,
                    })
                };
                let mut values = blank();
                made.fill(
                    *case,
                    &Vec::from_iter(each().enumerate().filter_map(placement)),
                    &mut values,
                );
                CellValues::new(width, values)
            }
            (Self::Whole(values), _) => values.select(&Vec::from_iter(each())),
        })
    }
}

/// The values that some `variables` have at each of some `locations`, in the variables' order.
fn side_by_side(variables: &[Tiles], locations: Range<usize>) -> Result<CellValues> {
    let read = |tiles: &Tiles| tiles.values(locations.clone());
    if let [only] = variables {
        return read(only);
    }
    let parts = variables.iter().map(read).collect::<Result<Vec<_>>>()?;
    Ok(CellValues::joined(&parts))
}

impl std::fmt::Debug for OpenCase<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_tuple("OpenCase").field(&self.case).finish()
    }
}
