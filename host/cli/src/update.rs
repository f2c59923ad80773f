//! `keryx update`

use std::path::Path;

use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Map, Result, Value, args, ensure, from_value, to_value};
use keryx_session::Engine;

use crate::arguments::Update;
use crate::headless::{call, print, print_json, text_of};

pub fn open(engine: &Engine, file: &Path) -> Result<()> {
    let is_workspace = file
        .extension()
        .is_some_and(|own| own.eq_ignore_ascii_case("krx"));
    ensure!(
        is_workspace,
        "{}: expected a workspace, whose name ends in .krx",
        file.display()
    );
    call(engine, "file.open", args! { path: text_of(file)? }).map(drop)
}

/// Of the whole product. It has no mass unless each part has a material.
fn measures(engine: &Engine) -> Result<Value> {
    let of = call(engine, "object.list", args! { top: true })?;
    let [volume, mass] =
        [("measure.shape", "volume"), ("measure.mass", "mass")].map(|(query, name)| {
            engine
                .call(query, args! { of: of.clone() })
                .unwrap_or_default()
                .get(name)
                .clone()
        });
    Ok(args! { volume: volume, mass: mass })
}

pub fn run(
    engine: &Engine,
    Update {
        file,
        set,
        only,
        to,
        json,
        snapshot,
    }: &Update,
) -> Result<()> {
    open(engine, snapshot.as_ref().unwrap_or(file))?;
    // Its inputs and links are found from the workspace's own folder.
    engine.document_mut().path = Some(std::path::absolute(file)?);
    if !set.is_empty() {
        set.iter()
            .try_for_each(|(name, _)| {
                call(engine, "param.get", args! { name: name.as_str() }).map(drop)
            })
            .context("--set")?;
        let values: Map = set
            .iter()
            .map(|(name, value)| (name.clone(), value.as_str().into()))
            .collect();
        call(engine, "param.assign", args! { values: values })?;
    }
    let (of, folder) = (
        Some(only.clone()).filter(|all| !all.is_empty()),
        to.as_deref().map(text_of).transpose()?,
    );
    let report = match folder {
        Some(folder) => call(engine, "feature.update", args! { of: of, to: folder })?,
        None => call(engine, "file.update", args! { of: of })?,
    };
    let failed = Vec::from_iter(
        report
            .get("failed")
            .items()
            .iter()
            .map(|own| own.get("name").plain()),
    );
    if *json {
        let mut all: Map = from_value(report)?;
        all.insert("product".into(), measures(engine)?);
        all.insert("inputs".into(), to_value(&engine.files_read()?)?);
        print_json(&all)?;
    } else if report.get("done").items().is_empty() && failed.is_empty() {
        print(tr("All is up to date."));
    } else {
        report
            .get("done")
            .items()
            .iter()
            .for_each(|name| print(name.plain()));
    }
    ensure!(
        failed.is_empty(),
        "{}: these are not up to date: {}",
        file.display(),
        failed.join(", ")
    );
    Ok(())
}
