//! PNG, JPEG, EXR and Radiance files.

use std::io::{Cursor, Read};
use std::path::Path;

use exr::prelude::{AttributeValue, Image, SpecificChannels, Text, WritableImage};
use glam::{Vec3A, Vec4};
use image::codecs::jpeg::JpegEncoder;
use image::{DynamicImage, ExtendedColorType, ImageDecoder, ImageFormat, ImageReader};
use keryx_sdk::{Context, Error, Result, bail, ensure, error};

use super::label::Label;
use super::{Picture, check_size, color_of, over};
use crate::color::{decoded, encoded};
pub use keryx_toolkit::extension;

pub const WRITTEN: [&str; 4] = ["png", "jpg", "jpeg", "exr"];
pub const READ: [&str; 5] = ["png", "jpg", "jpeg", "exr", "hdr"];
const MOST_BYTES: u64 = 256 << 20;
const JPEG_QUALITY: u8 = 93;

/// Up to so many bytes.
pub fn start_of(path: &Path, count: u64) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    std::fs::File::open(path)
        .and_then(|own| own.take(count).read_to_end(&mut bytes))
        .context(path.display())?;
    Ok(bytes)
}

/// The file as it is, and its picture.
pub fn read(path: &Path) -> Result<(Vec<u8>, Picture)> {
    let about = path.metadata().context(path.display())?;
    ensure!(
        about.is_file() && about.len() <= MOST_BYTES,
        "{}: expected an image of at most 256 MB",
        path.display()
    );
    let bytes = start_of(path, MOST_BYTES)?;
    decode(&bytes)
        .context(path.display())
        .map(|own| (bytes, own))
}

/// By its contents, whatever its name was.
pub fn decode(bytes: &[u8]) -> Result<Picture> {
    let damaged = |fault: image::ImageError| error!("the image is damaged: {fault}");
    let mut reader = ImageReader::new(Cursor::new(bytes)).with_guessed_format()?;
    let Some(
        format @ (ImageFormat::Png | ImageFormat::Jpeg | ImageFormat::OpenExr | ImageFormat::Hdr),
    ) = reader.format()
    else {
        bail!("expected a PNG, JPEG, EXR or HDR image");
    };
    // The decoder fills what is missing with gray.
    let last = |mark: u8| bytes.windows(2).rposition(|own| own == [0xFF, mark]);
    ensure!(
        format != ImageFormat::Jpeg || last(0xD9) > last(0xDA),
        "the file is cut short"
    );
    let mut limits = image::Limits::default();
    limits.max_alloc = Some(1 << 30);
    reader.limits(limits);
    let mut decoder = reader.into_decoder().map_err(damaged)?;
    check_size(<[u32; 2]>::from(decoder.dimensions()).map(|own| own as usize))?;
    let orientation = decoder.orientation().map_err(damaged)?;
    let mut image = DynamicImage::from_decoder(decoder).map_err(damaged)?;
    image.apply_orientation(orientation);
    let is_linear = matches!(format, ImageFormat::OpenExr | ImageFormat::Hdr);
    let pixel = |own: &[f32]| {
        let own = Vec4::from_slice(own).map(|part| {
            if part.is_nan() {
                0.0
            } else {
                part.clamp(0.0, 1e6)
            }
        });
        let (color, opacity) = (
            if is_linear {
                color_of(own).map(encoded)
            } else {
                Vec3A::from_vec4(own)
            },
            own.w.min(1.0),
        );
        (color * opacity).extend(opacity)
    };
    Ok(Picture {
        width: image.width() as usize,
        pixels: image.into_rgba32f().chunks_exact(4).map(pixel).collect(),
    })
}

fn png(picture: &Picture, label: &Label) -> Result<Vec<u8>, png::EncodingError> {
    let (mut bytes, [width, height]) = (Vec::new(), picture.dimensions());
    let mut encoder = png::Encoder::new(&mut bytes, width as u32, height as u32);
    encoder.set_color(png::ColorType::Rgba);
    encoder.set_compression(png::Compression::Balanced);
    encoder.set_source_srgb(png::SrgbRenderingIntent::Perceptual);
    encoder.add_itxt_chunk("XML:com.adobe.xmp".into(), label.xmp())?;
    let mut writer = encoder.write_header()?;
    writer
        .write_image_data(&picture.bytes())
        .and_then(|()| writer.finish())?;
    Ok(bytes)
}

/// Over white, since it has no opacity.
fn jpeg(picture: &Picture, label: &Label) -> Result<Vec<u8>> {
    let flat = picture.pixels.iter().flat_map(|&own| {
        over(own, Vec4::ONE)
            .truncate()
            .to_array()
            .map(|part| (part * 255.0).round() as u8)
    });
    let (mut bytes, [width, height]) = (Vec::new(), picture.dimensions().map(|own| own as u32));
    let mut encoder = JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY);
    encoder
        .encode(
            &Vec::from_iter(flat),
            width,
            height,
            ExtendedColorType::Rgb8,
        )
        .map_err(Error::new)?;
    let packet = format!("http://ns.adobe.com/xap/1.0/\0{}", label.xmp());
    let length = u16::try_from(packet.len() + 2)
        .map_err(|_| error!("the description is too long for this format"))?;
    let after_header = 4 + usize::from(u16::from_be_bytes([bytes[4], bytes[5]]));
    bytes.splice(
        after_header..after_header,
        [&[0xFF, 0xE1], &length.to_be_bytes()[..], packet.as_bytes()].concat(),
    );
    Ok(bytes)
}

fn exr(picture: &Picture, label: &Label) -> Result<Vec<u8>> {
    let pixel = |at: exr::math::Vec2<usize>| {
        let own = picture.pixels[at.y() * picture.width + at.x()];
        <(f32, f32, f32, f32)>::from((color_of(own).map(decoded) * own.w).extend(own.w))
    };
    let (mut image, mut bytes) = (
        Image::from_channels(
            <(usize, usize)>::from(picture.dimensions()),
            SpecificChannels::rgba(pixel),
        ),
        Vec::new(),
    );
    image.attributes.other.insert(
        Text::from("xmp"),
        AttributeValue::Text(Text::from_slice_unchecked(label.xmp().as_bytes())),
    );
    image
        .write()
        .non_parallel()
        .to_buffered(Cursor::new(&mut bytes))
        .map_err(Error::new)?;
    Ok(bytes)
}

pub fn encode(picture: &Picture, label: &Label, format: &str) -> Result<Vec<u8>> {
    match format {
        "jpg" | "jpeg" => jpeg(picture, label),
        "exr" => exr(picture, label),
        _ => png(picture, label).map_err(Error::new),
    }
}

pub fn write(path: &Path, picture: &Picture, label: &Label) -> Result<()> {
    keryx_toolkit::write_file(
        path,
        encode(picture, label, &keryx_toolkit::format_of(path, &WRITTEN)?)
            .context(path.display())?,
    )
}

/// As in `turn-007.png`.
pub fn numbered(path: &Path, number: usize, count: usize) -> std::path::PathBuf {
    let (stem, digits) = (
        path.file_stem().unwrap_or_default().to_string_lossy(),
        count.to_string().len().max(3),
    );
    path.with_file_name(format!(
        "{stem}-{number:0digits$}.{}",
        path.extension().unwrap_or_default().display()
    ))
}
