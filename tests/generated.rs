//! The files that are made from the commands' declarations. `./x docs` writes them again.

use std::fs;

use crate::support::{Sandbox, project};

#[test]
fn the_reference_and_the_stubs_are_current() {
    for (flag, file) in [("--markdown", "docs/commands.md"), ("--lua-stubs", "scripts/types/cad.lua")] {
        let (fresh, path) = (Sandbox::new().ok(&["commands", flag]), project(".").join(file));
        if std::env::var_os("KERYX_WRITE_DOCS").is_some() {
            fs::write(&path, &fresh).unwrap();
        }
        assert!(fs::read_to_string(path).unwrap() == fresh, "{file} is stale: run ./x docs");
    }
}
