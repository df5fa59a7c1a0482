//! The user's files as a source of batches.

use std::ops::Range;

use arrays::gaps::{Roster, Sifted, Threads};
use arrays::{OpenCase, Tiling};
use scores::Domain;

use super::Files;
use super::cutting::{Bands, Cutting, Wrap};
use super::making::Draft;
use super::schedule::Row;
use crate::batch::{
    Batch, Batches, Content, Extent, Forecast, Grouping, Interpretation, Misfit, Remarks,
    observed_field,
};
use crate::fault::{Fault, Result};
use crate::source::Source;

impl Batches for Files {
    type Error = Fault;

    fn cases_per_batch(&self) -> Option<usize> {
        match self.cutting {
            Cutting::SideBySide(cases) => Some(cases),
            Cutting::Whole(_) | Cutting::Tiles(..) => None,
        }
    }

    fn side_by_side(&self, cases: Range<usize>) -> Result<(Option<Batch<'_>>, Remarks)> {
        let (sifted, cells) = self.dataset.side_by_side(cases.clone())?;
        let (domain, rosters) = (
            self.sites(cells.len(), |location| self.domain.weight(cells[location]))?,
            sifted.rosters.clone(),
        );
        let (batch, mut remarks) =
            self.remarked_batch(cases.start, Extent::Cases(cells), &domain, sifted)?;
        let scored = batch
            .as_ref()
            .map_or(0, |batch| batch.observed.domain().present().count());
        self.remark_on_cases(&mut remarks, &rosters, scored, cases.len());
        Ok((batch, remarks))
    }

    fn map_case<T: Send>(
        &self,
        case: usize,
        visit: impl Fn(Batch) -> Result<T> + Sync,
    ) -> Result<(Vec<T>, Remarks)> {
        if let Cutting::Tiles(tiling, bands) = &self.cutting {
            return self.map_tiles(case, tiling, *bands, visit);
        }
        let (batch, remarks) = self.whole(case)?;
        Ok((
            batch.into_iter().map(visit).collect::<Result<_>>()?,
            remarks,
        ))
    }
}

impl Files {
    /// The values of one case, on its own stations if it has few.
    pub(super) fn sifted_whole(&self, case: usize) -> Result<(Sifted, Domain, Extent)> {
        let sparse = self
            .can_skip_sites
            .then(|| self.dataset.sifted_sparse_case(case));
        Ok(match sparse.transpose()?.flatten() {
            Some((sifted, cells)) => (
                sifted,
                self.domain.sites_among(&cells)?,
                Extent::Sites(cells),
            ),
            None => (
                self.dataset.sifted_case(case)?,
                self.domain.clone(),
                Extent::Whole,
            ),
        })
    }

    /// One case as one batch.
    pub(super) fn whole(&self, case: usize) -> Result<(Option<Batch<'_>>, Remarks)> {
        let (sifted, domain, extent) = self.sifted_whole(case)?;
        let rosters = sifted.rosters.clone();
        let (batch, mut remarks) = self.remarked_batch(case, extent, &domain, sifted)?;
        self.remark_on_cases(&mut remarks, &rosters, usize::from(batch.is_some()), 1);
        Ok((batch, remarks))
    }

    fn map_tiles<T: Send>(
        &self,
        case: usize,
        tiling: &Tiling,
        bands: Option<Bands>,
        visit: impl Fn(Batch) -> Result<T> + Sync,
    ) -> Result<(Vec<T>, Remarks)> {
        let open = tiling.open(&self.dataset, case)?;
        let (of_tiles, rosters) = open.sift_tiles(|run: Range<usize>, sifted| {
            let domain = self.sites(run.len(), |location| {
                self.tile_weights[run.start + location]
            })?;
            let (batch, remarks) = self.remarked_batch(case, Extent::Tile(run), &domain, sifted)?;
            Ok::<_, Fault>((batch.map(&visit).transpose()?, remarks))
        })?;
        let (mut visited, mut remarks) = (Vec::new(), Remarks::default());
        for (of_tile, its_remarks) in of_tiles {
            visited.extend(of_tile);
            remarks.join(its_remarks);
        }
        self.remark_on_cases(&mut remarks, &rosters, usize::from(!visited.is_empty()), 1);
        if let Some(bands) = bands.filter(|_| !visited.is_empty()) {
            let of_band = |number| {
                self.band(case, &open, &rosters, bands, number)?
                    .map(&visit)
                    .transpose()
            };
            visited.extend(
                Threads::Pool
                    .map(bands.count(), of_band)?
                    .into_iter()
                    .flatten(),
            );
        }
        Ok((visited, remarks))
    }

    /// A band has no remarks, since the tiles have made them for the same cells.
    fn band(
        &self,
        case: usize,
        open: &OpenCase,
        rosters: &[Roster],
        bands: Bands,
        number: usize,
    ) -> Result<Option<Batch<'_>>> {
        let ((band, [xs, ys]), [_, ny]) = (bands.get(number), self.domain.shape());
        let cells = Vec::from_iter(
            xs.clone()
                .flat_map(|x| ys.clone().map(move |y| (x * ny + y) as u32)),
        );
        let weights = cells
            .iter()
            .map(|&cell| self.domain.weight(cell as usize))
            .collect();
        let mut grid = Domain::grid(xs.len(), ys.len())?.with_weights(weights)?;
        if let Some(Wrap { axis, start }) = bands.wrap {
            grid = grid.wrapping(axis, start)?;
        }
        let (extent, mut sifted) = (Extent::Band(band), open.sift_cells(&cells, rosters)?);
        self.drop_untrained(&mut sifted, case, &extent)?;
        self.batch(case, extent, &grid, sifted)
    }

    /// A list of so many sites, each with its `weight`.
    fn sites(&self, count: usize, weight: impl Fn(usize) -> f64) -> Result<Domain> {
        let sites = Domain::sites(count)?;
        Ok(match self.is_unweighted {
            true => sites,
            false => sites.with_weights((0..count).map(weight).collect())?,
        })
    }

    fn remarked_batch(
        &self,
        case: usize,
        extent: Extent,
        domain: &Domain,
        mut sifted: Sifted,
    ) -> Result<(Option<Batch<'_>>, Remarks)> {
        let untrained = self.drop_untrained(&mut sifted, case, &extent)?;
        let mut remarks = self.remarks_on_locations(&sifted, untrained);
        let batch = self.batch(case, extent, domain, sifted)?;
        if let Some(batch) = &batch {
            self.remark_on_values(&mut remarks, batch);
        }
        Ok((batch, remarks))
    }

    /// Leaves out the locations at which some fit may not be scored, and gives the case of each.
    fn drop_untrained(
        &self,
        sifted: &mut Sifted,
        case: usize,
        extent: &Extent,
    ) -> Result<Vec<usize>> {
        if self.learners.is_empty() {
            return Ok(Vec::new());
        }
        Ok(self.keep_rows(sifted, case, extent, self.is_trained_for()?))
    }

    /// Leaves out the locations that are not to be `kept`, and gives the case of each.
    pub(super) fn keep_rows(
        &self,
        sifted: &mut Sifted,
        case: usize,
        extent: &Extent,
        is_kept: impl Fn(Row) -> bool,
    ) -> Vec<usize> {
        let mut cases = Vec::new();
        for (location, y) in sifted.observed.iter_mut().enumerate() {
            let row = self.row(case, extent, location);
            if !y.is_nan() && !is_kept(row) {
                *y = f64::NAN;
                cases.push(row.case);
            }
        }
        cases
    }

    /// What the values on the locations of `domain` mean. `None` if no location is left.
    fn batch(
        &self,
        case: usize,
        extent: Extent,
        domain: &Domain,
        sifted: Sifted,
    ) -> Result<Option<Batch<'_>>> {
        let Some(mut draft) = self.draft(case, extent, domain, sifted)? else {
            return Ok(None);
        };
        self.make(&mut draft, &self.order)?;
        Ok(Some(draft.batch))
    }

    /// The same without the forecasts that expressions give.
    pub(super) fn draft(
        &self,
        case: usize,
        extent: Extent,
        domain: &Domain,
        sifted: Sifted,
    ) -> Result<Option<Draft<'_>>> {
        let Some(observed) = observed_field(domain, sifted.observed)? else {
            return Ok(None);
        };
        let (mut forecasts, mut stored) = (Vec::new(), Vec::new());
        for ((forecast, input), roster) in self
            .forecasts
            .iter()
            .zip(sifted.forecasts)
            .zip(&sifted.rosters)
        {
            if forecast.is_computed() {
                forecasts.push(Forecast(Content::Absent));
                stored.push(Some(input.values));
                continue;
            }
            stored.push(None);
            let interpretation = Interpretation {
                takes_parts: !forecast.is_reordered && extent.serves(None),
                ..forecast.interpretation()
            };
            let blame = |Misfit { location, why }| {
                let (case, cell) = self.place(case, &extent, location);
                let place = cell
                    .map(|cell| self.dataset.layout().describe(cell))
                    .unwrap_or_default();
                Fault::data(format!(
                    "{}: case {}{place}: {why}",
                    forecast.path.display(),
                    self.label(case)
                ))
            };
            forecasts.push(
                interpretation
                    .forecast(input, roster, &observed)
                    .map_err(blame)?,
            );
        }
        let groups = match &extent {
            Extent::Cases(cells) if !self.dataset.group_labels().is_empty() => Grouping::of(
                (case..case + cells.len())
                    .map(|case| self.dataset.group_of(case))
                    .collect(),
            ),
            _ => Grouping::Same(self.dataset.group_of(case)),
        };
        let batch = Batch {
            case,
            extent,
            observed,
            forecasts,
            groups,
        };
        Ok(Some(Draft { batch, stored }))
    }

    /// The case that a location of a batch is in, and its cell unless the batch is a band.
    pub(super) fn place(
        &self,
        first_case: usize,
        extent: &Extent,
        location: usize,
    ) -> (usize, Option<usize>) {
        match extent {
            Extent::Whole => (first_case, Some(location)),
            Extent::Sites(cells) => (first_case, Some(cells[location])),
            Extent::Tile(run) => (
                first_case,
                Some(self.cutting.order()[run.start + location] as usize),
            ),
            Extent::Band(_) => (first_case, None),
            Extent::Cases(cells) => (first_case + location, Some(cells[location])),
        }
    }
}
