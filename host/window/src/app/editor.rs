//! Working inside a feature that has an editor, such as a sketch.

use glam::DVec3;
use keryx_protocol::messages::Request;
use keryx_sdk::{CommandSpec, Id, Kind, Value};

use super::App;
use crate::dialog::{Dialog, Place};

pub struct Inside {
    pub feature: Id,
    /// The feature's own.
    pub command: String,
    tool: String,
    /// What the last tool has left for the next.
    pub state: Value,
    /// Toward the eye, as it was before.
    seen_from: DVec3,
}

fn area(id: &str) -> Option<&str> {
    id.split('.').next()
}

/// Whether a command is one of those that go with an editor: of its area, and with a feature as its first parameter.
fn serves(spec: &CommandSpec, tool: &str) -> bool {
    let takes_feature = spec
        .params
        .first()
        .is_some_and(|param| param.param_type == keryx_sdk::ParamType::Feature);
    spec.kind != Kind::Feature && takes_feature && area(&spec.id) == area(tool)
}

impl App {
    /// Returns whether the feature has an editor.
    pub(super) fn enter(&mut self, feature: Id) -> bool {
        self.leave();
        let Some((command, tool)) = self.mirror.editor_of(feature) else {
            return false;
        };
        self.workbenches
            .turn_to(&self.mirror.catalog.layout, command);
        let seen_from = self.view.camera().axes().z_axis;
        let inside = Inside {
            feature,
            command: command.into(),
            tool: tool.into(),
            state: Value::Nil,
            seen_from,
        };
        (self.inside, self.shows_start, self.view.wants_fit) = (Some(inside), false, false);
        self.mirror.set_inside(true);
        self.link.send(Request::Enter(Some(feature)));
        self.select(Vec::new(), Some(feature));
        true
    }

    pub(super) fn leave(&mut self) {
        let left = self.inside.take();
        self.close_dialog();
        self.mirror.set_inside(false);
        if let Some(inside) = left {
            self.link.send(Request::Enter(None));
            self.view.fit(&self.mirror, Some(inside.seen_from));
            // The features after it may come back into view.
            self.view.wants_refit = true;
        }
    }

    /// Brings the editor back once nothing else is open, and leaves a feature that is gone.
    pub(super) fn keep_editor_open(&mut self) {
        let Some(inside) = self.inside.as_ref().filter(|_| self.link.is_idle()) else {
            return;
        };
        let editor = self
            .mirror
            .spec(&inside.tool)
            .filter(|_| self.mirror.is_feature(inside.feature) && !self.shows_start);
        match editor {
            None => self.leave(),
            Some(spec) if self.dialog.is_none() => {
                self.dialog = Some(Dialog::inside(
                    spec,
                    inside.feature,
                    Place::Editor,
                    inside.state.clone(),
                    self.mirror.outline.unit,
                ));
                self.context.request_repaint();
            }
            Some(_) => {}
        }
    }

    /// The dialog for a command that works on the open feature, or on the selected one, which a tool opens.
    pub(super) fn dialog_inside(&mut self, spec: &CommandSpec) -> Option<Dialog> {
        let is_served = |&feature: &Id| {
            self.mirror
                .editor_of(feature)
                .is_some_and(|(_, tool)| serves(spec, tool))
        };
        let feature = self
            .inside
            .as_ref()
            .map(|inside| inside.feature)
            .or(self.mirror.outline.focus)
            .filter(is_served)?;
        if self.inside.is_none() && spec.kind != Kind::Tool {
            return Some(Dialog::inside(
                spec,
                feature,
                Place::Inside,
                Value::Nil,
                self.mirror.outline.unit,
            ));
        } else if self.inside.is_none() {
            self.enter(feature);
        }
        let inside = self.inside.as_ref()?;
        let place = if spec.id == inside.tool {
            Place::Editor
        } else {
            Place::Inside
        };
        Some(Dialog::inside(
            spec,
            feature,
            place,
            inside.state.clone(),
            self.mirror.outline.unit,
        ))
    }

    /// The command that makes a feature for a tool to work in.
    pub(super) fn maker_for(&self, tool: &CommandSpec) -> Option<String> {
        let has_it = |maker: &&CommandSpec| {
            maker
                .editor
                .as_ref()
                .is_some_and(|editor| serves(tool, editor))
        };
        self.mirror
            .catalog
            .commands
            .iter()
            .find(has_it)
            .filter(|_| tool.kind == Kind::Tool)
            .map(|maker| maker.id.clone())
    }
}
