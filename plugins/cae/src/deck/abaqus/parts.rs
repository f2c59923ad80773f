//! Nodes, elements, sets, surfaces and equations, of the whole model or of one instance.

use glam::DAffine3;
use keryx_sdk::{Context, Result, bail, ensure, error};
use rustc_hash::FxHashMap;

use super::cards::{Card, plain, row};
use super::{Input, TYPES};
use crate::deck::source::{real, whole};
use crate::model::results::On;
use crate::model::{Equation, Shape, Side};

const MOST_ELEMENTS: usize = 20_000_000;

/// Instances number their nodes and elements each from the start, so ours are shifted past those before.
#[derive(Clone)]
pub struct Scope {
    prefix: String,
    shifts: [u32; 2],
    place: DAffine3,
}

#[derive(Default)]
pub struct Sets {
    members: [FxHashMap<String, Vec<u32>>; 2],
    /// With 1, or with -1 for the back of a shell.
    surfaces: FxHashMap<String, Vec<(Side, f64)>>,
    instances: FxHashMap<String, Scope>,
}

pub fn placement(card: &Card) -> Result<DAffine3> {
    card.allow("NAME,PART")?;
    let shift = DAffine3::from_translation(card.in_row(0, |row| row.vector(0))?);
    let (from, to, angle) =
        card.in_row(1, |row| Ok((row.vector(0)?, row.vector(3)?, row.real(6)?)))?;
    let turn = (to - from)
        .try_normalize()
        .map(|axis| DAffine3::from_axis_angle(axis, angle.to_radians()));
    Ok(DAffine3::from_translation(from)
        * turn.unwrap_or_default()
        * DAffine3::from_translation(-from)
        * shift)
}

impl Scope {
    fn number(&self, on: On, given: u32) -> Result<u32> {
        given
            .checked_add(self.shifts[on as usize])
            .ok_or_else(|| error!("the number {given} is too large"))
    }

    pub fn turned(&self, direction: glam::DVec3) -> glam::DVec3 {
        self.place.transform_vector3(direction)
    }
}

impl Input {
    pub(super) fn scope(&mut self, prefix: String, place: DAffine3) -> Scope {
        let mesh = &self.deck.model.mesh;
        let last = [
            mesh.numbers.iter().copied().max(),
            mesh.elements.iter().map(|own| own.number).max(),
        ];
        let scope = Scope {
            prefix,
            shifts: last.map(Option::unwrap_or_default),
            place,
        };
        self.sets
            .instances
            .insert(scope.prefix.clone(), scope.clone());
        scope
    }

    fn one(&self, scope: &Scope, on: On, given: u32) -> Result<u32> {
        let number = scope.number(on, given)?;
        if on == On::Nodes {
            self.deck.node(number)
        } else {
            self.deck.element(number)
        }
    }

    /// Those that a number or a set's name stands for.
    pub(super) fn members(&self, scope: &Scope, on: On, given: &str) -> Result<Vec<u32>> {
        if let Ok(number) = given.parse() {
            return Ok(vec![self.one(scope, on, number)?]);
        }
        let name = plain(given);
        if let Some(found) = self.sets.members[on as usize].get(&(scope.prefix.clone() + &name)) {
            return Ok(found.clone());
        }
        let inside = name.rfind('.').map(|at| name.split_at(at + 1));
        match inside
            .and_then(|(prefix, rest)| Some((self.sets.instances.get(prefix)?, rest.parse().ok()?)))
        {
            Some((scope, number)) => Ok(vec![self.one(scope, on, number)?]),
            None => bail!("there is no set {given}"),
        }
    }

    pub(super) fn surface(&self, name: &str) -> Result<Vec<(Side, f64)>> {
        self.sets
            .surfaces
            .get(&plain(name))
            .cloned()
            .ok_or_else(|| error!("there is no surface {name}"))
    }

    /// By what follows the letter of a label such as P3 or SNEG.
    pub(super) fn side(&self, element: u32, label: &str) -> Result<(Side, f64)> {
        let own = &self.deck.model.mesh.elements[element as usize];
        let (count, number) = (
            own.shape.reference().sides.len() as u8,
            label.parse::<u8>().unwrap_or(0),
        );
        match (own.shape.dimension(), label) {
            (3, _) if (1..=count).contains(&number) => Ok((
                Side {
                    element,
                    index: Some(number - 1),
                },
                1.0,
            )),
            (2, _) if (3..count + 3).contains(&number) => Ok((
                Side {
                    element,
                    index: Some(number - 3),
                },
                1.0,
            )),
            (2, "POS" | "2") => Ok((
                Side {
                    element,
                    index: None,
                },
                1.0,
            )),
            (2, "" | "NEG" | "1") => Ok((
                Side {
                    element,
                    index: None,
                },
                -1.0,
            )),
            _ => bail!("element {} has no side \"{label}\"", own.number),
        }
    }

    fn gather(&mut self, scope: &Scope, on: On, name: Option<&str>, members: Vec<u32>) {
        if let Some(name) = name {
            let set = self.sets.members[on as usize]
                .entry(scope.prefix.clone() + name)
                .or_default();
            set.extend(members);
        }
    }

    fn read_nodes(&mut self, scope: &Scope, card: &Card) -> Result<()> {
        card.allow("NSET,SYSTEM=R")?;
        let mut added = Vec::new();
        card.each_row(|row| {
            let (number, at) = (scope.number(On::Nodes, row.whole(0)?)?, row.vector(1)?);
            self.deck
                .add_node(number, scope.place.transform_point3(at))
                .map(|own| added.push(own))
        })?;
        self.gather(scope, On::Nodes, card.option("NSET"), added);
        Ok(())
    }

    fn read_elements(&mut self, scope: &Scope, card: &Card) -> Result<()> {
        card.allow("TYPE,ELSET")?;
        let name = card.name("TYPE")?;
        // Those for heat alone have a D in front.
        let found = TYPES
            .iter()
            .find(|own| own.0 == name.strip_prefix('D').unwrap_or(&name));
        let &(_, shape, integration) =
            found.ok_or_else(|| error!("{card}: {name} is not supported"))?;
        let (mut added, mut numbers) = (Vec::new(), Vec::new());
        card.each_row(|row| {
            (0..row.0.len()).try_for_each(|at| row.whole(at).map(|own| numbers.push(own)))?;
            if numbers.len() > shape.node_count() {
                let nodes = numbers
                    .drain(1..)
                    .map(|own| self.one(scope, On::Nodes, own));
                let mut nodes = nodes.collect::<Result<Vec<_>>>()?;
                if shape == Shape::Line3 {
                    nodes.swap(1, 2);
                }
                added.push(self.deck.add_element(
                    scope.number(On::Elements, numbers.remove(0))?,
                    shape,
                    nodes,
                )?);
                self.integrations.push(integration);
            }
            Ok(())
        })?;
        ensure!(numbers.is_empty(), "{card}: the last element lacks nodes");
        ensure!(
            self.integrations.len() <= MOST_ELEMENTS,
            "{card}: there are more than {MOST_ELEMENTS} elements"
        );
        self.gather(scope, On::Elements, card.option("ELSET"), added);
        Ok(())
    }

    fn read_set(&mut self, scope: &Scope, card: &Card, on: On) -> Result<()> {
        card.allow(&format!("{},GENERATE,INSTANCE,INTERNAL,UNSORTED", card.key))?;
        let instance = card.option("INSTANCE").map(|name| {
            self.sets
                .instances
                .get(&format!("{name}."))
                .ok_or_else(|| error!("{card}: there is no instance {name}"))
        });
        let (inner, name) = (
            instance.transpose()?.unwrap_or(scope),
            card.name(&card.key)?,
        );
        let mut found = std::collections::BTreeSet::new();
        card.each_row(|row| {
            if card.option("GENERATE").is_none() {
                let mut named = row.0.iter().filter(|own| !own.is_empty());
                return named
                    .try_for_each(|own| self.members(inner, on, own).map(|all| found.extend(all)));
            }
            let (first, last) = (
                inner.number(on, row.whole(0)?)?,
                inner.number(on, row.whole(1)?)?,
            );
            let stride = row.given(2, whole)?.unwrap_or(1).max(1);
            let known = if on == On::Nodes {
                &self.deck.nodes
            } else {
                &self.deck.elements
            };
            found.extend(crate::deck::in_range(known, first..=last, stride));
            Ok(())
        })?;
        let set = self.sets.members[on as usize]
            .entry(scope.prefix.clone() + &name)
            .or_default();
        found.extend(set.iter().copied());
        *set = found.into_iter().collect();
        Ok(())
    }

    fn read_surface(&mut self, scope: &Scope, card: &Card) -> Result<()> {
        card.allow("NAME,TYPE=ELEMENT,TYPE=NODE,INTERNAL")?;
        if card.option("TYPE") == Some("NODE") {
            return Ok(());
        }
        let mut sides = Vec::new();
        card.each_row(|row| {
            let label = plain(row.text(1));
            let label = label
                .strip_prefix('S')
                .ok_or_else(|| error!("the side \"{label}\" is not supported"))?;
            let elements = self.members(scope, On::Elements, row.text(0))?;
            elements
                .into_iter()
                .try_for_each(|own| self.side(own, label).map(|side| sides.push(side)))
        })?;
        self.sets
            .surfaces
            .insert(scope.prefix.clone() + &card.name("NAME")?, sides);
        Ok(())
    }

    fn read_equations(&mut self, scope: &Scope, card: &Card) -> Result<()> {
        card.allow("")?;
        let mut lines = card.lines.iter();
        while let Some(first) = lines.next() {
            let (count, mut terms) = (row(first).whole(0).context(first)? as usize, Vec::new());
            while terms.len() < count {
                let line = lines
                    .next()
                    .ok_or_else(|| error!("{first}: the equation lacks terms"))?;
                let fields = row(line);
                for at in (0..fields.0.len()).step_by(3) {
                    let term = || {
                        let nodes = self.members(scope, On::Nodes, fields.text(at))?;
                        Ok::<_, keryx_sdk::Error>((
                            nodes,
                            freedom(fields.whole(at + 1)?)?,
                            fields.needed(at + 2, real)?,
                        ))
                    };
                    terms.push(term().context(line)?);
                }
            }
            ensure!(
                terms.first().is_some_and(|own| own.2 != 0.0),
                "{first}: the first term cannot be zero"
            );
            let many = terms[0].0.len();
            ensure!(
                terms.iter().all(|own| [1, many].contains(&own.0.len())),
                "{first}: the sets differ in size"
            );
            // Sets are kept in the order of the nodes' lines, and are paired in that of their numbers.
            terms.iter_mut().for_each(|own| {
                own.0
                    .sort_by_key(|&node| self.deck.model.mesh.numbers[node as usize])
            });
            for at in 0..many {
                let terms = Vec::from_iter(
                    terms
                        .iter()
                        .map(|own| ((own.0[at % own.0.len()], own.1), own.2)),
                );
                self.deck
                    .model
                    .mechanics
                    .equations
                    .push(Equation::new(terms));
            }
        }
        Ok(())
    }

    /// Returns the cards that are of none of these kinds.
    pub(super) fn read_part<'a>(
        &mut self,
        scope: &Scope,
        mut cards: Vec<&'a Card<'a>>,
    ) -> Result<Vec<&'a Card<'a>>> {
        let phases = [&["NODE"][..], &["ELEMENT"], &["NSET", "ELSET"]];
        cards.sort_by_key(|own| {
            phases
                .iter()
                .position(|keys| keys.contains(&own.key.as_str()))
                .unwrap_or(3)
        });
        let mut others = Vec::new();
        for card in cards {
            match card.key.as_str() {
                "NODE" => self.read_nodes(scope, card)?,
                "ELEMENT" => self.read_elements(scope, card)?,
                "NSET" => self.read_set(scope, card, On::Nodes)?,
                "ELSET" => self.read_set(scope, card, On::Elements)?,
                "SURFACE" => self.read_surface(scope, card)?,
                "EQUATION" => self.read_equations(scope, card)?,
                "SOLIDSECTION" | "SHELLSECTION" | "BEAMSECTION" => {
                    self.read_section(scope, card)?
                }
                _ => others.push(card),
            }
        }
        Ok(others)
    }
}

pub fn freedom(given: u32) -> Result<u8> {
    ensure!(
        (1..=6).contains(&given),
        "the freedom {given} is not supported"
    );
    Ok(given as u8 - 1)
}
