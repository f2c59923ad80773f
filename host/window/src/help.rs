//! A window of text beside the work: help on a command, the keys, or a file that Keryx has written.

use std::io::Read;
use std::path::Path;

use eframe::egui::{self, Ui};
use keryx_platform::desktop;
use keryx_protocol::phrases::tr;
use keryx_sdk::{CommandSpec, Context, Error, Kind, Result};

use crate::commands::label_of;
use crate::menus::shortcuts;
use crate::mirror::Mirror;
use crate::report::table;
use crate::view::navigation_summary;

/// Files that the desktop's own programs show, and run nothing from.
const PICTURES: [&str; 6] = ["pdf", "png", "jpg", "jpeg", "gif", "exr"];
const MAX_SHOWN_BYTES: u64 = 200_000;

const GESTURES: [[&str; 2]; 6] = [
    [
        "Click",
        "Selects a face, an edge or a vertex. With Ctrl, it adds one.",
    ],
    [
        "Right-click",
        "Offers the commands that suit what is under the cursor.",
    ],
    ["Double-click", "Edits the feature that made a face."],
    [
        "Drag an arrow",
        "Changes a size in steps. With Ctrl, it does not snap.",
    ],
    [
        "Type a number",
        "Gives the size of what is being drawn or dragged.",
    ],
    ["Enter, Esc", "Applies or cancels the open command."],
];

pub enum Page {
    Command(String),
    Keys,
    About,
    File { name: String, text: String },
}

/// Gives a page for a text. Pictures go to the desktop's viewer, and for anything else, its folder is opened.
pub fn show_file(path: &Path) -> Result<Option<Page>> {
    let mut bytes = Vec::new();
    let file = std::fs::File::open(path).context(path.display())?;
    file.take(MAX_SHOWN_BYTES)
        .read_to_end(&mut bytes)
        .context(path.display())?;
    let extension = path.extension().unwrap_or_default().to_ascii_lowercase();
    let is_picture = PICTURES.iter().any(|known| extension == *known);
    if is_picture || bytes.contains(&0) {
        let opened = if is_picture {
            path
        } else {
            path.parent().unwrap_or(path)
        };
        return desktop::open(opened)
            .map(|()| None)
            .map_err(|fault| Error::new(fault).about("xdg-open"));
    }
    let cut = if bytes.len() as u64 == MAX_SHOWN_BYTES {
        "…"
    } else {
        ""
    };
    let name = path
        .file_name()
        .unwrap_or_default()
        .to_string_lossy()
        .into_owned();
    Ok(Some(Page::File {
        name,
        text: String::from_utf8_lossy(&bytes).into_owned() + cut,
    }))
}

fn command(ui: &mut Ui, spec: &CommandSpec) {
    ui.label(tr(&spec.help));
    ui.separator();
    let is_asked = |name: &str| spec.kind != Kind::Tool || !["event", "state"].contains(&name);
    let params = || spec.params.iter().filter(|param| is_asked(&param.name));
    table(
        ui,
        &[],
        params().map(|param| [tr(&param.label), tr(&param.help)].into_iter()),
    );
    if spec.kind != Kind::Tool {
        ui.collapsing(tr("In a script"), |ui| {
            let names: Vec<String> = params()
                .map(|param| format!("{} = …", param.name))
                .collect();
            let call = format!("cad.{}{{ {} }}", spec.id, names.join(", "));
            ui.add(
                egui::Label::new(egui::RichText::new(call).monospace())
                    .wrap()
                    .selectable(true),
            );
        });
    }
}

fn keys(ui: &mut Ui, mirror: &Mirror) {
    ui.label(tr(navigation_summary(&mirror.catalog.navigation)));
    ui.separator();
    let bound = shortcuts(mirror).into_iter().rev();
    let bound =
        bound.filter_map(|(_, keys, id)| Some([keys.to_owned(), tr(&label_of(mirror, id)?.0)]));
    table(
        ui,
        &[],
        GESTURES
            .into_iter()
            .map(|row| row.map(tr))
            .chain(bound)
            .map(IntoIterator::into_iter),
    );
}

/// Shows the page, if there is one, until it is closed.
pub fn show(slot: &mut Option<Page>, context: &egui::Context, mirror: &Mirror, view: egui::Rect) {
    let Some(page) = slot else { return };
    let title = match page {
        Page::Command(id) => mirror
            .spec(id)
            .map_or_else(String::new, |spec| tr(&spec.label)),
        Page::Keys => tr("Mouse and keys"),
        Page::About => tr("About Keryx"),
        Page::File { name, .. } => name.clone(),
    };
    let mut is_open = true;
    let window = egui::Window::new(title)
        .id(egui::Id::unique("help"))
        .open(&mut is_open)
        .collapsible(false);
    window
        .default_pos(view.min + egui::vec2(12.0, 12.0))
        .default_size([460.0, 420.0])
        .vscroll(true)
        .show(context, |ui| match page {
            Page::Command(id) => mirror
                .spec(id)
                .into_iter()
                .for_each(|spec| command(ui, spec)),
            Page::Keys => keys(ui, mirror),
            Page::About => {
                ui.heading(format!("Keryx {}", env!("CARGO_PKG_VERSION")));
                ui.label(tr(
                    "An open system for design, drawings, machining, analysis and rendering.",
                ));
                ui.weak(env!("CARGO_PKG_LICENSE"));
            }
            Page::File { text, .. } => drop(
                ui.add(egui::Label::new(egui::RichText::new(&*text).monospace()).selectable(true)),
            ),
        });
    slot.take_if(|_| !is_open);
}
