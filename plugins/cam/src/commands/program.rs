//! Computing, reading, verifying and posting.

use std::path::PathBuf;

use keryx_sdk::ParamType::{Feature, Features, Integer, OutputFile, Text};
use keryx_sdk::{Context, Floats, Host, Id, Indices, Kind, Plugin, Result, Value, args, bail, ensure, to_value};
use keryx_toolkit::write_file;
use serde::Deserialize;

use super::{choice, flag, param, spec, the_job, the_operation};
use crate::output::program::{Unit, comment};
use crate::output::{self, numbered};
use crate::plan::{Job, MAP, Report};
use crate::strategy::bores;
use crate::verify;

const POSTS: &str = "posts";

pub fn register(plugin: &mut Plugin) {
    let params = [
        param("of", Feature, "A job, or one operation."),
        flag("force", "Whether paths that are not stale are stored anew too.").label("Anew"),
    ];
    plugin.command(
        spec(
            "compute",
            Kind::Action,
            "Compute",
            "Computes the paths that are stale. Returns what cam.list does.",
            params,
        ),
        compute,
    );
    let help = "Returns each operation with its name, cycle and state, and once it has a path, its tools, seconds, length and notes.";
    plugin
        .command(spec("list", Kind::Query, "", help, [the_job()]), |host, OfJob { job }| list(&Job::open(host, job)?));
    let help = "Returns the tip's points as a flat list, and whether the move to each is rapid, for each tool of a fresh path.";
    plugin.command(spec("moves", Kind::Query, "", help, [the_operation("of")]), moves);
    let help =
        "Returns the area of each of a map's bands and of what it marks, and for a tool's length, the longest needed.";
    plugin.command(spec("read_map", Kind::Query, "", help, [param("of", Feature, "The map.").only(&[MAP])]), read_map);
    let help =
        "Returns the round holes along the tool's axis, each as a list of steps with a center, radius, top and bottom.";
    plugin.command(spec("holes", Kind::Query, "", help, [the_job()]), |host, OfJob { job }| {
        Ok(bores(&Job::open(host, job)?.model(0.01)?.part.facets, 0.01))
    });
    let help = "Simulates the job, after computing what is stale. Returns faults, seconds, removed, gouge, left and resolution.";
    plugin.command(spec("verify", Kind::Action, "Verify", help, [the_job()]), verify);

    let unit = || choice("unit", &["mm", "in"], "Millimeters or inches.");
    let params = [
        the_job(),
        param("path", OutputFile, "The program.").extensions(&["ngc", "nc", "gcode", "tap", "apt"]),
        param("post", Text, "A script in scripts/posts; the machine's if left out.").optional().offers("cam.posts"),
        unit(),
        param("operations", Features, "Only these; all if left out.")
            .only(&the_operation("").only.iter().map(String::as_str).collect::<Vec<_>>())
            .optional(),
        param("number", Integer, "The program's, where the control wants one.").range(1.0, 9999.0).or(1),
        flag("despite_faults", "Whether it is written even if verification finds a fault."),
    ];
    let help = "Computes what is stale, verifies the job, and writes its program. Returns the files.";
    plugin.command(spec("post", Kind::Action, "Post", help, params).stamp("cam.stamp"), post);
    plugin.command(spec("posts", Kind::Query, "", "Returns the names of the posts.", []), |host, _: Value| posts(host));
    let params = [the_job(), param("path", OutputFile, "The sheet.").extensions(&["html"]), unit()];
    let help = "Writes the stock, origin, tools, operations and times as a page for the machinist.";
    plugin.command(spec("sheet", Kind::Action, "Set-up sheet", help, params).stamp("cam.stamp"), sheet);
    plugin.command(keryx_toolkit::ui::stamp_spec("cam.stamp"), stamp);
    let help = "Returns the seconds and the length of the cuts of a job or an operation, if that is not stale.";
    plugin.command(spec("figures", Kind::Query, "", help, [param("of", Feature, "A job, or one operation.")]), figures);
}

#[derive(Deserialize)]
struct OfJob {
    job: Id,
}

#[derive(Deserialize)]
struct Of {
    of: Id,
    #[serde(default)]
    force: bool,
}

fn list(job: &Job) -> Result<Vec<Value>> {
    let describe = |row: &crate::plan::Feature| {
        let (state, reason) = match row.is_in_force().then(|| job.staleness(row)) {
            None => ("suppressed", None),
            Some(Err(fault)) => ("failed", Some(fault.to_string())),
            Some(Ok(reason)) => (if reason.is_some() { "stale" } else { "ok" }, reason.map(String::from)),
        };
        let own = to_value(&job.summary(row.id)?.filter(|_| state == "ok"))?;
        let [tools, seconds, length, notes] = ["tools", "seconds", "length", "notes"].map(|name| own.get(name).clone());
        Ok(args! {
            operation: row.id, name: row.name.as_str(), command: row.command.as_str(), cycle: row.args.get("cycle").cloned(),
            state: state, reason: reason, tools: tools, seconds: seconds, length: length, notes: notes,
        })
    };
    job.rows().map(describe).collect()
}

fn figures(host: &Host, Of { of, .. }: Of) -> Result<Value> {
    let (job, mut seconds, mut length) = (Job::open(host, of).context("of")?, 0.0, 0.0);
    for row in job.operations().filter(|row| of == job.id || row.id == of) {
        let summary = job.summary(row.id)?.filter(|_| job.staleness(row) == Ok(None));
        let Some(summary) = summary else { bail!("{} has no path of the model as it is", row.name) };
        (seconds, length) = (seconds + summary.seconds, length + summary.length);
    }
    Ok(args! { seconds: seconds, length: length })
}

fn stamp(host: &Host, given: Value) -> Result<i64> {
    let job = Job::open(host, keryx_sdk::from_value(given.get("args").get("job").clone())?).context("job")?;
    let operations = job.operations().map(|row| Ok((&row.name, row.args.get("cycle"), job.stamp_of(row)?)));
    keryx_toolkit::recent::stamp(&(
        &job.name,
        job.stamp,
        job.shop.library.stamp,
        host.call::<i64>("script.digest", args! { folder: POSTS })?,
        operations.collect::<Result<Vec<_>>>()?,
    ))
}

fn compute(host: &Host, Of { of, force }: Of) -> Result<Vec<Value>> {
    let job = Job::open(host, of).context("of")?;
    let own = job.feature(of)?;
    ensure!(of == job.id || crate::plan::is_operation(own), "of: expected a job, or an operation of one");
    ensure!(own.is_in_force(), "{} is suppressed", own.name);
    job.operations().filter(|row| of == job.id || row.id == of).try_for_each(|row| job.compute(row, force))?;
    list(&job)
}

fn moves(host: &Host, Of { of, .. }: Of) -> Result<Vec<Value>> {
    let job = Job::open(host, of).context("of")?;
    let row = job.feature(of)?;
    ensure!(crate::plan::is_operation(row), "of: expected an operation");
    if let Some(reason) = job.staleness(row).context(&row.name)? {
        bail!("{}: {reason}", row.name);
    }
    let describe = |section: &crate::path::Section| {
        let (motions, cutting) = (section.motions(&job.shop.machine), &section.cutting);
        let points: Floats = motions.iter().flat_map(|own| own.to.to_array()).collect();
        let rapid: Indices = motions.iter().map(|own| own.is_rapid.into()).collect();
        Ok(args! { tool: to_value(&cutting.tool)?, rpm: cutting.rpm, feed: cutting.feed, points: points, rapid: rapid })
    };
    job.sections(of)?.iter().map(describe).collect()
}

fn read_map(host: &Host, Of { of, .. }: Of) -> Result<Value> {
    let map = Job::open(host, of).context("of")?.map(of)?;
    let bands = Value::from_iter(map.bands.iter().map(|own| args! { label: own.label.as_str(), area: own.area() }));
    let marked: f64 = map.bands.iter().filter(|own| own.is_marked).map(|own| own.area()).sum();
    Ok(args! { bands: bands, marked: marked, longest: map.longest })
}

fn computed(host: &Host, job: Id) -> Result<Job<'_>> {
    let job = Job::open(host, job).context("job")?;
    job.check_model()?;
    ensure!(job.operations().next().is_some(), "{} has no operations", job.name);
    job.operations().try_for_each(|row| job.compute(row, false))?;
    Ok(job)
}

fn verify(host: &Host, OfJob { job }: OfJob) -> Result<Report> {
    let report = computed(host, job)?.check()?.report.clone();
    report.faults.iter().try_for_each(|own| host.warn(&own.describe())).map(|()| report)
}

/// Those whose names begin with `_` are for other posts to require.
fn posts(host: &Host) -> Result<Vec<String>> {
    let all: Vec<String> = host.call("script.call", args! { folder: POSTS })?;
    Ok(all.into_iter().filter(|own| !own.starts_with('_')).collect())
}

#[derive(Deserialize)]
struct Post {
    job: Id,
    path: PathBuf,
    post: Option<String>,
    unit: String,
    operations: Option<Vec<Id>>,
    #[serde(default)]
    number: u32,
    #[serde(default)]
    despite_faults: bool,
}

fn post(host: &Host, given: Post) -> Result<Vec<String>> {
    let (known, machine) = (posts(host)?, Job::open(host, given.job).context("job")?.shop.machine);
    let post = given.post.unwrap_or(machine.post);
    ensure!(known.contains(&post.to_lowercase()), "post: expected one of {}, not {post}", known.join(", "));
    let (job, unit) = (computed(host, given.job)?, Unit::named(&given.unit));
    let is_chosen = |id: Id| given.operations.as_ref().is_none_or(|all| all.contains(&id));
    let is_known = |&id: &Id| job.operations().any(|own| own.id == id);
    ensure!(
        given.operations.iter().flatten().all(is_known),
        "operations: expected those of the job that are not suppressed"
    );
    let checked = job.check()?;
    let is_posted = |name: &str| name == job.name || job.operations().any(|own| own.name == name && is_chosen(own.id));
    for fault in checked.report.faults.iter().filter(|own| is_posted(&own.operation)) {
        ensure!(given.despite_faults || fault.kind == verify::Kind::Taper, "nothing was written: {}", fault.describe());
        host.warn(&fault.describe())?;
    }
    let paths = job.operations().map(|own| Ok((own, job.sections(own.id)?))).collect::<Result<Vec<_>>>()?;
    let (tools, mut sections) =
        (numbered(paths.iter().flat_map(|own| own.1.iter()).map(|own| &own.cutting.tool))?, Vec::new());
    for (row, own) in
        paths.iter().filter(|own| is_chosen(own.0.id)).flat_map(|(row, all)| all.iter().map(move |own| (row, own)))
    {
        let number = tools.iter().find(|tool| *tool.1 == own.cutting.tool).map_or(0, |tool| tool.0);
        sections.push(unit.section(&row.name, number, own)?);
    }
    ensure!(!sections.is_empty(), "nothing was written: every path is empty");
    let program = args! {
        name: comment(&job.name), number: given.number, unit: given.unit, decimals: unit.decimals,
        work_offset: job.setup.work_offset, sections: Value::List(sections),
    };
    let made: Value = host.call("script.call", args! { folder: POSTS, name: post.as_str(), with: program })?;
    let texts = if let Value::List(all) = &made { &all[..] } else { std::slice::from_ref(&made) };
    let Some(texts) = texts.iter().map(Value::as_text).collect::<Option<Vec<_>>>().filter(|all| !all.is_empty()) else {
        bail!("post: {post} must return a text, or a list of texts")
    };
    let numbered = |number: usize| {
        let mut name = given.path.file_stem().unwrap_or_default().to_owned();
        name.push(format!("-{number}"));
        given
            .path
            .extension()
            .into_iter()
            .for_each(|own| [".".as_ref(), own].into_iter().for_each(|part| name.push(part)));
        given.path.with_file_name(name)
    };
    let unwritten =
        if texts.len() > 1 { vec![given.path.clone(), numbered(texts.len() + 1)] } else { vec![numbered(1)] };
    for old in unwritten.iter().filter(|own| own.exists()) {
        host.warn(&format!("{} is no part of this program", old.display()))?;
    }
    let write = |(number, text): (usize, &&str)| {
        let path = if texts.len() > 1 { numbered(number) } else { given.path.clone() };
        write_file(&path, text).map(|()| path.display().to_string())
    };
    (1..).zip(&texts).map(write).collect()
}

fn sheet(host: &Host, Post { job, path, unit, .. }: Post) -> Result<()> {
    write_file(&path, output::sheet::sheet(&computed(host, job)?, &unit)?)
}
