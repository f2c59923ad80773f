//! A parabola through three points, with a skirt on each side that dies away smoothly.

use glam::DVec3;

/// The places along a section: the outer end of a skirt, an end of the curve, the other end, and that of the other skirt.
pub type Stations = [f64; 4];

/// Through values at a negative place, at 0 and at a positive place.
pub fn parabola([from, to]: [f64; 2], [first, middle, last]: [DVec3; 3], x: f64) -> DVec3 {
    middle
        + ((first - middle) * (x - to) / from - (last - middle) * (x - from) / to) * x / (from - to)
}

/// How far apart the samples are from which a skirt takes its slope and bend, as a share of its width.
const STEP: f64 = 0.004;

pub struct Skirts {
    stations: Stations,
    /// At each end of the curve, the value and its first two derivatives outward, by the skirt's width.
    ends: [[DVec3; 3]; 2],
}

impl Skirts {
    /// Where the values are wanted.
    pub fn places([start, from, to, end]: Stations) -> Vec<f64> {
        let around = |(inner, outer): (f64, f64)| {
            [-1.0, 0.0, 1.0].map(|steps| inner + (outer - inner) * STEP * steps)
        };
        [(from, start), (to, end)].map(around).concat()
    }

    pub fn new(stations: Stations, values: &[DVec3]) -> Self {
        let end = |at: usize| {
            let (inner, own, outer) = (values[at], values[at + 1], values[at + 2]);
            [
                own,
                (outer - inner) / (2.0 * STEP),
                (outer + inner - 2.0 * own) / (STEP * STEP),
            ]
        };
        Self {
            stations,
            ends: [end(0), end(3)],
        }
    }

    pub fn end_values(&self) -> [DVec3; 2] {
        self.ends.map(|end| end[0])
    }

    /// Nothing between the ends of the curve. Value, slope and bend all reach zero at the outer ends.
    pub fn at(&self, x: f64) -> Option<DVec3> {
        let [start, from, to, end] = self.stations;
        let (t, [value, slope, bend]) = match x {
            x if x < from => ((x - from) / (start - from), self.ends[0]),
            x if x > to => ((x - to) / (end - to), self.ends[1]),
            _ => return None,
        };
        Some(
            (value * (1.0 + 3.0 * t + 6.0 * t * t)
                + slope * t * (1.0 + 3.0 * t)
                + bend * t * t / 2.0)
                * (1.0 - t).powi(3),
        )
    }
}
