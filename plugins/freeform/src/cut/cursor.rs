//! The plane cursor: one stroke turns a plane about the centroid of its section, another slides it, and a click cuts.

use glam::{DQuat, DVec2, DVec3};
use keryx_sdk::display::Mark;
use keryx_sdk::geometry::Plane;
use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{Command, Host, Id, Params, Plugin, Result, Value, args, to_value};
use serde::{Deserialize, Serialize};

use crate::section::Facets;

const DEGREES_PER_POINT: f64 = 0.4;
/// A press that moves fewer points than this is a click.
const CLICK: f64 = 3.0;
const GUIDANCE: &str = "Drag to turn the plane, with Shift to slide it. Click to cut, or Ctrl+click to lay it on a face.";

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Pose {
    at: DVec3,
    normal: DVec3,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Stroke {
    from: DVec2,
    before: Pose,
    slides: bool,
    has_moved: bool,
}

#[derive(Clone, Copy, Default, PartialEq, Params, Serialize, Deserialize)]
struct Typed {
    /// The angle of its normal, from x about z.
    #[param(Angle)]
    azimuth: Option<f64>,
    /// The angle of its normal, toward z.
    #[param(Angle, range(-90.0, 90.0))]
    elevation: Option<f64>,
    /// The distance from the origin, along its normal.
    #[param(Length)]
    offset: Option<f64>,
}

#[derive(Serialize, Deserialize)]
struct State {
    body: Id,
    pose: Pose,
    stroke: Option<Stroke>,
    #[serde(default)]
    typed: Typed,
}

/// Turns and slides a plane through a body by hand, and cuts at each click.
#[derive(Command, Deserialize)]
#[command(id = "freeform.use_cut", kind = Tool, label = "Plane cursor", output = Reply)]
#[command(menu = crate::MENU)]
struct PlaneCursor {
    /// The step in which it turns, or 0 for none.
    #[param(Angle, range(0.0, 90.0), default = 5)]
    snap: f64,
    /// The step in which it slides, or 0 for none.
    #[param(Length, range(0.0, 1e6), default = 0)]
    step: f64,
    #[param(flatten)]
    #[serde(flatten)]
    typed: Typed,
    #[param(skip)]
    event: Event,
    #[param(skip)]
    state: Option<State>,
}

/// Its azimuth from x and its elevation, in degrees.
fn bearing(normal: DVec3) -> DVec2 {
    DVec2::new(normal.y.atan2(normal.x), normal.z.clamp(-1.0, 1.0).asin()).map(f64::to_degrees)
}

fn direction(bearing: DVec2) -> DVec3 {
    let (around, up) = (
        DVec2::from_angle(bearing.x.to_radians()),
        DVec2::from_angle(bearing.y.to_radians()),
    );
    (around * up.x)
        .extend(up.y)
        .map(|part| snapped(part, 1e-15))
}

fn snapped(value: f64, step: f64) -> f64 {
    if step > 0.0 {
        (value / step).round() * step
    } else {
        value
    }
}

/// The hand's way on the screen is carried into the plane by the least turn that makes the two coincide, and the plane
/// tips that way.
fn tipped(normal: DVec3, toward_eye: DVec3, hand: DVec3) -> DVec3 {
    let front = normal * normal.dot(toward_eye).signum();
    let way = DQuat::from_rotation_arc(toward_eye, front) * hand;
    DQuat::from_scaled_axis(front.cross(way) * DEGREES_PER_POINT.to_radians()) * normal
}

impl Pose {
    fn at_offset(self, offset: f64) -> Self {
        Self {
            at: self.at + self.normal * (offset - self.at.dot(self.normal)),
            ..self
        }
    }

    fn with_typed(mut self, now: Typed, before: Typed) -> Self {
        if (now.azimuth, now.elevation) != (before.azimuth, before.elevation) {
            let own = bearing(self.normal);
            self.normal = direction(DVec2::new(
                now.azimuth.unwrap_or(own.x),
                now.elevation.unwrap_or(own.y),
            ));
        }
        now.offset
            .filter(|_| now != before)
            .map_or(self, |offset| self.at_offset(offset))
    }
}

impl Stroke {
    fn pose(
        self,
        PlaneCursor {
            event, snap, step, ..
        }: &PlaneCursor,
        facets: &Facets,
    ) -> Pose {
        let (toward_eye, travel, before) = (
            (event.eye - event.target).normalize(),
            event.cursor - self.from,
            self.before,
        );
        let hand = event.up.cross(toward_eye) * travel.x - event.up * travel.y;
        if !self.slides {
            let normal = tipped(before.normal, toward_eye, hand);
            return Pose {
                normal: direction(bearing(normal).map(|angle| snapped(angle, *snap))),
                ..before
            };
        }
        let seen = before.normal.reject_from_normalized(toward_eye);
        let way = if seen.length() > 0.25 {
            seen.normalize()
        } else {
            event.up
        };
        let offset = snapped(
            before.at.dot(before.normal) + hand.dot(way) * event.pixel,
            *step,
        );
        let [low, high] = facets.span(before.normal);
        before.at_offset(offset.clamp(low, high))
    }
}

/// The part's only body, or else the one that is clicked.
fn begin(host: &Host, event: &Event) -> Result<Option<State>> {
    let bodies: Vec<Value> = host.call("geometry.bodies", Value::Nil)?;
    let only = if let [only] = &bodies[..] {
        only.get("body").as_id()
    } else {
        None
    };
    let Some(body) = only.or(event
        .body
        .filter(|_| event.event_type == EventType::Release))
    else {
        return Ok(None);
    };
    let pose = Pose {
        at: Facets::of(host, body)?.center,
        normal: DVec3::Z,
    };
    Ok(Some(State {
        body,
        pose,
        stroke: None,
        typed: Typed::default(),
    }))
}

fn marks(body: Id, Pose { at, normal }: Pose, segments: Vec<[DVec3; 2]>, size: f64) -> Vec<Mark> {
    let plane = Plane {
        origin: at,
        ..Plane::through(at, normal)
    };
    let square = [
        [1.0, 1.0],
        [-1.0, 1.0],
        [-1.0, -1.0],
        [1.0, -1.0],
        [1.0, 1.0],
    ];
    let (tip, angles) = (at + normal * size * 0.25, bearing(normal));
    vec![
        Mark::cut(body, at, normal),
        Mark::segments(segments).width(2.5).dashed_behind(),
        Mark::polyline(square.map(|corner| plane.to_space(DVec2::from(corner) * size * 0.45)))
            .width(1.0)
            .dashed_behind(),
        Mark::polyline([at, tip]).dashed_behind(),
        Mark::dots([at]),
        Mark::label(
            tip,
            &format!(
                "{:.1}°  {:.1}°  {:.2} mm",
                angles.x + 0.0,
                angles.y + 0.0,
                at.dot(normal)
            ),
        ),
    ]
}

fn follow(host: &Host, mut args: PlaneCursor) -> Result<Reply> {
    let known = args
        .state
        .take()
        .filter(|state| Facets::of(host, state.body).is_ok());
    let Some(mut state) =
        known.map_or_else(|| begin(host, &args.event), |state| Ok(Some(state)))?
    else {
        return Ok(Reply::new("Click the body to cut."));
    };
    let (facets, event, mut reply) = (
        Facets::of(host, state.body)?,
        &args.event,
        Reply::new(GUIDANCE),
    );
    state.pose = state
        .pose
        .with_typed(args.typed, std::mem::replace(&mut state.typed, args.typed));
    let cut = Reply::finish(
        "freeform.cut",
        args! { target: state.body, at: state.pose.at, normal: state.pose.normal },
    );
    match (event.event_type, state.stroke) {
        (EventType::Apply, _) => return Ok(cut),
        (EventType::Press, _) => {
            state.stroke = Some(Stroke {
                from: event.cursor,
                before: state.pose,
                slides: event.shift,
                has_moved: false,
            });
        }
        (EventType::Drag, Some(stroke))
            if stroke.has_moved || stroke.from.distance(event.cursor) > CLICK =>
        {
            (state.pose, state.stroke) = (
                stroke.pose(&args, &facets),
                Some(Stroke {
                    has_moved: true,
                    ..stroke
                }),
            );
        }
        (EventType::Release, Some(stroke)) => {
            state.stroke = None;
            match event.point.zip(event.normal) {
                _ if stroke.has_moved => {}
                Some((at, normal)) if event.ctrl => {
                    state.pose = Pose {
                        at,
                        normal: normal.normalize(),
                    }
                }
                _ => reply.call = cut.call.filter(|_| !event.ctrl),
            }
        }
        _ => {}
    }
    let section = facets.section(state.pose.at, state.pose.normal);
    if state.stroke.is_none_or(|stroke| stroke.slides) {
        state.pose.at = section.centroid.unwrap_or(state.pose.at);
    }
    reply.marks = marks(state.body, state.pose, section.segments, facets.size);
    Ok(reply.state(to_value(&state)?))
}

pub fn register(plugin: &mut Plugin) {
    plugin.add(follow);
}
