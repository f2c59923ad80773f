//! What to draw, and the passes that each style makes of it.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::rc::Rc;

use eframe::egui::Color32;
use glam::{DAffine3, DVec2, DVec3, DVec4};
use keryx_geometry::Bounds;
use keryx_protocol::interface::Theme;
use keryx_scene::{Camera, FOCAL_LENGTH, Model, Part, PartKind, Plane, Scene, Shown};
use keryx_sdk::Id;
use keryx_sdk::display::Color;
use serde::{Deserialize, Serialize};

use super::pipelines::{Pass, Placed};
use super::store::Buffers;
use crate::style::color;

/// Widths in points.
const EDGE_WIDTH: f64 = 1.25;
const LIT_EDGE_WIDTH: f64 = 3.5;
const LIT_OPACITY: f32 = 0.62;
/// So that lines show through a solid hatch.
const INK_OPACITY: f32 = 0.7;
const TRANSLUCENCY: f32 = 0.3;
const DIMMED_OPACITY: f32 = 0.18;
const OUTLINE_WIDTH: f64 = 2.6;
/// The share of the depth range, at its near end, that is kept for what shows through the model.
const FOREGROUND: f64 = 0.01;

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Style {
    #[default]
    Edges,
    Shaded,
    HiddenLine,
    Wireframe,
    Translucent,
    /// The reflection of parallel lights, which shows where faces do not run on smoothly.
    Zebra,
}

impl Style {
    pub fn is_see_through(self) -> bool {
        matches!(self, Self::Wireframe | Self::Translucent)
    }
}

#[derive(Clone, Copy)]
pub enum Role {
    Body,
    /// Curves of any line type but the plain one.
    Dashed,
    /// A face with a color of its own.
    Painted(u32),
    /// A neighbor of the part that is being edited.
    Dimmed,
    /// A plane or a region, which is not shaded and hides nothing.
    Sheer,
    /// One face or edge, or with none, all of the body.
    Lit {
        part: Option<Part>,
        is_outlined: bool,
    },
    Figure {
        width: f64,
        on_top: bool,
        is_flat: bool,
        dashed_behind: bool,
    },
}

/// A model at all the places where it appears, which takes one draw in each pass.
#[derive(Clone)]
pub struct Item {
    /// A figure has none.
    pub body: Option<Id>,
    pub model: Rc<Model>,
    pub places: Vec<DAffine3>,
    pub color: Color32,
    pub role: Role,
    pub is_metallic: bool,
}

pub struct Picture<'a> {
    pub camera: Camera,
    /// In points.
    pub size: DVec2,
    pub pixels_per_point: f64,
    pub style: Style,
    pub section: Option<Plane>,
    /// The only body that the section cuts, whose hidden edges then show.
    pub only_cut: Option<Id>,
    pub theme: &'a Theme,
    pub bounds: Bounds,
    pub items: Vec<Item>,
}

pub fn is_ink(model: &Model) -> bool {
    model.faces.is_empty() || model.mesh.annotation.is_some()
}

/// A file's color for faces. Black would show no shading and no edges.
fn paint(Color([red, green, blue, _]): Color) -> Color32 {
    let lift = 80_u8.saturating_sub(red.max(green).max(blue));
    Color32::from_rgb(red + lift, green + lift, blue + lift)
}

/// A file's color for lines and letters, brought toward the theme's until it can be seen on the background.
pub fn ink(given: Option<Color>, theme: &Theme) -> Color32 {
    let (text, behind) = (color(theme.text), color(theme.sky_bottom).intensity());
    let steps = given.into_iter().flat_map(|given| {
        (0..8_u8).map(move |step| {
            color(given)
                .to_opaque()
                .lerp_to_gamma(text, f32::from(step) / 8.0)
        })
    });
    steps
        .into_iter()
        .find(|mixed| (mixed.intensity() - behind).abs() > 0.3)
        .unwrap_or(text)
}

/// Instances of one color share their draws.
fn add_body(
    items: &mut Vec<Item>,
    body: Id,
    shown: &Shown,
    model: &Rc<Model>,
    theme: &Theme,
    usual: Color,
) {
    let mut add = |places, color, role| {
        items.push(Item {
            body: Some(body),
            model: model.clone(),
            places,
            color,
            role,
            is_metallic: shown.is_metallic,
        })
    };
    let role = if shown.is_dashed && model.faces.is_empty() {
        Role::Dashed
    } else {
        Role::Body
    };
    let fill = |given: Option<Color>| match given {
        _ if is_ink(model) => ink(given, theme),
        Some(given) => paint(given),
        None => color(shown.material_color.unwrap_or(usual)),
    };

    let mut is_plain = vec![true; shown.places.len()];
    let mut by_color: BTreeMap<[u8; 4], Vec<DAffine3>> = BTreeMap::new();
    for instance in &shown.instance_colors {
        if let Some(Color(channels)) = instance.color {
            is_plain[instance.place] = false;
            by_color
                .entry(channels)
                .or_default()
                .push(shown.places[instance.place].transform);
        }
    }
    let mut plain = Vec::with_capacity(shown.places.len());
    for (place, is_plain) in shown.places.iter().zip(is_plain) {
        if is_plain {
            plain.push(place.transform);
        }
    }

    // Each of these covers those before it.
    add(plain.clone(), fill(shown.color), role);
    for (channels, places) in by_color {
        add(places, fill(Some(Color(channels))), role);
    }
    for &(face, given) in &shown.face_colors {
        add(plain.clone(), paint(given), Role::Painted(face));
    }
    for instance in &shown.instance_colors {
        for &(face, given) in &instance.face_colors {
            add(
                vec![shown.places[instance.place].transform],
                paint(given),
                Role::Painted(face),
            );
        }
    }
}

fn lit_passes(
    model: &Model,
    buffers: &Buffers,
    part: Option<Part>,
    is_outlined: bool,
) -> Vec<(Pass, Range<u32>)> {
    let of_edge = |index: u32| {
        let run = model.segments_of(index);
        6 * run.start..6 * run.end
    };
    let all_edges = 0..6 * model.mesh.segments.len() as u32;
    match part {
        None if is_ink(model) => vec![(Pass::Edges, all_edges)],
        None if is_outlined => vec![
            (Pass::Tint, 0..buffers.count),
            (Pass::Hull, 0..buffers.curved),
            (Pass::Edges, all_edges),
        ],
        None => vec![(Pass::Tint, 0..buffers.count)],
        Some(Part {
            kind: PartKind::Face,
            index,
        }) => {
            let face = buffers
                .runs
                .get(index as usize)
                .map(|run| (Pass::Tint, run.clone()));
            let border = model
                .mesh
                .borders
                .get(index as usize)
                .filter(|_| is_outlined)
                .into_iter()
                .flatten();
            face.into_iter()
                .chain(border.map(|&edge| (Pass::Edges, of_edge(edge))))
                .collect()
        }
        Some(Part {
            kind: PartKind::Edge,
            index,
        }) => vec![
            (Pass::HiddenEdges, of_edge(index)),
            (Pass::Edges, of_edge(index)),
        ],
        Some(_) => Vec::new(),
    }
}

impl<'a> Picture<'a> {
    /// The bodies of a scene, and nothing else.
    pub fn of(scene: &Scene, camera: Camera, size: DVec2, theme: &'a Theme) -> Self {
        let mut items = Vec::new();
        // Ids are given out in turn, so a part keeps its color as others are added.
        let parts: Vec<Id> = Vec::from_iter(
            scene
                .bodies()
                .map(|(_, shown, _)| shown.part)
                .collect::<BTreeSet<_>>(),
        );
        for (body, shown, model) in scene.bodies() {
            let number = parts
                .binary_search(&shown.part)
                .ok()
                .filter(|_| parts.len() > 1 && !theme.parts.is_empty());
            let usual = number.map_or(theme.surface, |number| {
                theme.parts[number % theme.parts.len()]
            });
            add_body(&mut items, body, shown, model, theme, usual);
        }
        let bounds = scene.bounds().unwrap_or(Bounds::around([DVec3::ZERO]));
        Self {
            camera,
            size,
            pixels_per_point: 1.0,
            style: Style::default(),
            section: None,
            only_cut: None,
            theme,
            bounds,
            items,
        }
    }

    /// The colors of the bodies that are cut. Each has a cap of its own, unless there is only one.
    pub(super) fn cap_colors(&self) -> Vec<[u8; 4]> {
        let cut = self.items.iter().filter(|item| {
            matches!(item.role, Role::Body) && self.cuts(item) && !item.places.is_empty()
        });
        Vec::from_iter(
            cut.map(|item| item.color.to_array())
                .collect::<BTreeSet<_>>(),
        )
    }

    fn cuts(&self, item: &Item) -> bool {
        self.section.is_some()
            && !matches!(item.role, Role::Sheer)
            && (self.only_cut.is_none() || self.only_cut == item.body)
    }

    /// The nearest and farthest that anything is, toward the eye.
    fn depths(&self) -> [f64; 2] {
        let seen = self.bounds.transformed(self.camera.to_eye());
        let margin = 20.0 + 0.01 * seen.size().z;
        let (near, far) = (seen.max.z + margin, seen.min.z - margin);
        if !self.camera.perspective {
            return [near, far];
        }
        let near = near.min(FOCAL_LENGTH * (1.0 - (self.camera.shrinkage(far) / 5000.0).max(0.02)));
        [near, far.min(near - 1.0)]
    }

    /// The shader's `Frame`.
    pub(super) fn uniforms(&self) -> [[f32; 4]; 7] {
        let ([near, far], to_eye) = (self.depths(), self.camera.to_eye());
        let slope =
            (self.camera.shrinkage(far) - FOREGROUND * self.camera.shrinkage(near)) / (far - near);
        let lens = (2.0 / self.size)
            .extend(1.0 - self.camera.shrinkage(1.0))
            .extend(self.pixels_per_point);
        let depth = DVec4::new(
            slope,
            self.camera.shrinkage(far) - slope * far,
            f64::from(self.style != Style::HiddenLine),
            f64::from(self.style == Style::Zebra),
        );
        let (mut section, mut cap) = (DVec4::NEG_W, [DVec4::ZERO; 3]);
        if let Some(plane) = self.section {
            let normal = to_eye.transform_vector3(plane.normal).normalize();
            section = normal.extend(-normal.dot(to_eye.transform_point3(plane.point)));
            let middle = self.bounds.center()
                - plane.normal * (self.bounds.center() - plane.point).dot(plane.normal);
            let (sides, half) = (
                normal.any_orthonormal_pair(),
                self.bounds.size().length() / self.camera.scale / 2.0,
            );
            cap = [
                to_eye.transform_point3(middle),
                sides.0 * half,
                sides.1 * half,
            ]
            .map(|vector| vector.extend(0.0));
        }
        let mut rows = [lens, depth, section, DVec4::ZERO, cap[0], cap[1], cap[2]]
            .map(|row| row.as_vec4().to_array());
        if self.cap_colors().len() <= 1 {
            rows[3] = color(self.theme.section).to_normalized_gamma_f32();
        }
        rows
    }

    /// Worked out in double precision around the camera, so that only small numbers reach the GPU.
    pub(super) fn placements(&self) -> impl Iterator<Item = Placed> {
        let ([near, far], to_eye, theme) = (self.depths(), self.camera.to_eye(), self.theme);
        let least_lift = (near - far) * 4e-7;
        self.items.iter().flat_map(move |item| {
            let on_background = self.style.is_see_through() || self.style == Style::HiddenLine;
            let ink = color(if on_background {
                theme.text
            } else {
                theme.edge
            });
            let (fill, line, width, lift, depth) = match (item.role, self.style) {
                (Role::Body, _) if item.model.mesh.annotation.is_some() => (
                    item.color.gamma_multiply(INK_OPACITY),
                    item.color,
                    1.0,
                    0.5,
                    1.0,
                ),
                (Role::Body, _) if is_ink(&item.model) => {
                    (item.color, item.color, EDGE_WIDTH, 0.0, 1.0)
                }
                (Role::Dashed, _) => (item.color, item.color, EDGE_WIDTH, 0.0, 1.0),
                (Role::Painted(_), _) => (item.color, ink, EDGE_WIDTH, 0.0, 1.0),
                (Role::Body, Style::HiddenLine) => (color(theme.panel), ink, EDGE_WIDTH, 0.0, 1.0),
                (Role::Body, Style::Translucent) => (
                    item.color.gamma_multiply(TRANSLUCENCY),
                    ink,
                    EDGE_WIDTH,
                    0.0,
                    1.0,
                ),
                (Role::Body, _) => (item.color, ink, EDGE_WIDTH, 0.0, 1.0),
                (Role::Dimmed, _) => (
                    item.color.gamma_multiply(DIMMED_OPACITY),
                    color(theme.text).gamma_multiply(0.3),
                    1.0,
                    0.0,
                    1.0,
                ),
                (Role::Sheer, _) => (
                    item.color,
                    item.color.to_opaque().gamma_multiply(0.6),
                    1.0,
                    1.0,
                    1.0,
                ),
                (Role::Lit { part, is_outlined }, _) => (
                    item.color.gamma_multiply(LIT_OPACITY),
                    if is_outlined {
                        item.color.to_opaque()
                    } else {
                        item.color
                    },
                    if part.is_some_and(|part| part.kind == PartKind::Edge) {
                        LIT_EDGE_WIDTH
                    } else {
                        OUTLINE_WIDTH
                    },
                    0.5,
                    1.0,
                ),
                (Role::Figure { width, on_top, .. }, _) => (
                    item.color,
                    item.color.to_opaque(),
                    width,
                    0.5,
                    if on_top { FOREGROUND } else { 1.0 },
                ),
            };
            let pen = DVec4::new(
                width,
                lift * least_lift.max(1.0),
                width * least_lift.max(1.0),
                depth,
            )
            .as_vec4()
            .to_array();
            // Neighbors that differ in color are hatched either way.
            let leans_back = item
                .color
                .to_array()
                .iter()
                .fold(0, |bits, channel| bits ^ channel)
                .count_ones()
                % 2
                == 1;
            let traits = [
                self.cuts(item),
                item.is_metallic,
                matches!(item.role, Role::Body),
                leans_back,
            ]
            .map(f32::from);
            item.places.iter().map(move |&place| {
                let all = to_eye * place * DAffine3::from_translation(item.model.mesh.origin);
                let rows = [0, 1, 2].map(|row| {
                    all.matrix3
                        .row(row)
                        .extend(all.translation[row])
                        .as_vec4()
                        .to_array()
                });
                Placed {
                    rows,
                    fill: fill.to_array(),
                    line: line.to_array(),
                    pen,
                    traits,
                }
            })
        })
    }

    /// Each pass that an item takes part in, with its run of indices there.
    pub(super) fn passes(&self, item: &Item, buffers: &Buffers) -> Vec<(Pass, Range<u32>)> {
        let (model, style) = (&item.model, self.style);
        let (faces, curved, edges) = (
            0..buffers.count,
            0..buffers.curved,
            0..6 * model.mesh.segments.len() as u32,
        );
        let all_edges = edges.clone();
        let mut passes = match (item.role, style) {
            (Role::Body, _) if model.mesh.annotation.is_some() => {
                vec![(Pass::Ink, faces.clone()), (Pass::Edges, edges)]
            }
            (Role::Painted(face), Style::Shaded | Style::Edges) => Vec::from_iter(
                buffers
                    .runs
                    .get(face as usize)
                    .map(|run| (Pass::Faces, run.clone())),
            ),
            (Role::Painted(_), _) => Vec::new(),
            (Role::Dashed, _) => vec![(Pass::Dashes, edges)],
            (Role::Body, Style::Shaded | Style::Zebra) if !faces.is_empty() => {
                vec![(Pass::Faces, faces.clone())]
            }
            (Role::Body, Style::Shaded | Style::Edges | Style::Zebra) => {
                vec![
                    (Pass::Faces, faces.clone()),
                    (Pass::Hull, curved),
                    (Pass::Edges, edges),
                ]
            }
            (Role::Body, Style::HiddenLine) => vec![
                (Pass::Faces, faces.clone()),
                (Pass::Hull, curved),
                (Pass::HiddenEdges, edges.clone()),
                (Pass::Edges, edges),
            ],
            (Role::Body, Style::Wireframe) => vec![(Pass::Contour, curved), (Pass::Edges, edges)],
            (Role::Body, Style::Translucent) => {
                vec![
                    (Pass::Tint, faces.clone()),
                    (Pass::Contour, curved),
                    (Pass::Edges, edges),
                ]
            }
            (Role::Dimmed, _) => vec![(Pass::Tint, faces.clone()), (Pass::Edges, edges)],
            (Role::Sheer, _) => vec![(Pass::Ink, faces.clone()), (Pass::Edges, edges)],
            (Role::Lit { part, is_outlined }, _) => lit_passes(model, buffers, part, is_outlined),
            (Role::Figure { is_flat: true, .. }, _) => {
                vec![(Pass::Ink, faces.clone()), (Pass::Edges, edges)]
            }
            (Role::Figure { .. }, _) => vec![
                (
                    if item.color.is_opaque() {
                        Pass::Faces
                    } else {
                        Pass::Tint
                    },
                    faces.clone(),
                ),
                (Pass::Edges, edges),
            ],
        };
        let is_only_cut =
            self.only_cut.is_some() && self.cuts(item) && matches!(item.role, Role::Body);
        if is_only_cut && style != Style::HiddenLine
            || matches!(
                item.role,
                Role::Figure {
                    dashed_behind: true,
                    ..
                }
            )
        {
            passes.push((Pass::HiddenEdges, all_edges));
        }
        if self.cuts(item)
            && model.mesh.solid
            && matches!(item.role, Role::Body)
            && style != Style::Wireframe
        {
            passes.push((Pass::Count, faces));
        }
        passes.retain(|(_, run)| !run.is_empty());
        passes
    }
}
