//! Taking pictures.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DVec3, Vec2, Vec3A};
use keryx_sdk::display::Mark;
use keryx_sdk::{
    Bytes, Command, Context, Host, Id, Map, Params, Plugin, Result, Stored, Value, args, bail,
    ensure, from_value, to_value,
};
use keryx_toolkit::features::features_of;
use keryx_toolkit::formulas::{Unit, evaluate, settle};
use keryx_toolkit::recent::Recent;
use serde::{Deserialize, Serialize};

use super::filing::keep;
use super::{Labeling, given_args, settle_label};
use crate::picture::label::{Label, today};
use crate::picture::{Picture, check_size, files};
use crate::render::develop::{Finish, Tone};
use crate::render::film::Film;
use crate::render::radiosity::Solution;
use crate::render::{Method, Tracer, form_factor};
use crate::scene::camera::{Camera, CameraSpec};
use crate::scene::gather::{self, CAMERA, Setting};
use crate::scene::material::{SHADINGS, Shading};
use crate::scene::{Backdrop, Scene, coats};
use crate::trace::World;

/// A picture on the screen is no larger than this.
pub const SCREEN: Vec2 = Vec2::new(1800.0, 1200.0);
/// A film takes 130 bytes for each.
const MOST_PIXELS: usize = 20_000_000;
const BOUNCES: u32 = 32;

/// The last radiosity solution: three floats of four bytes for each patch.
#[derive(Serialize, Deserialize)]
struct Kept {
    stamp: i64,
    rounds: u32,
    lights: Bytes,
}

impl Stored for Kept {
    const KIND: &str = "render.solution";
    const FIELDS: &[(&str, &str)] = &[
        ("stamp", "integer"),
        ("rounds", "integer"),
        ("lights", "bytes"),
    ];
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<Kept>();
    plugin.add(image);
    plugin.command(keryx_toolkit::ui::stamp_spec("render.stamp"), stamp);
    plugin.add(suggest);
    plugin.add(turntable);
    plugin.add(form_factor);
}

/// The parameters that the window's live view has too.
#[derive(Params, Serialize, Deserialize)]
pub struct Quality {
    /// Path tracing follows all light. Ray tracing follows only reflections and refractions. Radiosity keeps the
    /// diffuse light for any view.
    #[param(Choice, choices = ["path", "ray", "radiosity"], default = "path", advanced, choice_label("path", "Path tracing"), choice_label("ray", "Ray tracing"))]
    method: String,
    /// The samples for each pixel, unless a quality is given.
    #[param(
        Integer,
        range(1.0, 1e6),
        default = 64,
        when("quality", false),
        advanced
    )]
    pub samples: u32,
    /// The exposure in stops; each one doubles the light.
    #[param(Number, range(-20.0, 20.0), default = 0)]
    exposure: f32,
    /// Whether noise is filtered out, and rare bright specks are capped.
    #[param(Boolean, default = true, advanced)]
    pub denoise: bool,
    /// In ray tracing, the shading of materials that have none of their own.
    #[param(Choice, choices = &SHADINGS, default = SHADINGS[0], when("method", "ray"), choice_label("cook_torrance", "Cook–Torrance"))]
    shading: Shading,
    /// In ray tracing, the light that is taken to be everywhere.
    #[param(Number, range(0.0, 10.0), default = 0.08, when("method", "ray"))]
    ambient: f32,
    /// A preset in place of the samples: 8 for draft, 64 for good, and 512 for best.
    #[param(Choice, choices = ["draft", "good", "best"], placeholder = "By the samples", name = "quality")]
    #[serde(rename = "quality", skip_serializing_if = "Option::is_none")]
    preset: Option<String>,
}

impl Quality {
    fn with_preset(self) -> Self {
        let samples = match self.preset.as_deref() {
            Some("draft") => 8,
            Some("good") => 64,
            Some("best") => 512,
            _ => self.samples,
        };
        Self { samples, ..self }
    }
}

/// Returns what a dialog for rendering begins with.
#[derive(Command, Deserialize)]
#[command(id = "render.suggest", kind = Query, output = Value, internal)]
struct Suggest {
    /// Those of the dialog.
    #[param(Any)]
    args: Value,
}

fn suggest(_: &Host, Suggest { args }: Suggest) -> Result<Value> {
    // Radiosity has no noise for more samples to take away.
    Ok(
        args! { quality: if args.get("method").as_text() == Some("radiosity") { "draft" } else { "good" } },
    )
}

/// The parameters of a picture, but for its file.
#[derive(Params, Deserialize)]
struct ShotArgs {
    /// The width and the height, as two numbers or as a text.
    #[param(Any, default = "1280x960")]
    size: Value,
    /// A camera, or a table of its parameters. If left out, the last one, or one that frames the model.
    #[param(Any, offers = "render.cameras", optional, takes_view)]
    #[serde(default)]
    camera: Value,
    #[param(flatten)]
    #[serde(flatten)]
    quality: Quality,
    /// Whether the backdrop is left clear, but for the shadow.
    #[param(Boolean, default = false)]
    transparent: bool,
    /// All that is shown, if left out.
    #[param(Subjects, advanced)]
    of: Option<Vec<Id>>,
    /// A color all around, in place of the studio's lights and floor.
    #[param(Any, optional, advanced)]
    #[serde(default)]
    sky: Value,
    /// Soft rolls bright light off toward white. If left out, only EXR has none.
    #[param(Choice, choices = ["soft", "none"], advanced)]
    tone: Option<Tone>,
    /// The most bounces.
    #[param(Integer, range(0.0, 1000.0), default = BOUNCES, advanced)]
    bounces: u32,
    /// The same one gives the same picture.
    #[param(Integer, range(0.0, u32::MAX.into()), default = 0, advanced)]
    seed: u32,
    /// Whether each triangle is shaded flat.
    #[param(Boolean, default = false, advanced)]
    flat: bool,
    #[param(flatten)]
    #[serde(flatten)]
    label: Labeling,
}

#[derive(Serialize)]
pub struct Look {
    pub quality: Quality,
    transparent: bool,
    tone: Tone,
    bounces: u32,
    seed: u32,
}

impl Look {
    pub fn of_view(quality: Quality) -> Self {
        Self {
            quality: quality.with_preset(),
            transparent: false,
            tone: Tone::Soft,
            bounces: BOUNCES,
            seed: 0,
        }
    }

    /// Returns whether it had been found before, too.
    pub fn solution(
        &self,
        host: &Host,
        scene: &Scene,
        camera: Camera,
    ) -> Result<Option<(Arc<Solution>, bool)>> {
        static SOLUTIONS: Recent<Solution> = Recent::new(1);
        if self.quality.method != "radiosity" {
            return Ok(None);
        }
        let mut is_known = true;
        let solution = SOLUTIONS.get(scene.stamp, || {
            let light = |channels: &[[u8; 4]]| {
                Vec3A::from([0, 1, 2].map(|at| f32::from_le_bytes(channels[at])))
            };
            let kept = host
                .all::<Kept>()?
                .pop()
                .filter(|stored| stored.1.stamp == scene.stamp)
                .map(|stored| stored.1);
            let kept = kept.and_then(|stored| {
                Solution::kept(
                    scene,
                    stored
                        .lights
                        .0
                        .as_chunks()
                        .0
                        .chunks_exact(3)
                        .map(light)
                        .collect(),
                    stored.rounds,
                )
            });
            is_known = kept.is_some();
            kept.map_or_else(
                || {
                    Tracer::new(scene, camera, true)
                        .solve(&|fraction, text| host.progress(fraction, text))
                },
                Ok,
            )
        })?;
        Ok(Some((solution, is_known)))
    }

    pub fn tracer<'a>(
        &self,
        scene: &'a Scene,
        camera: Camera,
        solution: Option<&'a Solution>,
    ) -> Tracer<'a> {
        let mut tracer = Tracer::new(scene, camera, solution.is_some());
        (tracer.depth, tracer.seed, tracer.caps) = (self.bounces, self.seed, self.quality.denoise);
        (tracer.method, tracer.ambient) = match solution {
            Some(solution) => (Method::Radiosity(solution), 0.0),
            None if self.quality.method == "ray" => {
                (Method::Ray(self.quality.shading), self.quality.ambient)
            }
            None => (Method::Path, 0.0),
        };
        tracer
    }

    pub fn finish(&self, scene: &Scene) -> Finish {
        Finish {
            tone: self.tone,
            exposure: self.quality.exposure,
            denoise: self.quality.denoise,
            transparent: self.transparent,
            is_sky: matches!(scene.backdrop, Backdrop::Sky),
        }
    }
}

pub fn shown(picture: &Picture) -> Result<Mark> {
    picture
        .for_screen(SCREEN)
        .map(|picture| Mark::image(picture.width as u32, picture.bytes()))
}

fn size(given: &Value) -> Result<[usize; 2]> {
    let size = keryx_toolkit::picture_size(given)?;
    check_size(size)?;
    ensure!(
        size[0] * size[1] <= MOST_PIXELS,
        "a rendering may have {MOST_PIXELS} pixels"
    );
    Ok(size)
}

fn named_axis(name: &str) -> Option<DVec3> {
    let axis = ["x", "y", "z"]
        .iter()
        .position(|&letter| letter == name.trim_start_matches(['-', '+']))?;
    Some(DVec3::AXES[axis] * if name.starts_with('-') { -1.0 } else { 1.0 })
}

fn camera(host: &Host, given: &Value) -> Result<Value> {
    let features = features_of(host, None)?;
    let mut cameras = features
        .iter()
        .filter(|camera| camera.command == CAMERA && camera.is_in_force());
    let mut table: Map = match (
        given,
        cameras.rfind(|camera| {
            given.is_nil()
                || given.as_id() == Some(camera.id)
                || given.plain().eq_ignore_ascii_case(&camera.name)
        }),
    ) {
        (Value::Map(fields), _) => fields.clone(),
        (_, Some(camera)) => from_value(camera.values(host).context(&camera.name)?)?,
        (Value::Nil, _) => Map::new(),
        _ => bail!("expected a camera of the active object, or a table, not {given}"),
    };
    table.remove("role");
    for (name, field) in &mut table {
        match field.as_text().and_then(named_axis) {
            Some(axis) if name != "fov" => *field = axis.into(),
            _ if name == "fov" => settle(host, field, Unit::Angle).context(name)?,
            _ if !field.items().is_empty() => {
                let parts = field
                    .items()
                    .iter()
                    .map(|part| evaluate(host, part, Unit::Length));
                *field = parts.collect::<Result<_>>().context(name)?;
            }
            _ => {}
        }
    }
    Ok(table.into())
}

fn stamp(host: &Host, given: Value) -> Result<i64> {
    let args = given.get("args");
    let scene = gather::scene_stamp(host, &from_value(args.clone())?)?;
    keryx_toolkit::recent::stamp(&(scene, camera(host, args.get("camera")).context("camera")?))
}

struct Shot<'a> {
    host: &'a Host,
    path: Option<PathBuf>,
    look: Look,
    label: Label,
    scene: Arc<Scene>,
    camera: Camera,
    solution: Option<(Arc<Solution>, bool)>,
}

impl<'a> Shot<'a> {
    fn new(host: &'a Host, path: Option<PathBuf>, args: ShotArgs, turns: bool) -> Result<Self> {
        let mut label = given_args(&args.label)?;
        settle_label(&mut label)?;
        label.entry("date".into()).or_insert_with(|| today().into());
        let size = size(&args.size).context("size")?;
        let spec = camera(host, &args.camera)
            .and_then(from_value::<CameraSpec>)
            .context("camera")?;
        let is_exr = path
            .as_ref()
            .is_some_and(|path| files::extension(path) == "exr");
        let look = Look {
            quality: args.quality.with_preset(),
            transparent: args.transparent,
            tone: args
                .tone
                .unwrap_or(if is_exr { Tone::None } else { Tone::Soft }),
            bounces: args.bounces,
            seed: args.seed,
        };
        // Before the long wait.
        if let Some(folder) = path
            .as_ref()
            .and_then(|path| path.parent())
            .filter(|folder| !folder.as_os_str().is_empty())
        {
            folder.metadata().context(folder.display())?;
        }
        let setting = Setting {
            of: args.of,
            sky: args.sky,
            flat: args.flat,
        };
        let scene = gather::scene(host, &setting)?;
        let camera = spec.camera(&scene, size, turns).context("camera")?;
        let solution = look.solution(host, &scene, camera)?;
        let old = if solution.is_some() {
            host.all::<Kept>()?.pop()
        } else {
            None
        };
        if let Some((solved, _)) = solution
            .as_ref()
            .filter(|_| old.as_ref().is_none_or(|old| old.1.stamp != scene.stamp))
        {
            let lights = Bytes(
                solved
                    .lights
                    .iter()
                    .flat_map(|light| light.to_array())
                    .flat_map(f32::to_le_bytes)
                    .collect(),
            );
            let kept = Kept {
                stamp: scene.stamp,
                rounds: solved.rounds,
                lights,
            };
            old.map_or_else(
                || host.add(None, &kept).map(drop),
                |old| host.set(old.0, &kept),
            )?;
        }
        Ok(Self {
            host,
            path,
            look,
            label: from_value(label.into())?,
            scene,
            camera,
            solution,
        })
    }

    /// It is one of so many, for the sake of progress. Returns the seconds of tracing too.
    fn take(&self, camera: Camera, [number, count]: [usize; 2]) -> Result<(Picture, f64)> {
        let (host, total, finish) = (
            self.host,
            self.look.quality.samples,
            self.look.finish(&self.scene),
        );
        let (tracer, mut film) = (
            self.look.tracer(
                &self.scene,
                camera,
                self.solution.as_ref().map(|solved| &*solved.0),
            ),
            Film::new(camera.size),
        );
        let (is_watched, start, mut next_look) = (
            host.call::<bool>("message.picture", Value::Nil)?,
            Instant::now(),
            Instant::now(),
        );
        while film.samples < total {
            let (done, pass) = (f64::from(film.samples), film.next_pass(total));
            film.add(&tracer, pass, &|share| {
                host.progress(
                    (number as f64 + (done + share * f64::from(pass)) / f64::from(total))
                        / count as f64,
                    "Rendering",
                )
            })?;
            if is_watched && Instant::now() >= next_look {
                let began = Instant::now();
                host.call::<bool>("message.picture", args! { mark: to_value(&shown(&film.developed(Finish { denoise: false, ..finish }, &|| Ok(()))?)?)? })?;
                next_look = Instant::now() + (4 * began.elapsed()).max(Duration::from_millis(200));
            }
        }
        let seconds = start.elapsed().as_secs_f64();
        Ok((
            film.developed(finish, &|| {
                host.progress((number + 1) as f64 / count as f64, "Rendering")
            })?,
            seconds,
        ))
    }
}

#[derive(Serialize)]
struct Report {
    image: Option<Id>,
    triangles: usize,
    seconds: f64,
    patches: Option<usize>,
    rounds: Option<u32>,
    reused: Option<bool>,
}

/// Takes a picture of the model. Returns its triangles and seconds, and the image if it is kept.
#[derive(Command, Deserialize)]
#[command(id = "render.image", label = "Render", output = Report, stamp = "render.stamp", suggest = "render.suggest")]
struct Render {
    /// If left out, it is kept in the workspace.
    #[param(OutputFile, extensions = &files::WRITTEN, placeholder = "Kept in the workspace")]
    path: Option<PathBuf>,
    #[param(flatten)]
    #[serde(flatten)]
    shot: ShotArgs,
}

fn image(host: &Host, Render { path, shot }: Render) -> Result<Report> {
    // Before the wait.
    if let Some(path) = &path {
        keryx_toolkit::format_of(path, &files::WRITTEN)?;
    }
    let shot = Shot::new(host, path, shot, false)?;
    let ((picture, seconds), solution) = (shot.take(shot.camera, [0, 1])?, shot.solution.as_ref());
    let image = match &shot.path {
        Some(path) => files::write(path, &picture, &shot.label).map(|()| None)?,
        None => Some(keep(
            host,
            None,
            &shot.label,
            Some(files::encode(&picture, &shot.label, "png")?),
        )?),
    };
    let triangles = shot
        .scene
        .things
        .iter()
        .map(|scene| scene.materials.len())
        .sum();
    let (patches, rounds) = solution
        .map(|solved| (solved.0.lights.len(), solved.0.rounds))
        .unzip();
    Ok(Report {
        image,
        triangles,
        seconds,
        patches,
        rounds,
        reused: solution.map(|solved| solved.1),
    })
}

/// Takes pictures from all around the model. Returns their files.
#[derive(Command, Deserialize)]
#[command(id = "render.turntable", label = "Turntable", output = Vec<PathBuf>)]
#[command(stamp = "render.stamp", suggest = "render.suggest")]
struct Turntable {
    /// How many make one turn.
    #[param(Integer, range(2.0, 3600.0), default = 36)]
    frames: usize,
    /// Each frame gets its number after this name.
    #[param(OutputFile, extensions = &files::WRITTEN)]
    path: PathBuf,
    #[param(flatten)]
    #[serde(flatten)]
    shot: ShotArgs,
}

fn turntable(host: &Host, args: Turntable) -> Result<Vec<PathBuf>> {
    let count = args.frames;
    let shot = Shot::new(host, Some(args.path.clone()), args.shot, true)?;
    let frame = |at: usize| {
        let (picture, _) = shot.take(
            shot.camera
                .turned(-std::f32::consts::TAU * at as f32 / count as f32),
            [at, count],
        )?;
        let path = files::numbered(&args.path, at + 1, count);
        files::write(&path, &picture, &shot.label).map(|()| path)
    };
    (0..count).map(frame).collect()
}

/// Returns the share of the diffuse light of some faces that reaches others, past all that is between.
#[derive(Command, Deserialize)]
#[command(id = "render.form_factor", kind = Query, label = "Form factor", output = f64)]
struct FormFactor {
    /// Where the light leaves.
    #[param(Faces)]
    from: Value,
    /// Where it arrives.
    #[param(Faces)]
    to: Value,
}

fn form_factor(host: &Host, args: FormFactor) -> Result<f64> {
    let shown = gather::shown(host, &None, gather::survey(host, &None)?.1)?;
    let triangles = |name: &str, faces: &Value| {
        let (places, mut all) = (coats::places(host, faces)?, Vec::new());
        for (at, instance) in (0..).zip(&shown.instances) {
            let body = &shown.bodies[instance.body - 1];
            let ranges = places
                .iter()
                .filter(|placed| placed.is_on(body, instance))
                .flat_map(|placed| placed.triangles(body));
            all.extend(ranges.flatten().map(|triangle| (at, triangle as u32)));
        }
        all.sort_unstable();
        all.dedup();
        ensure!(!all.is_empty(), "{name}: the faces are not shown");
        Ok(all)
    };
    let ((_, meshes, places, _), from, to) = (
        gather::geometry(&shown, true),
        triangles("from", &args.from)?,
        triangles("to", &args.to)?,
    );
    Ok(form_factor::form_factor(
        &World::new(meshes, places),
        &from,
        &to,
    ))
}
