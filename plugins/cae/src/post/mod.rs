//! Looking at results.

pub mod canvas;
mod glyphs;
pub mod graph;
pub mod locate;
pub mod neutral;
pub mod picture;
pub mod plot;
pub mod report;
pub mod scale;
pub mod surface;
pub mod tables;

use std::sync::Arc;

use glam::DVec3;
use keryx_sdk::{Result, error};

pub use self::glyphs::arrow;
use self::locate::{Locator, Spot};
use crate::model::results::{Component, Field, On, Results, Step};
use crate::model::{Form, Kind, Model};

pub struct Solved {
    pub model: Arc<Model>,
    pub results: Arc<Results>,
    /// A deck's are not known.
    pub has_units: bool,
}

impl Solved {
    /// Counted from 1. If left out, the first mode, or else the last step.
    pub fn step_index(&self, number: Option<usize>) -> Result<usize> {
        let count = self.results.steps.len();
        let number = number.unwrap_or(if self.model.analysis.kind == Kind::Modal {
            1
        } else {
            count
        });
        (1..=count)
            .contains(&number)
            .then(|| number - 1)
            .ok_or_else(|| error!("step: expected 1 to {count}, not {number}"))
    }

    pub fn step(&self, number: Option<usize>) -> Result<&Step> {
        self.step_index(number).map(|at| &self.results.steps[at])
    }

    pub fn unit(&self, field: &str, component: &str) -> &'static str {
        let is_moment = component == "torque" || component.starts_with("moment");
        match field {
            _ if !self.has_units || self.model.analysis.kind == Kind::Modal => "",
            "displacement" => "mm",
            "rotation" => "rad",
            "stress" | "stress_top" | "stress_bottom" => "MPa",
            "reaction_moment" => "N·mm",
            "beam_forces" if is_moment => "N·mm",
            "reaction" | "beam_forces" => "N",
            "temperature" => "°C",
            "flux" => "W/m²",
            "heat_input" => "W",
            _ => "",
        }
    }

    pub fn title(&self, field: &Field, component: Component) -> String {
        let part = if field.width > 1 {
            format!(" {}", component.name)
        } else {
            String::new()
        };
        let unit = self.unit(&field.name, component.name);
        format!(
            "{}{part}{}",
            field.name,
            if unit.is_empty() {
                String::new()
            } else {
                format!(" ({unit})")
            }
        )
    }

    /// A point counts as in a shell or a beam while it is within its material.
    pub fn locator(&self) -> Locator<'_> {
        let reach = |own: &crate::model::Section| match own.form {
            Form::Shell { thickness } => thickness / 2.0,
            Form::Beam { .. } | Form::Rod { .. } => own.breadth().sqrt(),
            _ => 0.0,
        };
        let mesh = &self.model.mesh;
        Locator::new(
            mesh,
            mesh.elements.len(),
            self.model.sections.iter().map(reach).fold(0.0, f64::max),
        )
    }

    pub fn row_at(&self, field: &Field, spot: &Spot) -> Vec<f64> {
        if field.on == On::Elements {
            return field.row(spot.element).into();
        }
        let each = || {
            self.model.mesh.elements[spot.element]
                .nodes
                .iter()
                .zip(&spot.basis.values)
        };
        (0..field.width)
            .map(|at| {
                each()
                    .map(|(&node, share)| share * field.row_in(spot.element as u32, node)[at])
                    .sum()
            })
            .collect()
    }

    /// The number and the place of a field's row.
    pub fn owner(&self, field: &Field, at: usize) -> (u32, DVec3) {
        let mesh = &self.model.mesh;
        match field.on {
            On::Nodes => (mesh.numbers[at], mesh.points[at]),
            On::Elements => (mesh.elements[at].number, mesh.middle(&mesh.elements[at])),
        }
    }
}

/// If none is named, the one of a width that users look at first.
pub fn choose<'a>(step: &'a Step, name: Option<&str>, widths: &[usize]) -> Result<&'a Field> {
    let suits = |own: &&Field| widths.contains(&own.width);
    let usual = || {
        ["stress", "displacement", "temperature"]
            .iter()
            .filter_map(|own| step.find(own))
            .chain(&step.fields)
            .find(suits)
    };
    let found = match name {
        Some(name) => Some(step.field(name)?).filter(suits),
        None => usual(),
    };
    let names = || {
        Vec::from_iter(
            step.fields
                .iter()
                .filter(suits)
                .map(|own| own.name.as_str()),
        )
        .join(", ")
    };
    found.ok_or_else(|| match name.filter(|_| !names().is_empty()) {
        Some(name) => error!("field: expected one of {}, not {name}", names()),
        None => error!("field: the results have none that suits this"),
    })
}

/// Every width that a field can have.
pub const ANY: &[usize] = &[1, 3, 6, 12];
