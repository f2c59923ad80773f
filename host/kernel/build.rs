use std::collections::BTreeSet;
use std::path::PathBuf;
use std::{env, fs};

/// Only the modeling libraries. Those for data exchange take twice as long to load, and belong to a plugin.
const LIBRARIES: [&str; 16] = [
    "TKernel",
    "TKMath",
    "TKG2d",
    "TKG3d",
    "TKGeomBase",
    "TKBRep",
    "TKGeomAlgo",
    "TKTopAlgo",
    "TKPrim",
    "TKBO",
    "TKShHealing",
    "TKBool",
    "TKFillet",
    "TKOffset",
    "TKMesh",
    "TKHLR",
];

const BRIDGES: [&str; 3] = ["src/bridge.rs", "src/face_bridge.rs", "src/form_bridge.rs"];

fn main() {
    let prefix = PathBuf::from(env::var_os("OCCT_PREFIX").unwrap_or("/usr".into()));
    let headers = prefix.join("include/opencascade");
    assert!(
        headers.exists(),
        "Open CASCADE is not in {}: run ./x setup, or set OCCT_PREFIX",
        prefix.display()
    );
    let files = fs::read_dir("cpp").expect("the bridge's sources are missing");
    let sources = files
        .flatten()
        .map(|file| file.path())
        .filter(|path| path.extension().is_some_and(|extension| extension == "cpp"));
    cxx_build::bridges(BRIDGES)
        .files(BTreeSet::from_iter(sources))
        .define("OCCT_NO_DEPRECATED", None)
        .flag("-isystem")
        .flag(&headers)
        .std("c++17")
        .compile("keryx_kernel");
    if env::var_os("OCCT_PREFIX").is_some() {
        println!("cargo::rustc-link-search={}", prefix.join("lib").display());
    }
    LIBRARIES
        .iter()
        .for_each(|library| println!("cargo::rustc-link-lib={library}"));
    for source in BRIDGES.iter().chain(&["cpp"]) {
        println!("cargo::rerun-if-changed={source}");
    }
    println!("cargo::rerun-if-env-changed=OCCT_PREFIX");
}
