//! Mean scores by location, which show where a forecast loses.

use std::borrow::Cow;

use arrays::Layout;
use rayon::prelude::*;
use report::schema::Stem;
use report::{Adjustment, MapAxes, StudyKind, record};
use scores::significance::{Comparison as Outcome, Horizon, by_period, test_differences};
use scores::{Domain, Patches, Score, ScoreMap};
use tables::Table;

use crate::batch::Extent;
use crate::comparison::{Adjusted, Comparison, Contest, PeriodHorizon, Periods, adjusted};
use crate::evaluation::EvaluatedBatch;
use crate::study::row;
use crate::totals::{MapSums, MapTotals};
use crate::words::listed;

/// Each point keeps sums for this many periods, which give a year of dates all its cosine terms.
const PERIODS_PER_POINT: usize = 48;

pub(super) struct MeanMaps {
    maps: Vec<Map>,
    forecasts: usize,
    reference: usize,
}

/// One score's cells or patches, gathered into squares so that a large grid stays a picture.
struct Map {
    score: usize,
    domain: Domain,
    /// The cells from one patch to the next.
    stride: [usize; 2],
    /// The side of the square that makes one point.
    square: usize,
    /// Of the points.
    shape: [usize; 2],
    point_of_cell: Vec<u32>,
    /// Whether the score turns on events. A point that saw few of them would look conclusive, and
    /// they are not counted by point, so such a map has no tests.
    turns_on_events: bool,
}

impl Map {
    fn points(&self) -> usize {
        self.shape[0] * self.shape[1]
    }

    /// The point of each cell or patch of a batch's `scored` domain.
    fn points_of(&self, extent: &Extent, scored: &Domain, order: &[u32]) -> Cow<'_, [u32]> {
        let point = |cell: usize| self.point_of_cell[cell];
        match extent {
            Extent::Whole => Cow::Borrowed(&self.point_of_cell),
            Extent::Sites(cells) | Extent::Cases(cells) => {
                cells.iter().map(|&cell| point(cell)).collect()
            }
            Extent::Tile(run) => order[run.clone()]
                .iter()
                .map(|&cell| point(cell as usize))
                .collect(),
            Extent::Band(band) => {
                let (mut first, [nx, ny], all_y) = ([0, 0], scored.shape(), self.domain.shape()[1]);
                first[band.axis] = band.first_row / self.stride[band.axis];
                let column =
                    |x: usize| (0..ny).map(move |y| point((first[0] + x) * all_y + first[1] + y));
                (0..nx).flat_map(column).collect()
            }
        }
    }

    /// The coordinates of the middle of a point.
    fn centre(&self, point: usize, layout: &Layout) -> Option<[f64; 2]> {
        let [nx, ny] = self.domain.shape();
        let x = point / self.shape[1] * self.square;
        let y = point % self.shape[1] * self.square;
        let last = ((x + self.square).min(nx) - 1) * ny + (y + self.square).min(ny) - 1;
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
            Layout::Sites(sites) => sites.coordinates.as_ref().map(|positions| positions[point]),
            Layout::Series => None,
        }
    }
}

impl MeanMaps {
    /// A map for each score that has places, with at most `side` points along each axis of a grid.
    pub(super) fn new(
        comparison: &Comparison,
        domain: &Domain,
        layout: &Layout,
        side: usize,
    ) -> Self {
        let map = |(score, single): (usize, &Score)| {
            let domain = single.map_domain(domain).ok()?;
            let [nx, ny] = domain.shape();
            let square = match layout {
                Layout::Grid(_) => nx.max(ny).div_ceil(side),
                _ => 1,
            };
            let shape = [nx, ny].map(|side| side.div_ceil(square));
            let along_y = Vec::from_iter((0..ny).map(|y| y / square));
            let column = |x: usize| {
                along_y
                    .iter()
                    .map(move |y| (x / square * shape[1] + y) as u32)
            };
            let map = Map {
                score,
                turns_on_events: comparison.scores.events_of(score).is_some(),
                stride: single.patches().map_or([1, 1], Patches::stride),
                point_of_cell: (0..nx).flat_map(column).collect(),
                domain,
                square,
                shape,
            };
            (map.points() > 1 && map.centre(0, layout).is_some()).then_some(map)
        };
        let scores = &comparison.scores;
        let has_map = |own: &(usize, &Score)| side > 0 && scores.denominator_of(own.0).is_none();
        Self {
            maps: scores.singles().filter(has_map).filter_map(map).collect(),
            forecasts: comparison.forecasts.len(),
            reference: comparison.reference,
        }
    }

    /// The room that the maps take, counted in rows of their table. The sums by period at a point
    /// take that of two.
    pub(super) fn size(&self) -> usize {
        (3 * self.forecasts - 2) * self.maps.iter().map(Map::points).sum::<usize>()
    }

    /// Adds a batch that starts at this `case` to the `totals` of each map and forecast. Tiles are
    /// runs of the cells in `order`.
    pub(super) fn add<'a>(
        &self,
        totals: &mut Vec<Vec<MapTotals>>,
        batch: &EvaluatedBatch,
        case: usize,
        periods: impl Fn() -> &'a Periods,
        order: &[u32],
    ) {
        if totals.is_empty() {
            let zeros = |map: &Map| MapTotals {
                points: vec![MapSums::default(); map.points()],
                ..MapTotals::default()
            };
            totals.extend(self.maps.iter().map(|map| vec![zeros(map); self.forecasts]));
        }
        for (map, totals) in self.maps.iter().zip(totals) {
            let scored = |forecast: usize| batch.forecasts[forecast].as_ref()?.map(map.score)?.ok();
            let Some(any) = (0..self.forecasts).find_map(scored) else {
                continue;
            };
            let points = map.points_of(&batch.extent, any.domain(), order);
            let reference = scored(self.reference);
            for (forecast, totals) in totals.iter_mut().enumerate() {
                let Some(scores) = scored(forecast) else {
                    continue;
                };
                for (location, &point) in points.iter().enumerate() {
                    totals.points[point as usize].join(sums_at(location, scores, reference));
                }
                if map.turns_on_events || forecast == self.reference || reference.is_none() {
                    continue;
                }
                let (periods, joined) = (periods(), periods().joined_for(PERIODS_PER_POINT));
                let per_case = match batch.extent {
                    Extent::Cases(_) => 1,
                    _ => points.len(),
                };
                for (offset, points) in points.chunks(per_case).enumerate() {
                    let period = totals
                        .periods
                        .entry(periods.of_case(case + offset) / joined);
                    let of_period = period.or_insert_with(|| vec![[0.0; 2]; map.points()]);
                    for (location, &point) in (offset..).zip(points) {
                        let sums = sums_at(location, scores, reference);
                        of_period[point as usize][0] += sums.differences;
                        of_period[point as usize][1] += sums.pairs;
                    }
                }
            }
        }
    }

    /// `maps.csv` if there is a map, and any note on it.
    pub(super) fn table<'a>(
        &self,
        totals: &[Vec<MapTotals>],
        comparison: &Comparison,
        contests: &[Contest],
        period_horizon: impl Fn() -> PeriodHorizon<'a>,
        layout: &Layout,
    ) -> Option<(Table, Option<String>)> {
        let mut table = Stem::Maps.table(StudyKind::Data);
        for (map, totals) in self.maps.iter().zip(totals) {
            let score = &comparison.scores[map.score].name;
            for (forecast, totals) in totals.iter().enumerate() {
                let is_tested = totals.periods.len() > 1
                    && !contests[map.score].is_void(forecast, self.reference);
                let tests = if is_tested {
                    test_points(totals, period_horizon())
                } else {
                    Vec::new()
                };
                for (point, sums) in totals.points.iter().enumerate() {
                    let site = match layout {
                        Layout::Sites(sites) => sites.names[point].as_str(),
                        _ => "",
                    };
                    if let Some([x, y]) = map.centre(point, layout).filter(|_| sums.count > 0.0) {
                        let (mean, difference) =
                            (sums.scores / sums.count, sums.differences / sums.pairs);
                        let name = comparison.name(forecast);
                        let test = tests.get(point).filter(|test| test.p_value.is_some());
                        let q_value = test.and_then(|test| test.p_value);
                        let verdict = test.map(|test| test.verdict.name());
                        table.push(row![
                            score, name, x, y, mean, difference, site, q_value, verdict
                        ]);
                    }
                }
            }
        }
        (!self.maps.is_empty()).then(|| (table, self.note_on_events(comparison)))
    }

    fn note_on_events(&self, comparison: &Comparison) -> Option<String> {
        let untested = self.maps.iter().filter(|map| map.turns_on_events);
        let names =
            Vec::from_iter(untested.map(|map| format!("`{}`", comparison.scores[map.score].name)));
        (self.forecasts > 1 && !names.is_empty()).then(|| format!(
            "The maps of {} have no tests, because a place with few of the events that decide such a score would look conclusive. For stations, `group_by` gives tests that count the events.",
            listed(names)
        ))
    }
}

/// Gaps lie at random, so an absent location adds zeros, and nothing branches.
#[inline]
fn sums_at(location: usize, scores: &ScoreMap, reference: Option<&ScoreMap>) -> MapSums {
    let (score, is_present) = (
        scores.values()[location],
        scores.domain().weight(location) > 0.0,
    );
    let (difference, is_paired) = reference.map_or((0.0, false), |reference| {
        (
            score - reference.values()[location],
            is_present & (reference.domain().weight(location) > 0.0),
        )
    });
    MapSums {
        scores: score,
        count: f64::from(is_present),
        differences: if is_paired { difference } else { 0.0 },
        pairs: f64::from(is_paired),
    }
}

/// The test at each point, adjusted for the false discovery rate over the points of one forecast's map.
fn test_points(totals: &MapTotals, period_horizon: PeriodHorizon) -> Vec<Adjusted> {
    let horizon = period_horizon.horizon_of(period_horizon.periods.joined_for(PERIODS_PER_POINT));
    let points = (0..totals.points.len()).into_par_iter();
    let outcomes: Vec<_> = points
        .map(|point| test_at(totals, point, horizon))
        .collect();
    adjusted(Adjustment::Fdr, outcomes.into_iter())
}

fn test_at(totals: &MapTotals, point: usize, horizon: Horizon) -> Option<Outcome> {
    let differences = by_period(totals.periods.values().map(|points| points[point]));
    let mean = totals.points[point].scores / totals.points[point].count;
    match test_differences(&differences, mean, horizon) {
        // A difference that never varies has only missed the rare cases that decide.
        Outcome::Tested(test) if test.standard_error <= 1e-9 * test.difference.abs() => None,
        outcome => Some(outcome),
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
