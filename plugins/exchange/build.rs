use std::path::PathBuf;
use std::{env, fs};

const COMMON: [&str; 7] = ["TKernel", "TKMath", "TKBRep", "TKCDF", "TKLCAF", "TKXCAF", "TKXSBase"];
const STEP_BEFORE_7_8: [&str; 4] = ["TKSTEPBase", "TKSTEPAttr", "TKSTEP", "TKXDESTEP"];

fn main() {
    let custom = env::var_os("OCCT_PREFIX").map(PathBuf::from);
    let headers = custom.clone().unwrap_or("/usr".into()).join("include/opencascade");
    let version = fs::read_to_string(headers.join("Standard_Version.hxx"))
        .expect("Open CASCADE was not found: run ./x setup, or set OCCT_PREFIX");
    let number = |part: &str| -> u32 {
        let value = version.lines().find_map(|line| line.strip_prefix("#define OCC_VERSION_")?.strip_prefix(part));
        value.and_then(|value| value.trim().parse().ok()).expect("Standard_Version.hxx gives no version")
    };
    let step: &[&str] = if (number("MAJOR"), number("MINOR")) < (7, 8) { &STEP_BEFORE_7_8 } else { &["TKDESTEP"] };

    let mut build = cxx_build::bridge("src/step/bridge.rs");
    build.files(["cpp/read.cpp", "cpp/write.cpp"]).flag("-isystem").flag(&headers).std("c++17").compile("keryx_step");
    custom.inspect(|prefix| println!("cargo::rustc-link-search={}", prefix.join("lib").display()));
    COMMON.iter().chain(step).for_each(|library| println!("cargo::rustc-link-lib={library}"));
    println!("cargo::rerun-if-changed=cpp\ncargo::rerun-if-changed=src/step/bridge.rs");
    println!("cargo::rerun-if-env-changed=OCCT_PREFIX");
}
