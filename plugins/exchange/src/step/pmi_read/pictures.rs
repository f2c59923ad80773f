//! The pictures of callouts. They tell where each is shown, and what its author called it.

use std::collections::{BTreeMap, BTreeSet};

use glam::{DAffine3, DVec3};
use keryx_sdk::product::{Finding, Outcome, Presentation, Report};

use super::{Reader, linked};
use crate::step::record::Param;
use crate::step::scan::Scanned;

impl Reader<'_> {
    /// The points of a picture. Most of them are in its letters.
    fn points_of(&mut self, item: u64, place: DAffine3, depth: usize, points: &mut Vec<DVec3>) {
        const DEEPEST: usize = 6;
        if depth > DEEPEST || !self.shown.insert(item) {
            return;
        }
        let record = self.file.record(item);
        if let Some(list) = record.part("COORDINATES_LIST") {
            points.extend(
                list.at(2)
                    .items()
                    .iter()
                    .filter_map(Param::vector)
                    .map(|point| place.transform_point3(point)),
            );
        } else if let Some(point) = record.part("CARTESIAN_POINT") {
            points.extend(
                point
                    .at(1)
                    .vector()
                    .map(|point| place.transform_point3(point)),
            );
        } else if record
            .kinds()
            .all(|kind| !kind.contains("STYLE_ASSIGNMENT") && !kind.contains("PLACEMENT"))
        {
            let moved = record
                .part("REPOSITIONED_TESSELLATED_ITEM")
                .and_then(|moved| self.file.placement(moved.at(0).entity()));
            for inner in record.parts.iter().flat_map(Param::entities) {
                self.points_of(inner, moved.unwrap_or(place), depth + 1, points);
            }
        }
    }

    pub(super) fn presentation(&mut self, ids: &[u64]) -> Presentation {
        let mut presentation = Presentation::default();
        let callouts = Vec::from_iter(
            ids.iter()
                .flat_map(|&id| linked(&self.callouts, id))
                .copied(),
        );
        let mut points = Vec::new();
        for &callout in &callouts {
            self.points_of(callout, DAffine3::IDENTITY, 0, &mut points);
        }
        let median = |axis: usize| {
            let mut values = Vec::from_iter(points.iter().map(|point| point[axis]));
            *values
                .select_nth_unstable_by(points.len() / 2, f64::total_cmp)
                .1
        };
        presentation.at =
            (!points.is_empty()).then(|| DVec3::from([0, 1, 2].map(median)) * self.unit);
        let plane = self.file.record(
            callouts
                .first()
                .and_then(|callout| self.planes.get(callout))
                .copied(),
        );
        let frame = plane
            .parts
            .iter()
            .flat_map(Param::entities)
            .find_map(|id| self.file.placement(Some(id)));
        (presentation.normal, presentation.along) =
            frame.map(|frame| (frame.z_axis, frame.x_axis)).unzip();
        presentation.unit = ((self.unit - 25.4).abs() < 1e-6).then(|| "in".into());
        presentation
    }

    /// That of its picture, which is the one that its author saw.
    pub(super) fn callout_name(&self, id: u64) -> String {
        let callout = self
            .file
            .record(linked(&self.callouts, id).first().copied());
        callout.inherited("REPRESENTATION_ITEM").at(0).text().into()
    }
}

/// Counts the pictures that stand for no callout that has been read.
pub(super) fn report_pictures(file: &Scanned, shown: &BTreeSet<u64>, report: &mut Report) {
    let mut counts = BTreeMap::<&str, (usize, u32)>::new();
    for entity in file
        .entities
        .iter()
        .filter(|entity| !shown.contains(&entity.id))
    {
        let kind = file.kind(entity);
        if kind.contains("ANNOTATION_") && kind.contains("OCCURRENCE") {
            counts.entry(kind).or_insert((0, entity.line)).0 += 1;
        }
    }
    for (kind, (count, line)) in counts {
        let mut finding = Finding::new(
            Outcome::Skipped,
            kind,
            line,
            "annotation that is only a picture is not read",
        );
        finding.others = count - 1;
        report.add(finding);
    }
}
