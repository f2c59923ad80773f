//! Materials, lights, cameras and the studio. Each is a feature that checks its arguments and keeps them.

use glam::DVec3;
use keryx_sdk::{
    Command, Context, Host, Id, Plugin, Result, ShapeHandle, Value, args, ensure, from_value,
};
use keryx_toolkit::features::{features_of, keep_command};
use keryx_toolkit::formulas::{Unit, settle};
use serde::{Deserialize, Serialize};

use super::{expect_image, given_args};
use crate::album::{IMAGE, MORPH};
use crate::color;
use crate::scene::camera::CameraSpec;
use crate::scene::gather::{CAMERA, LIGHT, MATERIAL, STUDIO};
use crate::scene::light::{KINDS, LightSpec};
use crate::scene::material::{Presets, Recipe, SHADINGS};
use crate::scene::pattern::PATTERNS;

pub fn register(plugin: &mut Plugin) {
    plugin.add(appearance);
    plugin.add(light);
    plugin.add(camera);
    plugin.add(studio);
    plugin.add(|host, _: PresetNames| Ok(Presets::open(host)?.names()));
    plugin.add(camera_names);
}

/// Works out the formulas among the numbers of a color.
fn settle_color(host: &Host, name: &str, color: &mut Option<Value>) -> Result<()> {
    let Some(color) = color else {
        return Ok(());
    };
    let settled = settle(host, color, Unit::Bare);
    // A text that is no formula is left to be read, or refused, as a color.
    if color.as_text().is_none() {
        settled.context(name)?;
    }
    Ok(())
}

/// Gives faces or bodies a look in pictures, in place of their material's.
#[derive(Command, Serialize, Deserialize)]
#[command(id = MATERIAL, kind = Feature, label = "Appearance")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct Appearance {
    /// Faces or bodies; the whole part if left out.
    #[param(Geometry)]
    of: Option<ShapeHandle>,
    /// One of the library's, which the rest changes.
    #[param(Text, offers = "render.presets")]
    preset: Option<String>,
    /// Linear red, green and blue, or sRGB as in #c04020.
    #[param(Any)]
    color: Option<Value>,
    /// With 0 it is a mirror. With none, and no preset, it is ideally diffuse.
    #[param(Number, range(0.0, 1.0))]
    roughness: Option<f64>,
    /// With 1, its color is that of its reflections.
    #[param(Number, range(0.0, 1.0))]
    metal: Option<f64>,
    /// With 1, it is clear.
    #[param(Number, range(0.0, 1.0), advanced)]
    transmission: Option<f64>,
    /// Its index of refraction.
    #[param(Number, range(1.0, 4.0), advanced)]
    ior: Option<f64>,
    /// How deep a clear body is where white light has taken on its color.
    #[param(Length, positive, advanced)]
    depth: Option<f64>,
    /// The light that it gives off, as a color.
    #[param(Any, advanced)]
    emission: Option<Value>,
    /// A solid texture.
    #[param(Choice, choices = &PATTERNS)]
    pattern: Option<String>,
    /// The color of the pattern's marks, in place of a shade.
    #[param(Any, advanced)]
    pattern_color: Option<Value>,
    /// How much darker the marks are. If left out, 0.7, or with a bump, 0.
    #[param(Number, range(0.0, 1.0), advanced)]
    shade: Option<f64>,
    /// An image that is laid on it, from the three axes.
    #[param(Feature, only = [IMAGE, MORPH], advanced)]
    texture: Option<Id>,
    /// An image whose light parts stand out.
    #[param(Feature, only = [IMAGE, MORPH], advanced)]
    bump_map: Option<Id>,
    /// The size of the pattern, or the width of the images.
    #[param(Length, positive, advanced)]
    size: Option<f64>,
    /// How high the pattern or the bump map stands.
    #[param(Length, advanced)]
    bump: Option<f64>,
    /// How ray tracing draws its highlights.
    #[param(Choice, choices = &SHADINGS, advanced, choice_label("cook_torrance", "Cook–Torrance"))]
    shading: Option<String>,
}

fn appearance(host: &Host, mut appearance: Appearance) -> Result<()> {
    if let Some(of) = appearance.of.take() {
        // A mesh has no boundary at all.
        let boundary: Value = host
            .call("geometry.boundary", args! { shape: of })
            .unwrap_or_default();
        let [faces, vertices] = ["faces", "vertices"].map(|name| boundary.get(name).items().len());
        ensure!(faces > 0 || vertices == 0, "of: expected faces or bodies");
    }
    expect_image(host, "bump_map", appearance.bump_map)?;
    expect_image(host, "texture", appearance.texture)?;
    settle_color(host, "color", &mut appearance.color)?;
    settle_color(host, "emission", &mut appearance.emission)?;
    settle_color(host, "pattern_color", &mut appearance.pattern_color)?;
    let table = Presets::open(host)?.table(given_args(&appearance)?)?;
    from_value::<Recipe>(table.into())?.material()?;
    keep_command(host, MATERIAL, &appearance)
}

/// Adds a light for pictures.
#[derive(Command, Serialize, Deserialize)]
#[command(id = LIGHT, kind = Feature, label = "Light")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct Light {
    /// With any light, the studio's own are off.
    #[param(Choice, choices = &KINDS, default = KINDS[0])]
    kind: String,
    /// Where a point or area light is.
    #[param(Point, when("kind", ["point", "area"]))]
    at: Option<DVec3>,
    /// The direction toward it, with which it keeps its place as the model changes.
    #[param(Direction)]
    from: Option<DVec3>,
    /// What it shines on; the model's middle if left out.
    #[param(Point, advanced)]
    target: Option<DVec3>,
    /// White if left out.
    #[param(Any)]
    color: Option<Value>,
    /// How bright a white surface is that faces it there.
    #[param(Number, default = 1, range(0.0, 1e6))]
    intensity: f64,
    /// The width of a point or area light, which softens its shadows.
    #[param(Length, positive)]
    size: Option<f64>,
    /// The same for a directional one.
    #[param(Angle, range(0.0, 90.0), advanced)]
    spread: Option<f64>,
    /// A sky's panorama, by longitude and latitude.
    #[param(Feature, only = [IMAGE, MORPH], when("kind", "sky"))]
    image: Option<Id>,
    /// The angle of that panorama, about Z.
    #[param(Angle, when("kind", "sky"))]
    turn: Option<f64>,
}

fn light(host: &Host, mut light: Light) -> Result<()> {
    expect_image(host, "image", light.image)?;
    settle_color(host, "color", &mut light.color)?;
    from_value::<LightSpec>(given_args(&light)?.into())?.check()?;
    keep_command(host, LIGHT, &light)
}

/// A place to take pictures from. The last one is the usual one.
#[derive(Command, Serialize, Deserialize)]
#[command(id = CAMERA, kind = Feature, label = "Camera")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct Camera {
    /// The direction toward the eye. It stands back as far as frames the model.
    #[param(Direction)]
    from: Option<DVec3>,
    /// Where it stands, in place of a direction.
    #[param(Point)]
    eye: Option<DVec3>,
    /// What it looks at; the model if left out.
    #[param(Point)]
    target: Option<DVec3>,
    /// The top of the picture; Z if left out.
    #[param(Direction)]
    up: Option<DVec3>,
    /// What it sees, across the picture's width.
    #[param(Angle, range(1.0, 160.0))]
    fov: Option<f64>,
}

fn camera(host: &Host, camera: Camera) -> Result<()> {
    let Camera {
        from,
        eye,
        target,
        up,
        fov,
    } = camera;
    CameraSpec {
        eye,
        target,
        from,
        up,
        fov,
    }
    .check()?;
    keep_command(host, CAMERA, &camera)
}

/// Sets the floor and the backdrop of pictures.
#[derive(Command, Serialize, Deserialize)]
#[command(id = STUDIO, kind = Feature, label = "Studio")]
#[command(preview = false, effect = Downstream, watch = "image.stale")]
struct Studio {
    /// Whether the model casts a shadow on a floor. If left out, it does unless there is a sky.
    #[param(Boolean)]
    ground: Option<bool>,
    /// The color of the backdrop.
    #[param(Any)]
    color: Option<Value>,
    /// An image for the backdrop.
    #[param(Feature, only = [IMAGE, MORPH])]
    background: Option<Id>,
}

fn studio(host: &Host, mut studio: Studio) -> Result<()> {
    expect_image(host, "background", studio.background)?;
    settle_color(host, "color", &mut studio.color)?;
    if let Some(backdrop) = &studio.color {
        color::light(backdrop).context("color")?;
    }
    keep_command(host, STUDIO, &studio)
}

/// Returns the names of the library's presets.
#[derive(Command, Deserialize)]
#[command(id = "render.presets", kind = Query, output = Vec<String>)]
struct PresetNames {}

/// Returns the names of the active object's cameras.
#[derive(Command, Deserialize)]
#[command(id = "render.cameras", kind = Query, output = Vec<String>, internal)]
struct CameraNames {}

fn camera_names(host: &Host, _: CameraNames) -> Result<Vec<String>> {
    let mut features = features_of(host, None)?;
    features.retain(|feature| feature.command == CAMERA);
    Ok(features.into_iter().map(|camera| camera.name).collect())
}
