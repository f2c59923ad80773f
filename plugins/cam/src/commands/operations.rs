//! The operations: their parameters, and the strategy of each.

use std::sync::LazyLock;

use keryx_sdk::ParamType::{Angle, Faces, Integer, Length, Number, Point, Points, Text};
use keryx_sdk::{CommandSpec, ParamSpec, Result, Value, from_value};

use super::params::*;
use super::{choice, feature, param, the_job, tool};
use crate::path::link::Work;
use crate::strategy::{Task, contour, corners, drill, levels, patterns, surfaces, waterline, wire};

pub type Strategy = fn(&Task, Value) -> Result<Vec<Work>>;

pub static OPERATIONS: LazyLock<Vec<(CommandSpec, Strategy)>> = LazyLock::new(all);

pub fn strategy(command: &str) -> Option<Strategy> {
    OPERATIONS
        .iter()
        .find(|own| own.0.id == command)
        .map(|own| own.1)
}

fn operation(
    verb: &str,
    label: &str,
    help: &str,
    params: &[&[ParamSpec]],
    run: Strategy,
) -> (CommandSpec, Strategy) {
    let params = [the_job()]
        .into_iter()
        .chain(params.concat())
        .chain(common(verb));
    (
        feature(verb, label, help, params).refresh("cam.compute"),
        run,
    )
}

macro_rules! by {
    ($strategy:path) => {
        |task, options| $strategy(task, from_value(options)?)
    };
}

fn prismatic() -> Vec<(CommandSpec, Strategy)> {
    let pattern = |choices| choice("pattern", choices, "How the passes run.");
    let holes = [
        tool("tool", "A drill, for the holes of its size alone. If left out, each hole's tools come from the library.")
            .optional(),
        param("faces", Faces, "The walls of some holes; all if left out.").optional(),
        size("min_diameter", "Smaller holes are left alone.").optional(),
        size("max_diameter", "Larger holes are left alone.").optional(),
        param("motion", Text, "A canned cycle, or a user cycle of the library. With auto, deep holes are pecked.")
            .or("auto")
            .offers("cam.motions"),
        size("peck", "The depth of one; the drill's diameter if left out.").optional(),
        param("dwell", Number, "In seconds, at the bottom of a plain cycle.").unit("s").range(0.0, 600.0).or(0),
        param("breakthrough", Length, "How far the drill's full diameter comes out of a through hole.")
            .range(0.0, 100.0)
            .or(1),
    ];
    let contour = [
        cutter(),
        param(
            "faces",
            Faces,
            "The walls to follow; the part's outline if left out.",
        )
        .optional(),
        curves("curves", "Closed curves to follow.").optional(),
        choice(
            "side",
            &["outside", "inside"],
            "Of the curves, or of the part: inside is its openings.",
        ),
        stepdown(),
        allowance(0.0),
        bottom(),
        param(
            "lead",
            Length,
            "The radius of the arcs that lead in and out; the tool's if left out.",
        )
        .range(0.0, 1000.0)
        .optional(),
        choice(
            "compensation",
            &["computer", "control"],
            "With control, the program gives the wall and uses G41 or G42.",
        ),
        previous().optional(),
        conventional(),
    ];
    let pocket = [
        cutter(),
        param("floor", Faces, "Flat faces, above which it clears.")
            .only(&["plane"])
            .optional(),
        curves("curves", "Or closed curves, within which it clears.").optional(),
        pattern(&["offset", "zigzag", "one_way"]),
        stepdown(),
        stepover(),
        allowance(0.0),
        floor_allowance(),
        bottom(),
        heading(),
        previous().optional(),
        conventional(),
    ];
    let wire = [
        choice(
            "kind",
            &["die", "punch", "coreless"],
            "A die keeps the outside, and a punch the inside. Coreless burns all the scrap.",
        ),
        param(
            "faces",
            Faces,
            "Walls of the outlines to cut; all if left out.",
        )
        .optional(),
        curves("curves", "Or closed curves to cut.").optional(),
        param("wire", Length, "Its diameter.")
            .range(0.02, 1.0)
            .or(0.25),
        param("spark_gap", Length, "Between the wire and the wall.")
            .range(0.0, 0.5)
            .or(0.02),
        param("skims", Integer, "How many passes follow the rough cut.")
            .range(0.0, 8.0)
            .or(1),
        param("skim", Length, "What each of them takes.")
            .range(0.001, 0.5)
            .or(0.03),
        param("tab", Length, "What holds the piece until the stop cut.")
            .range(0.05, 100.0)
            .or(2),
        param("lead", Length, "From the start hole to the wall.")
            .range(0.1, 100.0)
            .or(3),
        param(
            "taper",
            Angle,
            "Relief below the part's top; if negative, above its bottom.",
        )
        .range(-30.0, 30.0)
        .or(0),
        param("tapered", Faces, "The only walls to have the taper.").optional(),
        allowance(0.0),
    ];
    let facing = [
        cutter(),
        pattern(&["zigzag", "one_way"]),
        stepdown(),
        stepover(),
        allowance(0.0),
        bottom(),
        heading(),
    ];
    vec![
        operation(
            "face",
            "Facing",
            "Mills the stock down to the top of the part.",
            &[&facing, &bounded()],
            by!(levels::face),
        ),
        operation(
            "contour",
            "Contour",
            "Mills along walls, level by level.",
            &[&contour, &entry(&["plunge", "ramp", "helix"])],
            by!(contour::contour),
        ),
        operation(
            "pocket",
            "Pocketing",
            "Clears a pocket. Its islands and open sides are found from the model.",
            &[&pocket, &entry(&["helix", "ramp", "plunge"])],
            by!(levels::pocket),
        ),
        operation(
            "drill",
            "Drilling",
            "Finds the round holes, and drills, bores, countersinks and taps them.",
            &[&holes, &bounded()[..1]],
            by!(drill::drill),
        ),
        operation(
            "wire",
            "Wire EDM",
            "Cuts openings or outlines right through the stock with a wire.",
            &[&wire],
            by!(wire::wire),
        ),
    ]
}

fn all() -> Vec<(CommandSpec, Strategy)> {
    let (finish, bounded) = ([cutter(), stepover(), allowance(0.0), bottom()], bounded());
    let rough = [
        cutter(),
        choice(
            "pattern",
            &["offset", "zigzag", "one_way", "contour"],
            "How the passes run.",
        ),
        stepdown(),
        listed(),
        stepover(),
        allowance(0.3),
        floor_allowance(),
        bottom(),
        heading(),
        previous().optional(),
        conventional(),
    ];
    let plunge = [
        cutter(),
        stepover(),
        param("points", Points, "Where to plunge, in place of a grid.").optional(),
        allowance(0.5),
        bottom(),
    ];
    let ring = [
        param("center", Point, "The middle of the part if left out.").optional(),
        param("inner_radius", Length, "Where the pattern begins.")
            .range(0.0, 1e5)
            .optional(),
        param("outer_radius", Length, "Where the pattern ends.")
            .positive()
            .optional(),
    ];
    let rails = [
        curves("first", "One curve, or edges that join into one."),
        curves("second", "The other."),
        one_way(),
    ];
    let flow = [
        param("faces", Faces, "The faces to finish."),
        choice(
            "along",
            &["u", "v"],
            "The parameter along which the passes run.",
        ),
        one_way(),
    ];
    let crease = [param(
        "angle",
        Angle,
        "The least by which two faces turn at a corner.",
    )
    .range(5.0, 170.0)
    .or(20)];
    let corners = [
        previous(),
        cutter(),
        tool("smaller", "A smaller ball to follow it, or a list of them.").optional(),
    ];
    let level = [
        cutter(),
        stepdown(),
        listed(),
        allowance(0.0),
        bottom(),
        conventional(),
    ];
    let mut all = prismatic();
    all.extend([
        operation(
            "rough",
            "Roughing",
            "Clears all the stock that the tool can reach, level by level.",
            &[&rough, &entry(&["helix", "ramp", "plunge"]), &bounded],
            by!(levels::rough),
        ),
        operation(
            "plunge",
            "Plunge roughing",
            "Clears stock by plunging straight down at many places.",
            &[&plunge, &bounded],
            by!(levels::plunge),
        ),
        operation(
            "raster",
            "Raster",
            "Finishes along straight lines, as seen from above.",
            &[&finish, &[heading(), one_way()], &bounded],
            by!(patterns::raster),
        ),
        operation(
            "radial",
            "Radial",
            "Finishes along the spokes of a wheel, as seen from above.",
            &[&finish, &ring, &[one_way()], &bounded],
            by!(patterns::radial),
        ),
        operation(
            "spiral",
            "Spiral",
            "Finishes along a spiral, as seen from above.",
            &[&finish, &ring, &bounded],
            by!(patterns::spiral),
        ),
        operation(
            "between",
            "Between curves",
            "Finishes along lines that blend from one curve to another, as seen from above.",
            &[&rails, &finish, &bounded],
            by!(patterns::between),
        ),
        operation(
            "flow",
            "Flow lines",
            "Finishes faces along their parameters, at a pitch that is measured on them.",
            &[&flow, &finish],
            by!(surfaces::flow),
        ),
        operation(
            "wall",
            "Wall",
            "Finishes what lies between two curves on the part, at a pitch that is measured on it.",
            &[&rails, &finish],
            by!(surfaces::wall),
        ),
        operation(
            "waterline",
            "Waterline",
            "Finishes at constant heights, which suits what is steep.",
            &[&level, &bounded],
            by!(waterline::waterline),
        ),
        operation(
            "pencil",
            "Pencil",
            "Runs a ball along each inner corner, which it finds by itself.",
            &[&[cutter(), allowance(0.0), bottom()], &crease, &bounded],
            by!(corners::pencil),
        ),
        operation(
            "corners",
            "Corner rest",
            "Takes out what a larger ball has left in the corners, with one smaller ball after another.",
            &[&corners, &finish[1..], &crease, &bounded],
            by!(corners::corners),
        ),
    ]);
    all
}
