//! Labels that an array file stores as bytes.

use std::sync::atomic::{AtomicBool, Ordering};

use encoding_rs::{Encoding, WINDOWS_1252};
use unicode_normalization::UnicodeNormalization;

use crate::Source;
use crate::error::Result;
use crate::labels::label::Label;

pub(crate) struct Decoder {
    stated: Option<&'static Encoding>,
    has_guessed: AtomicBool,
}

impl Decoder {
    pub(crate) fn new(source: &Source) -> Result<Self> {
        Ok(Self {
            stated: source.text_encoding()?,
            has_guessed: AtomicBool::new(false),
        })
    }

    /// Reads bytes in the encoding that the user states, or else the file, or else in UTF-8.
    pub(crate) fn label(&self, bytes: &[u8], declared: Option<&'static Encoding>) -> Label {
        let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
        let encoding = match (self.stated.or(declared), str::from_utf8(bytes)) {
            (Some(encoding), _) => encoding,
            (None, Ok(text)) => return label(text),
            (None, Err(_)) => {
                self.has_guessed.store(true, Ordering::Relaxed);
                WINDOWS_1252
            }
        };
        label(&encoding.decode_without_bom_handling(bytes).0)
    }

    pub(crate) fn note(&self) -> Option<String> {
        self.has_guessed.load(Ordering::Relaxed).then(|| {
            "some labels are not UTF-8, and are read as windows-1252; set `encoding` if they are in another".into()
        })
    }
}

pub(crate) fn label(text: &str) -> Label {
    Label::Text(text.trim_end_matches('\0').trim().nfc().collect())
}
