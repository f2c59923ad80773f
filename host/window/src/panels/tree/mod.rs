//! The model tree: objects, and under the active one its origin, features, folders and bodies.

mod dragging;
mod nesting;
mod rows;

use std::collections::{HashMap, HashSet};

use eframe::egui::{self, Key, Ui};
use keryx_protocol::messages::BodyRow;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, args};

use self::dragging::Gaps;
use self::nesting::{Nesting, Node};
use super::row::Row;
use crate::app::Intent;
use crate::dialog::text_field;
use crate::mirror::Mirror;
use crate::targets::{ORIGIN_PLANES, Target};

/// A folder with more than this begins closed.
const LONG_FOLDER: usize = 20;

/// What can be opened and closed.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Branch {
    Origin,
    Bodies,
    Folder(String),
    Feature(Id),
}

/// What the view has, for the tree to light.
#[derive(Default)]
pub struct Echo {
    /// The features and parts that have made what is selected.
    pub selected: HashSet<Id>,
    /// And what is under the cursor.
    pub hovered: Option<Id>,
    pub targets: Vec<Target>,
}

#[derive(Default)]
pub struct Tree {
    /// What is being renamed, the text so far, and whether its field has been given the focus.
    renaming: Option<(Id, String, bool)>,
    filter: String,
    is_filtering: bool,
    /// Those that the user has opened or closed.
    toggled: HashSet<Branch>,
    gaps: Gaps,
    pub echo: Echo,
    /// The row that the cursor is on.
    pub pointed_at: Option<Id>,
    pub pointed_plane: Option<Target>,
}

/// A sketch is hidden and shown by its own row.
fn listed_bodies(mirror: &Mirror) -> impl Iterator<Item = &BodyRow> {
    let has_editor = |command: &String| {
        mirror
            .spec(command)
            .is_some_and(|spec| spec.editor.is_some())
    };
    let mut editors: HashMap<&String, bool> = HashMap::new();
    let features = mirror.outline.features.iter();
    let sketches: HashSet<Id> = features
        .filter(|row| {
            *editors
                .entry(&row.command)
                .or_insert_with(|| has_editor(&row.command))
        })
        .filter_map(|row| row.body)
        .collect();
    mirror
        .outline
        .bodies
        .iter()
        .filter(move |row| !row.used && !sketches.contains(&row.id))
}

impl Tree {
    pub fn is_typing(&self) -> bool {
        self.renaming.is_some() || self.is_filtering
    }

    pub fn rename(&mut self, mirror: &Mirror, id: Id) {
        self.renaming = Some((id, mirror.name(id).into(), false));
    }

    /// For when the row that was being renamed is not among those that are drawn.
    pub fn stop_unless_drawn(&mut self, context: &egui::Context) {
        self.renaming
            .take_if(|&mut (.., has_focus)| !has_focus || !context.egui_wants_keyboard_input());
    }

    /// Takes the place of a row while that is being renamed.
    fn name_field(&mut self, ui: &mut Ui, mirror: &Mirror, id: Id) -> Option<Option<Intent>> {
        let (_, text, has_focus) = self
            .renaming
            .as_mut()
            .filter(|(renamed, ..)| *renamed == id)?;
        let field = text_field(
            ui,
            text,
            ui.available_width(),
            "",
            !std::mem::replace(has_focus, true),
        );
        let name = self
            .renaming
            .take_if(|_| field.lost_focus())
            .map(|(_, name, _)| name);
        let name = name.filter(|name| {
            name != mirror.name(id) && !ui.input(|input| input.key_pressed(Key::Escape))
        });
        Some(
            name.map(|name| {
                Intent::Call("object.rename".into(), args! { element: id, name: name })
            }),
        )
    }

    fn is_open(&self, branch: &Branch, at_first: bool) -> bool {
        self.toggled.contains(branch) != at_first
    }

    fn toggle(&mut self, branch: Branch) {
        if !self.toggled.remove(&branch) {
            self.toggled.insert(branch);
        }
    }

    /// A row that only holds others. Returns it, and whether it is open.
    fn heading(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        row: Row,
        branch: Branch,
        at_first: bool,
    ) -> (egui::Response, bool) {
        let response = Row {
            is_open: Some(self.is_open(&branch, at_first)),
            ..row
        }
        .show(ui, mirror);
        if response.clicked() {
            self.toggle(branch.clone());
        }
        (response, self.is_open(&branch, at_first))
    }

    fn origin(&mut self, ui: &mut Ui, mirror: &Mirror, depth: usize) -> Option<Intent> {
        let name = tr("Origin");
        let row = Row {
            icon: "datum.system",
            depth,
            ..Row::new(&name)
        };
        let mut chosen = None;
        if !self.heading(ui, mirror, row, Branch::Origin, false).1 {
            return None;
        }
        for (at, (plane, _)) in ORIGIN_PLANES.into_iter().enumerate() {
            let (name, target) = (
                tr(&format!("{} plane", plane.to_uppercase())),
                Target::Origin(at),
            );
            let selected = self.echo.targets.contains(&target);
            let row = Row {
                icon: "datum.plane",
                depth: depth + 1,
                selected,
                ..Row::new(&name)
            }
            .show(ui, mirror);
            if row.contains_pointer() {
                self.pointed_plane = Some(target.clone());
            }
            chosen = row.clicked().then_some(Intent::Aim(target)).or(chosen);
        }
        chosen
    }

    fn branch(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        nesting: &Nesting,
        at: usize,
        depth: usize,
    ) -> Option<Intent> {
        let (feature, children) = (&mirror.outline.features[at], nesting.children(at));
        let is_profile = nesting.is_profile(at);
        if !is_profile {
            self.gaps.before_row(ui, feature, nesting.earliest(at));
        }
        let is_open =
            (!children.is_empty()).then(|| self.is_open(&Branch::Feature(feature.id), true));
        let mut chosen = self.feature(ui, mirror, feature, depth, is_open, &nesting.companions(at));
        for &child in children.iter().filter(|_| is_open == Some(true)) {
            chosen = self
                .branch(ui, mirror, nesting, child, depth + 1)
                .or(chosen);
        }
        chosen
    }

    fn folder(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        nesting: &Nesting,
        name: &str,
        members: &[usize],
        depth: usize,
    ) -> Option<Intent> {
        let features = &mirror.outline.features;
        let has_failed = members.iter().any(|&at| features[at].status == "failed");
        let (label, count) = (tr(name), members.len().to_string());
        let row = Row {
            icon: "file.open",
            depth,
            aside: &count,
            ink: has_failed.then(|| ui.visuals().error_fg_color),
            ..Row::new(&label)
        };
        self.gaps
            .before_row(ui, &features[members[0]], nesting.earliest(members[0]));
        let (row, is_open) = self.heading(
            ui,
            mirror,
            row,
            Branch::Folder(name.into()),
            members.len() <= LONG_FOLDER,
        );
        self.gaps.note_folder(row.rect, name);
        let ids: Vec<Id> = members.iter().map(|&at| features[at].id).collect();
        let rename = Intent::BeginWith(
            "feature.folder".into(),
            args! { features: ids.clone(), folder: name },
            String::new(),
        );
        let dissolve = Intent::Call("feature.folder".into(), args! { features: ids });
        let is_declared = mirror
            .spec(&features[members[0]].command)
            .is_some_and(|spec| spec.folder.as_deref() == Some(name));
        let mut chosen = (!is_declared)
            .then(|| {
                rows::menu(
                    &row,
                    vec![("Rename…", rename), ("Remove the folder", dissolve)],
                )
            })
            .flatten();
        for &member in members.iter().filter(|_| is_open) {
            chosen = self
                .branch(ui, mirror, nesting, member, depth + 1)
                .or(chosen);
        }
        chosen
    }

    /// All that is under the active object.
    fn contents(
        &mut self,
        ui: &mut Ui,
        mirror: &Mirror,
        depth: usize,
        has_bodies: bool,
    ) -> Option<Intent> {
        let is_part = mirror.active().is_none_or(|active| !active.assembly);
        let mut chosen = is_part.then(|| self.origin(ui, mirror, depth)).flatten();
        let nesting = Nesting::of(&mirror.outline.features);
        self.gaps.begin();
        for node in &nesting.top {
            let clicked = match node {
                Node::Feature(at) => self.branch(ui, mirror, &nesting, *at, depth),
                Node::Folder(name, members) => {
                    self.folder(ui, mirror, &nesting, name, members, depth)
                }
            };
            chosen = clicked.or(chosen);
        }
        if !mirror.outline.features.is_empty() {
            chosen = self.gaps.end(ui).or(chosen);
        }
        let (name, count) = (tr("Bodies"), listed_bodies(mirror).count());
        if has_bodies && count > 0 {
            let aside = count.to_string();
            let row = Row {
                icon: "view.shaded",
                depth,
                aside: &aside,
                ..Row::new(&name)
            };
            if self
                .heading(ui, mirror, row, Branch::Bodies, count <= LONG_FOLDER)
                .1
            {
                chosen = self.bodies(ui, mirror, depth + 1).or(chosen);
            }
        }
        chosen
    }

    pub fn bodies(&mut self, ui: &mut Ui, mirror: &Mirror, depth: usize) -> Option<Intent> {
        listed_bodies(mirror).fold(None, |chosen, row| {
            rows::body(ui, mirror, row, depth).or(chosen)
        })
    }

    /// With no nesting, since their parents may not match.
    fn matches(&mut self, ui: &mut Ui, mirror: &Mirror) -> Option<Intent> {
        let wanted = self.filter.trim().to_lowercase();
        let is_match = |text: &str| text.to_lowercase().contains(&wanted);
        let (mut chosen, mut seen) = (None, HashSet::new());
        for object in mirror
            .objects
            .iter()
            .filter(|row| is_match(&row.name) && seen.insert(row.id))
        {
            chosen = self.object(ui, mirror, object, 0).or(chosen);
        }
        for feature in &mirror.outline.features {
            let kind = mirror
                .spec(&feature.command)
                .map_or_else(String::new, |spec| tr(&spec.label));
            if is_match(&feature.name) || is_match(&kind) {
                chosen = self.feature(ui, mirror, feature, 0, None, &[]).or(chosen);
            }
        }
        chosen
    }

    /// It leaves out the objects or the bodies where those have panels of their own.
    pub fn show(&mut self, ui: &mut Ui, mirror: &Mirror) -> Option<Intent> {
        let has_panel = |name: &str| {
            mirror
                .catalog
                .layout
                .panels
                .iter()
                .any(|panel| panel.name == name && panel.shown)
        };
        let field = ui.add(
            egui::TextEdit::singleline(&mut self.filter)
                .hint_text(tr("Filter"))
                .desired_width(f32::INFINITY),
        );
        ui.ctx()
            .accesskit_node_builder(field.id, |node| node.set_label(tr("Filter the tree")));
        if field.lost_focus() && ui.input(|input| input.key_pressed(Key::Escape)) {
            self.filter.clear();
        }
        self.is_filtering = field.has_focus();
        ui.add_space(3.0);
        if !self.filter.trim().is_empty() {
            return self.matches(ui, mirror);
        }
        if has_panel("objects") {
            return self.contents(ui, mirror, 0, !has_panel("bodies"));
        }
        let (mut chosen, mut is_opened) = (None, false);
        for object in &mirror.objects {
            chosen = self.object(ui, mirror, object, object.depth).or(chosen);
            if object.active && !std::mem::replace(&mut is_opened, true) {
                chosen = self
                    .contents(ui, mirror, object.depth + 1, !has_panel("bodies"))
                    .or(chosen);
            }
        }
        chosen
    }
}
