//! The panels, overlays and tools of scripts and plugins.

use std::collections::BTreeMap;

use keryx_scene::interface::Pane;
use keryx_scene::messages::Event;
use keryx_scene::{Figure, MeshId};
use keryx_sdk::display::Mark;
use keryx_sdk::panel::Widget;
use keryx_sdk::tool::Reply;
use keryx_sdk::{Context, Id, Kind, Result, Value, ensure, from_value, to_value};
use serde::de::DeserializeOwned;

use super::figure::figure_of;
use crate::Engine;
use crate::features::check_storable;
use crate::selection::Selected;

/// What an overlay may depend on: the state, the declarations and settings, and the selection.
type Occasion = (usize, u64, Vec<Selected>, Option<Id>);

#[derive(Default)]
pub struct Panes {
    panels: BTreeMap<String, Vec<Widget>>,
    /// The revision of the declarations, which say what panels there are, at the last flush.
    revision: Option<u64>,
    overlays: Option<Occasion>,
    /// Of the overlays, so that each is told once.
    faults: BTreeMap<String, String>,
    figures_made: u64,
}

pub fn filled<T: DeserializeOwned>(engine: &Engine, id: &str) -> Result<Vec<T>> {
    let command = engine.command(id)?;
    ensure!(command.spec.kind == Kind::Query, "{id} is not a query");
    let _in_flight = engine.guard.enter_unattended(&command.source).context(&command.source)?;
    from_value::<Option<_>>(engine.call(id, Value::Nil)?)
        .map(Option::unwrap_or_default)
        .context("its result")
        .context(id)
}

fn queries(panes: &[Pane]) -> impl Iterator<Item = (&Pane, &String)> {
    panes.iter().filter_map(|pane| Some((pane, pane.command.as_ref()?)))
}

impl Panes {
    /// Their ids count down, and those of the bodies' meshes count up.
    fn figures(&mut self, engine: &Engine, marks: Vec<Mark>) -> Result<Vec<Figure>> {
        let figure = |(number, mark)| {
            self.figures_made += 1;
            figure_of(engine, mark, MeshId(u64::MAX - self.figures_made)).context(format_args!("mark {number}"))
        };
        (1..).zip(marks).map(figure).collect()
    }

    /// Asks those that are shown for their contents, and gives what has changed.
    pub fn flush(&mut self, engine: &Engine, is_restructured: bool) -> Vec<Event> {
        let (layout, mut events) = (engine.registry.borrow().layout(), Vec::new());
        let revision = engine.registry.borrow().revision;
        let is_all_due = self.revision.replace(revision) != Some(revision) || is_restructured;
        let is_due = |panel: &Pane| panel.shown && (is_all_due || !panel.structural);
        for (panel, query) in queries(&layout.panels).filter(|(panel, _)| is_due(panel)) {
            let widgets = filled(engine, query).unwrap_or_else(|fault| vec![Widget::Text { text: fault.to_string() }]);
            if self.panels.insert(panel.name.clone(), widgets.clone()).as_ref() != Some(&widgets) {
                events.push(Event::Panel(panel.name.clone(), widgets));
            }
        }
        let position = engine.workspace().history().position();
        let occasion = Some((position, revision, engine.document.borrow().selection.clone(), engine.focus()));
        if std::mem::replace(&mut self.overlays, occasion.clone()) == occasion {
            return events;
        }
        for (overlay, query) in queries(&layout.overlays).filter(|(overlay, _)| overlay.shown) {
            let figures = filled(engine, query).and_then(|marks| self.figures(engine, marks).context(query));
            let fault = figures.as_ref().err().map(ToString::to_string).unwrap_or_default();
            if self.faults.insert(overlay.name.clone(), fault.clone()).as_ref() != Some(&fault) && !fault.is_empty() {
                engine.warn(&fault);
            }
            events.push(Event::Figures(Some(overlay.name.clone()), figures.unwrap_or_default()));
        }
        events
    }

    /// Calls a tool. Gives its figures, and the rest of its reply.
    pub fn use_tool(&mut self, engine: &Engine, id: &str, args: Value) -> Result<(Vec<Figure>, Value)> {
        ensure!(engine.command(id)?.spec.kind == Kind::Tool, "{id} is not a tool");
        let reply = from_value::<Option<Reply>>(engine.call(id, args)?).context("its result").context(id)?;
        let mut reply = reply.unwrap_or_default();
        let figures = self.figures(engine, std::mem::take(&mut reply.marks)).context(id)?;
        let rest = to_value(&reply)?;
        check_storable(&rest).context(id).map(|()| (figures, rest))
    }
}

impl Engine {
    /// Fills each panel and overlay whose query is among `commands`, for the sake of its faults.
    pub fn try_panes(&self, commands: &[&str]) -> Result<()> {
        let layout = self.registry.borrow().layout();
        let is_wanted = |(_, query): &(&Pane, &String)| commands.contains(&query.as_str());
        for (_, query) in queries(&layout.panels).filter(is_wanted) {
            filled::<Widget>(self, query)?;
        }
        for (_, query) in queries(&layout.overlays).filter(is_wanted) {
            Panes::default().figures(self, filled(self, query)?).context(query)?;
        }
        Ok(())
    }
}
