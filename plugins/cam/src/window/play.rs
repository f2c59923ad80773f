//! Playing a job back, and at its end, the map of gouges and remaining stock.

use keryx_toolkit::colors::{BLUE, CYAN, GRAY, GREEN, ORANGE, RED, YELLOW};
use std::sync::{Mutex, PoisonError};

use glam::DAffine3;
use keryx_sdk::display::Mark;
use keryx_sdk::tool::{Call, Event, EventType, Reply};
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args, ensure, from_value, to_value};
use serde::{Deserialize, Serialize};

use super::marks::{self, RAW};
use crate::output::clock;
use crate::path::Motion;
use crate::plan::{JOB, Job};
use crate::tool::Cutting;
use crate::verify::Stock;

const NODES: f64 = 4e4;
/// How far the mouse goes, in points, to drag through the whole job.
const WHOLE_DRAG: f64 = 800.0;

pub fn register(plugin: &mut Plugin) {
    plugin.add(play);
}

struct Player {
    stamp: i64,
    to_part: DAffine3,
    fixtures: Mark,
    /// The name of its operation, and the tool.
    cuttings: Vec<(String, Cutting)>,
    /// Each with the number of its cutting, and the time at which it ends.
    motions: Vec<(usize, f64, Motion)>,
    whole: Stock,
    stock: Stock,
    /// How many have been cut.
    done: usize,
}

impl Player {
    fn new(job: &Job, stamp: i64) -> Result<Self> {
        let (model, to_part) = (job.finest_model()?, job.frame()?.to_setup.inverse());
        let (mut cuttings, mut motions, mut time) = (Vec::new(), Vec::new(), 0.0);
        for row in job.operations() {
            for section in job.sections(row.id)?.iter() {
                for own in section
                    .motions(&job.shop.machine)
                    .into_iter()
                    .flat_map(|own| own.pieces(section.cutting.tool.radius().max(1.0)))
                {
                    time += own.seconds;
                    motions.push((cuttings.len(), time, own));
                }
                cuttings.push((row.name.clone(), section.cutting.clone()));
            }
        }
        ensure!(!motions.is_empty(), "every path is empty");
        let area = model.stock.plan(0.0).size().element_product();
        let whole = Stock::new(&model, (area / NODES).sqrt())?;
        let fixtures = marks::facets(model.fixtures.facets.all(), to_part, 0.0).color(GRAY);
        Ok(Self {
            stamp,
            to_part,
            fixtures,
            cuttings,
            motions,
            stock: whole.clone(),
            whole,
            done: 0,
        })
    }

    fn seconds(&self) -> f64 {
        self.motions.last().map_or(0.0, |own| own.1)
    }

    fn frame(&mut self, time: f64) -> (Vec<Mark>, String) {
        let count = (self.motions.partition_point(|own| own.1 <= time)).max(1);
        if count < self.done {
            (self.stock, self.done) = (self.whole.clone(), 0);
        }
        for run in self.motions[self.done..count].chunk_by(|a, b| a.0 == b.0) {
            let cutting = &self.cuttings[run[0].0].1;
            let cuts = run.iter().map(|own| own.2).filter(|own| !own.is_rapid);
            self.stock.cut(
                &Cutting {
                    holder: Vec::new(),
                    ..cutting.clone()
                },
                &Vec::from_iter(cuts),
            );
        }
        self.done = count;
        let ((at, _, motion), stock) = (self.motions[count - 1], &self.stock);
        let is_cut = |node: usize| usize::from(stock.heights[node] < self.whole.heights[node]);
        let mut marks = marks::stock(
            stock,
            &[RAW, keryx_sdk::display::Color([0xC8, 0xD2, 0xDE, 0xFF])],
            is_cut,
            self.to_part,
        );
        let ((name, cutting), depth) = (
            &self.cuttings[at],
            self.whole
                .heights
                .iter()
                .fold(0.0_f64, |most, own| most.max(own - stock.bottom)),
        );
        marks.extend(marks::tool(
            cutting,
            motion.to,
            depth + 2.0 * cutting.tool.diameter,
            self.to_part,
        ));
        let (now, all) = (clock(time), clock(self.seconds()));
        (
            marks,
            format!(
                "{name}, {now} of {all}. Click to pause, drag to wind, or press Enter for the result."
            ),
        )
    }
}

fn result(job: &Job, to_part: DAffine3) -> Result<(Vec<Mark>, String)> {
    let checked = job.check()?;
    let near = (2.0 * checked.tolerance).max(0.02);
    let band = |node: usize| match checked.excess[node] {
        Some(own) if own < -near => 5,
        Some(own) => [near, 0.1_f64.max(near), 0.5_f64.max(near), 2.0]
            .iter()
            .filter(|&&most| own > most)
            .count(),
        None => 0,
    };
    let colors = if checked.excess.iter().all(Option::is_none) {
        [RAW; 6]
    } else {
        [GREEN, CYAN, BLUE, YELLOW, ORANGE, RED]
    };
    let mut marks = marks::stock(&checked.stock, &colors, band, to_part);
    let borders =
        [2.0, near.max(0.5), near.max(0.1), near, -near].map(|own| keryx_toolkit::figure(own, 3));
    let lines = [
        &["Stock that is left, in mm".into(), " ".into()][..],
        &borders,
        &[" ".into()],
    ]
    .concat();
    marks.push(Mark::legend(
        &lines,
        vec![ORANGE, YELLOW, BLUE, CYAN, GREEN, RED],
    ));
    Ok((
        marks,
        "Red is gouged, and green is finished. Click to play it again.".into(),
    ))
}

#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
struct State {
    time: f64,
    is_paused: bool,
    /// The x and the time at which the button went down.
    grab: Option<[f64; 2]>,
    has_dragged: bool,
    has_asked: bool,
    guidance: String,
}

/// Shows the tool cutting the stock, and at the end, any gouges and what is left.
#[derive(Command, Deserialize)]
#[command(id = "cam.play", kind = Tool, label = "Play back", output = Reply)]
struct Play {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// How many seconds the whole setup takes to play.
    #[param(Number, range(1.0, 1e5), default = 20)]
    duration: f64,
    #[param(skip)]
    #[serde(default)]
    event: Event,
    #[param(skip)]
    #[serde(default)]
    state: Value,
}

fn play(
    host: &Host,
    Play {
        job,
        duration,
        event,
        state,
    }: Play,
) -> Result<Reply> {
    static PLAYER: Mutex<Option<Player>> = Mutex::new(None);
    let (job, mut state) = (
        Job::open(host, job)?,
        from_value::<State>(state).unwrap_or_default(),
    );
    let mut reply = Reply::default();
    let stamp = match job.whole_stamp() {
        Err(_) if !state.has_asked => {
            reply.call = Some(Call {
                command: "cam.compute".into(),
                args: args! { of: job.id },
            });
            return Ok(reply.state(to_value(&State {
                has_asked: true,
                ..state
            })?));
        }
        other => other?,
    };
    let mut kept = PLAYER.lock().unwrap_or_else(PoisonError::into_inner);
    let player = match kept.take().filter(|own| own.stamp == stamp) {
        Some(own) => kept.insert(own),
        None => kept.insert(Player::new(&job, stamp)?),
    };
    let (end, before) = (player.seconds(), state.time);
    match (event.event_type, state.grab) {
        (EventType::Tick, None) => state.time += event.seconds.min(1.0) * end / duration,
        (EventType::Press, _) => {
            (state.grab, state.has_dragged) = (Some([event.cursor.x, state.time]), false)
        }
        (EventType::Drag, Some([x, time]))
            if state.has_dragged || (event.cursor.x - x).abs() > 4.0 =>
        {
            (state.time, state.has_dragged, state.is_paused) =
                (time + (event.cursor.x - x) / WHOLE_DRAG * end, true, true);
        }
        (EventType::Release, Some(_)) if !state.has_dragged && state.time >= end => {
            (state.time, state.is_paused) = (0.0, false)
        }
        (EventType::Release, Some(_)) if !state.has_dragged => state.is_paused ^= true,
        (EventType::Apply, _) => state.time = end,
        _ => {}
    }
    state
        .grab
        .take_if(|_| event.event_type == EventType::Release);
    (state.time, state.has_asked) = (state.time.clamp(0.0, end), false);
    reply.unchanged = state.time == before && event.event_type != EventType::Start;
    if !reply.unchanged {
        (reply.marks, state.guidance) = if state.time < end {
            player.frame(state.time)
        } else {
            result(&job, player.to_part)?
        };
        reply.marks.extend(
            [player.fixtures.clone()]
                .into_iter()
                .filter(|own| !own.points.is_empty()),
        );
    }
    (reply.alone, reply.again, reply.guidance) = (
        true,
        !state.is_paused && state.time < end && state.grab.is_none(),
        state.guidance.clone(),
    );
    Ok(reply.state(to_value(&state)?))
}
