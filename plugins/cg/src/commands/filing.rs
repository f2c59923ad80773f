//! Bringing images in, writing them out, and finding them again.

use std::path::{Path, PathBuf};

use glam::DVec3;
use keryx_sdk::{
    Bytes, Command, Context, Host, Id, Map, Params, Plugin, Result, Value, args, ensure,
    from_value, to_value,
};
use keryx_toolkit::features::features_of;
use serde::{Deserialize, Serialize};

use super::paint::Ground;
use super::{Labeling, given_args, settle_label};
use crate::album::{Album, IMAGE, MORPH, Original, is_image};
use crate::picture::label::{Label, date, today};
use crate::picture::morph::Morph;
use crate::picture::{color_of, files, reduce};

const MOST_FILES: usize = 20_000;
const DEEPEST: usize = 8;

pub fn register(plugin: &mut Plugin) {
    plugin.add(new_image);
    plugin.add(open);
    plugin.add(save);
    plugin.command(
        keryx_toolkit::ui::stamp_spec("image.stamp"),
        |host, given: Value| {
            let (album, of) = (
                Album::new(host),
                from_value(given.get("args").get("of").clone())?,
            );
            keryx_toolkit::recent::stamp(&(album.stamp(of)?, album.label(of)?))
        },
    );
    plugin.add(dither);
    plugin.add(pixel);
    plugin.add(|host, gallery: Gallery| gallery.search.run(host));
}

fn show(host: &Host, id: Id) -> Result<Id> {
    host.call::<Value>("select.set", args! { element: id })
        .map(|_| id)
}

/// Adds an image to the workspace, and shows it.
pub fn keep(host: &Host, name: Option<String>, label: &Label, file: Option<Vec<u8>>) -> Result<Id> {
    let mut args: Map = from_value(to_value(label)?)?;
    args.retain(|_, value| !value.plain().is_empty());
    args.extend(name.map(|name| ("name".into(), name.into())));
    let id = host.call(IMAGE, args.into())?;
    file.map(|bytes| host.add(Some(id), &Original { file: Bytes(bytes) }))
        .transpose()?;
    show(host, id)
}

/// Makes an empty image, and returns it.
#[derive(Command, Serialize, Deserialize)]
#[command(id = "image.new", label = "New image", output = Id)]
struct NewImage {
    #[param(flatten)]
    #[serde(flatten)]
    ground: Ground,
    /// What it is called in the tree.
    #[param(Text)]
    name: Option<String>,
}

fn new_image(host: &Host, image: NewImage) -> Result<Id> {
    let mut args = given_args(&image)?;
    args.entry("date".into()).or_insert_with(|| today().into());
    show(host, host.call(IMAGE, args.into())?)
}

/// Brings an image into the workspace, and returns it.
#[derive(Command, Deserialize)]
#[command(id = "image.open", label = "Open image", output = Id)]
struct Open {
    /// A PNG, JPEG, EXR or HDR image.
    #[param(InputFile, extensions = &files::READ)]
    path: PathBuf,
    #[param(flatten)]
    #[serde(flatten)]
    label: Labeling,
    /// What it is called in the tree.
    #[param(Text)]
    name: Option<String>,
}

fn open(host: &Host, Open { path, label, name }: Open) -> Result<Id> {
    let mut given = given_args(&label)?;
    settle_label(&mut given)?;
    let (bytes, _) = files::read(&path)?;
    let mut label: Map = from_value(to_value(&label_of(&path, &bytes))?)?;
    label.extend(given);
    let stem = path
        .file_stem()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    let is_free = features_of(host, None)?
        .iter()
        .all(|feature| !feature.name.eq_ignore_ascii_case(&stem));
    let name = name.or(is_free.then_some(stem));
    keep(host, name, &from_value(label.into())?, Some(bytes))
}

/// A file without a date has that of its last change.
fn label_of(path: &Path, bytes: &[u8]) -> Label {
    let mut label = Label::within(bytes);
    let changed = path
        .metadata()
        .and_then(|metadata| metadata.modified())
        .ok()
        .and_then(|time| jiff::ZonedDateTime::try_from(time).ok());
    if label.date.is_empty() {
        label.date = changed.map_or_else(today, |time| time.date().to_string());
    }
    label
}

/// Writes an image with its title, date, description and keywords.
#[derive(Command, Deserialize)]
#[command(id = "image.save", label = "Save image", output = Vec<PathBuf>, stamp = "image.stamp")]
struct Save {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// The picture.
    #[param(OutputFile, extensions = &files::WRITTEN)]
    path: PathBuf,
    /// For a morph, so many numbered files from its start to its end.
    #[param(Integer, range(2.0, 3600.0))]
    frames: Option<usize>,
}

fn save(host: &Host, Save { of, path, frames }: Save) -> Result<Vec<PathBuf>> {
    let album = Album::new(host);
    let (label, first) = (
        album.stamp(of).and_then(|_| album.label(of))?,
        &album.steps(of)?[0],
    );
    let Some(count) = frames else {
        return files::write(&path, &*album.picture(of)?, &label).map(|()| vec![path]);
    };
    ensure!(first.0.command == MORPH, "frames: only a morph has them");
    let morph: Morph = from_value(first.1.clone())?;
    let frame = |at: usize| {
        host.progress(at as f64 / count as f64, "Painting")?;
        let (picture, path) = (
            album.morph_at(&morph, at as f32 / (count - 1) as f32)?,
            files::numbered(&path, at + 1, count),
        );
        files::write(&path, &album.finished(of, picture, 1)?, &label).map(|()| path)
    };
    (0..count).map(frame).collect()
}

/// Writes a copy of an image that has only so many colors.
#[derive(Command, Deserialize)]
#[command(id = "image.dither", label = "Dither a file")]
struct Dither {
    /// A PNG, JPEG, EXR or HDR image.
    #[param(InputFile, extensions = &files::READ)]
    input: PathBuf,
    /// The picture.
    #[param(OutputFile, extensions = &files::WRITTEN)]
    output: PathBuf,
    /// How many are left.
    #[param(Integer, default = 16, range(2.0, 256.0))]
    colors: usize,
    /// Whether each pixel's error is passed on, which keeps the tones.
    #[param(Boolean, default = true)]
    diffuse: bool,
}

fn dither(
    _: &Host,
    Dither {
        input,
        output,
        colors,
        diffuse,
    }: Dither,
) -> Result<()> {
    ensure!(
        !files::extension(&output).starts_with('j'),
        "output: JPEG cannot keep to a few colors"
    );
    let (bytes, mut picture) = files::read(&input)?;
    reduce::reduce(&mut picture, colors, diffuse);
    files::write(&output, &picture, &label_of(&input, &bytes))
}

/// Returns a pixel's color in sRGB and its opacity, and the image's width and height.
#[derive(Command, Deserialize)]
#[command(id = "image.pixel", kind = Query, output = Pixel)]
struct ReadPixel {
    /// The image.
    #[param(Feature, only = [IMAGE, MORPH])]
    of: Id,
    /// The place, in pixels from the left.
    #[param(Number, default = 0)]
    x: f32,
    /// The same from the top.
    #[param(Number, default = 0)]
    y: f32,
}

#[derive(Serialize)]
struct Pixel {
    color: DVec3,
    opacity: f64,
    width: f64,
    height: f64,
}

fn pixel(host: &Host, ReadPixel { of, x, y }: ReadPixel) -> Result<Pixel> {
    let (picture, at) = (Album::new(host).picture(of)?, glam::vec2(x, y));
    let (rgba, size) = (picture.nearest(at), picture.size().as_dvec2());
    ensure!(
        at.min_element() >= 0.0 && at.cmplt(picture.size()).all(),
        "({x}, {y}) is outside the image"
    );
    Ok(Pixel {
        color: color_of(rgba).as_dvec3(),
        opacity: f64::from(rgba.w),
        width: size.x,
        height: size.y,
    })
}

/// Returns the images that match, the newest first, each with its label, and its image or its path.
#[derive(Command, Deserialize)]
#[command(id = "image.gallery", kind = Query, output = Vec<Found>)]
struct Gallery {
    #[param(flatten)]
    #[serde(flatten)]
    search: Search,
}

#[derive(Clone, Default, Params, Deserialize)]
#[serde(default)]
pub struct Search {
    /// Words that must all be in its name, title, date, description or keywords.
    #[param(Text, optional)]
    pub search: String,
    /// A folder whose files are searched too, with its subfolders.
    #[param(Text)]
    pub folder: Option<PathBuf>,
    /// The earliest date.
    #[param(Text, optional)]
    since: String,
    /// The date after the latest.
    #[param(Text, optional)]
    before: String,
}

#[derive(Serialize)]
pub struct Found {
    pub name: String,
    pub image: Option<Id>,
    pub path: Option<PathBuf>,
    #[serde(flatten)]
    pub label: Label,
}

/// Links to folders are not followed.
fn files_under(
    folder: &Path,
    depth: usize,
    seen: &mut usize,
    found: &mut Vec<PathBuf>,
) -> Result<()> {
    for entry in folder
        .read_dir()
        .context(folder.display())?
        .flatten()
        .filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        *seen += 1;
        ensure!(
            *seen <= MOST_FILES,
            "folder: it holds more than {MOST_FILES} files"
        );
        if entry.file_type().is_ok_and(|kind| kind.is_dir())
            && depth < DEEPEST
            && entry.path().read_dir().is_ok()
        {
            files_under(&entry.path(), depth + 1, seen, found)?;
        } else if files::READ.contains(&files::extension(&entry.path()).as_str())
            && entry.path().is_file()
        {
            found.push(entry.path());
        }
    }
    Ok(())
}

impl Search {
    pub fn run(&self, host: &Host) -> Result<Vec<Found>> {
        let (since, before) = (
            date(&self.since).context("since")?,
            date(&self.before).context("before")?,
        );
        let (mut all, mut paths) = (Vec::new(), Vec::new());
        for object in host.call::<Vec<Id>>("object.list", Value::Nil)? {
            for feature in features_of(host, Some(object))?
                .into_iter()
                .filter(|feature| is_image(feature) && feature.is_in_force())
            {
                let label = feature
                    .values(host)
                    .and_then(from_value)
                    .unwrap_or_default();
                all.push(Found {
                    name: feature.name,
                    image: Some(feature.id),
                    path: None,
                    label,
                });
            }
        }
        all.reverse();
        self.folder
            .iter()
            .try_for_each(|folder| files_under(folder, 0, &mut 0, &mut paths))?;
        paths.sort();
        for path in paths {
            let (name, start) = (
                path.file_name()
                    .unwrap_or_default()
                    .to_string_lossy()
                    .into(),
                files::start_of(&path, 1 << 18).unwrap_or_default(),
            );
            all.push(Found {
                name,
                image: None,
                label: label_of(&path, &start),
                path: Some(path),
            });
        }
        all.retain(|found| {
            let day = date(&found.label.date).ok().flatten();
            found.label.has(&found.name, &self.search)
                && since <= day
                && before.is_none_or(|end| day.is_some_and(|day| day < end))
        });
        all.sort_by(|a, b| b.label.date.cmp(&a.label.date));
        Ok(all)
    }
}
