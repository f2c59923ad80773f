//! The features: a job, its operations, its maps, and edits of its paths. Each checks its arguments and keeps them.

use keryx_sdk::ParamType::{
    Angle, Any, Body, Direction, Features, Geometry, Integer, Length, Point, Subjects, Text, Vector,
};
use keryx_sdk::{
    Context, Host, Id, Kind, Map, Plugin, Result, Value, args, bail, ensure, from_value,
};
use keryx_toolkit::check_range;
use keryx_toolkit::features::{features_of, owner};
use keryx_toolkit::formulas::{Unit, evaluate, settle_fields};
use serde::Deserialize;

use super::{
    GEOMETRY, OPERATIONS, TOOLS, choice, feature, height, param, spec, the_job, the_operation, tool,
};
use crate::library::Library;
use crate::plan::{Job, Setup};
use crate::strategy::drill::CYCLES;
use crate::tool::Form;

pub fn register(plugin: &mut Plugin) {
    let params = vec![
        param(
            "of",
            Subjects,
            "What is to be made; the whole part if left out.",
        )
        .optional(),
        param(
            "stock",
            Any,
            "A margin all round but underneath, or a table with a min and a max.",
        )
        .unit("mm")
        .or(1),
        param("blank", Body, "Or a body that is the stock.").optional(),
        param(
            "fixtures",
            Subjects,
            "Bodies that the tool must keep away from.",
        )
        .range(0.0, 1000.0)
        .optional(),
        param("axis", Direction, "From the part toward the spindle.").or("z"),
        param("x_axis", Direction, "The machine's X, on the part.").optional(),
        choice(
            "zero",
            &["part", "top_center", "top_corner", "bottom_corner"],
            "The work origin: the part's, or a place on the stock.",
        ),
        param(
            "origin",
            Vector,
            "How far it is moved from there, along the part's axes.",
        )
        .or([0.0; 3]),
        param("work_offset", Integer, "1 is G54.")
            .range(1.0, 6.0)
            .or(1),
        param(
            "clearance",
            Length,
            "How far above everything the tool travels.",
        )
        .range(1.0, 500.0)
        .or(5),
        param(
            "fixture_gap",
            Length,
            "How near the tool may come to a fixture.",
        )
        .range(0.1, 100.0)
        .or(2),
        param(
            "material",
            Text,
            "If left out, that of its bodies, or else Steel.",
        )
        .optional()
        .offers("cam.materials"),
        param("machine", Text, "One of the library's.")
            .or("Mill")
            .offers("cam.machines"),
    ];
    plugin.command(
        feature(
            "job",
            "Job",
            "One set-up of a part on a machine, to which operations are added.",
            params,
        )
        .figures("cam.figures"),
        job,
    );
    for (own, _) in OPERATIONS.iter() {
        match own.id.as_str() {
            "cam.drill" | "cam.plunge" => plugin.command(own.clone(), |host, args| {
                with_tools(host, "operation", args, true)
            }),
            _ => plugin.command(own.clone(), |host, args| {
                with_tools(host, "operation", args, false)
            }),
        }
    }

    let params = vec![
        the_job(),
        choice(
            "kind",
            &["unreachable", "length", "steep", "shallow"],
            "What it marks: where the tool cannot reach, where it is too short, or a slope.",
        ),
        tool("tool", "For the first two kinds.").optional(),
        param("angle", Angle, "Between shallow and steep.")
            .range(0.0, 90.0)
            .or(45),
    ];
    let help =
        "Colors the part as an aid to planning. What it marks can be an operation's boundary.";
    plugin.command(feature("map", "Map", help, params), map);

    let params = vec![
        the_operation("of"),
        param("boundary", Geometry, "Closed curves or faces.").optional(),
        choice(
            "keep",
            &["inside", "outside"],
            "The side of that which stays.",
        ),
        height("top", "What is above this Z goes."),
        height("bottom", "What is below this Z goes."),
    ];
    plugin.command(
        feature(
            "trim",
            "Trim path",
            "Cuts away some of an operation's passes.",
            params,
        ),
        edit,
    );
    let help = "Runs each of an operation's passes the other way.";
    plugin.command(
        feature("reverse", "Reverse path", help, vec![the_operation("of")]),
        edit,
    );
    let params = vec![
        the_operation("of"),
        param("by", Vector, "A shift, along the program's axes.").or([0.0; 3]),
        param("angle", Angle, "A turn about the tool's axis.").or(0),
        choice(
            "mirror",
            &["none", "x", "y"],
            "The coordinate that changes its sign about the center.",
        ),
        param("center", Point, "Of the turn and the mirror.").or([0.0; 3]),
        param(
            "count",
            Integer,
            "Of the copies. With none, the passes are moved.",
        )
        .range(0.0, 1000.0)
        .or(0),
    ];
    let help = "Moves or repeats an operation's passes. Verification tells whether they still suit the part.";
    plugin.command(feature("transform", "Transform path", help, params), edit);

    let help = "Returns for each why its path is stale, or an empty text.";
    plugin.command(
        spec(
            "stale",
            Kind::Query,
            "",
            help,
            [param("features", Features, "Operations.")],
        )
        .internal(),
        stale,
    );
    let names = |verb: &str, help: &str| spec(verb, Kind::Query, "", help, []);
    plugin.command(
        names(
            "tools",
            "Returns the names of the library's tools, but for those of its series.",
        ),
        |host, _: Value| {
            let library = Library::open(host)?;
            let mut all = Vec::from_iter(
                library
                    .tools
                    .all()
                    .filter(|own| !matches!(own.1.shape, Form::Tap | Form::Countersink)),
            );
            all.sort_by(|a, b| {
                (a.1.shape as u8)
                    .cmp(&(b.1.shape as u8))
                    .then(a.1.diameter.total_cmp(&b.1.diameter))
            });
            Ok(Vec::from_iter(all.into_iter().map(|own| own.0.to_owned())))
        },
    );
    plugin.command(
        names("materials", "Returns the names of the library's materials."),
        |host, _: Value| Ok(Library::open(host)?.materials.names()),
    );
    plugin.command(
        names("machines", "Returns the names of the library's machines."),
        |host, _: Value| Ok(Library::open(host)?.machines.names()),
    );
    plugin.command(
        names(
            "motions",
            "Returns the names of the canned cycles and the library's user cycles.",
        ),
        |host, _: Value| motions(host),
    );
}

fn motions(host: &Host) -> Result<Vec<String>> {
    Ok(CYCLES
        .map(String::from)
        .into_iter()
        .chain(Library::open(host)?.motions.names())
        .collect())
}

fn keep(host: &Host, role: &str, mut args: Map) -> Result<()> {
    args.retain(|name, _| !GEOMETRY.contains(&name.as_str()));
    keryx_toolkit::features::keep_args(host, &format!("cam.{role}"), args)
}

fn expect(host: &Host, args: &Map, name: &str, role: &str) -> Result<()> {
    let Some(given) = args.get(name) else {
        return Ok(());
    };
    // A job that is set aside takes its operations with it, and is no fault of theirs.
    let result: Value = host
        .call(
            "result.get",
            args! { feature: given.clone(), suppressed: role == "job" },
        )
        .context(name)?;
    match (
        role,
        result
            .get("role")
            .as_text()
            .and_then(|own| own.strip_prefix("cam."))
            == Some(role),
    ) {
        (_, true) => Ok(()),
        ("job", _) => bail!("{name}: expected a job"),
        ("map", _) => bail!("{name}: expected a map of the same job"),
        _ => bail!("{name}: expected an operation"),
    }
}

fn job(host: &Host, mut args: Map) -> Result<()> {
    let corner = |given: &Value| {
        ensure!(
            given.items().len() == 3,
            "expected three numbers, as in {{ 10, 20, 30 }}, not {given}"
        );
        given
            .items()
            .iter()
            .map(|part| evaluate(host, part, Unit::Length))
            .collect::<Result<Value>>()
    };
    let stock = match &args["stock"] {
        given @ Value::Map(all) => {
            ensure!(
                all.len() == 2,
                "stock: expected a margin, or a table with a min and a max"
            );
            let [min, max] =
                ["min", "max"].map(|name| corner(given.get(name)).context(name).context("stock"));
            let (min, max) = (min?, max?);
            ensure!(
                min.items()
                    .iter()
                    .zip(max.items())
                    .all(|(a, b)| a.as_number() < b.as_number()),
                "stock: it has no thickness"
            );
            args! { min: min, max: max }
        }
        given => {
            let margin = evaluate(host, given, Unit::Length).context("stock")?;
            check_range("stock", margin, [0.0, 1e4])?;
            margin.into()
        }
    };
    args.insert("stock".into(), stock);
    let (setup, library): (Setup, _) = (from_value(args.clone().into())?, Library::open(host)?);
    setup.turn()?;
    library.machines.get(&setup.machine).context("machine")?;
    setup
        .material
        .iter()
        .try_for_each(|own| library.material(own).map(drop))
        .context("material")?;
    keep(host, "job", args)
}

/// Works out the formulas in a tool's table, and tells whether it is an end mill.
fn settle_tool(host: &Host, library: &Library, given: &mut Value) -> Result<bool> {
    if let Value::List(tools) = given {
        let mut all_mill = true;
        for tool in tools {
            all_mill &= settle_tool(host, library, tool)?;
        }
        return Ok(all_mill);
    }
    if let Value::Map(fields) = given {
        for name in ["diameter", "corner", "pitch", "flute_length", "length"] {
            if let Some(size) = fields.get_mut(name) {
                *size = evaluate(host, size, Unit::Length).context(name)?.into();
            }
        }
    }
    settle_fields(
        host,
        given,
        &[
            ("angle", Unit::Angle),
            ("flutes", Unit::Bare),
            ("number", Unit::Bare),
        ],
    )?;
    Ok(library.tool(given)?.mills())
}

fn with_tools(host: &Host, role: &str, mut args: Map, may_drill: bool) -> Result<()> {
    expect(host, &args, "job", "job")?;
    expect(host, &args, "map", "map")?;
    let library = Library::open(host)?;
    for (name, given) in args
        .iter_mut()
        .filter(|own| TOOLS.contains(&own.0.as_str()))
    {
        ensure!(
            name == "smaller" || !matches!(given, Value::List(_)),
            "{name}: expected one tool"
        );
        ensure!(
            settle_tool(host, &library, given).context(name)? || may_drill,
            "{name}: expected an end mill"
        );
    }
    if let Some(motion) = args.get("motion").map(Value::plain) {
        let known = motions(host)?;
        ensure!(
            known.iter().any(|own| own.eq_ignore_ascii_case(&motion)),
            "motion: expected one of {}, not {motion}",
            known.join(", ")
        );
    }
    keep(host, role, args)
}

fn map(host: &Host, args: Map) -> Result<()> {
    let needs_tool = matches!(args["kind"].as_text(), Some("unreachable" | "length"));
    ensure!(
        args.contains_key("tool") || !needs_tool,
        "tool must be given"
    );
    with_tools(host, "map", args, false)
}

fn edit(host: &Host, args: Map) -> Result<()> {
    expect(host, &args, "of", "operation")?;
    keep(host, "edit", args)
}

#[derive(Deserialize)]
struct Several {
    features: Vec<Id>,
}

fn stale(host: &Host, Several { features }: Several) -> Result<Vec<String>> {
    let mut open: Option<Job> = None;
    let mut reason = |id: Id| {
        if open.as_ref().is_none_or(|job| {
            crate::plan::job_of(&job.features, id).is_none_or(|own| own.id != job.id)
        }) {
            let features = features_of(host, owner(host, id)?)?;
            // A job that is set aside takes its operations with it.
            if crate::plan::job_of(&features, id).is_some_and(|job| !job.is_in_force()) {
                return Ok(None);
            }
            open = Some(Job::open(host, id)?);
        }
        let Some(job) = &open else { return Ok(None) };
        let row = job.feature(id)?;
        if crate::plan::is_operation(row) {
            job.staleness(row)
        } else {
            Ok(None)
        }
    };
    Ok(features
        .into_iter()
        .map(|id| {
            reason(id).map_or_else(
                |fault| fault.to_string(),
                |own| own.unwrap_or_default().into(),
            )
        })
        .collect())
}
