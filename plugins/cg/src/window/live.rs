//! The view itself, rendered over and over until it is clean.

use std::sync::{Arc, Mutex, PoisonError};
use std::time::Instant;

use keryx_sdk::tool::{Event, EventType, Reply};
use keryx_sdk::{Command, Host, Plugin, Result, args};
use keryx_toolkit::recent::stamp;
use serde::Deserialize;

use crate::commands::render::{Look, Quality, shown};
use crate::render::develop::Finish;
use crate::render::film::Film;
use crate::scene::Scene;
use crate::scene::camera::CameraSpec;
use crate::scene::gather::{self, CAMERA, Setting};

/// While the view moves, it has so many times fewer pixels each way.
const ROUGH: f64 = 4.0;
/// How long a pass should take, so that the mouse is still heard.
const PASS_SECONDS: f64 = 0.25;

pub fn register(plugin: &mut Plugin) {
    plugin.add(view);
}

struct Live {
    stamp: i64,
    scene: Arc<Scene>,
    film: Film,
    /// For one sample of every pixel.
    seconds: f64,
}

/// Renders the view as it is turned. Enter keeps it as a camera.
#[derive(Command, Deserialize)]
#[command(id = "render.view", kind = Tool, label = "Live view", output = Reply, suggest = "render.suggest")]
struct LiveView {
    #[param(flatten)]
    #[serde(flatten)]
    quality: Quality,
    #[param(skip)]
    #[serde(default)]
    event: Event,
}

fn view(host: &Host, LiveView { quality, event }: LiveView) -> Result<Reply> {
    static LIVE: Mutex<Option<Live>> = Mutex::new(None);
    let look = Look::of_view(quality);
    let fov = 2.0
        * (event.size.x / 2.0 * event.pixel)
            .atan2(event.eye.distance(event.target))
            .to_degrees();
    let mut kept = LIVE.lock().unwrap_or_else(PoisonError::into_inner);
    if event.event_type == EventType::Apply {
        *kept = None;
        return Ok(Reply::finish(
            CAMERA,
            args! { eye: event.eye, target: event.target, up: event.up, fov: fov },
        ));
    }
    let spec = CameraSpec {
        eye: Some(event.eye),
        target: Some(event.target),
        from: None,
        up: Some(event.up),
        fov: Some(fov),
    };
    let (key, size) = (stamp(&(&spec, &look, event.size))?, |share: f64| {
        (event.size / share)
            .ceil()
            .max(glam::DVec2::ONE)
            .as_usizevec2()
            .to_array()
    });
    let known = kept.take().filter(|_| event.event_type != EventType::Start);
    let is_moved = known.as_ref().is_none_or(|live| live.stamp != key);
    let scene = known.as_ref().map_or_else(
        || gather::scene(host, &Setting::default()),
        |live| Ok(live.scene.clone()),
    )?;
    let live = kept.insert(known.filter(|_| !is_moved).unwrap_or_else(|| Live {
        stamp: key,
        scene,
        film: Film::new(size(1.0)),
        seconds: 1.0,
    }));
    let mut reply = Reply::default();
    reply.unchanged = !is_moved
        && (event.event_type != EventType::Tick || live.film.samples >= look.quality.samples);
    if !reply.unchanged {
        let (mut rough, start) = (is_moved.then(|| Film::new(size(ROUGH))), Instant::now());
        let film = rough.as_mut().unwrap_or(&mut live.film);
        let (camera, count) = (
            spec.camera(&live.scene, film.size, false)?,
            film.next_pass(look.quality.samples)
                .min(((PASS_SECONDS / live.seconds) as u32).max(1)),
        );
        let solution = look.solution(host, &live.scene, camera)?;
        film.add(
            &look.tracer(
                &live.scene,
                camera,
                solution.as_ref().map(|(found, _)| &**found),
            ),
            count,
            &|_| Ok(()),
        )?;
        live.seconds = start.elapsed().as_secs_f64() / f64::from(count);
        let finish = Finish {
            denoise: look.quality.denoise && film.samples >= look.quality.samples,
            ..look.finish(&live.scene)
        };
        reply.marks = vec![shown(&film.developed(finish, &|| Ok(()))?)?];
    }
    reply.guidance = format!(
        "{} of {} samples. Enter keeps this view as a camera.",
        live.film.samples, look.quality.samples
    );
    (reply.alone, reply.again) = (true, live.film.samples < look.quality.samples);
    Ok(reply)
}
