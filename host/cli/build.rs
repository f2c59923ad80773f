use std::env;
use std::path::Path;

/// The loader does not know of a kernel outside the system's folders.
fn main() {
    if let Some(prefix) = env::var_os("OCCT_PREFIX") {
        let folder = Path::new(&prefix).join("lib");
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    println!("cargo::rerun-if-env-changed=OCCT_PREFIX");
}
