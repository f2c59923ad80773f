//! Surfaces, faces and solids, by way of the kernel. One that it cannot build comes in as its surface and its curves.

use std::collections::HashSet;
use std::io::Write;

use cxx::UniquePtr;
use glam::{DAffine3, DVec3};
use keryx_geometry::Bounds;
use keryx_sdk::product::{Curve, Curves, Finding, GAP_FACTOR, Outcome, usual_tolerance};
use keryx_sdk::{Error, Result, Value, bail, ensure, error};

use super::entity::{Entity, File};
use super::layout::{CURVES, SURFACES, Soundness, layout};
use super::{cubics, curves, print};
use crate::bridge::ffi::{self, Iges, Lump};

/// Finding the gaps of a loop costs the square of its ends.
const MAX_COMPARED: usize = 4000;

#[derive(Default)]
pub struct Built {
    /// Entities that the kernel has as shapes.
    pub sound: Vec<u32>,
    pub unrepaired: Vec<u32>,
    /// In the file's unit, as are the points of the findings.
    pub curves: Curves,
    pub findings: Vec<Finding>,
}

pub struct Faces<'a> {
    file: &'a File,
    soundness: &'a Soundness,
    /// A fuzzer has none.
    kernel: Option<UniquePtr<Iges>>,
    /// The patches of each spline surface that is not in one piece, as entities beyond the file's own.
    patches: Vec<(usize, std::ops::Range<u32>)>,
    /// In millimeters, and millimeters to the file's unit.
    tolerance: f64,
    scale: f64,
}

/// The widest between an end and the nearest other, and where it is. Loops are often listed out of order.
fn widest_gap(border: &Curves) -> (f64, DVec3) {
    let ends: Vec<DVec3> = border.iter().flat_map(Curve::ends).collect();
    let gap = |(at, end): (usize, &DVec3)| {
        let others = ends.iter().enumerate().filter(|&(other, _)| other != at);
        (
            others
                .map(|(_, other)| other.distance(*end))
                .fold(f64::INFINITY, f64::min),
            *end,
        )
    };
    ends.iter()
        .enumerate()
        .filter(|_| ends.len() <= MAX_COMPARED)
        .map(gap)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap_or_default()
}

impl<'a> Faces<'a> {
    /// `unit` is the flag of the file's, and the millimeters of that.
    pub fn open(
        file: &'a File,
        soundness: &'a Soundness,
        unit: (i64, f64),
        scale: f64,
        tolerance: Option<f64>,
        has_kernel: bool,
    ) -> Result<Self> {
        let sound = |kinds: &'static [i64]| {
            (0..file.entities.len()).filter(move |&at| {
                kinds.contains(&file.entities[at].kind) && soundness.0[at].is_ok()
            })
        };
        let mut borders = Curves::default();
        sound(&[141, 142])
            .take(10_000)
            .for_each(|at| drop(curves::add(file, at, DAffine3::IDENTITY, &mut borders)));
        let size = diagonal(
            borders
                .iter()
                .flat_map(|curve| [0.0, 0.5, 1.0].map(|share| curve.at(share))),
        )
        .map_or(100.0, |own| own * scale);
        let (tolerance, mut entities, mut patches) = (
            tolerance.unwrap_or(usual_tolerance(size)),
            file.cleaned(soundness),
            Vec::new(),
        );
        for at in sound(&[114]) {
            let (first, matrix) = (entities.len() as u32, entities[at].matrix);
            entities.extend(
                cubics::parted_patches(&file.entities[at], tolerance / scale)?
                    .into_iter()
                    .map(|patch| Entity { matrix, ..patch }),
            );
            patches.extend(
                (entities.len() as u32 > first).then_some((at, first..entities.len() as u32)),
            );
        }
        let resolution = file
            .global
            .real(18)
            .ok()
            .filter(|&own| own > 0.0)
            .unwrap_or(f64::MAX)
            .min(tolerance / scale);
        let text = print::print(
            &print::global("input", unit.0, resolution, "20000101.000000"),
            &entities,
        )?;
        let open = || {
            let mut copy = tempfile::NamedTempFile::new()?;
            copy.write_all(&text)?;
            ffi::open_iges(&copy.path().to_string_lossy(), tolerance, scale / unit.1)
                .map_err(Error::new)
        };
        Ok(Self {
            file,
            soundness,
            kernel: has_kernel.then(open).transpose()?,
            patches,
            tolerance,
            scale,
        })
    }

    fn kernel(&mut self) -> Result<std::pin::Pin<&mut Iges>> {
        self.kernel
            .as_mut()
            .map(UniquePtr::pin_mut)
            .ok_or_else(|| error!("the kernel cannot build it"))
    }

    pub fn gather(&mut self, entities: &[u32], painted: &[u32]) -> Result<Lump> {
        self.kernel()?.gather(entities, painted).map_err(Error::new)
    }

    /// What an entity points to, as far as that can be told.
    fn pointed(&self, at: usize) -> Vec<usize> {
        let entity = &self.file.entities[at];
        let pointers = layout(entity)
            .ok()
            .flatten()
            .unwrap_or_default()
            .pointers
            .into_iter();
        let in_parameters = |field: usize| entity.kind == 142 && field == 2;
        let own = pointers
            .filter(|own| !in_parameters(own.0))
            .filter_map(|(field, ..)| Some((field, self.file.target(entity, field).ok()?)));
        let edge = |(field, part): (usize, usize)| match self.file.entities[part].kind {
            504 => self
                .file
                .target(
                    &self.file.entities[part],
                    5 * entity.whole(field + 1).ok()?.clamp(1, 1 << 30) as usize - 4,
                )
                .ok(),
            _ if entity.kind == 508 || entity.kind == 141 && self.file.entities[part].role == 5 => {
                None
            }
            _ => Some(part),
        };
        own.filter_map(edge).collect()
    }

    /// Checks the loops of a trimmed face against the limits that the kernel would pass in silence.
    fn check_loops(&mut self, at: usize, findings: &mut Vec<Finding>) -> Result<Option<f64>> {
        let (file, entity, mut all) = (self.file, &self.file.entities[at], Vec::new());
        let parts = if [143, 144].contains(&entity.kind) {
            file.parts(at)?
        } else {
            Vec::new()
        };
        let (Some((_, loops)), place) = (parts.split_first(), file.place(entity)?) else {
            return Ok(None);
        };
        for &own in loops {
            let (edge, mut border) = (&file.entities[own], Curves::default());
            if curves::add(file, own, place, &mut border).is_err() {
                continue;
            }
            let has_parameters = if edge.kind == 142 {
                edge.whole(2)? != 0
            } else {
                edge.whole(0)? == 1
            };
            let samples = border
                .iter()
                .flat_map(|curve| [0.0, 0.3, 0.7].map(|share| curve.at(share)));
            let points: Vec<f64> = samples
                .clone()
                .step_by(border.0.len().div_ceil(60).max(1))
                .flat_map(|point| (point * self.scale).to_array())
                .collect();
            all.extend(samples);
            let ((gap, spot), off) = (
                widest_gap(&border),
                self.kernel()?.distance(at as u32, &points).unwrap_or(0.0),
            );
            let [gap_text, off_text] = [gap * self.scale, off].map(|own| Value::from(own).plain());
            let faults = [
                (
                    gap * self.scale,
                    format!("its loop is open by {gap_text} mm"),
                    "it was closed",
                ),
                (
                    off,
                    format!("its loop is {off_text} mm off its surface"),
                    "it was put on it",
                ),
            ];
            for (_, fault, remedy) in faults.iter().filter(|own| own.0 > self.tolerance) {
                let is_near = faults
                    .iter()
                    .all(|own| own.0 <= GAP_FACTOR * self.tolerance);
                let worst = faults
                    .iter()
                    .max_by(|a, b| a.0.total_cmp(&b.0))
                    .map_or(fault, |own| &own.1);
                ensure!(is_near || has_parameters, "{worst}");
                let remedy = if is_near {
                    *remedy
                } else {
                    "its curves in the surface's parameters were used"
                };
                findings.push(
                    Finding::new(
                        Outcome::Repaired,
                        &entity.name(),
                        entity.line,
                        format!("{fault}; {remedy}"),
                    )
                    .at(spot, 0),
                );
            }
        }
        Ok(diagonal(all).filter(|_| entity.kind == 143 || entity.whole(1) != Ok(0)))
    }

    fn whole(&mut self, at: usize, built: &mut Built) -> Result<()> {
        let (entity, mut findings) = (&self.file.entities[at], Vec::new());
        self.soundness.0[at].clone()?;
        ensure!(
            ![141, 142, 504, 508].contains(&entity.kind),
            "what it is a part of is lost"
        );
        let mut tell = |text: String, point: DVec3| {
            built.findings.push(
                Finding::new(Outcome::Repaired, &entity.name(), entity.line, text).at(point, 0),
            )
        };
        let size = self
            .check_loops(at, &mut findings)?
            .or(cubics::control_points(entity).and_then(diagonal));
        let dropped = "it is no larger than the tolerance, and was dropped";
        if size.is_some_and(|own| own * self.scale <= self.tolerance) {
            tell(dropped.into(), DVec3::NAN);
            return Ok(());
        }
        let patches = self
            .patches
            .binary_search_by_key(&at, |own| own.0)
            .ok()
            .map(|own| self.patches[own].1.clone());
        let (mut made, mut count, mut point) = (Vec::new(), 0, DVec3::NAN);
        for own in patches.unwrap_or(at as u32..at as u32 + 1) {
            let found = self.kernel()?.transfer(own).map_err(Error::new)?;
            if found.size <= self.tolerance
                || found.area.abs() < 1e-3 * self.tolerance * self.tolerance && found.valid
            {
                tell(dropped.into(), DVec3::NAN);
                continue;
            } else if !found.valid {
                bail!("the kernel cannot build it");
            }
            count += if found.faces == 1 {
                self.kernel()?.split_creases(own).unwrap_or(1)
            } else {
                1
            };
            point = DVec3::from(found.point) / self.scale;
            made.push(own);
        }
        if count > 1 {
            tell(
                format!("it has creases or cracks, and was parted into {count} faces"),
                point,
            );
        }
        built.sound.extend(made);
        built.findings.extend(findings);
        Ok(())
    }

    /// All the surfaces and curves under an entity that can be had.
    fn remains(
        &mut self,
        at: usize,
        place: DAffine3,
        built: &mut Built,
        seen: &mut HashSet<usize>,
    ) -> Option<DVec3> {
        let (mut pending, mut point) = (self.pointed(at), None);
        while let Some(own) = pending.pop() {
            let (kind, is_sound) = (self.file.entities[own].kind, self.soundness.0[own].is_ok());
            if !seen.insert(own) {
                continue;
            } else if is_sound && CURVES.contains(&kind) {
                drop(curves::add(self.file, own, place, &mut built.curves));
            } else if is_sound && SURFACES.contains(&kind) {
                match self
                    .kernel()
                    .and_then(|kernel| kernel.transfer(own as u32).map_err(Error::new))
                {
                    Ok(found) if found.valid => {
                        built.unrepaired.push(own as u32);
                        point = Some(DVec3::from(found.point) / self.scale);
                    }
                    _ => pending.extend(self.pointed(own)),
                }
            } else {
                pending.extend(self.pointed(own));
            }
        }
        built
            .curves
            .0
            .last()
            .map(|(curve, _)| curve.at(0.5))
            .or(point)
    }

    pub fn build(&mut self, at: usize) -> Built {
        let (mut built, mut pending, mut seen) = (Built::default(), vec![at], HashSet::new());
        while let Some(own) = pending.pop() {
            let entity = &self.file.entities[own];
            let Some(fault) = seen
                .insert(own)
                .then(|| self.whole(own, &mut built).err())
                .flatten()
            else {
                continue;
            };
            let finding =
                |outcome, text: String| Finding::new(outcome, &entity.name(), entity.line, text);
            if [186, 514].contains(&entity.kind) && entity.matrix == 0 {
                pending.extend(
                    self.pointed(own)
                        .into_iter()
                        .filter(|&part| [510, 514].contains(&self.file.entities[part].kind)),
                );
                built.findings.extend((own == at).then(|| {
                    finding(
                        Outcome::Unrepaired,
                        format!("{fault}; its faces were taken one by one"),
                    )
                }));
                continue;
            }
            let mut rest = Built::default();
            let found = self.remains(
                own,
                self.file.place(entity).unwrap_or_default(),
                &mut rest,
                &mut seen,
            );
            built.findings.push(match found {
                Some(point) => finding(
                    Outcome::Unrepaired,
                    format!("{fault}; it came in as its surface and curves"),
                )
                .at(point, 0),
                None => finding(Outcome::Skipped, fault.to_string()),
            });
            built.unrepaired.extend(rest.unrepaired);
            built.curves.0.extend(rest.curves.0);
        }
        built
    }
}

/// Of the box around some points, if there are any.
fn diagonal(points: impl IntoIterator<Item = DVec3>) -> Option<f64> {
    Bounds::around(points).non_empty().map(Bounds::diagonal)
}
