//! What all readers share: their options, the file, its encoding, and the files beside it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use glam::DVec3;
use keryx_geometry::polygon::{self, MAX_CONCAVE_CORNERS};
use keryx_sdk::display::Color;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::{Body, FaceColor, Finding, Outcome, Product, Report};
use keryx_sdk::{
    Bytes, CommandSpec, Host, Kind, ParamSpec, ParamType, Result, args, ensure, error,
};
use serde::Deserialize;

use crate::bridge::ffi::Lump;
use crate::units::{UNITS, Unit};

pub const MAX_BYTES: u64 = 2 << 30;
pub const MAX_ENTITIES: usize = 20_000_000;
/// Of blocks, subfigures, composite curves and files.
pub const MAX_NESTING: usize = 32;

#[derive(Default, Deserialize)]
pub struct Reading {
    pub path: PathBuf,
    pub unit: Option<String>,
    pub tolerance: Option<f64>,
    pub views: Option<String>,
    pub encoding: Option<String>,
    pub search: Option<PathBuf>,
}

pub fn spec(id: &str, label: &str, options: &[&str]) -> CommandSpec {
    let option = |name: &str| {
        let own = ParamSpec::new(name, ParamType::Text, "As for file.import.").optional();
        let choice = |choices: &[&str]| {
            ParamSpec::new(name, ParamType::Choice, &own.help)
                .choices(choices)
                .optional()
        };
        match name {
            "unit" => choice(&UNITS.map(|unit| unit.name)),
            "views" => choice(&["3d", "2d"]),
            "tolerance" => ParamSpec::new(name, ParamType::Length, &own.help)
                .positive()
                .optional(),
            _ => own,
        }
    };
    let spec = CommandSpec::new(
        id,
        Kind::Step,
        label,
        "Reads a file as a product, for file.import.",
    );
    options.iter().fold(
        spec.param(ParamSpec::new("path", ParamType::InputFile, "The file.")),
        |spec, name| spec.param(option(name)),
    )
}

pub fn read(
    host: &Host,
    given: Reading,
    parse: fn(&Source, &[u8]) -> Result<Product>,
) -> Result<Product> {
    parse(
        &Source {
            host: Some(host),
            given: &given,
            path: &given.path,
        },
        &contents(&given.path)?,
    )
}

pub fn contents(path: &Path) -> Result<Vec<u8>> {
    let metadata = path.metadata()?;
    ensure!(!metadata.is_dir(), "this is a folder");
    ensure!(metadata.is_file(), "this is not an ordinary file");
    ensure!(
        metadata.len() <= MAX_BYTES,
        "a file is limited to {} GiB",
        MAX_BYTES >> 30
    );
    ensure!(metadata.len() > 0, "the file is empty");
    Ok(fs::read(path)?)
}

#[derive(Clone, Copy)]
pub struct Source<'a> {
    /// A fuzzer has none.
    pub host: Option<&'a Host>,
    pub given: &'a Reading,
    pub path: &'a Path,
}

impl Source<'_> {
    pub fn stem(&self) -> String {
        self.path
            .file_stem()
            .unwrap_or_default()
            .to_string_lossy()
            .into_owned()
    }

    /// It fails once the user has cancelled.
    pub fn progress(&self, done: usize, of: usize) -> Result<()> {
        let name = self.path.file_name().unwrap_or_default().to_string_lossy();
        self.host.map_or(Ok(()), |host| {
            host.progress(
                (done as f64 / of.max(1) as f64).min(1.0),
                &format!("Reading {name}"),
            )
        })
    }

    /// Millimeters to the file's unit.
    pub fn scale(&self, declared: Option<f64>, report: &mut Report) -> Result<f64> {
        let chosen = self
            .given
            .unit
            .as_deref()
            .map(Unit::named)
            .transpose()?
            .map(|unit| unit.millimeters);
        Ok(chosen.or(declared).unwrap_or_else(|| {
            report.add(Finding::new(
                Outcome::Approximated,
                "",
                0,
                "no unit of length was found, so millimeters were assumed",
            ));
            1.0
        }))
    }

    /// `sample` has the texts that are not ASCII. Many programs declare the Western code page whatever they write.
    pub fn encoding(
        &self,
        sample: &[u8],
        declared: Option<&'static Encoding>,
        report: &mut Report,
    ) -> Result<&'static Encoding> {
        if let Some(label) = &self.given.encoding {
            let label = label
                .to_lowercase()
                .replace("cp932", "shift_jis")
                .replace('_', "-");
            let known = Encoding::for_label_no_replacement(label.as_bytes())
                .filter(|own| own.is_ascii_compatible());
            return known.ok_or_else(|| error!("encoding: there is no encoding {label}"));
        }
        let sound: usize = sample
            .utf8_chunks()
            .map(|chunk| chunk.valid().chars().filter(|own| !own.is_ascii()).count())
            .sum();
        let stray: usize = sample
            .utf8_chunks()
            .map(|chunk| chunk.invalid().len())
            .sum();
        let fits = |encoding: &&'static Encoding| {
            encoding
                .decode_without_bom_handling_and_without_replacement(sample)
                .is_some()
        };
        let has_words = sample
            .array_windows()
            .any(|run: &[u8; 4]| run.iter().all(|byte| !byte.is_ascii()));
        if sound >= 2 * stray {
            return Ok(UTF_8);
        } else if let Some(declared) = declared
            .filter(fits)
            .filter(|&own| own != WINDOWS_1252 || !has_words)
        {
            return Ok(declared);
        }
        let data = Bytes(sample[..sample.len().min(1 << 20)].into());
        let name: String = self.host.map_or(Ok(String::new()), |host| {
            host.call("text.guess", args! { data: data })
        })?;
        let guess = Encoding::for_label(name.as_bytes()).unwrap_or(WINDOWS_1252);
        if Some(guess) != declared {
            report.add(Finding::new(
                Outcome::Approximated,
                "",
                0,
                format!("the file is not in UTF-8, and was read as {}", guess.name()),
            ));
        }
        Ok(guess)
    }

    /// All of a file that is text throughout.
    pub fn text(&self, bytes: &[u8], report: &mut Report) -> Result<String> {
        let bytes = plain_bytes(bytes);
        let lines = bytes
            .split(|&byte| byte == b'\n')
            .filter(|line| !line.is_ascii());
        let sample = if bytes.is_ascii() {
            Vec::new()
        } else {
            lines.collect::<Vec<_>>().join(&b'\n')
        };
        Ok(self
            .encoding(&sample, None, report)?
            .decode_without_bom_handling(&bytes)
            .0
            .into_owned())
    }

    /// Finds a file in or under this one's folder, or the one that the user allows, in any letter case. The name may
    /// be a path on the sender's machine, so its leading folders are dropped one by one.
    pub fn beside(&self, name: &str) -> Result<PathBuf> {
        let own = self
            .path
            .parent()
            .filter(|parent| !parent.as_os_str().is_empty())
            .unwrap_or(Path::new("."));
        let entry = |folder: PathBuf, wanted: &&str| {
            let names = fs::read_dir(&folder)
                .ok()?
                .filter_map(|entry| entry.ok()?.file_name().into_string().ok());
            let alike = names.filter(|name| name.to_lowercase() == wanted.to_lowercase());
            alike
                .min_by_key(|name| (name != wanted, name.clone()))
                .map(|name| folder.join(name))
        };
        let steps: Vec<&str> = name
            .trim()
            .split(['/', '\\'])
            .filter(|step| !step.is_empty())
            .collect();
        let folders: Vec<PathBuf> = [own]
            .into_iter()
            .chain(self.given.search.as_deref())
            .filter_map(|folder| folder.canonicalize().ok())
            .collect();
        let starts = steps.len().saturating_sub(MAX_NESTING)..steps.len();
        let mut found = folders.iter().flat_map(|folder| {
            starts
                .clone()
                .filter_map(|first| steps[first..].iter().try_fold(folder.clone(), entry))
        });
        // A link may lead out of the folder.
        let is_inside = |path: &PathBuf| {
            path.canonicalize()
                .is_ok_and(|real| folders.iter().any(|folder| real.starts_with(folder)))
        };
        found
            .find(is_inside)
            .ok_or_else(|| error!("it refers to {name}, which is not beside it"))
    }
}

/// Without a byte order mark or an end mark, in UTF-8 if it was in UTF-16, and with a line feed after each line.
pub fn plain_bytes(bytes: &[u8]) -> Cow<'_, [u8]> {
    let mut bytes: Cow<[u8]> = match bytes {
        [0xFF, 0xFE, ..] | [1..=255, 0, 1..=255, 0, ..] => UTF_16LE
            .decode_with_bom_removal(bytes)
            .0
            .into_owned()
            .into_bytes()
            .into(),
        [0xFE, 0xFF, ..] | [0, 1..=255, 0, 1..=255, ..] => UTF_16BE
            .decode_with_bom_removal(bytes)
            .0
            .into_owned()
            .into_bytes()
            .into(),
        _ => {
            let rest = bytes.strip_prefix(b"\xEF\xBB\xBF").unwrap_or(bytes);
            rest.strip_suffix(b"\x1A").unwrap_or(rest).into()
        }
    };
    let is_lone =
        |bytes: &[u8], at: usize| !matches!(bytes[at + 1..], [b'\n', ..] | [b'\r', b'\n', ..]);
    let lone: Vec<usize> = memchr::memchr_iter(b'\r', &bytes)
        .filter(|&at| is_lone(&bytes, at))
        .collect();
    lone.into_iter().for_each(|at| bytes.to_mut()[at] = b'\n');
    bytes
}

/// Some programs write it as their user's country does, or as Fortran does.
pub fn number(bytes: &[u8]) -> Option<f64> {
    let text = str::from_utf8(bytes.trim_ascii()).ok()?;
    text.parse()
        .or_else(|_| text.replace(',', ".").replace(['D', 'd'], "e").parse())
        .ok()
        .filter(|own: &f64| own.is_finite())
}

pub fn not_a_number(bytes: &[u8]) -> keryx_sdk::Error {
    let shown: String = String::from_utf8_lossy(bytes.trim_ascii())
        .chars()
        .take(24)
        .collect();
    error!("\"{}\" is not a number", shown.escape_debug())
}

/// `triangles` count from 0.
pub fn mesh(points: &[DVec3], triangles: impl IntoIterator<Item = [u32; 3]>) -> Mesh {
    let mut mesh = Mesh::default();
    mesh.points = points.iter().flat_map(DVec3::to_array).collect();
    mesh.triangles = triangles
        .into_iter()
        .flatten()
        .map(|corner| corner + 1)
        .collect();
    mesh
}

/// Triangles for a polygon that may be concave, as positions among its corners.
pub fn triangulated(corners: &[DVec3]) -> Result<Vec<[usize; 3]>> {
    polygon::triangulate(corners)
        .ok_or_else(|| error!("a concave face is limited to {MAX_CONCAVE_CORNERS} corners"))
}

pub fn color(packed: u32) -> Option<Color> {
    (packed != 0).then_some(Color(packed.to_be_bytes()))
}

pub fn body(
    host: &Host,
    Lump {
        brep,
        layer,
        color: own,
        face_colors,
    }: Lump,
) -> Result<Body> {
    let mut body = Body::from(
        host.call::<keryx_sdk::ShapeHandle>("shape.from_brep", args! { data: Bytes(brep) })?,
    );
    let mut by_color = BTreeMap::<u32, Vec<u32>>::new();
    (1..)
        .zip(face_colors)
        .for_each(|(face, own)| by_color.entry(own).or_default().push(face));
    body.face_colors = by_color
        .into_iter()
        .filter_map(|(own, faces)| {
            Some(FaceColor {
                color: color(own)?,
                faces: faces.into(),
            })
        })
        .collect();
    (body.color, body.layer) = (color(own), Some(layer).filter(|layer| !layer.is_empty()));
    Ok(body)
}
