//! The arguments of each kind of condition: supports, loads, properties and mesh sizes.

use glam::DVec3;
use keryx_sdk::{Command, Id, Result, Value, bail, ensure, error, from_value};
use serde::{Deserialize, Serialize};

use super::{DECK, STUDY};
use crate::model::Profile;

/// The arguments that say what a condition is on.
pub struct Place<'a> {
    pub study: Id,
    pub has_geometry: bool,
    pub nodes: &'a mut Option<Value>,
    pub elements: &'a mut Option<Value>,
}

pub trait Placed: Serialize {
    fn place(&mut self) -> Place<'_>;
}

/// A feature of a study, whose first parameter is that study.
macro_rules! study_feature {
    ($(#[$attribute:meta])* $name:ident { $($fields:tt)* }) => {
        #[derive(Command, Serialize, Deserialize)]
        $(#[$attribute])*
        #[command(kind = Feature, preview = false, watch = "fem.stale", effect = Downstream)]
        pub struct $name {
            /// The study.
            #[param(Feature, only = [STUDY, DECK])]
            pub study: Id,
            $($fields)*
        }
    };
}
pub(crate) use study_feature;

/// One that is on geometry, a point, nodes or elements.
macro_rules! placed_condition {
    ($(#[$attribute:meta])* $name:ident { $($fields:tt)* }) => {
        study_feature! {
            $(#[$attribute])*
            $name {
                /// Faces, edges, vertices or bodies; or a point, for the node or element there.
                #[param(Geometry)]
                #[serde(skip_serializing)]
                on: Option<Value>,
                $($fields)*
                /// The numbers of nodes, in place of geometry.
                #[param(Any, advanced)]
                nodes: Option<Value>,
                /// The numbers of elements, in place of geometry.
                #[param(Any, advanced)]
                elements: Option<Value>,
            }
        }

        impl Placed for $name {
            fn place(&mut self) -> Place<'_> {
                let has_geometry = self.on.is_some();
                Place { study: self.study, has_geometry, nodes: &mut self.nodes, elements: &mut self.elements }
            }
        }
    };
}

placed_condition! {
    /// Holds something still.
    #[command(id = "fem.fix", label = "Fixed support", former_label = "Fix")]
    Fix {
        /// Those along which it is held.
        #[param(Text, default = "xyz")]
        pub axes: String,
        /// The axes about which shells and beams are held, or none. If left out, they are clamped where all three axes
        /// are held.
        #[param(Text)]
        pub turns: Option<String>,
    }
}

placed_condition! {
    /// Lets something move only along a face, or in a plane of symmetry.
    #[command(id = "fem.slide", label = "Roller support", former_label = "Slide")]
    Roller {
        /// The normal of a plane of symmetry; that of the faces if left out.
        #[param(Direction)]
        pub normal: Option<DVec3>,
    }
}

placed_condition! {
    /// Moves something by a given amount, and holds it there.
    #[command(id = "fem.displace", label = "Displace")]
    Displace {
        /// How far.
        #[param(Vector)]
        pub by: DVec3,
        /// Those along which it is held.
        #[param(Text, default = "xyz")]
        pub axes: String,
    }
}

placed_condition! {
    /// Spreads a force evenly. Its total is in N.
    #[command(id = "fem.force", label = "Force")]
    Force {
        /// The force along X, Y and Z, in N.
        #[param(Any, default = [0.0; 3], unit = "N")]
        pub total: Value,
    }
}

placed_condition! {
    /// Twists or bends something. Its total is in N·mm.
    #[command(id = "fem.moment", label = "Moment")]
    Moment {
        /// The moment about X, Y and Z, in N·mm.
        #[param(Any, default = [0.0; 3], unit = "N*mm")]
        pub total: Value,
    }
}

placed_condition! {
    /// Presses on faces, against their normals, or on the edges of sheets. Its value is in MPa.
    #[command(id = "fem.pressure", label = "Pressure")]
    Pressure {
        /// The value, in MPa.
        #[param(Number, unit = "MPa")]
        pub value: f64,
    }
}

study_feature! {
    /// Loads everything with its weight.
    #[command(id = "fem.gravity", label = "Gravity")]
    Gravity {
        /// Where things fall.
        #[param(Direction, default = "-z")]
        pub direction: DVec3,
        /// The acceleration in m/s²; the earth's if left out. A deck needs it, in its own units.
        #[param(Number, unit = "m/s^2")]
        pub value: Option<f64>,
    }
}

placed_condition! {
    /// Holds something at a temperature, in °C.
    #[command(id = "fem.temperature", label = "Temperature")]
    Temperature {
        /// The temperature, in °C.
        #[param(Number)]
        pub value: f64,
    }
}

placed_condition! {
    /// Lets heat into faces, in W/m².
    #[command(id = "fem.flux", label = "Heat flux")]
    HeatFlux {
        /// The heat flux, in W/m².
        #[param(Number)]
        pub value: f64,
    }
}

placed_condition! {
    /// Spreads a power evenly, as through a body. Its total is in W.
    #[command(id = "fem.heat", label = "Heat source")]
    HeatSource {
        /// The power, in W.
        #[param(Number)]
        pub total: f64,
    }
}

placed_condition! {
    /// Lets faces exchange heat with a fluid.
    #[command(id = "fem.convection", label = "Convection")]
    Convection {
        /// The coefficient, in W/(m² K).
        #[param(Number, positive)]
        pub film: f64,
        /// The fluid's temperature, in °C.
        #[param(Number, default = 20)]
        pub ambient: f64,
    }
}

placed_condition! {
    /// Gives some bodies or elements a material of their own; all, if none is named.
    #[command(id = "fem.material", label = "Study material")]
    StudyMaterial {
        /// The name of one in the library, or a table such as { young = 210000, poisson = 0.3 }.
        #[param(Any, offers = "material.list")]
        pub material: Option<Value>,
        /// Young's modulus, in MPa.
        #[param(Number, unit = "MPa")]
        pub young: Option<f64>,
        /// Poisson's ratio.
        #[param(Number)]
        pub poisson: Option<f64>,
        /// The density, in kg/m³.
        #[param(Number, unit = "kg/m^3", advanced)]
        pub density: Option<f64>,
        /// The strain for each degree.
        #[param(Number, advanced)]
        pub expansion: Option<f64>,
        /// The thermal conductivity, in W/(m K).
        #[param(Number, advanced)]
        pub conductivity: Option<f64>,
        /// The specific heat, in J/(kg K).
        #[param(Number, advanced)]
        pub specific_heat: Option<f64>,
        /// The stress at which it yields, in MPa.
        #[param(Number, unit = "MPa")]
        pub r#yield: Option<f64>,
        /// The slope of stress over strain beyond that, in MPa.
        #[param(Number, unit = "MPa", advanced)]
        pub tangent: Option<f64>,
    }
}

placed_condition! {
    /// Gives some faces a thickness of their own.
    #[command(id = "fem.shell", label = "Shell section")]
    ShellSection {
        /// Half of it lies on each side.
        #[param(Length, positive)]
        pub thickness: f64,
    }
}

placed_condition! {
    /// Makes beams of wires, or of edges.
    #[command(id = "fem.beam", label = "Beam")]
    BeamSection {
        /// Its cross section.
        #[param(Choice, choices = ["rectangle", "round", "box", "i"], default = "rectangle")]
        pub profile: String,
        /// The width, or the diameter.
        #[param(Length, positive)]
        pub width: f64,
        /// The width if left out.
        #[param(Length, positive)]
        pub height: Option<f64>,
        /// The wall thickness of a tube or a box, or that of an I's web.
        #[param(Length, positive)]
        pub wall: Option<f64>,
        /// The flange thickness; that of the wall if left out.
        #[param(Length, positive)]
        pub flange: Option<f64>,
        /// Where its height points.
        #[param(Direction, default = "z")]
        pub up: DVec3,
    }
}

study_feature! {
    /// Makes the elements smaller near something.
    #[command(id = "fem.refine", label = "Refine")]
    Refine {
        /// Faces, edges, vertices or a point.
        #[param(Geometry, name = "on")]
        #[serde(skip)]
        _on: (),
        /// The size of the elements there.
        #[param(Length, positive)]
        pub size: f64,
    }
}

study_feature! {
    /// Sets how many elements lie along edges, and in a mapped mesh, along those opposite.
    #[command(id = "fem.divide", label = "Divide")]
    Divide {
        /// The edges.
        #[param(Edges, name = "on")]
        #[serde(skip)]
        _on: (),
        /// The number of elements along each edge.
        #[param(Integer, range(1.0, 1e4))]
        pub count: u32,
    }
}

pub enum Definition {
    Fix(Fix),
    Roller(Roller),
    Displace(Displace),
    Force(Force),
    Moment(Moment),
    Pressure(Pressure),
    Gravity(Gravity),
    Temperature(Temperature),
    HeatFlux(HeatFlux),
    HeatSource(HeatSource),
    Convection(Convection),
    StudyMaterial(StudyMaterial),
    ShellSection(ShellSection),
    BeamSection(BeamSection),
    Refine(Refine),
    Divide(Divide),
}

impl Definition {
    /// From what a feature has kept.
    pub fn read(command: &str, values: Value) -> Result<Self> {
        Ok(match command {
            Fix::ID => Self::Fix(from_value(values)?),
            Roller::ID => Self::Roller(from_value(values)?),
            Displace::ID => Self::Displace(from_value(values)?),
            Force::ID => Self::Force(from_value(values)?),
            Moment::ID => Self::Moment(from_value(values)?),
            Pressure::ID => Self::Pressure(from_value(values)?),
            Gravity::ID => Self::Gravity(from_value(values)?),
            Temperature::ID => Self::Temperature(from_value(values)?),
            HeatFlux::ID => Self::HeatFlux(from_value(values)?),
            HeatSource::ID => Self::HeatSource(from_value(values)?),
            Convection::ID => Self::Convection(from_value(values)?),
            StudyMaterial::ID => Self::StudyMaterial(from_value(values)?),
            ShellSection::ID => Self::ShellSection(from_value(values)?),
            BeamSection::ID => Self::BeamSection(from_value(values)?),
            Refine::ID => Self::Refine(from_value(values)?),
            Divide::ID => Self::Divide(from_value(values)?),
            _ => bail!("the command {command} is not installed"),
        })
    }

    pub fn is_for_heat(&self) -> bool {
        matches!(
            self,
            Self::Temperature(_) | Self::HeatFlux(_) | Self::HeatSource(_) | Self::Convection(_)
        )
    }

    pub fn is_support(&self) -> bool {
        matches!(self, Self::Fix(_) | Self::Roller(_) | Self::Displace(_))
    }

    pub fn is_load(&self) -> bool {
        matches!(
            self,
            Self::Force(_) | Self::Moment(_) | Self::Pressure(_) | Self::Gravity(_)
        )
    }

    pub fn is_mesh_size(&self) -> bool {
        matches!(self, Self::Refine(_) | Self::Divide(_))
    }
}

impl BeamSection {
    pub fn profile(&self) -> Result<Profile> {
        let refuse = |name: &str, size: Option<f64>| -> Result<()> {
            ensure!(size.is_none(), "{name}: this profile has none");
            Ok(())
        };
        let needed =
            |name: &str, size: Option<f64>| size.ok_or_else(|| error!("{name} must be given"));
        let wall = || needed("wall", self.wall);
        let width = self.width;
        let height = self.height.unwrap_or(width);
        let profile = match self.profile.as_str() {
            "round" => {
                refuse("height", self.height)?;
                refuse("flange", self.flange)?;
                Profile::Round {
                    diameter: width,
                    wall: self.wall.unwrap_or(width / 2.0),
                }
            }
            "box" => Profile::Box {
                width,
                height,
                web: wall()?,
                flange: self.flange.unwrap_or(wall()?),
            },
            "i" => Profile::I {
                width,
                height,
                web: wall()?,
                flange: self.flange.unwrap_or(wall()?),
            },
            _ => {
                refuse("wall", self.wall)?;
                refuse("flange", self.flange)?;
                Profile::Rectangle { width, height }
            }
        };
        profile.check()?;
        Ok(profile)
    }
}
