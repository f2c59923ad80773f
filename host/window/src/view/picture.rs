//! What a pane asks the renderer to draw: the model, a preview, what is lit, and the figures.

use std::collections::BTreeMap;

use eframe::egui::{self, Color32};
use glam::DAffine3;
use keryx_protocol::interface::Theme;
use keryx_scene::{Camera, Hit, Instance, Part, PartKind, Pick, PickedInstance, Plane};
use keryx_sdk::Id;

use super::pane::Pane;
use super::{Mode, Setting, precise};
use crate::mirror::Mirror;
use crate::render::{Item, Picture, Role, Style};
use crate::style::color;
use crate::targets::{Target, Wanted};

const FIGURE_WIDTH: f64 = 2.0;
/// Of what is lit only to show where something else is.
const FAINT: f32 = 0.6;

/// All that decides the picture.
#[derive(PartialEq)]
pub struct Subject {
    revision: u64,
    camera: Camera,
    size: egui::Vec2,
    pixels_per_point: f32,
    style: Style,
    section: Option<Plane>,
    is_paper: bool,
    chosen: Vec<Pick>,
    at_fault: Vec<Pick>,
    chosen_bodies: Vec<Id>,
    chosen_instances: Vec<PickedInstance>,
    traced: Vec<Pick>,
    hinted: Vec<Pick>,
    hinted_bodies: Vec<Id>,
    /// With no part, the whole body.
    hovered: Option<(Instance, Option<Part>)>,
    targets: Wanted,
    chosen_targets: Vec<Target>,
    hovered_target: Option<Target>,
}

impl Subject {
    pub(super) fn new(
        setting: &Setting,
        pane: &Pane,
        pixels_per_point: f32,
        hovered: Option<Hit>,
        target: Option<&Target>,
    ) -> Self {
        let (mirror, marks) = (setting.mirror, setting.marks);
        Self {
            revision: mirror.revision,
            camera: pane.camera,
            size: pane.rect.size(),
            pixels_per_point,
            style: setting.look.style,
            section: setting.section.filter(|_| !mirror.shows_paper()),
            is_paper: mirror.hides_model(),
            chosen: marks.chosen.clone(),
            at_fault: marks.at_fault.clone(),
            chosen_bodies: marks.chosen_bodies.clone(),
            chosen_instances: marks.chosen_instances.clone(),
            traced: marks.traced.clone(),
            hinted: marks.hinted.clone(),
            hinted_bodies: marks.hinted_bodies.clone(),
            hovered: hovered.map(|hit| {
                (
                    hit.instance,
                    (!matches!(setting.mode, Mode::Body)).then_some(hit.part),
                )
            }),
            targets: marks.targets,
            chosen_targets: marks.chosen_targets.clone(),
            hovered_target: target.or(marks.hinted_target.as_ref()).cloned(),
        }
    }

    pub fn has_occlusion(&self) -> bool {
        matches!(self.style, Style::Edges | Style::Shaded)
            && self.section.is_none()
            && !self.is_paper
    }
}

/// A new body takes the preview's color, and of one that is changed, only the faces that are added or cut.
fn color_preview(picture: &mut Picture, mirror: &Mirror) {
    let theme = picture.theme;
    let mut painted = Vec::new();
    for item in picture
        .items
        .iter_mut()
        .filter(|item| matches!(item.role, Role::Body | Role::Dashed))
    {
        let Some(body) = item.body else { continue };
        if let Some(change) = mirror.changes.get(&body) {
            let tint = color(if change.removes {
                theme.removed
            } else {
                theme.preview
            });
            let face = |&index: &u32| Item {
                color: tint,
                role: Role::Painted(index),
                is_metallic: false,
                ..item.clone()
            };
            painted.extend(change.faces.iter().map(face));
        } else if mirror
            .scene
            .body(body)
            .is_none_or(|shown| shown.mesh != item.model.id)
        {
            item.color = color(theme.preview);
        }
    }
    picture.items.extend(painted);
}

/// While a part is edited in its assembly, the others are seen through.
fn dim_neighbors(picture: &mut Picture, mirror: &Mirror) {
    let Some(active) = mirror.active().filter(|active| !active.assembly) else {
        return;
    };
    let is_neighbor = |item: &Item| {
        item.body
            .and_then(|body| mirror.drawn_scene().body(body))
            .is_some_and(|shown| shown.part != active.id)
    };
    picture
        .items
        .retain(|item| !(matches!(item.role, Role::Painted(_)) && is_neighbor(item)));
    for item in picture
        .items
        .iter_mut()
        .filter(|item| matches!(item.role, Role::Body) && is_neighbor(item))
    {
        item.role = Role::Dimmed;
    }
}

struct Lighter<'a, 'b> {
    picture: &'a mut Picture<'b>,
    mirror: &'a Mirror,
}

impl Lighter<'_, '_> {
    /// With no `places`, wherever the body is.
    fn light(
        &mut self,
        body: Id,
        part: Option<Part>,
        lit: Color32,
        places: Option<Vec<DAffine3>>,
        is_outlined: bool,
    ) {
        let scene = if part.is_some() {
            &self.mirror.scene
        } else {
            self.mirror.drawn_scene()
        };
        let Some((shown, model)) = scene
            .body(body)
            .and_then(|shown| Some((shown, scene.model(shown.mesh)?)))
        else {
            return;
        };
        let places =
            places.unwrap_or_else(|| shown.places.iter().map(|place| place.transform).collect());
        let role = Role::Lit { part, is_outlined };
        self.picture.items.push(Item {
            body: Some(body),
            model,
            places,
            color: lit,
            role,
            is_metallic: false,
        });
    }

    fn is_current(&self, pick: &Pick) -> bool {
        self.mirror
            .scene
            .body(pick.body)
            .is_some_and(|shown| shown.mesh == pick.mesh)
    }

    fn light_all(&mut self, picks: &[Pick], lit: Color32) {
        for pick in picks {
            if self.is_current(pick) {
                self.light(pick.body, Some(pick.part), lit, None, false);
            }
        }
    }

    fn light_subject(&mut self, subject: &Subject, is_for_point: bool) {
        let (theme, mirror) = (self.picture.theme, self.mirror);
        let (accent, hint) = (
            color(theme.accent).gamma_multiply(FAINT),
            color(theme.hovered).gamma_multiply(FAINT),
        );
        self.light_all(&subject.traced, accent);
        subject
            .chosen_bodies
            .iter()
            .for_each(|&body| self.light(body, None, accent, None, true));
        for picked in &subject.chosen_instances {
            let place = mirror
                .scene
                .instance(picked.body, Some(picked.instance))
                .map(|found| found.transform);
            self.light(picked.body, None, accent, Some(Vec::from_iter(place)), true);
        }
        let mut chosen: BTreeMap<(Id, Part), Vec<DAffine3>> = BTreeMap::new();
        let is_sound = |pick: &Pick| {
            subject
                .at_fault
                .iter()
                .all(|other| (other.body, other.part) != (pick.body, pick.part))
        };
        for pick in subject
            .chosen
            .iter()
            .filter(|pick| self.is_current(pick) && is_sound(pick))
        {
            chosen
                .entry((pick.body, pick.part))
                .or_default()
                .extend(mirror.places_of(pick));
        }
        for ((body, part), places) in chosen {
            self.light(body, Some(part), color(theme.chosen), Some(places), true);
        }
        self.light_all(&subject.at_fault, color(theme.error));
        self.light_all(&subject.hinted, color(theme.hovered));
        subject
            .hinted_bodies
            .iter()
            .for_each(|&body| self.light(body, None, hint, None, false));
        if let Some((instance, part)) = subject.hovered {
            // Where a point is wanted, the face is only where it lies.
            let is_ground = is_for_point && part.is_some_and(|part| part.kind == PartKind::Face);
            let lit = color(theme.hovered).gamma_multiply(if is_ground { 0.4 } else { 1.0 });
            self.light(
                instance.body,
                part,
                lit,
                Some(vec![instance.transform]),
                false,
            );
        }
    }
}

fn add_targets(picture: &mut Picture, mirror: &Mirror, subject: &Subject) {
    let theme = picture.theme;
    for (target, model) in mirror.targets.iter() {
        let is_region = matches!(target, Target::Region { .. });
        let fill = match target {
            _ if subject.hovered_target.as_ref() == Some(target) => {
                color(theme.hovered).gamma_multiply(0.55)
            }
            _ if subject.chosen_targets.contains(target) => {
                color(theme.chosen).gamma_multiply(0.45)
            }
            _ if subject.targets.admits(target) => {
                color(theme.accent).gamma_multiply(if is_region { 0.22 } else { 0.08 })
            }
            _ => continue,
        };
        picture.bounds = picture.bounds.union(model.bounds);
        let places = vec![DAffine3::IDENTITY];
        picture.items.push(Item {
            body: None,
            model: model.clone(),
            places,
            color: fill,
            role: Role::Sheer,
            is_metallic: false,
        });
    }
}

pub(super) fn picture<'a>(setting: &Setting, subject: &Subject, theme: &'a Theme) -> Picture<'a> {
    let mirror = setting.mirror;
    let mut picture = Picture::of(
        mirror.drawn_scene(),
        subject.camera,
        precise(subject.size),
        theme,
    );
    (picture.pixels_per_point, picture.style, picture.section) = (
        subject.pixels_per_point.into(),
        subject.style,
        subject.section,
    );
    if let Some((body, point, normal)) = mirror.drawn_figures().find_map(|(figure, _)| figure.cut) {
        picture.only_cut = mirror.drawn_scene().body(body).map(|_| body);
        picture.section = picture.only_cut.map(|_| Plane { point, normal });
    }
    picture.bounds = mirror.bounds().unwrap_or(picture.bounds);
    dim_neighbors(&mut picture, mirror);
    color_preview(&mut picture, mirror);
    Lighter {
        picture: &mut picture,
        mirror,
    }
    .light_subject(subject, matches!(setting.mode, Mode::Point(_)));
    add_targets(&mut picture, mirror, subject);
    let is_flat = mirror.shows_paper();
    for (figure, model) in mirror.drawn_figures() {
        let width = figure.width.unwrap_or(FIGURE_WIDTH).clamp(0.5, 50.0);
        picture.items.push(Item {
            body: None,
            model: model.clone(),
            places: vec![DAffine3::IDENTITY],
            color: color(figure.color.unwrap_or(theme.accent)),
            role: Role::Figure {
                width,
                on_top: figure.on_top,
                is_flat,
                dashed_behind: figure.dashed_behind,
            },
            is_metallic: false,
        });
    }
    picture
}
