//! Journal figures as SVG, PNG and PDF, from plain data.
//!
//! A [`Chart`] is a grid of [`Panel`]s, each with two [`Axis`] and some [`Mark`]s. plotters draws
//! it once, on a [`Scene`] of shapes, from which every format is written, so they look alike.
//! Any data can be drawn: what an axis cannot show, such as an infinity, is left out.
//!
//! ```
//! use figures::{Axis, Chart, Mark, Panel, Style};
//!
//! let mut panel = Panel::new("Growth", Axis::linear("Time"), Axis::log("Size"));
//! panel.add(Mark::Line(vec![(0.0, 1.0), (1.0, 30.0), (2.0, 200.0)], Style::nth(0)));
//! let scene = Chart::new(vec![panel]).draw();
//! assert!(scene.to_svg().contains("Growth"));
//! assert!(scene.to_png().starts_with(b"\x89PNG"));
//! ```
//!
//! The DejaVu Sans font is built in, under the licence in `LICENSE-DejaVu`.

mod axis;
mod backend;
mod chart;
mod colour;
mod font;
mod frame;
mod indexed_png;
mod layout;
mod legend;
mod mark;
mod outline;
mod painter;
mod pdf;
mod raster;
mod ruler;
mod scale;
mod scene;
mod style;
mod svg;
mod ticks;

pub use axis::Axis;
pub use chart::{Chart, Panel, Sharing};
pub use colour::{Colour, ColourScale};
pub use legend::Key;
pub use mark::Mark;
pub use scene::Scene;
pub use style::{Style, Symbol};
pub use svg::escape;
