//! Blocks may come in any order, and may insert themselves. A product's objects may do neither.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_geometry::TriangleMesh;
use keryx_sdk::display::Color;
use keryx_sdk::product::{Body, Curve, Finding, Note, Object, Outcome, Placement, Product};
use keryx_sdk::{Result, ensure};
use rustc_hash::FxHashMap;

use crate::reading::{self, MAX_ENTITIES, MAX_NESTING};
use crate::writing::LINE_TYPE;

/// The hidden layer of the entities that are invisible by themselves.
pub const INVISIBLE: &str = "Invisible entities";

/// What parts a block's entities into bodies. The layer is a position among the file's.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Style {
    pub layer: Option<usize>,
    pub color: Option<[u8; 4]>,
    pub line_type: Option<&'static str>,
}

#[derive(Default)]
pub struct Block {
    /// Its placements have the positions of blocks for objects.
    pub object: Object,
    /// Those of its placements.
    pub lines: Vec<u32>,
    pub base: DVec3,
    /// That of its definition, or 0.
    pub line: u32,
    /// The object of another file that it stands for.
    pub external: Option<usize>,
    /// The body, the note and the block of each dimension, and that block's place.
    pub dimensions: Vec<(usize, usize, usize, DAffine3)>,
    bodies: FxHashMap<Style, usize>,
    pub loose_faces: BTreeMap<usize, TriangleMesh>,
}

pub fn styled(style: Style, layers: &[String], line: u32) -> Body {
    let mut body = Body::default();
    (body.layer, body.color, body.line) = (
        style.layer.map(|at| layers[at].clone()),
        style.color.map(Color),
        line,
    );
    body.attributes
        .extend(style.line_type.map(|own| (LINE_TYPE.into(), own.into())));
    body
}

impl Block {
    pub fn has_entities(&self) -> bool {
        let is_filled =
            |body: &Body| !body.curves.is_empty() || !body.notes.is_empty() || body.mesh.is_some();
        self.object.bodies.iter().any(is_filled)
            || !self.object.placements.is_empty()
            || !self.loose_faces.is_empty()
    }

    pub fn body(&mut self, style: Style, layers: &[String], line: u32) -> usize {
        let bodies = &mut self.object.bodies;
        *self.bodies.entry(style).or_insert_with(|| {
            bodies.push(styled(style, layers, line));
            bodies.len() - 1
        })
    }
}

pub struct Linker<'a> {
    pub blocks: Vec<Block>,
    pub product: &'a mut Product,
    /// The number in the product of each block that has been begun.
    pub numbers: BTreeMap<usize, Option<usize>>,
    pub copies: usize,
}

impl Linker<'_> {
    /// All that a dimension's block draws, without its defining points.
    fn drawn(&mut self, at: usize, place: DAffine3, depth: usize, into: &mut Note) -> Result<()> {
        ensure!(
            depth < MAX_NESTING,
            "blocks are nested more than {MAX_NESTING} deep"
        );
        let (block, mut own) = (&self.blocks[at], Note::default());
        let is_visible = |layer: &Option<String>| layer.as_deref() != Some(INVISIBLE);
        for body in block
            .object
            .bodies
            .iter()
            .filter(|body| is_visible(&body.layer))
        {
            own.curves.0.extend(body.curves.0.iter().cloned());
            body.notes.iter().for_each(|note| own.absorb(note.clone()));
        }
        let poles = own.curves.iter().map(|curve| {
            if let Curve::Spline(spline) = curve {
                spline.points.len()
            } else {
                1
            }
        });
        let letters = own
            .texts
            .iter()
            .map(|text| text.text.len() / 16)
            .chain(own.hatches.iter().map(|hatch| hatch.lines.len()));
        self.copies += 1
            + block.object.placements.len()
            + poles.chain(letters).sum::<usize>()
            + own.anchors().count();
        ensure!(
            self.copies <= MAX_ENTITIES / 4,
            "its blocks would expand to more than {} points",
            MAX_ENTITIES / 4
        );
        let place = place * DAffine3::from_translation(-block.base);
        own.points.clear();
        own.transform(place);
        into.absorb(own);
        let inner: Vec<_> = block
            .object
            .placements
            .iter()
            .filter(|placement| is_visible(&placement.layer))
            .map(|own| (own.object, place * own.place()))
            .collect();
        inner
            .into_iter()
            .try_for_each(|(at, place)| self.drawn(at, place, depth + 1, into))
    }

    /// Adds a block to the product after all that it inserts. Returns nothing while it is being added.
    pub fn add(&mut self, at: usize, depth: usize, scale: f64) -> Result<Option<usize>> {
        if let Some(&known) = self.numbers.get(&at) {
            return Ok(known);
        }
        ensure!(
            depth < MAX_NESTING,
            "blocks are nested more than {MAX_NESTING} deep"
        );
        self.numbers.insert(at, None);
        for (body, note, shown, place) in std::mem::take(&mut self.blocks[at].dimensions) {
            let mut drawn = Note::default();
            self.drawn(shown, place, 0, &mut drawn)?;
            self.blocks[at].object.bodies[body].notes[note].absorb(drawn);
        }
        let block = &mut self.blocks[at];
        // A dimension may yet need a block.
        let mut object = if depth == 0 {
            std::mem::take(&mut block.object)
        } else {
            block.object.clone()
        };
        for (body, TriangleMesh { points, triangles }) in std::mem::take(&mut block.loose_faces) {
            object.bodies[body].mesh = Some(reading::mesh(&points, triangles));
        }
        let (external, lines) = (block.external, block.lines.clone());
        for (mut placement, line) in std::mem::take(&mut object.placements)
            .into_iter()
            .zip(lines)
        {
            let Block {
                base,
                line: defined,
                ..
            } = self.blocks[placement.object];
            let fault = match (defined > 0)
                .then(|| self.add(placement.object, depth + 1, scale))
                .transpose()?
            {
                Some(Some(number)) => {
                    (placement.object, placement.transform) = (
                        number,
                        (placement.place() * DAffine3::from_translation(-base)).to_cols_array(),
                    );
                    object.placements.push(placement);
                    continue;
                }
                Some(None) => "its block contains itself",
                None => "its block is missing",
            };
            self.product.report.add(Finding::new(
                Outcome::Skipped,
                "INSERT",
                line,
                format!("{}: {fault}", self.blocks[placement.object].object.name),
            ));
        }
        crate::units::scale(&mut object, scale);
        object
            .placements
            .extend(external.map(|number| Placement::new(number, "", DAffine3::IDENTITY)));
        let number = Some(self.product.add(object));
        self.numbers.insert(at, number);
        Ok(number)
    }
}
