//! Wire EDM, by how far the posted wire is from the walls.

use glam::{DVec2, dvec2};

use super::machine::{Block, Field, Mill, read};
use crate::support::Sandbox;

/// A plate of 40 by 30 by 10, with an opening of 12 by 8 in its middle.
const DIE: &str = "local part = cad.solid.box{ size = { 40, 30, 10 }, at = { -20, -15, 0 } }
    cad.solid.cut{ target = part, tool = cad.solid.box{ size = { 12, 8, 10 }, at = { -6, -4, 0 } } }";
const OFFSET: f64 = 0.125 + 0.02;

fn posted(model: &str, options: &str) -> Vec<Block> {
    let sandbox = Sandbox::new();
    let job = "local job = cad.cam.job{ stock = { min = { -30, -25, 0 }, max = { 30, 25, 10 } }, machine = 'wire edm' }";
    sandbox.lua(&format!(
        "{model} {job} cad.cam.wire{{ job = job, {options} }} cad.cam.post{{ job = job, path = 'a.nc' }}"
    ));
    read(&sandbox.read("a.nc"))
        .into_iter()
        .filter(|own| own.code > 0)
        .collect()
}

/// Negative inside.
fn from_rectangle(at: DVec2, half: [f64; 2]) -> f64 {
    let beyond = at.abs() - DVec2::from(half);
    beyond.max(DVec2::ZERO).length() + beyond.max_element().min(0.0)
}

/// The length that is cut at a distance from a rectangle.
fn length_at(blocks: &[Block], half: [f64; 2], distance: f64) -> f64 {
    let steps = blocks.iter().flat_map(|own| own.points.windows(2));
    let is_there = |ends: &&[glam::DVec3]| {
        ends.iter()
            .all(|own| (from_rectangle(own.truncate(), half) - distance).abs() < 0.004)
    };
    steps
        .filter(is_there)
        .map(|ends| ends[0].distance(ends[1]))
        .sum()
}

fn stops(blocks: &[Block]) -> Vec<usize> {
    (0..blocks.len())
        .filter(|&at| blocks[at].after.contains(&0))
        .collect()
}

#[test]
fn a_die_is_roughed_to_its_tab_and_skimmed_after_the_slug_is_out() {
    let blocks = posted(DIE, "skims = 2, skim = 0.04, tab = 3");
    let [first, second] = stops(&blocks)[..] else {
        panic!("it does not stop twice")
    };
    let round = |offset: f64| 40.0 - 8.0 * offset;
    assert!(
        (length_at(&blocks[..first], [6.0, 4.0], -OFFSET - 0.08) - round(OFFSET + 0.08) + 3.0)
            .abs()
            < 0.01
    );
    assert!((length_at(&blocks[first..second], [6.0, 4.0], -OFFSET - 0.08) - 3.0).abs() < 0.01);
    for offset in [OFFSET + 0.04, OFFSET] {
        assert!((length_at(&blocks[second..], [6.0, 4.0], -offset) - round(offset)).abs() < 0.01);
    }
    // Steel's 120 mm²/min, through 10 mm.
    assert_eq!(blocks[0].feed, 12.0);
}

#[test]
fn a_punch_is_skimmed_before_its_tab_is_cut() {
    let blocks = posted(DIE, "kind = 'punch', skims = 1, skim = 0.05");
    let (first, round) = (stops(&blocks)[0], |offset: f64| {
        140.0 + std::f64::consts::TAU * offset
    });
    for offset in [OFFSET + 0.05, OFFSET] {
        assert!(
            (length_at(&blocks[..first], [20.0, 15.0], offset) - round(offset) + 2.0).abs() < 0.05
        );
    }
    assert!((length_at(&blocks[first..], [20.0, 15.0], OFFSET) - 2.0).abs() < 0.01);
    assert!(
        blocks
            .iter()
            .flat_map(|own| &own.points)
            .all(|own| from_rectangle(own.truncate(), [20.0, 15.0]) > OFFSET - 0.004)
    );
}

#[test]
fn a_taper_leans_all_the_walls_or_some() {
    let shift = 10.0 * 3_f64.to_radians().tan();
    let reach = |blocks: &[Block], upper: f64| {
        let ends = blocks
            .iter()
            .map(|own| own.ends()[1].truncate() + own.lean * upper);
        ends.fold([DVec2::ZERO; 2], |[min, max], own| {
            [min.min(own), max.max(own)]
        })
    };
    let is = |found: [DVec2; 2], expected: [DVec2; 2]| {
        assert!(
            found[0].abs_diff_eq(expected[0], 0.003) && found[1].abs_diff_eq(expected[1], 0.003),
            "{found:?}"
        )
    };
    let top = dvec2(6.0, 4.0) - OFFSET;
    let whole = posted(DIE, "taper = 3, skims = 0");
    is(reach(&whole, 1.0), [-top, top]);
    is(reach(&whole, 0.0), [-top - shift, top + shift]);
    assert!(
        whole
            .iter()
            .all(|own| own.lean.abs().max_element() < shift + 0.003)
    );
    let partial = posted(
        DIE,
        "taper = 3, skims = 0, tapered = cad.select.faces{ of = part, near = { 6, 0, 5 } }",
    );
    is(reach(&partial, 1.0), [-top, top]);
    is(reach(&partial, 0.0), [-top, top + DVec2::X * shift]);
    let punch = posted(DIE, "kind = 'punch', taper = -3, skims = 0, lead = 0.1");
    let along = punch.iter().filter(|own| own.points.len() > 100);
    assert!(
        along.clone().count() >= 4
            && along.into_iter().all(|own| {
                let end = own.ends()[1].truncate();
                (from_rectangle(end, [20.0, 15.0]) - OFFSET).abs() < 0.004
                    && (from_rectangle(end + own.lean, [20.0 - shift, 15.0 - shift]) - OFFSET).abs()
                        < 0.004
            })
    );
}

#[test]
fn a_coreless_cut_burns_all_of_an_opening_with_two_lobes() {
    let lobes = "local part = cad.solid.box{ size = { 20, 10, 10 }, at = { -10, -5, 0 } }
        cad.solid.hole{ target = part, at = { -3, 0, 10 }, diameter = 4 } cad.solid.hole{ target = part, at = { 3, 0, 10 }, diameter = 5 }
        cad.solid.cut{ target = part, tool = cad.solid.box{ size = { 6, 1.2, 10 }, at = { -3, -0.6, 0 } } }";
    let mut blocks = posted(lobes, "kind = 'coreless', skims = 0");
    assert!(stops(&blocks).is_empty());
    blocks
        .iter_mut()
        .flat_map(|own| &mut own.points)
        .for_each(|own| own.z = 0.0);
    let mut field = Field::new([-10.0, -5.0], [10.0, 5.0], 10.0);
    field.cut(&blocks, &[Mill::new(2.0 * OFFSET, 0.0)]);
    for point in field.points() {
        let at = point.truncate();
        let off = (at.distance(dvec2(-3.0, 0.0)) - 2.0)
            .min(at.distance(dvec2(3.0, 0.0)) - 2.5)
            .min(from_rectangle(at, [3.0, 0.6]));
        assert!(
            off.abs() < 0.015 || (point.z == 0.0) == (off < 0.0),
            "{point}"
        );
    }
}
