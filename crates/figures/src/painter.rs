//! From marks to shapes.

use std::collections::BTreeSet;

use crate::font::Font;
use crate::scale::Scale;
use crate::scene::{Image, Point, Rect, Shape, Stroke, Text};
use crate::{Colour, Mark, Scene, Style, Symbol};

pub(crate) const GUIDE: Stroke = Stroke {
    colour: Colour::hex(0x666666),
    width: 1.0,
    dashed: true,
};
pub(crate) const SHADE: Colour = Colour::hex(0xE9E9E9);
const HOLE: Colour = Colour::hex(0xC4C4C4);
/// On a longer line the symbols would run together.
const MOST_SYMBOLS: usize = 40;

/// Draws the marks of one panel.
pub(crate) struct Painter<'a> {
    pub(crate) scene: &'a mut Scene,
    pub(crate) area: Rect,
    pub(crate) x: Scale,
    pub(crate) y: Scale,
    pub(crate) y_runs_down: bool,
}

impl Painter<'_> {
    /// Returns `None`, having drawn what it could, if a coordinate cannot be shown.
    pub(crate) fn draw(&mut self, mark: &Mark) -> Option<()> {
        let Rect {
            left,
            top,
            right,
            bottom,
        } = self.area;
        match mark {
            Mark::Line(points, style) => self.line(points, *style),
            Mark::Band(triples, colour) => self.band(triples, *colour),
            Mark::Box { x, values, colour } => self.box_and_whiskers(*x, values, *colour)?,
            Mark::Interval { at, ends, colour } => self.interval(*at, *ends, *colour)?,
            Mark::Dot { at, radius, colour } => {
                let edge = Stroke::solid(colour.mix(Colour::INK, 0.45), 0.5);
                let radius = Some(radius.clamp(0.0, 12.0)).filter(|radius| *radius > 0.0)?;
                self.scene.symbol(
                    Symbol::Circle,
                    self.place(*at)?,
                    radius,
                    *colour,
                    Some(edge),
                );
            }
            Mark::Target(x, y) => target(self.scene, self.place((*x, *y))?),
            Mark::Bar { x, height, colour } => {
                let bar = Rect::spanning(self.place((x.0, 0.0))?, self.place((x.1, *height))?);
                let gap = (bar.width() > 3.0).then_some(Stroke::solid(Colour::WHITE, 0.5));
                self.scene.rect(bar, Some(*colour), gap);
            }
            Mark::Tile { at, colour, text } => self.tile(*at, *colour, text)?,
            Mark::Raster { columns, cells } => self.raster(*columns, cells)?,
            Mark::Rug(xs, colour) => self.rug(xs, *colour),
            Mark::Flag(x, text) => {
                let text = Font::NOTE.shorten(text, 60.0);
                self.scene.text(Text::centred(
                    &text,
                    (self.across(*x)?, top + 9.0),
                    Font::NOTE,
                ));
            }
            Mark::Horizontal(y) => {
                let y = self.up(*y)?;
                self.scene.line((left, y), (right, y), GUIDE);
            }
            Mark::Vertical(x) => {
                let x = self.across(*x)?;
                self.scene.line((x, bottom), (x, top), GUIDE);
            }
            Mark::Diagonal => self.scene.line((left, bottom), (right, top), GUIDE),
            Mark::Shade(corners) => {
                let corners: Option<_> = corners.iter().map(|&corner| self.place(corner)).collect();
                self.scene
                    .shapes
                    .push(Shape::Polygon(corners?, Some(SHADE), None));
            }
        }
        Some(())
    }

    /// Values beyond an axis with limits are held at its ends.
    fn across(&self, x: f64) -> Option<f64> {
        Some(self.area.left + self.x.share(x)?.clamp(0.0, 1.0) * self.area.width())
    }

    fn up(&self, y: f64) -> Option<f64> {
        let distance = self.y.share(y)?.clamp(0.0, 1.0) * self.area.height();
        Some(if self.y_runs_down {
            self.area.top + distance
        } else {
            self.area.bottom - distance
        })
    }

    fn place(&self, (x, y): Point) -> Option<Point> {
        Some((self.across(x)?, self.up(y)?))
    }

    fn line(&mut self, points: &[Point], style: Style) {
        let placed: Vec<_> = points.iter().map(|&point| self.place(point)).collect();
        for stretch in placed.split(Option::is_none) {
            let stretch: Vec<Point> = stretch.iter().flatten().copied().collect();
            let symbol = match stretch.len() {
                1 => style.symbol.or(Some(Symbol::Circle)),
                _ => style.symbol.filter(|_| points.len() <= MOST_SYMBOLS),
            };
            series(self.scene, &stretch, &stretch, Style { symbol, ..style });
        }
    }

    fn band(&mut self, triples: &[[f64; 3]], colour: Colour) {
        let edges = |&[x, low, high]: &[f64; 3]| self.place((x, low)).zip(self.place((x, high)));
        let placed: Vec<_> = triples.iter().map(edges).collect();
        for stretch in placed.split(Option::is_none) {
            let (lower, upper): (Vec<Point>, Vec<Point>) =
                stretch.iter().flatten().copied().unzip();
            match lower.len() {
                0 => {}
                1 => self.scene.line(
                    lower[0],
                    upper[0],
                    Stroke::solid(colour.with_opacity(0.3), 5.0),
                ),
                _ => {
                    let outline = lower.into_iter().chain(upper.into_iter().rev()).collect();
                    self.scene.shapes.push(Shape::Polygon(
                        outline,
                        Some(colour.with_opacity(0.16)),
                        None,
                    ));
                }
            }
        }
    }

    fn box_and_whiskers(&mut self, x: f64, values: &[f64], colour: Colour) -> Option<()> {
        let centre = self.across(x)?;
        let half = (0.66 * (self.across(x + 0.5)? - centre)).min(19.0);
        let mut sorted: Vec<f64> = values
            .iter()
            .copied()
            .filter(|value| !value.is_nan())
            .collect();
        sorted.sort_by(f64::total_cmp);
        // Infinite values keep their ranks, and their part of the box runs to the frame.
        let edge = |value: f64| {
            if value < 0.0 {
                self.area.bottom
            } else {
                self.area.top
            }
        };
        let height =
            |level| quantile(&sorted, level).map(|y| self.up(y).unwrap_or_else(|| edge(y)));
        let [low, lower, median, upper, high] = [
            height(0.0)?,
            height(0.25)?,
            height(0.5)?,
            height(0.75)?,
            height(1.0)?,
        ];
        if !sorted.iter().any(|value| value.is_finite()) {
            return None;
        }
        let edge = Stroke::solid(colour.mix(Colour::INK, 0.55), 1.0);
        self.whisker(centre, (low, high), half / 2.0, edge);
        let body = Rect::spanning((centre - half, lower), (centre + half, upper));
        self.scene
            .rect(body, Some(colour.mix(Colour::WHITE, 0.2)), Some(edge));
        self.scene.line(
            (body.left, median),
            (body.right, median),
            Stroke { width: 1.8, ..edge },
        );
        Some(())
    }

    fn interval(&mut self, at: Point, ends: (f64, f64), colour: Colour) -> Option<()> {
        let at = self.place(at)?;
        if let Some(ends) = self.up(ends.0).zip(self.up(ends.1)) {
            self.whisker(at.0, ends, 4.5, Stroke::solid(colour, 1.6));
        }
        self.scene.symbol(
            Symbol::Circle,
            at,
            4.0,
            colour,
            Some(Stroke::solid(Colour::WHITE, 0.6)),
        );
        Some(())
    }

    fn whisker(&mut self, x: f64, (low, high): (f64, f64), half_cap: f64, stroke: Stroke) {
        self.scene.line((x, low), (x, high), stroke);
        for y in [low, high] {
            self.scene
                .line((x - half_cap, y), (x + half_cap, y), stroke);
        }
    }

    fn tile(&mut self, (x, y): Point, colour: Colour, text: &str) -> Option<()> {
        let tile = Rect::spanning(
            self.place((x - 0.5, y - 0.5))?,
            self.place((x + 0.5, y + 0.5))?,
        );
        self.scene
            .rect(tile, Some(colour), Some(Stroke::solid(Colour::WHITE, 1.0)));
        // A shortened number would mislead, so one without room is left out.
        if Font::NOTE.width(text) <= tile.width() - 2.0 && Font::NOTE.size <= tile.height() {
            self.scene.text(Text {
                colour: colour.contrasting(),
                ..Text::centred(text, tile.centre(), Font::NOTE)
            });
        }
        Some(())
    }

    fn raster(&mut self, columns: usize, cells: &[Option<Colour>]) -> Option<()> {
        let rows = cells.len().checked_div(columns).filter(|&rows| rows > 0)?;
        let from_top = cells.chunks_exact(columns).rev().flatten();
        let cells = from_top.map(|cell| cell.unwrap_or(HOLE).rgb).collect();
        self.scene.shapes.push(Shape::Image(Image {
            area: self.area,
            columns,
            rows,
            cells,
        }));
        Some(())
    }

    fn rug(&mut self, xs: &[f64], colour: Colour) {
        // Thousands of ticks fall on the same half pixels: draw each of those once.
        let half_pixels: BTreeSet<i64> = xs
            .iter()
            .filter_map(|&x| self.across(x))
            .map(|x| (2.0 * x).round() as i64)
            .collect();
        for x in half_pixels.into_iter().map(|x| x as f64 / 2.0 + 0.25) {
            let bottom = self.area.bottom;
            self.scene
                .line((x, bottom), (x, bottom - 7.0), Stroke::solid(colour, 0.5));
        }
    }
}

/// A line along `path` with symbols at `points`.
pub(crate) fn series(scene: &mut Scene, path: &[Point], points: &[Point], style: Style) {
    if path.len() > 1 {
        let stroke = Stroke {
            colour: style.colour,
            width: 1.6,
            dashed: style.dashed,
        };
        scene.shapes.push(Shape::Line(path.to_vec(), stroke));
    }
    if let Some(symbol) = style.symbol {
        for &point in points {
            scene.symbol(symbol, point, 2.9, style.colour, None);
        }
    }
}

pub(crate) fn target(scene: &mut Scene, at: Point) {
    scene.symbol(
        Symbol::Diamond,
        at,
        2.8,
        Colour::WHITE,
        Some(Stroke::solid(Colour::INK, 1.0)),
    );
}

/// Interpolates linearly between order statistics (R's type 7).
fn quantile(sorted: &[f64], level: f64) -> Option<f64> {
    let position = level * sorted.len().checked_sub(1)? as f64;
    let (below, above) = (sorted[position as usize], sorted[position.ceil() as usize]);
    let share = position.fract();
    Some(if below == above {
        below
    } else {
        (1.0 - share) * below + share * above
    })
}

#[cfg(test)]
mod tests {
    use super::quantile;

    #[test]
    fn quartiles_interpolate() {
        let sample = [1.0, 2.0, 4.0, f64::INFINITY];
        assert_eq!(quantile(&sample, 0.25), Some(1.75));
        assert_eq!(quantile(&sample, 0.5), Some(3.0));
        assert_eq!(quantile(&sample, 1.0), Some(f64::INFINITY));
        assert_eq!(quantile(&[], 0.5), None);
    }
}
