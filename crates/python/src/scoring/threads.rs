//! Spreading the cases of a call over threads, while Ctrl-C can end it.

use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Instant;

use experiments::{HeldValues, Undefined};
use kernels::CellValues;
use pyo3::exceptions::{PyKeyboardInterrupt, PyMemoryError};
use pyo3::prelude::*;

use super::Job;
use crate::errors::of_panic;
use crate::waiting::{PATIENCE, aside, check_signals};

/// The nanoseconds of work that pay for a thread, and that a case may keep Ctrl-C waiting.
const WORTH_A_THREAD: f64 = 1e6;
const LONG_CASE: f64 = 2e8;

/// One thread's share in a job.
struct Worker<'a, 'arrays> {
    job: &'a Job<'arrays>,
    stop: &'a AtomicBool,
    /// When it last listened for signals, if it is the thread that hears them.
    heard: Option<Mutex<Instant>>,
    /// Why it has stopped reading.
    error: Mutex<Option<PyErr>>,
}

/// The values of one case, for a thread that may outlive the user's arrays.
struct OneCase(Mutex<Option<(Vec<f64>, CellValues)>>);

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

fn add_counts(all: &mut Undefined, more: Undefined) {
    for (why, times) in more {
        *all.entry(why).or_default() += times;
    }
}

impl Job<'_> {
    pub(super) fn run(&self, threads: Option<usize>) -> PyResult<(Vec<f64>, Undefined)> {
        let count: usize = self.cases.iter().product();
        let columns = self.scoring.columns();
        let mut scores = Vec::new();
        scores
            .try_reserve_exact(count.saturating_mul(columns))
            .map_err(|_| PyMemoryError::new_err("the scores do not fit in memory"))?;
        scores.resize(count * columns, f64::NAN);
        let size = self.scoring.cases_per_batch().unwrap_or(1);
        let wanted =
            ((count as f64 * self.cost / WORTH_A_THREAD) as usize).min(count.div_ceil(size));
        let threads = match wanted {
            0 | 1 => 1,
            _ => threads
                .unwrap_or_else(crate::study::default_threads)
                .min(wanted),
        };
        let pieces = Mutex::new((0..).step_by(size).zip(scores.chunks_mut(size * columns)));
        let stop = AtomicBool::new(false);
        // Pieces are taken in order, so the earliest failure is the same on any number of threads.
        let work = |hears_signals: bool| {
            let worker = Worker {
                job: self,
                stop: &stop,
                heard: hears_signals.then(|| Mutex::new(Instant::now())),
                error: Mutex::default(),
            };
            let (mut undefined, next) = (Undefined::new(), || lock(&pieces).next());
            while let Some((first, out)) = next() {
                if let Err(error) =
                    worker.score(first..first + out.len() / columns, out, &mut undefined)
                {
                    while next().is_some() {}
                    let is_interrupted = hears_signals && stop.load(Ordering::Relaxed);
                    return Err((if is_interrupted { 0 } else { first + 1 }, error));
                }
            }
            Ok(undefined)
        };
        let outcomes = std::thread::scope(|scope| {
            let helpers = Vec::from_iter((1..threads).map(|_| scope.spawn(|| work(false))));
            let mut outcomes = vec![work(true)];
            for helper in helpers {
                let outcome = helper.join();
                outcomes.push(outcome.unwrap_or_else(|payload| Err((0, of_panic(payload)))));
            }
            outcomes
        });
        let (mut undefined, mut failures) = (Undefined::new(), Vec::new());
        for outcome in outcomes {
            match outcome {
                Ok(own) => add_counts(&mut undefined, own),
                Err(failure) => failures.push(failure),
            }
        }
        let earliest = failures.into_iter().min_by_key(|(place, _)| *place);
        earliest.map_or(Ok((scores, undefined)), |(_, error)| Err(error))
    }
}

impl Worker<'_, '_> {
    /// Fails once the user has interrupted the call.
    fn check(&self) -> PyResult<()> {
        if let Some(mut heard) = self
            .heard
            .as_ref()
            .map(lock)
            .filter(|heard| heard.elapsed() >= PATIENCE)
        {
            *heard = Instant::now();
            check_signals().inspect_err(|_| self.stop.store(true, Ordering::Relaxed))?;
        }
        match self.stop.load(Ordering::Relaxed) {
            true => Err(PyKeyboardInterrupt::new_err(())),
            false => Ok(()),
        }
    }

    fn score(
        &self,
        cases: Range<usize>,
        out: &mut [f64],
        undefined: &mut Undefined,
    ) -> PyResult<()> {
        let (job, scoring) = (self.job, &self.job.scoring);
        if job.cost < LONG_CASE || scoring.tile_size().or(scoring.cases_per_batch()).is_some() {
            let scored = scoring.score(self, cases, out, undefined);
            return scored.map_err(|flaw| {
                lock(&self.error)
                    .take()
                    .unwrap_or_else(|| job.explain(flaw))
            });
        }
        // Nothing is read while a whole case is scored, so this thread stays behind to listen.
        let cells = scoring.domain().cells();
        let values = OneCase(Mutex::new(Some(
            job.read(cases.start * cells..cases.end * cells)?,
        )));
        let (scoring, mut row) = (scoring.clone(), out.to_vec());
        let work = move || {
            let mut undefined = Undefined::new();
            Ok(scoring
                .score(&values, cases, &mut row, &mut undefined)
                .map(|()| (row, undefined)))
        };
        let (row, own) = aside(work, || self.check())?.map_err(|flaw| job.explain(flaw))?;
        out.copy_from_slice(&row);
        add_counts(undefined, own);
        Ok(())
    }
}

impl HeldValues for Worker<'_, '_> {
    fn read(&self, locations: Range<usize>) -> Option<(Vec<f64>, CellValues)> {
        let read = self.check().and_then(|()| self.job.read(locations));
        read.map_err(|error| {
            lock(&self.error).get_or_insert(error);
        })
        .ok()
    }
}

impl HeldValues for OneCase {
    fn read(&self, _locations: Range<usize>) -> Option<(Vec<f64>, CellValues)> {
        lock(&self.0).take()
    }
}
