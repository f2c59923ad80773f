//! The pose of one rigid body that meets its mates, by Gauss-Newton on its six degrees of freedom (DOF).
//!
//! Each step solves (JᵀJ + λI) δ = −Jᵀr. The damping λ leaves what the mates do not fix as it was.

use glam::{DAffine3, DQuat, DVec3};

/// An angle counts as it would at the end of an arm this long, so that a body is moved sooner than it is turned.
const ARM: f64 = 1000.0;
const DAMPING: f64 = 1e-9;
const MAX_ITERATIONS: usize = 60;
/// In radians.
const MAX_TURN_PER_STEP: f64 = 0.5;
const CONVERGED: f64 = 1e-11;
const CLOSE_ENOUGH: f64 = 1e-6;

/// A point with a plane's normal, or with an axis.
#[derive(Clone, Copy)]
pub struct Axis {
    pub point: DVec3,
    pub direction: DVec3,
}

impl Axis {
    pub fn moved(self, pose: DAffine3) -> Self {
        Self {
            point: pose.transform_point3(self.point),
            direction: pose.transform_vector3(self.direction),
        }
    }
}

#[derive(Clone, Copy)]
pub struct Condition {
    /// In the body's coordinates.
    pub moving: Axis,
    /// In the assembly's.
    pub fixed: Axis,
    /// Between two faces. With none, they are axes.
    pub gap: Option<f64>,
    pub flip: bool,
}

/// One row of r and J.
struct Equation {
    residual: f64,
    by_turn: DVec3,
    by_shift: DVec3,
}

impl Condition {
    /// Where the moving direction has to point, if it points along `current` now.
    fn aim(&self, current: DVec3) -> DVec3 {
        let is_opposed = self.gap.is_some() || current.dot(self.fixed.direction) < -1e-9;
        if is_opposed == self.flip {
            self.fixed.direction
        } else {
            -self.fixed.direction
        }
    }

    /// Turns are about the body's origin.
    fn equations(&self, pose: DAffine3) -> Vec<Equation> {
        let Axis { point, direction } = self.moving.moved(pose);
        let distance_along = |along: DVec3, gap: f64| Equation {
            residual: (point - self.fixed.point).dot(along) - gap,
            by_turn: (point - pose.translation).cross(along) / ARM,
            by_shift: along,
        };
        let tilt_toward = |toward: DVec3, aim: DVec3| Equation {
            residual: ARM * (direction - aim).dot(toward),
            by_turn: direction.cross(toward),
            by_shift: DVec3::ZERO,
        };
        let mut equations = Vec::new();
        if let Some(gap) = self.gap {
            equations.extend(DVec3::AXES.map(|axis| tilt_toward(axis, self.aim(direction))));
            equations.push(distance_along(self.fixed.direction, gap));
        } else {
            let (first, second) = self.fixed.direction.any_orthonormal_pair();
            for across in [first, second] {
                equations.extend([
                    tilt_toward(across, DVec3::ZERO),
                    distance_along(across, 0.0),
                ]);
            }
        }
        equations
    }
}

/// Gauss-Jordan elimination of the damped normal equations, which are positive definite and need no pivoting.
fn least_squares_step(equations: &[Equation]) -> [f64; 6] {
    let mut rows = [[0.0; 7]; 6];
    for (dof, row) in rows.iter_mut().enumerate() {
        row[dof] = DAMPING;
    }
    for &Equation {
        residual,
        by_turn,
        by_shift,
    } in equations
    {
        let terms = [
            by_turn.x, by_turn.y, by_turn.z, by_shift.x, by_shift.y, by_shift.z, -residual,
        ];
        for (row, factor) in rows.iter_mut().zip(terms) {
            add_multiple(row, factor, terms);
        }
    }
    for pivot in 0..6 {
        let normalized = rows[pivot].map(|entry| entry / rows[pivot][pivot]);
        for row in &mut rows {
            add_multiple(row, -row[pivot], normalized);
        }
        rows[pivot] = normalized;
    }
    rows.map(|row| row[6])
}

fn add_multiple(row: &mut [f64; 7], factor: f64, other: [f64; 7]) {
    for (entry, term) in row.iter_mut().zip(other) {
        *entry += factor * term;
    }
}

/// About the body's origin.
fn turned(pose: DAffine3, turn: DQuat) -> DAffine3 {
    DAffine3::from_rotation_translation(turn, pose.translation - turn * pose.translation) * pose
}

fn refined(mut pose: DAffine3, conditions: &[Condition]) -> Option<DAffine3> {
    let mut largest_residual = f64::INFINITY;
    for _ in 0..MAX_ITERATIONS {
        let equations: Vec<Equation> = conditions
            .iter()
            .flat_map(|condition| condition.equations(pose))
            .collect();
        largest_residual = equations
            .iter()
            .map(|equation| equation.residual.abs())
            .fold(0.0, f64::max);
        if largest_residual < CONVERGED {
            break;
        }
        let step = least_squares_step(&equations);
        let turn = (DVec3::from_slice(&step[..3]) / ARM).clamp_length_max(MAX_TURN_PER_STEP);
        let shift = DVec3::from_slice(&step[3..]);
        pose = DAffine3::from_translation(shift) * turned(pose, DQuat::from_scaled_axis(turn));
    }
    (largest_residual < CLOSE_ENOUGH && pose.is_finite()).then_some(pose)
}

/// Nothing if they cannot all hold.
pub fn solve_pose(start: DAffine3, conditions: &[Condition]) -> Option<DAffine3> {
    // It starts with one condition's direction already right, since the iteration cannot leave the opposite one.
    let leading = conditions
        .iter()
        .position(|condition| condition.gap.is_some())
        .unwrap_or(0);
    let leader = conditions.get(leading)?;
    let current = start.transform_vector3(leader.moving.direction);
    let aim = leader.aim(current);
    let aligned = turned(start, DQuat::from_rotation_arc(current, aim));

    // An axis can lie either way round.
    let mut others = conditions
        .iter()
        .enumerate()
        .filter(|&(at, _)| at != leading);
    let is_flipped = others.any(|(_, condition)| condition.gap.is_none() && condition.flip);
    let first_twist = if is_flipped { 180.0 } else { 0.0 };
    [0.0, 90.0, 270.0, 180.0_f64]
        .into_iter()
        .find_map(|degrees| {
            let twist = DQuat::from_axis_angle(aim, (first_twist + degrees).to_radians());
            refined(turned(aligned, twist), conditions)
        })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn faces(moving: DVec3, fixed: DVec3, gap: f64) -> Condition {
        let through_origin = |direction| Axis {
            point: DVec3::ZERO,
            direction,
        };
        Condition {
            moving: through_origin(moving),
            fixed: through_origin(fixed),
            gap: Some(gap),
            flip: false,
        }
    }

    #[test]
    fn what_a_mate_leaves_free_stays() {
        let start = DAffine3::from_rotation_translation(
            DQuat::from_rotation_z(0.3),
            DVec3::new(5.0, 7.0, 50.0),
        );
        let pose = solve_pose(start, &[faces(-DVec3::Z, DVec3::Z, 2.0)]).unwrap();
        assert!(pose.abs_diff_eq(
            DAffine3 {
                translation: DVec3::new(5.0, 7.0, 2.0),
                ..start
            },
            1e-9
        ));
    }

    #[test]
    fn three_faces_find_the_corner_from_any_start() {
        let mut random = fastrand::Rng::with_seed(2);
        let corner = DVec3::AXES.map(|axis| faces(-axis, axis, 1.0));
        for _ in 0..100 {
            let mut vector =
                |size: f64| DVec3::from_array([(); 3].map(|()| (random.f64() - 0.5) * size));
            let start = DAffine3::from_rotation_translation(
                DQuat::from_scaled_axis(vector(6.0)),
                vector(200.0),
            );
            assert!(
                solve_pose(start, &corner)
                    .unwrap()
                    .abs_diff_eq(DAffine3::from_translation(DVec3::ONE), 1e-6)
            );
        }
    }

    #[test]
    fn two_gaps_for_one_face_cannot_hold() {
        let conditions = [1.0, 2.0].map(|gap| faces(-DVec3::Z, DVec3::Z, gap));
        assert!(solve_pose(DAffine3::IDENTITY, &conditions).is_none());
    }
}
