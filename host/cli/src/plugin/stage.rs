//! Gathering a plugin's files in one folder, as they are installed.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::rc::Rc;

use keryx_extensions::Setup;
use keryx_extensions::{MANIFEST_FILE, Manifest, default_name, files_in};
use keryx_sdk::{API_LEVEL, CommandSpec, Context, Error, Result, bail, ensure, error};
use keryx_session::Engine;
use serde_json::Value as Json;

use crate::headless::{Terminal, warn};

/// What a crate's folder holds for Keryx, besides its library and the scripts beside its manifest.
const CRATE_FOLDERS: [&str; 5] = ["scripts", "lib", "icons", "themes", "messages"];
/// Deeper than this, a folder contains itself through a link.
const MAX_DEPTH: usize = 20;

fn copy(from: &Path, to: &Path, depth: usize) -> Result<()> {
    ensure!(
        depth < MAX_DEPTH,
        "{}: folders are limited to {MAX_DEPTH} levels",
        from.display()
    );
    if from.is_dir() {
        fs::create_dir_all(to)?;
        return files_in(from, "")
            .iter()
            .try_for_each(|entry| copy_into(entry, to, depth + 1));
    }
    ensure!(
        from.is_file(),
        "{}: this is not an ordinary file",
        from.display()
    );
    fs::copy(from, to).map(drop).context(from.display())
}

fn copy_into(entry: &Path, folder: &Path, depth: usize) -> Result<()> {
    copy(
        entry,
        &folder.join(entry.file_name().unwrap_or_default()),
        depth,
    )
}

/// Cargo knows the library's name and the target folder. Without it, the usual ones are tried.
fn builds(folder: &Path) -> Vec<PathBuf> {
    let mut cargo = Command::new("cargo");
    let output = cargo
        .args([
            "metadata",
            "--no-deps",
            "--offline",
            "--format-version",
            "1",
        ])
        .current_dir(folder)
        .output();
    let metadata: Json = output
        .ok()
        .and_then(|output| serde_json::from_slice(&output.stdout).ok())
        .unwrap_or_default();
    let list = |json: &Json| json.as_array().cloned().unwrap_or_default();
    let own_manifest = folder.join("Cargo.toml").canonicalize().ok();
    let is_own = |package: &Json| {
        package["manifest_path"]
            .as_str()
            .and_then(|path| fs::canonicalize(path).ok())
            == own_manifest
    };
    let targets = list(&metadata["packages"])
        .into_iter()
        .filter(is_own)
        .flat_map(|package| list(&package["targets"]));
    let library = targets
        .filter(|target| list(&target["crate_types"]).contains(&"cdylib".into()))
        .find_map(|target| {
            Some(format!(
                "lib{}.so",
                target["name"].as_str()?.replace('-', "_")
            ))
        });
    let roots = metadata["target_directory"]
        .as_str()
        .map(PathBuf::from)
        .into_iter()
        .chain([folder.join("target")]);
    let profiles = roots.flat_map(|root| files_in(&root, ""));
    let mut found: Vec<PathBuf> = profiles
        .flat_map(|profile| files_in(&profile, "so"))
        .collect();
    found.retain(|path| library.as_ref().is_none_or(|name| path.ends_with(name)));
    found
}

fn modified(path: &Path) -> Option<std::time::SystemTime> {
    path.metadata()
        .and_then(|metadata| metadata.modified())
        .ok()
}

fn library_of(source: &Path) -> Result<Option<PathBuf>> {
    if source.is_file() {
        let is_script = source
            .extension()
            .is_some_and(|extension| extension.eq_ignore_ascii_case("lua"));
        ensure!(
            !is_script,
            "{}: put the script into a folder, and name that",
            source.display()
        );
        return Ok(Some(source.into()));
    }
    if !source.join("Cargo.toml").is_file() {
        let mut libraries = files_in(source, "so");
        ensure!(
            libraries.len() < 2,
            "{}: a plugin has one library, and this folder has several",
            source.display()
        );
        return Ok(libraries.pop());
    }
    let Some(newest) = builds(source).into_iter().max_by_key(|path| modified(path)) else {
        bail!(
            "{}: the crate has not been built as a cdylib; run cargo build in it",
            source.display()
        )
    };
    let sources = files_in(&source.join("src"), "rs")
        .into_iter()
        .chain([source.join(MANIFEST_FILE)]);
    if let Some(newer) = sources
        .into_iter()
        .find(|file| modified(file) > modified(&newest))
    {
        warn(&format!(
            "{} has changed since the last build",
            newer.display()
        ));
    }
    Ok(Some(newest))
}

fn manifest_of_scripts(folder: &Path) -> Result<Manifest> {
    if folder.join(MANIFEST_FILE).is_file() {
        return Manifest::of_folder(folder, &warn);
    }
    let has_files = ["scripts", "themes", "messages"]
        .iter()
        .any(|inner| folder.join(inner).is_dir());
    ensure!(
        has_files || !files_in(folder, "lua").is_empty(),
        "{}: it holds no crate, library or script",
        folder.display()
    );
    let name = default_name(folder);
    let text = format!(
        "name = {}\nversion = \"0.0.0\"\napi = {API_LEVEL}\n",
        toml::Value::from(name)
    );
    Manifest::parse(&folder.display().to_string(), &text)
}

/// Copies a crate's newest build, a library, or a folder of scripts into an empty folder.
pub fn gather(source: &Path, stage: &Path) -> Result<Manifest> {
    let outer = source.canonicalize().context(source.display())?;
    ensure!(
        !stage.canonicalize()?.starts_with(outer),
        "{}: it contains the folder that it would go into",
        source.display()
    );
    let library = library_of(source)?;
    let manifest = library
        .as_deref()
        .map_or_else(|| manifest_of_scripts(source), Manifest::of_library)?;
    let mut entries = files_in(source, "");
    if source.join("Cargo.toml").is_file() {
        entries = files_in(source, "lua");
        entries.extend(
            CRATE_FOLDERS
                .map(|inner| source.join(inner))
                .into_iter()
                .filter(|inner| inner.is_dir()),
        );
    }
    entries.retain(|entry| Some(entry) != library.as_ref() && !entry.ends_with(MANIFEST_FILE));
    entries
        .iter()
        .try_for_each(|entry| copy_into(entry, stage, 0))?;
    if let Some(library) = library {
        copy(
            &library,
            &stage.join(format!("libkeryx_{}.so", manifest.name)),
            0,
        )?;
    }
    fs::write(stage.join(MANIFEST_FILE), &manifest.text)?;
    Ok(manifest)
}

/// Starts an engine with the gathered plugin in place of any installed one, and loads it. Gives its commands too.
pub fn load(
    source: &Path,
    stage: &Path,
    name: &str,
    mut setup: Setup,
) -> Result<(Rc<Engine>, Vec<CommandSpec>)> {
    setup
        .folders
        .retain(|folder| folder.canonicalize().ok() != source.canonicalize().ok());
    setup.folders.insert(0, stage.into());
    // Its faults come back as an error, and need not be told twice.
    let terminal = Terminal::default();
    let muted = terminal.muted.clone();
    muted.set(true);
    let engine = Engine::new(&setup, terminal)?;
    let commands = engine
        .try_plugin(name)
        .map_err(|fault| unstaged(&fault, source, stage))?;
    muted.set(false);
    Ok((engine, commands))
}

/// Names the author's own file, and not its copy.
pub fn unstaged(fault: &Error, source: &Path, stage: &Path) -> Error {
    error!(
        "{}",
        fault.message().replace(
            &*stage.to_string_lossy(),
            source.to_string_lossy().trim_end_matches('/')
        )
    )
}
