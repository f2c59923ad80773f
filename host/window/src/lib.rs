//! The window. It holds the scene and picks from it; everything else it asks of the engine, another process.

mod app;
mod commands;
mod dialog;
mod files;
mod help;
mod icons;
mod journal;
mod link;
mod memory;
mod menus;
mod mirror;
mod palette;
mod panels;
mod prompt;
pub mod render;
mod report;
mod start;
mod style;
mod targets;
mod toolbar;
mod view;
mod words;
mod workbenches;

use std::path::{Path, PathBuf};
use std::process::Command;

use eframe::egui;
use keryx_sdk::{Result, error};

pub use self::app::App;

/// Opens the window and returns when it is closed. `engine` gives the command that starts an engine, which gets the
/// journal's folder as a further argument and the connection as its stdin.
pub fn run(engine: fn() -> Command, state_folder: &Path, file: Option<PathBuf>) -> Result<()> {
    let memory = memory::Memory::read(state_folder);
    let viewport = egui::ViewportBuilder::default()
        .with_inner_size(memory.size.unwrap_or([1400.0, 900.0]))
        .with_maximized(memory.maximized);
    let viewport = viewport
        .with_min_inner_size([640.0, 420.0])
        .with_app_id("keryx");
    let mut options = eframe::NativeOptions {
        viewport,
        ..Default::default()
    };
    if let eframe::egui_wgpu::WgpuSetup::CreateNew(setup) = &mut options.wgpu_options.wgpu_setup {
        let usual = setup.device_descriptor.clone();
        setup.device_descriptor = std::sync::Arc::new(move |adapter| {
            let mut device = usual(adapter);
            // All faces share one buffer, so this is what limits a model's size.
            device.required_limits.max_buffer_size = adapter.limits().max_buffer_size.min(1 << 32);
            device
        });
    }
    let create: eframe::AppCreator = Box::new(|creation| {
        let mut app = App::new(&creation.egui_ctx, Box::new(engine), state_folder, file)?;
        if let Some(gpu) = &creation.wgpu_render_state {
            app.draw_with(gpu);
        }
        Ok(Box::new(app))
    });
    eframe::run_native("Keryx", options, create).map_err(|fault| match fault {
        eframe::Error::Wgpu(cause) => {
            error!("no graphics driver works ({cause}); install mesa-vulkan-drivers")
        }
        other => error!("the window cannot be opened: {other}"),
    })
}
