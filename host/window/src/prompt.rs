//! Questions that must be answered before something is lost.

use eframe::egui;
use keryx_protocol::phrases::tr;

use crate::app::Intent;
use crate::style::leading_button;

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
    let frame = egui::Frame::popup(&context.global_style()).inner_margin(18.0);
    let modal = egui::Modal::new(egui::Id::unique("prompt"))
        .frame(frame)
        .show(context, |ui| {
            ui.set_width(400.0);
            ui.label(tr(&prompt.question));
            ui.add_space(12.0);
            let labels = prompt
                .answers
                .iter()
                .map(|(label, _)| label)
                .chain([&prompt.escape]);
            let mut chosen = None;
            ui.horizontal(|ui| {
                for (at, label) in labels.enumerate() {
                    let button = if at == 0 {
                        leading_button(ui, label)
                    } else {
                        egui::Button::new(label)
                    };
                    chosen = ui.add(button).clicked().then_some(at).or(chosen);
                }
            });
            chosen
        });
    let chosen: usize = modal.inner.or(modal.should_close().then_some(usize::MAX))?;
    slot.take()?
        .answers
        .into_iter()
        .nth(chosen)
        .map(|(_, intent)| intent)
}
