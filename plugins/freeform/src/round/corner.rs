//! The second and third stages at one vertex: the points in its faces, and the curves that take its place.

use std::f64::consts::PI;

use glam::DVec3;

use super::TOUCHING;
use super::curve::{Curve, Field, Rim};
use super::fan::{Fan, LEFT, RIGHT, settled};
use super::fill::{Side, fill};

/// How far the strips stop short of where their borders meet, as shares of their width, when the tight mesh folds.
const SETBACKS: [f64; 5] = [0.5, 1.0, 0.25, 2.0, 4.0];
/// The evenness and the scale of mean radii, which are tried when the given ones make no fair corner.
const MEANS: [(f64, f64); 8] = [
    (0.0, 1.0),
    (0.5, 1.0),
    (1.0, 1.0),
    (0.0, 0.7),
    (0.5, 0.7),
    (1.0, 0.7),
    (0.5, 0.45),
    (1.0, 0.45),
];
/// How much fairer those must make it.
const HANDICAP: f64 = 0.3;
const FAIR: f64 = 0.85;
pub const UNFOLDED: f64 = 0.15;

/// The spokes from one sharp edge to the next, or all of them.
pub struct Sector {
    pub round: Vec<usize>,
    pub sharp: Option<[usize; 2]>,
    /// From the first sharp edge to the second, about the vertex.
    pub closing: Option<Curve>,
    pub is_filled: bool,
}

pub struct Corner {
    /// Where each spoke stops, in the faces on its right and left.
    pub stops: Vec<[DVec3; 2]>,
    /// Across each round spoke, from right to left.
    pub sections: Vec<Option<Curve>>,
    /// In each face, from one spoke's stop to the next one's, where those are joined by a curve.
    pub bends: Vec<Option<Curve>>,
    pub sectors: Vec<Sector>,
    /// Whether its radii are other than those that were given.
    pub is_averaged: bool,
}

fn sectors(fan: &Fan) -> Vec<Sector> {
    let sector = |round, sharp| Sector {
        round,
        sharp,
        closing: None,
        is_filled: true,
    };
    let from_sharp = |first: usize| {
        let onward = std::iter::successors(Some(first), |&own| Some(fan.beside(own, LEFT))).skip(1);
        let round: Vec<usize> = onward.take_while(|&own| fan.is_round(own)).collect();
        let last = fan.beside(*round.last().unwrap_or(&first), LEFT);
        sector(round, Some([first, last]))
    };
    let found: Vec<Sector> = fan
        .all()
        .filter(|&own| !fan.is_round(own))
        .map(from_sharp)
        .collect();
    if found.is_empty() {
        vec![sector(fan.all().collect(), None)]
    } else {
        found
    }
}

fn arc_weight(fan: &Fan, spoke: usize) -> f64 {
    (fan.turn(spoke) / 2.0).cos()
}

/// Where the round neighbors of a sharp spoke would have it stop.
fn wishes(fan: &Fan, spoke: usize) -> impl Iterator<Item = (f64, bool)> {
    let asking = [RIGHT, LEFT]
        .into_iter()
        .filter(move |&side| fan.is_round(fan.beside(spoke, side)));
    asking.map(move |side| {
        (
            fan.meeting(spoke, side),
            fan.spokes[fan.beside(spoke, side)].has_priority,
        )
    })
}

impl Corner {
    /// `room` is how far along each spoke it may reach. With no mesh that fits in that, the error is a spoke that is too short.
    pub fn plan(fan: &Fan, room: &[f64], far: &[Option<Curve>]) -> Result<Self, Option<usize>> {
        let (mut best, mut cramped) = (None, None);
        let meshes = |fan: Fan, is_averaged: bool| {
            let setbacks = SETBACKS
                .into_iter()
                .map(|share| Self::set_back(&fan, room, share));
            let all = [Self::tight(&fan, false), Self::tight(&fan, true)]
                .into_iter()
                .chain(setbacks);
            Vec::from_iter(all.flatten().map(|corner| Self {
                is_averaged,
                ..corner
            }))
        };
        let fits = fan.all().all(|own| fan.need(own) < room[own]);
        let averaged = MEANS
            .into_iter()
            .filter(|_| fits)
            .flat_map(|(evenness, scale)| meshes(fan.averaged(evenness, scale), true));
        for corner in meshes(fan.clone(), false).into_iter().chain(averaged) {
            let reach = |own: usize| {
                corner.stops[own].map(|stop| (stop - fan.at).dot(fan.spokes[own].direction))
            };
            if let Some(short) = fan
                .all()
                .find(|&own| !reach(own).iter().all(|&far| far <= room[own] + TOUCHING))
            {
                cramped = cramped.or(Some(short));
                continue;
            }
            let fairness = corner.fairness(fan, far);
            let merit = fairness - if corner.is_averaged { HANDICAP } else { 0.0 };
            if fairness > UNFOLDED && best.as_ref().is_none_or(|best: &(f64, _)| merit > best.0) {
                best = Some((merit, corner));
            }
            if fairness > FAIR {
                break;
            }
        }
        best.map(|best| best.1).ok_or(cramped)
    }

    /// The paper's mesh, in which the borders of neighboring strips meet in one point of their face. A section that
    /// `bows` leaves such a point in line with the neighbor's border; any other lies in a plane square to the edge, or nearly.
    fn tight(fan: &Fan, bows: bool) -> Option<Self> {
        let mut sectors = sectors(fan);
        let is_miter =
            matches!(&sectors[..], [only] if only.sharp.is_some() && only.round.len() == 2);
        let is_bent = |face: usize| -> bool {
            !is_miter
                && fan.angle(face) > PI + 1e-6
                && fan.is_round(face)
                && fan.is_round(fan.beside(face, LEFT))
        };
        let on_sharp = |own| fan.along(own, settled(wishes(fan, own)));
        let stop = |own: usize, side: usize| match fan.beside(own, side) {
            _ if !fan.is_round(own) => on_sharp(own),
            next if !fan.is_round(next) => on_sharp(next),
            _ if is_bent(fan.face(own, side)) => fan.border(
                own,
                side,
                fan.need(own)
                    .max(fan.meeting(own, side) + fan.legs[own][side]),
            ),
            _ => fan.border(own, side, fan.meeting(own, side)),
        };
        let stops: Vec<[DVec3; 2]> = fan
            .all()
            .map(|own| [stop(own, RIGHT), stop(own, LEFT)])
            .collect();
        let is_beside = |own: usize, side: usize| {
            (stops[own][side] - fan.at).dot(fan.sideways(own, side)) > TOUCHING
        };
        if fan
            .all()
            .any(|own| fan.is_round(own) && !(is_beside(own, RIGHT) && is_beside(own, LEFT)))
        {
            return None;
        }
        let bend = |face: usize| {
            let (corner, next) = (
                fan.border(face, LEFT, fan.meeting(face, LEFT)),
                fan.beside(face, LEFT),
            );
            Curve::conic(
                stops[face][LEFT],
                corner,
                stops[next][RIGHT],
                (fan.angle(face) / 2.0).sin(),
            )
        };
        let bends: Vec<_> = fan
            .all()
            .map(|face| is_bent(face).then(|| bend(face)))
            .collect();
        for sector in &mut sectors {
            sector.is_filled = !is_miter && sector.round.len() > 1 && fan.spokes.len() > 2;
        }
        let toward = |own: usize, side: usize| {
            let is_parallelogram = bows
                && fan.is_round(fan.beside(own, side))
                && fan.angle(fan.face(own, side)) < 0.75 * PI;
            let slant = if is_parallelogram {
                fan.legs[own][side] / fan.angle(fan.face(own, side)).tan()
            } else {
                0.0
            };
            (stops[own][side] - fan.at).dot(fan.spokes[own].direction) - slant
        };
        let middles = Vec::from_iter(
            fan.all()
                .map(|own| f64::midpoint(toward(own, RIGHT), toward(own, LEFT))),
        );
        Self::joined(fan, stops, &middles, bends, sectors)
    }

    /// Each strip ends square, short of the vertex, and curves in the faces join their borders.
    fn set_back(fan: &Fan, room: &[f64], share: f64) -> Option<Self> {
        let reach = |own: usize| match fan.is_round(own) {
            true => (fan.need(own) + share * fan.size()).min(room[own]),
            false if wishes(fan, own).next().is_none() => 0.0,
            false => fan.need(own).max((share * fan.size()).min(room[own])),
        };
        let stops: Vec<[DVec3; 2]> = fan
            .all()
            .map(|own| [RIGHT, LEFT].map(|side| fan.border(own, side, reach(own))))
            .collect();
        let bend = |face: usize| {
            let ends = [(face, LEFT), (fan.beside(face, LEFT), RIGHT)];
            let [from, to] = ends.map(|(own, side)| stops[own][side]);
            let chord = from.distance(to);
            let handle = |(own, side): (usize, usize), other: DVec3| {
                let (back, rest) = (
                    -fan.spokes[own].direction,
                    reach(own) - fan.meeting(own, side),
                );
                let is_inside = fan.angle(face) > PI;
                match fan.is_round(own) {
                    true if (0.2 * chord..4.0 * chord).contains(&rest) => back * rest * 2.0 / 3.0,
                    true => back * chord / 3.0,
                    false if is_inside => (back * 0.3 + fan.sideways(own, side)) * chord / 2.5,
                    false => (other - stops[own][side]) / 3.0,
                }
            };
            let is_wanted = ends.iter().any(|end| fan.is_round(end.0)) && chord > TOUCHING;
            is_wanted.then(|| {
                Curve::cubic([
                    from,
                    from + handle(ends[0], to),
                    to + handle(ends[1], from),
                    to,
                ])
            })
        };
        let (bends, mut sectors) = (fan.all().map(bend).collect(), sectors(fan));
        sectors
            .iter_mut()
            .for_each(|sector| sector.is_filled = !sector.round.is_empty());
        Self::joined(
            fan,
            stops,
            &Vec::from_iter(fan.all().map(reach)),
            bends,
            sectors,
        )
    }

    /// One sharp edge fades out, two become one curve, and more keep the vertex.
    fn joined(
        fan: &Fan,
        stops: Vec<[DVec3; 2]>,
        middles: &[f64],
        bends: Vec<Option<Curve>>,
        mut sectors: Vec<Sector>,
    ) -> Option<Self> {
        let count = sectors.len();
        let end_weight = |sectors: &[Sector]| {
            let ending = sectors
                .iter()
                .filter(|own| !own.is_filled)
                .flat_map(|own| &own.round);
            Some(settled(ending.map(|&own| (arc_weight(fan, own), false))))
                .filter(|&weight| weight > 0.0)
        };
        let (shared, mut sections) = (end_weight(&sectors), vec![None; fan.spokes.len()]);
        for sector in &mut sectors {
            let weight = if count < 3 {
                shared
            } else {
                end_weight(std::slice::from_ref(sector))
            };
            for &own in &sector.round {
                let [right, left] = stops[own];
                let middle = fan.along(own, middles[own]);
                sections[own] = Some(match weight.filter(|_| !sector.is_filled) {
                    Some(weight) => Curve::conic(right, fan.at, left, weight),
                    None => Curve::conic(right, middle, left, arc_weight(fan, own)),
                });
            }
            let Some([first, last]) = sector.sharp.filter(|_| count > 1) else {
                continue;
            };
            let [from, to] = [first, last].map(|own| stops[own][LEFT]);
            let is_plain_end = count == 2 && fan.spokes.len() == 3 && shared.is_some();
            if !is_plain_end
                && [first, last]
                    .iter()
                    .any(|&own| (stops[own][LEFT] - fan.at).dot(fan.spokes[own].direction) < 0.0)
            {
                return None;
            }
            if count == 2 || !sector.round.is_empty() {
                let half_angle = fan.spokes[first]
                    .direction
                    .angle_between(fan.spokes[last].direction)
                    / 2.0;
                sector.closing = Some(Curve::conic(
                    from,
                    fan.at,
                    to,
                    weight.unwrap_or(half_angle.sin().max(0.5)),
                ));
            }
        }
        Some(Self {
            stops,
            sections,
            bends,
            sectors,
            is_averaged: false,
        })
    }

    pub fn fairness(&self, fan: &Fan, far: &[Option<Curve>]) -> f64 {
        self.holes(fan, far)
            .iter()
            .map(|sides| if sides.len() < 3 { -1.0 } else { fill(sides).0 })
            .fold(1.0, f64::min)
    }

    /// The sides of each hole that is left, given the section at the far end of each strip.
    pub fn holes(&self, fan: &Fan, far: &[Option<Curve>]) -> Vec<Vec<Side>> {
        let bend = |face: usize| {
            self.bends[face].map(|curve| Rim {
                curve,
                field: Field::Flat(fan.spokes[face].normal),
            })
        };
        let section = |own: usize| {
            self.sections[own].map(|curve| Rim {
                curve,
                field: Field::Strip {
                    axis: fan.spokes[own].direction,
                    far: far[own],
                },
            })
        };
        let smooth = |rim: &Rim| Side {
            halves: rim.halves(),
            crease: None,
        };
        let hole = |sector: &Sector| {
            let mut rims = Vec::from_iter(sector.sharp.and_then(|[first, _]| bend(first)));
            rims.extend(
                sector
                    .round
                    .iter()
                    .flat_map(|&own| [section(own), bend(own)])
                    .flatten(),
            );
            match (sector.sharp, sector.closing, &rims[..]) {
                (Some([first, last]), Some(closing), _) => {
                    let [from, to] =
                        [fan.face(last, RIGHT), first].map(|face| fan.spokes[face].normal);
                    rims.iter()
                        .chain([&Rim::blending(closing.reversed(), from, to)])
                        .map(smooth)
                        .collect()
                }
                (Some([only, _]), None, [after, others @ .., before]) => {
                    let creased = Side {
                        halves: [*before, *after],
                        crease: Some(-fan.spokes[only].direction),
                    };
                    others.iter().map(smooth).chain([creased]).collect()
                }
                _ => rims.iter().map(smooth).collect(),
            }
        };
        self.sectors
            .iter()
            .filter(|sector| sector.is_filled)
            .map(hole)
            .collect()
    }
}
