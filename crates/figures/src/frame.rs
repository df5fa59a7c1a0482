//! One panel with its title, ticks and labels, and the room that they need.

use std::f64::consts::FRAC_1_SQRT_2;

use plotters::prelude::{ChartBuilder, PathElement, ShapeStyle};
use plotters_backend::text_anchor::{HPos, VPos};

use crate::backend::{Page, spot, units};
use crate::font::Font;
use crate::painter::Painter;
use crate::ruler::Ruler;
use crate::scale::Scale;
use crate::scene::{Anchor, Rect, Shape, Text};
use crate::ticks::{Direction, Tick, ticks};
use crate::{Colour, Panel};

const GRID: Colour = Colour::hex(0xEBEBEB);
/// From the frame to the labels of its ticks, which plotters makes twice the length of a tick.
const TICK_ROOM: f64 = 7.0;
const GAP: f64 = 6.0;

pub(crate) fn border() -> ShapeStyle {
    Colour::hex(0x555555).pen(0.8)
}

/// The parts of a y axis that a panel may leave to its neighbour on the left.
#[derive(Clone, Copy)]
pub(crate) struct YParts {
    pub(crate) numbers: bool,
    pub(crate) label: bool,
}

pub(crate) struct Frame<'a> {
    panel: &'a Panel,
    x: Scale,
    y: Scale,
    x_ticks: Vec<Tick>,
    y_ticks: Vec<Tick>,
    /// The lines of each label on the x axis, unless they only fit slanted.
    upright: Option<Vec<Vec<String>>>,
    title: Vec<String>,
    x_label: Vec<String>,
    y_label: Vec<String>,
}

impl<'a> Frame<'a> {
    pub(crate) fn new(panel: &'a Panel, x: Scale, y: Scale, (width, height): (f64, f64)) -> Self {
        let x_ticks = ticks(&panel.x, x, width, Direction::Horizontal);
        let upright = if panel.x.has_categories() {
            upright_names(&x_ticks, width)
        } else {
            let one_line = |tick: &Tick| vec![tick.label.clone()];
            Some(x_ticks.iter().map(one_line).collect())
        };
        Self {
            panel,
            x,
            y,
            x_ticks,
            y_ticks: ticks(&panel.y, y, height, Direction::Vertical),
            upright,
            title: Font::TITLE.wrap(&panel.title, width + GAP, 4),
            x_label: Font::LABEL.wrap(&panel.x.label, width, 3),
            y_label: Font::LABEL.wrap(&panel.y.label, height + GAP, 3),
        }
    }

    pub(crate) fn room_above(&self) -> f64 {
        room_for(&self.title, Font::TITLE)
    }

    pub(crate) fn room_below(&self) -> f64 {
        self.x_tick_room() + room_for(&self.x_label, Font::LABEL)
    }

    pub(crate) fn room_left(&self, parts: YParts) -> f64 {
        let numbers = if parts.numbers {
            self.y_tick_room()
        } else {
            0.0
        };
        numbers + room_for(self.y_label(parts), Font::LABEL)
    }

    fn y_label(&self, parts: YParts) -> &[String] {
        if parts.label { &self.y_label } else { &[] }
    }

    /// How far the outer labels of the x axis stand out beside a frame of this width.
    pub(crate) fn overhang(&self, width: f64) -> f64 {
        let beyond = |(tick, lines): (&Tick, &Vec<String>)| {
            Font::TICK.widest(lines) / 2.0 - width * tick.share.min(1.0 - tick.share)
        };
        let labels = self.x_ticks.iter().zip(self.upright.iter().flatten());
        labels.map(beyond).fold(0.0, f64::max)
    }

    fn x_tick_room(&self) -> f64 {
        match &self.upright {
            Some(labels) => {
                let lines = labels.iter().map(Vec::len).max();
                lines.map_or(0.0, |lines| {
                    TICK_ROOM + lines as f64 * Font::TICK.line_height()
                })
            }
            None => TICK_ROOM + Font::TICK.size + FRAC_1_SQRT_2 * widest(&self.x_ticks),
        }
    }

    fn y_tick_room(&self) -> f64 {
        if self.y_ticks.is_empty() {
            0.0
        } else {
            TICK_ROOM + widest(&self.y_ticks)
        }
    }

    /// `margin` is the room left of `area`; y labels go to its far side so that a column's align.
    pub(crate) fn draw(&self, page: &Page, area: Rect, parts: YParts, margin: f64) -> Option<()> {
        let left = margin.max(TICK_ROOM);
        let below = self.room_below().max(TICK_ROOM + GAP) - GAP / 2.0;
        // The last unit of an area is inside it.
        let size = (
            units(left + area.width()) + 1,
            units(area.height() + below) + 1,
        );
        let corner = spot((area.left - left, area.top));
        let whole = page.root.clone().shrink(corner, size);
        let (x, y) = self.rulers(parts);
        let y_runs_down = y.is_reversed;
        let mut builder = ChartBuilder::on(&whole);
        builder
            .y_label_area_size(units(left))
            .x_label_area_size(units(below));
        let mut painter = Painter {
            page,
            area,
            chart: builder.build_cartesian_2d(x, y).ok()?,
        };

        // The grid lies under the marks, and the axes over them.
        if !y_runs_down {
            painter
                .chart
                .configure_mesh()
                .disable_axes()
                .disable_x_mesh()
                .bold_line_style(GRID.pen(0.8))
                .draw()
                .ok()?;
        }
        for mark in &self.panel.marks {
            painter.draw(mark);
        }
        let lettering = |font: Font| font.style(Colour::INK, HPos::Center, VPos::Center);
        (painter.chart.configure_mesh().disable_mesh())
            .axis_style(border())
            .set_all_tick_mark_size(units(TICK_ROOM / 2.0))
            .label_style(lettering(Font::TICK))
            .axis_desc_style(lettering(Font::LABEL))
            .x_desc(self.x_label.join("\n"))
            .y_desc(self.y_label(parts).join("\n"))
            .draw()
            .ok()?;
        let other_sides = [
            (area.left, area.top),
            (area.right, area.top),
            (area.right, area.bottom),
        ];
        page.root
            .draw(&PathElement::new(other_sides.map(spot), border()))
            .ok()?;
        let title_top = (area.centre().0, area.top - self.room_above());
        page.paragraph(&self.title, title_top, Font::TITLE);
        for tick in self.x_ticks.iter().filter(|_| self.upright.is_none()) {
            page.add(Shape::Text(Text {
                content: tick.label.clone(),
                at: (
                    area.left + tick.share * area.width() + 1.0,
                    area.bottom + TICK_ROOM + 3.0,
                ),
                font: Font::TICK,
                anchor: Anchor::End,
                degrees: 45.0,
                colour: Colour::INK,
            }));
        }
        Some(())
    }

    /// With the labels that plotters is to draw: none that is slanted, or left to a neighbour.
    fn rulers(&self, parts: YParts) -> (Ruler, Ruler) {
        let ruler = |scale, ticks: &[Tick], is_reversed| Ruler {
            scale,
            ticks: ticks.to_vec(),
            is_reversed,
        };
        let mut x = ruler(self.x, &self.x_ticks, false);
        let mut y = ruler(self.y, &self.y_ticks, self.panel.y.has_categories());
        for (index, tick) in x.ticks.iter_mut().enumerate() {
            tick.label = match &self.upright {
                Some(labels) => labels[index].join("\n"),
                None => String::new(),
            };
        }
        if !parts.numbers {
            y.ticks.iter_mut().for_each(|tick| tick.label.clear());
        }
        (x, y)
    }
}

/// The names on up to two lines each, if all fit unshortened.
fn upright_names(ticks: &[Tick], width: f64) -> Option<Vec<Vec<String>>> {
    let room = width / ticks.len() as f64 - GAP;
    let fit = |tick: &Tick| {
        let lines = Font::TICK.wrap(&tick.label, room, 2);
        let is_whole = lines
            .iter()
            .all(|line| !line.is_empty() && !line.contains('…'));
        is_whole.then_some(lines)
    };
    ticks.iter().map(fit).collect()
}

fn widest(ticks: &[Tick]) -> f64 {
    Font::TICK.widest(ticks.iter().map(|tick| &tick.label))
}

fn room_for(lines: &[String], font: Font) -> f64 {
    if lines.is_empty() {
        0.0
    } else {
        GAP + lines.len() as f64 * font.line_height()
    }
}
