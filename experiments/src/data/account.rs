//! What was read from each file, and what the user should know about it.

use std::path::Path;

use arrays::Reading;

use super::Files;

/// How many dropped cases, or forecasts that are alike, are named one by one.
const EXAMPLES: usize = 3;

impl Files {
    /// A file's path from the config, which does not depend on where the study is run from.
    pub(super) fn short(&self, path: &Path) -> String {
        path.strip_prefix(&self.folder)
            .unwrap_or(path)
            .display()
            .to_string()
    }

    /// A sentence for each source, or for many forecasts that are read alike.
    pub(super) fn readings(&self) -> Vec<String> {
        let sentence = |place: String, reading: &Reading, role: &str| {
            format!("{place}: {} as {role}; {}", reading.origin, reading.extent)
        };
        let plain =
            |reading: &Reading, role: &str| sentence(self.short(&reading.path), reading, role);
        let form = |index: usize| match (
            &self.forecasts[index].parametric,
            self.dataset.members(index),
        ) {
            (Some(form), _) => form.describe(),
            (None, Some(members @ 2..)) => format!("an ensemble of {members}"),
            (None, _) => "one value".to_owned(),
        };
        let (all, name) = (self.dataset.readings(), |index: usize| {
            &self.forecasts[index].name
        });
        let likeness = |index: usize| sentence(String::new(), &all[1 + index], &form(index));
        let mut sentences = vec![plain(&all[0], "the observations")];
        for alike in
            Vec::from_iter(0..self.forecasts.len()).chunk_by(|&a, &b| likeness(a) == likeness(b))
        {
            match *alike {
                [first, .., last] if alike.len() > EXAMPLES => sentences.push(sentence(
                    format!(
                        "{} and {} more",
                        self.short(&all[1 + first].path),
                        alike.len() - 1
                    ),
                    &all[1 + first],
                    &format!("{}, for `{}` to `{}`", form(first), name(first), name(last)),
                )),
                _ => sentences.extend(alike.iter().map(|&index| {
                    plain(
                        &all[1 + index],
                        &format!("{}, for `{}`", form(index), name(index)),
                    )
                })),
            }
        }
        sentences.extend(
            self.dataset
                .weights_reading()
                .map(|reading| plain(reading, "the weights")),
        );
        sentences.extend(
            self.dataset
                .mask_reading()
                .map(|reading| plain(reading, "the mask")),
        );
        sentences
    }

    /// What is known before any case is read.
    pub(super) fn reading_notes(&self) -> Vec<String> {
        let mut notes = self.dataset.notes().to_vec();
        let dropped = self.dataset.dropped_cases();
        if !dropped.is_empty() {
            let examples = dropped
                .iter()
                .take(EXAMPLES)
                .map(|case| format!("{} (not in {})", case.label, case.absent_from.display()));
            let more = if dropped.len() > EXAMPLES {
                ", …"
            } else {
                ""
            };
            notes.push(format!(
                "{} of the cases are missing from some file and left out for every forecast: {}{more}.",
                dropped.len(),
                examples.collect::<Vec<_>>().join(", ")
            ));
        }
        let sources = self.dataset.readings().iter().map(|reading| &*reading.path);
        for path in self.dataset.paths().chain(sources) {
            let (long, short) = (path.display().to_string(), self.short(path));
            notes
                .iter_mut()
                .filter(|note| note.contains(&long))
                .for_each(|note| *note = note.replace(&long, &short));
        }
        notes
    }
}
