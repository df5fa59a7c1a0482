//! A scene as a vector PDF.

use std::collections::BTreeSet;

use miniz_oxide::deflate::compress_to_vec_zlib;
use pdf_writer::types::LineJoinStyle;
use pdf_writer::{Content, Filter, Finish, Name, Pdf, Rect, Ref};
use tiny_skia::{Path, PathSegment, Point};

use crate::outline::Outline;
use crate::scene::{Image, Shape, Stroke};
use crate::{Colour, Scene};

const POINTS_PER_PIXEL: f32 = 0.75;
const COMPRESSION: u8 = 6;

/// Viewers blur a small image, so its cells are repeated up to about this many along a side.
const CRISP_SIDE: usize = 600;

impl Scene {
    /// The scene as a PDF of one page, cut to fit. Letters are outlines, so it needs no font.
    pub fn to_pdf(&self) -> Vec<u8> {
        let (view, unit) = (self.page(), POINTS_PER_PIXEL);
        let mut content = Content::new();
        let (left, bottom) = (view.left as f32, view.bottom as f32);
        content.transform([unit, 0.0, 0.0, -unit, -unit * left, unit * bottom]);
        content.set_line_join(LineJoinStyle::RoundJoin);
        let (mut images, mut opacities) = (Vec::new(), BTreeSet::new());
        for shape in &self.shapes {
            content.save_state();
            if let Shape::Image(image) = shape {
                let area = image.area;
                let [width, height] = [area.width(), area.height()].map(|side| side as f32);
                let (left, bottom) = (area.left as f32, area.bottom as f32);
                content.transform([width, 0.0, 0.0, -height, left, bottom]);
                content.x_object(Name(format!("I{}", images.len()).as_bytes()));
                images.push(image);
            } else if let Some(outline) = shape.outline() {
                opacities.insert(paint(&mut content, &outline));
            }
            content.restore_state();
        }

        let [catalog, tree, page_id, stream] = [1, 2, 3, 4].map(Ref::new);
        let image_id = |index: usize| Ref::new(5 + index as i32);
        let mut pdf = Pdf::new();
        // pdfLaTeX warns of any later version.
        pdf.set_version(1, 5);
        pdf.catalog(catalog).pages(tree);
        pdf.pages(tree).kids([page_id]).count(1);
        let mut page = pdf.page(page_id);
        page.parent(tree).contents(stream);
        let [width, height] = [view.width(), view.height()].map(|side| unit * side as f32);
        page.media_box(Rect::new(0.0, 0.0, width, height));
        let mut resources = page.resources();
        let mut objects = resources.x_objects();
        for index in 0..images.len() {
            objects.pair(Name(format!("I{index}").as_bytes()), image_id(index));
        }
        objects.finish();
        let mut states = resources.ext_g_states();
        for alphas in opacities {
            let [fill, stroke] = alphas.map(|alpha| f32::from(alpha) / 255.0);
            states
                .insert(Name(state_name(alphas).as_bytes()))
                .dict()
                .pair(Name(b"ca"), fill)
                .pair(Name(b"CA"), stroke);
        }
        states.finish();
        resources.finish();
        page.finish();
        let compressed = compress_to_vec_zlib(&content.finish(), COMPRESSION);
        pdf.stream(stream, &compressed).filter(Filter::FlateDecode);
        for (index, image) in images.into_iter().enumerate() {
            embed(&mut pdf, image_id(index), image);
        }
        pdf.finish()
    }
}

fn state_name([fill, stroke]: [u8; 2]) -> String {
    format!("A{fill}-{stroke}")
}

/// Returns the opacities of the fill and the stroke, whose graphics state it uses.
fn paint(content: &mut Content, Outline { path, fill, stroke }: &Outline) -> [u8; 2] {
    let colours =
        [*fill, stroke.map(|stroke| stroke.colour)].map(|colour| colour.unwrap_or(Colour::INK));
    let [inside, edge] = colours.map(|colour| colour.rgb.map(|channel| f32::from(channel) / 255.0));
    let alphas = colours.map(|colour| colour.alpha);
    content.set_parameters(Name(state_name(alphas).as_bytes()));
    content
        .set_fill_rgb(inside[0], inside[1], inside[2])
        .set_stroke_rgb(edge[0], edge[1], edge[2]);
    if let Some(stroke) = stroke {
        content.set_line_width(stroke.width as f32);
        content.set_dash_pattern(Stroke::DASHES.into_iter().filter(|_| stroke.dashed), 0.0);
    }
    trace(content, path);
    match (fill, stroke) {
        (Some(_), Some(_)) => content.fill_nonzero_and_stroke(),
        (Some(_), None) => content.fill_nonzero(),
        (None, _) => content.stroke(),
    };
    alphas
}

fn trace(content: &mut Content, path: &Path) {
    let mut pen = Point::zero();
    for segment in path.segments() {
        let towards = |from: Point, to: Point| {
            Point::from_xy((from.x + 2.0 * to.x) / 3.0, (from.y + 2.0 * to.y) / 3.0)
        };
        let mut curve = |a: Point, b: Point, to: Point| {
            content.cubic_to(a.x, a.y, b.x, b.y, to.x, to.y);
            to
        };
        pen = match segment {
            PathSegment::QuadTo(control, to) => {
                curve(towards(pen, control), towards(to, control), to)
            }
            PathSegment::CubicTo(a, b, to) => curve(a, b, to),
            PathSegment::MoveTo(to) => {
                content.move_to(to.x, to.y);
                to
            }
            PathSegment::LineTo(to) => {
                content.line_to(to.x, to.y);
                to
            }
            PathSegment::Close => {
                content.close_path();
                pen
            }
        };
    }
}

fn embed(pdf: &mut Pdf, id: Ref, image: &Image) {
    let [across, down] = [image.columns, image.rows].map(|cells| CRISP_SIDE.div_ceil(cells));
    let line = |row: &[[u8; 3]]| {
        Vec::from_iter(row.iter().flat_map(|cell| cell.repeat(across))).repeat(down)
    };
    let samples: Vec<u8> = image.cells.chunks(image.columns).flat_map(line).collect();
    let samples = compress_to_vec_zlib(&samples, COMPRESSION);
    let mut object = pdf.image_xobject(id, &samples);
    object.filter(Filter::FlateDecode);
    object
        .width((image.columns * across) as i32)
        .height((image.rows * down) as i32)
        .bits_per_component(8);
    object.color_space().device_rgb();
}
