//! A scene as anti-aliased pixels.

use tiny_skia::{
    FillRule, LineJoin, Paint, Path, PathBuilder, Pixmap, PremultipliedColorU8, StrokeDash,
    Transform,
};

use crate::scene::{Image, Point, Shape, Stroke, Text};
use crate::{Colour, Scene, indexed_png};

/// A figure of the usual width then prints at about 300 dots per inch across a page.
const MAGNIFICATION: f64 = 2.0;
/// A huge chart is magnified less, to bound the memory it takes.
const MOST_PIXELS: f64 = 24e6;

impl Scene {
    /// The scene as a PNG file, at twice the size of the SVG.
    pub fn to_png(&self) -> Vec<u8> {
        let page = self.page();
        let zoom = MAGNIFICATION.min((MOST_PIXELS / (page.width() * page.height())).sqrt());
        let [width, height] = [page.width(), page.height()].map(|side| (side * zoom).ceil() as u32);
        let mut canvas = Canvas {
            pixmap: Pixmap::new(width, height).expect("a page is neither empty nor unbounded"),
            view: Transform::from_scale(zoom as f32, zoom as f32)
                .pre_translate(-page.left as f32, -page.top as f32),
        };
        canvas.pixmap.fill(tiny_skia::Color::WHITE);
        for shape in &self.shapes {
            canvas.draw(shape);
        }
        let pixels = canvas.pixmap.pixels().iter();
        let pixels: Vec<_> = pixels
            .map(|pixel| [pixel.red(), pixel.green(), pixel.blue()])
            .collect();
        indexed_png::encode(width as usize, height as usize, &pixels)
    }
}

struct Canvas {
    pixmap: Pixmap,
    view: Transform,
}

impl Canvas {
    fn draw(&mut self, shape: &Shape) {
        match shape {
            Shape::Line(points, stroke) => self.path(through(points).finish(), None, Some(*stroke)),
            Shape::Polygon(points, fill, edge) => {
                let mut outline = through(points);
                outline.close();
                self.path(outline.finish(), *fill, *edge);
            }
            Shape::Circle((x, y), radius, fill, edge) => {
                let circle = PathBuilder::from_circle(*x as f32, *y as f32, *radius as f32);
                self.path(circle, Some(*fill), *edge);
            }
            Shape::Text(text) => self.path(lettering(text), Some(text.colour), None),
            Shape::Image(image) => self.image(image),
        }
    }

    fn path(&mut self, path: Option<Path>, fill: Option<Colour>, stroke: Option<Stroke>) {
        let Some(path) = path else { return };
        if let Some(colour) = fill {
            self.pixmap
                .fill_path(&path, &paint(colour), FillRule::Winding, self.view, None);
        }
        if let Some(Stroke {
            colour,
            width,
            dashed,
        }) = stroke
        {
            let pen = tiny_skia::Stroke {
                width: width as f32,
                line_join: LineJoin::Round,
                dash: dashed
                    .then(|| StrokeDash::new(Stroke::DASHES.to_vec(), 0.0))
                    .flatten(),
                ..Default::default()
            };
            self.pixmap
                .stroke_path(&path, &paint(colour), &pen, self.view, None);
        }
    }

    /// Gives each pixel the colour of the cell under it.
    fn image(&mut self, image: &Image) {
        let Transform {
            sx: zoom, tx, ty, ..
        } = self.view;
        let to_pixel =
            |position: f64, shift: f32| (position as f32 * zoom + shift).round() as usize;
        let (left, right) = (
            to_pixel(image.area.left, tx),
            to_pixel(image.area.right, tx),
        );
        let (top, bottom) = (
            to_pixel(image.area.top, ty),
            to_pixel(image.area.bottom, ty),
        );
        let width = self.pixmap.width() as usize;
        let lines = self
            .pixmap
            .pixels_mut()
            .chunks_mut(width)
            .skip(top)
            .take(bottom - top);
        for (y, line) in lines.enumerate() {
            let row = &image.cells[y * image.rows / (bottom - top) * image.columns..];
            for (x, pixel) in line.iter_mut().skip(left).take(right - left).enumerate() {
                let [red, green, blue] = row[x * image.columns / (right - left)];
                *pixel =
                    PremultipliedColorU8::from_rgba(red, green, blue, u8::MAX).unwrap_or(*pixel);
            }
        }
    }
}

fn paint(
    Colour {
        rgb: [red, green, blue],
        alpha,
    }: Colour,
) -> Paint<'static> {
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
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
        self.path.cubic_to(
            x1 + self.offset,
            y1,
            x2 + self.offset,
            y2,
            x + self.offset,
            y,
        );
    }

    fn close(&mut self) {
        self.path.close();
    }
}
