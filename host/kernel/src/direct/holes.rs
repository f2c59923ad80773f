//! Changing a recognized hole: its diameter, its depth, its place and its thread.

use std::collections::BTreeMap;
use std::ops::Range;
use std::rc::Rc;

use glam::{DAffine3, DVec3};
use keryx_sdk::{Context, Result, bail, ensure, error};

use super::Motion;
use crate::create::check_size;
use crate::face_bridge::ffi::Tweak;
use crate::hole::CLEARANCE;
use crate::recognize::{Cavity, Segment, SegmentKind};
use crate::repeat::Note;
use crate::{FoundHole, Hole, Made, Named, SMALLEST, Shape, Stamp, Step, Sub, Thread, bridge};

#[derive(Debug, Clone, Copy, Default)]
pub struct HoleChange {
    pub diameter: Option<f64>,
    pub depth: Option<f64>,
    pub through: bool,
    /// A point of the new axis.
    pub to: Option<DVec3>,
}

/// How much each segment of a cavity grows and sinks, and how the whole is then moved.
struct Reshaping {
    growth: Vec<f64>,
    /// The index of the first segment that sinks with the floor, and by how much.
    sinking: Option<(usize, f64)>,
    /// The segments whose starts sink with the shoulder of a seat, and by how much.
    seat_sinking: Option<(Range<usize>, f64)>,
    through: bool,
    transform: DAffine3,
}

impl Reshaping {
    fn moving(cavity: &Cavity, transform: DAffine3) -> Self {
        Self {
            growth: vec![0.0; cavity.segments.len()],
            sinking: None,
            seat_sinking: None,
            through: false,
            transform,
        }
    }

    /// The sizes are those of the bore, or of the seat that has the given radius. Fillets, small chamfers and the drill's
    /// point go with that wall, and the other walls keep their sizes.
    fn new(found: &FoundHole, change: HoleChange, seat_radius: Option<f64>) -> Result<Self> {
        let (cavity, hole) = (&found.cavity, &found.hole);
        let radius = seat_radius.unwrap_or(cavity.bore_radius());
        let shift = change.to.map_or(DVec3::ZERO, |to| {
            (to - hole.at).reject_from_normalized(hole.axis)
        });
        let mut reshaping = Self::moving(cavity, DAffine3::from_translation(shift));
        let last_wall = cavity
            .segments
            .iter()
            .rposition(|segment| segment.is_wall())
            .unwrap_or(0);
        if let Some(diameter) = change.diameter {
            let growth = check_size("diameter", diameter)? / 2.0 - radius;
            ensure!(
                seat_radius.is_none() || diameter > hole.diameter + SMALLEST,
                "diameter: a counterbore must be wider than its hole"
            );
            for (segment, its_growth) in cavity.segments.iter().zip(&mut reshaping.growth) {
                let [narrow, wide] =
                    [f64::min, f64::max].map(|pick| pick(segment.start.radius, segment.end.radius));
                let is_edge_break = (narrow - radius).abs() < 1e-3
                    && (segment.kind != SegmentKind::Cone || wide < 1.3 * radius);
                if is_edge_break || (wide - radius).abs() < 1e-3 {
                    *its_growth = growth;
                }
            }
        }
        reshaping.through = change.through && hole.depth.is_some();
        match (change.depth, hole.depth) {
            (Some(depth), _) if seat_radius.is_some() => {
                reshaping.seat_sinking =
                    Some(seat_sinking(found, radius, check_size("depth", depth)?)?)
            }
            (Some(depth), Some(now)) => {
                reshaping.sinking = Some((last_wall + 1, check_size("depth", depth)? - now))
            }
            (Some(depth), None) => {
                let length = found.details.profile[last_wall].depths[1];
                reshaping.sinking = Some((last_wall + 1, check_size("depth", depth)? - length));
            }
            (None, _) => {}
        }
        Ok(reshaping)
    }

    fn sunk(&self, segment: usize) -> f64 {
        let with_floor = self.sinking.filter(|&(first, _)| segment >= first);
        let with_seat = self
            .seat_sinking
            .as_ref()
            .filter(|(segments, _)| segments.contains(&segment));
        with_floor.map_or(0.0, |(_, depth)| depth) + with_seat.map_or(0.0, |(_, depth)| *depth)
    }

    fn tweak(&self, shape: &Shape, cavity: &Cavity) -> Tweak {
        let is_moved = self.transform != DAffine3::IDENTITY;
        let lowered = |depth: f64| self.transform * DAffine3::from_translation(cavity.axis * depth);
        let mut changes = Tweak::default();
        let mut add = |faces: &[Sub], offset: f64, depth: f64| {
            if is_moved || offset != 0.0 || depth != 0.0 {
                changes.moved.extend(faces.iter().map(|&face| {
                    let mut change = Motion::Rigid(lowered(depth)).of(face);
                    change.offset = offset;
                    change
                }));
            }
        };
        for (at, segment) in cavity.segments.iter().enumerate() {
            match segment.kind {
                SegmentKind::Cylinder => add(&segment.faces, -self.growth[at], 0.0),
                SegmentKind::Cone => add(
                    &segment.faces,
                    -self.growth[at] * (segment.whole_angle() / 2.0).to_radians().cos(),
                    self.sunk(at),
                ),
                SegmentKind::Round if segment.end.radius < SMALLEST => add(
                    &segment.faces,
                    -self.growth[at],
                    self.sunk(at) - self.growth[at],
                ),
                // It is rolled again.
                SegmentKind::Round => {}
            }
        }
        for &shoulder in &cavity.shoulders {
            let height = cavity.height_of(shape.form(shoulder).origin());
            let below = cavity
                .segments
                .iter()
                .position(|segment| segment.start.height > height - 1e-3);
            let sinks = below.filter(|_| self.seat_sinking.is_some());
            add(
                &[shoulder],
                0.0,
                sinks.map_or(0.0, |segment| self.sunk(segment)),
            );
        }
        add(&cavity.ends[1].floor, 0.0, self.sunk(cavity.segments.len()));
        changes
    }
}

/// The radius of the counterbore whose wall is picked, unless the bore is picked too.
fn picked_seat(cavity: &Cavity, faces: &[Sub]) -> Option<f64> {
    let is_picked =
        |wall: &&Segment| wall.is_wall() && wall.faces.iter().any(|face| faces.contains(face));
    let walls = cavity.segments.iter().filter(is_picked);
    let narrowest = walls.min_by(|a, b| a.start.radius.total_cmp(&b.start.radius))?;
    (!cavity.is_bore(narrowest)).then_some(narrowest.start.radius)
}

/// What must sink for the counterbore of a radius to have a depth. One at the far end grows toward the mouth.
fn seat_sinking(found: &FoundHole, radius: f64, depth: f64) -> Result<(Range<usize>, f64)> {
    let segments = &found.cavity.segments;
    let walls = Vec::from_iter((0..segments.len()).filter(|&at| segments[at].is_wall()));
    let is_seat = |wall: usize| (segments[wall].start.radius - radius).abs() < 1e-3;
    let depth_among = |steps: &[Step]| {
        Some(
            steps
                .iter()
                .find(|step| (step.diameter / 2.0 - radius).abs() < 1e-3)?
                .depth,
        )
    };
    let (near, far) = (
        depth_among(&found.hole.steps),
        depth_among(&found.details.far_steps),
    );
    for &[upper, lower] in walls.array_windows() {
        let narrows = segments[lower].start.radius < segments[upper].start.radius;
        match (near, far) {
            (Some(now), _) if is_seat(upper) && narrows => {
                return Ok((upper + 1..lower + 1, depth - now));
            }
            (_, Some(now)) if is_seat(lower) && !narrows => {
                return Ok((upper + 1..lower + 1, now - depth));
            }
            _ => {}
        }
    }
    bail!("depth: the picked wall has no floor")
}

impl Named {
    /// The corners of a turned tool for a hole without fillets, as radius and height, each with the faces that lead to it.
    /// It begins `before` the hole's mouth, and ends `beyond` an open end.
    fn drill_outline(
        &self,
        cavity: &Cavity,
        reshaping: &Reshaping,
        [before, beyond]: [f64; 2],
    ) -> Result<Vec<([f64; 2], Vec<Sub>)>> {
        let reach = self.shape.quick_bounds()?.reach(
            reshaping.transform.transform_point3(cavity.origin),
            reshaping.transform.transform_vector3(cavity.axis),
        );
        let is_blind =
            !reshaping.through && (cavity.ends[1].is_closed || reshaping.sinking.is_some());
        let last_wall = cavity
            .segments
            .iter()
            .rposition(|segment| segment.is_wall())
            .unwrap_or(0);
        let keeps_end = cavity.ends[1].is_closed == is_blind;
        let segments = &cavity.segments[..if keeps_end {
            cavity.segments.len()
        } else {
            last_wall + 1
        }];
        let mut corners: Vec<([f64; 2], Vec<Sub>)> = Vec::new();
        for (at, segment) in segments.iter().enumerate() {
            ensure!(
                segment.kind != SegmentKind::Round,
                "a fillet beside it would no longer fit"
            );
            let growth = reshaping.growth[at];
            let start = [
                segment.start.radius + growth,
                segment.start.height + reshaping.sunk(at),
            ];
            let mut end = [
                segment.end.radius + growth,
                segment.end.height + reshaping.sunk(at + 1),
            ];
            if segment.end.radius < 1e-3 {
                end = [
                    0.0,
                    start[1] + start[0] / (segment.whole_angle() / 2.0).to_radians().tan(),
                ];
            }
            let height_there = |corner: &[f64; 2]| {
                cavity
                    .shoulders
                    .iter()
                    .copied()
                    .filter(|&face| {
                        (cavity.height_of(self.shape.form(face).origin()) - corner[1]).abs() < 1e-3
                    })
                    .collect()
            };
            match corners.last_mut() {
                Some((last, _)) if (last[0] - start[0]).abs() < 1e-3 => {}
                // A seat that keeps its cone meets the new bore higher or lower.
                Some((last, _))
                    if segments[at - 1].kind == SegmentKind::Cone
                        && (segments[at - 1].end.radius - segment.start.radius).abs() < 1e-3 =>
                {
                    let slope = (segments[at - 1].end.height - segments[at - 1].start.height)
                        / (segments[at - 1].end.radius - segments[at - 1].start.radius);
                    *last = [start[0], last[1] + (start[0] - last[0]) * slope];
                }
                _ => corners.push((start, height_there(&[start[0], segment.start.height]))),
            }
            corners.push((end, segment.faces.clone()));
        }
        // Open ends are carried on into the air, as far as a slanted face needs.
        let overrun = |corner: [f64; 2], is_square: bool| if is_square { 0.0 } else { corner[0] };
        let first = corners[0].0;
        corners[0].1.clear();
        let lead = before + overrun(first, cavity.ends[0].is_square);
        if lead > 0.0 && segments[0].is_wall() {
            corners[0].0[1] -= lead;
        }
        let last = corners.len() - 1;
        if reshaping.through {
            corners[last].0[1] = reach.ahead + CLEARANCE;
        } else if !is_blind && segments[segments.len() - 1].is_wall() {
            corners[last].0[1] += beyond + overrun(corners[last].0, cavity.ends[1].is_square);
        }
        let [radius, bottom] = corners[last].0;
        if radius > 0.0 {
            corners.push(([0.0, bottom], cavity.ends[1].floor.clone()));
        }
        ensure!(
            corners
                .array_windows()
                .all(|[upper, lower]| lower.0[1] >= upper.0[1] - 1e-3 && upper.0[0] > 0.0),
            "each step of a hole must be narrower and deeper than the one before"
        );
        Ok(corners)
    }

    /// The tool, and the role of the face at its end.
    fn turned_drill(
        &self,
        cavity: &Cavity,
        reshaping: &Reshaping,
        overruns: [f64; 2],
        stamp: Stamp,
    ) -> Result<(Self, String)> {
        let corners = self.drill_outline(cavity, reshaping, overruns)?;
        let numbers = [0.0, corners[0].0[1]]
            .into_iter()
            .chain(corners.iter().flat_map(|(corner, _)| *corner));
        let mut made = Made::new(bridge::ffi::make_turned(
            &reshaping.transform.transform_point3(cavity.origin).into(),
            &reshaping.transform.transform_vector3(cavity.axis).into(),
            &Vec::from_iter(numbers),
        ))?;
        let mut names = Vec::new();
        for (at, (role, (_, faces))) in made.roles.iter_mut().zip(&corners).enumerate() {
            role.name = format!("drill{at}");
            names.push((
                role.sub,
                faces
                    .iter()
                    .flat_map(|&face| self.origins(face))
                    .copied()
                    .collect(),
            ));
        }
        let mut drill = Self::with_names(made, &[], names, stamp);
        drill.notes = self.notes.clone();
        Ok((drill, format!("drill{}", corners.len() - 1)))
    }

    /// A hole that only grows is cut again. Any other is filled first.
    fn redrilled_sharp(
        &self,
        found: &FoundHole,
        reshaping: &Reshaping,
        stamp: Stamp,
    ) -> Result<Self> {
        let cavity = &found.cavity;
        let only_grows = reshaping.transform == DAffine3::IDENTITY
            && reshaping.seat_sinking.is_none()
            && reshaping.growth.iter().all(|&growth| growth >= 0.0)
            && reshaping
                .sinking
                .is_none_or(|(_, depth)| depth >= 0.0 && cavity.ends[1].is_closed);
        let filled = match only_grows {
            true => None,
            false => Some(self.without_and_healed(&found.faces, stamp)?),
        };
        let stock = filled.as_ref().unwrap_or(self);
        let stays_through = found.hole.depth.is_none() && reshaping.sinking.is_none();
        let is_plain = stays_through && cavity.segments.len() == 1;
        let farthest = self.shape.quick_bounds()?.diagonal();
        let mut overruns = [0.0; 2];
        // An end of the drill shows where that is within the material. A through hole is carried on until it is out.
        let (result, is_open) = loop {
            let (drill, tip) = self.turned_drill(cavity, reshaping, overruns, stamp)?;
            let result = stock.combined_locally(false, &drill, stamp)?;
            let shows = |role: &str| !result.in_role(stamp, role).is_empty();
            let (is_buried, is_blind) = (shows("drill0"), stays_through && shows(&tip));
            if !(is_buried && is_plain || is_blind)
                || overruns.iter().any(|&overrun| overrun > farthest)
            {
                break (result, !is_buried && !is_blind);
            }
            for (overrun, is_short) in overruns.iter_mut().zip([is_buried && is_plain, is_blind]) {
                if is_short {
                    *overrun = 1.5 * *overrun + found.hole.diameter / 2.0;
                }
            }
        };
        let is_whole = result.shape.counts().solids == self.shape.counts().solids;
        ensure!(
            is_open && is_whole && !result.heirs(self, found.bore.iter().copied()).is_empty(),
            "it would leave the faces that it is on"
        );
        Ok(result)
    }

    fn reshaped(
        &self,
        found: &FoundHole,
        reshape: impl Fn(&FoundHole) -> Result<Reshaping>,
        stamp: Stamp,
    ) -> Result<Self> {
        let rounds = found
            .cavity
            .segments
            .iter()
            .filter(|segment| segment.kind == SegmentKind::Round);
        let fillets = Vec::from_iter(rounds.flat_map(|segment| segment.faces.iter().copied()));
        if fillets.is_empty() {
            return self.redrilled_sharp(found, &reshape(found)?, stamp);
        }
        let edit = |sharp: &Self| {
            let bore = sharp.heirs(self, found.bore.iter().copied());
            let found = bore
                .first()
                .and_then(|&face| sharp.hole_at(face))
                .ok_or_else(not_a_hole)?;
            sharp.redrilled_sharp(&found, &reshape(&found)?, stamp)
        };
        self.with_fillets_off(&fillets, &BTreeMap::new(), edit, stamp)
    }

    /// The route by booleans for faces that are the walls of holes, or whole holes.
    pub(super) fn with_holes_redrilled(
        &self,
        faces: &[Sub],
        motion: Motion,
        stamp: Stamp,
    ) -> Result<Self> {
        let mut holes = self.holes();
        holes.retain(|found| found.faces.iter().any(|face| faces.contains(face)));
        let are_in_holes = faces
            .iter()
            .all(|face| holes.iter().any(|found| found.faces.contains(face)));
        ensure!(are_in_holes, "the faces beside it cannot follow");
        let mut result = self.same()?;
        for before in holes {
            let picked = result.heirs(self, faces.iter().copied());
            let bore = result.heirs(self, before.bore);
            let found = bore
                .first()
                .and_then(|&face| result.hole_at(face))
                .ok_or_else(not_a_hole)?;
            let picked_radii = Vec::from_iter(
                picked
                    .iter()
                    .map(|&face| -result.shape.form(face).ball_radius),
            );
            let is_picked = |segment: &Segment| {
                picked_radii
                    .iter()
                    .any(|radius| (radius - segment.start.radius).abs() < 1e-3)
            };
            let reshape = |found: &FoundHole| {
                let cavity = &found.cavity;
                let mut walls = cavity.segments.iter().filter(|segment| segment.is_wall());
                match motion {
                    Motion::Rigid(transform) if walls.all(is_picked) => {
                        Ok(Reshaping::moving(cavity, transform))
                    }
                    Motion::Offset(distance)
                        if cavity
                            .segments
                            .iter()
                            .all(|segment| segment.is_wall() || segment.end.radius < 1e-3)
                            && picked_radii.iter().all(|&radius| radius > 0.0) =>
                    {
                        let mut reshaping = Reshaping::moving(cavity, DAffine3::IDENTITY);
                        for (segment, growth) in cavity.segments.iter().zip(&mut reshaping.growth) {
                            *growth = if is_picked(segment) { -distance } else { 0.0 };
                        }
                        Ok(reshaping)
                    }
                    _ => bail!("the faces beside it cannot follow"),
                }
            };
            result = result.reshaped(&found, reshape, stamp)?;
        }
        Ok(result)
    }

    /// The holes that some faces are of, each once.
    fn holes_of(&self, faces: &[Sub]) -> Result<Vec<FoundHole>> {
        let mut holes = self.holes();
        holes.retain(|found| found.faces.iter().any(|face| faces.contains(face)));
        match faces
            .iter()
            .all(|face| holes.iter().any(|found| found.faces.contains(face)))
        {
            true => Ok(holes),
            false => Err(not_a_hole()),
        }
    }

    /// Each face stands for its whole hole. The wall of a counterbore has the diameter and the depth changed for itself.
    pub fn with_holes_changed(
        &self,
        faces: &[Sub],
        change: HoleChange,
        stamp: Stamp,
    ) -> Result<Self> {
        let holes = self.holes_of(faces)?;
        ensure!(
            change.to.is_none() || holes.len() == 1,
            "to: only one hole can be put at a point"
        );
        ensure!(
            !change.through || change.depth.is_none(),
            "only one of depth and through can be given"
        );
        let mut changes = Tweak::default();
        let mut keeps_ends = true;
        for found in &holes {
            let reshaping = Reshaping::new(found, change, picked_seat(&found.cavity, faces))?;
            keeps_ends &=
                !reshaping.through && (reshaping.sinking.is_none() || found.hole.depth.is_some());
            changes
                .moved
                .extend(reshaping.tweak(&self.shape, &found.cavity).moved);
        }
        let tweaked = match keeps_ends {
            true => self.tweaked(super::Route::Tweak, changes, &BTreeMap::new(), None, stamp),
            false => Err(error!("the faces beside it cannot follow")),
        };
        let result = tweaked.or_else(|_| {
            let mut result = self.same()?;
            for before in &holes {
                let bore = result.heirs(self, before.bore.iter().copied());
                let found = bore
                    .first()
                    .and_then(|&face| result.hole_at(face))
                    .ok_or_else(not_a_hole)?;
                let seat_radius = picked_seat(&before.cavity, faces);
                result = result.reshaped(
                    &found,
                    |found| Reshaping::new(found, change, seat_radius),
                    stamp,
                )?;
            }
            Ok::<_, keryx_sdk::Error>(result)
        });
        result.context("the hole cannot be changed so")
    }

    /// Notes a thread on the holes that some faces are of. Its depth counts from their entry faces.
    pub(crate) fn with_holes_tapped(
        &self,
        faces: &[Sub],
        thread: &Thread,
        stamp: Stamp,
    ) -> Result<Self> {
        let mut result = self.same()?;
        for found in self.holes_of(faces)? {
            // From a little below the basic minor diameter, which is 1.083 pitches less, to where no thread is left.
            let least = thread.diameter - if thread.tapered { 2.2 } else { 1.3 } * thread.pitch;
            let bores = least..thread.diameter - 0.4 * thread.pitch;
            let is_drawn_at_major = (found.hole.diameter - thread.diameter).abs() < 1e-3;
            ensure!(
                bores.contains(&found.hole.diameter) || is_drawn_at_major && !thread.modeled,
                "thread: {} needs a bore of about {}, and this one is {}; change the hole's diameter first",
                thread.name,
                keryx_sdk::Value::from(thread.diameter - thread.pitch).plain(),
                keryx_sdk::Value::from(found.hole.diameter).plain()
            );
            let length = found
                .details
                .profile
                .iter()
                .map(|segment| segment.depths[1])
                .fold(0.0, f64::max);
            ensure!(
                thread
                    .depth
                    .is_none_or(|depth| depth <= found.hole.depth.unwrap_or(length) + 1e-6),
                "the thread cannot be deeper than the hole"
            );
            let hole = Hole {
                thread: Some(thread.clone()),
                ..found.hole
            };
            let name = stamp.derive("thread", &self.origins(found.bore[0])[..1]);
            let bore = result.heirs(self, found.bore);
            ensure!(!bore.is_empty(), "it would run over another face");
            result.declare(&bore, name, Note::Hole(Rc::new(hole.clone())), stamp);
            result = result.with_hole_grooved(bore[0], &hole, stamp)?;
        }
        Ok(result)
    }
}

fn not_a_hole() -> keryx_sdk::Error {
    error!("faces: expected a face of a round hole")
}
