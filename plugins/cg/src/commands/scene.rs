//! Materials, lights, cameras and the studio. Each is a feature that checks its arguments and keeps them.

use keryx_sdk::ParamType::{Angle, Any, Boolean, Choice, Direction, Geometry, Length, Point, Text};
use keryx_sdk::{Context, Host, Kind, Map, ParamSpec, Plugin, Result, Value, args, from_value};
use keryx_toolkit::features::{features_of, keep_args};
use keryx_toolkit::formulas::{Unit, settle};
use keryx_toolkit::ui::{choice, param};

use super::{an_image, expect_images, feature, number, spec};
use crate::color::light;
use crate::scene::camera::CameraSpec;
use crate::scene::gather::{CAMERA, LIGHT, MATERIAL, STUDIO};
use crate::scene::light::{KINDS, LightSpec};
use crate::scene::material::{Presets, Recipe, SHADINGS};
use crate::scene::pattern::PATTERNS;

fn color(name: &str, help: &str) -> ParamSpec {
    param(name, Any, help).optional()
}

fn material_params() -> impl Iterator<Item = ParamSpec> {
    let share = |name: &str, help: &str| number(name, help).range(0.0, 1.0);
    let all = [
        param(
            "of",
            Geometry,
            "Faces or bodies; the whole part if left out.",
        ),
        param(
            "preset",
            Text,
            "One of the library's, which the rest changes.",
        )
        .offers("render.presets"),
        color(
            "color",
            "Linear red, green and blue, or sRGB as in #c04020.",
        ),
        share(
            "roughness",
            "With 0 it is a mirror. With none, and no preset, it is ideally diffuse.",
        ),
        share("metal", "With 1, its color is that of its reflections."),
        share("transmission", "With 1, it is clear."),
        number("ior", "Its index of refraction.").range(1.0, 4.0),
        param(
            "depth",
            Length,
            "How deep a clear body is where white light has taken on its color.",
        )
        .positive(),
        color("emission", "The light that it gives off, as a color."),
        param("pattern", Choice, "A solid texture.").choices(&PATTERNS),
        color(
            "pattern_color",
            "Of the pattern's marks, in place of a shade.",
        ),
        share(
            "shade",
            "How much darker the marks are. If left out, 0.7, or with a bump, 0.",
        ),
        an_image(
            "texture",
            "An image that is laid on it, from the three axes.",
        ),
        an_image("bump_map", "An image whose light parts stand out."),
        param(
            "size",
            Length,
            "Of the pattern, or the width of the images.",
        )
        .positive(),
        param(
            "bump",
            Length,
            "How high the pattern or the bump map stands.",
        ),
        param("shading", Choice, "How ray tracing draws its highlights.").choices(&SHADINGS),
    ];
    all.into_iter().map(ParamSpec::optional)
}

pub fn register(plugin: &mut Plugin) {
    plugin.command(
        feature(
            MATERIAL,
            "Appearance",
            "Gives faces or bodies a look in pictures, in place of their material's.",
            material_params(),
        ),
        material,
    );
    let params = [
        choice("kind", &KINDS, "With any light, the studio's own are off."),
        param("at", Point, "Where a point or area light is.").optional(),
        param(
            "from",
            Direction,
            "Or the direction toward it, with which it keeps its place as the model changes.",
        )
        .optional(),
        param(
            "target",
            Point,
            "What it shines on; the model's middle if left out.",
        )
        .optional(),
        color("color", "White if left out."),
        number(
            "intensity",
            "How bright a white surface is that faces it there.",
        )
        .range(0.0, 1e6)
        .or(1),
        param(
            "size",
            Length,
            "The width of a point or area light, which softens its shadows.",
        )
        .positive()
        .optional(),
        param("spread", Angle, "The same for a directional one.")
            .range(0.0, 90.0)
            .optional(),
        an_image("image", "A sky's panorama, by longitude and latitude.").optional(),
        param("turn", Angle, "Of that panorama, about Z.").optional(),
    ];
    plugin.command(
        feature(LIGHT, "Light", "Adds a light for pictures.", params),
        |host, mut args: Map| {
            expect_images(host, &args, &["image"])?;
            settle_colors(host, &mut args)?;
            from_value::<LightSpec>(args.clone().into())?
                .check()
                .and_then(|()| keep_args(host, LIGHT, args))
        },
    );
    let params = [
        param(
            "from",
            Direction,
            "Toward the eye. It stands back as far as frames the model.",
        )
        .optional(),
        param("eye", Point, "Or where it stands.").optional(),
        param("target", Point, "What it looks at; the model if left out.").optional(),
        param("up", Direction, "The top of the picture; Z if left out.").optional(),
        param("fov", Angle, "What it sees, across the picture's width.")
            .range(1.0, 160.0)
            .optional(),
    ];
    plugin.command(
        feature(
            CAMERA,
            "Camera",
            "A place to take pictures from. The last one is the usual one.",
            params,
        ),
        |host, args: Map| {
            from_value::<CameraSpec>(args.clone().into())?
                .check()
                .and_then(|()| keep_args(host, CAMERA, args))
        },
    );
    let params = [
        param(
            "ground",
            Boolean,
            "Whether the model casts a shadow on a floor. If left out, it does unless there is a sky.",
        )
        .optional(),
        color("color", "Of the backdrop."),
        an_image("background", "Or an image for that.").optional(),
    ];
    plugin.command(
        feature(
            STUDIO,
            "Studio",
            "Sets the floor and the backdrop of pictures.",
            params,
        ),
        |host, mut args: Map| {
            expect_images(host, &args, &["background"])?;
            settle_colors(host, &mut args)?;
            args.get("color")
                .map(light)
                .transpose()
                .context("color")
                .and_then(|_| keep_args(host, STUDIO, args))
        },
    );
    let names = |id: &str, help: &str| spec(id, Kind::Query, "", help, []);
    plugin.command(
        names(
            "render.presets",
            "Returns the names of the library's presets.",
        ),
        |host, _: Value| Ok(Presets::open(host)?.names()),
    );
    plugin.command(
        names(
            "render.cameras",
            "Returns the names of the active object's cameras.",
        )
        .internal(),
        |host, _: Value| {
            Ok(Vec::from_iter(
                features_of(host, None)?
                    .into_iter()
                    .filter(|own| own.command == CAMERA)
                    .map(|own| own.name),
            ))
        },
    );
}

/// Works out the formulas among the numbers of colors.
fn settle_colors(host: &Host, args: &mut Map) -> Result<()> {
    for name in ["color", "emission", "pattern_color"] {
        let Some(color) = args.get_mut(name) else {
            continue;
        };
        let settled = settle(host, color, Unit::Bare);
        // A text that is no formula is left to be read, or refused, as a color.
        if color.as_text().is_none() {
            settled.context(name)?;
        }
    }
    Ok(())
}

fn material(host: &Host, mut args: Map) -> Result<()> {
    if let Some(of) = args.remove("of") {
        // A mesh has no boundary at all.
        let boundary: Value = host
            .call("geometry.boundary", args! { shape: of })
            .unwrap_or_default();
        let [faces, vertices] = ["faces", "vertices"].map(|name| boundary.get(name).items().len());
        keryx_sdk::ensure!(faces > 0 || vertices == 0, "of: expected faces or bodies");
    }
    expect_images(host, &args, &["texture", "bump_map"])?;
    settle_colors(host, &mut args)?;
    from_value::<Recipe>(Presets::open(host)?.table(args.clone())?.into())?.material()?;
    keep_args(host, MATERIAL, args)
}
