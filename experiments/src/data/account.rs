//! What was read from each file, and what the user should know about it.

use std::collections::BTreeSet;
use std::path::Path;

use arrays::{Doubt, Reading, Topic};

use super::{DataStudy, Files};
use crate::config;
use crate::words::{listed, when};

/// How many dropped cases, or forecasts that are alike, are named one by one.
const EXAMPLES: usize = 3;

impl DataStudy {
    /// The warnings that the config neither heeds nor ignores, and the notes.
    pub(super) fn sentences(&self, doubts: Vec<Doubt>) -> (Vec<String>, Vec<String>) {
        let scores = Vec::from_iter(self.verification.comparison.scores.singles());
        let is_on_circle = !scores.is_empty()
            && scores
                .iter()
                .all(|(_, score)| score.properties().is_circular);
        let is_heeded = |doubt: &Doubt| is_on_circle && doubt.topic == Some(Topic::Direction);
        let kept = doubts
            .iter()
            .filter(|doubt| self.options.ignore.keeps(doubt) && !is_heeded(doubt));
        let (warnings, notes): (Vec<_>, Vec<_>) = kept.partition(|doubt| doubt.is_warning());
        let spell = |doubts: Vec<&Doubt>| doubts.iter().map(ToString::to_string).collect();
        (spell(warnings), spell(notes))
    }
}

impl Files {
    pub(super) fn short(&self, path: &Path) -> String {
        config::path_from(&self.folder, path)
    }

    /// A sentence for each source, or for many forecasts that are read alike.
    pub(super) fn readings(&self) -> Vec<String> {
        let (dataset, all) = (&self.dataset, self.dataset.readings());
        let content =
            |own: &Reading, role: &str| format!("{} as {role}; {}", own.origin, own.extent);
        let sentence = |own: &Reading, role: &str| {
            format!("{}: {}", self.short(&own.path), content(own, role))
        };
        let form = |index: usize| match (&self.forecasts[index].parametric, dataset.members(index))
        {
            (Some(form), _) => form.describe(),
            (None, Some(members @ 2..)) => format!("an ensemble of {members}"),
            (None, _) => "one value".to_owned(),
        };
        let role = |index: usize| format!("{}, for `{}`", form(index), self.forecasts[index].name);
        let likeness = |index: usize| content(&all[1 + index], &form(index));
        let mut sentences = vec![sentence(&all[0], "the observations")];
        let is_read = |&index: &usize| {
            !self.forecasts[index].is_computed() || dataset.intake(index).is_some()
        };
        let forecasts = Vec::from_iter((0..self.forecasts.len()).filter(is_read));
        for alike in forecasts.chunk_by(|&a, &b| likeness(a) == likeness(b)) {
            match *alike {
                [first, .., last] if alike.len() > EXAMPLES => {
                    let paths = BTreeSet::from_iter(alike.iter().map(|&at| &all[1 + at].path));
                    let mut files = self.short(&all[1 + first].path);
                    if paths.len() > 1 {
                        files += &format!(" and {} more", paths.len() - 1);
                    }
                    let role = format!("{} to `{}`", role(first), self.forecasts[last].name);
                    let content = content(&all[1 + first], &role);
                    sentences.push(format!("{files}: {content}"));
                }
                _ => sentences.extend(alike.iter().map(|&at| sentence(&all[1 + at], &role(at)))),
            }
        }
        let (weights, mask) = (dataset.weights_reading(), dataset.mask_reading());
        sentences.extend(weights.map(|reading| sentence(reading, "the weights")));
        sentences.extend(mask.map(|reading| sentence(reading, "the mask")));
        sentences
    }

    /// What is known before any case is read.
    pub(super) fn reading_doubts(&self) -> Vec<Doubt> {
        let mut doubts = self.dataset.doubts().to_vec();
        if self
            .learners
            .iter()
            .any(|learner| learner.schedule.assumes_issue)
        {
            doubts.push(Doubt::note(
                "No file says when the forecasts were issued, so every case after `until` is scored; a `lag` in the fit leaves out those that were issued before its end.",
            ));
        }
        let dropped = self.dataset.dropped_cases();
        if !dropped.is_empty() {
            let examples = dropped
                .iter()
                .take(EXAMPLES)
                .map(|case| format!("{} (not in {})", case.label, case.absent_from.display()));
            let more = when(dropped.len() > EXAMPLES, ", …");
            doubts.push(Doubt::note(format!(
                "{} of the cases are missing from some file and left out for every forecast: {}{more}.",
                dropped.len(),
                listed(examples)
            )));
        }
        let sources = self.dataset.readings().iter().map(|reading| &*reading.path);
        for path in self.dataset.paths().chain(sources) {
            let (long, short) = (path.display().to_string(), self.short(path));
            for doubt in doubts.iter_mut().filter(|doubt| doubt.text.contains(&long)) {
                doubt.text = doubt.text.replace(&long, &short);
            }
        }
        doubts
    }
}
