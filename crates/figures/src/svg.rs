//! A scene as SVG.

use base64::prelude::{BASE64_STANDARD, Engine};

use crate::scene::{Anchor, Image, Point, Shape, Stroke, Text};
use crate::{Colour, Scene, indexed_png};

/// Verdana has nearly the widths of DejaVu Sans, and other fallbacks are narrower.
const FONTS: &str = "'DejaVu Sans',Verdana,sans-serif";

impl Scene {
    /// The scene as an SVG document with editable text. It has no ids, scripts or links, so it
    /// can also stand inside an HTML page.
    pub fn to_svg(&self) -> String {
        let page = self.page();
        let (left, top, width, height) = (page.left, page.top, page.width(), page.height());
        let mut svg = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{width}\" height=\"{height}\" \
             viewBox=\"{left} {top} {width} {height}\" role=\"img\" aria-label=\"{}\" \
             font-family=\"{FONTS}\" text-rendering=\"geometricPrecision\" \
             fill=\"none\" stroke-linejoin=\"round\">\n\
             <rect x=\"{left}\" y=\"{top}\" width=\"{width}\" height=\"{height}\" fill=\"#fff\"/>\n",
            escape(&self.description),
        );
        for shape in &self.shapes {
            svg += &element(shape);
            svg.push('\n');
        }
        svg + "</svg>\n"
    }
}

/// Makes `text` safe as content or as a quoted attribute, in XML and in HTML.
///
/// Control characters, which XML forbids, become spaces; line feeds and tabs stay.
pub fn escape(text: &str) -> String {
    let mut escaped = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '&' => escaped += "&amp;",
            '<' => escaped += "&lt;",
            '>' => escaped += "&gt;",
            '"' => escaped += "&quot;",
            '\'' => escaped += "&#39;",
            '\n' | '\t' => escaped.push(character),
            '\u{FFFE}' | '\u{FFFF}' => escaped.push(' '),
            _ if character.is_control() => escaped.push(' '),
            _ => escaped.push(character),
        }
    }
    escaped
}

fn element(shape: &Shape) -> String {
    match shape {
        Shape::Line(points, stroke) => {
            let paint = paint(None, Some(*stroke));
            format!("<path d=\"{}\"{paint}/>", path(points))
        }
        Shape::Polygon(points, fill, edge) => {
            format!("<path d=\"{}Z\"{}/>", path(points), paint(*fill, *edge))
        }
        Shape::Circle((x, y), radius, fill, edge) => {
            let [x, y, radius] = [*x, *y, *radius].map(rounded);
            let paint = paint(*fill, *edge);
            format!("<circle cx=\"{x}\" cy=\"{y}\" r=\"{radius}\"{paint}/>")
        }
        Shape::Text(text) => text_element(text),
        Shape::Image(image) => image_element(image),
    }
}

fn text_element(text: &Text) -> String {
    let [x, y, baseline] = [text.at.0, text.at.1, text.at.1 + text.baseline()].map(rounded);
    let anchor = match text.anchor {
        Anchor::Start => "start",
        Anchor::Middle => "middle",
        Anchor::End => "end",
    };
    let mut attributes = paint(Some(text.colour), None);
    if text.font.bold {
        attributes += " font-weight=\"bold\"";
    }
    if text.degrees != 0.0 {
        attributes += &format!(" transform=\"rotate({} {x} {y})\"", -text.degrees);
    }
    format!(
        "<text x=\"{x}\" y=\"{baseline}\" font-size=\"{}\" text-anchor=\"{anchor}\"{attributes}>{}</text>",
        text.font.size,
        escape(&text.content),
    )
}

fn image_element(image: &Image) -> String {
    let area = image.area;
    let [x, y, width, height] = [area.left, area.top, area.width(), area.height()].map(rounded);
    let png = BASE64_STANDARD.encode(indexed_png::encode(image.columns, image.rows, &image.cells));
    // Editors and browsers each know one of the two ways to ask for crisp cells.
    format!(
        "<image x=\"{x}\" y=\"{y}\" width=\"{width}\" height=\"{height}\" \
         preserveAspectRatio=\"none\" image-rendering=\"optimizeSpeed\" \
         style=\"image-rendering:pixelated\" href=\"data:image/png;base64,{png}\"/>"
    )
}

fn path(points: &[Point]) -> String {
    let pair = |&(x, y): &Point| format!("{},{}", rounded(x), rounded(y));
    format!("M{}", Vec::from_iter(points.iter().map(pair)).join(" "))
}

fn paint(fill: Option<Colour>, stroke: Option<Stroke>) -> String {
    let mut attributes = fill
        .map(|colour| coloured("fill", colour))
        .unwrap_or_default();
    if let Some(stroke) = stroke {
        attributes += &coloured("stroke", stroke.colour);
        attributes += &format!(" stroke-width=\"{}\"", stroke.width);
        if stroke.dashed {
            let [dash, gap] = Stroke::DASHES;
            attributes += &format!(" stroke-dasharray=\"{dash} {gap}\"");
        }
    }
    attributes
}

fn coloured(property: &str, Colour { rgb, alpha }: Colour) -> String {
    let [red, green, blue] = rgb;
    let mut attributes = format!(" {property}=\"#{red:02x}{green:02x}{blue:02x}\"");
    if alpha < u8::MAX {
        let opacity = rounded(f64::from(alpha) / 255.0);
        attributes += &format!(" {property}-opacity=\"{opacity}\"");
    }
    attributes
}

fn rounded(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}
