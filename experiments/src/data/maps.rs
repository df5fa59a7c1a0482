//! Mean scores by location, which show where a forecast loses.

use arrays::Layout;
use report::schema::Stem;
use report::{MapAxes, StudyKind, record};
use scores::{Domain, Score, ScoreMap};
use tables::Table;

use crate::comparison::Comparison;
use crate::study::{add_to, row};

/// Per tile and forecast: the sum and count of scores, and of their differences from the reference.
type Sums = [f64; 4];

pub(super) struct Maps {
    maps: Vec<Map>,
    forecasts: usize,
    reference: usize,
}

/// One score's cells or patches, gathered into square tiles so that a large grid stays a picture.
struct Map {
    score: usize,
    domain: Domain,
    tile: usize,
    shape: [usize; 2],
}

impl Map {
    fn tiles(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    fn tile_of(&self, cell: usize) -> usize {
        let ny = self.domain.shape()[1];
        cell / ny / self.tile * self.shape[1] + cell % ny / self.tile
    }

    /// The coordinates of the middle of a tile.
    fn centre(&self, tile: usize, layout: &Layout) -> Option<[f64; 2]> {
        let [nx, ny] = self.domain.shape();
        let x = tile / self.shape[1] * self.tile;
        let y = tile % self.shape[1] * self.tile;
        let last = ((x + self.tile).min(nx) - 1) * ny + (y + self.tile).min(ny) - 1;
        let first = self.domain.position(x * ny + y)?;
        let last = self.domain.position(last)?;
        let along = |axis: usize, coordinates: &[f64]| {
            // Patches that go round the globe may lie a turn further on.
            let position = first[axis].midpoint(last[axis]) % coordinates.len() as f64;
            let below = coordinates[position as usize];
            let above = coordinates
                .get(position.ceil() as usize)
                .map_or(coordinates[0] + 360.0, |at| *at);
            below + position.fract() * (above - below)
        };
        match layout {
            Layout::Grid(grid) => {
                Some([along(0, &grid.x.coordinates), along(1, &grid.y.coordinates)])
            }
            Layout::Sites(sites) => sites.coordinates.as_ref().map(|points| points[tile]),
            Layout::Series => None,
        }
    }
}

impl Maps {
    /// A map for each score that has places, with at most `side` tiles along each axis of a grid.
    pub(super) fn new(
        comparison: &Comparison,
        domain: &Domain,
        layout: &Layout,
        side: usize,
    ) -> Self {
        let map = |(score, single): (usize, &Score)| {
            let domain = single.map_domain(domain).ok()?;
            let [nx, ny] = domain.shape();
            let tile = match layout {
                Layout::Grid(_) => nx.max(ny).div_ceil(side),
                _ => 1,
            };
            let map = Map {
                score,
                domain,
                tile,
                shape: [nx.div_ceil(tile), ny.div_ceil(tile)],
            };
            (map.tiles() > 1 && map.centre(0, layout).is_some()).then_some(map)
        };
        let scores = &comparison.scores;
        let has_map = |own: &(usize, &Score)| side > 0 && scores.denominator_of(own.0).is_none();
        Self {
            maps: scores.singles().filter(has_map).filter_map(map).collect(),
            forecasts: comparison.forecasts.len(),
            reference: comparison.reference,
        }
    }

    pub(super) fn totals(&self) -> usize {
        4 * self.forecasts * self.maps.iter().map(Map::tiles).sum::<usize>()
    }

    /// Adds one case's `scored[forecast][score]`, which may be of some `cells` only.
    pub(super) fn add(
        &self,
        totals: &mut [f64],
        scored: &[Vec<Option<ScoreMap>>],
        cells: Option<&[usize]>,
    ) {
        let mut rest: &mut [Sums] = totals.as_chunks_mut().0;
        for map in &self.maps {
            let base = scored[self.reference][map.score].as_ref();
            for forecast in scored {
                let tiles;
                (tiles, rest) = rest.split_at_mut(map.tiles());
                let Some(own) = &forecast[map.score] else {
                    continue;
                };
                for cell in own.domain().present() {
                    let value = own.values()[cell];
                    let (difference, paired) =
                        base.map_or((0.0, 0.0), |base| (value - base.values()[cell], 1.0));
                    let tile = map.tile_of(cells.map_or(cell, |cells| cells[cell]));
                    add_to(&mut tiles[tile], &[value, 1.0, difference, paired]);
                }
            }
        }
    }

    pub(super) fn table(
        &self,
        totals: &[f64],
        comparison: &Comparison,
        layout: &Layout,
    ) -> Option<Table> {
        let mut table = Stem::Maps.table(StudyKind::Data);
        let mut sums = totals.as_chunks::<4>().0.iter();
        for map in &self.maps {
            let score = &comparison.scores[map.score].name;
            for name in comparison.forecasts.iter().map(|own| &own.about.name) {
                let own = sums.by_ref().take(map.tiles());
                for (tile, &[sum, count, difference, pairs]) in own.enumerate() {
                    let site = match layout {
                        Layout::Sites(sites) => sites.names[tile].as_str(),
                        _ => "",
                    };
                    if let Some([x, y]) = map.centre(tile, layout).filter(|_| count > 0.0) {
                        let (mean, difference) = (sum / count, difference / pairs);
                        table.push(row![score, name, x, y, mean, difference, site]);
                    }
                }
            }
        }
        (!self.maps.is_empty()).then_some(table)
    }
}

pub(super) fn axes(layout: &Layout) -> MapAxes {
    match layout {
        Layout::Grid(grid) => record!(MapAxes {
            x: grid.x.name.clone(),
            y: grid.y.name.clone(),
            x_vertical: grid.x.is_latitude,
        }),
        Layout::Sites(sites) if sites.is_lon_lat => record!(MapAxes {
            x: "longitude".into(),
            y: "latitude".into(),
            stations: true,
        }),
        _ => record!(MapAxes { stations: true }),
    }
}
