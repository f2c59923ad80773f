//! One dialog for every command, made from its declared parameters.

mod entry;
mod widgets;

use eframe::egui::{self, Key, RichText};
use glam::DVec3;
use keryx_scene::messages::{Pick, Request};
use keryx_scene::phrases::tr;
use keryx_scene::{Filter, Hit, PartKind};
use keryx_sdk::{CommandSpec, Id, Kind, Map, ParamSpec, ParamType, Value, args};

use self::entry::{Entry, coordinates};
use self::widgets::Row;
pub use self::widgets::Typing;
use crate::app::Live;
use crate::mirror::Mirror;
use crate::report;
use crate::view::{Marks, Mode, pick_of};

pub struct Dialog {
    pub spec: CommandSpec,
    entries: Vec<Entry>,
    /// The feature that is being changed, if this is not a new command.
    pub editing: Option<Id>,
    /// The parameter that clicks in the view go to.
    picking: Option<usize>,
    /// Where the last point was picked, in the coordinates of the view.
    spot: Option<DVec3>,
    /// The request that has been sent and not yet answered.
    pub awaited: Option<Request>,
    /// Why the command was refused, or what a query found.
    pub outcome: Option<Result<Value, String>>,
    pub live: Live,
}

pub enum Verdict {
    Apply,
    Close,
    /// For the parameter at this position.
    Browse(usize),
}

fn filter_for(param: &ParamSpec) -> Option<Filter> {
    let (faces, edges, vertices) = match param.param_type {
        ParamType::Faces => (true, false, false),
        ParamType::Edges => (false, true, false),
        ParamType::Vertices => (false, false, true),
        ParamType::Point | ParamType::Points | ParamType::Geometry => (true, true, true),
        ParamType::Body | ParamType::Shape | ParamType::Subjects => (true, true, false),
        _ => return None,
    };
    Some(Filter { faces, edges, vertices })
}

fn admits(filter: Filter, kind: PartKind) -> bool {
    [(filter.faces, PartKind::Face), (filter.edges, PartKind::Edge), (filter.vertices, PartKind::Vertex)]
        .contains(&(true, kind))
}

/// A picked point without the digits that a click cannot mean. On a face, it only moves within the face.
fn rounded(hit: &Hit, pixel: f64) -> DVec3 {
    let coarse = 10_f64.powf(pixel.log10().ceil());
    let step = |axis: usize| if hit.normal.is_some_and(|normal| normal[axis].abs() < 1e-6) { coarse } else { 1e-4 };
    DVec3::from([0, 1, 2].map(|axis| (hit.point[axis] / step(axis)).round() * step(axis)))
}

impl Dialog {
    pub fn new(spec: &CommandSpec, given: &Map, editing: Option<Id>) -> Self {
        let mut spec = spec.clone();
        spec.params.retain(|param| spec.kind != Kind::Tool || !["event", "state"].contains(&param.name.as_str()));
        let entry = |param: &ParamSpec| Entry::new(param, given.get(&param.name).unwrap_or(&param.default));
        let (entries, live) = (spec.params.iter().map(entry).collect(), Live::default());
        let mut dialog = Self { spec, entries, editing, picking: None, spot: None, awaited: None, outcome: None, live };
        dialog.pick_next();
        dialog
    }

    /// Starts from what was selected before the command was chosen, and from the only body if there is just one.
    pub fn seed(&mut self, selection: &[Hit], mirror: &Mirror, pixel: f64) {
        for hit in selection {
            if matches!(self.mode(), Mode::Pick(filter, only) if admits(filter, hit.part.kind) && mirror.scene.is_one_of(hit, only))
            {
                self.take(hit, pixel);
            }
        }
        let is_open_body = |(param, entry): &(&ParamSpec, &mut Entry)| {
            param.param_type == ParamType::Body && param.is_required() && entry.value().is_nil()
        };
        if let ([only], Some((_, entry))) =
            (&mirror.shown_bodies()[..], self.spec.params.iter().zip(&mut self.entries).find(is_open_body))
        {
            *entry = Entry::Element(Some(*only));
        }
        self.pick_next();
    }

    /// Sends picks to the first parameter that still needs one, or else to one that can take any number.
    fn pick_next(&mut self) {
        let rows = || self.spec.params.iter().zip(&self.entries);
        let needy = rows()
            .position(|(param, entry)| filter_for(param).is_some() && param.is_required() && entry.value().is_nil());
        let takes_more = |(_, entry): (_, &Entry)| matches!(entry, Entry::Picks(_) | Entry::Points(_));
        let current = self.picking.filter(|&at| rows().nth(at).is_some_and(takes_more));
        self.picking = needy.or(current).or_else(|| rows().position(takes_more));
    }

    fn picking(&self) -> Option<&ParamSpec> {
        self.spec.params.get(self.picking?)
    }

    fn is_followed(&self, leader: &ParamSpec) -> bool {
        self.spec.params.iter().any(|param| param.follows.as_ref() == Some(&leader.name))
    }

    pub fn mode(&self) -> Mode<'_> {
        match self.picking() {
            _ if self.spec.kind == Kind::Tool => Mode::Tool,
            // Only a face tells the way into a body.
            Some(param) if self.is_followed(param) => {
                Mode::Pick(Filter { faces: true, edges: false, vertices: false }, &[])
            }
            Some(param) if let Some(filter) = filter_for(param) => Mode::Pick(filter, &param.only),
            _ => Mode::Look,
        }
    }

    /// Gives a click in the view to the parameter that waits for one. `pixel` is a pixel's size in the model.
    pub fn take(&mut self, hit: &Hit, pixel: f64) {
        let Some(at) = self.picking else { return };
        let (pick, point) = (pick_of(hit), rounded(hit, pixel));
        self.outcome = None;
        let param = &self.spec.params[at];
        let is_probe = self.spec.kind == Kind::Query && param.min.is_none() && param.max.is_none();
        let most = if is_probe { 1.0 } else { param.max.unwrap_or(f64::INFINITY) };
        match &mut self.entries[at] {
            Entry::Picks(picks) if picks.contains(&pick) && !is_probe => picks.retain(|other| *other != pick),
            // One more than it can take pushes the oldest out, so a query answers for what was clicked last.
            Entry::Picks(picks) => {
                picks.retain(|other| other.part.kind == pick.part.kind);
                picks.push(pick);
                picks.drain(..(picks.len() as f64 - most.max(1.0)).max(0.0) as usize);
                if picks.len() as f64 >= most {
                    self.pick_next();
                }
            }
            Entry::Points(points) => points.push(coordinates(point)),
            Entry::Triple(texts) => {
                *texts = coordinates(point);
                self.spot = Some(hit.instance.transform.transform_point3(point));
                let leader = Some(&self.spec.params[at].name);
                for (param, entry) in self.spec.params.iter().zip(&mut self.entries) {
                    match (&entry, hit.normal) {
                        _ if param.follows.as_ref() != leader => {}
                        (Entry::Direction(..), Some(outward)) => *entry = Entry::direction(-outward),
                        (Entry::Element(_), _) => *entry = Entry::Element(Some(pick.body)),
                        _ => {}
                    }
                }
            }
            entry => {
                *entry = Entry::Element(Some(pick.body));
                self.pick_next();
            }
        }
    }

    pub fn set_text(&mut self, name: &str, text: String) {
        if let Some(at) = self.spec.params.iter().position(|param| param.name == name) {
            self.entries[at] = Entry::Text(text);
        }
    }

    pub fn marks(&self) -> Marks {
        let picks = self
            .entries
            .iter()
            .flat_map(|entry| if let Entry::Picks(picks) = entry { &picks[..] } else { &[] as &[Pick] });
        let whole = self
            .picking()
            .is_some_and(|param| matches!(param.param_type, ParamType::Body | ParamType::Shape | ParamType::Subjects));
        Marks { chosen: picks.copied().collect(), spot: self.spot, hover_whole_body: whole }
    }

    pub fn guidance(&self) -> String {
        let keys = tr("Enter applies, and Esc cancels.");
        let Some(param) = self.picking().filter(|_| self.spec.kind != Kind::Tool) else {
            return if self.live.guidance.is_empty() { keys } else { tr(&self.live.guidance) };
        };
        let what = match param.param_type {
            ParamType::Faces => "click faces.",
            ParamType::Edges => "click edges.",
            ParamType::Vertices => "click vertices.",
            ParamType::Geometry => "click a face, an edge or a vertex.",
            ParamType::Point | ParamType::Points if self.is_followed(param) => "click a point on a face.",
            ParamType::Point | ParamType::Points => "click a point.",
            _ => "click a body.",
        };
        format!("{}: {} {keys}", tr(&param.label), tr(what))
    }

    /// Its arguments, once all that are needed have been given.
    pub fn complete_args(&self) -> Option<Map> {
        let args = self.args();
        let is_given = |param: &ParamSpec| match args.get(&param.name) {
            Some(picks) if param.param_type.is_selection() => picks.items().len() as f64 >= param.min.unwrap_or(0.0),
            given => given.is_some() || !param.is_required(),
        };
        self.spec.params.iter().all(is_given).then_some(args)
    }

    pub fn args(&self) -> Map {
        let named =
            self.spec.params.iter().zip(&self.entries).map(|(param, entry)| (param.name.clone(), entry.value()));
        named.filter(|(_, value)| !value.is_nil()).collect()
    }

    pub fn request(&self) -> Request {
        let set = self.args();
        let Some(feature) = self.editing else {
            return Request::Call { command: self.spec.id.clone(), args: set.into() };
        };
        let unset: Value =
            self.spec.params.iter().map(|param| param.name.as_str()).filter(|&name| !set.contains_key(name)).collect();
        Request::Call { command: "feature.edit".into(), args: args! { feature: feature, set: set, unset: unset } }
    }

    /// `keys` is whether Enter and Esc are this dialog's, and not those of something above it.
    pub fn show(&mut self, context: &egui::Context, view: egui::Rect, mirror: &Mirror, keys: bool) -> Option<Verdict> {
        let keys = keys && !egui::Popup::is_any_open(context);
        let pressed = |key| keys && context.input(|input| input.key_pressed(key));
        let mut verdict =
            pressed(Key::Enter).then_some(Verdict::Apply).or(pressed(Key::Escape).then_some(Verdict::Close));
        let area =
            egui::Area::new(egui::Id::unique(("dialog", &self.spec.id))).fixed_pos(view.min + egui::vec2(12.0, 12.0));
        area.show(context, |ui| {
            egui::Frame::popup(ui.style()).inner_margin(12.0).show(ui, |ui| {
                ui.set_width(376.0);
                ui.heading(if self.editing.is_some() {
                    tr(&format!("Edit {}", self.spec.label))
                } else {
                    tr(&self.spec.label)
                });
                ui.add(egui::Label::new(RichText::new(tr(&self.spec.help)).weak()).wrap());
                ui.separator();
                verdict = self.rows(ui, mirror).or(verdict.take());
                ui.separator();
                match &self.outcome {
                    Some(Err(refusal)) => drop(
                        ui.add(egui::Label::new(RichText::new(tr(refusal)).color(ui.visuals().error_fg_color)).wrap()),
                    ),
                    Some(Ok(found)) => report::result(ui, found),
                    None => {}
                }
                ui.horizontal(|ui| {
                    let apply = egui::Button::new(RichText::new(tr("Apply")).color(egui::Color32::WHITE))
                        .fill(ui.visuals().hyperlink_color);
                    if ui.add_enabled(self.awaited.is_none(), apply).clicked() {
                        verdict = Some(Verdict::Apply);
                    }
                    if ui.button(if matches!(self.outcome, Some(Ok(_))) { tr("Close") } else { tr("Cancel") }).clicked()
                    {
                        verdict = Some(Verdict::Close);
                    }
                });
            });
        });
        verdict
    }

    fn rows(&mut self, ui: &mut egui::Ui, mirror: &Mirror) -> Option<Verdict> {
        let mut verdict = None;
        for (at, (param, entry)) in self.spec.params.iter().zip(&mut self.entries).enumerate() {
            let row = |ui: &mut egui::Ui| {
                let size = egui::vec2(88.0, 22.0);
                let label = ui.allocate_ui_with_layout(size, egui::Layout::left_to_right(egui::Align::Center), |ui| {
                    ui.set_min_size(size);
                    let label = ui.add(egui::Label::new(tr(&param.label)).wrap());
                    if param.help.is_empty() { label.id } else { label.on_hover_text(tr(&param.help)).id }
                });
                Row {
                    param,
                    label: label.inner,
                    picking: (self.spec.kind != Kind::Tool).then_some(self.picking == Some(at)),
                    mirror,
                }
                .show(ui, entry)
            };
            let touch = ui.push_id(at, |ui| ui.horizontal_top(row).inner).inner;
            if touch.wants_picks {
                self.picking = Some(at);
            }
            if touch.wants_file {
                verdict = Some(Verdict::Browse(at));
            }
        }
        verdict
    }
}
