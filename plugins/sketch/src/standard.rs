//! `cad.standard`: hexagon head screws of ISO 4017, nuts of ISO 4032 and plain washers of ISO 7089.
//!
//! A thread is a plain cylinder of the nominal diameter, so that a nut fits its bolt without interfering.

use glam::{DAffine3, DQuat, DVec3};
use keryx_sdk::{Command, Host, Params, Plugin, Result, ShapeHandle, Value, args, error};
use serde::Deserialize;

/// The name; the diameter and the pitch; the width across flats; the heights of the head and the nut; and the washer's
/// bore, diameter and thickness.
const SIZES: [(&str, [f64; 8]); 11] = [
    ("M3", [3.0, 0.5, 5.5, 2.0, 2.4, 3.2, 7.0, 0.5]),
    ("M4", [4.0, 0.7, 7.0, 2.8, 3.2, 4.3, 9.0, 0.8]),
    ("M5", [5.0, 0.8, 8.0, 3.5, 4.7, 5.3, 10.0, 1.0]),
    ("M6", [6.0, 1.0, 10.0, 4.0, 5.2, 6.4, 12.0, 1.6]),
    ("M8", [8.0, 1.25, 13.0, 5.3, 6.8, 8.4, 16.0, 1.6]),
    ("M10", [10.0, 1.5, 16.0, 6.4, 8.4, 10.5, 20.0, 2.0]),
    ("M12", [12.0, 1.75, 18.0, 7.5, 10.8, 13.0, 24.0, 2.5]),
    ("M14", [14.0, 2.0, 21.0, 8.8, 12.8, 15.0, 28.0, 2.5]),
    ("M16", [16.0, 2.0, 24.0, 10.0, 14.8, 17.0, 30.0, 3.0]),
    ("M18", [18.0, 2.5, 27.0, 11.5, 15.8, 19.0, 34.0, 3.0]),
    ("M20", [20.0, 2.5, 30.0, 12.5, 18.0, 21.0, 37.0, 3.0]),
];

/// The chamfers of a hexagon start at this share of its width across flats, and fall at 30°.
const CROWN: f64 = 0.95;

pub fn register(plugin: &mut Plugin) {
    plugin.add(bolt);
    plugin.add(nut);
    plugin.add(washer);
}

const MENU: &str = "Solid/Standard parts";

#[derive(Params, Deserialize)]
struct Thread {
    /// The thread.
    #[param(Choice, choices = &SIZES.map(|(name, _)| name), default = "M8")]
    size: String,
}

#[derive(Params, Deserialize)]
struct Seat {
    /// The center of the face that it bears on.
    #[param(Point, default([0, 0, 0]))]
    at: DVec3,
    /// The direction into that face.
    #[param(Direction, default = "-z", follows = "at")]
    axis: DVec3,
}

impl Thread {
    fn sizes(&self) -> Result<[f64; 8]> {
        SIZES
            .iter()
            .find(|(name, _)| *name == self.size)
            .map(|&(_, sizes)| sizes)
            .ok_or_else(|| error!("there is no size {}", self.size))
    }
}

impl Seat {
    fn placed(&self, host: &Host, shape: ShapeHandle) -> Result<ShapeHandle> {
        host.transformed(
            shape,
            DAffine3::from_rotation_translation(
                DQuat::from_rotation_arc(DVec3::NEG_Z, self.axis),
                self.at,
            ),
        )
    }
}

fn outline(host: &Host, points: impl IntoIterator<Item = DVec3>) -> Result<ShapeHandle> {
    host.call(
        "shape.polyline",
        args! { points: Value::from_iter(points), closed: true },
    )
}

/// About z, from radii and heights.
fn turned(host: &Host, section: &[[f64; 2]]) -> Result<ShapeHandle> {
    host.call(
        "shape.revolve",
        args! { shape: outline(host, section.iter().map(|&[radius, z]| DVec3::new(radius, 0.0, z)))? },
    )
}

/// What lies within a hexagon, between two heights.
fn hexagonal(
    host: &Host,
    blank: ShapeHandle,
    flats: f64,
    [bottom, top]: [f64; 2],
) -> Result<ShapeHandle> {
    let corner = |at: u8| {
        (glam::DVec2::from_angle((60.0 * f64::from(at) + 30.0).to_radians()) * flats / 3_f64.sqrt())
            .extend(bottom - 1.0)
    };
    let prism: ShapeHandle = host.call(
        "shape.extrude",
        args! { shape: outline(host, (0..6).map(corner))?, height: top - bottom + 2.0 },
    )?;
    host.call(
        "shape.combine",
        args! { shape: blank, tool: prism, operation: "intersect" },
    )
}

/// The radius at which a chamfer starts, one beyond the hexagon's corners, and how far it has fallen there.
fn chamfer(flats: f64) -> [f64; 3] {
    [
        CROWN * flats / 2.0,
        0.6 * flats,
        (0.6 - CROWN / 2.0) * flats * 30_f64.to_radians().tan(),
    ]
}

/// A hexagon head screw of ISO 4017, with a plain shank in place of its thread.
#[derive(Command, Deserialize)]
#[command(id = "standard.bolt", kind = Feature, label = "Hex bolt", output = ShapeHandle)]
#[command(menu = MENU)]
struct Bolt {
    #[param(flatten)]
    #[serde(flatten)]
    thread: Thread,
    /// Under the head.
    #[param(Length, range(2.0, 1e4), default = 30)]
    length: f64,
    #[param(flatten)]
    #[serde(flatten)]
    seat: Seat,
}

fn bolt(host: &Host, bolt: Bolt) -> Result<ShapeHandle> {
    let [diameter, pitch, flats, head, ..] = bolt.thread.sizes()?;
    let ([crown, rim, fall], radius, tip, length) =
        (chamfer(flats), diameter / 2.0, 0.6 * pitch, bolt.length);
    let shank = [
        [0.0, -length],
        [radius - tip, -length],
        [radius, tip - length],
        [radius, 0.0],
    ];
    let blank = turned(
        host,
        &[
            shank,
            [[rim, 0.0], [rim, head - fall], [crown, head], [0.0, head]],
        ]
        .concat(),
    )?;
    bolt.seat
        .placed(host, hexagonal(host, blank, flats, [-length, head])?)
}

/// A hexagon nut of ISO 4032, with a plain bore in place of its thread.
#[derive(Command, Deserialize)]
#[command(id = "standard.nut", kind = Feature, label = "Hex nut", output = ShapeHandle)]
#[command(menu = MENU)]
struct Nut {
    #[param(flatten)]
    #[serde(flatten)]
    thread: Thread,
    #[param(flatten)]
    #[serde(flatten)]
    seat: Seat,
}

fn nut(host: &Host, nut: Nut) -> Result<ShapeHandle> {
    let [diameter, _, flats, _, height, ..] = nut.thread.sizes()?;
    let ([crown, rim, fall], bore) = (chamfer(flats), diameter / 2.0);
    let blank = turned(
        host,
        &[
            [bore, 0.0],
            [crown, 0.0],
            [rim, fall],
            [rim, height - fall],
            [crown, height],
            [bore, height],
        ],
    )?;
    nut.seat
        .placed(host, hexagonal(host, blank, flats, [0.0, height])?)
}

/// A plain washer of ISO 7089.
#[derive(Command, Deserialize)]
#[command(id = "standard.washer", kind = Feature, label = "Washer", output = ShapeHandle)]
#[command(menu = MENU)]
struct Washer {
    #[param(flatten)]
    #[serde(flatten)]
    thread: Thread,
    #[param(flatten)]
    #[serde(flatten)]
    seat: Seat,
}

fn washer(host: &Host, washer: Washer) -> Result<ShapeHandle> {
    let [.., bore, diameter, thickness] = washer.thread.sizes()?;
    let (inner, outer) = (bore / 2.0, diameter / 2.0);
    washer.seat.placed(
        host,
        turned(
            host,
            &[
                [inner, 0.0],
                [outer, 0.0],
                [outer, thickness],
                [inner, thickness],
            ],
        )?,
    )
}
