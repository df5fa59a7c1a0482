//! One panel with its title, ticks and labels, and the room that they need.

use std::f64::consts::FRAC_1_SQRT_2;

use crate::font::Font;
use crate::painter::Painter;
use crate::scale::Scale;
use crate::scene::{Anchor, Rect, Stroke, Text};
use crate::ticks::{Direction, Tick, ticks};
use crate::{Colour, Panel, Scene};

pub(crate) const BORDER: Stroke = Stroke::solid(Colour::hex(0x555555), 0.8);
const GRID: Stroke = Stroke::solid(Colour::hex(0xEBEBEB), 0.8);
pub(crate) const TICK_LENGTH: f64 = 4.0;
/// From the frame to the labels of its ticks.
const TICK_ROOM: f64 = 7.0;
const GAP: f64 = 6.0;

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
            Some(
                x_ticks
                    .iter()
                    .map(|tick| vec![tick.label.clone()])
                    .collect(),
            )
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
        numbers
            + if parts.label {
                room_for(&self.y_label, Font::LABEL)
            } else {
                0.0
            }
    }

    /// How far the outer labels of the x axis stand out beside a frame of this width.
    pub(crate) fn overhang(&self, width: f64) -> f64 {
        let beyond = |(tick, lines): (&Tick, &Vec<String>)| {
            Font::TICK.widest(lines) / 2.0 - width * tick.share.min(1.0 - tick.share)
        };
        self.x_ticks
            .iter()
            .zip(self.upright.iter().flatten())
            .map(beyond)
            .fold(0.0, f64::max)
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
    pub(crate) fn draw(&self, scene: &mut Scene, area: Rect, parts: YParts, margin: f64) {
        let y_runs_down = self.panel.y.has_categories();
        if !y_runs_down {
            for y in self.y_ticks.iter().map(|tick| self.height_of(tick, area)) {
                scene.line((area.left, y), (area.right, y), GRID);
            }
        }
        let mut painter = Painter {
            scene,
            area,
            x: self.x,
            y: self.y,
            y_runs_down,
        };
        for mark in &self.panel.marks {
            painter.draw(mark);
        }
        scene.rect(area, None, Some(BORDER));
        scene.paragraph(
            &self.title,
            (area.centre().0, area.top - self.room_above()),
            Font::TITLE,
        );
        self.draw_x_axis(scene, area);
        self.draw_y_axis(scene, area, parts, margin);
    }

    fn height_of(&self, tick: &Tick, area: Rect) -> f64 {
        let from_top = if self.panel.y.has_categories() {
            tick.share
        } else {
            1.0 - tick.share
        };
        area.top + from_top * area.height()
    }

    fn draw_x_axis(&self, scene: &mut Scene, area: Rect) {
        let top = area.bottom + TICK_ROOM;
        for (index, tick) in self.x_ticks.iter().enumerate() {
            let x = area.left + tick.share * area.width();
            scene.line((x, area.bottom), (x, area.bottom + TICK_LENGTH), BORDER);
            if let Some(labels) = &self.upright {
                scene.paragraph(&labels[index], (x, top), Font::TICK);
            } else {
                let name = Text::centred(&tick.label, (x + 1.0, top + 3.0), Font::TICK);
                scene.text(Text {
                    anchor: Anchor::End,
                    degrees: 45.0,
                    ..name
                });
            }
        }
        let below_ticks = (
            area.centre().0,
            area.bottom + self.x_tick_room() + GAP / 2.0,
        );
        scene.paragraph(&self.x_label, below_ticks, Font::LABEL);
    }

    fn draw_y_axis(&self, scene: &mut Scene, area: Rect, parts: YParts, margin: f64) {
        for tick in &self.y_ticks {
            let y = self.height_of(tick, area);
            scene.line((area.left - TICK_LENGTH, y), (area.left, y), BORDER);
            if parts.numbers {
                let number = Text::centred(&tick.label, (area.left - TICK_ROOM, y), Font::TICK);
                scene.text(Text {
                    anchor: Anchor::End,
                    ..number
                });
            }
        }
        for (index, line) in self.y_label.iter().enumerate().filter(|_| parts.label) {
            let x = area.left - margin + (index as f64 + 0.5) * Font::LABEL.line_height();
            scene.text(Text {
                degrees: 90.0,
                ..Text::centred(line, (x, area.centre().1), Font::LABEL)
            });
        }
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
