//! Fillets and chamfers, and why one cannot be made.

use glam::DVec3;
use keryx_sdk::{Error, Result, Value, bail, ensure, error};

use crate::bridge::ffi;
use crate::create::check_size;
use crate::face_bridge::ffi::swept_blend;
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
}

fn none_is_sharp() -> Error {
    error!("edges: none of them is a sharp edge between two faces")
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
            Self::Chamfer(distance) => ("distance", distance),
            Self::Uneven([first, second], _) => ("distance", first.max(second)),
        }
    }

    /// With all sizes in proportion. `None` if there is no sharp edge among them.
    fn attempt(&self, shape: &Shape, edges: &[Sub], size: f64) -> Result<Option<Made>> {
        let (edges, factor) = (indices(edges), size / self.size().1);
        let (sizes, start, faces) = match *self {
            Self::Variable(radii, start) => (
                radii.iter().map(|radius| radius * factor).collect(),
                Some(start),
                None,
            ),
            Self::Fillet(_) => (vec![size], None, None),
            Self::Chamfer(_) => (vec![size; 2], None, Some(Vec::new())),
            Self::Uneven(sizes, faces) => (
                sizes.map(|size| size * factor).into(),
                None,
                Some(indices(faces)),
            ),
        };
        let outcome = shape.slow(
            format!("{:?}", (&edges, &sizes, start, &faces)),
            move |raw| match (start, faces) {
                (Some(start), _) => ffi::variable_fillet(raw, &edges, &sizes, &start.into()),
                (_, Some(faces)) => {
                    ffi::chamfer(raw, &edges, sizes[0], sizes[1], &faces).or_else(|why| {
                        swept_blend(raw, &edges, 0.0, [sizes[0], sizes[1]], &faces).map_err(|_| why)
                    })
                }
                _ => ffi::fillet(raw, &edges, sizes[0]).or_else(|why| {
                    swept_blend(raw, &edges, sizes[0], [0.0; 2], &[]).map_err(|_| why)
                }),
            },
        )?;
        match outcome {
            Ok(outcome) if outcome.shape.is_null() => Ok(None),
            outcome => Made::new(outcome).map(Some),
        }
    }

    /// An edge that fails alone; or else a few that fail together.
    fn culprits<'e>(&self, shape: &Shape, edges: &'e [Sub]) -> &'e [Sub] {
        let (first, second) = edges.split_at(edges.len() / 2);
        let fails =
            |half: &&[Sub]| edges.len() > 1 && self.attempt(shape, half, self.size().1).is_err();
        [first, second]
            .into_iter()
            .find(fails)
            .map_or(edges, |half| self.culprits(shape, half))
    }

    /// One that has been tried.
    fn size_that_fits(&self, shape: &Shape, edges: &[Sub]) -> Option<f64> {
        let fits = |&size: &f64| self.attempt(shape, edges, size).is_ok();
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
    pub(crate) fn blend_plainly(&self, edges: &[Sub], blend: &Blend) -> Result<Made> {
        let made = blend.attempt(self, edges, blend.size().1)?;
        made.ok_or_else(none_is_sharp)
    }

    /// Each edge takes along those that continue it smoothly.
    pub fn blend(&self, edges: &[Sub], blend: &Blend) -> Result<Made> {
        self.check_blend(edges, blend)?;
        let (name, size) = blend.size();
        let why = match blend.attempt(self, edges, size) {
            Ok(made) => return made.ok_or_else(none_is_sharp),
            Err(why) => self.explain(why),
        };
        let (culprits, size) = (blend.culprits(self, edges), Value::from(size).plain());
        let places: Vec<String> = culprits
            .iter()
            .take(4)
            .map(|&edge| {
                Ok(format!(
                    "({})",
                    Value::from(self.edge_form(edge)?.middle).plain()
                ))
            })
            .collect::<Result<_>>()?;
        let place = match &places[..] {
            [only] => format!("it fails at the edge through {only}"),
            several => format!(
                "it fails between edges such as those through {}",
                several.join(", ")
            ),
        };
        let advice = match blend.size_that_fits(self, edges) {
            Some(fitting) => format!("{fitting} would work"),
            None => "no smaller size was found to work".into(),
        };
        bail!("{name} {size} cannot be made here: {why}; {place}; {advice}")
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
}
