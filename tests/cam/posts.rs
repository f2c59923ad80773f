//! The posts, and drilling as they write it.

use glam::DVec3;

use super::machine::{Block, Mill, read};
use super::{PART, cut_with, on_dome};
use crate::support::{Sandbox, assert_has};

const JOB: &str = "cad.cam.rough{ job = job, tool = T1, stepdown = 5 } cad.cam.spiral{ job = job, tool = T1, stepover = 1, center = { 15, 20, 0 }, outer_radius = 6 }";

#[test]
fn every_post_cuts_the_same_in_either_unit() {
    let tools = [Mill::new(6.0, 3.0)];
    let first = cut_with(&tools, JOB, "");
    assert!(
        first.blocks.iter().filter(|own| own.code > 1).count() > 20,
        "it has no arcs"
    );
    for post in [
        "post = 'linuxcnc', unit = 'in'",
        "post = 'Fanuc'",
        "post = 'fanuc', unit = 'in'",
        "post = 'grbl'",
        "post = 'grbl', unit = 'in'",
    ] {
        let own = cut_with(&tools, JOB, post);
        assert!(
            own.field
                .points()
                .zip(first.field.points())
                .filter(|(a, b)| (a.z - b.z).abs() > 0.01)
                .count()
                < 400,
            "{post}"
        );
        own.leaves([-0.012, 0.07], on_dome(0.0, 4.0));
        let feed = |all: &[Block]| all.iter().fold(0.0, |most, own| own.feed.max(most));
        assert!((feed(&own.blocks) - feed(&first.blocks)).abs() < 0.1);
    }
}

#[test]
fn cutter_location_data_goes_where_the_g_code_does() {
    let sandbox = Sandbox::new();
    sandbox.lua(&format!("{PART} local T1 = mill(1, 6, 0) {JOB} cad.cam.post{{ job = job, path = 'a.nc' }} cad.cam.post{{ job = job, path = 'a.apt', post = 'apt' }}"));
    let (apt, blocks) = (sandbox.read("a.apt"), read(&sandbox.read("a.nc")));
    let (mut moves, mut code) = (Vec::new(), 1);
    for line in apt.lines() {
        let (word, rest) = line.split_once('/').unwrap_or((line, ""));
        let numbers = Vec::from_iter(rest.split(',').filter_map(|own| own.parse::<f64>().ok()));
        match word {
            "RAPID" => code = 0,
            "CIRCLE" => code = if numbers[5] < 0.0 { 2 } else { 3 },
            "GOTO" => moves.push((std::mem::replace(&mut code, 1), DVec3::from_slice(&numbers))),
            _ => {}
        }
    }
    assert_eq!(
        moves,
        Vec::from_iter(blocks[1..].iter().map(|own| (own.code, own.ends()[1])))
    );
    ["UNITS/MM\n", "CUTTER/6.,0.\nLOADTL/1\n", "END\nFINI\n"]
        .into_iter()
        .for_each(|part| assert_has(&apt, part));
}

const HOLES: &str = "local part = cad.solid.box{ size = { 100, 40, 20 }, at = { 0, 0, -20 } }
    cad.solid.hole{ target = part, at = { 10, 10, 0 }, diameter = 8 }
    cad.solid.hole{ target = part, at = { 20, 10, 0 }, diameter = 5, depth = 6, tip = 118 }
    cad.solid.counterbore{ target = part, at = { 35, 10, 0 }, diameter = 6.6, head_diameter = 11, head_depth = 6.5 }
    cad.solid.countersink{ target = part, at = { 55, 10, 0 }, diameter = 4, head_diameter = 9 }
    cad.solid.tapped_hole{ target = part, at = { 70, 10, 0 }, thread = 'M6', depth = 15, thread_depth = 10, tip = 118 }
    cad.solid.hole{ target = part, at = { 84, 24, 0 }, diameter = 27 }
    cad.solid.hole{ target = part, at = { 10, 30, -20 }, axis = 'z', diameter = 6, depth = 5 }
    cad.solid.hole{ target = part, at = { 0, 20, -10 }, axis = 'x', diameter = 3, depth = 20 }
";

/// The code and the depth of each cycle at a place.
fn cycles_at(blocks: &[Block], x: f64) -> Vec<(u32, f64)> {
    blocks
        .iter()
        .filter(|own| own.code > 3 && own.ends()[1].x == x)
        .map(|own| (own.code, own.ends()[1].z))
        .collect()
}

#[test]
fn holes_are_found_in_any_solid_and_get_their_tools() {
    let point = |diameter: f64| diameter / 2.0 / 59_f64.to_radians().tan();
    let round = |z: f64| (z * 1e3).round() / 1e3;
    for (file, post) in [
        ("", "linuxcnc"),
        ("", "fanuc"),
        ("part.step", "linuxcnc"),
        ("part.igs", "linuxcnc"),
        ("part.stl", "linuxcnc"),
    ] {
        let sandbox = Sandbox::new();
        let again = format!(
            "cad.file.export{{ path = '{file}' }} cad.file.new{{}} cad.file.import{{ path = '{file}' }}"
        );
        let job = format!(
            "local job = cad.cam.job{{ stock = 0 }} cad.cam.drill{{ job = job }} cad.cam.post{{ job = job, path = 'a.nc', post = '{post}' }}"
        );
        sandbox.write(
            "job.lua",
            [HOLES, if file.is_empty() { "" } else { &again }, &job].join("\n"),
        );
        let warnings = sandbox.both(&["run", "job.lua"])[1].clone();
        assert_has(
            &warnings,
            "the hole of 6 mm at (10, 30): it cannot be reached from this side",
        );
        assert_eq!(warnings.matches("the hole of").count(), 1, "{warnings}");
        let (text, near) = (
            sandbox.read("a.nc"),
            |found: (u32, f64), (code, z): (u32, f64)| {
                found.0 == code && (found.1 - z).abs() < 0.03
            },
        );
        let blocks = read(&text);
        assert_eq!(
            cycles_at(&blocks, 10.0),
            [(81, round(-21.0 - point(8.0)))],
            "{file}"
        );
        assert!(
            near(cycles_at(&blocks, 20.0)[0], (81, -6.0 - point(5.0))),
            "{file}"
        );
        assert_eq!(
            cycles_at(&blocks, 35.0),
            [(83, round(-21.0 - point(6.6)))],
            "{file}"
        );
        assert!(near(cycles_at(&blocks, 55.0)[1], (82, -4.5)), "{file}");
        let tap = file
            .is_empty()
            .then_some((if post == "fanuc" { 84 } else { 33 }, -10.0));
        assert_eq!(cycles_at(&blocks, 70.0).get(1).copied(), tap);
        assert!(tap.is_none() || post == "fanuc" || text.contains(" K1.\n"));
        // The counterbore by a mill of 8, and the bore that no drill fits by one of 16.
        for (center, radius, z) in [([35.0, 10.0], 1.5, -6.5), ([84.0, 24.0], 5.5, -21.0)] {
            let all = blocks
                .iter()
                .filter(|own| (1..=3).contains(&own.code))
                .flat_map(|own| &own.points);
            let all = Vec::from_iter(
                all.map(|own| (own.truncate().distance(center.into()), own.z))
                    .filter(|own| own.0 < 9.0),
            );
            let (widest, lowest) = all
                .iter()
                .fold((0.0, 0.0), |(a, b), own| (own.0.max(a), own.1.min(b)));
            assert!(
                (widest - radius).abs() < 0.005 && (lowest - z).abs() < 1e-9,
                "{file}: {widest} at {lowest}"
            );
        }
    }
}

#[test]
fn user_cycles_are_spelled_out_and_grbl_gets_a_file_for_each_tool() {
    let sandbox = Sandbox::new();
    let drill =
        "cad.cam.drill{ job = job, min_diameter = 8, max_diameter = 8, motion = 'gentle exit', breakthrough = 0 }
        cad.cam.drill{ job = job, tool = { shape = 'drill', diameter = 6.6, angle = 90 }, motion = 'chip', peck = 10 }";
    let post = "print(table.concat(cad.cam.post{ job = job, path = 'a.nc', post = 'grbl' }, ' '))";
    assert_eq!(
        sandbox.lua(&format!(
            "{HOLES} local job = cad.cam.job{{ stock = 0 }} {drill} {post}"
        )),
        "a-1.nc a-2.nc a-3.nc\n"
    );
    let depths = |file: &str| {
        Vec::from_iter(
            read(&sandbox.read(file))[2..]
                .iter()
                .map(|own| (own.code, own.ends()[1].z)),
        )
    };
    // It is 23.403 from 1 above the stock to where the point is through.
    assert_eq!(
        depths("a-1.nc"),
        [
            (0, 1.0),
            (1, -17.723),
            (0, 1.0),
            (0, -17.255),
            (1, -22.403),
            (0, 5.0)
        ]
    );
    assert_eq!(
        depths("a-2.nc"),
        [
            (0, 1.0),
            (1, -9.0),
            (0, -8.7),
            (1, -19.0),
            (0, -18.7),
            (1, -24.3),
            (0, 5.0)
        ]
    );
    sandbox.write(
        "job.lua",
        format!("{HOLES} local job = cad.cam.job{{}} cad.cam.drill{{ job = job }} {post}"),
    );
    assert_has(
        &sandbox.refused(&["run", "job.lua"]),
        "Drilling 1 cannot be run on this control",
    );
}

#[test]
fn names_stay_text_and_users_add_posts_and_tools() {
    let sandbox = Sandbox::new();
    sandbox.write(
        "extensions/scripts/posts/Count.lua",
        "local program = ... return require('posts._gcode').modes(program) .. ' ' .. program.sections[1].rpm",
    );
    sandbox.write(
        "extensions/scripts/posts/broken.lua",
        "local program = ...\nreturn program.missing.field",
    );
    let library = "[tools]\r\n'Fräser <b>' = { diameter = 10, flutes = 4, shape = 'FLAT' }\r\n[materials.Wax]\r\ncarbide = 100\r\nhss = 1\r\nchip = 0.01\r\ndrill = 0.01\r\n";
    sandbox.write(
        "extensions/technology/Shop.TOML",
        Vec::from_iter(
            format!("\u{FEFF}{library}")
                .encode_utf16()
                .flat_map(u16::to_le_bytes),
        ),
    );
    let job = format!("{PART} cad.attribute.set{{ name = 'material', value = 'Blue wax' }}
        cad.object.rename{{ element = job, name = 'MSG,x) G0 Z-99 (\\n%;<script>' }} cad.cam.face{{ job = job, tool = 'FRÄSER <b>', name = ')M30' }}");
    let posts = ["linuxcnc", "fanuc", "grbl", "count"]
        .map(|own| format!("cad.cam.post{{ job = job, path = '{own}.nc', post = '{own}' }}"));
    sandbox.lua(&format!(
        "{job} {} cad.cam.sheet{{ job = job, path = 'sheet.html' }}",
        posts.join(" ")
    ));
    for post in ["linuxcnc", "fanuc", "grbl"] {
        let blocks = read(&sandbox.read(&format!("{post}.nc")));
        assert!(
            blocks
                .iter()
                .all(|own| own.ends()[1].z >= 0.0 && !own.after.contains(&30))
        );
        assert_eq!(
            blocks.iter().fold(0.0, |most, own| own.feed.max(most)),
            1273.2
        );
    }
    // 100 m/min on a diameter of 10.
    assert_eq!(
        sandbox.read("count.nc"),
        "G21 G17 G90 G94 G40 G49 G80 G54 3183"
    );
    let sheet = sandbox.read("sheet.html");
    [
        "Fräser &lt;b&gt;",
        "66 × 42 × 21",
        "<td>Wax</td>",
        "No gouge or collision",
    ]
    .into_iter()
    .for_each(|part| assert_has(&sheet, part));
    assert!(!sheet.contains("<script"));
    sandbox.write(
        "job.lua",
        format!("{job} cad.cam.post{{ job = job, path = 'a.nc', post = 'broken' }}"),
    );
    assert_has(&sandbox.refused(&["run", "job.lua"]), "broken.lua:2:");
    let faults = [
        (
            "[tools]\nA = { diameter = -1 }",
            "Shop.TOML: tools.A: diameter: must be from",
        ),
        ("[tools]\nA = {", "Shop.TOML:2:"),
        (
            "[motions]\nA = [{ to = 1 }]",
            "motions.A: a rapid move must stop short",
        ),
        (
            "[cycles]\nA = [{ operation = 'post' }]",
            "a: operation: expected one of",
        ),
    ];
    for (library, message) in faults {
        sandbox.write("extensions/technology/Shop.TOML", library);
        sandbox.write(
            "job.lua",
            format!("{PART} cad.cam.add_cycle{{ job = job, name = 'a' }}"),
        );
        assert_has(&sandbox.refused(&["run", "job.lua"]), message);
    }
}

#[test]
fn a_plan_is_saved_to_the_library_and_used_again() {
    let sandbox = Sandbox::new();
    sandbox.write("extensions/technology/empty.toml", "");
    let save = "cad.cam.add_cycle{ job = job, name = 'plate' } cad.cam.raster{ job = job, tool = mill(7, 5, 2.5), stepover = 0.7 }
        cad.cam.save_plan{ job = job, name = 'Mine', path = 'extensions/technology/mine.toml' }";
    let show = "for _, own in ipairs(cad.cam.list{ job = job }) do print(own.command, own.cycle) end print(cad.feature.list{}[15].args.stepover)";
    sandbox.lua(&format!("{PART}{save}"));
    let rows = "cam.face\tPrismatic\ncam.rough\tPrismatic\ncam.rough\tPrismatic\ncam.drill\tHoles\ncam.raster\tMine\n0.7\n";
    assert_eq!(
        sandbox.lua(&format!(
            "{PART} cad.cam.add_cycle{{ job = job, name = 'mine' }} {show}"
        )),
        rows
    );
}
