//! A feature's dimensions in the view, which can be typed over.

use eframe::egui::{self, Key, Painter, Pos2, Rect, Stroke, Ui, Vec2, vec2};
use keryx_protocol::messages::Dimension;
use keryx_protocol::phrases::tr;
use keryx_sdk::Value;

use super::Setting;
use super::pane::Pane;
use crate::dialog::{Amount, text_field};

/// In points.
const STAND_OFF: f32 = 30.0;
const ARROW: f32 = 8.0;

/// The dimension that is being typed over, by its parameter and component; the text; and whether it has the focus.
#[derive(Default)]
pub struct DimensionEditor(Option<((String, Option<usize>), String, bool)>);

fn arrow(painter: &Painter, tip: Pos2, way: Vec2, stroke: Stroke) {
    let base = tip - way * ARROW;
    painter.add(egui::Shape::convex_polygon(
        vec![tip, base + way.rot90() * 2.6, base - way.rot90() * 2.6],
        stroke.color,
        Stroke::NONE,
    ));
}

/// Draws a dimension's lines. Returns where its text goes, and the point that this text is tied to, if it is.
fn lines(
    painter: &Painter,
    pane: &Pane,
    dimension: &Dimension,
    stroke: Stroke,
) -> Option<(Pos2, Option<Pos2>)> {
    let (from, to) = (
        pane.on_screen(dimension.from)?,
        pane.on_screen(dimension.to)?,
    );
    if from.distance(to) < 3.0 {
        return Some((from + vec2(70.0, -44.0), Some(from)));
    }
    let way = (to - from).normalized();
    let seen_aside =
        (pane.on_screen(dimension.from + dimension.aside * pane.camera.scale * 50.0)? - from)
            / 50.0;
    let aside = if dimension.symbol.is_empty() && seen_aside.dot(way.rot90()).abs() < 0.2 {
        way.rot90()
    } else {
        seen_aside.normalized()
    };
    let [start, end] = [from, to].map(|point| point + aside * STAND_OFF);
    painter.line_segment([start, end], stroke);
    arrow(painter, end, way, stroke);
    if dimension.symbol != "R" {
        arrow(painter, start, -way, stroke);
    }
    if !dimension.symbol.is_empty() {
        return Some((end + way * 52.0, Some(end)));
    }
    for point in [from, to] {
        painter.line_segment(
            [point + aside * 3.0, point + aside * (STAND_OFF + 6.0)],
            (1.0, stroke.color.gamma_multiply(0.6)),
        );
    }
    Some((
        start.lerp(end, 0.5)
            + if from.distance(to) < 90.0 {
                aside * 30.0
            } else {
                Vec2::ZERO
            },
        None,
    ))
}

impl DimensionEditor {
    pub fn is_active(&self) -> bool {
        self.0.is_some()
    }

    /// Returns a dimension once it has been typed over.
    pub(super) fn show(
        &mut self,
        ui: &mut Ui,
        pane: &Pane,
        setting: &Setting,
    ) -> Option<(Dimension, String)> {
        let (marks, painter, stroke) = (
            setting.marks,
            ui.painter_at(pane.rect),
            Stroke::new(1.2, ui.visuals().hyperlink_color),
        );
        let key = |dimension: &Dimension| (dimension.param.clone(), dimension.component);
        self.0.take_if(|(edited, ..)| {
            marks
                .dimensions
                .iter()
                .all(|dimension| key(dimension) != *edited)
        });
        // Labels keep clear of the handles.
        let mut taken: Vec<Rect> = marks
            .handles
            .iter()
            .filter_map(|set| super::handles::extent(pane, set))
            .collect();
        let mut retyped = None;
        // A rim of the panels' color, so that the lines show on the model and on the sky alike.
        let rim = Stroke::new(3.2, ui.visuals().panel_fill.gamma_multiply(0.7));
        marks
            .dimensions
            .iter()
            .for_each(|dimension| _ = lines(&painter, pane, dimension, rim));
        let placed: Vec<_> = marks
            .dimensions
            .iter()
            .map(|dimension| lines(&painter, pane, dimension, stroke))
            .collect();
        for ((dimension, label), (at, tie)) in marks
            .dimensions
            .iter()
            .zip(&marks.labels)
            .zip(placed)
            .filter_map(|(both, place)| Some((both, place?)))
        {
            let Dimension {
                symbol,
                value,
                parameter,
                ..
            } = dimension;
            let text = match parameter {
                Some(name) => format!("{name} = {symbol}{value}"),
                None if dimension.from == dimension.to => format!("{} {value}", tr(label)),
                None => format!("{symbol}{value}"),
            };
            let size = painter
                .layout_no_wrap(
                    text.clone(),
                    egui::TextStyle::Button.resolve(ui.style()),
                    stroke.color,
                )
                .size()
                + vec2(18.0, 8.0);
            let mut place = Rect::from_center_size(at, size);
            while taken.iter().any(|other| other.intersects(place)) {
                place = place.translate(vec2(0.0, -size.y - 3.0));
            }
            taken.push(place);
            if let Some(tie) = tie {
                painter.extend(
                    [rim, stroke]
                        .map(|ink| egui::Shape::line_segment([tie, place.clamp(tie)], ink)),
                );
            }
            if pane.rect.contains_rect(place) {
                let mut ui = ui.new_child(
                    egui::UiBuilder::new()
                        .id_salt(key(dimension))
                        .max_rect(place),
                );
                let formula = parameter.as_ref().and_then(|name| {
                    setting
                        .mirror
                        .outline
                        .parameters
                        .iter()
                        .find(|row| row.name == *name)
                });
                let written = dimension
                    .component
                    .and_then(|at| dimension.written.items().get(at))
                    .unwrap_or(&dimension.written);
                let formula = match formula {
                    Some(row) if dimension.is_length => setting
                        .mirror
                        .outline
                        .unit
                        .shown(&Value::number_or_formula(&row.formula)),
                    Some(row) => row.formula.clone(),
                    None => {
                        Amount::new(
                            written,
                            dimension.is_length.then_some(setting.mirror.outline.unit),
                        )
                        .text
                    }
                };
                retyped = self
                    .label(&mut ui, key(dimension), text, formula)
                    .map(|text| (dimension.clone(), text))
                    .or(retyped);
            }
        }
        retyped
    }

    fn label(
        &mut self,
        ui: &mut Ui,
        key: (String, Option<usize>),
        text: String,
        formula: String,
    ) -> Option<String> {
        let Some((_, typed, has_focus)) = self.0.as_mut().filter(|(edited, ..)| *edited == key)
        else {
            let button = egui::Button::new(text)
                .fill(ui.visuals().panel_fill)
                .stroke((1.0, ui.visuals().hyperlink_color));
            if ui
                .add(button.wrap_mode(egui::TextWrapMode::Extend))
                .on_hover_text(tr("Click to change it."))
                .clicked()
            {
                self.0 = Some((key, formula, false));
            }
            return None;
        };
        ui.set_width(110.0);
        let field = text_field(ui, typed, 110.0, "", !std::mem::replace(has_focus, true));
        let (_, typed, _) = self.0.take_if(|_| field.lost_focus())?;
        (typed != formula && !ui.input(|input| input.key_pressed(Key::Escape))).then_some(typed)
    }
}
