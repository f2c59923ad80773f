//! Which of a dialog's parameters the next click goes to, and what it does there.

use std::collections::HashSet;

use std::sync::LazyLock;

use keryx_protocol::messages::FeaturePoint;
use keryx_scene::{Filter, Hit, PartKind, PickedInstance};
use keryx_sdk::{Id, Kind, ParamSpec, ParamType, Value};

use super::amount::coordinates;
use super::anchor::{Anchor, Direction, Point};
use super::click::{Click, Reading};
use super::entry::Entry;
use super::{Dialog, Place};
use crate::mirror::Mirror;
use crate::targets::Target;
use crate::view::Mode;

/// The geometries that have one direction.
static DIRECTED: LazyLock<[String; 4]> =
    LazyLock::new(|| ["plane", "cylinder", "line", "circle"].map(Into::into));

/// What a click in the view means to a parameter.
pub(super) fn mode_for(param: &ParamSpec) -> Option<Mode<'_>> {
    let only = |faces, edges, vertices| {
        Mode::Parts(
            Filter {
                faces,
                edges,
                vertices,
            },
            &param.only,
        )
    };
    Some(match param.param_type {
        ParamType::Faces => only(true, false, false),
        ParamType::Features if param.only.is_empty() => only(true, false, false),
        ParamType::Edges => only(false, true, false),
        ParamType::Vertices => only(false, false, true),
        ParamType::Geometry => only(true, true, true),
        ParamType::Point | ParamType::Points => Mode::Point(Filter::ALL),
        ParamType::Direction => Mode::Parts(
            Filter {
                vertices: false,
                ..Filter::ALL
            },
            &*DIRECTED,
        ),
        ParamType::Body | ParamType::Shape | ParamType::Subjects => Mode::Body,
        _ => return None,
    })
}

pub(super) fn toggle<T: PartialEq>(items: &mut Vec<T>, item: T) {
    if items.contains(&item) {
        items.retain(|other| *other != item)
    } else {
        items.push(item)
    }
}

impl Dialog {
    /// Starts from what was selected before the command was chosen, and from any body that is the only one to fit.
    pub fn seed(
        &mut self,
        selection: &[Hit],
        targets: &[Target],
        rows: &[Id],
        mirror: &Mirror,
        pixel: f64,
    ) {
        self.makes_first_solid = self.spec.params.iter().any(|param| param.gather.is_some())
            && mirror
                .scene
                .bodies()
                .all(|(_, _, model)| model.faces.is_empty());
        let mut taken = HashSet::new();
        for hit in selection {
            // The other piece of a split face would take it out again.
            if taken.contains(&hit.pick()) {
                continue;
            }
            taken.extend(mirror.whole(hit.pick()));
            if self.admits(hit, mirror) {
                self.take(&Click::on(hit, Some(pixel)), mirror);
            }
        }
        targets
            .iter()
            .for_each(|target| self.take_target(target, mirror));
        if self.place == Place::Outside {
            rows.iter()
                .for_each(|&row| self.give_element(row, mirror, self.spec.kind == Kind::Query));
        }
        for (param, entry) in self.spec.params.iter().zip(&mut self.entries) {
            if param.param_type == ParamType::Feature
                && param.is_required()
                && !param.only.is_empty()
            {
                *entry =
                    Entry::Element(entry.value().as_id().or(mirror.features_for(param).last()));
            }
        }
        for at in 0..self.entries.len() {
            if self.spec.params[at].param_type == ParamType::Body
                && self.is_needed(at)
                && self.is_empty(at)
                && let [only] = self.candidates(at, mirror)[..]
            {
                self.entries[at] = Entry::Element(Some(only));
            }
        }
        self.drop_stray_regions();
        self.pick_next();
        self.settle();
    }

    /// The bodies in view that a parameter can mean. A profile is curves, and what is drilled or changed by one is not.
    fn candidates(&self, at: usize, mirror: &Mirror) -> Vec<Id> {
        let param = &self.spec.params[at];
        let has_profile = self.spec.params.iter().any(|other| other.gather.is_some());
        let suits = |is_curves: bool| match param.gather {
            Some(_) => is_curves,
            None => !is_curves || !has_profile && param.follows.is_none(),
        };
        let given: Vec<Id> = self
            .entries
            .iter()
            .filter_map(|entry| entry.value().as_id())
            .collect();
        let is_given = |body: Id| {
            given.iter().any(|&id| {
                id == body || mirror.feature(id).is_some_and(|row| row.body == Some(body))
            })
        };
        let bodies = mirror
            .scene
            .bodies()
            .filter(|&(id, _, model)| suits(model.faces.is_empty()) && !is_given(id));
        bodies.map(|(id, ..)| id).collect()
    }

    fn admits(&self, hit: &Hit, mirror: &Mirror) -> bool {
        let geometry = mirror
            .scene
            .model(hit.instance.mesh)
            .and_then(|model| model.geometry(hit.part));
        match self.mode() {
            Mode::Parts(filter, only) => {
                filter.admits(hit.part.kind)
                    && (only.is_empty() || only.iter().any(|name| Some(name.as_str()) == geometry))
            }
            Mode::Point(filter) => filter.admits(hit.part.kind),
            Mode::Body => !self.entries.iter().any(|entry| match entry {
                Entry::Instances(_, taken) => taken
                    .iter()
                    .any(|taken| Some(taken.instance) == hit.instance.key),
                other => other.value() == hit.instance.body.into(),
            }),
            Mode::Look | Mode::Tool => false,
        }
    }

    /// Whether a click in the tree is on something like a sketch, while a point is being picked. A hole takes it whole.
    pub fn wants_points_of(&self, id: Id, mirror: &Mirror) -> bool {
        let is_point = |at: usize| matches!(self.entries[at], Entry::Point(_) | Entry::Points(_));
        let mut seats = (0..self.entries.len()).filter(|&at| self.is_other_seat(at));
        self.spec.kind == Kind::Feature
            && self.picking.is_some_and(is_point)
            && mirror.editor_of(id).is_some()
            && !seats.any(|at| self.spec.params[at].param_type == ParamType::Feature)
    }

    pub fn take_offered(&mut self, offered: FeaturePoint) {
        let Some(at) = self.picking else { return };
        let point = Point::attached(
            coordinates(offered.at, Some(self.unit)),
            Anchor::new(offered.element.into(), None),
            None,
        );
        self.outcome = None;
        match &mut self.entries[at] {
            Entry::Points(points) => points.push(point),
            _ => {
                self.put_point(at, point, || None, None);
                self.spot = Some(offered.at);
            }
        }
    }

    /// Takes a click in the tree. A point or a direction that waits for a pick takes a datum.
    pub fn take_element(&mut self, id: Id, mirror: &Mirror) {
        let is_datum = mirror
            .outline
            .features
            .iter()
            .any(|row| row.id == id && row.body.is_none())
            && mirror.editor_of(id).is_none()
            && self.spec.kind == Kind::Feature;
        let Some(at) = self.picking.filter(|_| is_datum) else {
            return self.give_element(id, mirror, true);
        };
        let anchor = Anchor::new(id.into(), None);
        let point = Point::attached(
            super::amount::triple(&Value::Nil, Some(self.unit)),
            anchor.clone(),
            None,
        );
        let direction = |reverse| Direction {
            anchor: Some(Anchor {
                reverse,
                ..anchor.clone()
            }),
            axis: None,
            texts: Default::default(),
        };
        match &mut self.entries[at] {
            Entry::Points(points) => points.push(point),
            Entry::Point(_) => self.put_point(at, point, || Some(direction(true)), None),
            Entry::Direction(entry) => {
                **entry = direction(false);
                self.pick_next();
            }
            _ => self.give_element(id, mirror, true),
        }
    }

    /// Gives something from the tree to the parameter that waits for it, or to the first empty one that it fits.
    pub(super) fn give_element(&mut self, id: Id, mirror: &Mirror, even_if_optional: bool) {
        let params = &self.spec.params;
        let is_bodiless = mirror
            .outline
            .features
            .iter()
            .any(|row| row.id == id && row.body.is_none());
        // A sheet has no body, and yet is a subject for a command that writes every format.
        let exports = params
            .iter()
            .any(|param| param.param_type == ParamType::OutputFile && param.extensions.is_empty());
        let fits = |param: &ParamSpec| match param.param_type {
            ParamType::Body | ParamType::Shape | ParamType::Geometry => {
                !mirror.is_object(id) && !is_bodiless
            }
            ParamType::Subjects => !is_bodiless || exports && mirror.editor_of(id).is_some(),
            ParamType::Feature | ParamType::Features => {
                mirror.features_for(param).any(|feature| feature == id)
            }
            ParamType::Object => mirror.is_object(id),
            other => other == ParamType::Element,
        };
        let is_open = |&at: &usize| {
            params[at].param_type == ParamType::Features
                || self.is_empty(at) && (even_if_optional || self.is_needed(at))
        };
        let seats = (0..params.len()).filter(|&at| self.is_other_seat(at));
        let mut candidates = seats
            .chain(self.picking)
            .chain((0..params.len()).filter(is_open));
        let Some(at) = candidates.find(|&at| fits(&params[at])) else {
            return;
        };
        match &mut self.entries[at] {
            Entry::Elements(ids) | Entry::Instances(ids, _) => toggle(ids, id),
            entry @ Entry::Picks(_) => *entry = Entry::Elements(vec![id]),
            entry => *entry = Entry::Element(Some(id)),
        }
        self.seat_by(at);
        self.drop_stray_regions();
        self.pick_next();
    }

    /// Adds what a box has taken, without dropping what was picked before.
    pub fn take_all(&mut self, hits: &[Hit], mirror: &Mirror) {
        let Some(at) = self.picking else { return };
        for hit in hits {
            if hit.part.kind == PartKind::Face && self.faces_around(at).is_some() {
                continue;
            }
            let is_picked =
                matches!(&self.entries[at], Entry::Picks(picks) if picks.contains(&hit.pick()));
            if !is_picked && self.picking == Some(at) {
                self.take(&Click::on(hit, None), mirror);
            }
        }
    }

    /// Sends picks to the first parameter that still needs one, or else to one that can take any number.
    pub(super) fn pick_next(&mut self) {
        let pickable = || {
            (0..self.entries.len())
                .filter(|&at| self.is_shown(at) && mode_for(&self.spec.params[at]).is_some())
        };
        let takes_more = |&at: &usize| {
            let is_list = matches!(
                self.entries[at],
                Entry::Picks(_) | Entry::Points(_) | Entry::Elements(_) | Entry::Instances(..)
            );
            is_list && !self.is_other_seat(at) && !self.can_fold(at)
        };
        let needy = pickable().find(|&at| self.is_needed(at) && self.is_empty(at));
        let current = pickable()
            .filter(takes_more)
            .find(|&at| Some(at) == self.picking);
        // A sketch that happened to be selected gives way to a click.
        let seat = self
            .seat()
            .filter(|&at| self.is_empty(at) && self.editing.is_none());
        self.picking = needy
            .or(current)
            .or(seat)
            .or_else(|| pickable().find(takes_more));
    }

    pub fn mode(&self) -> Mode<'_> {
        match self.picking {
            _ if self.spec.kind == Kind::Tool => Mode::Tool,
            None => Mode::Look,
            // Only a face tells the way into a body.
            Some(at) if !self.followers(at).is_empty() => Mode::Point(Filter::FACES),
            Some(at) if matches!(self.entries[at], Entry::Point(_)) => Mode::Point(Filter::ALL),
            Some(at) if self.faces_around(at).is_some() => Mode::Parts(
                Filter {
                    vertices: false,
                    ..Filter::ALL
                },
                &[],
            ),
            Some(at) => mode_for(&self.spec.params[at]).unwrap_or(Mode::Look),
        }
    }

    /// Gives a click in the view to the parameter that waits for one.
    pub fn take(&mut self, click: &Click, mirror: &Mirror) {
        let Some(mut at) = self.picking else { return };
        let is_on_face = click.hit.part.kind == PartKind::Face;
        if let Some(faces) = self.stand_in(at).filter(|_| is_on_face) {
            (at, self.picking) = (faces, Some(faces));
        }
        at = self.faces_around(at).filter(|_| is_on_face).unwrap_or(at);
        self.outcome = None;
        if matches!(self.entries[at], Entry::Fixed(_)) {
            self.entries[at] = Entry::new(&self.spec.params[at], &Value::Nil, self.unit);
        }
        let param = &self.spec.params[at];
        // A feature shapes the part, and so all of its instances.
        if param.param_type == ParamType::Subjects
            && self.spec.kind != Kind::Feature
            && let Some(instance) = mirror.picked_instance(&click.hit)
        {
            return self.take_instance(at, instance);
        }
        if let (ParamType::Features, Entry::Elements(ids)) =
            (param.param_type, &mut self.entries[at])
        {
            return mirror
                .maker_of(&click.hit)
                .into_iter()
                .for_each(|feature| toggle(ids, feature));
        }
        let pick = click.hit.pick();
        let reading = Reading::new(click, &self.spec, mirror);
        let is_probe = self.spec.kind == Kind::Query && param.min.is_none() && param.max.is_none();
        let most = if is_probe {
            1.0
        } else {
            param.max.unwrap_or(f64::INFINITY)
        };
        let pieces = match most.is_finite() {
            true => vec![pick],
            false => mirror.whole(pick),
        };
        match &mut self.entries[at] {
            Entry::Picks(picks) if picks.contains(&pick) && !is_probe => {
                picks.retain(|other| !pieces.contains(other))
            }
            // One more than it can take pushes the oldest out, so a query answers for what was clicked last.
            Entry::Picks(picks) => {
                picks.retain(|other| other.part.kind == pick.part.kind);
                picks.retain(|other| is_probe || !pieces.contains(other));
                picks.extend(pieces);
                picks.drain(..(picks.len() as f64 - most.max(1.0)).max(0.0) as usize);
                if picks.len() as f64 >= most {
                    self.pick_next();
                }
            }
            Entry::Elements(ids) if param.param_type != ParamType::Geometry || !ids.is_empty() => {
                toggle(ids, pick.body)
            }
            Entry::Instances(ids, _) => toggle(ids, pick.body),
            entry @ Entry::Elements(_) => *entry = Entry::Picks(vec![pick]),
            Entry::Points(points) => points.push(reading.point()),
            Entry::Point(_) => {
                self.put_point(at, reading.point(), || reading.way_in(), Some(pick.body));
                self.spot = Some(
                    click
                        .hit
                        .instance
                        .transform
                        .transform_point3(click.rounded(self.unit)),
                );
            }
            Entry::Direction(entry) => {
                if let Some(direction) = reading.direction(param.follows.is_some()) {
                    **entry = direction;
                    self.pick_next();
                }
            }
            entry => {
                *entry = Entry::Element(Some(pick.body));
                self.pick_next();
            }
        }
        self.clear_alternative(at);
        self.drop_stray_regions();
    }

    /// A query answers for the one that was clicked last.
    fn take_instance(&mut self, at: usize, clicked: PickedInstance) {
        let entry = &mut self.entries[at];
        match entry {
            Entry::Instances(_, instances) if self.spec.kind != Kind::Query => {
                let same = instances
                    .iter()
                    .find(|other| other.instance == clicked.instance)
                    .copied();
                toggle(instances, same.unwrap_or(clicked));
            }
            Entry::Elements(ids) => *entry = Entry::Instances(std::mem::take(ids), vec![clicked]),
            _ => *entry = Entry::Instances(Vec::new(), vec![clicked]),
        }
    }

    fn put_point(
        &mut self,
        at: usize,
        point: Point,
        way_in: impl Fn() -> Option<Direction>,
        body: Option<Id>,
    ) {
        self.entries[at] = Entry::Point(point.into());
        self.spot = None;
        for follower in self.followers(at) {
            match (&mut self.entries[follower], way_in()) {
                (Entry::Direction(entry), Some(direction)) => **entry = direction,
                // It would follow the face that the point has left.
                (Entry::Direction(entry), None) => entry.anchor = None,
                (Entry::Element(entry), _) => *entry = body.or(*entry),
                _ => {}
            }
        }
        for other in 0..self.entries.len() {
            if self.seat() == Some(at) && self.is_other_seat(other) {
                self.clear(other);
            }
        }
    }
}
