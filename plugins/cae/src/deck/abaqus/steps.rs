//! Procedures, supports and loads. Each step starts with the loads and temperatures of the one before, by CalculiX's rules.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Context, Result, bail, ensure};

use super::Input;
use super::cards::{Card, Row, plain};
use super::parts::{Scope, freedom};
use crate::deck::source::{real, whole};
use crate::model::results::On;
use crate::model::{Analysis, Freedom, Kind, Model, Progress, Side};
use crate::solve::{self, Limits};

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
    /// With the number of its set and direction. Only a load that has the same replaces it.
    Gravity(u32, usize),
    Line(u32, u8),
    Source(u32),
    Generated(u32),
    Temperature(u32),
}

impl Load {
    fn is_thermal(self) -> bool {
        matches!(
            self,
            Self::HeldTemperature(_)
                | Self::Flux(..)
                | Self::Film(..)
                | Self::Source(_)
                | Self::Generated(_)
        )
    }
}

const LOAD_KEYWORDS: [&str; 10] = [
    "BOUNDARY",
    "CLOAD",
    "CFLUX",
    "TEMPERATURE",
    "DLOAD",
    "DSLOAD",
    "DFLUX",
    "DSFLUX",
    "FILM",
    "SFILM",
];
/// Stands for no upper bound.
const HIGHEST_FREQUENCY: f64 = 1e30;

/// By the keyword that gave each, with up to three numbers.
type Loads = BTreeMap<(&'static str, Load), DVec3>;

/// What one step hands on to the next.
#[derive(Default)]
struct State<'a> {
    loads: Loads,
    /// The set and the direction of each gravity load so far.
    gravities: Vec<(String, DVec3)>,
    /// Its temperatures hold wherever no later step gives others.
    heating: Option<HeatStep<'a>>,
}

struct HeatStep<'a> {
    card: &'a Card<'a>,
    kind: Kind,
    loads: Loads,
}

fn gravity_number(known: &mut Vec<(String, DVec3)>, set: String, direction: DVec3) -> usize {
    let is_same =
        |(name, other): &(String, DVec3)| *name == set && other.dot(direction) > 1.0 - 1e-10;
    known.iter().position(is_same).unwrap_or_else(|| {
        known.push((set, direction));
        known.len() - 1
    })
}

/// CalculiX finds the lowest modes, and then drops those outside the range.
fn frequency_range(card: &Card) -> Result<Option<[f64; 2]>> {
    card.in_row(0, |row| {
        // Abaqus's shift below zero alters no mode.
        if row.real(3)? > 0.0 {
            row.refuse([3], "a shift or mass scaling")?;
        }
        let [low, high] = [row.given(1, real)?, row.given(2, real)?];
        // A negative bound is none.
        let (low, high) = (
            low.filter(|&low| low > 0.0),
            high.filter(|&high| high >= 0.0),
        );
        if low.is_none() && high.is_none() {
            return Ok(None);
        }
        // To Abaqus, no count means all modes in the range, and subspace iteration has other fields.
        row.whole(0)?;
        if card.option("EIGENSOLVER") == Some("SUBSPACE") {
            row.refuse(1..3, "EIGENSOLVER=SUBSPACE")?;
        }
        Ok(Some([
            low.unwrap_or(0.0),
            high.unwrap_or(HIGHEST_FREQUENCY),
        ]))
    })
}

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
    fn loads_of_row(
        &self,
        scope: &Scope,
        key: &str,
        row: Row,
        gravities: &mut Vec<(String, DVec3)>,
    ) -> Result<Vec<(Load, DVec3)>> {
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
                let direction = row.vector(3)?.normalize_or_zero();
                let number = gravity_number(gravities, plain(row.text(0)), direction);
                let (load, pull) = (
                    |element| Load::Gravity(element, number),
                    row.real(2)? * direction,
                );
                if row.text(0).is_empty() {
                    let all = 0..self.integrations.len() as u32;
                    Ok(all.map(|element| (load(element), pull)).collect())
                } else {
                    each(On::Elements, &load, pull)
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

    /// Within a step, loads on one place add up, and their sum replaces that of earlier steps.
    fn read_loads(&mut self, scope: &Scope, cards: &[&Card], state: &mut State) -> Result<()> {
        let (mut given, mut seen) = (Loads::new(), BTreeMap::new());
        for card in cards {
            let Some(key) = LOAD_KEYWORDS.into_iter().find(|&key| key == card.key) else {
                return card.unsupported();
            };
            card.allow("OP=NEW,OP=MOD,TYPE=DISPLACEMENT")?;
            let family = if key == "DSLOAD" { "DLOAD" } else { key };
            let is_new = card.option("OP") == Some("NEW");
            match seen.get(family) {
                None if is_new => {
                    // CalculiX keeps forces and concentrated heat in one list, and empties all of it.
                    let stays = |&(other, _): &(&str, Load)| {
                        other != family && (family, other) != ("CLOAD", "CFLUX")
                    };
                    state.loads.retain(|load, _| stays(load));
                    given.retain(|load, _| stays(load));
                    if family == "TEMPERATURE" {
                        state.heating = None;
                    }
                }
                Some(false) if is_new => self.deck.notes.push(format!(
                    "{card}: OP=NEW counts only on the first such card of a step, as in CalculiX"
                )),
                _ => {}
            }
            seen.entry(family).or_insert(is_new);
            let adds_up = !["BOUNDARY", "TEMPERATURE", "FILM", "SFILM"].contains(&key);
            card.each_row(|row| {
                for (load, value) in self.loads_of_row(scope, key, row, &mut state.gravities)? {
                    let sum = given.entry((family, load)).or_default();
                    *sum = if adds_up { *sum + value } else { value };
                }
                Ok(())
            })?;
        }
        state.loads.extend(given);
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

    fn apply(model: &mut Model, loads: Loads, initial: &[f64]) -> Result<()> {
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
                Load::Gravity(element, _) => pulls[element as usize] += value,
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

    fn expands(&self) -> bool {
        let mut sections = self.deck.model.sections.iter();
        sections.any(|section| section.material.expansion.is_some())
    }

    /// Solves an earlier step for heat, and gives its temperatures to the nodes that have none.
    fn inherit_temperatures(
        &mut self,
        mut heating: HeatStep,
        loads: &mut Loads,
        initial: &[f64],
        progress: Progress,
    ) -> Result<()> {
        let model = &mut self.deck.model;
        // CalculiX takes a material with no *EXPANSION not to expand.
        for section in &mut model.sections {
            section.material.expansion.get_or_insert(0.0);
        }
        let mut thermal = model.clone();
        thermal.analysis.kind = Kind::Thermal;
        heating.loads.retain(|&(_, load), _| load.is_thermal());
        Self::apply(&mut thermal, heating.loads, initial)?;
        // Equations tie motions, and conduct nothing.
        thermal.mechanics = Default::default();
        thermal.halve_beams();
        let limits = Limits {
            memory: None,
            progress,
        };
        let results = solve::check(&thermal)
            .and_then(|()| solve::solve(&thermal, &limits))
            .context(heating.card)?;
        for (node, &value) in (0..).zip(&results.steps[0].field("temperature")?.values) {
            let load = ("TEMPERATURE", Load::Temperature(node));
            loads.entry(load).or_insert(DVec3::X * value);
        }
        Ok(())
    }

    pub(super) fn read_steps<'a>(
        &mut self,
        scope: &Scope,
        opening: &[&Card],
        steps: &[(&'a Card<'a>, Vec<&'a Card<'a>>)],
        progress: Progress,
    ) -> Result<()> {
        let mut state = State::default();
        let mut initial = vec![0.0; self.deck.model.mesh.points.len()];
        let (conditions, others): (Vec<&Card>, Vec<_>) = opening
            .iter()
            .partition(|card| card.key == "INITIALCONDITIONS");
        for card in conditions {
            self.read_initial(scope, card, &mut initial)?;
        }
        self.read_loads(scope, &others, &mut state)?;
        let mut sections = self.deck.model.sections.iter();
        let yields = sections.any(|section| !section.material.hardening.is_empty());
        for (at, &(step, ref cards)) in steps.iter().enumerate() {
            let (mut others, mut found) = (Vec::new(), None);
            for &card in cards {
                match procedure(card)? {
                    Some(analysis) => found = Some((card, analysis)),
                    None => others.push(card),
                }
            }
            let is_modal = found.is_some_and(|(_, analysis)| analysis.kind == Kind::Modal);
            if is_modal {
                // In CalculiX, what was prescribed is still zero in the steps after this one.
                for (&(keyword, _), value) in &mut state.loads {
                    if keyword == "BOUNDARY" {
                        *value = DVec3::ZERO;
                    }
                }
            }
            self.read_loads(scope, &others, &mut state)?;
            let Some((card, mut analysis)) = found else {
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
            if at + 1 == steps.len() {
                self.deck.model.frequency_range = if is_modal {
                    frequency_range(card)?
                } else {
                    None
                };
            } else if analysis.kind.is_thermal() {
                state
                    .loads
                    .retain(|&(keyword, _), _| keyword != "TEMPERATURE");
                state.heating = Some(HeatStep {
                    card: step,
                    kind: analysis.kind,
                    loads: state.loads.clone(),
                });
            }
            self.deck.model.analysis = analysis;
        }
        let Some(&(last, _)) = steps.last() else {
            return Self::apply(&mut self.deck.model, state.loads, &initial);
        };
        if let Some(heating) = state.heating
            && self.deck.model.analysis.kind == Kind::Static
            && self.expands()
        {
            ensure!(
                heating.kind == Kind::Thermal,
                "{last}: a step that depends on those before it is not supported"
            );
            self.inherit_temperatures(heating, &mut state.loads, &initial, progress)?;
        }
        Self::apply(&mut self.deck.model, state.loads, &initial).context(last)
    }
}
