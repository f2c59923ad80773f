//! The declarations of the commands that make items.

use keryx_sdk::ParamType::{Angle, Any, Choice, Integer, Length, Number, Text};
use keryx_sdk::{CommandSpec, ParamSpec};

use super::{anchors, choice, flag, maker, param, place, text, the_sheet, the_view};
use crate::figure::PENS;
use crate::items::{STYLES, TYPES, WELDS};
use crate::standard::TERMINATORS;
use crate::table::ALIGNMENTS;
use crate::text::signs::tolerances;

fn at() -> ParamSpec {
    place(
        "at",
        "Where it goes, in millimeters from the lower left corner.",
    )
}

fn attached(own: impl IntoIterator<Item = ParamSpec>) -> impl Iterator<Item = ParamSpec> {
    [the_view(), anchors(), at()].into_iter().chain(own)
}

/// On the sheet, or in a view, with which it then moves.
fn free(own: impl IntoIterator<Item = ParamSpec>) -> impl Iterator<Item = ParamSpec> {
    [the_sheet().optional(), the_view().optional()]
        .into_iter()
        .chain(own)
}

fn with_leaders(own: impl IntoIterator<Item = ParamSpec>) -> impl Iterator<Item = ParamSpec> {
    free([anchors().optional(), at()]).chain(own)
}

fn wording() -> [ParamSpec; 9] {
    let deviation = |name, help| param(name, Number, help).optional();
    [
        text("fit", "A class of ISO 286, such as H7 or g6."),
        deviation("tolerance", "Both ways, in millimeters or degrees.").positive(),
        deviation("upper", "The upper deviation."),
        deviation("lower", "The lower deviation."),
        choice("style", &STYLES, "How it is written."),
        text("prefix", "Goes before the number."),
        text("suffix", "Goes after the number."),
        param("decimals", Integer, "Those of the standard if left out.")
            .range(0.0, 6.0)
            .optional(),
        param("terminator", Choice, "That of the standard if left out.")
            .choices(&TERMINATORS)
            .optional(),
    ]
}

fn symbols() -> [CommandSpec; 5] {
    let note = [
        param("text", Text, "In any script, on any number of lines."),
        param("height", Length, "That of the standard if left out.")
            .range(0.5, 200.0)
            .optional(),
        param("angle", Angle, "Counterclockwise on the paper.").or(0),
        choice("align", &ALIGNMENTS, "Of its text."),
        flag("boxed", "Whether it has a box around it."),
    ];
    let control = [
        param("kind", Choice, "What is controlled.")
            .choices(&Vec::from_iter(tolerances().map(|own| own.0)))
            .or("position"),
        param("value", Length, "The width of the zone.")
            .positive()
            .or(0.1),
        flag("diameter", "Whether the zone is round."),
        choice(
            "modifier",
            &["none", "maximum", "least"],
            "The material condition.",
        ),
        text("datums", "Such as A B(M) C."),
    ];
    let texture = [
        param("text", Text, "The requirement.").or("Ra 3.2"),
        choice(
            "process",
            &["removal", "any", "no_removal"],
            "Whether material is taken off.",
        ),
        text("method", "Such as ground."),
        text("lay", "Such as =, X, M, C or R."),
    ];
    let weld = [
        choice("kind", &WELDS.map(|own| own.0), "Its form."),
        choice("side", &["arrow", "other", "both"], "Of the joint."),
        text("size", "Goes before the symbol."),
        text("length", "Goes after the symbol."),
        flag("all_around", "Whether it runs all the way round."),
        flag("on_site", "Whether it is made on site."),
        text("text", "Goes into the tail."),
    ];
    [
        maker(
            "note",
            "Note",
            "Adds a text, with a leader to whatever it is on.",
            with_leaders(note),
        ),
        maker(
            "datum",
            "Datum feature",
            "Adds a datum's letter and triangle.",
            attached([param("text", Text, "Its letter.").or("A")]),
        ),
        maker(
            "control",
            "Feature control frame",
            "Adds a geometric tolerance.",
            with_leaders(control),
        ),
        maker(
            "texture",
            "Surface texture",
            "Adds a symbol of surface texture.",
            with_leaders(texture),
        ),
        maker("weld", "Weld", "Adds a weld symbol.", attached(weld)),
    ]
}

pub fn specs() -> Vec<CommandSpec> {
    let dimension = [
        choice(
            "kind",
            &TYPES,
            "Unless it is given, it follows from the geometry.",
        ),
        param(
            "along",
            Choice,
            "The axis of a linear dimension or a series, unless it follows from the place.",
        )
        .choices(&["x", "y"])
        .optional(),
    ];
    let drives = text(
        "drives",
        "The parameter that drawing.drive changes, if it would not find it.",
    );
    let (points, pen) = (
        || param("points", Any, "A list of places on the paper."),
        || choice("type", &PENS[..5], "Of line."),
    );
    let ends = [
        ("from", "Where an arc begins."),
        ("to", "Where it ends, counterclockwise."),
    ]
    .map(|(name, help)| param(name, Angle, help).or(0));
    let hatch = [
        points(),
        param(
            "pattern",
            Text,
            "One of the standard's, or from drawing.pattern.",
        )
        .or("general"),
        param("angle", Angle, "Counterclockwise on the paper.").or(0),
        param("scale", Number, "Such as 2 or 1/5.")
            .range(0.1, 100.0)
            .or(1),
    ];
    let count = |name| {
        param(name, Integer, "As many as the texts need, or 3.")
            .range(1.0, 1000.0)
            .optional()
    };
    let table = [
        place("at", "Its upper left corner."),
        param("texts", Any, "A list of rows, each a list.").optional(),
        count("rows"),
        count("columns"),
        param(
            "table",
            Any,
            "Its widths, heights and cells, as a template's title block has them.",
        )
        .optional(),
    ];
    let list = [
        the_sheet(),
        place(
            "at",
            "Its upper left corner, unless it stands on the title block.",
        )
        .optional(),
        text(
            "columns",
            "Of item, name, quantity and attributes, with commas between.",
        ),
    ];
    let radius = param("radius", Length, "On the paper.").range(0.01, 5000.0);
    let others = [
        maker(
            "dimension",
            "Dimension",
            "Adds a dimension or a series of them, and returns it.",
            attached(dimension).chain(wording()).chain([drives]),
        ),
        maker(
            "callout",
            "Hole callout",
            "Adds the sizes of a hole, and how many are like it.",
            attached(wording()),
        ),
        maker(
            "balloon",
            "Balloon",
            "Adds the number that a part has in the parts list.",
            attached([]),
        ),
        maker(
            "center",
            "Center line",
            "Marks a circle, or adds a center line through some or between two edges.",
            [the_view(), anchors()],
        ),
        maker(
            "line",
            "Line",
            "Adds lines through some places.",
            free([
                points(),
                flag("closed", "Whether it returns to the first."),
                pen(),
            ]),
        ),
        maker(
            "circle",
            "Circle",
            "Adds a circle or an arc.",
            free([place("at", "Its center."), radius, pen()]).chain(ends),
        ),
        maker("hatch", "Hatch", "Hatches a polygon.", free(hatch)),
        maker(
            "table",
            "Table",
            "Adds a table, and returns it.",
            free(table),
        ),
        maker(
            "parts_list",
            "Parts list",
            "Adds a table of the parts in the sheet's first view.",
            list,
        ),
    ];
    others.into_iter().chain(symbols()).collect()
}
