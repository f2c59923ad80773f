//! A product as triangles, in the file's unit.

use glam::{DAffine3, DVec3};
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::Product;
use keryx_sdk::{Context, Host, Result, ShapeHandle, Value, args, bail, ensure, error};

use super::weld::Surface;

const MAX_TRIANGLES: usize = 40_000_000;
/// Of a body's diagonal.
const USUAL_SHARE: f64 = 1.0 / 2000.0;
/// Shares of the tolerance. The kernel's mesher may leave a gap at one setting and not at the next.
const ATTEMPTS: [f64; 3] = [1.0, 0.7, 0.4];

#[derive(Clone, Copy)]
pub struct Unit {
    pub name: &'static str,
    pub in_3mf: &'static str,
    millimeters: f64,
}

pub const UNITS: [Unit; 6] = [
    Unit { name: "mm", in_3mf: "millimeter", millimeters: 1.0 },
    Unit { name: "cm", in_3mf: "centimeter", millimeters: 10.0 },
    Unit { name: "m", in_3mf: "meter", millimeters: 1000.0 },
    Unit { name: "um", in_3mf: "micron", millimeters: 0.001 },
    Unit { name: "in", in_3mf: "inch", millimeters: 25.4 },
    Unit { name: "ft", in_3mf: "foot", millimeters: 304.8 },
];

pub struct Body {
    pub surface: Surface,
    pub is_solid: bool,
    /// How far it strays, if that is beyond the tolerance.
    excess: Option<f64>,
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
    let coarse: Mesh = host.call("geometry.mesh", args! { of: shape, tolerance: 1e6 })?;
    let points = coarse.points.chunks_exact(3).map(DVec3::from_slice);
    let bounds = points.map(|point| (point, point)).reduce(|(low, high), (point, _)| (low.min(point), high.max(point)));
    Ok(bounds.map_or(1e6, |(low, high)| low.distance(high) * USUAL_SHARE))
}

fn body(host: &Host, shape: ShapeHandle, unit: Unit, tolerance: Option<f64>) -> Result<Body> {
    let (mut leak, tolerance) = (Value::Nil, tolerance.map_or_else(|| usual_tolerance(host, shape), Ok)?);
    for share in ATTEMPTS {
        let mesh: Mesh = host.call("geometry.mesh", args! { of: shape, tolerance: share * tolerance })?;
        let surface = Surface::new(&mesh, unit.millimeters.recip());
        match surface.leak().filter(|_| mesh.solid) {
            Some(place) => leak = (place * unit.millimeters).into(),
            None => {
                return Ok(Body {
                    surface,
                    is_solid: mesh.solid,
                    excess: Some(mesh.deviation).filter(|&own| own > tolerance),
                });
            }
        }
    }
    bail!(
        "its triangles would not be watertight at ({}); it may have several cells, or touch itself there",
        leak.plain()
    )
}

impl Model {
    pub fn new(host: &Host, product: Product, file: &str, unit: &str, tolerance: Option<f64>) -> Result<Self> {
        let unit =
            UNITS.into_iter().find(|known| known.name == unit).ok_or_else(|| error!("there is no unit {unit}"))?;
        let mut objects: Vec<Object> = Vec::new();
        for object in product.objects {
            let (name, mut placements) = (object.name, Vec::new());
            let mut bodies: Vec<Body> = object
                .shapes
                .into_iter()
                .map(|shape| body(host, shape, unit, tolerance))
                .collect::<Result<_>>()
                .context(&name)?;
            if bodies.extract_if(.., |body| body.surface.triangles.is_empty()).count() > 0 {
                host.warn(&format!("{file}: the curves of {name} have no triangles, and were left out"))?;
            }
            if bodies.iter().any(|body| !body.is_solid) {
                host.warn(&format!("{file}: {name} has sheets, which are not watertight"))?;
            }
            if let Some(most) = bodies.iter().filter_map(|body| body.excess).reduce(f64::max) {
                host.warn(&format!(
                    "{file}: the triangles of {name} stray {most:.4} mm, which is beyond the tolerance"
                ))?;
            }
            let mut triangles = bodies.iter().map(|body| body.surface.triangles.len()).sum::<usize>();
            for placement in object.placements {
                let at = placement.object.wrapping_sub(1);
                let placed =
                    objects.get(at).ok_or_else(|| error!("{name} places an object that does not come before it"))?;
                let mut place = DAffine3::from_cols_array(&placement.transform);
                place.translation /= unit.millimeters;
                triangles = triangles.saturating_add(placed.triangles);
                placements.extend((placed.triangles > 0).then_some((at, place)));
            }
            objects.push(Object { name, bodies, placements, triangles });
        }
        ensure!(objects.last().is_some_and(|whole| whole.triangles > 0), "there are no faces to export");
        Ok(Self { objects, unit })
    }

    /// Each body once for each place where it appears, with the name of its part.
    pub fn instances(&self) -> Result<Vec<(&str, &Surface, DAffine3)>> {
        let whole = self.objects.len() - 1;
        ensure!(
            self.objects[whole].triangles <= MAX_TRIANGLES,
            "this format is limited to {MAX_TRIANGLES} triangles; use 3MF, or a wider tolerance"
        );
        let (mut found, mut pending) = (Vec::new(), vec![(whole, DAffine3::IDENTITY)]);
        while let Some((at, place)) = pending.pop() {
            let Object { name, bodies, placements, .. } = &self.objects[at];
            found.extend(bodies.iter().map(|body| (name.as_str(), &body.surface, place)));
            pending.extend(placements.iter().rev().map(|&(inner, own)| (inner, place * own)));
        }
        Ok(found)
    }
}

pub fn check_sharp(name: &str, surface: &Surface, place: DAffine3) -> Result<()> {
    ensure!(
        !surface.is_blurred(place),
        "{name} has details too fine for this format so far from the origin; use 3MF or OBJ"
    );
    Ok(())
}
