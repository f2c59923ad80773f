//! Animating a plot, and reading values off it with the mouse.

use glam::DVec3;
use keryx_sdk::display::Mark;
use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, from_value, to_value};
use keryx_toolkit::figure;
use keryx_toolkit::recent::{Recent, stamp};
use serde::{Deserialize, Serialize};

use crate::model::mesh::place;
use crate::post::plot::{Drawing, Skin};
use crate::post::surface::Vertex;
use crate::study::stored::StoredResults;
use crate::study::{DECK, PLOT, STUDY, Study};

/// How far the mouse goes, in points, to drag through all the frames.
const WHOLE_DRAG: f64 = 600.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(animate);
    plugin.add(inspect);
}

#[derive(Default, Serialize, Deserialize)]
struct Playing {
    /// From 0 to 1.
    time: f64,
    frame: Option<usize>,
    is_paused: bool,
    /// The x and the time at which the button went down.
    grab: Option<[f64; 2]>,
}

fn plot_stamp(study: &Study, of: Id) -> Result<i64> {
    stamp(&(
        study.stamp()?,
        study.host.digest::<StoredResults>(study.id)?,
        study.feature(of)?.values(study.host)?,
    ))
}

/// Swings a mode or a deflection, or runs through the steps.
#[derive(Command, Deserialize)]
#[command(id = "fem.animate", kind = Tool, label = "Animate", output = Reply)]
struct Animate {
    /// A plot, or a study for its usual one.
    #[param(Feature, only = [PLOT, STUDY, DECK])]
    of: Id,
    /// How many seconds it takes to play once.
    #[param(Number, range(0.1, 1e3), default = 2)]
    duration: f64,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn animate(
    host: &Host,
    Animate {
        of,
        duration,
        event,
        state,
    }: Animate,
) -> Result<Reply> {
    static COUNTS: Recent<usize> = Recent::new(1);
    static FRAMES: Recent<Vec<Mark>> = Recent::new(24);
    let (study, mut state) = (
        Study::open(host, of)?,
        from_value::<Playing>(state).unwrap_or_default(),
    );
    let ((plot, solved), key) = (study.plot(of)?, plot_stamp(&study, of)?);
    let count = *COUNTS.get(key, || Ok(Drawing::new(&plot, &solved, true)?.frames.len()))?;
    match (event.event_type, state.grab) {
        (EventType::Start, _) => state.frame = None,
        (EventType::Tick, None) => state.time += (event.seconds / duration).min(2.0 / count as f64),
        (EventType::Press, _) => state.grab = Some([event.cursor.x, state.time]),
        (EventType::Drag, Some([x, time])) => state.time = time + (event.cursor.x - x) / WHOLE_DRAG,
        (EventType::Release, Some([x, _])) => {
            (state.is_paused, state.grab) =
                (!state.is_paused || (event.cursor.x - x).abs() > 4.0, None)
        }
        _ => {}
    }
    state.time = state.time.rem_euclid(1.0);
    let at = ((state.time * count as f64) as usize).min(count - 1);
    let mut reply = Reply::new("Click to pause or go on, or drag to step back and forth.");
    reply.unchanged = state.frame.replace(at) == Some(at);
    if !reply.unchanged {
        let draw = || {
            Drawing::new(&plot, &solved, true).and_then(|drawing| drawing.draw(drawing.frames[at]))
        };
        reply.marks = FRAMES.get(stamp(&(key, at))?, draw)?.to_vec();
    }
    (reply.alone, reply.again) = (true, !state.is_paused && state.grab.is_none());
    Ok(reply.state(to_value(&state)?))
}

/// How far along the line of sight it is met, and where.
fn hit(&[a, b, c]: &[Vertex; 3], event: &Event) -> Option<(f64, Vertex)> {
    let sides = glam::DMat3::from_cols(b.at - a.at, c.at - a.at, -event.direction);
    let DVec3 {
        x: u,
        y: v,
        z: depth,
    } = sides.inverse() * (event.origin - a.at);
    (u >= 0.0 && v >= 0.0 && u + v <= 1.0).then(|| {
        (
            depth,
            a.lerp(b.lerp(c, v / (u + v).max(f64::MIN_POSITIVE)), u + v),
        )
    })
}

/// Shows the value under the cursor.
#[derive(Command, Deserialize)]
#[command(id = "fem.inspect", kind = Tool, label = "Probe a plot", output = Reply)]
struct Inspect {
    /// A plot, or a study for its usual one.
    #[param(Feature, only = [PLOT, STUDY, DECK])]
    of: Id,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn inspect(host: &Host, Inspect { of, event, state }: Inspect) -> Result<Reply> {
    static SKINS: Recent<Skin> = Recent::new(1);
    let study = Study::open(host, of)?;
    let (plot, solved) = study.plot(of)?;
    let shown = SKINS.get(plot_stamp(&study, of)?, || {
        Drawing::new(&plot, &solved, false)?.skin()
    })?;
    let near = |&[a, b]: &[Vertex; 2]| {
        let [from, to] = [a, b].map(|end| (end.at - event.origin).reject_from(event.direction));
        let share = (from.dot(from - to) / from.distance_squared(to)).clamp(0.0, 1.0);
        let there = a.lerp(b, share);
        (from.lerp(to, share).length() < 6.0 * event.pixel)
            .then(|| ((there.at - event.origin).dot(event.direction), there))
    };
    let met = shown
        .0
        .iter()
        .filter_map(|triangle| hit(triangle, &event))
        .chain(shown.1.iter().filter_map(near));
    let found = met
        .min_by(|a, b| a.0.total_cmp(&b.0))
        .map(|(_, vertex)| vertex);
    let here = found.map(|vertex| (vertex.at, figure(vertex.value, 4)));
    let mut kept: Vec<(DVec3, String)> = from_value(state).unwrap_or_default();
    match event.event_type {
        EventType::Release => kept.extend(here.clone()),
        EventType::Delete => drop(kept.pop()),
        _ => {}
    }
    let mut reply = Reply::new(&match found {
        Some(vertex) => format!(
            "{} at {}. Click to keep it.",
            figure(vertex.value, 5),
            place(vertex.origin)
        ),
        None => "Point at the plot.".into(),
    });
    reply.marks = kept
        .iter()
        .chain(&here)
        .flat_map(|(at, text)| [Mark::dots([*at]), Mark::label(*at, text)])
        .collect();
    reply.done = event.event_type == EventType::Apply;
    if event.event_type == EventType::Start
        && host.call::<Option<Id>>("select.element", Value::Nil)? != Some(of)
    {
        reply.call = Some(keryx_sdk::tool::Call {
            command: "select.set".into(),
            args: keryx_sdk::args! { element: of },
        });
    }
    Ok(reply.state(to_value(&kept)?))
}
