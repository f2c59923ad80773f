//! The window. It holds the scene and picks from it; everything else it asks of the engine, another process.

mod app;
mod dialog;
mod files;
mod link;
mod menus;
mod mirror;
mod panels;
mod prompt;
mod report;
mod style;
mod tree;
mod view;

use std::path::{Path, PathBuf};
use std::process::Command;

use eframe::egui;
use keryx_sdk::{Result, error};

pub use self::app::App;

/// Opens the window and returns when it is closed. `engine` gives the command that starts an engine, which gets the
/// journal's folder as a further argument and the connection as its stdin.
pub fn run(engine: fn() -> Command, state_folder: &Path, file: Option<PathBuf>) -> Result<()> {
    let viewport =
        egui::ViewportBuilder::default().with_inner_size([1400.0, 900.0]).with_min_inner_size([640.0, 420.0]);
    let options = eframe::NativeOptions { viewport: viewport.with_app_id("keryx"), ..Default::default() };
    let create: eframe::AppCreator = Box::new(|creation| {
        let mut app = App::new(&creation.egui_ctx, Box::new(engine), state_folder, file)?;
        if let Some(gpu) = &creation.wgpu_render_state {
            app.draw_with(gpu);
        }
        Ok(Box::new(app))
    });
    eframe::run_native("Keryx", options, create).map_err(|fault| match fault {
        eframe::Error::Wgpu(cause) => error!("no graphics driver works ({cause}); install mesa-vulkan-drivers"),
        other => error!("the window cannot be opened: {other}"),
    })
}
