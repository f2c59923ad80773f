//! Choosing a file for a command's parameter.

use std::path::{Path, PathBuf};

use eframe::egui;
use egui_file::{FileDialog, State};
use keryx_scene::phrases::tr;
use keryx_sdk::{CommandSpec, ParamSpec, ParamType};

use crate::mirror::Mirror;

pub fn is_file(param: &ParamSpec) -> bool {
    matches!(param.param_type, ParamType::InputFile | ParamType::OutputFile)
}

pub struct Browser {
    /// The parameter that it fills.
    pub param: String,
    dialog: FileDialog,
    /// Given to a new file whose name has none.
    extension: Option<String>,
}

pub enum Browsing {
    Open,
    Cancelled,
    Chosen(PathBuf),
}

impl Browser {
    pub fn new(command: &CommandSpec, param: &ParamSpec, mirror: &Mirror, folder: &Path) -> Self {
        let writing = param.param_type == ParamType::OutputFile;
        let mut extensions = param.extensions.clone();
        if extensions.is_empty() {
            extensions.clone_from(if writing { &mirror.catalog.writable } else { &mirror.catalog.readable });
            extensions.extend((command.id == "file.open").then(|| "krx".into()));
        }
        let extension = extensions.first().filter(|_| writing).cloned();
        let wanted = move |path: &Path| {
            path.extension().is_some_and(|found| extensions.iter().any(|known| found.eq_ignore_ascii_case(known)))
        };
        let dialog = if writing { FileDialog::save_file() } else { FileDialog::open_file() };
        let mut dialog = dialog
            .initial_path(folder)
            .title(&tr(&command.label))
            .open_button_text(tr("Open").into())
            .save_button_text(tr("Save").into())
            .cancel_button_text(tr("Cancel").into())
            .new_folder_button_text(tr("New folder").into())
            .new_folder_name_text(tr("New folder").into())
            .file_label_text(tr("File name").into())
            .show_hidden_checkbox_text(tr("Show hidden files").into())
            .refresh_button_hover_text(tr("Refresh").into())
            .parent_folder_button_hover_text(tr("Parent folder").into())
            .show_files_filter(Box::new(wanted))
            .show_rename(false)
            .show_new_folder(writing)
            .default_size([620.0, 420.0])
            .anchor(egui::Align2::CENTER_CENTER, [0.0, 0.0])
            .keep_on_top(true);
        if let Some(extension) = &extension {
            dialog = dialog.default_filename(format!("{}.{extension}", mirror.title().replace('/', "_")));
        }
        dialog.open();
        Self { param: param.name.clone(), dialog, extension }
    }

    pub fn show(&mut self, context: &egui::Context) -> Browsing {
        match (self.dialog.show(context).state(), self.dialog.path(), &self.extension) {
            (State::Open, ..) => Browsing::Open,
            (State::Selected, Some(path), Some(usual)) if path.extension().is_none() => {
                Browsing::Chosen(path.with_extension(usual))
            }
            (State::Selected, Some(path), _) => Browsing::Chosen(path.to_owned()),
            _ => Browsing::Cancelled,
        }
    }
}
