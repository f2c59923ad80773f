//! Molds.

use glam::DVec3;
use keryx_kernel::MoldParting;
use keryx_monitor::Registry;
use keryx_regen::{Reader, Selected};
use keryx_sdk::{Command, Result, ShapeHandle, Value, bail};
use serde::{Deserialize, Serialize};

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(mold)
}

/// Parts a block around a solid. Returns the halves as { cavity, core }.
#[derive(Command, Deserialize)]
#[command(id = "shape.mold", kind = Step, output = Halves)]
struct ShapeMold {
    /// The part.
    #[param(Shape)]
    shape: ShapeHandle,
    /// The way that the cavity is pulled off.
    #[param(Direction, default = "z")]
    direction: DVec3,
    /// The steel; a block around the part if left out.
    #[param(Shape)]
    block: Option<ShapeHandle>,
    /// How much larger than the part that block is, on each side.
    #[param(Length, default = 20, positive)]
    margin: f64,
    /// Closed loops of the part's edges; its outline along the direction if left out.
    #[param(Edges)]
    parting_line: Option<Vec<Selected>>,
    /// A sheet that passes right through the block, in place of a line.
    #[param(Shape)]
    parting_surface: Option<ShapeHandle>,
}

#[derive(Serialize)]
struct Halves {
    cavity: ShapeHandle,
    core: ShapeHandle,
}

fn mold(reader: &Reader, args: ShapeMold) -> Result<Halves> {
    let (part, stamp) = (reader.held(args.shape)?, reader.stamp("mold"));
    let line = args
        .parting_line
        .map(|edges| reader.chosen("parting_line", &part, &edges))
        .transpose()?;
    let surface = args
        .parting_surface
        .map(|sheet| reader.held(sheet))
        .transpose()?;
    let parting = match (&line, &surface) {
        (None, None) => MoldParting::Outline,
        (Some(line), None) => MoldParting::Line(line),
        (None, Some(surface)) => MoldParting::Surface(surface),
        _ => bail!("only one of parting_line and parting_surface can be given"),
    };
    let block = match args.block {
        Some(block) => reader.held(block)?,
        None => part
            .mold_block(args.direction, args.margin, stamp.then("block"))?
            .into(),
    };
    let mold = part.mold(&block, parting, args.direction, stamp)?;
    if let Some(&place) = mold.undercuts.first() {
        let (count, place) = (mold.undercuts.len(), Value::from(place).plain());
        reader.warn(&format!(
            "{count} faces are undercut, and lock the part in its mold; one is at ({place})"
        ));
    }
    Ok(Halves {
        cavity: reader.hold(mold.cavity),
        core: reader.hold(mold.core),
    })
}
