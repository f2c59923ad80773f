//! What an overlay or a tool draws in the view, beside the model.

use glam::DVec3;
use serde::{Deserialize, Serialize};

use crate::product::Text;
use crate::{Bytes, Error, Floats, Id, Indices, Result, ShapeHandle, error};

/// sRGB and opacity, written as `#rrggbb` or `#rrggbbaa`.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(into = "String", try_from = "String")]
pub struct Color(pub [u8; 4]);

impl From<Color> for String {
    fn from(color: Color) -> Self {
        format!("#{:08x}", u32::from_be_bytes(color.0))
    }
}

impl TryFrom<String> for Color {
    type Error = Error;

    fn try_from(text: String) -> Result<Self> {
        let digits = text
            .trim()
            .strip_prefix('#')
            .filter(|digits| digits.bytes().all(|byte| byte.is_ascii_hexdigit()));
        match digits.map(|digits| (digits.len(), u32::from_str_radix(digits, 16))) {
            Some((6, Ok(opaque))) => Ok(Self((opaque << 8 | 0xFF).to_be_bytes())),
            Some((8, Ok(all))) => Ok(Self(all.to_be_bytes())),
            _ => Err(error!("expected a color such as #1f6fd0, not {text}")),
        }
    }
}

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum MarkType {
    /// A line through the points.
    #[default]
    Polyline,
    /// A line between each pair of points.
    Segments,
    Dots,
    Triangles,
    Shape,
    /// The text, at the one point.
    Label,
    /// The `texts`, which have a size and a plane of their own.
    Texts,
    /// A key to colors, in a corner of the view. The last lines of the text label the borders of the `colors`, from the
    /// top, and those before them are its title.
    Legend,
    /// The `pixels`, as large as fits in the middle of the view, which it covers.
    Image,
    /// Shows the `body` as if a plane had cut it, with its hidden edges dashed. The points are one on the plane, and its
    /// normal, which points to the side that goes.
    Cut,
}

/// One thing to draw, in the coordinates of the active object.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
#[non_exhaustive]
pub struct Mark {
    #[serde(rename = "type")]
    pub mark_type: MarkType,
    /// The x, y and z of each.
    #[serde(default)]
    pub points: Floats,
    /// Three positions among the points for each, from 1.
    #[serde(default)]
    pub triangles: Indices,
    pub shape: Option<ShapeHandle>,
    #[serde(default)]
    pub text: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub texts: Vec<Text>,
    /// The theme's accent if left out.
    pub color: Option<Color>,
    /// Of lines or dots, in points on the screen; or of an image, in pixels.
    pub width: Option<f64>,
    /// Whether it shows through the model, as dots and labels always do.
    #[serde(default)]
    pub on_top: bool,
    /// Whether its lines are dashed where the model hides them.
    #[serde(default, skip_serializing_if = "std::ops::Not::not")]
    pub dashed_behind: bool,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub body: Option<Id>,
    /// Whether it stands in for the model, which is hidden except while a feature is being edited.
    #[serde(default)]
    pub alone: bool,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub colors: Vec<Color>,
    /// Red, green, blue and opacity for each, row by row from the top.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub pixels: Option<Bytes>,
}

impl Mark {
    fn of(mark_type: MarkType, points: impl IntoIterator<Item = DVec3>) -> Self {
        let points = points
            .into_iter()
            .flat_map(|point| point.to_array())
            .collect();
        Self {
            mark_type,
            points,
            ..Self::default()
        }
    }

    pub fn polyline(points: impl IntoIterator<Item = DVec3>) -> Self {
        Self::of(MarkType::Polyline, points)
    }

    pub fn segments(ends: impl IntoIterator<Item = [DVec3; 2]>) -> Self {
        Self::of(MarkType::Segments, ends.into_iter().flatten())
    }

    pub fn dots(points: impl IntoIterator<Item = DVec3>) -> Self {
        Self::of(MarkType::Dots, points)
    }

    pub fn triangles(points: Floats, triangles: Indices) -> Self {
        Self {
            mark_type: MarkType::Triangles,
            points,
            triangles,
            ..Self::default()
        }
    }

    pub fn shape(shape: ShapeHandle) -> Self {
        Self {
            mark_type: MarkType::Shape,
            shape: Some(shape),
            ..Self::default()
        }
    }

    pub fn label(at: DVec3, text: &str) -> Self {
        Self {
            text: text.into(),
            ..Self::of(MarkType::Label, [at])
        }
    }

    pub fn texts(texts: Vec<Text>) -> Self {
        Self {
            mark_type: MarkType::Texts,
            texts,
            ..Self::default()
        }
    }

    pub fn legend(lines: &[String], colors: Vec<Color>) -> Self {
        Self {
            mark_type: MarkType::Legend,
            text: lines.join("\n"),
            colors,
            ..Self::default()
        }
    }

    pub fn image(width: u32, pixels: Vec<u8>) -> Self {
        Self {
            mark_type: MarkType::Image,
            width: Some(width.into()),
            pixels: Some(Bytes(pixels)),
            ..Self::default()
        }
    }

    pub fn cut(body: Id, at: DVec3, normal: DVec3) -> Self {
        Self {
            body: Some(body),
            ..Self::of(MarkType::Cut, [at, normal])
        }
    }

    pub fn dashed_behind(self) -> Self {
        Self {
            dashed_behind: true,
            ..self
        }
    }

    pub fn alone(self) -> Self {
        Self {
            alone: true,
            ..self
        }
    }

    pub fn color(self, color: Color) -> Self {
        Self {
            color: Some(color),
            ..self
        }
    }

    pub fn width(self, width: f64) -> Self {
        Self {
            width: Some(width),
            ..self
        }
    }

    pub fn on_top(self) -> Self {
        Self {
            on_top: true,
            ..self
        }
    }
}
