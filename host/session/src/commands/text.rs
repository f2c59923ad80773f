//! `cad.text`: the files that extensions read.

use std::path::PathBuf;

use keryx_extensions::{parse_toml, read_text};
use keryx_monitor::Registry;
use keryx_regen::Reader;
use keryx_sdk::{Command, Result, Value, args};
use serde::Deserialize;

pub fn register(registry: &mut Registry) -> Result<()> {
    registry.model_query(find)?;
    registry.model_query(read)
}

/// Looks for TOML files in the folders of extensions. Returns their names, or the file and table of one.
#[derive(Command, Deserialize)]
#[command(id = "text.find", kind = Step, output = Value)]
struct TextFind {
    /// A subfolder, such as standards.
    #[param(Text)]
    folder: String,
    /// Without the extension, in any letter case.
    #[param(Text)]
    name: Option<String>,
}

fn find(reader: &Reader, TextFind { folder, name }: TextFind) -> Result<Value> {
    let all = reader.library_files(&folder, name.as_deref(), "toml");
    let Some(name) = name else {
        return Ok(all.into_keys().collect());
    };
    let Some(file) = all
        .get(&name.to_lowercase())
        .and_then(|files| files.first())
    else {
        return Ok(Value::Nil);
    };
    let table: toml::Table = parse_toml(&file.name(), &file.read(&|text| reader.warn(text))?)?;
    Ok(args! { file: file.name(), table: keryx_sdk::to_value(&table)? })
}

/// Returns the contents of a text file, whatever its encoding.
#[derive(Command, Deserialize)]
#[command(id = "text.read", kind = Step, output = String)]
struct TextRead {
    /// The file.
    #[param(InputFile)]
    path: PathBuf,
}

fn read(reader: &Reader, TextRead { path }: TextRead) -> Result<String> {
    read_text(&path, &|text| reader.warn(text))
}
