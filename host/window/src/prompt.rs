//! Questions that must be answered before something is lost.

use eframe::egui;
use keryx_scene::phrases::tr;

use crate::app::Intent;

pub struct Prompt {
    pub question: String,
    /// Each with what it leads to.
    pub answers: Vec<(String, Intent)>,
    /// The label of the button that does nothing.
    pub escape: String,
}

/// Shows the prompt, if there is one, until it is answered.
pub fn show(slot: &mut Option<Prompt>, context: &egui::Context) -> Option<Intent> {
    let prompt = slot.as_ref()?;
    let modal = egui::Modal::new(egui::Id::unique("prompt")).show(context, |ui| {
        ui.set_width(400.0);
        ui.add_space(4.0);
        ui.label(tr(&prompt.question));
        ui.add_space(8.0);
        let labels = prompt.answers.iter().map(|(label, _)| label.clone()).chain([prompt.escape.clone()]);
        ui.horizontal(|ui| {
            (0..).zip(labels).fold(None, |chosen, (at, label)| ui.button(label).clicked().then_some(at).or(chosen))
        })
        .inner
    });
    let chosen: usize = modal.inner.or(modal.should_close().then_some(usize::MAX))?;
    slot.take()?.answers.into_iter().nth(chosen).map(|(_, intent)| intent)
}
