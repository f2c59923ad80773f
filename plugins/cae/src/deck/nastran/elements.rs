//! Elements and point masses.

use std::collections::hash_map::Entry;

use glam::DVec3;
use keryx_sdk::{Context, Result, ensure};
use rustc_hash::FxHashMap;

use super::{Bulk, Row};
use crate::deck::source::whole;
use crate::deck::uprights_first;
use crate::model::Shape::{self, *};
use crate::model::mesh::frame;
use crate::model::{Form, SHAPES};

/// With the most nodes that each takes, and the cards of its properties.
pub const CARDS: [(&str, Shape, &[&str]); 12] = [
    ("CTETRA", Tet10, &["PSOLID"]),
    ("CHEXA", Hex20, &["PSOLID"]),
    ("CPENTA", Wedge15, &["PSOLID"]),
    ("CTRIA3", Tri3, &["PSHELL"]),
    ("CTRIA6", Tri6, &["PSHELL"]),
    ("CQUAD4", Quad4, &["PSHELL"]),
    ("CQUAD8", Quad8, &["PSHELL"]),
    ("CTRIAR", Tri3, &["PSHELL"]),
    ("CQUADR", Quad4, &["PSHELL"]),
    ("CBAR", Line2, &["PBAR", "PBARL"]),
    ("CBEAM", Line2, &["PBEAML"]),
    ("CROD", Line2, &["PROD"]),
];

impl Bulk<'_> {
    fn beam_up(&self, row: &Row, start: u32) -> Result<DVec3> {
        row.refuse(9..11, "a pin flag")?;
        row.refuse(11..17, "an offset")?;
        let points = &self.deck.model.mesh.points;
        if let (Ok(number), "") = (whole(row.text(5)), row.text(6)) {
            return Ok(points[self.deck.node(number)? as usize] - points[start as usize]);
        }
        let axes = self
            .node_axes
            .get(&start)
            .filter(|_| !row.text(8).starts_with('B'));
        Ok(axes.copied().unwrap_or_default() * row.vector(5)?)
    }

    /// Returns its index, and for a beam, where its height points.
    fn read_element(&mut self, row: &Row, most: Shape) -> Result<(u32, DVec3)> {
        let has_middles = (most.linear().node_count()..most.node_count())
            .any(|at| !["", "0"].contains(&row.text(3 + at)));
        let shape = SHAPES[most.linear() as usize + usize::from(has_middles)];
        let nodes = uprights_first(shape)
            .into_iter()
            .map(|at| self.node_in(row, 3 + at))
            .collect::<Result<Vec<_>>>()?;
        let (thicknesses, offset) = match most {
            Tri3 => (11..14, 7),
            Quad4 => (11..15, 8),
            Tri6 => (11..14, 10),
            Quad8 => (11..15, 16),
            _ => (0..0, usize::MAX),
        };
        row.refuse(thicknesses, "a thickness at each node")?;
        row.refuse([offset], "an offset")?;
        let mut up = DVec3::ZERO;
        if ["CBAR", "CBEAM"].contains(&row.text(0)) {
            let ends = self.deck.model.mesh.places(&nodes);
            up = self.beam_up(row, nodes[0])?.normalize_or_zero();
            ensure!(
                (ends[1] - ends[0]).normalize_or_zero().cross(up).length() > 1e-4,
                "its direction runs along it"
            );
        }
        let index = self.deck.add_element(row.whole(1)?, shape, nodes)?;
        // Here solids may be numbered either way round.
        let mesh = &mut self.deck.model.mesh;
        let points = mesh.places(&mesh.elements[index as usize].nodes);
        if frame(shape, &shape.reference().middle, &points).determinant() < 0.0 {
            mesh.elements[index as usize].flip();
        }
        Ok((index, up))
    }

    fn read_mass(&mut self, row: &Row) -> Result<()> {
        row.refuse(5..8, "an offset")?;
        row.refuse(9..15, "a moment of inertia")?;
        ensure!(row.text(3) != "-1", "an offset is not supported");
        let mass = (self.node_in(row, 2)?, row.real(4)? * self.mass_factor);
        self.deck.model.mechanics.masses.push(mass);
        Ok(())
    }

    /// Returns the temperature at which each section is free of strain.
    pub(super) fn read_elements(&mut self) -> Result<Vec<f64>> {
        let (mut sections, mut references) = (FxHashMap::default(), vec![0.0]);
        for (name, most, properties) in CARDS {
            for card in self.named(&[name]) {
                let (index, up) = self.read_element(&card.fields, most).context(card)?;
                let number = card
                    .fields
                    .given(2, whole)
                    .context(card)?
                    .map_or_else(|| card.fields.whole(1), Ok)?;
                let key = (properties[0], number, up.to_array().map(f64::to_bits));
                if let Entry::Vacant(new) = sections.entry(key) {
                    let property = self.only(properties, number).context(card)?;
                    let form: Form = self.form(&property.fields, up).context(property)?;
                    let (material, reference) = self.material(property)?;
                    new.insert(self.deck.add_section(material, form).context(property)?);
                    references.push(reference);
                }
                self.deck.model.mesh.elements[index as usize].section = sections[&key];
            }
        }
        self.named(&["CONM2"])
            .into_iter()
            .try_for_each(|card| self.read_mass(&card.fields).context(card))?;
        Ok(references)
    }
}
