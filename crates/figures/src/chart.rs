//! A figure as its author describes it.

use crate::{Axis, ColourScale, Key, Mark, Scene};

/// Panels of one size, in as many columns as fit across a page.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Chart {
    /// A heading above the panels, or nothing.
    pub title: String,
    /// What the chart shows, for those who cannot see it.
    pub description: String,
    /// The panels, in reading order.
    pub panels: Vec<Panel>,
    /// The width and height of a panel inside its frame, in pixels.
    pub panel_size: (f64, f64),
    /// Whether the panels have one y axis.
    pub sharing: Sharing,
    /// The entries of the legend below the panels.
    pub legend: Vec<(Key, String)>,
    /// A colour bar below the panels, with its label.
    pub colour_bar: Option<(ColourScale, String)>,
}

impl Chart {
    /// A chart without heading or legend.
    pub fn new(panels: Vec<Panel>) -> Self {
        Self {
            title: String::new(),
            description: String::new(),
            panel_size: if panels.len() == 1 {
                (440.0, 280.0)
            } else {
                (230.0, 180.0)
            },
            panels,
            sharing: Sharing::Auto,
            legend: Vec::new(),
            colour_bar: None,
        }
    }

    /// Lays the chart out.
    pub fn draw(&self) -> Scene {
        crate::layout::draw(self)
    }
}

/// Whether panels have one y axis. Axes that differ in label or kind are never shared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Sharing {
    /// Shared unless that would flatten a panel.
    Auto,
    /// One range for all.
    Shared,
    /// A range for each.
    Free,
}

/// Marks on a pair of axes.
#[derive(Clone, Debug)]
pub struct Panel {
    pub(crate) title: String,
    pub(crate) x: Axis,
    pub(crate) y: Axis,
    pub(crate) marks: Vec<Mark>,
}

impl Panel {
    /// An empty panel. The title may be empty too.
    pub fn new(title: &str, x: Axis, y: Axis) -> Self {
        Self {
            title: title.to_owned(),
            x,
            y,
            marks: Vec::new(),
        }
    }

    /// What is drawn, in order.
    pub fn marks(&self) -> &[Mark] {
        &self.marks
    }

    /// Adds a mark on top of the others.
    pub fn add(&mut self, mark: Mark) {
        self.marks.push(mark);
    }
}
