//! `keryx plugin test`: a plugin's examples and tests in the real engine, with the checks that every command owes.

use std::path::Path;

use keryx_extensions::Setup;
use keryx_extensions::files_in;
use keryx_platform::interrupt;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Result, Value, args, ensure};
use keryx_session::Engine;

use super::stage;
use crate::headless::print;

/// All that a user could see of the model, to nine digits.
fn appearance(engine: &Engine) -> Result<String> {
    let info = engine.call("file.info", Value::Nil)?;
    let size = info
        .get("size")
        .items()
        .iter()
        .filter_map(Value::as_number)
        .fold(1.0, f64::max);
    let rounded = |value: &Value| value.as_number().map(|number| format!("{number:.8e}"));
    let measures =
        ["solids", "faces", "volume", "area", "length"].map(|key| rounded(info.get(key)));
    let place = info
        .get("centroid")
        .items()
        .iter()
        .filter_map(Value::as_number)
        .map(|part| (part / size * 1e6).round() + 0.0);
    let features = engine.call("feature.list", Value::Nil)?;
    let statuses = features
        .items()
        .iter()
        .map(|row| (row.get("name").plain(), row.get("status").plain()));
    Ok(format!(
        "{measures:?} {:?} {:?}",
        place.collect::<Vec<_>>(),
        statuses.collect::<Vec<_>>()
    ))
}

fn check_aftermath(engine: &Engine, commands: &[&str], scratch: &Path) -> Result<()> {
    engine.try_panes(commands)?;
    let (expected, state) = (
        appearance(engine)?,
        engine.call("history.state", Value::Nil)?,
    );
    let holds = |after: &str| {
        ensure!(appearance(engine)? == expected, "the model differs {after}");
        Ok(())
    };
    engine.call("history.go", args! { to: "1,0" })?;
    engine.try_panes(commands)?;
    engine.call("history.go", args! { to: state })?;
    holds("after undo and redo")?;
    let file = args! { path: scratch.join("case.krx").to_string_lossy().as_ref() };
    engine.call("file.save", file.clone())?;
    engine.call("file.open", file)?;
    engine.try_panes(commands)?;
    holds("after saving and opening")?;
    engine.call("feature.regenerate", Value::Nil)?;
    holds("after regenerating")
}

pub fn test(source: &Path, setup: Setup) -> Result<()> {
    let [stage, scratch] = [tempfile::tempdir()?, tempfile::tempdir()?];
    let manifest = stage::gather(source, stage.path())?;
    let (engine, commands) = stage::load(source, stage.path(), &manifest.name, setup)?;
    let ids: Vec<&str> = commands.iter().map(|spec| spec.id.as_str()).collect();
    let files = files_in(&std::path::absolute(source)?.join("tests"), "lua");
    // What a case writes does not litter the author's folder.
    std::env::set_current_dir(scratch.path())?;

    let (mut passed, mut failed) = (0, 0);
    let mut case = |name: &str, run: &dyn Fn() -> Result<()>| {
        interrupt::check()?;
        engine.call("file.new", Value::Nil)?;
        match run().and_then(|()| check_aftermath(&engine, &ids, scratch.path()).context(name)) {
            Ok(()) => {
                passed += 1;
                print(format_args!("ok      {name}"));
            }
            Err(fault) => {
                failed += 1;
                print(format_args!(
                    "FAILED  {}",
                    tr(stage::unstaged(&fault, source, stage.path()).message())
                ));
            }
        }
        Ok::<_, keryx_sdk::Error>(())
    };
    for spec in &commands {
        for (number, example) in (1..).zip(&spec.examples) {
            let name = format!("{} #{number}", spec.id);
            case(&name, &|| engine.run_source(&name, example, &[]))?;
        }
    }
    for file in files {
        case(
            &format!("tests/{}", file.file_name().unwrap_or_default().display()),
            &|| engine.run_file(&file, &[]),
        )?;
    }
    ensure!(
        passed + failed > 0,
        "{}: it has no examples and no tests/*.lua",
        manifest.source()
    );
    ensure!(
        failed == 0,
        "{}: {failed} of {} cases failed",
        manifest.source(),
        passed + failed
    );
    Ok(())
}
