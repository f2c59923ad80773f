//! The features: a job, its operations, its maps, and edits of its paths. Each checks its arguments and keeps them.

use glam::DVec3;
use keryx_sdk::{
    Command, Context, Host, Id, Map, Plugin, Result, ShapeHandle, Value, args, bail, ensure,
    from_value, to_value,
};
use keryx_toolkit::check_range;
use keryx_toolkit::features::{features_of, keep_args, keep_command, owner};
use keryx_toolkit::formulas::{Unit, evaluate, settle_fields};
use serde::{Deserialize, Serialize};

use super::{GEOMETRY, OPERATIONS, TOOLS, operation_ids};
use crate::library::Library;
use crate::plan::{JOB, Job, MAP, Setup};
use crate::strategy::drill::CYCLES;
use crate::tool::Form;

pub fn register(plugin: &mut Plugin) {
    plugin.add(job);
    for (spec, _) in OPERATIONS.iter() {
        match spec.id.as_str() {
            "cam.drill" | "cam.plunge" => {
                plugin.command(spec.clone(), |host, args| operation(host, args, true))
            }
            _ => plugin.command(spec.clone(), |host, args| operation(host, args, false)),
        }
    }
    plugin.add(map);
    plugin.add(trim);
    plugin.add(|host, reverse: ReversePath| keep_edit(host, reverse.of, &reverse));
    plugin.add(|host, transform: TransformPath| keep_edit(host, transform.of, &transform));
    plugin.add(stale);
    plugin.add(tool_names);
    plugin.add(|host, _: MaterialNames| Ok(Library::open(host)?.materials.names()));
    plugin.add(|host, _: MachineNames| Ok(Library::open(host)?.machines.names()));
    plugin.add(|host, _: MotionNames| motions(host));
}

/// Returns the names of the library's tools, but for those of its series.
#[derive(Command, Deserialize)]
#[command(id = "cam.tools", kind = Query, output = Vec<String>)]
struct ToolNames {}

fn tool_names(host: &Host, _: ToolNames) -> Result<Vec<String>> {
    let library = Library::open(host)?;
    let mut tools = Vec::from_iter(library.tools.all());
    tools.retain(|(_, tool)| !matches!(tool.shape, Form::Tap | Form::Countersink));
    tools.sort_by(|(_, a), (_, b)| {
        (a.shape as u8)
            .cmp(&(b.shape as u8))
            .then(a.diameter.total_cmp(&b.diameter))
    });
    Ok(tools.into_iter().map(|(name, _)| name.to_owned()).collect())
}

/// Returns the names of the library's materials.
#[derive(Command, Deserialize)]
#[command(id = "cam.materials", kind = Query, output = Vec<String>)]
struct MaterialNames {}

/// Returns the names of the library's machines.
#[derive(Command, Deserialize)]
#[command(id = "cam.machines", kind = Query, output = Vec<String>)]
struct MachineNames {}

/// Returns the names of the canned cycles and the library's user cycles.
#[derive(Command, Deserialize)]
#[command(id = "cam.motions", kind = Query, output = Vec<String>)]
struct MotionNames {}

fn motions(host: &Host) -> Result<Vec<String>> {
    Ok(CYCLES
        .map(String::from)
        .into_iter()
        .chain(Library::open(host)?.motions.names())
        .collect())
}

fn expect(host: &Host, given: Option<Id>, name: &str, role: &str) -> Result<()> {
    let Some(feature) = given else {
        return Ok(());
    };
    // A job that is set aside takes its operations with it, and is no fault of theirs.
    let result: Value = host
        .call(
            "result.get",
            args! { feature: feature, suppressed: role == "job" },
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

/// One set-up of a part on a machine, to which operations are added.
#[derive(Command, Serialize, Deserialize)]
#[command(id = JOB, kind = Feature, label = "Setup", former_label = "Job")]
#[command(preview = false, effect = Downstream, watch = "cam.stale", figures = "cam.figures")]
struct NewJob {
    /// What is to be made; the whole part if left out.
    #[param(Subjects)]
    of: Option<Vec<Id>>,
    /// A margin all round but underneath, or a table with a min and a max.
    #[param(Any, default = 1, unit = "mm")]
    stock: Value,
    /// A body that is the stock.
    #[param(Body, advanced)]
    blank: Option<Id>,
    /// Bodies that the tool must keep away from.
    #[param(Subjects, range(0.0, 1000.0), advanced)]
    fixtures: Option<Vec<Id>>,
    /// The direction from the part toward the spindle.
    #[param(Direction, default = "z")]
    axis: DVec3,
    /// The machine's X, on the part.
    #[param(Direction, advanced)]
    x_axis: Option<DVec3>,
    /// The work origin: the part's, or a place on the stock.
    #[param(Choice, choices = ["part", "top_center", "top_corner", "bottom_corner"], default = "part")]
    zero: String,
    /// How far it is moved from there, along the part's axes.
    #[param(Vector, default = [0.0; 3], advanced)]
    origin: DVec3,
    /// 1 is G54.
    #[param(Integer, default = 1, range(1.0, 6.0), advanced)]
    work_offset: u32,
    /// How far above everything the tool travels.
    #[param(Length, default = 5, range(1.0, 500.0), advanced)]
    clearance: f64,
    /// How near the tool may come to a fixture.
    #[param(Length, default = 2, range(0.1, 100.0), advanced)]
    fixture_gap: f64,
    /// If left out, that of its bodies, or else Steel.
    #[param(Text, offers = "cam.materials")]
    material: Option<String>,
    /// One of the library's.
    #[param(Text, default = "Mill", offers = "cam.machines")]
    machine: String,
}

fn job(host: &Host, mut job: NewJob) -> Result<()> {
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
    job.stock = match &job.stock {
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
    let mut args: Map = from_value(to_value(&job)?)?;
    args.retain(|_, value| !value.is_nil());
    let setup: Setup = from_value(args.clone().into())?;
    let library = Library::open(host)?;
    setup.turn()?;
    library.machines.get(&setup.machine).context("machine")?;
    setup
        .material
        .iter()
        .try_for_each(|own| library.material(own).map(drop))
        .context("material")?;
    keep_args(host, JOB, args)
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

fn check_tool(
    host: &Host,
    library: &Library,
    name: &str,
    given: &mut Value,
    may_drill: bool,
) -> Result<()> {
    ensure!(
        name == "smaller" || !matches!(given, Value::List(_)),
        "{name}: expected one tool"
    );
    ensure!(
        settle_tool(host, library, given).context(name)? || may_drill,
        "{name}: expected an end mill"
    );
    Ok(())
}

fn operation(host: &Host, mut args: Map, may_drill: bool) -> Result<()> {
    for role in ["job", "map"] {
        expect(host, args.get(role).and_then(Value::as_id), role, role)?;
    }
    let library = Library::open(host)?;
    for (name, given) in &mut args {
        if TOOLS.contains(&name.as_str()) {
            check_tool(host, &library, name, given, may_drill)?;
        }
    }
    if let Some(motion) = args.get("motion").map(Value::plain) {
        let known = motions(host)?;
        ensure!(
            known.iter().any(|own| own.eq_ignore_ascii_case(&motion)),
            "motion: expected one of {}, not {motion}",
            known.join(", ")
        );
    }
    args.retain(|name, _| !GEOMETRY.contains(&name.as_str()));
    keep_args(host, "cam.operation", args)
}

/// Colors the part as an aid to planning. What it marks can be an operation's boundary.
#[derive(Command, Serialize, Deserialize)]
#[command(id = MAP, kind = Feature, label = "Map")]
#[command(preview = false, effect = Downstream, watch = "cam.stale")]
struct NewMap {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// What it marks: where the tool cannot reach, where it is too short, or a slope.
    #[param(Choice, choices = ["unreachable", "length", "steep", "shallow"], default = "unreachable")]
    kind: String,
    /// The tool, for the first two kinds.
    #[param(Any, offers = "cam.tools")]
    tool: Option<Value>,
    /// The slope that parts shallow from steep.
    #[param(Angle, default = 45, range(0.0, 90.0))]
    angle: f64,
}

fn map(host: &Host, mut map: NewMap) -> Result<()> {
    let needs_tool = matches!(map.kind.as_str(), "unreachable" | "length");
    ensure!(map.tool.is_some() || !needs_tool, "tool must be given");
    expect(host, Some(map.job), "job", "job")?;
    let library = Library::open(host)?;
    if let Some(tool) = &mut map.tool {
        check_tool(host, &library, "tool", tool, false)?;
    }
    keep_command(host, MAP, &map)
}

/// Cuts away some of an operation's passes.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.trim", kind = Feature, label = "Trim path")]
#[command(preview = false, effect = Downstream, watch = "cam.stale")]
struct TrimPath {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
    /// Closed curves or faces.
    #[param(Geometry)]
    boundary: Option<ShapeHandle>,
    /// The side of that which stays.
    #[param(Choice, choices = ["inside", "outside"], default = "inside")]
    keep: String,
    /// What is above this Z goes.
    #[param(Length)]
    top: Option<f64>,
    /// What is below this Z goes.
    #[param(Length)]
    bottom: Option<f64>,
}

fn trim(host: &Host, mut trim: TrimPath) -> Result<()> {
    // It is looked up in the finished model.
    trim.boundary = None;
    keep_edit(host, trim.of, &trim)
}

/// Runs each of an operation's passes the other way.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.reverse", kind = Feature, label = "Reverse path")]
#[command(preview = false, effect = Downstream, watch = "cam.stale")]
struct ReversePath {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
}

/// Moves or repeats an operation's passes. Verification tells whether they still suit the part.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "cam.transform", kind = Feature, label = "Transform path")]
#[command(preview = false, effect = Downstream, watch = "cam.stale")]
struct TransformPath {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
    /// A shift, along the program's axes.
    #[param(Vector, default = [0.0; 3])]
    by: DVec3,
    /// A turn about the tool's axis.
    #[param(Angle, default = 0)]
    angle: f64,
    /// The coordinate that changes its sign about the center.
    #[param(Choice, choices = ["none", "x", "y"], default = "none")]
    mirror: String,
    /// The center of the turn and the mirror.
    #[param(Point, default = [0.0; 3])]
    center: DVec3,
    /// The number of copies. With none, the passes are moved.
    #[param(Integer, default = 0, range(0.0, 1000.0))]
    count: u32,
}

fn keep_edit(host: &Host, of: Id, edit: &impl Serialize) -> Result<()> {
    expect(host, Some(of), "of", "operation")?;
    keep_command(host, "cam.edit", edit)
}

/// Returns for each why its path is stale, or an empty text.
#[derive(Command, Deserialize)]
#[command(id = "cam.stale", kind = Query, output = Vec<String>, internal)]
struct Stale {
    /// Operations.
    #[param(Features)]
    features: Vec<Id>,
}

fn stale(host: &Host, Stale { features }: Stale) -> Result<Vec<String>> {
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
