//! Writes a model as bulk data, with the control that solves it.

use keryx_sdk::{Result, bail, ensure};

use super::elements::CARDS;
use super::fields::{Cards, Entry, Format};
use crate::deck::{comment, uprights_first};
use crate::element::beam_axes;
use crate::model::{Form, Integration, Kind, Model, Profile, Section, Shape, Side};

/// The sets' numbers.
const SUPPORTS: u32 = 1;
const LOADS: u32 = 2;
const GRAVITY: u32 = 3;
const ALL_LOADS: u32 = 4;
const TEMPERATURES: u32 = 5;
const GREATEST_NUMBER: u32 = 89_999_999;

macro_rules! card {
    ($to:expr, $name:expr $(, $entry:expr)* $(; $more:expr)?) => {
        $to.add($name, [$(Entry::from($entry)),*].into_iter()$(.chain($more.into_iter().map(Entry::from)))?)
    };
}

fn write_profile(to: &mut Cards, number: u32, profile: &Profile) {
    let (kind, sizes) = match *profile {
        Profile::Rectangle { width, height } => ("BAR", vec![width, height]),
        Profile::Round { diameter, wall } if 2.0 * wall == diameter => ("ROD", vec![wall]),
        Profile::Round { diameter, wall } => ("TUBE", vec![diameter / 2.0, diameter / 2.0 - wall]),
        Profile::Box {
            width,
            height,
            web,
            flange,
        } => ("BOX", vec![width, height, flange, web]),
        Profile::I {
            width,
            height,
            web,
            flange,
        } => ("I", vec![height, width, width, web, flange, flange]),
        Profile::General(ref own) => {
            let fibers = own
                .fibers
                .iter()
                .flatten()
                .copied()
                .chain([0.0; 8])
                .take(8)
                .map(Some);
            let rest = fibers.chain(own.shear.map(|share| (share > 0.0).then_some(share)));
            return card!(to, "PBAR", number, number, own.area, own.inertia[0], own.inertia[1], own.torsion, "", ""; rest);
        }
    };
    card!(to, "PBARL", number, number, "", kind, "", "", "", ""; sizes);
}

fn write_section(to: &mut Cards, model: &Model, number: u32, Section { material, form }: &Section) {
    to.text += &format!("$ {}\n", comment(&material.name));
    if model.analysis.kind.is_thermal() {
        card!(
            to,
            "MAT4",
            number,
            material.conductivity,
            material.specific_heat,
            material.density
        );
    } else {
        let (young, poisson, start) = (material.young, material.poisson, model.initial_temperature);
        card!(
            to,
            "MAT1",
            number,
            young,
            "",
            poisson,
            material.density,
            material.expansion,
            start
        );
    }
    match form {
        Form::Solid(Integration::Full) => card!(to, "PSOLID", number, number, "", "", "", "FULL"),
        Form::Solid(Integration::Reduced) => {
            card!(to, "PSOLID", number, number, "", "TWO", "", "REDUCED")
        }
        Form::Solid(_) | Form::Unassigned => card!(to, "PSOLID", number, number),
        Form::Shell { thickness } => {
            card!(to, "PSHELL", number, number, *thickness, number, "", number)
        }
        Form::Rod { area } => card!(to, "PROD", number, number, *area),
        Form::Beam { profile, .. } => write_profile(to, number, profile),
    }
}

fn write_mesh(to: &mut Cards, model: &Model) -> Result<()> {
    let mesh = &model.mesh;
    mesh.numbers
        .iter()
        .zip(&mesh.points)
        .for_each(|(&number, at)| card!(to, "GRID", number, ""; at.to_array()));
    let mut is_written = vec![false; model.sections.len()];
    for own in &mesh.elements {
        let (section, property) = (model.section(own), own.section + 1);
        ensure!(
            section.form != Form::Unassigned,
            "element {} has no material or section",
            own.number
        );
        if !std::mem::replace(&mut is_written[own.section as usize], true) {
            write_section(to, model, property, section);
        }
        let (order, mut nodes) = (uprights_first(own.shape), own.nodes.clone());
        order
            .into_iter()
            .zip(&own.nodes)
            .for_each(|(at, &node)| nodes[at] = mesh.numbers[node as usize]);
        let suits = |shape: Shape| {
            shape == own.shape || shape.dimension() == 3 && shape.linear() == own.shape
        };
        match section.form {
            Form::Rod { .. } => card!(to, "CROD", own.number, property; nodes),
            Form::Beam { up, .. } => {
                let up = beam_axes(&mesh.places(&own.nodes), up).y_axis;
                card!(to, "CBAR", own.number, property, nodes[0], nodes[1]; up.to_array());
            }
            _ => {
                card!(to, CARDS.iter().find(|card| suits(card.1)).map_or("", |card| card.0), own.number, property; nodes)
            }
        }
    }
    Ok(())
}

fn write_pressure(to: &mut Cards, Model { mesh, .. }: &Model, side: Side, pressure: f64) {
    let (own, nodes) = (&mesh.elements[side.element as usize], mesh.side(side));
    if side.index.is_none() {
        return card!(to, "PLOAD4", LOADS, own.number, -pressure);
    }
    let other = match (own.shape.linear(), nodes.0.linear()) {
        (Shape::Tet4, _) => own.nodes.iter().find(|node| !nodes.1.contains(node)),
        (_, Shape::Quad4) => nodes.1.get(2),
        _ => None,
    };
    let corners = nodes
        .1
        .first()
        .into_iter()
        .chain(other)
        .map(|&node| mesh.numbers[node as usize]);
    card!(to, "PLOAD4", LOADS, own.number, pressure, "", "", ""; corners);
}

/// Returns the lines of case control that choose what was written.
fn write_mechanics(to: &mut Cards, model: &Model, mut spare: u32) -> Vec<String> {
    let (
        Model {
            mesh,
            mechanics,
            analysis,
            ..
        },
        mut control,
    ) = (model, Vec::new());
    let number = |node: u32| mesh.numbers[node as usize];
    for (&(node, freedom), &value) in &mechanics.held {
        card!(
            to,
            "SPC",
            SUPPORTS,
            number(node),
            u32::from(freedom + 1),
            value
        );
    }
    for equation in &mechanics.equations {
        let term = |(at, &((node, freedom), factor)): (usize, &((u32, u8), f64))| {
            let gap = [Entry::from(""); 2]
                .into_iter()
                .filter(move |_| at > 0 && at % 2 == 0);
            gap.chain([
                number(node).into(),
                u32::from(freedom + 1).into(),
                factor.into(),
            ])
        };
        card!(to, "MPC", SUPPORTS; equation.terms.iter().enumerate().flat_map(term));
    }
    control.extend((!mechanics.held.is_empty()).then(|| format!("SPC={SUPPORTS}")));
    control.extend((!mechanics.equations.is_empty()).then(|| format!("MPC={SUPPORTS}")));
    for &(node, mass) in &mechanics.masses {
        spare += 1;
        card!(to, "CONM2", spare, number(node), "", mass);
    }
    if analysis.kind == Kind::Modal {
        let count = analysis.modes as u32;
        if let Some([low, high]) = model.frequency_range {
            card!(to, "EIGRL", LOADS, low, high, count);
        } else {
            card!(to, "EIGRL", LOADS, "", "", count);
        }
        return [
            control,
            vec![format!("METHOD={LOADS}"), "DISPLACEMENT=ALL".into()],
        ]
        .concat();
    }
    let before = to.text.len();
    for ((node, freedom), force) in crate::deck::nodal_forces(model).forces {
        let (name, axis) = (
            if freedom < 3 { "FORCE" } else { "MOMENT" },
            glam::DVec3::AXES[freedom as usize % 3],
        );
        card!(to, name, LOADS, number(node), "", force; axis.to_array());
    }
    for &(element, load) in &mechanics.line_loads {
        for (kind, own) in ["FX", "FY", "FZ"]
            .into_iter()
            .zip(load.to_array())
            .filter(|own| own.1 != 0.0)
        {
            card!(
                to,
                "PLOAD1",
                LOADS,
                mesh.elements[element as usize].number,
                kind,
                "FR",
                0.0,
                own,
                1.0,
                own
            );
        }
    }
    let on_faces = mechanics
        .pressures
        .iter()
        .filter(|own| !model.is_edge(own.0));
    on_faces.for_each(|&(side, pressure)| write_pressure(to, model, side, pressure));
    let mut sets = Vec::from_iter((to.text.len() > before).then_some(LOADS));
    if mechanics.gravity != glam::DVec3::ZERO {
        card!(to, "GRAV", GRAVITY, "", 1.0; mechanics.gravity.to_array());
        sets.push(GRAVITY);
    }
    if !sets.is_empty() {
        card!(to, "LOAD", ALL_LOADS, 1.0; sets.iter().flat_map(|&own| [Entry::Real(1.0), own.into()]));
        control.push(format!("LOAD={ALL_LOADS}"));
    }
    mesh.numbers
        .iter()
        .zip(&mechanics.temperatures)
        .for_each(|(&node, &own)| card!(to, "TEMP", TEMPERATURES, node, own));
    control.extend(
        (!mechanics.temperatures.is_empty()).then(|| format!("TEMPERATURE(LOAD)={TEMPERATURES}")),
    );
    control.extend(["DISPLACEMENT=ALL", "STRESS=ALL", "SPCFORCES=ALL"].map(String::from));
    control
}

fn write_heat(to: &mut Cards, model: &Model, mut spare: u32) -> Result<Vec<String>> {
    let Model { mesh, heat, .. } = model;
    let number = |node: u32| mesh.numbers[node as usize];
    heat.held
        .iter()
        .for_each(|(&node, &own)| card!(to, "SPC", SUPPORTS, number(node), 1u32, own));
    let sources = crate::solve::conduction::sources(model);
    mesh.numbers
        .iter()
        .zip(&sources)
        .filter(|own| *own.1 != 0.0)
        .for_each(|(&node, &own)| card!(to, "SLOAD", LOADS, node, own));
    let mut fluid = None;
    for &(side, film, ambient) in &heat.films {
        let (shape, nodes) = mesh.side(side);
        ensure!(
            shape.dimension() == 2,
            "convection on an edge cannot be written in this format"
        );
        spare += 1;
        let (_, point) = fluid
            .filter(|own: &((f64, f64), u32)| own.0 == (film, ambient))
            .unwrap_or_else(|| {
                card!(to, "SPOINT", spare);
                card!(to, "SPC", SUPPORTS, spare, 0u32, ambient);
                card!(to, "MAT4", spare, "", "", "", film);
                card!(to, "PCONV", spare, spare);
                ((film, ambient), spare)
            });
        fluid = Some(((film, ambient), point));
        card!(to, "CHBDYG", spare, "", &*format!("AREA{}", nodes.len()), "", "", "", "", ""; nodes.iter().map(|&own| number(own)));
        card!(to, "CONV", spare, point, "", "", point);
    }
    card!(to, "NLPARM", 1u32, 1u32);
    card!(to, "TEMPD", TEMPERATURES, model.initial_temperature);
    let mut control = Vec::from(["ANALYSIS=HEAT", "NLPARM=1", "THERMAL=ALL"].map(String::from));
    control.push(format!("TEMPERATURE(INITIAL)={TEMPERATURES}"));
    control.extend((heat.held.len() + heat.films.len() > 0).then(|| format!("SPC={SUPPORTS}")));
    control.extend(
        sources
            .iter()
            .any(|&own| own != 0.0)
            .then(|| format!("LOAD={LOADS}")),
    );
    Ok(control)
}

pub fn write(model: &Model, title: &str, format: Format) -> Result<String> {
    let solution = match model.analysis.kind {
        Kind::Static => 101,
        Kind::Modal => 103,
        Kind::Thermal => 153,
        _ => bail!("studies over time and plastic ones cannot be written in this format"),
    };
    let numbers = model
        .mesh
        .elements
        .iter()
        .map(|own| own.number)
        .chain(model.mesh.numbers.iter().copied());
    let spare = numbers
        .chain([model.sections.len() as u32])
        .max()
        .unwrap_or_default();
    ensure!(spare <= GREATEST_NUMBER, "the number {spare} is too large");
    let mut to = Cards {
        format,
        text: String::new(),
    };
    write_mesh(&mut to, model)?;
    let control = if solution == 153 {
        write_heat(&mut to, model, spare)?
    } else {
        write_mechanics(&mut to, model, spare)
    };
    let (title, control) = (comment(title), control.join("\n"));
    Ok(format!(
        "$ {title}\nSOL {solution}\nCEND\n{control}\nBEGIN BULK\n{}ENDDATA\n",
        to.text
    ))
}
