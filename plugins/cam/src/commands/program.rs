//! Computing, reading, verifying and posting.

use std::path::PathBuf;

use keryx_sdk::{
    Command, Context, Floats, Host, Id, Indices, Plugin, Result, Value, args, bail, ensure,
    to_value,
};
use keryx_toolkit::write_file;
use serde::Deserialize;

use super::operation_ids;
use crate::output;
use crate::output::program::{Unit, comment};
use crate::plan::{JOB, Job, MAP, Report};
use crate::verify;

const POSTS: &str = "posts";

pub fn register(plugin: &mut Plugin) {
    plugin.add(compute);
    plugin.add(|host, args: List| list(&Job::open(host, args.job)?));
    plugin.add(moves);
    plugin.add(read_map);
    plugin.add(holes);
    plugin.add(verify);
    plugin.add(post);
    plugin.add(|host, _: Posts| posts(host));
    plugin.add(sheet);
    plugin.command(keryx_toolkit::ui::stamp_spec("cam.stamp"), stamp);
    plugin.add(figures);
}

/// Returns each operation with its name, cycle and state, and once it has a path, its tools, seconds, length and notes.
#[derive(Command, Deserialize)]
#[command(id = "cam.list", kind = Query, output = Vec<Value>)]
struct List {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
}

fn list(job: &Job) -> Result<Vec<Value>> {
    let describe = |row: &crate::plan::Feature| {
        let (state, reason) = match row.is_in_force().then(|| job.staleness(row)) {
            None => ("suppressed", None),
            Some(Err(fault)) => ("failed", Some(fault.to_string())),
            Some(Ok(reason)) => (
                if reason.is_some() { "stale" } else { "ok" },
                reason.map(String::from),
            ),
        };
        let summary = to_value(&job.summary(row.id)?.filter(|_| state == "ok"))?;
        let [tools, seconds, length, notes] =
            ["tools", "seconds", "length", "notes"].map(|name| summary.get(name).clone());
        Ok(args! {
            operation: row.id, name: row.name.as_str(), command: row.command.as_str(), cycle: row.args.get("cycle").cloned(),
            state: state, reason: reason, tools: tools, seconds: seconds, length: length, notes: notes,
        })
    };
    job.rows().map(describe).collect()
}

/// Returns the seconds and the length of the cuts of a setup or an operation, if that is not stale.
#[derive(Command, Deserialize)]
#[command(id = "cam.figures", kind = Query, output = Value)]
struct Figures {
    /// A setup, or one operation.
    #[param(Feature)]
    of: Id,
}

fn figures(host: &Host, Figures { of }: Figures) -> Result<Value> {
    let (job, mut seconds, mut length) = (Job::open(host, of).context("of")?, 0.0, 0.0);
    for row in job.operations().filter(|row| of == job.id || row.id == of) {
        let summary = job
            .summary(row.id)?
            .filter(|_| job.staleness(row) == Ok(None));
        let Some(summary) = summary else {
            bail!("{} has no path of the model as it is", row.name)
        };
        (seconds, length) = (seconds + summary.seconds, length + summary.length);
    }
    Ok(args! { seconds: seconds, length: length })
}

fn stamp(host: &Host, given: Value) -> Result<i64> {
    let job = Job::open(
        host,
        keryx_sdk::from_value(given.get("args").get("job").clone())?,
    )
    .context("job")?;
    let operations = job
        .operations()
        .map(|row| Ok((&row.name, row.args.get("cycle"), job.stamp_of(row)?)));
    job.stamp_with_other_tools(keryx_toolkit::recent::stamp(&(
        &job.name,
        job.stamp,
        job.shop.library.stamp,
        host.call::<i64>("script.digest", args! { folder: POSTS })?,
        operations.collect::<Result<Vec<_>>>()?,
    ))?)
}

/// Computes the paths that are stale. Returns the list of operations.
#[derive(Command, Deserialize)]
#[command(id = "cam.compute", label = "Compute", output = Vec<Value>)]
struct Compute {
    /// A setup, or one operation.
    #[param(Feature)]
    of: Id,
    /// Whether paths that are not stale are stored anew too.
    #[param(Boolean, default = false, label = "Anew")]
    force: bool,
}

fn compute(host: &Host, Compute { of, force }: Compute) -> Result<Vec<Value>> {
    let job = Job::open(host, of).context("of")?;
    let feature = job.feature(of)?;
    ensure!(
        of == job.id || crate::plan::is_operation(feature),
        "of: expected a job, or an operation of one"
    );
    ensure!(feature.is_in_force(), "{} is suppressed", feature.name);
    job.operations()
        .filter(|row| of == job.id || row.id == of)
        .try_for_each(|row| job.compute(row, force))?;
    list(&job)
}

/// Returns the tip's points as a flat list, and whether the move to each is rapid, for each tool of a fresh path.
#[derive(Command, Deserialize)]
#[command(id = "cam.moves", kind = Query, output = Vec<Value>)]
struct Moves {
    /// The operation.
    #[param(Feature, only = &operation_ids())]
    of: Id,
}

fn moves(host: &Host, Moves { of }: Moves) -> Result<Vec<Value>> {
    let job = Job::open(host, of).context("of")?;
    let row = job.feature(of)?;
    ensure!(crate::plan::is_operation(row), "of: expected an operation");
    if let Some(reason) = job.staleness(row).context(&row.name)? {
        bail!("{}: {reason}", row.name);
    }
    let describe = |section: &crate::path::Section| {
        let (motions, cutting) = (section.motions(&job.shop.machine), &section.cutting);
        let points: Floats = motions
            .iter()
            .flat_map(|motion| motion.to.to_array())
            .collect();
        let rapid: Indices = motions
            .iter()
            .map(|motion| motion.is_rapid.into())
            .collect();
        Ok(
            args! { tool: to_value(&cutting.tool)?, rpm: cutting.rpm, feed: cutting.feed, points: points, rapid: rapid },
        )
    };
    job.sections(of)?.iter().map(describe).collect()
}

/// Returns the area of each of a map's bands and of what it marks, and for a tool's length, the longest needed.
#[derive(Command, Deserialize)]
#[command(id = "cam.read_map", kind = Query, output = Value)]
struct ReadMap {
    /// The map.
    #[param(Feature, only = [MAP])]
    of: Id,
}

fn read_map(host: &Host, ReadMap { of }: ReadMap) -> Result<Value> {
    let map = Job::open(host, of).context("of")?.map(of)?;
    let bands = Value::from_iter(
        map.bands
            .iter()
            .map(|region| args! { label: region.label.as_str(), area: region.area() }),
    );
    let marked: f64 = map
        .bands
        .iter()
        .filter(|region| region.is_marked)
        .map(|region| region.area())
        .sum();
    Ok(args! { bands: bands, marked: marked, longest: map.longest })
}

/// Returns the round holes along the tool's axis, each as a list of steps with a center, radius, top and bottom.
#[derive(Command, Deserialize)]
#[command(id = "cam.holes", kind = Query, output = Value)]
struct Holes {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
}

fn holes(host: &Host, Holes { job }: Holes) -> Result<Value> {
    to_value(&Job::open(host, job)?.bores()?)
}

fn computed(host: &Host, job: Id) -> Result<Job<'_>> {
    let job = Job::open(host, job).context("job")?;
    job.check_model()?;
    ensure!(
        job.operations().next().is_some(),
        "{} has no operations",
        job.name
    );
    job.operations()
        .try_for_each(|row| job.compute(row, false))?;
    Ok(job)
}

/// Simulates the setup, after computing what is stale. Returns faults, seconds, removed, gouge, left and resolution.
#[derive(Command, Deserialize)]
#[command(id = "cam.verify", label = "Verify", output = Report)]
struct Verify {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
}

fn verify(host: &Host, Verify { job }: Verify) -> Result<Report> {
    let report = computed(host, job)?.check()?.report.clone();
    report
        .faults
        .iter()
        .try_for_each(|finding| host.warn(&finding.describe()))
        .map(|()| report)
}

/// Returns the names of the posts.
#[derive(Command, Deserialize)]
#[command(id = "cam.posts", kind = Query, output = Vec<String>)]
struct Posts {}

/// Those whose names begin with `_` are for other posts to require.
fn posts(host: &Host) -> Result<Vec<String>> {
    let all: Vec<String> = host.call("script.call", args! { folder: POSTS })?;
    Ok(all
        .into_iter()
        .filter(|name| !name.starts_with('_'))
        .collect())
}

/// Computes what is stale, verifies the setup, and writes its program. Returns the files.
#[derive(Command, Deserialize)]
#[command(id = "cam.post", suggest = "unit.suggest", label = "Post", stamp = "cam.stamp", output = Vec<String>)]
struct Post {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// The program.
    #[param(OutputFile, extensions = ["ngc", "nc", "gcode", "tap", "apt"])]
    path: PathBuf,
    /// A script in scripts/posts; the machine's if left out.
    #[param(Text, offers = Posts::ID)]
    post: Option<String>,
    /// Millimeters or inches.
    #[param(Choice, choices = ["mm", "in"], default = "mm")]
    unit: String,
    /// Only these; all if left out.
    #[param(Features, only = &operation_ids())]
    operations: Option<Vec<Id>>,
    /// The program's, where the control wants one.
    #[param(Integer, range(1.0, 9999.0), default = 1)]
    number: u32,
    /// Whether it is written even if verification finds a fault.
    #[param(Boolean, default = false)]
    despite_faults: bool,
}

fn post(host: &Host, given: Post) -> Result<Vec<String>> {
    let (known, machine) = (
        posts(host)?,
        Job::open(host, given.job).context("job")?.shop.machine,
    );
    let post = given.post.unwrap_or(machine.post);
    ensure!(
        known.contains(&post.to_lowercase()),
        "post: expected one of {}, not {post}",
        known.join(", ")
    );
    let (job, unit) = (computed(host, given.job)?, Unit::named(&given.unit));
    let is_chosen = |id: Id| {
        given
            .operations
            .as_ref()
            .is_none_or(|all| all.contains(&id))
    };
    let is_known = |&id: &Id| job.operations().any(|row| row.id == id);
    ensure!(
        given.operations.iter().flatten().all(is_known),
        "operations: expected those of the job that are not suppressed"
    );
    let checked = job.check()?;
    let is_posted = |name: &str| {
        name == job.name
            || job
                .operations()
                .any(|row| row.name == name && is_chosen(row.id))
    };
    for fault in checked
        .report
        .faults
        .iter()
        .filter(|finding| is_posted(&finding.operation))
    {
        ensure!(
            given.despite_faults || fault.kind == verify::Kind::Taper,
            "nothing was written: {}",
            fault.describe()
        );
        host.warn(&fault.describe())?;
    }
    let paths = job
        .operations()
        .map(|row| Ok((row, job.sections(row.id)?)))
        .collect::<Result<Vec<_>>>()?;
    let tools = job.numbered_tools()?;
    let mut sections = Vec::new();
    for (row, section) in paths
        .iter()
        .filter(|path| is_chosen(path.0.id))
        .flat_map(|(row, all)| all.iter().map(move |section| (row, section)))
    {
        let number = tools
            .iter()
            .find(|numbered| numbered.tool == section.cutting.tool)
            .map_or(0, |numbered| numbered.number);
        sections.push(unit.section(&row.name, number, section)?);
    }
    ensure!(
        !sections.is_empty(),
        "nothing was written: every path is empty"
    );
    let program = args! {
        name: comment(&job.name), number: given.number, unit: given.unit, decimals: unit.decimals,
        work_offset: job.setup.work_offset, sections: Value::List(sections),
    };
    let made: Value = host.call(
        "script.call",
        args! { folder: POSTS, name: post.as_str(), with: program },
    )?;
    let texts = if let Value::List(all) = &made {
        &all[..]
    } else {
        std::slice::from_ref(&made)
    };
    let Some(texts) = texts
        .iter()
        .map(Value::as_text)
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty())
    else {
        bail!("post: {post} must return a text, or a list of texts")
    };
    let numbered = |number: usize| {
        let mut name = given.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        given.path.extension().into_iter().for_each(|extension| {
            [".".as_ref(), extension]
                .into_iter()
                .for_each(|part| name.push(part))
        });
        given.path.with_file_name(name)
    };
    let unwritten = if texts.len() > 1 {
        vec![given.path.clone(), numbered(texts.len() + 1)]
    } else {
        vec![numbered(1)]
    };
    for old in unwritten.iter().filter(|path| path.exists()) {
        host.warn(&format!("{} is no part of this program", old.display()))?;
    }
    let write = |(number, text): (usize, &&str)| {
        let path = if texts.len() > 1 {
            numbered(number)
        } else {
            given.path.clone()
        };
        write_file(&path, text).map(|()| path.display().to_string())
    };
    (1..).zip(&texts).map(write).collect()
}

/// Writes the stock, origin, tools, operations and times as a page for the machinist.
#[derive(Command, Deserialize)]
#[command(
    id = "cam.sheet",
    suggest = "unit.suggest",
    label = "Set-up sheet",
    stamp = "cam.stamp"
)]
struct SetupSheet {
    /// The setup.
    #[param(Feature, only = [JOB])]
    job: Id,
    /// The sheet.
    #[param(OutputFile, extensions = ["html"])]
    path: PathBuf,
    /// Millimeters or inches.
    #[param(Choice, choices = ["mm", "in"], default = "mm")]
    unit: String,
}

fn sheet(host: &Host, SetupSheet { job, path, unit }: SetupSheet) -> Result<()> {
    write_file(&path, output::sheet::sheet(&computed(host, job)?, &unit)?)
}
