//! The parameters that several operations have.

use keryx_sdk::ParamSpec;
use keryx_sdk::ParamType::{Angle, Feature, Geometry, Length, Lengths, Number, Text};

use super::{choice, flag, height, param, tool};
use crate::plan::MAP;

pub fn size(name: &str, help: &str) -> ParamSpec {
    param(name, Length, help).range(0.001, 1000.0)
}

pub fn cutter() -> ParamSpec {
    tool(
        "tool",
        "The name of one in the library, or a table such as { shape = \"ball\", diameter = 6 }.",
    )
}

pub fn stepdown() -> ParamSpec {
    size(
        "stepdown",
        "The most from one level to the next. If left out, it goes by the tool's size.",
    )
    .optional()
}

pub fn stepover() -> ParamSpec {
    size(
        "stepover",
        "The most from one pass to the next. If left out, it goes by the tool's size.",
    )
    .optional()
}

pub fn allowance(usual: f64) -> ParamSpec {
    param("allowance", Length, "What is left on the part.")
        .range(0.0, 100.0)
        .or(usual)
}

pub fn floor_allowance() -> ParamSpec {
    param("floor_allowance", Length, "What is left on floors.")
        .range(0.0, 100.0)
        .optional()
}

pub fn bottom() -> ParamSpec {
    height(
        "bottom",
        "The lowest Z of the tip, in the program's coordinates.",
    )
}

pub fn listed() -> ParamSpec {
    param(
        "levels",
        Lengths,
        "The Z of each level, in place of even steps.",
    )
    .optional()
}

pub fn conventional() -> ParamSpec {
    flag(
        "conventional",
        "Whether it mills conventionally, and does not climb.",
    )
}

pub fn one_way() -> ParamSpec {
    flag("one_way", "Whether all passes go the same way.")
}

pub fn heading() -> ParamSpec {
    param("angle", Angle, "Of straight passes, from X.").or(0)
}

pub fn previous() -> ParamSpec {
    tool(
        "previous",
        "A larger tool. Only what that has left is machined.",
    )
}

pub fn entry(choices: &[&str]) -> [ParamSpec; 2] {
    [
        choice(
            "entry",
            choices,
            "The way into the stock. Where a helix has no room it ramps, and failing that, plunges.",
        ),
        param("ramp_angle", Angle, "Of a ramp or a helix.")
            .range(0.2, 45.0)
            .or(3),
    ]
}

pub fn curves(name: &str, help: &str) -> ParamSpec {
    param(name, Geometry, help)
}

pub fn bounded() -> [ParamSpec; 3] {
    [
        curves("boundary", "Closed curves or faces, to which it keeps.").optional(),
        param("map", Feature, "Or a map, to whose marked areas it keeps.")
            .only(&[MAP])
            .optional(),
        param(
            "containment",
            keryx_sdk::ParamType::Choice,
            "If left out, the center keeps within curves, and the tool touches faces or a map.",
        )
        .choices(&["center", "within", "touching", "outside"])
        .optional(),
    ]
}

pub fn rate(name: &str, help: &str) -> ParamSpec {
    param(name, Number, help).positive().optional()
}

pub fn common(verb: &str) -> Vec<ParamSpec> {
    let mut all = vec![
        param(
            "tolerance",
            Length,
            "How far the path may stray from the exact one.",
        )
        .range(0.001, 1.0)
        .or(0.01),
        rate("feed", "In mm/min. If left out, the library gives it.").unit("mm/min"),
        rate("rpm", "Of the spindle. If left out, the library gives it.").unit("rpm"),
        rate(
            "plunge",
            "The feed downward. If left out, it is a third of the feed.",
        )
        .unit("mm/min"),
        param("cycle", Text, "The work cycle that it is a step of.").optional(),
    ];
    all.retain(|own| {
        !matches!(
            (verb, own.name.as_str()),
            ("wire", "rpm" | "plunge") | ("drill", "plunge")
        )
    });
    for own in all
        .iter_mut()
        .filter(|own| verb == "drill" && ["feed", "rpm"].contains(&own.name.as_str()))
    {
        own.help =
            "Of its drills. Its other tools have the library's, as these do if it is left out."
                .into();
    }
    all
}
