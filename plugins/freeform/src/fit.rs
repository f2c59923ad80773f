//! Quintic spline surfaces through the values of a function on a grid.

use glam::{DVec2, DVec3};
use keryx_sdk::boundary::Surface;

pub const DEGREE: usize = 5;

pub struct Basis {
    knots: Vec<f64>,
}

impl Basis {
    /// The inner knots may repeat.
    pub fn new(first: f64, inner: impl IntoIterator<Item = f64>, last: f64) -> Self {
        Self {
            knots: [first; DEGREE + 1]
                .into_iter()
                .chain(inner)
                .chain([last; DEGREE + 1])
                .collect(),
        }
    }

    fn count(&self) -> usize {
        self.knots.len() - DEGREE - 1
    }

    /// Where the function is wanted: Greville's points, which crowd toward the ends and so pin the slope there.
    pub fn sites(&self) -> Vec<f64> {
        let inner = self.knots[1..self.knots.len() - 1].windows(DEGREE);
        inner
            .map(|own| own[0] + own.iter().map(|knot| knot - own[0]).sum::<f64>() / DEGREE as f64)
            .collect()
    }

    /// Halfway between those, where the fit is worst.
    pub fn gaps(&self) -> Vec<f64> {
        self.sites()
            .array_windows()
            .map(|&[a, b]| f64::midpoint(a, b))
            .collect()
    }

    /// The first function that is not zero at a place, and the values from that one on.
    fn values(&self, at: f64) -> (usize, [f64; DEGREE + 1]) {
        let span = self
            .knots
            .partition_point(|&knot| knot <= at)
            .clamp(DEGREE + 1, self.count())
            - 1;
        let mut values = [0.0; DEGREE + 1];
        values[0] = 1.0;
        for degree in 1..=DEGREE {
            let mut carried = 0.0;
            for (step, value) in values[..degree].iter_mut().enumerate() {
                let (low, high) = (
                    self.knots[span + 1 + step - degree],
                    self.knots[span + 1 + step],
                );
                let share = *value / (high - low);
                (*value, carried) = (carried + (high - at) * share, (at - low) * share);
            }
            values[degree] = carried;
        }
        (span - DEGREE, values)
    }

    /// Turns rows of values at the sites into rows of poles. The matrix is banded and totally positive, so needs no pivots.
    fn solve(&self, rows: &mut [Vec<DVec3>]) {
        let count = self.count();
        let mut matrix = vec![vec![0.0; count]; count];
        for (row, site) in matrix.iter_mut().zip(self.sites()) {
            let (first, values) = self.values(site);
            row[first..=first + DEGREE].copy_from_slice(&values);
        }
        let downward = (0..count).flat_map(|pivot| {
            (pivot + 1..count.min(pivot + DEGREE + 1)).map(move |row| [pivot, row])
        });
        let upward = (0..count)
            .rev()
            .flat_map(|pivot| (pivot.saturating_sub(DEGREE)..pivot).map(move |row| [pivot, row]));
        for pair in downward.chain(upward) {
            if let (Ok([from, to]), Ok([known, values])) =
                (matrix.get_disjoint_mut(pair), rows.get_disjoint_mut(pair))
            {
                let factor = to[pair[0]] / from[pair[0]];
                to.iter_mut()
                    .zip(&*from)
                    .for_each(|(own, other)| *own -= factor * other);
                values
                    .iter_mut()
                    .zip(&*known)
                    .for_each(|(own, other)| *own -= factor * *other);
            }
        }
        for (at, row) in rows.iter_mut().enumerate() {
            row.iter_mut().for_each(|value| *value /= matrix[at][at]);
        }
    }
}

/// Every pair, with the second running fastest.
pub fn grid(first: &[f64], second: &[f64]) -> Vec<DVec2> {
    first
        .iter()
        .flat_map(|&u| second.iter().map(move |&v| DVec2::new(u, v)))
        .collect()
}

fn transposed(rows: &[Vec<DVec3>]) -> Vec<Vec<DVec3>> {
    (0..rows[0].len())
        .map(|column| rows.iter().map(|row| row[column]).collect())
        .collect()
}

pub struct Net {
    bases: [Basis; 2],
    poles: Vec<Vec<DVec3>>,
}

impl Net {
    /// The values are those on the grid of the sites.
    pub fn through(bases: [Basis; 2], values: &[DVec3]) -> Self {
        let mut rows: Vec<Vec<DVec3>> = values.chunks(bases[1].count()).map(Vec::from).collect();
        bases[0].solve(&mut rows);
        let mut columns = transposed(&rows);
        bases[1].solve(&mut columns);
        Self {
            poles: transposed(&columns),
            bases,
        }
    }

    pub fn at(&self, uv: DVec2) -> DVec3 {
        let ((row, across), (column, along)) =
            (self.bases[0].values(uv.x), self.bases[1].values(uv.y));
        let in_row = |poles: &Vec<DVec3>| {
            poles[column..]
                .iter()
                .zip(along)
                .map(|(pole, share)| pole * share)
                .sum::<DVec3>()
        };
        self.poles[row..]
            .iter()
            .zip(across)
            .map(|(poles, share)| in_row(poles) * share)
            .sum()
    }

    pub fn normal(&self, uv: DVec2) -> DVec3 {
        normal_of(|uv| self.at(uv), uv)
    }

    pub fn surface(self) -> Surface {
        let points = self
            .poles
            .iter()
            .flatten()
            .flat_map(|pole| pole.to_array())
            .collect();
        Surface {
            degrees: [DEGREE; 2],
            knots: self.bases.map(|basis| basis.knots),
            points,
            ..Surface::default()
        }
    }
}

/// Of a surface that runs on a little beyond the place.
pub fn normal_of(surface: impl Fn(DVec2) -> DVec3, uv: DVec2) -> DVec3 {
    let [du, dv] = DVec2::AXES.map(|axis| surface(uv + axis * 1e-5) - surface(uv - axis * 1e-5));
    du.cross(dv).normalize_or_zero()
}
