//! What elements are made of, and how thick they are.

use std::f64::consts::PI;

use glam::DVec3;
use keryx_sdk::{Result, ensure, error};
use serde::{Deserialize, Serialize};

/// In the model's own consistent units. What is not known is left out, and asked for when it is needed.
#[derive(Clone, Default, PartialEq, Serialize, Deserialize)]
pub struct Material {
    pub name: String,
    pub young: Option<f64>,
    pub poisson: Option<f64>,
    pub density: Option<f64>,
    pub expansion: Option<f64>,
    pub conductivity: Option<f64>,
    pub specific_heat: Option<f64>,
    /// Stress and plastic strain; the first is where it yields.
    pub hardening: Vec<[f64; 2]>,
}

impl Material {
    pub fn need(&self, property: &str) -> Result<f64> {
        let given = match property {
            "young" => self.young,
            "poisson" => self.poisson,
            "density" => self.density,
            "expansion" => self.expansion,
            "conductivity" => self.conductivity,
            "specific_heat" => self.specific_heat,
            _ => self.hardening.first().map(|own| own[0]),
        };
        given.ok_or_else(|| error!("the material {} has no {property}", self.name))
    }

    pub fn check(&self) -> Result<()> {
        let mut sheet = keryx_sdk::Material::default();
        (sheet.young, sheet.poisson, sheet.density) = (self.young, self.poisson, self.density);
        (sheet.conductivity, sheet.specific_heat) = (self.conductivity, self.specific_heat);
        self.hardening
            .iter()
            .map(|own| Some(own[0]))
            .chain([None])
            .try_for_each(|stress| {
                sheet.yield_stress = stress;
                sheet.check()
            })
    }

    /// Young's modulus, Poisson's ratio and the shear modulus.
    pub fn elastic(&self) -> [f64; 3] {
        let (young, poisson) = (
            self.young.unwrap_or_default(),
            self.poisson.unwrap_or_default(),
        );
        [young, poisson, young / (2.0 + 2.0 * poisson)]
    }
}

/// Of hexahedra.
#[derive(Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Integration {
    #[default]
    Full,
    Reduced,
    /// Full, with Wilson's bending modes inside those of eight nodes.
    Incompatible,
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Form {
    /// Read from a file that gives the element no properties.
    Unassigned,
    Solid(Integration),
    Shell {
        thickness: f64,
    },
    /// `up` is where the profile's height points.
    Beam {
        profile: Profile,
        up: DVec3,
    },
    /// Carries a force along itself and nothing else.
    Rod {
        area: f64,
    },
}

impl Form {
    pub fn check(&self) -> Result<()> {
        match self {
            Self::Shell { thickness: size } | Self::Rod { area: size } => {
                ensure!(*size > 0.0, "expected a number above 0")
            }
            Self::Beam { profile, .. } => profile.check()?,
            _ => {}
        }
        Ok(())
    }
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Section {
    pub material: Material,
    pub form: Form,
}

impl Section {
    /// What makes a volume of an element's area or length.
    pub fn breadth(&self) -> f64 {
        match &self.form {
            Form::Solid(_) | Form::Unassigned => 1.0,
            Form::Shell { thickness } => *thickness,
            Form::Beam { profile, .. } => profile.properties().area,
            Form::Rod { area } => *area,
        }
    }

    pub fn freedoms(&self) -> usize {
        if matches!(self.form, Form::Shell { .. } | Form::Beam { .. }) {
            6
        } else {
            3
        }
    }
}

/// The height is along the beam's y, and the width along its z.
#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub enum Profile {
    Rectangle {
        width: f64,
        height: f64,
    },
    /// Solid if the wall is half the diameter.
    Round {
        diameter: f64,
        wall: f64,
    },
    Box {
        width: f64,
        height: f64,
        web: f64,
        flange: f64,
    },
    I {
        width: f64,
        height: f64,
        web: f64,
        flange: f64,
    },
    General(Properties),
}

#[derive(Clone, PartialEq, Serialize, Deserialize)]
pub struct Properties {
    pub area: f64,
    /// Against deflection along y, and along z.
    pub inertia: [f64; 2],
    pub torsion: f64,
    /// The share of the area that carries shear along y and along z; with 0, shear does not deform it.
    pub shear: [f64; 2],
    /// Where stresses are greatest, as y and z.
    pub fibers: Vec<[f64; 2]>,
    /// The greatest shear stress under a unit torque.
    pub torque_stress: f64,
}

impl Profile {
    pub fn check(&self) -> Result<()> {
        let fits = match *self {
            Self::Round { diameter, wall } => wall > 0.0 && 2.0 * wall <= diameter,
            Self::Box {
                width,
                height,
                web,
                flange,
            } => web.min(flange) > 0.0 && 2.0 * web < width && 2.0 * flange < height,
            Self::I {
                width,
                height,
                web,
                flange,
            } => web.min(flange) > 0.0 && web < width && 2.0 * flange < height,
            Self::Rectangle { width, height } => width.min(height) > 0.0,
            Self::General(ref own) => {
                own.area > 0.0 && own.inertia[0].min(own.inertia[1]).min(own.torsion) >= 0.0
            }
        };
        ensure!(
            fits,
            "the profile's sizes must be above 0, and its walls must fit inside it"
        );
        Ok(())
    }

    pub fn properties(&self) -> Properties {
        let block = |width: f64, height: f64| {
            [
                width * height,
                width * height.powi(3) / 12.0,
                height * width.powi(3) / 12.0,
            ]
        };
        let cornered =
            |width: f64, height: f64, [area, y, z]: [f64; 3], torsion, shear, torque_stress| {
                let fibers = [[1.0, 1.0], [-1.0, 1.0], [-1.0, -1.0], [1.0, -1.0]]
                    .map(|[y, z]| [y * height / 2.0, z * width / 2.0]);
                Properties {
                    area,
                    inertia: [y, z],
                    torsion,
                    shear,
                    fibers: fibers.into(),
                    torque_stress,
                }
            };
        match *self {
            Self::General(ref own) => own.clone(),
            Self::Rectangle { width, height } => {
                let (long, short) = (width.max(height), width.min(height));
                // Saint-Venant's series.
                let odd = || {
                    (0..20)
                        .map(|term| f64::from(2 * term + 1))
                        .map(|n| (n, n * PI * long / (2.0 * short)))
                };
                let stiff: f64 = odd().map(|(n, angle)| angle.tanh() / n.powi(5)).sum();
                let relief: f64 = odd().map(|(n, angle)| 1.0 / (n * n * angle.cosh())).sum();
                let torsion =
                    long * short.powi(3) * (1.0 / 3.0 - 64.0 / PI.powi(5) * short / long * stiff);
                let stress = short * (1.0 - 8.0 / (PI * PI) * relief) / torsion;
                cornered(
                    width,
                    height,
                    block(width, height),
                    torsion,
                    [5.0 / 6.0; 2],
                    stress,
                )
            }
            Self::Round { diameter, wall } => {
                let (radius, hollow) = (diameter / 2.0, (1.0 - 2.0 * wall / diameter).powi(2));
                let inertia = PI / 4.0 * radius.powi(4) * (1.0 - hollow * hollow);
                // Cowper's factor, with Poisson's ratio at 0.3.
                let shear = 7.8 / (8.8 + 23.6 * hollow / (1.0 + hollow).powi(2));
                let around = (0..360).map(|degree| f64::from(degree).to_radians().sin_cos());
                Properties {
                    area: PI * radius * radius * (1.0 - hollow),
                    inertia: [inertia; 2],
                    torsion: 2.0 * inertia,
                    shear: [shear; 2],
                    fibers: around.map(|(z, y)| [y * radius, z * radius]).collect(),
                    torque_stress: radius / (2.0 * inertia),
                }
            }
            Self::Box {
                width,
                height,
                web,
                flange,
            } => {
                let (outer, inner) = (
                    block(width, height),
                    block(width - 2.0 * web, height - 2.0 * flange),
                );
                let sums: [f64; 3] = std::array::from_fn(|at| outer[at] - inner[at]);
                let (across, up) = (width - web, height - flange);
                let torsion = 2.0 * (across * up).powi(2) / (across / flange + up / web);
                let shear = [
                    2.0 * web * (height - 2.0 * flange) / sums[0],
                    2.0 * flange * (width - 2.0 * web) / sums[0],
                ];
                cornered(
                    width,
                    height,
                    sums,
                    torsion,
                    shear,
                    1.0 / (2.0 * across * up * web.min(flange)),
                )
            }
            Self::I {
                width,
                height,
                web,
                flange,
            } => {
                let clear = height - 2.0 * flange;
                let (stem, plate) = (block(web, clear), block(width, flange));
                let area = stem[0] + 2.0 * plate[0];
                let sums = [
                    area,
                    block(width, height)[1] - block(width - web, clear)[1],
                    stem[2] + 2.0 * plate[2],
                ];
                let torsion =
                    (2.0 * width * flange.powi(3) + (height - flange) * web.powi(3)) / 3.0;
                cornered(
                    width,
                    height,
                    sums,
                    torsion,
                    [stem[0] / area, plate[0] * 5.0 / 3.0 / area],
                    web.max(flange) / torsion,
                )
            }
        }
    }
}
