//! Sweeps along a path: by the kernel, in pieces where that fails at a corner, and through nets with twist or more sections.

use std::f64::consts::TAU;
use std::rc::Rc;

use glam::{DAffine3, DMat3, DQuat, DVec3};
use keryx_sdk::{Result, ensure};

use crate::bridge::ffi;
use crate::offset::samples;
use crate::skin::{Net, Section, Spline, TURN_PER_STEP, orient, skin, strips};
use crate::sweep::all;
use crate::{Dimension, Made, Named, Role, SMALLEST, Shape, ShapeKind, Stamp, Sub};

/// In radians, the most that a path turns where it has no corner.
const SMOOTH: f64 = 1e-3;
const MOST_TURNS: f64 = 100.0;

#[derive(Clone, Copy, Default)]
pub struct Sweep<'a> {
    /// The profile does not roll against it.
    pub up: Option<DVec3>,
    /// In degrees, over the whole path.
    pub twist: f64,
    /// More of them, elsewhere on the path.
    pub sections: &'a [Rc<Named>],
    pub sheet: bool,
}

/// A place on a path. Its frame has z along the path.
#[derive(Clone, Copy)]
struct Station {
    distance: f64,
    frame: DAffine3,
}

impl Station {
    fn tangent(&self) -> DVec3 {
        self.frame.matrix3.z_axis
    }

    /// A rotation-minimizing frame, by the double reflection of Wang and others.
    fn carried_to(&self, distance: f64, point: DVec3, tangent: DVec3, up: Option<DVec3>) -> Self {
        let chord = (point - self.frame.translation)
            .try_normalize()
            .unwrap_or(self.tangent());
        let (x, z) = (
            self.frame.matrix3.x_axis.reflect(chord),
            self.tangent().reflect(chord),
        );
        let x = up
            .unwrap_or(x.reflect((tangent - z).normalize_or_zero()))
            .reject_from_normalized(tangent)
            .normalize();
        let frame =
            DAffine3::from_mat3_translation(DMat3::from_cols(x, tangent.cross(x), tangent), point);
        Self { distance, frame }
    }
}

/// Evenly spaced along part of one leg.
struct Band {
    leg: usize,
    stations: Vec<Station>,
}

impl Band {
    fn ends(&self) -> [Station; 2] {
        [self.stations[0], self.stations[self.stations.len() - 1]]
    }

    fn is_straight(&self) -> bool {
        self.stations
            .iter()
            .all(|station| station.tangent().distance(self.stations[0].tangent()) < 1e-9)
    }
}

impl Shape {
    /// A band for each leg of a path, parted at some distances. `twist_rate` is in radians per millimeter.
    fn bands(&self, cuts: &[f64], twist_rate: f64, up: Option<DVec3>) -> Result<Vec<Band>> {
        let path = self.only_path()?;
        let start = self.curve_at(0.0)?;
        let turn = DQuat::from_rotation_arc(DVec3::Z, start.tangent);
        let mut station = Station {
            distance: 0.0,
            frame: DAffine3::from_rotation_translation(turn, start.point),
        };
        let mut bands = Vec::new();
        for (number, leg) in path.legs.iter().enumerate() {
            let (from, to) = (path.start_of(number), path.ends[number]);
            let mut bounds = vec![from];
            bounds.extend(
                cuts.iter()
                    .filter(|cut| (from + 1e-3..to - 1e-3).contains(*cut)),
            );
            bounds.push(to);
            let curvatures = (0..=32).map(|at| {
                Ok(self
                    .leg_at(leg, leg.length * f64::from(at) / 32.0)?
                    .curvature)
            });
            let curvature = curvatures
                .collect::<Result<Vec<f64>>>()?
                .into_iter()
                .fold(0.0, f64::max);
            for [low, high] in bounds.array_windows() {
                let steps = 12
                    + (((curvature + twist_rate.abs()) * (high - low)).min(MOST_TURNS * TAU)
                        / TURN_PER_STEP) as usize;
                let mut stations = Vec::new();
                for step in 0..=steps {
                    let distance = low + (high - low) * step as f64 / steps as f64;
                    let at = self.leg_at(leg, distance - from)?;
                    station = station.carried_to(distance, at.point, at.tangent, up);
                    stations.push(station);
                }
                bands.push(Band {
                    leg: number,
                    stations,
                });
            }
        }
        Ok(bands)
    }

    /// How far along a path a section is: where the path goes through its plane, nearest to it.
    fn distance_along(&self, section: &Named) -> Result<f64> {
        let points = samples(&section.shape, 16)?;
        let center = points.iter().sum::<DVec3>() / points.len() as f64;
        let (normal, length) = (section.curve_normal()?, self.length()?);
        let mut share = self.closest(center)?.t.unwrap_or_default();
        for _ in 0..8 {
            let at = self.curve_at(share)?;
            if at.tangent.dot(normal).abs() > 0.3 {
                share = (share + (center - at.point).dot(normal) / at.tangent.dot(normal) / length)
                    .clamp(0.0, 1.0);
            }
        }
        Ok(if self.only_path()?.is_closed() && share > 1.0 - 1e-9 {
            0.0
        } else {
            share * length
        })
    }

    fn check_climb(&self, up: DVec3) -> Result<()> {
        let level = |at: u32| {
            Ok(self
                .curve_at((f64::from(at) + 0.5) / 64.0)?
                .tangent
                .cross(up)
                .length())
        };
        let levels: Vec<f64> = (0..64).map(level).collect::<Result<_>>()?;
        let is_even = levels
            .iter()
            .all(|level| (level - levels[0]).abs() < 0.02 * levels[0]);
        ensure!(
            is_even,
            "up: the path must climb evenly along it, or the section would be squeezed"
        );
        Ok(())
    }
}

/// The last that is not past a distance. At a corner, that is on the way out.
fn station_at(bands: &[Band], distance: f64) -> Station {
    let mut ends = bands.iter().flat_map(Band::ends);
    ends.rfind(|station| station.distance < distance + 2e-3)
        .unwrap_or(bands[0].stations[0])
}

/// The normal of the miter between two bands, if they meet at a corner.
fn miter(before: &Band, after: &Band) -> Result<Option<DVec3>> {
    let (arriving, leaving) = (before.ends()[1].tangent(), after.ends()[0].tangent());
    if arriving.angle_between(leaving) < SMOOTH {
        return Ok(None);
    }
    ensure!(
        before.is_straight() && after.is_straight(),
        "with twist or more sections, a corner must be between straight edges; round it"
    );
    Ok(Some((arriving + leaving).normalize()))
}

impl Named {
    /// The profile keeps its place beside the path.
    pub fn swept(&self, path: &Self, sweep: Sweep, stamp: Stamp) -> Result<Self> {
        let path = path.joined(stamp)?;
        if let Some(up) = sweep.up {
            path.shape.check_climb(up)?;
        }
        ensure!(
            sweep.twist.abs() <= MOST_TURNS * 360.0,
            "twist: it can be at most {MOST_TURNS} turns"
        );
        if !sweep.sections.is_empty() {
            let sections = [&[Rc::new(self.same()?)], sweep.sections].concat();
            return Self::by_tubes(&sections, sweep.sheet, stamp, |rings| {
                Self::swept_through_nets(rings, &path, sweep, stamp)
            });
        }
        let along = |chain: &Self| {
            if sweep.twist != 0.0 {
                return Self::swept_through_nets(&[Rc::new(chain.same()?)], &path, sweep, stamp);
            }
            chain
                .swept_by_kernel(&path, sweep, stamp)
                .or_else(|why| chain.swept_in_pieces(&path, sweep, stamp).map_err(|_| why))
        };
        if sweep.sheet {
            all(
                self.chains(stamp)?
                    .iter()
                    .map(along)
                    .collect::<Result<_>>()?,
                stamp,
            )
        } else {
            self.by_loops(stamp, |ring, _| along(ring))
        }
    }

    fn reach_from(&self, path: &Self) -> Result<f64> {
        let gaps = samples(&self.shape, 4)?
            .into_iter()
            .map(|point| Ok(path.shape.closest(point)?.distance));
        Ok(gaps
            .collect::<Result<Vec<f64>>>()?
            .into_iter()
            .fold(0.0, f64::max))
    }

    fn swept_by_kernel(&self, path: &Self, sweep: Sweep, stamp: Stamp) -> Result<Self> {
        let (up, reach) = (
            sweep.up.unwrap_or_default().into(),
            1.1 * self.reach_from(path)?,
        );
        let mut made = Made::new(ffi::sweep(
            self.shape.exact()?,
            path.shape.exact()?,
            &up,
            !sweep.sheet,
            reach,
        ))?;
        // A face is told by an edge of the profile together with one of the path.
        let of_path: Vec<_> = made
            .descents
            .extract_if(.., |descent| descent.input == 1)
            .collect();
        for descent in made
            .descents
            .extract_if(.., |descent| descent.to.dimension == Dimension::Face)
        {
            let pieces = of_path
                .iter()
                .filter(|other| other.to == descent.to)
                .map(|other| path.origins(other.from)[0]);
            let origins = [self.origins(descent.from)[0]].into_iter().chain(pieces);
            made.roles.push(Role {
                sub: descent.to,
                name: Vec::from_iter(origins.map(String::from)).join("/"),
            });
        }
        Ok(Self::new(made, &[self], stamp))
    }

    /// Each smooth run is swept alone. The outside of a corner is what the two would have in common if they ran straight on.
    fn swept_in_pieces(&self, path: &Self, sweep: Sweep, stamp: Stamp) -> Result<Self> {
        let legs = &path.shape.only_path()?.legs;
        let distance = path.shape.distance_along(self)?;
        let bands = path.shape.bands(&[distance], 0.0, sweep.up)?;
        let to_local = station_at(&bands, distance).frame.inverse();
        let profile_at = |station: Station| self.moved(station.frame * to_local, false, stamp);
        let is_smooth = |before: &Band, after: &Band| {
            before.ends()[1]
                .tangent()
                .angle_between(after.ends()[0].tangent())
                < SMOOTH
        };
        let runs = Vec::from_iter(bands.chunk_by(is_smooth));
        ensure!(
            !sweep.sheet && runs.len() > 1,
            "the profile cannot be swept this way"
        );
        let overrun = 20.0 * self.reach_from(path)?;
        let mut solids = Vec::new();
        for (number, run) in runs.iter().enumerate() {
            let (first, last) = (&run[0], &run[run.len() - 1]);
            let edges = Vec::from_iter(
                legs[first.leg..=last.leg]
                    .iter()
                    .map(|leg| Sub::edge(leg.edge)),
            );
            let piece = path.subset(&edges, stamp)?;
            solids.push(profile_at(first.ends()[0])?.swept_by_kernel(&piece, sweep, stamp)?);
            let next = &runs[(number + 1) % runs.len()][0];
            if number + 1 == runs.len() && !path.shape.only_path()?.is_closed()
                || is_smooth(last, next)
            {
                continue;
            }
            let corner = stamp.then(&String::from(path.origins(edges[edges.len() - 1])[0]));
            let run_on = |station: Station, height: f64, label: &str| {
                let profile = profile_at(station)?;
                Ok::<_, keryx_sdk::Error>(Self::new(
                    profile.shape.extrude(station.tangent(), height)?,
                    &[&profile],
                    corner.then(label),
                ))
            };
            let (arriving, leaving) = (
                run_on(last.ends()[1], overrun, "in")?,
                run_on(next.ends()[0], -overrun, "out")?,
            );
            solids.extend(
                arriving
                    .shape
                    .overlap(&leaving.shape)?
                    .map(|made| Self::new(made, &[&arriving, &leaving], stamp)),
            );
        }
        let whole =
            Self::with_holes_cut(solids.into_iter().map(|solid| Ok((false, solid))), stamp)?;
        ensure!(
            whole.shape.counts().solids == 1,
            "the profile cannot be swept this way"
        );
        Ok(whole)
    }

    /// The sections are compared and blended in the path's own frames.
    fn swept_through_nets(
        rings: &[Rc<Self>],
        path: &Self,
        sweep: Sweep,
        stamp: Stamp,
    ) -> Result<Self> {
        let course = path.shape.only_path()?;
        let mut placed = Vec::new();
        for ring in rings {
            placed.push((path.shape.distance_along(ring)?, ring.joined(stamp)?));
        }
        placed.sort_by(|a, b| a.0.total_cmp(&b.0));
        let mut distances = Vec::from_iter(placed.iter().map(|(distance, _)| *distance));
        ensure!(
            distances
                .array_windows()
                .all(|[a, b]| b - a > 1000.0 * SMALLEST),
            "sections: two of them are in one place"
        );
        let rate = sweep.twist.to_radians() / course.length();
        let mut bands = path.shape.bands(&distances, rate, sweep.up)?;
        // Around a loop in space, a frame does not come back as it left.
        let (start, end) = (bands[0].stations[0], bands[bands.len() - 1].ends()[1]);
        let returned = start.frame.matrix3.transpose()
            * end
                .carried_to(0.0, start.frame.translation, start.tangent(), sweep.up)
                .frame
                .matrix3
                .x_axis;
        let rate = if course.is_closed() {
            rate - returned.y.atan2(returned.x) / course.length()
        } else {
            rate
        };
        for station in bands.iter_mut().flat_map(|band| &mut band.stations) {
            station.frame *= DAffine3::from_rotation_z(rate * station.distance);
        }
        let mut sections = Vec::new();
        for (distance, curve) in &placed {
            sections.push(Section::new(
                curve,
                station_at(&bands, *distance).frame.inverse(),
            )?);
        }
        if course.is_closed() && placed.len() > 1 {
            ensure!(
                distances[0] < 1e-3,
                "sections: on a closed path, one must be at its start"
            );
            sections.push(Section::new(&placed[0].1, sections[0].to_common)?);
            distances.push(course.length());
        }
        orient(&mut sections, |_| DVec3::Z)?;
        let (mut nets, mut names) = (Vec::new(), Vec::new());
        for strip in strips(&sections, &[])? {
            let rows = strip.rows(&sections, false)?;
            let ends = [course.is_closed().then_some(DVec3::ZERO); 2];
            let column =
                |at: usize| Spline::new(&distances, rows.iter().map(|row| row[at]).collect(), ends);
            let columns = Vec::from_iter((0..rows[0].len()).map(column));
            let origin = sections[0].origin_at(strip.0[0][0].midpoint(strip.0[0][1]))?;
            for (number, band) in bands.iter().enumerate() {
                let is_end = [number == 0, number + 1 == bands.len()]
                    .map(|is_end| is_end && !course.is_closed());
                let first_miter = if is_end[0] {
                    None
                } else {
                    miter(&bands[(number + bands.len() - 1) % bands.len()], band)?
                };
                let last_miter = if is_end[1] {
                    None
                } else {
                    miter(band, &bands[(number + 1) % bands.len()])?
                };
                nets.push(Net {
                    parameters: band
                        .stations
                        .iter()
                        .map(|station| station.distance)
                        .collect(),
                    rows: rows_along(band, &columns, [first_miter, last_miter]),
                    is_capped: is_end.map(|is_end| is_end && !sweep.sheet),
                });
                names.push(
                    [
                        origin,
                        path.origins(Sub::edge(course.legs[band.leg].edge))[0],
                    ]
                    .map(String::from)
                    .join("/"),
                );
            }
        }
        let mut made = skin(nets)?;
        ensure!(
            sweep.sheet || made.shape.kind() == ShapeKind::Solid,
            "twist: on a closed path, it must bring the profile back onto itself"
        );
        for (role, name) in made.roles.iter_mut().zip(names) {
            role.name = name;
        }
        Ok(Self::new(made, &[], stamp))
    }
}

/// Each column slides along a straight band, so that it ends in the miters.
fn rows_along(band: &Band, columns: &[Spline], miters: [Option<DVec3>; 2]) -> Vec<Vec<DVec3>> {
    let ends = band.ends();
    let point = |station: &Station, column: &Spline| {
        let slide = |end: usize| {
            let arm = ends[end]
                .frame
                .transform_vector3(column.at(ends[end].distance));
            miters[end].map_or(0.0, |normal| {
                -arm.dot(normal) / station.tangent().dot(normal)
            })
        };
        let share = (station.distance - ends[0].distance) / (ends[1].distance - ends[0].distance);
        station.frame.transform_point3(column.at(station.distance))
            + station.tangent() * (slide(0) + (slide(1) - slide(0)) * share)
    };
    band.stations
        .iter()
        .map(|station| {
            columns
                .iter()
                .map(|column| point(station, column))
                .collect()
        })
        .collect()
}
