//! The panel of images: what can be done to the selected one, and a search of them all.

use std::sync::{Mutex, PoisonError};

use glam::Vec2;
use keryx_sdk::panel::Widget;
use keryx_sdk::{Bytes, Command, Host, Plugin, Result, Value, args, to_value};
use keryx_toolkit::features::owner;
use keryx_toolkit::recent::{Recent, stamp};
use keryx_toolkit::ui::line;
use keryx_toolkit::ui::{button, text};
use serde::Deserialize;

use super::selected;
use crate::album::{Album, MORPH};
use crate::commands::filing::{Found, Search};
use crate::picture::files;

const THUMBNAIL: Vec2 = Vec2::new(132.0, 88.0);
const ON_A_PAGE: usize = 5;

/// What is being looked for, and the page. It belongs to the window, not to the workspace.
static BROWSING: Mutex<Option<(Search, usize)>> = Mutex::new(None);

pub fn register(plugin: &mut Plugin) {
    plugin.add(browse);
    plugin.add(leaf);
    plugin.add(panel);
    plugin.declare(
        "ui.panel",
        args! { name: "image.gallery", label: "Images", command: Panel::ID, side: "bottom", size: 250, order: -7 },
    );
}

/// Shows the images that match, in a panel.
#[derive(Command, Deserialize)]
#[command(id = "image.browse", kind = Query, label = "Gallery")]
struct Browse {
    #[param(flatten)]
    #[serde(flatten)]
    search: Search,
}

fn browse(host: &Host, Browse { search }: Browse) -> Result<()> {
    search.run(host)?;
    *BROWSING.lock().unwrap_or_else(PoisonError::into_inner) = Some((search, 0));
    Ok(())
}

/// Changes what the gallery shows.
#[derive(Command, Deserialize)]
#[command(id = "image.leaf", kind = Query, internal)]
struct Leaf {
    /// Words that must all be in its name, title, date, description or keywords.
    #[param(Text, optional)]
    #[serde(default)]
    search: String,
    /// From 0.
    #[param(Integer, default = 0, range(0.0, 1e6))]
    page: usize,
    /// Whether it is closed.
    #[param(Boolean, default = false)]
    close: bool,
}

fn leaf(_: &Host, args: Leaf) -> Result<()> {
    let mut browsing = BROWSING.lock().unwrap_or_else(PoisonError::into_inner);
    let (mut search, _) = browsing.take().unwrap_or_default();
    search.search = args.search;
    *browsing = (!args.close).then_some((search, args.page));
    Ok(())
}

fn thumbnail(album: &Album, found: &Found) -> Result<Widget> {
    static THUMBNAILS: Recent<Widget> = Recent::new(60);
    let changed = found
        .path
        .as_ref()
        .and_then(|own| own.metadata().ok()?.modified().ok());
    let key = stamp(&(
        found.image.map(|own| album.stamp(own)).transpose()?,
        &found.path,
        changed,
    ))?;
    let made = THUMBNAILS.get(key, || {
        let small = match &found.path {
            Some(path) => files::read(path).and_then(|own| own.1.for_screen(THUMBNAIL)),
            None => album.optional(found.image)?.map_or_else(
                || Err(keryx_sdk::error!("expected an image")),
                |own| own.for_screen(THUMBNAIL),
            ),
        };
        Ok(small.map_or_else(
            |_| text("It cannot be read."),
            |own| Widget::Image {
                width: own.width,
                pixels: Bytes(own.bytes()),
            },
        ))
    });
    made.map(|own| Widget::clone(&own))
}

fn gallery(host: &Host, search: &Search, page: usize) -> Result<Vec<Widget>> {
    let (all, album) = (search.run(host)?, Album::new(host));
    let leaf = |label: &str, page: usize| {
        Ok::<_, keryx_sdk::Error>(button(
            label,
            "image.leaf",
            args! { search: search.search.clone(), page: to_value(&page)? },
        ))
    };
    let field = Widget::Field {
        label: String::new(),
        value: search.search.clone().into(),
        command: "image.leaf".into(),
        param: "search".into(),
        args: args! {},
    };
    let mut bar = vec![text("Search"), field, text(format!("{} found", all.len()))];
    bar.extend(
        page.checked_sub(1)
            .map(|own| leaf("Newer", own))
            .transpose()?,
    );
    bar.extend(
        (all.len() > ON_A_PAGE * (page + 1))
            .then(|| leaf("Older", page + 1))
            .transpose()?,
    );
    bar.push(button(
        "Close the gallery",
        "image.leaf",
        args! { close: true },
    ));
    let some = Vec::from_iter(all.iter().skip(ON_A_PAGE * page).take(ON_A_PAGE));
    let caption = |own: &&Found| {
        let title = String::from_iter(
            if own.label.title.is_empty() {
                &own.name
            } else {
                &own.label.title
            }
            .chars()
            .take(20),
        );
        match &own.path {
            Some(path) => button(
                &title,
                "image.open",
                args! { path: path.to_string_lossy().into_owned() },
            ),
            None => button(&title, "select.set", args! { element: own.image }),
        }
    };
    let pictures = some
        .iter()
        .map(|own| thumbnail(&album, own).unwrap_or_else(|_| text("It cannot be read.")));
    let rows = vec![
        pictures.collect(),
        some.iter().map(caption).collect(),
        some.iter()
            .map(|own| text(own.label.date.clone()))
            .collect(),
    ];
    Ok(vec![
        line(bar),
        Widget::Grid {
            columns: Vec::new(),
            rows,
        },
    ])
}

/// Returns the widgets of a panel.
#[derive(Command, Deserialize)]
#[command(id = "image.panel", kind = Query, output = Vec<Widget>, internal)]
struct Panel {}

fn panel(host: &Host, _: Panel) -> Result<Vec<Widget>> {
    let (mut widgets, browsing) = (
        Vec::new(),
        BROWSING
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .clone(),
    );
    if let Some(own) = selected(host)? {
        let album = Album::new(host);
        let mut bar = vec![
            Widget::Heading {
                text: own.name.clone(),
            },
            button(
                "Back to the model",
                "select.set",
                args! { element: owner(host, own.id)? },
            ),
        ];
        let dialogs = [
            ("Save image…", "save"),
            ("Draw…", "draw"),
            ("Text…", "text"),
            ("Tones…", "tone"),
            ("Gallery…", "browse"),
            ("Drag grid…", "grid"),
        ];
        let dialogs = dialogs
            .into_iter()
            .filter(|dialog| dialog.1 != "grid" || own.command == MORPH);
        bar.extend(
            dialogs.map(|(label, verb)| button(label, &format!("image.{verb}"), Value::Nil)),
        );
        let about = album.picture(own.id).and_then(|picture| {
            let (label, [width, height]) = (album.label(own.id)?, picture.dimensions());
            let parts = [
                format!("{width}×{height}"),
                label.title,
                label.date,
                label.description,
                label.keywords,
            ];
            Ok(Vec::from_iter(parts.into_iter().filter(|own| !own.is_empty())).join("  ·  "))
        });
        widgets.extend([
            line(bar),
            text(about.unwrap_or_else(|fault| fault.to_string())),
        ]);
    }
    if let Some((search, page)) = browsing {
        widgets.extend(gallery(host, &search, page).unwrap_or_else(|fault| {
            vec![
                text(fault.to_string()),
                button("Close the gallery", "image.leaf", args! { close: true }),
            ]
        }));
    }
    Ok(widgets)
}
