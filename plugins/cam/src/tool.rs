//! Tools, and the rates at which they cut.

use std::f64::consts::PI;

use keryx_sdk::{Result, Value, ensure};
use keryx_toolkit::check_range;
use serde::{Deserialize, Serialize};

use crate::library::{Machine, Material};
use crate::shape::Cutter;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    #[default]
    Flat,
    Ball,
    Bull,
    Tapered,
    Drill,
    Countersink,
    Tap,
    Wire,
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Substance {
    #[default]
    Carbide,
    Hss,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Tool {
    pub name: String,
    pub number: Option<u32>,
    pub shape: Form,
    pub diameter: f64,
    pub corner: Option<f64>,
    pub angle: Option<f64>,
    pub pitch: Option<f64>,
    pub flutes: Option<u32>,
    pub flute_length: Option<f64>,
    /// From the tip to the holder.
    pub length: Option<f64>,
    pub holder: Option<String>,
    pub material: Substance,
}

impl Tool {
    pub fn check(&self) -> Result<()> {
        use Form::{Bull, Countersink, Drill, Tap, Tapered};
        check_range("diameter", self.diameter, [0.01, 1000.0])?;
        let is = |forms: &[Form]| forms.contains(&self.shape);
        let own = [
            (
                "corner",
                self.corner,
                is(&[Bull, Tapered]),
                is(&[Bull, Tapered]),
                [0.01, self.radius()],
            ),
            (
                "angle",
                self.angle,
                is(&[Tapered]),
                is(&[Tapered, Drill, Countersink]),
                [0.1, if is(&[Tapered]) { 80.0 } else { 179.0 }],
            ),
            (
                "pitch",
                self.pitch,
                is(&[Tap]),
                is(&[Tap]),
                [0.05, self.diameter / 2.0],
            ),
            (
                "number",
                self.number.map(f64::from),
                false,
                true,
                [1.0, 9999.0],
            ),
            (
                "flutes",
                self.flutes.map(f64::from),
                false,
                true,
                [1.0, 100.0],
            ),
            (
                "flute_length",
                self.flute_length,
                false,
                true,
                [0.1, self.length.unwrap_or(1000.0)],
            ),
            (
                "length",
                self.length,
                self.holder.is_some(),
                true,
                [0.1, 1000.0],
            ),
        ];
        for (name, given, is_needed, is_allowed, range) in own {
            ensure!(given.is_some() || !is_needed, "{name} must be given");
            ensure!(
                given.is_none() || is_allowed,
                "{name}: a tool of this shape has none"
            );
            given
                .into_iter()
                .try_for_each(|number| check_range(name, number, range))?;
        }
        Ok(())
    }

    pub fn radius(&self) -> f64 {
        self.diameter / 2.0
    }

    pub fn mills(&self) -> bool {
        matches!(
            self.shape,
            Form::Flat | Form::Ball | Form::Bull | Form::Tapered
        )
    }

    pub fn point_angle(&self) -> f64 {
        self.angle.unwrap_or(if self.shape == Form::Drill {
            118.0
        } else {
            90.0
        })
    }

    /// A thread is only noted in the model, so a tap counts as its core.
    pub fn cutter(&self) -> Cutter {
        let (radius, corner) = (self.radius(), self.corner.unwrap_or_default());
        match self.shape {
            Form::Flat | Form::Wire => Cutter::flat(radius),
            Form::Ball => Cutter::ball(radius),
            Form::Bull => Cutter::bull(radius, corner),
            Form::Tapered => Cutter::tapered(radius, corner, self.angle.unwrap_or_default()),
            Form::Drill | Form::Countersink => {
                Cutter::tapered(radius, 0.0, self.point_angle() / 2.0)
            }
            Form::Tap => Cutter::flat(radius - 0.65 * self.pitch.unwrap_or_default()),
        }
    }

    pub fn title(&self) -> String {
        match self.name.as_str() {
            "" => format!("{:?} {}", self.shape, Value::from(self.diameter).plain()),
            name => name.into(),
        }
    }
}

/// Rates that an operation gives in place of those of the material.
#[derive(Debug, Clone, Copy, Default, keryx_sdk::Params, Serialize, Deserialize)]
pub struct Rates {
    /// The feed rate. If left out, the library gives it.
    #[param(Number, positive, unit = "mm/min", group = "Rates")]
    pub feed: Option<f64>,
    /// The spindle speed. If left out, the library gives it.
    #[param(
        Number,
        positive,
        unit = "rpm",
        group = "Rates",
        label = "Spindle speed"
    )]
    pub rpm: Option<f64>,
    /// The feed downward. If left out, it is a third of the feed.
    #[param(Number, positive, unit = "mm/min", group = "Rates", advanced)]
    pub plunge: Option<f64>,
}

/// A tool at work. Feeds are in millimeters per minute.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Cutting {
    pub tool: Tool,
    /// The diameter and length of each of its cylinders, from the tool upward.
    pub holder: Vec<[f64; 2]>,
    pub rpm: f64,
    pub feed: f64,
    pub plunge: f64,
    pub coolant: bool,
}

impl Cutting {
    pub fn new(
        tool: Tool,
        holder: Vec<[f64; 2]>,
        material: &Material,
        machine: &Machine,
        given: Rates,
    ) -> Result<Self> {
        let speed = if tool.material == Substance::Hss {
            material.hss
        } else {
            material.carbide
        };
        let (share, per_turn) = match tool.shape {
            Form::Tap => (0.3, tool.pitch.unwrap_or_default()),
            Form::Countersink => (0.5, material.drill * tool.diameter / 3.0),
            Form::Drill => (1.0, material.drill * tool.diameter),
            Form::Tapered => (
                1.0,
                material.chip * 2.0 * tool.cutter().corner * f64::from(tool.flutes.unwrap_or(2)),
            ),
            _ => (
                1.0,
                material.chip * tool.diameter * f64::from(tool.flutes.unwrap_or(2)),
            ),
        };
        let fastest = machine.max_rpm.min(machine.max_feed / per_turn);
        let rpm = given
            .rpm
            .unwrap_or((share * speed * 1000.0 / (PI * tool.diameter)).min(fastest))
            .floor()
            .max(1.0);
        // A tap's feed is its pitch, whatever is asked for.
        let feed = given
            .feed
            .filter(|_| tool.shape != Form::Tap)
            .unwrap_or(rpm * per_turn);
        let plunge = if tool.mills() {
            given.plunge.unwrap_or(feed / 3.0)
        } else {
            feed
        };
        if tool.shape != Form::Wire {
            check_range("rpm", rpm, [1.0, machine.max_rpm])?;
            check_range("feed", feed, [0.01, machine.max_feed])?;
            check_range("plunge", plunge, [0.001, machine.max_feed])?;
        }
        Ok(Self {
            tool,
            holder,
            rpm,
            feed,
            plunge,
            coolant: material.coolant,
        })
    }

    /// Each cylinder of the holder, and how far it begins above the tip.
    pub fn holder_parts(&self) -> Vec<(Cutter, f64)> {
        let mut height = self.tool.length.unwrap_or_default();
        let part = |&[diameter, length]: &[f64; 2]| {
            height += length;
            (Cutter::flat(diameter / 2.0), height - length)
        };
        self.holder.iter().map(part).collect()
    }
}
