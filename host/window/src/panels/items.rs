//! The trees and graphs that scripts and plugins put in their panels.

use eframe::egui::{self, Color32, Pos2, Rect, Response, Stroke, Ui, Vec2, vec2};
use keryx_protocol::phrases::tr;
use keryx_sdk::panel::{Item, Picture};

use super::row::{HEIGHT, Row};
use crate::app::Intent;
use crate::mirror::Mirror;

const NODE: Vec2 = vec2(76.0, 66.0);
const GAP: Vec2 = vec2(14.0, 6.0);
const MAX_DEPTH: usize = 8;

fn intent(item: &Item, subject: &str) -> Option<Intent> {
    let command = item.command.clone()?;
    Some(match item.asks {
        true => Intent::BeginWith(command, item.args.clone(), subject.into()),
        false if item.args.is_nil() => Intent::Begin(command),
        false => Intent::Call(command, item.args.clone()),
    })
}

fn chosen(item: &Item, response: &Response) -> Option<Intent> {
    let mut found = response
        .clicked()
        .then(|| intent(item, &item.label))
        .flatten();
    if !item.menu.is_empty() {
        response.context_menu(|ui| {
            ui.set_min_width(150.0);
            for entry in item
                .menu
                .iter()
                .filter(|entry| ui.button(tr(&entry.label)).clicked())
            {
                found = intent(entry, &item.label);
            }
        });
    }
    found
}

fn parent(items: &[Item], at: usize) -> Option<usize> {
    items[at]
        .parent?
        .checked_sub(1)
        .filter(|&parent| parent < at)
}

fn depths(items: &[Item]) -> Vec<usize> {
    let mut depths = Vec::new();
    (0..items.len())
        .for_each(|at| depths.push(parent(items, at).map_or(0, |parent| depths[parent] + 1)));
    depths
}

pub fn tree(ui: &mut Ui, mirror: &Mirror, items: &[Item]) -> Option<Intent> {
    ui.spacing_mut().item_spacing.y = 0.0;
    items
        .iter()
        .zip(depths(items))
        .fold(None, |found, (item, depth)| {
            if !ui.is_rect_visible(Rect::from_min_size(ui.cursor().min, Vec2::splat(HEIGHT))) {
                ui.add_space(HEIGHT);
                return found;
            }
            let (
                aside,
                &Item {
                    selected, faint, ..
                },
            ) = (tr(&item.detail), item);
            let row = Row {
                icon: &item.icon,
                aside: &aside,
                depth: depth.min(MAX_DEPTH),
                selected,
                faint,
                ..Row::new(&item.label)
            }
            .show(ui, mirror);
            chosen(
                item,
                &if aside.is_empty() {
                    row
                } else {
                    row.on_hover_text(&aside)
                },
            )
            .or(found)
        })
}

/// An item's first child stays in its lane, and each other one gets a new lane.
fn lanes(items: &[Item]) -> Vec<usize> {
    let (mut lanes, mut is_continued, mut count) = (Vec::new(), vec![false; items.len()], 0);
    for at in 0..items.len() {
        let inherited =
            parent(items, at).filter(|&parent| !std::mem::replace(&mut is_continued[parent], true));
        lanes.push(inherited.map_or(count, |parent| lanes[parent]));
        count += usize::from(inherited.is_none());
    }
    lanes
}

/// Kept in a slot for as long as its pixels are the same.
fn texture(
    ui: &Ui,
    slot: egui::Id,
    bytes: &[u8],
    make: impl FnOnce() -> egui::ColorImage,
) -> egui::TextureHandle {
    let look = egui::Id::unique(bytes);
    let known = ui
        .data(|data| data.get_temp::<(egui::Id, egui::TextureHandle)>(slot))
        .filter(|(shown, _)| *shown == look);
    let (_, texture) = known.unwrap_or_else(|| {
        let made = (
            look,
            ui.ctx()
                .load_texture("picture", make(), egui::TextureOptions::LINEAR),
        );
        ui.data_mut(|data| data.insert_temp(slot, made.clone()));
        made
    });
    texture
}

fn paint_picture(ui: &Ui, slot: egui::Id, picture: &Picture, place: Rect) {
    let size = [picture.width, picture.grays.0.len() / picture.width.max(1)];
    if size[0] * size[1] == 0 || size[0].max(size[1]) > 1024 {
        return;
    }
    let shade = |&gray: &u8| {
        if gray == 0 {
            Color32::TRANSPARENT
        } else {
            Color32::from_gray(gray)
        }
    };
    let grays = &picture.grays.0[..size[0] * size[1]];
    let texture = texture(ui, slot, grays, || {
        egui::ColorImage::new(size, grays.iter().map(shade).collect())
    });
    ui.painter().image(
        texture.id(),
        place,
        Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)),
        Color32::WHITE,
    );
}

/// A grid's cell has no width of its own to offer.
const LEAST_IMAGE_WIDTH: f32 = 140.0;

pub fn image(ui: &mut Ui, width: usize, pixels: &[u8]) {
    let size = [width, pixels.len() / 4 / width.max(1)];
    if size[0] * size[1] == 0 || size[0].max(size[1]) > ui.input(|input| input.max_texture_side) {
        return;
    }
    let pixels = &pixels[..4 * size[0] * size[1]];
    let texture = texture(ui, ui.scope_id().with("image"), pixels, || {
        egui::ColorImage::from_rgba_unmultiplied(size, pixels)
    });
    ui.add(egui::Image::new(&texture).max_width(ui.available_width().max(LEAST_IMAGE_WIDTH)));
}

fn node(ui: &mut Ui, item: &Item, at: usize, place: Rect) -> Option<Intent> {
    let response = ui.interact(place, ui.scope_id().with(at), egui::Sense::click());
    response.widget_info(|| {
        egui::WidgetInfo::selected(
            egui::accesskit::Role::Button,
            true,
            item.selected,
            &item.label,
        )
    });
    let visuals = ui.visuals();
    let border = if item.selected {
        Stroke::new(2.0, visuals.hyperlink_color)
    } else {
        visuals.widgets.noninteractive.bg_stroke
    };
    let fill = if response.hovered() {
        visuals.widgets.hovered.weak_bg_fill
    } else {
        visuals.extreme_bg_color
    };
    ui.painter()
        .rect(place, 5.0, fill, border, egui::StrokeKind::Inside);
    let (font, ink) = (
        egui::TextStyle::Small.resolve(ui.style()),
        if item.faint {
            visuals.weak_text_color()
        } else {
            visuals.text_color()
        },
    );
    let caption = ui.painter().layout_no_wrap(item.label.clone(), font, ink);
    let corner = place.center_bottom()
        - vec2(
            caption.size().x.min(NODE.x - 6.0) / 2.0,
            caption.size().y + 2.0,
        );
    ui.painter()
        .with_clip_rect(place.shrink(2.0))
        .galley(corner, caption, ink);
    let frame = Rect::from_center_size(place.center_top() + vec2(0.0, 27.0), vec2(64.0, 48.0));
    item.picture
        .iter()
        .for_each(|picture| paint_picture(ui, response.id, picture, frame));
    chosen(item, &response.on_hover_text(tr(&item.detail)))
}

pub fn graph(ui: &mut Ui, items: &[Item]) -> Option<Intent> {
    let cells: Vec<Vec2> = depths(items)
        .into_iter()
        .zip(lanes(items))
        .map(|(column, lane)| vec2(column as f32, lane as f32) * (NODE + GAP))
        .collect();
    let draw = |ui: &mut Ui| {
        let (_, whole) = ui.allocate_space(
            cells
                .iter()
                .fold(Vec2::ZERO, |size, &cell| size.max(cell + NODE + GAP)),
        );
        let place = |at: usize| Rect::from_min_size(whole.min + cells[at], NODE);
        let selected = items
            .iter()
            .position(|item| item.selected)
            .map(|at| (at, items.len()));
        let shown = ui.data_mut(|data| {
            std::mem::replace(data.get_temp_mut_or_default(ui.scope_id()), selected)
        });
        selected
            .filter(|_| shown != selected)
            .into_iter()
            .for_each(|(at, _)| ui.scroll_to_rect(place(at).expand(20.0), None));
        let mut found = None;
        for (at, item) in items.iter().enumerate() {
            if let Some(from) = parent(items, at).map(|parent| place(parent).right_center()) {
                let (to, bend) = (place(at).left_center(), from.x + GAP.x / 2.0);
                ui.painter().line(
                    vec![from, Pos2::new(bend, from.y), Pos2::new(bend, to.y), to],
                    Stroke::new(1.5, ui.visuals().weak_text_color()),
                );
            }
            found = ui
                .is_rect_visible(place(at))
                .then(|| node(ui, item, at, place(at)))
                .flatten()
                .or(found);
        }
        found
    };
    egui::ScrollArea::both()
        .auto_shrink([false, true])
        .show(ui, draw)
        .inner
}
