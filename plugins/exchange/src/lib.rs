//! Data exchange: the files of other CAD systems, to and from [`keryx_sdk::product::Product`].

#[allow(unsafe_code, clippy::undocumented_unsafe_blocks)]
mod bridge;
mod dxf;
mod hidden;
mod iges;
mod mesh;
mod neutral;
mod reading;
mod step;
mod units;
mod writing;

fn register(plugin: &mut keryx_sdk::Plugin) {
    step::register(plugin);
    iges::register(plugin);
    dxf::register(plugin);
    mesh::register(plugin);
    neutral::register(plugin);
}

keryx_sdk::export_plugin!(exchange, include_str!("../plugin.toml"), register);

/// Runs one of our own parsers without a host or the kernel, for fuzzing. Returns the product, if the format has one then.
pub fn parse(extension: &str, bytes: &[u8]) -> keryx_sdk::Result<keryx_sdk::product::Product> {
    let given = reading::Reading::default();
    let source = reading::Source {
        host: None,
        given: &given,
        path: std::path::Path::new("/dev/null/input"),
    };
    match extension {
        "dxf" => dxf::parse(&source, bytes),
        "igs" => iges::parse(&source, bytes),
        "stl" => mesh::stl::parse(&source, bytes),
        "obj" => mesh::obj::parse(&source, bytes),
        "3mf" => mesh::three_mf::parse(&source, bytes),
        "kxn" => neutral::parse(&source, bytes),
        _ => step::parse(&source, bytes),
    }
}
