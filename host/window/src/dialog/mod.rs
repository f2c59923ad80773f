//! One dialog for every command, made from its declared parameters.

mod entry;
mod form;
mod widgets;

use glam::DVec3;
use keryx_protocol::messages::{Dimension, Request};
use keryx_protocol::phrases::tr;
use keryx_scene::Pick;
use keryx_scene::{Filter, Hit};
use keryx_sdk::{CommandSpec, Id, Kind, Map, ParamSpec, ParamType, Value, args};

use self::entry::{Entry, coordinates};
pub use self::widgets::{Typing, text_field};
use crate::app::Live;
use crate::mirror::Mirror;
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
    pub place: Place,
    /// The feature that it works inside, which it does not ask for.
    given: Map,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Place {
    Outside,
    /// In a feature that has an editor.
    Inside,
    /// That editor itself.
    Editor,
}

pub enum Verdict {
    Apply,
    Close,
    Finish,
    /// For the parameter at this position.
    Browse(usize),
}

/// What a click in the view means to a parameter.
fn mode_for(param: &ParamSpec) -> Option<Mode<'_>> {
    let only = |faces, edges, vertices| Mode::Parts(Filter { faces, edges, vertices }, &param.only);
    Some(match param.param_type {
        ParamType::Faces => only(true, false, false),
        ParamType::Edges => only(false, true, false),
        ParamType::Vertices => only(false, false, true),
        ParamType::Geometry => only(true, true, true),
        ParamType::Point | ParamType::Points => Mode::Point(Filter::ALL),
        ParamType::Body | ParamType::Shape | ParamType::Subjects => Mode::Body,
        _ => return None,
    })
}

/// A picked point without the digits that a click cannot mean. On a face, it only moves within the face.
fn rounded(hit: &Hit, pixel: Option<f64>) -> DVec3 {
    let Some(pixel) = pixel.filter(|_| hit.part.kind != keryx_scene::PartKind::Vertex) else { return hit.point };
    let coarse = 10_f64.powf(pixel.log10().ceil());
    let step = |axis: usize| if hit.normal.is_some_and(|normal| normal[axis].abs() < 1e-6) { coarse } else { 1e-4 };
    DVec3::from([0, 1, 2].map(|axis| (hit.point[axis] / step(axis)).round() * step(axis)))
}

fn toggle(ids: &mut Vec<Id>, id: Id) {
    if ids.contains(&id) { ids.retain(|&other| other != id) } else { ids.push(id) }
}

impl Dialog {
    pub fn new(spec: &CommandSpec, given: &Map, editing: Option<Id>) -> Self {
        let mut spec = spec.clone();
        spec.params.retain(|param| spec.kind != Kind::Tool || !["event", "state"].contains(&param.name.as_str()));
        let entry = |param: &ParamSpec| Entry::new(param, given.get(&param.name).unwrap_or(&param.default));
        let (entries, live) = (spec.params.iter().map(entry).collect(), Live::default());
        let (picking, spot, awaited, outcome, given) = Default::default();
        let mut dialog =
            Self { spec, entries, editing, picking, spot, awaited, outcome, live, place: Place::Outside, given };
        dialog.pick_next();
        dialog
    }

    /// The feature is its first argument.
    pub fn inside(spec: &CommandSpec, feature: Id, place: Place, state: Value) -> Self {
        let mut spec = spec.clone();
        let given = spec.params.drain(..spec.params.len().min(1)).map(|param| (param.name, feature.into())).collect();
        let mut dialog = Self { place, given, ..Self::new(&spec, &Map::new(), None) };
        dialog.live.state = state;
        dialog
    }

    /// Starts from what was selected before the command was chosen, and from the only body if there is just one.
    pub fn seed(&mut self, selection: &[Hit], mirror: &Mirror, pixel: f64) {
        for hit in selection {
            if self.admits(hit, mirror) {
                self.take(hit, Some(pixel));
            }
        }
        mirror
            .outline
            .focus
            .filter(|_| self.place == Place::Outside)
            .into_iter()
            .for_each(|element| self.take_element(element, mirror, self.spec.kind == Kind::Query));
        for (param, entry) in self.spec.params.iter().zip(&mut self.entries) {
            if param.param_type == ParamType::Feature && param.is_required() && !param.only.is_empty() {
                *entry = Entry::Element(entry.value().as_id().or(mirror.features_for(param).last()));
            }
        }
        let is_open_body = |(param, entry): &(&ParamSpec, &mut Entry)| {
            param.param_type == ParamType::Body && param.is_required() && entry.value().is_nil()
        };
        if let ([only], Some((_, entry))) = (
            &mirror.scene.bodies().map(|(id, ..)| id).collect::<Vec<_>>()[..],
            self.spec.params.iter().zip(&mut self.entries).find(is_open_body),
        ) {
            *entry = Entry::Element(Some(*only));
        }
        self.pick_next();
    }

    pub fn admits(&self, hit: &Hit, mirror: &Mirror) -> bool {
        let geometry = mirror.scene.model(hit.instance.mesh).and_then(|model| model.geometry(hit.part));
        match self.mode() {
            Mode::Parts(filter, only) => {
                filter.admits(hit.part.kind)
                    && (only.is_empty() || only.iter().any(|name| Some(name.as_str()) == geometry))
            }
            Mode::Point(filter) => filter.admits(hit.part.kind),
            Mode::Body => !self.entries.iter().any(|entry| entry.value() == hit.instance.body.into()),
            Mode::Look | Mode::Tool => false,
        }
    }

    /// Gives something from the tree to the parameter that waits for it, or to the first empty one that it fits.
    pub fn take_element(&mut self, id: Id, mirror: &Mirror, even_if_optional: bool) {
        let is_bodiless = mirror.outline.features.iter().any(|own| own.id == id && !own.has_body);
        // A sheet has no body, and yet is a subject for a command that writes every format.
        let exports =
            self.spec.params.iter().any(|own| own.param_type == ParamType::OutputFile && own.extensions.is_empty());
        let fits = |param: &ParamSpec| match param.param_type {
            ParamType::Body | ParamType::Shape | ParamType::Geometry => !mirror.is_object(id) && !is_bodiless,
            ParamType::Subjects => !is_bodiless || exports && mirror.editor_of(id).is_some(),
            ParamType::Feature | ParamType::Features => mirror.features_for(param).any(|own| own == id),
            ParamType::Object => mirror.is_object(id),
            other => other == ParamType::Element,
        };
        let is_open = |&at: &usize| {
            self.spec.params[at].param_type == ParamType::Features
                || self.entries[at].value().is_nil() && (even_if_optional || self.spec.params[at].is_required())
        };
        let mut candidates = self.picking.into_iter().chain((0..self.entries.len()).filter(is_open));
        if let Some(at) = candidates.find(|&at| fits(&self.spec.params[at])) {
            match &mut self.entries[at] {
                Entry::Elements(ids) => toggle(ids, id),
                entry @ Entry::Picks(_) => *entry = Entry::Elements(vec![id]),
                entry => *entry = Entry::Element(Some(id)),
            }
            self.pick_next();
        }
    }

    /// Takes what was typed over a dimension in the view.
    pub fn retype(&mut self, dimension: &Dimension, text: String) {
        let at = self.spec.params.iter().position(|param| param.name == dimension.param);
        match (at.map(|at| &mut self.entries[at]), dimension.component) {
            (Some(Entry::Triple(texts)), Some(component)) => texts[component] = text,
            (Some(Entry::Formula(formula)), None) => *formula = text,
            _ => {}
        }
    }

    /// Adds what a box has taken, without dropping what was picked before.
    pub fn take_all(&mut self, hits: &[Hit]) {
        let Some(at) = self.picking else { return };
        for hit in hits {
            let is_picked = matches!(&self.entries[at], Entry::Picks(picks) if picks.contains(&pick_of(hit)));
            if !is_picked && self.picking == Some(at) {
                self.take(hit, None);
            }
        }
    }

    /// Sends picks to the first parameter that still needs one, or else to one that can take any number.
    fn pick_next(&mut self) {
        let rows = || self.spec.params.iter().zip(&self.entries);
        let needy = rows()
            .position(|(param, entry)| mode_for(param).is_some() && param.is_required() && entry.value().is_nil());
        let takes_more = |(param, entry): (_, &Entry)| {
            mode_for(param).is_some() && matches!(entry, Entry::Picks(_) | Entry::Points(_) | Entry::Elements(_))
        };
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
            Some(param) if self.is_followed(param) => Mode::Point(Filter::FACES),
            param => param.and_then(mode_for).unwrap_or(Mode::Look),
        }
    }

    /// Gives a click in the view to the parameter that waits for one. `pixel` is a pixel's size, unless it snapped.
    pub fn take(&mut self, hit: &Hit, pixel: Option<f64>) {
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
            Entry::Elements(ids) if param.param_type != ParamType::Geometry || !ids.is_empty() => {
                toggle(ids, pick.body)
            }
            entry @ Entry::Elements(_) => *entry = Entry::Picks(vec![pick]),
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

    pub fn marks(&self) -> Marks<'_> {
        let picks = self
            .entries
            .iter()
            .flat_map(|entry| if let Entry::Picks(picks) = entry { &picks[..] } else { &[] as &[Pick] });
        let is_body = |param: &ParamSpec| {
            matches!(param.param_type, ParamType::Body | ParamType::Shape) && param.follows.is_none()
        };
        let bodies = self
            .spec
            .params
            .iter()
            .zip(&self.entries)
            .filter(|(param, _)| is_body(param) && self.complete_args().is_none());
        let listed =
            self.entries.iter().flat_map(|entry| if let Entry::Elements(ids) = entry { &ids[..] } else { &[] });
        let chosen_bodies = bodies.filter_map(|(_, entry)| entry.value().as_id()).chain(listed.copied()).collect();
        Marks {
            chosen: picks.copied().collect(),
            chosen_bodies,
            spot: self.spot,
            ..Marks::with_dimensions(&self.spec, &self.live.dimensions)
        }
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

    /// Whether anything is picked for it in the view.
    pub fn needs_model(&self) -> bool {
        self.spec.params.iter().any(|own| mode_for(own).is_some())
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
        named.filter(|(_, value)| !value.is_nil()).chain(self.given.clone()).collect()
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
}
