//! `keryx plugin`

mod harness;
mod install;
mod new;
mod stage;

use keryx_extensions::Setup;
use keryx_monitor::list_plugins;
use keryx_protocol::phrases::tr;
use keryx_sdk::Result;

use crate::arguments::PluginJob;
use crate::headless::{print, print_json, warn};

pub fn run(job: PluginJob, setup: Setup) -> Result<()> {
    keryx_extensions::use_language(&setup);
    match job {
        PluginJob::New { name, sdk } => new::write_crate(&name, sdk.as_deref()),
        PluginJob::Test { source } => harness::test(&source, setup),
        PluginJob::Install { source } => install::install(&source, setup),
        PluginJob::Remove { name } => install::remove(&name, &setup),
        PluginJob::List { json: true } => print_json(&list_plugins(&setup, &warn)),
        PluginJob::List { json: false } => {
            for plugin in list_plugins(&setup, &warn) {
                let home = plugin
                    .library
                    .or(plugin.folder)
                    .map_or(tr("linked in"), |path| path.display().to_string());
                print(format_args!(
                    "{} {}  {}  ({home})",
                    plugin.name,
                    plugin.version,
                    tr(&plugin.description)
                ));
                plugin
                    .problem
                    .inspect(|problem| print(format_args!("  {}", tr(problem))));
            }
            Ok(())
        }
    }
}
