//! Replacing the value at a dotted key, for `--set` and `[sweep]`.

use scores::registry::unknown;

use super::node::{Item, Node};
use crate::fault::Result;

/// The tree is walked by recursion. No real key has more than a dozen parts.
const MAX_PARTS: usize = 64;

impl Node {
    /// Puts `value` at `path`. A block of a list goes by its `name` or its number from 1.
    pub(super) fn set(&mut self, path: &str, value: &Self) -> Result<()> {
        let parts = path.split('.').count();
        if parts > MAX_PARTS {
            return Err(value.key_fault(format!(
                "this key has {parts} parts, but at most {MAX_PARTS} are allowed"
            )));
        }
        let (index, rest) = if self.is_list() {
            self.find_block(path, value)?
        } else {
            self.find_entry(path, value)?
        };
        let child = &mut self.children_mut()[index];
        match rest {
            Some(rest) => child.set(rest, value),
            None => {
                *child = value.clone().under(&child.key);
                Ok(())
            }
        }
    }

    fn under(mut self, key: &str) -> Self {
        if let Item::List(items) = &mut self.item {
            *items = items.drain(..).map(|item| item.under(key)).collect();
        }
        Self {
            key: key.to_owned(),
            ..self
        }
    }

    /// Makes the entry if it is not there.
    fn find_entry<'a>(&mut self, path: &'a str, value: &Self) -> Result<(usize, Option<&'a str>)> {
        if matches!(self.item, Item::Text(_)) {
            self.item = Item::Table(vec![self.clone().under("kind")]);
        }
        let Item::Table(entries) = &mut self.item else {
            return Err(value.key_fault(format!("`{}` is {self}, so it has no `{path}`", self.key)));
        };
        if let Some(found) = longest_match(entries.iter().map(|entry| entry.key.clone()), path) {
            return Ok(found);
        }
        let (key, rest) = path
            .split_once('.')
            .map_or((path, None), |(key, rest)| (key, Some(rest)));
        entries.push(value.with_item(Item::Table(Vec::new())).under(key));
        Ok((entries.len() - 1, rest))
    }

    fn find_block<'a>(&self, path: &'a str, value: &Self) -> Result<(usize, Option<&'a str>)> {
        let numbers = || (1..=self.children().len()).map(|number| number.to_string());
        let name =
            |(block, number): (&Self, String)| block.get("name").map_or(number, Self::spelling);
        let names: Vec<_> = self.children().iter().zip(numbers()).map(name).collect();
        longest_match(names.iter().cloned(), path)
            .or_else(|| longest_match(numbers(), path))
            .ok_or_else(|| {
                let word = path.split('.').next().unwrap_or(path);
                value.key_fault(unknown(&self.key, word, names.iter().map(String::as_str)))
            })
    }
}

/// Names may hold dots themselves, so the longest one that starts the path wins.
fn longest_match(names: impl Iterator<Item = String>, path: &str) -> Option<(usize, Option<&str>)> {
    let rest_after = |(index, name): (usize, String)| match path.strip_prefix(&name)? {
        "" => Some((index, None)),
        rest => Some((index, Some(rest.strip_prefix('.')?))),
    };
    names
        .enumerate()
        .filter_map(rest_after)
        .min_by_key(|(_, rest)| rest.map_or(0, str::len))
}
