//! The origin, the axes and the model's edges, which a click brings into the sketch before it counts.

use glam::DVec2;
use keryx_sdk::tool::{Call, EventType};
use keryx_sdk::{Id, Value, args};

use super::canvas::Ink;
use super::{POINT_REACH, Tool};
use crate::curve::{Curve, SAME};
use crate::model::Sort;

/// In points of the screen. The axes cross everything, so they are caught less easily than curves are.
const AXIS_REACH: f64 = 4.0;
/// In millimeters, half of the line that is picked for an axis.
const AXIS_LENGTH: f64 = 1e6;

impl Tool {
    /// With an axis at its full length.
    pub(super) fn curve(&self, id: Id) -> Option<Curve> {
        let curve = self.sketch().curve(id)?;
        if !self.sketch()[id].is_datum {
            return Some(curve);
        }
        Some(Curve::Line(
            curve.way(0.0) * -AXIS_LENGTH,
            curve.way(0.0) * AXIS_LENGTH,
        ))
    }

    /// Whether it is the far end of an axis, which nobody means.
    pub(super) fn is_hidden(&self, point: Id) -> bool {
        self.sketch()[point].is_datum && self.sketch().point(point).length() > 0.5
    }

    /// An axis does not count if it passes through the middle of what is being dimensioned, where the text would go.
    pub(super) fn is_on_axis(&self, way: DVec2) -> bool {
        let aside = |place: DVec2| way.perp_dot(place).abs();
        let halves = |&id: &Id| aside(self.sketch().middle(id)) < 1e3 * SAME;
        let is_placing_text =
            self.state.tool == "dimension" && self.state.picked.iter().any(halves);
        aside(self.cursor) < AXIS_REACH * self.pixel && !is_placing_text
    }

    /// The part of an axis that is in view.
    pub(super) fn axis_in_view(&self, way: DVec2) -> [DVec2; 2] {
        let middle = self.open.outcome.plane.project(self.event.target).dot(way);
        let reach = 0.4 * self.event.size.min_element() * self.pixel;
        [way * (middle - reach), way * (middle + reach)]
    }

    /// Lights what is under the cursor and not yet in the sketch. A click on it is put off until it has been added.
    ///
    /// A tool that draws can do without the origin, since it fixes a point that is put there.
    pub(super) fn reach_outside(&mut self, wants_origin: bool) {
        if self.event.ctrl || self.is_replayed || self.point_under().is_some() {
            return;
        }
        let (sketch, plane) = (self.open.id, self.open.outcome.plane);
        let is_on_curve = self
            .curves_under()
            .into_iter()
            .any(|id| !self.sketch()[id].is_datum);
        let is_at_origin = self.cursor.length() < POINT_REACH * self.pixel;
        let datum = |which: &str| ("sketch.datum", args! { sketch: sketch, which: which });
        let (command, args) = if is_at_origin && wants_origin {
            self.canvas.dot(DVec2::ZERO, Ink::Hovered);
            datum("origin")
        } else if is_at_origin || is_on_curve {
            return;
        } else if let Some(snap) = self.event.snap.clone() {
            for ends in &snap.segments {
                self.canvas
                    .curve(&ends.map(|end| plane.project(end)), Ink::Hovered, false);
            }
            self.canvas.dot(plane.project(snap.point), Ink::Hovered);
            let kind = if snap.segments.is_empty() {
                "vertices"
            } else {
                "edges"
            };
            let given = [
                ("sketch".into(), sketch.into()),
                (kind.into(), Value::List(vec![snap.item])),
            ];
            ("sketch.project", Value::Map(given.into()))
        } else if let Some(way) = DVec2::AXES.into_iter().find(|&way| self.is_on_axis(way)) {
            self.canvas
                .curve(&self.axis_in_view(way), Ink::Hovered, false);
            if self
                .curves_under()
                .into_iter()
                .any(|id| self.sketch()[id].sort == Sort::Line)
            {
                return;
            }
            datum(if way == DVec2::X { "x" } else { "y" })
        } else {
            return;
        };
        self.is_outside = true;
        if self.is(EventType::Press) {
            self.reply.call = Some(Call {
                command: command.into(),
                args,
            });
            self.reply.again = true;
            self.state.put_off = Some(self.cursor);
            self.event.event_type = EventType::Move;
        }
    }
}
