//! Legends and colour bars.

use plotters::prelude::Rectangle;
use plotters_backend::text_anchor::{HPos, VPos};

use crate::backend::{Page, spot};
use crate::font::Font;
use crate::frame::{Frame, YParts, border};
use crate::painter::{SHADE, SYMBOL_RADIUS, guide, line, note, stipple, symbol, target};
use crate::scale::Scale;
use crate::scene::{Point, Rect};
use crate::{Axis, Colour, ColourScale, Mark, Panel, Style, Symbol};

const KEY_WIDTH: f64 = 24.0;
const KEY_GAP: f64 = 6.0;
const COLUMN_GAP: f64 = 20.0;
const ROW_HEIGHT: f64 = 17.0;

/// The picture beside an entry of a legend, named after the [`Mark`](crate::Mark) it explains.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Key {
    /// A line with its symbol.
    Line(Style),
    /// A filled rectangle.
    Bar(Colour),
    /// A disc.
    Dot(Colour),
    /// A hollow diamond.
    Target,
    /// A small dot.
    Stipple,
    /// A few characters.
    Flag(String),
    /// A dashed line.
    Guide,
    /// A shaded area.
    Shade,
}

/// Draws the entries in the fewest rows that fit `width`, hanging from `top`.
pub(crate) fn draw_keys(page: &Page, entries: &[(Key, String)], (centre, top): Point, width: f64) {
    let indent = KEY_WIDTH + KEY_GAP;
    let labels: Vec<String> = entries
        .iter()
        .map(|(_, label)| Font::TICK.shorten(label, width - indent))
        .collect();
    let column_width = |labels: &[String]| indent + Font::TICK.widest(labels) + COLUMN_GAP;
    let total = |rows: usize| labels.chunks(rows).map(column_width).sum::<f64>() - COLUMN_GAP;
    let rows = (1..labels.len())
        .find(|&rows| total(rows) <= width)
        .unwrap_or(labels.len().max(1));

    let mut left = centre - total(rows) / 2.0;
    for (entries, labels) in entries.chunks(rows).zip(labels.chunks(rows)) {
        for (row, ((key, _), label)) in entries.iter().zip(labels).enumerate() {
            let y = top + (row as f64 + 0.5) * ROW_HEIGHT;
            draw_key(page, key, (left + KEY_WIDTH / 2.0, y));
            let style = Font::TICK.style(Colour::INK, HPos::Left, VPos::Center);
            let _ = page.root.draw_text(label, &style, spot((left + indent, y)));
        }
        left += column_width(labels);
    }
}

fn draw_key(Page { root, .. }: &Page, key: &Key, (x, y): Point) -> Option<()> {
    let at = spot((x, y));
    let ends = [-0.5, 0.5].map(|side| spot((x + side * KEY_WIDTH, y)));
    let corners = [(x - 8.0, y - 5.0), (x + 8.0, y + 5.0)].map(spot);
    let swatch = |style| root.draw(&Rectangle::new(corners, style)).ok();
    match key {
        Key::Line(style) => {
            line(root, &ends, *style)?;
            symbol(root, style.symbol?, at, SYMBOL_RADIUS, style.colour, None)
        }
        Key::Bar(colour) => swatch(colour.fill()),
        Key::Dot(colour) => symbol(root, Symbol::Circle, at, 4.0, *colour, None),
        Key::Target => target(root, at),
        Key::Stipple => stipple(root, at),
        Key::Flag(text) => root
            .draw(&note(text, at, KEY_WIDTH + KEY_GAP, Colour::INK))
            .ok(),
        Key::Guide => root.draw(&guide(ends)).ok(),
        Key::Shade => swatch(SHADE.fill()).and(swatch(border())),
    }
}

/// Draws a horizontal bar that hangs from `top`, and returns its height with its labels.
pub(crate) fn draw_colour_bar(
    page: &Page,
    colours: &ColourScale,
    label: &str,
    (centre, top): Point,
) -> f64 {
    let area = Rect::new(((centre - 150.0).round(), top.round()), 300.0, 11.0);
    let mut bar = Panel::new("", colours.axis(), Axis::bare());
    let steps = ColourScale::STEPS;
    let cells = (0..=steps).map(|step| Some(colours.at_share(step as f64 / steps as f64)));
    bar.add(Mark::Raster {
        columns: steps + 1,
        cells: cells.collect(),
    });
    let [x, y] = [&bar.x, &bar.y].map(|axis| Scale::covering(axis, &[], 0.0));
    let parts = YParts {
        numbers: false,
        label: false,
    };
    Frame::new(&bar, x, y, (area.width(), area.height())).draw(page, area, parts, 0.0);
    let label_top = area.bottom + 23.0;
    let lines = Font::LABEL.wrap(label, 440.0, 4);
    label_top + page.paragraph(&lines, (centre, label_top), Font::LABEL) - top
}
