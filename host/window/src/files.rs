//! Choosing a file for a command's parameter.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, TryRecvError};
use std::time::Duration;

use eframe::egui::text::{CCursor, CCursorRange};
use eframe::egui::{self, TextEdit};
use egui_file::{FileDialog, State};
use keryx_protocol::phrases::tr;
use keryx_sdk::{CommandSpec, ParamSpec, ParamType};

use crate::mirror::Mirror;

pub fn is_file(param: &ParamSpec) -> bool {
    matches!(
        param.param_type,
        ParamType::InputFile | ParamType::OutputFile
    )
}

enum Chooser {
    BuiltIn(Box<FileDialog>),
    /// The desktop's own, which is another process.
    Portal(Receiver<Option<PathBuf>>),
}

pub struct Browser {
    /// The parameter that it fills.
    pub param: String,
    pub is_writing: bool,
    chooser: Chooser,
    /// Given to a new file whose name has none.
    extension: Option<String>,
    wants_focus: bool,
}

pub enum Browsing {
    Open,
    Cancelled,
    /// With whether the user has already agreed to replace it.
    Chosen(PathBuf, bool),
}

/// The dialog does not give the id of its name field, which is the lowest text field in it.
fn focus_file_name(context: &egui::Context) -> Option<()> {
    context.request_repaint();
    // The palette, if that opened the dialog, is still there for one more frame.
    let is_dialog = |layer: &egui::LayerId| {
        layer.order > egui::Order::Background && layer.id != egui::Id::unique("palette")
    };
    let layer = context
        .layer_id_at(context.content_rect().center())
        .filter(is_dialog)?;
    let widgets: Vec<_> = context.viewport(|viewport| {
        viewport
            .prev_pass
            .widgets
            .get_layer(layer)
            .copied()
            .collect()
    });
    let fields = widgets
        .iter()
        .filter(|widget| widget.enabled)
        .filter_map(|widget| Some((widget, TextEdit::load_state(context, widget.id)?)));
    let (field, mut state) = fields.max_by(|a, b| a.0.rect.top().total_cmp(&b.0.rect.top()))?;
    state.cursor.set_char_range(Some(CCursorRange::two(
        CCursor::new(0),
        CCursor::new(u32::MAX as usize),
    )));
    state.store(context, field.id);
    context.memory_mut(|memory| memory.request_focus(field.id));
    Some(())
}

/// The end of `bracket v1.2` is none.
fn has_extension(path: &Path) -> bool {
    let end = path.extension().unwrap_or_default().to_string_lossy();
    end.contains(|letter: char| letter.is_ascii_alphabetic())
        && end.chars().all(|letter| letter.is_ascii_alphanumeric())
}

impl Browser {
    /// A `format` is the extension that the user has chosen.
    pub fn new(
        command: &CommandSpec,
        param: &ParamSpec,
        format: Option<&str>,
        mirror: &Mirror,
        folder: &Path,
    ) -> Self {
        let writing = param.param_type == ParamType::OutputFile;
        let mut extensions = param.extensions.clone();
        if extensions.is_empty() {
            extensions.clone_from(if writing {
                &mirror.catalog.writable
            } else {
                &mirror.catalog.readable
            });
            extensions.extend((command.id == "file.open").then(|| "krx".into()));
        }
        let extension = format
            .map(String::from)
            .or(extensions.first().cloned())
            .filter(|_| writing);
        let name = extension
            .as_ref()
            .map(|extension| format!("{}.{extension}", mirror.title().replace('/', "_")));
        let choose = if keryx_platform::desktop::has_portal() {
            portal
        } else {
            built_in
        };
        Self {
            param: param.name.clone(),
            is_writing: writing,
            chooser: choose(command, extensions, folder, name),
            extension,
            wants_focus: writing,
        }
    }

    pub fn show(&mut self, context: &egui::Context) -> Browsing {
        let chosen = match &mut self.chooser {
            Chooser::BuiltIn(dialog) => {
                dialog.show(context);
                self.wants_focus = self.wants_focus && focus_file_name(context).is_none();
                if dialog.state() == State::Open {
                    return Browsing::Open;
                }
                dialog
                    .path()
                    .filter(|_| dialog.state() == State::Selected)
                    .map(Path::to_owned)
            }
            Chooser::Portal(answer) => match answer.try_recv() {
                Err(TryRecvError::Empty) => {
                    context.request_repaint_after(Duration::from_millis(100));
                    return Browsing::Open;
                }
                answer => answer.ok().flatten(),
            },
        };
        match (chosen, &self.extension) {
            (Some(path), Some(usual)) if !has_extension(&path) => {
                Browsing::Chosen(path.with_added_extension(usual), false)
            }
            (Some(path), _) => Browsing::Chosen(path, matches!(self.chooser, Chooser::Portal(_))),
            (None, _) => Browsing::Cancelled,
        }
    }
}

/// A file that is to be written has a `name` to begin with.
fn portal(
    command: &CommandSpec,
    extensions: Vec<String>,
    folder: &Path,
    name: Option<String>,
) -> Chooser {
    // The portal's patterns tell the cases apart.
    let cases: Vec<String> = extensions
        .iter()
        .flat_map(|end| [end.clone(), end.to_uppercase()])
        .collect();
    let dialog = rfd::FileDialog::new()
        .set_title(tr(&command.label))
        .set_directory(folder)
        .add_filter(extensions.join(", "), &cases);
    let (sender, answer) = mpsc::channel();
    std::thread::spawn(move || {
        sender.send(match name {
            Some(name) => dialog.set_file_name(name).save_file(),
            None => dialog.pick_file(),
        })
    });
    Chooser::Portal(answer)
}

fn built_in(
    command: &CommandSpec,
    extensions: Vec<String>,
    folder: &Path,
    name: Option<String>,
) -> Chooser {
    let writing = name.is_some();
    let wanted = move |path: &Path| {
        path.extension().is_some_and(|found| {
            extensions
                .iter()
                .any(|known| found.eq_ignore_ascii_case(known))
        })
    };
    let dialog = if writing {
        FileDialog::save_file()
    } else {
        FileDialog::open_file()
    };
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
    if let Some(name) = name {
        dialog = dialog.default_filename(name);
    }
    dialog.open();
    Chooser::BuiltIn(Box::new(dialog))
}
