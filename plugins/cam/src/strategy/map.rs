//! Aids to planning: the part's faces in bands, by what a tool can do there.

use glam::{DVec2, DVec3};
use keryx_geometry::Bounds2;
use keryx_geometry::triangle::normal;
use keryx_sdk::{Result, ensure, error};
use rayon::prelude::*;
use serde::Deserialize;

use crate::model::Model;
use crate::shape::{Region, Triangle};
use crate::tool::Cutting;

pub const TOLERANCE: f64 = 0.02;
const PIECES: f64 = 6e4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Kind {
    Unreachable,
    Length,
    Steep,
    Shallow,
}

#[derive(Deserialize)]
pub struct Options {
    pub kind: Kind,
    angle: f64,
}

pub struct Band {
    pub label: String,
    /// From 0 for good to 1 for bad; none for what the tool's axis does not see.
    pub severity: Option<f64>,
    /// Whether it is of the map's boundary.
    pub is_marked: bool,
    pub triangles: Vec<Triangle>,
}

impl Band {
    pub fn area(&self) -> f64 {
        self.triangles
            .iter()
            .map(|own| normal(own).length() / 2.0)
            .sum()
    }
}

pub struct Map {
    pub bands: Vec<Band>,
    /// The most that a tool has to stand out of its holder.
    pub longest: Option<f64>,
    cell: f64,
}

/// Halves the longest side until none is longer than a size.
fn pieces(whole: &Triangle, size: f64) -> Vec<Triangle> {
    let (mut pending, mut done) = (vec![*whole], Vec::new());
    while let Some(mut own) = pending.pop() {
        let lengths = DVec3::from([0, 1, 2].map(|at| own[at].distance(own[(at + 1) % 3])));
        own.rotate_left(lengths.max_position());
        match own {
            [a, b, c] if lengths.max_element() > size => {
                pending.extend([[a, a.midpoint(b), c], [a.midpoint(b), b, c]])
            }
            _ => done.push(own),
        }
    }
    done
}

impl Map {
    pub fn new(
        model: &Model,
        cutting: Option<&Cutting>,
        Options { kind, angle }: Options,
    ) -> Result<Self> {
        let (part, level) = (&model.part, angle.to_radians().cos());
        ensure!(!part.facets.is_empty(), "the job's part has no faces");
        let needs_tool = matches!(kind, Kind::Unreachable | Kind::Length);
        let cutting = needs_tool
            .then(|| cutting.ok_or_else(|| error!("tool must be given")))
            .transpose()?;
        let holder = cutting.map(Cutting::holder_parts).unwrap_or_default();
        ensure!(
            kind != Kind::Length || !holder.is_empty(),
            "tool: it has no holder"
        );
        let cell = (part
            .facets
            .all()
            .map(|own| normal(own).length() * 2.0)
            .sum::<f64>()
            / PIECES)
            .sqrt();
        let upward = |&own: &Triangle| {
            if normal(&own).z < 0.0 {
                [own[0], own[2], own[1]]
            } else {
                own
            }
        };
        let all = Vec::from_iter(
            part.facets
                .solid
                .iter()
                .copied()
                .chain(part.facets.sheet.iter().map(upward)),
        );
        let all = Vec::from_par_iter(
            all.par_iter()
                .filter(|own| normal(own).length() > 1e-9)
                .flat_map_iter(|own| pieces(own, cell)),
        );
        let length = cutting.and_then(|own| own.tool.length).unwrap_or_default();
        // The slope's cosine, or the length that is needed. None is where the tool does not come.
        let measure = |own: &Triangle| {
            let (center, normal) = (
                (own[0] + own[1] + own[2]) / 3.0,
                normal(own).try_normalize().filter(|way| way.z > -0.02)?,
            );
            let Some(cutter) = cutting.map(|own| own.tool.cutter()) else {
                return Some(normal.z);
            };
            let tip = cutter.tip_against(center, normal);
            // A flat end reaches a level floor with any of its points.
            let ways = (0..if normal.z > 1.0 - 1e-9 && cutter.flat > 0.0 {
                16
            } else {
                0
            })
                .map(|at| DVec2::from_angle(f64::from(at) * std::f64::consts::FRAC_PI_8));
            let mut tips = [tip]
                .into_iter()
                .chain(ways.map(|way| tip + (way * cutter.flat).extend(0.0)));
            let tip = tips.find(|&tip| {
                !part.surface.blocks(&cutter.grown(-2.0 * TOLERANCE), tip)
                    && !model.is_fouled(cutter.radius, tip)
            })?;
            let over = |(cutter, height): &(_, f64)| {
                let highest = [part, &model.fixtures]
                    .map(|own| own.surface.drop(cutter, tip.truncate(), tip.z));
                highest[0].max(highest[1]) - tip.z - (height - length)
            };
            Some(holder.iter().map(over).fold(0.0, f64::max))
        };
        let measures = Vec::from_par_iter(all.par_iter().map(measure));
        let band = |label: &str, severity, is_marked| Band {
            label: label.into(),
            severity,
            is_marked,
            triangles: Vec::new(),
        };
        let limits = [0.25, 0.5, 0.75, 1.0].map(|share| share * length);
        let mut bands = vec![band("Facing away", None, false)];
        match kind {
            Kind::Unreachable => bands.extend([
                band("Out of reach", Some(1.0), true),
                band("Within reach", Some(0.0), false),
            ]),
            Kind::Length => {
                bands.push(band("Out of reach", None, false));
                bands.extend(limits.map(|most| {
                    band(
                        &format!("Up to {most:.1} mm"),
                        Some(0.7 * most / length - 0.175),
                        false,
                    )
                }));
                bands.push(band("Longer than the tool", Some(1.0), true));
            }
            _ => bands.extend([
                band("Steep", Some(0.75), kind == Kind::Steep),
                band("Shallow", Some(0.0), kind == Kind::Shallow),
            ]),
        }
        for (own, measure) in all.iter().zip(&measures) {
            let at = match (kind, *measure) {
                (_, None) => usize::from(normal(own).normalize_or_zero().z > -0.02),
                (Kind::Unreachable, _) => 2,
                (Kind::Length, Some(needed)) => 2 + limits.partition_point(|&most| most < needed),
                (_, Some(cosine)) => 1 + usize::from(cosine >= level),
            };
            bands[at].triangles.push(*own);
        }
        let longest =
            (kind == Kind::Length).then(|| measures.into_iter().flatten().fold(0.0, f64::max));
        Ok(Self {
            bands,
            longest,
            cell,
        })
    }

    /// The cells of a grid in which anything is marked.
    pub fn region(&self) -> Region {
        let marked = self
            .bands
            .iter()
            .filter(|own| own.is_marked)
            .flat_map(|own| &own.triangles);
        let corners = marked.flat_map(|&[a, b, c]| [a, b, c, (a + b + c) / 3.0]);
        let mut cells = Vec::from_iter(
            corners
                .map(|at| (at.truncate() / self.cell).floor())
                .map(|at| [at.y as i64, at.x as i64]),
        );
        cells.sort_unstable();
        cells.dedup();
        let strip = |run: &[[i64; 2]]| {
            let corner =
                |[y, x]: [i64; 2], more: f64| (DVec2::new(x as f64, y as f64) + more) * self.cell;
            Region::rectangle(Bounds2 {
                min: corner(run[0], -0.001),
                max: corner(run[run.len() - 1], 1.001),
            })
            .borders()
        };
        Region::wound(&Vec::from_iter(
            cells
                .chunk_by(|a, b| [a[0], a[1] + 1] == *b)
                .flat_map(strip),
        ))
    }
}
