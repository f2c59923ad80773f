use std::path::PathBuf;
use std::{env, fs};

const COMMON: [&str; 13] = [
    "TKernel",
    "TKMath",
    "TKG2d",
    "TKG3d",
    "TKGeomBase",
    "TKBRep",
    "TKTopAlgo",
    "TKShHealing",
    "TKCDF",
    "TKLCAF",
    "TKXCAF",
    "TKXSBase",
    "TKService",
];
const BEFORE_7_8: [&str; 5] = ["TKSTEPBase", "TKSTEPAttr", "TKSTEP", "TKXDESTEP", "TKIGES"];
const SOURCES: [&str; 4] = ["step_read", "step_write", "iges_read", "iges_write"];

fn main() {
    let custom = env::var_os("OCCT_PREFIX").map(PathBuf::from);
    let headers = custom
        .clone()
        .unwrap_or("/usr".into())
        .join("include/opencascade");
    let version = fs::read_to_string(headers.join("Standard_Version.hxx"))
        .expect("Open CASCADE was not found: run ./x setup, or set OCCT_PREFIX");
    let number = |part: &str| -> u32 {
        let value = version.lines().find_map(|line| {
            line.strip_prefix("#define OCC_VERSION_")?
                .strip_prefix(part)
        });
        value
            .and_then(|value| value.trim().parse().ok())
            .expect("Standard_Version.hxx gives no version")
    };
    let translators: &[&str] = if (number("MAJOR"), number("MINOR")) < (7, 8) {
        &BEFORE_7_8
    } else {
        &["TKDESTEP", "TKDEIGES"]
    };

    let mut build = cxx_build::bridge("src/bridge.rs");
    build
        .files(SOURCES.map(|name| format!("cpp/{name}.cpp")))
        .define("OCCT_NO_DEPRECATED", None)
        .flag("-isystem")
        .flag(&headers)
        .std("c++17")
        .compile("keryx_translators");
    if let Some(prefix) = custom {
        let folder = prefix.join("lib");
        println!("cargo::rustc-link-search={}", folder.display());
        println!("cargo::rustc-link-arg=-Wl,-rpath,{}", folder.display());
    }
    COMMON
        .iter()
        .chain(translators)
        .for_each(|library| println!("cargo::rustc-link-lib={library}"));
    println!("cargo::rerun-if-changed=cpp\ncargo::rerun-if-changed=src/bridge.rs");
    println!("cargo::rerun-if-env-changed=OCCT_PREFIX");
}
