//! Any numbers and any text can be drawn.

use figures::{Axis, Chart, Colour, ColourScale, Mark, Panel, Style};

const AWKWARD: [f64; 9] = [
    0.0,
    1.0,
    1.0 + f64::EPSILON,
    5e-324,
    1e-300,
    -1e300,
    f64::MAX,
    f64::INFINITY,
    f64::NAN,
];

fn chart(a: f64, b: f64) -> Chart {
    let colour = Colour::GREY;
    let marks = [
        Mark::Line(vec![(a, a), (b, b)], Style::nth(0)),
        Mark::Band(vec![[a, a, b], [b, b, a]], colour),
        Mark::Whisker {
            x: (a, b),
            ends: (a, b),
        },
        Mark::Span {
            at: (a, b),
            ends: (a, b),
            colour,
        },
        Mark::Box {
            x: 0.0,
            values: vec![a, b, b],
            colour,
        },
        Mark::Interval {
            at: (a, b),
            ends: (a, b),
            colour,
        },
        Mark::Dot {
            at: (a, b),
            radius: a,
            colour,
        },
        Mark::Bar {
            x: (a, b),
            height: b,
            colour,
        },
        Mark::Tile {
            at: (a, b),
            colour,
            text: "1".into(),
        },
        Mark::Rug(vec![a, b], colour),
        Mark::Shade(vec![(a, b)]),
        Mark::Raster {
            columns: a as usize,
            cells: vec![None],
        },
    ];
    let axes = [
        Axis::linear(""),
        Axis::log(""),
        Axis::linear("").between(a, b),
        Axis::categories("", vec![]),
    ];
    let panel = |axis: Axis| {
        let mut panel = Panel::new("", axis.clone(), axis);
        marks.iter().for_each(|mark| panel.add(mark.clone()));
        panel
    };
    let mut chart = Chart::new(axes.map(panel).into());
    chart.panel_size = (40.0, 40.0);
    chart.colour_bar = Some((ColourScale::diverging(a, b), String::new()));
    chart
}

#[test]
fn awkward_numbers_give_finite_coordinates() {
    for a in AWKWARD {
        for b in AWKWARD {
            let scene = chart(a, b).draw();
            let svg = scene.to_svg();
            let mut vectors = svg.lines().filter(|line| !line.starts_with("<image"));
            assert_eq!(
                vectors.find(|line| line.contains("NaN") || line.contains("inf")),
                None,
                "{a}, {b}"
            );
            assert!(b != 1.0 || scene.to_png().starts_with(b"\x89PNG"));
            assert!(b != 1.0 || scene.to_pdf().starts_with(b"%PDF"));
        }
    }
}

#[test]
fn markup_stays_text() {
    let mut chart = Chart::new(Vec::new());
    chart.title = "<a href='x'>&\u{1b}".into();
    chart.description = "\"><script>".into();
    let svg = chart.draw().to_svg();
    assert!(
        svg.contains(">&lt;a href=&#39;x&#39;&gt;&amp;</text>"),
        "{svg}"
    );
    assert!(!svg.contains("<script"));
}

#[test]
fn each_end_that_is_cut_gets_an_arrowhead() {
    let arrowheads = |mark: Mark| {
        let axis = || Axis::linear("").between(0.0, 1.0);
        let mut panel = Panel::new("", axis(), axis());
        panel.add(mark);
        let svg = Chart::new(vec![panel]).draw().to_svg();
        let is_filled = |line: &&str| line.starts_with("<path") && line.contains(" fill=\"#");
        svg.lines().filter(is_filled).count()
    };
    for (ends, cut) in [((0.0, 1.0), 0), ((0.2, 7.0), 1), ((-1.0, f64::INFINITY), 2)] {
        let (at, colour) = ((0.5, 0.5), Colour::GREY);
        assert_eq!(
            arrowheads(Mark::Whisker {
                x: (0.4, 0.6),
                ends
            }),
            cut
        );
        assert_eq!(arrowheads(Mark::Span { at, ends, colour }), cut);
    }
}
