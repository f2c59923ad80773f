//! What is picked while no command is asking. The engine has it too, so that scripts can read, change and follow it.

use keryx_scene::Hit;
use keryx_scene::messages::Pick;
use keryx_sdk::{args, to_value};

use super::{App, Intent};
use crate::view::pick_of;

impl App {
    pub(super) fn select(&mut self, selection: Vec<Hit>) {
        let picks = |hits: &[Hit]| hits.iter().map(pick_of).collect::<Vec<_>>();
        if picks(&selection) != picks(&self.selection) {
            self.act(Intent::Aside(
                "select.set".into(),
                args! { items: to_value(&picks(&selection)).unwrap_or_default() },
            ));
        }
        self.selection = selection;
    }

    pub(super) fn click(&mut self, clicked: Option<Hit>, adding: bool) {
        let mut selection = if adding && clicked.is_some() { self.selection.clone() } else { Vec::new() };
        let was_selected =
            selection.extract_if(.., |other| Some(pick_of(other)) == clicked.as_ref().map(pick_of)).count() > 0;
        selection.extend(clicked.filter(|_| !was_selected));
        self.select(selection);
    }

    /// Takes over the engine's selection, once it has heard of every click. Those clicks keep their places.
    pub(super) fn follow_engine_selection(&mut self) {
        let Some(picks) = self.engine_selection.take_if(|_| self.link.is_idle()) else { return };
        let scene = &self.mirror.scene;
        let hit = |pick: Pick| {
            self.selection.iter().copied().find(|hit| pick_of(hit) == pick).or_else(|| {
                let instance = *scene
                    .instances()
                    .iter()
                    .find(|instance| (instance.body, instance.mesh) == (pick.body, pick.mesh))?;
                Some(Hit {
                    instance,
                    part: pick.part,
                    point: scene.mesh(pick.mesh)?.point_of(pick.part)?,
                    normal: None,
                })
            })
        };
        self.selection = picks.into_iter().filter_map(hit).collect();
    }
}
