//! The command palette: any command, by a few of its letters.

use eframe::egui::{self, Key, Modifiers, vec2};
use keryx_protocol::phrases::tr;
use keryx_sdk::Kind;
use nucleo_matcher::pattern::{CaseMatching, Normalization, Pattern};
use nucleo_matcher::{Matcher, Utf32Str};

use crate::app::Intent;
use crate::commands::{WINDOW_COMMANDS, label_of};
use crate::menus::keys_for;
use crate::mirror::Mirror;

const ROWS: usize = 10;

#[derive(Default)]
pub struct Palette {
    query: String,
    row: usize,
    matcher: Matcher,
}

impl Palette {
    /// The ids of the best matches, by label in either language, and failing that by id. Those in a menu come first.
    fn matches<'a>(&mut self, mirror: &'a Mirror) -> Vec<&'a str> {
        let in_menu = |id: &str| {
            mirror
                .catalog
                .layout
                .menu
                .iter()
                .any(|item| item.command == id)
        };
        let is_offered = |kind| matches!(kind, Kind::Feature | Kind::Action | Kind::Tool);
        let specs = mirror
            .catalog
            .commands
            .iter()
            .filter(|spec| in_menu(&spec.id) || is_offered(spec.kind) && !spec.internal);
        let (pattern, mut letters) = (
            Pattern::parse(&self.query, CaseMatching::Ignore, Normalization::Smart),
            Vec::new(),
        );
        let mut scored = Vec::new();
        for id in specs
            .map(|spec| spec.id.as_str())
            .chain(WINDOW_COMMANDS.map(|(id, ..)| id))
        {
            let Some((label, true)) = label_of(mirror, id) else {
                continue;
            };
            let mut score = |text: &str, weight: u32| {
                Some(weight * pattern.score(Utf32Str::new(text, &mut letters), &mut self.matcher)?)
            };
            let best = [score(&tr(&label), 2), score(&label, 2), score(id, 1)]
                .into_iter()
                .flatten()
                .max();
            let is_feature = mirror
                .spec(id)
                .is_some_and(|spec| spec.kind == Kind::Feature);
            let is_named = [&*label, &*tr(&label)]
                .iter()
                .any(|name| name.eq_ignore_ascii_case(self.query.trim()));
            scored.extend(best.map(|best| {
                (
                    std::cmp::Reverse((is_named && in_menu(id), best, in_menu(id), is_feature)),
                    if best > 0 { label.len() } else { 0 },
                    id,
                )
            }));
        }
        scored.sort_by_key(|&(rank, length, _)| (rank, length));
        scored.into_iter().take(ROWS).map(|(.., id)| id).collect()
    }
}

/// Shows the palette, if it is open, until something is chosen.
pub fn show(
    slot: &mut Option<Palette>,
    context: &egui::Context,
    mirror: &Mirror,
) -> Option<Intent> {
    let palette = slot.as_mut()?;
    let pressed = |key| context.input_mut(|input| input.consume_key(Modifiers::NONE, key));
    let area = egui::Modal::default_area(egui::Id::unique("palette"))
        .anchor(egui::Align2::CENTER_TOP, vec2(0.0, 110.0));
    let modal = egui::Modal::new(egui::Id::unique("palette"))
        .area(area)
        .backdrop_color(egui::Color32::from_black_alpha(30))
        .show(context, |ui| {
            ui.set_width(520.0);
            let (down, up, enter) = (
                pressed(Key::ArrowDown),
                pressed(Key::ArrowUp),
                pressed(Key::Enter),
            );
            let field = ui.add(
                egui::TextEdit::singleline(&mut palette.query)
                    .hint_text(tr("Find a command…"))
                    .desired_width(f32::INFINITY)
                    .margin(7.0),
            );
            field.request_focus();
            let found = palette.matches(mirror);
            palette.row = if field.changed() {
                0
            } else {
                (palette.row + usize::from(down)).saturating_sub(usize::from(up))
            }
            .min(found.len().saturating_sub(1));
            let mut chosen = found.get(palette.row).copied().filter(|_| enter);
            ui.spacing_mut().item_spacing.y = 1.0;
            for (row, &id) in found.iter().enumerate() {
                let label = label_of(mirror, id)
                    .map(|(label, _)| tr(&label))
                    .unwrap_or_default();
                let item = mirror
                    .catalog
                    .layout
                    .menu
                    .iter()
                    .find(|item| item.command == id);
                let place = item.map_or_else(String::new, |item| {
                    item.menu.split('/').map(tr).collect::<Vec<_>>().join(" › ")
                });
                let aside = format!("{}    {place}", keys_for(mirror, id));
                let drawn = crate::panels::Row {
                    icon: id,
                    aside: &aside,
                    selected: row == palette.row,
                    ..crate::panels::Row::new(&label)
                };
                chosen = drawn.show(ui, mirror).clicked().then_some(id).or(chosen);
            }
            if found.is_empty() {
                ui.weak(tr("No command matches."));
            }
            chosen.map(|id| Intent::Begin(id.into()))
        });
    slot.take_if(|_| modal.inner.is_some() || modal.should_close());
    modal.inner
}
