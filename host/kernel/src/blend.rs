//! Fillets and chamfers, and why one cannot be made.

use glam::DVec3;
use keryx_sdk::{Error, Result, Value, ensure, error};

use crate::bridge::ffi;
use crate::create::check_size;
use crate::face_bridge::ffi::{BlendRequest, swept_blend};
use crate::shape::indices;
use crate::{Dimension, Made, Shape, ShapeKind, Sub};

/// In the search for a size that fits: how often it is halved at most, and then how often the gap is.
const HALVINGS: usize = 6;
const REFINEMENTS: usize = 4;

pub enum Blend<'a> {
    Fillet(f64),
    /// The radii are evenly spaced along each chain of edges, from the end that is nearer the point.
    Variable(&'a [f64], DVec3),
    Chamfer(f64),
    /// The first distance is on the faces.
    Uneven([f64; 2], &'a [Sub]),
    /// The distance is on the faces, and the angle, in degrees, is from them.
    Angled {
        distance: f64,
        angle: f64,
        faces: &'a [Sub],
    },
}

/// A blend that cannot be made.
pub struct BlendFailure {
    pub error: Error,
    /// Those at fault, if that is known.
    pub edges: Vec<Sub>,
}

impl From<Error> for BlendFailure {
    fn from(error: Error) -> Self {
        Self {
            error,
            edges: Vec::new(),
        }
    }
}

/// Which routes an attempt takes.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Effort {
    /// The kernel's blend, and then exact tools along lines and circles.
    Quick,
    /// Tools that are marched along any edges.
    Marched,
    /// Tools along just the edges given, and none that continue them.
    Unpropagated,
}

fn two_digits(size: f64) -> f64 {
    format!("{size:.1e}").parse().unwrap_or(size)
}

impl Blend<'_> {
    /// What its largest size is called, and that size.
    fn size(&self) -> (&'static str, f64) {
        match *self {
            Self::Fillet(radius) => ("radius", radius),
            Self::Variable(radii, _) => ("radius", radii.iter().copied().fold(0.0, f64::max)),
            Self::Chamfer(distance) | Self::Angled { distance, .. } => ("distance", distance),
            Self::Uneven([first, second], _) => ("distance", first.max(second)),
        }
    }

    /// With all sizes in proportion.
    fn request(&self, edges: &[Sub], size: f64, effort: Effort) -> BlendRequest {
        let mut request = BlendRequest {
            edges: indices(edges),
            propagates: effort != Effort::Unpropagated,
            sweeps: effort != Effort::Marched,
            marches: effort != Effort::Quick,
            ..BlendRequest::default()
        };
        match *self {
            Self::Fillet(_) | Self::Variable(..) => request.radius = size,
            Self::Chamfer(_) => request.distances = [size; 2],
            Self::Uneven(distances, faces) => {
                request.distances = distances.map(|distance| distance * (size / self.size().1));
                request.first_on = indices(faces);
            }
            Self::Angled { angle, faces, .. } => {
                (request.distances, request.radians) = ([size; 2], angle.to_radians());
                request.first_on = indices(faces);
            }
        }
        request
    }

    /// `None` if there is no sharp edge among them.
    fn attempt(
        &self,
        shape: &Shape,
        edges: &[Sub],
        size: f64,
        effort: Effort,
    ) -> Result<Option<Made>> {
        let request = self.request(edges, size, effort);
        let variation = match *self {
            Self::Variable(radii, start) => {
                ensure!(
                    effort == Effort::Quick,
                    "it does not fit the faces beside the edge"
                );
                let factor = size / self.size().1;
                Some((
                    Vec::from_iter(radii.iter().map(|radius| radius * factor)),
                    start,
                ))
            }
            _ => None,
        };
        let outcome = shape.slow(format!("{:?}", (&request, &variation)), move |raw| {
            let BlendRequest {
                edges,
                radius,
                distances,
                radians,
                first_on,
                ..
            } = &request;
            let by_kernel = match variation {
                Some((radii, start)) => {
                    return ffi::variable_fillet(raw, edges, &radii, &start.into());
                }
                None if effort != Effort::Quick => return swept_blend(raw, &request),
                None if *radius > 0.0 => ffi::fillet(raw, edges, *radius),
                None => ffi::chamfer(raw, edges, *distances, *radians, first_on),
            };
            by_kernel.or_else(|why| swept_blend(raw, &request).map_err(|_| why))
        })?;
        match outcome {
            Ok(outcome) if outcome.shape.is_null() => Ok(None),
            outcome => Made::new(outcome).map(Some),
        }
    }

    /// An edge that fails alone; or else a few that fail together.
    fn culprits<'e>(&self, shape: &Shape, edges: &'e [Sub], effort: Effort) -> &'e [Sub] {
        let (first, second) = edges.split_at(edges.len() / 2);
        let fails = |half: &&[Sub]| {
            edges.len() > 1 && self.attempt(shape, half, self.size().1, effort).is_err()
        };
        [first, second]
            .into_iter()
            .find(fails)
            .map_or(edges, |half| self.culprits(shape, half, effort))
    }

    /// One that has been tried.
    fn size_that_fits(&self, shape: &Shape, edges: &[Sub], effort: Effort) -> Option<f64> {
        let fits = |&size: &f64| self.attempt(shape, edges, size, effort).is_ok();
        let most = shape
            .quick_bounds()
            .map_or(f64::INFINITY, |bounds| bounds.size().length())
            .min(self.size().1);
        let mut good = std::iter::successors(Some(most), |size| Some(two_digits(size / 2.0)))
            .skip(1)
            .take(HALVINGS)
            .find(fits)?;
        let mut bad = 2.0 * good;
        for _ in 0..REFINEMENTS {
            let between = two_digits(good.midpoint(bad));
            *if fits(&between) { &mut good } else { &mut bad } = between;
        }
        Some(good)
    }
}

impl Shape {
    pub(crate) fn check_blend(&self, edges: &[Sub], blend: &Blend) -> Result<()> {
        ensure!(
            self.kind() > ShapeKind::Wire,
            "the {} is a wire, not a solid or a sheet",
            "body"
        );
        ensure!(
            edges.iter().all(|edge| edge.dimension == Dimension::Edge),
            "only edges can be blended"
        );
        self.check_manifold()?;
        let (name, size) = blend.size();
        if let Blend::Variable(radii, _) = blend {
            ensure!(radii.len() >= 2, "radii: at least two are needed");
            radii
                .iter()
                .try_for_each(|&radius| check_size(name, radius).map(drop))?;
        }
        check_size(name, size).map(drop)
    }

    /// Without the search for what is at fault.
    pub(crate) fn blend_plainly(
        &self,
        edges: &[Sub],
        blend: &Blend,
        effort: Effort,
    ) -> Result<Made> {
        let made = blend.attempt(self, edges, blend.size().1, effort)?;
        made.ok_or_else(|| error!("edges: none of them is a sharp edge between two faces"))
    }

    /// Finds the edges at fault, and a size that fits.
    pub(crate) fn diagnosed(
        &self,
        why: Error,
        edges: &[Sub],
        blend: &Blend,
        effort: Effort,
    ) -> BlendFailure {
        if edges.iter().all(|&edge| self.is_convex(edge).is_none()) {
            return why.into();
        }
        let (name, size) = blend.size();
        let (why, size) = (self.explain(why), Value::from(size).plain());
        let culprits = blend.culprits(self, edges, effort);
        let middles = culprits
            .iter()
            .take(4)
            .filter_map(|&edge| self.edge_form(edge).ok());
        let places =
            Vec::from_iter(middles.map(|form| format!("({})", Value::from(form.middle).plain())));
        let place = match &places[..] {
            [only] => format!("it fails at the edge through {only}"),
            several => format!(
                "it fails between edges such as those through {}",
                several.join(", ")
            ),
        };
        let advice = match blend.size_that_fits(self, edges, effort) {
            Some(fitting) => format!("{fitting} would work"),
            None => "no smaller size was found to work".into(),
        };
        BlendFailure {
            error: error!("{name} {size} cannot be made here: {why}; {place}; {advice}"),
            edges: culprits.to_vec(),
        }
    }

    /// Each edge takes along those that continue it smoothly.
    pub fn blend(&self, edges: &[Sub], blend: &Blend) -> Result<Made> {
        self.check_blend(edges, blend)?;
        self.blend_plainly(edges, blend, Effort::Quick)
            .map_err(|why| self.diagnosed(why, edges, blend, Effort::Quick).error)
    }

    /// The edges where a face of one list meets a face of the other.
    pub(crate) fn edges_between(&self, first: &[Sub], second: &[Sub]) -> Vec<Sub> {
        let joins = |&edge: &Sub| {
            [first, second].iter().all(|side| {
                self.topology
                    .above(edge)
                    .iter()
                    .any(|face| side.contains(face))
            })
        };
        self.subs(Dimension::Edge).filter(joins).collect()
    }

    /// For each edge the larger of its faces, or else the smaller: where a chamfer's first distance is, if none is named.
    pub fn faces_by_size(&self, edges: &[Sub], larger: bool) -> Vec<Sub> {
        let face_of = |&edge: &Sub| {
            let mut faces = self.topology.above(edge).to_vec();
            faces.sort_by(|a, b| self.area(*a).total_cmp(&self.area(*b)));
            if larger {
                faces.last().copied()
            } else {
                faces.first().copied()
            }
        };
        edges.iter().filter_map(face_of).collect()
    }
}
