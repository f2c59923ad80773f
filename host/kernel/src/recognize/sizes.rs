//! The sizes that a dimension states: those of features of size, and those between features.

use glam::DVec3;
use keryx_sdk::{Result, bail, ensure, error};

use super::{PARALLEL, tidy};
use crate::face_bridge::ffi::SurfaceKind;
use crate::{Dimension, Shape, Sub};

/// Lengths that differ by less are one size.
const SAME: f64 = 1e-3;

pub struct Measured {
    /// In millimeters or degrees.
    pub value: f64,
    /// The ends of the size. For an angle, a point of each side.
    pub points: [DVec3; 2],
    /// An angle's vertex.
    pub vertex: Option<DVec3>,
    /// Of what is round.
    pub axis: Option<DVec3>,
    /// How many features have that size.
    pub count: usize,
}

/// What a dimension measures from.
#[derive(Clone, Copy)]
enum Derived {
    Point(DVec3),
    /// A point, and its direction.
    Line(DVec3, DVec3),
    /// A point, and its normal.
    Plane(DVec3, DVec3),
}

impl Derived {
    fn point(self) -> DVec3 {
        let (Self::Point(point) | Self::Line(point, _) | Self::Plane(point, _)) = self;
        point
    }
}

struct Round {
    center: DVec3,
    /// Zero for a sphere.
    axis: DVec3,
    radius: f64,
    on_it: DVec3,
}

impl Round {
    fn has_center_of(&self, other: &Self) -> bool {
        let offset = other.center - self.center;
        self.axis.cross(other.axis).length() < PARALLEL
            && (offset - self.axis * offset.dot(self.axis)).length() < SAME
    }
}

fn between(value: f64, points: [DVec3; 2]) -> Measured {
    Measured {
        value: tidy(value),
        points,
        vertex: None,
        axis: None,
        count: 1,
    }
}

impl Shape {
    fn round(&self, sub: Sub) -> Result<Option<Round>> {
        if sub.dimension == Dimension::Edge {
            let (geometry, form) = (self.geometry(sub)?, self.edge_form(sub)?);
            return Ok((geometry.radius > 0.0).then(|| Round {
                center: form.origin.into(),
                axis: geometry.direction.into(),
                radius: geometry.radius,
                on_it: form.middle.into(),
            }));
        }
        let form = self.form(sub);
        if form.ball_radius == 0.0 {
            return Ok(None);
        }
        let on_it = self.spot_on(sub)?;
        Ok(Some(Round {
            center: match form.kind {
                SurfaceKind::Cylinder => form.middle_of_axis(),
                _ => on_it - self.normal_of(sub, on_it)? * form.ball_radius,
            },
            axis: if form.kind == SurfaceKind::Cylinder {
                form.axis()
            } else {
                DVec3::ZERO
            },
            radius: form.ball_radius.abs(),
            on_it,
        }))
    }

    /// The two flat sides of a slot or a rib, if some faces have just one such pair. Its ends are passed over.
    fn opposed_sides(&self, subs: &[Sub]) -> Result<Option<[Derived; 2]>> {
        let is_flat = |sub: &Sub| {
            sub.dimension == Dimension::Face && self.form(*sub).kind == SurfaceKind::Plane
        };
        let flats = Vec::from_iter(subs.iter().copied().filter(is_flat));
        let Some(first) = flats.first().map(|&face| self.form(face)) else {
            return Ok(None);
        };
        let (near, far): (Vec<Sub>, Vec<Sub>) = flats
            .iter()
            .partition(|&&face| self.form(face).has_surface_of(&first));
        let is_parallel = |&face: &Sub| {
            self.form(face).is_plane_across(first.axis())
                && self.form(face).has_surface_of(&self.form(far[0]))
        };
        if far.is_empty() || !far.iter().all(is_parallel) {
            return Ok(None);
        }
        let plane = |faces: &[Sub]| {
            Ok::<_, keryx_sdk::Error>(Derived::Plane(
                self.joint_extent(faces)?.centroid.into(),
                first.axis(),
            ))
        };
        Ok(Some([plane(&near)?, plane(&far)?]))
    }

    /// The plane, the axis, the center plane or the center that some faces or edges stand for.
    fn derived(&self, subs: &[Sub]) -> Result<Derived> {
        let &[first, ..] = subs else {
            bail!("nothing is selected");
        };
        let centroid = DVec3::from(self.joint_extent(subs)?.centroid);
        if let Some([Derived::Plane(near, normal), far]) = self.opposed_sides(subs)? {
            return Ok(Derived::Plane(near.midpoint(far.point()), normal));
        }
        if first.dimension == Dimension::Edge {
            let geometry = self.geometry(first)?;
            return Ok(match self.round(first)? {
                Some(round) => Derived::Line(round.center, round.axis),
                None if geometry.name == "line" => {
                    Derived::Line(centroid, geometry.direction.into())
                }
                None => Derived::Point(centroid),
            });
        }
        let form = self.form(first);
        let is_on_axis = |&face: &Sub| {
            (self.form(face).middle_of_axis() - form.origin())
                .cross(form.axis())
                .length()
                < SAME
        };
        Ok(match form.kind {
            SurfaceKind::Plane
                if subs
                    .iter()
                    .all(|&face| self.form(face).has_surface_of(&form)) =>
            {
                Derived::Plane(centroid, form.axis())
            }
            SurfaceKind::Sphere => Derived::Point(form.origin()),
            SurfaceKind::Cylinder | SurfaceKind::Cone | SurfaceKind::Torus
                if subs.iter().all(is_on_axis) =>
            {
                Derived::Line(form.middle_of_axis(), form.axis())
            }
            _ => Derived::Point(centroid),
        })
    }

    /// Of round faces or edges, which must all have the same.
    pub fn radius_of(&self, subs: &[Sub]) -> Result<Measured> {
        let mut features: Vec<Round> = Vec::new();
        for &sub in subs {
            let round = self
                .round(sub)?
                .ok_or_else(|| error!("expected round faces or edges"))?;
            if !features.iter().any(|known| {
                known.has_center_of(&round) && (known.radius - round.radius).abs() < SAME
            }) {
                features.push(round);
            }
        }
        let first = features
            .first()
            .ok_or_else(|| error!("nothing is selected"))?;
        ensure!(
            features
                .iter()
                .all(|other| (other.radius - first.radius).abs() < SAME),
            "they are not all of one size"
        );
        let center = first.center + first.axis * (first.on_it - first.center).dot(first.axis);
        Ok(Measured {
            axis: first.axis.try_normalize(),
            count: features.len(),
            ..between(first.radius, [center, first.on_it])
        })
    }

    /// With nothing to measure to, it is the width between two parallel sides, or the length of an edge.
    pub fn distance_of(
        &self,
        from: &[Sub],
        to: &[Sub],
        direction: Option<DVec3>,
    ) -> Result<Measured> {
        let [first, second] = match (from, to) {
            (&[edge], []) if edge.dimension == Dimension::Edge => {
                let path = self.subset(from)?.shape;
                [
                    Derived::Point(path.curve_at(0.0)?.point),
                    Derived::Point(path.curve_at(1.0)?.point),
                ]
            }
            (_, []) => self.opposed_sides(from)?.ok_or_else(|| {
                error!("to must be given, unless the faces are two parallel sides")
            })?,
            _ => [self.derived(from)?, self.derived(to)?],
        };
        let offset = second.point() - first.point();
        let shortest = match (first, second) {
            (Derived::Plane(_, normal), Derived::Plane(_, other)) => {
                ensure!(
                    direction.is_some() || normal.cross(other).length() < 10.0 * PARALLEL,
                    "the faces are not parallel; give a direction, or use an angle"
                );
                normal
            }
            (Derived::Plane(_, normal), _) | (_, Derived::Plane(_, normal)) => normal,
            (Derived::Line(_, along), Derived::Line(_, other))
                if along.cross(other).length() > PARALLEL =>
            {
                along.cross(other)
            }
            (Derived::Line(_, along), _) | (_, Derived::Line(_, along)) => {
                offset.reject_from_normalized(along)
            }
            _ => offset,
        };
        let direction = direction.unwrap_or(shortest).normalize_or_zero();
        Ok(Measured {
            axis: Some(direction),
            ..between(offset.dot(direction).abs(), [first.point(), second.point()])
        })
    }

    /// Between two flat faces, it is the angle of the wedge or the notch that they make. A cone has its own.
    pub fn angle_of(&self, from: &[Sub], to: &[Sub]) -> Result<Measured> {
        let (first, second) = match (from, to) {
            ([cone, ..], [])
                if cone.dimension == Dimension::Face
                    && self.form(*cone).kind == SurfaceKind::Cone =>
            {
                let form = self.form(*cone);
                let ([low, high], across) = (form.meridian, DVec3::from(form.first_direction));
                let apex_height = low.height
                    - low.radius * (high.height - low.height) / (high.radius - low.radius);
                let side = |sign: f64| {
                    form.middle_of_axis() + across * sign * low.radius.midpoint(high.radius)
                };
                return Ok(angle_at(
                    form.origin() + form.axis() * apex_height,
                    [side(1.0), side(-1.0)],
                ));
            }
            (&[first, second], []) => (self.derived(&[first])?, self.derived(&[second])?),
            _ => (self.derived(from)?, self.derived(to)?),
        };
        let parallel =
            || error!("expected two flat faces, straight edges or axes that are not parallel");
        let normal = match (first, second) {
            (Derived::Plane(_, a), Derived::Plane(_, b))
            | (Derived::Line(_, a), Derived::Line(_, b)) => a.cross(b),
            (Derived::Plane(_, across), Derived::Line(_, along))
            | (Derived::Line(_, along), Derived::Plane(_, across)) => across
                .cross(along)
                .try_normalize()
                .unwrap_or(across.any_orthonormal_vector()),
            _ => DVec3::ZERO,
        };
        let normal = Some(normal)
            .filter(|normal| normal.length() > PARALLEL)
            .ok_or_else(parallel)?
            .normalize();
        // Both are seen as lines, in the plane through the first that is square to both.
        let [a, b] = [first, second].map(|side| match side {
            Derived::Plane(_, across) => across.cross(normal),
            Derived::Line(_, along) | Derived::Point(along) => along,
        });
        let points = [
            first.point(),
            second.point() - normal * (second.point() - first.point()).dot(normal),
        ];
        ensure!(a.cross(b).length() > PARALLEL, "{}", parallel());
        let vertex =
            points[0] + a * (points[1] - points[0]).cross(b).dot(normal) / a.cross(b).dot(normal);
        let away = |point: DVec3, along: DVec3| {
            if point.distance(vertex) > SAME {
                point
            } else {
                vertex + along
            }
        };
        Ok(angle_at(vertex, [away(points[0], a), away(points[1], b)]))
    }
}

fn angle_at(vertex: DVec3, points: [DVec3; 2]) -> Measured {
    let [first, second] = points.map(|point| point - vertex);
    Measured {
        vertex: Some(vertex),
        axis: first.cross(second).try_normalize(),
        ..between(
            first
                .cross(second)
                .length()
                .atan2(first.dot(second))
                .to_degrees(),
            points,
        )
    }
}
