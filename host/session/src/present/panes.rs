//! The panels, overlays and tools of scripts and plugins.

use std::collections::BTreeMap;

use keryx_monitor::Monitor;
use keryx_protocol::interface::Pane;
use keryx_protocol::messages::Event;
use keryx_regen::{Selected, check_storable};
use keryx_scene::{Figure, MeshId};
use keryx_sdk::display::Mark;
use keryx_sdk::panel::Widget;
use keryx_sdk::tool::Reply;
use keryx_sdk::{Context, Id, Kind, Result, Value, ensure, from_value, to_value};
use serde::de::DeserializeOwned;

use crate::present::figure::figure_of;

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

pub fn filled<T: DeserializeOwned>(monitor: &Monitor, id: &str) -> Result<Vec<T>> {
    let command = monitor.command(id)?;
    ensure!(command.spec.kind == Kind::Query, "{id} is not a query");
    let _in_flight = monitor
        .guard
        .enter_unattended(&command.source)
        .context(&command.source)?;
    from_value::<Option<_>>(monitor.call(id, Value::Nil)?)
        .map(Option::unwrap_or_default)
        .context("its result")
        .context(id)
}

fn queries(panes: &[Pane]) -> impl Iterator<Item = (&Pane, &String)> {
    panes
        .iter()
        .filter_map(|pane| Some((pane, pane.command.as_ref()?)))
}

impl Panes {
    /// Their ids count down, and those of the bodies' meshes count up.
    fn figures(&mut self, monitor: &Monitor, marks: Vec<Mark>) -> Result<Vec<Figure>> {
        let figure = |(number, mark)| {
            self.figures_made += 1;
            figure_of(monitor, mark, MeshId(u64::MAX - self.figures_made))
                .context(format_args!("mark {number}"))
        };
        (1..).zip(marks).map(figure).collect()
    }

    /// Asks those that are shown for their contents, and gives what has changed.
    pub fn flush(&mut self, monitor: &Monitor, is_restructured: bool) -> Vec<Event> {
        let (layout, mut events) = (monitor.registry.borrow().layout(), Vec::new());
        let revision = monitor.registry.borrow().revision;
        let is_all_due = self.revision.replace(revision) != Some(revision) || is_restructured;
        let is_due = |panel: &Pane| panel.shown && (is_all_due || !panel.structural);
        for (panel, query) in queries(&layout.panels).filter(|(panel, _)| is_due(panel)) {
            let widgets = filled(monitor, query).unwrap_or_else(|fault| {
                vec![Widget::Text {
                    text: fault.to_string(),
                }]
            });
            if self
                .panels
                .insert(panel.name.clone(), widgets.clone())
                .as_ref()
                != Some(&widgets)
            {
                events.push(Event::Panel(panel.name.clone(), widgets));
            }
        }
        let position = monitor.workspace().history().position();
        let occasion = Some((
            position,
            revision,
            monitor.document().selection.clone(),
            monitor.focus(),
        ));
        if std::mem::replace(&mut self.overlays, occasion.clone()) == occasion {
            return events;
        }
        for (overlay, query) in queries(&layout.overlays).filter(|(overlay, _)| overlay.shown) {
            let figures = filled(monitor, query)
                .and_then(|marks| self.figures(monitor, marks).context(query));
            let fault = figures
                .as_ref()
                .err()
                .map(ToString::to_string)
                .unwrap_or_default();
            if self
                .faults
                .insert(overlay.name.clone(), fault.clone())
                .as_ref()
                != Some(&fault)
                && !fault.is_empty()
            {
                monitor.warn(&fault);
            }
            events.push(Event::Figures(
                Some(overlay.name.clone()),
                figures.unwrap_or_default(),
            ));
        }
        events
    }

    /// Calls a tool. Gives its figures, and the rest of its reply.
    pub fn use_tool(
        &mut self,
        monitor: &Monitor,
        id: &str,
        args: Value,
    ) -> Result<(Vec<Figure>, Value)> {
        ensure!(
            monitor.command(id)?.spec.kind == Kind::Tool,
            "{id} is not a tool"
        );
        let reply = from_value::<Option<Reply>>(monitor.call(id, args)?)
            .context("its result")
            .context(id)?;
        let mut reply = reply.unwrap_or_default();
        let figures = self
            .figures(monitor, std::mem::take(&mut reply.marks))
            .context(id)?;
        let rest = to_value(&reply)?;
        check_storable(&rest).context(id).map(|()| (figures, rest))
    }
}

/// Fills each panel and overlay whose query is among `commands`, for the sake of its faults.
pub fn try_panes(monitor: &Monitor, commands: &[&str]) -> Result<()> {
    let layout = monitor.registry.borrow().layout();
    let is_wanted = |(_, query): &(&Pane, &String)| commands.contains(&query.as_str());
    for (_, query) in queries(&layout.panels).filter(is_wanted) {
        filled::<Widget>(monitor, query)?;
    }
    for (_, query) in queries(&layout.overlays).filter(is_wanted) {
        Panes::default()
            .figures(monitor, filled(monitor, query)?)
            .context(query)?;
    }
    Ok(())
}
