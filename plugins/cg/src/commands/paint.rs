//! The steps that change an image. Each is a feature, so none loses what was there.

use keryx_sdk::ParamType::{Angle, Any, Boolean, Features, Integer, Text};
use keryx_sdk::display::Color;
use keryx_sdk::{
    Context, Host, Id, Kind, Map, ParamSpec, Plugin, Result, Value, ensure, error, from_value,
};
use keryx_toolkit::features::{features_of, keep_args, owner};
use keryx_toolkit::formulas::{Unit, settle};
use keryx_toolkit::ui::{choice, flag, param};
use serde::Deserialize;

use super::{an_image, expect_images, feature, label_params, number, settle_label, spec};
use crate::album::{Album, IMAGE, MORPH, PLACE};
use crate::picture::adjust::{FILTERS, Filter, Tones};
use crate::picture::draw::{Figure, SHAPES};
use crate::picture::morph::Morph;
use crate::picture::place::{BLENDS, Placing};
use crate::picture::{LONGEST_SIDE, check_size};

pub fn the_image() -> ParamSpec {
    an_image("of", "The image.")
}

fn color(name: &str, help: &str) -> ParamSpec {
    param(name, Text, help)
}

pub fn pen_params() -> [ParamSpec; 5] {
    [
        color("color", "Such as #c04020, or with an opacity, #c0402080.").or("#202020"),
        color("fill", "The color inside it.").optional(),
        number("width", "In pixels.").range(0.1, 1e4).or(3),
        choice("nib", &["round", "square"], "The pen's shape."),
        choice("line", &["solid", "dashed", "dotted"], "Its line type."),
    ]
}

pub fn ground_params() -> impl Iterator<Item = ParamSpec> {
    let side = |name: &str| {
        param(
            name,
            Integer,
            "In pixels. For an image from a file, it crops that or adds a margin.",
        )
        .range(1.0, LONGEST_SIDE as f64)
    };
    [
        side("width"),
        side("height"),
        color("color", "What lies under it; it is clear if left out."),
    ]
    .map(ParamSpec::optional)
    .into_iter()
    .chain(label_params())
}

fn transform_params() -> [ParamSpec; 5] {
    [
        param("angle", Angle, "Anticlockwise.").or(0),
        number("scale", "How many times larger it gets.")
            .range(1e-3, 1e3)
            .or(1),
        number("stretch", "How many times wider again.")
            .range(1e-3, 1e3)
            .or(1),
        choice(
            "mirror",
            &["none", "horizontal", "vertical"],
            "Swaps left and right, or top and bottom.",
        ),
        param(
            "corners",
            Any,
            "To warp it, where its corners go: four pairs, clockwise from the top left.",
        )
        .optional(),
    ]
}

pub fn register(plugin: &mut Plugin) {
    let help = "An image, as new, open and render.image make one. Its steps follow it.";
    plugin.command(
        feature(IMAGE, "Image", help, ground_params()),
        |host, args| keep(host, IMAGE, args, check_ground),
    );
    let cells = |name: &str| {
        param(name, Integer, "Of the grid's patches.")
            .range(1.0, 16.0)
            .or(4)
    };
    let params = [
        an_image("from", "The image that it starts as."),
        an_image("to", "The one that it ends as. If left out, the first is only warped.").optional(),
        number("amount", "How far it has come, from 0 to 1.").range(0.0, 1.0).or(0.5),
        cells("columns"),
        cells("rows"),
        param(
            "start",
            Any,
            "The control points on the first image, row by row, as pairs from 0 to 1; even if left out.",
        )
        .optional(),
        param("finish", Any, "Those on the second; the same if left out.").optional(),
    ];
    let help = "An image that is on the way from one to another, along a grid of Bézier patches.";
    plugin.command(
        feature(
            MORPH,
            "Morph",
            help,
            params.into_iter().chain(label_params()),
        ),
        |host, args| {
            keep(host, IMAGE, args, |own| {
                from_value::<Morph>(own)?.grids().map(drop)
            })
        },
    );

    let step = |id: &str, label: &str, help: &str, params: Vec<ParamSpec>| {
        feature(id, label, help, [the_image()].into_iter().chain(params))
    };
    let place = [
        an_image("image", "The one that is laid on it."),
        number(
            "x",
            "Where its middle goes, in pixels from the left; the middle if left out.",
        )
        .optional(),
        number("y", "The same from the top.").optional(),
        number("opacity", "From 0 to 1.").range(0.0, 1.0).or(1),
        choice(
            "blend",
            &BLENDS,
            "How it mixes with what is below. Mask keeps only what it covers, and erase the rest.",
        ),
    ];
    let placing = |host: &Host, args| {
        keep(host, "image.step", args, |own| {
            from_value::<Placing>(own)?.check()
        })
    };
    plugin.command(
        step(
            PLACE,
            "Place image",
            "Lays one image on another.",
            [&place[..], &transform_params()].concat(),
        ),
        placing,
    );
    plugin.command(
        step(
            "image.transform",
            "Transform image",
            "Turns, scales, mirrors or warps a whole image.",
            transform_params().into(),
        ),
        placing,
    );
    let params = vec![
        number("contrast", "Above 1 it grows.")
            .range(0.0, 100.0)
            .or(1),
        number("brightness", "What is added to every value.")
            .range(-1.0, 1.0)
            .or(0),
        param(
            "curve",
            Any,
            "Pairs of a value and what it becomes, from 0 to 1, which a smooth curve joins.",
        )
        .optional(),
        flag("negative", "Whether light and dark are swapped."),
        flag("monochrome", "Whether it turns gray."),
    ];
    plugin.command(
        step(
            "image.tone",
            "Tones",
            "Changes an image's contrast and tones.",
            params,
        ),
        |host, args| {
            keep(host, "image.step", args, |own| {
                from_value::<Tones>(own)?.check()
            })
        },
    );
    let params = vec![
        choice(
            "kind",
            &FILTERS,
            "Removes noise, brings out edges, or softens.",
        ),
        number("radius", "In pixels.").range(0.2, 100.0).or(1),
        number("amount", "How strongly.").range(0.0, 10.0).or(1),
    ];
    plugin.command(
        step("image.filter", "Filter", "Filters an image.", params),
        |host, args| {
            keep(host, "image.step", args, |own| {
                from_value::<Filter>(own)?.check()
            })
        },
    );
    plugin.command(
        step(
            "image.reduce",
            "Reduce colors",
            "Leaves an image only so many colors.",
            reduce_params().into(),
        ),
        |host, args| keep(host, "image.step", args, |_| Ok(())),
    );
    let params = [
        choice("shape", &SHAPES, "A pen's line is smoothed."),
        param(
            "points",
            Any,
            "Pairs of x and y, in pixels from the top left.",
        ),
    ];
    plugin.command(
        step(
            "image.shape",
            "Shape",
            "Draws on an image.",
            [&params[..], &pen_params()].concat(),
        ),
        |host, args| {
            keep(host, "image.step", args, |own| {
                from_value::<Figure>(own)?.check()
            })
        },
    );
    let params = vec![
        param("text", Text, "What it says."),
        number("x", "In pixels from the left.").or(20),
        number("y", "Of its baseline, from the top.").or(50),
        number("size", "In pixels.").range(1.0, 1e4).or(32),
        pen_params()[0].clone(),
        param("angle", Angle, "Anticlockwise.").or(0),
        choice(
            "align",
            &["left", "center", "right"],
            "The part of it that is at x.",
        ),
    ];
    plugin.command(
        step("image.text", "Text on image", "Writes on an image.", params),
        |host, args: Map| {
            let lacking = args["text"]
                .plain()
                .chars()
                .find(|&own| keryx_toolkit::font::face_for(own).is_none());
            lacking.into_iter().try_for_each(|letter| {
                host.warn(&format!("no installed font has the letter {letter}"))
            })?;
            keep(host, "image.step", args, |_| Ok(()))
        },
    );

    let help = "Returns for each why it cannot be painted, or an empty text.";
    plugin.command(
        spec(
            "image.stale",
            Kind::Query,
            "",
            help,
            [param("features", Features, "Images and their steps.")],
        )
        .internal(),
        faults,
    );
}

pub fn reduce_params() -> [ParamSpec; 2] {
    [
        param("colors", Integer, "How many are left.")
            .range(2.0, 256.0)
            .or(16),
        param(
            "diffuse",
            Boolean,
            "Whether each pixel's error is passed on, which keeps the tones.",
        )
        .or(true),
    ]
}

fn check_ground(given: Value) -> Result<()> {
    check_size(["width", "height"].map(|own| given.get(own).as_number().unwrap_or(1.0) as usize))
}

/// From a list of pairs, a flat list, or a text of numbers.
fn pairs(host: &Host, given: &Value) -> Result<Value> {
    let mut flat = Vec::new();
    if let Value::Text(text) = given {
        let words = text
            .split([' ', ',', ';', '{', '}', '(', ')'])
            .filter(|word| !word.is_empty());
        flat.extend(words.map(Value::number_or_formula));
    }
    for item in given.items() {
        match item.items() {
            pair @ [_, _] => flat.extend_from_slice(pair),
            _ => flat.push(item.clone()),
        }
    }
    let refusal = || error!("expected pairs of numbers");
    let mut numbers = Vec::new();
    for mut item in flat {
        settle(host, &mut item, Unit::Bare).map_err(|_| refusal())?;
        numbers.push(
            item.as_number()
                .filter(|number| number.abs() <= 1e6)
                .ok_or_else(refusal)?,
        );
    }
    if numbers.is_empty() || numbers.len() % 2 == 1 {
        return Err(refusal());
    }
    Ok(numbers
        .chunks(2)
        .map(|pair| Value::from(pair.to_vec()))
        .collect())
}

fn keep(host: &Host, role: &str, mut args: Map, check: fn(Value) -> Result<()>) -> Result<()> {
    expect_images(host, &args, &["of", "image", "from", "to"])?;
    ensure!(
        args.get("image")
            .is_none_or(|own| Some(own) != args.get("of")),
        "image: it cannot be placed within itself"
    );
    settle_label(&mut args)?;
    for (name, given) in &mut args {
        match name.as_str() {
            "points" | "corners" | "curve" | "start" | "finish" => {
                *given = pairs(host, given).context(name)?
            }
            "color" | "fill" => drop(Color::try_from(given.plain()).context(name)?),
            _ => {}
        }
    }
    ensure!(
        args.get("corners").is_none_or(|own| own.items().len() == 4),
        "corners: expected {} points",
        4
    );
    check(args.clone().into()).and_then(|()| keep_args(host, role, args))
}

#[derive(Deserialize)]
struct Several {
    features: Vec<Id>,
}

fn faults(host: &Host, Several { features }: Several) -> Result<Vec<String>> {
    let all = features
        .first()
        .map(|&own| features_of(host, owner(host, own)?))
        .transpose()?
        .unwrap_or_default();
    let is_placed = |id: Id| all.iter().any(|own| own.id == id && own.command == PLACE);
    let album = Album::new(host);
    Ok(features
        .into_iter()
        .map(|id| {
            is_placed(id)
                .then(|| album.stamp(id).err())
                .flatten()
                .map(|own| own.to_string())
                .unwrap_or_default()
        })
        .collect())
}
