//! The icons of commands, drawn from SVG at the size and in the color in which they are shown.

use std::cell::RefCell;
use std::collections::{BTreeMap, BTreeSet, HashMap};

use eframe::egui::{self, Color32, Pos2, Rect, Ui};
use resvg::{tiny_skia, usvg};

#[derive(Default)]
pub struct Icons {
    sources: BTreeMap<String, String>,
    faulty: BTreeSet<String>,
    drawn: RefCell<HashMap<(String, u32, Color32), Option<egui::TextureHandle>>>,
}

fn parse(svg: &str, ink: Color32) -> Result<usvg::Tree, usvg::Error> {
    // An icon has no business with other files.
    let mut resolvers = usvg::Resolvers::default();
    resolvers.image_href.resolve_string = Box::new(|_, _, _| None);
    usvg::Tree::from_str(
        &svg.replace("currentColor", &ink.to_opaque().to_hex()[..7]),
        &Default::default(),
        &resolvers,
    )
}

fn rasterize(svg: &str, side: u32, ink: Color32) -> Option<egui::ColorImage> {
    let (tree, mut pixels) = (parse(svg, ink).ok()?, tiny_skia::Pixmap::new(side, side)?);
    let scale = side as f32 / tree.size().width().max(tree.size().height());
    resvg::render(
        &tree,
        tiny_skia::Transform::from_scale(scale, scale),
        &mut pixels.as_mut(),
    );
    Some(egui::ColorImage::from_rgba_premultiplied(
        [side as usize; 2],
        pixels.data(),
    ))
}

impl Icons {
    /// Returns what is wrong with those that are new.
    pub fn replace(&mut self, sources: BTreeMap<String, String>) -> Vec<String> {
        let new = sources
            .iter()
            .filter(|&(name, svg)| self.sources.get(name) != Some(svg));
        let faults: BTreeMap<String, usvg::Error> = new
            .filter_map(|(name, svg)| Some((name.clone(), parse(svg, Color32::BLACK).err()?)))
            .collect();
        if sources != self.sources {
            self.faulty
                .retain(|name| sources.get(name) == self.sources.get(name));
            self.faulty.extend(faults.keys().cloned());
            (self.sources, self.drawn) = (sources, RefCell::default());
        }
        faults
            .iter()
            .map(|(name, fault)| format!("icons/{name}.svg: {fault}"))
            .collect()
    }

    pub fn has(&self, name: &str) -> bool {
        self.sources.contains_key(&name.to_lowercase())
            && !self.faulty.contains(&name.to_lowercase())
    }

    /// Paints nothing if there is no such icon.
    pub fn paint(&self, ui: &Ui, name: &str, place: Rect, ink: Color32, opacity: f32) {
        let (name, side) = (
            name.to_lowercase(),
            (place.width() * ui.pixels_per_point()).round() as u32,
        );
        let Some(svg) = self.sources.get(&name) else {
            return;
        };
        let mut drawn = self.drawn.borrow_mut();
        let load = || {
            Some(ui.ctx().load_texture(
                "icon",
                rasterize(svg, side, ink)?,
                egui::TextureOptions::LINEAR,
            ))
        };
        if let Some(texture) = drawn.entry((name, side, ink)).or_insert_with(load) {
            let corner =
                egui::emath::GuiRounding::round_to_pixels(place.min, ui.pixels_per_point());
            let place = Rect::from_min_size(
                corner,
                egui::Vec2::splat(side as f32 / ui.pixels_per_point()),
            );
            ui.painter().image(
                texture.id(),
                place,
                Rect::from_min_max(Pos2::ZERO, Pos2::new(1.0, 1.0)),
                Color32::WHITE.gamma_multiply(opacity),
            );
        }
    }
}
