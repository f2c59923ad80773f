//! Holes, as a machinist would describe them. Every size is measured; what a feature declared tells only the thread, and
//! the side from which a plain through hole was drilled.

use std::collections::BTreeMap;

use glam::{DAffine3, DVec3};
use serde::Serialize;

use super::cavity::{Cavity, Segment, SegmentKind};
use super::{PARALLEL, either_way, tidy};
use crate::repeat::Note;
use crate::{Countersink, Dimension, Hole, Named, Origin, SMALLEST, Step, Sub, Thread};

/// A cone at a mouth that widens it by less than this share is only a broken edge.
const LEAST_COUNTERSINK: f64 = 0.3;

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum EdgeBreak {
    /// Its width on the entry face, and its whole angle.
    Chamfer {
        size: f64,
        angle: f64,
    },
    Fillet {
        size: f64,
    },
}

/// One surface of a hole. Depths count from the entry face.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct ProfileSegment {
    pub kind: SegmentKind,
    pub depths: [f64; 2],
    pub diameters: [f64; 2],
}

/// What is known of a hole beyond what a feature can declare.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub struct HoleDetails {
    pub through: bool,
    /// Where the bore begins and ends.
    pub span: [f64; 2],
    pub edge_break: Option<EdgeBreak>,
    pub floor_radius: Option<f64>,
    /// As seen from the other end, with depths from there.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub far_steps: Vec<Step>,
    pub far_countersink: Option<Countersink>,
    pub far_edge_break: Option<EdgeBreak>,
    pub profile: Vec<ProfileSegment>,
    /// For a mesh, how far its facets stand inside its circles.
    pub sag: Option<f64>,
}

/// A hole as a body has it now.
pub struct FoundHole {
    pub hole: Hole,
    pub details: HoleDetails,
    pub maker: u64,
    pub bore: Vec<Sub>,
    /// With its seats, floor and broken edges.
    pub faces: Vec<Sub>,
    /// Its first end is the mouth.
    pub(crate) cavity: Cavity,
}

/// What lies between one end of a hole and its bore.
#[derive(Default)]
struct Mouth {
    steps: Vec<Step>,
    countersink: Option<Countersink>,
    edge_break: Option<EdgeBreak>,
}

impl Cavity {
    pub(crate) fn bore_radius(&self) -> f64 {
        let walls = self.segments.iter().filter(|segment| segment.is_wall());
        walls.fold(f64::INFINITY, |least, wall| least.min(wall.start.radius))
    }

    pub(crate) fn is_bore(&self, segment: &Segment) -> bool {
        segment.is_wall() && segment.start.radius < self.bore_radius() + 1e-3
    }

    pub(crate) fn bore(&self) -> Vec<Sub> {
        let walls = self.segments.iter().filter(|segment| self.is_bore(segment));
        walls.flat_map(|wall| wall.faces.iter().copied()).collect()
    }

    fn entry(&self) -> f64 {
        self.ends[0].entry.unwrap_or(self.segments[0].start.height)
    }

    /// How wide it is at its first end, as the widest wall before the bore and then the mouth.
    fn flare(&self) -> [i64; 2] {
        let seats = self
            .segments
            .iter()
            .take_while(|segment| !self.is_bore(segment));
        let widest = seats
            .filter(|segment| segment.is_wall())
            .fold(0.0, |most, wall| wall.start.radius.max(most));
        [widest, self.segments[0].start.radius].map(|radius| (radius * 1e3).round() as i64)
    }

    /// The depth of a wall's floor: a fillet there is within it, and a drill's point below.
    fn floor_below(&self, wall: usize) -> f64 {
        let is_flat_after = |at: usize| match self.segments.get(at + 1) {
            Some(next) => next.start.radius < self.segments[at].end.radius - 1e-3,
            None => !self.ends[1].floor.is_empty(),
        };
        match self.segments.get(wall + 1) {
            Some(next)
                if next.narrows()
                    && !is_flat_after(wall)
                    && (next.kind == SegmentKind::Round && next.ball_radius < 0.0
                        || is_flat_after(wall + 1)) =>
            {
                next.end.height
            }
            _ => self.segments[wall].end.height,
        }
    }

    fn mouth(&self, entry: f64, is_countersunk: Option<bool>) -> Mouth {
        let mut mouth = Mouth::default();
        let mut narrowest = f64::INFINITY;
        let seats = self
            .segments
            .iter()
            .take_while(|segment| !self.is_bore(segment));
        for (at, segment) in seats.enumerate() {
            let width = segment.start.radius - segment.end.radius;
            match segment.kind {
                // A wall that is wider than one before it is a groove.
                SegmentKind::Cylinder if segment.start.radius < narrowest - SMALLEST => {
                    narrowest = segment.start.radius;
                    mouth.steps.push(Step {
                        diameter: tidy(2.0 * narrowest),
                        depth: tidy(self.floor_below(at) - entry),
                    });
                }
                SegmentKind::Cone if narrowest.is_infinite() && segment.narrows() => {
                    let angle = tidy(segment.whole_angle());
                    // Where a cone comes out of a slanted face, its size is that on the axis's level.
                    let rise = (segment.end.height - entry.max(segment.start.height))
                        / (segment.end.height - segment.start.height);
                    let size = width * rise.max(0.0);
                    if is_countersunk.unwrap_or(size > LEAST_COUNTERSINK * segment.end.radius) {
                        let diameter = tidy(2.0 * (segment.end.radius + size));
                        mouth.countersink = Some(Countersink { diameter, angle });
                    } else {
                        mouth.edge_break = Some(EdgeBreak::Chamfer {
                            size: tidy(size),
                            angle,
                        });
                    }
                }
                SegmentKind::Round if at == 0 && segment.ball_radius > 0.0 => {
                    mouth.edge_break = Some(EdgeBreak::Fillet {
                        size: tidy(segment.ball_radius),
                    });
                }
                _ => {}
            }
        }
        mouth
    }

    /// With its mouth first: the open end, or else the one that it was drilled from, or else the wider.
    fn mouth_first(&self, declared: Option<&Hole>) -> Self {
        let reversed = self.reversed();
        let rank = |cavity: &Self| {
            let is_declared = declared.is_some_and(|hole| hole.axis.dot(cavity.axis) > 0.0);
            (
                !cavity.ends[0].is_closed,
                is_declared,
                cavity.flare(),
                either_way(cavity.axis) == cavity.axis,
            )
        };
        if rank(&reversed) > rank(self) {
            reversed
        } else {
            self.clone()
        }
    }

    fn described(self, declared: Option<&Hole>, maker: u64) -> FoundHole {
        // On a slanted or curved face, the designer's point says best where the depth counts from.
        let declared_entry = declared
            .filter(|hole| !self.ends[0].is_square && hole.axis.dot(self.axis) > 0.0)
            .map(|hole| self.height_of(hole.at));
        let entry = declared_entry.unwrap_or(self.entry());
        let through = !self.ends[1].is_closed;
        let mouth = self.mouth(entry, declared.map(|hole| hole.countersink.is_some()));
        let reversed = self.reversed();
        let far = match through {
            true => reversed.mouth(reversed.entry(), None),
            false => Mouth::default(),
        };
        let walls = Vec::from_iter(self.segments.iter().filter(|segment| self.is_bore(segment)));
        let span = [walls[0].start, walls[walls.len() - 1].end].map(|end| tidy(end.height - entry));
        let last_wall = self
            .segments
            .iter()
            .rposition(Segment::is_wall)
            .unwrap_or(0);
        let bottom = &self.segments[last_wall + 1..];
        let is_point = |segment: &&Segment| segment.kind == SegmentKind::Cone && segment.narrows();
        let is_floor_fillet =
            |segment: &&Segment| segment.kind == SegmentKind::Round && segment.ball_radius < 0.0;
        let diameter = tidy(2.0 * self.bore_radius());
        let hole = Hole {
            at: (self.origin + self.axis * entry).map(tidy),
            axis: self
                .axis
                .map(|part| if part.abs() < 1e-12 { 0.0 } else { part }),
            diameter,
            depth: (!through).then(|| tidy(self.floor_below(last_wall) - entry)),
            tip: bottom
                .last()
                .filter(|last| is_point(last) && self.ends[1].floor.is_empty())
                .map(|point| tidy(point.whole_angle())),
            steps: mouth.steps,
            countersink: mouth.countersink,
            thread: declared.and_then(|hole| self.thread_of(hole, entry)),
        };
        let profile = self.segments.iter().map(|segment| ProfileSegment {
            kind: segment.kind,
            depths: [segment.start, segment.end].map(|end| tidy(end.height - entry)),
            diameters: [segment.start, segment.end].map(|end| tidy(2.0 * end.radius)),
        });
        let details = HoleDetails {
            through,
            span,
            edge_break: mouth.edge_break,
            floor_radius: bottom
                .iter()
                .find(is_floor_fillet)
                .map(|round| tidy(-round.ball_radius)),
            far_steps: far.steps,
            far_countersink: far.countersink,
            far_edge_break: far.edge_break,
            profile: profile.collect(),
            sag: Some(self.sag).filter(|&sag| sag > 0.0),
        };
        FoundHole {
            hole,
            details,
            maker,
            bore: self.bore(),
            faces: self.faces(),
            cavity: self,
        }
    }

    /// It ends where it did, even if the entry face has moved. A bore of another size can no longer be tapped for it.
    fn thread_of(&self, declared: &Hole, entry: f64) -> Option<Thread> {
        let mut thread = declared.thread.clone()?;
        if (declared.diameter - 2.0 * self.bore_radius()).abs() > 1e-3 {
            return None;
        }
        if let Some(depth) = &mut thread.depth {
            *depth = tidy(self.height_of(declared.at + declared.axis * *depth) - entry);
        }
        thread
            .depth
            .is_none_or(|depth| depth > 0.0)
            .then_some(thread)
    }
}

impl FoundHole {
    /// Its sizes as they are in an instance, which can only have been moved, turned or mirrored.
    pub fn placed(mut self, transform: DAffine3) -> Self {
        self.hole = self.hole.moved(transform);
        self
    }
}

impl Named {
    /// For each face that was drilled as a bore, the latest declaration.
    fn declarations(&self) -> BTreeMap<Sub, (Origin, &Hole)> {
        let mut declared = BTreeMap::new();
        for (origin, note) in &self.notes {
            if let Note::Hole(hole) = note {
                let faces = self.bearers(Dimension::Face, &[*origin]).into_iter();
                declared.extend(faces.map(|face| (face, (*origin, &**hole))));
            }
        }
        declared
    }

    /// Those that were declared come first, in the order of their features; then the others, by where they are.
    pub fn holes(&self) -> Vec<FoundHole> {
        let declarations = self.declarations();
        let mut drilled = BTreeMap::<Origin, (&Hole, Vec<Cavity>)>::new();
        let mut others = Vec::new();
        for cavity in self
            .shape
            .cavities(&Vec::from_iter(declarations.keys().copied()))
        {
            let bore = cavity.bore();
            let is_along = |(_, hole): &&(Origin, &Hole)| {
                hole.axis.normalize_or_zero().cross(cavity.axis).length() < PARALLEL
            };
            match bore
                .iter()
                .filter_map(|face| declarations.get(face))
                .filter(is_along)
                .max_by_key(|(origin, _)| *origin)
            {
                Some(&(origin, hole)) => drilled
                    .entry(origin)
                    .or_insert((hole, Vec::new()))
                    .1
                    .push(cavity.clone()),
                None if cavity.ends.iter().all(|end| end.is_closed) => {}
                None => others.push(
                    cavity
                        .mouth_first(None)
                        .described(None, self.origins(bore[0])[0].maker),
                ),
            }
        }
        let mut found = Vec::new();
        for (origin, (hole, pieces)) in drilled {
            for whole in joined(pieces, hole.axis) {
                found.push(
                    whole
                        .mouth_first(Some(hole))
                        .described(Some(hole), origin.maker),
                );
            }
        }
        let place = |found: &FoundHole| {
            found
                .hole
                .at
                .to_array()
                .map(|part| (part / SMALLEST).round() as i64)
        };
        found.sort_by_key(|found| (found.maker, place(found)));
        others.sort_by_key(place);
        found.extend(others);
        found
    }

    /// The hole that has a face.
    pub fn hole_at(&self, face: Sub) -> Option<FoundHole> {
        self.holes()
            .into_iter()
            .find(|found| found.faces.contains(&face))
    }
}

/// What one drill has made in several walls is one hole.
fn joined(pieces: Vec<Cavity>, direction: DVec3) -> Vec<Cavity> {
    let turned = |piece: Cavity| {
        if piece.axis.dot(direction) < 0.0 {
            piece.reversed()
        } else {
            piece
        }
    };
    let mut pieces = Vec::from_iter(pieces.into_iter().map(turned));
    let start = |piece: &Cavity| piece.origin.dot(piece.axis) + piece.segments[0].start.height;
    pieces.sort_by(|a, b| start(a).total_cmp(&start(b)));
    let mut wholes: Vec<Cavity> = Vec::new();
    for piece in pieces {
        let is_in_line =
            |whole: &&mut Cavity| (piece.origin - whole.origin).cross(whole.axis).length() < 1e-3;
        match wholes.iter_mut().find(is_in_line) {
            Some(whole) => whole.continued_by(&piece),
            None => wholes.push(piece),
        }
    }
    wholes
}
