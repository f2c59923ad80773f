//! STEP files. `wedge.step` is written out by entity, so its values owe nothing to our own writer.

use std::fs;

use crate::support::{Sandbox, assert_has, assert_near, project};

fn wedge() -> String {
    fs::read_to_string(project("tests/fixtures/wedge.step")).unwrap()
}

/// A tetrahedron with legs of 1, 2 and 3 inches.
const WEDGE_VOLUME: f64 = 25.4 * 25.4 * 25.4;

/// A file with no shape of its own, whose one product is in another.
fn referring_to(file: &str) -> String {
    let reference = format!(
        "#90=DOCUMENT_TYPE('geometry');\n#91=DOCUMENT_FILE('{file}','','',#90,'',$);\n\
         #92=APPLIED_DOCUMENT_REFERENCE(#91,'',(#6));\nENDSEC;\nEND-ISO"
    );
    let hollow = wedge().replace(
        "FACETED_BREP_SHAPE_REPRESENTATION('',(#20,#22)",
        "SHAPE_REPRESENTATION('',(#20)",
    );
    hollow.replace("ENDSEC;\nEND-ISO", &reference)
}

#[test]
fn a_file_in_inches_reads_the_same_however_it_was_saved() {
    let (sandbox, text) = (Sandbox::new(), wedge());
    let utf16 = |text: &str| {
        text.encode_utf16()
            .flat_map(u16::to_le_bytes)
            .collect::<Vec<u8>>()
    };
    let variants = [
        text.clone().into_bytes(),
        format!("\u{FEFF}{}\u{1A}", text.replace('\n', "\r\n")).into_bytes(),
        text.replace('\n', "\r").into_bytes(),
        text.to_lowercase().into_bytes(),
        format!("/* it's a comment */\n{text}").into_bytes(),
        utf16(&format!("\u{FEFF}{text}")),
    ];
    for variant in variants {
        sandbox.write("WEDGE.STP", variant);
        let info = sandbox.json(&["info", "WEDGE.STP"]);
        assert_near(info["volume"].as_f64().unwrap(), WEDGE_VOLUME);
        assert_eq!(
            (&info["names"][0], &info["warnings"]),
            (&"wedge".into(), &serde_json::json!([]))
        );
    }
}

#[test]
fn a_name_in_shift_jis_is_read_and_the_guess_reported() {
    let (sandbox, text) = (Sandbox::new(), wedge());
    let (before, after) = text.split_once("'wedge','wedge'").unwrap();
    let name = b"\x95\x5C\x96\xCA\x82\xCC\x83\x7B\x83\x66\x83\x42";
    sandbox.write(
        "a.step",
        [
            before.as_bytes(),
            b"'",
            name,
            b"','",
            name,
            b"'",
            after.as_bytes(),
        ]
        .concat(),
    );
    let info = sandbox.json(&["info", "a.step"]);
    assert_eq!(info["names"][0], "表面のボディ");
    assert_has(info["warnings"][0].as_str().unwrap(), "Shift_JIS");
}

#[test]
fn each_unit_is_declared_and_scales_the_coordinates() {
    let sandbox = Sandbox::new();
    sandbox.lua("cad.solid.box{ size = { 3048, 3048, 3048 } } cad.file.save{ path = 'a.krx' }");
    let units = [
        ("mm", ".MILLI.,.METRE.", 3048.0),
        ("cm", ".CENTI.,.METRE.", 304.8),
        ("m", "($,.METRE.", 3.048),
        ("um", ".MICRO.,.METRE.", 3048e3),
        ("in", "'INCH'", 120.0),
        ("ft", "'FOOT'", 10.0),
    ];
    for (unit, declaration, side) in units {
        sandbox.ok(&["convert", "a.krx", "a.step", "--unit", unit]);
        let text = sandbox.read("a.step");
        assert_has(&text, declaration);
        let points = text.split("CARTESIAN_POINT('',(").skip(1);
        let largest = points
            .filter_map(|point| point.split(',').next()?.parse::<f64>().ok())
            .fold(0.0, f64::max);
        assert_near(largest, side);
        assert_near(sandbox.volume("a.step"), 3048_f64.powi(3));
    }
    sandbox.lua("local cube = cad.object.active{} cad.solid.box{ size = { 10, 10, 10 } } cad.object.assembly{}
        cad.object.place{ object = cube } cad.object.place{ object = cube, at = { 20, 0, 0 } }
        cad.file.export{ path = 'split.step', unit = 'in', split = true }");
    let info = sandbox.json(&["info", "split.step"]);
    assert_near(info["volume"].as_f64().unwrap(), 2000.0);
    assert_near(info["size"][0].as_f64().unwrap(), 30.0);
}

#[test]
fn broken_files_are_refused_by_name() {
    let (sandbox, text) = (Sandbox::new(), wedge());
    let no_shapes = referring_to("").replace("#92=APPLIED_DOCUMENT_REFERENCE(#91,'',(#6));", "");
    let cases = [
        ("", "empty"),
        ("solid cube\nendsolid", "not a STEP file"),
        (&text[..text.len() / 2], "cut short"),
        (&no_shapes, "no faces"),
    ];
    for (contents, reason) in cases {
        sandbox.write("bad.step", contents);
        let message = sandbox.refused(&["convert", "bad.step", "out.step"]);
        assert_has(&message, "bad.step");
        assert_has(&message, reason);
        assert!(!sandbox.path("out.step").exists());
    }
}

#[test]
fn a_file_that_has_lost_a_line_of_its_shape_is_never_taken_for_whole() {
    let (sandbox, text) = (Sandbox::new(), wedge());
    for line in text.lines().filter(|line| line.starts_with('#')) {
        sandbox.write("bad.step", text.replace(line, ""));
        let output = sandbox.output(&["info", "bad.step", "--json"]);
        if output.status.success() && output.stderr.is_empty() {
            assert_near(sandbox.volume("bad.step"), WEDGE_VOLUME);
        } else {
            assert_has(&String::from_utf8_lossy(&output.stderr), "bad.step");
        }
    }
}

#[test]
fn external_references_are_followed_beside_the_file_and_nowhere_else() {
    let sandbox = Sandbox::new();
    sandbox.write("job/parts/Wedge.stp", wedge());
    sandbox.write("outside.stp", wedge());
    for name in ["parts/Wedge.stp", "C:\\\\supplier\\\\PARTS\\\\WEDGE.STP"] {
        sandbox.write("job/top.step", referring_to(name));
        assert_near(sandbox.volume("job/top.step"), WEDGE_VOLUME);
    }
    let outside = sandbox.path("outside.stp");
    let refusals = [
        ("../outside.stp", "not beside"),
        (outside.to_str().unwrap(), "not beside"),
        ("top.step", "itself"),
    ];
    for (name, reason) in refusals {
        sandbox.write("job/top.step", referring_to(name));
        assert_has(&sandbox.refused(&["info", "job/top.step"]), reason);
    }
}

/// The wedge as a tessellated solid of these faces, which are numbered from 102.
fn tessellated(faces: &[&str]) -> String {
    let mut entities = String::from(
        "#101=COORDINATES_LIST('',4,((0.,0.,0.),(1.,0.,0.),(0.,2.,0.),(0.,0.,3.)));\n",
    );
    let mut members = Vec::new();
    for (id, face) in (102..).zip(faces) {
        entities += &format!("#{id}={face};\n");
        members.push(format!("#{id}"));
    }
    entities += &format!("#100=TESSELLATED_SOLID('',({}),$);\n", members.join(","));
    let text = wedge().replace(
        "FACETED_BREP_SHAPE_REPRESENTATION('',(#20,#22)",
        "TESSELLATED_SHAPE_REPRESENTATION('',(#20,#100)",
    );
    text.replace("ENDSEC;\nEND-ISO", &(entities + "ENDSEC;\nEND-ISO"))
}

#[test]
fn triangles_strips_and_fans_are_read_at_the_scale_of_their_file() {
    let bottom = "TRIANGULATED_FACE('',#101,4,(),$,(),((1,3,2)))";
    let renumbered_fan = "COMPLEX_TRIANGULATED_FACE('',#101,4,(),$,(4,1,2,3),(),((1,2,3,4,2)))";
    let strip = "COMPLEX_TRIANGULATED_FACE('',#101,4,(),$,(),((1,3,2,4,1,3)),())";
    for faces in [&[bottom, renumbered_fan][..], &[strip]] {
        super::Info::of("a.stp", tessellated(faces), &[])
            .is("volume", &[WEDGE_VOLUME])
            .is("max", &[25.4, 50.8, 76.2]);
    }
    let stray = tessellated(&["TRIANGULATED_FACE('',#101,4,(),$,(),((1,3,5)))"]);
    assert_has(&super::refusal("a.stp", stray), "a point that it lacks");
}

#[test]
fn what_the_file_will_lack_is_said() {
    let sandbox = Sandbox::new();
    sandbox.lua(
        "local plate = cad.solid.box{ size = { 40, 30, 10 } }
        cad.solid.tapped_hole{ target = plate, at = { 10, 15, 10 }, thread = 'M6' }
        cad.solid.hole{ target = plate, at = { 30, 15, 10 }, diameter = 8 }
        local bore = cad.select.faces{ near = { 34, 15, 5 } }
        cad.pmi.dimension{ faces = bore, fit = 'H7', name = 'seat' } cad.solid.delete_faces{ faces = bore }
        cad.file.save{ path = 'a.krx' }",
    );
    let [_, warnings] = sandbox.both(&["convert", "a.krx", "a.step"]);
    assert_has(&warnings, "are written as plain holes");
    assert_has(&warnings, "seat no longer fits the model");
    assert!(!warnings.contains("panicked"), "{warnings}");
}
