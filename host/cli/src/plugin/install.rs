//! Installing and removing a plugin for this user.

use std::fs;
use std::path::{Path, PathBuf};

use keryx_extensions::Setup;
use keryx_extensions::{MANIFEST_FILE, Manifest};
use keryx_monitor::list_plugins;
use keryx_platform::lock::Lock;
use keryx_protocol::phrases::tr;
use keryx_sdk::{Context, Result, bail, ensure, error};

use super::stage;
use crate::headless::{print, warn};

fn home() -> Result<PathBuf> {
    crate::setup::plugin_folder().ok_or_else(|| error!("this user has no home folder"))
}

/// The plugin is loaded first, so one that does not work never takes the place of one that does.
pub fn install(source: &Path, setup: Setup) -> Result<()> {
    let home = home()?;
    fs::create_dir_all(&home).context(home.display())?;
    // A hidden folder is not loaded. This one has a fixed name, so that a plugin which crashes leaves just one behind.
    let (stage, displaced) = (home.join(".new"), home.join(".old"));
    let lock = Lock::on_folder(&home)?;
    lock.acquire()?;
    let tidy = || [&stage, &displaced].map(|leftover| fs::remove_dir_all(leftover).is_ok());
    tidy();
    let outcome = fs::create_dir(&stage)
        .context(home.display())
        .and_then(|()| {
            let manifest = stage::gather(source, &stage)?;
            let (_, commands) = stage::load(source, &stage, &manifest.name, setup.clone())?;
            let place = home.join(&manifest.name);
            if place.exists() {
                let is_plugin = place.join(MANIFEST_FILE).is_file();
                ensure!(is_plugin, "{}: it already exists", place.display());
                fs::rename(&place, &displaced).context(place.display())?;
            }
            fs::rename(&stage, &place).context(place.display())?;
            print(tr(&format!(
                "Installed {} {} in {}",
                manifest.name,
                manifest.version,
                place.display()
            )));
            commands
                .iter()
                .for_each(|spec| print(format_args!("  cad.{}", spec.id)));
            let dependents = list_plugins(&setup, &|_| {})
                .into_iter()
                .filter(|other| other.dependencies.contains(&manifest.name));
            for (name, problem) in dependents.filter_map(|other| Some((other.name, other.problem?)))
            {
                warn(&format!("the plugin {name}: {problem}"));
            }
            Ok(())
        });
    tidy();
    outcome
}

/// No script is run and no library is loaded, so a plugin that crashes or hangs can be removed.
pub fn remove(name: &str, setup: &Setup) -> Result<()> {
    Manifest::check_name(name)?;
    let (place, all) = (home()?.join(name), list_plugins(setup, &|_| {}));
    if !place.join(MANIFEST_FILE).is_file() {
        match all.into_iter().find(|plugin| plugin.name == name) {
            Some(_) => bail!(
                "the plugin {name}: it was not installed by keryx plugin install; keryx plugin list says where it is"
            ),
            None => bail!("there is no plugin {name}"),
        }
    }
    let users: Vec<String> = all
        .into_iter()
        .filter(|other| {
            other.name != name && other.dependencies.iter().any(|needed| needed == name)
        })
        .map(|other| other.name)
        .collect();
    let is_mutual = Manifest::of_folder(&place, &warn)
        .is_ok_and(|own| users.iter().all(|user| own.dependencies.contains_key(user)));
    ensure!(
        users.is_empty() || is_mutual,
        "{name} is used by {}",
        users.join(", ")
    );
    fs::remove_dir_all(&place).context(place.display())?;
    print(tr(&format!("Removed {name}")));
    Ok(())
}
