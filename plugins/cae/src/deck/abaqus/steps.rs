//! Procedures, supports and loads. Each step starts with the loads of the one before.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure};

use super::Input;
use super::cards::{Card, Row, plain};
use super::parts::{Scope, freedom};
use crate::deck::source::{real, whole};
use crate::model::results::On;
use crate::model::{Analysis, Freedom, Kind, Side};

const TEMPERATURE_FREEDOMS: [u32; 2] = [0, 11];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Load {
    Held(Freedom),
    HeldTemperature(u32),
    Force(Freedom),
    /// With whether it is on a shell's back, as are the next two.
    Pressure(Side, bool),
    Flux(Side, bool),
    Film(Side, bool),
    Gravity(u32),
    Line(u32, u8),
    Source(u32),
    Generated(u32),
    Temperature(u32),
}

/// By the keyword that gave each, with up to three numbers.
type Loads = BTreeMap<(String, Load), DVec3>;

fn procedure(card: &Card) -> Result<Option<Analysis>> {
    let kind = match card.key.as_str() {
        "STATIC" => Kind::Static,
        "FREQUENCY" => Kind::Modal,
        "HEATTRANSFER" if card.option("STEADYSTATE").is_some() => Kind::Thermal,
        "HEATTRANSFER" => Kind::Transient,
        "DYNAMIC" => Kind::Dynamic,
        _ => return Ok(None),
    };
    card.allow(
        "SOLVER,DIRECT,STEADYSTATE,DELTMX,END=PERIOD,ALPHA,EIGENSOLVER,NORMALIZATION,STORAGE,SIM,ACOUSTICCOUPLING",
    )?;
    card.in_row(0, |row| {
        let mut own = Analysis {
            kind,
            ..Analysis::default()
        };
        if kind == Kind::Modal {
            own.modes = row
                .given(0, whole)?
                .map_or(own.modes, |count| count as usize);
            ensure!(
                (1..=Analysis::MOST_MODES).contains(&own.modes),
                "expected 1 to {} modes",
                Analysis::MOST_MODES
            );
        } else if let (Some(step), duration) =
            (row.given(0, real)?, row.given(1, real)?.unwrap_or(1.0))
        {
            ensure!(
                duration > 0.0 || !kind.is_stepped(),
                "the step's time must be above 0"
            );
            (own.duration, own.steps) = (
                duration,
                ((duration / step).round() as usize).clamp(1, Analysis::MOST_STEPS),
            );
        }
        Ok(Some(own))
    })
}

impl Input {
    fn loads_of_row(&self, scope: &Scope, key: &str, row: Row) -> Result<Vec<(Load, DVec3)>> {
        let (label, value) = (plain(row.text(1)), |at: usize| {
            row.real(at).map(|own| DVec3::X * own)
        });
        let each = |on: On, make: &dyn Fn(u32) -> Load, value: DVec3| {
            Ok(Vec::from_iter(
                self.members(scope, on, row.text(0))?
                    .into_iter()
                    .map(|own| (make(own), value)),
            ))
        };
        let on_sides = |make: fn(Side, bool) -> Load, value: DVec3| {
            let sides = match key {
                "DSLOAD" | "DSFLUX" | "SFILM" => self.surface(row.text(0))?,
                _ => {
                    let elements = self.members(scope, On::Elements, row.text(0))?.into_iter();
                    elements
                        .map(|own| self.side(own, &label[1..]))
                        .collect::<Result<_>>()?
                }
            };
            Ok(Vec::from_iter(
                sides
                    .into_iter()
                    .map(|(side, sign)| (make(side, sign < 0.0), value)),
            ))
        };
        let is_side = |letter: char| label.starts_with(letter) && !label.ends_with("NU");
        match (key, label.as_str()) {
            ("BOUNDARY", _) => {
                let (held, value): (Vec<u32>, _) = match label.as_str() {
                    "ENCASTRE" => (vec![1, 2, 3, 4, 5, 6], DVec3::ZERO),
                    "PINNED" => (vec![1, 2, 3], DVec3::ZERO),
                    "XSYMM" => (vec![1, 5, 6], DVec3::ZERO),
                    "YSYMM" => (vec![2, 4, 6], DVec3::ZERO),
                    "ZSYMM" => (vec![3, 4, 5], DVec3::ZERO),
                    _ => {
                        let first = row.whole(1)?;
                        (
                            (first..=row.given(2, whole)?.unwrap_or(first).max(first))
                                .take(7)
                                .collect(),
                            value(3)?,
                        )
                    }
                };
                let one = |given: u32| match TEMPERATURE_FREEDOMS.contains(&given) {
                    true => each(On::Nodes, &Load::HeldTemperature, value),
                    false => freedom(given)
                        .and_then(|own| each(On::Nodes, &|node| Load::Held((node, own)), value)),
                };
                Ok(held
                    .into_iter()
                    .map(one)
                    .collect::<Result<Vec<_>>>()?
                    .concat())
            }
            ("CLOAD", _) => freedom(row.whole(1)?)
                .and_then(|own| each(On::Nodes, &|node| Load::Force((node, own)), value(2)?)),
            ("CFLUX", _) => each(On::Nodes, &Load::Source, value(2)?),
            ("TEMPERATURE", _) => {
                row.refuse(2..8, "a temperature gradient")?;
                each(On::Nodes, &Load::Temperature, value(1)?)
            }
            ("DLOAD", "GRAV") => {
                let pull = row.real(2)? * row.vector(3)?.normalize_or_zero();
                let all = (0..self.integrations.len() as u32).map(|own| (Load::Gravity(own), pull));
                if row.text(0).is_empty() {
                    Ok(all.collect())
                } else {
                    each(On::Elements, &Load::Gravity, pull)
                }
            }
            ("DLOAD", "PX" | "PY" | "PZ") => {
                let axis = label.as_bytes()[1] - b'X';
                each(
                    On::Elements,
                    &|own| Load::Line(own, axis),
                    DVec3::AXES[axis as usize] * row.real(2)?,
                )
            }
            ("DFLUX", "BF") => each(On::Elements, &Load::Generated, value(2)?),
            ("DLOAD" | "DSLOAD", _) if is_side('P') => on_sides(Load::Pressure, value(2)?),
            ("DFLUX" | "DSFLUX", _) if is_side('S') => on_sides(Load::Flux, value(2)?),
            ("FILM" | "SFILM", _) if is_side('F') => {
                on_sides(Load::Film, glam::dvec3(row.real(3)?, row.real(2)?, 0.0))
            }
            _ => bail!("the load {label} is not supported"),
        }
    }

    fn read_loads(&self, scope: &Scope, cards: &[&Card], loads: &mut Loads) -> Result<()> {
        let mut new = Loads::new();
        for card in cards {
            let key = card.key.as_str();
            if !"BOUNDARY,CLOAD,CFLUX,TEMPERATURE,DLOAD,DSLOAD,DFLUX,DSFLUX,FILM,SFILM"
                .split(',')
                .any(|own| own == key)
            {
                return card.unsupported();
            }
            card.allow("OP=NEW,OP=MOD,TYPE=DISPLACEMENT")?;
            if card.option("OP") == Some("NEW") {
                loads.retain(|own, _| own.0 != key);
            }
            let adds_up = !["BOUNDARY", "TEMPERATURE", "FILM", "SFILM"].contains(&key);
            card.each_row(|row| {
                for (load, value) in self.loads_of_row(scope, key, row)? {
                    let own = new.entry((key.into(), load)).or_default();
                    *own = if adds_up { *own + value } else { value };
                }
                Ok(())
            })?;
        }
        loads.extend(new);
        Ok(())
    }

    fn read_initial(&mut self, scope: &Scope, card: &Card, initial: &mut [f64]) -> Result<()> {
        card.allow("TYPE=TEMPERATURE")?;
        card.each_row(|row| {
            let value = row.real(1)?;
            self.members(scope, On::Nodes, row.text(0))
                .map(|all| all.iter().for_each(|&at| initial[at as usize] = value))
        })
    }

    fn apply(&mut self, loads: Loads, initial: &[f64]) -> Result<()> {
        let model = &mut self.deck.model;
        let (mechanics, heat, mesh) = (&mut model.mechanics, &mut model.heat, &model.mesh);
        let start = mesh
            .elements
            .first()
            .map_or(0.0, |own| initial[own.nodes[0] as usize]);
        let is_even = mesh
            .elements
            .iter()
            .flat_map(|own| &own.nodes)
            .all(|&node| initial[node as usize] == start);
        ensure!(
            is_even || model.analysis.kind != Kind::Transient,
            "an uneven initial temperature is not supported"
        );
        model.initial_temperature = start;
        let mut pulls = vec![DVec3::ZERO; mesh.elements.len()];
        for ((_, load), value) in loads {
            match load {
                Load::Held(own) => drop(mechanics.held.insert(own, value.x)),
                Load::HeldTemperature(node) => drop(heat.held.insert(node, value.x)),
                Load::Force(own) => drop(mechanics.forces.insert(own, value.x)),
                Load::Pressure(side, back) => mechanics
                    .pressures
                    .push((side, if back { -value.x } else { value.x })),
                Load::Flux(side, _) => heat.fluxes.push((side, value.x)),
                Load::Film(side, _) => heat.films.push((side, value.x, value.y)),
                Load::Gravity(element) => pulls[element as usize] += value,
                Load::Line(element, _) => {
                    let own = &mesh.elements[element as usize];
                    ensure!(
                        own.shape.dimension() == 1,
                        "element {} is not a beam",
                        own.number
                    );
                    mechanics.line_loads.push((element, value));
                }
                Load::Source(node) => drop(heat.sources.insert(node, value.x)),
                Load::Generated(element) => heat.generated.push((element, value.x)),
                Load::Temperature(node) => {
                    mechanics.temperatures.resize(initial.len(), start);
                    mechanics.temperatures[node as usize] =
                        start + value.x - initial[node as usize];
                }
            }
        }
        mechanics.gravity = pulls.first().copied().unwrap_or_default();
        ensure!(
            pulls.iter().all(|&own| own == pulls[0]),
            "gravity on a part of the model is not supported"
        );
        // Only a step for heat takes heat's conditions.
        if !model.analysis.kind.is_thermal() {
            *heat = Default::default();
        }
        Ok(())
    }

    pub(super) fn read_steps(
        &mut self,
        scope: &Scope,
        opening: &[&Card],
        steps: &[(&Card, Vec<&Card>)],
    ) -> Result<()> {
        let (mut loads, mut initial) = (Loads::new(), vec![0.0; self.deck.model.mesh.points.len()]);
        let (conditions, others): (Vec<&Card>, Vec<_>) = opening
            .iter()
            .partition(|own| own.key == "INITIALCONDITIONS");
        conditions
            .into_iter()
            .try_for_each(|own| self.read_initial(scope, own, &mut initial))?;
        self.read_loads(scope, &others, &mut loads)?;
        let yields = self
            .deck
            .model
            .sections
            .iter()
            .any(|own| !own.material.hardening.is_empty());
        for (at, (step, cards)) in steps.iter().enumerate() {
            let (mut others, mut found) = (Vec::new(), None);
            for &card in cards {
                procedure(card)?.map_or_else(|| others.push(card), |own| found = Some(own));
            }
            self.read_loads(scope, &others, &mut loads)?;
            let Some(mut analysis) = found else {
                bail!("{step}: it has no procedure")
            };
            if yields && analysis.kind == Kind::Static {
                analysis.kind = Kind::Plastic;
            }
            let usual = if analysis.kind == Kind::Plastic {
                "AMPLITUDE=RAMP"
            } else {
                "AMPLITUDE=STEP"
            };
            let first = if at == 0 { "PERTURBATION" } else { "" };
            step.allow(&format!("NAME,INC,INCF,NLGEOM=NO,UNSYMM,{usual},{first}"))?;
            let remembers =
                analysis.kind.is_stepped() || self.deck.model.analysis.kind == Kind::Plastic;
            ensure!(
                at == 0 || !remembers,
                "{step}: a step that depends on those before it is not supported"
            );
            ensure!(
                !yields || analysis.kind != Kind::Dynamic,
                "{step}: plastic motion over time is not supported"
            );
            self.deck.model.analysis = analysis;
        }
        let last = steps
            .last()
            .map(|own| format!("{}: ", own.0))
            .unwrap_or_default();
        self.apply(loads, &initial)
            .map_err(|fault| keryx_sdk::error!("{last}{fault}"))
    }
}
