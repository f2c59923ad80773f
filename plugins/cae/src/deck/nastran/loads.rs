//! Loads, temperatures and heat.

use glam::DVec3;
use keryx_sdk::{Context, Error, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use super::cards::Card;
use super::supports::HELD;
use super::{Bulk, Row, listed};
use crate::deck::source::{real, whole};
use crate::model::mesh::corner_key;
use crate::model::{Kind, Shape, Side};

pub const LOADS: [&str; 10] = [
    "FORCE", "MOMENT", "PLOAD1", "PLOAD2", "PLOAD4", "GRAV", "SPCD", "QBDY1", "QVOL", "SLOAD",
];

/// The surfaces that exchange heat, by their numbers.
type Surfaces = FxHashMap<u32, Side>;

impl<'a> Bulk<'a> {
    /// Each with its factor.
    pub(super) fn chosen_loads(&self) -> Result<Vec<(&'a Card<'a>, f64)>> {
        let mut all = Vec::new();
        for card in self.chosen("LOAD", &[&LOADS[..], &["LOAD"]].concat())? {
            let row = &card.fields;
            all.extend((card.name() != "LOAD").then_some((card, 1.0)));
            for at in (3..row.0.len())
                .step_by(2)
                .filter(|&at| card.name() == "LOAD" && !row.text(at + 1).is_empty())
            {
                let part = || Ok::<_, Error>((row.real(2)? * row.real(at)?, row.whole(at + 1)?));
                let (factor, number) = part().context(card)?;
                let found = self.numbered(&LOADS, number);
                ensure!(!found.is_empty(), "{card}: there is no set {number}");
                all.extend(found.into_iter().map(|own| (own, factor)));
            }
        }
        Ok(all)
    }

    fn elements_in(&self, row: &Row, from: usize) -> Result<Vec<u32>> {
        listed(row, from, &self.deck.elements, |own| self.deck.element(own))
    }

    /// A solid's side is told by one of its corners, and by the one across it or, on a tetrahedron, the one off it.
    fn pressed_side(&self, element: u32, row: &Row) -> Result<Side> {
        let mesh = &self.deck.model.mesh;
        let own = &mesh.elements[element as usize];
        let (first, other) = (
            self.node_in(row, 7)?,
            row.given(8, whole)?
                .map(|own| self.deck.node(own))
                .transpose()?,
        );
        let is_meant = |side: &Side| match (mesh.key(*side), other) {
            (corners, _) if !corners.contains(&first) => false,
            (corners, Some(off)) if own.shape.linear() == Shape::Tet4 => !corners.contains(&off),
            (corners, Some(across)) => corners.contains(&across) && !corners.contains(&u32::MAX),
            (corners, None) => corners.contains(&u32::MAX),
        };
        match Vec::from_iter(mesh.sides_of(element).filter(is_meant))[..] {
            [side] => Ok(side),
            _ => bail!("the nodes do not tell a side of element {}", own.number),
        }
    }

    fn read_pressure(&mut self, row: &Row, factor: f64) -> Result<()> {
        let (pressure, elements) = match (row.text(0), row.text(7)) {
            ("PLOAD2", _) => (row.real(2)?, self.elements_in(row, 3)?),
            (_, "THRU") => (
                row.real(3)?,
                crate::deck::in_range(&self.deck.elements, row.whole(2)?..=row.whole(8)?, 1),
            ),
            _ => (row.real(3)?, vec![self.deck.element(row.whole(2)?)?]),
        };
        if row.text(0) == "PLOAD4" {
            let is_even = (4..7).all(|at| {
                row.given(at, real)
                    .is_ok_and(|own| own.is_none_or(|own| own == pressure))
            });
            ensure!(
                is_even,
                "a pressure that varies over an element is not supported"
            );
            row.refuse(10..13, "a pressure with a direction")?;
            ensure!(
                row.text(13) != "LINE",
                "a pressure on an edge is not supported"
            );
        }
        for element in elements {
            let own = &self.deck.model.mesh.elements[element as usize];
            let load = match (own.shape.dimension(), row.text(0)) {
                (2, _) => (
                    Side {
                        element,
                        index: None,
                    },
                    -factor * pressure,
                ),
                (3, "PLOAD4") => (self.pressed_side(element, row)?, factor * pressure),
                _ => bail!("element {} cannot take this load", own.number),
            };
            self.deck.model.mechanics.pressures.push(load);
        }
        Ok(())
    }

    fn read_line_load(&mut self, row: &Row, factor: f64) -> Result<()> {
        let (element, axis) = (
            self.deck.element(row.whole(2)?)?,
            ["FX", "FY", "FZ"]
                .iter()
                .position(|&own| own == row.text(3)),
        );
        let is_even = row.text(4) == "FR"
            && [row.real(5)?, row.real(7)?, row.real(8)?] == [0.0, 1.0, row.real(6)?];
        let is_beam = self.deck.model.mesh.elements[element as usize].shape == Shape::Line2;
        let axis = axis
            .filter(|_| is_even && is_beam)
            .ok_or_else(|| error!("only an even force along a whole beam is supported"))?;
        self.deck
            .model
            .mechanics
            .line_loads
            .push((element, DVec3::AXES[axis] * factor * row.real(6)?));
        Ok(())
    }

    fn read_load(&mut self, row: &Row, factor: f64, surfaces: &Surfaces) -> Result<()> {
        let is_for_heat = ["QBDY1", "QVOL", "SLOAD"].contains(&row.text(0));
        let suits =
            is_for_heat == self.deck.model.analysis.kind.is_thermal() || row.text(0) == "SPCD";
        ensure!(suits, "this load does not suit the solution");
        match row.text(0) {
            "FORCE" | "MOMENT" => {
                let node = self.node_in(row, 2)?;
                let axes = self
                    .system(row, 3)?
                    .axes_at(self.deck.model.mesh.points[node as usize]);
                let first = if row.text(0) == "FORCE" { 0 } else { 3 };
                self.deck.model.mechanics.push(
                    node,
                    first,
                    axes * row.vector(5)? * row.real(4)? * factor,
                );
            }
            "GRAV" => {
                let system = self.system(row, 2)?;
                ensure!(
                    system.is_rectangular(),
                    "expected a rectangular coordinate system"
                );
                self.deck.model.mechanics.gravity +=
                    system.axes_at(DVec3::ZERO) * row.vector(4)? * row.real(3)? * factor;
            }
            "PLOAD1" => self.read_line_load(row, factor)?,
            "PLOAD2" | "PLOAD4" => self.read_pressure(row, factor)?,
            "SLOAD" => {
                for at in [2, 4, 6].into_iter().filter(|&at| !row.text(at).is_empty()) {
                    let node = self.node_in(row, at)?;
                    *self.deck.model.heat.sources.entry(node).or_default() +=
                        factor * row.real(at + 1)?;
                }
            }
            "QVOL" => {
                row.refuse([3], "a control point")?;
                let (power, elements) = (factor * row.real(2)?, self.elements_in(row, 4)?);
                for element in elements {
                    let model = &self.deck.model;
                    let number = whole(
                        &model
                            .section(&model.mesh.elements[element as usize])
                            .material
                            .name,
                    )?;
                    let share = self
                        .only(&["MAT4"], number)?
                        .fields
                        .given(7, real)?
                        .unwrap_or(1.0);
                    self.deck
                        .model
                        .heat
                        .generated
                        .push((element, share * power));
                }
            }
            "QBDY1" => {
                let numbers = surfaces.keys().map(|&own| (own, own));
                let known = if row.0.iter().any(|own| own == "THRU") {
                    numbers.collect()
                } else {
                    FxHashMap::default()
                };
                for number in listed(row, 3, &known, Ok)? {
                    self.deck
                        .model
                        .heat
                        .fluxes
                        .push((surface(surfaces, number)?, factor * row.real(2)?));
                }
            }
            _ => {}
        }
        Ok(())
    }

    fn surfaces(&self) -> Result<Surfaces> {
        let (cards, mesh) = (self.named(&["CHBDYG"]), &self.deck.model.mesh);
        let skin = if cards.is_empty() {
            Vec::new()
        } else {
            mesh.skin()
        };
        let sides = FxHashMap::from_iter(skin.into_iter().map(|own| (mesh.key(own), own)));
        let one = |row: &Row| {
            let shape = match row.text(3) {
                "AREA3" | "AREA6" => Shape::Tri3,
                "AREA4" | "AREA8" => Shape::Quad4,
                kind => bail!("{kind} is not supported"),
            };
            let nodes = (0..shape.node_count())
                .map(|at| self.node_in(row, 9 + at))
                .collect::<Result<Vec<_>>>()?;
            let side = sides
                .get(&corner_key(shape, &nodes))
                .ok_or_else(|| error!("it is not the outside of an element"))?;
            Ok((row.whole(1)?, *side))
        };
        cards
            .into_iter()
            .map(|card| one(&card.fields).context(card))
            .collect()
    }

    fn read_convection(&mut self, surfaces: &Surfaces) -> Result<()> {
        let mut held = FxHashMap::default();
        for card in self
            .joined("SPC", "SPCADD", &HELD)?
            .into_iter()
            .filter(|own| own.name() == "SPC")
        {
            let given = [2, 5].into_iter().filter_map(|at| {
                Some((card.fields.whole(at).ok()?, card.fields.real(at + 2).ok()?))
            });
            held.extend(given);
        }
        let film = |row: &Row| {
            row.refuse([4], "a control point")?;
            let property = &self.only(&["PCONV"], row.whole(2)?)?.fields;
            property.refuse(3..6, "a film coefficient that varies")?;
            let film = self
                .only(&["MAT4"], property.whole(2)?)?
                .fields
                .needed(5, real)?;
            ensure!(
                row.0[6..]
                    .iter()
                    .all(|own| own.is_empty() || own == row.text(5)),
                "an ambient temperature that varies is not supported"
            );
            let ambient = held
                .get(&row.whole(5)?)
                .ok_or_else(|| error!("no SPC gives the ambient temperature"))?;
            Ok::<_, Error>((surface(surfaces, row.whole(1)?)?, film, *ambient))
        };
        let films = self
            .named(&["CONV"])
            .into_iter()
            .map(|card| film(&card.fields).context(card))
            .collect::<Result<_>>()?;
        self.deck.model.heat.films = films;
        Ok(())
    }

    fn temperatures(&self, choice: &'static str) -> Result<Option<Vec<f64>>> {
        let Some(&(number, line)) = self.choices.get(choice) else {
            return Ok(None);
        };
        let (mesh, mut usual) = (&self.deck.model.mesh, None);
        for card in self.named(&["TEMPD"]) {
            let at = [1, 3, 5, 7]
                .into_iter()
                .find(|&at| card.fields.whole(at).ok() == Some(number));
            usual = at
                .map(|at| card.fields.real(at + 1))
                .transpose()
                .context(card)?
                .or(usual);
        }
        let mut all = vec![usual; mesh.points.len()];
        for card in self.numbered(&["TEMP"], number) {
            for at in [2, 4, 6]
                .into_iter()
                .filter(|&at| !card.fields.text(at).is_empty())
            {
                all[self.node_in(&card.fields, at).context(card)? as usize] =
                    Some(card.fields.real(at + 1).context(card)?);
            }
        }
        match mesh
            .elements
            .iter()
            .flat_map(|own| &own.nodes)
            .find(|&&node| all[node as usize].is_none())
        {
            Some(&node) => bail!(
                "{line}: nothing sets the temperature of node {}",
                mesh.node_name(node)
            ),
            None => Ok(Some(
                all.into_iter().map(Option::unwrap_or_default).collect(),
            )),
        }
    }

    /// `references` are the temperatures at which the sections are free of strain.
    pub(super) fn read_loads(&mut self, references: &[f64]) -> Result<()> {
        let surfaces = self.surfaces()?;
        for (card, factor) in self.chosen_loads()? {
            self.read_load(&card.fields, factor, &surfaces)
                .context(card)?;
        }
        match self.deck.model.analysis.kind {
            Kind::Thermal => self.read_convection(&surfaces)?,
            Kind::Static => {
                let Some(mut temperatures) = self.temperatures("TEMPERATURE")? else {
                    return Ok(());
                };
                let start = references.last().copied().unwrap_or_default();
                match self.temperatures("INITIAL")? {
                    Some(initial) => temperatures
                        .iter_mut()
                        .zip(initial)
                        .for_each(|(own, was)| *own += start - was),
                    None => ensure!(
                        references[1..].iter().all(|&own| own == start),
                        "materials that differ in TREF are not supported"
                    ),
                }
                (
                    self.deck.model.initial_temperature,
                    self.deck.model.mechanics.temperatures,
                ) = (start, temperatures);
            }
            _ => {}
        }
        Ok(())
    }
}

fn surface(surfaces: &Surfaces, number: u32) -> Result<Side> {
    surfaces
        .get(&number)
        .copied()
        .ok_or_else(|| error!("there is no {} {number}", "CHBDYG"))
}
