//! A scene as anti-aliased pixels.

use tiny_skia::{FillRule, LineJoin, Paint, Pixmap, PremultipliedColorU8, StrokeDash, Transform};

use crate::outline::Outline;
use crate::scene::{Image, Shape, Stroke};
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
        match (shape, shape.outline()) {
            (Shape::Image(image), _) => self.image(image),
            (_, Some(outline)) => self.path(outline),
            _ => {}
        }
    }

    fn path(&mut self, Outline { path, fill, stroke }: Outline) {
        if let Some(colour) = fill {
            self.pixmap
                .fill_path(&path, &paint(colour), FillRule::Winding, self.view, None);
        }
        if let Some(stroke) = stroke {
            let dashes = || StrokeDash::new(Stroke::DASHES.to_vec(), 0.0);
            let pen = tiny_skia::Stroke {
                width: stroke.width as f32,
                line_join: LineJoin::Round,
                dash: stroke.dashed.then(dashes).flatten(),
                ..Default::default()
            };
            self.pixmap
                .stroke_path(&path, &paint(stroke.colour), &pen, self.view, None);
        }
    }

    /// Gives each pixel the colour of the cell under it.
    fn image(&mut self, image: &Image) {
        let (area, view) = (image.area, self.view);
        let to_pixel =
            |position: f64, shift: f32| (position as f32 * view.sx + shift).round() as usize;
        let [left, right] = [area.left, area.right].map(|x| to_pixel(x, view.tx));
        let [top, bottom] = [area.top, area.bottom].map(|y| to_pixel(y, view.ty));
        let width = self.pixmap.width() as usize;
        let lines = self.pixmap.pixels_mut().chunks_mut(width);
        for (y, line) in lines.skip(top).take(bottom - top).enumerate() {
            let row = &image.cells[y * image.rows / (bottom - top) * image.columns..];
            for (x, pixel) in line.iter_mut().skip(left).take(right - left).enumerate() {
                let [red, green, blue] = row[x * image.columns / (right - left)];
                *pixel =
                    PremultipliedColorU8::from_rgba(red, green, blue, u8::MAX).unwrap_or(*pixel);
            }
        }
    }
}

fn paint(Colour { rgb, alpha }: Colour) -> Paint<'static> {
    let [red, green, blue] = rgb;
    let mut paint = Paint::default();
    paint.set_color_rgba8(red, green, blue, alpha);
    paint
}
