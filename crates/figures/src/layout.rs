//! Arranging the panels of a chart on the page.

use crate::backend::Page;
use crate::font::Font;
use crate::frame::{Frame, YParts};
use crate::scale::{Scale, extent};
use crate::scene::Rect;
use crate::{Chart, Mark, Panel, Scene, Sharing, legend};

/// At this width the smallest text is 6 points when the figure spans a journal page.
const PAGE_WIDTH: f64 = 920.0;
/// Headings and legends may be this wide even where the panels are narrower.
const LEAST_TEXT_WIDTH: f64 = 540.0;
const GUTTER: f64 = 14.0;
/// A panel whose data fill less than this share of a common axis counts as flattened.
const LEAST_FILL: f64 = 0.3;
/// The share of a y axis kept free for flags.
const FLAG_ROOM: f64 = 0.07;

pub(crate) fn draw(chart: &Chart) -> Scene {
    let grid = Grid::new(chart);
    let page = Page::new(&chart.description);
    let (columns, width) = grid.columns();
    let centre = columns
        .first()
        .map_or(0.0, |first| first.left.midpoint(width));
    let text_width = width.max(LEAST_TEXT_WIDTH);

    let heading = Font::HEADING.wrap(&chart.title, text_width, 3);
    let mut top = page.paragraph(&heading, (centre, 0.0), Font::HEADING);
    if !heading.is_empty() {
        top += GUTTER;
    }
    for row in grid.frames.chunks(columns.len().max(1)) {
        top = (top + largest(row.iter().map(Frame::room_above))).round();
        for (index, (frame, column)) in row.iter().zip(&columns).enumerate() {
            let area = Rect::new((column.left, top), grid.size.0, grid.size.1);
            frame.draw(&page, area, grid.y_parts(index), column.margin);
        }
        top += grid.size.1 + largest(row.iter().map(Frame::room_below)) + GUTTER;
    }
    if let Some((scale, label)) = &chart.colour_bar {
        top += legend::draw_colour_bar(&page, scale, label, (centre, top)) + GUTTER;
    }
    legend::draw_keys(&page, &chart.legend, (centre, top), text_width);
    page.finish()
}

struct Grid<'a> {
    frames: Vec<Frame<'a>>,
    size: (f64, f64),
    /// What the panels after the first column show of their y axis.
    inner_parts: YParts,
}

struct Column {
    /// The left edge of the frames.
    left: f64,
    /// The room before it, for the y axis.
    margin: f64,
}

impl<'a> Grid<'a> {
    fn new(chart: &'a Chart) -> Self {
        let side = |pixels: f64| {
            if pixels > 20.0 {
                pixels.min(4000.0).round()
            } else {
                20.0
            }
        };
        let size = (side(chart.panel_size.0), side(chart.panel_size.1));
        let panels = &chart.panels;
        let (xs, ys): (Vec<Vec<f64>>, Vec<Vec<f64>>) = panels
            .iter()
            .map(|panel| panel.marks.iter().flat_map(Mark::reach).unzip())
            .unzip();
        let all_ys = ys.concat();
        let same_axis = panels.windows(2).all(|pair| pair[0].y == pair[1].y);
        let shared = same_axis
            && match chart.sharing {
                Sharing::Auto => !sharing_flattens(panels, &ys, &all_ys),
                Sharing::Shared => true,
                Sharing::Free => false,
            };
        let mut marks = panels.iter().flat_map(|panel| &panel.marks);
        let headroom = if marks.any(|mark| matches!(mark, Mark::Flag(..))) {
            FLAG_ROOM
        } else {
            0.0
        };
        let frame = |(index, panel): (usize, &'a Panel)| {
            let x = Scale::covering(&panel.x, &xs[index], 0.0);
            let covered = if shared { &all_ys } else { &ys[index] };
            let y = Scale::covering(&panel.y, covered, headroom);
            Frame::new(panel, x, y, size)
        };
        let same_label = panels
            .windows(2)
            .all(|pair| pair[0].y.label == pair[1].y.label);
        Self {
            frames: panels.iter().enumerate().map(frame).collect(),
            size,
            inner_parts: YParts {
                numbers: !shared,
                label: !same_label,
            },
        }
    }

    fn y_parts(&self, column: usize) -> YParts {
        YParts {
            numbers: column == 0 || self.inner_parts.numbers,
            label: column == 0 || self.inner_parts.label,
        }
    }

    /// The columns that give the fewest rows, filled evenly, and their total width.
    fn columns(&self) -> (Vec<Column>, f64) {
        let count = self.frames.len();
        let fits = |&columns: &usize| self.arrange(columns).1 <= PAGE_WIDTH;
        let most = (1..=count.min(8)).rev().find(fits).unwrap_or(1);
        self.arrange(count.div_ceil(count.div_ceil(most).max(1)))
    }

    fn arrange(&self, count: usize) -> (Vec<Column>, f64) {
        let overhang = largest(self.frames.iter().map(|frame| frame.overhang(self.size.0)));
        let mut columns = Vec::new();
        let mut right = 0.0;
        for index in 0..count {
            let frames = self.frames.iter().skip(index).step_by(count);
            let margin = largest(frames.map(|frame| frame.room_left(self.y_parts(index))));
            let gap = if index == 0 {
                margin
            } else {
                (margin + GUTTER).max(2.0 * overhang + GUTTER)
            };
            let left = (right + gap).round();
            columns.push(Column { left, margin });
            right = left + self.size.0;
        }
        (columns, right)
    }
}

fn sharing_flattens(panels: &[Panel], ys: &[Vec<f64>], all_ys: &[f64]) -> bool {
    let axis = panels.first().map(|panel| &panel.y);
    let Some(axis) = axis.filter(|axis| axis.limits.is_none()) else {
        return false;
    };
    let span = |values: &[f64]| extent(axis, values).map(|(low, high)| high - low);
    let least = LEAST_FILL * span(all_ys).unwrap_or(0.0);
    ys.iter()
        .filter_map(|values| span(values))
        .any(|span| span < least)
}

fn largest(lengths: impl Iterator<Item = f64>) -> f64 {
    lengths.fold(0.0, f64::max)
}

#[cfg(test)]
mod tests {
    use crate::scene::{Point, Shape};
    use crate::{Axis, Chart, ColourScale, Key, Mark, Panel, Style};

    /// Two rectangles are apart if their shadows along one of their sides are.
    fn overlap(a: &[Point], b: &[Point]) -> bool {
        let sides = a.windows(2).chain(b.windows(2));
        sides
            .map(|side| (side[1].0 - side[0].0, side[1].1 - side[0].1))
            .all(|(dx, dy)| {
                let shadow = |corners: &[Point]| {
                    let along = corners.iter().map(|(x, y)| x * dx + y * dy);
                    (
                        along.clone().fold(f64::MAX, f64::min),
                        along.fold(f64::MIN, f64::max),
                    )
                };
                shadow(a).0 < shadow(b).1 && shadow(b).0 < shadow(a).1
            })
    }

    #[test]
    fn no_text_overlaps_in_a_crowded_chart() {
        let name = |index: usize| format!("{} {index}", "long name ".repeat(index % 9));
        let panel = |index: usize| {
            let x = match index {
                0..4 => Axis::linear(&name(8)),
                _ => Axis::categories("", (0..30).map(name).collect()),
            };
            let mut panel = Panel::new(&name(index), x, Axis::linear(&name(7)));
            let size = 1000_f64.powi(index as i32 - 4);
            panel.add(Mark::Line(
                vec![(0.0, -size), (size, size)],
                Style::nth(index),
            ));
            panel
        };
        for panels in [0..4, 4..11] {
            let mut chart = Chart::new(panels.map(panel).collect());
            chart.title = name(8).repeat(5);
            chart.legend = (0..20).map(|index| (Key::Guide, name(index))).collect();
            chart.colour_bar = Some((ColourScale::sequential(-1e-9, 1e-9), name(8)));
            let texts: Vec<_> = (chart.draw().shapes.into_iter())
                .filter_map(|shape| {
                    if let Shape::Text(text) = shape {
                        Some(text)
                    } else {
                        None
                    }
                })
                .map(|text| (text.corners(), text.content))
                .collect();
            for (index, (corners, content)) in texts.iter().enumerate() {
                for (other_corners, other) in &texts[..index] {
                    assert!(
                        !overlap(corners, other_corners),
                        "{content:?} overlaps {other:?}"
                    );
                }
            }
        }
    }
}
