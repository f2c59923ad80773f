//! A product as triangles, in the file's unit.

use std::collections::{BTreeMap, HashMap};

use glam::DAffine3;
use keryx_geometry::Bounds;
use keryx_sdk::display::Color;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::{self, Finding, Outcome, Report};
use keryx_sdk::{Context, Error, Host, Result, ShapeHandle, Value, args, ensure, error};

use super::surface::Surface;
use crate::units::Unit;
use crate::writing::Writing;

pub const MAX_TRIANGLES: usize = 40_000_000;
/// Of a body's diagonal.
const USUAL_SHARE: f64 = 1.0 / 2000.0;
/// Shares of the tolerance. The kernel's mesher may leave a gap at one setting and not at the next.
const FINER: [f64; 2] = [0.7, 0.4];

pub struct Body {
    pub surface: Surface,
    pub is_solid: bool,
    color: Option<Color>,
    face_colors: HashMap<u32, Color>,
    /// How far it strays, if that is beyond the tolerance.
    excess: Option<f64>,
    /// What keeps a solid from being watertight.
    flaw: Option<Error>,
}

impl Body {
    /// The numbers of the triangles that have each color.
    pub fn coats(&self) -> BTreeMap<Option<[u8; 4]>, Vec<usize>> {
        let mut coats = BTreeMap::<_, Vec<usize>>::new();
        for at in 0..self.surface.mesh.triangles.len() {
            let own = self
                .surface
                .faces
                .get(at)
                .and_then(|face| self.face_colors.get(face));
            coats
                .entry(own.or(self.color.as_ref()).map(|color| color.0))
                .or_default()
                .push(at);
        }
        coats
    }
}

pub struct Object {
    pub name: String,
    pub bodies: Vec<Body>,
    /// Positions of earlier objects that have triangles.
    pub placements: Vec<(usize, DAffine3)>,
    /// With those of all its instances.
    pub triangles: usize,
}

/// The last object is the whole.
pub struct Model {
    pub objects: Vec<Object>,
    pub unit: Unit,
}

fn usual_tolerance(host: &Host, shape: ShapeHandle) -> Result<f64> {
    let coarse: Mesh = host.call(
        "geometry.mesh",
        args! { of: shape, tolerance: 1e6, partial: true },
    )?;
    Ok(Bounds::around(coarse.points.points())
        .non_empty()
        .map_or(1e6, |bounds| bounds.diagonal() * USUAL_SHARE))
}

/// The triangles of the first attempt, if no other is watertight.
fn of_shape(host: &Host, shape: ShapeHandle, unit: Unit, tolerance: Option<f64>) -> Result<Body> {
    let tolerance = tolerance.map_or_else(|| usual_tolerance(host, shape), Ok)?;
    let attempt = |share: f64| -> Result<Body> {
        let mesh: Mesh = host.call(
            "geometry.mesh",
            args! { of: shape, tolerance: share * tolerance, partial: true },
        )?;
        let surface = Surface::new(&mesh, unit.millimeters.recip());
        let is_partial = mesh.deviation.is_infinite();
        let flaw = surface.leak().filter(|_| mesh.solid || is_partial).map(|place| {
            let place = Value::from(place * unit.millimeters).plain();
            match (is_partial, surface.mesh.edges().is_closed()) {
                (true, _) => error!("one of its faces cannot be meshed, so its triangles leave a gap, as at ({place})"),
                (false, true) => error!("it touches itself at ({place}), where more than two triangles share a side"),
                (false, false) => error!("its triangles are not watertight at ({place}); it may have several cells"),
            }
        });
        Ok(Body {
            surface,
            is_solid: mesh.solid,
            color: None,
            face_colors: HashMap::new(),
            excess: Some(mesh.deviation).filter(|&deviation| deviation > tolerance && !is_partial),
            flaw,
        })
    };
    let first = attempt(1.0)?;
    if first.flaw.is_some() && !first.surface.mesh.edges().is_closed() {
        for share in FINER {
            let finer = attempt(share)?;
            if finer.flaw.is_none() {
                return Ok(finer);
            }
        }
    }
    Ok(first)
}

/// Unless it has no faces.
pub fn triangles(
    host: &Host,
    given: &product::Body,
    unit: Unit,
    tolerance: Option<f64>,
) -> Result<Option<Body>> {
    let body = match (given.shape, &given.mesh) {
        (Some(shape), _) => of_shape(host, shape, unit, tolerance)?,
        (None, Some(mesh)) => {
            let count = mesh.points.len() as u32 / 3;
            let stray = mesh
                .triangles
                .iter()
                .find(|corner| !(1..=count).contains(corner));
            ensure!(
                stray.is_none(),
                "triangles: there is no point {} among the {count}",
                stray.unwrap_or(&0)
            );
            Body {
                surface: Surface::faceted(mesh, unit.millimeters.recip()),
                is_solid: mesh.solid,
                color: None,
                face_colors: HashMap::new(),
                excess: None,
                flaw: None,
            }
        }
        (None, None) => return Ok(None),
    };
    let painted = given
        .face_colors
        .iter()
        .flat_map(|own| own.faces.iter().map(|&face| (face, own.color)));
    Ok(Some(Body {
        color: given.color,
        face_colors: painted.collect(),
        ..body
    })
    .filter(|body| !body.surface.mesh.triangles.is_empty()))
}

impl Model {
    pub fn new(host: &Host, given: &Writing, report: &mut Report) -> Result<Self> {
        let (unit, mut objects) = (given.unit()?, Vec::<Object>::new());
        for object in &given.product.objects {
            let (name, mut placements) = (object.name.clone(), Vec::new());
            let bodies = object
                .bodies
                .iter()
                .filter_map(|body| triangles(host, body, unit, given.tolerance).transpose());
            let bodies: Vec<Body> = bodies.collect::<Result<_>>().context(&name)?;
            if bodies.iter().any(|body| !body.is_solid) {
                report.add(Finding::new(
                    Outcome::Approximated,
                    &name,
                    0,
                    "it has sheets, which are not watertight",
                ));
            }
            for flaw in bodies.iter().filter_map(|body| body.flaw.as_ref()) {
                report.add(Finding::new(Outcome::Unrepaired, &name, 0, flaw));
            }
            if let Some(most) = bodies
                .iter()
                .filter_map(|body| body.excess)
                .reduce(f64::max)
            {
                let text =
                    format!("its triangles stray {most:.4} mm, which is beyond the tolerance");
                report.add(Finding::new(Outcome::Approximated, &name, 0, text));
            }
            let mut triangles = bodies
                .iter()
                .map(|body| body.surface.mesh.triangles.len())
                .sum::<usize>();
            report.count(Outcome::Written, "triangle", triangles);
            for placement in &object.placements {
                let (at, mut place) = (placement.object - 1, placement.place());
                let placed = &objects[at];
                place.translation /= unit.millimeters;
                triangles = triangles.saturating_add(placed.triangles);
                placements.extend((placed.triangles > 0).then_some((at, place)));
            }
            objects.push(Object {
                name,
                bodies,
                placements,
                triangles,
            });
        }
        ensure!(
            objects.last().is_some_and(|whole| whole.triangles > 0),
            "there are no faces to export"
        );
        Ok(Self { objects, unit })
    }

    /// Each body once for each place where it appears, with the name of its part.
    pub fn instances(&self) -> Result<Vec<(&str, &Body, DAffine3)>> {
        let whole = self.objects.len() - 1;
        ensure!(
            self.objects[whole].triangles <= MAX_TRIANGLES,
            "this format is limited to {MAX_TRIANGLES} triangles; use 3MF, or a wider tolerance"
        );
        let (mut found, mut pending) = (Vec::new(), vec![(whole, DAffine3::IDENTITY)]);
        while let Some((at, place)) = pending.pop() {
            let Object {
                name,
                bodies,
                placements,
                ..
            } = &self.objects[at];
            found.extend(bodies.iter().map(|body| (name.as_str(), body, place)));
            pending.extend(
                placements
                    .iter()
                    .rev()
                    .map(|&(inner, own)| (inner, place * own)),
            );
        }
        Ok(found)
    }
}

/// For the formats that have single precision.
pub fn report_blur(name: &str, surface: &Surface, place: DAffine3, report: &mut Report) {
    if surface.is_blurred(place) {
        let text = "it has details too fine for this format so far from the origin; use 3MF or OBJ";
        report.add(Finding::new(Outcome::Unrepaired, name, 0, text));
    }
}
