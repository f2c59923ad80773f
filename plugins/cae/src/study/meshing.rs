//! From a study's bodies to its mesh.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use keryx_sdk::{Bytes, Context, Id, Result, ShapeHandle, Value, args, bail, ensure};
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::regions::{Meshed, facets};
use super::simplify::simplified;
use super::target::Target;
use super::{Condition, Study};
use crate::external::gmsh::{Job, Spot};
use crate::external::mapped::divisions;
use crate::model::Mesh;
use crate::model::mesh::place;
use crate::model::quality::jacobian_ratio;

const MOST_ELEMENTS: f64 = 5e6;
const MOST_SPOTS: usize = 200_000;
/// A curved element is straightened until its Jacobian ratio is above this.
const LEAST_RATIO: f64 = 0.05;

#[derive(Deserialize)]
struct Piece {
    body: Id,
    kind: String,
    shape: ShapeHandle,
    transform: [f64; 12],
}

#[derive(Deserialize)]
struct Measures {
    size: DVec3,
    volume: f64,
    area: f64,
    #[serde(default)]
    length: f64,
}

/// What Gmsh is to be given, and the bodies that this was made of.
pub struct Plan {
    pub job: Job,
    pieces: Vec<Piece>,
}

/// Points all over some facets, no further apart than `spacing`.
fn scatter(facets: Vec<[DVec3; 3]>, spacing: f64, into: &mut Vec<DVec3>) -> Result<()> {
    let mut taken = FxHashSet::default();
    for mut corners in facets {
        // In rows along its longest side, so that a sliver takes no more than its share.
        let opposite = |at: &usize| corners[(at + 1) % 3].distance(corners[(at + 2) % 3]);
        let apex = (0..3).max_by(|a, b| opposite(a).total_cmp(&opposite(b))).unwrap_or(0);
        corners.rotate_left(apex);
        let [apex, from, to] = corners;
        let count = |length: f64| (length / spacing).ceil().max(1.0) as usize;
        let rows = count((apex - from).cross((to - from).normalize_or_zero()).length());
        for share in (0..=rows).map(|row| row as f64 / rows as f64) {
            let (from, to) = (from.lerp(apex, share), to.lerp(apex, share));
            let steps = count(from.distance(to));
            ensure!(into.len() + steps <= MOST_SPOTS, "size: it is too small for so large a place");
            let row = (0..=steps).map(|step| from.lerp(to, step as f64 / steps as f64));
            into.extend(row.filter(|own| taken.insert((own / spacing * 1.5).floor().as_i64vec3())));
        }
    }
    Ok(())
}

/// Moves the middle nodes of folded elements toward their chords. Returns how many elements were folded.
fn straighten(mesh: &mut Mesh) -> usize {
    let mut first = None;
    for round in 0..12 {
        let is_folded = |own: &&crate::model::Element| {
            own.shape.is_quadratic() && jacobian_ratio(own.shape, &mesh.places(&own.nodes)) < LEAST_RATIO
        };
        let folded: Vec<_> = mesh.elements.par_iter().filter(is_folded).collect();
        if *first.get_or_insert(folded.len()) == 0 || folded.is_empty() {
            break;
        }
        let middles = folded.iter().flat_map(|own| {
            let reference = own.shape.reference();
            own.nodes[reference.corners..]
                .iter()
                .zip(reference.edges)
                .map(|(&middle, ends)| (middle, ends.map(|end| own.nodes[end])))
        });
        for (middle, ends) in BTreeMap::from_iter(middles) {
            let chord = mesh.points[ends[0] as usize].midpoint(mesh.points[ends[1] as usize]);
            mesh.points[middle as usize] = mesh.points[middle as usize].lerp(chord, if round < 6 { 0.3 } else { 1.0 });
        }
    }
    first.unwrap_or(0)
}

impl Study<'_> {
    fn pieces(&self) -> Result<Vec<Piece>> {
        let mut pieces: Vec<Piece> = self.host.call("geometry.bodies", args! { of: self.subjects() })?;
        // Of a whole part, sketches and other guides are left out.
        for kind in ["solid", "sheet"].into_iter().filter(|_| self.settings.of.is_none()) {
            if pieces.iter().any(|own| own.kind == kind) {
                pieces.retain(|own| own.kind == kind);
            }
        }
        ensure!(!pieces.is_empty(), "there is no body to mesh");
        let leaves_out = self.meshing.holes.or(self.meshing.fillets).is_some();
        ensure!(
            !leaves_out || pieces.iter().any(|own| own.kind == "solid"),
            "only a solid's holes and fillets can be left out"
        );
        for own in &mut pieces {
            match own.kind.as_str() {
                "solid" => own.shape = simplified(self.host, own.body, own.shape, &self.meshing)?,
                "sheet" | "wire" => {}
                kind => bail!("a {kind} cannot be meshed; give solids, sheets or wires"),
            }
            let transform = DAffine3::from_cols_array(&own.transform);
            if transform != DAffine3::IDENTITY {
                own.shape = self.host.transformed(own.shape, transform)?;
            }
        }
        Ok(pieces)
    }

    fn size(&self, pieces: &[Piece]) -> Result<f64> {
        let own: Measures = self.host.call(
            "measure.shape",
            args! { of: self.settings.of.clone().unwrap_or(pieces.iter().map(|own| own.body).collect()) },
        )?;
        let count = |size: f64| 5.0 * own.volume / size.powi(3) + 2.3 * own.area / size.powi(2) + own.length / size;
        let mut size = own.size.length() / 10.0;
        while count(size) < 8000.0 && size > own.size.length() / 40.0 {
            size *= 0.95;
        }
        let size = self.meshing.size.unwrap_or(size);
        ensure!(count(size) <= MOST_ELEMENTS, "size: the mesh would have more than {MOST_ELEMENTS} elements");
        Ok(size)
    }

    fn spots(&self, condition: &Condition) -> Result<Vec<Spot>> {
        let (size, mut points): (f64, _) = (condition.get("size")?, Vec::new());
        match &condition.target {
            Target::Point(own) => points.push(*own),
            Target::References(all) => {
                all.iter().try_for_each(|own| scatter(facets(self.host, own, size / 5.0)?, size, &mut points))?
            }
            _ => bail!("on: expected faces, edges, vertices or a point"),
        }
        Ok(points.into_iter().map(|at| Spot { at, size, reach: size }).collect())
    }

    fn orders(&self, job: &Job, conditions: &[Condition], has_solids: bool) -> Result<String> {
        let divided = Vec::from_iter(conditions.iter().filter(|own| own.verb == "divide"));
        let is_mapped = self.meshing.mesh == "mapped";
        ensure!(!is_mapped || job.spots.is_empty(), "a mapped mesh cannot be refined; divide its edges instead");
        let mut orders = String::new();
        if is_mapped || !divided.is_empty() {
            let (edges, mut counts) = (job.run(1, &self.progress())?, BTreeMap::new());
            let meshed = Meshed::new(edges.clone(), false);
            for own in divided {
                let Target::References(references) = &own.target else { continue };
                for reference in references {
                    let count: u32 = own.get("count")?;
                    counts.extend(
                        meshed
                            .regions_on(self.host, reference)
                            .context(&own.feature.name)?
                            .iter()
                            .map(|own| (own.tag, count)),
                    );
                }
            }
            orders = if is_mapped { edges.grid(&counts, job.size)? } else { divisions(&counts) };
        }
        if self.meshing.mesh == "quadrilateral" {
            ensure!(!has_solids, "mesh: solids cannot have free quadrilaterals; give them a study with a mapped mesh");
            // Its algorithm for quadrilaterals crashes in version 4.8, so its usual triangles are paired.
            orders += "Mesh.RecombineAll=1;\n";
        }
        Ok(orders)
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        let (pieces, conditions) = (self.pieces()?, self.conditions()?);
        let text = |own: &Piece| {
            self.host.call::<Bytes>("shape.to_brep", args! { shape: own.shape, text: true }).map(|own| own.0)
        };
        let (shapes, size) = (pieces.iter().map(text).collect::<Result<_>>()?, self.size(&pieces)?);
        let mut job = Job { shapes, size, around: self.meshing.around, ..Job::default() };
        for own in conditions.iter().filter(|own| own.verb == "refine") {
            job.spots.extend(self.spots(own).context(&own.feature.name)?);
        }
        job.orders = self.orders(&job, &conditions, pieces.iter().any(|own| own.kind == "solid"))?;
        Ok(Plan { job, pieces })
    }

    fn find_bodies(&self, pieces: &[Piece], meshed: &mut Meshed) -> Result<()> {
        let tolerance = 1e-6 * meshed.mesh.diagonal();
        for at in 0..meshed.regions.len() {
            let (region, mesh) = (&meshed.regions[at], &meshed.mesh);
            let alike = Vec::from_iter(
                pieces.iter().filter(|own| own.kind == ["", "wire", "sheet", "solid"][region.dimension]),
            );
            // A sheet or a wire may lie on the border of a body of another kind.
            let is_sure = region.is_free && alike.len() == 1;
            if alike.is_empty() || !region.is_free && pieces.iter().all(|own| own.kind == alike[0].kind) {
                continue;
            }
            let largest =
                || meshed.cells(region).iter().take(500).max_by(|a, b| mesh.size_of(a).total_cmp(&mesh.size_of(b)));
            let inside =
                (region.dimension == 3).then(largest).flatten().map_or(region.samples[0], |own| mesh.middle(own));
            let distance = |own: &Piece| -> Result<f64> {
                if !is_sure {
                    Ok(self.host.distance(inside.to_array(), Value::from(own.shape))?.distance)
                } else {
                    Ok(0.0)
                }
            };
            let mut distances = alike.iter().map(|own| Ok((distance(own)?, own.body))).collect::<Result<Vec<_>>>()?;
            distances.sort_by(|a: &(f64, Id), b| a.0.total_cmp(&b.0));
            ensure!(distances.get(1).is_none_or(|own| own.0 > tolerance), "two bodies overlap at {}", place(inside));
            if region.is_free || distances[0].0 <= tolerance {
                (meshed.regions[at].body, meshed.regions[at].is_free) = (Some(distances[0].1), true);
            }
        }
        Ok(())
    }

    pub(super) fn run(&self, plan: &Plan) -> Result<Meshed> {
        let mut meshed = Meshed::new(plan.job.run(3, &self.progress())?, self.meshing.order == "linear");
        self.find_bodies(&plan.pieces, &mut meshed)?;
        meshed.straightened = straighten(&mut meshed.mesh);
        Ok(meshed)
    }
}
