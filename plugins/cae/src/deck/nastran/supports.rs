//! Supports, equations and rigid links.

use glam::DVec3;
use keryx_sdk::{Context, Result, ensure, error};

use super::cards::Card;
use super::{Bulk, Row, listed};
use crate::deck::source::{real, whole};
use crate::model::{Equation, Freedom, Rollers};

pub const HELD: [&str; 2] = ["SPC", "SPC1"];

fn freedoms(text: &str) -> Result<Vec<u8>> {
    let one = |digit: u8| (b'1'..=b'6').contains(&digit).then(|| digit - b'1');
    let all = if ["", "0"].contains(&text) {
        Some(vec![0])
    } else {
        text.bytes().map(one).collect()
    };
    all.ok_or_else(|| error!("expected digits from 1 to 6, not \"{text}\""))
}

impl<'a> Bulk<'a> {
    /// The cards of the chosen set, or of those that it joins.
    pub(super) fn joined(
        &self,
        choice: &str,
        joining: &'a str,
        names: &[&'a str],
    ) -> Result<Vec<&'a Card<'a>>> {
        let mut all = Vec::new();
        for card in self.chosen(choice, &[names, &[joining]].concat())? {
            all.extend((card.name() != joining).then_some(card));
            for given in card.fields.0[2..]
                .iter()
                .filter(|own| card.name() == joining && !own.is_empty())
            {
                let found = self.numbered(names, whole(given).context(card)?);
                ensure!(!found.is_empty(), "{card}: there is no set {given}");
                all.extend(found);
            }
        }
        Ok(all)
    }

    /// `rollers` takes the freedoms that are not along the model's axes.
    fn hold(&mut self, rollers: &mut Rollers, node: u32, given: &str, value: f64) -> Result<()> {
        let (model, freedoms) = (&mut self.deck.model, freedoms(given)?);
        if model.analysis.kind.is_thermal() {
            model.heat.held.insert(node, value);
            return Ok(());
        }
        for freedom in freedoms {
            match self
                .node_axes
                .get(&node)
                .map(|axes| axes.col(freedom as usize % 3))
            {
                None => drop(model.mechanics.held.insert((node, freedom), value)),
                Some(_) if value != 0.0 => {
                    return Err(error!(
                        "a displacement in a node's own axes is not supported"
                    ));
                }
                Some(direction) if freedom < 3 => rollers.hold_along(node, direction),
                Some(direction) => rollers.hold_about(node, direction),
            }
        }
        Ok(())
    }

    fn read_support(&mut self, rollers: &mut Rollers, row: &Row, factor: f64) -> Result<()> {
        if row.text(0) == "SPC1" {
            let nodes = listed(row, 3, &self.deck.nodes, |own| self.deck.node(own))?;
            return nodes
                .into_iter()
                .try_for_each(|node| self.hold(rollers, node, row.text(2), 0.0));
        }
        for at in [2, 5].into_iter().filter(|&at| !row.text(at).is_empty()) {
            // A point that is no node holds the temperature of a fluid.
            if !self.deck.model.analysis.kind.is_thermal() || self.deck.node(row.whole(at)?).is_ok()
            {
                self.hold(
                    rollers,
                    self.node_in(row, at)?,
                    row.text(at + 1),
                    factor * row.real(at + 2)?,
                )?;
            }
        }
        Ok(())
    }

    fn freedom(&self, node: u32, freedom: u8) -> Result<Freedom> {
        ensure!(
            !self.node_axes.contains_key(&node),
            "a link in a node's own axes is not supported"
        );
        Ok((node, freedom))
    }

    fn equation(&self, row: &Row) -> Result<Equation> {
        let starts = (0..row.0.len())
            .step_by(8)
            .flat_map(|line| [line + 2, line + 5]);
        let term = |at: usize| {
            Ok((
                self.freedom(self.node_in(row, at)?, freedoms(row.text(at + 1))?[0])?,
                row.real(at + 2)?,
            ))
        };
        let terms = starts
            .filter(|&at| !row.text(at).is_empty())
            .map(term)
            .collect::<Result<Vec<_>>>()?;
        ensure!(
            terms.first().is_some_and(|own| own.1 != 0.0),
            "the first term cannot be zero"
        );
        Ok(Equation::new(terms))
    }

    fn rigid_link(&self, row: &Row, counts: &[u8]) -> Result<Vec<Equation>> {
        let (leader, points) = (self.node_in(row, 2)?, &self.deck.model.mesh.points);
        let (mut equations, mut given) = (
            Vec::new(),
            row.0.iter().skip(4).filter(|own| !own.is_empty()),
        );
        for text in given.by_ref() {
            let Ok(number) = whole(text) else {
                ensure!(real(text)? == 0.0, "a link that expands is not supported");
                break;
            };
            let node = self.deck.node(number)?;
            let arm = points[node as usize] - points[leader as usize];
            // A solid's nodes do not turn.
            for own in freedoms(row.text(3))?
                .into_iter()
                .filter(|&own| own < 3 || counts[node as usize] != 3)
            {
                let mut terms = vec![
                    (self.freedom(node, own)?, 1.0),
                    (self.freedom(leader, own)?, -1.0),
                ];
                let swings = (0..3).filter(|_| own < 3).map(|axis| {
                    (
                        (leader, 3 + axis),
                        -DVec3::AXES[axis as usize].cross(arm)[own as usize],
                    )
                });
                terms.extend(swings.filter(|term| term.1 != 0.0));
                equations.push(Equation::new(terms));
            }
        }
        Ok(equations)
    }

    pub(super) fn read_supports(&mut self) -> Result<()> {
        let (mut rollers, mut equations) = (Rollers::default(), Vec::new());
        for card in self
            .named(&["GRID"])
            .into_iter()
            .filter(|own| !["", "0"].contains(&own.fields.text(7)))
        {
            self.hold(
                &mut rollers,
                self.node_in(&card.fields, 1)?,
                card.fields.text(7),
                0.0,
            )
            .context(card)?;
        }
        for card in self.joined("SPC", "SPCADD", &HELD)? {
            self.read_support(&mut rollers, &card.fields, 1.0)
                .context(card)?;
        }
        for (card, factor) in self
            .chosen_loads()?
            .into_iter()
            .filter(|own| own.0.name() == "SPCD")
        {
            self.read_support(&mut rollers, &card.fields, factor)
                .context(card)?;
        }
        for card in self.joined("MPC", "MPCADD", &["MPC"])? {
            equations.push(self.equation(&card.fields).context(card)?);
        }
        let mut counts = self.deck.model.freedoms();
        for card in self.named(&["RBE2"]) {
            counts[self.node_in(&card.fields, 2).context(card)? as usize] = 6;
        }
        for card in self.named(&["RBE2"]) {
            equations.extend(self.rigid_link(&card.fields, &counts).context(card)?);
        }
        let model = &mut self.deck.model;
        ensure!(
            equations.is_empty() || !model.analysis.kind.is_thermal(),
            "heat cannot be conducted through rigid links and equations"
        );
        model.mechanics.equations = equations;
        rollers.apply(&mut model.mechanics);
        Ok(())
    }
}
