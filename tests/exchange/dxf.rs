use std::f64::consts::PI;

use super::{Info, refusal};
use crate::support::{Sandbox, assert_has, assert_near};

/// From codes and values with blanks between them. `~` stands for a blank within a value.
fn lines(words: &str) -> String {
    words
        .split_whitespace()
        .map(|word| word.replace('~', " ") + "\n")
        .collect()
}

fn file(header: &str, blocks: &str, entities: &str) -> String {
    lines(&format!(
        "0 SECTION 2 HEADER {header} 0 ENDSEC 0 SECTION 2 BLOCKS {blocks} 0 ENDSEC 0 SECTION 2 ENTITIES {entities} 0 ENDSEC 0 EOF"
    ))
}

const MM: &str = "9 $INSUNITS 70 4";
const LINE: &str = "0 LINE 10 0 20 0 11 30 21 40";
const BAR: &str = "0 BLOCK 2 Bar 10 1 20 0 0 LINE 8 0 10 1 20 0 11 3 21 0 0 ENDBLK";

#[track_caller]
fn info(entities: &str) -> Info {
    Info::of("a.dxf", file(MM, BAR, entities), &[])
}

pub fn sample() -> String {
    let blocks =
        format!("{BAR} 0 BLOCK 2 *D1 {LINE} 0 MTEXT 10 9 20 9 40 2 1 {{\\H2;%%c50}} 0 ENDBLK");
    let entities = "0 LWPOLYLINE 8 切削 62 1 70 1 10 0 20 0 42 1 10 10 20 0 10 10 20 9 0 ELLIPSE 8 e 10 0 20 30 11 5 21 5 40 0.5 41 0 42 3
        0 SPLINE 71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 2 41 1 10 20 20 0 10 25 20 5 10 30 20 0 0 ARC 10 10 20 0 40 5 230 -1 50 0 51 90
        0 INSERT 2 BAR 10 40 20 0 41 2 50 30 0 TEXT 10 0 20 -9 40 2 1 表面~100%%%~^~x 0 MTEXT 10 0 20 -20 40 2 71 5 1 one\\Ptwo\\\\ 0 POINT 10 3 20 3
        0 HATCH 2 ANSI31 70 0 91 1 92 2 72 0 73 1 93 3 10 0 20 0 10 9 20 0 10 9 20 9 75 0 78 1 53 45 43 0 44 0 45 -1 46 1 79 2 49 1 49 -1 98 0
        0 DIMENSION 2 *D1 10 30 20 40 70 33 13 0 23 0 14 30 24 40 0 LEADER 10 50 20 0 10 60 20 9";
    file(MM, &blocks, entities)
}

#[test]
fn curves_have_their_closed_form_lengths_and_places() {
    let quarter = "71 2 40 0 40 0 40 0 40 1 40 1 40 1 41 1 41 0.7071067811865476 41 1 10 5 20 0 10 5 20 5 10 0 20 5";
    let cases = [
        (
            "0 ARC 10 10 20 0 40 5 230 -1 50 0 51 90",
            2.5 * PI,
            [-15.0, 0.0, 0.0],
            [-10.0, 5.0, 0.0],
        ),
        (
            "0 CIRCLE 10 1 20 2 30 3 40 1 210 1 220 0 230 0",
            2.0 * PI,
            [3.0, 0.0, 1.0],
            [3.0, 2.0, 3.0],
        ),
        (
            "0 LWPOLYLINE 38 2 70 1 10 0 20 0 42 -1 10 10 20 0",
            10.0 + 5.0 * PI,
            [0.0, 0.0, 2.0],
            [10.0, 5.0, 2.0],
        ),
        (
            "0 POLYLINE 70 0 0 VERTEX 10 0 20 0 42 1 0 VERTEX 10 4 20 0 0 SEQEND",
            2.0 * PI,
            [0.0, -2.0, 0.0],
            [4.0, 0.0, 0.0],
        ),
        (
            "0 ELLIPSE 10 0 20 0 11 0 21 3 40 1 41 0 42 3.141592653589793",
            3.0 * PI,
            [-3.0, -3.0, 0.0],
            [0.0, 3.0, 0.0],
        ),
        (
            &format!("0 SPLINE {quarter}"),
            2.5 * PI,
            [0.0; 3],
            [5.0, 5.0, 0.0],
        ),
        (
            "0 SPLINE 71 3 11 0 21 0 11 3 21 4 11 9 21 12",
            15.0,
            [0.0; 3],
            [9.0, 12.0, 0.0],
        ),
        (
            "0 SPLINE 71 1 40 0 40 1 40 2 40 3 40 4 10 0 20 0 10 3 20 0 10 3 20 4",
            7.0,
            [0.0; 3],
            [3.0, 4.0, 0.0],
        ),
        (
            "0 INSERT 2 BAR 10 5 20 5 41 -2 50 90 70 2 44 10",
            8.0,
            [5.0, 1.0, 0.0],
            [5.0, 15.0, 0.0],
        ),
    ];
    for (entity, length, low, high) in cases {
        info(entity)
            .is("length", &[length])
            .is("curve_min", &low)
            .is("curve_max", &high)
            .lists("warnings", &[]);
    }
}

#[test]
fn a_circle_in_a_stretched_block_is_an_ellipse() {
    let text = file(
        MM,
        "0 BLOCK 2 C 0 CIRCLE 10 0 20 0 40 1 0 ENDBLK",
        "0 INSERT 2 C 10 0 20 0 41 2 42 5",
    );
    let sandbox = Sandbox::new();
    sandbox.write("a.dxf", &text);
    assert_near(sandbox.lua("print(cad.measure.shape{ of = cad.solid.extrude{ profile = cad.file.import{ path = 'a.dxf' }, height = 1 } }.volume)").trim().parse().unwrap(), 10.0 * PI);
    Info::of(
        "a.dxf",
        file(MM, BAR, "0 INSERT 2 BAR 0 INSERT 2 BAR 10 9 50 9"),
        &["--structure", "keep"],
    )
    .is("instances", &[2.0]);
}

#[test]
fn a_sloppy_outline_on_several_layers_is_a_profile() {
    let outline =
        "0 LINE 8 cut 10 0 20 0 11 40 21 0 0 LINE 8 CUT 10 40 20 0 11 0 21 0 0 ARC 8 cut 10 40 20 10 40 10 50 270 51 90
        0 LINE 8 cut 10 39.95 20 20 11 0 21 20 0 LINE 8 cut 10 0 20 20 11 0 21 0.000002 0 LINE 8 cut 10 5 20 5 11 5 21 5
        0 CIRCLE 8 holes 10 20 20 10 40 3 0 TEXT 8 cut 10 0 20 0 40 1 1 note";
    let sandbox = Sandbox::new();
    sandbox.write("a.dxf", file(MM, "", outline));
    let volume = |profile: &str| {
        sandbox.lua(&format!("local all = cad.file.import{{ path = 'a.dxf' }} print(cad.measure.shape{{ of = cad.solid.extrude{{ profile = {profile}, height = 2 }} }}.volume)"))
    };
    assert_near(
        volume("all").trim().parse().unwrap(),
        2.0 * (800.0 + 41.0 * PI),
    );
    assert_near(
        volume("'cut'").trim().parse().unwrap(),
        2.0 * (800.0 + 50.0 * PI),
    );
    info(outline)
        .warns("a gap of 0.05 mm was closed")
        .warns("lay on another")
        .warns("no larger than the tolerance");
}

#[test]
fn a_gap_between_arcs_is_closed_and_one_that_makes_no_loop_is_left() {
    let halves = "0 ARC 10 0 20 0 40 5 50 0 51 180 0 ARC 10 0 20 0 40 5 50 180 51 359.5";
    info(halves).is("length", &[10.0 * PI]).warns("was closed");
    info("0 LINE 10 0 20 0 11 10 21 0 0 LINE 10 10.05 20 0 11 20 21 0")
        .is("length", &[19.95])
        .lists("warnings", &[]);
}

#[test]
fn texts_are_read_in_their_code_page_or_a_guessed_one() {
    let with = |page: &str, bytes: &[u8]| {
        let text = file(&format!("{MM} {page}"), "", "0 TEXT 10 0 20 0 40 1 1 @");
        let (before, after) = text.split_once('@').unwrap();
        Info::of(
            "a.dxf",
            [before.as_bytes(), bytes, after.as_bytes()].concat(),
            &[],
        )
    };
    let shift_jis = b"\x95\x5C\x96\xCA\x91\x65\x82\xB3";
    with("9 $DWGCODEPAGE 3 ANSI_932", shift_jis)
        .lists("texts", &["表面粗さ"])
        .lists("warnings", &[]);
    // A guess needs more than a word.
    with(
        "",
        &[&shift_jis[..], b"\x82\xCC\x83\x7B\x83\x66\x83\x42"].concat(),
    )
    .lists("texts", &["表面粗さのボディ"])
    .warns("Shift_JIS");
    with("9 $DWGCODEPAGE 3 ansi_1251", b"\xD8\xE8\xED\xE0").lists("texts", &["Шина"]);
    with(
        "9 $DWGCODEPAGE 3 ANSI_1252",
        b"45\xB0 \\U+8868\\M+196CA %%c5%%p1",
    )
    .lists("texts", &["45° 表面 Ø5±1"]);
    Info::of("a.dxf", sample(), &[]).lists("texts", &["表面 100% ^x", "one\ntwo\\", "Ø50"]);
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = file("9 $INSUNITS 70 1", "", "0 LINE 10 0 20 0 11 1.5 21 2.0");
    let mut binary = b"AutoCAD Binary DXF\r\n\x1a\0".to_vec();
    for pair in text.lines().collect::<Vec<_>>().chunks(2) {
        let code: u16 = pair[0].parse().unwrap();
        binary.extend(code.to_le_bytes());
        binary.extend(match code {
            0..10 => [pair[1].as_bytes(), b"\0"].concat(),
            70 => pair[1].parse::<u16>().unwrap().to_le_bytes().into(),
            _ => pair[1].parse::<f64>().unwrap().to_le_bytes().into(),
        });
    }
    let utf16: Vec<u8> = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_be_bytes)
        .collect();
    let texts = [
        text.replace('\n', " \r\n"),
        text.replace('\n', "\r"),
        text.to_lowercase(),
        text.replace('.', ","),
        format!("\u{FEFF}999\nhi\n{}", text.trim()),
    ];
    for variant in texts
        .map(String::into_bytes)
        .into_iter()
        .chain([utf16, binary])
    {
        Info::of("A.Dxf", variant, &[])
            .is("length", &[63.5])
            .lists("warnings", &[]);
    }
    Info::of("a.dxf", file("", "", LINE), &["--input-unit", "cm"])
        .is("length", &[500.0])
        .lists("warnings", &[]);
}

#[test]
fn one_bad_entity_costs_only_itself() {
    let bad = [
        ("0 CIRCLE 10 0 20 ***** 40 1", "line 58: CIRCLE: skipped"),
        ("0 CIRCLE 10 0 20 NaN 40 1", "NaN"),
        ("0 CIRCLE 10 0 20 40 1.5", "a line is missing"),
        ("0 CIRCLE 10 1e30 20 0 40 1", "far too large"),
        (
            "0 SPLINE 71 3 40 0 40 1 10 0 20 0 10 1 20 1",
            "do not add up",
        ),
        ("0 INSERT 2 NOBODY", "its block is missing"),
        ("0 WIPEOUT", "this kind is not read"),
    ];
    for (entity, reason) in bad {
        info(&format!("{LINE} {entity} 0 LINE 10 0 20 0 11 0 21 5"))
            .is("length", &[55.0])
            .warns(reason);
    }
    let text = file(MM, "", &format!("{LINE} 0 LINE 10 0 20 0 11 0 21 500"));
    Info::of("a.dxf", &text[..text.find("500").unwrap() + 1], &[])
        .is("length", &[50.0])
        .warns("cut short");
    assert_has(
        &refusal("a.dxf", "Dear Sir,\nplease find\n"),
        "not a DXF file",
    );
}

#[test]
fn blocks_that_contain_themselves_or_multiply_are_stopped() {
    let looping =
        format!("0 BLOCK 2 A {LINE} 0 INSERT 2 B 0 ENDBLK 0 BLOCK 2 B 0 INSERT 2 A 0 ENDBLK");
    Info::of("a.dxf", file(MM, &looping, "0 INSERT 2 A"), &[])
        .is("length", &[50.0])
        .warns("contains itself");
    let nested = |depth: usize, count: usize| {
        let level = |at: usize| {
            format!(
                "0 BLOCK 2 B{at} {} 0 ENDBLK ",
                format!("0 INSERT 2 B{} ", at + 1).repeat(count)
            )
        };
        file(
            MM,
            &format!(
                "{} 0 BLOCK 2 B{depth} {LINE} 0 ENDBLK",
                String::from_iter((0..depth).map(level))
            ),
            "0 INSERT 2 B0",
        )
    };
    assert_has(&refusal("a.dxf", nested(25, 10)), "would expand");
    assert_has(&refusal("a.dxf", nested(500, 1)), "deep");
    assert_has(
        &refusal("a.dxf", file(MM, BAR, "0 INSERT 2 BAR 70 30000 71 30000")),
        "limited",
    );
}

#[test]
fn another_file_is_looked_for_only_where_the_user_allows() {
    let sandbox = Sandbox::new();
    sandbox.write("library/inch.dxf", file("9 $INSUNITS 70 1", "", LINE));
    sandbox.write(
        "job/a.dxf",
        file(
            MM,
            "0 BLOCK 2 X 70 4 1 ..\\library\\INCH.dxf 0 ENDBLK",
            &format!("{LINE} 0 INSERT 2 X"),
        ),
    );
    std::os::unix::fs::symlink(sandbox.path("library"), sandbox.path("job/library")).unwrap();
    Info(sandbox.json(&["info", "job/a.dxf"]))
        .is("length", &[50.0])
        .warns("not beside it");
    Info(sandbox.json(&["info", "job/a.dxf", "--search", "library"])).is("length", &[1320.0]);
}

#[test]
fn meshes_of_each_kind_measure_as_the_tetrahedron_they_are() {
    let (points, faces) = (
        ["0 20 0 30 0", "6 20 0 30 0", "0 20 6 30 0", "0 20 0 30 6"],
        [[0, 2, 1], [0, 1, 3], [1, 2, 3], [2, 0, 3]],
    );
    let corner = |at: usize, code: usize| {
        format!(
            "1{code} {} ",
            points[at]
                .replace("20", &format!("2{code}"))
                .replace("30", &format!("3{code}"))
        )
    };
    let loose = faces
        .map(|[a, b, c]| {
            format!(
                "0 3DFACE {}{}{}{}",
                corner(a, 0),
                corner(b, 1),
                corner(c, 2),
                corner(c, 3)
            )
        })
        .concat();
    let vertices = points
        .map(|point| format!("0 VERTEX 70 192 10 {point} "))
        .concat();
    let records = faces
        .map(|[a, b, c]| format!("0 VERTEX 70 128 71 {} 72 -{} 73 {} ", a + 1, b + 1, c + 1))
        .concat();
    let listed = faces
        .map(|[a, b, c]| format!("90 3 90 {a} 90 {b} 90 {c} "))
        .concat();
    let mesh = format!(
        "0 MESH 71 2 91 0 92 4 {} 93 16 {listed} 94 0",
        points.map(|point| format!("10 {point} ")).concat()
    );
    for entities in [
        loose,
        format!("0 POLYLINE 70 64 {vertices}{records}0 SEQEND"),
        mesh,
    ] {
        info(&entities)
            .is("volume", &[36.0])
            .is("triangles", &[4.0])
            .lists("warnings", &[]);
    }
}

#[test]
fn each_version_is_read_back_as_it_was_written() {
    let sandbox = Sandbox::new();
    sandbox.write("a.dxf", sample());
    let first = sandbox.json(&["info", "a.dxf"]);
    for (version, form) in [
        ("r12", "--binary"),
        ("r12", "--verify"),
        ("r2000", "--binary"),
        ("r2004", "--verify"),
        ("r2018", "--verify"),
    ] {
        sandbox.ok(&[
            "convert",
            "a.dxf",
            "b.dxf",
            "--variant",
            version,
            form,
            "--unit",
            "in",
        ]);
        let second = sandbox.json(&["info", "b.dxf"]);
        assert!(
            (first["length"].as_f64().unwrap() - second["length"].as_f64().unwrap()).abs() < 0.01,
            "{version}"
        );
        assert_eq!(first["layers"], second["layers"]);
    }
    let text = sandbox.read("b.dxf");
    [
        "\nDIMENSION",
        "\nHATCH",
        "\nSPLINE",
        "\nELLIPSE",
        "\nMTEXT",
        "切削",
    ]
    .iter()
    .for_each(|word| assert_has(&text, word));
    sandbox.ok(&["convert", "a.dxf", "b.igs", "--verify"]);
    ["     216", "     230", ",2001,", "493D4C4C"]
        .iter()
        .for_each(|word| assert_has(&sandbox.read("b.igs"), word));
}

#[test]
fn a_polyline_goes_out_as_the_polyline_that_came_in() {
    let sandbox = Sandbox::new();
    let slot = "0 LWPOLYLINE 70 1 10 0 20 0 10 20 20 0 42 1 10 20 20 10 10 0 20 10 42 1";
    sandbox.write(
        "in.dxf",
        file(MM, "", &format!("{slot} 0 LINE 10 50 20 0 11 80 21 40")),
    );
    for (variant, kind) in [("r2010", "LWPOLYLINE"), ("r12", "POLYLINE")] {
        sandbox.ok(&["convert", "in.dxf", "out.dxf", "--variant", variant]);
        let text = std::fs::read_to_string(sandbox.path("out.dxf")).unwrap();
        let count = |kind: &str| text.lines().filter(|line| line.trim() == kind).count();
        assert_eq!([kind, "LINE", "ARC"].map(count), [1, 1, 0]);
        Info::of("out.dxf", text, &["--input-unit", "mm"]).is("length", &[90.0 + 10.0 * PI]);
    }
}
