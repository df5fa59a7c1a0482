//! Measuring and fitting text in the built-in font.

use std::sync::LazyLock;

use ttf_parser::{Face, GlyphId};

/// No label has room for more, and the cap bounds the work of fitting one.
const MOST_CHARACTERS: usize = 400;

/// A size, in pixels, and a weight of DejaVu Sans.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Font {
    pub(crate) size: f64,
    pub(crate) bold: bool,
}

impl Font {
    pub(crate) const HEADING: Self = Self {
        size: 15.0,
        bold: true,
    };
    pub(crate) const TITLE: Self = Self::regular(12.5);
    pub(crate) const LABEL: Self = Self::regular(12.0);
    pub(crate) const TICK: Self = Self::regular(11.0);
    pub(crate) const NOTE: Self = Self::regular(10.0);

    const fn regular(size: f64) -> Self {
        Self { size, bold: false }
    }

    pub(crate) fn face(self) -> &'static Face<'static> {
        static FACES: LazyLock<[Face<'static>; 2]> = LazyLock::new(|| {
            [dejavu::sans::regular(), dejavu::sans::bold()]
                .map(|bytes| Face::parse(bytes, 0).expect("the built-in font is valid"))
        });
        &FACES[usize::from(self.bold)]
    }

    pub(crate) fn pixels_per_unit(self) -> f64 {
        self.size / f64::from(self.face().units_per_em())
    }

    pub(crate) fn line_height(self) -> f64 {
        1.25 * self.size
    }

    /// The glyphs of `text` with their offsets, and its width.
    pub(crate) fn shape(self, text: &str) -> (Vec<(GlyphId, f64)>, f64) {
        let face = self.face();
        let kerning = face
            .tables()
            .kern
            .and_then(|table| table.subtables.into_iter().next());
        let mut glyphs: Vec<(GlyphId, f64)> = Vec::new();
        let mut pen = 0.0;
        for character in text.chars() {
            let known = face.glyph_index(character);
            let glyph = known.unwrap_or_default();
            if let (Some(kerning), Some(&(previous, _))) = (&kerning, glyphs.last()) {
                pen += f64::from(kerning.glyphs_kerning(previous, glyph).unwrap_or(0));
            }
            glyphs.push((glyph, pen * self.pixels_per_unit()));
            // An SVG viewer finds a missing glyph in another font: leave it a full em.
            let advance = known.and_then(|glyph| face.glyph_hor_advance(glyph));
            pen += f64::from(advance.unwrap_or(face.units_per_em()));
        }
        (glyphs, pen * self.pixels_per_unit())
    }

    pub(crate) fn width(self, text: &str) -> f64 {
        self.shape(text).1
    }

    pub(crate) fn widest(self, texts: impl IntoIterator<Item = impl AsRef<str>>) -> f64 {
        texts
            .into_iter()
            .map(|text| self.width(text.as_ref()))
            .fold(0.0, f64::max)
    }

    /// One line of at most `width`. The middle gives way, as related names differ at their ends.
    pub(crate) fn shorten(self, text: &str, width: f64) -> String {
        let characters: Vec<char> = words(text).join(" ").chars().collect();
        let keeping = |kept: usize| -> String {
            if kept == characters.len() {
                return characters.iter().collect();
            }
            let tail = &characters[characters.len() - kept / 2..];
            let head = &characters[..kept.div_ceil(2)];
            head.iter().chain(&['…']).chain(tail).collect()
        };
        let mut candidates = (0..=characters.len().min(MOST_CHARACTERS))
            .rev()
            .map(keeping);
        let fitting = candidates.find(|line| self.width(line) <= width);
        fitting.unwrap_or_default()
    }

    /// At most `most_lines` lines of at most `width`, broken after a comma or else evenly.
    pub(crate) fn wrap(self, text: &str, width: f64, most_lines: usize) -> Vec<String> {
        let mut lines = self.break_lines(text, width, most_lines);
        if lines.len() == 2
            && let Some(halves) = self.break_after_comma(text, width)
        {
            lines = halves.into();
        } else if lines.len() > 1 {
            let narrower = (10..20).map(|step| width * f64::from(step) / 20.0);
            let even = narrower
                .map(|narrow| (self.break_lines(text, narrow, lines.len()), narrow))
                .find(|(candidate, narrow)| self.widest(candidate) <= *narrow);
            lines = even.map_or(lines, |(candidate, _)| candidate);
        }
        lines.iter().map(|line| self.shorten(line, width)).collect()
    }

    fn break_after_comma(self, text: &str, width: f64) -> Option<[String; 2]> {
        text.match_indices(", ")
            .map(|(comma, _)| [&text[..=comma], &text[comma + 2..]].map(str::to_owned))
            .find(|halves| self.widest(halves) <= width)
    }

    /// Fills lines in turn; the last takes whatever is left.
    fn break_lines(self, text: &str, width: f64, most_lines: usize) -> Vec<String> {
        // Non-breaking spaces keep "p = 0.5" and "3 × 3" each on one line.
        let text = words(text)
            .join(" ")
            .replace(" = ", "\u{a0}=\u{a0}")
            .replace(" × ", "\u{a0}×\u{a0}");
        let mut lines: Vec<String> = Vec::new();
        for piece in text
            .split_inclusive(' ')
            .flat_map(|word| self.pieces(word, width))
        {
            let is_last = lines.len() >= most_lines;
            match lines.last_mut() {
                Some(line)
                    if is_last || self.width(format!("{line}{piece}").trim_end()) <= width =>
                {
                    line.push_str(piece);
                }
                _ => lines.push(piece.to_owned()),
            }
        }
        lines
            .iter()
            .map(|line| line.trim_end().replace('\u{a0}', " "))
            .collect()
    }

    /// A word, or its parts if it is too long for a line.
    fn pieces(self, word: &str, width: f64) -> Vec<&str> {
        if self.width(word.trim_end()) <= width {
            vec![word]
        } else {
            word.split_inclusive(['-', '_', '\u{a0}']).collect()
        }
    }
}

fn words(text: &str) -> Vec<&str> {
    let is_gap = |character: char| character.is_whitespace() || character.is_control();
    text.split(is_gap).filter(|word| !word.is_empty()).collect()
}

#[cfg(test)]
mod tests {
    use super::Font;

    #[test]
    fn wrapping_keeps_a_setting_together() {
        let lines = Font::TITLE.wrap("Variogram score, p = 0.5", 140.0, 3);
        assert_eq!(lines, ["Variogram score,", "p = 0.5"]);
    }

    #[test]
    fn shortening_keeps_both_ends() {
        let line = Font::TICK.shorten(&format!("start{}end", "x".repeat(5000)), 100.0);
        assert!(line.starts_with("start") && line.ends_with("end"), "{line}");
        assert!(Font::TICK.width(&line) <= 100.0);
    }
}
