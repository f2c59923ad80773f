//! Taking pictures.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use glam::{DVec3, Vec2, Vec3A};
use keryx_sdk::ParamType::{Any, Boolean, Choice, Integer, OutputFile, Subjects};
use keryx_sdk::display::Mark;
use keryx_sdk::{
    Bytes, Command, Context, Host, Id, Kind, Map, ParamSpec, Plugin, Result, Stored, Value, args,
    bail, ensure, from_value, to_value,
};
use keryx_toolkit::features::features_of;
use keryx_toolkit::formulas::{Unit, evaluate, settle};
use keryx_toolkit::recent::Recent;
use keryx_toolkit::ui::{choice, flag, param};
use serde::{Deserialize, Serialize};

use super::filing::keep;
use super::{label_params, number, settle_label, spec};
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

/// Those that the window's live view has too.
pub fn look_params() -> [ParamSpec; 6] {
    [
        choice(
            "method",
            &["path", "ray", "radiosity"],
            "Path tracing follows all light. Ray tracing follows only reflections and refractions. Radiosity keeps the diffuse light for any view.",
        ),
        param("samples", Integer, "For each pixel.")
            .range(1.0, 1e6)
            .or(64),
        number("exposure", "In stops; each one doubles the light.")
            .range(-20.0, 20.0)
            .or(0),
        param(
            "denoise",
            Boolean,
            "Whether noise is filtered out, and rare bright specks are capped.",
        )
        .or(true),
        choice(
            "shading",
            &SHADINGS,
            "In ray tracing, that of materials that have none of their own.",
        ),
        number(
            "ambient",
            "In ray tracing, the light that is taken to be everywhere.",
        )
        .range(0.0, 10.0)
        .or(0.08),
    ]
}

fn shot_params(path: ParamSpec) -> impl Iterator<Item = ParamSpec> {
    let first = [
        path.extensions(&files::WRITTEN),
        param("size", Any, "The width and the height, as two numbers or as a text.").or("1280x960"),
        param(
            "camera",
            Any,
            "A camera, or a table of its parameters. If left out, the last one, or one that frames the model.",
        )
        .offers("render.cameras")
        .optional(),
    ];
    let rest = [
        flag(
            "transparent",
            "Whether the backdrop is left clear, but for the shadow.",
        ),
        param("of", Subjects, "All that is shown, if left out.").optional(),
        param(
            "sky",
            Any,
            "A color all around, in place of the studio's lights and floor.",
        )
        .optional(),
        param(
            "tone",
            Choice,
            "Soft rolls bright light off toward white. If left out, only EXR has none.",
        )
        .choices(&["soft", "none"])
        .optional(),
        param("bounces", Integer, "The most bounces.")
            .range(0.0, 1000.0)
            .or(32),
        param("seed", Integer, "The same one gives the same picture.")
            .range(0.0, u32::MAX.into())
            .or(0),
        flag("flat", "Whether each triangle is shaded flat."),
    ];
    first
        .into_iter()
        .chain(look_params())
        .chain(rest)
        .chain(label_params())
}

pub fn register(plugin: &mut Plugin) {
    plugin.data::<Kept>();
    let path = param(
        "path",
        OutputFile,
        "If left out, it is kept in the workspace.",
    )
    .optional();
    let help = "Takes a picture of the model. Returns its triangles and seconds, and the image if it is kept.";
    plugin.command(
        spec(
            "render.image",
            Kind::Action,
            "Render",
            help,
            shot_params(path),
        )
        .stamp("render.stamp"),
        image,
    );
    plugin.command(keryx_toolkit::ui::stamp_spec("render.stamp"), stamp);
    let frames = param("frames", Integer, "How many make one turn.")
        .range(2.0, 3600.0)
        .or(36);
    let params = [frames].into_iter().chain(shot_params(param(
        "path",
        OutputFile,
        "Each frame gets its number after this name.",
    )));
    plugin.command(
        spec(
            "render.turntable",
            Kind::Action,
            "Turntable",
            "Takes pictures from all around the model. Returns their files.",
            params,
        )
        .stamp("render.stamp"),
        turntable,
    );
    plugin.add(form_factor);
}

#[derive(Serialize, Deserialize)]
pub struct Look {
    method: String,
    pub samples: u32,
    exposure: f32,
    pub denoise: bool,
    shading: Shading,
    ambient: f32,
    #[serde(default)]
    transparent: bool,
    tone: Option<Tone>,
    bounces: Option<u32>,
    #[serde(default)]
    seed: u32,
}

impl Look {
    /// Returns whether it had been found before, too.
    pub fn solution(
        &self,
        host: &Host,
        scene: &Scene,
        camera: Camera,
    ) -> Result<Option<(Arc<Solution>, bool)>> {
        static SOLUTIONS: Recent<Solution> = Recent::new(1);
        if self.method != "radiosity" {
            return Ok(None);
        }
        let mut is_known = true;
        let solution = SOLUTIONS.get(scene.stamp, || {
            let light =
                |own: &[[u8; 4]]| Vec3A::from([0, 1, 2].map(|at| f32::from_le_bytes(own[at])));
            let kept = host
                .all::<Kept>()?
                .pop()
                .filter(|own| own.1.stamp == scene.stamp)
                .map(|own| own.1);
            let kept = kept.and_then(|own| {
                Solution::kept(
                    scene,
                    own.lights
                        .0
                        .as_chunks()
                        .0
                        .chunks_exact(3)
                        .map(light)
                        .collect(),
                    own.rounds,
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
        let mut own = Tracer::new(scene, camera, solution.is_some());
        (own.depth, own.seed, own.caps) = (self.bounces.unwrap_or(32), self.seed, self.denoise);
        (own.method, own.ambient) = match solution {
            Some(solution) => (Method::Radiosity(solution), 0.0),
            None if self.method == "ray" => (Method::Ray(self.shading), self.ambient),
            None => (Method::Path, 0.0),
        };
        own
    }

    pub fn finish(&self, scene: &Scene) -> Finish {
        let Self {
            exposure,
            denoise,
            transparent,
            ..
        } = *self;
        Finish {
            tone: self.tone.unwrap_or(Tone::Soft),
            exposure,
            denoise,
            transparent,
            is_sky: matches!(scene.backdrop, Backdrop::Sky),
        }
    }
}

pub fn shown(picture: &Picture) -> Result<Mark> {
    picture
        .for_screen(SCREEN)
        .map(|own| Mark::image(own.width as u32, own.bytes()))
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
        .filter(|own| own.command == CAMERA && own.is_in_force());
    let mut table: Map = match (
        given,
        cameras.rfind(|own| {
            given.is_nil()
                || given.as_id() == Some(own.id)
                || given.plain().eq_ignore_ascii_case(&own.name)
        }),
    ) {
        (Value::Map(own), _) => own.clone(),
        (_, Some(own)) => from_value(own.values(host).context(&own.name)?)?,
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
    fn new(host: &'a Host, mut args: Map, turns: bool) -> Result<Self> {
        settle_label(&mut args)?;
        args.entry("date".into()).or_insert_with(|| today().into());
        let args = Value::from(args);
        let (size, spec) = (
            size(args.get("size")).context("size")?,
            camera(host, args.get("camera"))
                .and_then(from_value::<CameraSpec>)
                .context("camera")?,
        );
        let (path, mut look): (Option<PathBuf>, Look) = (
            from_value(args.get("path").clone())?,
            from_value(args.clone())?,
        );
        look.tone = look.tone.or(path
            .as_ref()
            .is_some_and(|own| files::extension(own) == "exr")
            .then_some(Tone::None));
        // Before the long wait.
        if let Some(folder) = path
            .as_ref()
            .and_then(|own| own.parent())
            .filter(|own| !own.as_os_str().is_empty())
        {
            folder.metadata().context(folder.display())?;
        }
        let scene = gather::scene(host, &from_value::<Setting>(args.clone())?)?;
        let camera = spec.camera(&scene, size, turns).context("camera")?;
        let solution = look.solution(host, &scene, camera)?;
        let old = if solution.is_some() {
            host.all::<Kept>()?.pop()
        } else {
            None
        };
        if let Some((own, _)) = solution
            .as_ref()
            .filter(|_| old.as_ref().is_none_or(|old| old.1.stamp != scene.stamp))
        {
            let lights = Bytes(
                own.lights
                    .iter()
                    .flat_map(|own| own.to_array())
                    .flat_map(f32::to_le_bytes)
                    .collect(),
            );
            let kept = Kept {
                stamp: scene.stamp,
                rounds: own.rounds,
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
            label: from_value(args)?,
            scene,
            camera,
            solution,
        })
    }

    /// It is one of so many, for the sake of progress. Returns the seconds of tracing too.
    fn take(&self, camera: Camera, [number, count]: [usize; 2]) -> Result<(Picture, f64)> {
        let (host, total, finish) = (self.host, self.look.samples, self.look.finish(&self.scene));
        let (tracer, mut film) = (
            self.look.tracer(
                &self.scene,
                camera,
                self.solution.as_ref().map(|own| &*own.0),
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

fn image(host: &Host, args: Map) -> Result<Report> {
    // Before the wait.
    args.get("path")
        .map(|own| keryx_toolkit::format_of(own.plain().as_ref(), &files::WRITTEN))
        .transpose()?;
    let shot = Shot::new(host, args, false)?;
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
        .map(|own| own.materials.len())
        .sum();
    let (patches, rounds) = solution
        .map(|own| (own.0.lights.len(), own.0.rounds))
        .unzip();
    Ok(Report {
        image,
        triangles,
        seconds,
        patches,
        rounds,
        reused: solution.map(|own| own.1),
    })
}

fn turntable(host: &Host, args: Map) -> Result<Vec<PathBuf>> {
    let count: usize = from_value(args["frames"].clone())?;
    let shot = Shot::new(host, args, true)?;
    let frame = |at: usize| {
        let (picture, _) = shot.take(
            shot.camera
                .turned(-std::f32::consts::TAU * at as f32 / count as f32),
            [at, count],
        )?;
        let path = files::numbered(&shot.path.clone().unwrap_or_default(), at + 1, count);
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
                .filter(|own| own.is_on(body, instance))
                .flat_map(|own| own.triangles(body));
            all.extend(ranges.flatten().map(|own| (at, own as u32)));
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
