//! Input files of Abaqus and CalculiX.

mod cards;
mod parts;
mod properties;
mod steps;
mod write;

use std::path::Path;

use glam::DAffine3;
use keryx_sdk::{Context, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use self::cards::Card;
use self::parts::{Scope, Sets};
pub use self::write::{TEMPERATURE_AXIS, write};
use super::source::{Source, after};
use super::{Deck, Reader};
use crate::model::Integration::{self, Full, Incompatible, Reduced};
use crate::model::{Material, Progress, Shape};

/// The first of a shape and integration is the one that is written.
const TYPES: [(&str, Shape, Integration); 25] = [
    ("C3D4", Shape::Tet4, Full),
    ("C3D10", Shape::Tet10, Full),
    ("C3D8", Shape::Hex8, Full),
    ("C3D8R", Shape::Hex8, Reduced),
    ("C3D8I", Shape::Hex8, Incompatible),
    ("C3D20", Shape::Hex20, Full),
    ("C3D20R", Shape::Hex20, Reduced),
    ("C3D6", Shape::Wedge6, Full),
    ("C3D15", Shape::Wedge15, Full),
    ("S3", Shape::Tri3, Full),
    ("S6", Shape::Tri6, Full),
    ("S4", Shape::Quad4, Full),
    ("S8R", Shape::Quad8, Full),
    ("B31", Shape::Line2, Full),
    ("S3R", Shape::Tri3, Full),
    ("STRI3", Shape::Tri3, Full),
    ("STRI65", Shape::Tri6, Full),
    ("S4R", Shape::Quad4, Full),
    ("S8", Shape::Quad8, Full),
    ("B31R", Shape::Line2, Full),
    ("B33", Shape::Line2, Full),
    ("B32", Shape::Line3, Full),
    ("B32R", Shape::Line3, Full),
    ("T3D2", Shape::Line2, Full),
    ("C3D10HS", Shape::Tet10, Full),
];

/// They ask for output, tune a solver, or count only where an option that we refuse points at them.
const HARMLESS: &str = "HEADING,PREPRINT,NODEPRINT,ELPRINT,NODEFILE,ELFILE,OUTPUT,NODEOUTPUT,ELEMENTOUTPUT,RESTART,\
    PHYSICALCONSTANTS,CONTROLS,ENERGYPRINT,ENERGYFILE,ENERGYOUTPUT,SECTIONPRINT,FACEPRINT,MONITOR,PRINT,FILEFORMAT,\
    TIMEPOINTS,AMPLITUDE,ORIENTATION,ASSEMBLY,ENDASSEMBLY";

#[derive(Default)]
struct Input {
    deck: Deck,
    sets: Sets,
    materials: FxHashMap<String, Material>,
    /// Of each element.
    integrations: Vec<Integration>,
}

fn included(line: &str) -> Option<&str> {
    let (_, options) = after(line.trim_start(), "*INCLUDE")?.split_once(',')?;
    options.split_once('=').map(|own| own.1)
}

/// The cards up to one that ends a block.
fn block<'a>(
    opening: &Card,
    cards: &mut impl Iterator<Item = &'a Card<'a>>,
) -> Result<Vec<&'a Card<'a>>> {
    let (end, mut inside) = (format!("END{}", opening.key), Vec::new());
    for card in cards.take_while(|own| own.key != opening.key) {
        if card.key == end {
            return Ok(inside);
        }
        inside.push(card);
    }
    bail!("{opening}: it has no *END {}", opening.key)
}

/// Reads the state of one step, counted from 1. That may take solving for the temperatures of an earlier one.
pub fn read(path: &Path, reader: Reader, case: usize, progress: Progress) -> Result<Deck> {
    let source = Source::open(path, reader, included)?;
    let mut all = cards::read(&source)?;
    all.retain(|own| !HARMLESS.split(',').any(|key| key == own.key));
    let mut input = Input::default();
    let mut cards = input.take_materials(&all)?.into_iter();
    let (mut parts, mut rest, mut steps) = (FxHashMap::default(), Vec::new(), Vec::new());
    while let Some(card) = cards.next() {
        match card.key.as_str() {
            "PART" => drop(parts.insert(card.name("NAME")?, block(card, &mut cards)?)),
            "STEP" => steps.push((card, block(card, &mut cards)?)),
            "INSTANCE" => {
                let name = card.name("PART")?;
                let part = parts
                    .get(&name)
                    .ok_or_else(|| error!("{card}: there is no part {name}"))?;
                let scope = input.scope(card.name("NAME")? + ".", parts::placement(card)?);
                let others =
                    input.read_part(&scope, [part.clone(), block(card, &mut cards)?].concat())?;
                others
                    .first()
                    .iter()
                    .try_for_each(|own| own.unsupported())?;
            }
            _ => rest.push(card),
        }
    }
    let scope: Scope = input.scope(String::new(), DAffine3::IDENTITY);
    let opening = input.read_part(&scope, rest)?;
    input.deck.note_case(case, steps.len())?;
    steps.truncate(case);
    input.read_steps(&scope, &opening, &steps, progress)?;
    ensure!(!all.is_empty(), "{}: it has no keywords", path.display());
    input.deck.finish().context(path.display())
}
