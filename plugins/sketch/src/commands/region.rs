//! Choosing the regions that make a sketch's profile.

use keryx_sdk::handle::Region;
use keryx_sdk::{
    Command, Context, Host, Id, Plugin, Result, ShapeHandle, Value, bail, from_value, to_value,
};
use serde::{Deserialize, Serialize};

use super::feature::flat_curves;
use super::pair;
use crate::model::{Editor, Item, Open, Regions, Sort, owner};

pub fn register(plugin: &mut Plugin) {
    plugin.add(choose);
    plugin.add(list);
    plugin.add(outline);
}

/// Chooses a region between curves that may cross. Once any is chosen, the profile is the chosen ones together.
#[derive(Command, Deserialize)]
#[command(id = "sketch.region", label = "Choose region", effect = Data, output = Value)]
struct Choose {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// A place in it.
    #[param(Lengths)]
    at: Vec<f64>,
    /// False takes it out again.
    #[param(Boolean, default = true)]
    chosen: bool,
}

fn choose(host: &Host, Choose { sketch, at, chosen }: Choose) -> Result<Value> {
    let mut editor = Editor::new(host, sketch)?;
    let (open, regions) = (editor.open.clone(), Regions::of(&editor.open.shown)?);
    let Some(region) = regions.at(pair("at", &at)?) else {
        bail!("at: no curves close around this place")
    };
    let replaced = open
        .shown
        .region_marks()
        .filter(|(_, mark)| regions.find(mark).is_none_or(|found| found == region));
    editor.remove(&replaced.map(|(id, _)| id).collect::<Vec<_>>());
    if chosen {
        editor.add(regions.mark(region)?);
    }
    editor.finish(Value::Nil)
}

/// A reference to a region: the curves around it, and on which side of each it is.
#[derive(Serialize, Deserialize)]
struct RegionReference {
    curves: Vec<Id>,
    sides: Value,
}

/// Returns each closed region of a sketch: its reference as region, for Extrude and Revolve, and its triangles.
#[derive(Command, Deserialize)]
#[command(id = "sketch.regions", kind = Query, label = "List regions", output = Vec<Region>)]
struct List {
    /// The sketch.
    #[param(Feature)]
    sketch: Id,
    /// A place in the only one that is wanted.
    #[param(Lengths)]
    at: Option<Vec<f64>>,
}

fn list(host: &Host, List { sketch, at }: List) -> Result<Vec<Region>> {
    let open = Open::new(host, sketch)?;
    let describe = |regions: &Regions, region: usize| {
        let (Item { on, value, .. }, (corners, triangles)) =
            (regions.mark(region)?, regions.triangles(region));
        Ok(Region {
            region: to_value(&RegionReference {
                curves: on,
                sides: value,
            })?,
            points: corners
                .into_iter()
                .flat_map(|corner| open.outcome.plane.to_space(corner).to_array())
                .collect(),
            triangles: triangles
                .as_flattened()
                .iter()
                .map(|&corner| corner as u32 + 1)
                .collect(),
        })
    };
    let Some(at) = at else {
        let shaded = open.regions().into_iter();
        return shaded
            .flat_map(|regions| (0..regions.count()).map(|region| describe(regions, region)))
            .collect();
    };
    let regions = Regions::of(&open.shown)?;
    let Some(region) = regions.at(pair("at", &at)?) else {
        bail!("at: no curves close around this place")
    };
    Ok(vec![describe(&regions, region)?])
}

/// Returns the curves around some regions of one sketch, as a shape.
#[derive(Command, Deserialize)]
#[command(id = "sketch.outline", kind = Step, output = ShapeHandle)]
struct Outline {
    /// A list of references, as sketch.regions gives them.
    #[param(Any)]
    regions: Value,
}

fn outline(host: &Host, Outline { regions }: Outline) -> Result<ShapeHandle> {
    let references: Vec<RegionReference> = from_value(regions).context("regions")?;
    let mark = |reference: RegionReference| Item {
        value: reference.sides,
        ..Item::new(Sort::Region, &reference.curves)
    };
    let marks: Vec<Item> = references.into_iter().map(mark).collect();
    let Some(sketch) = marks
        .iter()
        .flat_map(|mark| &mark.on)
        .find_map(|&curve| owner(host, curve).ok())
    else {
        bail!("a region is lost; choose the regions again")
    };
    let open = Open::new(host, sketch)?;
    let profile = open.shown.around(marks.iter())?;
    match flat_curves(&open.shown, profile, open.outcome.plane, false)? {
        Some(curves) => host.call("shape.curves", curves),
        None => bail!("a region is lost; choose the regions again"),
    }
}
