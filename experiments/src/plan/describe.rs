//! A plan in words, with its cost.

use std::fmt::Write;
use std::time::Instant;

use super::Plan;
use crate::Result;
use crate::resources::{spell_bytes, spell_seconds};
use crate::study::Study;

/// A study is tried if its set-up and one case of each setting should take no longer than this.
const TRIAL_SECONDS: f64 = 3.0;
/// The time spent on trial cases, over all settings.
const TIMING_SECONDS: f64 = 0.2;
/// The first case of a larger file may have to wait for a copy of all of it.
const TRIAL_BYTES: u64 = 100 << 20;

impl Plan {
    /// The design, the expanded forecasts and scores, and the estimated cost on `threads` threads.
    pub(crate) fn describe(&self, threads: usize, keep_cases: bool) -> Result<String> {
        self.check_memory(threads, keep_cases)?;
        let about = self.presentation();
        let mut text = format!("{}\n", about.title);
        section(
            &mut text,
            "",
            about
                .design
                .iter()
                .map(|(name, value)| vec![name.clone(), value.clone()]),
        );
        section(
            &mut text,
            "Inputs",
            about.readings.iter().map(|reading| vec![reading.clone()]),
        );
        let forecast = |forecast: &report::Forecast| {
            let mark = if forecast.name == about.reference {
                " (reference)"
            } else {
                ""
            };
            vec![
                forecast.name.clone(),
                format!("{}{mark}", forecast.description),
            ]
        };
        section(&mut text, "Forecasts", about.forecasts.iter().map(forecast));
        let score = |(score, method): (&report::Score, String)| {
            vec![
                score.name.clone(),
                method,
                format!(
                    "{}{}",
                    score.label,
                    if score.proper { "" } else { " (improper)" }
                ),
            ]
        };
        section(
            &mut text,
            "Scores",
            about
                .scores
                .iter()
                .zip(self.points[0].study.methods())
                .map(score),
        );
        section(
            &mut text,
            "Calibration",
            about
                .diagnostics
                .iter()
                .map(|d| vec![d.name.clone(), d.label.clone()]),
        );
        section(
            &mut text,
            "Notes",
            about.notes.iter().map(|note| vec![note.clone()]),
        );

        let (bytes, seconds) = (self.peak_bytes(threads, keep_cases), self.core_seconds()?);
        let cases: f64 = self
            .points
            .iter()
            .map(|point| point.study.cases() as f64)
            .sum();
        let settings = if about.sweep.is_empty() {
            String::new()
        } else {
            format!(" in {} settings", self.points.len())
        };
        let time = format!(
            "{} on {threads} thread{}",
            spell_seconds(seconds / threads as f64),
            if threads == 1 { "" } else { "s" }
        );
        let estimate = [
            ("Size", format!("{cases} cases{settings}")),
            ("Time", format!("about {time}")),
            ("Memory", format!("about {}", spell_bytes(bytes))),
        ];
        section(
            &mut text,
            "Estimate",
            estimate
                .into_iter()
                .map(|(name, value)| vec![name.to_owned(), value]),
        );
        Ok(text)
    }

    /// The time on one core: measured on some cases where that is quick, which also finds the
    /// faults that only a set-up shows, and else from the cost of each step.
    fn core_seconds(&self) -> Result<f64> {
        let studies = || self.points.iter().map(|point| &*point.study);
        let modelled = |study: &dyn Study, cases: usize| {
            study.needs().setup_seconds + study.needs().seconds_per_case * cases as f64
        };
        let is_large =
            |path: std::path::PathBuf| path.metadata().is_ok_and(|file| file.len() > TRIAL_BYTES);
        if studies().map(|study| modelled(study, 1)).sum::<f64>() > TRIAL_SECONDS
            || studies().flat_map(Study::inputs).any(is_large)
        {
            return Ok(studies().map(|study| modelled(study, study.cases())).sum());
        }
        studies()
            .map(|study| measured_seconds(study, TIMING_SECONDS / self.points.len() as f64))
            .sum()
    }
}

/// Times ever longer runs of cases, and takes the last as typical: the first ones fill caches.
fn measured_seconds(study: &dyn Study, budget: f64) -> Result<f64> {
    let start = Instant::now();
    let (engine, mut done) = (study.start()?, 0);
    loop {
        let (cases, clock) = (done..study.cases().min(2 * done + 1), Instant::now());
        engine.compute(cases.clone())?;
        let seconds = clock.elapsed().as_secs_f64();
        done = cases.end;
        if done == study.cases() || (cases.len() > 1 && seconds > budget / 2.0) {
            return Ok(start.elapsed().as_secs_f64()
                + seconds / cases.len() as f64 * (study.cases() - done) as f64);
        }
    }
}

/// Appends aligned rows under a heading, unless there are none.
pub(crate) fn section(text: &mut String, heading: &str, rows: impl Iterator<Item = Vec<String>>) {
    let rows: Vec<_> = rows.collect();
    if !rows.is_empty() && !heading.is_empty() {
        let _ = writeln!(text, "\n{heading}");
    }
    for line in tables::terminal::align(&rows, |_| false) {
        let _ = writeln!(text, "  {line}");
    }
}
