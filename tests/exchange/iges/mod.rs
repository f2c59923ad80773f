//! IGES, with a file for each fault in the catalogue of the CADCEUS paper.

mod file;

use std::f64::consts::PI;

use self::file::{File, GLOBAL, joined};
use super::{Info, refusal};
use crate::support::{Sandbox, assert_has};

const PLANE: [[f64; 3]; 4] = [
    [-10., -10., 0.],
    [20., -10., 0.],
    [-10., 20., 0.],
    [20., 20., 0.],
];
const LINE: &str = "110,0,0,0,30,40,0";

fn face(gap: f64, z: f64) -> File {
    let mut file = File::default();
    file.face(gap, z);
    file
}

fn note(font: u32, text: &[u8]) -> Vec<u8> {
    [
        format!("212,1,2,10,5,{font},1.57,0,0,0,0,0,0,{}H", text.len()).as_bytes(),
        text,
    ]
    .concat()
}

/// Something of each kind, for mutating.
pub fn sample() -> File {
    let mut file = File::of(&[
        "100,0,0,0,5,0,0,5",
        "308,0,1HA,1,1",
        "408,3,1,2,3,2",
        "126,2,2,0,0,0,0,0,0,0,1,1,1,1,2,1,0,0,0,5,5,0,9,0,0,0,1",
    ]);
    let text = file.add(note(1, b"HI"));
    let leader = file.add("214,1,1,0.3,0,0,0,5,5");
    file.add(format!("210,{text},1,{leader}"));
    file.face(0.05, 0.0);
    let faces = file.cube(30.0, 0.0);
    file.add(format!("form=7 402,6,{}", joined(&faces)));
    file
}

#[test]
fn curves_have_their_closed_form_lengths() {
    let parabola = 2.0 * 17_f64.sqrt() + 4_f64.asinh() / 2.0;
    let cases: [(&[&str], f64); 8] = [
        (&["100,0,1,1,6,1,1,6"], 2.5 * PI),
        (&["100,0,1,1,1,6,6,1"], 7.5 * PI),
        (&["form=1 104,1,0,1,-2,0,-24,0,6,0,6,0"], 10.0 * PI),
        (&["form=3 104,1,0,0,0,-1,0,0,-2,4,2,4"], parabola),
        (&["form=63 106,1,3,0,0,0,3,0,3,4"], 12.0),
        (&["112,3,0,3,1,0,4,-2,1,0,0,4,-4,1,0,0,0,0,0"], parabola),
        (
            &["126,2,1,0,0,1,0,0,0,1,2,2,1,1,1,0,0,0,8,0,0,8,6,0,0.5,1.5"],
            7.0,
        ),
        (
            &[
                "124,2,0,0,5,0,2,0,0,0,0,2,0",
                "status=10000 110,0,0,0,3,4,0",
                "matrix=1 102,1,3",
            ],
            10.0,
        ),
    ];
    for (entities, length) in cases {
        File::of(entities)
            .info()
            .is("length", &[length])
            .lists("warnings", &[]);
    }
}

#[test]
fn an_open_loop_is_closed_within_ten_times_the_tolerance() {
    let closed = face(0.08, 0.0).info();
    closed
        .lists("layers", &[])
        .warns("its loop is open by 0.08 mm; it was closed");
    assert!((closed.0["area"].as_f64().unwrap() - 100.0).abs() < 0.5 && closed.0["valid"] == true);
    face(0.2, 0.0)
        .info()
        .lists("layers", &["Unrepaired"])
        .is("area", &[900.0])
        .is("length", &[39.8])
        .warns("open by 0.2 mm");
    Info::of(
        "a.igs",
        face(0.2, 0.0).bytes(),
        &["--repair-tolerance", "0.03"],
    )
    .lists("layers", &[]);
}

#[test]
fn a_loop_is_put_on_its_surface_within_ten_times_the_tolerance() {
    face(0.0, 0.05)
        .info()
        .is("area", &[100.0])
        .warns("0.05 mm off its surface; it was put on it");
    face(0.0, 1.0)
        .info()
        .lists("layers", &["Unrepaired"])
        .is("length", &[40.0])
        .warns("line 28: type 144: unrepaired");
}

#[test]
fn a_face_with_a_hole_may_lack_the_field_for_its_outer_loop() {
    let mut file = File::default();
    let surface = file.patch("10000", PLANE);
    let hole = file.border(
        surface,
        &[
            [0., 0., 0.],
            [0., 10., 0.],
            [10., 10., 0.],
            [10., 0., 0.],
            [0., 0., 0.],
        ],
    );
    file.add(format!("144,{surface},0,1,{hole}"));
    file.info()
        .is("area", &[800.0])
        .warns("lacked the field for its outer loop");
}

#[test]
fn leaders_and_witness_lines_that_break_the_rules_are_drawn_as_they_were_meant() {
    let angle = |first: usize, second: usize| {
        let mut file = File::of(&["form=4 214,1,1,1,0,10,0,8,6", "form=4 214,1,1,1,0,0,10,6,8"]);
        let text = file.add(note(1, b""));
        file.add(format!("202,{text},0,0,0,0,10,{first},{second}"));
        file.info()
    };
    angle(1, 3)
        .is("min", &[0.0, 0.0])
        .is("max", &[10.0, 10.0])
        .lists("warnings", &[]);
    angle(3, 1)
        .is("min", &[0.0, 0.0])
        .is("max", &[10.0, 10.0])
        .warns("ran the wrong way round");
    File::of(&["form=40 106,1,3,0,0,0,0,1,0,9"])
        .info()
        .is("min", &[0.0, 1.0])
        .lists("warnings", &[]);
    File::of(&["form=40 106,1,2,0,0,1,0,9"])
        .info()
        .is("size", &[0.0, 8.0])
        .warns("drawn in pairs");
}

#[test]
fn kanji_are_read_in_their_font_and_in_each_encoding() {
    let texts: [(u32, &[u8]); 3] = [
        (2001, b"493D4C4C41462435"),
        (90, b"493D4C4C41462435"),
        (1, "表面粗さ".as_bytes()),
    ];
    for (font, text) in texts {
        File(vec![note(font, text)])
            .info()
            .lists("texts", &["表面粗さ"]);
    }
    let undeclared: [(&str, &[u8], &[u8]); 2] = [
        (
            "shift_jis",
            b"\x95\x5C\x96\xCA\x91\x65\x82\xB3",
            b"\x82\xCC\x83\x7B\x83\x66\x83\x42",
        ),
        (
            "euc-jp",
            b"\xC9\xBD\xCC\xCC\xC1\xC6\xA4\xB5",
            b"\xA4\xCE\xA5\xDC\xA5\xC7\xA5\xA3",
        ),
    ];
    for (encoding, word, more) in undeclared {
        Info::of(
            "a.igs",
            File(vec![note(1, word)]).bytes(),
            &["--encoding", encoding],
        )
        .lists("texts", &["表面粗さ"]);
        // A guess needs more than a word.
        File(vec![note(1, &[word, more].concat())])
            .info()
            .lists("texts", &["表面粗さのボディ"]);
    }
    File(vec![note(1, b"a,b;c")])
        .info()
        .lists("texts", &["a,b;c"]);
}

#[test]
fn what_has_no_size_is_dropped_by_its_line() {
    let mut file = File::of(&[LINE, "110,1,1,1,1,1,1.001"]);
    file.patch("0", [[5.0; 3]; 4]);
    file.info()
        .is("length", &[50.0])
        .is("faces", &[0.0])
        .warns("line 11: line: repaired")
        .warns("line 12: type 128: repaired");
}

#[test]
fn a_field_that_is_no_number_costs_only_its_entity() {
    for word in ["*****", "NaN", "Infinity", "1E999"] {
        File::of(&[LINE, &format!("110,0,0,0,{word},1,1")])
            .info()
            .is("length", &[50.0])
            .warns("line 9: type 110: skipped")
            .warns(word);
        let spline = format!("126,1,1,0,0,1,0,0,0,1,1,1,1,0,0,0,3,4,0,0,{word},{word},0,0");
        File::of(&[&spline])
            .info()
            .is("length", &[5.0])
            .warns("was not needed");
    }
    let mut file = face(0.0, 0.0);
    file.0[1] = b"status=10000 110,0,0,0,*****,0,0".into();
    file.face(0.0, 0.0);
    file.info()
        .lists("layers", &["Unrepaired"])
        .is("area", &[1000.0])
        .is("length", &[30.0]);
}

#[test]
fn broken_sequence_numbers_are_made_anew() {
    let text = face(0.0, 0.0).text();
    let renumbered = |number: &dyn Fn(usize) -> String| {
        String::from_iter(
            text.lines()
                .enumerate()
                .map(|(at, row)| format!("{}{:>7}\n", &row[..73], number(at))),
        )
    };
    for number in [&|_| "*******".into(), &|at| (10 * at).to_string(), &|_| {
        "1".into()
    }] as [&dyn Fn(usize) -> String; 3]
    {
        Info::of("a.igs", renumbered(number), &[])
            .is("area", &[100.0])
            .warns("sequence numbers");
    }
    // With an entity cut out, the pointers still go by the printed numbers.
    let mut file = File::of(&[LINE]);
    file.face(0.0, 0.0);
    let text = file.text();
    let rest = text
        .lines()
        .filter(|row| !["D      1", "D      2", "P      1"].contains(&&row[72..]));
    Info::of("a.igs", rest.collect::<Vec<_>>().join("\n"), &[])
        .is("area", &[100.0])
        .lists("layers", &[]);
}

#[test]
fn numbers_and_delimiters_may_run_on_into_the_next_line() {
    let global =
        ",,1Ha,1Ha,1Ha,1Ha,32,38,6,308,15,1Ha,1.0|0|,1,4HINCH,1,1.,13H950101.000000,0.01,100.;";
    Info::of("a.igs", File::of(&[LINE]).with_global(global), &[])
        .is("length", &[1270.0])
        .warns("ran on into the next line");
    File::of(&["110,0,0,0,3|0.0,4.D|1|,0"])
        .info()
        .is("length", &[50.0])
        .warns("ran on into the next line");
}

#[test]
fn a_file_that_is_cut_short_gives_what_it_still_has() {
    let mut file = face(0.0, 0.0);
    file.face(0.0, 0.0);
    let text = file.text();
    let info = Info::of("a.igs", &text[..text.len() - 81 - 75], &[]);
    info.is("area", &[1000.0])
        .is("length", &[40.0])
        .lists("layers", &["Unrepaired"])
        .warns("cut short");
    assert_has(&refusal("a.igs", &text[..81 * 8]), "cut short");
    assert_has(&refusal("a.igs", "hello\nworld\n"), "not an IGES file");
}

#[test]
fn a_lost_line_is_never_taken_for_nothing() {
    let text = face(0.0, 0.0).text();
    let sandbox = Sandbox::new();
    for lost in text.lines().skip(3) {
        sandbox.write("a.igs", text.replace(&format!("{lost}\n"), ""));
        let output = sandbox.output(&["info", "a.igs"]);
        assert_has(&String::from_utf8_lossy(&output.stderr), "skipped");
    }
}

#[test]
fn a_file_reads_the_same_however_it_was_saved() {
    let text = File(vec![LINE.into(), note(1, b"")]).text();
    let utf16: Vec<u8> = format!("\u{FEFF}{text}")
        .encode_utf16()
        .flat_map(u16::to_le_bytes)
        .collect();
    let other_marks =
        String::from_utf8(File::of(&[LINE]).with_global(&GLOBAL.replacen(",,", "1H,,1H;,|", 1)))
            .unwrap()
            .replace(',', "/")
            .replace(';', "#");
    let texts = [
        text.replace('\n', "\r\n") + "\x1A",
        text.replace('\n', "\r"),
        text.replace('\n', ""),
        text.to_lowercase(),
        other_marks,
    ];
    for variant in texts.map(String::into_bytes).into_iter().chain([utf16]) {
        Info::of("A.IGS", variant, &[])
            .is("length", &[50.0])
            .lists("warnings", &[]);
    }
}

#[test]
fn loose_faces_are_sewn_and_groups_keep_parts_that_touch_apart() {
    let cube = |lift| {
        let mut file = File::default();
        file.cube(0.0, lift);
        file.info()
    };
    cube(0.0)
        .is("volume", &[1000.0])
        .warns("6 loose faces were sewn into a solid");
    cube(0.05).is("solids", &[1.0]);
    cube(0.5).is("solids", &[0.0]).is("area", &[600.0]);
    let mut file = File::of(&["form=7 402,0"]);
    for x in [0.0, 10.0] {
        let faces = file.cube(x, 0.0);
        file.add(format!("form=7 402,6,{}", joined(&faces)));
    }
    file.info()
        .is("solids", &[2.0])
        .is("volume", &[2000.0])
        .warns("it has no members");
}

#[test]
fn a_surface_with_a_crease_or_a_crack_is_parted() {
    let roof = "128,2,1,1,1,0,0,1,0,0,0,0,1,2,2,0,0,1,1,1,1,1,1,1,1,0,0,0,4,0,3,8,0,0,0,10,0,4,10,3,8,10,0,0,2,0,1";
    File::of(&[roof])
        .info()
        .is("faces", &[2.0])
        .is("area", &[100.0])
        .warns("parted into 2 faces");
    let patch = |x: f64, z: f64| {
        let mut numbers = [0.0; 48];
        (numbers[0], numbers[1], numbers[20], numbers[32]) = (x, 10.0, 10.0, z);
        joined(&numbers)
    };
    let surface = |step: f64| {
        format!(
            "114,6,0,2,1,0,1,2,0,1,{},{},{}",
            patch(0.0, 0.0),
            patch(0.0, 0.0),
            patch(10.0, step)
        )
    };
    File::of(&[&surface(0.0)])
        .info()
        .is("faces", &[1.0])
        .is("area", &[200.0]);
    File::of(&[&surface(2.0)])
        .info()
        .is("faces", &[2.0])
        .is("area", &[200.0])
        .is("size", &[20.0, 10.0, 2.0]);
}

#[test]
fn an_offset_surface_lies_at_its_distance() {
    let mut file = File::default();
    let surface = file.patch("10000", PLANE);
    file.add(format!("140,0,0,1,3,{surface}"));
    file.info()
        .is("area", &[900.0])
        .is("min", &[-10.0, -10.0, 3.0]);
}

#[test]
fn subfigures_are_shared_scaled_and_turned_before_they_are_moved() {
    let entities = [
        "110,0,0,0,2,0,0",
        "308,0,3HBAR,1,1",
        "124,0,-1,0,0,1,0,0,0,0,0,1,0",
        "408,3,10,0,0,1",
        "matrix=5 408,3,10,5,0,2",
        "308,0,4HIDLE,1,1",
    ];
    let info = File::of(&entities).info();
    info.is("length", &[6.0])
        .is("min", &[10.0, 0.0])
        .is("max", &[12.0, 9.0])
        .is("instances", &[2.0])
        .lists("names", &["BAR", "IDLE", "a"]);
    File::of(&[LINE, "308,0,1HA,1,5", "408,3,0,0,0", "408,3,0,0,0"])
        .info()
        .is("length", &[50.0])
        .warns("refers to itself");
    File::of(&[LINE, "102,1,3"])
        .info()
        .is("length", &[50.0])
        .warns("skipped");
}

#[test]
fn a_blanked_instance_hides_its_subfigure_whatever_the_levels_in_it() {
    let entities = [
        "level=5 110,0,0,0,2,0,0",
        "308,0,3HBAR,1,1",
        "408,3,10,0,0,1",
        "status=01000000 408,3,20,0,0,3",
        "status=01000000 level=5 110,0,5,0,1,5,0",
    ];
    let sandbox = Sandbox::new();
    sandbox.write("a.igs", File::of(&entities).bytes());
    let layers = sandbox.lua(
        "cad.file.import{ path = 'a.igs', structure = 'explode' }
        for _, layer in ipairs(cad.layer.list{}) do
          print(layer.name, layer.hidden, ('%g'):format(cad.measure.shape{ of = layer.members }.length))
        end",
    );
    assert_eq!(layers, "Blanked\ttrue\t7\nLevel 5\tfalse\t2\n");
}

#[test]
fn views_look_at_one_model_or_are_each_a_part() {
    let entities = [
        "124,1,0,0,0,0,0,1,0,0,-1,0,0",
        "410,1,1,0,0,0,0,0,0",
        "matrix=1 410,2,2,0,0,0,0,0,0",
        "110,0,0,0,3,0,4",
        "view=3 110,0,0,0,0,7,0",
        "404,2,3,0,0,5,100,0,0",
    ];
    let file = File::of(&entities);
    file.info()
        .is("length", &[12.0])
        .is("instances", &[1.0])
        .is("max", &[3.0, 7.0, 4.0]);
    let flat = Info::of("a.igs", file.bytes(), &["--views", "2d"]);
    flat.is("length", &[22.0])
        .is("max", &[106.0, 8.0])
        .lists("names", &["Sheet", "View 1", "View 2"]);
}

#[test]
fn levels_colors_and_groups_become_those_of_the_bodies() {
    let sandbox = Sandbox::new();
    let entities = [
        "314,20,40,60",
        &format!("level=4 color=-1 {LINE}"),
        "form=3 406,2,4,3HCUT",
        "form=15 status=10000 406,1,4HKNOB",
        "form=7 402,1,3,0,1,7",
    ];
    sandbox.write("a.igs", File::of(&entities).bytes());
    let script = "cad.file.open{ path = 'a.igs' } local body = cad.body.list{}[1]
        print(cad.layer.list{}[1].name, cad.group.list{}[1].name, cad.attribute.get{ name = 'color', on = body })";
    assert_eq!(sandbox.lua(script), "CUT\tKNOB\t#336699ff\n");
}

#[test]
fn each_profile_uses_only_what_its_receiver_knows() {
    let sandbox = Sandbox::new();
    sandbox.lua("cad.solid.hole{ target = cad.solid.cylinder{ radius = 10, height = 5 }, at = { 0, 0, 5 }, diameter = 4 } cad.curve.ellipse{ radii = { 20, 15 } } cad.file.save{ path = 'a.krx' }");
    let profiles: [(&str, &[&str], &[&str]); 4] = [
        ("solids", &["186"], &["144"]),
        ("faces", &["144"], &["186"]),
        ("surfaces", &["128", "144"], &["108", "120", "122"]),
        ("polynomial", &["112", "114"], &["126", "128", "120"]),
    ];
    for (profile, wanted, unknown) in profiles {
        sandbox.ok(&[
            "convert",
            "a.krx",
            "a,b.igs",
            "--variant",
            profile,
            "--unit",
            "in",
            "--verify",
        ]);
        let text = sandbox.read("a,b.igs");
        let has = |kind: &&str| {
            text.lines()
                .any(|row| &row[72..73] == "D" && row[..8].trim() == *kind)
        };
        assert!(
            text.lines().all(|row| row.len() == 80)
                && wanted.iter().all(has)
                && !unknown.iter().any(has),
            "{profile}"
        );
        assert!(
            text.contains("a_b.igs")
                && (sandbox.volume("a,b.igs") / (480.0 * PI) - 1.0).abs() < 2e-4,
            "{profile}"
        );
    }
}
