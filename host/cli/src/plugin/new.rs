//! The crate that a plugin starts from.

use std::fs;
use std::path::Path;

use include_dir::{Dir, include_dir};
use keryx_protocol::phrases::tr;
use keryx_sdk::{API_LEVEL, Context, Result, ensure};

use crate::headless::print;

static SDK_SOURCES: Dir = include_dir!("$CARGO_MANIFEST_DIR/../../sdk/src");
const SDK_MANIFEST: &str = include_str!("../../../../sdk/Cargo.toml");
const DERIVE_MANIFEST: &str = include_str!("../../../../sdk/derive/Cargo.toml");
const DERIVE_SOURCE: &str = include_str!("../../../../sdk/derive/src/lib.rs");
const SDK_COPY: &str = "keryx-sdk";

const TEMPLATES: [(&str, &str); 4] = [
    ("Cargo.toml", include_str!("template/Cargo.toml.in")),
    ("plugin.toml", include_str!("template/plugin.toml.in")),
    ("src/lib.rs", include_str!("template/lib.rs.in")),
    (".gitignore", "/target\n"),
];

/// Words that Lua, Rust, cargo or `cad` keep for themselves.
const RESERVED: &str = "abstract and as async await become box break command const continue crate do dyn else elseif end enum \
    extern false final fn for function gen goto if impl in let local loop macro match mod move mut nil not on or override \
    priv pub ref repeat return sdk self static struct super then trait transform true try type typeof unsafe unsized \
    until use vector virtual where while yield";

pub fn write_crate(name: &str, sdk: Option<&Path>) -> Result<()> {
    let is_word = name.starts_with(|first: char| first.is_ascii_lowercase())
        && name
            .bytes()
            .all(|byte| byte.is_ascii_lowercase() || byte.is_ascii_digit() || byte == b'_');
    ensure!(
        is_word,
        "{name}: the name is also one in Lua and Rust, so use small letters, digits and _"
    );
    ensure!(
        !RESERVED.split(' ').any(|word| word == name),
        "{name}: this word is reserved"
    );
    let folder = Path::new(name);
    ensure!(
        folder.symlink_metadata().is_err(),
        "{name}: it already exists"
    );
    let sdk_path = match sdk {
        Some(sdk) => {
            let manifest = fs::read_to_string(sdk.join("Cargo.toml")).unwrap_or_default();
            ensure!(
                manifest.contains("\"keryx-sdk\""),
                "{}: this is not the folder of the SDK",
                sdk.display()
            );
            sdk.canonicalize()?.to_string_lossy().into_owned()
        }
        None => SDK_COPY.into(),
    };
    let write = || {
        fs::create_dir_all(folder.join("src"))?;
        for (file, template) in TEMPLATES {
            let text = template
                .replace("@NAME@", name)
                .replace("@API@", &API_LEVEL.to_string());
            fs::write(
                folder.join(file),
                text.replace("@SDK@", &toml::Value::from(sdk_path.as_str()).to_string()),
            )?;
        }
        if sdk.is_none() {
            fs::create_dir_all(folder.join(SDK_COPY).join("src"))?;
            fs::write(folder.join(SDK_COPY).join("Cargo.toml"), SDK_MANIFEST)?;
            SDK_SOURCES.extract(folder.join(SDK_COPY).join("src"))?;
            let derive = folder.join(SDK_COPY).join("derive");
            fs::create_dir_all(derive.join("src"))?;
            fs::write(derive.join("Cargo.toml"), DERIVE_MANIFEST)?;
            fs::write(derive.join("src/lib.rs"), DERIVE_SOURCE)?;
        }
        Ok::<_, std::io::Error>(())
    };
    write()
        .inspect_err(|_| drop(fs::remove_dir_all(folder)))
        .context(name)?;
    print(tr(&format!(
        "Wrote the plugin {name}. Now run these commands."
    )));
    print(format_args!(
        "  cd {name}\n  cargo build\n  keryx plugin test\n  keryx plugin install ."
    ));
    Ok(())
}
