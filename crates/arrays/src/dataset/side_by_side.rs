//! Reading many cases of one location at once.

use std::ops::Range;

use kernels::CellValues;

use super::Dataset;
use super::read::file_to_blame;
use crate::align::BySite;
use crate::error::{InFile, Result};
use crate::gaps::Sifted;

impl Dataset {
    /// Whether each case has one location, because there is no other or each site is a case.
    #[doc(hidden)]
    pub fn has_one_location_per_case(&self) -> bool {
        self.is_by_site() || self.layout.location_count() == 1
    }

    /// Some such `cases` as the locations of one, and the cell of each.
    ///
    /// # Errors
    /// As for [`Self::case`], though not always about the first case at fault.
    #[doc(hidden)]
    pub fn side_by_side(&self, cases: Range<usize>) -> Result<(Sifted, Vec<usize>)> {
        self.check_index(cases.end.saturating_sub(1))?;
        let values = match &self.by_site {
            Some(sites) => self.read_sites(sites, cases.clone())?,
            None => {
                let read = |number| self.read_series(number, cases.clone());
                (0..self.inputs.len()).map(read).collect::<Result<_>>()?
            }
        };
        let inputs = self.inputs.iter().zip(values);
        let inputs =
            inputs.map(|(input, values)| input.holding(CellValues::new(input.width, values)));
        let place = |location: usize| {
            let (case, cell) = self.part(cases.start + location);
            (case, cell.unwrap_or(0))
        };
        let cells = (0..cases.len()).map(|location| place(location).1).collect();
        Ok((self.check(inputs.collect(), place)?.sift_each(), cells))
    }

    /// Each input's values.
    fn read_sites(&self, sites: &BySite, cases: Range<usize>) -> Result<Vec<Vec<f64>>> {
        let mut inputs = vec![Vec::new(); self.inputs.len()];
        for of_one_case in sites.parts[cases].chunk_by(|[case, _], [next, _]| case == next) {
            let case = of_one_case[0][0] as usize;
            let whole = sites.whole(case, || self.read_all(case))?;
            for (values, all) in inputs.iter_mut().zip(whole.iter()) {
                for &[_, cell] in of_one_case {
                    values.extend_from_slice(&all.values.at(cell as usize));
                }
            }
        }
        Ok(inputs)
    }

    fn read_series(&self, number: usize, cases: Range<usize>) -> Result<Vec<f64>> {
        let (input, mut done) = (&self.inputs[number], 0);
        let mut values = vec![f64::NAN; cases.len() * input.width];
        let in_input = self.cases.all_in_input(number, cases);
        for run in in_input.chunk_by(|a, b| a.is_some() == b.is_some()) {
            if run[0].is_some() && !self.cells[number].is_empty() {
                let held = Vec::from_iter(run.iter().map(|case| case.unwrap_or(0) as usize));
                let out = &mut values[done * input.width..][..held.len() * input.width];
                input
                    .values
                    .read_series(&held, out)
                    .in_file(file_to_blame(input))?;
            }
            done += run.len();
        }
        Ok(values)
    }
}
