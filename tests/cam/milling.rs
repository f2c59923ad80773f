//! Each strategy, by what it leaves of the stock.

use glam::{DVec2, dvec2};

use super::machine::Mill;
use super::{Cut, DOME, ISLAND, cut, cut_and_warnings, from_part, on_dome, within};

/// Between passes of a ball so far apart, on a surface that bulges with a radius.
fn scallop(radius: f64, pitch: f64, bulge: f64) -> f64 {
    pitch * pitch / 8.0 * (1.0 / radius + 1.0 / bulge) + 0.012
}

/// What a tool of a radius can reach of the pocket's floor.
fn pocket_floor(radius: f64, allowance: f64) -> impl Fn(DVec2) -> bool {
    move |at| {
        let beyond = (at - dvec2(46.0, 12.0)).abs() - dvec2(13.0, 9.0) + radius + allowance;
        beyond.max(DVec2::ZERO).length() < radius - 0.03 && at.distance(ISLAND) > 2.03 + allowance
    }
}

fn lengths(cut: &Cut, code: u32) -> f64 {
    cut.blocks
        .iter()
        .filter(|own| own.code == code)
        .map(|own| own.ends()[0].distance(own.ends()[1]))
        .sum()
}

#[test]
fn facing_takes_the_stock_down_to_the_part() {
    for pattern in ["zigzag", "one_way"] {
        cut(
            &[Mill::new(12.0, 2.0)],
            &format!("cad.cam.face{{ job = job, tool = T1, pattern = '{pattern}', angle = 20, stepover = 8 }}"),
        )
        .is_at(0.0, |_| true);
    }
}

#[test]
fn a_pocket_has_no_cusps_at_any_stepover() {
    let mut random = fastrand::Rng::with_seed(10);
    for (pattern, entry) in [
        ("offset", "helix"),
        ("offset", "ramp"),
        ("zigzag", "plunge"),
        ("one_way", "ramp"),
    ] {
        for share in [1.0, 0.5 + 0.5 * random.f64(), 0.2 + 0.3 * random.f64()] {
            let (diameter, angle) = (2.0 + 3.0 * random.f64(), 90.0 * random.f64());
            let options = format!(
                "pattern = '{pattern}', entry = '{entry}', stepover = {}, angle = {angle}",
                share * diameter
            );
            let cut = cut(
                &[Mill::new(diameter, 0.0)],
                &format!(
                    "cad.cam.pocket{{ job = job, tool = T1, floor = face(35, 5, -12), stepdown = 6, ramp_angle = 10, {options} }}"
                ),
            );
            cut.is_at(-12.0, pocket_floor(diameter / 2.0, 0.0));
            cut.is_at(-9.0, |at| at.distance(ISLAND) < 1.95);
            cut.is_at(1.0, |at| at.x < 32.9 - diameter);
            // Only a plunge goes straight down into the stock.
            let plunges = cut.blocks.iter().any(|own| {
                own.code == 1
                    && own.ends()[1].z == -12.0
                    && own.ends()[0].z > -9.0
                    && own.points.len() == 2
            });
            assert!(plunges == (entry == "plunge") || share > 0.5, "{options}");
        }
    }
}

#[test]
fn a_pocket_s_open_sides_are_overrun_and_a_smaller_tool_takes_its_corners() {
    let ledge = cut(
        &[Mill::new(6.0, 0.0)],
        "cad.cam.pocket{ job = job, tool = T1, floor = face(2, 2, -8), stepdown = 5, allowance = 0.2, floor_allowance = 0.1 }",
    );
    ledge.is_at(-7.9, |at| at.x < 30.0 && on_dome(8.25, 99.0)(at));
    ledge.leaves([0.09, 99.0], |_| true);
    let pocket = "cad.cam.pocket{ job = job, tool = T1, floor = face(35, 5, -12), stepdown = 7 }";
    let tools = [Mill::new(8.0, 0.0), Mill::new(2.0, 0.0)];
    let rest = cut(
        &tools,
        &format!("{pocket} {}", pocket.replace("T1", "T2, previous = T1")),
    );
    rest.is_at(-12.0, pocket_floor(1.0, 0.0));
    let middle = |own: &&super::Block| {
        own.tool == 2 && own.code > 0 && within([36.5, 8.0], [38.0, 16.0])(own.ends()[1].truncate())
    };
    assert_eq!(rest.blocks.iter().filter(middle).count(), 0);
}

#[test]
fn a_contour_follows_walls_with_either_compensation() {
    for options in [
        "",
        "conventional = true, entry = 'ramp',",
        "compensation = 'control',",
        "compensation = 'control', conventional = true,",
    ] {
        let walls = "{ face(33, 9, -10), face(59, 9, -10), face(40, 3, -10), face(40, 21, -10) }";
        let both = format!(
            "cad.cam.contour{{ job = job, tool = T1, stepdown = 8, {options} }} cad.cam.contour{{ job = job, tool = T1, stepdown = 8, {options} faces = {walls} }}"
        );
        let cut = cut(&[Mill::new(3.0, 0.0)], &both);
        cut.is_at(-20.0, |at| !within([-0.02, -0.02], [64.02, 40.02])(at));
        cut.is_at(-12.0, |at| {
            pocket_floor(1.7, 0.0)(at) && !within([35.5, 5.5], [56.5, 18.5])(at)
        });
        cut.is_at(1.0, within([0.02, 0.02], [32.98, 39.98]));
        // Climbing has the wall on the right, so it goes clockwise round the part.
        let front = cut
            .blocks
            .iter()
            .find(|own| own.code == 1 && own.points.len() > 500 && own.ends()[0].y < 0.1)
            .unwrap();
        assert_eq!(
            front.ends()[1].x > front.ends()[0].x,
            options.contains("conventional")
        );
        let side = if !options.contains("control") {
            0.0
        } else if options.contains("conventional") {
            -1.0
        } else {
            1.0
        };
        assert_eq!(
            (front.side, front.ends()[0].y),
            (side, if side == 0.0 { -1.5 } else { 0.0 })
        );
        let first = cut
            .blocks
            .iter()
            .find(|own| own.code > 0 && own.ends()[1].z < 0.0)
            .unwrap();
        assert!(
            options.contains("ramp") || from_part(first.ends()[1].with_z(-15.0)) > 2.9,
            "it has no lead"
        );
    }
}

#[test]
fn a_contour_s_rest_is_cut_and_curves_can_stand_for_walls() {
    let walls = "faces = { face(33, 9, -10), face(59, 9, -10), face(40, 3, -10), face(40, 21, -10) }, stepdown = 7";
    let both = format!(
        "cad.cam.contour{{ job = job, tool = T1, {walls} }} cad.cam.contour{{ job = job, tool = T2, previous = T1, {walls} }}"
    );
    cut(&[Mill::new(6.0, 0.0), Mill::new(2.0, 0.0)], &both)
        .is_at(-12.0, |at| pocket_floor(1.0, 0.0)(at) && at.x < 36.0);
    let circle = "job = job, tool = T1, curves = cad.curve.circle{ radius = 5, at = { 30, 30, 0 } }, bottom = -1";
    let off = |at: DVec2| at.distance(dvec2(30.0, 30.0));
    let outside = cut(
        &[Mill::new(2.0, 0.0)],
        &format!("cad.cam.contour{{ {circle} }}"),
    );
    outside.is_at(1.0, |at| off(at) < 4.99);
    outside.is_at(-1.0, |at| (5.02..6.98).contains(&off(at)));
    assert!(
        outside.text.lines().count() < 40,
        "a circle is made of arcs:\n{}",
        outside.text
    );
    let inside = cut(
        &[Mill::new(2.0, 0.0)],
        &format!("cad.cam.pocket{{ {circle} }}"),
    );
    inside.is_at(-1.0, |at| off(at) < 4.98);
    inside.is_at(1.0, |at| off(at) > 5.01);
}

#[test]
fn roughing_leaves_the_allowance_and_no_more_than_a_step() {
    for (corner, pattern) in [
        (0.0, "offset"),
        (0.0, "zigzag"),
        (1.0, "offset"),
        (2.5, "one_way"),
    ] {
        let cut = cut(
            &[Mill::new(5.0, corner)],
            &format!(
                "cad.cam.rough{{ job = job, tool = T1, pattern = '{pattern}', stepdown = 2, stepover = 3, allowance = 0.4 }}"
            ),
        );
        cut.leaves([0.385, 3.4], within([0.0, 0.0], [64.0, 40.0]));
        if corner < 2.0 {
            cut.is_at(-7.6, |at| {
                within([0.0, 0.0], [30.0, 40.0])(at) && on_dome(8.5 + corner, 99.0)(at)
            });
            cut.is_at(-11.6, |at| {
                pocket_floor(2.5, 0.4 + corner)(at) && at.x > 37.0 && at.x < 55.0
            });
        }
    }
    let listed = cut(
        &[Mill::new(5.0, 0.0)],
        "cad.cam.rough{ job = job, tool = T1, pattern = 'contour', levels = { -5, -1 }, allowance = 0 }",
    );
    let chord = |z: f64| (64.0 - (z - DOME.z).powi(2)).sqrt();
    listed.is_at(-5.0, on_dome(chord(-5.0) + 0.03, chord(-5.0) + 4.9));
    listed.is_at(-1.0, on_dome(chord(-1.0) + 0.03, chord(-5.0) - 0.03));
    listed.is_at(1.0, on_dome(0.0, chord(-1.0) - 0.03));
}

#[test]
fn plunges_go_straight_down_to_the_allowance() {
    let cut = cut(
        &[Mill::new(6.0, 0.0)],
        "cad.cam.plunge{ job = job, tool = T1, stepover = 4, allowance = 0.5, bottom = -10 }",
    );
    assert!(
        cut.blocks
            .iter()
            .all(|own| own.code == 0 || own.points.len() == 2)
    );
    cut.leaves([0.485, 99.0], |_| true);
    cut.is_at(-7.5, |at| {
        within([1.0, 1.0], [30.0, 39.0])(at) && on_dome(15.0, 99.0)(at)
    });
}

#[test]
fn a_raster_finishes_with_every_shape_of_tool() {
    let flat = |at: DVec2| within([0.5, 0.5], [30.0, 39.5])(at) && on_dome(11.5, 99.0)(at);
    for tool in [
        Mill::new(4.0, 2.0),
        Mill::new(4.0, 0.0),
        Mill::new(5.0, 1.0),
        Mill {
            lean: 10.0,
            ..Mill::new(5.0, 1.0)
        },
    ] {
        let cut = cut(
            &[tool],
            "cad.cam.raster{ job = job, tool = T1, stepover = 0.6, angle = 30 }",
        );
        let is_ball = tool.corner == tool.radius || tool.lean > 0.0;
        cut.leaves(
            [
                -0.012,
                if is_ball {
                    scallop(tool.corner, 0.6, 1e9)
                } else {
                    0.005
                },
            ],
            flat,
        );
        cut.leaves(
            [
                -0.012,
                if is_ball {
                    scallop(tool.corner, 0.6 * 1.2, 8.0)
                } else {
                    0.2
                },
            ],
            on_dome(0.0, 4.0),
        );
    }
    let ring = "cad.curve.circle{ radius = 5, at = { 15, 20, 9 } }";
    let bounded = cut(
        &[Mill::new(4.0, 2.0)],
        &format!(
            "cad.cam.raster{{ job = job, tool = T1, stepover = 0.4, allowance = 0.2, one_way = true, boundary = {ring} }}"
        ),
    );
    bounded.leaves([0.188, 0.2 + scallop(2.0, 0.5, 8.0)], on_dome(0.0, 3.7));
    bounded.is_at(1.0, on_dome(7.01, 99.0));
}

#[test]
fn round_and_blended_patterns_finish_the_dome() {
    let rings = "first = cad.curve.circle{ radius = 0.2, at = { 15, 20, 0 } }, second = cad.curve.circle{ radius = 7, at = { 15, 20, 0 } }";
    let center = "center = { 15, 20, 0 }, outer_radius = 7";
    for (verb, options) in [("radial", center), ("spiral", center), ("between", rings)] {
        let cut = cut(
            &[Mill::new(4.0, 2.0)],
            &format!("cad.cam.{verb}{{ job = job, tool = T1, stepover = 0.4, {options} }}"),
        );
        cut.leaves([-0.012, scallop(2.0, 0.5, 8.0)], on_dome(0.0, 5.4));
        cut.is_at(1.0, on_dome(9.02, 99.0));
        assert!(
            verb != "spiral" || cut.blocks.iter().filter(|own| own.code == 0).count() <= 4,
            "a spiral is one pass"
        );
    }
}

/// There a raster of the same pitch leaves several times as much.
#[test]
fn pitches_on_the_surface_hold_where_it_is_steep() {
    let rings = "first = cad.curve.circle{ radius = 4, at = { 15, 20, -8 + math.sqrt(48) } }, second = edge(23, 20, -8)";
    for (verb, options) in [
        ("flow", "faces = face(15, 20, 0)"),
        ("flow", "faces = face(15, 20, 0), along = 'v'"),
        ("wall", rings),
    ] {
        let cut = cut(
            &[Mill::new(3.0, 1.5)],
            &format!("cad.cam.{verb}{{ job = job, tool = T1, stepover = 0.5, {options} }}"),
        );
        cut.leaves(
            [-0.012, scallop(1.5, 0.5, 8.0) + 0.006],
            on_dome(if verb == "wall" { 4.0 } else { 0.0 }, 7.8),
        );
        cut.is_at(1.0, on_dome(11.1, 99.0));
    }
    for (verb, options) in [
        ("flow", "faces = face(46, 27, -5)"),
        (
            "wall",
            "first = edge(46, 27, -2), second = edge(46, 27, -8)",
        ),
    ] {
        let cut = cut(
            &[Mill::new(3.0, 1.5)],
            &format!("cad.cam.{verb}{{ job = job, tool = T1, stepover = 0.5, {options} }}"),
        );
        let ends = Vec::from_iter(
            cut.blocks
                .iter()
                .filter(|own| own.code > 0)
                .flat_map(|own| &own.points)
                .filter(|own| own.z < -3.6),
        );
        assert!(
            ends.iter().all(|own| (25.485..=25.501).contains(&own.y)),
            "{verb} leaves the upright wall"
        );
        cut.leaves([-0.012, 0.04], within([38.5, 25.35], [53.5, 25.65]));
    }
}

#[test]
fn waterlines_keep_their_height_and_finish_what_is_steep() {
    for tool in [Mill::new(4.0, 2.0), Mill::new(4.0, 0.5)] {
        let cut = cut(
            &[tool],
            "cad.cam.waterline{ job = job, tool = T1, stepdown = 0.5, bottom = -12 }",
        );
        cut.leaves([-0.012, scallop(tool.corner, 0.75, 8.0)], on_dome(5.7, 7.7));
        cut.leaves([-0.012, 0.02], within([38.0, 24.9], [54.0, 25.1]));
    }
    let one = cut(
        &[Mill::new(4.0, 2.0)],
        "cad.cam.waterline{ job = job, tool = T1, levels = { -1.5 } }",
    );
    // The ball's center is 10 from the dome's, and 8.5 above it.
    let radii = one
        .blocks
        .iter()
        .filter(|own| own.code > 0)
        .flat_map(|own| &own.points)
        .filter(|own| own.z < 0.0);
    assert!(
        radii.clone().count() > 600
            && radii.into_iter().all(|own| own.z == -1.5
                && (own.truncate().distance(DOME.truncate()) - 27.75_f64.sqrt()).abs() < 0.02)
    );
}

#[test]
fn the_pencil_finds_the_inner_corners() {
    let cut = cut(
        &[Mill::new(3.0, 1.5)],
        "cad.cam.pencil{ job = job, tool = T1 }",
    );
    let crease = (9.5_f64.powi(2) - 1.5_f64.powi(2)).sqrt();
    cut.leaves([-0.012, 0.02], on_dome(crease - 0.1, crease + 0.1));
    cut.leaves([-0.012, 0.02], within([38.0, 25.35], [54.0, 25.65]));
    cut.leaves([-0.012, 0.02], within([35.5, 4.35], [56.5, 4.65]));
    cut.leaves([-0.012, 0.02], |at| (at.distance(ISLAND) - 3.5).abs() < 0.1);
    cut.is_at(1.0, |at| {
        at.x < 31.0 && !on_dome(crease - 1.55, crease + 1.55)(at)
    });
}

#[test]
fn smaller_balls_take_only_what_the_larger_left_in_the_corners() {
    let tools = [
        Mill::new(6.0, 3.0),
        Mill::new(4.0, 2.0),
        Mill::new(2.0, 1.0),
    ];
    let raster = "cad.cam.raster{ job = job, tool = T1, stepover = 0.5 } cad.cam.waterline{ job = job, tool = T1, stepdown = 1, bottom = -12 }";
    // A ball in a square corner leaves this share of its radius, measured to the nearer face.
    let (share, foot) = (1.0 - 0.5_f64.sqrt(), within([39.0, 23.0], [53.0, 26.99]));
    assert!(cut(&tools, raster).left(&foot)[1] > 2.7 * share);
    let cut = cut(
        &tools,
        &format!(
            "{raster} cad.cam.corners{{ job = job, previous = T1, tool = T2, smaller = T3, stepover = 0.4 }}"
        ),
    );
    cut.leaves([-0.012, share + 0.03], foot);
    cut.leaves([-0.012, 0.06], within([39.0, 23.0], [53.0, 26.0]));
    cut.leaves([-0.012, share + 0.03], on_dome(7.0, 12.0));
    let strays = |own: &&super::Block| {
        own.tool > 1
            && own.code > 0
            && own.ends()[1].x < 30.0
            && !on_dome(8.0, 11.0)(own.ends()[1].truncate())
    };
    assert_eq!(cut.blocks.iter().filter(strays).count(), 0);
}

#[test]
fn a_map_bounds_the_next_operation() {
    let steep = "local map = cad.cam.map{ job = job, kind = 'steep', angle = 50 }";
    let cut = cut(
        &[Mill::new(2.0, 1.0)],
        &format!(
            "{steep} cad.cam.raster{{ job = job, tool = T1, stepover = 0.3, map = map, containment = 'outside' }}"
        ),
    );
    cut.leaves([-0.012, 0.03], on_dome(0.0, 3.5));
    cut.is_at(1.0, on_dome(6.4, 7.9));
}

#[test]
fn edits_trim_reverse_and_repeat_a_path() {
    let facing = "local op = cad.cam.face{ job = job, tool = T1, pattern = 'one_way', stepover = 1.5, stepdown = 0.5 }
        cad.cam.trim{ of = op, boundary = cad.curve.polyline{ points = { { 5, 5, 0 }, { 15, 5, 0 }, { 15, 15, 0 }, { 5, 15, 0 } }, closed = true }, bottom = 0.2 }";
    let tools = [Mill::new(2.0, 0.0)];
    let trimmed = cut(&tools, facing);
    trimmed.is_at(0.5, within([5.0, 6.0], [15.0, 14.0]));
    trimmed.is_at(1.0, |at| !within([3.99, 3.99], [16.01, 16.01])(at));
    let goes_right = |cut: &Cut| {
        cut.blocks
            .iter()
            .filter(|own| own.code == 1)
            .map(|own| own.ends()[1].x - own.ends()[0].x)
            .sum::<f64>()
    };
    // The passes advance along y, so to climb they run against x.
    let reversed = cut(&tools, &format!("{facing} cad.cam.reverse{{ of = op }}"));
    assert!(
        goes_right(&trimmed) < -50.0 && (goes_right(&trimmed) + goes_right(&reversed)).abs() < 1e-6
    );
    let copied = cut(
        &tools,
        &format!("{facing} cad.cam.transform{{ of = op, by = {{ 20, 0, 0 }}, count = 2 }}"),
    );
    [5.0, 25.0, 45.0]
        .into_iter()
        .for_each(|x| copied.is_at(0.5, within([x, 6.0], [x + 10.0, 14.0])));
    assert!((lengths(&copied, 1) - 3.0 * lengths(&trimmed, 1)).abs() < 0.01);
    let turned = cut(
        &tools,
        &format!(
            "{facing} cad.cam.transform{{ of = op, angle = 90, mirror = 'x', center = {{ 20, 20, 0 }} }}"
        ),
    );
    turned.is_at(0.5, within([26.0, 25.0], [34.0, 35.0]));
    turned.is_at(1.0, within([0.0, 0.0], [20.0, 20.0]));
}

#[test]
fn fixtures_are_kept_clear_of_by_every_strategy() {
    let clamp = "cad.feature.remove{ feature = job }
        job = cad.cam.job{ of = part, fixture_gap = 1, fixtures = cad.solid.box{ size = { 10, 12, 9 }, at = { 20, -5, -8 } } }";
    let all = [
        "face{ tool = T1",
        "rough{ tool = T1",
        "contour{ tool = T1",
        "raster{ tool = T2, stepover = 2",
        "waterline{ tool = T2, stepdown = 2",
    ];
    let operations = String::from_iter(all.map(|own| format!(" cad.cam.{own}, job = job }}")));
    let (cut, warnings) = cut_and_warnings(
        &[Mill::new(6.0, 0.0), Mill::new(4.0, 2.0)],
        &format!("{clamp}{operations}"),
        "",
    );
    // The clamp's 10 mm, and on each side the gap and the tool's radius.
    assert_eq!(
        warnings,
        "warning: Contour 1: 18.0 mm of the wall is left uncut, where a fixture is in the way\n"
    );
    cut.is_at(1.0, within([19.05, 0.0], [30.95, 7.0]));
    cut.leaves([-0.012, 0.31], within([0.0, 0.0], [15.0, 8.0]));
}
