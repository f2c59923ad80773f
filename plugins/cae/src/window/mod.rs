//! Analysis in the window: the study's panel, its conditions and plots over the model, animation and probing.

mod marks;
mod panel;
mod tools;

use keryx_sdk::{Host, Id, Plugin, Result, Value};
use keryx_toolkit::features::features_of;

use crate::commands::VERBS;
use crate::study::{Study, study_of};

const MENUS: [(&str, &[&[&str]]); 7] = [
    ("Analysis", &[&["study", "import"]]),
    ("Analysis/Supports", &[VERBS[0]]),
    ("Analysis/Loads", &[VERBS[1]]),
    ("Analysis/Heat", &[VERBS[2]]),
    ("Analysis/Properties", &[VERBS[3]]),
    ("Analysis/Mesh sizes", &[VERBS[4]]),
    (
        "Analysis",
        &[
            &[],
            &["mesh", "solve"],
            &["plot", "graph", "animate", "inspect", "extremes"],
            &["picture", "export"],
        ],
    ),
];

pub fn register(plugin: &mut Plugin) {
    keryx_toolkit::ui::declare_menus(plugin, "fem", &MENUS);
    keryx_toolkit::ui::declare_toolbars(
        plugin,
        "analysis",
        &[
            (
                "analysis",
                "Study",
                "Analysis",
                &["fem.study", "fem.material"],
            ),
            (
                "fem.supports",
                "Supports",
                "Analysis/Supports",
                &["fem.fix", "fem.slide", "fem.displace"],
            ),
            (
                "fem.loads",
                "Loads",
                "Analysis/Loads",
                &["fem.force", "fem.moment", "fem.pressure", "fem.gravity"],
            ),
            (
                "fem.heat",
                "Heat",
                "Analysis/Heat",
                &["fem.temperature", "fem.convection", "fem.flux"],
            ),
            (
                "fem.results",
                "Results",
                "Analysis",
                &[
                    "fem.mesh",
                    "fem.solve",
                    "fem.plot",
                    "fem.inspect",
                    "fem.animate",
                    "fem.graph",
                ],
            ),
        ],
    );
    [marks::register, panel::register, tools::register]
        .iter()
        .for_each(|register| register(plugin));
}

/// The feature that is selected in the tree, or with none, the part's last; and the study that it is of.
fn selected(host: &Host) -> Result<Option<(Id, Result<Study<'_>>)>> {
    let (focus, features) = (
        host.call::<Option<Id>>("select.element", Value::Nil)?,
        features_of(host, None)?,
    );
    let id = focus
        .or(features.last().map(|own| own.id))
        .filter(|&id| study_of(&features, id).is_some());
    Ok(id.map(|id| (id, Study::open(host, id))))
}
