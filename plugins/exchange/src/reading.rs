//! What all readers share: their options, the file, its encoding, and the files beside it.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

use encoding_rs::{Encoding, UTF_8};
use glam::DVec3;
use keryx_geometry::polygon::{self, MAX_CONCAVE_CORNERS};
use keryx_platform::text::{Choice, encoding_of};
use keryx_sdk::display::Color;
use keryx_sdk::geometry::Mesh;
use keryx_sdk::product::{Body, FaceColor, Finding, Outcome, Product, Report};
use keryx_sdk::{Bytes, CommandSpec, Host, Kind, Params, Result, args, ensure, error};
use serde::Deserialize;

use crate::bridge::ffi::Lump;
use crate::units::{UNITS, Unit};

pub const MAX_BYTES: u64 = 2 << 30;
pub const MAX_ENTITIES: usize = 20_000_000;
/// Of blocks, subfigures, composite curves and files.
pub const MAX_NESTING: usize = 32;

/// The parameters of all readers.
#[derive(Default, Params, Deserialize)]
pub struct Reading {
    /// The file.
    #[param(InputFile)]
    pub path: PathBuf,
    /// As for file.import.
    #[param(Choice, choices = &UNITS.map(|unit| unit.name))]
    pub unit: Option<String>,
    /// As for file.import.
    #[param(Length, positive)]
    pub tolerance: Option<f64>,
    /// As for file.import.
    #[param(Choice, choices = ["3d", "2d"])]
    pub views: Option<String>,
    /// As for file.import.
    #[param(Text)]
    pub encoding: Option<String>,
    /// As for file.import.
    #[param(Text)]
    pub search: Option<PathBuf>,
}

/// A reader takes the path, and those `options` of [`Reading`] that its format has a use for.
pub fn spec(id: &str, label: &str, options: &[&str]) -> CommandSpec {
    let mut params = Reading::params();
    params.retain(|param| param.name == "path" || options.contains(&param.name.as_str()));
    let help = "Reads a file as a product, for file.import.";
    CommandSpec::new(id, Kind::Step, label, help).params(params)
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

    /// `sample` has the texts that are not ASCII.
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
        let Choice { encoding, is_guess } = encoding_of(sample, declared);
        if is_guess {
            report.add(Finding::new(
                Outcome::Approximated,
                "",
                0,
                format!(
                    "the file is not in UTF-8, and was read as {}",
                    encoding.name()
                ),
            ));
        }
        Ok(encoding)
    }

    /// All of a file that is text throughout.
    pub fn text(&self, bytes: &[u8], report: &mut Report) -> Result<String> {
        let bytes = plain_bytes(bytes);
        Ok(self
            .encoding(&bytes, None, report)?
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
    let mut bytes: Cow<[u8]> = match Encoding::for_bom(bytes) {
        Some((marked, _)) if marked != UTF_8 => {
            let text = marked.decode_with_bom_removal(bytes).0;
            text.into_owned().into_bytes().into()
        }
        mark => {
            let rest = &bytes[mark.map_or(0, |(_, length)| length)..];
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
        ..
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
