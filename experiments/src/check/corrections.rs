//! Telling when a baseline differs because a later release corrected its numbers.

use report::StudyKind;
use report::schema::Stem;
use serde_json::Value;

use crate::manifest::Manifest;

/// The first version with the numbers of today, for a study of this kind and one of its tables.
fn corrected_in(kind: StudyKind, table: Stem) -> [u64; 3] {
    match (kind, table) {
        (StudyKind::Field | StudyKind::Data, Stem::Power)
        | (StudyKind::Data, Stem::Tournament | Stem::GroupTournament) => [0, 1, 4],
        // The fractions skill score of cases with gaps changed, and all that follows from it.
        (
            StudyKind::Data,
            Stem::Summary | Stem::Tests | Stem::Groups | Stem::GroupTests | Stem::Cases,
        ) => [0, 1, 4],
        (StudyKind::Data, _) => [0, 1, 3],
        (StudyKind::Field, Stem::Tests | Stem::Repetitions) => [0, 1, 1],
        _ => [0; 3],
    }
}

/// The way to the list of corrections, if nothing but the version can explain the `changed` tables.
pub(super) fn pointer(old: &Manifest, new: &Manifest, changed: &[Stem]) -> Option<String> {
    let parts = old.version.split('.');
    let version: Vec<u64> = parts.map_while(|part| part.parse().ok()).collect();
    let may_be_corrected =
        |&table: &Stem| version[..] < corrected_in(new.presentation.kind, table)[..];
    let is_cause = !changed.is_empty()
        && old.version != new.version
        && changed.iter().all(may_be_corrected)
        && old.inputs == new.inputs
        && without_upgrade_keys(&old.config) == without_upgrade_keys(&new.config);
    is_cause.then(|| {
        format!(
            "results of this kind were corrected after version {}; docs/upgrading.md lists them, and how to get the old numbers",
            old.version
        )
    })
}

/// A config less the keys that bring old numbers back, of which a user may have set only some.
fn without_upgrade_keys(config: &Value) -> Value {
    let mut config = config.clone();
    if let Some(root) = config.as_object_mut() {
        root.retain(|key, _| !["variance", "wrap", "ignore"].contains(&key.as_str()));
    }
    let blocks = config.get_mut("score").and_then(Value::as_array_mut);
    let blocks = blocks.into_iter().flatten();
    for block in blocks.filter_map(Value::as_object_mut) {
        block.remove("ratio");
    }
    config
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_tables_of_a_fractions_skill_score_were_corrected_after_0_1_3() {
        let is_corrected = |table| [0, 1, 3] < corrected_in(StudyKind::Data, table);
        let tables = [
            Stem::Summary,
            Stem::Tests,
            Stem::Groups,
            Stem::GroupTests,
            Stem::Cases,
        ];
        assert!(tables.into_iter().all(is_corrected));
        assert!(!is_corrected(Stem::Ranks) && !is_corrected(Stem::Maps));
    }
}
