//! The steps that change an image. Each is a feature, so none loses what was there.

use keryx_sdk::display::Color;
use keryx_sdk::{
    Command, Context, Host, Id, Map, Params, Plugin, Result, Value, ensure, error, from_value,
};
use keryx_toolkit::features::{features_of, keep_args, owner};
use keryx_toolkit::formulas::{Unit, settle};
use serde::{Deserialize, Serialize};

use super::{Labeling, expect_image, given_args, settle_label};
use crate::album::{Album, IMAGE, MORPH, PLACE};
use crate::picture::adjust::{FILTERS, Filter, Tones};
use crate::picture::draw::{Figure, SHAPES};
use crate::picture::morph::Morph;
use crate::picture::place::{BLENDS, Placing};
use crate::picture::{LONGEST_SIDE, check_size};

const STEP: &str = "image.step";

pub fn register(plugin: &mut Plugin) {
    plugin.add(|host, image: Image| keep(host, IMAGE, given_args(&image)?, check_ground));
    plugin.add(|host, morph: MorphImages| {
        keep(host, IMAGE, given_args(&morph)?, |args| {
            from_value::<Morph>(args)?.grids().map(drop)
        })
    });
    plugin.add(|host, place: PlaceImage| keep_step(host, &place, check_placing));
    plugin.add(|host, transform: TransformImage| keep_step(host, &transform, check_placing));
    plugin.add(|host, tones: AdjustTones| {
        keep_step(host, &tones, |step| from_value::<Tones>(step)?.check())
    });
    plugin.add(|host, filter: ApplyFilter| {
        keep_step(host, &filter, |step| from_value::<Filter>(step)?.check())
    });
    plugin.add(|host, reduce: ReduceColors| keep_step(host, &reduce, |_| Ok(())));
    plugin.add(|host, shape: DrawShape| {
        keep_step(host, &shape, |step| from_value::<Figure>(step)?.check())
    });
    plugin.add(draw_text);
    plugin.add(faults);
}

/// What an image starts as.
#[derive(Params, Serialize, Deserialize)]
pub(super) struct Ground {
    /// The size, in pixels. For an image from a file, it crops that or adds a margin.
    #[param(Integer, range(1.0, LONGEST_SIDE as f64))]
    width: Option<u32>,
    /// The size, in pixels. For an image from a file, it crops that or adds a margin.
    #[param(Integer, range(1.0, LONGEST_SIDE as f64))]
    height: Option<u32>,
    /// What lies under it; it is clear if left out.
    #[param(Text)]
    color: Option<String>,
    #[param(flatten)]
    #[serde(flatten)]
    label: Labeling,
}

/// An image, as new, open and render.image make one. Its steps follow it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = IMAGE, kind = Feature, label = "Image")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct Image {
    #[param(flatten)]
    #[serde(flatten)]
    ground: Ground,
}

/// An image that is on the way from one to another, along a grid of Bézier patches.
#[derive(Command, Serialize, Deserialize)]
#[command(id = MORPH, kind = Feature, label = "Morph")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct MorphImages {
    /// The image that it starts as.
    #[param(Feature, only = [IMAGE, MORPH])]
    from: Id,
    /// The one that it ends as. If left out, the first is only warped.
    #[param(Feature, only = [IMAGE, MORPH])]
    to: Option<Id>,
    /// How far it has come, from 0 to 1.
    #[param(Number, range(0.0, 1.0), default = 0.5)]
    amount: f64,
    /// The number of the grid's patches.
    #[param(Integer, range(1.0, 16.0), default = 4)]
    columns: u32,
    /// The number of the grid's patches.
    #[param(Integer, range(1.0, 16.0), default = 4)]
    rows: u32,
    /// The control points on the first image, row by row, as pairs from 0 to 1; even if left out.
    #[param(Any)]
    start: Option<Value>,
    /// Those on the second; the same if left out.
    #[param(Any)]
    finish: Option<Value>,
    #[param(flatten)]
    #[serde(flatten)]
    label: Labeling,
}

#[derive(Params, Serialize, Deserialize)]
struct Transform {
    /// Anticlockwise.
    #[param(Angle, default = 0)]
    angle: f64,
    /// How many times larger it gets.
    #[param(Number, range(1e-3, 1e3), default = 1)]
    scale: f64,
    /// How many times wider again.
    #[param(Number, range(1e-3, 1e3), default = 1, advanced)]
    stretch: f64,
    /// Swaps left and right, or top and bottom.
    #[param(Choice, choices = ["none", "horizontal", "vertical"], default = "none", advanced)]
    mirror: String,
    /// To warp it, where its corners go: four pairs, clockwise from the top left.
    #[param(Any, advanced)]
    corners: Option<Value>,
}

/// Lays one image on another.
#[derive(Command, Serialize, Deserialize)]
#[command(id = PLACE, kind = Feature, label = "Place image")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct PlaceImage {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// The one that is laid on it.
    #[param(Feature, only = [IMAGE, MORPH])]
    image: Id,
    /// Where its middle goes, in pixels from the left; the middle if left out.
    #[param(Number)]
    x: Option<f64>,
    /// The same from the top.
    #[param(Number)]
    y: Option<f64>,
    /// From 0 to 1.
    #[param(Number, range(0.0, 1.0), default = 1)]
    opacity: f64,
    /// How it mixes with what is below. Mask keeps only what it covers, and erase the rest.
    #[param(Choice, choices = &BLENDS, default = BLENDS[0])]
    blend: String,
    #[param(flatten)]
    #[serde(flatten)]
    transform: Transform,
}

/// Turns, scales, mirrors or warps a whole image.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.transform", kind = Feature, label = "Transform image")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct TransformImage {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    #[param(flatten)]
    #[serde(flatten)]
    transform: Transform,
}

fn check_placing(step: Value) -> Result<()> {
    from_value::<Placing>(step)?.check()
}

/// Changes an image's contrast and tones.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.tone", kind = Feature, label = "Tones")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct AdjustTones {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// The contrast, which grows above 1.
    #[param(Number, default = 1, range(0.0, 100.0))]
    contrast: f64,
    /// What is added to every value.
    #[param(Number, default = 0, range(-1.0, 1.0))]
    brightness: f64,
    /// Pairs of a value and what it becomes, from 0 to 1, which a smooth curve joins.
    #[param(Any)]
    curve: Option<Value>,
    /// Whether light and dark are swapped.
    #[param(Boolean, default = false)]
    negative: bool,
    /// Whether it turns gray.
    #[param(Boolean, default = false)]
    monochrome: bool,
}

/// Filters an image.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.filter", kind = Feature, label = "Filter")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct ApplyFilter {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// Removes noise, brings out edges, or softens.
    #[param(Choice, choices = &FILTERS, default = FILTERS[0])]
    kind: String,
    /// The size, in pixels.
    #[param(Number, default = 1, range(0.2, 100.0))]
    radius: f64,
    /// How strongly.
    #[param(Number, default = 1, range(0.0, 10.0))]
    amount: f64,
}

/// Leaves an image only so many colors.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.reduce", kind = Feature, label = "Reduce colors")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct ReduceColors {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// How many are left.
    #[param(Integer, default = 16, range(2.0, 256.0))]
    colors: u32,
    /// Whether each pixel's error is passed on, which keeps the tones.
    #[param(Boolean, default = true)]
    diffuse: bool,
}

/// Draws on an image.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.shape", kind = Feature, label = "Shape")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct DrawShape {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// A pen's line is smoothed.
    #[param(Choice, choices = &SHAPES, default = SHAPES[0])]
    shape: String,
    /// Pairs of x and y, in pixels from the top left.
    #[param(Any)]
    points: Value,
    #[param(flatten)]
    #[serde(flatten)]
    pen: Pen,
}

#[derive(Params, Serialize, Deserialize)]
pub struct Pen {
    /// A color such as #c04020, or with an opacity, #c0402080.
    #[param(Text, default = "#202020")]
    color: String,
    /// The color inside it.
    #[param(Text)]
    fill: Option<String>,
    /// The size, in pixels.
    #[param(Number, default = 3, range(0.1, 1e4))]
    width: f64,
    /// The pen's shape.
    #[param(Choice, choices = ["round", "square"], default = "round")]
    nib: String,
    /// Its line type.
    #[param(Choice, choices = ["solid", "dashed", "dotted"], default = "solid")]
    line: String,
}

/// Writes on an image.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.text", kind = Feature, label = "Text on image")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct DrawText {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// What it says.
    #[param(Text)]
    text: String,
    /// The place, in pixels from the left.
    #[param(Number, default = 20)]
    x: f64,
    /// The place of its baseline, from the top.
    #[param(Number, default = 50)]
    y: f64,
    /// The size, in pixels.
    #[param(Number, default = 32, range(1.0, 1e4))]
    size: f64,
    /// A color such as #c04020, or with an opacity, #c0402080.
    #[param(Text, default = "#202020")]
    color: String,
    /// Anticlockwise.
    #[param(Angle, default = 0)]
    angle: f64,
    /// The part of it that is at x.
    #[param(Choice, choices = ["left", "center", "right"], default = "left")]
    align: String,
}

fn draw_text(host: &Host, step: DrawText) -> Result<()> {
    let is_lacking = |&letter: &char| keryx_toolkit::font::face_for(letter).is_none();
    if let Some(letter) = step.text.chars().find(is_lacking) {
        host.warn(&format!("no installed font has the letter {letter}"))?;
    }
    keep_step(host, &step, |_| Ok(()))
}

fn check_ground(given: Value) -> Result<()> {
    check_size(["width", "height"].map(|side| given.get(side).as_number().unwrap_or(1.0) as usize))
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

fn keep_step(host: &Host, step: &impl Serialize, check: fn(Value) -> Result<()>) -> Result<()> {
    keep(host, STEP, given_args(step)?, check)
}

fn keep(host: &Host, role: &str, mut args: Map, check: fn(Value) -> Result<()>) -> Result<()> {
    for name in ["from", "image", "of", "to"] {
        expect_image(host, name, args.get(name).and_then(Value::as_id))?;
    }
    ensure!(
        args.get("image")
            .is_none_or(|image| Some(image) != args.get("of")),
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
        args.get("corners")
            .is_none_or(|corners| corners.items().len() == 4),
        "corners: expected {} points",
        4
    );
    check(args.clone().into()).and_then(|()| keep_args(host, role, args))
}

/// Returns for each why it cannot be painted, or an empty text.
#[derive(Command, Deserialize)]
#[command(id = "image.stale", kind = Query, output = Vec<String>, internal)]
struct Faults {
    /// Images and their steps.
    #[param(Features)]
    features: Vec<Id>,
}

fn faults(host: &Host, Faults { features }: Faults) -> Result<Vec<String>> {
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
