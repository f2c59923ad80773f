//! From the model and its features to a scene.

use std::sync::{Arc, LazyLock};

use glam::{Affine3A, DAffine3, DVec3, Mat3A, Vec3A};
use keryx_geometry::Bounds;
use keryx_sdk::geometry::{Instance, Scene as Shown, SceneBody};
use keryx_sdk::{Context, Host, Id, Result, Value, args, ensure, from_value};
use keryx_toolkit::features::features_of;
use keryx_toolkit::recent::{Recent, stamp};
use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::coats::{Coat, coatings, objects_shown, places, usual_coats};
use super::light::{LightSpec, Source};
use super::material::{Presets, Recipe};
use super::sky::{Panorama, Sky};
use super::{Backdrop, Emitters, Frame, Scene, Thing};
use crate::album::Album;
use crate::color::{light, luminance};
use crate::trace::{Mesh, World};

pub const MATERIAL: &str = "render.material";
pub const LIGHT: &str = "render.light";
pub const STUDIO: &str = "render.studio";
pub const CAMERA: &str = "render.camera";
/// In degrees. With the faces' own normals, this shows no facets.
const FACET_ANGLE: f64 = 7.0;

/// What a command may change of the scene.
#[derive(Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Setting {
    pub of: Option<Vec<Id>>,
    pub sky: Value,
    pub flat: bool,
}

/// Of the instances, each with its mesh.
type Places = Vec<(usize, Affine3A)>;

#[derive(Serialize)]
struct Plan {
    /// In the order in which they are laid on.
    coats: Vec<Coat>,
    lights: Vec<(String, Value)>,
    studio: Value,
}

/// Appearances come from every part and assembly that is shown, and the rest from the active object.
fn plan(host: &Host, shown: &Shown) -> Result<Plan> {
    let presets = Presets::open(host)?;
    let active: Id = host.call("object.active", Value::Nil)?;
    let mut objects = objects_shown(host, shown)?;
    objects.retain(|&object| object != active);
    objects.push(active);
    let mut plan = Plan {
        coats: usual_coats(host, &presets, shown)?,
        lights: Vec::new(),
        studio: Value::Nil,
    };
    for object in objects {
        for feature in features_of(host, Some(object))?
            .into_iter()
            .filter(|feature| feature.is_in_force())
        {
            let name = feature.name.clone();
            match feature.command.as_str() {
                MATERIAL => {
                    let recipe = feature
                        .values(host)
                        .and_then(from_value)
                        .and_then(|table| presets.table(table));
                    let recipe = recipe.context(&name)?;
                    let of = feature
                        .args
                        .get("of")
                        .cloned()
                        .unwrap_or_else(|| [object].into());
                    plan.coats.push(Coat {
                        places: places(host, &of).context(&name)?,
                        recipe,
                        name,
                    });
                }
                LIGHT if object == active => plan
                    .lights
                    .push((name.clone(), feature.values(host).context(name)?)),
                STUDIO if object == active => plan.studio = feature.values(host).context(name)?,
                _ => {}
            }
        }
    }
    Ok(plan)
}

pub fn shown(host: &Host, of: &Option<Vec<Id>>, fingerprint: i64) -> Result<Arc<Shown>> {
    static SHOWN: Recent<Shown> = Recent::new(1);
    SHOWN.get(fingerprint, || {
        let mut all: Shown = host.call(
            "geometry.scene",
            args! { of: of.clone(), angle: FACET_ANGLE },
        )?;
        all.instances
            .retain(|own| !all.bodies[own.body - 1].mesh.triangles.is_empty());
        ensure!(!all.instances.is_empty(), "there is nothing to render");
        Ok(all)
    })
}

/// The meshes lie about their own middles, which are returned too, so that single precision is enough far from the origin.
pub fn geometry(shown: &Shown, is_flat: bool) -> (Frame, Vec<Mesh>, Places, Vec<DVec3>) {
    let boxes = Vec::from_iter(
        shown
            .bodies
            .iter()
            .map(|body| Bounds::around(body.mesh.points.points())),
    );
    let mut whole = Bounds::EMPTY;
    for instance in &shown.instances {
        whole = whole.union(
            boxes[instance.body - 1].transformed(DAffine3::from_cols_array(&instance.transform)),
        );
    }
    let frame = Frame {
        center: whole.center(),
        radius: whole.diagonal() / 2.0,
    };
    let middles = Vec::from_iter(boxes.iter().map(|bounds| bounds.center()));
    let mesh = |(own, &center): (&SceneBody, &DVec3)| {
        let normals = own
            .normals
            .points()
            .filter(|_| !is_flat)
            .map(|own| own.as_vec3a())
            .collect();
        let triangles = own.mesh.triangles.corners().collect();
        Mesh::new(
            own.mesh
                .points
                .points()
                .map(|own| Frame { center, ..frame }.point(own))
                .collect(),
            normals,
            triangles,
        )
    };
    let place = |own: &Instance| {
        let place = DAffine3::from_cols_array(&own.transform);
        (
            own.body - 1,
            Affine3A::from_mat3_translation(
                place.matrix3.as_mat3(),
                frame
                    .point(place.transform_point3(middles[own.body - 1]))
                    .into(),
            ),
        )
    };
    (
        frame,
        shown.bodies.par_iter().zip(&middles).map(mesh).collect(),
        shown.instances.iter().map(place).collect(),
        middles,
    )
}

fn things(shown: &Shown, coats: &[Coat], middles: &[DVec3]) -> Vec<Thing> {
    let mut things = Vec::new();
    for (instance, coating) in shown.instances.iter().zip(coatings(shown, coats)) {
        things.push(Thing {
            materials: coating.coats,
            only: coating.only,
            anchor: middles[instance.body - 1].as_vec3a(),
            is_solid: shown.bodies[instance.body - 1].mesh.solid,
            is_panel: false,
        });
    }
    things
}

fn emitters(scene: &Scene) -> Emitters {
    let (mut all, mut sum) = (Vec::new(), 0.0f64);
    let glows = scene
        .materials
        .iter()
        .any(|own| own.emission != Vec3A::ZERO);
    for (instance, thing) in (0..).zip(&scene.things).filter(|_| glows) {
        for triangle in 0..thing.materials.len() as u32 {
            let (glow, [a, b, c]) = (
                luminance(scene.material(instance, triangle).emission),
                scene.world.corners(instance, triangle),
            );
            sum += f64::from(glow * (b - a).cross(c - a).length() / 2.0);
            all.extend((glow > 0.0).then_some((sum as f32, instance, triangle)));
        }
    }
    Emitters(all)
}

fn build(
    album: &Album,
    shown: &Shown,
    plan: &Plan,
    setting: &Setting,
    stamp: i64,
) -> Result<Scene> {
    static STUDIO_SKY: LazyLock<Arc<Panorama>> = LazyLock::new(|| Panorama::studio().into());
    let (frame, mut meshes, mut places, middles) = geometry(shown, setting.flat);
    let lowest = places.iter().flat_map(|(mesh, place)| {
        meshes[*mesh]
            .points
            .iter()
            .map(|&own| place.transform_point3a(own))
    });
    let (floor, mut things) = (
        Bounds::around(lowest).min.z,
        things(shown, &plan.coats, &middles),
    );
    let material = |Coat { name, recipe, .. }: &Coat| {
        let recipe: Recipe = from_value(recipe.clone().into())?;
        let mut own = recipe.material().context(name)?;
        [own.texture, own.bump_map] = [
            album.optional(recipe.texture).context(name)?,
            album.optional(recipe.bump_map).context(name)?,
        ];
        Ok(own)
    };
    let (mut materials, mut lamps, mut sky) = (
        plan.coats
            .iter()
            .map(material)
            .collect::<Result<Vec<_>>>()?,
        Vec::new(),
        None,
    );
    for (name, values) in &plan.lights {
        let spec: LightSpec = from_value(values.clone())?;
        if spec.kind == "sky" {
            ensure!(sky.is_none(), "{name}: a scene has only one sky");
            let panorama = album
                .optional(spec.image)
                .context(name)?
                .map(|own| Panorama::of(&own).into());
            sky = Some(Sky {
                color: spec.light()?,
                panorama,
                turn: Mat3A::from_rotation_z(spec.turn.unwrap_or(0.0).to_radians()),
            });
            continue;
        }
        match spec.source(frame)? {
            Source::Lamp(own) => lamps.push(own),
            Source::Panel(corners, emission) => {
                places.push((meshes.len(), Affine3A::IDENTITY));
                meshes.push(Mesh::new(
                    corners.into(),
                    Vec::new(),
                    vec![[0, 1, 2], [0, 2, 3]],
                ));
                things.push(Thing {
                    materials: vec![materials.len() as u32; 2].into(),
                    only: None,
                    anchor: Vec3A::ZERO,
                    is_solid: true,
                    is_panel: true,
                });
                materials.push(Recipe::default().material()?);
                materials
                    .last_mut()
                    .into_iter()
                    .for_each(|own| own.emission = emission);
            }
        }
    }
    if !setting.sky.is_nil() {
        sky = Some(Sky::even(light(&setting.sky).context("sky")?));
    }
    let (studio, has_sky, is_studio) = (
        &plan.studio,
        sky.is_some(),
        sky.is_none() && plan.lights.is_empty(),
    );
    let backdrop = match (
        album.optional(studio.get("background").as_id())?,
        studio.get("color"),
    ) {
        (Some(image), _) => Backdrop::Image(image),
        (_, Value::Nil) if has_sky => Backdrop::Sky,
        (_, Value::Nil) => Backdrop::Sweep,
        (_, color) => Backdrop::Color(light(color)?),
    };
    let usual = if is_studio {
        Sky {
            panorama: Some(STUDIO_SKY.clone()),
            ..Sky::even(Vec3A::ONE)
        }
    } else {
        Sky::even(Vec3A::ZERO)
    };
    let gap = (2.5
        * shown
            .bodies
            .iter()
            .map(|own| own.mesh.deviation)
            .fold(0.0, f64::max)
        / frame.radius) as f32;
    let has_ground = from_value::<Option<bool>>(studio.get("ground").clone())?.unwrap_or(!has_sky)
        && setting.sky.is_nil();
    let mut scene = Scene {
        frame,
        world: World::new(meshes, places),
        things,
        has_clear: materials.iter().any(|own| own.transmission > 0.0),
        materials,
        lamps,
        emitters: Emitters::default(),
        sky: sky.unwrap_or(usual),
        is_studio,
        ground: has_ground.then_some(floor - 1e-4),
        backdrop,
        gap,
        stamp,
    };
    scene.emitters = emitters(&scene);
    Ok(scene)
}

/// The bodies that are shown, without their triangles, and a stamp of their forms and places.
pub fn survey(host: &Host, of: &Option<Vec<Id>>) -> Result<(Shown, i64)> {
    let listed: Shown = host.call("geometry.scene", args! { of: of.clone(), angle: 0 })?;
    ensure!(!listed.instances.is_empty(), "there is nothing to render");
    let bodies = Vec::from_iter(listed.bodies.iter().filter_map(|own| own.mesh.body));
    let forms = bodies
        .iter()
        .map(|&own| keryx_toolkit::features::fingerprint(host, vec![own]))
        .collect::<Result<Vec<_>>>()?;
    stamp(&(bodies, forms, &listed.instances)).map(|own| (listed, own))
}

/// With the fingerprint of the bodies, and a stamp of all that the scene is made from.
fn planned(host: &Host, album: &Album, setting: &Setting) -> Result<(Plan, i64, i64)> {
    let (listed, fingerprint) = survey(host, &setting.of)?;
    let plan = plan(host, &listed)?;
    let pointed = plan
        .coats
        .iter()
        .flat_map(|coat| coat.recipe.values())
        .chain(plan.lights.iter().map(|own| own.1.get("image")));
    let images = pointed
        .chain([plan.studio.get("background")])
        .filter_map(Value::as_id)
        .map(|own| album.stamp(own));
    let key = stamp(&(
        fingerprint,
        &plan,
        images.collect::<Result<Vec<_>>>()?,
        &setting.sky,
        setting.flat,
    ))?;
    Ok((plan, fingerprint, key))
}

pub fn scene_stamp(host: &Host, setting: &Setting) -> Result<i64> {
    planned(host, &Album::new(host), setting).map(|own| own.2)
}

pub fn scene(host: &Host, setting: &Setting) -> Result<Arc<Scene>> {
    static SCENES: Recent<Scene> = Recent::new(1);
    let album = Album::new(host);
    let (plan, fingerprint, key) = planned(host, &album, setting)?;
    SCENES.get(key, || {
        build(
            &album,
            &*shown(host, &setting.of, fingerprint)?,
            &plan,
            setting,
            key,
        )
    })
}
