//! A config's value as a serde `Deserializer`, so that a section can be a derived struct and its
//! faults still have their place and a suggestion.

use std::fmt::Display;

use scores::registry::unknown;
use serde::de::value::{MapDeserializer, SeqDeserializer};
use serde::de::{self, Deserialize, Deserializer, Expected, IntoDeserializer, Unexpected, Visitor};

use super::node::{Item, Node};
use crate::fault::{Fault, Result};

/// What serde says, until the innermost value that it passes gives it a place.
#[derive(Debug, thiserror::Error)]
#[error("{self:?}")]
pub(crate) enum Complaint {
    Placed(#[from] Fault),
    MustBe(String),
    UnknownKey(String, &'static [&'static str]),
    UnknownWord(String, &'static [&'static str]),
    MissingKey(&'static str),
    Other(String),
}

impl de::Error for Complaint {
    fn custom<T: Display>(message: T) -> Self {
        Self::Other(message.to_string())
    }

    fn invalid_type(_: Unexpected, expected: &dyn Expected) -> Self {
        Self::MustBe(expected.to_string())
    }

    fn invalid_value(_: Unexpected, expected: &dyn Expected) -> Self {
        Self::MustBe(expected.to_string())
    }

    fn unknown_field(key: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownKey(key.to_owned(), known)
    }

    fn unknown_variant(word: &str, known: &'static [&'static str]) -> Self {
        Self::UnknownWord(word.to_owned(), known)
    }

    fn missing_field(key: &'static str) -> Self {
        Self::MissingKey(key)
    }
}

impl Node {
    /// Reads a type that derives `Deserialize`. A struct should deny unknown fields.
    pub(crate) fn read<'de, T: Deserialize<'de>>(&'de self) -> Result<T> {
        T::deserialize(self).map_err(|complaint| self.place(complaint))
    }

    fn place(&self, complaint: Complaint) -> Fault {
        match complaint {
            Complaint::Placed(fault) => fault,
            Complaint::MustBe(allowed) => self.must_be(&allowed),
            Complaint::UnknownKey(key, known) => {
                self.at(&key)
                    .key_fault(unknown("key", &key, known.iter().copied()))
            }
            Complaint::UnknownWord(word, known) => {
                self.fault(unknown(&self.key, &word, known.iter().copied()))
            }
            Complaint::MissingKey(key) => self.lacks(key),
            Complaint::Other(message) => self.fault(message),
        }
    }

    fn placed<T>(&self, outcome: Result<T, Complaint>) -> Result<T, Complaint> {
        Ok(outcome.map_err(|complaint| self.place(complaint))?)
    }
}

/// Methods that ask for one kind of value, and refuse others in the words of the other readers.
macro_rules! scalars {
    ($($method:ident => $visit:ident($read:expr);)+) => {
        $(fn $method<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Complaint> {
            self.placed(visitor.$visit($read(self)?))
        })+
    };
}

impl<'de> Deserializer<'de> for &'de Node {
    type Error = Complaint;

    fn deserialize_any<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Complaint> {
        self.placed(match &self.item {
            Item::Integer(whole) if let Ok(whole) = i64::try_from(*whole) => {
                visitor.visit_i64(whole)
            }
            Item::Integer(_) | Item::Float(_) => visitor.visit_f64(self.number()?),
            Item::Text(text) => visitor.visit_borrowed_str(text),
            Item::Flag(flag) => visitor.visit_bool(*flag),
            Item::List(items) => SeqDeserializer::new(items.iter()).deserialize_any(visitor),
            Item::Table(entries) => visitor.visit_map(MapDeserializer::new(
                entries.iter().map(|entry| (&*entry.key, entry)),
            )),
        })
    }

    scalars! {
        deserialize_bool => visit_bool(Node::flag);
        deserialize_f64 => visit_f64(Node::number);
        deserialize_str => visit_borrowed_str(Node::text);
        deserialize_string => visit_borrowed_str(Node::text);
    }

    fn deserialize_option<V: Visitor<'de>>(self, visitor: V) -> Result<V::Value, Complaint> {
        visitor.visit_some(self)
    }

    fn deserialize_struct<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Complaint> {
        self.entries()?;
        self.deserialize_any(visitor)
    }

    fn deserialize_enum<V: Visitor<'de>>(
        self,
        _: &str,
        _: &[&str],
        visitor: V,
    ) -> Result<V::Value, Complaint> {
        self.placed(visitor.visit_enum(self.spelling().into_deserializer()))
    }

    serde::forward_to_deserialize_any! {
        i8 i16 i32 i64 u8 u16 u32 u64 f32 char bytes byte_buf unit unit_struct newtype_struct seq
        tuple tuple_struct map identifier ignored_any
    }
}

impl<'de> IntoDeserializer<'de, Complaint> for &'de Node {
    type Deserializer = Self;

    fn into_deserializer(self) -> Self {
        self
    }
}
