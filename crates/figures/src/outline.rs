//! Shapes and letters as paths, for the formats that do not lean on a viewer's fonts.

use tiny_skia::{Path, PathBuilder, Transform};

use crate::Colour;
use crate::scene::{Point, Shape, Stroke, Text};

pub(crate) struct Outline {
    pub(crate) path: Path,
    pub(crate) fill: Option<Colour>,
    pub(crate) stroke: Option<Stroke>,
}

impl Shape {
    /// `None` for an image, or if there is nothing to see.
    pub(crate) fn outline(&self) -> Option<Outline> {
        let (path, fill, stroke) = match self {
            Self::Line(points, stroke) => (through(points).finish(), None, Some(*stroke)),
            Self::Polygon(points, fill, edge) => {
                let mut outline = through(points);
                outline.close();
                (outline.finish(), *fill, *edge)
            }
            Self::Circle((x, y), radius, fill, edge) => {
                let circle = PathBuilder::from_circle(*x as f32, *y as f32, *radius as f32);
                (circle, *fill, *edge)
            }
            Self::Text(text) => (lettering(text), Some(text.colour), None),
            Self::Image(_) => return None,
        };
        Some(Outline {
            path: path?,
            fill,
            stroke,
        })
    }
}

fn through(points: &[Point]) -> PathBuilder {
    let mut path = PathBuilder::new();
    for &(x, y) in points {
        if path.is_empty() {
            path.move_to(x as f32, y as f32);
        } else {
            path.line_to(x as f32, y as f32);
        }
    }
    path
}

fn lettering(text: &Text) -> Option<Path> {
    let unit = text.font.pixels_per_unit() as f32;
    let mut pen = GlyphPen {
        path: PathBuilder::new(),
        offset: 0.0,
    };
    for (glyph, offset) in text.font.shape(&text.content).0 {
        pen.offset = offset as f32 / unit;
        text.font.face().outline_glyph(glyph, &mut pen);
    }
    let placement = Transform::from_translate(text.at.0 as f32, text.at.1 as f32)
        .pre_rotate(-text.degrees as f32)
        .pre_translate(text.reach().0 as f32, text.baseline() as f32)
        .pre_scale(unit, -unit);
    pen.path.finish()?.transform(placement)
}

/// Collects the outlines of a line of glyphs, in font units.
struct GlyphPen {
    path: PathBuilder,
    offset: f32,
}

impl ttf_parser::OutlineBuilder for GlyphPen {
    fn move_to(&mut self, x: f32, y: f32) {
        self.path.move_to(x + self.offset, y);
    }

    fn line_to(&mut self, x: f32, y: f32) {
        self.path.line_to(x + self.offset, y);
    }

    fn quad_to(&mut self, x1: f32, y1: f32, x: f32, y: f32) {
        self.path.quad_to(x1 + self.offset, y1, x + self.offset, y);
    }

    fn curve_to(&mut self, x1: f32, y1: f32, x2: f32, y2: f32, x: f32, y: f32) {
        let [x1, x2, x] = [x1, x2, x].map(|x| x + self.offset);
        self.path.cubic_to(x1, y1, x2, y2, x, y);
    }

    fn close(&mut self) {
        self.path.close();
    }
}
