//! Pictures in the window: the selected image, the gallery, the live view, and painting with the mouse.

mod gallery;
mod live;
mod tools;

use keryx_sdk::display::Mark;
use keryx_sdk::{Command, Host, Id, Plugin, Result, Value, args};
use keryx_toolkit::features::{Feature, features_of};
use keryx_toolkit::ui::declare_menus;
use serde::Deserialize;

use crate::album::{Album, image_of};
use crate::commands::render::shown;

pub fn register(plugin: &mut Plugin) {
    declare_menus(
        plugin,
        "render",
        &[(
            "Picture",
            &[
                &["image", "view", "turntable"],
                &["material", "light", "camera", "studio"],
            ],
        )],
    );
    let menus: [(&str, &[&[&str]]); 3] = [
        ("Picture", &[&[], &["new", "open", "save", "browse"]]),
        (
            "Picture/Paint",
            &[
                &["place", "arrange", "transform"],
                &["tone", "filter", "reduce"],
                &["draw", "shape", "text"],
                &["morph", "grid"],
            ],
        ),
        ("Picture", &[&["dither"]]),
    ];
    declare_menus(plugin, "image", &menus);
    keryx_toolkit::ui::declare_toolbars(
        plugin,
        "render",
        &[
            (
                "picture",
                "Render",
                "Picture",
                &["render.image", "render.view", "render.turntable"],
            ),
            (
                "render.scene",
                "Scene",
                "Picture",
                &[
                    "render.material",
                    "render.light",
                    "render.camera",
                    "render.studio",
                ],
            ),
            (
                "render.paint",
                "Paint",
                "Picture/Paint",
                &[
                    "image.draw",
                    "image.text",
                    "image.tone",
                    "image.filter",
                    "image.place",
                ],
            ),
        ],
    );
    plugin.add(marks);
    plugin.declare(
        "ui.overlay",
        args! { name: "image.shown", label: "Images", command: Marks::ID },
    );
    [gallery::register, live::register, tools::register]
        .iter()
        .for_each(|register| register(plugin));
}

/// The image that is selected in the tree, or that a selected step changes. With nothing selected, a step that is the
/// part's last feature counts, so that what was just done is seen.
fn selected(host: &Host) -> Result<Option<Feature>> {
    let (focus, features) = (
        host.call::<Option<Id>>("select.element", Value::Nil)?,
        features_of(host, None)?,
    );
    let last = features
        .last()
        .filter(|own| own.command != crate::album::IMAGE)
        .map(|own| own.id);
    Ok(focus
        .or(last)
        .and_then(|id| image_of(&features, id))
        .cloned())
}

/// Returns the image that is selected in the tree, as a mark.
#[derive(Command, Deserialize)]
#[command(id = "image.marks", kind = Query, output = Vec<Mark>, internal)]
struct Marks {}

/// What is wrong is told in the panel.
fn marks(host: &Host, _: Marks) -> Result<Vec<Mark>> {
    let picture = selected(host)?.and_then(|own| Album::new(host).picture(own.id).ok());
    picture
        .into_iter()
        .map(|own| shown(&own).map(Mark::alone))
        .collect()
}
