//! Writes a model for Abaqus or CalculiX.

use std::collections::BTreeMap;
use std::fmt::Write;

use keryx_sdk::{Result, bail};

use super::TYPES;
use crate::deck::comment;
use crate::element::{Acting, Placed, beam_axes};
use crate::model::{Element, Form, Integration, Kind, Material, Model, Profile, Side};

/// So many increments make one step of the results, since errors grow with their length.
const SUBSTEPS: usize = 5;

/// In an equation's term, it stands for the node's temperature.
pub const TEMPERATURE_AXIS: u8 = 10;

struct Writer<'a> {
    model: &'a Model,
    text: String,
}

/// CalculiX reads 20 characters of a number.
fn reals(all: &[f64]) -> String {
    let one = |own: &f64| {
        Some(format!("{own:?}"))
            .filter(|text| text.len() < 20)
            .unwrap_or_else(|| format!("{own:.12e}"))
    };
    Vec::from_iter(all.iter().map(one)).join(", ")
}

fn profile_card(profile: &Profile) -> Result<(&'static str, Vec<f64>)> {
    Ok(match *profile {
        Profile::Rectangle { width, height } => ("RECT", vec![width, height]),
        Profile::Round { diameter, wall } if 2.0 * wall == diameter => ("CIRC", vec![wall]),
        Profile::Round { diameter, wall } => ("PIPE", vec![diameter / 2.0, wall]),
        Profile::Box {
            width,
            height,
            web,
            flange,
        } => ("BOX", vec![width, height, web, flange, web, flange]),
        Profile::I {
            width,
            height,
            web,
            flange,
        } => (
            "I",
            vec![height / 2.0, height, width, width, flange, flange, web],
        ),
        Profile::General(_) => {
            bail!("a beam that has properties and no profile cannot be written in this format")
        }
    })
}

impl Writer<'_> {
    fn line(&mut self, text: impl std::fmt::Display) {
        let _ = writeln!(self.text, "{text}");
    }

    fn block(&mut self, keyword: &str, rows: impl IntoIterator<Item = String>) {
        for (at, row) in rows.into_iter().enumerate() {
            if at == 0 {
                self.line(format_args!("*{keyword}"));
            }
            self.line(row);
        }
    }

    fn material(&mut self, name: &str, own: &Material) {
        self.line(format_args!(
            "** {}\n*MATERIAL,NAME={name}",
            comment(&own.name)
        ));
        self.block(
            "ELASTIC",
            own.young
                .map(|young| reals(&[young, own.poisson.unwrap_or_default()])),
        );
        let others = [
            ("DENSITY", own.density),
            ("EXPANSION", own.expansion),
            ("CONDUCTIVITY", own.conductivity),
            ("SPECIFIC HEAT", own.specific_heat),
        ];
        others
            .into_iter()
            .for_each(|(keyword, value)| self.block(keyword, value.map(|own| reals(&[own]))));
        if self.model.analysis.kind == Kind::Plastic {
            self.block("PLASTIC", own.hardening.iter().map(|own| reals(own)));
        }
    }

    fn elements(&mut self) -> Result<()> {
        let Model { mesh, sections, .. } = self.model;
        let mut groups = BTreeMap::<_, Vec<&Element>>::new();
        for own in &mesh.elements {
            let across = match self.model.section(own).form {
                Form::Beam { up, .. } => -beam_axes(&mesh.places(&own.nodes), up).z_axis,
                _ => glam::DVec3::ZERO,
            };
            let across = across.to_array().map(|own| (own * 1e9).round() as i64);
            groups
                .entry((own.section, own.shape, across))
                .or_default()
                .push(own);
        }
        let mut written = None;
        for (at, ((section, shape, across), elements)) in (1..).zip(groups) {
            let form = &sections[section as usize].form;
            let integration = if let Form::Solid(own) = form {
                *own
            } else {
                Integration::Full
            };
            let mut types = TYPES.iter().filter(|own| own.1 == shape);
            let name = types
                .clone()
                .find(|own| own.2 == integration)
                .or(types.next())
                .map_or("", |own| own.0);
            let name = if matches!(form, Form::Rod { .. }) {
                "T3D2"
            } else {
                name
            };
            self.line(format_args!("*ELEMENT,TYPE={name},ELSET=E{at}"));
            for own in elements {
                let numbers = [own.number]
                    .into_iter()
                    .chain(own.nodes.iter().map(|&node| mesh.numbers[node as usize]));
                let numbers = Vec::from_iter(numbers.map(|own| own.to_string()));
                self.line(Vec::from_iter(numbers.chunks(11).map(|own| own.join(","))).join(",\n"));
            }
            if *form != Form::Unassigned && written.replace(section) != Some(section) {
                self.material(&format!("M{section}"), &sections[section as usize].material);
            }
            let options = format!("SECTION,ELSET=E{at},MATERIAL=M{section}");
            match form {
                Form::Unassigned => {}
                Form::Solid(_) => self.line(format_args!("*SOLID {options}")),
                Form::Rod { area } => {
                    self.line(format_args!("*SOLID {options}\n{}", reals(&[*area])))
                }
                Form::Shell { thickness } => {
                    self.line(format_args!("*SHELL {options}\n{}", reals(&[*thickness])))
                }
                Form::Beam { profile, .. } => {
                    let ((kind, sizes), across) =
                        (profile_card(profile)?, across.map(|own| own as f64 / 1e9));
                    self.line(format_args!(
                        "*BEAM {options},SECTION={kind}\n{}\n{}",
                        reals(&sizes),
                        reals(&across)
                    ));
                }
            }
        }
        Ok(())
    }

    fn procedure(&mut self) {
        let analysis = self.model.analysis;
        let times = reals(&[
            analysis.duration / (analysis.steps * SUBSTEPS) as f64,
            analysis.duration,
        ]);
        let share = 1.0 / analysis.steps as f64;
        self.line("*STEP,INC=100000");
        self.line(match analysis.kind {
            Kind::Static => "*STATIC".into(),
            Kind::Plastic => format!("*STATIC\n{}", reals(&[share, 1.0, share / 100.0, share])),
            Kind::Modal => match self.model.frequency_range {
                Some(range) => format!("*FREQUENCY\n{}, {}", analysis.modes, reals(&range)),
                None => format!("*FREQUENCY\n{}", analysis.modes),
            },
            Kind::Thermal => "*HEAT TRANSFER,STEADY STATE".into(),
            Kind::Transient => format!("*HEAT TRANSFER,DIRECT\n{times}"),
            Kind::Dynamic => format!("*DYNAMIC,DIRECT,ALPHA=-0.05\n{times}"),
        });
    }

    fn side(&self, side: Side, letter: char, face: &str) -> String {
        let own = &self.model.mesh.elements[side.element as usize];
        let first = if own.shape.dimension() == 2 { 3 } else { 1 };
        format!(
            "{},{letter}{}",
            own.number,
            side.index
                .map_or(face.into(), |index| (index + first).to_string())
        )
    }

    fn mechanics(&mut self) {
        let Model {
            mesh,
            mechanics,
            analysis,
            ..
        } = self.model;
        let row = |(node, freedom): (u32, u8), rest: String| {
            format!("{},{},{rest}", mesh.numbers[node as usize], freedom + 1)
        };
        let held = mechanics.held.iter();
        let value = |given: f64| {
            reals(&[if analysis.kind == Kind::Modal {
                0.0
            } else {
                given
            }])
        };
        self.block(
            "BOUNDARY",
            held.map(|(&own, &given)| row(own, format!("{},{}", own.1 + 1, value(given)))),
        );
        if analysis.kind == Kind::Modal {
            return;
        }
        let mut nodal = crate::deck::nodal_forces(self.model);
        for &(at, line_load) in &mechanics.line_loads {
            let own = &mesh.elements[at as usize];
            let load = Placed::new(self.model, own).load(&Acting {
                line_load,
                ..Acting::default()
            });
            for (&node, each) in own.nodes.iter().zip(load.chunks(load.len() / 2)) {
                [0, 3]
                    .into_iter()
                    .zip(each.chunks(3))
                    .for_each(|(first, own)| nodal.push(node, first, glam::DVec3::from_slice(own)));
            }
        }
        self.block(
            "CLOAD",
            nodal
                .forces
                .into_iter()
                .map(|(own, force)| row(own, reals(&[force]))),
        );
        let pressures = mechanics
            .pressures
            .iter()
            .filter(|own| !self.model.is_edge(own.0))
            .map(|&(side, own)| {
                format!(
                    "{},{}",
                    self.side(side, 'P', ""),
                    reals(&[if side.index.is_some() { own } else { -own }])
                )
            });
        self.block("DLOAD", Vec::from_iter(pressures));
        let pull = mechanics.gravity.try_normalize().map(|own| own.to_array());
        self.block(
            "DLOAD",
            pull.map(|own| {
                format!(
                    "EALL,GRAV,{},{}",
                    reals(&[mechanics.gravity.length()]),
                    reals(&own)
                )
            }),
        );
        let temperatures = mesh.numbers.iter().zip(&mechanics.temperatures);
        self.block(
            "TEMPERATURE",
            temperatures.map(|(number, &own)| format!("{number},{}", reals(&[own]))),
        );
    }

    fn heat(&mut self) {
        let Model { mesh, heat, .. } = self.model;
        let held = heat.held.iter().map(|(&node, &own)| {
            format!("{},11,11,{}", mesh.numbers[node as usize], reals(&[own]))
        });
        self.block("BOUNDARY", held);
        let sources = mesh
            .numbers
            .iter()
            .zip(crate::solve::conduction::sources(self.model))
            .filter(|own| own.1 != 0.0);
        self.block(
            "CFLUX",
            sources.map(|(number, own)| format!("{number},11,{}", reals(&[own]))),
        );
        // A later film on a side would replace an earlier one, so they are written as the one that acts as they all do.
        let mut joined = BTreeMap::<Side, [f64; 2]>::new();
        for &(side, film, ambient) in heat.films.iter().filter(|own| own.1 != 0.0) {
            let [mean, sum] = joined.entry(side).or_default();
            *sum += film;
            *mean += (ambient - *mean) * (film / *sum);
        }
        let films = joined
            .iter()
            .map(|(&side, own)| format!("{},{}", self.side(side, 'F', "POS"), reals(own)));
        self.block("FILM", Vec::from_iter(films));
    }
}

pub fn write(model: &Model, title: &str) -> Result<String> {
    let Model {
        mesh,
        mechanics,
        analysis,
        ..
    } = model;
    if !mechanics.masses.is_empty() {
        bail!("point masses cannot be written in this format");
    }
    let (mut to, is_thermal) = (
        Writer {
            model,
            text: String::new(),
        },
        analysis.kind.is_thermal(),
    );
    to.line(format_args!("** {}", comment(title)));
    let nodes = mesh
        .numbers
        .iter()
        .zip(&mesh.points)
        .map(|(number, at)| format!("{number},{}", reals(&at.to_array())));
    to.block("NODE,NSET=NALL", nodes);
    to.elements()?;
    let numbers =
        |own: &[Element]| Vec::from_iter(own.iter().map(|own| own.number.to_string())).join(",");
    to.block("ELSET,ELSET=EALL", mesh.elements.chunks(10).map(numbers));
    let equations = mechanics
        .equations
        .iter()
        .filter(|equation| (equation.terms[0].0.1 == TEMPERATURE_AXIS) == is_thermal)
        .map(|own| {
            let term = |&((node, freedom), factor): &((u32, u8), f64)| {
                format!(
                    "\n{},{},{}",
                    mesh.numbers[node as usize],
                    freedom + 1,
                    reals(&[factor])
                )
            };
            format!(
                "{}{}",
                own.terms.len(),
                String::from_iter(own.terms.iter().map(term))
            )
        });
    to.block("EQUATION", equations);
    if is_thermal || !mechanics.temperatures.is_empty() {
        to.line(format_args!(
            "*INITIAL CONDITIONS,TYPE=TEMPERATURE\nNALL,{}",
            reals(&[model.initial_temperature])
        ));
    }
    to.procedure();
    if is_thermal {
        to.heat()
    } else {
        to.mechanics()
    }
    let every = if matches!(analysis.kind, Kind::Transient | Kind::Dynamic) {
        SUBSTEPS
    } else {
        1
    };
    let (of_nodes, of_elements) = match analysis.kind {
        Kind::Thermal | Kind::Transient => ("NT,RFL", Some("HFL")),
        Kind::Modal => ("U", None),
        Kind::Plastic => ("U,RF", Some("S,PEEQ")),
        _ => ("U,RF", Some("S")),
    };
    let often = if analysis.kind == Kind::Modal {
        String::new()
    } else {
        format!(",FREQUENCY={every}")
    };
    to.line(format_args!("*NODE FILE{often}\n{of_nodes}"));
    of_elements
        .into_iter()
        .for_each(|own| to.line(format_args!("*EL FILE{often}\n{own}")));
    to.line("*END STEP");
    Ok(to.text)
}
