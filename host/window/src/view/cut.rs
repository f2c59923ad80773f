//! A section's outlines. All that could hide them from its open side has been cut away, so they need no depth.

use eframe::egui::{Painter, Shape};
use glam::DVec3;
use keryx_protocol::interface::Theme;
use keryx_scene::Plane;

use super::Setting;
use super::pane::Pane;
use crate::style::color;

#[derive(Default)]
pub struct Cut {
    /// The revision and the plane that the segments are of.
    source: Option<(u64, Plane)>,
    segments: Vec<[DVec3; 2]>,
}

impl Cut {
    pub(super) fn paint(
        &mut self,
        painter: &Painter,
        pane: &Pane,
        setting: &Setting,
        theme: &Theme,
    ) {
        let is_open = |plane: &Plane| {
            let at = pane.camera.project(plane.point).unwrap_or_default();
            pane.camera.ray(at).direction.dot(plane.normal) < 0.0
        };
        let Some(plane) = setting.section.filter(is_open) else {
            return;
        };
        let source = (setting.mirror.revision, plane);
        if self.source.replace(source) != Some(source) {
            self.segments = setting.mirror.drawn_scene().cut(plane);
        }
        let line = |&[from, to]: &[DVec3; 2]| {
            Some(Shape::line_segment(
                [pane.on_screen(from)?, pane.on_screen(to)?],
                (1.25, color(theme.edge)),
            ))
        };
        painter.extend(self.segments.iter().filter_map(line));
    }
}
