//! From marks to the series and elements of plotters.

use std::collections::BTreeSet;

use plotters::coord::CoordTranslate;
use plotters::prelude::{
    Cartesian2d, ChartContext, Circle, DrawingArea, EmptyElement, ErrorBar, PathElement, Polygon,
    Ranged, Rectangle, ShapeStyle, Text,
};
use plotters_backend::text_anchor::{HPos, VPos};

use crate::backend::{Dashed, Page, pixels, spot, units};
use crate::font::Font;
use crate::ruler::Ruler;
use crate::scene::{Image, Point, Rect, Shape};
use crate::{Colour, Mark, Scene, Style, Symbol};

pub(crate) const SHADE: Colour = Colour::hex(0xE9E9E9);
const LINE_WIDTH: f64 = 1.6;
pub(crate) const SYMBOL_RADIUS: f64 = 2.9;
const WHISKER: Colour = Colour::hex(0x444444);
const HOLE: Colour = Colour::hex(0xC4C4C4);
/// On a longer line the symbols would run together.
const MOST_SYMBOLS: usize = 40;

/// Draws the marks of one panel. Each method returns `None`, having drawn what it could, if a
/// coordinate cannot be shown.
pub(crate) struct Painter<'a> {
    pub(crate) page: &'a Page,
    pub(crate) area: Rect,
    pub(crate) chart: ChartContext<'a, Scene, Cartesian2d<Ruler, Ruler>>,
}

impl Painter<'_> {
    pub(crate) fn draw(&mut self, mark: &Mark) -> Option<()> {
        let plot = &self.chart.plotting_area().clone();
        let (across, up) = (plot.as_coord_spec().x_spec(), plot.as_coord_spec().y_spec());
        let [(left, right), (bottom, top)] =
            [across, up].map(|axis| (axis.range().start, axis.range().end));
        let x = |x: f64| across.shows(x).then_some(x);
        let y = |y: f64| up.shows(y).then_some(y);
        let place = |at: Point| x(at.0).zip(y(at.1));
        match mark {
            Mark::Line(points, style) => {
                let mut stretches = points.split(|&at| place(at).is_none());
                stretches.try_for_each(|stretch| self.line(stretch, points.len(), *style))
            }
            Mark::Band(triples, colour) => {
                let mut stretches =
                    triples.split(|&[at, low, high]| place((at, low)).and(y(high)).is_none());
                stretches.try_for_each(|stretch| self.band(stretch, *colour))
            }
            Mark::Box {
                x: at,
                values,
                colour,
            } => self.box_and_whiskers(x(*at)?, values, *colour),
            Mark::Interval { at, ends, colour } => {
                let (at, pen) = (place(*at)?, colour.pen(LINE_WIDTH).filled());
                let width = units(8.0) as u32;
                match y(ends.0).zip(y(ends.1)) {
                    Some((low, high)) => {
                        plot.draw(&ErrorBar::new_vertical(at.0, low, at.1, high, pen, width))
                    }
                    None => plot.draw(&Circle::new(at, units(4.0), pen)),
                }
                .and(plot.draw(&Circle::new(at, units(4.0), Colour::WHITE.pen(0.6))))
                .ok()
            }
            Mark::Whisker { x: edges, ends } => self.whisker((x(edges.0)?, x(edges.1)?), *ends),
            Mark::Span { at, ends, colour } => {
                let (at, pen) = (place(*at)?, colour.pen(LINE_WIDTH));
                // An end beyond the limits of the axis runs to the frame.
                if !ends.0.is_nan() && !ends.1.is_nan() {
                    let ends = [ends.0, ends.1].map(|end| (end, at.1));
                    plot.draw(&PathElement::new(ends, pen)).ok()?;
                    for (end, outwards) in ends.into_iter().zip([-1.0, 1.0]) {
                        if across.cuts(end.0) {
                            self.arrowhead(end, (outwards, 0.0), 4.0, *colour)?;
                        }
                    }
                }
                symbol(plot, Symbol::Circle, at, 3.6, *colour, None)
            }
            Mark::Stipple(points) => {
                let mut shown = points.iter().filter_map(|&at| place(at));
                shown.try_for_each(|at| stipple(plot, at))
            }
            Mark::Dot { at, radius, colour } => {
                let radius = Some(radius.clamp(0.0, 12.0)).filter(|radius| *radius > 0.0)?;
                let edge = Some(colour.mix(Colour::INK, 0.45).pen(0.5));
                symbol(plot, Symbol::Circle, place(*at)?, radius, *colour, edge)
            }
            Mark::Target(x, y) => target(plot, place((*x, *y))?),
            Mark::Bar { x, height, colour } => {
                let corners = [place((x.0, 0.0))?, place((x.1, *height))?];
                plot.draw(&Rectangle::new(corners, colour.fill())).ok()?;
                (self.extent(corners).0 > 3.0)
                    .then(|| plot.draw(&Rectangle::new(corners, Colour::WHITE.pen(0.5))))?
                    .ok()
            }
            Mark::Tile { at, colour, text } => {
                let corners = [
                    place((at.0 - 0.5, at.1 - 0.5))?,
                    place((at.0 + 0.5, at.1 + 0.5))?,
                ];
                let styles = [colour.fill(), Colour::WHITE.pen(1.0)];
                self.chart
                    .draw_series(styles.map(|style| Rectangle::new(corners, style)))
                    .ok()?;
                // A shortened number would mislead, so one without room is left out.
                let (width, height) = self.extent(corners);
                let fits = Font::NOTE.width(text) <= width - 2.0 && Font::NOTE.size <= height;
                fits.then(|| plot.draw(&note(text, *at, width, colour.contrasting())))?
                    .ok()
            }
            Mark::Raster { columns, cells } => {
                let rows = cells.len().checked_div(*columns).filter(|&rows| rows > 0)?;
                let from_top = cells.chunks_exact(*columns).rev().flatten();
                let cells = from_top.map(|cell| cell.unwrap_or(HOLE).rgb).collect();
                self.page.add(Shape::Image(Image {
                    area: self.area,
                    columns: *columns,
                    rows,
                    cells,
                }));
                Some(())
            }
            Mark::Rug(xs, colour) => {
                // Thousands of ticks fall on the same half pixels: draw each of those once.
                let half = units(0.5);
                let places = xs
                    .iter()
                    .filter_map(|&at| Some(plot.map_coordinate(&(x(at)?, bottom)).0));
                let halves: BTreeSet<_> = places
                    .map(|at| (at + half / 2) / half * half + half / 2)
                    .collect();
                let foot = spot((0.0, self.area.bottom)).1;
                let tick =
                    |at| PathElement::new([(at, foot), (at, foot - units(7.0))], colour.pen(0.5));
                halves
                    .into_iter()
                    .try_for_each(|at| self.page.root.draw(&tick(at)))
                    .ok()
            }
            Mark::Flag(at, text) => {
                let flag = note(text, (0, units(9.0)), 60.0, Colour::INK);
                plot.draw(&(EmptyElement::at((x(*at)?, top)) + flag)).ok()
            }
            Mark::Horizontal(at) => plot.draw(&guide([(left, y(*at)?), (right, *at)])).ok(),
            Mark::Vertical(at) => plot.draw(&guide([(x(*at)?, bottom), (*at, top)])).ok(),
            Mark::Diagonal => plot.draw(&guide([(left, bottom), (right, top)])).ok(),
            Mark::Strip(from, to) => {
                let corners = [(left, y(*from)?), (right, y(*to)?)];
                plot.draw(&Rectangle::new(corners, SHADE.fill())).ok()
            }
            Mark::Shade(corners) => {
                let corners: Option<Vec<_>> = corners.iter().map(|&corner| place(corner)).collect();
                plot.draw(&Polygon::new(corners?, SHADE.fill())).ok()
            }
        }
    }

    /// The width and height between two points, in pixels.
    fn extent(&self, corners: [Point; 2]) -> (f64, f64) {
        let [from, to] = corners.map(|at| self.chart.backend_coord(&at));
        (pixels(from.0.abs_diff(to.0)), pixels(from.1.abs_diff(to.1)))
    }

    fn whisker(&self, edges: (f64, f64), (low, high): (f64, f64)) -> Option<()> {
        if low.is_nan() || high.is_nan() {
            return None;
        }
        let (plot, middle) = (self.chart.plotting_area(), edges.0.midpoint(edges.1));
        // The whisker of a narrow bar is finer, so that the bar still shows.
        let bar_width = self.extent([(edges.0, low), (edges.1, low)]).0;
        let pen = WHISKER.pen((bar_width / 10.0).clamp(0.2, 1.0));
        let half_cap = (bar_width / 5.0).min(3.0);
        plot.draw(&PathElement::new([(middle, low), (middle, high)], pen))
            .ok()?;
        for (end, downwards) in [(low, 1.0), (high, -1.0)] {
            if plot.as_coord_spec().y_spec().cuts(end) {
                self.arrowhead((middle, end), (0.0, downwards), 1.0 + half_cap, WHISKER)?;
            } else {
                let cap = PathElement::new([(-units(half_cap), 0), (units(half_cap), 0)], pen);
                plot.draw(&(EmptyElement::at((middle, end)) + cap)).ok()?;
            }
        }
        Some(())
    }

    /// A triangle whose `tip` is held at the frame. Its direction is a unit vector on the page.
    fn arrowhead(
        &self,
        tip: Point,
        (right, down): Point,
        half_width: f64,
        colour: Colour,
    ) -> Option<()> {
        let corner = |side: f64| {
            let offset = (side * down - 2.0 * right, side * right - 2.0 * down);
            (units(half_width * offset.0), units(half_width * offset.1))
        };
        let triangle = Polygon::new([(0, 0), corner(-1.0), corner(1.0)], colour.fill());
        self.chart
            .plotting_area()
            .draw(&(EmptyElement::at(tip) + triangle))
            .ok()
    }

    /// An unbroken `stretch` of a line of `length` points.
    fn line(&self, stretch: &[Point], length: usize, style: Style) -> Option<()> {
        let plot = self.chart.plotting_area();
        line(plot, stretch, style)?;
        let shape = match stretch.len() {
            1 => style.symbol.or(Some(Symbol::Circle)),
            _ => style.symbol.filter(|_| length <= MOST_SYMBOLS),
        };
        let mut symbols = stretch.iter().filter_map(|&at| Some((shape?, at)));
        symbols
            .try_for_each(|(shape, at)| symbol(plot, shape, at, SYMBOL_RADIUS, style.colour, None))
    }

    fn band(&self, stretch: &[[f64; 3]], colour: Colour) -> Option<()> {
        let lower = stretch.iter().map(|&[x, low, _]| (x, low));
        let outline: Vec<_> = lower
            .chain(stretch.iter().rev().map(|&[x, _, high]| (x, high)))
            .collect();
        let plot = self.chart.plotting_area();
        let (stroke, area) = (colour.with_opacity(0.3), colour.with_opacity(0.16));
        match stretch.len() {
            0 | 1 => plot.draw(&PathElement::new(outline, stroke.pen(5.0))).ok(),
            _ => plot.draw(&Polygon::new(outline, area.fill())).ok(),
        }
    }

    /// plotters' own box has Tukey's fences, single precision and no fill.
    fn box_and_whiskers(&self, x: f64, values: &[f64], colour: Colour) -> Option<()> {
        values.iter().find(|value| value.is_finite())?;
        let mut sorted = values.to_vec();
        sorted.retain(|value| !value.is_nan());
        sorted.sort_by(f64::total_cmp);
        // Infinite values keep their ranks, and their part of the box runs to the frame.
        let median = (x, quantile(&sorted, 0.5)?);
        let below = |y| self.chart.backend_coord(&(x, y)).1 - self.chart.backend_coord(&median).1;
        let [low, lower, upper, high] =
            [0.0, 0.25, 0.75, 1.0].map(|level| quantile(&sorted, level).map_or(0, below));
        let half = units((0.66 * self.extent([median, (x + 0.5, median.1)]).0).min(19.0));
        let edge = colour.mix(Colour::INK, 0.55);
        let body = [(-half, upper), (half, lower)];
        let bar = |y, half: i32, width| PathElement::new([(-half, y), (half, y)], edge.pen(width));
        let whole = EmptyElement::at(median)
            + PathElement::new([(0, low), (0, high)], edge.pen(1.0))
            + bar(low, half / 2, 1.0)
            + bar(high, half / 2, 1.0)
            + Rectangle::new(body, colour.mix(Colour::WHITE, 0.2).fill())
            + Rectangle::new(body, edge.pen(1.0))
            + bar(0, half, 1.8);
        self.chart.plotting_area().draw(&whole).ok()
    }
}

pub(crate) fn line<C: CoordTranslate<From: Copy>>(
    area: &DrawingArea<Scene, C>,
    points: &[C::From],
    style: Style,
) -> Option<()> {
    let path = PathElement::new(points, style.colour.pen(LINE_WIDTH));
    match style.dashed {
        true => area.draw(&Dashed(path)).ok(),
        false => area.draw(&path).ok(),
    }
}

pub(crate) fn guide<C>(ends: [C; 2]) -> Dashed<C> {
    Dashed(PathElement::new(ends, Colour::hex(0x666666).pen(1.0)))
}

/// A few characters, centred and at most `width` pixels wide.
pub(crate) fn note<C>(text: &str, at: C, width: f64, colour: Colour) -> Text<'static, C, String> {
    let style = Font::NOTE.style(colour, HPos::Center, VPos::Center);
    Text::new(Font::NOTE.shorten(text, width), at, style)
}

pub(crate) fn symbol<C: CoordTranslate<From: Copy + 'static>>(
    area: &DrawingArea<Scene, C>,
    shape: Symbol,
    at: C::From,
    radius: f64,
    fill: Colour,
    edge: Option<ShapeStyle>,
) -> Option<()> {
    let scaled = |&(x, y): &Point| (units(radius * x), units(radius * y));
    let corners: Vec<_> = shape.corners().iter().map(scaled).collect();
    let Some(&first) = corners.first() else {
        return std::iter::once(fill.fill())
            .chain(edge)
            .try_for_each(|style| area.draw(&Circle::new(at, units(radius), style)))
            .ok();
    };
    area.draw(&(EmptyElement::at(at) + Polygon::new(&corners[..], fill.fill())))
        .ok()?;
    let outline =
        |pen| EmptyElement::at(at) + PathElement::new([&corners[..], &[first]].concat(), pen);
    edge.map_or(Ok(()), |pen| area.draw(&outline(pen))).ok()
}

pub(crate) fn target<C: CoordTranslate<From: Copy + 'static>>(
    area: &DrawingArea<Scene, C>,
    at: C::From,
) -> Option<()> {
    let edge = Some(Colour::INK.pen(1.0));
    symbol(area, Symbol::Diamond, at, 2.8, Colour::WHITE, edge)
}

pub(crate) fn stipple<C: CoordTranslate<From: Copy + 'static>>(
    area: &DrawingArea<Scene, C>,
    at: C::From,
) -> Option<()> {
    let edge = Some(Colour::WHITE.pen(0.6));
    symbol(area, Symbol::Circle, at, 1.7, Colour::INK, edge)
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
