//! A [`Scene`] as the backend of plotters.
//!
//! plotters counts in whole units from 0. A pixel is therefore many units, and the page starts far
//! from the corner, so that text may stand out to the left.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use plotters::coord::Shift;
use plotters::element::{Drawable, PointCollection};
use plotters::prelude::{
    DrawingArea, DrawingBackend, FontDesc, FontFamily, FontStyle, PathElement, RGBAColor,
    ShapeStyle, TextStyle,
};
use plotters_backend::text_anchor::{HPos, Pos, VPos};
use plotters_backend::{
    BackendColor, BackendCoord, BackendStyle, BackendTextStyle, DrawingErrorKind, FontTransform,
};

use crate::font::Font;
use crate::scene::{Anchor, Point, Rect, Shape, Stroke, Text};
use crate::{Colour, Scene};

const UNITS_PER_PIXEL: f64 = 100.0;
/// In pixels from the corner.
const ORIGIN: f64 = 10_000.0;

type Drawn = Result<(), DrawingErrorKind<Infallible>>;

pub(crate) fn units(pixels: f64) -> i32 {
    (pixels * UNITS_PER_PIXEL).round() as i32
}

pub(crate) fn pixels(units: impl Into<f64>) -> f64 {
    units.into() / UNITS_PER_PIXEL
}

pub(crate) fn spot((x, y): Point) -> BackendCoord {
    (units(x + ORIGIN), units(y + ORIGIN))
}

fn point((x, y): BackendCoord) -> Point {
    (pixels(x - units(ORIGIN)), pixels(y - units(ORIGIN)))
}

/// A scene while it is drawn.
pub(crate) struct Page {
    scene: Rc<RefCell<Scene>>,
    pub(crate) root: DrawingArea<Scene, Shift>,
}

impl Page {
    pub(crate) fn new(description: &str) -> Self {
        let scene = Rc::new(RefCell::new(Scene {
            description: description.to_owned(),
            shapes: Vec::new(),
        }));
        Self {
            root: (&scene).into(),
            scene,
        }
    }

    /// For what plotters cannot draw: slanted text and rasters.
    pub(crate) fn add(&self, shape: Shape) {
        self.scene.borrow_mut().shapes.push(shape);
    }

    /// Centred lines that hang from `top`. Returns their height.
    pub(crate) fn paragraph(&self, lines: &[String], top: Point, font: Font) -> f64 {
        let style = font.style(Colour::INK, HPos::Center, VPos::Top);
        let _ = self.root.draw_text(&lines.join("\n"), &style, spot(top));
        lines.len() as f64 * font.line_height()
    }

    pub(crate) fn finish(self) -> Scene {
        drop(self.root);
        Rc::unwrap_or_clone(self.scene).into_inner()
    }
}

impl Colour {
    /// As an outline of this many pixels.
    pub(crate) fn pen(self, width: f64) -> ShapeStyle {
        let [red, green, blue] = self.rgb;
        let color = RGBAColor(red, green, blue, f64::from(self.alpha) / 255.0);
        ShapeStyle {
            color,
            filled: false,
            stroke_width: units(width) as u32,
        }
    }

    pub(crate) fn fill(self) -> ShapeStyle {
        self.pen(0.0).filled()
    }
}

impl Font {
    /// Its size stays in pixels, since only the backend reads it.
    pub(crate) fn style(self, colour: Colour, across: HPos, down: VPos) -> TextStyle<'static> {
        let weight = if self.bold {
            FontStyle::Bold
        } else {
            FontStyle::Normal
        };
        FontDesc::new(FontFamily::SansSerif, self.size, weight)
            .color(&colour.fill().color)
            .pos(Pos::new(across, down))
    }
}

fn colour(BackendColor { alpha, rgb }: BackendColor) -> Colour {
    Colour {
        rgb: rgb.into(),
        alpha: (alpha * 255.0).round() as u8,
    }
}

fn stroke(style: &impl BackendStyle) -> Stroke {
    Stroke {
        colour: colour(style.color()),
        width: pixels(style.stroke_width()),
        dashed: false,
    }
}

impl Scene {
    fn fill(&mut self, corners: Vec<Point>, style: &impl BackendStyle) {
        let inside = Some(colour(style.color()));
        self.shapes.push(Shape::Polygon(corners, inside, None));
    }

    /// An outline around what was just filled becomes that shape's edge, for editors' sake.
    fn outline(&mut self, corners: Vec<Point>, stroke: Stroke) {
        match self.shapes.last_mut() {
            Some(Shape::Polygon(filled, _, edge @ None)) if *filled == corners => {
                *edge = Some(stroke)
            }
            _ => self
                .shapes
                .push(Shape::Polygon(corners, None, Some(stroke))),
        }
    }
}

impl DrawingBackend for Scene {
    type ErrorType = Infallible;

    fn get_size(&self) -> (u32, u32) {
        (1 << 30, 1 << 30)
    }

    fn ensure_prepared(&mut self) -> Drawn {
        Ok(())
    }

    fn present(&mut self) -> Drawn {
        Ok(())
    }

    fn draw_pixel(&mut self, at: BackendCoord, color: BackendColor) -> Drawn {
        self.draw_rect(at, (at.0 + 1, at.1 + 1), &color, true)
    }

    fn draw_line<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
    ) -> Drawn {
        self.draw_path([from, to], style)
    }

    fn draw_path<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        path: I,
        style: &S,
    ) -> Drawn {
        let points: Vec<_> = path.into_iter().map(point).collect();
        match &points[..] {
            [] | [_] => {}
            [first, _, _, .., last] if first == last => {
                self.outline(points[..points.len() - 1].to_vec(), stroke(style))
            }
            _ => self.shapes.push(Shape::Line(points, stroke(style))),
        }
        Ok(())
    }

    fn draw_rect<S: BackendStyle>(
        &mut self,
        from: BackendCoord,
        to: BackendCoord,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let corners = Rect::spanning(point(from), point(to)).corners();
        match fill {
            true => self.fill(corners, style),
            false => self.outline(corners, stroke(style)),
        }
        Ok(())
    }

    fn fill_polygon<S: BackendStyle, I: IntoIterator<Item = BackendCoord>>(
        &mut self,
        corners: I,
        style: &S,
    ) -> Drawn {
        self.fill(corners.into_iter().map(point).collect(), style);
        Ok(())
    }

    fn draw_circle<S: BackendStyle>(
        &mut self,
        centre: BackendCoord,
        radius: u32,
        style: &S,
        fill: bool,
    ) -> Drawn {
        let (centre, radius) = (point(centre), pixels(radius));
        match (self.shapes.last_mut(), fill) {
            (Some(Shape::Circle(at, size, _, edge @ None)), false)
                if (*at, *size) == (centre, radius) =>
            {
                *edge = Some(stroke(style))
            }
            _ => self.shapes.push(Shape::Circle(
                centre,
                radius,
                fill.then(|| colour(style.color())),
                (!fill).then(|| stroke(style)),
            )),
        }
        Ok(())
    }

    /// Line feeds part the lines of a paragraph.
    fn draw_text<S: BackendTextStyle>(&mut self, text: &str, style: &S, at: BackendCoord) -> Drawn {
        let font = Font {
            size: style.size(),
            bold: matches!(style.style(), FontStyle::Bold),
        };
        let ((x, y), count) = (point(at), text.lines().count() as f64);
        let above = match style.anchor().v_pos {
            VPos::Top => 0.0,
            VPos::Center => count / 2.0,
            VPos::Bottom => count,
        };
        for (index, line) in text
            .lines()
            .enumerate()
            .filter(|(_, line)| !line.is_empty())
        {
            let down = (index as f64 + 0.5 - above) * font.line_height();
            let (at, degrees) = match style.transform() {
                FontTransform::None => ((x, y + down), 0.0),
                FontTransform::Rotate90 => ((x - down, y), -90.0),
                FontTransform::Rotate180 => ((x, y - down), 180.0),
                FontTransform::Rotate270 => ((x + down, y), 90.0),
            };
            let anchor = match style.anchor().h_pos {
                HPos::Left => Anchor::Start,
                HPos::Center => Anchor::Middle,
                HPos::Right => Anchor::End,
            };
            let colour = colour(style.color());
            self.shapes.push(Shape::Text(Text {
                content: line.to_owned(),
                at,
                font,
                anchor,
                degrees,
                colour,
            }));
        }
        Ok(())
    }
}

/// A path that stays one dashed line, where plotters' own would be a line for each dash.
pub(crate) struct Dashed<C>(pub(crate) PathElement<C>);

impl<'a, C> PointCollection<'a, C> for &'a Dashed<C> {
    type Point = &'a C;
    type IntoIter = &'a [C];

    fn point_iter(self) -> &'a [C] {
        self.0.point_iter()
    }
}

impl<C> Drawable<Scene> for Dashed<C> {
    fn draw<I: Iterator<Item = BackendCoord>>(
        &self,
        points: I,
        scene: &mut Scene,
        size: (u32, u32),
    ) -> Drawn {
        let before = scene.shapes.len();
        self.0.draw(points, scene, size)?;
        if let [Shape::Line(_, stroke)] = &mut scene.shapes[before..] {
            stroke.dashed = true;
        }
        Ok(())
    }
}
