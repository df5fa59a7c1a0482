//! Forecasts that need no file: a constant, climatology and persistence.

use std::collections::{BTreeMap, HashSet};
use std::sync::Arc;

use crate::align::{CaseIndex, times};
use crate::error::{Error, Result, bail, error};
use crate::input::{CaseAxis, Cases, Content, Input, Space, Values, check_case_size};
use crate::labels::calendar::{Calendar, Date};
use crate::labels::duration::Duration;
use crate::labels::label::Label;
use crate::source::Purpose;
use crate::{Baseline, Pool, Source};

/// Every observation, in memory.
struct Record {
    locations: usize,
    /// `values[case * locations + location]`, by the observations' own cases.
    values: Vec<f64>,
    times: Vec<Label>,
    calendar: Calendar,
    /// Cases that differ only in their time, in its order; and each case's among those.
    series: Vec<Vec<usize>>,
    series_of: Vec<usize>,
    /// The case that verifies each of the shared ones.
    verifying: Vec<usize>,
}

struct Constant(Vec<f64>);

struct Climatology {
    record: Record,
    pool: Pool,
    width: usize,
}

struct Persistence {
    record: Record,
    /// For each shared case, how many of its series were known.
    known: Vec<usize>,
}

/// The quantiles of an ensemble, interpolated as the quantile score takes them.
struct AtLevels {
    members: Arc<dyn Values>,
    width: usize,
    levels: Vec<f64>,
}

/// An input on the shared `cases` and the observations' locations. `files` start with those.
pub(crate) fn build(
    source: &Source,
    baseline: &Baseline,
    files: &[Input],
    cases: &CaseIndex,
) -> Result<Input> {
    let observed = &files[0];
    let mut content = Content {
        precisions: observed.content.precisions.clone(),
        ..Content::default()
    };
    let (made_of, mut width, mut values): (_, _, Arc<dyn Values>) = match baseline {
        Baseline::Constant(values)
            if values.is_empty() || values.len() != source.parameters.len() =>
        {
            bail!("a constant forecast needs one value for each of its parameters")
        }
        Baseline::Constant(values) => {
            content.parameters = source.parameters.clone();
            content.precisions = vec![Default::default(); values.len()];
            let constant = Constant(values.clone());
            ("constants".into(), values.len(), Arc::new(constant))
        }
        &Baseline::Climatology(pool) => {
            let climatology = Climatology::new(Record::new(observed, cases)?, pool)?;
            let made_of = match pool {
                Pool::All => "all other observations".into(),
                Pool::Month => "the month's other observations".into(),
                Pool::Window(days) => {
                    format!("the other observations within {days} days of the year")
                }
            };
            (made_of, climatology.width, Arc::new(climatology))
        }
        Baseline::Persistence(lag) => {
            let record = Record::new(observed, cases)?;
            let persistence = Persistence::new(record, lag.as_deref(), files, cases)?;
            let made_of = "the last observation that was known".into();
            (made_of, 1, Arc::new(persistence))
        }
    };
    content.made_of = Some(made_of);
    let is_constant = !content.parameters.is_empty();
    // The CRPS of quantiles compares only with that of the same levels.
    if let [_, first, others @ ..] = files
        && let levels = &first.content.levels
        && !is_constant
        && !levels.is_empty()
        && others.iter().all(|file| file.content.levels == *levels)
    {
        content.set_levels(levels.clone());
        values = Arc::new(AtLevels {
            members: values,
            width,
            levels: levels.clone(),
        });
        width = levels.len();
    }
    let path = if is_constant {
        &source.path
    } else {
        &observed.path
    };
    Ok(Input {
        path: path.clone(),
        files: Vec::new(),
        selected: Vec::new(),
        purpose: Purpose::Forecast,
        cases: Cases {
            count: cases.len(),
            keys: vec![CaseAxis::by_position(cases.len())],
            ..Cases::default()
        },
        space: Space::Series,
        points: None,
        fixed: Vec::new(),
        width,
        content,
        notes: Vec::new(),
        values,
    })
}

impl Record {
    fn new(observed: &Input, shared: &CaseIndex) -> Result<Self> {
        let (cases, locations) = (&observed.cases, observed.space.len());
        if check_case_size(&[cases.count, locations]).is_err() {
            bail!(
                "a baseline holds all observations in memory, and {} cases of {locations} are too many; cut out a region",
                cases.count
            );
        }
        let Some(moments) = times::moments(cases) else {
            bail!(
                "a baseline needs the time of each observation, and these go by start and lead time; set their `lead_unit`"
            );
        };
        let times: Vec<_> = (0..cases.count).map(|case| moments.label(case)).collect();
        // Lead times do not part series, since they only repeat the same observations.
        let is_lead =
            |group: &CaseAxis| (cases.lead.iter()).any(|lead| lead.axis.name == group.axis.name);
        let others = (cases.keys.iter())
            .filter(|key| !std::ptr::eq(*key, cases.timed()))
            .chain(cases.group.iter().filter(|group| !is_lead(group)));
        let mut by_keys = BTreeMap::<Vec<_>, Vec<_>>::new();
        for case in 0..cases.count {
            let keys = others.clone().map(|key| key.position(case)).collect();
            by_keys.entry(keys).or_default().push(case);
        }

        let mut values = vec![f64::NAN; cases.count * locations];
        let in_order = Vec::from_iter(0..locations);
        for (case, out) in values.chunks_mut(locations).enumerate() {
            observed.values.read(case, &in_order, out)?;
        }
        let (mut series, mut series_of) =
            (Vec::from_iter(by_keys.into_values()), vec![0; cases.count]);
        for (index, own) in series.iter_mut().enumerate() {
            own.iter().for_each(|&case| series_of[case] = index);
            own.sort_by_key(|&case| &times[case]);
            own.dedup_by(|&mut repeat, &mut kept| {
                for location in (0..locations).filter(|_| times[repeat] == times[kept]) {
                    if values[kept * locations + location].is_nan() {
                        values[kept * locations + location] = values[repeat * locations + location];
                    }
                }
                times[repeat] == times[kept]
            });
        }
        let verifying = (0..shared.len())
            .filter_map(|case| shared.in_input(0, case))
            .collect();
        Ok(Self {
            locations,
            values,
            times,
            calendar: cases.calendar,
            series,
            series_of,
            verifying,
        })
    }

    /// The time of a shared case, and the series that it lies in.
    fn around(&self, case: usize) -> (&Label, &[usize]) {
        let own = self.verifying[case];
        (&self.times[own], &self.series[self.series_of[own]])
    }

    /// The other observations that a climatology draws on for a shared case.
    fn pooled(&self, case: usize, pool: Pool) -> impl Iterator<Item = usize> {
        let (time, series) = self.around(case);
        // In a year of 365 days a day has one number, whether or not its own year is longer.
        let day = |date| self.calendar.day_of_year(Date { year: 2001, ..date });
        let (own_day, year) = (time.date().map_or(0, day), self.calendar.year_length(2001));
        series.iter().copied().filter(move |&other| {
            let other = &self.times[other];
            let is_alike = match (pool, time.date().zip(other.date())) {
                (Pool::Month, Some((a, b))) => a.month == b.month,
                (Pool::Window(days), Some((_, date))) => {
                    let apart = (own_day - day(date)).abs();
                    apart.min(year - apart) <= days.into()
                }
                _ => true,
            };
            is_alike && other != time
        })
    }
}

impl Climatology {
    fn new(record: Record, pool: Pool) -> Result<Self> {
        if let (Some(time), Pool::Month | Pool::Window(_)) =
            (record.times.iter().find(|time| time.date().is_none()), pool)
        {
            bail!(
                "a climatology by month or by a window needs dates, but a case is labelled {time}"
            );
        }
        let (mut width, mut seen) = (0, HashSet::new());
        for case in 0..record.verifying.len() {
            let (time, series) = record.around(case);
            let date = time.date().filter(|_| pool != Pool::All);
            if seen.insert((series[0], date.map(|date| (date.month, date.day)))) {
                width = width.max(record.pooled(case, pool).count());
            }
        }
        if width == 0 {
            bail!(
                "there is no other observation to make a climatology of; add some, or widen its window"
            );
        }
        check_case_size(&[record.locations, width])?;
        Ok(Self {
            record,
            pool,
            width,
        })
    }
}

impl Persistence {
    fn new(record: Record, lag: Option<&str>, files: &[Input], cases: &CaseIndex) -> Result<Self> {
        let (steps, duration) = match lag.map(|text| (text.parse::<usize>(), Duration::parse(text)))
        {
            None => (0, None),
            Some((Ok(steps), _)) => (steps, None),
            Some((_, Some(duration))) if duration.milliseconds >= 0 => (0, Some(duration)),
            _ => bail!(
                "the `lag` must be a number of observed times, or a duration such as \"2 days\""
            ),
        };
        let starts: Vec<_> = files
            .iter()
            .enumerate()
            .filter_map(|(input, file)| Some((input, times::starts(&file.cases)?)))
            .collect();
        let count_known = |case| {
            let (time, series) = record.around(case);
            // The earliest start is the one at which no forecast knew less.
            let start = starts
                .iter()
                .filter_map(|(input, starts)| Some(&starts[cases.in_input(*input, case)?]))
                .min();
            let Some(start) = start
                .or(lag.and(Some(time)))
                .filter(|start| std::mem::discriminant(*start) == std::mem::discriminant(time))
            else {
                bail!(
                    "no forecast says when case {} starts, so persistence needs a `lag`, such as 1 or \"2 days\"; or give the forecasts' leads a `lead_unit`",
                    cases.label(case)
                );
            };
            let earlier = |lag: Duration| {
                let date = record.calendar.add(start.date()?, -lag.milliseconds)?;
                Some(Label::Date(date))
            };
            let last = duration
                .map_or(Some(start.clone()), earlier)
                .ok_or_else(|| error!("a `lag` with a unit needs dates"))?;
            let up_to_start = series
                .partition_point(|&other| record.times[other] <= last)
                .saturating_sub(steps);
            Ok(up_to_start.min(series.partition_point(|&other| record.times[other] < *time)))
        };
        Ok(Self {
            known: (0..cases.len()).map(count_known).collect::<Result<_>>()?,
            record,
        })
    }
}

impl Values for Constant {
    fn read(&self, _case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        cells
            .iter()
            .for_each(|cell| out[cell * self.0.len()..][..self.0.len()].copy_from_slice(&self.0));
        Ok(())
    }

    fn blame(&self, error: Error, _case: usize, _location: Option<usize>, _k: usize) -> Error {
        error.at("the constant forecast")
    }
}

impl Values for Climatology {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        let record = &self.record;
        for (member, other) in record.pooled(case, self.pool).take(self.width).enumerate() {
            for (cell, &value) in cells.iter().zip(&record.values[other * record.locations..]) {
                out[cell * self.width + member] = value;
            }
        }
        Ok(())
    }

    fn blame(&self, error: Error, _case: usize, _location: Option<usize>, _k: usize) -> Error {
        error.at("no other observation for climatology")
    }
}

impl Values for Persistence {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        let record = &self.record;
        let known = &record.around(case).1[..self.known[case]];
        for (location, &cell) in cells.iter().enumerate() {
            let value = |other| record.values[other * record.locations + location];
            let mut backwards = known.iter().rev().map(value);
            out[cell] = backwards.find(|value| !value.is_nan()).unwrap_or(f64::NAN);
        }
        Ok(())
    }

    fn blame(&self, error: Error, _case: usize, _location: Option<usize>, _k: usize) -> Error {
        error.at("no earlier observation for persistence")
    }
}

impl Values for AtLevels {
    fn read(&self, case: usize, cells: &[usize], out: &mut [f64]) -> Result<()> {
        let all = self.members.unplaced(case, cells.len(), self.width)?;
        for (members, cell) in all.chunks(self.width).zip(cells) {
            let mut sorted = members.to_vec();
            sorted.retain(|value| !value.is_nan());
            sorted.sort_by(f64::total_cmp);
            for (k, level) in self.levels.iter().enumerate() {
                let position = level * sorted.len().saturating_sub(1) as f64;
                let [low, high] = [position.floor(), position.ceil()]
                    .map(|at| sorted.get(at as usize).copied().unwrap_or(f64::NAN));
                out[cell * self.levels.len() + k] = low + position.fract() * (high - low);
            }
        }
        Ok(())
    }

    fn blame(&self, error: Error, case: usize, location: Option<usize>, _k: usize) -> Error {
        self.members.blame(error, case, location, 0)
    }
}
