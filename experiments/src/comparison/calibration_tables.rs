//! The tables of the diagnostics, with the uncertainty of each frequency.

use report::StudyKind;
use report::schema::{Column, Stem};
use scores::calibration::{Corp, Flatness, Murphy, Reliability, Roc, SpreadError};
use scores::significance::{EffectiveTrials, Horizon};
use tables::{Cell, Table};

use super::{Comparison, PeriodHorizon};
use crate::evaluation::{Diagnostic, DiagnosticKind};
use crate::run::append_table;
use crate::study::row;
use crate::totals::{DiagnosticTotals, Totals};

/// Rows without the names of their diagnostic and forecast.
type Rows = Vec<Vec<Cell>>;

/// What one diagnostic found of one forecast, in all cases or in one group.
struct Diagnosis<'a> {
    diagnostic: &'a Diagnostic,
    sums: &'a DiagnosticTotals,
    /// In order of time, the events and the weight of each frequency.
    periods: Vec<Vec<[f64; 2]>>,
    horizon: Horizon,
}

impl Comparison {
    /// `groups` has the labels of those that the cases were in, and `period_horizon` is given a forecast.
    pub(crate) fn calibration_tables<'a>(
        &self,
        totals: &Totals,
        groups: &[Cell],
        period_horizon: impl Fn(usize) -> PeriodHorizon<'a>,
    ) -> Vec<Table> {
        let mut tables = Vec::new();
        for (index, calibration) in self.calibrations.iter().enumerate() {
            for forecast in 0..self.forecasts.len() {
                let (whole, diagnostic) = (
                    &totals.forecasts[forecast].diagnostics[index],
                    &calibration.diagnostic,
                );
                let names = row![&calibration.about.name, self.name(forecast)];
                let labelled = whole
                    .groups
                    .iter()
                    .filter(|(group, _)| **group < groups.len());
                let of_groups = labelled.map(|(&group, sums)| (Some(group), sums));
                for (group, sums) in [(None, whole)].into_iter().chain(of_groups) {
                    for (stem, rows) in
                        Diagnosis::new(diagnostic, sums, group, period_horizon(forecast)).rows()
                    {
                        let label = group.map(|group| &groups[group]);
                        append_table(&mut tables, table(stem, &names, rows, label));
                    }
                }
            }
        }
        tables
    }
}

/// The table of this `stem`, or its twin if the rows are of a `group`.
fn table(stem: Stem, names: &[Cell], rows: Rows, group: Option<&Cell>) -> Table {
    let mut table = stem.table(StudyKind::default());
    rows.iter()
        .for_each(|row| table.push([names, row].concat()));
    let Some((label, twin)) = group.zip(stem.by_group()) else {
        return table;
    };
    let mut twin = twin.table(StudyKind::default());
    twin.append(table.with_column(Column::Group.name(), label.clone()));
    twin
}

/// `frequency_lower` and `frequency_upper`.
fn interval_cells(trials: Option<EffectiveTrials>, frequency: f64) -> Vec<Cell> {
    let ends = trials.map_or([f64::NAN; 2], |trials| trials.interval(frequency));
    ends.map(Cell::from).into()
}

impl<'a> Diagnosis<'a> {
    fn new(
        diagnostic: &'a Diagnostic,
        sums: &'a DiagnosticTotals,
        group: Option<usize>,
        period_horizon: PeriodHorizon,
    ) -> Self {
        let joined = period_horizon
            .periods
            .joined_in(group, diagnostic.frequencies());
        let (periods, horizon) =
            period_horizon.series(&sums.periods, diagnostic.frequencies(), joined);
        Self {
            diagnostic,
            sums,
            periods,
            horizon,
        }
    }

    fn rows(&self) -> Vec<(Stem, Rows)> {
        match self.diagnostic.kind {
            DiagnosticKind::Pit | DiagnosticKind::Rank(_) => {
                vec![
                    (Stem::Ranks, self.histogram()),
                    (Stem::Flatness, self.flatness()),
                ]
            }
            DiagnosticKind::Reliability(..) => vec![(Stem::Reliability, self.reliability())],
            DiagnosticKind::Corp(..) => [Stem::Corp, Stem::Decomposition]
                .into_iter()
                .zip(self.corp())
                .collect(),
            DiagnosticKind::Coverage(ref nominal) => vec![(Stem::Coverage, self.coverage(nominal))],
            DiagnosticKind::SpreadError(_) => vec![(Stem::Spread, self.spread())],
            DiagnosticKind::Murphy(diagram) => vec![(Stem::Murphy, self.murphy(diagram))],
            DiagnosticKind::Roc(..) => vec![(Stem::Roc, self.roc())],
        }
    }

    fn trials(&self, frequency: usize) -> Option<EffectiveTrials> {
        EffectiveTrials::new(
            self.periods.iter().map(|period| period[frequency]),
            self.horizon,
        )
    }

    fn histogram(&self) -> Rows {
        let bars = self.sums.first_bins(self.diagnostic.bins);
        let weight: f64 = bars.iter().map(|bar| bar[1]).sum();
        let weight_in = |period: &Vec<[f64; 2]>| period.iter().map(|bar| bar[1]).sum::<f64>();
        let weights = Vec::from_iter(self.periods.iter().map(weight_in));
        let edge = |bar: usize| bar as f64 / bars.len() as f64;
        let row = |bar: usize| {
            let periods = self
                .periods
                .iter()
                .zip(&weights)
                .map(|(period, &weight)| [period[bar][0], weight]);
            let frequency = bars[bar][1] / weight;
            let interval = interval_cells(EffectiveTrials::new(periods, self.horizon), frequency);
            [row![bar + 1, edge(bar), edge(bar + 1), frequency], interval].concat()
        };
        (0..bars.len()).map(row).collect()
    }

    fn flatness(&self) -> Rows {
        let bars = |period: &Vec<[f64; 2]>| period.iter().map(|bar| bar[0]).collect();
        let flatness = Flatness::new(&Vec::from_iter(self.periods.iter().map(bars)), self.horizon);
        // Every period was given all bars. If one were not, the shape would be `undefined`.
        let [slope, curvature] = flatness.map_or_else(
            |_| Default::default(),
            |flatness| [flatness.slope, flatness.curvature],
        );
        let named = [(slope, ["falling", "rising"]), (curvature, ["hump", "U"])];
        let found = named
            .into_iter()
            .filter(|(contrast, _)| contrast.is_significant);
        let shapes = Vec::from_iter(
            found.map(|(contrast, names)| names[usize::from(contrast.value > Some(0.0))]),
        );
        let shape = match slope.p_value {
            None => "undefined".into(),
            Some(_) if shapes.is_empty() => "not significant".into(),
            Some(_) => shapes.join(" and "),
        };
        vec![row![
            slope.value,
            slope.p_value,
            curvature.value,
            curvature.p_value,
            shape
        ]]
    }

    fn reliability(&self) -> Rows {
        let row = |(number, bin): (usize, _)| {
            let [probability, frequency] = Reliability::point(bin)?;
            let interval = interval_cells(self.trials(number), frequency);
            Some([row![number + 1, probability, frequency, bin[0]], interval].concat())
        };
        let bins = self.sums.first_bins(self.diagnostic.bins);
        bins.into_iter().enumerate().filter_map(row).collect()
    }

    /// The plateaus, and the decomposition.
    fn corp(&self) -> [Rows; 2] {
        let bins = || self.sums.bins.values().copied();
        let [count, weight] = [0, 1].map(|sum| bins().map(|bin| bin[sum]).sum::<f64>());
        let brier = self.sums.brier / weight;
        let Some(corp) = Corp::new(bins(), brier) else {
            return Default::default();
        };
        let mut plateaus = Vec::new();
        for (index, plateau) in corp.plateaus.iter().enumerate() {
            let [probability, frequency] =
                Reliability::point(plateau.sums).unwrap_or([f64::NAN; 2]);
            let ends = plateau.interval(&self.periods, self.horizon);
            let interval = ends.unwrap_or([f64::NAN; 2]).map(Cell::from).into();
            let cells = row![
                index + 1,
                plateau.lower,
                plateau.upper,
                probability,
                frequency,
                plateau.sums[0]
            ];
            plateaus.push([cells, interval].concat());
        }
        let terms = row![
            brier,
            corp.miscalibration,
            corp.discrimination,
            corp.uncertainty,
            count
        ];
        [plateaus, vec![terms]]
    }

    fn coverage(&self, nominal: &[f64]) -> Rows {
        let row = |(&number, &[count, below, within, above]): (&i64, &[f64; 4])| {
            let [frequency, below, above] =
                [within, below, above].map(|part| part / (below + within + above));
            let interval = interval_cells(self.trials(number as usize), frequency);
            [
                row![nominal[number as usize], frequency, below, above, count],
                interval,
            ]
            .concat()
        };
        self.sums.bins.iter().map(row).collect()
    }

    fn spread(&self) -> Rows {
        let points = SpreadError::points(
            &self.sums.first_bins(Diagnostic::SPREAD_BINS),
            self.diagnostic.bins,
        );
        let row = |(index, [spread, error, count]): (usize, [f64; 3])| {
            row![index + 1, spread, error, count]
        };
        points.into_iter().enumerate().map(row).collect()
    }

    fn murphy(&self, diagram: Murphy) -> Rows {
        let Some((lattice, [first, last])) = self.sums.lattice.zip(self.sums.ends()) else {
            return Vec::new();
        };
        let change = |number| {
            (
                lattice.value(number),
                self.sums.bins.get(&number).copied().unwrap_or_default(),
            )
        };
        let curve = diagram.curve(&Vec::from_iter((first - 1..=last).map(change)));
        curve
            .into_iter()
            .map(|[theta, mean]| row![theta, mean])
            .collect()
    }

    /// Without a curve there is one empty row, which shows that it was tried.
    fn roc(&self) -> Rows {
        let Some(mut roc) = Roc::new(self.sums.bins.values().copied()) else {
            return vec![[row![1_usize], vec![Cell::EMPTY; 4]].concat()];
        };
        roc.thin(self.diagnostic.bins);
        let row = |(index, &[probability, false_alarms, hits]): (usize, &[f64; 3])| {
            row![index + 1, probability, false_alarms, hits, roc.area]
        };
        roc.points.iter().enumerate().map(row).collect()
    }
}
