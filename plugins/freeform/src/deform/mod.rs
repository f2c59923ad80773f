//! Deformation by two sections, after Moriguchi and others: a local patch passes through a curve in each.

mod bump;
mod profile;
mod tool;

use glam::DVec3;
use keryx_sdk::boundary::{NewFace, Patchwork};
use keryx_sdk::{Command, Context, Host, Id, Plugin, Result, Value, args, bail};
use serde::Deserialize;

use self::bump::{Bump, Course};

/// The reaches that are tried, as shares of each curve's span, until one stays on the face.
const REACHES: [f64; 5] = [0.5, 0.35, 0.25, 0.17, 0.1];

/// Pushes a part of a face out or in, through two crossing curves. The rest of it stays as it is.
#[derive(Command, Deserialize)]
#[command(id = "freeform.deform", kind = Feature, label = "Deform by points", menu = crate::MENU, output = Id)]
#[command(example = include_str!("example.lua"))]
struct Deform {
    /// One, or several that join smoothly.
    #[param(Faces)]
    face: Value,
    /// Where the two curves cross.
    #[param(Point)]
    peak: DVec3,
    /// The two ends of one curve.
    #[param(Points)]
    first: Vec<DVec3>,
    /// The two ends of the other.
    #[param(Points)]
    second: Vec<DVec3>,
    /// How far beyond those ends the patch joins the face.
    #[param(Length, positive)]
    reach: Option<f64>,
}

fn deform(
    host: &Host,
    Deform {
        face,
        peak,
        first,
        second,
        reach,
    }: Deform,
) -> Result<Id> {
    let (body, faces) = (crate::body_of("face", &face)?, host.shape_of(face)?);
    let foot = host.closest(faces, peak)?.point;
    let normal = host.normal(faces, foot)?;
    let course = |name, ends: &[DVec3]| match *ends {
        [from, to] => Course::new([from, peak, to], normal).context(name),
        _ => bail!("{name}: expected two points, not {}", ends.len()),
    };
    let courses = [course("first", &first)?, course("second", &second)?];
    let bump = Bump {
        host,
        faces,
        foot,
        normal,
        courses,
    }
    .oriented()?;
    let by_span = REACHES.map(|share| bump.courses.map(|course| share * course.span()));
    for reach in reach.map_or(by_span.into(), |given| vec![[given; 2]]) {
        if bump.fits(reach)? {
            let faces = vec![NewFace {
                surface: Some(bump.surface(reach)?),
                ..NewFace::default()
            }];
            let patch = host.build(&Patchwork {
                faces,
                ..Patchwork::default()
            })?;
            return crate::replace(
                host,
                body,
                host.call("shape.inlay", args! { shape: body, patch: patch, at: foot })?,
            );
        }
    }
    bail!("the patch would reach beyond the face")
}

pub fn register(plugin: &mut Plugin) {
    tool::register(plugin);
    plugin.add(deform);
}
