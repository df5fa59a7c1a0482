//! What was read from each file, and what the user should know about it.

use std::path::Path;

use arrays::Reading;

use super::Files;

/// How many dropped cases a note names.
const EXAMPLES: usize = 3;

impl Files {
    /// A file's path from the config, which does not depend on where the study is run from.
    pub(super) fn short(&self, path: &Path) -> String {
        path.strip_prefix(&self.folder)
            .unwrap_or(path)
            .display()
            .to_string()
    }

    /// A sentence for each source.
    pub(super) fn readings(&self) -> Vec<String> {
        let forecasts = self.forecasts.iter().enumerate().map(|(index, forecast)| {
            let form = match (&forecast.parametric, self.dataset.members(index)) {
                (Some(form), _) => form.describe(),
                (None, Some(members @ 2..)) => format!("an ensemble of {members}"),
                (None, _) => "one value".to_owned(),
            };
            format!("{form}, for `{}`", forecast.name)
        });
        let roles = std::iter::once("the observations".to_owned()).chain(forecasts);
        let maps = [
            (self.dataset.weights_reading(), "the weights"),
            (self.dataset.mask_reading(), "the mask"),
        ];
        let maps = maps
            .into_iter()
            .filter_map(|(reading, role)| Some((reading?, role.to_owned())));
        let sentence = |(reading, role): (&Reading, String)| {
            format!(
                "{}: {} as {role}; {}",
                self.short(&reading.path),
                reading.origin,
                reading.extent
            )
        };
        self.dataset
            .readings()
            .iter()
            .zip(roles)
            .chain(maps)
            .map(sentence)
            .collect()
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
        for path in self.dataset.paths() {
            let (long, short) = (path.display().to_string(), self.short(path));
            notes
                .iter_mut()
                .for_each(|note| *note = note.replace(&long, &short));
        }
        notes
    }
}
