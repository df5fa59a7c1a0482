//! Shapes at their places on the page, in pixels from the top left.

use crate::Colour;
use crate::font::Font;

pub(crate) type Point = (f64, f64);

const MARGIN: f64 = 12.0;

/// A chart that has been laid out, ready to be written as SVG, PNG or PDF.
#[derive(Clone, Debug)]
pub struct Scene {
    pub(crate) description: String,
    pub(crate) shapes: Vec<Shape>,
}

#[derive(Clone, Debug)]
pub(crate) enum Shape {
    Line(Vec<Point>, Stroke),
    Polygon(Vec<Point>, Option<Colour>, Option<Stroke>),
    Circle(Point, f64, Option<Colour>, Option<Stroke>),
    Text(Text),
    Image(Image),
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Stroke {
    pub(crate) colour: Colour,
    pub(crate) width: f64,
    pub(crate) dashed: bool,
}

impl Stroke {
    pub(crate) const DASHES: [f32; 2] = [5.0, 3.0];
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Rect {
    pub(crate) left: f64,
    pub(crate) top: f64,
    pub(crate) right: f64,
    pub(crate) bottom: f64,
}

impl Rect {
    pub(crate) fn new((left, top): Point, width: f64, height: f64) -> Self {
        Self {
            left,
            top,
            right: left + width,
            bottom: top + height,
        }
    }

    pub(crate) fn spanning(a: Point, b: Point) -> Self {
        Self {
            left: a.0.min(b.0),
            top: a.1.min(b.1),
            right: a.0.max(b.0),
            bottom: a.1.max(b.1),
        }
    }

    pub(crate) fn width(self) -> f64 {
        self.right - self.left
    }

    pub(crate) fn height(self) -> f64 {
        self.bottom - self.top
    }

    pub(crate) fn centre(self) -> Point {
        (
            self.left.midpoint(self.right),
            self.top.midpoint(self.bottom),
        )
    }

    pub(crate) fn corners(self) -> Vec<Point> {
        let (left, top, right, bottom) = (self.left, self.top, self.right, self.bottom);
        vec![(left, top), (right, top), (right, bottom), (left, bottom)]
    }
}

/// Which part of a line of text lies at its position.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Anchor {
    Start,
    Middle,
    End,
}

/// One line of text, centred vertically on `at` and turned anticlockwise around it.
#[derive(Clone, Debug)]
pub(crate) struct Text {
    pub(crate) content: String,
    pub(crate) at: Point,
    pub(crate) font: Font,
    pub(crate) anchor: Anchor,
    pub(crate) degrees: f64,
    pub(crate) colour: Colour,
}

impl Text {
    /// How far the baseline is below `at`: half the height of a capital.
    pub(crate) fn baseline(&self) -> f64 {
        0.36 * self.font.size
    }

    /// Where the text begins and ends, along its baseline from `at`.
    pub(crate) fn reach(&self) -> (f64, f64) {
        let width = self.font.width(&self.content);
        match self.anchor {
            Anchor::Start => (0.0, width),
            Anchor::Middle => (-width / 2.0, width / 2.0),
            Anchor::End => (-width, 0.0),
        }
    }

    pub(crate) fn corners(&self) -> Vec<Point> {
        let (start, end) = self.reach();
        let half = self.font.size / 2.0;
        let (sin, cos) = self.degrees.to_radians().sin_cos();
        let turn = |(x, y): Point| (self.at.0 + x * cos + y * sin, self.at.1 - x * sin + y * cos);
        let upright = Rect::spanning((start, -half), (end, half));
        upright.corners().into_iter().map(turn).collect()
    }
}

/// Opaque cells, row by row from the top, stretched over an area.
#[derive(Clone, Debug)]
pub(crate) struct Image {
    pub(crate) area: Rect,
    pub(crate) columns: usize,
    pub(crate) rows: usize,
    pub(crate) cells: Vec<[u8; 3]>,
}

impl Scene {
    /// The page is cut to fit around the shapes, so that nothing can be clipped.
    pub(crate) fn page(&self) -> Rect {
        let mut page = Rect::new((0.0, 0.0), 0.0, 0.0);
        for shape in &self.shapes {
            let outline = match shape {
                Shape::Line(points, _) | Shape::Polygon(points, ..) => points,
                Shape::Circle(centre, ..) => &vec![*centre],
                Shape::Text(text) => &text.corners(),
                Shape::Image(image) => &image.area.corners(),
            };
            for &(x, y) in outline {
                page = Rect::spanning(
                    (page.left.min(x), page.top.min(y)),
                    (page.right.max(x), page.bottom.max(y)),
                );
            }
        }
        let [left, top] = [page.left, page.top].map(|edge| (edge - MARGIN).round());
        let [right, bottom] = [page.right, page.bottom].map(|edge| (edge + MARGIN).round());
        Rect::spanning((left, top), (right, bottom))
    }
}
