//! One case's values, and what becomes of the missing ones.

/// The observations and every forecast for one case, on the dataset's layout.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Case {
    /// One value per location; NaN where masked, omitted or not reporting.
    pub observed: Vec<f64>,
    /// In the order of the sources. Each is NaN exactly where `observed` is.
    pub forecasts: Vec<Forecast>,
    /// Locations dropped because the observation or a whole forecast was missing there.
    pub omitted_locations: usize,
    /// For each forecast, the members dropped because they were missing somewhere.
    pub omitted_members: Vec<usize>,
    /// For each forecast, how many of those members have a value at some other location.
    pub incomplete_members: Vec<usize>,
}

/// A case on only those locations at which some file has a row for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct SparseCase {
    /// The cell of the layout that each of its locations is, ascending.
    pub cells: Vec<usize>,
    /// The values, as if the layout had those cells alone.
    pub case: Case,
}

/// One forecast for one case.
#[derive(Clone, Debug, PartialEq)]
pub enum Forecast {
    /// Members at each location.
    Ensemble {
        /// Cell-major: `values[cell * members.len() + member]`.
        values: Vec<f64>,
        /// The index in the file, from 0, of each member kept.
        members: Vec<usize>,
    },
    /// `parameters[parameter][cell]`, in the order of [`Source::parameters`](crate::Source).
    Parameters(Vec<Vec<f64>>),
}

/// An input's values on the dataset's layout, `width` to a cell, NaN where it has none.
pub(crate) struct Field {
    pub(crate) values: Vec<f64>,
    pub(crate) width: usize,
    pub(crate) holds_parameters: bool,
}

impl Field {
    pub(crate) fn at(&self, cell: usize) -> &[f64] {
        &self.values[cell * self.width..][..self.width]
    }

    pub(crate) fn is_blank(&self, cell: usize) -> bool {
        self.at(cell).iter().all(|value| value.is_nan())
    }

    /// An ensemble can do without some members; a distribution needs every parameter.
    fn is_usable(&self, cell: usize) -> bool {
        if self.holds_parameters {
            self.at(cell).iter().all(|value| !value.is_nan())
        } else {
            !self.is_blank(cell)
        }
    }

    /// The members, or parameters, that are present at every kept location.
    fn complete_members(&self, kept: &[bool]) -> Vec<usize> {
        let mut complete = vec![true; self.width];
        for cell in (0..kept.len()).filter(|&cell| kept[cell]) {
            for (complete, value) in complete.iter_mut().zip(self.at(cell)) {
                *complete &= !value.is_nan();
            }
        }
        (0..self.width).filter(|&member| complete[member]).collect()
    }

    fn blank_except(&mut self, kept: &[bool]) {
        for (values, _) in self
            .values
            .chunks_mut(self.width)
            .zip(kept)
            .filter(|(_, kept)| !**kept)
        {
            values.fill(f64::NAN);
        }
    }

    fn into_forecast(self, members: Vec<usize>) -> Forecast {
        let cells = self.values.chunks(self.width);
        if self.holds_parameters {
            let parameter = |k| cells.clone().map(|cell| cell[k]).collect();
            return Forecast::Parameters((0..self.width).map(parameter).collect());
        }
        let values = if members.len() == self.width {
            self.values
        } else {
            cells
                .flat_map(|cell| members.iter().map(|&member| cell[member]))
                .collect()
        };
        Forecast::Ensemble { values, members }
    }
}

impl Case {
    /// Whether nothing is left to score: no location, or a forecast without a complete member.
    pub fn is_empty(&self) -> bool {
        self.observed.iter().all(|value| value.is_nan())
    }

    /// Keeps, of the expected locations, those that every input covers, and then the members
    /// that cover all of those.
    pub(crate) fn assemble(mut observed: Field, forecasts: Vec<Field>, expected: &[bool]) -> Self {
        let covered =
            |cell| observed.is_usable(cell) && forecasts.iter().all(|f| f.is_usable(cell));
        let mut kept: Vec<_> = (0..expected.len())
            .map(|cell| expected[cell] && covered(cell))
            .collect();
        let omitted_locations = expected.iter().zip(&kept).filter(|(a, b)| a != b).count();

        let members: Vec<_> = forecasts
            .iter()
            .map(|field| field.complete_members(&kept))
            .collect();
        let omitted_members = forecasts
            .iter()
            .zip(&members)
            .map(|(field, kept)| field.width - kept.len())
            .collect();
        let incomplete = |(field, complete): (&Field, &Vec<usize>)| {
            let has_value = |member: &usize| {
                (0..kept.len()).any(|cell| kept[cell] && !field.at(cell)[*member].is_nan())
            };
            (0..field.width)
                .filter(|member| complete.binary_search(member).is_err())
                .filter(has_value)
                .count()
        };
        let incomplete_members = forecasts.iter().zip(&members).map(incomplete).collect();
        if members.iter().any(Vec::is_empty) {
            kept.fill(false);
        }

        observed.blank_except(&kept);
        let finish = |(mut field, members): (Field, _)| {
            field.blank_except(&kept);
            field.into_forecast(members)
        };
        let forecasts = forecasts.into_iter().zip(members).map(finish).collect();
        Self {
            observed: observed.values,
            forecasts,
            omitted_locations,
            omitted_members,
            incomplete_members,
        }
    }
}
