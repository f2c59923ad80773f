//! The curves of the mesh, and the normal that the surface must have along each.

use glam::{DVec3, DVec4};
use keryx_sdk::product::Spline;

/// A rational cubic Bézier curve, in homogeneous coordinates.
#[derive(Clone, Copy)]
pub struct Curve(pub [DVec4; 4]);

fn projected(pole: DVec4) -> DVec3 {
    pole.truncate() / pole.w
}

impl Curve {
    pub fn cubic(poles: [DVec3; 4]) -> Self {
        Self(poles.map(|pole| pole.extend(1.0)))
    }

    /// With equal legs, and the cosine of half its turn as the weight, it is an arc of a circle.
    pub fn conic(from: DVec3, corner: DVec3, to: DVec3, weight: f64) -> Self {
        let (from, corner, to) = (
            from.extend(1.0),
            corner.extend(1.0) * weight,
            to.extend(1.0),
        );
        Self([
            from,
            from.lerp(corner, 2.0 / 3.0),
            to.lerp(corner, 2.0 / 3.0),
            to,
        ])
    }

    /// It leaves and arrives in given directions, and is all but an arc where they allow one.
    pub fn joining(from: DVec3, leaving: DVec3, to: DVec3, arriving: DVec3) -> Self {
        let chord = to - from;
        let handle =
            |way: DVec3| way * chord.length() / (1.5 * (1.0 + way.dot(chord.normalize()).max(0.0)));
        Self::cubic([from, from + handle(leaving), to - handle(arriving), to])
    }

    pub fn start(self) -> DVec3 {
        projected(self.0[0])
    }

    pub fn end(self) -> DVec3 {
        projected(self.0[3])
    }

    pub fn reversed(self) -> Self {
        let [a, b, c, d] = self.0;
        Self([d, c, b, a])
    }

    fn split(self, t: f64) -> [Self; 2] {
        let [a, b, c, d] = self.0;
        let (ab, bc, cd) = (a.lerp(b, t), b.lerp(c, t), c.lerp(d, t));
        let (before, after) = (ab.lerp(bc, t), bc.lerp(cd, t));
        let point = before.lerp(after, t);
        [Self([a, ab, before, point]), Self([point, after, cd, d])]
    }

    pub fn halves(self) -> [Self; 2] {
        self.split(0.5)
    }

    pub fn at(self, t: f64) -> DVec3 {
        self.split(t)[0].end()
    }

    pub fn velocity(self, t: f64) -> DVec3 {
        let [first, second] = self.split(t);
        let (point, change) = (first.0[3], (second.0[1] - first.0[2]) * 3.0);
        (change.truncate() - projected(point) * change.w) / point.w
    }

    pub fn spline(self) -> Spline {
        Spline {
            weights: self.0.map(|pole| pole.w).into(),
            ..Spline::bezier(self.0.map(projected).into(), &[0.0, 1.0])
        }
    }
}

#[derive(Clone, Copy)]
pub enum Field {
    /// That of a strip along an edge, which is ruled from this curve to the `far` one.
    Strip {
        axis: DVec3,
        far: Option<Curve>,
    },
    /// From one normal to another.
    Blend([DVec3; 2]),
    Flat(DVec3),
}

/// A curve with a patch on its left.
#[derive(Clone, Copy)]
pub struct Rim {
    pub curve: Curve,
    pub field: Field,
}

impl Rim {
    pub fn blending(curve: Curve, from: DVec3, to: DVec3) -> Self {
        Self {
            curve,
            field: Field::Blend([from, to]),
        }
    }

    pub fn normal(&self, t: f64) -> DVec3 {
        let tangent = self.curve.velocity(t);
        match self.field {
            Field::Strip { axis, far } => {
                let ruling = far
                    .map(|far| far.at(t) - self.curve.at(t))
                    .filter(|own| own.length() > super::TOUCHING);
                ruling.unwrap_or(axis).cross(tangent).normalize()
            }
            // What is blended is the way across, since that turns little even where the curve turns much.
            Field::Blend([from, to]) => {
                let across = |t, normal: DVec3| normal.cross(self.curve.velocity(t)).normalize();
                tangent
                    .cross(across(0.0, from).lerp(across(1.0, to), t))
                    .normalize()
            }
            Field::Flat(normal) => normal,
        }
    }

    pub fn halves(&self) -> [Self; 2] {
        let (curves, normals) = (self.curve.halves(), [0.0, 0.5, 1.0].map(|t| self.normal(t)));
        [0, 1].map(|half| match self.field {
            Field::Strip { axis, far } => Self {
                curve: curves[half],
                field: Field::Strip {
                    axis,
                    far: far.map(|far| far.halves()[half]),
                },
            },
            Field::Blend(_) => Self::blending(curves[half], normals[half], normals[half + 1]),
            field @ Field::Flat(_) => Self {
                curve: curves[half],
                field,
            },
        })
    }
}
