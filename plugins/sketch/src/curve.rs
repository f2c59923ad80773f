//! Lines, arcs and splines in the plane, and where they meet.

use std::f64::consts::TAU;

use glam::DVec2;

/// Places nearer than this, in millimeters, are one.
pub const SAME: f64 = 1e-6;
/// How far a spline may stray from a curve that it stands in for.
pub const FIT_TOLERANCE: f64 = 1e-3;
const MAX_FIT_SPANS: usize = 512;
const CHORDS_PER_SPAN: usize = 12;

/// A place on one is `t`, from 0 to 1.
#[derive(Debug, Clone, PartialEq)]
pub enum Curve {
    Line(DVec2, DVec2),
    /// Counterclockwise, in radians.
    Arc {
        center: DVec2,
        radius: f64,
        start: f64,
        sweep: f64,
    },
    /// The poles of cubic Bézier curves that run end to end.
    Spline(Vec<DVec2>),
}

/// The endless line or the whole circle that a curve lies on.
#[derive(Debug, Clone, Copy)]
pub enum Track {
    Line { through: DVec2, way: DVec2 },
    Circle { center: DVec2, radius: f64 },
}

impl Track {
    /// To the left of its course.
    pub fn offset(self, distance: f64) -> Option<Self> {
        match self {
            Self::Line { through, way } => Some(Self::Line {
                through: through + way.perp() * distance,
                way,
            }),
            Self::Circle { center, radius } => (radius - distance > SAME).then_some(Self::Circle {
                center,
                radius: radius - distance,
            }),
        }
    }

    pub fn foot(self, of: DVec2) -> DVec2 {
        match self {
            Self::Line { through, way } => through + way * way.dot(of - through),
            Self::Circle { center, radius } => {
                center + (of - center).normalize_or(DVec2::X) * radius
            }
        }
    }

    /// Where they touch, there is one point.
    pub fn meet(self, other: Self) -> Vec<DVec2> {
        let chord = |foot: DVec2, way: DVec2, center: DVec2, radius: f64| match radius
            - foot.distance(center)
        {
            depth if depth < -SAME => Vec::new(),
            depth if depth < 1e-9 => vec![foot],
            depth => [-1.0, 1.0]
                .map(|side| foot + way * side * (depth * (2.0 * radius - depth)).sqrt())
                .into(),
        };
        match (self, other) {
            (
                Self::Line { through, way },
                Self::Line {
                    through: there,
                    way: across,
                },
            ) if way.perp_dot(across).abs() > 1e-9 => {
                vec![through + way * (there - through).perp_dot(across) / way.perp_dot(across)]
            }
            (line @ Self::Line { way, .. }, Self::Circle { center, radius })
            | (Self::Circle { center, radius }, line @ Self::Line { way, .. }) => {
                chord(line.foot(center), way, center, radius)
            }
            (
                Self::Circle { center, radius },
                Self::Circle {
                    center: there,
                    radius: far,
                },
            ) if center.distance(there) > SAME => {
                let (way, gap) = (there - center).normalize_and_length();
                chord(
                    center + way * (gap + (radius * radius - far * far) / gap) / 2.0,
                    way.perp(),
                    center,
                    radius,
                )
            }
            _ => Vec::new(),
        }
    }

    pub fn meet_near(self, other: Self, near: DVec2) -> Option<DVec2> {
        self.meet(other)
            .into_iter()
            .min_by(|a, b| a.distance(near).total_cmp(&b.distance(near)))
    }
}

/// The slopes of the spline through some points that has no jump in curvature, by the length of its chords.
fn slopes(points: &[DVec2], closed: bool, ends: [Option<DVec2>; 2]) -> Vec<DVec2> {
    let count = points.len();
    let chord = |from: usize| {
        let span = points[(from + 1) % count] - points[from % count];
        (span / span.length().max(1e-9), span.length().max(1e-9))
    };
    let mut slopes = vec![chord(0).0; count];
    // Each sweep at least halves the error. A free end is part of a parabola.
    for _ in 0..60 {
        for at in 0..count {
            let ((before, near), (after, far)) = (chord(at + count - 1), chord(at));
            slopes[at] = match at {
                0 if !closed => ends[0].unwrap_or(2.0 * after - slopes[1]),
                last if !closed && last == count - 1 => {
                    ends[1].unwrap_or(2.0 * before - slopes[at - 1])
                }
                _ => {
                    let (earlier, later) =
                        (slopes[(at + count - 1) % count], slopes[(at + 1) % count]);
                    (far * (3.0 * before - earlier) + near * (3.0 * after - later))
                        / (2.0 * (near + far))
                }
            };
        }
    }
    slopes
}

impl Curve {
    pub fn arc(center: DVec2, from: DVec2, to: DVec2) -> Self {
        let (start, sweep) = (
            (from - center).to_angle(),
            ((to - center).to_angle() - (from - center).to_angle()).rem_euclid(TAU),
        );
        Self::Arc {
            center,
            radius: center.distance(from),
            start,
            sweep: if from.distance(to) < SAME { 0.0 } else { sweep },
        }
    }

    pub fn circle(center: DVec2, radius: f64) -> Self {
        Self::Arc {
            center,
            radius,
            start: 0.0,
            sweep: TAU,
        }
    }

    /// From its center and the ends of two conjugate half axes. It is within 1e-10 of its size.
    pub fn ellipse(center: DVec2, ends: [DVec2; 2]) -> Self {
        const SPANS: u32 = 48;
        let [first, second] = ends.map(|end| end - center);
        let (step, place) = (TAU / f64::from(SPANS), |unit: DVec2| {
            center + first * unit.x + second * unit.y
        });
        let handle = 4.0 / 3.0 * (step / 4.0).tan();
        let mut poles = vec![place(DVec2::X)];
        for span in 0..SPANS {
            let [from, to] =
                [span, (span + 1) % SPANS].map(|joint| DVec2::from_angle(step * f64::from(joint)));
            poles.extend([from + from.perp() * handle, to - to.perp() * handle, to].map(place));
        }
        Self::Spline(poles)
    }

    /// The center of the arc through three points, and whether it runs counterclockwise.
    pub fn center_of(from: DVec2, through: DVec2, to: DVec2) -> Option<(DVec2, bool)> {
        let between = |a: DVec2, b: DVec2| {
            Some(Track::Line {
                through: a.midpoint(b),
                way: (b - a).try_normalize()?.perp(),
            })
        };
        let center = between(from, through)?.meet(between(through, to)?).pop()?;
        Some((center, (through - from).perp_dot(to - through) > 0.0))
    }

    /// Through at least two points, and at each end along a unit vector if one is given.
    pub fn spline(points: &[DVec2], closed: bool, ends: [Option<DVec2>; 2]) -> Self {
        let (slopes, count, mut poles) =
            (slopes(points, closed, ends), points.len(), vec![points[0]]);
        for (from, to) in (0..count - usize::from(!closed)).map(|from| (from, (from + 1) % count)) {
            let third = points[from].distance(points[to]) / 3.0;
            poles.extend([
                points[from] + slopes[from] * third,
                points[to] - slopes[to] * third,
                points[to],
            ]);
        }
        Self::Spline(poles)
    }

    /// Points through which a spline follows a course from 0 to 1, if a fair number of them will do.
    pub fn fit<E>(
        closed: bool,
        course: impl Fn(f64) -> Result<DVec2, E>,
    ) -> Result<Option<Vec<DVec2>>, E> {
        let mut places: Vec<f64> = (0..=4).map(|at| f64::from(at) / 4.0).collect();
        while places.len() <= MAX_FIT_SPANS {
            let points = places[..places.len() - usize::from(closed)]
                .iter()
                .map(|&t| course(t))
                .collect::<Result<Vec<_>, E>>()?;
            let Self::Spline(poles) = Self::spline(&points, closed, [None; 2]) else {
                break;
            };
            let mut finer = vec![0.0];
            for (&[from, to], span) in places.array_windows().zip(poles.windows(4).step_by(3)) {
                let (span, mut strays) = (Self::Spline(span.to_vec()), false);
                for share in [0.25, 0.5, 0.75] {
                    strays |=
                        span.distance(course(from + (to - from) * share)?) > 0.8 * FIT_TOLERANCE;
                }
                finer.extend(strays.then_some(from.midpoint(to)).into_iter().chain([to]));
            }
            if finer.len() == std::mem::replace(&mut places, finer.clone()).len() {
                return Ok(Some(points));
            }
        }
        Ok(None)
    }

    pub fn is_closed(&self) -> bool {
        match self {
            Self::Line(..) => false,
            Self::Arc { sweep, .. } => *sweep == TAU,
            Self::Spline(poles) => poles.first() == poles.last(),
        }
    }

    pub fn track(&self) -> Option<Track> {
        match *self {
            Self::Line(from, to) => Some(Track::Line {
                through: from,
                way: (to - from).try_normalize()?,
            }),
            Self::Arc { center, radius, .. } => Some(Track::Circle { center, radius }),
            Self::Spline(_) => None,
        }
    }

    /// The point, and the derivative by `t`.
    fn sample(&self, t: f64) -> (DVec2, DVec2) {
        match *self {
            Self::Line(from, to) => (from.lerp(to, t), to - from),
            Self::Arc {
                center,
                radius,
                start,
                sweep,
            } => {
                let spoke = DVec2::from_angle(start + sweep * t) * radius;
                (center + spoke, spoke.perp() * sweep)
            }
            Self::Spline(ref poles) => {
                let spans = (poles.len() / 3) as f64;
                let span = (t * spans).floor().clamp(0.0, spans - 1.0);
                let (span_poles, u) = (&poles[3 * span as usize..], t * spans - span);
                let [a, b, c] = [0, 1, 2].map(|at| span_poles[at].lerp(span_poles[at + 1], u));
                let (from, to) = (a.lerp(b, u), b.lerp(c, u));
                (from.lerp(to, u), (to - from) * 3.0 * spans)
            }
        }
    }

    pub fn at(&self, t: f64) -> DVec2 {
        self.sample(t).0
    }

    pub fn way(&self, t: f64) -> DVec2 {
        self.sample(t).1.normalize_or(DVec2::X)
    }

    fn chords(&self) -> usize {
        match self {
            Self::Line(..) => 1,
            Self::Arc { sweep, .. } => (sweep / TAU * 96.0) as usize + 2,
            Self::Spline(poles) => poles.len() / 3 * CHORDS_PER_SPAN,
        }
    }

    pub fn polyline(&self, from: f64, to: f64) -> Vec<DVec2> {
        let (chords, wraps) = (self.chords(), self.is_closed());
        let places = (0..=chords).map(|at| from + (to - from) * at as f64 / chords as f64);
        places
            .map(|t| self.at(if wraps { t.rem_euclid(1.0) } else { t }))
            .collect()
    }

    pub fn length(&self) -> f64 {
        let steps = if matches!(self, Self::Spline(_)) {
            8 * self.chords()
        } else {
            1
        };
        (0..steps)
            .map(|at| self.sample((at as f64 + 0.5) / steps as f64).1.length())
            .sum::<f64>()
            / steps as f64
    }

    /// The place on it that is nearest a point.
    pub fn nearest(&self, to: DVec2) -> f64 {
        match *self {
            Self::Line(from, end) => ((to - from).dot(end - from)
                / from.distance_squared(end).max(1e-300))
            .clamp(0.0, 1.0),
            Self::Arc {
                center,
                start,
                sweep,
                ..
            } => {
                let gap = (TAU - sweep) / 2.0;
                ((((to - center).to_angle() - start + gap).rem_euclid(TAU) - gap)
                    / sweep.max(1e-300))
                .clamp(0.0, 1.0)
            }
            Self::Spline(_) => {
                let chords = self.chords() as f64;
                let places = (0..self.chords()).map(|at| (at as f64 + 0.5) / chords);
                let rough = places
                    .map(|t| (self.at(t).distance(to), t))
                    .min_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(0.0, |(_, t)| t);
                (0..12).fold(rough, |t, _| {
                    let (point, slope) = self.sample(t);
                    (t + ((to - point).dot(slope) / slope.length_squared().max(1e-300))
                        .clamp(-1.0 / chords, 1.0 / chords))
                    .clamp(0.0, 1.0)
                })
            }
        }
    }

    pub fn distance(&self, to: DVec2) -> f64 {
        self.at(self.nearest(to)).distance(to)
    }

    /// The points that two curves share, unless they run along each other.
    pub fn crossings(&self, other: &Self) -> Vec<DVec2> {
        let mut found = match self.track().zip(other.track()) {
            Some((track, theirs)) => track.meet(theirs),
            None => {
                let chords = |curve: &Self| {
                    curve
                        .polyline(0.0, 1.0)
                        .array_windows()
                        .map(|&[a, b]| Self::Line(a, b))
                        .collect::<Vec<_>>()
                };
                let theirs = chords(other);
                let meet = |a: &Self, b: &Self| {
                    a.track().zip(b.track()).and_then(|_| a.crossings(b).pop())
                };
                let rough = chords(self)
                    .into_iter()
                    .flat_map(|ours| theirs.iter().filter_map(move |chord| meet(&ours, chord)));
                rough
                    .map(|point| {
                        (0..8).fold(point, |point, _| {
                            self.tangent(point)
                                .meet_near(other.tangent(point), point)
                                .unwrap_or(point)
                        })
                    })
                    .collect()
            }
        };
        found.extend(
            [self, other]
                .into_iter()
                .filter(|curve| !curve.is_closed())
                .flat_map(|curve| [curve.at(0.0), curve.at(1.0)]),
        );
        found.retain(|&point| {
            self.distance(point) < 10.0 * SAME && other.distance(point) < 10.0 * SAME
        });
        found
    }

    fn tangent(&self, near: DVec2) -> Track {
        let t = self.nearest(near);
        Track::Line {
            through: self.at(t),
            way: self.way(t),
        }
    }

    /// On a closed curve, `to` may be beyond 1.
    pub fn part(&self, from: f64, to: f64) -> Self {
        match *self {
            Self::Line(..) => Self::Line(self.at(from), self.at(to)),
            Self::Arc {
                center,
                radius,
                start,
                sweep,
            } => Self::Arc {
                center,
                radius,
                start: start + sweep * from,
                sweep: sweep * (to - from),
            },
            Self::Spline(ref all) => {
                let (spans, mut poles) = (all.len() / 3, vec![self.at(from)]);
                for span in (from * spans as f64) as usize..(to * spans as f64).ceil() as usize {
                    let piece = Self::Spline(all[3 * (span % spans)..][..4].to_vec());
                    let [start, end] =
                        [from, to].map(|t| (t * spans as f64 - span as f64).clamp(0.0, 1.0));
                    let ((first, leaving), (last, arriving), third) =
                        (piece.sample(start), piece.sample(end), (end - start) / 3.0);
                    poles.extend(
                        [first + leaving * third, last - arriving * third, last]
                            .into_iter()
                            .filter(|_| third > 1e-9),
                    );
                }
                if poles.len() > 1 {
                    Self::Spline(poles)
                } else {
                    Self::Line(poles[0], poles[0])
                }
            }
        }
    }

    /// As `body.curves` takes it.
    pub fn poles(&self) -> Vec<DVec2> {
        match self {
            Self::Line(from, to) => vec![*from, *to],
            Self::Arc { .. } => vec![self.at(0.0), self.at(0.5), self.at(1.0)],
            Self::Spline(poles) => poles.clone(),
        }
    }
}
