//! A comparison on cases that were not simulated here: they may depend on each other, and have groups.

mod dependence;

use std::sync::OnceLock;

use dependence::Variance;
pub(crate) use dependence::{DEPENDENCE_KEYS, Dependence};
use report::{Presentation, StudyKind, record};
use scores::significance::{Horizon, block_bootstrap};
use tables::Table;

use crate::comparison::{Comparison, Contest, Paired, PeriodHorizon, Periods, Series, Tally};
use crate::config::Node;
use crate::fault::Result;
use crate::source::Source;
use crate::stream::Purpose;
use crate::study::{Block, Output, label_cell};
use crate::totals::Totals;
use crate::words::fact;

pub(crate) struct Verification {
    pub(crate) comparison: Comparison,
    dependence: Dependence,
    /// Once a map or a diagnostic has needed them.
    periods: OnceLock<Periods>,
}

impl Verification {
    pub(crate) fn new(
        root: &Node,
        comparison: Comparison,
        dependence: Dependence,
        source: &dyn Source,
    ) -> Result<Self> {
        dependence.check(root, source)?;
        comparison.check_dates(source)?;
        Ok(Self {
            comparison,
            dependence,
            periods: OnceLock::new(),
        })
    }

    pub(crate) fn periods(&self, source: &dyn Source) -> &Periods {
        self.periods.get_or_init(|| Periods::of_dates(source))
    }

    pub(crate) fn period_horizon(&self, source: &dyn Source) -> PeriodHorizon<'_> {
        PeriodHorizon {
            periods: self.periods(source),
            horizon: self.dependence.horizon_of_dates(source),
        }
    }

    /// `dates` is what the source calls them.
    pub(crate) fn presentation(&self, source: &dyn Source, dates: &str) -> Presentation {
        let has_tests = self.comparison.forecasts.len() > 1;
        let few_dates = self.dependence.note(source).filter(|_| has_tests);
        let notes = [few_dates, self.comparison.approximations()];
        let dependence = self.dependence.describe(source, dates);
        record!(Presentation {
            kind: StudyKind::Data,
            design: vec![fact("Autocorrelation", dependence)],
            notes: notes.into_iter().flatten().collect(),
            ..self.comparison.presentation()
        })
    }

    /// `maps` is given the contest of each score, and returns their table and any note.
    pub(crate) fn tabulate(
        &self,
        source: &dyn Source,
        mut all: Block,
        maps: impl FnOnce(&Totals, &[Contest]) -> Option<(Table, Option<String>)>,
        keep_cases: bool,
    ) -> Output {
        let comparison = &self.comparison;
        let cases = cases_with_a_say(&all, source.cases());
        let mut rows = std::mem::take(&mut all.rows);
        let whole = Series::new(comparison, &mut rows, |_| Horizon::INDEPENDENT);
        let (mut tables, contests) = whole.as_ref().map_or_else(Default::default, |whole| {
            self.score_tables(source, whole, &cases, &all.totals)
        });
        let (maps, note_on_maps) = maps(&all.totals, &contests).unzip();
        tables.extend(maps);
        let groups = Vec::from_iter(source.groups().iter().map(|label| label_cell(label)));
        tables.extend(
            comparison.calibration_tables(&all.totals, &groups, |_| self.period_horizon(source)),
        );
        if let Some(whole) = whole.filter(|_| keep_cases) {
            tables.push(comparison.cases(&whole, Some(&|case| source.label(case))));
        }
        Output {
            tables,
            notes: all
                .totals
                .remarks
                .notes()
                .chain(comparison.notes_on_tournament(&contests))
                .chain(note_on_maps.flatten())
                .collect(),
            ..Output::default()
        }
    }

    /// With the contests of all cases.
    fn score_tables(
        &self,
        source: &dyn Source,
        whole: &Series,
        cases: &[usize],
        totals: &Totals,
    ) -> (Vec<Table>, Vec<Contest>) {
        let (comparison, labels) = (&self.comparison, source.groups());
        let select = |cases| self.dependence.select(source, whole, cases);
        let intervals = |tally: &Tally| match self.dependence.variance {
            Variance::Cosine => tally.intervals(),
            Variance::Bartlett => self.bootstrap(tally),
        };
        let series = select(cases.to_vec());
        let contests = comparison.contests(&series, totals);
        let mut tables = vec![
            comparison.summary_with_skill(&series, &contests, &intervals),
            comparison.tests(&contests),
            comparison.power(&series, totals, None),
        ];
        tables.extend(comparison.tournament(&series, &contests));
        let mut groups = vec![Vec::new(); labels.len()];
        for &case in cases.iter().filter(|_| !labels.is_empty()) {
            if let Some(group) = source.keys(case).group.and_then(|at| groups.get_mut(at)) {
                group.push(case);
            }
        }
        let labels = labels.iter().map(|label| label_cell(label));
        let has_lost_all = |group: &Vec<usize>| group.is_empty() && cases.len() < source.cases();
        let groups = labels
            .zip(groups)
            .filter(|(_, group)| !has_lost_all(group))
            .map(|(label, group)| (label, select(group)));
        tables.extend(comparison.group_tables(groups, totals, &intervals, StudyKind::Data));
        (tables, contests)
    }

    /// The percentile intervals of the mean, the ratio and the difference.
    fn bootstrap(&self, tally: &Tally) -> [Option<[f64; 2]>; 3] {
        let name = self.comparison.name(tally.forecast);
        let bootstrap = |pair: &Paired| {
            let mut rng = self.comparison.seed.stream(Purpose::Bootstrap, name, 0);
            block_bootstrap(&pair.cases[0], &pair.cases[1], pair.horizon, &mut rng)
        };
        let paired = bootstrap(&tally.paired);
        let alone = paired
            .filter(|_| tally.alone.len() == tally.paired.len())
            .or_else(|| bootstrap(&tally.alone));
        [
            alone.map(|own| own.mean),
            tally.ratio.and(paired).and_then(|pair| pair.ratio),
            paired.map(|pair| pair.difference),
        ]
    }
}

/// All of so many `cases` but those that only served to train a fit, or came too early for one.
fn cases_with_a_say(all: &Block, cases: usize) -> Vec<usize> {
    let (untrained, width) = (&all.totals.remarks.untrained_cases, all.rows.len() / cases);
    let has_no_score = |case: usize| {
        all.rows[case * width..][..width]
            .iter()
            .all(|score| score.is_nan())
    };
    (0..cases)
        .filter(|case| untrained.binary_search(case).is_err() || !has_no_score(*case))
        .collect()
}
