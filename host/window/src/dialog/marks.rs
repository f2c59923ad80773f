//! What a dialog lights in the view, and what it says to do there.

use keryx_protocol::phrases::tr;
use keryx_scene::PartKind;
use keryx_sdk::{Kind, ParamType};

use super::Dialog;
use super::anchor::Point;
use super::entry::Entry;
use super::picking::mode_for;
use crate::view::{Marks, Mode};

impl Dialog {
    pub fn marks(&self) -> Marks<'_> {
        let mut marks = Marks {
            spot: self.spot,
            handles: &self.live.handles,
            hinted: Vec::from_iter(self.pointed_at),
            targets: self.wanted_targets(),
            chosen_targets: self.chosen_targets(),
            ..Marks::with_dimensions(&self.spec, &self.live.dimensions)
        };
        if matches!(self.mode(), Mode::Point(_)) {
            marks.offered = &self.offered;
        }
        if let Some(Err(refusal)) = self.outcome.as_ref().filter(|_| self.has_acted) {
            let references = refusal.references().iter().cloned();
            marks.at_fault.extend(
                references.filter_map(|pick| keryx_sdk::from_value::<keryx_scene::Pick>(pick).ok()),
            );
        }
        let is_previewed = self.complete_args().is_some();
        for (param, entry) in self.spec.params.iter().zip(&self.entries) {
            let is_body = matches!(param.param_type, ParamType::Body | ParamType::Shape)
                && param.follows.is_none();
            let mut anchors = Vec::new();
            match entry {
                Entry::Picks(picks) => marks.chosen.extend(picks),
                Entry::Elements(ids) => marks.chosen_bodies.extend(ids),
                Entry::Element(id) if is_body && !is_previewed => marks.chosen_bodies.extend(*id),
                Entry::Instances(ids, instances) => {
                    marks.chosen_bodies.extend(ids);
                    marks.chosen_instances.extend(instances);
                }
                Entry::Point(point) => anchors.extend(point.anchor()),
                Entry::Points(points) => anchors.extend(points.iter().filter_map(Point::anchor)),
                Entry::Direction(direction) => anchors.extend(direction.anchor.clone()),
                _ => {}
            }
            // A lit face would cover what the preview makes of it.
            let picks = anchors.into_iter().filter_map(|anchor| anchor.pick);
            marks
                .chosen
                .extend(picks.filter(|pick| pick.part.kind != PartKind::Face));
        }
        marks
    }

    pub fn guidance(&self) -> String {
        let keys = tr("Enter applies, and Esc cancels.");
        let Some(at) = self.picking.filter(|_| self.spec.kind != Kind::Tool) else {
            return if self.live.guidance.is_empty() {
                keys
            } else {
                tr(&self.live.guidance)
            };
        };
        let param = &self.spec.params[at];
        let what = match param.param_type {
            _ if !self.followers(at).is_empty() => "click a point on a face.",
            _ if matches!(self.entries[at], Entry::Point(_) | Entry::Points(_)) => "click a point.",
            ParamType::Faces if self.origin_plane().is_some() => "click a plane or a flat face.",
            ParamType::Body if param.gather.is_some() => "click a sketch's region or a curve.",
            ParamType::Features => "click faces of the features, or their rows in the tree.",
            ParamType::Faces => "click faces.",
            ParamType::Edges if self.faces_around(at).is_some() => "click edges or faces.",
            ParamType::Edges => "click edges.",
            ParamType::Vertices => "click vertices.",
            ParamType::Geometry => "click a face, an edge or a vertex.",
            ParamType::Direction => "click a flat face, a cylinder, a straight edge or a circle.",
            _ => "click a body.",
        };
        format!("{}: {} {keys}", tr(&param.label), tr(what))
    }

    /// Whether anything is picked for it in the view.
    pub fn needs_model(&self) -> bool {
        self.spec
            .params
            .iter()
            .any(|param| mode_for(param).is_some())
    }
}
