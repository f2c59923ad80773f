//! The units that a user can choose, with each format's word for them.

use glam::{DAffine3, DVec3};
use keryx_sdk::product::Object;
use keryx_sdk::{Result, error};

#[derive(Clone, Copy)]
pub struct Unit {
    pub name: &'static str,
    pub millimeters: f64,
    pub in_3mf: &'static str,
    /// For the kernel's translators.
    pub in_kernel: &'static str,
    pub in_dxf: i64,
    pub in_iges: i64,
}

pub const UNITS: [Unit; 6] = [
    Unit {
        name: "mm",
        millimeters: 1.0,
        in_3mf: "millimeter",
        in_kernel: "MM",
        in_dxf: 4,
        in_iges: 2,
    },
    Unit {
        name: "cm",
        millimeters: 10.0,
        in_3mf: "centimeter",
        in_kernel: "CM",
        in_dxf: 5,
        in_iges: 10,
    },
    Unit {
        name: "m",
        millimeters: 1000.0,
        in_3mf: "meter",
        in_kernel: "M",
        in_dxf: 6,
        in_iges: 6,
    },
    Unit {
        name: "um",
        millimeters: 0.001,
        in_3mf: "micron",
        in_kernel: "UM",
        in_dxf: 13,
        in_iges: 9,
    },
    Unit {
        name: "in",
        millimeters: 25.4,
        in_3mf: "inch",
        in_kernel: "INCH",
        in_dxf: 1,
        in_iges: 1,
    },
    Unit {
        name: "ft",
        millimeters: 304.8,
        in_3mf: "foot",
        in_kernel: "FT",
        in_dxf: 2,
        in_iges: 4,
    },
];

impl Unit {
    pub fn named(name: &str) -> Result<Self> {
        UNITS
            .into_iter()
            .find(|known| known.name == name)
            .ok_or_else(|| error!("there is no unit {name}"))
    }
}

/// All but its exact shapes.
pub fn scale(object: &mut Object, factor: f64) {
    let by = DAffine3::from_scale(DVec3::splat(factor));
    for body in object.bodies.iter_mut().filter(|_| factor != 1.0) {
        body.curves.transform(by);
        body.notes.iter_mut().for_each(|note| note.transform(by));
        body.mesh
            .iter_mut()
            .for_each(|mesh| mesh.points = mesh.points.iter().map(|part| part * factor).collect());
    }
    object
        .placements
        .iter_mut()
        .flat_map(|placement| &mut placement.transform[9..])
        .for_each(|part| *part *= factor);
}
