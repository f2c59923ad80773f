//! What is picked while no command is asking. The engine has it too, so that scripts can read, change and follow it.

use std::collections::{HashMap, HashSet};

use keryx_scene::Hit;
use keryx_scene::Pick;
use keryx_sdk::{Id, args, to_value};

use super::{App, Intent};
use crate::mirror::Mirror;
use crate::targets::Target;
use crate::view::Marks;

/// From a box that takes more, repeated instances are selected by one face, edge or vertex each.
const MAX_BOXED: usize = 5000;

/// What is lit while no dialog is open.
pub(super) fn selection_marks<'a>(mirror: &'a Mirror, selection: &[Hit]) -> Marks<'a> {
    let dimensions = &mirror.dimensions;
    let feature = mirror
        .outline
        .features
        .iter()
        .find(|row| Some(row.id) == mirror.outline.focus);
    let of_feature = feature
        .and_then(|row| mirror.spec(&row.command))
        .map(|spec| Marks::with_dimensions(spec, dimensions));
    let placed = mirror
        .outline
        .focus
        .filter(|&id| mirror.active().is_some_and(|active| active.id != id));
    let of_part = placed.into_iter().flat_map(|part| {
        mirror
            .scene
            .bodies()
            .filter(move |body| body.1.part == part)
    });
    let chosen_bodies = of_part
        .map(|(id, ..)| id)
        .chain(mirror.outline.focus)
        .collect();
    let chosen = selection
        .iter()
        .flat_map(|hit| mirror.whole(hit.pick()))
        .collect();
    Marks {
        chosen,
        chosen_bodies,
        traced: feature.map_or_else(Vec::new, |row| mirror.made_by(row.id)),
        ..of_feature.unwrap_or_default()
    }
}

impl App {
    pub(super) fn select(&mut self, selection: Vec<Hit>, element: Option<Id>) {
        let picks = |hits: &[Hit]| hits.iter().map(Hit::pick).collect::<Vec<_>>();
        if picks(&selection) != picks(&self.selection) || element != self.mirror.outline.focus {
            let items = to_value(&picks(&selection)).unwrap_or_default();
            self.act(Intent::Aside(
                "select.set".into(),
                args! { items: items, element: element },
            ));
        }
        if picks(&selection) != picks(&self.selection) {
            self.mirror.suitable.clear();
        }
        self.mirror.picked_feature = selection.first().and_then(|hit| self.mirror.maker_of(hit));
        (self.selection, self.mirror.outline.focus) = (selection, element);
        self.targets.clear();
        self.earlier_rows.clear();
    }

    pub(super) fn selected_rows(&self) -> Vec<Id> {
        self.earlier_rows
            .iter()
            .copied()
            .chain(self.mirror.outline.focus)
            .collect()
    }

    /// With Ctrl or Shift held, a row is added to those that are selected, or taken from them.
    pub(super) fn select_row(&mut self, row: Id) {
        let adding = self
            .context
            .input(|input| input.modifiers.command || input.modifiers.shift);
        let mut rows = if adding {
            self.selected_rows()
        } else {
            Vec::new()
        };
        if rows.extract_if(.., |other| *other == row).count() == 0 {
            rows.push(row);
        }
        self.select(Vec::new(), rows.pop());
        self.earlier_rows = rows;
    }

    /// Selects a plane or a region, of which the engine knows nothing.
    pub(super) fn aim(&mut self, target: Target, adding: bool) {
        let mut targets = if adding {
            std::mem::take(&mut self.targets)
        } else {
            Vec::new()
        };
        if targets.extract_if(.., |other| *other == target).count() == 0 {
            targets.push(target);
        }
        self.select(Vec::new(), None);
        self.targets = targets;
    }

    pub(super) fn click(&mut self, clicked: Option<Hit>, adding: bool) {
        let mut selection = if adding {
            self.selection.clone()
        } else {
            Vec::new()
        };
        let was_selected = selection
            .extract_if(.., |other| {
                Some(other.pick()) == clicked.as_ref().map(Hit::pick)
            })
            .count()
            > 0;
        selection.extend(clicked.filter(|_| !was_selected));
        self.select(selection, None);
    }

    pub(super) fn select_box(&mut self, mut hits: Vec<Hit>, adding: bool) {
        if hits.len() > MAX_BOXED {
            let (mut parts, mut instances) = (HashSet::new(), HashSet::new());
            hits.retain(|hit| {
                let is_new_instance = instances.insert((hit.instance.body, hit.instance.key));
                parts.insert((hit.instance.body, hit.part)) || is_new_instance
            });
        }
        let mut selection = if adding {
            self.selection.clone()
        } else {
            Vec::new()
        };
        selection.extend(hits);
        let mut seen = HashSet::new();
        selection.retain(|hit| seen.insert(hit.pick()));
        self.select(selection, None);
    }

    /// Takes over the engine's selection, once it has heard of every click. Those clicks keep their places.
    pub(super) fn follow_engine_selection(&mut self) {
        let Some(picks) = self.engine_selection.take_if(|_| self.link.is_idle()) else {
            return;
        };
        let scene = &self.mirror.scene;
        let clicked: HashMap<_, _> = self
            .selection
            .iter()
            .map(|hit| (hit.pick(), *hit))
            .collect();
        let hit = |pick @ Pick {
                       body, mesh, part, ..
                   }: Pick| {
            clicked.get(&pick).copied().or_else(|| {
                let first = scene
                    .body(body)
                    .filter(|shown| shown.mesh == mesh)?
                    .places
                    .first()?;
                let instance = scene.instance(body, pick.instance.or(first.key))?;
                let (point, normal) = scene.model(mesh)?.point_of(part)?;
                Some(Hit {
                    instance,
                    part,
                    point,
                    normal,
                })
            })
        };
        self.selection = picks.into_iter().filter_map(hit).collect();
        self.mirror.picked_feature = self
            .selection
            .first()
            .and_then(|hit| self.mirror.maker_of(hit));
    }
}
