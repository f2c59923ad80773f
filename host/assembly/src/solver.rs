//! Where a rigid body goes to meet its mates. What they leave free stays as it was.

use glam::{DAffine3, DQuat, DVec3};

/// An angle counts as it would at the end of an arm this long, so that a body is moved sooner than it is turned.
const ARM: f64 = 1000.0;
const DAMPING: f64 = 1e-9;
const CLOSE_ENOUGH: f64 = 1e-6;

/// Each end is a point and a direction: the first in the body's coordinates, and the second in the assembly's.
#[derive(Clone, Copy)]
pub struct Condition {
    pub own: [DVec3; 2],
    pub other: [DVec3; 2],
    /// Between two faces. With none, they are axes.
    pub gap: Option<f64>,
    pub flip: bool,
}

impl Condition {
    fn aim(&self, now: DVec3) -> DVec3 {
        let is_opposed = self.gap.is_some() || now.dot(self.other[1]) < -1e-9;
        if is_opposed == self.flip { self.other[1] } else { -self.other[1] }
    }

    /// Each equation's error, and how that changes with a turn about `pivot` and with a move.
    fn equations(&self, place: DAffine3, pivot: DVec3) -> Vec<(f64, [DVec3; 2])> {
        let (point, direction) = (place.transform_point3(self.own[0]), place.transform_vector3(self.own[1]));
        let along =
            |way: DVec3, gap: f64| ((point - self.other[0]).dot(way) - gap, [(point - pivot).cross(way) / ARM, way]);
        let lean = |way: DVec3, aim: DVec3| (ARM * (direction - aim).dot(way), [direction.cross(way), DVec3::ZERO]);
        let (first, second) = self.other[1].any_orthonormal_pair();
        match self.gap {
            Some(gap) => DVec3::AXES
                .map(|way| lean(way, self.aim(direction)))
                .into_iter()
                .chain([along(self.other[1], gap)])
                .collect(),
            None => [first, second].into_iter().flat_map(|way| [lean(way, DVec3::ZERO), along(way, 0.0)]).collect(),
        }
    }
}

/// Of a positive definite system, with the right-hand side last.
fn solved(mut rows: [[f64; 7]; 6]) -> [f64; 6] {
    for pivot in 0..6 {
        let source = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        for row in &mut rows {
            let factor = row[pivot];
            row.iter_mut().zip(source).for_each(|(entry, taken)| *entry -= factor * taken);
        }
        rows[pivot] = source;
    }
    rows.map(|row| row[6])
}

fn turned(place: DAffine3, pivot: DVec3, turn: DQuat) -> DAffine3 {
    DAffine3::from_rotation_translation(turn, pivot - turn * pivot) * place
}

fn refined(mut place: DAffine3, conditions: &[Condition]) -> Option<DAffine3> {
    let mut error = f64::INFINITY;
    for _ in 0..60 {
        let pivot = place.translation;
        let equations: Vec<_> = conditions.iter().flat_map(|condition| condition.equations(place, pivot)).collect();
        error = equations.iter().map(|(error, _)| error.abs()).fold(0.0, f64::max);
        if error < 1e-11 {
            break;
        }
        let mut rows: [[f64; 7]; 6] =
            std::array::from_fn(|at| std::array::from_fn(|other| if at == other { DAMPING } else { 0.0 }));
        for (error, [turn, shift]) in equations {
            let terms = [turn.x, turn.y, turn.z, shift.x, shift.y, shift.z, -error];
            for (row, factor) in rows.iter_mut().zip(terms) {
                row.iter_mut().zip(terms).for_each(|(entry, term)| *entry += factor * term);
            }
        }
        let step = solved(rows);
        let turn = DQuat::from_scaled_axis((DVec3::from_slice(&step) / ARM).clamp_length_max(0.5));
        place = DAffine3::from_translation(DVec3::from_slice(&step[3..])) * turned(place, pivot, turn);
    }
    (error < CLOSE_ENOUGH && place.is_finite()).then_some(place)
}

/// Nothing if they cannot all hold.
pub fn solve_pose(start: DAffine3, conditions: &[Condition]) -> Option<DAffine3> {
    let at = conditions.iter().position(|condition| condition.gap.is_some()).unwrap_or(0);
    let (first, pivot) = (conditions.get(at)?, start.translation);
    let now = start.transform_vector3(first.own[1]);
    let aim = first.aim(now);
    let upright = turned(start, pivot, DQuat::from_rotation_arc(now, aim));
    // An axis can lie either way round.
    let is_flipped = conditions.iter().enumerate().any(|(other, own)| other != at && own.gap.is_none() && own.flip);
    let twists = [0.0, 90.0, 270.0, 180.0_f64].map(|degrees| if is_flipped { degrees + 180.0 } else { degrees });
    twists
        .into_iter()
        .find_map(|twist| refined(turned(upright, pivot, DQuat::from_axis_angle(aim, twist.to_radians())), conditions))
}
