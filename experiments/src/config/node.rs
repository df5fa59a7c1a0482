//! A config as a tree whose every value knows where it was written.

use std::fmt::{self, Display};
use std::ops::Range;
use std::sync::Arc;

use annotate_snippets::{AnnotationKind, Level, Renderer, Snippet};
use scores::registry::Value;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::fault::{Fault, Result};
use crate::words::listed;

/// A file or a command-line argument.
#[derive(Debug)]
pub(crate) struct Origin {
    pub(crate) name: String,
    pub(crate) text: String,
}

#[derive(Clone, Debug)]
pub(crate) struct Node {
    /// The items of a list have the list's key.
    pub(crate) key: String,
    pub(crate) item: Item,
    pub(super) origin: Arc<Origin>,
    pub(super) key_span: Range<usize>,
    pub(super) span: Range<usize>,
}

#[derive(Clone, Debug)]
pub(crate) enum Item {
    Integer(i128),
    Float(f64),
    Text(String),
    Flag(bool),
    List(Vec<Node>),
    Table(Vec<Node>),
}

impl Origin {
    /// The message, with the line that it is about.
    pub(crate) fn quote(&self, span: &Range<usize>, message: &str) -> String {
        let start = self.text.floor_char_boundary(span.start);
        // The first line of a long value is enough to find it.
        let line_end = self.text[start..]
            .find(['\r', '\n'])
            .map_or(self.text.len(), |at| start + at);
        let end = self.text.floor_char_boundary(span.end);
        let span = start..end.clamp(start, line_end);
        let snippet = Snippet::source(&self.text)
            .path(&self.name)
            .annotation(AnnotationKind::Primary.span(span));
        let title = Level::ERROR.no_name().primary_title(message);
        Renderer::plain().render(&[title.element(snippet)])
    }
}

impl Node {
    pub(super) fn parse_document(origin: &Arc<Origin>) -> Result<Self> {
        let table = DeTable::parse(&origin.text).map_err(|error| {
            let message = format!("invalid TOML: {}", error.message());
            Fault::written(origin, error.span().unwrap_or(0..0), None, message)
        })?;
        let document = Spanned::new(0..0, DeValue::Table(table.into_inner()));
        Self::convert(origin, "the config", 0..0, &document, 0)
    }

    /// The value that starts at byte `offset`; a bare word is text.
    pub(super) fn parse_value(origin: &Arc<Origin>, offset: usize) -> Result<Self> {
        let (text, key_span) = (&origin.text[offset..], 0..offset - 1);
        let value = match DeValue::parse(text) {
            Ok(value) => value,
            Err(error) if text.is_empty() || text.starts_with(['[', '{', '"', '\'']) => {
                let message = format!("invalid value: {}", error.message());
                let span = offset..origin.text.len();
                return Err(Fault::written(origin, span, None, message));
            }
            Err(_) => Spanned::new(0..text.len(), DeValue::String(text.into())),
        };
        Self::convert(origin, "", key_span, &value, offset)
    }

    fn convert(
        origin: &Arc<Origin>,
        key: &str,
        key_span: Range<usize>,
        value: &Spanned<DeValue>,
        offset: usize,
    ) -> Result<Self> {
        let shifted = |span: Range<usize>| span.start + offset..span.end + offset;
        let span = shifted(value.span());
        let too_large = || {
            let message = format!("`{key}` is too large a number");
            Fault::written(origin, span.clone(), Some(key), message)
        };
        let child =
            |key: &str, key_span, value| Self::convert(origin, key, key_span, value, offset);
        let item = match value.get_ref() {
            DeValue::String(text) => Item::Text(text.to_string()),
            DeValue::Datetime(date) => Item::Text(date.to_string()),
            DeValue::Boolean(flag) => Item::Flag(*flag),
            DeValue::Integer(n) => {
                Item::Integer(i128::from_str_radix(n.as_str(), n.radix()).map_err(|_| too_large())?)
            }
            DeValue::Float(x) => Item::Float(x.as_str().parse().map_err(|_| too_large())?),
            DeValue::Array(items) => {
                let items = items.iter().map(|item| child(key, key_span.clone(), item));
                Item::List(items.collect::<Result<_>>()?)
            }
            DeValue::Table(table) => {
                let entries = table
                    .iter()
                    .map(|(key, value)| child(key.get_ref(), shifted(key.span()), value));
                Item::Table(entries.collect::<Result<_>>()?)
            }
        };
        Ok(Self {
            key: key.to_owned(),
            item,
            origin: origin.clone(),
            key_span,
            span,
        })
    }

    /// An error that points at this value.
    pub(crate) fn fault(&self, message: impl Display) -> Fault {
        Fault::written(&self.origin, self.span.clone(), Some(&self.key), message)
    }

    /// An error that points at these bytes of a text, unless escapes hide where they were written.
    pub(crate) fn fault_within(&self, part: Range<usize>, message: impl Display) -> Fault {
        let written = self.origin.text.get(self.span.clone()).unwrap_or_default();
        let start = self.text().ok().and_then(|text| written.find(text));
        let span = start.map_or(self.span.clone(), |start| {
            self.span.start + start + part.start..self.span.start + start + part.end
        });
        Fault::written(&self.origin, span, Some(&self.key), message)
    }

    /// An error that points at this key.
    pub(crate) fn key_fault(&self, message: impl Display) -> Fault {
        let span = self.key_span.clone();
        Fault::written(&self.origin, span, Some(&self.key), message)
    }

    /// Another value, written at the same place.
    pub(crate) fn with_item(&self, item: Item) -> Self {
        let (key_span, span) = (self.key_span.clone(), self.span.clone());
        Self {
            key: self.key.clone(),
            item,
            origin: self.origin.clone(),
            key_span,
            span,
        }
    }

    /// The entries of a table or the items of a list.
    pub(crate) fn children(&self) -> &[Self] {
        match &self.item {
            Item::Table(children) | Item::List(children) => children,
            _ => &[],
        }
    }

    pub(super) fn children_mut(&mut self) -> &mut [Self] {
        match &mut self.item {
            Item::Table(children) | Item::List(children) => children,
            _ => &mut [],
        }
    }

    pub(crate) fn is_table(&self) -> bool {
        matches!(self.item, Item::Table(_))
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.item, Item::List(_))
    }

    /// The entries of a table, each converted and under its key.
    fn keyed<T, All: FromIterator<(String, T)>>(&self, convert: fn(&Self) -> T) -> All {
        let entries = self.children().iter();
        entries.map(|own| (own.key.clone(), convert(own))).collect()
    }

    /// The form that the registry of rules reads.
    pub(crate) fn to_value(&self) -> Value {
        match &self.item {
            Item::Integer(n) => Value::Number(*n as f64),
            Item::Float(x) => Value::Number(*x),
            Item::Text(text) => Value::Text(text.clone()),
            Item::Flag(flag) => Value::Flag(*flag),
            Item::List(items) => Value::List(items.iter().map(Self::to_value).collect()),
            Item::Table(_) => Value::Table(self.keyed(Self::to_value)),
        }
    }

    /// A canonical form, in which `1.0` is `1`. What JSON has no number for becomes text.
    pub(super) fn to_json(&self) -> serde_json::Value {
        match &self.item {
            Item::Integer(n) => {
                serde_json::Number::from_i128(*n).map_or_else(|| n.to_string().into(), Into::into)
            }
            Item::Float(x) if x.fract() == 0.0 && x.abs() < 1e15 => (*x as i64).into(),
            Item::Float(x) if x.is_finite() => (*x).into(),
            Item::Float(_) | Item::Text(_) => self.spelling().into(),
            Item::Flag(flag) => (*flag).into(),
            Item::List(items) => items.iter().map(Self::to_json).collect(),
            Item::Table(_) => self.keyed(Self::to_json),
        }
    }

    pub(super) fn to_toml(&self) -> toml::Value {
        match &self.item {
            Item::Integer(n) => i64::try_from(*n).map_or_else(|_| n.to_string().into(), Into::into),
            Item::Float(x) => (*x).into(),
            Item::Text(text) => text.as_str().into(),
            Item::Flag(flag) => (*flag).into(),
            Item::List(items) => toml::Value::Array(items.iter().map(Self::to_toml).collect()),
            Item::Table(_) => toml::Value::Table(self.keyed(Self::to_toml)),
        }
    }

    /// The value as it goes into a name: text without quotes.
    pub(crate) fn spelling(&self) -> String {
        match &self.item {
            Item::Text(text) => text.clone(),
            _ => self.to_string(),
        }
    }

    /// Such as `dress = silverman`.
    pub(crate) fn assignment(&self) -> String {
        format!("{} = {}", self.key, self.spelling())
    }
}

impl Display for Node {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let entry = |entry: &Self| format!("{} = {entry}", entry.key);
        match &self.item {
            Item::Integer(n) => n.fmt(f),
            Item::Float(x) if x.is_finite() => tables::Cell::from(*x).fmt(f),
            Item::Float(x) => x.fmt(f),
            Item::Text(text) => write!(f, "{text:?}"),
            Item::Flag(flag) => flag.fmt(f),
            Item::List(items) => write!(f, "[{}]", listed(items)),
            Item::Table(entries) => write!(f, "{{ {} }}", listed(entries.iter().map(entry))),
        }
    }
}
