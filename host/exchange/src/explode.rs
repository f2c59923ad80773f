//! Bringing a product into the form that a workspace can hold: parts of bodies, and assemblies of rigid placements.

use std::collections::{BTreeMap, BTreeSet, HashMap};

use glam::{DAffine3, DVec3};
use keryx_kernel::Named;
use keryx_monitor::Monitor;
use keryx_platform::interrupt;
use keryx_regen::check_rigid;
use keryx_sdk::product::{
    Body, Curve, Curves, Finding, Note, Object, Outcome, Placement, Product, Report,
};
use keryx_sdk::{Result, ensure};

/// Copies of curves, points, letters and triangles, with a face or a body counted as many.
const MAX_COPIES: u64 = 20_000_000;
const FACE_WEIGHT: u64 = 100;
const MAX_NESTING: usize = 64;

fn curves_weight(curves: &Curves) -> usize {
    curves
        .iter()
        .map(|curve| {
            if let Curve::Spline(spline) = curve {
                spline.points.len()
            } else {
                2
            }
        })
        .sum()
}

fn weight(monitor: &Monitor, body: &Body) -> Result<u64> {
    let of_note = |note: &Note| {
        let letters = note.texts.iter().map(|text| text.text.len() / 16);
        let dashes = note
            .hatches
            .iter()
            .flat_map(|hatch| &hatch.lines)
            .map(|line| 2 + line.dashes.len());
        4 + curves_weight(&note.curves)
            + note.anchors().count()
            + letters.chain(dashes).sum::<usize>()
    };
    let faces = body
        .shape
        .map(|shape| monitor.held(shape))
        .transpose()?
        .map(|shape| shape.shape.counts().faces + 1);
    let triangles = body
        .mesh
        .as_ref()
        .map(|mesh| FACE_WEIGHT as usize + (mesh.triangles.len() + mesh.points.len()) / 6);
    let plain = curves_weight(&body.curves)
        + body.notes.iter().map(of_note).sum::<usize>()
        + triangles.unwrap_or(0);
    Ok(1 + plain as u64 + FACE_WEIGHT * u64::from(faces.unwrap_or(0)))
}

struct Exploder<'a> {
    monitor: &'a Monitor,
    /// Of each object, with all that it places.
    weights: Vec<u64>,
    spent: u64,
    /// Where each object first appeared.
    places: HashMap<usize, DAffine3>,
}

impl Exploder<'_> {
    fn moved(&self, mut body: Body, by: DAffine3, report: &mut Report) -> Result<Body> {
        if by == DAffine3::IDENTITY {
            return Ok(body);
        }
        body.curves.transform(by);
        body.notes.iter_mut().for_each(|note| note.transform(by));
        body.pmi.iter_mut().for_each(|pmi| pmi.transform(by));
        if let Some(mesh) = &mut body.mesh {
            let points = mesh
                .points
                .chunks_exact(3)
                .map(|point| by.transform_point3(DVec3::from_slice(point)));
            mesh.points = points.flat_map(|point| point.to_array()).collect();
            if by.matrix3.determinant() < 0.0 {
                mesh.triangles = mesh.triangles.iter().rev().copied().collect();
            }
        }
        if let Some(shape) = body.shape.take() {
            match self.monitor.held(shape)?.shape.transform(by) {
                Ok(made) => {
                    body.shape = Some(
                        self.monitor
                            .hold(Named::foreign(made.shape, self.monitor.stamp("copy"))),
                    )
                }
                Err(fault) => report.add(Finding::new(Outcome::Skipped, "body", body.line, fault)),
            }
        }
        Ok(body)
    }

    /// All that a placement shows, as one part.
    fn part(&mut self, objects: &[Object], top: &Placement, report: &mut Report) -> Result<Object> {
        self.spent = self.spent.saturating_add(self.weights[top.object - 1]);
        ensure!(
            self.spent <= MAX_COPIES,
            "its blocks would expand to more than {MAX_COPIES} points"
        );
        let (mut part, mut alike) = (
            Object::new(&objects[top.object - 1].name, vec![], vec![]),
            BTreeMap::new(),
        );
        let mut pending = vec![top.clone()];
        while let Some(outer) = pending.pop() {
            interrupt::check()?;
            let object = &objects[outer.object - 1];
            self.places.entry(outer.object).or_insert(outer.place());
            for (name, value) in object.attributes.iter().chain(&outer.attributes) {
                part.attributes
                    .entry(name.clone())
                    .or_insert_with(|| value.clone());
            }
            for body in &object.bodies {
                let mut body = self.moved(body.clone(), outer.place(), report)?;
                if body.layer.is_none() {
                    (body.layer, body.color) = (outer.layer.clone(), body.color.or(outer.color));
                }
                body.groups.extend(outer.groups.iter().cloned());
                let key = (
                    body.name.clone(),
                    body.layer.clone(),
                    body.color.map(|color| color.0),
                    body.groups.clone(),
                    format!("{:?}", body.attributes),
                );
                let merges = body.shape.is_none() && body.mesh.is_none();
                let at = if merges {
                    *alike.entry(key).or_insert(part.bodies.len())
                } else {
                    part.bodies.len()
                };
                match part.bodies.get_mut(at) {
                    Some(earlier) => {
                        earlier.curves.0.extend(body.curves.0);
                        earlier.notes.extend(body.notes);
                    }
                    None => part.bodies.push(body),
                }
            }
            for mut inner in object.placements.iter().rev().cloned() {
                inner.transform = (outer.place() * inner.place()).to_cols_array();
                if inner.layer.is_none() {
                    (inner.layer, inner.color) = (outer.layer.clone(), inner.color.or(outer.color));
                }
                inner.groups.extend(outer.groups.iter().cloned());
                pending.push(inner);
            }
        }
        Ok(part)
    }

    /// The findings of the objects that are now in one part.
    fn relocate(&self, findings: &mut [Finding], is_kept: impl Fn(usize) -> Option<usize>) {
        for finding in findings {
            let place = self
                .places
                .get(&finding.object)
                .or(Some(&DAffine3::IDENTITY).filter(|_| finding.object == 0));
            match is_kept(finding.object) {
                Some(number) => finding.object = number,
                None => {
                    (finding.at, finding.object) = (
                        finding
                            .at
                            .zip(place)
                            .map(|(at, by)| by.transform_point3(at)),
                        0,
                    )
                }
            }
        }
    }
}

fn weights(monitor: &Monitor, product: &Product) -> Result<Vec<u64>> {
    let (mut weights, mut depths) = (Vec::<u64>::new(), Vec::new());
    for Object {
        name,
        bodies,
        placements,
        ..
    } in &product.objects
    {
        let (mut total, mut depth) = (
            1 + bodies
                .iter()
                .map(|body| weight(monitor, body))
                .sum::<Result<u64>>()?,
            0,
        );
        for at in placements
            .iter()
            .map(|placement| placement.object.wrapping_sub(1))
        {
            ensure!(
                at < weights.len(),
                "{name} places an object that does not come before it"
            );
            (total, depth) = (
                total.saturating_add(weights[at]),
                usize::max(depth, depths[at] + 1),
            );
        }
        ensure!(
            depth <= MAX_NESTING,
            "{name}: objects are placed in each other more than {MAX_NESTING} deep"
        );
        weights.push(total);
        depths.push(depth);
    }
    Ok(weights)
}

/// A placement that scales or mirrors gets a part of its own, and so do the bodies of an assembly.
/// Returns the objects that nothing places, each as one part.
pub fn regularize(monitor: &Monitor, product: &mut Product, explodes: bool) -> Result<Vec<Object>> {
    let mut exploder = Exploder {
        monitor,
        weights: weights(monitor, product)?,
        spent: 0,
        places: HashMap::new(),
    };
    let (given, report) = (std::mem::take(&mut product.objects), &mut product.report);
    let whole = given.len();
    // Many systems wrap a lone part in an assembly. It comes in as the part that it is.
    let mut lone = given.last();
    while let Some([only]) = lone
        .filter(|object| object.bodies.is_empty())
        .map(|object| &object.placements[..])
    {
        lone = given.get(only.object - 1);
    }
    let Some(lone) = lone else {
        return Ok(Vec::new());
    };
    let (placed, mut spares) = (
        BTreeSet::from_iter(
            given
                .iter()
                .flat_map(|object| &object.placements)
                .map(|placement| placement.object),
        ),
        Vec::new(),
    );
    for number in (1..whole).filter(|number| !placed.contains(number)) {
        match exploder.part(
            &given,
            &Placement::new(number, "", DAffine3::IDENTITY),
            report,
        ) {
            Ok(spare) => spares.push(spare),
            Err(fault) => report.add(Finding::new(
                Outcome::Skipped,
                &given[number - 1].name,
                0,
                fault,
            )),
        }
    }
    (exploder.spent, exploder.places) = (0, HashMap::new());
    if given[whole - 1].placements.is_empty() {
        exploder.relocate(&mut report.findings, |object| {
            (object == whole).then_some(0)
        });
        product.objects.extend(given.into_iter().last());
    } else if explodes || lone.placements.is_empty() {
        // What a file holds only once is no expansion.
        exploder.weights[whole - 1] = exploder.weights[whole - 1].saturating_sub(
            given
                .iter()
                .flat_map(|object| &object.bodies)
                .map(|body| weight(monitor, body))
                .sum::<Result<u64>>()?,
        );
        let mut part = exploder.part(
            &given,
            &Placement::new(whole, "", DAffine3::IDENTITY),
            report,
        )?;
        let named = if explodes { &given[whole - 1] } else { lone };
        let is_unmoved = exploder
            .places
            .values()
            .all(|place| place.abs_diff_eq(DAffine3::IDENTITY, 1e-9));
        part.name.clone_from(&named.name);
        part.claims = named.claims.clone();
        part.claims
            .retain(|name, _| is_unmoved || name != "centroid");
        exploder.relocate(&mut report.findings, |_| None);
        product.objects.push(part);
    } else {
        let (objects, mut numbers) = (&mut product.objects, Vec::new());
        for object in &given {
            let mut kept = object.clone();
            for placement in &mut kept.placements {
                if check_rigid(placement.place()).is_ok() {
                    placement.object = numbers[placement.object - 1];
                } else {
                    objects.push(exploder.part(&given, placement, report)?);
                    (placement.object, placement.transform) =
                        (objects.len(), DAffine3::IDENTITY.to_cols_array());
                }
            }
            if !kept.bodies.is_empty() && !kept.placements.is_empty() {
                objects.push(Object::new(
                    &kept.name,
                    std::mem::take(&mut kept.bodies),
                    Vec::new(),
                ));
                kept.placements
                    .insert(0, Placement::new(objects.len(), "", DAffine3::IDENTITY));
            }
            objects.push(kept);
            numbers.push(objects.len());
        }
        exploder.relocate(&mut report.findings, |object| {
            numbers.get(object.checked_sub(1)?).copied()
        });
    }
    Ok(spares)
}
