//! Dragging in the tree: the rollback bar, and features to another place or into a folder.

use eframe::egui::{self, DragAndDrop, Rect, Ui, vec2};
use keryx_protocol::messages::FeatureRow;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Id, args};

use crate::app::Intent;

const BAR_HEIGHT: f32 = 9.0;

pub enum Carried {
    Bar,
    Feature { id: Id, companions: Vec<Id> },
}

/// The place above a row, or with no features, below the last.
struct Gap {
    y: f32,
    feature: Option<Id>,
    /// That feature, or a profile of it that comes before it.
    earliest: Option<Id>,
}

/// The places to drop at, gathered as the rows are drawn.
#[derive(Default)]
pub struct Gaps {
    gaps: Vec<Gap>,
    folders: Vec<(Rect, String)>,
    has_bar: bool,
}

impl Gaps {
    pub fn begin(&mut self) {
        *self = Self::default();
    }

    fn bar(&mut self, ui: &mut Ui) {
        self.has_bar = true;
        let (_, rect) = ui.allocate_space(vec2(ui.available_width(), BAR_HEIGHT));
        let bar = ui.interact(rect, egui::Id::unique("rollback_bar"), egui::Sense::drag());
        bar.widget_info(|| {
            egui::WidgetInfo::labeled(egui::accesskit::Role::Splitter, true, tr("Rollback bar"))
        });
        let visuals = ui.visuals();
        let ink = if bar.hovered() || bar.dragged() {
            visuals.hyperlink_color
        } else {
            visuals.weak_text_color().gamma_multiply(0.6)
        };
        ui.painter()
            .rect_filled(rect.shrink2(vec2(6.0, 2.5)), 2.0, ink);
        bar.dnd_set_drag_payload(Carried::Bar);
        bar.on_hover_cursor(egui::CursorIcon::ResizeVertical)
            .on_hover_text(tr(
                "Drag it up to go back in the history. New features go above it.",
            ));
    }

    /// The bar goes above the first that is rolled back.
    pub fn before_row(&mut self, ui: &mut Ui, feature: &FeatureRow, earliest: Id) {
        self.gaps.push(Gap {
            y: ui.cursor().top(),
            feature: Some(feature.id),
            earliest: Some(earliest),
        });
        if feature.status == "held_back" && !self.has_bar {
            self.bar(ui);
        }
    }

    pub fn note_folder(&mut self, row: Rect, name: &str) {
        self.folders
            .push((row.shrink2(vec2(0.0, 5.0)), name.into()));
    }

    /// Shows where what is carried would go, and asks for that once it is let go.
    pub fn end(&mut self, ui: &mut Ui) -> Option<Intent> {
        self.gaps.push(Gap {
            y: ui.cursor().top(),
            feature: None,
            earliest: None,
        });
        if !self.has_bar {
            self.bar(ui);
        }
        let carried = DragAndDrop::payload::<Carried>(ui.ctx())?;
        let cursor = ui
            .input(|input| input.pointer.latest_pos())
            .filter(|at| ui.clip_rect().x_range().contains(at.x))?;
        let (is_dropped, accent) = (
            ui.input(|input| input.pointer.any_released()),
            ui.visuals().hyperlink_color,
        );
        // The list scrolls while the cursor is beyond either end.
        ui.scroll_with_delta(vec2(
            0.0,
            (ui.clip_rect().y_range().shrink(12.0).clamp(cursor.y) - cursor.y) / 4.0,
        ));
        if let (Carried::Feature { id, .. }, Some((row, name))) = (
            &*carried,
            self.folders.iter().find(|(row, _)| row.contains(cursor)),
        ) {
            ui.painter().rect_stroke(
                row.expand2(vec2(0.0, 5.0)),
                4.0,
                (2.0, accent),
                egui::StrokeKind::Inside,
            );
            return is_dropped.then(|| {
                Intent::Call(
                    "feature.folder".into(),
                    args! { features: [*id], folder: name.as_str() },
                )
            });
        }
        let gap = self
            .gaps
            .iter()
            .min_by(|a, b| (a.y - cursor.y).abs().total_cmp(&(b.y - cursor.y).abs()))?;
        let intent = match &*carried {
            Carried::Bar => Intent::Call("feature.roll_back".into(), args! { before: gap.feature }),
            Carried::Feature { id, companions }
                if gap
                    .earliest
                    .is_some_and(|next| next == *id || companions.contains(&next)) =>
            {
                return None;
            }
            Carried::Feature { id, companions } => {
                let with = Some(companions.clone()).filter(|all| !all.is_empty());
                Intent::Call(
                    "feature.move".into(),
                    args! { feature: *id, before: gap.earliest, with: with },
                )
            }
        };
        ui.painter()
            .hline(ui.max_rect().x_range(), gap.y, (2.5, accent));
        is_dropped.then_some(intent)
    }
}
