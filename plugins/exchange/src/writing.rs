//! What all writers share: their options, and telling what a format cannot hold.

use glam::{DAffine3, DVec3};
use keryx_sdk::display::Color;
pub use keryx_sdk::product::LINE_TYPE;
use keryx_sdk::product::{Body, Curve, Finding, Object, Outcome, Product, Report};
use keryx_sdk::{CommandSpec, Kind, Params, Result, ensure};
use serde::Deserialize;

use crate::units::{UNITS, Unit};

/// How far a curve or surface may move when a format lacks its kind, in millimeters.
pub const APPROXIMATION: f64 = 0.001;
/// The values of [`LINE_TYPE`], in the order of IGES's patterns from 2.
pub const LINE_TYPES: [&str; 4] = ["dashed", "phantom", "center", "dotted"];
const MAX_INSTANCES: usize = 1_000_000;

/// The parameters of all writers.
#[derive(Params, Deserialize)]
pub struct Writing {
    /// The parts and assemblies.
    #[param(Any)]
    pub product: Product,
    /// The file name, for the header.
    #[param(Text)]
    pub name: String,
    /// The file's unit of length.
    #[param(Choice, choices = &UNITS.map(|unit| unit.name), default = UNITS[0].name)]
    unit: String,
    /// As for file.export.
    #[param(Choice)]
    #[serde(default)]
    pub variant: String,
    /// As for file.export.
    #[param(Length, positive)]
    pub tolerance: Option<f64>,
    /// As for file.export.
    #[param(Boolean, default = false)]
    #[serde(default)]
    pub binary: bool,
    /// As for file.export.
    #[param(Boolean, default = false)]
    #[serde(default)]
    pub split: bool,
    /// As for file.export.
    #[param(Boolean, default = true, label = "PMI")]
    #[serde(default)]
    pub pmi: bool,
    /// Whether a variant that holds more of the product may be written in place of the given one.
    #[param(Boolean, default = false)]
    #[serde(default)]
    pub any_variant: bool,
}

impl Writing {
    /// Also checks the product, which a script may have made.
    pub fn unit(&self) -> Result<Unit> {
        ensure!(
            !self.product.objects.is_empty(),
            "there are no bodies to export"
        );
        for (
            earlier,
            Object {
                name,
                placements,
                bodies,
                ..
            },
        ) in self.product.objects.iter().enumerate()
        {
            let is_ordered = placements
                .iter()
                .all(|placement| (1..=earlier).contains(&placement.object));
            ensure!(
                is_ordered,
                "{name} places an object that does not come before it"
            );
            let notes = bodies
                .iter()
                .flat_map(|body| &body.notes)
                .map(|note| &note.curves);
            bodies
                .iter()
                .map(|body| &body.curves)
                .chain(notes)
                .flat_map(|curves| curves.iter())
                .try_for_each(Curve::check)?;
        }
        Unit::named(&self.unit)
    }
}

/// A writer takes those `options` of [`Writing`] that its format has. The first of the variants is the usual one.
pub fn spec(id: &str, label: &str, variants: &[&str], options: &[&str]) -> CommandSpec {
    let help = "Gives a product as a file, for file.export.";
    let mut spec = CommandSpec::new(id, Kind::Step, label, help);
    for param in Writing::params() {
        spec = match (param.name.as_str(), variants.first()) {
            ("variant", Some(&usual)) => spec.param(param.choices(variants).or(usual)),
            ("unit", _) if id.ends_with("glb") => spec.param(param.choices(&["m"]).or("m")),
            ("product" | "name" | "unit", _) => spec.param(param),
            (name, _) if options.contains(&name) => spec.param(param),
            _ => spec,
        };
    }
    spec
}

pub fn drop_pmi(product: &mut Product) {
    for body in product
        .objects
        .iter_mut()
        .flat_map(|object| &mut object.bodies)
    {
        body.pmi.clear();
    }
}

pub fn packed(color: Option<Color>) -> u32 {
    color.map_or(0, |color| u32::from_be_bytes(color.0))
}

/// Geometry that a format lacks is skipped. The rest is worth a line of the report, and no warning.
pub fn losses(product: &Product, lacks: &[&str]) -> Report {
    let mut report = Report::default();
    for object in &product.objects {
        let any = |test: fn(&Body) -> bool| object.bodies.iter().any(test);
        let geometry = [
            ("curves", any(|body| !body.curves.is_empty())),
            ("meshes", any(|body| body.mesh.is_some())),
            ("annotation", any(|body| !body.notes.is_empty())),
        ];
        for (kind, _) in geometry
            .into_iter()
            .filter(|(kind, has)| *has && lacks.contains(kind))
        {
            report.add(Finding::new(
                Outcome::Skipped,
                &object.name,
                0,
                format!("this format cannot hold its {kind}"),
            ));
        }
        let placements = || object.placements.iter();
        let labels = [
            ("colors", any(|body| body.color.is_some())),
            ("face colors", any(|body| !body.face_colors.is_empty())),
            (
                "instance colors",
                placements().any(|placement| placement.color.is_some()),
            ),
            (
                "layers",
                any(|body| body.layer.is_some())
                    || placements().any(|placement| placement.layer.is_some()),
            ),
            (
                "groups",
                any(|body| !body.groups.is_empty())
                    || placements().any(|placement| !placement.groups.is_empty()),
            ),
            (
                "attributes",
                !object.attributes.is_empty()
                    || any(|body| body.attributes.keys().any(|name| name != LINE_TYPE))
                    || placements().any(|placement| !placement.attributes.is_empty()),
            ),
        ];
        for (kind, _) in labels
            .into_iter()
            .filter(|(kind, has)| *has && lacks.contains(kind))
        {
            let finding = Finding::new(
                Outcome::Written,
                "",
                0,
                format!("this format keeps no {kind}"),
            );
            if !report.findings.contains(&finding) {
                report.add(finding);
            }
        }
    }
    report
}

/// Each object's position, once for each place where it appears.
pub fn instances(product: &Product) -> Result<Vec<(usize, DAffine3)>> {
    let (mut found, mut pending) = (
        Vec::new(),
        vec![(product.objects.len() - 1, DAffine3::IDENTITY)],
    );
    while let Some((at, place)) = pending.pop() {
        ensure!(
            found.len() <= MAX_INSTANCES,
            "an assembly is limited to {MAX_INSTANCES} instances"
        );
        found.push((at, place));
        pending.extend(
            product.objects[at]
                .placements
                .iter()
                .rev()
                .map(|inner| (inner.object - 1, place * inner.place())),
        );
    }
    Ok(found)
}

/// The shares of a curve's range between which `fits` is content.
pub fn divided(curve: &Curve, fits: impl Fn(f64, f64) -> bool) -> Vec<f64> {
    let mut starts = match curve {
        Curve::Line(_) => vec![0.0],
        Curve::Arc(_) => vec![0.0, 0.25, 0.5, 0.75],
        Curve::Spline(spline) => {
            let [from, to] = spline.ends();
            let inner = spline
                .knots
                .iter()
                .map(|knot| (knot - from) / (to - from))
                .filter(|share| (1e-9..1.0 - 1e-9).contains(share));
            [0.0].into_iter().chain(inner).collect()
        }
    };
    starts.dedup();
    let (mut done, mut pending) = (
        vec![0.0],
        Vec::from_iter([1.0].into_iter().chain(starts.into_iter().skip(1).rev())),
    );
    while let Some((&from, &to)) = done.last().zip(pending.last()) {
        if to - from < 1e-5 || fits(from, to) {
            done.extend(pending.pop())
        } else {
            pending.push(from.midpoint(to))
        }
    }
    done
}

pub fn flattened(curve: &Curve, tolerance: f64) -> Vec<DVec3> {
    let fits = |from: f64, to: f64| {
        let (start, chord) = (
            curve.at(from),
            (curve.at(to) - curve.at(from)).normalize_or_zero(),
        );
        [0.25, 0.5, 0.75].iter().all(|share| {
            (curve.at(from + share * (to - from)) - start)
                .cross(chord)
                .length()
                .max(if chord == DVec3::ZERO {
                    f64::INFINITY
                } else {
                    0.0
                })
                <= 0.9 * tolerance
        })
    };
    divided(curve, fits)
        .into_iter()
        .map(|share| curve.at(share))
        .collect()
}
