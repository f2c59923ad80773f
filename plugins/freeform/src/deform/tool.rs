//! Choosing a section by a stroke, and dragging the three points of its curve, and then those of the section across it.

use glam::DVec3;
use keryx_sdk::display::{Color, Mark};
use keryx_sdk::tool::{Event, EventType, Reply, Sight};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args, to_value};
use serde::{Deserialize, Serialize};

use super::bump::Course;
use crate::section::Facets;

/// In points on the screen.
const GRIP: f64 = 14.0;
const CLICK_SPAN: f64 = 60.0;
const CURVE: Color = Color([0xE8, 0x59, 0x0C, 0xFF]);
const GUIDANCE: [&str; 3] = [
    "Press on a face where the peak is to be, and drag along the first section.",
    "Drag the three points of the curve, then press Enter.",
    "Drag the points in the section across it, then press Enter.",
];

#[derive(Serialize, Deserialize)]
struct State {
    body: Id,
    face: Value,
    foot: DVec3,
    normal: DVec3,
    /// Toward the eye, when the face was chosen.
    seen_from: DVec3,
    /// 0 while the stroke lasts, and then the number of the section.
    stage: usize,
    peak: DVec3,
    ends: [[DVec3; 2]; 2],
    /// The normal of the section that is shown.
    front: DVec3,
    /// Among its three points.
    held: Option<usize>,
}

/// Cuts a face with two planes, in each of which three points of a curve are dragged.
#[derive(Command, Deserialize)]
#[command(id = "freeform.use_deform", kind = Tool, label = "Deform by sections")]
#[command(output = Reply, menu = crate::MENU)]
struct DeformBySections {
    /// How far beyond the curves the patch joins the face.
    #[param(Length, positive)]
    reach: Option<f64>,
    #[param(skip)]
    event: Event,
    #[param(skip)]
    state: Option<State>,
}

fn on_plane(event: &Event, at: DVec3, normal: DVec3) -> Option<DVec3> {
    let facing = Some(event.direction.dot(normal)).filter(|own| own.abs() > 0.05)?;
    Some(event.origin + event.direction * (at - event.origin).dot(normal) / facing)
}

impl State {
    fn begin(event: &Event) -> Option<Self> {
        let (foot, normal) = (event.point?, event.normal?.normalize());
        let way = event
            .direction
            .cross(event.up)
            .reject_from_normalized(normal)
            .normalize_or(normal.any_orthonormal_vector());
        let ends = [[-1.0, 1.0].map(|side| foot + way * side * CLICK_SPAN * event.pixel); 2];
        let (body, face, seen_from) = (event.body?, event.face.clone(), -event.direction);
        Some(Self {
            body,
            face,
            foot,
            normal,
            seen_from,
            stage: 0,
            peak: foot,
            ends,
            front: way.cross(normal),
            held: None,
        })
    }

    fn points(&self, section: usize) -> [DVec3; 3] {
        [self.ends[section][0], self.peak, self.ends[section][1]]
    }

    /// The next section begins with a curve at given heights above the face.
    fn advance(&mut self, host: &Host) -> Result<Sight> {
        let [from, to] = self.ends[0];
        let (half, across) = (
            from.distance(to) / 2.0,
            (to - from).cross(self.normal).normalize(),
        );
        let on_face = |point: DVec3| {
            host.closest(self.face.clone(), point)
                .map(|found| found.point)
        };
        if self.stage == 0 {
            let lift = self.normal * half / 8.0;
            let in_plane = |point: DVec3| point - across * (point - self.foot).dot(across) + lift;
            (self.ends[0], self.peak) = (
                [in_plane(on_face(from)?), in_plane(on_face(to)?)],
                self.foot + 2.0 * lift,
            );
            self.front = across;
        } else {
            let (middle, base) = (from.midpoint(to), on_face(self.peak)?);
            let rise = Some(self.peak - middle)
                .filter(|own| own.dot(self.normal).abs() > 0.7 * own.length());
            self.front = across.cross(rise.unwrap_or(self.normal)).normalize();
            let lift = (from - on_face(from)? + to - on_face(to)?) / 2.0;
            let [one, other] = [-half, half].map(|side| on_face(base + across * side));
            self.ends[1] = [one?, other?]
                .map(|end| self.peak + (end + lift - self.peak).reject_from_normalized(self.front));
        }
        (self.stage, self.front) = (
            self.stage + 1,
            self.front * self.front.dot(self.seen_from).signum(),
        );
        Ok(Sight {
            from: self.front,
            including: self.points(self.stage - 1).into(),
        })
    }

    fn drag(&mut self, event: &Event) -> Option<()> {
        if self.stage == 0 {
            let to = on_plane(event, self.foot, self.normal)
                .filter(|to| to.distance(self.foot) > GRIP * event.pixel)?;
            self.ends[0] = [2.0 * self.foot - to, to];
            return Some(());
        }
        let to = on_plane(event, self.peak, self.front)?;
        match self.held? {
            // The peak belongs to both sections.
            1 if self.stage == 2 => {
                self.peak += (to - self.peak).project_onto(
                    self.front
                        .cross((self.ends[0][1] - self.ends[0][0]).cross(self.normal)),
                )
            }
            1 => self.peak = to,
            end => self.ends[self.stage - 1][end / 2] = to,
        }
        Some(())
    }

    fn marks(&self, host: &Host) -> Result<Vec<Mark>> {
        let (facets, [from, to]) = (Facets::of(host, self.body)?, self.ends[0]);
        let front = if self.stage == 0 {
            (to - from).cross(self.normal).normalize()
        } else {
            self.front
        };
        let mut marks =
            vec![Mark::segments(facets.section(self.peak, front).segments).dashed_behind()];
        marks.extend((self.stage > 0).then(|| Mark::cut(self.body, self.peak, front)));
        for course in (0..self.stage)
            .filter_map(|section| Course::new(self.points(section), self.normal).ok())
        {
            marks.push(
                Mark::polyline(course.polyline())
                    .color(CURVE)
                    .width(3.0)
                    .on_top(),
            );
        }
        marks.push(
            Mark::dots(self.points(self.stage.max(1) - 1))
                .color(CURVE)
                .width(11.0),
        );
        Ok(marks)
    }
}

fn follow(
    host: &Host,
    DeformBySections {
        reach,
        event,
        state,
    }: DeformBySections,
) -> Result<Reply> {
    let pressed = || State::begin(&event).filter(|_| event.event_type == EventType::Press);
    let Some(mut state) = state.or_else(pressed) else {
        return Ok(Reply::new(GUIDANCE[0]));
    };
    let mut reply = Reply::default();
    match (event.event_type, state.stage) {
        (EventType::Press, 1..) => {
            let off = |point: DVec3| (point - event.origin).reject_from(event.direction).length();
            let nearest = state
                .points(state.stage - 1)
                .map(off)
                .into_iter()
                .enumerate()
                .min_by(|a, b| a.1.total_cmp(&b.1));
            state.held = nearest
                .filter(|own| own.1 < GRIP * event.pixel)
                .map(|own| own.0);
        }
        (EventType::Drag, _) => _ = state.drag(&event),
        (EventType::Release, 0) | (EventType::Apply, 1) => reply.look = Some(state.advance(host)?),
        (EventType::Release, _) => state.held = None,
        (EventType::Apply, 2) => {
            let [first, second] = state.ends;
            let args = args! { face: state.face.clone(), peak: state.peak, first: first, second: second, reach: reach };
            reply = Reply::finish("freeform.deform", args);
            reply.look = Some(Sight {
                from: state.seen_from,
                including: Vec::new(),
            });
        }
        _ => {}
    }
    (reply.marks, reply.guidance) = (state.marks(host)?, GUIDANCE[state.stage].into());
    Ok(reply.state(to_value(&state)?))
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(follow);
}
