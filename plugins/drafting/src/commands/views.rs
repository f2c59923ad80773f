//! The declarations of the commands that make views.

use keryx_sdk::ParamType::{Angle, Boolean, Direction, Length, Number, Subjects};
use keryx_sdk::{CommandSpec, ParamSpec};

use super::{anchors, choice, maker, param, place, text, the_sheet, the_view};
use crate::view::SIDES;

pub fn subjects() -> ParamSpec {
    param(
        "of",
        Subjects,
        "Features, bodies or objects; the sheet's own object if left out.",
    )
    .optional()
}

pub fn scale() -> ParamSpec {
    param("scale", Number, "Such as 2 or 1/5.")
        .range(1e-4, 1e4)
        .optional()
}

fn view(verb: &str, label: &str, help: &str, own: Vec<ParamSpec>) -> CommandSpec {
    let shows = |name, help| param(name, Boolean, help).optional();
    let is_taken = verb != "view";
    let common = [
        place(
            "at",
            "Where its middle goes, in millimeters from the lower left corner.",
        ),
        scale(),
        shows("hidden", "Whether hidden lines are drawn."),
        shows(
            "tangents",
            "Whether edges between tangent faces are drawn, with thin lines.",
        ),
        shows("centers", "Whether center lines and marks are drawn."),
        text("label", "Its letter or its title."),
    ];
    let aligned = (is_taken && verb != "detail").then(|| {
        shows(
            "aligned",
            "Whether it stays in line with the view that it is taken from.",
        )
    });
    let first = if is_taken { the_view() } else { the_sheet() };
    maker(
        verb,
        label,
        help,
        [first].into_iter().chain(own).chain(common).chain(aligned),
    )
}

pub fn specs() -> Vec<CommandSpec> {
    let through = || {
        place(
            "through",
            "Or a place on the paper, which stays where it is in the model.",
        )
        .optional()
    };
    let main = vec![
        subjects(),
        choice(
            "from",
            &SIDES.map(|side| side.0),
            "The front view looks along y, and the top view down z.",
        ),
        param("direction", Direction, "Or any direction, toward the eye.").optional(),
        param("turn", Angle, "Counterclockwise on the paper.").or(0),
    ];
    let section = vec![
        anchors().optional(),
        through(),
        param(
            "angle",
            Angle,
            "That of the cutting line, unless it is level or upright.",
        )
        .optional(),
        text(
            "pattern",
            "For all parts, in place of their attribute hatch.",
        ),
        param(
            "uncut",
            Subjects,
            "Parts or bodies that are left whole, such as shafts and bolts.",
        )
        .optional(),
    ];
    let detail = vec![
        anchors().optional(),
        through(),
        param("radius", Length, "Of its circle, in the model.")
            .positive()
            .or(10),
    ];
    vec![
        view(
            "view",
            "View",
            "Adds a view of the model, and returns it.",
            main,
        ),
        view(
            "projected",
            "Projected view",
            "Adds the view that belongs on one side of another, or off a corner, an isometric one.",
            Vec::new(),
        ),
        view(
            "auxiliary",
            "Auxiliary view",
            "Adds a view that looks square at a slanted edge of another.",
            vec![anchors()],
        ),
        view(
            "section",
            "Section",
            "Adds a section through some geometry, a place, or the middle of another view.",
            section,
        ),
        view(
            "detail",
            "Detail",
            "Adds a part of another view, at twice its scale unless one is given.",
            detail,
        ),
    ]
}
