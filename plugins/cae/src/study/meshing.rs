//! From a study's bodies to its mesh.

use std::collections::BTreeMap;

use glam::DVec3;
use keryx_sdk::{Bytes, Context, Result, args, bail, ensure};
use keryx_toolkit::instances::PlacedBody;
use rayon::prelude::*;
use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::definitions::Definition;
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
    pieces: Vec<PlacedBody>,
}

/// Points all over some facets, no further apart than `spacing`.
fn scatter(facets: Vec<[DVec3; 3]>, spacing: f64, into: &mut Vec<DVec3>) -> Result<()> {
    let mut taken = FxHashSet::default();
    for mut corners in facets {
        // In rows along its longest side, so that a sliver takes no more than its share.
        let opposite = |at: &usize| corners[(at + 1) % 3].distance(corners[(at + 2) % 3]);
        let apex = (0..3)
            .max_by(|a, b| opposite(a).total_cmp(&opposite(b)))
            .unwrap_or(0);
        corners.rotate_left(apex);
        let [apex, from, to] = corners;
        let count = |length: f64| (length / spacing).ceil().max(1.0) as usize;
        let rows = count(
            (apex - from)
                .cross((to - from).normalize_or_zero())
                .length(),
        );
        for share in (0..=rows).map(|row| row as f64 / rows as f64) {
            let (from, to) = (from.lerp(apex, share), to.lerp(apex, share));
            let steps = count(from.distance(to));
            ensure!(
                into.len() + steps <= MOST_SPOTS,
                "size: it is too small for so large a place"
            );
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
            own.shape.is_quadratic()
                && jacobian_ratio(own.shape, &mesh.places(&own.nodes)) < LEAST_RATIO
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
            mesh.points[middle as usize] =
                mesh.points[middle as usize].lerp(chord, if round < 6 { 0.3 } else { 1.0 });
        }
    }
    first.unwrap_or(0)
}

impl Study<'_> {
    /// Their shapes are simplified, and put in place.
    fn pieces(&self) -> Result<Vec<PlacedBody>> {
        let mut pieces = self.instances()?.bodies.clone();
        // Of a whole part, sketches and other guides are left out.
        for kind in ["solid", "sheet"]
            .into_iter()
            .filter(|_| self.settings.of.is_none())
        {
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
        for piece in &mut pieces {
            match piece.kind.as_str() {
                "solid" => {
                    piece.shape = simplified(self.host, piece.body, piece.shape, &self.meshing)?
                }
                "sheet" | "wire" => {}
                kind => bail!("a {kind} cannot be meshed; give solids, sheets or wires"),
            }
            piece.shape = piece.placed_shape(self.host)?;
        }
        Ok(pieces)
    }

    fn size(&self, pieces: &[PlacedBody]) -> Result<f64> {
        let is_whole_part =
            self.settings.of.is_none() && pieces.iter().all(|piece| piece.path.is_empty());
        let subjects = if is_whole_part {
            pieces.iter().map(|piece| piece.body).collect()
        } else {
            self.subjects()
        };
        let whole: Measures = self.host.call("measure.shape", args! { of: subjects })?;
        let count = |size: f64| {
            5.0 * whole.volume / size.powi(3)
                + 2.3 * whole.area / size.powi(2)
                + whole.length / size
        };
        let mut size = whole.size.length() / 10.0;
        while count(size) < 8000.0 && size > whole.size.length() / 40.0 {
            size *= 0.95;
        }
        let size = self.meshing.size.unwrap_or(size);
        ensure!(
            count(size) <= MOST_ELEMENTS,
            "size: the mesh would have more than {MOST_ELEMENTS} elements"
        );
        Ok(size)
    }

    fn spots(&self, target: &Target, size: f64) -> Result<Vec<Spot>> {
        let mut points = Vec::new();
        match target {
            Target::Point(point) => points.push(*point),
            Target::References(references) => {
                for reference in references {
                    scatter(facets(self.host, reference, size / 5.0)?, size, &mut points)?;
                }
            }
            _ => bail!("on: expected faces, edges, vertices or a point"),
        }
        Ok(points
            .into_iter()
            .map(|at| Spot {
                at,
                size,
                reach: size,
            })
            .collect())
    }

    fn orders(&self, job: &Job, conditions: &[Condition], has_solids: bool) -> Result<String> {
        let is_divided = conditions
            .iter()
            .any(|condition| matches!(condition.definition, Definition::Divide(_)));
        let is_mapped = self.meshing.mesh == "mapped";
        ensure!(
            !is_mapped || job.spots.is_empty(),
            "a mapped mesh cannot be refined; divide its edges instead"
        );
        let mut orders = String::new();
        if is_mapped || is_divided {
            let (edges, mut counts) = (job.run(1, &self.progress())?, BTreeMap::new());
            let meshed = Meshed::new(edges.clone(), false);
            for condition in conditions {
                let Definition::Divide(divide) = &condition.definition else {
                    continue;
                };
                let Target::References(references) = &condition.target else {
                    continue;
                };
                for reference in references {
                    for region in meshed
                        .regions_on(self.host, reference)
                        .context(&condition.feature.name)?
                    {
                        counts.insert(region.tag, divide.count);
                    }
                }
            }
            orders = if is_mapped {
                edges.grid(&counts, job.size)?
            } else {
                divisions(&counts)
            };
        }
        if self.meshing.mesh == "quadrilateral" {
            ensure!(
                !has_solids,
                "mesh: solids cannot have free quadrilaterals; give them a study with a mapped mesh"
            );
            // Its algorithm for quadrilaterals crashes in version 4.8, so its usual triangles are paired.
            orders += "Mesh.RecombineAll=1;\n";
        }
        Ok(orders)
    }

    pub(super) fn plan(&self) -> Result<Plan> {
        let (pieces, conditions) = (self.pieces()?, self.conditions()?);
        let text = |own: &PlacedBody| {
            self.host
                .call::<Bytes>("shape.to_brep", args! { shape: own.shape, text: true })
                .map(|own| own.0)
        };
        let (shapes, size) = (
            pieces.iter().map(text).collect::<Result<_>>()?,
            self.size(&pieces)?,
        );
        let mut job = Job {
            shapes,
            size,
            around: self.meshing.around,
            ..Job::default()
        };
        for condition in &conditions {
            if let Definition::Refine(refine) = &condition.definition {
                job.spots.extend(
                    self.spots(&condition.target, refine.size)
                        .context(&condition.feature.name)?,
                );
            }
        }
        job.orders = self.orders(
            &job,
            &conditions,
            pieces.iter().any(|own| own.kind == "solid"),
        )?;
        Ok(Plan { job, pieces })
    }

    fn find_bodies(&self, pieces: &[PlacedBody], meshed: &mut Meshed) -> Result<()> {
        let tolerance = 1e-6 * meshed.mesh.diagonal();
        for at in 0..meshed.regions.len() {
            let (region, mesh) = (&meshed.regions[at], &meshed.mesh);
            let alike = Vec::from_iter(
                pieces
                    .iter()
                    .filter(|own| own.kind == ["", "wire", "sheet", "solid"][region.dimension]),
            );
            // A sheet or a wire may lie on the border of a body of another kind.
            let is_sure = region.is_free && alike.len() == 1;
            if alike.is_empty()
                || !region.is_free && pieces.iter().all(|own| own.kind == alike[0].kind)
            {
                continue;
            }
            let largest = || {
                meshed
                    .cells(region)
                    .iter()
                    .take(500)
                    .max_by(|a, b| mesh.size_of(a).total_cmp(&mesh.size_of(b)))
            };
            let inside = (region.dimension == 3)
                .then(largest)
                .flatten()
                .map_or(region.samples[0], |own| mesh.middle(own));
            let mut distances = Vec::new();
            for piece in alike {
                let distance = if is_sure {
                    0.0
                } else {
                    self.host.distance(inside, piece.shape)?.distance
                };
                distances.push((distance, piece));
            }
            distances.sort_by(|a, b| a.0.total_cmp(&b.0));
            let is_alone = distances
                .get(1)
                .is_none_or(|&(distance, _)| distance > tolerance);
            ensure!(is_alone, "two bodies overlap at {}", place(inside));
            let (distance, nearest) = distances[0];
            let region = &mut meshed.regions[at];
            if region.is_free || distance <= tolerance {
                region.body = Some(nearest.body);
                region.path = nearest.path.clone();
                region.is_free = true;
            }
        }
        Ok(())
    }

    pub(super) fn run(&self, plan: &Plan) -> Result<Meshed> {
        let mut meshed = Meshed::new(
            plan.job.run(3, &self.progress())?,
            self.meshing.order == "linear",
        );
        self.find_bodies(&plan.pieces, &mut meshed)?;
        meshed.straightened = straighten(&mut meshed.mesh);
        Ok(meshed)
    }
}
