//! Machining in the window: the table of operations, the paths over the model, and playback.

mod marks;
mod panel;
mod play;
mod suggest;

use keryx_sdk::{Host, Id, Plugin, Result, Value};

use crate::plan::{Feature, features_of, job_of};

const MENUS: [(&str, &[&[&str]]); 5] = [
    ("Machining", &[&["job", "add_cycle", "map"]]),
    (
        "Machining/2½-axis",
        &[&["face", "contour", "pocket", "drill", "wire"]],
    ),
    (
        "Machining/3-axis",
        &[
            &["rough", "plunge"],
            &["raster", "radial", "spiral", "between"],
            &["flow", "wall", "waterline"],
            &["pencil", "corners"],
        ],
    ),
    ("Machining/Edit path", &[&["trim", "reverse", "transform"]]),
    (
        "Machining",
        &[
            &[],
            &["compute", "verify", "play"],
            &["post", "sheet", "save_plan"],
        ],
    ),
];

pub fn register(plugin: &mut Plugin) {
    keryx_toolkit::ui::declare_menus(plugin, "cam", &MENUS);
    keryx_toolkit::ui::declare_toolbars(
        plugin,
        "machining",
        &[
            (
                "machining",
                "Setup",
                "Machining",
                &["cam.job", "cam.add_cycle"],
            ),
            (
                "cam.planar",
                "2½-axis",
                "Machining/2½-axis",
                &[
                    "cam.face",
                    "cam.contour",
                    "cam.pocket",
                    "cam.drill",
                    "cam.wire",
                ],
            ),
            (
                "cam.spatial",
                "3-axis",
                "Machining/3-axis",
                &[
                    "cam.rough",
                    "cam.raster",
                    "cam.waterline",
                    "cam.flow",
                    "cam.pencil",
                ],
            ),
            (
                "cam.edit",
                "Edit path",
                "Machining/Edit path",
                &["cam.trim", "cam.transform"],
            ),
            (
                "cam.program",
                "Program",
                "Machining",
                &[
                    "cam.compute",
                    "cam.verify",
                    "cam.play",
                    "cam.post",
                    "cam.sheet",
                ],
            ),
        ],
    );
    [
        marks::register,
        panel::register,
        play::register,
        suggest::register,
    ]
    .iter()
    .for_each(|register| register(plugin));
}

/// The feature that is selected in the tree, or with none, the part's last; and the job that it is of.
fn selected(host: &Host) -> Result<Option<(Feature, Feature)>> {
    let (focus, features) = (
        host.call::<Option<Id>>("select.element", Value::Nil)?,
        features_of(host, None)?,
    );
    // A program that has just been kept stands for its job.
    let focus = focus.or_else(|| features.last()?.args.get("args")?.get("job").as_id());
    let own = focus.map_or(features.last(), |id| {
        features.iter().find(|own| own.id == id)
    });
    Ok(own.and_then(|own| Some((own.clone(), job_of(&features, own.id)?.clone()))))
}
