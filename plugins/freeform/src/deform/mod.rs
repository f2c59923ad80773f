//! Deformation by two sections, after Moriguchi and others: a local patch passes through a curve in each.

mod bump;
mod profile;
mod tool;

use glam::DVec3;
use keryx_sdk::ParamType::{Faces, Length, Point, Points};
use keryx_sdk::boundary::{NewFace, Patchwork};
use keryx_sdk::{CommandSpec, Context, Host, Id, Kind, ParamSpec, Plugin, Result, Value, args, bail};
use serde::Deserialize;

use self::bump::{Bump, Course};

/// The reaches that are tried, as shares of each curve's span, until one stays on the face.
const REACHES: [f64; 5] = [0.5, 0.35, 0.25, 0.17, 0.1];

#[derive(Deserialize)]
struct Deform {
    face: Value,
    peak: DVec3,
    first: Vec<DVec3>,
    second: Vec<DVec3>,
    reach: Option<f64>,
}

fn deform(host: &Host, Deform { face, peak, first, second, reach }: Deform) -> Result<Id> {
    let (body, faces) = (crate::body_of("face", &face)?, host.shape_of(face)?);
    let foot = host.closest(faces, peak)?.point;
    let normal = host.normal(faces, foot)?;
    let course = |name, ends: &[DVec3]| match *ends {
        [from, to] => Course::new([from, peak, to], normal).context(name),
        _ => bail!("{name}: expected two points, not {}", ends.len()),
    };
    let courses = [course("first", &first)?, course("second", &second)?];
    let bump = Bump { host, faces, foot, normal, courses }.oriented()?;
    let by_span = REACHES.map(|share| bump.courses.map(|course| share * course.span()));
    for reach in reach.map_or(by_span.into(), |given| vec![[given; 2]]) {
        if bump.fits(reach)? {
            let faces = vec![NewFace { surface: Some(bump.surface(reach)?), ..NewFace::default() }];
            let patch = host.build(&Patchwork { faces, ..Patchwork::default() })?;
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
    let help = "Pushes a part of a face out or in, through two crossing curves. The rest of it stays as it is.";
    let spec = CommandSpec::new("freeform.deform", Kind::Feature, "Deform by points", help)
        .menu(crate::MENU)
        .param(ParamSpec::new("face", Faces, "One, or several that join smoothly."))
        .param(ParamSpec::new("peak", Point, "Where the two curves cross."))
        .param(ParamSpec::new("first", Points, "The two ends of one curve."))
        .param(ParamSpec::new("second", Points, "The two ends of the other."))
        .param(
            ParamSpec::new("reach", Length, "How far beyond those ends the patch joins the face.")
                .positive()
                .optional(),
        )
        .example(include_str!("example.lua"));
    plugin.command(spec, deform);
}
