//! Legends and colour bars.

use crate::font::Font;
use crate::frame::{BORDER, TICK_LENGTH};
use crate::painter::{self, GUIDE, SHADE};
use crate::scale::Scale;
use crate::scene::{Anchor, Image, Point, Rect, Shape, Text};
use crate::ticks::{Direction, ticks};
use crate::{Axis, Colour, ColourScale, Scene, Style, Symbol};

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
    /// A few characters.
    Flag(String),
    /// A dashed line.
    Guide,
    /// A shaded area.
    Shade,
}

/// Draws the entries in the fewest rows that fit `width`, hanging from `top`.
pub(crate) fn draw_keys(
    scene: &mut Scene,
    entries: &[(Key, String)],
    (centre, top): Point,
    width: f64,
) {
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
            draw_key(scene, key, (left + KEY_WIDTH / 2.0, y));
            scene.text(Text {
                anchor: Anchor::Start,
                ..Text::centred(label, (left + indent, y), Font::TICK)
            });
        }
        left += column_width(labels);
    }
}

fn draw_key(scene: &mut Scene, key: &Key, at: Point) {
    let ends = [
        (at.0 - KEY_WIDTH / 2.0, at.1),
        (at.0 + KEY_WIDTH / 2.0, at.1),
    ];
    let swatch = Rect::new((at.0 - 8.0, at.1 - 5.0), 16.0, 10.0);
    match key {
        Key::Line(style) => painter::series(scene, &ends, &[at], *style),
        Key::Bar(colour) => scene.rect(swatch, Some(*colour), None),
        Key::Dot(colour) => scene.symbol(Symbol::Circle, at, 4.0, *colour, None),
        Key::Target => painter::target(scene, at),
        Key::Flag(text) => scene.text(Text::centred(
            &Font::NOTE.shorten(text, KEY_WIDTH + KEY_GAP),
            at,
            Font::NOTE,
        )),
        Key::Guide => scene.line(ends[0], ends[1], GUIDE),
        Key::Shade => scene.rect(swatch, Some(SHADE), Some(BORDER)),
    }
}

/// Draws a horizontal bar that hangs from `top`, and returns its height with its labels.
pub(crate) fn draw_colour_bar(
    scene: &mut Scene,
    colours: &ColourScale,
    label: &str,
    (centre, top): Point,
) -> f64 {
    let area = Rect::new(((centre - 150.0).round(), top.round()), 300.0, 11.0);
    let steps = ColourScale::STEPS;
    let cells = (0..=steps)
        .map(|step| colours.at_share(step as f64 / steps as f64).rgb)
        .collect();
    scene.shapes.push(Shape::Image(Image {
        area,
        columns: steps + 1,
        rows: 1,
        cells,
    }));
    scene.rect(area, None, Some(BORDER));
    let scale = Scale::linear(colours.range);
    for tick in ticks(
        &Axis::linear(""),
        scale,
        area.width(),
        Direction::Horizontal,
    ) {
        let x = area.left + tick.share * area.width();
        scene.line((x, area.bottom), (x, area.bottom + TICK_LENGTH), BORDER);
        scene.text(Text::centred(
            &tick.label,
            (x, area.bottom + 13.0),
            Font::TICK,
        ));
    }
    let label_top = area.bottom + 23.0;
    let lines = Font::LABEL.wrap(label, 440.0, 3);
    label_top + scene.paragraph(&lines, (centre, label_top), Font::LABEL) - top
}
