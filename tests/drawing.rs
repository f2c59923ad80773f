//! The lines of views, the tables of fits, and the files that sheets become.

use glam::DVec2;
use keryx_drafting::curve::{Trace, arc, line};
use keryx_drafting::figure::Pen;
use keryx_drafting::fits::deviations;
use keryx_drafting::merge::merged;

use crate::support::{Sandbox, assert_has};

/// The entities on a layer of a DXF file, in order of name, and their length together.
fn on_layer(sandbox: &Sandbox, layer: &str) -> (String, f64) {
    let text = sandbox.read("a.dxf");
    let lines = Vec::from_iter(text.lines().map(str::trim));
    let pairs = lines.as_chunks::<2>().0;
    let own = pairs
        .chunk_by(|_, next| next[0] != "0")
        .filter(|groups| groups.contains(&["8", layer]));
    let mut names = Vec::from_iter(own.map(|groups| groups[0][1]));
    names.sort();
    let measure = format!(
        "cad.file.import{{ path = 'a.dxf' }} print(cad.measure.shape{{ of = '{layer}' }}.length)"
    );
    (
        names.join(" "),
        if names.is_empty() {
            0.0
        } else {
            sandbox.lua(&measure).trim().parse().unwrap_or(0.0)
        },
    )
}

fn drawn(model: &str, view: &str, more: &str) -> Sandbox {
    let sandbox = Sandbox::new();
    sandbox.lua(&format!(
        "local body = {model} local sheet = cad.drawing.sheet{{}}
        local view = cad.drawing.view{{ sheet = sheet, at = {{ 150, 150 }}, {view} }} {more}
        cad.file.export{{ path = 'a.dxf', of = sheet }} cad.file.export{{ path = 'a.svg' }}"
    ));
    sandbox
}

#[test]
fn outlines_have_their_closed_form_lengths_and_their_simplest_curves() {
    use std::f64::consts::PI;
    let (cylinder, torus) = (
        "cad.solid.cylinder{ radius = 10, height = 30 }",
        "cad.solid.torus{ radius = 20, tube = 5 }",
    );
    let lines = |count| vec!["LINE"; count].join(" ");
    let cases = [
        (cylinder, "front", lines(4), 100.0),
        (cylinder, "right", lines(4), 100.0),
        (cylinder, "top", "CIRCLE".into(), 20.0 * PI),
        (
            "cad.solid.sphere{ radius = 10 }",
            "isometric",
            "CIRCLE".into(),
            20.0 * PI,
        ),
        (torus, "top", "CIRCLE CIRCLE".into(), 80.0 * PI),
        (torus, "front", "ARC ARC LINE LINE".into(), 80.0 + 10.0 * PI),
        (
            "cad.solid.box{ size = { 30, 30, 30 } }",
            "isometric",
            lines(9),
            270.0 * (2.0_f64 / 3.0).sqrt(),
        ),
    ];
    for (model, from, entities, length) in cases {
        let found = on_layer(&drawn(model, &format!("from = '{from}'"), ""), "VISIBLE");
        assert!(
            found.0 == entities && (found.1 - length).abs() < 0.01,
            "{model} from {from}: {found:?}"
        );
    }
}

/// It looks as it would if the two were one body.
#[test]
fn a_pin_hides_the_rim_of_a_hole_that_it_fills() {
    let lengths = ["cad.solid.unite{ target = plate, tool = pin }", ""].map(|join| {
        let model = format!(
            "cad.solid.box{{ size = {{ 30, 30, 5 }} }} local plate = body
            cad.solid.hole{{ target = plate, at = {{ 15, 15, 5 }}, diameter = 10 }}
            local pin = cad.solid.cylinder{{ radius = 5, height = 20, at = {{ 15, 15, 0 }} }} {join}"
        );
        on_layer(&drawn(&model, "from = 'isometric', tangents = false", ""), "VISIBLE").1
    });
    assert!((lengths[0] - lengths[1]).abs() < 0.05, "{lengths:?}");
}

#[test]
fn a_part_of_an_edge_takes_another_line_and_texts_stay_text() {
    let more = "cad.drawing.line_type{ view = view, on = cad.select.edges{ near = { 9, 0, 0 } }, type = 'phantom',
          from = { 135, 145 }, to = { 147, 145 } }
        cad.drawing.note{ sheet = sheet, at = { 50, 50 }, text = '<script>&' }
        cad.sketch.line{ sketch = cad.sketch.new{ datum = sheet }, from = { 30, 200 }, to = { 60, 240 } }
        cad.drawing.pattern{ sheet = sheet, name = 'net', angles = { 0, 90 } }
        cad.drawing.section{ view = view, at = { 250, 150 }, pattern = 'net' }";
    let sandbox = drawn("cad.solid.box{ size = { 40, 20, 10 } }", "", more);
    for (layer, length) in [
        ("PHANTOM", 12.0),
        ("VISIBLE", 88.0 + 60.0),
        ("SKETCH", 50.0),
    ] {
        assert!(
            (on_layer(&sandbox, layer).1 - length).abs() < 1e-6,
            "{layer}"
        );
    }
    assert_eq!(on_layer(&sandbox, "HATCH").0, "HATCH");
    assert_has(&sandbox.read("a.svg"), ">&lt;script&gt;&amp;<");
}

#[test]
fn merged_lines_cover_just_what_was_given_and_nothing_twice() {
    let mut random = fastrand::Rng::with_seed(9);
    for round in 0..200 {
        let (mut cells, mut all) = ([None; 36], Vec::new());
        for pen in [
            Pen::Visible,
            Pen::Visible,
            Pen::Hidden,
            Pen::Hidden,
            Pen::Hidden,
        ] {
            let from = random.usize(0..36);
            let to = random.usize(from + 1..=36);
            cells[from..to]
                .iter_mut()
                .for_each(|cell| *cell = cell.or(Some(pen)));
            let [from, to] = [from, to].map(|end| 10.0 * end as f64);
            let way = DVec2::from_angle(f64::from(round));
            let curve = if round % 2 == 0 {
                line(way * to, way * from)
            } else {
                arc(way, 1_f64.to_degrees(), from, to)
            };
            all.push((pen, Trace::new(curve, 2.5e-4)));
        }
        let found = merged(all.iter().map(|(pen, trace)| (*pen, trace)), 1e-3);
        for pen in [Pen::Visible, Pen::Hidden] {
            let length: f64 = found
                .iter()
                .filter(|own| own.0 == pen)
                .map(|own| own.1.length())
                .sum();
            let expected = 10.0 * cells.iter().filter(|cell| **cell == Some(pen)).count() as f64;
            assert!(
                (length - expected).abs() < 0.01,
                "round {round}: {length} for {expected}"
            );
        }
    }
}

/// From the tables of ISO 286-2.
#[test]
fn fits_have_their_published_limits() {
    let cases = [
        ("H7", 18.0, [0.0, 18.0]),
        ("H7", 18.1, [0.0, 21.0]),
        ("g6", 25.0, [-20.0, -7.0]),
        ("js6", 40.0, [-8.0, 8.0]),
        ("k6", 60.0, [2.0, 21.0]),
        ("K7", 40.0, [-18.0, 7.0]),
        ("M6", 300.0, [-41.0, -9.0]),
        ("N9", 8.0, [-36.0, 0.0]),
        ("P7", 100.0, [-59.0, -24.0]),
        ("P9", 12.0, [-61.0, -18.0]),
        ("s6", 55.0, [53.0, 72.0]),
        ("C11", 45.0, [130.0, 290.0]),
        ("h13", 10.0, [-220.0, 0.0]),
    ];
    for (fit, size, micrometers) in cases {
        assert_eq!(
            deviations(fit, size)
                .unwrap()
                .map(|own| (own * 1e4).round() / 10.0),
            micrometers,
            "{fit}"
        );
    }
    for (fit, size) in [
        ("t6", 20.0),
        ("H7", 501.0),
        ("H19", 9.0),
        ("7", 9.0),
        ("Ø7", 9.0),
        ("H7/", 9.0),
    ] {
        assert!(deviations(fit, size).is_err(), "{fit}");
    }
}

#[test]
fn a_companys_standard_extends_another_and_stays_with_the_sheet() {
    let sandbox = Sandbox::new();
    let file = "extensions/standards/Acme.toml";
    sandbox.write(
        file,
        "\u{FEFF}extends = 'ansi'\r\n[number]\r\ninch_decimals = 1\r\n",
    );
    let read = "print(cad.drawing.read{ of = cad.data.list{ kind = 'drawing.item' }[1] }.text)";
    let made = sandbox.lua(&format!(
        "cad.solid.box{{ size = {{ 50.8, 9, 9 }} }}
        local view = cad.drawing.view{{ sheet = cad.drawing.sheet{{ standard = 'acme' }}, at = {{ 99, 99 }} }}
        cad.drawing.dimension{{ view = view, on = cad.select.edges{{ near = {{ 9, 0, 0 }} }}, at = {{ 99, 80 }} }}
        cad.file.save{{ path = 'a.krx' }} {read}"
    ));
    sandbox.write("new.lua", "cad.drawing.sheet{ standard = 'acme' }");
    for (text, reason) in [
        ("[text]\nheight = 0", "text.height"),
        ("[text]\nhight = 1", "hight"),
        ("\n[", "Acme.toml:2"),
    ] {
        sandbox.write(file, text);
        assert_has(&sandbox.refused(&["run", "new.lua"]), reason);
    }
    std::fs::remove_file(sandbox.path(file)).unwrap();
    let kept = sandbox.lua(&format!(
        "cad.file.open{{ path = 'a.krx' }} cad.feature.regenerate{{}} {read}"
    ));
    assert_eq!([made.trim(), kept.trim()], ["2.0"; 2]);
    sandbox.ok(&["convert", "a.krx", "a.pdf"]);
    assert!(
        std::fs::read(sandbox.path("a.pdf"))
            .unwrap()
            .starts_with(b"%PDF")
    );
}
