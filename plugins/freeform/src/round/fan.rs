//! The edges around a vertex, and the first stage: how far from each of them the rounding meets the faces.

use std::f64::consts::{PI, TAU};

use glam::DVec3;

/// An edge as it leaves a vertex, and the face on its left.
#[derive(Clone)]
pub struct Spoke {
    /// Negative if the vertex is its end.
    pub edge: i32,
    pub face: usize,
    pub direction: DVec3,
    pub length: f64,
    pub normal: DVec3,
    /// It stays sharp without one.
    pub radius: Option<f64>,
    pub has_priority: bool,
}

pub const RIGHT: usize = 0;
pub const LEFT: usize = 1;

/// Its spokes go counterclockwise, and each face has the position of the spoke on its right.
#[derive(Clone)]
pub struct Fan {
    pub vertex: usize,
    pub at: DVec3,
    pub spokes: Vec<Spoke>,
    /// For each spoke, how far its strip reaches into the face on each side.
    pub legs: Vec<[f64; 2]>,
}

impl Fan {
    pub fn new(vertex: usize, at: DVec3, spokes: Vec<Spoke>) -> Self {
        let mut fan = Self {
            vertex,
            at,
            spokes,
            legs: Vec::new(),
        };
        fan.legs = fan
            .all()
            .map(|own| [fan.leg(own, RIGHT), fan.leg(own, LEFT)])
            .collect();
        fan
    }

    /// With the paper's mean radii: each spoke gets one point, which sets the width of the strips on both sides of it.
    /// Those points are drawn toward one distance by `evenness`, and then scaled, but for those that a priority edge sets.
    pub fn averaged(&self, evenness: f64, scale: f64) -> Self {
        let sine = |face: usize| {
            if self.angle(face) < PI / 2.0 {
                self.angle(face).sin()
            } else {
                self.angle(face).sin().max(0.7)
            }
        };
        let wishes = |own: usize| {
            let asking = [RIGHT, LEFT]
                .map(|side| (side, self.beside(own, side)))
                .into_iter()
                .filter(|own| self.is_round(own.1));
            asking.map(move |(side, next)| {
                (
                    self.legs[next][1 - side] / sine(self.face(own, side)),
                    self.spokes[next].has_priority,
                )
            })
        };
        let mean = settled(self.all().flat_map(wishes).map(|wish| (wish.0, false)));
        let point = |own: usize| match settled(wishes(own)) {
            distance if wishes(own).any(|wish| wish.1) => distance,
            distance => scale * (distance + (mean - distance) * evenness),
        };
        let leg = |own, side| {
            if self.is_round(own) {
                point(self.beside(own, side)) * sine(self.face(own, side))
            } else {
                0.0
            }
        };
        Self {
            legs: self
                .all()
                .map(|own| [leg(own, RIGHT), leg(own, LEFT)])
                .collect(),
            ..self.clone()
        }
    }

    pub fn all(&self) -> std::ops::Range<usize> {
        0..self.spokes.len()
    }

    pub fn beside(&self, spoke: usize, side: usize) -> usize {
        (spoke
            + if side == LEFT {
                1
            } else {
                self.spokes.len() - 1
            })
            % self.spokes.len()
    }

    pub fn face(&self, spoke: usize, side: usize) -> usize {
        if side == LEFT {
            spoke
        } else {
            self.beside(spoke, RIGHT)
        }
    }

    pub fn is_round(&self, spoke: usize) -> bool {
        self.spokes[spoke].radius.is_some()
    }

    /// Between the normals on its two sides.
    pub fn turn(&self, spoke: usize) -> f64 {
        let [right, left] = [RIGHT, LEFT].map(|side| self.spokes[self.face(spoke, side)].normal);
        right.cross(left).length().atan2(right.dot(left))
    }

    /// Of a face at the vertex; more than π at an inside corner.
    pub fn angle(&self, face: usize) -> f64 {
        let (own, next) = (
            &self.spokes[face],
            self.spokes[self.beside(face, LEFT)].direction,
        );
        own.direction
            .cross(next)
            .dot(own.normal)
            .atan2(own.direction.dot(next))
            .rem_euclid(TAU)
    }

    /// Where two round edges both ask for a point on the edge between them, they get the mean, unless one has priority.
    /// The gentler of the two limits the change, since a large radius there means little width.
    fn leg(&self, spoke: usize, side: usize) -> f64 {
        let other = self.beside(self.beside(spoke, side), side);
        let ([own, rival], width) = ([spoke, other].map(|at| &self.spokes[at]), |at| {
            (self.turn(at) / 2.0).tan()
        });
        let Some(radius) = own.radius else { return 0.0 };
        let mean = rival.radius.map_or(radius, |theirs| {
            settled([(radius, own.has_priority), (theirs, rival.has_priority)])
        });
        radius * width(spoke) + (mean - radius) * width(spoke).min(width(other))
    }

    /// How far along a spoke its border in the face on one side meets that of the next.
    pub fn meeting(&self, spoke: usize, side: usize) -> f64 {
        let (angle, other) = (
            self.angle(self.face(spoke, side)),
            self.legs[self.beside(spoke, side)][1 - side],
        );
        let rise = other + self.legs[spoke][side] * angle.cos();
        if rise.abs() < 1e-9 {
            0.0
        } else {
            rise / angle.sin()
        }
    }

    /// The mean width of the strips' halves.
    pub fn size(&self) -> f64 {
        self.legs.as_flattened().iter().sum::<f64>()
            / (2 * self.all().filter(|&own| self.is_round(own)).count()) as f64
    }

    /// The least of a spoke that the corner takes. Borders that are all but parallel meet far off, and need not.
    pub fn need(&self, spoke: usize) -> f64 {
        let on = |side| match self.angle(self.face(spoke, side)) - PI {
            bend if bend.abs() < PI / 4.0 => {
                let widest =
                    self.legs[spoke][side].max(self.legs[self.beside(spoke, side)][1 - side]);
                self.meeting(spoke, side).min(2.0 * widest)
            }
            _ => self.meeting(spoke, side),
        };
        on(RIGHT).max(on(LEFT)).max(0.0)
    }

    /// In the face on one side of a spoke, square to that.
    pub fn sideways(&self, spoke: usize, side: usize) -> DVec3 {
        let leftward = self.spokes[self.face(spoke, side)]
            .normal
            .cross(self.spokes[spoke].direction);
        if side == LEFT { leftward } else { -leftward }
    }

    pub fn along(&self, spoke: usize, distance: f64) -> DVec3 {
        self.at + self.spokes[spoke].direction * distance
    }

    /// On the border of a spoke's strip.
    pub fn border(&self, spoke: usize, side: usize, distance: f64) -> DVec3 {
        self.along(spoke, distance) + self.sideways(spoke, side) * self.legs[spoke][side]
    }
}

/// The mean of the wishes that have priority, or if none has, of all.
pub fn settled(wishes: impl IntoIterator<Item = (f64, bool)>) -> f64 {
    let mut wishes = Vec::from_iter(wishes);
    if wishes.iter().any(|wish| wish.1) {
        wishes.retain(|wish| wish.1);
    }
    wishes.iter().map(|wish| wish.0).sum::<f64>() / wishes.len().max(1) as f64
}
